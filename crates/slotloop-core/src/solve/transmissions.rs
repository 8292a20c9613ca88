//! Warns of transmissions that can never count, and of wired nodes that nothing else names.

use std::collections::{BTreeMap, HashSet};

use super::Warning;
use super::words::{counted, listed};
use crate::law::Timing;
use crate::model::Pattern;
use crate::{Hop, Problem};

/// The problem has its routes. The pattern may cover several of the schedule's periods, which count alike.
pub(super) fn idle_transmissions(
    problem: &Problem,
    index: usize,
    pattern: &Pattern,
    period: usize,
) -> Option<String> {
    let plant = &problem.plants()[index];
    let (routes, phase, length) = (plant.routes()?, plant.phase().unwrap_or(0), plant.sample_slots());
    let mut counting = BTreeMap::new();
    for (sample, tries) in Timing::of(plant, pattern, phase).busy {
        let slot_of = |&(offset, crossing): &(usize, usize)| {
            ((phase + sample * length + offset) % pattern.period(), crossing)
        };
        counting.extend(tries.sent.iter().map(slot_of).zip(routes.usefulness(&tries.sent)));
    }
    let fault = |(slot, crossing): (usize, usize)| {
        let offset = (slot + pattern.period() - phase) % length;
        let why = match counting.get(&(slot, crossing)) {
            Some([true, true]) => return None,
            Some([false, _]) => "its sender cannot hold the packet by then".into(),
            Some([true, false]) => "its receiver cannot pass the packet on in time".into(),
            None if offset < plant.useful_slots() => {
                "it is no earlier than the sample's first actuator slot".into()
            }
            None => format!(
                "at offset {offset} of its sample, it ends after the delay of {}",
                counted(plant.delay(), "slot")
            ),
        };
        let sent = &routes.crossings[crossing];
        let path = sent.nodes.map(|node| problem.nodes()[node].as_str()).join(">");
        Some(format!("`{}:{path}` in slot {slot} ({why})", plant.link_name(sent.link)))
    };
    let faults: Vec<_> = pattern.tries().take_while(|(slot, _)| *slot < period).filter_map(fault).collect();
    let with_phase = if length > 1 { format!("with phase = {phase}, ") } else { String::new() };
    (!faults.is_empty()).then(|| {
        format!(
            "plant `{}`: {with_phase}{} can never count: {}",
            plant.name(),
            counted(faults.len(), "transmission"),
            listed(faults)
        )
    })
}

/// A slip in such a name would cut a wire that was meant.
pub(super) fn lone_wired_nodes(problem: &Problem) -> Option<Warning> {
    problem.wired().first()?;
    let mut named: HashSet<&str> = problem.hops().iter().flat_map(Hop::nodes).collect();
    for link in problem.plants().iter().flat_map(|plant| plant.links()) {
        named.extend(
            link.ends().into_iter().flatten().chain(link.route().into_iter().flatten().map(String::as_str)),
        );
    }
    let lone = problem.wired().iter().flatten().filter(|node| !named.contains(node.as_str()));
    let lone: Vec<_> = lone.map(|node| format!("`{node}`")).collect();
    (!lone.is_empty()).then(|| Warning {
        plant: 0,
        key: "wired",
        message: format!("wired lists {}, which no hop or link names; check the spelling", listed(lone)),
    })
}
