//! Whether a log mixes several links, whose fates must not be merged.

use super::counter::step;
use crate::error::excerpt;
use crate::log::cells::{ByCode, Class, Code};
use crate::log::fault::LogFault;
use crate::log::fields::is_address;
use crate::log::reading::Mark;
use crate::log::sheet::{Column, MESSAGE, Value};
use crate::log::words::{heads_flags, heads_measure, heads_source, heads_unrelated};

/// More different values than this are measurements, not senders.
const SENDERS: usize = 4000;
/// Without sequence numbers, this many different labels are the most that are taken for senders.
const LABELS: usize = 64;
/// A step beyond this, where the sender changes, is a jump to another counter.
const ORDINARY_STEP: i64 = 16;

/// `marks` has one for each row, or none. `counter` comes with whether it has gaps.
pub(super) fn require_one(
    columns: &[&Column],
    counter: Option<(&Column, bool)>,
    marks: &[Mark],
) -> Result<(), LogFault> {
    let mut suspects: Vec<_> = columns.iter().copied().filter(|column| column.values.len() > 1).collect();
    // Requests and replies differ in their sender too, but it is the message that the user must choose.
    suspects.sort_by_key(|column| column.heading != MESSAGE);
    // The two ends of one link log its packets leaving and arriving.
    let sides = if marks.contains(&Mark::Sent) { &[false, true][..] } else { &[false] };
    for (&sent, column) in sides.iter().flat_map(|side| suspects.iter().map(move |column| (side, *column))) {
        let is_message = column.heading == MESSAGE;
        let is_included = |&row: &usize| match marks.get(row) {
            Some(Mark::Sent) => sent,
            Some(Mark::Lost) => !sent && !is_message,
            Some(Mark::Arrived) | None => !sent,
        };
        let is_named = heads_source(&column.heading) || holds_addresses(column);
        let is_unrelated = heads_unrelated(&column.heading) || heads_measure(&column.heading);
        if !is_named && (is_unrelated || !column.has_at_most(SENDERS)) {
            continue;
        }
        let rows = (0..column.rows).filter(is_included);
        let Some([first, second]) = two_values(column, rows.clone()) else { continue };
        let name = column.name();
        if is_named {
            return Err(LogFault::SeveralLinks { column: name, first, second });
        }
        let splits = counter.is_some_and(|(counter, _)| puts_in_order(column, counter, rows));
        let numbers_tell = counter.is_some_and(|(_, has_gaps)| has_gaps);
        if splits || !numbers_tell && (!is_message || counter.is_none()) && takes_turns(column) {
            return Err(LogFault::SeemsSeveralLinks { column: name, first, second });
        }
    }
    Ok(())
}

fn holds_addresses(column: &Column) -> bool {
    let addresses = column.count(|value| value.class == Class::Label && is_address(&column.text(value.code)));
    column.is_most(addresses) && !heads_unrelated(&column.heading)
}

fn two_values(column: &Column, rows: impl Iterator<Item = usize>) -> Option<[String; 2]> {
    let absent: Vec<_> = column.values.iter().filter(|value| value.class == Class::Absent).collect();
    let mut codes =
        rows.map(|row| column.code(row)).filter(|&code| absent.iter().all(|value| value.code != code));
    let first = codes.next()?;
    let first_text = column.text(first);
    let second = codes.find(|&code| code != first && !column.text(code).eq_ignore_ascii_case(&first_text))?;
    Some([first_text, column.text(second)].map(|text| excerpt(&text)))
}

/// Whether the counter stumbles where this column changes, and runs at least as well within each value.
fn puts_in_order(column: &Column, counter: &Column, rows: impl Iterator<Item = usize>) -> bool {
    let (mut latest, mut previous) = (ByCode::<u64>::new(), None::<(Code, u64)>);
    let (mut changes, mut stumbles, mut merged_units, mut split_units) = (0_usize, 0, 0_usize, 0);
    let (mut rises, mut falls) = (0_usize, 0);
    for row in rows {
        let (code, Some(number)) = (column.code(row), counter.whole(row)) else { continue };
        if let Some((other, before)) = previous.replace((code, number)) {
            let step = step(before, number);
            merged_units += usize::from(step.abs() == 1);
            (rises, falls) = (rises + usize::from(step > 0), falls + usize::from(step < 0));
            // The newest packet may come first.
            let step = if falls > 4 * rises { -step } else { step };
            changes += usize::from(other != code);
            stumbles += usize::from(other != code && !(1..=ORDINARY_STEP).contains(&step));
        }
        split_units += usize::from(latest.get(code).is_some_and(|before| step(before, number).abs() == 1));
        latest.insert(code, number);
    }
    // One sender may pick up at the number after another's last, and a rare one may interrupt a step.
    stumbles > 0
        && 3 * stumbles >= changes
        && split_units > 0
        && split_units + changes / 8 + 1 >= merged_units
}

/// Whether a few names recur, or a few numbers come round in a fixed order.
fn takes_turns(column: &Column) -> bool {
    let kinds = column.values.len();
    if !column.has_at_most(LABELS) || column.rows < 4 * kinds || heads_flags(&column.heading) {
        return false;
    }
    let is_name = |value: &Value| {
        value.class.number().is_none()
            && value.class != Class::Absent
            && column.text(value.code).starts_with(char::is_alphabetic)
    };
    let is_even = column.heading == MESSAGE || 5 * column.commonest().count < 3 * column.rows;
    let is_round = || (kinds..column.rows).all(|row| column.code(row) == column.code(row - kinds));
    is_even
        && (column.values.iter().all(is_name) || kinds > 2 && column.wholes() == column.rows && is_round())
}
