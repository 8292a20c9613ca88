//! `slotloop margins`.

use std::path::PathBuf;

use super::renderings::Renderings;
use super::{Exit, Failure, SearchOptions, warn};
use crate::{analysis, files};

const EXAMPLES: &str = "\
Examples:
  slotloop margins result.json
  slotloop margins result.json --csv margins.csv --svg margins.svg";

/// Find the loss that each plant and each link tolerates, each plant's gain and delay margins, and the hop that it depends on most
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(after_long_help = [EXAMPLES, include_str!("help/margins.txt")].join("\n\n"))]
#[command(mut_arg("time_limit", |arg| arg.default_value("inf").help("Stop after this long, and give the plants that are finished")))]
pub(super) struct Args {
    /// A result file from design or check
    result: PathBuf,
    #[command(flatten)]
    renderings: Renderings,
    #[command(flatten)]
    run: SearchOptions,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    args.renderings.check(&[&args.result])?;
    let claim = files::read_result(&args.result)?;
    let margins = analysis::margins(&claim, &args.run.start().settings)?;
    margins.warnings.iter().for_each(warn);
    args.renderings.emit(&margins)?;
    Ok(if margins.cut_short { Exit::Undecided } else { Exit::Done })
}
