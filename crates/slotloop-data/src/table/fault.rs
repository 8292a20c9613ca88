//! What can be wrong with a table.

use std::fmt;

use crate::error::FormatFault;
use crate::ignored::MayMatter;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum TableFault {
    #[error("the file holds no numbers")]
    NoNumbers,
    #[error("line {line}, column {col}: `{cell}` is not a number; start a line of notes with #")]
    NotANumber { line: usize, col: usize, cell: String },
    #[error("line {line}, column {col} is empty; write 0 for a zero entry")]
    EmptyCell { line: usize, col: usize },
    #[error("line {line} has {found} entries, but line {first} has {expected}")]
    Ragged { line: usize, found: usize, first: usize, expected: usize },
    #[error(
        "line {line}: `{cell}` has another decimal mark than the numbers before it; \
         save them all with one mark and no thousands separators"
    )]
    MixedMarks { line: usize, cell: String },
    #[error(
        "line {line}: the comma in `{cell}` may be a decimal mark or a thousands separator; \
         save the numbers with a decimal point and no thousands separators"
    )]
    ThousandsOrDecimal { line: usize, cell: String },
    #[error(
        "line {line} heads a list of entries with their places, which does not give the matrix's size; \
         save the full matrix, or a MatrixMarket file"
    )]
    Triplets { line: usize },
    #[error(transparent)]
    Heading(MayMatter),
    #[error("the table is ambiguous: it may be {plain} as it stands, or {other} {quirk}")]
    Ambiguous { plain: String, other: String, quirk: Quirk },
    #[error("{plain}. It would be {other} {quirk}")]
    Misfit { plain: String, other: String, quirk: Quirk },
}

impl FormatFault for TableFault {}

/// A way of writing tables that the table itself does not declare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quirk {
    DecimalCommas,
    NumberedColumns,
    NumberedRows,
}

impl fmt::Display for Quirk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DecimalCommas => {
                "if its commas are decimal marks; add a first line `sep=;` if they are, or `sep=,` if they are not"
            }
            Self::NumberedColumns => {
                "if its first row only numbers the columns; delete that row if it does \
                 (header=False in pandas), or write its entries as 0.0, 1.0 if not"
            }
            Self::NumberedRows => {
                "if its first column only numbers the rows; delete that column if it does \
                 (index=False in pandas), or write its entries as 0.0, 1.0 if not"
            }
        })
    }
}
