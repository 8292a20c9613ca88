//! Result files.

mod lyapunov;
mod reading;
mod writing;

use std::path::Path;

pub use lyapunov::lyapunov_to_json;
pub use writing::result_to_json;

use super::source::Source;
use super::{Error, limits, write_atomically};
use crate::Claim;

const FORMAT: &str = "slotloop-result";
/// Raised only by a change that an older reader would misread. New keys alone do not raise it.
const VERSION: usize = 1;

/// Reads a result file. Nothing in it is proved until [`verify`](crate::verify) says so.
pub fn read_result(path: impl AsRef<Path>) -> Result<Claim, Error> {
    reading::claim(&Source::read(path.as_ref(), limits::RESULT_BYTES)?)
}

/// As [`read_result`], from the file's text.
pub fn result_from_json(text: &str) -> Result<Claim, Error> {
    reading::claim(&Source::decode(None, text.as_bytes(), limits::RESULT_BYTES)?)
}

/// Saves a result file with [`write_atomically`].
pub fn write_result(path: impl AsRef<Path>, claim: &Claim) -> Result<(), Error> {
    write_atomically(path, result_to_json(claim))
}
