//! What can be wrong with a workbook.

use std::fmt::Display;

use crate::error::{Fault, FormatFault, excerpt};

#[derive(Debug, thiserror::Error)]
pub(crate) enum WorkbookFault {
    #[error("the workbook cannot be read ({0}); save the sheet as CSV")]
    Unreadable(String),
    #[error("this is a binary workbook (xlsb); save it as xlsx")]
    Binary,
    #[error("say which sheet to read, as in sheet = \"{first}\"; the workbook has {names}")]
    Unchosen { first: String, names: String },
    #[error("there is no sheet `{name}`; the workbook has {names}")]
    NoSheet { name: String, names: String },
    #[error("`{0}` is no range of cells such as \"B2:D4\", and no name that the workbook defines")]
    BadRange(String),
    #[error("the range `{range}` lies on another sheet than `{sheet}`")]
    OtherSheet { range: String, sheet: String },
    #[error("a workbook has sheets and ranges, so leave out `variable` when you give them")]
    VariableToo,
    #[error("the workbook holds no numbers")]
    NoNumbers,
    #[error(
        "cell {0} is empty; write 0 for a zero entry, or give the matrix's cells, as in range = \"B2:D4\""
    )]
    EmptyCell(String),
    #[error(
        "cell {cell} holds {found}, not a number; give the matrix's cells alone, as in range = \"B2:D4\""
    )]
    NotANumber { cell: String, found: String },
    #[error(
        "cell {0} holds a formula that was never calculated; open the workbook in a spreadsheet, recalculate and save it"
    )]
    Uncalculated(String),
    #[error("{0}. To read part of the sheet, give its cells, as in range = \"B2:D4\"")]
    Table(String),
    #[error("sheet `{sheet}`: {cause}")]
    InSheet { sheet: String, cause: String },
}

impl FormatFault for WorkbookFault {}

pub(super) fn unreadable(cause: impl Display) -> Fault {
    // The library quotes the file, which may hold anything.
    let cause = cause.to_string();
    let (start, rest) = cause.split_at(cause.floor_char_boundary(60));
    WorkbookFault::Unreadable(excerpt(start) + &excerpt(rest)).into()
}
