//! Tables that can be read in more than one way.
//!
//! `0,5` is two numbers, or one with a decimal comma. A first row or column of 0, 1, 2 is entries,
//! or the numbering that pandas adds. The shape that is needed usually settles it, and failing that
//! the way the previous table was written. If neither does, the table is refused.

use slotloop_core::Matrix;

use super::fault::{Quirk, TableFault};
use super::grid::{Grid, counts_from};
use super::rows::Table;
use crate::error::Fault;
use crate::stored::{Fits, StoredMatrix, shape_of};

/// For each [`Quirk`], whether the latest table that could show it had it.
#[derive(Default)]
pub(crate) struct Habits([Option<bool>; 3]);

impl Habits {
    pub fn commas_separate() -> Self {
        Self([Some(false), None, None])
    }
}

/// How much the table itself speaks for a quirk.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Evidence {
    /// Only enough to mention, if the plain reading does not fit.
    Slight,
    /// Enough if the plain reading does not fit.
    Fair,
    /// As much as for the plain reading.
    Equal,
}

struct Alternative {
    quirk: Quirk,
    evidence: Evidence,
    stored: StoredMatrix,
}

impl Alternative {
    /// The grid without any row or column that the quirk takes for a numbering.
    fn new(grid: &Grid, quirk: Quirk, evidence: Evidence) -> Self {
        let (top, left, numbering) = match quirk {
            Quirk::DecimalCommas => (0, 0, None),
            Quirk::NumberedColumns => (1, 0, Some("the first row, as column numbers")),
            Quirk::NumberedRows => (0, 1, Some("the first column, as row numbers")),
        };
        let (rows, cols) = (grid.matrix.rows() - top, grid.matrix.cols() - left);
        let matrix = Matrix::from_fn(rows, cols, |row, col| grid.matrix[(row + top, col + left)]);
        Self { quirk, evidence, stored: StoredMatrix::with_notes(matrix, [note_on(grid, numbering)]) }
    }
}

pub(crate) struct Readings {
    plain: Result<StoredMatrix, TableFault>,
    /// Whether the plain reading shows that unquoted commas are decimal marks, or that they are not.
    decimal_commas: Option<bool>,
    alternatives: Vec<Alternative>,
}

impl Readings {
    pub fn of(table: Table) -> Result<Self, Fault> {
        let plain = Grid::of(table);
        let column = decimal_column(table, plain.as_ref().ok());
        // Nobody writes the whole numbers -0 or 05.
        let is_no_integer = |cell: &&str| {
            cell.split_once(',')
                .is_some_and(|(whole, rest)| whole == "-0" || rest.len() > 1 && rest.starts_with('0'))
        };
        let (plain, column, delimiter) = match column {
            Some(column) if column.cells.iter().any(is_no_integer) => (Ok(column), None, b';'),
            column => (plain, column, table.delimiter),
        };

        let mut alternatives = Vec::from_iter(column.as_ref().map(|column| {
            // Spreadsheets write 1, not 1,0.
            let has_zero = column.cells.iter().any(|cell| cell.ends_with(",0"));
            Alternative::new(
                column,
                Quirk::DecimalCommas,
                if has_zero { Evidence::Fair } else { Evidence::Equal },
            )
        }));
        alternatives.extend(column.as_ref().and_then(without_first_row));
        let grid = match plain {
            Ok(grid) => grid,
            Err(fault) => {
                return Ok(Self { plain: Err(fault.downcast()?), decimal_commas: None, alternatives });
            }
        };
        alternatives.extend(without_first_row(&grid).into_iter().chain(without_first_column(&grid)));
        let has_commas = grid.matrix.cols() > 1 || grid.decimal_mark.is_some();
        let decimal_commas = if delimiter == b',' {
            has_commas.then_some(false)
        } else {
            grid.decimal_mark.map(|mark| mark == ',')
        };
        let notes = [note_on(&grid, None), triplets_note(&grid)];
        Ok(Self { plain: Ok(StoredMatrix::with_notes(grid.matrix, notes)), decimal_commas, alternatives })
    }

    pub fn has_plain(&self) -> bool {
        self.plain.is_ok()
    }

    pub fn choose(&self, fits: Fits, habits: &mut Habits) -> Result<StoredMatrix, Fault> {
        let alternative = self.alternative(fits, habits)?;
        let mut stored = match alternative {
            Some(alternative) => alternative.stored.clone(),
            None => self.plain.clone()?,
        };
        let has = |quirk| alternative.is_some_and(|alternative| alternative.quirk == quirk);
        let decimal_commas = if has(Quirk::DecimalCommas) { Some(true) } else { self.decimal_commas };
        *habits = Habits([
            decimal_commas.or(habits.0[Quirk::DecimalCommas as usize]),
            Some(has(Quirk::NumberedColumns)),
            Some(has(Quirk::NumberedRows)),
        ]);
        stored.flatten_vector();
        Ok(stored)
    }

