//! Standard output, standard error and saved files.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Failure;
use crate::files::{self, Contents};

/// The options that choose between a summary for a person and a JSON document.
#[derive(clap::Args)]
pub(super) struct Output {
    /// Print one JSON document in place of the summary
    #[arg(long)]
    pub json: bool,
    /// Save the JSON document to this file
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

impl Output {
    /// See [`check_destination`].
    pub fn check(&self, inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
        self.path.as_deref().map_or(Ok(()), |path| check_destination(path, inputs))
    }

    /// Saves and prints what was asked for. Neither text is built unless it is needed.
    pub fn emit(
        &self,
        document: impl Fn() -> String,
        summary: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        self.stream(&|out| out.write_all(document().as_bytes()), summary)
    }

    /// As [`emit`](Self::emit), for a document that may be too large to hold.
    pub fn stream(&self, document: Contents, summary: impl FnOnce() -> String) -> Result<(), Failure> {
        let file = self.path.as_deref().filter(|path| !is_standard_output(path));
        let prints_document = self.json || (self.path.is_some() && file.is_none());
        // A long search is not lost to a full disk: the answer is printed even if saving it fails.
        let saved = file.map_or(Ok(()), |path| save_stream(path, document));
        if prints_document { print_stream(document) } else { print(summary()) }.and(saved)
    }
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Refuses, before the work starts, a path that is one of the inputs or that cannot be a file.
pub(super) fn check_destination(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
    if is_standard_output(path) {
        return Ok(());
    }
    Ok(files::check_destination(path, inputs)?)
}

/// Writes a file whole or not at all. `-` is standard output.
pub(super) fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    save_stream(path, &|out| out.write_all(contents.as_ref()))
}

pub(super) fn save_stream(path: &Path, contents: Contents) -> Result<(), Failure> {
    if is_standard_output(path) {
        print_stream(contents)
    } else {
        Ok(files::stream_atomically(path, contents)?)
    }
}

/// Writes to standard output, adding nothing. A reader that has gone, such as `head`, is no fault.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    print_stream(&|out| out.write_all(text.as_ref()))
}

fn print_stream(contents: Contents) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match contents(&mut stdout).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format_args!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, with any control characters made visible.
pub(super) fn note(message: impl Display) {
    let lines: String =
        message.to_string().lines().map(|line| files::printable(line).into_owned() + "\n").collect();
    // There is nowhere left to report a failure to.
    let _ = io::stderr().write_all(lines.as_bytes());
}

/// Writes a warning to standard error.
pub(super) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}
