//! Why no routes serve a network of nodes, or no schedule keeps the limits and variants.

use super::clauses::{because, controllers_covered, neediest};
use super::nearest::Nearest;
use crate::proof::{Demand, Toll, Ways};
use crate::solve::words::{counted, figure, listed, name, names, periods_asked};
use crate::{Explanation, Plant, Problem};

/// The first sentence of a no: the periods, routes and controllers that it covers.
fn claim(problem: &Problem, periods: &str) -> String {
    let links = || problem.plants().iter().flat_map(|plant| plant.links());
    let routes = match links().filter(|link| link.route().is_some()).count() {
        _ if problem.hops().is_empty() => "",
        0 => ", on any routes",
        given if given == links().count() => ", on the given routes",
        _ => ", on the given routes and any for the other links",
    };
    format!("No schedule of {periods} works {}{routes}.", controllers_covered(problem))
}

/// The plants with a need that no link can meet in time.
pub(in crate::solve) fn too_far(ways: &Ways<'_>) -> Vec<usize> {
    let plants = ways.traffic().plants();
    let is_too_far = |&plant: &usize| {
        let mut needs = plants[plant].needs().iter().filter(|need| !need.links.is_empty());
        needs.any(|need| !need.links.iter().any(|&link| ways.is_in_reach(plant, link)))
    };
    (0..plants.len()).filter(is_too_far).collect()
}

/// Of a plant that no tries would hold.
fn hopeless(problem: &Problem, ways: &Ways<'_>, plant: usize) -> Explanation {
    let (model, needs) = (&problem.plants()[plant], ways.traffic().plants()[plant].needs());
    let unmet = needs.iter().filter(|need| !need.links.iter().any(|&link| ways.is_in_reach(plant, link)));
    let (mut blame, mut cause) = (vec![plant], String::new());
    if let Some(need) = unmet.min_by_key(|need| need.links.len()) {
        cause = format!("For {}, {}.", name(problem, plant), because(model, need.cause));
        if let Some(&link) = need.links.first() {
            let ends = model.links()[link]
                .ends()
                .map_or_else(String::new, |[from, to]| format!(" from `{from}` to `{to}`"));
            let (link_name, window) = (model.link_name(link), ways.traffic().window(plant));
            let why = match ways.fewest_hops(plant, link) {
                Some(hops) => format!(
                    "The shortest path of `{link_name}`{ends} has {}, but only {} of a sample can count: {} too few",
                    counted(hops, "hop"),
                    counted(window, "slot"),
                    hops - window
                ),
                None => format!("No path that ever delivers leads `{link_name}`{ends}"),
            };
            let rest = if need.links.len() > 1 {
                ", and no link that could stand in for it arrives in time"
            } else {
                ""
            };
            cause = format!(
                "{why}{rest}. Without those packets, {} does not decay fast enough.",
                name(problem, plant)
            );
            blame.extend(too_far(ways).into_iter().filter(|&other| other != plant));
        }
    }
    if blame.len() > 1 {
        cause += &format!(" No path is short enough for {} either.", names(problem, &blame[1..]));
    }
    Explanation::blaming(blame, format!("{} {cause}", claim(problem, "any period")))
}

/// The nodes of a cut, the heaviest first.
pub(in crate::solve) fn short_nodes(toll: &Toll<'_>) -> Vec<(usize, u32)> {
    let mut radios = toll.cut().radios.clone();
    radios.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
    radios
}

/// What a cut weighs, and the weight that stands for one transmission.
fn resources(problem: &Problem, toll: &Toll<'_>) -> (String, f64) {
    let (nodes, place) = (short_nodes(toll), toll.cut().place);
    let top = nodes.first().map_or(place, |&(_, weight)| weight.max(place));
    let weighed = |weight: u32| {
        if weight == top {
            String::new()
        } else {
            format!(" (weighted {})", figure(f64::from(weight) / f64::from(top)))
        }
    };
    let named = nodes.iter().map(|&(node, weight)| format!("`{}`{}", problem.nodes()[node], weighed(weight)));
    let radios = (!nodes.is_empty()).then(|| format!("the radios of {}", listed(named)));
    let is_by_channels = (1..problem.capacity()).contains(&problem.channels().len());
    let places = if is_by_channels { "the channels of the slots" } else { "the places in the slots" };
    let places = (place > 0).then(|| format!("{places}{}", weighed(place)));
    (Vec::from_iter(places.into_iter().chain(radios)).join(" and "), f64::from(top))
}

