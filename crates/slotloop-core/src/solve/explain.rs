//! Says in plain words and figures why a verdict is not `stable`.

use super::check::Blocked;
use super::words::{counted, figure, listed, name, names};
use crate::model::Pattern;
use crate::proof::{Cause, Obstacle, Shortage, Tally, supply};
use crate::search::{Context, Doubt, Ground, Refutation};
use crate::{Demand, Explanation, Problem, Solution};

pub(super) fn unsampled(problem: &Problem) -> Option<Explanation> {
    let blame: Vec<_> =
        (0..problem.plants().len()).filter(|&plant| problem.plants()[plant].is_unsampled()).collect();
    (!blame.is_empty()).then(|| Explanation {
        reason: format!(
            "Nothing was tried: within one slot the state of {} grows by more than 1e308, so the sampled model cannot be written in doubles.",
            names(problem, &blame)
        ),
        advice: vec!["Shorten slot_time, and check that it is in seconds and that A is a continuous model.".into()],
        blame,
        demand: None,
    })
}

/// The cause as a clause about one plant, "it".
fn because(cause: Cause) -> String {
    match cause {
        Cause::AllLost { radius } => {
            format!(
                "its state grows by a factor of {} per slot while no packet arrives, and runs of loss are too likely for any gain",
                figure(radius)
            )
        }
        Cause::Volume { modes, inputs } => {
            format!(
                "too many packets are lost for {} to hold {} with any gain",
                counted(inputs, "input"),
                counted(modes, "growing mode")
            )
        }
        Cause::Unreachable { radius } => {
            format!("the input cannot reach a mode of size {}, whatever the gain", figure(radius))
        }
        Cause::GivenGain => "its given gain does not shrink the state enough at this loss".into(),
        Cause::Predictor { radius } => {
            format!(
                "A + BK has an eigenvalue of size {}, so even a perfect prediction does not decay fast enough",
                figure(radius)
            )
        }
    }
}

fn obstructed(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::HiddenMode => {
            "the spacing of its slots hides a growing mode, which the input then cannot reach".into()
        }
        Obstacle::PredictionError => {
            "too many packets are lost for its prediction to keep up, whatever the gain".into()
        }
        Obstacle::Loss { rate, .. } => {
            format!("too many packets are lost: every gain leaves a rate of at least {}", figure(*rate))
        }
    }
}

/// Which gains a refutation covers.
fn gains_covered(problem: &Problem) -> &'static str {
    let given = problem.plants().iter().filter(|plant| plant.gain().is_some()).count();
    match given {
        0 => "with any gains",
        _ if given == problem.plants().len() => "with the given gains",
        _ => "with the given gains and any gains for the other plants",
    }
}

/// The plants that need anything, the neediest first.
fn neediest(demand: &Demand) -> Vec<usize> {
    let mut plants: Vec<_> = (0..demand.needed.len()).filter(|&plant| demand.needed[plant] > 0.0).collect();
    plants.sort_by(|&a, &b| demand.needed[b].total_cmp(&demand.needed[a]));
    plants
}

fn demand_in(context: &Context<'_>, tally: &Tally) -> Demand {
    let needed = context.classes.of_plant().iter().map(|&class| tally.needed[class] as f64).collect();
    Demand { period: Some(tally.period), needed, available: tally.supply.total as f64 }
}

/// A plant that no share can hold is shown as needing twice the whole channel.
fn demand_in_shares(context: &Context<'_>) -> Demand {
    let needed = context.classes.of_plant().iter().map(|&class| context.bounds()[class].share());
    let needed = needed.map(|share| if share.is_finite() { share } else { 2.0 }).collect();
    Demand { period: None, needed, available: context.problem.capacity() as f64 }
}

