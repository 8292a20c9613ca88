//! The schedule as a Contiki-NG TSCH slotframe, with the configuration that it needs.

use std::collections::HashSet;

use serde::Serialize;

use super::c_syntax::{identifiers, render};
use super::slotframe::Slotframe;
use super::{Address, ExportError, Nodes, Proved};
use crate::Claim;

/// Neighbour entries that TSCH takes for itself: beacons, broadcasts and the time source.
const OWN_NEIGHBOURS: usize = 3;

/// One header for every node of a Contiki-NG network. Included from `project-conf.h`, it configures
/// TSCH; included after `tsch.h`, it gives `slotloop_tsch_start`, which installs the node's links.
///
/// It refuses, with the remedy, a schedule that these nodes could not run as it was proved.
pub fn contiki(claim: &Claim, nodes: &Nodes) -> Result<String, ExportError> {
    let proved = Proved::new(claim)?;
    let frame = Slotframe::new(proved, nodes)?;
    let identifiers = identifiers(proved.problem.plants());
    let position = |node: &Address| frame.nodes.partition_point(|&other| other < node);
    let cells: Vec<CellRow> = (frame.cells.iter())
        .map(|cell| CellRow {
            timeslot: cell.timeslot,
            channel: cell.channel,
            plant: cell.plant,
            identifier: &identifiers[cell.plant],
            sender: position(cell.sender),
            receiver: position(cell.receiver),
        })
        .collect();
    let pairs: HashSet<_> = cells.iter().map(|cell| (cell.sender, cell.receiver)).collect();
    let most = |nodes: &mut dyn Iterator<Item = usize>| {
        let mut counts = vec![0; frame.nodes.len()];
        nodes.for_each(|node| counts[node] += 1);
        counts.into_iter().max().unwrap_or(0)
    };
    let header = Header {
        length: frame.length,
        stride: frame.stride,
        timeslot_micros: frame.timeslot_micros,
        hopping: nodes.hopping.as_deref(),
        hopping_length: frame.hopping_length,
        links: frame.beacons.len() + most(&mut cells.iter().flat_map(|cell| [cell.sender, cell.receiver])),
        neighbours: OWN_NEIGHBOURS + most(&mut pairs.iter().map(|&(sender, _)| sender)),
        address_bytes: frame.coordinator.bytes().len(),
        coordinator: position(frame.coordinator),
        nodes: frame.nodes.iter().map(|node| initialiser(node)).collect(),
        beacons: &frame.beacons,
        cells,
    };
    Ok(render(include_str!("templates/tsch.h.jinja"), &header))
}

fn initialiser(address: &Address) -> String {
    address.bytes().iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
}

/// Nodes are named by their position in `nodes`.
#[derive(Serialize)]
struct Header<'a> {
    length: usize,
    stride: usize,
    timeslot_micros: u16,
    hopping: Option<&'a [u8]>,
    hopping_length: usize,
    /// The most that any one node needs.
    links: usize,
    neighbours: usize,
    address_bytes: usize,
    coordinator: usize,
    nodes: Vec<String>,
    beacons: &'a [usize],
    cells: Vec<CellRow<'a>>,
}

#[derive(Serialize)]
struct CellRow<'a> {
    timeslot: usize,
    channel: usize,
    plant: usize,
    identifier: &'a str,
    sender: usize,
    receiver: usize,
}