/// `period` is the one that the cut is short in, or `None` for every one.
pub(in crate::solve) fn cut(
    problem: &Problem,
    ways: &Ways<'_>,
    toll: &Toll<'_>,
    period: Option<usize>,
) -> Explanation {
    if let Some(plant) = toll.plants().find(|&plant| toll.needed_by(plant, period).is_infinite()) {
        return hopeless(problem, ways, plant);
    }
    let (short, unit) = resources(problem, toll);
    let needed_by =
        |plant| if toll.plants().contains(&plant) { toll.needed_by(plant, period) / unit } else { 0.0 };
    let needed: Vec<_> = (0..problem.plants().len()).map(needed_by).collect();
    let (total, available) = (needed.iter().sum::<f64>(), toll.offered(period) / unit);
    let uses = if toll.cut().radios.is_empty() { "transmissions" } else { "sends or receptions" };
    let blame = neediest(&needed);
    let (who, offer) = match (toll.cut().plant, &blame[..]) {
        (Some(plant), _) => {
            (format!("{} alone needs", name(problem, plant)), "the slots that count for it offer")
        }
        (None, &[plant]) => (format!("{} needs", name(problem, plant)), "they offer"),
        (None, _) => (format!("{} need", counted(blame.len(), "loop")), "they offer"),
    };
    let (periods, within) = match period {
        Some(period) => (periods_asked(problem), format!("in a period of {period}")),
        None => ("any period".into(), "per slot".into()),
    };
    let reason = format!(
        "{} The bottleneck is {short}: to outpace {} losses, {who} at least {} {uses} there {within}, and {offer} {}. That is {} too few.",
        claim(problem, &periods),
        if blame.len() == 1 { "its" } else { "their" },
        figure(total),
        figure(available),
        figure(total - available)
    );
    Explanation::blaming(blame, reason)
}

/// For the longest period, which has so many places.
pub(in crate::solve) fn listing(
    problem: &Problem,
    period: usize,
    places: usize,
    demands: &[Demand],
    nearest: &[Nearest],
) -> Explanation {
    let leanest = Vec::from_iter(demands.iter().map(|demand| demand.tries.unwrap_or(0)));
    let mut blame = neediest(&leanest);
    let finding = if let Some(plant) = demands.iter().position(|demand| demand.tries.is_none()) {
        blame = vec![plant];
        format!("{} fails under all of them, even with the network to itself.", name(problem, plant))
    } else {
        let each = blame.iter().map(|&plant| format!("{} for {}", leanest[plant], name(problem, plant)));
        let needed: usize = leanest.iter().sum();
        let why = if needed > places {
            format!("The slots have {}: {} too few.", counted(places, "place"), needed - places)
        } else {
            format!(
                "The slots have {}, but in every arrangement some slot runs out of places or some node out of radios.",
                counted(places, "place")
            )
        };
        let has = |asks: fn(&Plant) -> bool| problem.plants().iter().any(asks);
        let who = match (has(|plant| !plant.limits().is_empty()), has(|plant| !plant.variants().is_empty())) {
            (true, true) => "To keep their limits under every variant, the loops",
            (true, false) => "To keep their limits, the loops",
            (false, true) => "To be stable under every variant, the loops",
            (false, false) => "The loops",
        };
        format!("{who} need at least {} ({}). {why}", counted(needed, "transmission"), listed(each))
    };
    let choices =
        if problem.plants().iter().any(Plant::has_nodes) { "paths, retries and phases" } else { "tries" };
    let reason = format!(
        "{} Every choice of {choices} in a period of {period} was listed. {finding}{}",
        claim(problem, &periods_asked(problem)),
        String::from_iter(nearest.iter().map(|own| own.words(problem)))
    );
    Explanation::blaming(blame, reason)
}
