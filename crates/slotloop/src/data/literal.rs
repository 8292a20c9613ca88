//! MATLAB matrix literals, as people paste them: `A = [0 1; -2 -3]';`.
//!
//! Only numbers are read. Arithmetic is refused, so `[1 -2]` is two entries and `[1 - 2]` is an error.

use super::error::{Fault, excerpt, require_within};
use super::number::parse_number;
use super::{DataError, limits};
use crate::Matrix;

const TRANSPOSE_MARKS: [char; 3] = ['\'', '\u{2019}', '\u{2032}'];

#[derive(Debug, thiserror::Error)]
pub(super) enum LiteralFault {
    #[error("`{word}` in row {row} is not a number; write each entry as a plain number, without arithmetic")]
    NotANumber { row: usize, word: String },
    #[error("row {row} has a comma with no entry before it")]
    MissingEntry { row: usize },
    #[error("row {row} has {found} entries, but row 1 has {expected}")]
    Ragged { row: usize, found: usize, expected: usize },
    #[error("a `[` is never closed")]
    Unclosed,
    #[error("`{0}` stands outside the brackets; write the matrix alone, without arithmetic")]
    Outside(String),
    #[error(
        "row {row} has brackets inside it, which MATLAB and Python read differently; \
         write the matrix as \"[1 2; 3 4]\", or as an array without the quotes"
    )]
    InnerBrackets { row: usize },
    #[error("the matrix has no entries")]
    Empty,
}

/// Reads a MATLAB literal such as `[0 1; -2 -3]`.
///
/// Rows end at `;` or a line end, unless `...` continues them. Comments, a leading `A =` and a
/// trailing `;` are skipped, and a trailing `'` transposes.
pub fn parse_literal(text: &str) -> Result<Matrix, DataError> {
    let code = without_comments(text);
    let (body, transpose) = inside_brackets(without_assignment(&code)).map_err(DataError::new)?;
    let matrix = parse_rows(body).map_err(DataError::new)?;
    Ok(if transpose { matrix.transposed() } else { matrix })
}

/// The text with comments dropped, continued lines joined and every other line end turned into `;`.
fn without_comments(text: &str) -> String {
    let mut code = String::new();
    let mut open_blocks = 0_usize;
    for line in text.lines().flat_map(|line| line.split('\r')) {
        match line.trim() {
            "%{" | "#{" => open_blocks += 1,
            "%}" | "#}" => open_blocks = open_blocks.saturating_sub(1),
            comment if open_blocks > 0 || comment.starts_with(['%', '#']) => {}
            line => {
                let line = line.split(['%', '#']).next().unwrap_or(line);
                let continued = line.find("...").or_else(|| line.find('…'));
                code.push_str(&line[..continued.unwrap_or(line.len())]);
                code.push(if continued.is_some() { ' ' } else { ';' });
            }
        }
    }
    code
}

fn without_assignment(code: &str) -> &str {
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_.{}".contains(c))
    };
    match code.split_once('=') {
        Some((name, value)) if is_name(trim_statement(name)) => value,
        _ => code,
    }
}

fn trim_statement(code: &str) -> &str {
    code.trim_matches(|c: char| c == ';' || c.is_whitespace())
}

/// What the outer brackets hold, and whether it is transposed. The brackets may be left out.
fn inside_brackets(code: &str) -> Result<(&str, bool), LiteralFault> {
    let code = trim_statement(code);
    let Some((before, rest)) = code.split_once('[') else { return Ok((code, false)) };
    if !before.is_empty() {
        return Err(LiteralFault::Outside(excerpt(before.trim())));
    }
    let (body, mut after) = rest.rsplit_once(']').ok_or(LiteralFault::Unclosed)?;
    let mut transpose = false;
    while let Some(rest) = after.trim_start().trim_start_matches('.').strip_prefix(TRANSPOSE_MARKS) {
        (after, transpose) = (rest, !transpose);
    }
    match trim_statement(after) {
        "" | "," => Ok((body, transpose)),
        extra => Err(LiteralFault::Outside(excerpt(extra))),
    }
}

fn parse_rows(body: &str) -> Result<Matrix, Fault> {
    let (mut entries, mut rows, mut cols) = (Vec::new(), 0, 0);
    for text in body.split(';').map(str::trim).filter(|text| !text.is_empty()) {
        let before = entries.len();
        rows += 1;
        parse_row(text, rows, &mut entries)?;
        let found = entries.len() - before;
        if rows > 1 && found != cols {
            return Err(LiteralFault::Ragged { row: rows, found, expected: cols }.into());
        }
        cols = found;
    }
    if entries.is_empty() {
        return Err(LiteralFault::Empty.into());
    }
    Ok(Matrix::from_fn(rows, cols, |row, col| entries[row * cols + col]))
}

fn parse_row(text: &str, row: usize, entries: &mut Vec<f64>) -> Result<(), Fault> {
    let text = text.strip_suffix(',').unwrap_or(text).trim_end();
    // NumPy prints each row in brackets of its own, which MATLAB reads the same way.
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    if text.contains(['[', ']']) {
        return Err(LiteralFault::InnerBrackets { row }.into());
    }
    for part in text.split(',') {
        if part.trim().is_empty() {
            return Err(LiteralFault::MissingEntry { row }.into());
        }
        for word in part.split_whitespace() {
            require_within("the number of entries", entries.len() + 1, limits::ENTRIES)?;
            let not_a_number = || LiteralFault::NotANumber { row, word: excerpt(word) };
            entries.push(parse_number(word).ok_or_else(not_a_number)?);
        }
    }
    Ok(())
}
