//! `slotloop simulate`.

use std::path::PathBuf;

use super::fit_loss::LogArgs;
use super::renderings::Renderings;
use super::{Exit, Failure, RunOptions, warn};
use crate::analysis::{self, SimulationOptions};
use crate::files;

const EXAMPLES: &str = "\
Examples:
  slotloop simulate result.json --steps 200 --runs 10000 --svg decay.svg
  slotloop simulate result.json --noise --plant tank --csv tank.csv
  slotloop simulate result.json --setpoint 1 --svg step.svg             overshoot and settling time
  slotloop simulate result.json --load 0.5,0                            a disturbance on the first input
  slotloop simulate result.json --signals --initial 1,0 --svg free.svg  outputs and inputs over time
  slotloop simulate result.json --runs 100 --paths 100 --svg runs.svg   draw 100 single runs
  slotloop simulate result.json --replay packets.csv                    lose what a real link lost";

/// The options that ask for a step response.
#[derive(clap::Args)]
pub(super) struct StepArgs {
    /// Step the setpoint from rest, so that the sensors report y - R: one number, or one for each output
    #[arg(long, value_name = "R", value_delimiter = ',', allow_hyphen_values = true)]
    setpoint: Option<Vec<f64>>,
    /// Add this to the inputs from rest, past any dead time: one number, or one for each input
    #[arg(long, value_name = "L", value_delimiter = ',', allow_hyphen_values = true)]
    load: Option<Vec<f64>>,
}

impl StepArgs {
    pub fn into_options(self) -> SimulationOptions {
        let mut options = SimulationOptions::default();
        (options.setpoint, options.load) = (self.setpoint, self.load);
        options
    }
}

/// Compute E‖x(t)‖² exactly, beside seeded Monte Carlo runs; or the exact response to a step
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_group("LogArgs", |group| group.requires("replay")))]
#[command(after_long_help = [EXAMPLES, include_str!("help/simulate.txt")].join("\n\n"))]
pub(super) struct Args {
    /// A result file from design or check
    result: PathBuf,
    /// Slots to simulate [default: 100 samples or five periods, whichever is longer; or the whole log; a step runs until it has settled]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    steps: Option<usize>,
    /// Random runs per plant
    #[arg(long, value_name = "N", default_value_t = SimulationOptions::default().runs, allow_negative_numbers = true)]
    runs: usize,
    /// Add Gaussian process and measurement noise with each plant's covariances W and V
    #[arg(long)]
    noise: bool,
    /// Simulate only this plant; may be repeated
    #[arg(long = "plant", value_name = "NAME")]
    plants: Vec<String>,
    /// Start every run from this state, such as 1,0 [default: uniform in [-1, 1]]
    #[arg(long, value_name = "X", value_delimiter = ',', allow_hyphen_values = true)]
    initial: Option<Vec<f64>>,
    /// Keep and draw the curves of this many single runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    paths: usize,
    /// Follow each output and input too, and draw those
    #[arg(long)]
    signals: bool,
    #[command(flatten)]
    step: StepArgs,
    #[command(flatten)]
    renderings: Renderings,
    #[command(flatten)]
    run: RunOptions,
    /// Take the losses from a packet log with one packet per slot, in place of the links or hops
    #[arg(long, value_name = "LOG", help_heading = "Replay")]
    replay: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Replay")]
    log: LogArgs,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    args.renderings.check(&[&args.result].into_iter().chain(&args.replay).collect::<Vec<_>>())?;
    let claim = files::read_result(&args.result)?;
    let mut options = args.step.into_options();
    options.steps = args.steps;
    options.runs = args.runs;
    options.noise = args.noise;
    options.plants = args.plants;
    options.initial_state = args.initial;
    options.paths = args.paths;
    options.signals = args.signals;
    if let Some(path) = &args.replay {
        options.replay = Some(args.log.replay(path)?);
    }
    let simulation = analysis::simulate(&claim, &options, &args.run.start().settings)?;
    simulation.warnings.iter().for_each(warn);
    args.renderings.emit(&simulation)?;
    Ok(if simulation.cut_short { Exit::Undecided } else { Exit::Done })
}
