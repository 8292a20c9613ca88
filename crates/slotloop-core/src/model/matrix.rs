//! Matrices from a user, checked for their shape and their entries.

use serde::{Deserialize, Deserializer};

use crate::{Error, ErrorKind, Matrix};

impl Matrix {
    /// A matrix from its rows, which must be equally long.
    pub fn from_rows<Row: AsRef<[f64]>>(rows: &[Row]) -> Result<Self, Error> {
        let cols = rows.first().map_or(0, |row| row.as_ref().len());
        if let Some(row) = rows.iter().position(|row| row.as_ref().len() != cols) {
            let kind = ErrorKind::Ragged { row: row + 1, found: rows[row].as_ref().len(), expected: cols };
            return Err(Error::new("matrix", kind));
        }
        Ok(Self::holding(rows.len(), cols, rows.iter().flat_map(AsRef::as_ref).copied().collect()))
    }

    /// A matrix from `rows × cols` entries, row by row.
    pub fn from_row_major(rows: usize, cols: usize, entries: Vec<f64>) -> Result<Self, Error> {
        if rows.checked_mul(cols) != Some(entries.len()) {
            return Err(Error::new("matrix", ErrorKind::EntryCount { found: entries.len(), rows, cols }));
        }
        Ok(Self::holding(rows, cols, entries))
    }

    pub(crate) fn to_checker(&self) -> slotloop_check::Matrix {
        slotloop_check::Matrix::new(self.rows(), self.cols(), self.as_slice().to_vec())
    }

    pub(crate) fn require_finite(&self, matrix: &'static str) -> Result<(), Error> {
        let Some(at) = self.as_slice().iter().position(|entry| !entry.is_finite()) else { return Ok(()) };
        let (row, col, value) = (at / self.cols() + 1, at % self.cols() + 1, self.as_slice()[at]);
        Err(Error::new(matrix, ErrorKind::NotFinite { matrix, row, col, value }))
    }

    /// Checks the shape, which `meaning` explains, and that every entry is finite.
    pub(crate) fn require_shape(
        &self,
        matrix: &'static str,
        (rows, cols): (usize, usize),
        meaning: &str,
    ) -> Result<(), Error> {
        if self.shape() != (rows, cols) {
            return Err(self.wrong_shape(matrix, format!("{rows}×{cols} ({meaning})")));
        }
        self.require_finite(matrix)
    }

    pub(crate) fn wrong_shape(&self, matrix: &'static str, needed: String) -> Error {
        Error::new(matrix, ErrorKind::Shape { matrix, rows: self.rows(), cols: self.cols(), needed })
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_rows(&Vec::<Vec<f64>>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