    /// The reading to take in place of the plain one, if any.
    fn alternative(&self, fits: Fits, habits: &Habits) -> Result<Option<&Alternative>, TableFault> {
        let plain_fits = self.plain.as_ref().is_ok_and(|plain| {
            let (rows, cols) = (plain.matrix.rows(), plain.matrix.cols());
            fits(rows, cols) || (rows == 1 || cols == 1) && fits(cols, rows)
        });
        let habit = |alternative: &Alternative| habits.0[alternative.quirk as usize];
        let fitting = || self.alternatives.iter().filter(|other| other.stored.fits(fits));
        if let Some(habitual) = fitting().find(|other| habit(other) == Some(true)) {
            return Ok(Some(habitual));
        }
        let shape = |stored: &StoredMatrix| shape_of(&stored.matrix);
        if let Ok(plain) = &self.plain
            && plain_fits
        {
            return match fitting().find(|other| other.evidence == Evidence::Equal && habit(other).is_none()) {
                Some(other) => Err(TableFault::Ambiguous {
                    plain: shape(plain),
                    other: shape(&other.stored),
                    quirk: other.quirk,
                }),
                None => Ok(None),
            };
        }
        let Some(other) = fitting().next() else { return Ok(None) };
        // One column says too little to go against the previous table: it may simply be wrong.
        let is_credible =
            other.evidence >= Evidence::Fair && (habit(other).is_none() || other.stored.matrix.cols() > 1);
        if is_credible && fitting().count() == 1 {
            return Ok(Some(other));
        }
        let plain = match &self.plain {
            Ok(plain) => format!("the table is {}, which does not fit", shape(plain)),
            Err(fault) => fault.to_string(),
        };
        Err(TableFault::Misfit { plain, other: shape(&other.stored), quirk: other.quirk })
    }
}

fn note_on(grid: &Grid, numbering: Option<&str>) -> Option<String> {
    let labels = grid.labels.map(|col| format!("column {col}, as row labels"));
    grid.ignored.note(labels.into_iter().chain(numbering.map(str::to_owned)))
}

/// Warns of a table that starts with a size and a count, and goes on with that many places and values.
fn triplets_note(grid: &Grid) -> Option<String> {
    let mut rows =
        grid.cells.chunks(3).map(|row| row.iter().map(|cell| cell.parse::<usize>().ok()).collect::<Vec<_>>());
    let [Some(height), Some(width), Some(count @ 1..)] = rows.next().filter(|_| grid.matrix.cols() == 3)?[..]
    else {
        return None;
    };
    let is_entry = |row: Vec<_>| matches!(row[..], [Some(row @ 1..), Some(col @ 1..), _] if row <= height && col <= width);
    (count == grid.matrix.rows() - 1 && rows.all(is_entry)).then(|| {
        "the table was read as it stands, but it looks like a MatrixMarket file without its banner".to_owned()
    })
}

/// The table as one column with decimal commas, if it can be that.
fn decimal_column<'a>(table: Table<'a>, plain: Option<&Grid>) -> Option<Grid<'a>> {
    if table.delimiter != b',' || table.declared {
        return None;
    }
    let column = Grid::of(table.split_at(b';')).ok()?;
    let is_pairs =
        plain.is_none_or(|plain| plain.matrix.cols() == 2 && plain.matrix.rows() == column.matrix.rows());
    let is_one_column = column.matrix.cols() == 1 && !column.header.iter().any(|cell| cell.contains(','));
    let has_only_commas =
        column.decimal_mark == Some(',') && !column.cells.iter().any(|cell| cell.contains('.'));
    (is_pairs && is_one_column && has_only_commas).then_some(column)
}

/// pandas writes every double with a mark or an exponent, and its numbering without.
fn contrast<'a>(entries: impl Iterator<Item = &'a str> + Clone) -> Evidence {
    let is_double = |cell: &str| cell.contains(['.', ',', 'e', 'E']);
    match (entries.clone().all(is_double), entries.clone().any(is_double)) {
        (true, _) => Evidence::Equal,
        (false, true) => Evidence::Fair,
        (false, false) => Evidence::Slight,
    }
}

fn without_first_row(grid: &Grid) -> Option<Alternative> {
    let (rows, cols) = (grid.matrix.rows(), grid.matrix.cols());
    let (top, below) = grid.cells.split_at(cols);
    if rows < 2 || !counts_from(0, top.iter().copied()) {
        return None;
    }
    // Many a square matrix starts with the row 0, 1, and many a column with 0.
    let evidence = match contrast(below.iter().copied()) {
        Evidence::Equal if rows == cols || cols == 1 => Evidence::Fair,
        evidence => evidence,
    };
    Some(Alternative::new(grid, Quirk::NumberedColumns, evidence))
}

fn without_first_column(grid: &Grid) -> Option<Alternative> {
    let (rows, cols) = (grid.matrix.rows(), grid.matrix.cols());
    let left = || grid.cells.iter().step_by(cols).copied();
    if cols < 2 || !(counts_from(0, left()) || rows > 1 && counts_from(1, left())) {
        return None;
    }
    let evidence = match contrast(grid.cells.chunks(cols).flat_map(|row| &row[1..]).copied()) {
        // R heads every column but the numbering.
        _ if grid.header.len() == cols - 1 && rows > 1 => Evidence::Equal,
        Evidence::Slight if grid.header.len() == cols => Evidence::Fair,
        Evidence::Equal if rows == 1 => Evidence::Fair,
        evidence => evidence,
    };
    Some(Alternative::new(grid, Quirk::NumberedRows, evidence))
}
