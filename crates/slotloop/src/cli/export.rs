//! `slotloop export`.

use std::path::PathBuf;

use super::{Exit, Failure, check_destination, save, warn};
use crate::export::{self, COptions, ExportError, Nodes, Precision};
use crate::files;

const EXAMPLES: &str = r#"Examples:
  slotloop export result.json --format csv -o schedule.csv
  slotloop export result.json --format c -o schedule.h
  slotloop export result.json --format c --precision single --prefix tank -o tank.h
  slotloop export result.json --format c --node relay -o relay.h
  slotloop export result.json --format contiki --nodes nodes.toml -o slotloop-tsch.h
  slotloop export result.json --format problem -o again.json

For a problem with nodes, a nodes file gives each one's address:
  addresses = { tank = "0012.4b00.0000.0011", gateway = "0012.4b00.0000.0001" }

Otherwise it lists a sender for each channel and a receiver for each plant:
  senders = ["0012.4b00.0000.0001"]
  [receivers]
  tank = "0012.4b00.0000.0011"
  arm = "0012.4b00.0000.0012"

A plant that lists its links has a node for its controller, and one at the far end of each link:
  controllers = { servo = "0012.4b00.0000.0001" }
  own_senders = { "servo/up" = "0012.4b00.0000.0021" }
  receivers = { "servo/down" = "0012.4b00.0000.0022" }"#;

const NO_NODES: &str = "\
--format contiki needs the nodes' addresses: give --nodes FILE, with a sender for each channel and a \
receiver for each plant, such as
  senders = [\"0012.4b00.0000.0001\"]
  receivers = { \"NAME OF A PLANT\" = \"0012.4b00.0000.0011\" }
`slotloop export --help` shows one for plants that list their links";

/// Verify a stable result, then write its schedule and gains for deployment, or as a problem for `check`
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(after_long_help = [EXAMPLES, include_str!("help/export.txt")].join("\n\n"))]
pub(super) struct Args {
    /// A result file from `design` or `check`
    result: PathBuf,
    /// What to write
    #[arg(long, ignore_case = true)]
    format: Format,
    /// The nodes' addresses, for --format contiki
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// For c and contiki: single rounds the coefficients to float, and proves that loop again [default: double]
    #[arg(long, value_name = "double|single")]
    precision: Option<Precision>,
    /// For c and contiki: begins every name, so that two headers can share a program [default: slotloop]
    #[arg(long, value_name = "NAME")]
    prefix: Option<String>,
    /// For c and contiki: write this node's header, with only its own cells and controllers [default: all nodes']
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "PATH", default_value = "-", required_if_eq("format", "mat"))]
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A table of slot, channel and plant, or with nodes of each transmission
    Csv,
    /// A C99 header with the slot table, the controllers and the steps that run them
    C,
    /// A Contiki-NG TSCH slotframe, its configuration and the runtime
    Contiki,
    /// A MAT-file with the schedule, gains and rates
    Mat,
    /// A JSON problem for `check`, with the same schedule, phases and gains
    Problem,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    if args.nodes.is_some() && args.format != Format::Contiki {
        return Err(Failure::new("--nodes is for --format contiki only"));
    }
    let is_c = matches!(args.format, Format::C | Format::Contiki);
    if (args.precision.is_some() || args.prefix.is_some()) && !is_c {
        return Err(Failure::new("--precision and --prefix are for --format c and contiki only"));
    }
    if args.node.is_some() && !is_c {
        return Err(Failure::new("--node is for --format c and contiki only"));
    }
    let options =
        COptions { precision: args.precision.unwrap_or_default(), prefix: args.prefix, node: args.node };
    check_destination(&args.output, &Vec::from_iter(args.nodes.iter().chain([&args.result])))?;
    let claim = files::read_result(&args.result).map_err(Failure::of_result)?;
    let contents = match args.format {
        Format::Csv => export::csv(&claim).map(Vec::from),
        Format::C => export::c_header_with(&claim, &options).map(Vec::from),
        Format::Mat => export::mat(&claim),
        Format::Problem => export::problem(&claim).map(|problem| {
            problem.warnings.iter().for_each(warn);
            problem.json.into()
        }),
        Format::Contiki => {
            let nodes = args.nodes.as_ref().map(Nodes::read).transpose()?;
            export::contiki_with(&claim, &nodes.unwrap_or_default(), &options).map(|firmware| {
                firmware.warnings.iter().for_each(warn);
                firmware.header.into()
            })
        }
    };
    let contents = contents.map_err(|error| match error {
        ExportError::Rejected { .. } => Failure::rejected(error),
        ExportError::NoReceiver { .. }
        | ExportError::NoCoordinator
        | ExportError::NoController { .. }
        | ExportError::NoLinkEnd { .. }
            if args.nodes.is_none() =>
        {
            Failure::new(NO_NODES)
        }
        ExportError::NoAddress { node } if args.nodes.is_none() => Failure::new(format!(
            "--format contiki needs the nodes' addresses: give --nodes FILE, with a line for each node, such as\n  \
             [addresses]\n  {node:?} = \"0012.4b00.0000.0001\""
        )),
        _ => Failure::new(error),
    })?;
    if matches!(args.format, Format::C | Format::Mat) {
        export::warnings(&claim).iter().for_each(warn);
    }
    save(&args.output, contents)?;
    Ok(Exit::Done)
}
