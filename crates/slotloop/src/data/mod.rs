//! Matrices and packet logs in the formats that users keep them in.
//!
//! A file's format is told from its contents, never from its name. A file that can be read in two
//! ways is an error that says so.

mod arrays;
mod error;
pub mod limits;
mod literal;
mod log;
mod matrix_file;
mod number;
mod table;
mod text;

pub use error::DataError;
pub use literal::parse_literal;
pub use log::{LogOptions, LossReport, PacketLog, read_packet_log};
pub use matrix_file::{MatrixFiles, StoredMatrix, read_matrix};
pub use text::decode_text;
