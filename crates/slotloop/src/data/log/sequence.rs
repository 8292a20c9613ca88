//! From the sequence numbers that arrived to the fate of every packet between the first and the last.
//!
//! A number that falls back is a late packet, a counter that wrapped, or a sender that restarted.
//! Mistaking one for another would hide losses or invent them, so an unclear fall is an error.

use super::{LogFault, SequenceReading};
use crate::data::error::{Fault, require_within};
use crate::data::limits;

/// A fall that lasts this many rows is not one late packet.
const LASTING_ROWS: usize = 4;
/// More repeats than this, with no new highest number between them, are a second count from the start.
const REPEATS_OF_A_RESTART: usize = 16;
/// A gap this short is never put down to a corrupt number.
const ORDINARY_GAP: i128 = 64;
/// Fewer rows than this can show a pattern by chance.
const TELLING_ROWS: usize = 20;

pub(super) struct Arrival {
    /// Its line or entry, from 1.
    pub place: u32,
    pub number: u64,
    /// The log has a row for this packet, but flags it as lost.
    pub lost: bool,
}

/// `unit` says what the places of the arrivals count.
pub(super) fn fates(
    mut arrivals: Vec<Arrival>,
    wrap: Option<u64>,
    unit: &str,
) -> Result<(Vec<bool>, SequenceReading), Fault> {
    // Some tools list the newest packet first.
    let steps = |test: fn(&u64, &u64) -> bool| {
        arrivals.windows(2).filter(|pair| test(&pair[0].number, &pair[1].number)).count()
    };
    if steps(u64::gt) > LASTING_ROWS + 4 * steps(u64::lt) {
        arrivals.reverse();
    }
    let log = Log { arrivals: &arrivals, unit };
    let wrap = match wrap {
        Some(wrap) => Some(log.checked_wrap(wrap)?),
        None => log.inferred_wrap()?,
    };
    let counts = || unwrapped(&arrivals, wrap);
    let (first, last) = counts().min().zip(counts().max()).ok_or(LogFault::Empty)?;
    log.refuse_strays(counts(), first, last)?;
    let packets = usize::try_from(last - first + 1).unwrap_or(usize::MAX);
    require_within(
        "the number of packets from the first sequence number to the last",
        packets,
        limits::PACKETS,
    )?;

    let (lost, reading) = log.tally(counts().map(|count| (count - first) as usize), packets)?;
    let (rows, distinct) = (arrivals.len(), arrivals.len() - reading.duplicates);
    if rows >= TELLING_ROWS && rows > 8 * distinct {
        return Err(LogFault::Repetitive { distinct, rows }.into());
    }
    let stride = counts().fold(0, |stride, count| common_divisor(stride, (count - first) as u64));
    if stride > 1 && distinct >= TELLING_ROWS {
        return Err(LogFault::Stride(stride).into());
    }
    Ok((lost, SequenceReading { wrap, ..reading }))
}

/// The numbers that a counter without end would have shown: each is the nearest to the highest so far.
fn unwrapped(arrivals: &[Arrival], wrap: Option<u64>) -> impl Iterator<Item = i128> + Clone {
    let start = arrivals.first().map_or(0, |first| i128::from(first.number));
    arrivals.iter().scan(start, move |highest, arrival| {
        let number = i128::from(arrival.number);
        let count = wrap.map(i128::from).map_or(number, |wrap| {
            let ahead = (number - *highest).rem_euclid(wrap);
            *highest + if 2 * ahead > wrap { ahead - wrap } else { ahead }
        });
        *highest = count.max(*highest);
        Some(count)
    })
}

struct Log<'a> {
    arrivals: &'a [Arrival],
    unit: &'a str,
}

