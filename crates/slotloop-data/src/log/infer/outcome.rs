//! From the marks of the rows, and their numbers if they have any, to the fates of the packets.

use super::marks::Marks;
use crate::error::{Fault, excerpt};
use crate::log::cells::Class;
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::packed::Packed;
use crate::log::reading::{Fates, Mark, Reading, SequenceReading};
use crate::log::sequence::{Arrivals, TELLING_ROWS};
use crate::log::sheet::{Column, Sheet};
use crate::log::words::heads_any_counter;

/// The fates, the account, and the columns that were read.
pub(super) type Outcome = (Fates, Reading, Vec<usize>);

pub(super) fn without_counter(sheet: &Sheet, marks: Marks) -> Result<Outcome, Fault> {
    let Marks { rows, read, reading, .. } = marks;
    let count = |wanted| rows.iter().filter(|&&mark| mark == wanted).count() as i128;
    let fates = match (count(Mark::Sent), count(Mark::Lost), count(Mark::Arrived)) {
        _ if reading.flags.is_none() => return Err(sheet.unclear().into()),
        (0, ..) => Fates::Each(rows.into_iter().map(|mark| mark == Mark::Lost).collect()),
        (sent, _, arrived @ 1..) => Fates::counts(sent, sent - arrived)?,
        // "sent" may be the opposite of "failed", or come before it.
        _ => return Err(sheet.unclear().into()),
    };
    Ok((fates, reading, read))
}

pub(super) fn with_counter(
    sheet: &Sheet,
    options: &LogOptions,
    counter: &Column,
    marks: Marks,
) -> Result<Outcome, Fault> {
    let Marks { rows: marks, read: mut used, mut reading, are_all_leaving, .. } = marks;
    let lines = &sheet.lines;
    let unnumbered = Unnumbered::of(sheet, counter)?;
    let row = |at: usize| unnumbered.as_ref().map_or(at, |rows| rows.numbered.get(at) as usize);
    let arrivals = Arrivals {
        rows: counter.wholes(),
        number: |at| counter.whole(row(at)).unwrap_or(0),
        mark: |at| marks.get(row(at)).copied().unwrap_or(Mark::Arrived),
        at: &|at| format!("line {}", lines.of(row(at))),
    };
    let tally = arrivals.fates(options.wrap)?;
    let (name, rows) = (counter.name(), arrivals.rows);
    if !options.sequence
        && rows >= TELLING_ROWS
        && tally.unit_steps * 50 < rows
        && tally.lost.len() > 10 * rows
    {
        return Err(LogFault::Sparse(name).into());
    }
    let has_no_loss = !tally.lost.contains(&true);
    if has_no_loss && are_all_leaving && reading.flags.is_none() {
        return Err(LogFault::OnlySent.into());
    }
    let only_repeats = tally.reading.duplicates > 0 && marks.is_empty() && has_no_loss;
    if only_repeats && !options.sequence && heads_any_counter(&counter.heading) {
        return Err(LogFault::TotalOrSequence { column: name }.into());
    }
    if 4 * tally.reading.duplicates > rows && rows >= TELLING_ROWS {
        reading.warnings.push(format!(
                "{} of {rows} rows repeat a sequence number; if they come from several senders, the rate is too low",
                tally.reading.duplicates
            ));
    }
    if let Some(Unnumbered { fault, .. }) = unnumbered {
        let missing = counter.rows - rows;
        if missing > tally.lost.iter().filter(|&&lost| lost).count() {
            return Err(fault.into());
        }
        reading
            .ignored
            .push(format!("rows without a number in column {name}, whose gaps count them: {missing}"));
    }
    reading.sequence = Some(SequenceReading { column: Some(name), ..tally.reading });
    used.push(counter.col);
    Ok((Fates::Each(tally.lost), reading, used))
}

/// The rows that a logger keeps for packets whose number it never saw. The gaps must account for them.
struct Unnumbered {
    numbered: Packed,
    /// What to say if they do not.
    fault: LogFault,
}

impl Unnumbered {
    fn of(sheet: &Sheet, counter: &Column) -> Result<Option<Self>, LogFault> {
        let fault = |row| LogFault::NotASequenceNumber {
            line: sheet.lines.of(row),
            cell: excerpt(&counter.text(counter.code(row))),
        };
        let mut odd = counter.values.iter().filter(|value| value.code.whole().is_none());
        let Some(first) = odd.clone().next() else { return Ok(None) };
        let damaged = odd.find(|value| value.class != Class::Absent && !counter.tells_of_loss(value));
        let at_an_end = [0, counter.rows - 1].into_iter().find(|&row| counter.whole(row).is_none());
        if let Some(row) = damaged.map(|value| value.first_row).or(at_an_end) {
            return Err(fault(row));
        }
        let numbered =
            (0..counter.rows).filter(|&row| counter.whole(row).is_some()).map(|row| row as u64).collect();
        Ok(Some(Self { numbered, fault: fault(first.first_row) }))
    }
}
