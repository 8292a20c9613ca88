//! A matrix in any of the forms that a problem may give it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::keys;
use crate::Matrix;
use crate::data::{MatrixFiles, parse_literal};
use crate::files::fields::Field;
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::{Node, Value};

/// What is known of a matrix's shape before it is read. That settles how a flat array lies.
#[derive(Clone, Copy)]
pub(in crate::files) enum Shape {
    Square,
    /// It has this many rows.
    Rows(usize),
}

/// Reads matrices, and remembers which files they came from.
#[derive(Default)]
pub(in crate::files) struct Matrices {
    /// Where matrix files are. A result stands alone, so it has none.
    folder: Option<PathBuf>,
    files: MatrixFiles,
    pub paths: BTreeSet<PathBuf>,
}

impl Matrices {
    pub fn beside(folder: &Path) -> Self {
        Self { folder: Some(folder.to_owned()), ..Self::default() }
    }

    pub fn matrix(&mut self, field: Field, shape: Shape) -> Result<Matrix, Fault> {
        let (matrix, flat) = self.as_written(field)?;
        let (key, count) = (field.key, matrix.cols());
        match shape {
            _ if !flat => Ok(matrix),
            Shape::Rows(1) => Ok(matrix),
            Shape::Rows(rows) if rows == count => Ok(matrix.transposed()),
            Shape::Square if count == 1 => Ok(matrix),
            // Even where the count fits a wider matrix, it could be meant by rows or by columns.
            Shape::Rows(rows) => Err(field.fault(format_args!(
                "{key} is a flat array of {count}, but it needs {rows} rows; write each row in its own brackets"
            ))),
            Shape::Square => Err(field.fault(format_args!(
                "{key} is a flat array of {count}, but it must be square; write each row in its own brackets"
            ))),
        }
    }

    /// One row or one column.
    pub fn vector(&mut self, field: Field) -> Result<Vec<f64>, Fault> {
        let (matrix, _) = self.as_written(field)?;
        let (key, rows, cols) = (field.key, matrix.rows(), matrix.cols());
        if rows > 1 && cols > 1 {
            return Err(
                field.fault(format_args!("{key} is {rows}×{cols}, but it must be one row of numbers"))
            );
        }
        Ok(matrix.as_slice().to_vec())
    }

    /// The matrix, and whether it is a flat list, which comes as one row.
    fn as_written(&mut self, field: Field) -> Result<(Matrix, bool), Fault> {
        let row = |numbers: &[f64]| Matrix::from_fn(1, numbers.len(), |_, col| numbers[col]);
        match &field.node.value {
            Value::Number(number) => Ok((row(&[*number]), false)),
            Value::Numbers(numbers) => Ok((row(numbers), true)),
            Value::Rows(rows) => Ok((rows.clone(), false)),
            Value::List(rows) => Ok((from_rows(field, rows)?, false)),
            Value::Text(text) => Ok((from_literal(field, text)?, false)),
            Value::Table(_) => self.load(field),
            Value::Null | Value::Flag(_) => Err(field.mismatch("a matrix")),
        }
    }

    fn load(&mut self, field: Field) -> Result<(Matrix, bool), Fault> {
        let folder = self.folder.as_ref().ok_or_else(|| field.mismatch("its entries written out"))?;
        let table = field.table()?;
        keys::MATRIX_FILE.check(table)?;
        let path = folder.join(table.required("file", Field::text)?);
        let stored = (self.files.read(&path, table.optional("variable", Field::text)?))
            .map_err(|cause| field.fault(format_args!("{}: {cause}", field.key)))?;
        self.paths.insert(path);
        Ok((stored.matrix, stored.flat))
    }
}

fn from_rows(field: Field, rows: &[Node]) -> Result<Matrix, Fault> {
    let key = field.key;
    let (mut entries, mut cols) = (Vec::new(), 0);
    for (index, node) in rows.iter().enumerate() {
        let row = Field { key, node };
        let numbers: &[f64] = match &node.value {
            Value::Numbers(numbers) => numbers,
            Value::Rows(_) | Value::List(_) => &row.each(|entry| entry.number())?,
            _ if rows.iter().any(|row| matches!(row.value, Value::Numbers(_) | Value::List(_))) => {
                return Err(row.mismatch("a row in brackets"));
            }
            _ => &field.each(|entry| entry.number())?,
        };
        if index == 0 {
            cols = numbers.len();
        } else if numbers.len() != cols {
            let (number, found) = (index + 1, numbers.len());
            return Err(
                row.fault(format_args!("{key}: row {number} has {found} entries, but row 1 has {cols}"))
            );
        }
        entries.extend_from_slice(numbers);
    }
    Matrix::from_row_major(rows.len(), cols, entries).map_err(|error| field.fault(error))
}

fn from_literal(field: Field, text: &str) -> Result<Matrix, Fault> {
    parse_literal(text).map_err(|cause| {
        let is_file_name =
            [".csv", ".txt", ".mat", ".npy", ".npz"].iter().any(|end| text.to_lowercase().ends_with(end));
        if is_file_name {
            field.fault(format_args!(
                "to read {} from a file, write {{ file = \"{}\" }}",
                field.key,
                excerpt(text)
            ))
        } else {
            field.fault(format_args!("{}: {cause}", field.key))
        }
    })
}
