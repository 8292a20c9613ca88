//! The number in one cell, with a decimal point or a decimal comma.

use crate::number::parse_number;

/// Enough bytes to write any double out in full.
const LONGEST_NUMBER: usize = 1100;

pub(crate) struct CellNumber {
    pub value: f64,
    /// The decimal mark, if the number has one.
    pub mark: Option<char>,
    /// The mark could also separate thousands, as in `1,234`.
    pub may_be_thousands: bool,
}

/// Thousands separators are read where they cannot be a decimal mark: `1,234.5`, `1.234,5`, `1'234`.
pub(crate) fn cell_number(cell: &str) -> Option<CellNumber> {
    if cell.len() > LONGEST_NUMBER {
        return None;
    }
    let Some(at) = cell.rfind(['.', ',']) else {
        let value = parse_number(cell).or_else(|| parse_number(&ungrouped(cell)?))?;
        return Some(CellNumber { value, mark: None, may_be_thousands: false });
    };
    let (whole, mark, fraction) = (&cell[..at], char::from(cell.as_bytes()[at]), &cell[at + 1..]);
    // A comma beside no digit separates cells.
    let has_digits =
        whole.ends_with(|c: char| c.is_ascii_digit()) && fraction.starts_with(|c: char| c.is_ascii_digit());
    if whole.contains(mark) || (mark == ',' && !has_digits) {
        return None;
    }
    let value = parse_number(cell)
        .or_else(|| parse_number(&format!("{whole}.{fraction}")))
        .or_else(|| parse_number(&format!("{}.{fraction}", ungrouped(whole)?)))?;
    let may_be_thousands =
        fraction.len() == 3 && !fraction.contains(['e', 'E']) && (1.0..1000.0).contains(&value.abs());
    Some(CellNumber { value, mark: Some(mark), may_be_thousands })
}

/// The digits of a whole number that is written in groups of three. A plain space never groups
/// digits here, because it may just as well separate two numbers.
fn ungrouped(text: &str) -> Option<String> {
    let groups: Vec<_> = text.split([',', '.', '\'', '’', '\u{A0}', '\u{202F}']).collect();
    let (first, others) = groups.split_first()?;
    let leading = first.trim_start_matches(|c: char| !c.is_ascii_digit());
    let is_grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && others.iter().all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    is_grouped.then(|| groups.concat())
}
