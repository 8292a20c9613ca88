//! `slotloop fit-loss`.

use std::path::PathBuf;

use super::{Exit, Failure, Output, warn};
use crate::data::{LogOptions, LossReport, read_packet_log};
use crate::files::to_json;

const EXAMPLES: &str = "\
Examples:
  slotloop fit-loss log.csv                     flags or sequence numbers, told from the log
  slotloop fit-loss log.csv --lost 1            a 1 marks a lost packet
  slotloop fit-loss log.csv --where node=3      one link out of several
  slotloop fit-loss log.csv --packet-interval 0.1 --slot-time 0.01";

/// Fit a link model to a packet log
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A table with a flag for every packet, or the sequence numbers of those that arrived
    #[arg(value_name = "TRACE")]
    log: PathBuf,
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
}

impl LogArgs {
    pub fn options(&self) -> LogOptions {
        LogOptions {
            column: self.column.clone(),
            lost: self.lost.clone(),
            sequence: self.sequence,
            wrap: self.wrap,
            filter: self.filter.clone(),
        }
    }
}

fn column_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it as in node=3")?;
    Ok((column.to_owned(), value.to_owned()))
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    args.output.check(&[&args.log])?;
    let log = read_packet_log(&args.log, &args.reading.options())?;
    let report = LossReport::new(&log, args.packet_interval, args.slot_time)?;
    report.warnings().iter().for_each(warn);
    args.output.emit(|| to_json(&report), || report.to_string())?;
    Ok(Exit::Done)
}
