//! Why no schedule exists.

use super::clauses::{because, by_link, controllers_covered, demand_in, neediest, obstructed};
use crate::proof::{Ground, Needs, Refutation, Shortage};
use crate::search::Context;
use crate::solve::words::{counted, figure, listed, name, names};
use crate::{Demand, Explanation, Problem};

/// A plant that fails even with every slot is shown to need more than the whole network offers.
fn mark_hopeless(demand: &mut Demand, plants: &[usize]) {
    for &plant in plants {
        demand.needed[plant] = demand.available + 1.0;
    }
}

/// A plant that no share can hold needs more than all its links can have.
fn demand_in_shares(context: &Context<'_>) -> Demand {
    let problem = context.problem;
    let needed = problem.plants().iter().enumerate().map(|(index, plant)| {
        let share = context.bounds()[context.class_of(index)].share();
        if share.is_finite() { share } else { (plant.links().len().max(problem.capacity()) + 1) as f64 }
    });
    Demand { period: None, needed: needed.collect(), available: problem.capacity() as f64 }
}

pub(in crate::solve) fn refuted(context: &Context<'_>, refutation: &Refutation) -> Explanation {
    let (problem, gains) = (context.problem, controllers_covered(context.problem));
    let (headline, ground) = match &refutation.ground {
        Ground::EveryPeriod(last) => {
            let (longest, common) = (problem.max_period(), problem.common_sample());
            let tried = longest - longest % common;
            (format!("No schedule of any period up to {longest} works {gains}. At period {tried},"), &**last)
        }
        ground @ (Ground::Shortage(counts, _) | Ground::NoFit(counts)) => {
            (format!("No schedule of period {} works {gains}:", counts.period), ground)
        }
        ground @ Ground::Gaps(_) => ("No schedule of any period works, whatever the gains:".into(), ground),
        ground @ (Ground::Shares | Ground::NoGain(_)) => {
            (format!("No schedule of any period works {gains}:"), ground)
        }
    };
    let mut explanation = grounds(context, ground, refutation);
    explanation.reason = format!("{headline} {}", explanation.reason);
    explanation
}

