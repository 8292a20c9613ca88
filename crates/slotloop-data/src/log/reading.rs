//! What a reader makes of a log, and its account of how.

use std::fmt;

use serde::Serialize;

use super::fault::LogFault;
use crate::error::excerpt;

/// A log as text, whatever its file was.
pub(super) struct Source {
    pub text: String,
    /// It is an array of booleans whose name does not say what true means.
    pub is_bare_booleans: bool,
    /// What the file holds beside this text.
    pub ignored: Option<String>,
}

impl Source {
    pub fn plain(text: String) -> Self {
        Self { text, is_bare_booleans: false, ignored: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fates {
    /// For each packet in order, whether it was lost.
    Each(Vec<bool>),
    Counts {
        packets: usize,
        lost: usize,
    },
}

impl Fates {
    pub fn counts(sent: i128, lost: i128) -> Result<Self, LogFault> {
        match (usize::try_from(sent), usize::try_from(lost)) {
            (Ok(packets), Ok(lost)) if lost <= packets => Ok(Self::Counts { packets, lost }),
            _ => Err(LogFault::Miscount { sent, lost }),
        }
    }

    /// The packets sent, and those lost.
    pub fn totals(&self) -> (usize, usize) {
        match self {
            Self::Each(lost) => (lost.len(), lost.iter().filter(|&&lost| lost).count()),
            &Self::Counts { packets, lost } => (packets, lost),
        }
    }
}

/// What one row says of its packet. Of several rows about one packet, the greatest holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    /// It was seen leaving. It is lost if the log also records arrivals, and has none for it.
    Sent,
    Lost,
    Arrived,
}

/// It displays as one line that says how the log was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct Reading {
    pub flags: Option<FlagReading>,
    pub sequence: Option<SequenceReading>,
    /// Whatever else the answer rests on.
    #[serde(skip)]
    pub sources: Vec<String>,
    pub ignored: Vec<String>,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct FlagReading {
    pub column: String,
    pub lost_value: String,
    /// Nothing in the log says which value is the lost one.
    pub assumed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct SequenceReading {
    pub column: Option<String>,
    pub duplicates: usize,
    pub reordered: usize,
    pub wrap: Option<u64>,
}

impl Reading {
    /// The first column that marks losses is the one that the JSON document names.
    pub fn add_flags(&mut self, flags: FlagReading) {
        match self.flags {
            None => self.flags = Some(flags),
            Some(_) => self.sources.push(flags.to_string()),
        }
    }
}

impl fmt::Display for FlagReading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { column, lost_value, assumed } = self;
        let shown = if lost_value.is_empty() { "an empty cell" } else { lost_value };
        write!(f, "flags in column {column}, with {shown} read as lost")?;
        let opposites = [("0", "1"), ("1", "0"), ("false", "true"), ("true", "false")];
        match opposites.iter().find(|(value, _)| value == lost_value) {
            Some((_, other)) if *assumed => write!(f, " (if it is {other}, use --lost {other})"),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts: Vec<_> = self.flags.iter().map(FlagReading::to_string).collect();
        parts.extend(self.sources.iter().cloned());
        if let Some(SequenceReading { column, duplicates, reordered, wrap }) = &self.sequence {
            let column = column.as_ref().map_or(String::new(), |column| format!(" in column {column}"));
            let wrap = wrap.map_or(String::new(), |wrap| format!(", wrapping at {wrap}"));
            parts.push(format!(
                "sequence numbers{column} ({duplicates} repeated, {reordered} out of order{wrap})"
            ));
        }
        f.write_str(&if parts.is_empty() { "flags".to_owned() } else { parts.join("; ") })
    }
}

/// Lines that were left out. Those that differ only in their digits are listed together.
#[derive(Default)]
pub(super) struct SkippedLines {
    kinds: Vec<SkippedKind>,
    others: usize,
}

struct SkippedKind {
    letters: Vec<u8>,
    line: usize,
    text: String,
    count: usize,
}

impl SkippedLines {
    /// A longer list would bury the answer.
    const LISTED: usize = 8;
    const LETTERS_COMPARED: usize = 40;

    pub fn add(&mut self, line: usize, text: &str) {
        let letters = || text.bytes().filter(|&byte| byte > b'9').take(Self::LETTERS_COMPARED);
        if let Some(kind) = self.kinds.iter_mut().find(|kind| letters().eq(kind.letters.iter().copied())) {
            kind.count += 1;
        } else if self.kinds.len() < Self::LISTED {
            let text = excerpt(&text.trim().replace('\t', " "));
            self.kinds.push(SkippedKind { letters: letters().collect(), line, text, count: 1 });
        } else {
            self.others += 1;
        }
    }

    pub fn listed(&self) -> Vec<String> {
        let kinds = self.kinds.iter().map(|SkippedKind { line, text, count, .. }| match count {
            1 => format!("line {line}: `{text}`"),
            _ => format!("line {line} and {} like it: `{text}`", count - 1),
        });
        kinds.chain((self.others > 0).then(|| format!("other lines: {}", self.others))).collect()
    }
}
