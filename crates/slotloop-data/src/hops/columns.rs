//! The header of a table of hops, and the rows under it.

use super::fault::{HopFault, is_placeholder};
use crate::error::{Fault, listing};
use crate::ignored::Ignored;
use crate::limits;
use crate::table::{Row, SAMPLE_LINES, Table};

/// The headings of a hop's two ends, in order of preference. NetworkX and Gephi write the third pair.
const ENDS: [[&str; 2]; 5] =
    [["from", "to"], K7_ENDS, ["source", "target"], ["source", "destination"], ["sender", "receiver"]];
const K7_ENDS: [&str; 2] = ["src", "dst"];
/// What may follow a heading to say that its column holds percentages.
const PERCENT: [&str; 6] = ["%", "in%", "percent", "inpercent", "percentage", "pct"];

pub(super) struct Columns<'a> {
    table: Table<'a>,
    header: Row<'a>,
    /// The sender's and the receiver's.
    pub ends: [usize; 2],
    pub loss: Option<usize>,
    pub pdr: Option<usize>,
}

impl<'a> Columns<'a> {
    pub fn of(table: Table<'a>) -> Result<Self, HopFault> {
        let (table, header, [from, to]) = Self::header_of(table).ok_or(HopFault::NoHeader)?;
        let mut columns = Self { table, header, ends: [0; 2], loss: None, pdr: None };
        columns.ends = [columns.find(from)?, columns.find(to)?].map(|col| col.expect("the header has both"));
        (columns.loss, columns.pdr) = (columns.find("loss")?, columns.find("pdr")?);
        if columns.loss.or(columns.pdr).is_none() {
            let Row { line, cells, .. } = columns.header;
            return Err(HopFault::NoChances { line, names: listing(&cells) });
        }
        Ok(columns)
    }

    /// The table split as its header is, that row, and its headings of the ends. Names may hold digits, spaces
    /// and commas, so the header tells the delimiter better than the rows do.
    pub fn header_of(table: Table<'a>) -> Option<(Table<'a>, Row<'a>, [&'static str; 2])> {
        let headers = table.no_wider_than(limits::LOG_COLUMNS).every_split().flat_map(|table| {
            table.rows().take(SAMPLE_LINES).map_while(Result::ok).filter_map(move |row| {
                let has = |name: &&str| row.cells.iter().any(|cell| heads(cell, name));
                let ends = ENDS.into_iter().find(|ends| ends.iter().all(has))?;
                let has_chances = ["loss", "pdr"].iter().any(has);
                // A title may say "from" and "to" as well, and NumPy writes its header as a comment.
                let doubts = (!has_chances, table.delimiter() == ' ', row.is_comment);
                Some((doubts, (table, row, ends)))
            })
        });
        headers.min_by_key(|(doubts, _)| *doubts).map(|(_, header)| header)
    }

    /// The column with this heading, if there is one.
    pub fn find(&self, heading: &'static str) -> Result<Option<usize>, HopFault> {
        let mut found = (0..self.header.cells.len()).filter(|&col| heads(self.heading(col), heading));
        match (found.next(), found.next()) {
            (col, None) => Ok(col),
            (_, Some(_)) => Err(HopFault::TwoColumns { line: self.header.line, heading }),
        }
    }

    pub fn heading(&self, col: usize) -> &'a str {
        self.header.cell(col)
    }

    pub fn is_in_percent(&self, col: usize) -> bool {
        let heading = letters(self.heading(col));
        PERCENT.iter().any(|unit| heading.ends_with(unit))
    }

    pub fn is_k7(&self) -> bool {
        heads(self.heading(self.ends[0]), K7_ENDS[0])
            && self.pdr.is_some()
            && self.header.cells.iter().any(|cell| heads(cell, "channel"))
    }

    /// The names of a row's sender and receiver.
    pub fn ends_in(&self, row: &Row<'a>) -> Result<[&'a str; 2], HopFault> {
        match self.ends.into_iter().find(|&col| row.cell(col).is_empty() || is_placeholder(row.cell(col))) {
            Some(col) => Err(HopFault::cell(row.line, row.cell(col), self.heading(col), "a node's name")),
            None => Ok(self.ends.map(|col| row.cell(col))),
        }
    }

    /// Visits the rows of hops. Returns a note on the other lines, and on the columns that are not `known`.
    pub fn visit_rows(
        &self,
        known: &[&str],
        mut visit: impl FnMut(&Row<'a>) -> Result<(), Fault>,
    ) -> Result<Option<String>, Fault> {
        let (mut ignored, headings) = (Ignored::default(), &self.header.cells);
        self.table.visit_rows(|row| {
            let text = || self.table.joined(&row.cells);
            if row.cells == *headings {
                // Files that were joined repeat it.
            } else if row.is_comment {
                ignored.comment(row.line, &text());
            } else if row.line < self.header.line || row.cells.len() == 1 && !self.is_short_row(row) {
                ignored.heading(row.line, &text())?;
            } else if row.cells.len() > headings.len() {
                let (line, found) = (row.line, row.cells.len());
                return Err(HopFault::Wide { line, found, headings: headings.len() }.into());
            } else {
                visit(row)?;
            }
            Ok(())
        })?;
        let is_read = |col| self.ends.contains(&col) || known.iter().any(|name| heads(headings[col], name));
        // pandas and R write their numbering under no heading.
        let unread = (0..headings.len()).filter(|&col| !is_read(col) && !headings[col].is_empty());
        let unread: Vec<_> = unread.map(|col| headings[col]).collect();
        let plural = if unread.len() == 1 { "" } else { "s" };
        Ok(ignored.note((!unread.is_empty()).then(|| format!("the column{plural} {}", listing(&unread)))))
    }

    /// Whether a lone cell is a hop that was cut short or split in another way, as opposed to a remark.
    fn is_short_row(&self, row: &Row) -> bool {
        let cell = row.cell(0);
        !cell.contains(' ')
            || cell.ends_with(|c: char| c.is_ascii_digit()) && cell.contains([',', ';', '\t', '|'])
    }
}

/// Whether a cell is this heading, in any letter case and with or without a unit of percent.
fn heads(cell: &str, heading: &str) -> bool {
    letters(cell).strip_prefix(heading).is_some_and(|unit| unit.is_empty() || PERCENT.contains(&unit))
}

fn letters(heading: &str) -> String {
    heading.chars().filter(|&c| c.is_alphanumeric() || c == '%').flat_map(char::to_lowercase).collect()
}
