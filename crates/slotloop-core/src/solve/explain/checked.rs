//! What is wrong under a given schedule.

use super::clauses::{because, by_link, demand_in, ended_early, obstructed, weak_reach};
use super::specified::version_name;
use crate::model::Pattern;
use crate::proof::Needs;
use crate::search::Context;
use crate::solve::check::Blocked;
use crate::solve::words::{counted, figure, listed, name, names};
use crate::{Explanation, LoopKind, Problem, Solution};

/// A rate below this share of `max_rate` lacks a certificate for another reason than its nearness.
const CLEARLY_BELOW: f64 = 1.0 - 1e-5;

fn rates(problem: &Problem, solution: &Solution, plants: &[usize]) -> String {
    listed(plants.iter().map(|&plant| {
        let rates = solution.controllers[plant].versions().map(|own| own.rate).enumerate();
        let (version, rate) =
            rates.reduce(|worst, next| if next.1 > worst.1 { next } else { worst }).unwrap_or_default();
        let limit = problem.plants()[plant].max_rate();
        let against =
            if limit < crate::Plant::MAX_RATE { format!(", max_rate {limit}") } else { String::new() };
        let rate = if solution.cut_short && rate >= f64::MAX { "not computed".into() } else { figure(rate) };
        format!("{} (rate {rate}{against})", version_name(problem, plant, version))
    }))
}

pub(in crate::solve) fn unstable(problem: &Problem, solution: &Solution, blame: Vec<usize>) -> Explanation {
    let model = &problem.plants()[blame[0]];
    let (given, other) = match model.kind() {
        LoopKind::StaticGain if model.is_state_feedback() => {
            ("gains", ", or leave out K to have a gain designed")
        }
        LoopKind::Modes => ("controllers", ""),
        LoopKind::StaticGain | LoopKind::Dynamic | LoopKind::Observer => {
            ("controllers", ", or leave out the controller to have one designed")
        }
    };
    let rates = rates(problem, solution, &blame);
    let reason =
        format!("Under this schedule and the given {given}, E‖x‖² does not decay fast enough for {rates}.");
    Explanation::blaming(blame, reason).advising(&format!("Run design to look for another schedule{other}."))
}

pub(in crate::solve) fn blocked(
    context: &Context<'_>,
    patterns: &[Pattern],
    blocked: &[(usize, Blocked)],
) -> Explanation {
    let blame: Vec<_> = blocked.iter().map(|(plant, _)| *plant).collect();
    let (plant, first) = &blocked[0];
    let model = &context.problem.plants()[*plant];
    let cause = match first {
        Blocked::Bound(cause) => because(model, *cause),
        Blocked::Obstacle(obstacle) => obstructed(model, obstacle),
    };
    let (problem, pattern) = (context.problem, &patterns[*plant]);
    let tries = by_link(model, |link| pattern.of_link(link).count()).map_or_else(
        || counted(pattern.count(), "slot"),
        |each| format!("{} ({each})", counted(pattern.count(), "slot")),
    );
    let of = if model.links().len() > 1 { "in a period of" } else { "of" };
    let reason = format!(
        "Under this schedule no gain stabilises {}. {} has {tries} {of} {}, and {cause}.",
        names(problem, &blame),
        name(problem, *plant),
        pattern.period()
    );
    let demand = Some(demand_in(context, &Needs::new(problem, context.bounds(), pattern.period())));
    Explanation { demand, ..Explanation::blaming(blame, reason) }
        .advising("Run design to look for another schedule.")
}

pub(in crate::solve) fn unproved(
    context: &Context<'_>,
    solution: &Solution,
    blame: Vec<usize>,
    periodic_would_do: bool,
) -> Explanation {
    let problem = context.problem;
    let model = &problem.plants()[blame[0]];
    let (cause, advice) = if let Some(end) = ended_early(context) {
        (end, "Allow more time.")
    } else if periodic_would_do {
        (
            "periodic gains exist, but no static gain was found",
            "Set gains = \"periodic\", or space the slots evenly.",
        )
    } else if model.has_free_gains() && solution.controllers[blame[0]].rate >= model.max_rate() {
        (
            "no stabilising gain was found, and it was not proved that there is none",
            "Give these plants more slots, or run design.",
        )
    } else if solution.controllers[blame[0]].rate < CLEARLY_BELOW * model.max_rate() {
        (
            "it looks stable, but is so ill-conditioned that no certificate in double precision was found",
            "Write the plant in a better conditioned basis, such as a balanced realisation.",
        )
    } else {
        (
            "rounding in double precision hides which side of max_rate the rate lies on",
            "Move away from the boundary, or give the plant better scaled states.",
        )
    };
    let reason = format!(
        "Nothing was proved for {}: {cause}.{}",
        rates(problem, solution, &blame),
        weak_reach(context, blame[0])
    );
    Explanation::blaming(blame, reason).advising(advice)
}
