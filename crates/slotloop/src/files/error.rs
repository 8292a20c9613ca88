//! A fault in a file, with its place.

use std::borrow::Cow;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// Why a file could not be read or written. It displays as `file:line:column: cause`.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    place: Option<(usize, usize)>,
    message: String,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    Io(io::ErrorKind),
    /// The text is not a valid problem, or is no result that this version can read.
    Invalid,
    /// The file is a result, but what it claims is malformed or contradicts itself.
    BrokenClaim,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, path: Option<&Path>, message: impl fmt::Display) -> Self {
        let (path, message) = (path.map(Path::to_owned), message.to_string());
        Self(Box::new(Details { kind, path, place: None, message }))
    }

    pub(super) fn io(path: &Path, action: &str, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Io(cause.kind()), Some(path), format_args!("cannot {action} this file: {cause}"))
    }

    pub(super) fn at(mut self, line: usize, column: usize) -> Self {
        self.0.place = Some((line, column));
        self
    }

    /// Its sort.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, unless the text came from a string.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.map(|(line, _)| line)
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.path(), self.0.place) {
            (Some(path), Some((line, column))) => write!(f, "{}:{line}:{column}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some((line, column))) => write!(f, "line {line}, column {column}: ")?,
            (None, None) => {}
        }
        f.write_str(&printable(self.message()))
    }
}

impl std::error::Error for Error {}

/// A user's text with the characters that could steer a terminal, or reorder its line, written as escapes.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}
