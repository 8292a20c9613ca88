//! The block of numbers in a table, without the titles, header and labels around it.
//!
//! Only rows above the numbers and one column to their left are ever left out, and only if they
//! cannot be a row or column with a slip in it. Anything else that is not a number is an error.
//! What is left out is listed.

use slotloop_core::Matrix;

use super::cell::cell_number;
use super::fault::TableFault;
use super::rows::{Row, SPACE, Table};
use crate::error::{Fault, excerpt, require_within};
use crate::ignored::Ignored;
use crate::limits;

/// Headings of a column that numbers the rows.
const INDEX_HEADINGS: [&str; 8] = ["#", "index", "idx", "no", "no.", "row", "state", "unnamed: 0"];

/// As many cells of a comment as its excerpt can show.
const QUOTED_CELLS: usize = 32;

pub(super) struct Grid<'a> {
    pub matrix: Matrix,
    /// The cells that the entries were read from, row by row.
    pub cells: Vec<&'a str>,
    /// The cells of the last row above the numbers, if there is one.
    pub header: Vec<&'a str>,
    pub decimal_mark: Option<char>,
    pub ignored: Ignored,
    /// The column of labels that was left out, counted from 1.
    pub labels: Option<usize>,
}

impl<'a> Grid<'a> {
    pub fn of(table: Table<'a>) -> Result<Self, Fault> {
        let (mut rows, comments) = filled_rows(table)?;
        let last = rows.last().ok_or(TableFault::NoNumbers)?;
        let (width, is_labelled) = (last.cells.len(), !looks_numeric(last.cell(first_filled(last))));
        let start =
            rows.iter().position(|row| !is_heading(row, width, is_labelled)).ok_or(TableFault::NoNumbers)?;
        let mut body = rows.split_off(start);
        if body.len() > 1 && numbers_the_columns(&body[0], &body[1..], table) {
            rows.push(body.remove(0));
        }
        let ignored = left_out(&rows, &comments, table)?;
        let header = rows.pop();
        let margin = body.iter().map(first_filled).min().unwrap_or(0);
        let first = margin + usize::from(has_labels(&body, header.as_ref(), margin));

        let (cells, cols) = rectangle(&body, first)?;
        let mut marks = Marks::default();
        let mut entries = Vec::with_capacity(cells.len());
        for (at, cell) in cells.iter().enumerate() {
            entries.push(marks.read(cell, body[at / cols].line, first + at % cols + 1)?);
        }
        // Where semicolons separate the cells, a comma is the decimal mark by convention.
        if let Some(doubt) = marks.doubt.filter(|_| table.delimiter != b';') {
            return Err(doubt.into());
        }
        Ok(Self {
            matrix: Matrix::from_fn(body.len(), cols, |row, col| entries[row * cols + col]),
            cells,
            header: header.into_iter().flat_map(|header| header.cells).skip(first).collect(),
            decimal_mark: marks.mark,
            ignored,
            labels: (first > margin).then_some(first),
        })
    }
}

/// The rows, and the comments apart from them.
fn filled_rows(table: Table) -> Result<(Vec<Row>, Vec<Row>), Fault> {
    let (mut rows, mut comments, mut cells) = (Vec::new(), Vec::new(), 0);
    for row in table.rows() {
        let row = row?;
        if row.is_comment {
            require_within("the number of comments", comments.len() + 1, limits::ENTRIES)?;
            comments.push(Row { cells: row.cells.into_iter().take(QUOTED_CELLS).collect(), ..row });
        } else {
            cells += row.cells.len();
            require_within("the number of cells", cells, limits::ENTRIES)?;
            rows.push(row);
        }
    }
    Ok((rows, comments))
}

fn left_out(headings: &[Row], comments: &[Row], table: Table) -> Result<Ignored, TableFault> {
    let separator = if table.delimiter == b'\t' { ' ' } else { char::from(table.delimiter) };
    let text = |row: &Row| row.cells.join(&separator.to_string());
    let mut ignored = Ignored::default();
    let mut rows: Vec<_> = headings.iter().chain(comments).collect();
    rows.sort_by_key(|row| row.line);
    for row in rows {
        if row.is_comment {
            ignored.comment(row.line, &text(row));
        } else if heads_triplets(row) {
            return Err(TableFault::Triplets { line: row.line });
        } else {
            ignored.heading(row.line, &text(row)).map_err(TableFault::Heading)?;
        }
    }
    Ok(ignored)
}

fn heads_triplets(header: &Row) -> bool {
    let names: Vec<_> = header.cells[first_filled(header)..].iter().map(|name| name.to_lowercase()).collect();
    matches!(&names[..], [row, col, value]
        if (row.starts_with("row") && col.starts_with("col")) || (row == "i" && col == "j" && value != "k"))
}

fn first_filled(row: &Row) -> usize {
    row.cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0)
}

/// Whether a cell is a number, a mistyped one, or what a program writes for a missing one.
fn looks_numeric(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '−', '+', '.', '(', '[', '=']);
    cell_number(cell).is_some()
        || digits.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ')
        || cell.starts_with('#') && cell.len() > 1
        || ["na", "n/a", "none", "null"].contains(&cell.to_ascii_lowercase().as_str())
}

