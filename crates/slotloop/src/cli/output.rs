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
        self.check_with(inputs, &[])
    }

    /// As [`check`](Self::check), with the command's other outputs. No two may go to the same place.
    pub fn check_with(
        &self,
        inputs: &[impl AsRef<Path>],
        others: &[&Option<PathBuf>],
    ) -> Result<(), Failure> {
        let mut taken: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
        for path in others.iter().copied().chain([&self.path]).flatten() {
            check_destination(path, &taken)?;
            taken.push(path);
        }
        let printed = others.iter().filter(|path| goes_to_standard_output(path)).count();
        if printed + usize::from(self.prints_document()) > 1 {
            return Err(Failure::new(
                "only one output can go to standard output; give the others a file each",
            ));
        }
        Ok(())
    }

    fn prints_document(&self) -> bool {
        self.json || goes_to_standard_output(&self.path)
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
        // A long search is not lost to a full disk: the answer is printed even if saving it fails.
        let saved = file.map_or(Ok(()), |path| save_stream(path, document));
        if self.prints_document() { print_stream(document) } else { print(summary()) }.and(saved)
    }
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Whether an optional output is printed. The summary must then keep out of its way.
pub(super) fn goes_to_standard_output(path: &Option<PathBuf>) -> bool {
    path.as_deref().is_some_and(is_standard_output)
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
