//! Opens a workbook, and finds the sheet and the range that are meant.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Seek};

use calamine::{Data, Ods, Reader, SheetType, Sheets, Xls, XlsOptions, Xlsx};

use super::area::{Area, parse_reference};
use super::cells::{Cell, Sheet};
use super::fault::{WorkbookFault, unreadable};
use super::package::Package;
use crate::error::{Fault, excerpt, listing, require_within};
use crate::limits;
use crate::stored::{Fits, Pick, StoredMatrix};
use crate::table::Habits;

/// Whether the file starts as Excel 97's `.xls` does.
pub(crate) fn is_legacy(start: &[u8]) -> bool {
    start.starts_with(b"\xD0\xCF\x11\xE0")
}

pub(crate) struct Workbook {
    book: Sheets<BufReader<File>>,
    is_calculated: bool,
    names: Vec<String>,
    loaded: HashMap<usize, Sheet>,
}

impl Workbook {
    /// `package` is `None` for an `.xls` file, which is no zip archive.
    pub fn open(mut file: BufReader<File>, package: Option<Package>) -> Result<Self, Fault> {
        file.rewind()?;
        let book = match package {
            Some(Package::Excel { .. }) => Sheets::Xlsx(Xlsx::new(file).map_err(unreadable)?),
            Some(Package::OpenDocument) => Sheets::Ods(Ods::new(file).map_err(unreadable)?),
            None => {
                let size = usize::try_from(file.get_ref().metadata()?.len()).unwrap_or(usize::MAX);
                require_within("the size of the workbook in bytes", size, limits::WORKBOOK_BYTES)?;
                let mut options = XlsOptions::default();
                options.max_cells = limits::WORKBOOK_CELLS;
                Sheets::Xls(Xls::new_with_options(file, options).map_err(unreadable)?)
            }
        };
        let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let names: Vec<_> = sheets.map(|sheet| sheet.name.clone()).collect();
        require_within("the number of sheets", names.len(), limits::SHEETS)?;
        let is_calculated = !matches!(package, Some(Package::Excel { is_calculated: false }));
        Ok(Self { book, is_calculated, names, loaded: HashMap::new() })
    }

    pub fn matrix(&mut self, pick: Pick, fits: Fits, habits: &mut Habits) -> Result<StoredMatrix, Fault> {
        let (sheet, area) = self.resolve(pick)?;
        let position = match sheet {
            Some(position) => position,
            None => self.sole_sheet()?,
        };
        let name = self.names[position].clone();
        let sheet = self.sheet(position)?;
        let read = area.map_or_else(|| sheet.whole(fits, habits), |area| sheet.area(&area));
        read.map_err(|cause| Self::in_sheet(&name, &cause))
    }

    /// The sheet of this name, or else every sheet: its name, and its rows with tabs between the cells.
    pub fn texts(&mut self, name: Option<&str>) -> Result<Vec<(String, String)>, Fault> {
        let picked = name.map(|name| self.position(name)).transpose()?;
        let positions = picked.map_or(0..self.names.len(), |position| position..position + 1);
        let (mut texts, mut bytes) = (Vec::new(), 0);
        for position in positions {
            let text = self.sheet(position)?.as_text()?;
            bytes += text.len();
            require_within("the size of the sheets as text in bytes", bytes, limits::TEXT_BYTES)?;
            texts.push((self.names[position].clone(), text));
        }
        Ok(texts)
    }

    pub fn in_sheet(name: &str, cause: &Fault) -> Fault {
        WorkbookFault::InSheet { sheet: excerpt(name), cause: cause.to_string() }.into()
    }

