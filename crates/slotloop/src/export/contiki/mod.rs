//! The schedule as a Contiki-NG TSCH slotframe, with its configuration and the runtime that runs the loops.

mod beacons;
mod hazards;
mod places;
mod runnable;
mod runtime;
mod slotframe;

use std::collections::HashSet;

use serde_json::json;

use self::hazards::Hazards;
use self::slotframe::Slotframe;
use super::c_syntax::Dialect;
use super::proved::Proved;
use super::scope::Scope;
use super::{Address, COptions, ExportError, Nodes, c_header};
use crate::Claim;

/// Neighbour entries that TSCH takes for itself: beacons, broadcasts and the time source.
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

/// One header for every node of a Contiki-NG network. Included from `project-conf.h`, it configures
/// TSCH. Included after `tsch.h`, it gives `slotloop_runtime_start`, which runs the node's part of every
/// loop, and `slotloop_tsch_start`, which only installs the node's links.
///
/// It refuses, with the remedy, a schedule that these nodes could not run as it was proved.
pub fn contiki_with(claim: &Claim, nodes: &Nodes, options: &COptions) -> Result<Firmware, ExportError> {
    let dialect = Dialect::new(options)?;
    let proved = Proved::for_firmware(claim, options.precision)?;
    runnable::check(&proved)?;
    let frame = Slotframe::new(&proved, nodes)?;
    places::check_addresses(&proved, &frame.cells)?;
    let Hazards { warnings, refusals } = Hazards::find(&proved, nodes, &frame, &dialect)?;
    let identifiers = if proved.is_state_feedback() {
        dialect.plant_identifiers(proved.problem)
    } else {
        dialect.link_identifiers(proved.problem)
    };
    // Nodes are named by their position in `nodes`.
    let ends = Vec::from_iter(
        frame.cells.iter().map(|cell| [cell.sender, cell.receiver].map(|node| frame.position(node))),
    );
    let cells = frame.cells.iter().zip(&ends).map(|(cell, [sender, receiver])| {
        json!({
            "timeslot": cell.timeslot,
            "channel": cell.channel,
            "plant": cell.plant,
            "link": cell.link,
            "identifier": identifiers[cell.link],
            "sender": sender,
            "receiver": receiver,
        })
    });
    let pairs: HashSet<_> = ends.iter().collect();
    // The most that any one node needs.
    let most = |nodes: &mut dyn Iterator<Item = usize>| {
        let mut counts = vec![0; frame.nodes.len()];
        nodes.for_each(|node| counts[node] += 1);
        counts.into_iter().max().unwrap_or(0)
    };
    let header = json!({
        "length": frame.length,
        "stride": frame.stride,
        "timeslot_micros": frame.timeslot_micros,
        "hopping": nodes.hopping,
        "hopping_length": frame.hopping_length,
        "links": frame.beacons.timeslots.len() + most(&mut ends.iter().flatten().copied()),
        "neighbours": OWN_NEIGHBOURS + most(&mut pairs.iter().map(|[sender, _]| *sender)),
        "address_bytes": frame.coordinator.bytes().len(),
        "coordinator": frame.position(frame.coordinator),
        "nodes": Vec::from_iter(frame.nodes.iter().map(|node| initialiser(node))),
        "beacons": frame.beacons.timeslots,
        "cells": Vec::from_iter(cells),
        "refusals": refusals,
        "law": c_header::write(&proved, &Scope::whole(&proved), &dialect),
        "runtime": runtime::write(&proved, &frame, &dialect),
    });
    Ok(Firmware { header: dialect.render(&[include_str!("../templates/tsch.h.jinja")], &header), warnings })
}

fn initialiser(address: &Address) -> String {
    address.bytes().iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
}
