//! A log as columns, whether it came as a table, as running text or as an array.

use super::cells::{ByCode, Cells, Class, Code};
use super::fault::LogFault;
use super::fields::{Flag, Wanted, flag};
use super::packed::Packed;
use super::words::{MARKS, tells_of_loss, words};
use crate::error::{excerpt, listing};

/// A column with more different whole numbers than this is no column of codes or of senders.
const VALUES_TALLIED: usize = 4096;
/// The column of a line's words, in running text.
pub(super) const MESSAGE: &str = "message";

/// One of the values of a column.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub code: Code,
    pub class: Class,
    pub count: usize,
    pub first_row: usize,
}

pub(super) struct Column {
    /// Its place, from 0.
    pub col: usize,
    /// Empty if it has none.
    pub heading: String,
    pub rows: usize,
    /// In order of appearance. Of a great many whole numbers, only the first are here.
    pub values: Vec<Value>,
    /// The rows whose whole numbers are not among the values.
    untallied: usize,
    cells: Cells,
}

impl Column {
    /// One for each heading. Only the first `rows` cells count.
    pub fn all(headings: &[impl AsRef<str>], cells: Vec<Cells>, rows: usize) -> Vec<Self> {
        let column = |(col, cells): (usize, Cells)| Self::new(col, headings[col].as_ref(), cells, rows);
        cells.into_iter().enumerate().map(column).collect()
    }

    fn new(col: usize, heading: &str, cells: Cells, rows: usize) -> Self {
        let (mut values, mut places, mut untallied) = (Vec::<Value>::new(), ByCode::<u32>::new(), 0);
        for row in 0..rows {
            let code = cells.get(row);
            let is_kept = values.len() < VALUES_TALLIED
                || code.is_listed()
                || [Code::ZERO, Code::MINUS_ONE].contains(&code);
            match (is_kept || ByCode::<u32>::is_small(code)).then(|| places.get(code)).flatten() {
                Some(place) => values[place as usize].count += 1,
                None if is_kept => {
                    places.insert(code, values.len() as u32);
                    values.push(Value { code, class: cells.class(code), count: 1, first_row: row });
                }
                None => untallied += 1,
            }
        }
        Self { col, heading: heading.to_owned(), rows, values, untallied, cells }
    }

    /// Its heading, or else its number.
    pub fn name(&self) -> String {
        name(&self.heading, self.col)
    }

    #[inline]
    pub fn code(&self, row: usize) -> Code {
        self.cells.get(row)
    }

    #[inline]
    pub fn whole(&self, row: usize) -> Option<u64> {
        self.code(row).whole()
    }

    /// The number in a row, if it has one and that was kept.
    pub fn number(&self, row: usize) -> Option<f64> {
        self.cells.class(self.code(row)).number().filter(|number| number.is_finite())
    }

    pub fn text(&self, code: Code) -> String {
        self.cells.text(code)
    }

    pub fn flag(&self, value: &Value) -> Option<Flag> {
        flag(&self.text(value.code))
    }

    pub fn tells_of_loss(&self, value: &Value) -> bool {
        tells_of_loss(&self.text(value.code))
    }

    /// The rows with such a value.
    pub fn count(&self, test: impl Fn(&Value) -> bool) -> usize {
        self.values.iter().filter(|value| test(value)).map(|value| value.count).sum()
    }

    pub fn numbers(&self) -> usize {
        self.untallied + self.count(|value| value.class.number().is_some())
    }

    pub fn wholes(&self) -> usize {
        self.untallied + self.count(|value| value.code.whole().is_some())
    }

    pub fn filled(&self) -> usize {
        self.rows - self.count(|value| value.class == Class::Absent)
    }

    /// A few odd cells do not change what a column is. Each is reported when it is read.
    pub fn is_most(&self, count: usize) -> bool {
        3 * count > 2 * self.filled()
    }

    /// Whether `values` has every value, and at most this many.
    pub fn has_at_most(&self, values: usize) -> bool {
        self.untallied == 0
            && self.values.len() <= values
            && self.values.iter().all(|value| !value.code.is_vague())
    }

    pub fn commonest(&self) -> &Value {
        self.values.iter().rev().max_by_key(|value| value.count).expect("a sheet has rows")
    }

    pub fn matching(&self, text: &str) -> Vec<Value> {
        let wanted = Wanted::new(text);
        let is_it = |value: &Value| {
            let cell = self.text(value.code);
            wanted.matches(&cell) || self.heading == MESSAGE && has_words(&cell, text)
        };
        self.values.iter().copied().filter(is_it).collect()
    }
}

/// Whether a message holds these words in a row, and any marks among them.
pub(super) fn has_words(message: &str, wanted: &str) -> bool {
    let spaced = |text| format!(" {} ", words(text).join(" ").to_lowercase());
    spaced(message).contains(&spaced(wanted)) && wanted.matches(MARKS).all(|mark| message.contains(mark))
}

/// The line of the file that each row came from.
#[derive(Default)]
pub(super) struct Lines(Packed);

impl Lines {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The lines must rise. Only those left out between rows then take any memory.
    #[inline]
    pub fn push(&mut self, line: usize) {
        self.0.push((line - self.0.len()) as u64);
    }

    pub fn of(&self, row: usize) -> usize {
        self.0.get(row) as usize + row
    }
}

/// It has at least one row.
#[derive(Default)]
pub(super) struct Sheet {
    pub columns: Vec<Column>,
    pub rows: usize,
    pub lines: Lines,
    /// The column of sequence numbers, if the reader of the text has found it.
    pub counter: Option<usize>,
    /// Whether a 1 is a lost packet, if some line says so, as in "1 = lost".
    pub set_is_lost: Option<bool>,
    /// The lines that were left out.
    pub ignored: Vec<String>,
    /// The first of those that may stand for a loss, and how many speak of one.
    pub unread_losses: Option<(LogFault, usize)>,
}

impl Sheet {
    pub fn headings(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.heading.as_str()).collect()
    }

    pub fn column(&self, name: &str) -> Result<&Column, LogFault> {
        Ok(&self.columns[position(&self.headings(), name)?])
    }

    pub fn unclear(&self) -> LogFault {
        LogFault::WhichColumn { names: names(&self.headings()) }
    }

    /// The question to ask about a value that may mark a loss.
    pub fn odd_value(&self, column: &Column, value: &Value) -> LogFault {
        let text = excerpt(&column.text(value.code));
        LogFault::OddValue {
            line: self.lines.of(value.first_row),
            column: column.name(),
            shown: if text.is_empty() { "empty".to_owned() } else { format!("`{text}`") },
            value: text,
            count: value.count,
            rows: self.rows,
        }
    }
}

pub(super) fn name(heading: &str, col: usize) -> String {
    if heading.is_empty() { (col + 1).to_string() } else { excerpt(heading) }
}

fn names(headings: &[&str]) -> String {
    listing(&headings.iter().enumerate().map(|(col, heading)| name(heading, col)).collect::<Vec<_>>())
}

/// The column with this heading, or else with this number.
pub(super) fn position(headings: &[&str], name: &str) -> Result<usize, LogFault> {
    let name = name.trim();
    let find = |same: &dyn Fn(&str) -> bool| headings.iter().position(|heading| same(heading));
    let numbered = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&col| col < headings.len());
    find(&|heading| heading == name)
        .or_else(|| find(&|heading| heading.to_lowercase() == name.to_lowercase()))
        .or_else(numbered)
        .ok_or_else(|| LogFault::NoColumn { name: excerpt(name), names: names(headings) })
}
