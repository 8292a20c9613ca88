//! The hops of a network, from a K7 file or from a list of them.
//!
//! `file` finds the text, and `columns` its header, which tells whether `k7` or `list` reads the rows.

mod chances;
mod columns;
mod fault;
mod file;
mod k7;
mod list;

pub use file::{StoredHops, read_hops};
