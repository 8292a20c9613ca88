//! Packet logs: a flag for every packet, or the sequence numbers of those that arrived.

mod columns;
mod fields;
mod preamble;
mod report;
mod sequence;

use std::fmt;
use std::fs::File;
use std::path::Path;

use serde::Serialize;

use super::error::{Fault, excerpt, require_within};
use super::table::Table;
use super::text::read_text;
use super::{DataError, limits};
use columns::Columns;
use fields::{FlagReader, sequence_number};
pub use report::LossReport;
use sequence::Arrival;

/// `at` is a place, such as "line 12".
#[derive(Debug, thiserror::Error)]
pub(super) enum LogFault {
    #[error("the log holds no packets, or only one")]
    Empty,
    #[error("there is no column `{name}`; the log has {names}")]
    NoColumn { name: String, names: String },
    #[error(
        "cannot tell which column holds the flags or the sequence numbers; pick one of {names} with --column"
    )]
    WhichColumn { names: String },
    #[error(
        "the log mixes several links, such as `{first}` and `{second}`; pick one with --where '{column}={first}'"
    )]
    SeveralLinks { column: String, first: String, second: String },
    #[error("no row has `{value}` in the column `{column}`")]
    NoMatch { column: String, value: String },
    #[error("the heading `{0}` does not make plain which value is a lost packet; say so with --lost")]
    Polarity(String),
    #[error(
        "line {line}: `{cell}` is no flag such as 0 or 1, true or false, ok or lost; for other words use --lost"
    )]
    NotAFlag { line: usize, cell: String },
    #[error("line {line}: `{cell}` is a third value in a column of flags, after `{first}` and `{second}`")]
    ThirdFlag { line: usize, cell: String, first: String, second: String },
    #[error("line {line} has no value in column {col}; fill it in or delete the line")]
    EmptyCell { line: usize, col: usize },
    #[error("line {line}: `{cell}` is no sequence number, which is a whole number from 0")]
    NotASequenceNumber { line: usize, cell: String },
    #[error("{at}: the number {number} does not fit a counter that wraps at {wrap}")]
    BeyondWrap { at: String, number: u64, wrap: u64 },
    #[error(
        "{at}: the sequence number falls from {from} to {to}. If the counter wrapped, give its number of values \
         with --wrap; if the sender restarted, split the log there"
    )]
    Fall { at: String, from: u64, to: u64 },
    #[error("{at}: the sequence number {number} lies far from all the others; if it is corrupt, delete it")]
    Stray { at: String, number: u64 },
    #[error(
        "the numbers all step by multiples of {0}, so they do not count packets; \
         divide them by {0}, or pick another column with --column"
    )]
    Stride(u64),
    #[error("the column takes only {distinct} values in {rows} rows, so it does not hold sequence numbers")]
    Repetitive { distinct: usize, rows: usize },
    #[error("every packet reads as lost ({0}); if that is the wrong way round, use --lost")]
    AllLost(String),
    #[error("give both the packet interval and the slot time, or neither")]
    HalfTiming,
    #[error("the {what} is {found}, but it must be a positive number of seconds")]
    Timing { what: &'static str, found: f64 },
    #[error(transparent)]
    Fit(crate::Error),
}

/// How to read a packet log. What is left out is worked out from the log.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogOptions {
    /// The one column to read: its heading, or its number from 1.
    pub column: Option<String>,
    /// The flag that marks a lost packet.
    pub lost: Option<String>,
    /// Read sequence numbers, whatever the column looks like.
    pub sequence: bool,
    /// The number of values that the sequence counter has, such as 256.
    pub wrap: Option<u64>,
    /// Pairs of a column and a value. Only rows that have them all are read.
    pub filter: Vec<(String, String)>,
}

