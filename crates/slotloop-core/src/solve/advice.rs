//! The nearest change of capacity, period or loss for which a schedule was found and proved.
//!
//! Each kind of change gets a fixed amount of work, so advice stays cheap on large problems. It is
//! the nearest that was found, which need not be the nearest that there is.

use rayon::prelude::*;

use super::words::figure;
use crate::law::common_loss;
use crate::proof::find_certificate;
use crate::search::{Budget, Context, find_quickly};
use crate::{Explanation, GainKind, Loss, Objective, Phase, Plant, Problem, ProblemBuilder, Settings};

/// The work allowed for one kind of change, which is well under a second.
const WORK: Budget = Budget { base: 3e7, per_plant: 3e5, most: 4e8 };
/// Each pattern is far more work with a gain to design, so that search gets this many times as much.
const DESIGNING: f64 = 10.0;

/// The periods that are tried for one change.
const MOST_PERIODS: usize = 12;
/// Another period is looked for at least this far from the one given.
const PERIOD_REACH: usize = 64;
/// The work, per plant, of asking the bounds about one period.
const COUNTING: f64 = 30.0;
/// Enough to settle the two digits to which a loss is advised.
const LOSS_HALVINGS: usize = 6;

struct Adviser<'a> {
    context: &'a Context<'a>,
    work: f64,
}

/// Puts up to three changes before the other advice. `period` is the one to stay close to, if there is one.
pub(super) fn add_changes_that_work(
    context: &Context<'_>,
    period: Option<usize>,
    explanation: &mut Explanation,
) {
    if context.deadline.has_passed() {
        return;
    }
    context.settings.report(Phase::Advising, period, 0, 0);
    let others = || [Adviser::new(context).another_period(), Adviser::new(context).less_loss(period)];
    let (capacity, others) = rayon::join(|| more_capacity(context, period), others);
    let (enough_capacity, sentence) = capacity.unzip();
    explanation.enough_capacity = enough_capacity;
    explanation.advice.splice(0..0, sentence.into_iter().chain(others.into_iter().flatten()));
}

/// The least capacity that was found to work, and a sentence that also says how many plants fit now.
fn more_capacity(context: &Context<'_>, period: Option<usize>) -> Option<(usize, String)> {
    let (problem, estimates) = (context.problem, context.estimates()?);
    let (plants, share) = (problem.plants(), |plant: usize| estimates[context.class_of(plant)].share());
    if (0..plants.len()).any(|plant| share(plant) > plants[plant].links().len() as f64) {
        return None;
    }
    // Each try has its own work, so that hard ones cannot starve the one that succeeds.
    let works = |changed: ProblemBuilder| Adviser::new(context).works(changed, period);
    let (links, total) = (problem.link_count(), (0..plants.len()).map(share).sum::<f64>());
    let failing = problem.capacity().max((total as usize).saturating_sub(1));
    let (capacity, found) =
        least_that_works(failing, 1, links, |capacity| works(problem.to_builder().capacity(capacity)))?;
    let mut leanest_first = Vec::from_iter(0..plants.len());
    leanest_first.sort_by(|&a, &b| share(a).total_cmp(&share(b)));
    let without = |left_out: usize| {
        let kept = leanest_first[..plants.len() - left_out].iter().map(|&plant| plants[plant].clone());
        works(problem.to_builder().plants(kept.collect()))
    };
    let fitting = least_that_works(0, plants.len().div_ceil(2), plants.len() - 1, without)
        .map_or(0, |(left_out, _)| plants.len() - left_out);
    let now = match fitting {
        _ if plants.len() == 1 => String::new(),
        0 => format!(" With capacity = {}, no schedule was found even for one plant.", problem.capacity()),
        _ => format!(
            " With capacity = {}, one was found for {fitting} of the {} plants.",
            problem.capacity(),
            plants.len()
        ),
    };
    Some((capacity, format!("With capacity = {capacity}, a schedule of period {found} works.{now}")))
}

/// The least value found above `failing` and up to `most`, in doubling steps and then by bisection.
pub(super) fn least_that_works<T>(
    mut failing: usize,
    mut step: usize,
    most: usize,
    attempt: impl Fn(usize) -> Option<T>,
) -> Option<(usize, T)> {
    let mut working = None;
    while working.as_ref().map_or(most, |(value, _)| value - 1) > failing {
        let value = working.as_ref().map_or(most.min(failing + step), |(value, _)| failing.midpoint(*value));
        match attempt(value) {
            Some(found) => working = Some((value, found)),
            None => (failing, step) = (value, 2 * step),
        }
    }
    working
}

