//! Problem files and result files. Only the signatures of the readers and writers are final so far.
#![allow(missing_docs, unused, reason = "placeholders")]

mod error;
mod saving;

use std::path::{Path, PathBuf};

pub(crate) use error::printable;
pub use error::{Error, ErrorKind};
pub(crate) use saving::check_destination;
pub use saving::write_atomically;

use crate::{Claim, Problem};

/// A problem, with where in its file each part stands.
pub struct ProblemFile(Problem);

impl ProblemFile {
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Err(Error::new(ErrorKind::Invalid, None, "not built yet"))
    }
    /// TOML or JSON. Matrix files are looked for in `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read("")
    }
    pub fn problem(&self) -> &Problem {
        &self.0
    }
    pub fn into_problem(self) -> Problem {
        self.0
    }
    /// The problem file and every matrix file that it names.
    pub fn inputs(&self) -> &[PathBuf] {
        &[]
    }
    /// `slotloop::warnings`, each with its file and line.
    pub fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
    /// Gives an error about this problem its file and line.
    pub fn locate(&self, error: &crate::Error) -> Error {
        Error::new(ErrorKind::Invalid, None, error)
    }
}

pub fn problem_to_json(problem: &Problem) -> String {
    String::new()
}
pub fn read_result(path: impl AsRef<Path>) -> Result<Claim, Error> {
    Err(Error::new(ErrorKind::Invalid, None, "not built yet"))
}
pub fn result_from_json(text: &str) -> Result<Claim, Error> {
    read_result("")
}
pub fn result_to_json(claim: &Claim) -> String {
    String::new()
}
pub fn write_result(path: impl AsRef<Path>, claim: &Claim) -> Result<(), Error> {
    write_atomically(path, result_to_json(claim))
}
/// Any serde value as readable JSON (an array of numbers stays on one line), with a final newline.
pub(crate) fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}
/// The paper's P and Q matrices of a stable claim, as a JSON document.
pub fn lyapunov_to_json(claim: &Claim) -> Result<String, crate::Error> {
    Ok(String::new())
}
/// The text that `slotloop design` prints.
pub fn summary(claim: &Claim) -> String {
    String::new()
}
/// A rate with a few digits, never rounded across 1.
pub(crate) fn format_rate(rate: f64) -> String {
    rate.to_string()
}
/// The commented problem file that `slotloop init` prints.
pub const TEMPLATE: &str = "";