    /// A `variable` is a sheet or a range, for callers that have nothing else to name them with.
    fn resolve(&self, pick: Pick) -> Result<(Option<usize>, Option<Area>), Fault> {
        let (sheet, range) = match pick {
            Pick { variable: None, sheet, range } => (sheet, range),
            Pick { variable: Some(name), sheet: None, range: None } => {
                let is_range = self.position(name).is_err() && self.reference(name).is_some();
                if is_range { (None, Some(name)) } else { (Some(name), None) }
            }
            Pick { .. } => return Err(WorkbookFault::VariableToo.into()),
        };
        let position = sheet.map(|name| self.position(name)).transpose()?;
        let Some(range) = range else { return Ok((position, None)) };
        let (home, area) = self.reference(range).ok_or_else(|| WorkbookFault::BadRange(excerpt(range)))?;
        match (position, home.map(|name| self.position(&name)).transpose()?) {
            (Some(given), Some(home)) if given != home => {
                Err(WorkbookFault::OtherSheet { range: excerpt(range), sheet: excerpt(&self.names[given]) }
                    .into())
            }
            (given, home) => Ok((given.or(home), Some(area))),
        }
    }

    /// A name that several sheets define for themselves picks nothing.
    fn reference(&self, range: &str) -> Option<(Option<String>, Area)> {
        let mut defined =
            self.book.defined_names().iter().filter(|(name, _)| name.eq_ignore_ascii_case(range.trim()));
        match (defined.next(), defined.next()) {
            (Some((_, reference)), None) => parse_reference(reference),
            (None, _) => parse_reference(range.trim()),
            (Some(_), Some(_)) => None,
        }
    }

    /// By its name in any letter case, as in a spreadsheet, or else by its number from 1.
    fn position(&self, name: &str) -> Result<usize, WorkbookFault> {
        let named =
            self.names.iter().position(|known| known.trim().to_lowercase() == name.trim().to_lowercase());
        let numbered =
            || name.parse::<usize>().ok()?.checked_sub(1).filter(|&position| position < self.names.len());
        named
            .or_else(numbered)
            .ok_or_else(|| WorkbookFault::NoSheet { name: excerpt(name), names: listing(&self.names) })
    }

    /// The only sheet with numbers in it.
    fn sole_sheet(&mut self) -> Result<usize, Fault> {
        let mut found = None;
        for position in 0..self.names.len() {
            if self.sheet(position)?.has_numbers()
                && let Some(first) = found.replace(position)
            {
                return Err(WorkbookFault::Unchosen {
                    first: excerpt(&self.names[first]),
                    names: listing(&self.names),
                }
                .into());
            }
        }
        Ok(found.ok_or(WorkbookFault::NoNumbers)?)
    }

    fn sheet(&mut self, position: usize) -> Result<&Sheet, Fault> {
        if !self.loaded.contains_key(&position) {
            let sheet = self.load(position)?;
            self.loaded.insert(position, sheet);
        }
        Ok(&self.loaded[&position])
    }

    fn load(&mut self, position: usize) -> Result<Sheet, Fault> {
        let (name, mut sheet) = (&self.names[position], Sheet::default());
        let earlier: usize = self.loaded.values().map(|sheet| sheet.0.len()).sum();
        let mut add = |(row, col): (u32, u32), cell: Option<Cell>| {
            sheet.0.extend(cell.map(|cell| ((row as usize, col as usize), cell)));
            require_within("the number of cells", earlier + sheet.0.len(), limits::WORKBOOK_CELLS)
        };
        if let Sheets::Xlsx(book) = &mut self.book {
            // Cell by cell, since two cells far apart would make a range of billions.
            let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
                let data = Data::from(cell.value);
                // XlsxWriter stores 0 as the value of every formula, and openpyxl nothing.
                let is_placeholder = data == Data::Empty || !self.is_calculated && data == Data::Float(0.0);
                add(
                    cell.pos,
                    if cell.formula.is_some() && is_placeholder {
                        Some(Cell::Uncalculated)
                    } else {
                        Cell::of(&data)
                    },
                )?;
            }
        } else {
            let formulas = self.book.worksheet_formula(name).map_err(unreadable)?;
            let (top, left) = formulas.start().unwrap_or_default();
            for (row, col, _) in formulas.used_cells() {
                add((top + row as u32, left + col as u32), Some(Cell::Uncalculated))?;
            }
            let values = self.book.worksheet_range(name).map_err(unreadable)?;
            let (top, left) = values.start().unwrap_or_default();
            for (row, col, data) in values.used_cells() {
                add((top + row as u32, left + col as u32), Cell::of(data))?;
            }
        }
        Ok(sheet)
    }
}
