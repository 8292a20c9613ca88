//! From the columns of a log to the fates of its packets, by what the columns do.
//!
//! The order is: counts, the counter, the plain marks, the check for several links, the other marks.
//! A column that could change the answer is understood or stops the run. The rest are listed.

mod counter;
mod counts;
mod flags;
mod holes;
mod links;
mod marks;
mod outcome;
mod study;
mod suspects;

pub(super) use counter::{find as find_counter, has_gaps};
pub(super) use study::read;
pub(super) use suspects::are_uneven;
