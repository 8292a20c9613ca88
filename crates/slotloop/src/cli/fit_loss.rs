//! `slotloop fit-loss`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{Exit, Failure, Output, note, warn};
use crate::data::{DataError, HopReport, LogOptions, LossReport, read_packet_log};
use crate::files::to_json;

const EXAMPLES: &str = "\
Examples:
  slotloop fit-loss log.csv                     flags or sequence numbers, told from the log
  slotloop fit-loss ping.txt                    also fping, iperf, Cooja, TSCH and Wireshark
  slotloop fit-loss log.csv --lost 1            a 1 marks a lost packet
  slotloop fit-loss log.csv --lost-if status=2  so does this code
  slotloop fit-loss log.csv --where node=3      one link out of several
  slotloop fit-loss log.csv --packet-interval 0.1 --slot-time 0.01
  slotloop fit-loss node-*.txt --hops           every hop of a running Contiki-NG network";

const NOT_FOR_COUNTS: [&str; 6] = ["column", "lost", "lost_if", "sequence", "wrap", "counter"];

/// Fit a link model to a packet log, or the hops of a network to its nodes' logs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(after_long_help = [EXAMPLES, include_str!("help/fit_loss.txt")].join("\n\n"))]
pub(super) struct Args {
    /// A table or a text with flags, sequence numbers or counts; or the output of ping, fping or iperf
    #[arg(value_name = "TRACE", required = true)]
    logs: Vec<PathBuf>,
    /// Fit every hop in one or more logs of the Contiki-NG runtime, and print `hops` for a problem file
    #[arg(long, conflicts_with_all = ["LogArgs", "packet_interval", "slot_time"])]
    hops: bool,
    /// The hopping sequence to design for, such as 15,25,26,20; a hop whose channels differ gets a loss for each
    #[arg(long, value_name = "CHANNELS", value_delimiter = ',', requires = "hops")]
    channels: Vec<usize>,
    #[command(flatten)]
    reading: LogArgs,
    /// The time from one packet of the log to the next [default: one slot]
    #[arg(long, alias = "interval", value_name = "SECONDS", requires = "slot_time")]
    packet_interval: Option<f64>,
    /// The length of a slot in the network that the model is for
    #[arg(long, value_name = "SECONDS", requires = "packet_interval")]
    slot_time: Option<f64>,
    #[command(flatten)]
    output: Output,
}

/// How to read a packet log.
#[derive(clap::Args)]
pub(super) struct LogArgs {
    /// The log's column to read: its heading, or its number from 1
    #[arg(long, value_name = "COLUMN")]
    column: Option<String>,
    /// The flag that marks a lost packet [default: as the heading says, else 0]
    #[arg(long, value_name = "VALUE", conflicts_with = "sequence", allow_negative_numbers = true)]
    lost: Option<String>,
    /// Read sequence numbers, not flags
    #[arg(long)]
    sequence: bool,
    /// The number of values in the sequence counter, such as 256 [default: told from the log]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(2..))]
    wrap: Option<u64>,
    /// Read only the log's rows with this value in this column; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = column_and_value)]
    filter: Vec<(String, String)>,
    /// A row with this value in this column is a lost packet; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = column_and_value)]
    lost_if: Vec<(String, String)>,
    /// A column that says nothing about loss, or text that marks lines to leave out; may be repeated
    #[arg(long, value_name = "COLUMN|TEXT", allow_hyphen_values = true)]
    ignore: Vec<String>,
    /// The column of sequence numbers; unlike with --column, the others are still read
    #[arg(long, value_name = "COLUMN", conflicts_with = "column")]
    counter: Option<String>,
    /// The column that counts the packets sent, per row or as a running total
    #[arg(long, value_name = "COLUMN", conflicts_with_all = NOT_FOR_COUNTS)]
    sent: Option<String>,
    /// The column that counts the packets received
    #[arg(long, value_name = "COLUMN", conflicts_with_all = NOT_FOR_COUNTS)]
    received: Option<String>,
    /// The column that counts the packets lost
    #[arg(long, value_name = "COLUMN", conflicts_with_all = NOT_FOR_COUNTS)]
    dropped: Option<String>,
    /// The array to read from a .npz file or a MAT-file
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

impl LogArgs {
    /// The fates to replay. Tells the user how the log was read.
    pub fn replay(self, path: &Path) -> Result<Vec<bool>, DataError> {
        let log = read_packet_log(path, &self.options())?;
        note(&log);
        if !log.ignored().is_empty() {
            note(format_args!("ignored: {}", log.ignored().join("; ")));
        }
        log.warnings().iter().for_each(warn);
        Ok(log.fates()?.to_vec())
    }

    fn options(self) -> LogOptions {
        let mut options = LogOptions::default();
        options.column = self.column;
        options.lost = self.lost;
        options.sequence = self.sequence;
        options.wrap = self.wrap;
        options.filter = self.filter;
        options.lost_if = self.lost_if;
        options.ignore = self.ignore;
        options.counter = self.counter;
        options.sent = self.sent;
        options.received = self.received;
        options.dropped = self.dropped;
        options.variable = self.variable;
        options
    }
}

fn column_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it as in node=3")?;
    Ok((column.to_owned(), value.to_owned()))
}

/// Whether it starts with the heading of the runtime's log. A pipe cannot be read again.
fn names_hops(path: &Path) -> bool {
    const START_BYTES: u64 = 1 << 16;
    let mut start = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(START_BYTES).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).contains("slotloop,link,asn,lost,from,to,channel")
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    args.output.check(&args.logs)?;
    if args.hops {
        let report = HopReport::read(&args.logs, &args.channels)?;
        report.warnings().iter().for_each(warn);
        args.output.emit(|| to_json(&report), || report.to_string())?;
        return Ok(Exit::Done);
    }
    let [path] = args.logs.as_slice() else {
        return Err(Failure::new("a link has one log; only --hops takes several"));
    };
    let log = read_packet_log(path, &args.reading.options()).map_err(|error| {
        let hint = if names_hops(path) { ". To fit every hop of this log, use --hops alone" } else { "" };
        Failure::new(format!("{error}{hint}"))
    })?;
    let report = LossReport::new(&log, args.packet_interval, args.slot_time)?;
    report.warnings().iter().for_each(warn);
    args.output.emit(|| to_json(&report), || report.to_string())?;
    Ok(Exit::Done)
}
