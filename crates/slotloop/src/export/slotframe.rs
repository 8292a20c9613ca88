//! Lays a schedule out as a TSCH slotframe, or says why Contiki-NG could not run it as proved.

use std::collections::{BTreeSet, HashSet};

use super::{Address, ExportError, Nodes, Proved};

const DEFAULT_TIMESLOT: f64 = 0.01;
/// Two clocks that are each 40 ppm off use up the 1 ms guard time in 12.5 s.
const LONGEST_BEACON_GAP: f64 = 12.0;
/// Contiki-NG's hopping sequences of 4 and of 16 channels.
const SHORT_HOPPING: usize = 4;
const LONG_HOPPING: usize = 16;

/// One dedicated link.
pub(super) struct Cell<'a> {
    pub timeslot: usize,
    pub channel: usize,
    pub plant: usize,
    pub sender: &'a Address,
    pub receiver: &'a Address,
}

pub(super) struct Slotframe<'a> {
    pub length: usize,
    /// Timeslots per slot. A slot's packets go in the first of them.
    pub stride: usize,
    pub timeslot_micros: u16,
    pub hopping_length: usize,
    pub coordinator: &'a Address,
    /// The coordinator, and every node that has a cell.
    pub nodes: Vec<&'a Address>,
    /// In the order of their timeslots.
    pub cells: Vec<Cell<'a>>,
    pub beacons: Vec<usize>,
}

impl<'a> Slotframe<'a> {
    pub fn new(proved: Proved, nodes: &'a Nodes) -> Result<Self, ExportError> {
        let timeslot = nodes.timeslot.unwrap_or(DEFAULT_TIMESLOT);
        let timeslot_micros = whole(timeslot * 1e6)
            .and_then(|micros| u16::try_from(micros).ok())
            .ok_or(ExportError::BadTimeslot { timeslot })?;
        let slot_time = proved.problem.slot_time().unwrap_or(timeslot);
        let stride = whole(slot_time / timeslot).ok_or(ExportError::SlotTime { slot_time, timeslot })?;
        let length = proved.slots().len().saturating_mul(stride);
        if length > usize::from(u16::MAX) {
            return Err(ExportError::LongSlotframe { timeslots: length });
        }
        let beacons = beacons(proved, stride, timeslot)?;
        let hopping_length = hopping_length(nodes, proved.channels())?;
        let cells = cells(proved, nodes, stride)?;
        let coordinator =
            nodes.coordinator.as_ref().or(nodes.senders.first()).ok_or(ExportError::NoCoordinator)?;
        let ends = cells.iter().flat_map(|cell| [cell.sender, cell.receiver]);
        let nodes = Vec::from_iter(ends.chain([coordinator]).collect::<BTreeSet<_>>());
        if let Some(&other) = nodes.iter().find(|node| node.bytes().len() != coordinator.bytes().len()) {
            return Err(ExportError::AddressLengths { first: coordinator.clone(), other: other.clone() });
        }
        Ok(Self { length, stride, timeslot_micros, hopping_length, coordinator, nodes, cells, beacons })
    }
}

/// The positive whole number that this is, up to the rounding of decimal input.
fn whole(value: f64) -> Option<usize> {
    (value >= 0.5 && (value / value.round() - 1.0).abs() < 1e-9).then_some(value.round() as usize)
}

/// The reserved slots. Without any, timeslots that no plant uses do as well, about one a second.
fn beacons(proved: Proved, stride: usize, timeslot: f64) -> Result<Vec<usize>, ExportError> {
    let length = proved.slots().len() * stride;
    let mut beacons: Vec<usize> = proved.problem.reserved().iter().map(|slot| slot * stride).collect();
    if beacons.is_empty() {
        for free in (0..length).filter(|at| at % stride > 0 || proved.slots()[at / stride].is_empty()) {
            if beacons.last().is_none_or(|last| (free - last) as f64 * timeslot >= 1.0) {
                beacons.push(free);
            }
        }
    }
    let wrapped = beacons.first().ok_or(ExportError::NoBeaconSlot)? + length;
    let following = beacons[1..].iter().chain([&wrapped]);
    let gap = following.zip(&beacons).map(|(next, beacon)| next - beacon).max().unwrap_or(length);
    let seconds = (gap as f64 * timeslot * 1e6).round() / 1e6;
    if seconds > LONGEST_BEACON_GAP {
        return Err(ExportError::BeaconGap { seconds, limit: LONGEST_BEACON_GAP });
    }
    Ok(beacons)
}

/// The channel offsets of one timeslot get different frequencies only if there are enough, all distinct.
fn hopping_length(nodes: &Nodes, needed: usize) -> Result<usize, ExportError> {
    let found = match &nodes.hopping {
        Some(channels)
            if channels.is_empty() || HashSet::<&u8>::from_iter(channels).len() < channels.len() =>
        {
            return Err(ExportError::BadHopping);
        }
        Some(channels) => channels.len(),
        None if needed <= SHORT_HOPPING => SHORT_HOPPING,
        None => LONG_HOPPING,
    };
    if found < needed { Err(ExportError::TooFewChannels { needed, found }) } else { Ok(found) }
}

fn cells<'a>(proved: Proved, nodes: &'a Nodes, stride: usize) -> Result<Vec<Cell<'a>>, ExportError> {
    let plants = proved.problem.plants();
    let names: HashSet<&str> = plants.iter().map(|plant| plant.name()).collect();
    for (table, addresses) in [("receivers", &nodes.receivers), ("own_senders", &nodes.own_senders)] {
        if let Some(name) = addresses.keys().find(|name| !names.contains(name.as_str())) {
            return Err(ExportError::UnknownPlant { table, name: name.clone() });
        }
    }
    let own_sender = |plant: usize| nodes.own_senders.get(plants[plant].name());
    let mut cells = Vec::new();
    for (slot, members) in proved.slots().iter().enumerate() {
        let mut spare = nodes.senders.iter();
        let mut busy = HashSet::new();
        for (channel, &plant) in members.iter().enumerate() {
            let name = plants[plant].name();
            let receiver = nodes
                .receivers
                .get(name)
                .ok_or_else(|| ExportError::NoReceiver { plant: name.to_owned() })?;
            let sender = own_sender(plant).or_else(|| spare.next()).ok_or_else(|| {
                let needed = members.iter().filter(|&&plant| own_sender(plant).is_none()).count();
                ExportError::TooFewSenders { slot, needed, found: nodes.senders.len() }
            })?;
            if let Some(node) = [sender, receiver].into_iter().find(|&node| !busy.insert(node)) {
                return Err(ExportError::NodeTwice { node: node.clone(), slot, plant: name.to_owned() });
            }
            cells.push(Cell { timeslot: slot * stride, channel, plant, sender, receiver });
        }
    }
    Ok(cells)
}
