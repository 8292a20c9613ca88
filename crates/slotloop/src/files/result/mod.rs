//! Result files.

mod lyapunov;
mod reading;
mod specification;
mod tuning;
mod version;
mod writing;

use std::path::Path;

pub use lyapunov::lyapunov_to_json;
pub(crate) use lyapunov::write_lyapunov;
pub(crate) use writing::result_document;

use super::source::Source;
use super::{Error, limits, stream_atomically, to_json, write_json};
use crate::Claim;

const FORMAT: &str = "slotloop-result";

/// Reads a result file. Nothing in it is proved until [`verify`](crate::verify) says so.
pub fn read_result(path: impl AsRef<Path>) -> Result<Claim, Error> {
    reading::claim(&Source::read(path.as_ref(), limits::RESULT_BYTES)?)
}

/// As [`read_result`], from the file's text.
pub fn result_from_json(text: &str) -> Result<Claim, Error> {
    reading::claim(&Source::decode(None, text.into(), limits::RESULT_BYTES)?)
}

/// The text of a result file. The same claim always gives the same bytes.
pub fn result_to_json(claim: &Claim) -> String {
    to_json(&result_document(claim))
}

/// Saves a result file, as safely as [`write_atomically`](super::write_atomically) does.
pub fn write_result(path: impl AsRef<Path>, claim: &Claim) -> Result<(), Error> {
    stream_atomically(path, |out| write_json(out, &result_document(claim)))
}