fn grounds(context: &Context<'_>, ground: &Ground, refutation: &Refutation) -> Explanation {
    let problem = context.problem;
    let mut demand = match ground {
        Ground::Shortage(counts, _) | Ground::NoFit(counts) => demand_in(context, counts),
        Ground::Shares | Ground::NoGain(_) | Ground::Gaps(_) | Ground::EveryPeriod(_) => {
            demand_in_shares(context)
        }
    };
    let mut blame = neediest(&demand.needed);
    let needs = || {
        listed(
            blame.iter().map(|&plant| format!("{} {}", name(problem, plant), figure(demand.needed[plant]))),
        )
    };
    let (total, available) = (figure(demand.needed.iter().sum()), figure(demand.available));
    let links_of = |plant: usize| problem.plants()[plant].links().len();
    let member = if problem.link_count() > problem.plants().len() { "link" } else { "plant" };
    let reason = match ground {
        Ground::Shares if blame.iter().any(|&plant| demand.needed[plant] > links_of(plant) as f64) => {
            blame.retain(|&plant| demand.needed[plant] > links_of(plant) as f64);
            mark_hopeless(&mut demand, &blame);
            hopeless(context, &blame, None, refutation)
        }
        Ground::Shares => format!(
            "the plants need shares of a channel that sum to {total} ({}), but capacity is {available}.",
            needs()
        ),
        &Ground::NoGain(plant) => {
            blame = vec![plant];
            mark_hopeless(&mut demand, &blame);
            hopeless(context, &blame, None, refutation)
        }
        Ground::Gaps(plants) => {
            blame.clone_from(plants);
            let gaps = plants.iter().filter_map(|&plant| problem.plants()[plant].max_gap());
            let gaps = listed(Vec::from_iter(gaps.map(|gap| gap.to_string())));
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
        Ground::Shortage(counts, Shortage::Total) => {
            format!(
                "the plants need at least {total} slots ({}), but there are {available}.{}",
                needs(),
                why_so_many(context, counts, blame[0], refutation)
            )
        }
        Ground::Shortage(counts, Shortage::Plant(_)) => {
            blame.retain(|&plant| demand.needed[plant] > counts.supply.per_plant(links_of(plant)) as f64);
            mark_hopeless(&mut demand, &blame);
            hopeless(context, &blame, Some(counts), refutation)
        }
        &Ground::Shortage(_, Shortage::ReservedRun(plant)) => {
            blame = vec![plant];
            format!("the reserved slots keep {} waiting for longer than its max_gap.", name(problem, plant))
        }
        Ground::Shortage(counts, Shortage::TooFewSets(sets)) => {
            blame.clear();
            let asked = counted(counts.supply.usable_slots, "different set");
            format!("distinct = true asks for {asked} of {member}s, but the rules allow only {sets}.")
        }
        Ground::Shortage(_, Shortage::TooFewPlants) => {
            blame.clear();
            let (asked, plants) = (counted(problem.capacity(), member), problem.link_count());
            format!("full = true asks for {asked} in every slot, but the problem has {plants}.")
        }
        Ground::Shortage(_, Shortage::TooShort) => {
            blame.clear();
            "a reserved slot lies outside the period.".into()
        }
        Ground::EveryPeriod(last) => return grounds(context, last, refutation),
    };
    // Where a rule is at fault, slots enough in number would read as a yes.
    let is_about_slots =
        matches!(ground, Ground::NoFit(_)) || demand.needed.iter().sum::<f64>() >= demand.available;
    Explanation { reason, blame, demand: is_about_slots.then_some(demand), ..Explanation::default() }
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
    if set.is_empty() { String::new() } else { format!(" under the rules {}", listed(set)) }
}

/// Why this plant fails with `count` slots of a period, or else with any share.
fn cause_of(
    context: &Context<'_>,
    plant: usize,
    count: Option<(usize, usize)>,
    refutation: &Refutation,
) -> String {
    let class_of = context.classes.of_plant();
    let bounds = &context.bounds()[class_of[plant]];
    let obstacle = refutation.obstacles().rev().find(|exclusion| {
        class_of[exclusion.plant] == class_of[plant]
            && count.is_none_or(|(_, period)| period == exclusion.period)
    });
    let (share, by_share) = bounds.stability_share();
    let by_bound = match count {
        Some((count, period)) if share.is_finite() => bounds.excludes(count, period),
        _ => by_share,
    };
    let model = &context.problem.plants()[plant];
    let breaks_gap = count
        .zip(model.max_gap())
        .filter(|((count, period), gap)| *count < period.div_ceil(*gap) * model.links().len());
    match (obstacle, by_bound, breaks_gap) {
        (Some(exclusion), ..) => obstructed(model, &exclusion.obstacle),
        (_, _, Some((_, gap))) => format!("it would wait for longer than its max_gap of {gap}"),
        (_, Some(cause), _) => because(model, cause),
        _ => "every pattern was tried and proved unstable".into(),
    }
}

fn hopeless(
    context: &Context<'_>,
    plants: &[usize],
    counts: Option<&Needs>,
    refutation: &Refutation,
) -> String {
    let problem = context.problem;
    let links = problem.plants()[plants[0]].links().len();
    let most = counts.map(|counts| (counts.supply.per_plant(links), counts.period));
    let slots = match most {
        Some((most, period)) if most < period * links.min(problem.capacity()) => {
            format!("the {} that one plant can have", counted(most, "slot"))
        }
        Some(_) | None => "every slot to choose from".into(),
    };
    let others = match &plants[1..] {
        [] => String::new(),
        others => format!(" The same holds for {}.", names(problem, others)),
    };
    format!(
        "{} fails even with {slots}, since {}.{others}",
        name(problem, plants[0]),
        cause_of(context, plants[0], most, refutation)
    )
}

/// A sentence on the neediest plant, or on one that an obstacle holds back.
fn why_so_many(context: &Context<'_>, counts: &Needs, neediest: usize, refutation: &Refutation) -> String {
    let held_back = refutation.obstacles().find(|exclusion| exclusion.period == counts.period);
    let plant = held_back.map_or(neediest, |exclusion| exclusion.plant);
    let fewer = counts.needed[context.classes.of_plant()[plant]].saturating_sub(1);
    let name = name(context.problem, plant);
    if fewer == 0 && context.problem.plants()[plant].max_gap().is_none() {
        return format!(" Without a slot, {name} does not decay fast enough by itself.");
    }
    let (model, bounds) = (&context.problem.plants()[plant], &context.bounds()[context.class_of(plant)]);
    let of_link = |link: usize| bounds.least_count_of(link, counts.period);
    let each = by_link(model, of_link).filter(|_| (0..model.links().len()).any(|link| of_link(link) > 0));
    let each = each.map_or_else(String::new, |each| format!(" {name} needs at least {each}."));
    format!(
        "{each} With {}, {name} fails, since {}.",
        counted(fewer, "slot"),
        cause_of(context, plant, Some((fewer, counts.period)), refutation)
    )
}
