//! `slotloop export`.

use std::path::PathBuf;

use super::{Exit, Failure, check_destination, save};
use crate::export::{self, ExportError, Nodes};
use crate::files;

const EXAMPLES: &str = r#"Examples:
  slotloop export result.json --format csv -o schedule.csv
  slotloop export result.json --format c -o schedule.h
  slotloop export result.json --format contiki --nodes nodes.toml -o slotloop-tsch.h

A nodes file lists a sender for each channel and a receiver for each plant:
  senders = ["0012.4b00.0000.0001"]
  [receivers]
  tank = "0012.4b00.0000.0011"
  arm = "0012.4b00.0000.0012""#;

const NO_NODES: &str = "\
--format contiki needs the nodes' addresses: give --nodes FILE, with a sender for each channel and a \
receiver for each plant, such as
  senders = [\"0012.4b00.0000.0001\"]
  receivers = { \"NAME OF A PLANT\" = \"0012.4b00.0000.0011\" }";

/// Verify a stable result, then write its schedule and gains for deployment
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A result file from `design` or `check`
    result: PathBuf,
    /// What to write
    #[arg(long, ignore_case = true)]
    format: Format,
    /// The nodes' addresses, for --format contiki
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "PATH", default_value = "-", required_if_eq("format", "mat"))]
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A table of slot, channel and plant
    Csv,
    /// A C99 header with the slot table, the gains and the control law
    C,
    /// A Contiki-NG TSCH slotframe and its configuration
    Contiki,
    /// A MAT-file with the schedule, gains and rates
    Mat,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    if args.nodes.is_some() && args.format != Format::Contiki {
        return Err(Failure::new("--nodes is for --format contiki only"));
    }
    check_destination(&args.output, &Vec::from_iter(args.nodes.iter().chain([&args.result])))?;
    let claim = files::read_result(&args.result).map_err(|error| {
        let broken = error.kind() == files::ErrorKind::BrokenClaim;
        Failure::new(error).with_exit(if broken { Exit::Rejected } else { Exit::BadInput })
    })?;
    let contents = match args.format {
        Format::Csv => export::csv(&claim).map(Vec::from),
        Format::C => export::c_header(&claim).map(Vec::from),
        Format::Mat => export::mat(&claim),
        Format::Contiki => {
            let nodes = args.nodes.as_ref().map(Nodes::read).transpose()?;
            export::contiki(&claim, &nodes.unwrap_or_default()).map(Vec::from)
        }
    };
    let contents = contents.map_err(|error| match error {
        ExportError::Rejected { .. } => Failure::new(error).with_exit(Exit::Rejected),
        ExportError::NoReceiver { .. } | ExportError::NoCoordinator if args.nodes.is_none() => {
            Failure::new(NO_NODES)
        }
        _ => Failure::new(error),
    })?;
    save(&args.output, contents)?;
    Ok(Exit::Done)
}