/// The fate of every packet that was sent, in order. It displays as an account of how it was read.
#[derive(Clone, Debug, PartialEq)]
pub struct PacketLog {
    lost: Vec<bool>,
    reading: Reading,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
struct Reading {
    flags: Option<FlagReading>,
    sequence: Option<SequenceReading>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct FlagReading {
    column: String,
    lost_value: String,
    /// Nothing in the log says which value is the lost one.
    assumed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct SequenceReading {
    column: Option<String>,
    duplicates: usize,
    reordered: usize,
    wrap: Option<u64>,
}

impl PacketLog {
    /// A log from one flag per packet, true where it was lost.
    pub fn from_lost(lost: Vec<bool>) -> Self {
        Self { lost, reading: Reading::default() }
    }

    /// A log from the sequence numbers of the packets that arrived, in order of arrival.
    /// `wrap` is as in [`LogOptions`].
    pub fn from_sequence(numbers: &[u64], wrap: Option<u64>) -> Result<Self, DataError> {
        let arrivals = numbers.iter().zip(1..).map(|(&number, place)| Arrival { place, number, lost: false });
        let (lost, sequence) = sequence::fates(arrivals.collect(), wrap, "entry").map_err(DataError::new)?;
        Ok(Self { lost, reading: Reading { flags: None, sequence: Some(sequence) } })
    }

    /// For each packet, whether it was lost.
    pub fn lost(&self) -> &[bool] {
        &self.lost
    }

    fn parse(text: &str, options: &LogOptions) -> Result<Self, Fault> {
        let turned = single_row_as_column(Table::new(text))?;
        let table = Table::new(turned.as_deref().unwrap_or(text)).no_wider_than(limits::LOG_COLUMNS);
        let columns = Columns::find(table, options)?;
        let mut flags = columns
            .flags
            .map(|col| FlagReader::new(columns.heading(col), columns.set_is_lost, options))
            .transpose()?;
        let (mut lost, mut arrivals) = (Vec::new(), Vec::new());
        columns.for_each_packet(table, |row| {
            let cell = |col| match row.cell(col) {
                "" => Err(LogFault::EmptyCell { line: row.line, col: col + 1 }),
                cell => Ok(cell),
            };
            let is_lost = match (&mut flags, columns.flags) {
                (Some(flags), Some(col)) => flags.is_lost(cell(col)?, row.line)?,
                _ => false,
            };
            let Some(col) = columns.sequence else {
                lost.push(is_lost);
                return Ok(());
            };
            let unreadable = || LogFault::NotASequenceNumber { line: row.line, cell: excerpt(row.cell(col)) };
            let number = sequence_number(cell(col)?).ok_or_else(unreadable)?;
            arrivals.push(Arrival { place: row.line as u32, number, lost: is_lost });
            Ok(())
        })?;

        let flags = flags.zip(columns.flags).map(|(flags, col)| flags.reading(columns.name(col)));
        let mut reading = Reading { flags, sequence: None };
        if let Some(col) = columns.sequence {
            let (fates, sequence) = sequence::fates(arrivals, options.wrap, "line")?;
            (lost, reading.sequence) =
                (fates, Some(SequenceReading { column: Some(columns.name(col)), ..sequence }));
        }
        require_within("the number of packets", lost.len(), limits::PACKETS)?;
        Ok(Self { lost, reading })
    }
}

/// Reads a packet log from a table in any of the forms that a matrix may have.
pub fn read_packet_log(path: impl AsRef<Path>, options: &LogOptions) -> Result<PacketLog, DataError> {
    let read = || {
        let file = File::open(&path)?;
        PacketLog::parse(&read_text(&file, file.metadata()?.len())?, options)
    };
    read().map_err(|fault| DataError::in_file(path.as_ref(), fault))
}

/// MATLAB saves a row vector on one line. This gives it one line per packet, after its label if any.
fn single_row_as_column(table: Table) -> Result<Option<String>, Fault> {
    let rows: Vec<_> = table.records().take(2).collect::<Result<_, _>>()?;
    let [row] = &rows[..] else { return Ok(None) };
    let is_values = row.cells.len() > 2 && row.cells[1..].iter().all(|cell| fields::kind_of(cell).is_value());
    Ok(is_values.then(|| row.cells.join("\n")))
}

impl fmt::Display for PacketLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Reading { flags, sequence } = &self.reading;
        let mut parts = Vec::new();
        if let Some(FlagReading { column, lost_value, assumed }) = flags {
            let other = if lost_value == "0" { "1" } else { "true" };
            let advice =
                if *assumed { format!(" (if it is {other}, use --lost {other})") } else { String::new() };
            parts.push(format!("flags in column {column}, with {lost_value} read as lost{advice}"));
        }
        if let Some(SequenceReading { column, duplicates, reordered, wrap }) = sequence {
            let column = column.as_ref().map_or(String::new(), |column| format!(" in column {column}"));
            let wrap = wrap.map_or(String::new(), |wrap| format!(", wrapping at {wrap}"));
            parts.push(format!(
                "sequence numbers{column} ({duplicates} repeated, {reordered} out of order{wrap})"
            ));
        }
        f.write_str(&if parts.is_empty() { "flags".to_owned() } else { parts.join("; ") })
    }
}
