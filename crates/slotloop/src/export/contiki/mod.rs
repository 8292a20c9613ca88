//! The schedule as a Contiki-NG TSCH slotframe, with its configuration and the runtime that runs the loops.

mod addresses;
mod beacons;
mod clocks;
mod hazards;
mod hopping;
mod places;
mod runtime;
mod slotframe;

use std::collections::HashSet;

use serde_json::json;

use self::clocks::Clocks;
use self::hazards::Hazards;
use self::slotframe::Slotframe;
use super::c_syntax::Dialect;
use super::proved::Proved;
use super::scope::Scope;
use super::{Address, COptions, ExportError, Nodes, c_header};
use crate::Claim;

/// Neighbour entries that TSCH takes for itself: beacons, broadcasts and the time source.
/// A node that may join by way of another than its time source needs one more.
const OWN_NEIGHBOURS: usize = 3;

/// A header for Contiki-NG, and what to know before deploying it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Firmware {
    /// The file's contents.
    pub header: String,
    /// Each says where the radio may depart from the proof, and what to change.
    pub warnings: Vec<String>,
}

/// The header of [`contiki_with`] under the default options, without its warnings.
pub fn contiki(claim: &Claim, nodes: &Nodes) -> Result<String, ExportError> {
    contiki_with(claim, nodes, &COptions::default()).map(|firmware| firmware.header)
}

/// One header for every node of a Contiki-NG network, or for the one that the options name. Included from `project-conf.h`, it configures
/// TSCH. Included after `tsch.h`, it gives `slotloop_runtime_start`, which runs the node's part of every
/// loop, and `slotloop_tsch_start`, which only installs the node's links.
///
/// It refuses, with the remedy, a schedule that these nodes could not run as it was proved.
pub fn contiki_with(claim: &Claim, nodes: &Nodes, options: &COptions) -> Result<Firmware, ExportError> {
    let dialect = Dialect::new(options)?;
    let proved = Proved::for_firmware(claim, options.precision)?;
    let scope = Scope::new(&proved, options.node.as_deref())?;
    let frame = Slotframe::new(&proved, nodes)?;
    let clocks = Clocks::new(proved.problem, &frame)?;
    let Hazards { warnings, refusals } = Hazards::find(&proved, &frame, &clocks, &dialect)?;
    // Nodes are named by their position in `nodes`.
    let all = 0..frame.nodes.len();
    let is_own =
        Vec::from_iter(all.clone().map(|node| scope.node.is_none() || frame.node_of(node) == scope.node));
    let own = Vec::from_iter(all.filter(|&node| is_own[node]));
    if let Some(node) = options.node.clone().filter(|_| own.is_empty()) {
        return Err(ExportError::NoNodeHeader { node, cause: "none of its links has a cell".into() });
    }
    let identifiers = if proved.is_state_feedback() {
        dialect.plant_identifiers(proved.problem)
    } else {
        dialect.link_identifiers(proved.problem)
    };
    let placed =
        frame.cells.iter().map(|cell| (cell, [cell.sender, cell.receiver].map(|node| frame.position(node))));
    let placed = Vec::from_iter(placed.filter(|(_, ends)| ends.iter().any(|&node| is_own[node])));
    let cells = placed.iter().map(|(cell, [sender, receiver])| {
        json!({
            "timeslot": cell.timeslot,
            "channel": cell.channel * frame.hopping.repeats,
            "plant": scope.plant_at(cell.plant),
            "link": scope.link_at(cell.link),
            "identifier": identifiers[cell.link],
            "sender": sender,
            "receiver": receiver,
        })
    });
    let heard: HashSet<usize> = own.iter().flat_map(|&node| [node, clocks.sources[node]]).collect();
    let beacons = clocks.beacons.iter().filter(|beacon| heard.contains(&beacon.sender));
    let beacons =
        beacons.map(|beacon| [beacon.timeslot, beacon.channel * frame.hopping.repeats, beacon.sender]);
    let coordinator = frame.position(frame.coordinator);
    let is_tree = clocks.sources.iter().any(|&source| source != coordinator);

    let pairs: HashSet<_> = placed.iter().map(|(_, ends)| ends).collect();
    // The most that any one node needs.
    let most = |nodes: &mut dyn Iterator<Item = usize>| {
        let mut counts = vec![0; frame.nodes.len()];
        nodes.for_each(|node| counts[node] += 1);
        own.iter().map(|&node| counts[node]).max().unwrap_or(0)
    };
    let beacon_links = own.iter().flat_map(|&node| clocks.beacons_at(node).map(move |_| node));
    let runtime = runtime::write(&proved, &frame, &scope, &is_own, &dialect);
    let header = json!({
        "length": frame.length,
        "stride": frame.stride,
        "timeslot_micros": frame.timeslot_micros,
        "hopping": frame.hopping.sequence(),
        "hopping_length": frame.hopping.count,
        "links": most(&mut placed.iter().flat_map(|(_, ends)| *ends).chain(beacon_links)),
        "neighbours": OWN_NEIGHBOURS + usize::from(is_tree) + most(&mut pairs.iter().map(|[sender, _]| *sender)),
        "address_bytes": frame.coordinator.bytes().len(),
        "coordinator": coordinator,
        "own": scope.node.map(|_| &own),
        "is_tree": is_tree,
        "is_wired": runtime.is_wired,
        "sources": clocks.sources,
        "nodes": Vec::from_iter(frame.nodes.iter().map(|node| initialiser(node))),
        "beacons": Vec::from_iter(beacons),
        "cells": Vec::from_iter(cells),
        "refusals": refusals,
        "law": c_header::write(&proved, &scope, &dialect),
        "runtime": runtime.text,
    });
    Ok(Firmware { header: dialect.render(&[include_str!("../templates/tsch.h.jinja")], &header), warnings })
}

fn initialiser(address: &Address) -> String {
    address.bytes().iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
}
