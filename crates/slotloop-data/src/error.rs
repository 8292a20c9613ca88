//! Why a data file or a literal could not be read.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::limits;

/// A matrix, a packet log or a file of hops that could not be read. The message names the file, the
/// place in it and the cause.
#[derive(Debug)]
pub struct DataError {
    path: Option<PathBuf>,
    fault: Box<Fault>,
}

impl DataError {
    pub(super) fn new(fault: impl Into<Fault>) -> Self {
        Self { path: None, fault: Box::new(fault.into()) }
    }

    pub(super) fn in_file(path: &Path, fault: Fault) -> Self {
        Self { path: Some(path.to_owned()), fault: Box::new(fault) }
    }

    /// The operating system's error, if the file could not be read at all.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &*self.fault {
            Fault::Io(error) => Some(error),
            Fault::Limit { .. } | Fault::Format(_) => None,
        }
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
    Format(Box<dyn std::error::Error + Send + Sync>),
}

/// What one reader finds wrong with its input. Each reader has a type of its own, which `?` turns
/// into a [`Fault`].
pub(super) trait FormatFault: std::error::Error + Send + Sync + 'static {}

impl<F: FormatFault> From<F> for Fault {
    fn from(fault: F) -> Self {
        Self::Format(Box::new(fault))
    }
}

impl Fault {
    /// The reader's own fault, if it is of this type.
    pub fn downcast<F: FormatFault>(self) -> Result<F, Self> {
        match self {
            Self::Format(fault) => fault.downcast().map(|fault| *fault).map_err(Self::Format),
            Self::Io(_) | Self::Limit { .. } => Err(self),
        }
    }
}

pub(super) fn require_within(what: &'static str, found: usize, limit: usize) -> Result<(), Fault> {
    if found > limit { Err(Fault::Limit { what, found, limit }) } else { Ok(()) }
}

/// For the entries of one matrix.
pub(super) fn require_entries(found: usize) -> Result<(), Fault> {
    require_within("the number of entries", found, limits::ENTRIES)
}

/// Names for a message, such as "`A`, `B` and 12 more".
pub(super) fn listing(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 100;
    let shown: Vec<_> =
        names.iter().take(SHOWN).map(|name| format!("`{}`", excerpt(name.as_ref()))).collect();
    match names.len() {
        0 => "nothing".to_owned(),
        1..=SHOWN => shown.join(", "),
        count => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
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
