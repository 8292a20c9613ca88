//! Splits delimited text into rows and cells.

use std::borrow::Borrow;

use super::cell::cell_number;
use crate::error::{Fault, require_within};
use crate::limits;

/// Stands for any run of spaces and tabs.
pub(super) const SPACE: u8 = b' ';
/// In order of preference: a comma may be a decimal mark, and a space may be padding.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACE];
/// The lines that are looked at to tell how a table is laid out.
pub(crate) const SAMPLE_LINES: usize = 200;
const SAMPLE_LINE_BYTES: usize = 8192;

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    text: &'a str,
    first_line: usize,
    pub(super) delimiter: u8,
    /// The file names its delimiter, in Excel's `sep=;` line.
    pub(super) declared: bool,
    max_cells: usize,
}

/// A row that is not blank. Its cells are trimmed and unquoted, and its last cell is not empty.
pub(crate) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a str>,
    /// The row started with `#` or `%`, which is not in its cells.
    pub is_comment: bool,
}

impl<'a> Row<'a> {
    pub fn cell(&self, col: usize) -> &'a str {
        self.cells.get(col).copied().unwrap_or_default()
    }
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Self {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        let declared = match first.trim_matches('"').as_bytes() {
            &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] => {
                Some(delimiter).filter(u8::is_ascii)
            }
            _ => None,
        };
        let (text, first_line) = if declared.is_some() { (rest, 2) } else { (text, 1) };
        let delimiter = declared.unwrap_or_else(|| likely_delimiter(text));
        Self { text, first_line, delimiter, declared: declared.is_some(), max_cells: limits::ENTRIES }
    }

    /// The cells of a spreadsheet, with tabs between them.
    pub fn of_cells(text: &'a str) -> Self {
        Self { text, first_line: 1, delimiter: b'\t', declared: true, max_cells: limits::ENTRIES }
    }

    pub(super) fn split_at(self, delimiter: u8) -> Self {
        Self { delimiter, ..self }
    }

    /// The table under each delimiter that it may have, for a caller that knows its header.
    pub fn every_split(self) -> impl Iterator<Item = Self> {
        let delimiters = if self.declared { vec![self.delimiter] } else { DELIMITERS.to_vec() };
        delimiters.into_iter().map(move |delimiter| self.split_at(delimiter))
    }

    /// The same table, refusing any row with more cells than this.
    pub fn no_wider_than(self, max_cells: usize) -> Self {
        Self { max_cells, ..self }
    }

    /// Every row, comments included.
    pub fn rows(mut self) -> impl Iterator<Item = Result<Row<'a>, Fault>> {
        let all = std::iter::from_fn(move || (!self.text.is_empty()).then(|| self.take_row()));
        all.filter(|row| !row.as_ref().is_ok_and(|row| row.cells.is_empty()))
    }

    /// Every row but the comments.
    pub fn records(self) -> impl Iterator<Item = Result<Row<'a>, Fault>> {
        self.rows().filter(|row| !row.as_ref().is_ok_and(|row| row.is_comment))
    }

    /// A space stands for any run of spaces and tabs.
    pub fn delimiter(self) -> char {
        char::from(self.delimiter)
    }

    /// Cells as the text of their row.
    pub fn joined(self, cells: &[impl Borrow<str>]) -> String {
        cells.join(&self.delimiter().to_string())
    }

    /// Takes the next row off the front of the text, even a blank one.
    fn take_row(&mut self) -> Result<Row<'a>, Fault> {
        let (line, before) = (self.first_line, self.text);
        let comment = comment_in(before, self.delimiter);
        let cells = match comment {
            Some((comment, after)) => {
                self.text = after;
                split_row(&mut { comment }, self.delimiter, self.max_cells)
            }
            None => split_row(&mut self.text, self.delimiter, self.max_cells),
        };
        let taken = &before[..before.len() - self.text.len()];
        self.first_line += taken.bytes().filter(|&byte| byte == b'\n').count();
        Ok(Row { line, cells: cells?, is_comment: comment.is_some() })
    }
}