impl Log<'_> {
    fn at(&self, row: usize) -> String {
        format!("{} {}", self.unit, self.arrivals[row].place)
    }

    fn fall(&self, row: usize) -> LogFault {
        LogFault::Fall {
            at: self.at(row),
            from: self.arrivals[row - 1].number,
            to: self.arrivals[row].number,
        }
    }

    fn checked_wrap(&self, wrap: u64) -> Result<u64, LogFault> {
        match self.arrivals.iter().position(|arrival| arrival.number >= wrap) {
            Some(row) => {
                Err(LogFault::BeyondWrap { at: self.at(row), number: self.arrivals[row].number, wrap })
            }
            None => Ok(wrap),
        }
    }

    /// The smallest power of two or of ten that the numbers fit, if they fall as if they wrapped at it.
    fn inferred_wrap(&self) -> Result<Option<u64>, LogFault> {
        let number = |row: usize| self.arrivals[row].number;
        let rows = self.arrivals.len();
        let highest = (0..rows).map(number).max().unwrap_or(0).max(15);
        let powers = [2_u64.checked_pow(highest.ilog2() + 1), 10_u64.checked_pow(highest.ilog10() + 1)];
        let Some(wrap) = powers.into_iter().flatten().min() else { return Ok(None) };

        let lasts = |row: usize| number((row + LASTING_ROWS).min(rows) - 1) < number(row - 1) - wrap / 8;
        // A late packet from before a wrap, or a corrupt number, is high for only one row.
        let was_high = |row: usize| row < 2 || number(row - 2) > number(row).saturating_add(wrap / 8);
        let falls =
            || (1..rows).filter(|&row| number(row - 1).saturating_sub(number(row)) > wrap / 2 && lasts(row));
        if falls().next().is_none() {
            return Ok(None);
        }
        let rises = (1..rows).filter_map(|row| number(row).checked_sub(number(row - 1)));
        let longest_rise = rises.filter(|&rise| rise < wrap / 2).max().unwrap_or(0);
        // The gap across a wrap should be like the log's others. Counters of whole bytes are
        // common enough to get the benefit of the doubt.
        let always_believed = match wrap {
            0x100 => 16,
            0x1_0000 | 0x1_0000_0000 => 256,
            _ => 4,
        };
        let believed = longest_rise.saturating_mul(2).max(always_believed);
        match falls().find(|&row| wrap - (number(row - 1) - number(row)) > believed) {
            Some(row) if was_high(row) => Err(self.fall(row)),
            Some(row) => Err(LogFault::Stray { at: self.at(row - 1), number: number(row - 1) }),
            None => Ok(Some(wrap)),
        }
    }

    /// One corrupt number would add a burst longer than the rest of the log.
    fn refuse_strays(
        &self,
        counts: impl Iterator<Item = i128> + Clone,
        first: i128,
        last: i128,
    ) -> Result<(), LogFault> {
        for end in [first, last] {
            let others = counts.clone().filter(|&count| count != end);
            let Some((low, high)) = others.clone().min().zip(others.max()) else { continue };
            let gap = (low - end).max(end - high);
            if gap > (high - low).max(ORDINARY_GAP) {
                let row = counts.clone().position(|count| count == end).unwrap_or(0);
                return Err(LogFault::Stray { at: self.at(row), number: self.arrivals[row].number });
            }
        }
        Ok(())
    }

    /// A packet arrived if any of its rows says so.
    fn tally(
        &self,
        positions: impl Iterator<Item = usize>,
        packets: usize,
    ) -> Result<(Vec<bool>, SequenceReading), LogFault> {
        let (mut lost, mut logged) = (vec![true; packets], vec![false; packets]);
        let mut reading = SequenceReading { column: None, duplicates: 0, reordered: 0, wrap: None };
        let (mut highest, mut highest_row, mut repeats) = (0, 0, 0);
        for (row, position) in positions.enumerate() {
            if position >= highest {
                (highest, highest_row, repeats) = (position, row, 0);
            } else if logged[position] {
                repeats += 1;
            } else {
                reading.reordered += 1;
            }
            if repeats > REPEATS_OF_A_RESTART {
                return Err(self.fall(highest_row + 1));
            }
            reading.duplicates += usize::from(std::mem::replace(&mut logged[position], true));
            lost[position] &= self.arrivals[row].lost;
        }
        Ok((lost, reading))
    }
}

fn common_divisor(first: u64, second: u64) -> u64 {
    if second == 0 { first } else { common_divisor(second, first % second) }
}
