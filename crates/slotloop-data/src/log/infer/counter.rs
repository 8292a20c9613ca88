//! Which column numbers the packets: the one that counts up, if need be once it is split by another.

use std::collections::{HashMap, HashSet};

use crate::error::listing;
use crate::log::cells::Code;
use crate::log::fault::LogFault;
use crate::log::sheet::Column;
use crate::log::words::{
    heads_losses, heads_measure, heads_outcomes, heads_packets, heads_sequence, heads_unrelated,
};

/// The rows that show whether a column counts.
const SAMPLE_ROWS: usize = 2000;
/// The columns that are tried as a split, and as a counter. The work grows with the square of this.
const COLUMNS_TRIED: usize = 40;
/// A longer step is no ordinary burst of losses.
const LONG_STEP: u64 = 64;
/// Fewer steps than this can look like counting by chance.
const TELLING_STEPS: usize = 4;

/// The columns that count without a heading that says so.
pub(super) fn unnamed<'a>(columns: &[&'a Column]) -> Vec<&'a Column> {
    let may_count = |column: &&Column| {
        let heading = &column.heading;
        column.is_most(column.wholes())
            && !(heads_sequence(heading) || heads_measure(heading) || heads_unrelated(heading))
            && !heads_losses(heading)
    };
    let splits = || columns.iter().copied().filter(|split| split.values.len() > 1).take(COLUMNS_TRIED);
    let counts = |column: &&Column| {
        counts_up(column, None)
            || splits().any(|split| split.col != column.col && counts_up(column, Some(split)))
    };
    columns.iter().copied().filter(may_count).take(COLUMNS_TRIED).filter(counts).collect()
}

pub(super) fn is_named(column: &&Column) -> bool {
    heads_sequence(&column.heading) && column.numbers() > 0
}

/// The column of sequence numbers, if there is one.
pub(in crate::log) fn find<'a>(columns: &[&'a Column]) -> Result<Option<&'a Column>, LogFault> {
    let mut found: Vec<_> = columns.iter().copied().filter(is_named).collect();
    if found.is_empty() {
        found = unnamed(columns);
        // Beside another counter, `received` is a running total.
        if found.iter().any(|column| !heads_outcomes(&column.heading)) {
            found.retain(|column| !heads_outcomes(&column.heading) || has_gaps(column));
        }
    }
    if found.len() < 2 {
        return Ok(found.pop());
    }
    // A column that is empty where another goes on counting is the echo of that other.
    if found.iter().any(|column| column.wholes() == column.rows) {
        found.retain(|column| column.wholes() == column.rows);
    }
    // One without gaps may only number the rows.
    let mut gapped: Vec<_> = found.iter().copied().filter(|column| has_gaps(column)).collect();
    if gapped.iter().all(|column| steps(column).eq(steps(gapped[0]))) {
        let steady = found.iter().copied().find(|column| steps(column).all(|step| step != 0));
        return Ok(gapped.first().copied().or(steady).or(found.first().copied()));
    }
    let names = listing(&gapped.iter().map(|column| column.name()).collect::<Vec<_>>());
    gapped.retain(|column| heads_packets(&column.heading));
    if let [column] = gapped[..] { Ok(Some(column)) } else { Err(LogFault::WhichCounter { names }) }
}

/// The steps from each whole number of a column to the next, with a plain wrap as a step of 1.
pub(super) fn steps(column: &Column) -> impl Iterator<Item = i64> {
    let mut numbers = (0..column.rows).filter_map(|row| column.whole(row));
    let first = numbers.next().unwrap_or(0);
    numbers.scan(first, |from, to| Some(step(std::mem::replace(from, to), to)))
}

#[inline]
pub(super) fn step(from: u64, to: u64) -> i64 {
    let wraps = || from >= 15 && ((from + 1).is_power_of_two() || 10_u64.pow(from.ilog10() + 1) == from + 1);
    if to == 0 && wraps() { 1 } else { to as i64 - from as i64 }
}

pub(in crate::log) fn has_gaps(column: &Column) -> bool {
    steps(column).any(|step| step.abs() > 1)
}

fn counts_up(column: &Column, split: Option<&Column>) -> bool {
    let (mut latest, mut seen) = (HashMap::new(), HashSet::new());
    let (mut rows, mut moves, mut short, mut unit) = (0, 0, [0; 2], [0; 2]);
    for row in 0..column.rows.min(SAMPLE_ROWS) {
        let Some(number) = column.whole(row) else { continue };
        rows += 1;
        seen.insert(number);
        let before = latest.insert(split.map_or(Code::EMPTY, |split| split.code(row)), number);
        let Some(step) = before.map(|before| step(before, number)).filter(|&step| step != 0) else {
            continue;
        };
        // The newest packet may come first.
        let direction = usize::from(step < 0);
        moves += 1;
        short[direction] += usize::from(step.unsigned_abs() <= LONG_STEP);
        unit[direction] += usize::from(step.abs() == 1);
    }
    let is_moving = moves >= TELLING_STEPS && 3 * moves >= rows && seen.len() > TELLING_STEPS;
    // A channel number also counts up, but round and round.
    let is_varied = seen.len() > 32 || 3 * seen.len() > moves / latest.len().max(1);
    is_moving && is_varied && (0..2).any(|way| 5 * short[way] >= 4 * moves && 5 * unit[way] >= moves)
}
