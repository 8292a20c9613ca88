//! A matrix from a file of any supported format.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use super::arrays::{self, ArrayFault, Variables};
use super::error::Fault;
use super::table::{Habits, Readings};
use super::text::read_text;
use super::{DataError, parse_literal};
use crate::Matrix;

/// A binary file stays open while it is remembered, and a process may open only so many.
const REMEMBERED_FILES: usize = 64;

/// A matrix as a file holds it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredMatrix {
    /// The entries.
    pub matrix: Matrix,
    /// True for a list of numbers that may stand for a row or a column: a 1-D NumPy array, or a
    /// table of one row or one column. `matrix` is then a single row.
    pub flat: bool,
}

/// Reads one matrix from a MAT-file, an Octave text file, a `.npy` or `.npz` file, or a table.
///
/// `variable` picks it out of a file that holds several, as in `sys.A`, `As{2}` or `A(:,:,2)`.
pub fn read_matrix(path: impl AsRef<Path>, variable: Option<&str>) -> Result<StoredMatrix, DataError> {
    let mut files = MatrixFiles { open: HashMap::new(), habits: Habits::commas_separate() };
    files.read_fitting(path.as_ref(), variable, |_, _| true)
}

/// Reads the matrices of one problem, without parsing a file again for each.
#[derive(Default)]
pub struct MatrixFiles {
    open: HashMap<PathBuf, Contents>,
    habits: Habits,
}

impl MatrixFiles {
    /// As [`read_matrix`], for a caller that knows which numbers of rows and columns would fit.
    ///
    /// Some tables have two readings: `0,5` is one number or two, and a first row of `0,1,2` may be
    /// a header. `fits`, and the way the previous table was written, choose between them. A matrix
    /// with only one reading is returned whether it fits or not.
    pub fn read_fitting(
        &mut self,
        path: &Path,
        variable: Option<&str>,
        fits: impl Fn(usize, usize) -> bool,
    ) -> Result<StoredMatrix, DataError> {
        self.find(path, variable, &fits).map_err(|fault| DataError::in_file(path, fault))
    }

    fn find(
        &mut self,
        path: &Path,
        variable: Option<&str>,
        fits: &dyn Fn(usize, usize) -> bool,
    ) -> Result<StoredMatrix, Fault> {
        if self.open.len() >= REMEMBERED_FILES && !self.open.contains_key(path) {
            self.open.clear();
        }
        let contents = match self.open.get_mut(path) {
            Some(contents) => contents,
            None => self.open.entry(path.to_owned()).or_insert(Contents::of(path)?),
        };
        // MATLAB's load names the matrix of such a file after the file.
        let other_name = variable.filter(|&name| path.file_stem() != Some(name.as_ref()));
        match (contents, other_name) {
            (Contents::Named(variables), _) => variables.matrix(variable),
            (Contents::Array(array), name) => arrays::sole_matrix(array, name),
            (_, Some(name)) => Err(ArrayFault::unnamed(name).into()),
            (Contents::Table(readings), None) => readings.choose(fits, &mut self.habits),
            (Contents::Literal(matrix), None) => Ok(StoredMatrix { matrix: matrix.clone(), flat: false }),
        }
    }
}

enum Contents {
    Named(Variables),
    Array(arrays::Value),
    Table(Readings),
    Literal(Matrix),
}

impl Contents {
    fn of(path: &Path) -> Result<Self, Fault> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        let mut file = BufReader::new(file);
        let mut start = Vec::new();
        file.by_ref().take(arrays::mat5::HEADER_BYTES as u64).read_to_end(&mut start)?;

        if arrays::numpy::is_array(&start) {
            Ok(Self::Array(arrays::numpy::read_array(start.chain(file))?))
        } else if arrays::numpy::is_archive(&start) {
            Ok(Self::Named(arrays::numpy::open_archive(file)?))
        } else if let Some(endian) = arrays::mat5::recognise(&start)? {
            Ok(Self::Named(arrays::mat5::open(file, size, endian)?))
        } else if arrays::mat4::recognise(&start) {
            Ok(Self::Named(arrays::mat4::open(file, size)?))
        } else {
            Self::of_text(&read_text(start.chain(file), size)?)
        }
    }

    fn of_text(text: &str) -> Result<Self, Fault> {
        if arrays::octave::recognise(text) {
            Ok(Self::Named(arrays::octave::parse(text)?))
        } else if text.contains('[')
            && let Ok(matrix) = parse_literal(text)
        {
            Ok(Self::Literal(matrix))
        } else {
            Ok(Self::Table(Readings::of(text)?))
        }
    }
}
