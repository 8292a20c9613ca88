//! A log that has been read.

use std::fmt;
use std::path::Path;

use super::fault::LogFault;
use super::options::LogOptions;
use super::reading::{Fates, Mark, Reading, Source};
use super::sequence::Arrivals;
use super::{form, infer, source, tools};
use crate::error::{Fault, require_within};
use crate::{DataError, limits};

/// The fate of every packet that was sent, in order, or else only how many were sent and lost.
/// It displays as an account of how it was read.
#[derive(Clone, Debug, PartialEq)]
pub struct PacketLog {
    pub(super) fates: Fates,
    pub(super) reading: Reading,
}

impl PacketLog {
    /// A log from one flag per packet, true where it was lost.
    pub fn from_lost(lost: Vec<bool>) -> Self {
        Self { fates: Fates::Each(lost), reading: Reading::default() }
    }

    /// A log from the sequence numbers of the packets that arrived, in order of arrival.
    /// `wrap` is as in [`LogOptions`].
    pub fn from_sequence(numbers: &[u64], wrap: Option<u64>) -> Result<Self, DataError> {
        let at = |row| format!("entry {}", row + 1);
        let arrivals =
            Arrivals { rows: numbers.len(), number: |row| numbers[row], mark: |_| Mark::Arrived, at: &at };
        let tally = arrivals.fates(wrap).map_err(DataError::new)?;
        Ok(Self {
            fates: Fates::Each(tally.lost),
            reading: Reading { sequence: Some(tally.reading), ..Reading::default() },
        })
    }

    /// A log that says only how many packets were sent, and how many of them were lost.
    pub fn from_counts(packets: usize, lost: usize) -> Result<Self, DataError> {
        let fates = Fates::counts(packets as i128, lost as i128).map_err(DataError::new)?;
        Ok(Self { fates, reading: Reading { sources: vec!["counts".to_owned()], ..Reading::default() } })
    }

    /// For each packet, whether it was lost. It is empty if the log has only counts: see [`fates`](Self::fates).
    pub fn lost(&self) -> &[bool] {
        self.fates().unwrap_or_default()
    }

    /// As [`lost`](Self::lost), but an error if the log has only counts.
    pub fn fates(&self) -> Result<&[bool], DataError> {
        match &self.fates {
            Fates::Each(lost) => Ok(lost),
            Fates::Counts { .. } => Err(DataError::new(LogFault::OnlyCounts)),
        }
    }

    /// The number of packets sent, and the number lost.
    pub fn counts(&self) -> (usize, usize) {
        self.fates.totals()
    }

    /// The columns and lines that the reading left out, as in "column rssi".
    pub fn ignored(&self) -> &[String] {
        &self.reading.ignored
    }

    /// Reasons to doubt the reading.
    pub fn warnings(&self) -> &[String] {
        &self.reading.warnings
    }

    fn read(path: &Path, options: &LogOptions) -> Result<Self, Fault> {
        let Source { text, is_bare_booleans, ignored } = source::load(path, options)?;
        let (fates, mut reading) = if let Some(outcome) = tools::read(&text, options)? {
            outcome
        } else if is_bare_booleans && options.lost.is_none() {
            rarer_is_lost(&text, options)?
        } else {
            let sheet = form::sheet(&text, options)?;
            drop(text);
            infer::read(sheet, options)?
        };
        if let Fates::Each(lost) = &fates {
            require_within("the number of packets", lost.len(), limits::PACKETS)?;
        }
        reading.ignored.extend(ignored);
        Ok(Self { fates, reading })
    }
}

/// People save `lost` as often as `received`, and an array has no heading to say which.
fn rarer_is_lost(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let true_is_lost = text.matches("true").count() <= text.matches("false").count();
    let options = LogOptions { lost: Some(true_is_lost.to_string()), ..options.clone() };
    let (fates, mut reading) = infer::read(form::sheet(text, &options)?, &options)?;
    reading.flags.iter_mut().for_each(|flags| flags.assumed = true);
    reading.warnings.push(format!(
        "the array does not say which value is a lost packet, so the rarer, {true_is_lost}, was read as lost; \
         say which with --lost"
    ));
    Ok((fates, reading))
}

/// Reads a packet log: a table, running text, the output of ping, fping, iperf or TSCH, or an array
/// in a NumPy file or a MAT-file.
pub fn read_packet_log(path: impl AsRef<Path>, options: &LogOptions) -> Result<PacketLog, DataError> {
    let path = path.as_ref();
    PacketLog::read(path, options).map_err(|fault| DataError::in_file(path, fault))
}

impl fmt::Display for PacketLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reading.fmt(f)
    }
}
