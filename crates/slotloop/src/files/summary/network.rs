//! On a network of nodes: each link's transmissions and chance of arrival, and how busy each node is.

use super::figures::{columns, counted, duration, figure, label};
use super::timing::chance;
use super::{ALL_PLANTS, WORST_PLANTS};
use crate::Problem;
use crate::analysis::{LinkTiming, LoopTiming};
use crate::traffic::{Leg, Traffic};

/// A link's hops are listed up to this many.
const LISTED_HOPS: usize = 8;
/// And its transmissions on each.
const LISTED_SLOTS: usize = 6;

/// The links of the `listed` plants, with a line for each hop.
pub(super) fn links(
    problem: &Problem,
    traffic: &Traffic,
    timings: &[LoopTiming],
    listed: impl Iterator<Item = usize>,
) -> String {
    let slots = if problem.channels().is_empty() { "in slots" } else { "in slot@offset" };
    let mut lines = vec![["link", "arrives", "worst latency", "transmissions", slots].map(String::from)];
    for plant in listed {
        let has_nodes = problem.plants()[plant].has_nodes();
        for (link, timing) in problem.links_of(plant).zip(&timings[plant].links) {
            let latency = if has_nodes { worst_latency(timing, problem) } else { "-".into() };
            let mut lead = [label(&problem.link_name(link)), chance(timing.delivery), latency];
            let legs = match &traffic.legs[link][..] {
                [] => vec![[if has_nodes { "none" } else { "-" }.into(), String::new()]],
                legs => leg_lines(problem, legs),
            };
            for [hop, slots] in legs {
                let [name, arrives, latency] = std::mem::take(&mut lead);
                lines.push([name, arrives, latency, hop, slots]);
            }
        }
    }
    columns(&lines)
}

fn worst_latency(timing: &LinkTiming, problem: &Problem) -> String {
    timing.worst_latency.map_or("never arrives".into(), |slots| duration(slots, problem.slot_time()))
}

fn leg_lines(problem: &Problem, legs: &[Leg]) -> Vec<[String; 2]> {
    let line = |leg: &Leg| {
        [leg.nodes.map(|node| label(&problem.nodes()[node])).join(">"), leg.slot_list(problem, LISTED_SLOTS)]
    };
    let others = legs.len().saturating_sub(LISTED_HOPS);
    let more = (others > 0).then(|| [format!("and {}", counted(others, "other hop")), String::new()]);
    legs.iter().take(LISTED_HOPS).map(line).chain(more).collect()
}

/// The busiest first.
pub(super) fn nodes(problem: &Problem, traffic: &Traffic, period: usize) -> String {
    let busy = traffic.busiest_first();
    let shown = if busy.len() > ALL_PLANTS { WORST_PLANTS } else { busy.len() };
    let mut lines = vec![["node", "busy", "slots", "sends", "receives"].map(String::from)];
    for &node in &busy[..shown] {
        let (cells, slots) = (&traffic.by_node[node], traffic.busy_slots(node));
        let sends = cells.iter().filter(|cell| cell.nodes.is_some_and(|[sender, _]| sender == node)).count();
        lines.push([
            label(&problem.nodes()[node]),
            figure(100.0 * slots as f64 / period as f64) + "%",
            format!("{slots} of {period}"),
            sends.to_string(),
            (cells.len() - sends).to_string(),
        ]);
    }
    let idle = match problem.nodes().len() - busy.len() {
        0 => String::new(),
        idle => format!(
            "No transmission uses {}.\n",
            counted(idle, if shown > 0 { "other node" } else { "node" })
        ),
    };
    match shown {
        0 => idle,
        _ if shown == busy.len() => columns(&lines) + &idle,
        _ => format!("The {shown} busiest of {} nodes in use.\n{}{idle}", busy.len(), columns(&lines)),
    }
}
