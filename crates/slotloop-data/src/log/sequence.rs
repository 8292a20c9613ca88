//! From the sequence numbers that arrived to the fate of every packet between the first and the last.
//!
//! A number that falls back is a late packet, a counter that wrapped, or a sender that restarted.
//! Mistaking one for another would hide losses or invent them, so an unclear fall is an error.

use super::fault::LogFault;
use super::reading::{Mark, SequenceReading};
use crate::error::{Fault, require_within};
use crate::limits;

/// A fall that lasts this many rows is not one late packet.
const LASTING_ROWS: usize = 4;
/// More repeats than this, with no new highest number between them, are a second count from the start.
const REPEATS_OF_A_RESTART: usize = 16;
/// A gap this short is never put down to a corrupt number.
const ORDINARY_GAP: i128 = 64;
/// Fewer rows than this can show a pattern by chance.
pub(super) const TELLING_ROWS: usize = 20;

/// The rows of a log, each as a function of its place from 0.
pub(super) struct Arrivals<'a, Number, Marked> {
    pub rows: usize,
    pub number: Number,
    pub mark: Marked,
    /// Names a row, as in "line 12".
    pub at: &'a dyn Fn(usize) -> String,
}

pub(super) struct Tally {
    pub lost: Vec<bool>,
    pub reading: SequenceReading,
    /// The number of the first packet.
    pub first_number: u64,
    /// The rows that give the number after the highest so far.
    pub unit_steps: usize,
}

/// Where the packets lie on a counter without end.
struct Span {
    first: i128,
    packets: usize,
}

impl Span {
    fn new(first: i128, last: i128) -> Result<Self, Fault> {
        let packets = usize::try_from(last - first + 1).unwrap_or(usize::MAX);
        require_within(
            "the number of packets from the first sequence number to the last",
            packets,
            limits::PACKETS,
        )?;
        Ok(Self { first, packets })
    }
}

