//! `slotloop design`.

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

use super::answer::Answer;
use super::{Exit, Failure, warn};
use crate::{GainKind, Objective, limits};

const EXAMPLES: &str = "\
Examples:
  slotloop design plant.toml -o result.json
  slotloop design plant.toml --period 12 --objective cost
  slotloop design plant.toml --time-limit 5 --report report.html";

/// Find a schedule, and the gains that the problem leaves out
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Slots in one period [default: the file's, or the shortest that works]
    #[arg(long, value_name = "SLOTS", value_parser = period())]
    period: Option<usize>,
    /// Look for the shortest period up to this one, whatever period the file gives
    #[arg(long, value_name = "SLOTS", value_parser = period(), conflicts_with = "period")]
    max_period: Option<usize>,
    /// What chooses among stable schedules [default: the file's, or decay]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["decay", "cost", "feasible"]).try_map(|word| word.parse::<Objective>()))]
    objective: Option<Objective>,
    /// The kind of gain to design [default: the file's, or static]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["static", "periodic"]).try_map(|word| word.parse::<GainKind>()))]
    gains: Option<GainKind>,
    #[command(flatten)]
    answer: Answer,
}

fn period() -> RangedU64ValueParser<usize> {
    (1..=limits::PERIOD as u64).into()
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    let file = args.answer.read()?;
    let given = file.problem();
    if given.schedule().is_some() {
        let message =
            "design finds its own schedule and does not use schedule.slots; `slotloop check` judges that one";
        warn(file.remark(None, "slots", message));
    }
    let problem = (given.to_builder().schedule(None))
        .period(args.period.or(given.period().filter(|_| args.max_period.is_none())))
        .max_period(args.max_period.unwrap_or(given.max_period()))
        .objective(args.objective.unwrap_or(given.objective()))
        .gains(args.gains.unwrap_or(given.gains()))
        .build()
        .map_err(|error| file.locate(&error))?;
    args.answer.solve(&file, &problem, crate::design)
}
