//! `slotloop design`.

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

use super::answer::Answer;
use super::threads::last_use;
use super::{Exit, Failure, warn};
use crate::files::ProblemFile;
use crate::{GainKind, Objective, Problem, limits};

const EXAMPLES: &str = "\
Examples:
  slotloop design plant.toml -o result.json
  slotloop design plant.toml --period 12 --objective cost
  slotloop design plant.toml --period best --max-period 60
  slotloop design plant.toml --time-limit 5 --report report.html";

/// Find a schedule, and the gains that the problem leaves out
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Slots in one period, or `best` on the objective [default: the file's, or the shortest that works]
    #[arg(long, value_name = "SLOTS|best", value_parser = period)]
    period: Option<Period>,
    /// Look for the shortest or the best period up to this one, whatever number the file gives
    #[arg(long, value_name = "SLOTS", value_parser = RangedU64ValueParser::<usize>::from(1..=limits::PERIOD as u64))]
    max_period: Option<usize>,
    /// What chooses among stable schedules [default: the file's, or decay]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["decay", "cost", "slots", "feasible"]).try_map(|word| word.parse::<Objective>()))]
    objective: Option<Objective>,
    /// The kind of gain to design [default: the file's, or static]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["static", "periodic"]).try_map(|word| word.parse::<GainKind>()))]
    gains: Option<GainKind>,
    #[command(flatten)]
    answer: Answer,
}

#[derive(Clone, Copy)]
enum Period {
    Slots(usize),
    Best,
}

fn period(text: &str) -> Result<Period, String> {
    if text.eq_ignore_ascii_case("best") {
        return Ok(Period::Best);
    }
    let slots = text.parse().ok().filter(|slots| (1..=limits::PERIOD).contains(slots));
    slots
        .map(Period::Slots)
        .ok_or_else(|| format!("give a number of slots in 1..={}, or best", limits::PERIOD))
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    if matches!(args.period, Some(Period::Slots(_))) && args.max_period.is_some() {
        return Err(Failure::new(
            "--max-period cannot be used with a number for --period; give one, or --period best",
        ));
    }
    args.answer.with_problem(|file| {
        last_use(with_flags(file, &args)?, |problem| args.answer.solve(file, problem, crate::design))
    })
}

/// A flag overrides the file.
fn with_flags(file: &ProblemFile, args: &Args) -> Result<Problem, Failure> {
    let given = file.problem();
    if given.schedule().is_some() {
        let message =
            "design finds its own schedule and does not use schedule.slots; `slotloop check` judges that one";
        warn(file.remark(None, "slots", message));
    }
    let builder = given.to_builder().schedule(None);
    let builder = match args.period {
        Some(Period::Slots(slots)) => builder.period(slots),
        Some(Period::Best) => builder.best_period(),
        None if args.max_period.is_some() && given.period().is_some() => builder.period(None),
        None => builder,
    };
    let problem = builder
        .max_period(args.max_period.unwrap_or(given.max_period()))
        .objective(args.objective.unwrap_or(given.objective()))
        .gains(args.gains.unwrap_or(given.gains()))
        .build()
        .map_err(|error| file.locate(&error))?;
    Ok(problem)
}