impl<Number: Fn(usize) -> u64, Marked: Fn(usize) -> Mark> Arrivals<'_, Number, Marked> {
    pub fn fates(&self, wrap: Option<u64>) -> Result<Tally, Fault> {
        let (rises, falls) = self.steps().fold((0, 0), |(rises, falls), (from, to)| {
            (rises + usize::from(to > from), falls + usize::from(to < from))
        });
        if falls <= LASTING_ROWS + 4 * rises {
            return self.fates_in_order(wrap, falls > 0);
        }
        // Some tools list the newest packet first.
        let back = |row: usize| self.rows - 1 - row;
        let (number, mark) = (|row| (self.number)(back(row)), |row| (self.mark)(back(row)));
        Arrivals { rows: self.rows, number, mark, at: &|row| (self.at)(back(row)) }
            .fates_in_order(wrap, rises > 0)
    }

    /// For a counter that is known to count every packet, in order, so that no gap in it is suspect.
    pub fn fates_of_known_counter(&self, wrap: Option<u64>) -> Result<Tally, Fault> {
        let wrap = wrap.map(|wrap| self.checked_wrap(wrap)).transpose()?;
        let (first, last) =
            self.unwrapped(wrap).min().zip(self.unwrapped(wrap).max()).ok_or(LogFault::Empty)?;
        let (mut tally, ..) = self.tally(wrap, &Span::new(first, last)?)?;
        tally.reading.wrap = wrap.filter(|&wrap| last >= i128::from(wrap));
        Ok(tally)
    }

    fn fates_in_order(&self, wrap: Option<u64>, ever_falls: bool) -> Result<Tally, Fault> {
        let wrap = match wrap {
            Some(wrap) => Some(self.checked_wrap(wrap)?),
            None if ever_falls => self.inferred_wrap()?,
            None => None,
        };
        let span = self.span(wrap)?;
        let (mut tally, distinct, stride) = self.tally(wrap, &span)?;
        if self.rows >= TELLING_ROWS && self.rows > 8 * distinct {
            return Err(LogFault::Repetitive { distinct, rows: self.rows }.into());
        }
        if stride > 1 && distinct >= TELLING_ROWS {
            return Err(LogFault::Stride(stride as u64).into());
        }
        tally.reading.wrap = wrap;
        Ok(tally)
    }

    fn numbers(&self) -> impl Iterator<Item = u64> {
        (0..self.rows).map(&self.number)
    }

    fn steps(&self) -> impl Iterator<Item = (u64, u64)> {
        let mut numbers = self.numbers();
        let first = numbers.next().unwrap_or(0);
        numbers.scan(first, |from, to| Some((std::mem::replace(from, to), to)))
    }

    /// The numbers that a counter without end would have shown: each is the nearest to the highest so far.
    fn unwrapped(&self, wrap: Option<u64>) -> impl Iterator<Item = i128> {
        let start = self.numbers().next().unwrap_or(0);
        self.numbers().scan((i128::from(start), start), move |(highest, shown), number| {
            let Some(wrap) = wrap else { return Some(i128::from(number)) };
            let ahead = if number >= *shown { number - *shown } else { wrap - (*shown - number) };
            if ahead > wrap / 2 {
                return Some(*highest - i128::from(wrap - ahead));
            }
            (*highest, *shown) = (*highest + i128::from(ahead), number);
            Some(*highest)
        })
    }

    fn fall(&self, row: usize) -> LogFault {
        LogFault::Fall { at: (self.at)(row), from: (self.number)(row - 1), to: (self.number)(row) }
    }

    fn stray(&self, row: usize) -> LogFault {
        LogFault::Stray { at: (self.at)(row), number: (self.number)(row) }
    }

    fn checked_wrap(&self, wrap: u64) -> Result<u64, LogFault> {
        match self.numbers().position(|number| number >= wrap) {
            Some(row) => Err(LogFault::BeyondWrap { at: (self.at)(row), number: (self.number)(row), wrap }),
            None => Ok(wrap),
        }
    }

    /// The smallest power of two or of ten that the numbers fit, if they fall as if they wrapped at it.
    fn inferred_wrap(&self) -> Result<Option<u64>, LogFault> {
        let (number, rows) = (&self.number, self.rows);
        let highest = self.numbers().max().unwrap_or(0).max(15);
        let powers = [2_u64.checked_pow(highest.ilog2() + 1), 10_u64.checked_pow(highest.ilog10() + 1)];
        let Some(wrap) = powers.into_iter().flatten().min() else { return Ok(None) };

        let lasts = |row: usize| number((row + LASTING_ROWS).min(rows) - 1) < number(row - 1) - wrap / 8;
        // A late packet from before a wrap, or a corrupt number, is high for only one row.
        let was_high = |row: usize| row < 2 || number(row - 2) > number(row).saturating_add(wrap / 8);
        let (mut longest_rise, mut widest_wrap) = (0, None);
        for (row, (from, to)) in (1..).zip(self.steps()) {
            if to >= from && to - from < wrap / 2 {
                longest_rise = longest_rise.max(to - from);
            } else if from.saturating_sub(to) > wrap / 2 && lasts(row) {
                widest_wrap = widest_wrap.max(Some((wrap - (from - to), std::cmp::Reverse(row))));
            }
        }
        // The gap across a wrap should be like the log's others. Counters of whole bytes are
        // common enough to get the benefit of the doubt.
        let always_believed = match wrap {
            0x100 => 16,
            0x1_0000 | 0x1_0000_0000 => 256,
            _ => 4,
        };
        match widest_wrap {
            None => Ok(None),
            Some((gap, _)) if gap <= longest_rise.saturating_mul(2).max(always_believed) => Ok(Some(wrap)),
            Some((_, row)) => Err(if was_high(row.0) { self.fall(row.0) } else { self.stray(row.0 - 1) }),
        }
    }

    /// One corrupt number would add a burst longer than the rest of the log, so it is refused.
    fn span(&self, wrap: Option<u64>) -> Result<Span, Fault> {
        let mut counts = self.unwrapped(wrap);
        let start = counts.next().ok_or(LogFault::Empty)?;
        let (mut first, mut last, mut second, mut last_but_one) = (start, start, None, None);
        for count in counts {
            if count < first {
                second = Some(std::mem::replace(&mut first, count));
            } else if count > first && second.is_none_or(|second| count < second) {
                second = Some(count);
            }
            if count > last {
                last_but_one = Some(std::mem::replace(&mut last, count));
            } else if count < last && last_but_one.is_none_or(|other| count > other) {
                last_but_one = Some(count);
            }
        }
        for (end, next, far_end) in [(first, second, last), (last, last_but_one, first)] {
            if next.is_some_and(|next| (end - next).abs() > (far_end - next).abs().max(ORDINARY_GAP)) {
                return Err(self
                    .stray(self.unwrapped(wrap).position(|count| count == end).unwrap_or(0))
                    .into());
            }
        }
        Span::new(first, last)
    }

    /// The fates, the number of packets that have a row, and the common divisor of their distances.
    fn tally(&self, wrap: Option<u64>, span: &Span) -> Result<(Tally, usize, usize), LogFault> {
        let mut marks: Vec<Option<Mark>> = vec![None; span.packets];
        let mut reading = SequenceReading::default();
        let (mut distinct, mut stride, mut unit_steps, mut has_arrivals) = (0, 0, 0, false);
        // Packets that leave and packets that arrive each have their own order.
        let mut fronts = [Front::default(), Front::default()];
        for (row, count) in self.unwrapped(wrap).enumerate() {
            let (position, mark) = ((count - span.first) as usize, (self.mark)(row));
            let earlier = marks[position];
            let is_repeat = earlier.is_some_and(|earlier| (earlier == Mark::Sent) == (mark == Mark::Sent));
            let front = &mut fronts[usize::from(mark == Mark::Sent)];
            if position >= front.highest {
                unit_steps += usize::from(position == front.highest + 1);
                *front = Front { highest: position, row, repeats: 0, recounted: 0 };
            } else if is_repeat {
                front.repeats += 1;
                front.recounted += usize::from(position + 1 == front.repeats);
                if front.repeats > REPEATS_OF_A_RESTART || front.recounted > LASTING_ROWS {
                    return Err(self.fall(front.row + 1));
                }
            } else {
                reading.reordered += 1;
            }
            reading.duplicates += usize::from(is_repeat);
            distinct += usize::from(earlier.is_none());
            has_arrivals |= mark == Mark::Arrived;
            marks[position] = earlier.max(Some(mark));
            if stride != 1 {
                stride = common_divisor(stride, position);
            }
        }
        let is_lost = |mark| match mark {
            None | Some(Mark::Lost) => true,
            Some(Mark::Sent) => has_arrivals,
            Some(Mark::Arrived) => false,
        };
        let (lost, first_number) =
            (marks.into_iter().map(is_lost).collect(), u64::try_from(span.first).unwrap_or(0));
        Ok((Tally { lost, reading, first_number, unit_steps }, distinct, stride))
    }
}

/// The highest packet so far, and what has come since.
#[derive(Default)]
struct Front {
    highest: usize,
    row: usize,
    repeats: usize,
    /// The repeats that count up from the log's first number, as after an early restart.
    recounted: usize,
}

fn common_divisor(first: usize, second: usize) -> usize {
    if second == 0 { first } else { common_divisor(second, first % second) }
}