pub(super) fn refuted(context: &Context<'_>, refutation: &Refutation) -> Explanation {
    let (problem, gains) = (context.problem, gains_covered(context.problem));
    let (headline, ground) = match &refutation.ground {
        Ground::EveryPeriod(last) => {
            let longest = problem.max_period();
            (
                format!("No schedule of any period up to {longest} works {gains}. At period {longest},"),
                &**last,
            )
        }
        ground @ (Ground::Shortage(tally, _) | Ground::NoFit(tally)) => {
            (format!("No schedule of period {} works {gains}:", tally.period), ground)
        }
        ground @ Ground::Gaps(_) => ("No schedule of any period works, whatever the gains:".into(), ground),
        ground => (format!("No schedule of any period works {gains}:"), ground),
    };
    let mut explanation = grounds(context, ground, refutation);
    explanation.reason = format!("{headline} {}", explanation.reason);
    explanation
}

fn grounds(context: &Context<'_>, ground: &Ground, refutation: &Refutation) -> Explanation {
    let problem = context.problem;
    let mut demand = match ground {
        Ground::Shortage(tally, _) | Ground::NoFit(tally) => demand_in(context, tally),
        _ => demand_in_shares(context),
    };
    let mut blame = neediest(&demand);
    let needs = || {
        listed(
            blame.iter().map(|&plant| format!("{} {}", name(problem, plant), figure(demand.needed[plant]))),
        )
    };
    let (total, available) = (figure(demand.needed.iter().sum()), figure(demand.available));
    let reason = match ground {
        Ground::Shares if demand.needed[blame[0]] > 1.0 => {
            blame.retain(|&plant| demand.needed[plant] > 1.0);
            hopeless(context, &blame, None, refutation)
        }
        Ground::Shares => format!(
            "the plants need shares of a channel that sum to {total} ({}), but capacity is {available}.",
            needs()
        ),
        &Ground::NoGain(plant) => {
            (blame, demand.needed[plant]) = (vec![plant], 2.0);
            hopeless(context, &blame, None, refutation)
        }
        Ground::Gaps(plants) => {
            blame.clone_from(plants);
            let gaps = listed(
                plants
                    .iter()
                    .filter_map(|&plant| problem.plants()[plant].max_gap())
                    .collect::<Vec<_>>()
                    .iter()
                    .map(usize::to_string),
            );
            format!(
                "an exhaustive search shows that {} cannot all keep their max_gap ({gaps}).",
                names(problem, plants)
            )
        }
        Ground::NoFit(_) => format!(
            "the plants need at least {total} of the {available} slots ({}), but an exhaustive search shows that their stable patterns do not fit together{}.",
            needs(),
            rules(problem)
        ),
        Ground::Shortage(tally, Shortage::Total) => {
            format!(
                "the plants need at least {total} slots ({}), but there are {available}.{}",
                needs(),
                why_so_many(context, tally, blame[0], refutation)
            )
        }
        Ground::Shortage(tally, Shortage::Plant(_)) => {
            blame.retain(|&plant| demand.needed[plant] > tally.supply.per_plant as f64);
            hopeless(context, &blame, Some(tally), refutation)
        }
        &Ground::Shortage(_, Shortage::ReservedRun(plant)) => {
            blame = vec![plant];
            format!("the reserved slots keep {} waiting for longer than its max_gap.", name(problem, plant))
        }
        Ground::Shortage(tally, shortage) => {
            blame.clear();
            match shortage {
                Shortage::TooFewSets(sets) => format!(
                    "distinct = true asks for {} of plants, but the rules allow only {sets}.",
                    counted(tally.supply.usable_slots, "different set")
                ),
                Shortage::TooFewPlants => format!(
                    "full = true asks for {} in every slot, but the problem has {}.",
                    counted(problem.capacity(), "plant"),
                    problem.plants().len()
                ),
                _ => "a reserved slot lies outside the period.".into(),
            }
        }
        Ground::EveryPeriod(last) => return grounds(context, last, refutation),
    };
    Explanation { reason, blame, demand: Some(demand), advice: Vec::new() }
}

fn rules(problem: &Problem) -> String {
    let has_gaps = problem.plants().iter().any(|plant| plant.max_gap().is_some());
    let all = [
        (problem.full(), "full"),
        (problem.distinct(), "distinct"),
        (!problem.reserved().is_empty(), "reserved"),
        (has_gaps, "max_gap"),
    ];
    let set: Vec<_> = all.into_iter().filter(|rule| rule.0).map(|rule| rule.1.to_owned()).collect();
    if set.is_empty() { String::new() } else { format!(" under the rules {}", listed(set.into_iter())) }
}