/// A sentence if static gains were asked for, and periodic ones work.
pub(super) fn periodic_gains(context: &Context<'_>, period: usize) -> Option<String> {
    let problem = context.problem;
    let applies = problem.gains() == GainKind::Static && problem.has_gains_to_design();
    applies.then(|| {
        Adviser::new(context).works(problem.to_builder().gains(GainKind::Periodic), Some(period))
    })??;
    Some(format!("With gains = \"periodic\", a schedule of period {period} works."))
}

impl<'a> Adviser<'a> {
    fn new(context: &'a Context<'a>) -> Self {
        let factor = if context.problem.has_gains_to_design() { DESIGNING } else { 1.0 };
        Self { context, work: (WORK.of(context.problem) * factor).min(WORK.most) }
    }

    fn has_time(&self) -> bool {
        self.work > 0.0 && !self.context.deadline.has_passed()
    }

    /// The period at which the changed problem has a proved schedule: this one, or else a short one.
    fn works(&mut self, changed: ProblemBuilder, period: Option<usize>) -> Option<usize> {
        let problem =
            changed.objective(Objective::Feasible).period(period).build().ok().filter(|_| self.has_time())?;
        let quiet = Settings { progress: None, ..self.context.settings.clone() };
        Context::for_search(&problem, &quiet, self.context.deadline, |context| {
            self.first_solved(context, period)
        })
    }

    fn first_solved(&mut self, context: &Context<'_>, period: Option<usize>) -> Option<usize> {
        let problem = context.problem;
        let periods = match period {
            Some(period) => vec![period],
            None => self.plausible(context, context.periods()),
        };
        periods.into_iter().find(|&period| {
            let found = self.has_time().then(|| find_quickly(context, period, &mut self.work)).flatten();
            found.is_some_and(|(pools, placements)| {
                pools.choices(&placements).par_iter().zip(problem.plants()).all(|(choice, plant)| {
                    let closed = choice.entry.closed_loop(plant, choice.placement.shift, problem.gains());
                    find_certificate(&closed, context.deadline).is_some()
                })
            })
        })
    }

    /// The first few of these periods that the estimated bounds allow.
    fn plausible(&mut self, context: &Context<'_>, periods: impl Iterator<Item = usize>) -> Vec<usize> {
        let problem = context.problem;
        let affordable = periods.take_while(|_| {
            self.work -= COUNTING * problem.plants().len() as f64;
            self.work > 0.0
        });
        affordable.filter(|&period| context.may_have_schedule(period)).take(MOST_PERIODS).collect()
    }

    fn another_period(&mut self) -> Option<String> {
        let problem = self.context.problem;
        let (period, common) = (problem.period()?, problem.common_sample());
        let distances = (common..=period.max(PERIOD_REACH)).step_by(common);
        let outward = distances.flat_map(|distance| [period + distance, period.saturating_sub(distance)]);
        let periods = self.plausible(self.context, outward.filter(|&period| period > 0));
        let found = periods.into_iter().find_map(|period| self.works(problem.to_builder(), Some(period)))?;
        Some(format!("With period = {found}, a schedule works."))
    }

    fn less_loss(&mut self, period: Option<usize>) -> Option<String> {
        let problem = self.context.problem;
        let shared = common_loss(problem.plants()).and_then(Loss::independent_loss);
        // A level is the shared loss itself, or else a factor on every drop probability.
        let mut attempt = |level: f64| {
            self.works(with_loss(problem, level, shared.is_some())?, period).map(|period| (level, period))
        };
        let mut failing = shared.unwrap_or(1.0);
        let mut working = attempt(0.0).filter(|_| failing > 0.0)?;
        for _ in 0..LOSS_HALVINGS {
            let middle = if working.0 == 0.0 { failing / 3.0 } else { working.0.midpoint(failing) };
            let middle: f64 = format!("{middle:.1e}").parse().ok()?;
            if middle > working.0 && middle < failing {
                match attempt(middle) {
                    Some(found) => working = found,
                    None => failing = middle,
                }
            }
        }
        let (level, period) = working;
        let change = match shared {
            None if level > 0.0 => format!("every link's drop probabilities multiplied by {}", figure(level)),
            _ => format!("loss = {level}"),
        };
        Some(format!("With {change}, a schedule of period {period} works."))
    }
}

fn with_loss(problem: &Problem, level: f64, is_shared: bool) -> Option<ProblemBuilder> {
    let shared = Loss::independent(level).ok()?;
    let changed = |plant: &Plant| {
        if is_shared { plant.with_loss(shared.clone()) } else { plant.with_less_loss(level) }
    };
    Some(problem.to_builder().plants(problem.plants().iter().map(changed).collect()))
}
