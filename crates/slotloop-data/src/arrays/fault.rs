//! What can be wrong with a file of named arrays.

use std::io;

use crate::error::{Fault, FormatFault, excerpt};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ArrayFault {
    #[error("the file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the file is damaged: {0}")]
    Stream(io::Error),
    #[error("the file is damaged: line {line} should hold {expected}")]
    DamagedLine { line: usize, expected: &'static str },
    #[error("this v7.3 MAT-file cannot be read ({}); save it again with save -v7", .0.escape_debug())]
    Hdf5(String),
    #[error("invalid JSON: {0}")]
    Json(serde_json::Error),
    #[error("this zip archive holds neither NumPy arrays nor a workbook; unpack it first")]
    ForeignZip,
    #[error("there is no variable `{name}`; the file holds {names}")]
    Missing { name: String, names: String },
    #[error("say which variable to read, as in variable = \"A\"; the file holds {names}")]
    Unchosen { names: String },
    #[error("the file holds one matrix and no variables; leave out variable = \"{0}\"")]
    Unnamed(String),
    #[error("this is no workbook, so leave out sheet and range")]
    NoSheets,
}

impl FormatFault for ArrayFault {}

impl ArrayFault {
    pub fn unnamed(variable: &str) -> Self {
        Self::Unnamed(excerpt(variable))
    }
}

pub(super) const CUT_SHORT: ArrayFault = ArrayFault::Damaged("it ends in the middle of a variable");

/// Tells bad contents from a failure of the system.
pub(super) fn stream_fault(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => CUT_SHORT.into(),
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => ArrayFault::Stream(error).into(),
        _ => error.into(),
    }
}
