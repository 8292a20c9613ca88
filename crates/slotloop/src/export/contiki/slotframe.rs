//! Lays a schedule out as a TSCH slotframe, or says why Contiki-NG could not run it as proved.

use std::collections::{BTreeSet, HashSet};

use super::addresses::Addresses;
use super::hopping::Hopping;
use super::places::Places;
use crate::Role;
use crate::export::law::Law;
use crate::export::proved::Proved;
use crate::export::{Address, ExportError, Nodes};
use crate::traffic;

const DEFAULT_TIMESLOT: f64 = 0.01;

/// One transmission of one link.
pub(super) struct Cell<'a> {
    pub timeslot: usize,
    /// Its offset among the channels.
    pub channel: usize,
    pub plant: usize,
    pub link: usize,
    pub sender: &'a Address,
    pub receiver: &'a Address,
    /// Where the link's packet is made, and where it is used.
    pub ends: [&'a Address; 2],
}

pub(super) struct Slotframe<'a> {
    pub length: usize,
    /// Timeslots per slot.
    pub stride: usize,
    pub timeslot_micros: u16,
    pub hopping: Hopping,
    pub addresses: Addresses<'a>,
    pub coordinator: &'a Address,
    /// See [`Places::controllers`].
    pub controllers: Vec<Option<&'a Address>>,
    /// The coordinator, the controllers, and every radio that has a cell or is at a link's end; ascending.
    pub nodes: Vec<&'a Address>,
    /// In the order of their timeslots.
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Slotframe<'a> {
    pub fn new(proved: &Proved<'a>, nodes: &'a Nodes) -> Result<Self, ExportError> {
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
        let mut places = Places::new(proved, nodes)?;
        let mut cells = Vec::new();
        for entries in Vec::from_iter(proved.counted_cells()).chunk_by(|a, b| a.slot == b.slot) {
            cells.extend(cells_of_slot(proved, &mut places, &nodes.senders, entries, stride)?);
        }
        let needed = cells.iter().map(|cell| cell.channel + 1).max().unwrap_or(1);
        let hopping = Hopping::new(proved.problem, nodes, stride, needed)?;

        let Places { controllers, addresses, .. } = places;
        let coordinator = nodes.coordinator.as_ref().or(nodes.senders.first());
        let coordinator =
            coordinator.or(controllers.iter().flatten().next().copied()).ok_or(ExportError::NoCoordinator)?;
        let ends = cells.iter().flat_map(|cell| [cell.sender, cell.receiver, cell.ends[0], cell.ends[1]]);
        let all: BTreeSet<_> =
            ends.chain(controllers.iter().flatten().copied()).chain([coordinator]).collect();
        let nodes = Vec::from_iter(all);
        if let Some(&other) = nodes.iter().find(|node| node.bytes().len() != coordinator.bytes().len()) {
            return Err(ExportError::AddressLengths { first: coordinator.clone(), other: other.clone() });
        }
        Ok(Self {
            length,
            stride,
            timeslot_micros,
            hopping,
            addresses,
            coordinator,
            controllers,
            nodes,
            cells,
        })
    }

    /// A node's place in [`nodes`](Self::nodes).
    pub fn position(&self, node: &Address) -> usize {
        self.nodes.partition_point(|&other| other < node)
    }

    /// The problem's node that has the radio at this position.
    pub fn node_of(&self, position: usize) -> Option<usize> {
        self.addresses.node_at(self.nodes[position])
    }

    /// In seconds.
    pub fn timeslot(&self) -> f64 {
        f64::from(self.timeslot_micros) / 1e6
    }
}

/// The positive whole number that this is, up to the rounding of decimal input.
fn whole(value: f64) -> Option<usize> {
    (value >= 0.5 && (value / value.round() - 1.0).abs() < 1e-9).then_some(value.round() as usize)
}

