//! What the user says about a log.

/// How to read a packet log. What is left out is worked out from the log.
///
/// A column goes by its heading or its number from 1. In running text, `seq=12` is in column `seq`,
/// and the other words of a line are in column `message`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogOptions {
    /// The one column to read.
    pub column: Option<String>,
    /// The flag that marks a lost packet.
    pub lost: Option<String>,
    /// Read sequence numbers, whatever the column looks like.
    pub sequence: bool,
    /// The number of values that the sequence counter has, such as 256.
    pub wrap: Option<u64>,
    /// Pairs of a column and a value. Only rows that have them all are read.
    pub filter: Vec<(String, String)>,
    /// Pairs of a column and a value. A row that has any of them is a lost packet.
    pub lost_if: Vec<(String, String)>,
    /// Columns that say nothing about loss. Any other text leaves out the lines that hold it.
    pub ignore: Vec<String>,
    /// The column of sequence numbers. The other columns are still read.
    pub counter: Option<String>,
    /// The column that counts the packets sent, per row or as a running total.
    pub sent: Option<String>,
    /// The column that counts the packets received, likewise.
    pub received: Option<String>,
    /// The column that counts the packets lost, likewise.
    pub dropped: Option<String>,
    /// The array to read, in a file that holds several.
    pub variable: Option<String>,
}

impl LogOptions {
    pub(super) fn names_counts(&self) -> bool {
        self.sent.is_some() || self.received.is_some() || self.dropped.is_some()
    }

    pub(super) fn ignores_line(&self, line: &str) -> bool {
        self.ignore.iter().any(|text| line.contains(text.as_str()))
    }
}
