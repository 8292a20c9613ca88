//! Matrices and packet logs in the formats that users keep them in.

mod error;
pub mod limits;
mod literal;
mod matrix_file;
mod number;
mod text;

pub use error::DataError;
pub use literal::parse_literal;
pub use matrix_file::{MatrixFiles, StoredMatrix, read_matrix};
pub use text::decode_text;
