//! Logs that count packets, per row or as running totals.

use super::counter::steps;
use crate::error::{Fault, excerpt};
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::reading::Fates;
use crate::log::sheet::{Column, Sheet};
use crate::log::words::{heads_lost_count, heads_plain_count, heads_received_count, heads_sent_count};

/// The most senders whose interleaved totals are recognised as such.
const INTERLEAVED: usize = 16;

/// At least one of `received` and `lost` is there.
pub(super) struct Counts<'a> {
    sent: Option<&'a Column>,
    received: Option<&'a Column>,
    lost: Option<&'a Column>,
}

impl<'a> Counts<'a> {
    pub fn named(sheet: &'a Sheet, options: &LogOptions) -> Result<Self, LogFault> {
        let column = |name: &Option<String>| name.as_ref().map(|name| sheet.column(name)).transpose();
        let counts = Self {
            sent: column(&options.sent)?,
            received: column(&options.received)?,
            lost: column(&options.dropped)?,
        };
        counts.received.or(counts.lost).ok_or(LogFault::HalfCounts)?;
        Ok(counts)
    }

    /// The columns that are headed as counts and behave so. `is_numbered` says that each row is one packet.
    pub fn find(columns: &[&'a Column], is_numbered: bool) -> Option<Self> {
        let headed = |test: fn(&str) -> bool| {
            let mut found = columns
                .iter()
                .copied()
                .filter(|column| test(&column.heading) && column.is_most(column.wholes()));
            found.next().filter(|_| found.next().is_none())
        };
        let sent = headed(heads_sent_count).or_else(|| headed(heads_plain_count));
        let (received, lost) = (headed(heads_received_count), headed(heads_lost_count));
        let outcome = received.or(lost)?;
        let is_beyond_flags = |column: &Column| (0..column.rows).any(|row| column.whole(row) > Some(1));
        let are_counts = match sent {
            // Flags beside the packet's number or its time of sending.
            Some(sent) if grows(sent) && !is_beyond_flags(outcome) => {
                received.is_none() && is_even_total(sent) && never_falls(outcome) && !is_numbered
            }
            Some(sent) if grows(sent) => {
                let is_within = (0..sent.rows).all(|row| outcome.whole(row) <= sent.whole(row));
                // Two clocks also rise together, but neither keeps behind the other at every step.
                let keeps_behind =
                    steps(outcome).zip(steps(sent)).all(|(part, all)| (0..=all).contains(&part));
                let falls_behind = steps(outcome).zip(steps(sent)).any(|(part, all)| part < all);
                // Packets in flight let a total catch up now and then. One that falls is reported when it is read.
                let catches_up = steps(outcome).zip(steps(sent)).filter(|(part, all)| part > all).count();
                let is_loose_total = !is_numbered && (4 * catches_up < sent.rows || !never_falls(sent));
                keeps_behind && (is_within || falls_behind) || is_within && is_loose_total
            }
            Some(sent) => {
                let is_flag = !is_beyond_flags(sent);
                // A column of ones beside flags says nothing more than they do.
                let is_idle = is_flag && sent.values.len() == 1;
                // Beside a flag for success, it counts one packet's attempts.
                let are_attempts = !is_flag && received.is_some_and(|received| !is_beyond_flags(received));
                !is_idle && !are_attempts && (is_flag || sum(outcome) <= sum(sent))
            }
            None if received.is_some() && lost.is_some() => {
                received.into_iter().chain(lost).any(is_beyond_flags)
            }
            None => {
                is_numbered && is_beyond_flags(outcome) && steps(outcome).all(|step| step == 0 || step == 1)
            }
        };
        are_counts.then_some(Self { sent, received, lost: lost.filter(|_| sent.and(received).is_none()) })
    }

    pub fn columns(&self) -> impl Iterator<Item = &'a Column> + use<'a> {
        [self.sent, self.received, self.lost].into_iter().flatten()
    }

    /// The fates, and an account of them.
    pub fn read(&self, sheet: &Sheet) -> Result<(Fates, String), Fault> {
        for column in self.columns() {
            if let Some(value) = column.values.iter().find(|value| value.code.whole().is_none()) {
                let (line, cell) = (sheet.lines.of(value.first_row), excerpt(&column.text(value.code)));
                return Err(LogFault::NotACount { line, cell, column: column.name() }.into());
            }
        }
        let leading = self.columns().next().expect("there is a column of counts");
        let is_alone = self.columns().count() == 1;
        let are_totals = grows(leading) || is_alone && leading.values.len() > 2 && never_falls(leading);
        for column in self.columns().filter(|_| are_totals) {
            if let Some(row) = (1..column.rows).find(|&row| column.whole(row) < column.whole(row - 1)) {
                return Err(LogFault::TotalFalls { line: sheet.lines.of(row), column: column.name() }.into());
            }
        }

        let amount = |column: &Column, row: usize| {
            let at = |row| i128::from(column.whole(row).unwrap_or(0));
            if are_totals && row > 0 { at(row) - at(row - 1) } else { at(row) }
        };
        let of_row = |row: usize| {
            let [sent, received, lost] =
                [self.sent, self.received, self.lost].map(|column| Some(amount(column?, row)));
            let sent = sent.or(received.zip(lost).map(|(received, lost)| received + lost)).unwrap_or(1);
            (sent, lost.or(received.map(|received| sent - received)).unwrap_or(0))
        };
        // Totals that were already running when the log began count from its first row.
        let (first_sent, first_lost) = of_row(0);
        let widest = (1..sheet.rows).map(|row| of_row(row).0).max().unwrap_or(first_sent);
        let starts_late = are_totals && (first_sent > 2 * widest || !(0..=first_sent).contains(&first_lost));
        let rows = (usize::from(starts_late)..sheet.rows).map(of_row);

        let fates = if rows.clone().all(|(sent, lost)| sent <= 1 && (0..=sent).contains(&lost)) {
            Fates::Each(rows.filter(|&(sent, _)| sent == 1).map(|(_, lost)| lost == 1).collect())
        } else if is_alone {
            return Err(LogFault::MayCount { column: leading.name() }.into());
        } else {
            let (sent, lost) = rows.fold((0, 0), |(sent, lost), row| (sent + row.0, lost + row.1));
            Fates::counts(sent, lost)?
        };
        let roles = [(self.sent, "sent"), (self.received, "received"), (self.lost, "lost")];
        let roles: Vec<_> = roles
            .iter()
            .filter_map(|&(column, role)| Some(format!("{role} in column {}", column?.name())))
            .collect();
        let kind = if are_totals { "running totals" } else { "counts" };
        let since = if starts_late { ", since the first row" } else { "" };
        Ok((fates, format!("{kind} of packets {}{since}", roles.join(" and "))))
    }
}

/// Whether a column runs as 100, 200, 300 does.
pub(super) fn is_even_total(column: &Column) -> bool {
    column.rows > 1
        && column.wholes() == column.rows
        && steps(column).all(|step| step > 1 && Some(step as u64) == column.whole(0))
}

fn sum(column: &Column) -> u128 {
    (0..column.rows).filter_map(|row| column.whole(row)).map(u128::from).sum()
}

fn never_falls(column: &Column) -> bool {
    steps(column).all(|step| step >= 0)
}

/// Whether a column grows as a running total does, even if it restarts or takes turns with others.
fn grows(column: &Column) -> bool {
    let rises_over = |lag: usize| {
        let rises = (lag..column.rows).filter(|&row| column.whole(row) > column.whole(row - lag)).count();
        5 * rises >= 4 * (column.rows - lag)
    };
    let [first, last] = [0, column.rows - 1].map(|row| column.whole(row).unwrap_or(0));
    column.values.len() > 2
        && (never_falls(column) && last / 2 >= first
            || (1..=INTERLEAVED.min(column.rows / 3)).any(rises_over))
}
