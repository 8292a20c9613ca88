//! Finds a schedule and gains, proves them, and then improves on them.

use super::certify::{Certifier, Judged, split};
use super::merit::merit_of;
use super::{advice, check, explain, planned};
use crate::model::Pattern;
use crate::proof::{Accepted, Plan, Premises, Refutation, with_free_phases};
use crate::search::{
    Choice, Conclusion, Context, Doubt, Entry, Placement, Pools, best_schedule, closest_plan, conclude,
    ratings_hold,
};
use crate::settings::Deadline;
use crate::{Error, ErrorKind, Objective, Outcome, Plant, Problem, Schedule, Settings, Solution};

/// Finds a schedule, and the gains that the problem leaves out.
///
/// With no period it finds the shortest that it can, or the [best](Problem::best_period). The verdict is `stable`, `impossible` or
/// `undecided`. On a network of nodes it also chooses paths, tries and channel offsets. A run that is cut short returns the best schedule proved by then.
///
/// # Errors
///
/// Only for settings that cannot be met, such as zero threads, or a `max_period` too short to hold
/// whole samples of every plant.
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
    if problem.period().is_none() && problem.max_period() < problem.common_sample() {
        let (max_period, common) = (problem.max_period(), problem.common_sample());
        return Err(Error::new("max_period", ErrorKind::NoCommonPeriod { max_period, common }));
    }
    if let Some(explanation) = explain::unsampled(&problem) {
        return Ok(Outcome::undecided(problem, explanation, None));
    }
    let is_beyond_search = |plant: &Plant| plant.has_nodes() || plant.has_specification() || plant.is_tuned();
    let is_planned = problem.objective() == Objective::Slots
        || problem.has_sample_choices()
        || problem.plants().iter().any(is_beyond_search);
    settings.on_threads(|| match is_planned {
        true => planned::design(&Context::new(&problem, settings, &deadline), advise),
        false => searched(&problem, settings, &deadline, advise),
    })
}

/// By the search over patterns, which knows only stability, on links without nodes.
pub(super) fn searched(problem: &Problem, settings: &Settings, deadline: &Deadline, advise: bool) -> Outcome {
    Context::for_search(problem, settings, deadline, |context| {
        let certifier = Certifier::new(context);
        if let Some(outcome) = in_turns(context, &certifier) {
            return outcome;
        }
        match conclude(context, &|pools, placements| certifier.prove(&pools.choices(placements), true)) {
            Conclusion::Solved { pools, placements, proof, shortest, shorter } => {
                stable(context, &certifier, pools, placements, proof, shortest, shorter)
            }
            Conclusion::Refuted(refutation) => impossible(context, refutation, advise),
            Conclusion::Open(doubt) => undecided(context, doubt, advise),
        }
    })
}

/// Where any stable schedule will do and each plant has about one place, taking turns needs no search. The proof
/// then gives the rates too.
fn in_turns(context: &Context<'_>, certifier: &Certifier<'_>) -> Option<Outcome> {
    let problem = Some(context.problem).filter(|problem| problem.objective() == Objective::Feasible)?;
    let period = context.period_of_turns().filter(|_| !context.deadline.has_passed())?;
    let usable = (0..period).filter(|&slot| !problem.is_reserved(slot));
    let (entry, mut slots) = (Entry::unrated(Pattern::even(period, 1)), vec![Vec::new(); period]);
    let mut choices = Vec::with_capacity(problem.plants().len());
    for (plant, shift) in usable.cycle().take(problem.plants().len()).enumerate() {
        slots[shift].push(plant);
        choices.push(Choice { entry: &entry, placement: Placement { entry: 0, shift } });
    }
    let schedule = Schedule::new(slots);
    let (controllers, certificates) =
        split(certifier.judge_while(&choices, false, |judged| judged.certificate.is_some())?);
    let problem = problem.clone().judged_under(&schedule);
    Outcome::stable(
        problem,
        Solution::new(schedule, controllers),
        certificates.into_iter().flatten().collect(),
    )
    .ok()
}

/// The problem with the plan's phases, and its schedule.
fn settled(problem: &Problem, plan: Plan) -> (Problem, Schedule) {
    let (patterns, phases): (Vec<_>, Vec<_>) = plan.into_iter().unzip();
    let phased = problem.clone().with_each_plant(|index, plant| {
        if plant.sample_slots() > 1 {
            *plant = plant.with_phase(phases[index]);
        }
    });
    (phased, problem.schedule_of(patterns[0].period(), &patterns))
}

