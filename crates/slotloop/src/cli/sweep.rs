//! `slotloop sweep`.

use std::path::PathBuf;

use super::renderings::Renderings;
use super::{Exit, Failure, SearchOptions, warn};
use crate::Objective;
use crate::analysis::{self, SweepOptions, limits};
use crate::files::ProblemFile;

const EXAMPLES: &str = "\
VALUES is a comma-separated list of numbers and ranges. A range is FROM:TO or FROM:TO:STEP, with both
ends included; MATLAB's FROM:STEP:TO means the same. With no axis given, the loss runs from 0 to 0.9
and the capacity within two of the problem's. If a network of nodes gives its schedule, each cell checks
that, so only the loss and the delay can vary.

Examples:
  slotloop sweep plant.toml --capacity 1:6                how many channels do I need?
  slotloop sweep plant.toml --loss 0:0.9:0.05             how bad may the link get?
  slotloop sweep mesh.toml --radios gateway=1:4           how many radios does the gateway need?
  slotloop sweep plant.toml --loss 0.1,0.3 --capacity 1:3 --period 4,8 --svg map.svg
  slotloop sweep plant.toml --sample-slots 2:10 --delay 1:10 --svg cost.svg";

/// What one flag gives. The alias keeps clap from taking the list apart itself.
type Values<T> = Vec<T>;

/// Give verdicts, costs and rates over ranges of loss, capacity, period, delay, sample length and radios
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(after_long_help = [EXAMPLES, include_str!("help/sweep.txt")].join("\n\n"))]
#[command(mut_arg("time_limit", |arg| arg.default_value("10").help("Leave a cell undecided after this long")))]
pub(super) struct Args {
    /// A problem file, TOML or JSON
    problem: PathBuf,
    /// Mean losses, for every link or hop; a range steps by 0.1 unless it says otherwise
    #[arg(long, value_name = "VALUES", value_parser = losses, allow_hyphen_values = true)]
    loss: Vec<Values<f64>>,
    /// Capacities
    #[arg(long, value_name = "VALUES", value_parser = counts, allow_hyphen_values = true)]
    capacity: Vec<Values<usize>>,
    /// Periods
    #[arg(long, value_name = "VALUES", value_parser = counts, allow_hyphen_values = true)]
    period: Vec<Values<usize>>,
    /// Delays in slots, for every plant
    #[arg(long, value_name = "VALUES", value_parser = delays, allow_hyphen_values = true)]
    delay: Vec<Values<usize>>,
    /// Slots in a sample, for every plant; plants and controllers must be given in continuous time
    #[arg(long, value_name = "VALUES", value_parser = counts, allow_hyphen_values = true)]
    sample_slots: Vec<Values<usize>>,
    /// Numbers of radios, for one node
    #[arg(long, value_name = "NODE=VALUES", value_parser = radios)]
    radios: Option<(String, Values<usize>)>,
    /// What each cell optimises: feasible, decay, cost or slots [default: slots if the file says so; else feasible, or cost with --delay or --sample-slots]
    #[arg(long)]
    objective: Option<Objective>,
    #[command(flatten)]
    renderings: Renderings,
    #[command(flatten)]
    search: SearchOptions,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    let file = ProblemFile::read(&args.problem)?;
    args.renderings.check(file.inputs())?;
    file.warnings().iter().for_each(warn);
    let mut options = SweepOptions::default();
    options.losses = args.loss.concat();
    options.capacities = args.capacity.concat();
    options.periods = args.period.concat();
    options.delays = args.delay.concat();
    options.sample_slots = args.sample_slots.concat();
    options.radios = args.radios;
    let is_about_timing = !(options.delays.is_empty() && options.sample_slots.is_empty());
    options.objective = args.objective.unwrap_or(match file.problem().objective() {
        Objective::Slots => Objective::Slots,
        _ if is_about_timing => Objective::Cost,
        _ => options.objective,
    });
    let sweep = analysis::sweep(file.problem(), &options, &args.search.start().settings)?;
    sweep.warnings().iter().for_each(warn);
    args.renderings.emit(&sweep)?;
    Ok(if sweep.cut_short { Exit::Undecided } else { Exit::Done })
}

fn losses(text: &str) -> Result<Vec<f64>, String> {
    values(text, 0.1)
}

fn counts(text: &str) -> Result<Vec<usize>, String> {
    whole_numbers(text, 1.0)
}

fn delays(text: &str) -> Result<Vec<usize>, String> {
    whole_numbers(text, 0.0)
}

fn radios(text: &str) -> Result<(String, Vec<usize>), String> {
    let (node, values) = text.rsplit_once('=').ok_or("name the node too, as in gateway=1:4")?;
    Ok((node.to_owned(), counts(values)?))
}

fn whole_numbers(text: &str, least: f64) -> Result<Vec<usize>, String> {
    let whole = |value: f64| {
        (value >= least && value.fract() == 0.0)
            .then_some(value as usize)
            .ok_or_else(|| format!("{value} is not a whole number of at least {least}"))
    };
    values(text, 1.0)?.into_iter().map(whole).collect()
}

fn values(text: &str, usual_step: f64) -> Result<Vec<f64>, String> {
    let number = |word: &str| {
        let number = word.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
        number.ok_or_else(|| format!("`{word}` is not a number of at least 0"))
    };
    let mut values = Vec::new();
    for item in text.split(',') {
        let numbers = item
            .replace("..=", ":")
            .replace("..", ":")
            .split(':')
            .map(number)
            .collect::<Result<Vec<_>, _>>()?;
        let (from, to, step) = match numbers[..] {
            [value] => {
                values.push(value);
                continue;
            }
            [from, to] => (from, to, usual_step),
            // A step longer than the range would give one value, so only one order makes sense.
            [from, second, third] => (from, second.max(third), second.min(third)),
            _ => return Err(format!("`{item}` is no range; write FROM:TO or FROM:TO:STEP")),
        };
        if to < from || step == 0.0 {
            return Err(format!("the range `{item}` must run upward, with a step above 0"));
        }
        let steps = ((to - from) / step + 1e-9).floor();
        if steps == 0.0 && to > from {
            return Err(format!("the range `{item}` is shorter than its step of {step}; write FROM:TO:STEP"));
        }
        if steps + values.len() as f64 >= limits::CELLS as f64 {
            return Err(format!(
                "`{item}` has more values than the limit of {} cells in a sweep",
                limits::CELLS
            ));
        }
        // Rounding to 13 digits gives 0.3 and not 0.30000000000000004.
        for index in 0..=steps as usize {
            values.push(number(&format!("{:.12e}", from + index as f64 * step))?);
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_reads_the_same_in_either_order() {
        for text in ["0:0.3:0.1", "0:0.1:0.3", "0:0.3", "0..0.3", "0, 0.1:0.2, 0.3", "0:0.35:0.1"] {
            assert_eq!(losses(text).unwrap(), [0.0, 0.1, 0.2, 0.3], "{text}");
        }
        assert_eq!(counts("2:3:8,20").unwrap(), [2, 5, 8, 20]);
    }

    #[test]
    fn a_faulty_range_is_refused_with_its_cause() {
        for (text, cause) in [
            ("0.5:0.1", "upward"),
            ("0:1:0", "step above 0"),
            ("0.01:0.05", "shorter than its step"),
            ("0:1:1e-300", "limit of 100000"),
            ("nan", "not a number"),
            ("0:1:2:3", "no range"),
        ] {
            assert!(losses(text).unwrap_err().contains(cause), "{text}");
        }
        assert!(counts("1.5").unwrap_err().contains("whole number"));
    }
}
