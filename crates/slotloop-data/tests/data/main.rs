//! Matrices, packet logs and hops from files.

mod arrays;
mod crafted;
mod hops;
mod json;
mod literals;
mod log_iperf;
mod log_records;
mod log_samples;
mod log_tables;
mod log_texts;
mod logs;
mod markets;
mod prints;
mod tables;
mod version73;
mod workbooks;

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};

use slotloop_core::Matrix;
use slotloop_data::{DataError, MatrixFiles, StoredMatrix, read_matrix};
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

/// The matrix in a file, for a caller that needs this many rows.
fn with_rows(path: &Path, needed: usize) -> Result<Matrix, DataError> {
    let stored = MatrixFiles::default().read_fitting(path, None, |rows, _| rows == needed)?;
    Ok(if stored.flat && needed > 1 { stored.matrix.transposed() } else { stored.matrix })
}

#[track_caller]
fn assert_close(found: &Matrix, expected: &Matrix, context: &str) {
    let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-11 * b.abs().max(1e-3);
    let has_shape = (found.rows(), found.cols()) == (expected.rows(), expected.cols());
    assert!(
        has_shape && found.as_slice().iter().zip(expected.as_slice()).all(is_close),
        "{context}: {found:?} is not {expected:?}"
    );
}
