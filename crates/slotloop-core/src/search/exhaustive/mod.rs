//! The part of the search that leaves nothing out, and so can prove `optimal`.
//!
//! `enumerate` rates every pattern of one count, `counts` settles which counts a schedule can use, and
//! `backtrack` tries every way to pack them.

mod backtrack;
mod counts;
mod enumerate;
mod options;
mod words;

pub(super) use backtrack::backtrack;
pub(super) use counts::rate_usable_counts;
pub(super) use enumerate::Rigour;