/// For tables of many millions of rows.
impl<'a> Table<'a> {
    /// Visits the same rows as [`rows`](Self::rows) gives, without allocating for each.
    pub fn visit_rows(mut self, mut visit: impl FnMut(&Row<'a>) -> Result<(), Fault>) -> Result<(), Fault> {
        let mut row = Row { line: 0, cells: Vec::new(), is_comment: false };
        while !self.text.is_empty() {
            row.line = self.first_line;
            if self.take_plain_line(&mut row.cells) {
                (row.is_comment, self.first_line) = (false, row.line + 1);
            } else {
                row = self.take_row()?;
            }
            if !row.cells.is_empty() {
                visit(&row)?;
            }
        }
        Ok(())
    }

    /// Splits the next line, unless it is too wide, or may be a comment or hold a quotation.
    fn take_plain_line(&mut self, cells: &mut Vec<&'a str>) -> bool {
        let (text, spaced) = (self.text, self.delimiter == SPACE);
        let mut start = 0;
        cells.clear();
        for (at, byte) in text.bytes().enumerate() {
            if byte == self.delimiter || byte == b'\n' || (spaced && byte == b'\t') {
                let cell = &text[start..at];
                let is_bare = [cell.as_bytes().first(), cell.as_bytes().last()]
                    .iter()
                    .all(|edge| edge.is_some_and(u8::is_ascii_graphic));
                if !(spaced && cell.is_empty()) {
                    cells.push(if is_bare { cell } else { cell.trim() });
                }
                start = at + 1;
                if cells.len() > self.max_cells {
                    return false;
                }
                if byte == b'\n' {
                    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
                    self.text = &text[start..];
                    return true;
                }
            } else if matches!(byte, b'"' | b'#' | b'%') {
                return false;
            }
        }
        false
    }
}

/// If `text` starts with a comment line, the comment and the text after it.
fn comment_in(text: &str, delimiter: u8) -> Option<(&str, &str)> {
    let marked = text.trim_start_matches([' ', '\t']).strip_prefix(['#', '%'])?;
    let (comment, after) = marked.split_once('\n').unwrap_or((marked, ""));
    // Neither a spreadsheet's #N/A or #DIV/0! nor a column headed # starts a comment.
    let word = comment.split(|c: char| c.is_ascii() && DELIMITERS.contains(&(c as u8))).next()?;
    let is_error =
        matches!(word, "N/A" | "NV" | "N/D") || word.ends_with(['!', '?']) && word == word.to_uppercase();
    let is_heading =
        delimiter != SPACE && delimiter != b'\t' && comment.as_bytes().first() == Some(&delimiter);
    (!is_error && !is_heading).then_some((comment, after))
}

/// Takes one row off the front of `text`. A quoted cell may hold delimiters and line ends.
fn split_row<'a>(text: &mut &'a str, delimiter: u8, max_cells: usize) -> Result<Vec<&'a str>, Fault> {
    let ends_cell = |byte: u8| byte == delimiter || byte == b'\n' || (delimiter == SPACE && byte == b'\t');
    let mut cells = Vec::new();
    loop {
        let rest = text.trim_start_matches(|c| c == ' ' || (c == '\t' && delimiter != b'\t'));
        let quoted = quoted_length(rest);
        let end = rest.bytes().skip(quoted).position(ends_cell).map_or(rest.len(), |end| quoted + end);
        let cell = rest[..end].trim();
        cells.push(if quoted > 0 && cell.len() == quoted { cell[1..quoted - 1].trim() } else { cell });
        *text = rest.get(end + 1..).unwrap_or_default();
        require_within("the number of cells in a row", cells.len(), max_cells)?;
        if rest.as_bytes().get(end).is_none_or(|&byte| byte == b'\n') {
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            return Ok(cells);
        }
    }
}

/// The length of the quotation at the start of `text`, marks included, or 0 if there is none.
fn quoted_length(text: &str) -> usize {
    let mut length = 0;
    // A doubled mark stands for one, so it reads as two quotations with nothing between them.
    while let Some(inside) = text[length..].strip_prefix('"').and_then(|rest| rest.find('"')) {
        length += inside + 2;
    }
    length
}

/// How well a delimiter explains a line, and so the weight of the line's vote for it.
mod vote {
    pub const ALL_NUMBERS: usize = 64;
    pub const LABEL_AND_NUMBERS: usize = 32;
    pub const ONE_NUMBER_ALONE: usize = 16;
    pub const SOME_NUMBERS: usize = 4;
    pub const WORDS: usize = 1;
}

/// Each of the first lines votes, so that the numbers outweigh a title or a header.
fn likely_delimiter(text: &str) -> u8 {
    let mut votes = [0; DELIMITERS.len()];
    let lines = text.lines().filter(|line| !line.trim().is_empty() && comment_in(line, SPACE).is_none());
    let header = lines.clone().next().filter(|line| !line.contains(','));
    let headings = header.map(|line| line.split_whitespace().count()).filter(|&count| count > 2);
    for line in lines.take(SAMPLE_LINES) {
        let line = &line[..line.floor_char_boundary(SAMPLE_LINE_BYTES)];
        // Under a header that spaces split alike, a comma within a number is a decimal mark.
        let is_decimal = headings.is_some_and(|count| count == line.split_whitespace().count())
            && line.split_whitespace().all(|word| !word.contains(',') || cell_number(word).is_some());
        let weights = DELIMITERS
            .map(|delimiter| if is_decimal && delimiter == b',' { 0 } else { vote_for(delimiter, line) });
        // A line has one vote, unless several delimiters split it into nothing but numbers.
        let best = first_greatest(weights);
        for (at, weight) in weights.into_iter().enumerate() {
            votes[at] += if at == best || weight == vote::ALL_NUMBERS { weight } else { 0 };
        }
    }
    DELIMITERS[first_greatest(votes)]
}

fn vote_for(delimiter: u8, line: &str) -> usize {
    let mut cells = split_row(&mut { line }, delimiter, limits::ENTRIES).unwrap_or_default();
    let is_split = cells.len() > 1 || line.trim_end().as_bytes().last() == Some(&delimiter);
    cells.retain(|cell| !cell.is_empty());
    let numbers = cells.iter().filter(|cell| cell_number(cell).is_some()).count();
    // In `a;b;1;3,5`, the comma is a decimal mark, and what stands before it is no label.
    let is_label =
        |cell: &str| cell_number(cell).is_none() && !(delimiter == b',' && cell.contains(['\t', ';', '|']));
    match (is_split, numbers) {
        (true, 1..) if numbers == cells.len() => vote::ALL_NUMBERS,
        (true, 1..) if numbers + 1 == cells.len() && is_label(cells[0]) => vote::LABEL_AND_NUMBERS,
        (true, 1..) if delimiter != SPACE => vote::SOME_NUMBERS,
        (true, _) => vote::WORDS,
        // A table of one column counts as comma-separated.
        (false, 1) if delimiter == b',' => vote::ONE_NUMBER_ALONE,
        (false, _) if delimiter == b',' && !line.trim().contains(' ') => vote::WORDS,
        (false, _) => 0,
    }
}

fn first_greatest(weights: [usize; DELIMITERS.len()]) -> usize {
    (0..weights.len()).rev().max_by_key(|&at| weights[at]).unwrap_or(0)
}
