//! Matrices, packet logs and the hops of a network in the formats that users keep them in.
//!
//! A file's format is told from its contents, never from its name. A file that can be read in two
//! ways is an error that says so.
//!
//! The crate `slotloop` offers all this as `slotloop::data`.

mod arrays;
mod error;
mod hops;
mod ignored;
pub mod limits;
mod literal;
mod log;
mod market;
mod matrix_file;
mod number;
mod pasted;
mod print;
mod stored;
mod table;
mod text;
mod workbook;
mod written;

pub use error::DataError;
pub use hops::{StoredHops, read_hops};
pub use log::{HopReport, LogOptions, LossReport, PacketLog, read_packet_log};
pub use matrix_file::{MatrixFiles, read_matrix};
pub use pasted::parse_literal;
pub use stored::StoredMatrix;
pub use text::decode_text;

/// What the reader of problem files needs beyond that. It may change in any release.
#[doc(hidden)]
pub mod problem_files {
    pub use crate::literal::{Constants, is_name, names_in};
    pub use crate::matrix_file::read_picked;
    pub use crate::pasted::{evaluate_number, read_pasted};
    pub use crate::stored::Pick;
}
