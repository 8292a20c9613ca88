//! MatrixMarket files: a banner, a line of sizes, then entries down the columns or with their places.

use slotloop_core::Matrix;

use super::error::{Fault, FormatFault, excerpt, require_entries};
use super::number::parse_number;
use super::stored::StoredMatrix;

/// The banner is the first line, unless someone has put a note above it.
const BANNER_LINES: usize = 20;

#[derive(Debug, thiserror::Error)]
enum MarketFault {
    #[error(
        "`{0}` is no MatrixMarket banner; it should read like `%%MatrixMarket matrix coordinate real general`"
    )]
    Banner(String),
    #[error("the matrix is complex; save a real model")]
    Complex,
    #[error("line {line} of this MatrixMarket file should hold {expected}")]
    Line { line: usize, expected: &'static str },
    #[error("this MatrixMarket file should list {stated} entries, but it lists {found}")]
    Count { stated: usize, found: usize },
    #[error("line {line}: the entry lies outside the {rows}×{cols} matrix, whose indices count from 1")]
    Outside { line: usize, rows: usize, cols: usize },
    #[error("line {line}: a symmetric or skew-symmetric file lists each entry once, in one triangle")]
    Mirrored { line: usize },
}

impl FormatFault for MarketFault {}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    has_places: bool,
    has_values: bool,
    symmetry: Symmetry,
}

impl Banner {
    fn parse(line: &str) -> Result<Self, MarketFault> {
        let (lower, bad) = (line.to_lowercase(), || MarketFault::Banner(excerpt(line)));
        let [_, "matrix", format, field, symmetry] = lower.split_whitespace().take(6).collect::<Vec<_>>()[..]
        else {
            return Err(bad());
        };
        let (has_places, has_values) = match (format, field) {
            (_, "complex") => return Err(MarketFault::Complex),
            ("coordinate", "pattern") => (true, false),
            ("coordinate" | "array", "real" | "double" | "integer" | "unsigned-integer") => {
                (format == "coordinate", true)
            }
            _ => return Err(bad()),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => return Err(bad()),
        };
        Ok(Self { has_places, has_values, symmetry })
    }
}

/// The matrix, if the text has MatrixMarket's banner.
pub(super) fn read(text: &str) -> Option<Result<StoredMatrix, Fault>> {
    let is_banner = |line: &str| {
        let start = line
            .trim_start_matches(['"', ' ', '\t'])
            .strip_prefix('%')
            .map(|rest| rest.trim_start_matches('%'));
        start.and_then(|start| start.get(..12)).is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
    };
    let banner = text.lines().take(BANNER_LINES).find(|line| is_banner(line))?;
    Some(Banner::parse(banner).map_err(Fault::from).and_then(|banner| entries(text, &banner)))
}

fn entries(text: &str, banner: &Banner) -> Result<StoredMatrix, Fault> {
    let mut lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, text)| !text.is_empty() && !text.starts_with(['%', '#']));
    let (line, sizes) = lines.next().unwrap_or((text.lines().count() + 1, ""));
    let should_hold = |expected| Fault::from(MarketFault::Line { line, expected });
    let sizes: Option<Vec<usize>> = sizes.split_whitespace().take(4).map(|word| word.parse().ok()).collect();
    let (rows, cols, count) = match (sizes.as_deref(), banner.has_places) {
        (Some(&[rows @ (1..), cols @ (1..), count]), true) => (rows, cols, Some(count)),
        (Some(&[rows @ (1..), cols @ (1..)]), false) => (rows, cols, None),
        (_, true) => return Err(should_hold("the numbers of rows, columns and entries")),
        (_, false) => return Err(should_hold("the numbers of rows and columns")),
    };
    require_entries(rows.saturating_mul(cols).max(count.unwrap_or(0)))?;
    if banner.symmetry != Symmetry::General && rows != cols {
        return Err(should_hold("the size of a square matrix"));
    }
    let first_row = |col: usize| match banner.symmetry {
        Symmetry::General => 0,
        Symmetry::Symmetric => col,
        Symmetry::Skew => col + 1,
    };
    let mut down_columns = (0..cols).flat_map(|col| (first_row(col)..rows).map(move |row| (row, col)));
    let stated = count.unwrap_or_else(|| down_columns.clone().count());

    let (mut matrix, mut is_listed) = (Matrix::zeros(rows, cols), vec![false; rows * cols]);
    let (mut found, mut repeats) = (0, 0);
    for (line, text) in lines.by_ref().take(stated) {
        let (place, value) =
            entry(text, banner).ok_or(MarketFault::Line { line, expected: expected_entry(banner) })?;
        let place = match place {
            Some((row, col)) => row.checked_sub(1).zip(col.checked_sub(1)),
            None => down_columns.next(),
        };
        let (row, col) = place
            .filter(|&(row, col)| row < rows && col < cols)
            .ok_or(MarketFault::Outside { line, rows, cols })?;
        let is_repeat = std::mem::replace(&mut is_listed[row * cols + col], true);
        matrix[(row, col)] += value;
        match banner.symmetry {
            Symmetry::General => repeats += usize::from(is_repeat),
            Symmetry::Skew if row == col && value != 0.0 => return Err(MarketFault::Mirrored { line }.into()),
            Symmetry::Symmetric | Symmetry::Skew if is_repeat => {
                return Err(MarketFault::Mirrored { line }.into());
            }
            Symmetry::Symmetric | Symmetry::Skew => {
                matrix[(col, row)] = if banner.symmetry == Symmetry::Skew { 0.0 - value } else { value };
                is_listed[col * cols + row] = true;
            }
        }
        found += 1;
    }
    found += lines.count();
    if found != stated {
        return Err(MarketFault::Count { stated, found }.into());
    }
    let pattern = (!banner.has_values)
        .then(|| "the file lists places without values, so each was read as 1".to_owned());
    let sums = (repeats > 0).then(|| "entries that are listed at the same place were added up".to_owned());
    Ok(StoredMatrix::with_notes(matrix, [pattern, sums]))
}

fn entry(line: &str, banner: &Banner) -> Option<(Option<(usize, usize)>, f64)> {
    let mut words = line.split_whitespace();
    let place = if banner.has_places {
        Some((words.next()?.parse().ok()?, words.next()?.parse().ok()?))
    } else {
        None
    };
    let value = if banner.has_values { parse_number(words.next()?)? } else { 1.0 };
    words.next().is_none().then_some((place, value))
}

fn expected_entry(banner: &Banner) -> &'static str {
    match (banner.has_places, banner.has_values) {
        (true, true) => "a row, a column and a value",
        (true, false) => "a row and a column",
        (false, _) => "one number",
    }
}
