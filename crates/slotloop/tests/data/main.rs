//! Matrices and packet logs from files.

mod arrays;
mod crafted;
mod fit_loss;
mod literals;
mod logs;
mod tables;

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};

use slotloop::data::{DataError, StoredMatrix, read_matrix};
use tempfile::NamedTempFile;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/fixtures").join(name)
}

fn file_of(contents: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(contents.as_ref()).unwrap();
    file
}

fn matrix_in(contents: impl AsRef<[u8]>, variable: Option<&str>) -> Result<StoredMatrix, DataError> {
    read_matrix(file_of(contents), variable)
}

#[track_caller]
fn assert_refused(outcome: Result<impl Debug, DataError>, cause: &str) {
    let message = outcome.expect_err(cause).to_string();
    assert!(message.contains(cause), "expected {cause:?} in {message:?}");
}
