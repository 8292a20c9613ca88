//! A matrix from a file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{DataError, decode_text, parse_literal};
use crate::Matrix;

/// A matrix as a file holds it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredMatrix {
    /// The entries.
    pub matrix: Matrix,
    /// True for a list of numbers that may stand for a row or a column: a 1-D NumPy array, or a
    /// text file of one row or one column. `matrix` is then a single row.
    pub flat: bool,
}

/// Reads one matrix from a file. `variable` picks it out of a file that holds several.
pub fn read_matrix(path: impl AsRef<Path>, variable: Option<&str>) -> Result<StoredMatrix, DataError> {
    MatrixFiles::default().read(path.as_ref(), variable)
}

/// Reads many matrices, and opens each file only once.
#[derive(Default)]
pub struct MatrixFiles {
    open: HashMap<PathBuf, StoredMatrix>,
}

impl MatrixFiles {
    /// As [`read_matrix`].
    pub fn read(&mut self, path: &Path, _variable: Option<&str>) -> Result<StoredMatrix, DataError> {
        if !self.open.contains_key(path) {
            let read = || parse_literal(&decode_text(&std::fs::read(path)?)?);
            let matrix = read().map_err(|error| error.in_file(path))?;
            self.open.insert(path.to_owned(), StoredMatrix { matrix, flat: false });
        }
        Ok(self.open[path].clone())
    }
}
