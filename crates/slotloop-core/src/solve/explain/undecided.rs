//! How far a search came that proved nothing.

use super::clauses::{demand_in, ended_early, neediest, nothing_found, weak_reach};
use crate::proof::supply;
use crate::search::{Context, Doubt};
use crate::solve::words::{figure, names};
use crate::{Error, Explanation, Problem};

pub(in crate::solve) fn unsampled(problem: &Problem) -> Option<Explanation> {
    let blame: Vec<_> =
        (0..problem.plants().len()).filter(|&plant| problem.plants()[plant].is_unsampled()).collect();
    blame.first()?;
    let reason = format!(
        "Nothing was tried: within one sample the state of {} grows by more than 1e308, so the sampled model cannot be written in doubles.",
        names(problem, &blame)
    );
    let advice = "Shorten slot_time, and check that it is in seconds and that A is a continuous model.";
    Some(Explanation::blaming(blame, reason).advising(advice))
}

pub(in crate::solve) fn broken_rule(fault: &Error) -> Explanation {
    let reason = format!("The schedule that was found breaks a rule, so it is withheld: {fault}.");
    Explanation::blaming(Vec::new(), reason)
        .advising("This is a fault in slotloop; please report it. Another seed may avoid it.")
}

/// The search's reason for a no, as no more than that.
pub(in crate::solve) fn unaccepted(context: &Context<'_>, refuted: Explanation) -> Explanation {
    let before = ended_early(context).map_or(String::new(), |end| format!(" before {end}"));
    let reason = format!(
        "The search ruled out every schedule, but no proof of that passed the checker{before}. So this is only likely: {}",
        refuted.reason
    );
    let explanation = Explanation { reason, demand: None, ..refuted };
    if before.is_empty() { explanation } else { explanation.advising("Allow more time for the proof.") }
}

pub(in crate::solve) fn undecided(context: &Context<'_>, doubt: &Doubt<'_>) -> Explanation {
    let problem = context.problem;
    let periods = match doubt.periods {
        (first, last) if first == last => format!("period {first}"),
        (first, last) => format!("a period from {first} to {last}"),
    };
    let mut explanation = nothing_found(context, &periods);
    if problem.period().is_none() && doubt.periods.0 > problem.common_sample() {
        explanation.reason += " Every shorter period was ruled out.";
    }
    let Some(search) = &doubt.search else { return explanation };
    let (leanest, demand) = (search.pools.leanest(), demand_in(context, &search.proved_needs()));
    let starved: Vec<_> = (0..leanest.len()).filter(|&plant| leanest[plant].is_none()).collect();
    let (found, there_are) =
        (leanest.iter().flatten().sum::<usize>(), supply(problem, search.pools.period).total);
    explanation.reason += &if starved.is_empty() {
        let outcome = if found > there_are { "" } else { " No way was found to fit them together." };
        let (period, proved) = (search.pools.period, demand.needed.iter().sum::<f64>());
        let share = |slots: f64| figure(slots / period as f64);
        format!(
            " At period {period}, the plants are proved to need {proved} of the {there_are} slots, and the leanest stable patterns found take {found}. \
             In shares of a channel, that is {} needed and {} enough.{outcome}",
            share(proved),
            share(found as f64)
        )
    } else {
        let what =
            if problem.plants()[starved[0]].needs_design() { "stabilising gain" } else { "stable pattern" };
        format!(" No {what} was found for {} in the slots that the others leave.", names(problem, &starved))
    };
    if !doubt.unproved.is_empty() {
        explanation.reason += &format!(
            " Some patterns of {} could be proved neither stable nor unstable.",
            names(problem, &doubt.unproved)
        );
        explanation.reason += &weak_reach(context, doubt.unproved[0]);
    }
    explanation.blame =
        if starved.is_empty() { neediest(&Vec::from_iter(leanest.into_iter().flatten())) } else { starved };
    explanation.demand = Some(demand);
    if explanation.advice.is_empty() {
        explanation.advice.push(
            "Try another period, more capacity or less loss; a sweep shows where the boundary lies.".into(),
        );
    }
    explanation
}