/// Whether a row at the top is a title or a header, given the layout of a row that is surely not.
fn is_heading(row: &Row, width: usize, is_labelled: bool) -> bool {
    let filled = || row.cells.iter().filter(|cell| !cell.is_empty());
    let words = filled().filter(|cell| !looks_numeric(cell)).count();
    let stray_words = words.saturating_sub(usize::from(is_labelled));
    let as_wide = row.cells.len() == width;
    if !filled().any(|cell| cell_number(cell).is_some()) {
        return !as_wide || words == filled().count() || stray_words > 0;
    }
    // A title may hold a number, as in "Plant 2 of 3" or "Ts,0.01". But in a row of the right
    // width, one stray word is a slip.
    let start = row.cell(first_filled(row));
    let is_sentence = !is_labelled && start.starts_with(char::is_alphabetic) && start.split(' ').count() > 2;
    is_sentence || !looks_numeric(start) && stray_words > usize::from(as_wide)
}

/// Whether `cells` are `first`, `first + 1` and so on, written as whole numbers.
pub(super) fn counts_from<'a>(first: usize, cells: impl IntoIterator<Item = &'a str>) -> bool {
    cells.into_iter().zip(first..).all(|(cell, number)| cell == number.to_string())
}

/// Whether the top row is a header such as pandas's `,0,1,2`, which leaves the corner empty.
fn numbers_the_columns(top: &Row, below: &[Row], table: Table) -> bool {
    let corner = below.iter().map(first_filled).min().unwrap_or(0);
    let names = || top.cells[first_filled(top)..].iter().copied().filter(|name| !is_index_heading(name));
    let labels = || below.iter().map(|row| row.cell(corner));
    let is_shifted = top.cells.len() + 1 == below[0].cells.len() && table.delimiter == SPACE;
    let has_corner = first_filled(top) == corner + 1 || is_shifted || is_index_heading(top.cell(corner));
    let are_labels = counts_from(0, labels()) || counts_from(1, labels()) || !labels().any(looks_numeric);
    has_corner && are_labels && (counts_from(0, names()) || counts_from(1, names()))
}

fn is_index_heading(cell: &str) -> bool {
    INDEX_HEADINGS.contains(&cell.to_lowercase().as_str())
}

/// Whether column `col` names or numbers the rows.
fn has_labels(body: &[Row], header: Option<&Row>, col: usize) -> bool {
    let is_index = header.is_some_and(|header| numbers_the_rows(body, header, col));
    body[0].cells.len() > col + 1 && (is_index || names_the_rows(body, col))
}

/// Numbers are labels only if the header says so: by an empty corner, a heading such as `row`, or
/// a numbering of the other columns alone.
fn numbers_the_rows(body: &[Row], header: &Row, col: usize) -> bool {
    let column = || body.iter().map(|row| row.cell(col));
    let counts = counts_from(0, column()) || counts_from(1, column());
    match body[0].cells.len().checked_sub(header.cells.len()) {
        Some(0) if first_filled(header) == col + 1 => column().all(is_whole),
        Some(0) => counts && is_index_heading(header.cell(col)),
        Some(1) => counts && header.cells.iter().all(|cell| looks_numeric(cell)),
        _ => false,
    }
}

fn names_the_rows(body: &[Row], col: usize) -> bool {
    let column = || body.iter().map(|row| row.cell(col));
    // "state 1" and "state 2" are names, but in "level 0,5" the 0 may belong to the number.
    let endings = || column().map(|cell| cell.rsplit_once(' ').map_or("", |(_, last)| last));
    let may_hold_entries = endings().any(|last| cell_number(last).is_some())
        && !counts_from(1, endings())
        && body.iter().all(|row| is_whole(row.cell(col + 1)));
    !may_hold_entries && column().all(|cell| !cell.is_empty() && !looks_numeric(cell))
}

fn is_whole(cell: &str) -> bool {
    cell.parse::<u64>().is_ok()
}

/// The cells from column `first` on, and how many each row has.
fn rectangle<'a>(body: &[Row<'a>], first: usize) -> Result<(Vec<&'a str>, usize), TableFault> {
    let width = |row: &Row| row.cells.len().saturating_sub(first);
    let expected = width(&body[0]);
    let Some(row) = body.iter().find(|row| width(row) != expected) else {
        return Ok((body.iter().flat_map(|row| &row.cells[first..]).copied().collect(), expected));
    };
    // A stray word explains an odd width better than the width does.
    let mut cells =
        [&body[0], row].into_iter().flat_map(|row| (first..row.cells.len()).map(move |col| (row, col)));
    Err(match cells.find(|(row, col)| !row.cell(*col).is_empty() && cell_number(row.cell(*col)).is_none()) {
        Some((row, col)) => {
            TableFault::NotANumber { line: row.line, col: col + 1, cell: excerpt(row.cell(col)) }
        }
        None => TableFault::Ragged { line: row.line, found: width(row), first: body[0].line, expected },
    })
}

/// Sees to it that a table keeps to one decimal mark.
#[derive(Default)]
struct Marks {
    mark: Option<char>,
    /// Stands as long as every comma could be a thousands separator.
    doubt: Option<TableFault>,
}

impl Marks {
    fn read(&mut self, cell: &str, line: usize, col: usize) -> Result<f64, TableFault> {
        let Some(number) = cell_number(cell) else {
            return Err(match cell {
                "" => TableFault::EmptyCell { line, col },
                _ => TableFault::NotANumber { line, col, cell: excerpt(cell) },
            });
        };
        let Some(mark) = number.mark else { return Ok(number.value) };
        match self.mark.replace(mark) {
            Some(earlier) if earlier != mark => {
                return Err(TableFault::MixedMarks { line, cell: excerpt(cell) });
            }
            _ if !number.may_be_thousands => self.doubt = None,
            None if mark == ',' => {
                self.doubt = Some(TableFault::ThousandsOrDecimal { line, cell: excerpt(cell) })
            }
            _ => {}
        }
        Ok(number.value)
    }
}