fn stable(
    context: &Context<'_>,
    certifier: &Certifier<'_>,
    mut pools: Pools<'_>,
    mut placements: Vec<Placement>,
    mut judged: Vec<Judged>,
    shortest: Option<bool>,
    shorter: Option<Refutation>,
) -> Outcome {
    let (mut plan, mut optimal, mut merit) = (pools.plan(&placements), false, None);
    if context.problem.objective() != Objective::Feasible {
        pools.adopt(&mut placements, &judged.iter().map(|judged| &judged.entry).collect::<Vec<_>>());
        let (best, bound) = best_schedule(pools, placements);
        let better = best.pools.plan(&best.placements);
        if better != plan
            && let Ok(proved) = certifier.prove(&best.pools.choices(&best.placements), false)
        {
            (plan, judged) = (better.clone(), proved);
        }
        optimal = better == plan
            && best.is_unbeaten
            && ratings_hold(&best.pools, &best.placements)
            && !context.deadline.has_passed();
        merit = merit_of(context, bound, &judged);
    }
    let (problem, schedule) = settled(context.problem, plan);
    let (problem, (controllers, certificates)) = (problem.judged_under(&schedule), split(judged));
    // The proof of `shortest` is about the problem that was searched, so the result must state that one.
    let shorter =
        shorter.filter(|_| shortest == Some(true) && with_free_phases(&problem) == *context.problem);
    let shortest_witness = shorter
        .and_then(|shorter| shorter.below(context.premises(), schedule.period()))
        .map(Accepted::into_witness);
    let cut_short = context.deadline.has_passed();
    let solution = Solution {
        optimal,
        shortest,
        shortest_witness,
        cut_short,
        merit,
        ..Solution::new(schedule, controllers)
    };
    Outcome::stable(problem, solution, certificates.into_iter().flatten().collect()).unwrap_or_else(|fault| {
        Outcome::undecided(context.problem.clone(), explain::broken_rule(&fault), None)
    })
}

fn impossible(context: &Context<'_>, refutation: Refutation, advise: bool) -> Outcome {
    let mut explanation = explain::refuted(context, &refutation);
    let proof =
        refutation.accepted(Premises { deadline: &context.deadline.with_grace(), ..context.premises() });
    if advise {
        advice::add_changes_that_work(context, context.problem.period(), &mut explanation);
        let is_given = |plant: &usize| !context.problem.plants()[*plant].needs_design();
        let given: Vec<_> = explanation.blame.iter().copied().filter(is_given).collect();
        if let Some(alone) = explain::fails_alone(context, &given) {
            explanation.reason += &format!(" {}", alone.finding);
            explanation.advice.insert(0, alone.remedy);
        }
    }
    let Some(proof) = proof else {
        return Outcome::undecided(context.problem.clone(), explain::unaccepted(context, explanation), None);
    };
    if !proof.is_stored() {
        explanation.reason += " The checker has accepted the proof, but it is too long to store, so `verify` cannot check it again.";
    }
    Outcome::impossible(context.problem.clone(), explanation, proof)
}

fn undecided(context: &Context<'_>, doubt: Doubt<'_>, advise: bool) -> Outcome {
    let mut explanation = explain::undecided(context, &doubt);
    if !advise {
        return Outcome::undecided(context.problem.clone(), explanation, None);
    }
    let (cut_short, grace) = (context.deadline.has_passed(), context.deadline.with_grace());
    let afterwards = Context::new(context.problem, context.settings, &grace);
    let period = doubt.search.as_ref().map(|search| search.pools.period);
    // More time or more slots are then unlikely to help, so their advice goes.
    if let Some(alone) = explain::fails_alone(&afterwards, &explanation.blame) {
        explanation.reason = format!("{} {}", alone.finding, explanation.reason);
        explanation.advice = vec![alone.remedy];
    }
    let periodic = period.and_then(|period| advice::periodic_gains(&afterwards, period));
    if periodic.is_some() {
        explanation.reason += " Periodic gains exist, but no static gain was found.";
    }
    let search = doubt.search.filter(|_| !grace.has_passed());
    let closest = search.map(|search| settled(context.problem, closest_plan(search.pools)));
    let closest = closest.filter(|(problem, schedule)| problem.check_schedule(schedule).is_ok());
    let closest = closest.and_then(|(problem, schedule)| {
        let judged = check::judge_schedule(&Context::new(&problem, context.settings, &grace), &schedule);
        let solution = Solution { cut_short, ..Solution::new(schedule, split(judged).0) };
        (!grace.has_passed()).then_some((problem, solution))
    });
    advice::add_changes_that_work(&afterwards, period, &mut explanation);
    explanation.advice.splice(0..0, periodic);
    let (problem, closest) = closest.unzip();
    Outcome::undecided(problem.unwrap_or_else(|| context.problem.clone()), explanation, closest)
}
