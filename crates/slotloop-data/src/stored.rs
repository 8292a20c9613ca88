//! What every matrix reader is asked, and what it returns.

use slotloop_core::Matrix;

/// Whether a matrix of so many rows and columns could be the one that is asked for.
pub(crate) type Fits<'a> = &'a dyn Fn(usize, usize) -> bool;

/// Which matrix of a file is meant.
#[derive(Clone, Copy, Default)]
pub struct Pick<'a> {
    /// As in [`read_matrix`](crate::read_matrix).
    pub variable: Option<&'a str>,
    /// By its name, or its number from 1.
    pub sheet: Option<&'a str>,
    /// Cells such as `B2:D4`, or a name that the workbook defines.
    pub range: Option<&'a str>,
}

/// A matrix as a file holds it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredMatrix {
    /// The entries.
    pub matrix: Matrix,
    /// True for a list of numbers that may stand for a row or a column: a 1-D NumPy array, or a
    /// table of one row or one column. `matrix` is then a single row.
    pub flat: bool,
    /// What the reader left out or had to assume, such as a title line. Show these to the user.
    pub notes: Vec<String>,
}

impl StoredMatrix {
    pub(super) fn new(matrix: Matrix, flat: bool) -> Self {
        Self { matrix, flat, notes: Vec::new() }
    }

    pub(super) fn with_notes(matrix: Matrix, notes: impl IntoIterator<Item = Option<String>>) -> Self {
        Self { matrix, flat: false, notes: notes.into_iter().flatten().collect() }
    }

    pub(super) fn fits(&self, fits: Fits) -> bool {
        fits(self.matrix.rows(), self.matrix.cols()) || self.flat && fits(self.matrix.cols(), 1)
    }

    /// Lets a single row or column stand for either.
    pub(super) fn flatten_vector(&mut self) {
        if self.matrix.cols() == 1 {
            self.matrix = self.matrix.transposed();
        }
        self.flat = self.matrix.rows() == 1;
    }
}

pub(super) fn shape_of(matrix: &Matrix) -> String {
    format!("{}×{}", matrix.rows(), matrix.cols())
}
