//! Which columns of a log say what became of its packets, and which rows belong to the link.

use super::fields::{
    Flag, Kind, flag, heads_flags, heads_losses, heads_measure, heads_outcomes, heads_sequence, heads_source,
    kind_of, same_value,
};
use super::preamble::Preamble;
use super::{LogFault, LogOptions};
use crate::data::error::{Fault, excerpt, listing};
use crate::data::table::{Row, SAMPLE_LINES, Table};

pub(super) struct Columns<'a> {
    /// One per column; empty where there is none.
    headings: Vec<&'a str>,
    pub set_is_lost: Option<bool>,
    first_line: usize,
    filter: Vec<(usize, &'a str)>,
    pub flags: Option<usize>,
    pub sequence: Option<usize>,
}

impl<'a> Columns<'a> {
    pub fn find(table: Table<'a>, options: &'a LogOptions) -> Result<Self, Fault> {
        let sample: Vec<_> = table.records().take(SAMPLE_LINES).collect::<Result<_, _>>()?;
        let Preamble { headings, set_is_lost, first_packet } = Preamble::of(table, &sample)?;
        let body = &sample[first_packet..];
        let (first_line, filter) = (body[0].line, Vec::new());
        let mut columns = Self { headings, set_is_lost, first_line, filter, flags: None, sequence: None };
        for (column, value) in &options.filter {
            columns.filter.push((columns.position(column)?, value.trim()));
        }
        (columns.flags, columns.sequence) = columns.choose(body, options)?;
        Ok(columns)
    }

    pub fn heading(&self, col: usize) -> &'a str {
        self.headings[col]
    }

    /// A column's heading, or else its number.
    pub fn name(&self, col: usize) -> String {
        if self.headings[col].is_empty() { (col + 1).to_string() } else { excerpt(self.headings[col]) }
    }

    fn names(&self) -> String {
        listing(&(0..self.headings.len()).map(|col| self.name(col)).collect::<Vec<_>>())
    }

    fn position(&self, name: &str) -> Result<usize, LogFault> {
        let name = name.trim();
        let find = |same: &dyn Fn(&str) -> bool| self.headings.iter().position(|heading| same(heading));
        let numbered = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&col| col < self.headings.len());
        find(&|heading| heading == name)
            .or_else(|| find(&|heading| heading.to_lowercase() == name.to_lowercase()))
            .or_else(numbered)
            .ok_or_else(|| LogFault::NoColumn { name: excerpt(name), names: self.names() })
    }

    /// The column of flags and the column of sequence numbers; at least one of them.
    fn choose(&self, body: &[Row], options: &LogOptions) -> Result<(Option<usize>, Option<usize>), LogFault> {
        let column = |col| Column { col, heading: self.heading(col), body };
        let wants_sequence = options.sequence || options.wrap.is_some();
        let alone = |column: Column| {
            let is_flags = !wants_sequence && (options.lost.is_some() || column.is_no_sequence());
            Ok(if is_flags { (Some(column.col), None) } else { (None, Some(column.col)) })
        };
        if let Some(name) = &options.column {
            return alone(column(self.position(name)?));
        }

        // A column without a heading, beside others that have one, is pandas's numbering.
        let has_header = self.headings.iter().any(|heading| !heading.is_empty());
        let candidates: Vec<_> = (0..self.headings.len())
            .filter(|&col| self.filter.iter().all(|&(filtered, _)| filtered != col))
            .map(column)
            .filter(|column| column.cells().next().is_some() && !(has_header && column.heading.is_empty()))
            .collect();
        if let [column] = candidates[..]
            && (column.holds_flags() || wants_sequence || !heads_measure(column.heading))
        {
            return alone(column);
        }

        let unclear = || LogFault::WhichColumn { names: self.names() };
        let only = |test: &dyn Fn(&Column) -> bool| {
            let mut found = candidates.iter().filter(|column| test(column)).map(|column| column.col);
            let first = found.next();
            if found.next().is_none() { Ok(first) } else { Err(unclear()) }
        };
        let sequence = only(&|column| heads_sequence(column.heading))?;
        let flags = only(&|column| !options.sequence && column.tells_fates(options, sequence.is_some()))?;
        if flags.or(sequence).is_some() { Ok((flags, sequence)) } else { Err(unclear()) }
    }

    /// Visits the rows that pass the filter. They must all be of one link.
    pub fn for_each_packet(
        &self,
        table: Table<'a>,
        mut visit: impl FnMut(&Row<'a>) -> Result<(), LogFault>,
    ) -> Result<(), Fault> {
        let is_source = |&col: &usize| {
            heads_source(self.heading(col)) && ![self.flags, self.sequence].contains(&Some(col))
        };
        let sources: Vec<_> = (0..self.headings.len()).filter(is_source).collect();
        let mut first: Option<Row> = None;
        for row in table.records() {
            let row = row?;
            if row.line < self.first_line
                || !self.filter.iter().all(|&(col, value)| same_value(row.cell(col), value))
            {
                continue;
            }
            if let Some(first) = &first
                && let Some(&col) = sources.iter().find(|&&col| !same_value(first.cell(col), row.cell(col)))
            {
                let (first, second) = (excerpt(first.cell(col)), excerpt(row.cell(col)));
                return Err(LogFault::SeveralLinks { column: self.name(col), first, second }.into());
            }
            visit(&row)?;
            first.get_or_insert(row);
        }
        match self.filter.last() {
            Some(&(col, value)) if first.is_none() => {
                Err(LogFault::NoMatch { column: self.name(col), value: excerpt(value) }.into())
            }
            _ => Ok(()),
        }
    }
}

/// One column of the first rows of a log.
#[derive(Clone, Copy)]
struct Column<'a> {
    col: usize,
    heading: &'a str,
    body: &'a [Row<'a>],
}

impl Column<'_> {
    fn cells(&self) -> impl Iterator<Item = &str> {
        self.body.iter().map(|row| row.cell(self.col)).filter(|cell| !cell.is_empty())
    }

    /// A few odd cells do not change what a column is. Each is reported when it is read.
    fn is_mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        3 * self.cells().filter(|cell| test(cell)).count() > 2 * self.cells().count()
    }

    fn holds(&self, kind: Kind) -> bool {
        self.is_mostly(|cell| kind_of(cell) == kind)
    }

    fn holds_flags(&self) -> bool {
        !heads_sequence(self.heading) && self.is_mostly(|cell| flag(cell).is_some())
    }

    fn is_no_sequence(&self) -> bool {
        self.holds_flags() || heads_losses(self.heading) || self.holds(Kind::Text)
    }

    /// Whether this column, among several, says which packets were lost.
    fn tells_fates(&self, options: &LogOptions, beside_sequence: bool) -> bool {
        if !self.holds_flags() {
            let has_given = |lost: &String| self.cells().any(|cell| same_value(cell, lost));
            return heads_flags(self.heading) && options.lost.as_ref().is_some_and(has_given);
        }
        let varies =
            [true, false].iter().all(|&set| self.cells().any(|cell| flag(cell) == Some(Flag::Set(set))));
        // Beside sequence numbers, a status that never changes says nothing either way.
        let is_status = heads_flags(self.heading) && (varies || !beside_sequence);
        heads_outcomes(self.heading)
            || self.holds(Kind::Outcome)
            || is_status
            || self.heading.is_empty() && varies
    }
}
