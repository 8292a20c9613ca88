//! Why a data file or a literal could not be read.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// A matrix or a packet log that could not be read. The message names the file, the place in it
/// and the cause.
#[derive(Debug)]
pub struct DataError {
    path: Option<PathBuf>,
    fault: Box<Fault>,
}

impl DataError {
    pub(super) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }

    /// The operating system's error, if the file could not be read at all.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &*self.fault {
            Fault::Io(error) => Some(error),
            _ => None,
        }
    }
}

impl<Cause: Into<Fault>> From<Cause> for DataError {
    fn from(cause: Cause) -> Self {
        Self { path: None, fault: Box::new(cause.into()) }
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        self.fault.fmt(f)
    }
}

impl std::error::Error for DataError {}

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("cannot read the file: {0}")]
    Io(#[from] io::Error),
    #[error("{what} is {found}, over the limit of {limit}")]
    Limit { what: &'static str, found: usize, limit: usize },
    #[error(transparent)]
    Text(#[from] super::text::TextFault),
    #[error(transparent)]
    Literal(#[from] super::literal::LiteralFault),
}

pub(super) fn require_within(what: &'static str, found: usize, limit: usize) -> Result<(), Fault> {
    if found > limit { Err(Fault::Limit { what, found, limit }) } else { Ok(()) }
}

/// A piece of a file, short and safe to show on a terminal.
pub(super) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 64;
    let mut shown: String = text.chars().take(LENGTH).map(|c| if c.is_control() { '�' } else { c }).collect();
    if text.chars().nth(LENGTH).is_some() {
        shown.push('…');
    }
    shown
}
