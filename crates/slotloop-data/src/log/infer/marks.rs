//! What each row says of its packet. A column that may mark losses is understood, or the run stops.

use super::flags::{self, CODES, Marking, holds_flags};
use super::holes::{self, Holes};
use super::suspects::{is_coded, is_send_side, is_sure, odd_one_out};
use crate::error::{excerpt, listing};
use crate::log::cells::ByCode;
use crate::log::fault::LogFault;
use crate::log::fields::Flag;
use crate::log::options::LogOptions;
use crate::log::reading::{Mark, Reading};
use crate::log::sheet::{Column, MESSAGE, Sheet, Value};
use crate::log::words::{
    heads_checksum, heads_flags, heads_outcomes, heads_signal, heads_statistic, heads_unrelated,
};

pub(super) struct Marks<'a> {
    sheet: &'a Sheet,
    /// One for each row, or none while no column has marked any.
    pub rows: Vec<Mark>,
    /// The columns that the marks come from.
    pub read: Vec<usize>,
    pub reading: Reading,
    /// Some column exists only to state the fates.
    is_stated: bool,
    /// Every row is about a packet that is leaving, so only its other columns can tell its fate.
    pub are_all_leaving: bool,
}

impl<'a> Marks<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        Self {
            sheet,
            rows: Vec::new(),
            read: Vec::new(),
            reading: Reading::default(),
            is_stated: false,
            are_all_leaving: false,
        }
    }

    pub fn apply(&mut self, column: &Column, marking: Marking) {
        let marks: ByCode<Mark> = marking.marks.into_iter().collect();
        self.rows.resize(column.rows, Mark::Arrived);
        for (row, mark) in self.rows.iter_mut().enumerate() {
            // A row about a packet that is leaving has no time of arrival yet.
            *mark = (*mark).min(marks.get(column.code(row)).unwrap_or(Mark::Arrived));
        }
        self.read.push(column.col);
        self.reading.add_flags(marking.reading);
    }

    /// As [`apply`](Self::apply), for a column that exists only to state the fates.
    fn apply_stated(&mut self, column: &Column, marking: Marking) {
        self.apply(column, marking);
        self.is_stated = true;
    }

    pub fn unread<'c>(&self, columns: &[&'c Column]) -> Vec<&'c Column> {
        columns.iter().copied().filter(|column| !self.read.contains(&column.col)).collect()
    }

    /// The values of a column in the rows that no other has marked, with their counts there.
    fn open_values(&self, column: &Column) -> Vec<Value> {
        if self.rows.is_empty() {
            return column.values.clone();
        }
        let places: ByCode<usize> = column.values.iter().map(|value| value.code).zip(0..).collect();
        let mut values: Vec<_> = column.values.iter().map(|&value| Value { count: 0, ..value }).collect();
        for row in (0..column.rows).rev().filter(|&row| self.rows[row] == Mark::Arrived) {
            if let Some(place) = places.get(column.code(row)) {
                (values[place].count, values[place].first_row) = (values[place].count + 1, row);
            }
        }
        values.retain(|value| value.count > 0);
        values
    }

    /// The holes that no other column explains. One that every arrival has belongs to another kind of row.
    fn open_holes(&self, column: &Column, holes: &Holes) -> Holes {
        if holes.values.is_empty() && holes.doubtful.is_none() {
            return Holes::default();
        }
        let mut open = self.open_values(column);
        if open.len() == 1 {
            open.clear();
        }
        let if_open = |hole: &Value| open.iter().find(|value| value.code == hole.code).copied();
        Holes {
            values: holes.values.iter().filter_map(if_open).collect(),
            doubtful: holes.doubtful.as_ref().and_then(if_open),
        }
    }

    /// Reads what the user says marks a loss.
    pub fn read_given(&mut self, columns: &[&Column], options: &LogOptions) -> Result<(), LogFault> {
        for (name, value) in &options.lost_if {
            let column = self.sheet.column(name)?;
            let lost = column.matching(value);
            if lost.is_empty() {
                return Err(LogFault::NoMatch { column: column.name(), value: excerpt(value) });
            }
            self.apply_stated(column, Marking::of_losses(column, &lost, false));
        }
        for column in self.sheet.columns.iter().filter(|column| self.read.contains(&column.col)) {
            let others: Vec<_> =
                self.open_values(column).iter().map(|value| column.text(value.code)).collect();
            if (2..=CODES).contains(&others.len()) {
                let warning = format!(
                    "in column `{}`, all of {} were read as arrivals",
                    column.name(),
                    listing(&others)
                );
                self.reading.warnings.push(warning);
            }
        }
        let Some(given) = &options.lost else { return Ok(()) };
        let has_it = |column: &Column| !column.matching(given).is_empty();
        let is_headed = |column: &Column| heads_flags(&column.heading);
        let preferences: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| has_it(column) && is_headed(column),
            &|column| has_it(column) && column.values.len() == 2,
            &|column| is_headed(column) && holds_flags(column),
            &has_it,
        ];
        let fitting =
            preferences.iter().map(|test| self.unread(columns).into_iter().filter(|column| test(column)));
        match fitting.map(Vec::from_iter).find(|found| !found.is_empty()).as_deref() {
            Some([column]) => self.read_lost_value(column, given),
            _ => Err(self.sheet.unclear()),
        }
    }

    pub fn read_lost_value(&mut self, column: &Column, given: &str) -> Result<(), LogFault> {
        let lost = column.matching(given);
        let has_fractions = column.numbers() > column.wholes() && !holds_flags(column);
        let marking = if !lost.is_empty() && (has_fractions || !column.has_at_most(CODES)) {
            let holes = holes::find(column).unwrap_or_default().values;
            if let Some(other) = holes.iter().find(|hole| lost.iter().all(|value| value.code != hole.code)) {
                return Err(self.sheet.odd_value(column, other));
            }
            Marking::of_losses(column, &lost, false)
        } else {
            flags::read(self.sheet, column, Some(given), &self.rows)?
        };
        self.apply_stated(column, marking);
        Ok(())
    }

    /// Reads the columns whose meaning is plain from their words or their headings.
    pub fn read_plain(&mut self, columns: &[&Column]) -> Result<(), LogFault> {
        let mut columns = self.unread(columns);
        // A packet that never came has no checksum, so those are read last.
        columns.sort_by_key(|column| heads_checksum(&column.heading));
        let mut first_flags = None;
        for column in columns {
            let is_set = |value: &Value| matches!(column.flag(value), Some(Flag::Set(_)));
            if column.is_most(column.count(is_set)) && heads_outcomes(&column.heading) {
                let before = self.rows.clone();
                self.apply_stated(column, flags::read(self.sheet, column, None, &before)?);
                // `received` and `acked` tell of different journeys.
                let is_check = heads_checksum(&column.heading);
                if first_flags.replace(column.col).is_some() && !is_check && self.rows != before {
                    return Err(self.sheet.unclear());
                }
            } else if !heads_unrelated(&column.heading)
                && let Some(marking) = flags::read_events(self.sheet, column)?
            {
                let leaving = marking.marks.iter().filter(|&&(_, mark)| mark == Mark::Sent).count();
                if leaving == column.values.len() {
                    self.read.push(column.col);
                    self.are_all_leaving = true;
                } else if marking.marks.is_empty()
                    && (column.heading == MESSAGE || !heads_flags(&column.heading))
                {
                    self.read.push(column.col);
                    self.rows.resize(column.rows, Mark::Arrived);
                } else {
                    self.is_stated |= marking.marks.iter().any(|&(_, mark)| mark == Mark::Lost);
                    self.apply(column, marking);
                }
            }
        }
        Ok(())
    }

    /// Reads or questions every other column. `counter` says whether there is one, and if it has gaps.
    pub fn read_rest(&mut self, columns: &[&Column], counter: Option<bool>) -> Result<(), LogFault> {
        let has_gaps = counter == Some(true);
        let varying_flags = |column: &&Column| holds_flags(column) && column.values.len() > 1;
        let unnamed =
            self.unread(columns).into_iter().filter(varying_flags).filter(|column| column.heading.is_empty());
        let is_sole = unnamed.count() == 1;
        for column in self.unread(columns).into_iter().filter(|column| holds_flags(column)) {
            let (heading, varies) = (&column.heading, column.values.len() > 1);
            // Beside sequence numbers, a status that never changes says nothing either way.
            let is_status = heads_flags(heading) && (varies || counter.is_none());
            let is_meant =
                is_status || varies && (heading.is_empty() && is_sole || self.sheet.set_is_lost.is_some());
            // A status with a 2 among its zeros holds codes, which are asked about below.
            let has_codes = column.values.iter().any(|value| value.code.whole() > Some(1));
            if !has_codes && (varies && heads_checksum(heading) || is_meant && !self.is_stated) {
                self.read_assumed(column, false)?;
            }
        }

        let measures: Vec<_> = (self.unread(columns).into_iter())
            .filter(|column| !is_coded(column))
            .filter_map(|column| Some((column, holes::find(column)?)))
            .collect();
        let (sure, unsure): (Vec<_>, Vec<_>) =
            measures.iter().partition(|(column, holes)| is_sure(column, holes));
        for (column, holes) in sure {
            self.read_holes(column, holes, false)?;
        }
        for (column, holes) in unsure {
            let open = self.open_holes(column, holes);
            let open = open.values.first().or(open.doubtful.as_ref());
            let is_unrelated =
                heads_unrelated(&column.heading) || has_gaps && heads_statistic(&column.heading);
            let Some(open) = open.filter(|_| !self.is_stated && !is_unrelated) else { continue };
            // With nothing measured in a row, and no packet without a row, that row is the lost packet.
            let is_alike = |(other, theirs): &(&Column, Holes)| {
                rows_of(&theirs.values) == rows_of(&holes.values)
                    || theirs.values.is_empty() && (other.values.len() == 1 || is_send_side(other))
            };
            let is_signal = heads_signal(&column.heading);
            let is_rare = 2 * rows_of(&holes.values) < column.rows;
            if has_gaps || !(is_signal || is_rare && measures.iter().all(is_alike)) {
                return Err(self.sheet.odd_value(column, open));
            }
            self.read_holes(column, holes, !is_signal)?;
        }

        for column in self.unread(columns) {
            let is_derived = has_gaps && heads_statistic(&column.heading);
            let may_be_odd =
                column.has_at_most(CODES) || is_coded(column) || column.numbers() < column.filled();
            if may_be_odd
                && !is_derived
                && column.values.len() > 1
                && let Some(value) = odd_one_out(column, &self.open_values(column))
            {
                return Err(self.sheet.odd_value(column, &value));
            }
        }
        Ok(())
    }

    /// Reads flags whose heading may not say which is the loss. `allows_most` lets that be most of them.
    pub fn read_assumed(&mut self, column: &Column, allows_most: bool) -> Result<(), LogFault> {
        let marking = flags::read(self.sheet, column, None, &self.rows)?;
        let is_lost = |value: &Value| marking.marks.iter().any(|&(code, _)| code == value.code);
        if marking.reading.assumed && 2 * column.count(is_lost) > column.rows {
            let common = marking.reading.lost_value.clone();
            let rare = if common == "0" { "1" } else { "true" }.to_owned();
            if !allows_most {
                return Err(LogFault::MostlyLost { column: column.name(), common, rare });
            }
            let advice =
                format!("most packets read as lost; if {common} is a packet that arrived, use --lost {rare}");
            self.reading.warnings.push(advice);
        }
        self.apply_stated(column, marking);
        Ok(())
    }

    pub fn read_holes(&mut self, column: &Column, holes: &Holes, assumed: bool) -> Result<(), LogFault> {
        let Holes { values: mut lost, doubtful } = self.open_holes(column, holes);
        if self.is_stated {
            lost.retain(|value| column.tells_of_loss(value));
        } else if let Some(value) = &doubtful {
            return Err(self.sheet.odd_value(column, value));
        }
        if lost.is_empty() {
            return Ok(());
        }
        if assumed {
            let name = column.name();
            self.reading.warnings.push(format!(
                "rows with no measurement in column `{name}` were read as lost; if they are not, use --ignore '{name}'"
            ));
        }
        self.apply(column, Marking::of_losses(column, &lost, assumed));
        Ok(())
    }
}

fn rows_of(values: &[Value]) -> usize {
    values.iter().map(|value| value.count).sum()
}
