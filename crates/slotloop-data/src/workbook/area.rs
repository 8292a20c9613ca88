//! Cells and ranges by their names, such as `B2:D4`.

use std::ops::RangeInclusive;

/// A row and a column, counted from 0.
pub(super) type Place = (usize, usize);

const LETTERS: usize = 26;

pub(super) struct Area {
    pub rows: RangeInclusive<usize>,
    pub cols: RangeInclusive<usize>,
}

impl Area {
    /// Reads `B2:D4`, `$B$2:$D$4` or `B2`.
    pub fn parse(text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        let (first, last) = (parse_place(first)?, parse_place(last)?);
        Some(Self {
            rows: first.0.min(last.0)..=first.0.max(last.0),
            cols: first.1.min(last.1)..=first.1.max(last.1),
        })
    }

    pub fn size(&self) -> (usize, usize) {
        (self.rows.end() - self.rows.start() + 1, self.cols.end() - self.cols.start() + 1)
    }
}

/// The sheet and the area of Excel's `'Plant 1'!B2:D4` or OpenDocument's `$Plant.$B$2:.$D$4`.
pub(super) fn parse_reference(text: &str) -> Option<(Option<String>, Area)> {
    if let Some(area) = Area::parse(text) {
        return Some((None, area));
    }
    let (sheet, cells) = match text.rsplit_once('!') {
        Some((sheet, cells)) => (sheet, cells.to_owned()),
        None => {
            let (first, last) = text.rsplit_once(':').unwrap_or((text, text));
            let ((sheet, first), (other, last)) = (first.rsplit_once('.')?, last.rsplit_once('.')?);
            (Some(sheet).filter(|_| other.is_empty() || other == sheet)?, format!("{first}:{last}"))
        }
    };
    // A name may be defined as several ranges, or as a formula.
    let sheet = sheet.trim_start_matches('$');
    let quoted = sheet.strip_prefix('\'').and_then(|sheet| sheet.strip_suffix('\''));
    Some((
        Some(quoted.map_or_else(|| sheet.to_owned(), |sheet| sheet.replace("''", "'"))),
        Area::parse(&cells)?,
    ))
}

fn parse_place(text: &str) -> Option<Place> {
    let text = text.trim().trim_start_matches('$');
    let (letters, digits) = text.split_at(text.find(|c: char| !c.is_ascii_alphabetic())?);
    let row: u32 = digits.trim_start_matches('$').parse().ok()?;
    if letters.len() > 3 {
        return None;
    }
    let col = letters
        .bytes()
        .fold(0, |col, letter| col * LETTERS + usize::from(letter.to_ascii_uppercase() - b'A') + 1);
    Some(((row as usize).checked_sub(1)?, col.checked_sub(1)?))
}

pub(super) fn cell_name((row, col): Place) -> String {
    let digits = std::iter::successors(Some(col), |col| (col / LETTERS).checked_sub(1));
    let letters: Vec<char> = digits.map(|col| char::from(b'A' + (col % LETTERS) as u8)).collect();
    format!("{}{}", String::from_iter(letters.iter().rev()), row + 1)
}
