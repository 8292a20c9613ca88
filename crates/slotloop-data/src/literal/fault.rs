//! What can be wrong with a literal.

use crate::error::FormatFault;

#[derive(Debug, thiserror::Error)]
pub(crate) enum LiteralFault {
    #[error("`{0}` is not a real number; write a product with *, as in 2*m")]
    NotANumber(String),
    #[error("expected {expected}, but found `{found}`")]
    Unexpected { expected: &'static str, found: String },
    #[error("the text ends where {0} should be")]
    EndsEarly(&'static str),
    #[error("a `{0}` is never closed")]
    Unclosed(char),
    #[error("row {row} has a comma with no entry before it")]
    MissingEntry { row: usize },
    #[error("row {row} has {found} entries, but row 1 has {expected}")]
    Ragged { row: usize, found: usize, expected: usize },
    #[error("blocks that stand side by side have {first} and {second} rows")]
    UnevenBlocks { first: usize, second: usize },
    #[error("`{name}` is not defined; {advice}")]
    Undefined { name: String, advice: String },
    #[error("`{name}` is no function that slotloop knows; it has {known}")]
    UnknownFunction { name: String, known: String },
    #[error("`{name}` takes {needed}")]
    Arguments { name: String, needed: &'static str },
    #[error("`{name}` is {shape}; index it as in {name}(1, 2) or {name}(:, 1), counting from 1")]
    Index { name: String, shape: String },
    #[error("`{operator}` cannot join a {left} and a {right} matrix")]
    Shapes { operator: &'static str, left: String, right: String },
    #[error("{0} is complex, but a plant must be real")]
    Complex(String),
    #[error("a matrix that is divided by or inverted is singular, or too nearly so to trust the result")]
    Singular,
    #[error("{0}, which slotloop does not follow; write the matrix in MATLAB's notation")]
    Python(&'static str),
    #[error("the matrix has no entries")]
    Empty,
}

impl FormatFault for LiteralFault {}
