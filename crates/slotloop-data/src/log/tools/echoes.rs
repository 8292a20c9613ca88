//! The numbered packets of one run of ping, fping or TSCH, and the runs of a log one after another.

use crate::error::{Fault, require_within};
use crate::limits;
use crate::log::fault::LogFault;
use crate::log::packed::Packed;
use crate::log::reading::{Fates, Mark, Reading, SequenceReading};
use crate::log::sequence::{Arrivals, Tally};

#[derive(Default)]
pub(super) struct Run {
    numbers: Packed,
    lines: Packed,
    marks: Vec<Mark>,
    /// The number of the first request, if the log shows the run's start.
    pub first_number: Option<u64>,
    /// The closing totals: requests sent, and replies received.
    pub totals: Option<(u64, u64)>,
}

impl Run {
    pub fn push(&mut self, line: usize, number: u64, mark: Mark) {
        self.numbers.push(number);
        self.lines.push(line as u64);
        self.marks.push(mark);
    }

    pub fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        self.numbers.iter()
    }

    /// The fates, for a counter whose lowest number is `start`.
    pub fn tally(&self, start: u64, wrap: Option<u64>) -> Result<Tally, Fault> {
        let arrivals = Arrivals {
            rows: self.marks.len(),
            number: |row| self.numbers.get(row) - start,
            mark: |row| self.marks[row],
            at: &|row| format!("line {}", self.lines.get(row)),
        };
        arrivals.fates_of_known_counter(wrap)
    }
}

#[derive(Default)]
pub(super) struct Runs {
    lost: Vec<bool>,
    /// The packets of runs that give only totals: sent, and lost.
    counted: Option<(i128, i128)>,
    sequence: Option<SequenceReading>,
    runs: usize,
    warnings: Vec<String>,
}

impl Runs {
    /// The lines show the losses between replies. The start and the totals show those at either end.
    pub fn add(&mut self, run: Run, wrap: Option<u64>) -> Result<(), Fault> {
        if run.is_empty() {
            let Some((sent, received)) = run.totals else { return Ok(()) };
            self.runs += 1;
            if received == 0 || received >= sent {
                return self.extend(sent, received == 0);
            }
            let (all, lost) = self.counted.get_or_insert((0, 0));
            (*all, *lost) = (*all + i128::from(sent), *lost + i128::from(sent - received));
            return Ok(());
        }
        self.runs += 1;
        let highest = run.numbers().max().unwrap_or(0);
        // ICMP numbers have 16 bits. After a wrap, the lowest number is not the first.
        let wrap = wrap.or((highest > 0xF000 && highest <= 0xFFFF).then_some(0x1_0000));
        let tally = run.tally(0, wrap)?;
        let (seen, arrived) =
            (tally.lost.len() as u64, tally.lost.iter().filter(|&&lost| !lost).count() as u64);

        let agreed = run.totals.filter(|&(sent, received)| received == arrived && sent >= seen);
        if let Some((sent, received)) = run.totals.filter(|_| agreed.is_none() && self.warnings.is_empty()) {
            self.warnings.push(format!(
                "the totals say that {received} of {sent} packets came back, but the lines show {arrived} of {seen}; \
                 the lines were read"
            ));
        }
        let unseen = agreed.map(|(sent, _)| sent - seen);
        let start =
            run.first_number.or(agreed.map(|_| 1)).filter(|_| run.totals.is_none() || agreed.is_some());
        let before =
            start.map_or(0, |start| tally.first_number.saturating_sub(start)).min(unseen.unwrap_or(u64::MAX));
        self.extend(before, true)?;
        self.lost.extend(tally.lost);
        self.extend(unseen.map_or(0, |unseen| unseen - before), true)?;
        let sequence = self.sequence.get_or_insert_default();
        sequence.duplicates += tally.reading.duplicates;
        sequence.reordered += tally.reading.reordered;
        sequence.wrap = sequence.wrap.or(tally.reading.wrap);
        Ok(())
    }

    pub fn add_fates(&mut self, lost: impl Iterator<Item = bool>) -> Result<(), Fault> {
        self.runs += 1;
        self.lost.extend(lost);
        require_within("the number of packets", self.lost.len(), limits::PACKETS)
    }

    fn extend(&mut self, packets: u64, lost: bool) -> Result<(), Fault> {
        let all = usize::try_from(packets).unwrap_or(usize::MAX).saturating_add(self.lost.len());
        require_within("the number of packets", all, limits::PACKETS)?;
        self.lost.resize(all, lost);
        Ok(())
    }

    /// `source` names the program and its link.
    pub fn finish(self, source: &str, ignored: Vec<String>) -> Result<(Fates, Reading), LogFault> {
        let fates = Fates::Each(self.lost);
        let (packets, lost) = fates.totals();
        let fates = match self.counted {
            Some((sent, dropped)) => Fates::counts(sent + packets as i128, dropped + lost as i128)?,
            None => fates,
        };
        let runs =
            if self.runs > 1 { format!(", {} runs one after another", self.runs) } else { String::new() };
        let sources = vec![format!("{source}{runs}")];
        Ok((
            fates,
            Reading { flags: None, sequence: self.sequence, sources, ignored, warnings: self.warnings },
        ))
    }
}