/// Each entry takes the first of its slot's timeslots in which both its nodes have a free radio.
/// Sensors go first, and a plant's inputs leave only once its outputs are in.
fn cells_of_slot<'a>(
    proved: &Proved,
    places: &mut Places<'a>,
    senders: &'a [Address],
    entries: &[traffic::Cell],
    stride: usize,
) -> Result<Vec<Cell<'a>>, ExportError> {
    let (slot, mut tries) = (entries[0].slot, Vec::new());
    for entry in entries {
        let (law, place) = proved.owner_of(entry.link);
        let is_sensor = law.role(place) == Role::Sensor;
        tries.push((is_sensor, entry, law, place, places.receiver(law, place)?, places.sender(law, place)?));
    }
    tries.sort_by_key(|(is_sensor, ..)| !is_sensor);
    let needed = tries.iter().filter(|(.., first)| first.is_none()).count();
    let mut spare = senders.iter();
    let (mut cells, mut busy) = (Vec::<Cell>::new(), HashSet::new());
    for (is_sensor, entry, law, place, last, first) in tries {
        let first = first.or_else(|| spare.next());
        let ends = [first.ok_or(ExportError::TooFewSenders { slot, needed, found: senders.len() })?, last];
        let radios = radios(&mut places.addresses, law, place, entry, ends)?;
        let outputs_in =
            cells.iter().filter(|cell| cell.plant == law.position && cell.ends[1] == ends[0] && !is_sensor);
        let earliest = outputs_in.map(|cell| cell.timeslot + 1).max().unwrap_or(slot * stride);
        let free =
            |at: usize, end: usize| radios[end].iter().copied().find(|&radio| !busy.contains(&(at, radio)));
        let found = (earliest..(slot + 1) * stride).find_map(|at| Some((at, free(at, 0)?, free(at, 1)?)));
        let Some((timeslot, sender, receiver)) = found.filter(|(_, sender, receiver)| sender != receiver)
        else {
            let full = [0, 1].into_iter().find(|&end| free(earliest, end).is_none());
            let (link, node) =
                (law.plant.link_name(place).into_owned(), radios[full.unwrap_or(0)][0].clone());
            return Err(match (entry.nodes.zip(full), law.plant.links()[place].name()) {
                (Some((nodes, end)), _) => {
                    ExportError::TooFewRadios { node: places.addresses.name(nodes[end]).into(), slot }
                }
                (_, Some(_)) if ends[0] == ends[1] => ExportError::LinkToItself { link, node },
                (_, Some(_)) => ExportError::CrowdedSlot { slot, timeslots: stride, link },
                (_, None) => ExportError::NodeTwice { node, slot, plant: link },
            });
        };
        busy.extend([(timeslot, sender), (timeslot, receiver)]);
        let channel = match proved.problem.channels() {
            [] => cells.iter().filter(|cell| cell.timeslot == timeslot).count(),
            _ => entry.offset,
        };
        cells.push(Cell { timeslot, channel, plant: law.position, link: entry.link, sender, receiver, ends });
    }
    cells.sort_by_key(|cell| cell.timeslot);
    Ok(cells)
}

/// The radios that may send an entry, and those that may receive it.
fn radios<'a>(
    addresses: &mut Addresses<'a>,
    law: &Law,
    place: usize,
    entry: &traffic::Cell,
    ends: [&'a Address; 2],
) -> Result<[Vec<&'a Address>; 2], ExportError> {
    let Some([sender, receiver]) = entry.nodes else { return Ok(ends.map(|end| vec![end])) };
    for (node, address) in law.ends[place].into_iter().zip(ends) {
        // A controller may stand at a node that is only wired to this end of its link.
        if !addresses.of(node).is_ok_and(|radios| addresses.are_joined(radios[0], address)) {
            addresses.learn(node, address)?;
        }
    }
    Ok([addresses.of(sender)?.to_vec(), addresses.of(receiver)?.to_vec()])
}
