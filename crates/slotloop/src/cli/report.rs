//! `slotloop report`.

use std::path::{Path, PathBuf};

use super::simulate::StepArgs;
use super::{Exit, Failure, SearchOptions, check_destination, save};
use crate::analysis::SimulationOptions;
use crate::report::{self, PageError};
use crate::{Claim, Settings, files};

const EXAMPLES: &str = "\
Examples:
  slotloop report result.json -o report.html
  slotloop report result.json -o report.html --setpoint 5   draw this step, and not steps of 1
  slotloop design plant.toml --report report.html   the same in one step";

/// Verify a result and write one self-contained HTML page about it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("time_limit", |arg| arg.help("Leave blank the margins that are not found after this long")))]
pub(super) struct Args {
    /// A result file from design or check
    result: PathBuf,
    /// The page to write
    #[arg(short = 'o', long = "output", value_name = "FILE.html")]
    page: PathBuf,
    #[command(flatten)]
    step: StepArgs,
    #[command(flatten)]
    search: SearchOptions,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    check_destination(&args.page, &[&args.result])?;
    let claim = files::read_result(&args.result).map_err(Failure::of_result)?;
    save_page_with_step(&args.page, &claim, &args.step.into_options(), &args.search.start().settings)?;
    Ok(Exit::Done)
}

/// Writes the page of a claim, unless `verify` rejects it.
pub(super) fn save_page(path: &Path, claim: &Claim, settings: &Settings) -> Result<(), Failure> {
    save_page_with_step(path, claim, &SimulationOptions::default(), settings)
}

fn save_page_with_step(
    path: &Path,
    claim: &Claim,
    step: &SimulationOptions,
    settings: &Settings,
) -> Result<(), Failure> {
    let page = report::page_with_step(claim, step, settings).map_err(|error| match error {
        PageError::Rejected(_) => Failure::rejected(error),
        _ => error.into(),
    })?;
    save(path, page)
}