/// Why this plant fails with `count` slots of the tally's period, or with any share if there is no tally.
fn cause_of(
    context: &Context<'_>,
    plant: usize,
    count: Option<(usize, usize)>,
    refutation: &Refutation,
) -> String {
    let class_of = context.classes.of_plant();
    let bounds = &context.bounds()[class_of[plant]];
    let obstacle = refutation.exclusions.iter().rev().find(|exclusion| {
        class_of[exclusion.plant] == class_of[plant]
            && count.is_none_or(|(_, period)| period == exclusion.period)
    });
    let (share, by_share) = bounds.stability_share();
    let by_bound = match count {
        Some((count, period)) if share.is_finite() => bounds.excludes(count, period),
        _ => by_share,
    };
    let breaks_gap = count
        .zip(context.problem.plants()[plant].max_gap())
        .filter(|((count, period), gap)| count * gap < *period);
    match (obstacle, by_bound, breaks_gap) {
        (Some(exclusion), ..) => obstructed(&exclusion.obstacle),
        (_, _, Some((_, gap))) => format!("it would wait for longer than its max_gap of {gap}"),
        (_, Some(cause), _) => because(cause),
        _ => "every pattern was tried and proved unstable".into(),
    }
}

fn hopeless(
    context: &Context<'_>,
    plants: &[usize],
    tally: Option<&Tally>,
    refutation: &Refutation,
) -> String {
    let problem = context.problem;
    let most = tally.map(|tally| (tally.supply.per_plant, tally.period));
    let slots = match most {
        Some((most, period)) if most < period => {
            format!("the {} that one plant can have", counted(most, "slot"))
        }
        _ => "every slot to choose from".into(),
    };
    let others = match plants {
        [_, others @ ..] if !others.is_empty() => {
            format!(" No more can be done for {}.", names(problem, others))
        }
        _ => String::new(),
    };
    format!(
        "{} fails even with {slots}, since {}.{others}",
        name(problem, plants[0]),
        cause_of(context, plants[0], most, refutation)
    )
}

/// A sentence on the neediest plant, or on one that an obstacle holds back.
fn why_so_many(context: &Context<'_>, tally: &Tally, neediest: usize, refutation: &Refutation) -> String {
    let held_back = refutation.exclusions.iter().find(|exclusion| exclusion.period == tally.period);
    let plant = held_back.map_or(neediest, |exclusion| exclusion.plant);
    let fewer = tally.needed[context.classes.of_plant()[plant]].saturating_sub(1);
    let name = name(context.problem, plant);
    if fewer == 0 && context.problem.plants()[plant].max_gap().is_none() {
        return format!(" Without a slot, {name} does not decay fast enough by itself.");
    }
    format!(
        " With {}, {name} fails, since {}.",
        counted(fewer, "slot"),
        cause_of(context, plant, Some((fewer, tally.period)), refutation)
    )
}

