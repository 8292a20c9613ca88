//! What can be wrong with a print.

use crate::error::FormatFault;

#[derive(Debug, thiserror::Error)]
pub(crate) enum PrintFault {
    #[error(
        "line {line}: the print is abbreviated with `{mark}`, so entries are missing; \
         save the matrix itself, with numpy.save, numpy.savetxt, save or writedlm"
    )]
    Abbreviated { line: usize, mark: &'static str },
    #[error("line {line}: `{text}` is not a row of real numbers; start a line of notes with #")]
    NotNumbers { line: usize, text: String },
    #[error("line {line} has {found} entries, but {expected} are expected there")]
    Ragged { line: usize, found: usize, expected: usize },
    #[error("line {line}: the factor `{text}` must stand once, above all of its matrix")]
    StrayFactor { line: usize, text: String },
    #[error(
        "line {line}: this block of columns should start at column {expected}; part of the print is missing"
    )]
    MissingColumns { line: usize, expected: usize },
    #[error("the block of columns at line {line} has other rows than the first block")]
    UnevenBlocks { line: usize },
    #[error("the print says that the matrix is {stated}, but it shows {found}")]
    Size { stated: String, found: String },
    #[error("this print of a sparse matrix does not give its size; print full(A) or A.toarray() instead")]
    SparseWithoutSize,
    #[error("line {line}: the entry lies outside the matrix")]
    Outside { line: usize },
    #[error("`{0}` is printed more than once; keep the one that you mean")]
    Repeated(String),
    #[error("the print holds no numbers")]
    NoNumbers,
}

impl FormatFault for PrintFault {}
