//! Why a file of hops cannot be read.

use crate::error::{FormatFault, excerpt};

#[derive(Debug, thiserror::Error)]
pub(super) enum HopFault {
    #[error("the gzip archive is damaged or cut short ({0})")]
    Damaged(std::io::Error),
    #[error("this is a zip archive but no workbook; unpack it first")]
    Archive,
    #[error("this file is no workbook, so it has no sheets")]
    NoSheets,
    #[error("several sheets list hops; pick one of {names}, as in sheet = \"{first}\"")]
    WhichSheet { names: String, first: String },
    #[error(
        "no line heads the columns `from`, `to`, and `loss` or `pdr`, nor K7's `src`, `dst`, `channel` and `pdr`"
    )]
    NoHeader,
    #[error("line {line}: no column is headed `loss` or `pdr`; the headings are {names}")]
    NoChances { line: usize, names: String },
    #[error("line {line}: two columns are headed `{heading}`; keep one")]
    TwoColumns { line: usize, heading: &'static str },
    #[error(
        "line {line} has {found} cells, but there are {headings} headings; \
         put quotes around a name or a number that holds the separator"
    )]
    Wide { line: usize, found: usize, headings: usize },
    #[error("line {line} has nothing in the column `{column}`; fill it in or delete the line")]
    Empty { line: usize, column: String },
    #[error(
        "line {line}: the column `{column}` holds a date, an error or a formula that was never calculated; \
         type its value in"
    )]
    NoValue { line: usize, column: String },
    #[error("line {line}: `{cell}` in the column `{column}` is not {needed}")]
    Cell { line: usize, cell: String, column: String, needed: &'static str },
    #[error(
        "line {line}: `{cell}` has no % sign, but others in the column `{column}` have one; write them all alike"
    )]
    MixedUnits { line: usize, cell: String, column: String },
    #[error(
        "the column `{0}` is headed as percentages, but none is above 1, so they may be fractions; \
         give fractions under a heading without the unit"
    )]
    MayBeFractions(String),
    #[error("line {line}: its loss and its pdr do not add up to 1; keep one of the two columns")]
    Disagree { line: usize },
    #[error(
        "lines {first} and {line} give the hop from `{from}` to `{to}` different losses; keep one. \
         For repeated measurements or one row for each channel, use K7's headings `src`, `dst`, `channel` and `pdr`"
    )]
    Repeated { first: usize, line: usize, from: String, to: String },
    #[error("the file lists no hops")]
    NoHops,
}

impl FormatFault for HopFault {}

impl HopFault {
    /// A cell that is not what its column needs.
    pub fn cell(line: usize, cell: &str, heading: &str, needed: &'static str) -> Self {
        let column = excerpt(heading);
        match cell {
            "" => Self::Empty { line, column },
            _ if is_placeholder(cell) => Self::NoValue { line, column },
            _ => Self::Cell { line, cell: excerpt(cell), column, needed },
        }
    }
}

/// What a spreadsheet shows for an error, and what a sheet's text has for a cell without a plain value.
pub(super) fn is_placeholder(cell: &str) -> bool {
    matches!(cell, "#date" | "#N/A") || cell.starts_with('#') && cell.ends_with(['!', '?'])
}
