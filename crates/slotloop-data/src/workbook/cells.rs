//! From the cells of one sheet to a matrix.

use std::collections::BTreeMap;
use std::fmt::Write;

use calamine::Data;
use slotloop_core::Matrix;

use super::area::{Area, Place, cell_name};
use super::fault::WorkbookFault;
use crate::error::{Fault, excerpt, require_entries, require_within};
use crate::limits;
use crate::stored::{Fits, StoredMatrix};
use crate::table::{Habits, Readings, Table, TableFault, cell_number};

pub(super) enum Cell {
    Number(f64),
    Text(String),
    /// Excel turns a typed `1.5` or `1/2` into a date in some regions, so a date is never a number.
    Date,
    Error(String),
    Uncalculated,
}

impl Cell {
    pub fn of(data: &Data) -> Option<Self> {
        Some(match data {
            Data::Empty => return None,
            Data::String(text) if text.trim().is_empty() => return None,
            Data::Int(number) => Self::Number(*number as f64),
            Data::Float(number) => Self::Number(*number),
            Data::Bool(flag) => Self::Number(f64::from(*flag)),
            Data::String(text) => Self::Text(text.trim().chars().take(LONGEST_TEXT).collect()),
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => Self::Date,
            Data::Error(error) => Self::Error(error.to_string()),
        })
    }

    fn fault(cell: Option<&Self>, place: Place) -> WorkbookFault {
        let found = match cell {
            None => return WorkbookFault::EmptyCell(cell_name(place)),
            Some(Self::Uncalculated) => return WorkbookFault::Uncalculated(cell_name(place)),
            Some(Self::Date) => "a date or a time".to_owned(),
            Some(Self::Number(number)) => number.to_string(),
            Some(Self::Text(text) | Self::Error(text)) => format!("`{}`", excerpt(text)),
        };
        WorkbookFault::NotANumber { cell: cell_name(place), found }
    }
}

/// Many cells may share one long text, so only as much is kept as a title or a number needs.
const LONGEST_TEXT: usize = 100;

/// The cells that are not empty, row by row.
#[derive(Default)]
pub(super) struct Sheet(pub BTreeMap<Place, Cell>);

impl Sheet {
    pub fn has_numbers(&self) -> bool {
        self.0.values().any(|cell| match cell {
            Cell::Number(_) | Cell::Uncalculated => true,
            Cell::Text(text) => cell_number(text).is_some(),
            Cell::Date | Cell::Error(_) => false,
        })
    }

    /// A range that the user gave. Every cell in it is an entry.
    pub fn area(&self, area: &Area) -> Result<StoredMatrix, Fault> {
        let (rows, cols) = area.size();
        require_entries(rows.saturating_mul(cols))?;
        let entry = |place: Place| match self.0.get(&place) {
            Some(Cell::Number(number)) => Ok(*number),
            Some(Cell::Text(text))
                if let Some(number) = cell_number(text)
                    .filter(|number| !number.may_be_thousands || number.mark == Some('.')) =>
            {
                Ok(number.value)
            }
            cell => Err(Cell::fault(cell, place)),
        };
        let places = area.rows.clone().flat_map(|row| area.cols.clone().map(move |col| (row, col)));
        let entries = places.map(entry).collect::<Result<Vec<_>, _>>()?;
        let mut stored =
            StoredMatrix::new(Matrix::from_fn(rows, cols, |row, col| entries[row * cols + col]), false);
        stored.flatten_vector();
        Ok(stored)
    }

    /// The whole sheet, read as a table with titles, a header and labels would be.
    pub fn whole(&self, fits: Fits, habits: &mut Habits) -> Result<StoredMatrix, Fault> {
        if let Some((&place, cell)) = self.0.iter().find(|(_, cell)| matches!(cell, Cell::Uncalculated)) {
            return Err(Cell::fault(Some(cell), place).into());
        }
        let text = self.as_text()?;
        let read = Readings::of(Table::of_cells(&text)).and_then(|readings| readings.choose(fits, habits));
        let mut stored = read.map_err(|fault| match fault.downcast() {
            Ok(TableFault::NotANumber { line, col, .. } | TableFault::EmptyCell { line, col }) => {
                Cell::fault(self.0.get(&(line - 1, col - 1)), (line - 1, col - 1))
            }
            Ok(fault) => WorkbookFault::Table(fault.to_string()),
            Err(fault) => WorkbookFault::Table(fault.to_string()),
        })?;
        stored.notes.extend(self.gap_note(&stored));
        Ok(stored)
    }

    /// The entries fill the last rows of the sheet. An empty row among them may part two matrices.
    fn gap_note(&self, stored: &StoredMatrix) -> Option<String> {
        let is_entry = |cell: &Cell| matches!(cell, Cell::Number(_));
        let entries =
            self.0.iter().rev().filter(|(_, cell)| is_entry(cell)).take(stored.matrix.as_slice().len());
        let rows: Vec<_> = entries.map(|(&(row, _), _)| row).collect();
        let gap = rows.windows(2).find(|pair| pair[0] > pair[1] + 1)?[0];
        Some(format!("read across the empty row {gap}; if it parts two matrices, give a range"))
    }

    /// One line per row, with tabs between the cells.
    pub fn as_text(&self) -> Result<String, Fault> {
        let (mut text, mut at, mut size) = (String::new(), (0, 0), 0_usize);
        for (&(row, col), cell) in &self.0 {
            if row > at.0 {
                at.1 = 0;
            }
            size += row - at.0 + col - at.1;
            require_within("the number of cells", size, limits::WORKBOOK_CELLS)?;
            text.extend(std::iter::repeat_n('\n', row - at.0).chain(std::iter::repeat_n('\t', col - at.1)));
            at = (row, col);
            let written = match cell {
                // Whole numbers have no point, which is how a table tells pandas's numbering from entries.
                Cell::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                    write!(text, "{number}")
                }
                Cell::Number(number) => write!(text, "{number:e}"),
                Cell::Text(words) => write!(text, "\"{}\"", words.replace(['"', '\n', '\r', '\t'], " ")),
                Cell::Error(error) => write!(text, "\"{error}\""),
                Cell::Date | Cell::Uncalculated => write!(text, "\"#date\""),
            };
            written.expect("a string takes any text");
        }
        Ok(text)
    }
}
