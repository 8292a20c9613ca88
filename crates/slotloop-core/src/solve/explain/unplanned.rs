//! How far the planner came.

use super::clauses::{ended_early, nothing_found};
use super::nearest::Nearest;
use super::specified::missed_limit;
use crate::search::Context;
use crate::solve::planned::Attempts;
use crate::solve::words::{figure, listed, names, node_names};
use crate::{Explanation, Plant, limits};

/// `nearest` are the loops that break a limit under the cheapest stable schedule.
pub(in crate::solve) fn unplanned(
    context: &Context<'_>,
    attempts: &Attempts,
    nearest: &[Nearest],
) -> Explanation {
    let (problem, end) = (context.problem, ended_early(context));
    let periods = match attempts.periods {
        Some([first, last]) if first == last => format!("period {first}"),
        Some([first, last]) => format!("the periods tried, from {first} to {last},"),
        None => {
            let reason =
                "Nothing was tried: every slot is reserved, or the nodes times the period are too many.";
            return Explanation::blaming(Vec::new(), reason.into()).advising("Try another period.");
        }
    };
    let Explanation { mut reason, advice, .. } = nothing_found(context, &periods);
    let any = |has: fn(&Plant) -> bool| problem.plants().iter().any(has);
    let plans = if any(Plant::has_nodes) { "paths and tries" } else { "tries" };
    let asked = if any(Plant::has_specification) { "within its specification" } else { "stable" };
    let mut blame = Vec::new();
    match attempts.strain.as_ref().filter(|_| end.is_none()) {
        Some((_, strain)) if !strain.starved.is_empty() => {
            blame.clone_from(&strain.starved);
            reason += &format!(
                " Even with the network to itself, no {plans} were found that keep {} {asked}.",
                names(problem, &blame)
            );
            if !strain.too_bursty.is_empty() {
                reason += &format!(
                    " The hops with bursts on the shortest paths of {} have more joint states than the limit of {}.",
                    names(problem, &strain.too_bursty),
                    limits::ROUTE_STATES
                );
            }
        }
        Some((period, strain)) => {
            blame.clone_from(&strain.loops);
            let fullest = match &strain.nodes[..] {
                [] => "the slots' capacity".into(),
                nodes => format!("the radio time of {}", node_names(problem, nodes)),
            };
            let outcome = if strain.load > 1.0 { "" } else { ", but no way was found to fit them together" };
            reason += &format!(
                " At period {period}, the leanest {plans} found that keep each loop {asked} take up to {}% of {fullest}{outcome}.",
                figure(100.0 * strain.load)
            );
        }
        None => {}
    }
    if !nearest.is_empty() {
        let miss = |own: &Nearest| Some(missed_limit(problem, own.plant, own.standing.broken()?));
        reason += &format!(
            " Stability alone can be had. Under the cheapest schedule found for that, {}.",
            listed(Vec::from_iter(nearest.iter().filter_map(miss)))
        );
    }
    let has_short_gap = |plant: &Plant| plant.max_gap().is_some_and(|gap| gap < plant.sample_slots());
    let hurried =
        Vec::from_iter((0..problem.plants().len()).filter(|&at| has_short_gap(&problem.plants()[at])));
    if !hurried.is_empty() {
        reason += &format!(
            " The search does not spread tries over a sample to keep a max_gap that is shorter, like that of {}.",
            names(problem, &hurried)
        );
    }
    if !attempts.unproved.is_empty() {
        reason += &format!(" Some schedules had no proof for {}.", names(problem, &attempts.unproved));
    }
    if let Some(fault) = &attempts.fault {
        reason += &format!(" One that was found broke a rule: {fault}.");
    }
    Explanation { reason, blame, advice, ..Explanation::default() }
}
