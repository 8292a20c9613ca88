//! A matrix in any of the forms that a problem may give it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::keys;
use crate::Matrix;
use crate::data::problem_files::{Constants, Pick, read_pasted, read_picked};
use crate::data::{MatrixFiles, StoredMatrix};
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::{Node, Value};

/// What is known of a matrix's shape before it is read. That settles how a flat array lies, and
/// whether the `3,4` of a CSV file is one number or two.
#[derive(Clone, Copy)]
pub(in crate::files) enum Shape {
    Square,
    /// A weight: this many rows and columns, or one number.
    Weight(usize),
    /// Exactly this many rows, and at least this many columns.
    Wide {
        rows: usize,
        cols: usize,
    },
    /// Exactly this many columns.
    Tall {
        cols: usize,
    },
    /// One row or one column.
    Vector,
}

impl Shape {
    fn fits(self, rows: usize, cols: usize) -> bool {
        match self {
            Self::Square => rows == cols,
            Self::Weight(size) => rows == cols && (rows == size || rows == 1),
            Self::Wide { rows: needed, cols: least } => rows == needed && cols >= least,
            Self::Tall { cols: needed } => cols == needed,
            Self::Vector => rows == 1 || cols == 1,
        }
    }
}

/// Reads matrices, and remembers which files they came from.
#[derive(Default)]
pub(in crate::files) struct Matrices {
    /// Where matrix files are. A result stands alone, so it has none.
    pub(super) folder: Option<PathBuf>,
    files: MatrixFiles,
    pub paths: BTreeSet<PathBuf>,
    /// What the readers ignored or assumed.
    pub notes: Vec<Fault>,
    /// Many plants may share one file, which is remarked on once.
    noted: BTreeSet<String>,
}

impl Matrices {
    pub fn beside(folder: &Path) -> Self {
        Self { folder: Some(folder.to_owned()), ..Self::default() }
    }

    pub fn matrix(&mut self, field: Field, shape: Shape) -> Result<Matrix, Fault> {
        let (matrix, flat) = self.as_written(field, Some(shape))?;
        let (key, count) = (field.key, matrix.cols());
        // Even where the count fits a larger matrix, it could be meant by rows or by columns.
        let needed = match shape {
            _ if !flat => return Ok(matrix),
            Shape::Vector | Shape::Wide { rows: 1, .. } => return Ok(matrix),
            Shape::Wide { rows, .. } if rows == count => return Ok(matrix.transposed()),
            Shape::Wide { rows, .. } => format!("needs {rows} rows"),
            Shape::Tall { cols } if cols == count => return Ok(matrix),
            Shape::Tall { cols: 1 } => return Ok(matrix.transposed()),
            Shape::Tall { cols } => format!("needs {cols} columns"),
            Shape::Square | Shape::Weight(_) if count == 1 => return Ok(matrix),
            Shape::Square | Shape::Weight(_) => "must be square".into(),
        };
        Err(field.fault(format_args!(
            "{key} is a flat array of {count}, but it {needed}; write each row in its own brackets"
        )))
    }

    /// One row or one column.
    pub fn vector(&mut self, field: Field) -> Result<Vec<f64>, Fault> {
        let matrix = self.matrix(field, Shape::Vector)?;
        let (key, rows, cols) = (field.key, matrix.rows(), matrix.cols());
        if rows > 1 && cols > 1 {
            return Err(
                field.fault(format_args!("{key} is {rows}×{cols}, but it must be one row of numbers"))
            );
        }
        Ok(matrix.as_slice().to_vec())
    }

    /// A matrix of which nothing is known. A flat list is a row.
    pub fn any_shape(&mut self, field: Field) -> Result<Matrix, Fault> {
        Ok(self.as_written(field, None)?.0)
    }

    /// The matrix, and whether it is a flat list, which comes as one row.
    fn as_written(&mut self, field: Field, shape: Option<Shape>) -> Result<(Matrix, bool), Fault> {
        let fits = |rows, cols| shape.is_none_or(|shape| shape.fits(rows, cols));
        let row = |numbers: &[f64]| Matrix::from_fn(1, numbers.len(), |_, col| numbers[col]);
        match &field.node.value {
            Value::Number(number) => Ok((row(&[*number]), false)),
            Value::Numbers(numbers) => Ok((row(numbers), true)),
            Value::Rows(rows) => Ok((rows.clone(), false)),
            Value::List(entries) if entries.iter().any(is_text) && !entries.iter().any(is_array) => {
                Ok((row(&field.each(|entry| entry.number())?), true))
            }
            Value::List(rows) => Ok((from_rows(field, rows)?, false)),
            Value::Text(text) => Ok(self.take_notes(field, "", from_literal(field, text, &fits)?)),
            Value::Table(_) => self.load(field, &fits),
            Value::Null | Value::Flag(_) => Err(field.mismatch("a matrix")),
        }
    }

    fn load(&mut self, field: Field, fits: &dyn Fn(usize, usize) -> bool) -> Result<(Matrix, bool), Fault> {
        let folder = self.folder.as_ref().ok_or_else(|| field.mismatch("its entries written out"))?;
        let table = field.table()?;
        keys::MATRIX_FILE.check(table)?;
        let path = folder.join(table.required("file", Field::text)?);
        let sheet = sheet_in(table)?;
        let pick = Pick {
            variable: table.optional("variable", Field::text)?,
            sheet: sheet.as_deref(),
            range: table.optional("range", Field::text)?,
        };
        let stored = read_picked(&mut self.files, &path, pick, fits)
            .map_err(|cause| field.fault(format_args!("{}: {cause}", field.key)))?;
        let origin = format!("{}: ", path.display());
        self.paths.insert(path);
        Ok(self.take_notes(field, &origin, stored))
    }

    fn take_notes(&mut self, field: Field, origin: &str, stored: StoredMatrix) -> (Matrix, bool) {
        for note in stored.notes {
            let note = format!("{}: {origin}{note}", field.key);
            if origin.is_empty() || self.noted.insert(note.clone()) {
                self.notes.push(field.fault(note));
            }
        }
        (stored.matrix, stored.flat)
    }
}

pub(super) fn sheet_in(file: Table<'_>) -> Result<Option<Cow<'_, str>>, Fault> {
    file.optional("sheet", |sheet| sheet.name().map_err(|_| sheet.mismatch("a sheet's name or number")))
}

fn is_text(node: &Node) -> bool {
    matches!(node.value, Value::Text(_))
}

fn is_array(node: &Node) -> bool {
    matches!(node.value, Value::Numbers(_) | Value::List(_))
}

fn from_rows(field: Field, rows: &[Node]) -> Result<Matrix, Fault> {
    let key = field.key;
    let (mut entries, mut cols) = (Vec::new(), 0);
    for (index, node) in rows.iter().enumerate() {
        let row = Field { node, ..field };
        let numbers: &[f64] = match &node.value {
            Value::Numbers(numbers) => numbers,
            Value::Rows(_) | Value::List(_) => &row.each(|entry| entry.number())?,
            _ if rows.iter().any(is_array) => {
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

fn from_literal(
    field: Field,
    text: &str,
    fits: &dyn Fn(usize, usize) -> bool,
) -> Result<StoredMatrix, Fault> {
    read_pasted(text, field.key, field.constants.unwrap_or(&Constants::new()), fits).map_err(|cause| {
        let endings = [".csv", ".txt", ".mat", ".npy", ".npz", ".json", ".mtx", ".xlsx", ".xls", ".ods"];
        let is_file_name = endings.iter().any(|end| text.to_lowercase().ends_with(end));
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
