//! What a column that no reading has claimed might still say about loss.

use super::counter::{self, has_gaps, steps};
use super::counts::is_even_total;
use super::flags::{CODES, holds_flags};
use super::holes::{Holes, is_clock};
use crate::log::cells::Code;
use crate::log::fault::LogFault;
use crate::log::reading::FlagReading;
use crate::log::sheet::{Column, Value};
use crate::log::words::{
    heads_arrival, heads_flags, heads_interval, heads_measure, heads_received_count, heads_sent_count,
    heads_signal, heads_source, heads_statistic, heads_unrelated,
};

/// Whether a column would be filled in even for a lost packet.
pub(super) fn is_send_side(column: &Column) -> bool {
    is_clock(column) || heads_unrelated(&column.heading) || column.numbers() == 0
}

/// Whether a column holds codes or counts, whose 0 is a value like any other.
pub(super) fn is_coded(column: &Column) -> bool {
    let heading = &column.heading;
    let has_zero = column.values.iter().any(|value| value.code == Code::ZERO);
    if !has_zero || column.numbers() > column.wholes() || heads_measure(heading) || is_clock(column) {
        return false;
    }
    let commonest =
        column.values.iter().filter(|value| value.code != Code::ZERO).map(|value| value.count).max();
    heads_received_count(heading)
        || !heads_arrival(heading) && (heads_flags(heading) || 2 * commonest.unwrap_or(0) > column.rows)
        || column.commonest().code == Code::ZERO && column.has_at_most(CODES)
}

/// Whether the holes of a column can only be losses.
pub(super) fn is_sure(column: &Column, holes: &Holes) -> bool {
    let are_said = !holes.values.is_empty() && holes.values.iter().all(|value| column.tells_of_loss(value));
    (heads_arrival(&column.heading) && !heads_signal(&column.heading) || are_said)
        && !heads_unrelated(&column.heading)
}

/// A value that stands out among `values`, which are the column's in the rows that seem to be arrivals.
pub(super) fn odd_one_out(column: &Column, values: &[Value]) -> Option<Value> {
    let (heading, common) = (&column.heading, values.iter().rev().max_by_key(|value| value.count)?);
    let is_harmless = heads_unrelated(heading) || heads_measure(heading) && !heads_flags(heading);
    let numbers: Vec<_> = values.iter().filter_map(|value| value.class.number()).collect();
    let (least, most) = numbers.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &number| {
        (number.min(least), number.max(most))
    });
    // Signal strengths and temperatures waver a little about a level far from 0.
    let is_level = numbers.len() == values.len() && most - least < least.abs().min(most.abs()) / 5.0;
    // A date, or a phase of the experiment, changes once and for all.
    let is_phases = || {
        let changes = (1..column.rows).filter(|&row| column.code(row) != column.code(row - 1));
        changes.take(CODES).count() < column.values.len() && !holds_flags(column)
    };
    let is_lopsided = values.len() == 2 || 2 * common.count > values.iter().map(|value| value.count).sum();
    let are_codes = column.has_at_most(CODES)
        && !is_harmless
        && (heads_flags(heading) && !is_clock(column) || is_lopsided && !is_level && !is_phases())
        || heads_received_count(heading) && is_coded(column);
    let is_odd = |value: &Value| {
        value.code != common.code && (are_codes || value.class.is_text() && column.tells_of_loss(value))
    };
    values.iter().copied().find(is_odd)
}

/// Where no gap shows a loss, the losses may lie in a column of counts that was not recognised.
pub(super) fn refuse_hidden_counts(
    unread: &[&Column],
    flags: Option<&FlagReading>,
    is_numbered: bool,
) -> Result<(), LogFault> {
    let may_count = |column: &Column| Err(LogFault::MayCount { column: column.name() });
    let is_free = |column: &&Column| {
        let heading = &column.heading;
        !(heads_measure(heading) || heads_unrelated(heading) || heads_source(heading))
    };
    let mut free = unread.iter().copied().filter(is_free);
    if let Some(flags) = flags {
        // Beside a column of 0 and 1, a round and steady number may be the packets per interval.
        let is_round = |column: &&Column| {
            let common = column.commonest();
            2 * common.count > column.rows
                && common.code.whole().is_some_and(|size| size >= 10 && size % 5 == 0)
        };
        let is_of_losses = flags.lost_value == "1";
        let has_intervals = unread.iter().any(|column| heads_interval(&column.heading));
        let size = free.find(is_round).filter(|_| is_of_losses && (has_intervals || !is_numbered));
        let is_total =
            |column: &&Column| is_of_losses && heads_sent_count(&column.heading) && is_even_total(column);
        return size.or(unread.iter().copied().find(is_total)).map_or(Ok(()), may_count);
    }
    if let Some(column) = counter::unnamed(unread).into_iter().find(|column| has_gaps(column)) {
        return may_count(column);
    }
    let tallies = |column: &&Column| {
        column.values.len() > 1 && (heads_statistic(&column.heading) || is_uneven_total(column))
    };
    free.find(tallies).map_or(Ok(()), may_count)
}

/// Whether a column rises by 0 or 1 at uneven intervals, which a slow clock does not.
fn is_uneven_total(column: &Column) -> bool {
    if column.wholes() < column.rows || !steps(column).all(|step| step == 0 || step == 1) {
        return false;
    }
    let mut rises = steps(column).enumerate().filter(|&(_, step)| step == 1).map(|(row, _)| row);
    let first = rises.next().unwrap_or(0);
    let waits = rises.scan(first, |before, row| Some(row - std::mem::replace(before, row)));
    let (shortest, longest) =
        waits.fold((usize::MAX, 0), |(least, most), wait| (wait.min(least), wait.max(most)));
    are_uneven(shortest, longest)
}

/// Whether the shortest and the longest wait, in rows, differ more than those of a timer would.
pub(in crate::log) fn are_uneven(shortest: usize, longest: usize) -> bool {
    longest > shortest && (shortest <= 1 || longest > 2 * shortest)
}