fn ended_early(context: &Context<'_>) -> Option<&'static str> {
    let deadline = context.deadline;
    deadline.has_passed().then(|| {
        if deadline.is_cancelled() { "the run was interrupted" } else { "the time limit ended the run" }
    })
}

pub(super) fn undecided(context: &Context<'_>, doubt: &Doubt<'_>) -> Explanation {
    let problem = context.problem;
    let periods = match doubt.periods {
        (first, last) if first == last => format!("period {first}"),
        (first, last) => format!("a period from {first} to {last}"),
    };
    let before = ended_early(context).map_or(String::new(), |end| format!(" before {end}"));
    let mut explanation = Explanation {
        reason: format!(
            "No schedule of {periods} was found{before}, and it was not proved that there is none."
        ),
        advice: ended_early(context)
            .map(|_| "Allow more time, or try another seed.".into())
            .into_iter()
            .collect(),
        ..Explanation::default()
    };
    let Some(search) = &doubt.search else { return explanation };
    let (leanest, demand) = (search.leanest(), demand_in(context, &search.proved_tally()));
    let starved: Vec<_> = (0..leanest.len()).filter(|&plant| leanest[plant].is_none()).collect();
    let (found, there_are) = (leanest.iter().flatten().sum::<usize>(), supply(problem, search.period).total);
    explanation.reason += &if starved.is_empty() {
        let outcome = if found > there_are { "" } else { ", but no way was found to fit them together" };
        format!(
            " At period {}, the leanest stable patterns found take {found} slots of {there_are}{outcome}.",
            search.period
        )
    } else {
        let what =
            if problem.plants()[starved[0]].gain().is_some() { "stable pattern" } else { "stabilising gain" };
        format!(" No {what} was found for {} in the slots that the others leave.", names(problem, &starved))
    };
    if !doubt.unproved.is_empty() {
        explanation.reason += &format!(
            " Some patterns of {} could be proved neither stable nor unstable.",
            names(problem, &doubt.unproved)
        );
        explanation.reason += &weak_reach(problem, doubt.unproved[0]);
    }
    let mut by_need: Vec<_> = (0..leanest.len()).filter(|&plant| leanest[plant] > Some(0)).collect();
    by_need.sort_by_key(|&plant| std::cmp::Reverse(leanest[plant]));
    explanation.blame = if starved.is_empty() { by_need } else { starved };
    explanation.demand = Some(demand);
    if explanation.advice.is_empty() {
        explanation.advice.push(
            "Try another period, more capacity or less loss; a sweep shows where the boundary lies.".into(),
        );
    }
    explanation
}

/// Names the usual cause when even a perfect network gives a plant no gain that can be proved.
fn weak_reach(problem: &Problem, plant: usize) -> String {
    let model = &problem.plants()[plant];
    let no_gain = model.gain().is_none()
        && crate::gains::ideal_cost(model, &crate::settings::Deadline::brief()).is_none();
    if no_gain {
        format!(
            " Even a perfect network gives {} no gain: its input reaches some mode too weakly for double precision, if at all.",
            name(problem, plant)
        )
    } else {
        String::new()
    }
}

fn rates(problem: &Problem, solution: &Solution, plants: &[usize]) -> String {
    listed(plants.iter().map(|&plant| {
        let (rate, limit) = (solution.controllers[plant].rate, problem.plants()[plant].max_rate());
        let against =
            if limit < crate::Plant::MAX_RATE { format!(", max_rate {limit}") } else { String::new() };
        format!("{} (rate {}{against})", name(problem, plant), figure(rate))
    }))
}

pub(super) fn unstable(problem: &Problem, solution: &Solution, blame: Vec<usize>) -> Explanation {
    Explanation {
        reason: format!(
            "Under this schedule and the given gains, E‖x‖² does not decay fast enough for {}.",
            rates(problem, solution, &blame)
        ),
        blame,
        demand: None,
        advice: vec![
            "Run design to look for another schedule, or leave out K to have a gain designed.".into(),
        ],
    }
}

pub(super) fn blocked(
    context: &Context<'_>,
    patterns: &[Pattern],
    blocked: &[(usize, Blocked)],
) -> Explanation {
    let blame: Vec<_> = blocked.iter().map(|(plant, _)| *plant).collect();
    let (plant, first) = &blocked[0];
    let cause = match first {
        Blocked::Bound(cause) => because(*cause),
        Blocked::Obstacle(obstacle) => obstructed(obstacle),
    };
    let (problem, pattern) = (context.problem, &patterns[*plant]);
    Explanation {
        reason: format!(
            "Under this schedule no gain stabilises {}. {} has {} of {}, and {cause}.",
            names(problem, &blame),
            name(problem, *plant),
            counted(pattern.count(), "slot"),
            pattern.period()
        ),
        blame,
        demand: Some(demand_in(context, &Tally::new(problem, context.bounds(), pattern.period()))),
        advice: vec!["Run design to look for another schedule.".into()],
    }
}

pub(super) fn unproved(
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
    } else if model.gain().is_none() && solution.controllers[blame[0]].rate >= model.max_rate() {
        (
            "no stabilising gain was found, and it was not proved that there is none",
            "Give these plants more slots, or run design.",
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
        weak_reach(problem, blame[0])
    );
    Explanation { reason, blame, demand: None, advice: vec![advice.into()] }
}
