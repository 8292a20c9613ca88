//! What one line of a print says.

use crate::number::parse_number;

/// No line that says something about a matrix is longer.
const LONGEST_REMARK: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Blank,
    Comment,
    /// `1.0e-03 *` or `10^(-3) *`.
    Factor(f64),
    /// `Columns 5 through 8`, counted from 1.
    Columns {
        first: usize,
        last: usize,
    },
    /// `2×2 Matrix{Float64}:` and the like. `base` is the first index of the entries that may follow.
    Size {
        rows: usize,
        cols: usize,
        base: usize,
    },
    /// `(2,1) 0.5`, of a sparse matrix.
    Entry {
        row: usize,
        col: usize,
        value: f64,
    },
    /// Says how the matrix is stored, which changes no entry.
    Storage,
    /// A row of numbers, a header or anything else.
    Words,
}

impl Line {
    pub fn of(text: &str) -> Self {
        match text.trim() {
            "" => Self::Blank,
            text if text.starts_with(['#', '%']) => Self::Comment,
            text if text.len() > LONGEST_REMARK => Self::Words,
            "Diagonal Matrix" | "Permutation Matrix" => Self::Storage,
            text if text.starts_with('<') && text.contains("sparse") && !text.contains("shape") => {
                Self::Storage
            }
            text if text.split_whitespace().eq(["Coords", "Values"]) => Self::Storage,
            text => factor(text)
                .or_else(|| columns(text))
                .or_else(|| entry(text))
                .or_else(|| size(text))
                .unwrap_or(Self::Words),
        }
    }
}

/// The name in `A =`, `sys.A =` or `A(:,:,2) =`, and the rest of the line.
pub(super) fn named(line: &str) -> Option<(&str, &str)> {
    let (name, rest) = line.split_once('=')?;
    let name = name.trim();
    let is_name = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_.{}():,".contains(c));
    // `sep=;` is how Excel names its delimiter.
    (is_name && !name.eq_ignore_ascii_case("sep")).then_some((name, rest))
}

/// Julia prints a structural zero as a dot.
pub(super) fn printed_number(word: &str) -> Option<f64> {
    if word == "⋅" { Some(0.0) } else { parse_number(word) }
}

fn factor(text: &str) -> Option<Line> {
    let number = text.strip_suffix(['*', '×'])?.trim_end();
    let is_digits = number.bytes().all(|byte| byte.is_ascii_digit());
    let factor = match number.strip_prefix("10").and_then(exponent) {
        Some(exponent) => parse_number(&format!("1e{exponent}"))?,
        // A live script's 10³ is copied as 103, so a factor in digits alone must be a power of ten.
        None if is_digits && number.trim_end_matches('0') != "1" => return None,
        None => parse_number(&number.replace(',', "."))?,
    };
    Some(Line::Factor(factor))
}

/// The exponent in what follows a 10: `^(-3)`, `⁻³`, or the `-3` that is copied from a live script.
fn exponent(text: &str) -> Option<i32> {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
    let lowered = |raised: char| "0123456789-+".chars().nth(RAISED.chars().position(|c| c == raised)?);
    let plain = match text.strip_prefix('^') {
        Some(rest) => rest.trim_matches(['(', ')', '{', '}']).to_owned(),
        None if text.starts_with(['-', '−']) => text.to_owned(),
        None => text.chars().map(lowered).collect::<Option<_>>()?,
    };
    plain.replace('−', "-").parse().ok()
}

fn columns(text: &str) -> Option<Line> {
    let range =
        text.strip_prefix(['C', 'c'])?.strip_prefix("olumn")?.trim_start_matches('s').trim_end_matches(':');
    let (first, last) = match range.split_whitespace().collect::<Vec<_>>()[..] {
        [only] => (only, only),
        [first, "through" | "and" | "to", last] => (first, last),
        _ => return None,
    };
    let (first, last) = (first.parse().ok()?, last.parse().ok()?);
    (1 <= first && first <= last).then_some(Line::Columns { first, last })
}

fn entry(text: &str) -> Option<Line> {
    let (place, value) = text.strip_prefix('(')?.split_once(')')?;
    let (row, col) = place.split_once(',')?;
    let value = parse_number(value.trim().trim_start_matches("->").trim())?;
    Some(Line::Entry { row: row.trim().parse().ok()?, col: col.trim().parse().ok()?, value })
}

fn size(text: &str) -> Option<Line> {
    let pair = |text: &str, base| {
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok());
        Some(Line::Size { rows: numbers.next()?, cols: numbers.next()?, base })
    };
    if let Some(rest) = text.strip_prefix("Compressed Column Sparse (") {
        return pair(rest, 1);
    }
    if let Some((_, shape)) = text.split_once("stored elements and shape (") {
        return pair(shape, 0);
    }
    if text.starts_with('[') && text.contains(" rows x ") && text.ends_with(" columns]") {
        return pair(text, 1);
    }
    let (first, kind) = text.split_once(' ').unwrap_or((text, ""));
    let is_julia = kind.contains('{') && kind.ends_with(':');
    let is_matlab = kind.is_empty()
        || kind.starts_with("sparse ")
        || [" matrix", " vector", " array"].iter().any(|end| kind.ends_with(end));
    if let Some(length) = first.strip_suffix("-element").filter(|_| is_julia) {
        return Some(Line::Size { rows: length.parse().ok()?, cols: 1, base: 1 });
    }
    let (rows, cols) = first.split_once(['×', 'x']).filter(|_| is_julia || is_matlab)?;
    Some(Line::Size { rows: rows.parse().ok()?, cols: cols.parse().ok()?, base: 1 })
}
