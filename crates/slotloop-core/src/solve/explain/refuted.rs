//! Why no schedule exists.

use super::clauses::{because, demand_in, obstructed};
use crate::proof::{Shortage, Tally};
use crate::search::{Context, Ground, Refutation};
use crate::solve::words::{counted, figure, listed, name, names};
use crate::{Demand, Explanation, Problem};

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

/// A plant that no share can hold is shown as needing twice the whole channel.
fn demand_in_shares(context: &Context<'_>) -> Demand {
    let needed = context.classes.of_plant().iter().map(|&class| context.bounds()[class].share());
    let needed = needed.map(|share| if share.is_finite() { share } else { 2.0 }).collect();
    Demand { period: None, needed, available: context.problem.capacity() as f64 }
}

pub(in crate::solve) fn refuted(context: &Context<'_>, refutation: &Refutation) -> Explanation {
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
