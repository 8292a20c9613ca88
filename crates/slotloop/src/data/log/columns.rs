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
        let cells = |col: usize| body.iter().map(move |row| row.cell(col)).filter(|cell| !cell.is_empty());
        let is_mostly = |col, test: &dyn Fn(&str) -> bool| {
            3 * cells(col).filter(|cell| test(cell)).count() > 2 * cells(col).count()
        };
        let holds_flags =
            |col| !heads_sequence(self.heading(col)) && is_mostly(col, &|cell| flag(cell).is_some());
        let wants_sequence = options.sequence || options.wrap.is_some();
        let alone = |col| {
            let is_flags = options.lost.is_some()
                || holds_flags(col)
                || heads_losses(self.heading(col))
                || is_mostly(col, &|cell| kind_of(cell) == Kind::Text);
            Ok(if is_flags && !wants_sequence { (Some(col), None) } else { (None, Some(col)) })
        };
        if let Some(column) = &options.column {
            return alone(self.position(column)?);
        }

        // A column without a heading, beside others that have one, is pandas's numbering.
        let has_header = self.headings.iter().any(|heading| !heading.is_empty());
        let is_candidate = |&col: &usize| {
            let is_filter = self.filter.iter().any(|&(filtered, _)| filtered == col);
            cells(col).next().is_some() && !(has_header && self.heading(col).is_empty()) && !is_filter
        };
        let candidates: Vec<_> = (0..self.headings.len()).filter(is_candidate).collect();
        let only = |test: &dyn Fn(usize) -> bool| match candidates
            .iter()
            .filter(|&&col| test(col))
            .collect::<Vec<_>>()[..]
        {
            [] => Ok(None),
            [&col] => Ok(Some(col)),
            _ => Err(LogFault::WhichColumn { names: self.names() }),
        };
        if let [col] = candidates[..]
            && (holds_flags(col) || wants_sequence || !heads_measure(self.heading(col)))
        {
            return alone(col);
        }
        let sequence = only(&|col| heads_sequence(self.heading(col)))?;
        let has_value = |col, value: Flag| cells(col).any(|cell| flag(cell) == Some(value));
        let flags = only(&|col| {
            let heading = self.heading(col);
            let has_lost_word =
                options.lost.as_ref().is_some_and(|lost| cells(col).any(|cell| same_value(cell, lost)));
            let has_words = heads_flags(heading) && is_mostly(col, &|cell| kind_of(cell) == Kind::Text);
            let has_both = has_value(col, Flag::Set(true)) && has_value(col, Flag::Set(false));
            // Beside sequence numbers, a status that never changes says nothing either way.
            let is_named =
                heads_outcomes(heading) || heads_flags(heading) && (has_both || sequence.is_none());
            let speaks = is_mostly(col, &|cell| kind_of(cell) == Kind::Outcome);
            !options.sequence
                && (holds_flags(col) && (is_named || speaks || !has_header && has_both)
                    || has_words && has_lost_word)
        })?;
        match (flags, sequence) {
            (None, None) => Err(LogFault::WhichColumn { names: self.names() }),
            found => Ok(found),
        }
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
