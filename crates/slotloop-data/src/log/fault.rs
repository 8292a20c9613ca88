//! Why a packet log cannot be read. Where an option would settle it, the message names the option.

use crate::error::{FormatFault, excerpt};

/// `at` is a place, such as "line 12".
#[derive(Debug, thiserror::Error)]
pub(super) enum LogFault {
    #[error("the log holds no packets, or only one")]
    Empty,
    #[error("there is no column `{name}`; the log has {names}")]
    NoColumn { name: String, names: String },
    #[error(
        "cannot tell which column holds the flags or the sequence numbers; pick one of {names} with --column. \
         If the log holds counts or running totals, name them with --sent, and --received or --dropped"
    )]
    WhichColumn { names: String },
    #[error("cannot tell which of {names} numbers the packets; pick one with --counter")]
    WhichCounter { names: String },
    #[error(
        "the log mixes several links, such as `{first}` and `{second}`; pick one with --where '{column}={first}'"
    )]
    SeveralLinks { column: String, first: String, second: String },
    #[error(
        "the log seems to mix several links, such as `{first}` and `{second}` in column `{column}`; pick one with \
         --where '{column}={first}', or if they are one link use --ignore '{column}'"
    )]
    SeemsSeveralLinks { column: String, first: String, second: String },
    #[error("no row has `{value}` in the column `{column}`")]
    NoMatch { column: String, value: String },
    #[error("the heading `{0}` does not make plain which value is a lost packet; say so with --lost")]
    Polarity(String),
    #[error(
        "column `{column}` is `{common}` in most rows, and the log does not say whether that is a loss or a code for \
         success; say which value is a lost packet, as in --lost {rare}. If the column counts lost packets, use \
         --dropped '{column}' with --sent"
    )]
    MostlyLost { column: String, common: String, rare: String },
    #[error(
        "line {line}: column `{column}` is {shown} in {count} of {rows} rows, which may mark lost packets. If so, use \
         --lost-if '{column}={value}'; if it tells links apart, --where; if neither, --ignore '{column}'"
    )]
    OddValue { line: usize, column: String, shown: String, value: String, count: usize, rows: usize },
    #[error(
        "column `{column}` may count packets. If so, name it with --sent, --received or --dropped \
         (counts and running totals), or --counter (sequence numbers); if not, use --ignore '{column}'"
    )]
    MayCount { column: String },
    #[error(
        "column `{column}` repeats numbers but skips none, as a running total would. If it is one, with a row for \
         every packet, use --received '{column}'; if it holds sequence numbers, use --sequence"
    )]
    TotalOrSequence { column: String },
    #[error(
        "line {line}: `{text}` may stand for a lost packet, but is not understood; \
         if it does not, leave such lines out with --ignore and some of their text"
    )]
    OddLine { line: usize, text: String },
    #[error(
        "line {line}: `{cell}` is no flag such as 0 or 1, true or false, ok or lost, in column `{column}`; \
         for other words and codes use --lost or --lost-if, and for counts --sent with --received or --dropped"
    )]
    NotAFlag { line: usize, cell: String, column: String },
    #[error(
        "line {line}: `{cell}` is a third value in a column of flags, after `{first}` and `{second}`; \
         name each value that is a loss with --lost-if"
    )]
    ThirdFlag { line: usize, cell: String, first: String, second: String },
    #[error(
        "line {line} has no value in column {col}; fill it in or delete the line, \
         or if that marks a lost packet use --lost-if '{column}='"
    )]
    EmptyCell { line: usize, col: usize, column: String },
    #[error("line {line}: `{cell}` is no sequence number, which is a whole number from 0")]
    NotASequenceNumber { line: usize, cell: String },
    #[error("line {line}: `{cell}` in column `{column}` is no count of packets")]
    NotACount { line: usize, cell: String, column: String },
    #[error(
        "line {line}: the running total in column `{column}` falls. If the log holds several links, pick one with \
         --where; if the sender restarted, split the log there"
    )]
    TotalFalls { line: usize, column: String },
    #[error("the counts do not add up: {sent} packets sent, of which {lost} lost")]
    Miscount { sent: i128, lost: i128 },
    #[error("give --received or --dropped, or both, with --sent")]
    HalfCounts,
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
    #[error(
        "the numbers in column `{0}` hardly ever step by 1, so they seem to count time or bytes; \
         pick another column with --column, or if they do count packets use --sequence"
    )]
    Sparse(String),
    #[error("the column takes only {distinct} values in {rows} rows, so it does not hold sequence numbers")]
    Repetitive { distinct: usize, rows: usize },
    #[error("every packet reads as lost ({0}); if that is the wrong way round, use --lost")]
    AllLost(String),
    #[error("this is the output of {tool}, to which {option} does not apply")]
    Inapplicable { tool: &'static str, option: &'static str },
    #[error(
        "this output of iperf has no receiver's count of lost datagrams, and a sender cannot see a loss; \
         run a UDP test (-u) to its end, and keep the receiver's report"
    )]
    NoDatagrams,
    #[error(
        "this is a K7 file, which holds the delivery ratios of many links and no packets; \
         give it to a problem under [network], as in hops = {{ file = \"floor.k7\" }}"
    )]
    Connectivity,
    #[error("this TSCH log has no unicast frames, and broadcasts do not show their losses")]
    NoUnicast,
    #[error(
        "cannot tell which array holds the packets; pick one of {names} with --variable, or save it alone"
    )]
    WhichArray { names: String },
    #[error(
        "the log shows packets leaving, but not what became of them; use the receiver's log, \
         or --sequence if these lines are what arrived"
    )]
    OnlySent,
    #[error("this file holds no arrays, so --variable does not apply")]
    NoVariables,
    #[error("the log has only counts, so it does not say which packets were lost")]
    OnlyCounts,
    #[error("give both the packet interval and the slot time, or neither")]
    HalfTiming,
    #[error("the {what} is {found}, but it must be a positive number of seconds")]
    Timing { what: &'static str, found: f64 },
    #[error(transparent)]
    Fit(slotloop_core::Error),
}

impl FormatFault for LogFault {}

impl LogFault {
    pub fn odd_line(line: usize, text: &str) -> Self {
        Self::OddLine { line, text: excerpt(text) }
    }
}
