//! Finds a schedule and gains, proves them, and then improves on them.

use super::certify::{Certifier, Judged, split};
use super::{advice, check, explain};
use crate::proof::{Scope, Witness};
use crate::search::{Conclusion, Context, Doubt, PeriodSearch, Placement, Refutation, conclude};
use crate::settings::Deadline;
use crate::{Claim, Error, Objective, Outcome, Problem, Schedule, Settings, Solution, Verdict};

/// Finds a schedule, and the gains that the problem leaves out.
///
/// With no period it finds the shortest that it can. The verdict is `stable`, `impossible` or
/// `undecided`. A run that is cut short returns the best schedule proved by then.
///
/// # Errors
///
/// Only for settings that cannot be met, such as zero threads.
pub fn design(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    run(problem, settings, true)
}

/// As [`design`], for callers that want only the verdict.
pub(crate) fn design_without_advice(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    run(problem, settings, false)
}

fn run(problem: &Problem, settings: &Settings, advise: bool) -> Result<Outcome, Error> {
    let deadline = Deadline::starting_now(settings);
    let problem = problem.without_schedule();
    if let Some(explanation) = explain::unsampled(&problem) {
        return Ok(Outcome(Claim::new(problem, Verdict::Undecided { explanation, closest: None })));
    }
    let verdict = settings.on_threads(|| {
        let context = Context::new(&problem, settings, &deadline);
        let certifier = Certifier::new(&context);
        match conclude(&context, |search, placements| certifier.prove(&search.choices(placements), true)) {
            Conclusion::Solved { search, placements, proof, shortest } => {
                let (mut solution, certificates) =
                    best_solution(&context, &certifier, search, placements, proof);
                solution.shortest = shortest;
                Verdict::Stable { solution, certificates }
            }
            Conclusion::Refuted(refutation) => impossible(&context, refutation, advise),
            Conclusion::Open(doubt) => undecided(&context, doubt, advise),
        }
    })?;
    let problem = if let Verdict::Stable { solution, .. } = &verdict {
        problem.judged_under(&solution.schedule)
    } else {
        problem
    };
    Ok(Outcome(Claim::new(problem, verdict)))
}

fn best_solution(
    context: &Context<'_>,
    certifier: &Certifier<'_>,
    mut search: PeriodSearch<'_>,
    mut placements: Vec<Placement>,
    mut judged: Vec<Judged>,
) -> (Solution, Vec<Vec<crate::Matrix>>) {
    let mut optimal = false;
    if context.problem.objective() != Objective::Feasible && !context.deadline.has_passed() {
        search.adopt(&mut placements, &judged.iter().map(|judged| &judged.entry).collect::<Vec<_>>());
        let (better, is_best) = search.optimise(placements.clone());
        if better == placements {
            optimal = is_best;
        } else if let Ok(proved) = certifier.prove(&search.choices(&better), false) {
            (placements, judged, optimal) = (better, proved, is_best);
        }
    }
    let patterns: Vec<_> =
        judged.iter().zip(&placements).map(|(judged, at)| judged.entry.pattern.rotated(at.shift)).collect();
    let schedule = Schedule::from_patterns(search.period, &patterns);
    debug_assert_eq!(context.problem.check_schedule(&schedule), Ok(()));
    let (controllers, certificates) = split(judged);
    (
        Solution {
            optimal,
            cut_short: context.deadline.has_passed(),
            ..Solution::new(schedule, controllers)
        },
        certificates,
    )
}

fn impossible(context: &Context<'_>, refutation: Refutation, advise: bool) -> Verdict {
    let mut explanation = explain::refuted(context, &refutation);
    if advise {
        explanation.advice = advice::changes_that_work(context, context.problem.period());
    }
    let witness = if refutation.exhaustive {
        Witness { scope: Scope::ExhaustiveSearch, exclusions: Vec::new() }
    } else {
        Witness { scope: Scope::Counting, exclusions: refutation.exclusions }
    };
    Verdict::Impossible { explanation, witness }
}

fn undecided(context: &Context<'_>, mut doubt: Doubt<'_>, advise: bool) -> Verdict {
    let mut explanation = explain::undecided(context, &doubt);
    if !advise {
        return Verdict::Undecided { explanation, closest: None };
    }
    let (cut_short, grace) = (context.deadline.has_passed(), context.deadline.with_grace());
    let afterwards = Context::new(context.problem, context.settings, &grace);
    let period = doubt.search.as_ref().map(|search| search.period);
    let periodic = period.and_then(|period| advice::periodic_gains(&afterwards, period));
    if periodic.is_some() {
        explanation.reason += " Periodic gains exist, but no static gain was found.";
    }
    let closest = doubt.search.as_mut().and_then(PeriodSearch::closest_schedule).and_then(|schedule| {
        let (controllers, _) = split(check::judge_schedule(&afterwards, &schedule));
        (!grace.has_passed()).then(|| Solution { cut_short, ..Solution::new(schedule, controllers) })
    });
    let checked = periodic.into_iter().chain(advice::changes_that_work(&afterwards, period));
    explanation.advice.splice(0..0, checked);
    Verdict::Undecided { explanation, closest }
}
