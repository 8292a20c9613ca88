//! The tables that tell each node's runtime what to do, and when.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use serde_json::json;

use super::slotframe::{Cell, Slotframe};
use crate::Role;
use crate::export::Address;
use crate::export::c_syntax::{Dialect, string};
use crate::export::law::Law;
use crate::export::proved::Proved;
use crate::export::scope::Scope;

const TEMPLATES: [&str; 4] = [
    include_str!("../templates/duties.h.jinja"),
    include_str!("../templates/stations.h.jinja"),
    include_str!("../templates/log.h.jinja"),
    include_str!("../templates/frames.h.jinja"),
];

/// What is left of a frame's 127 bytes after a header with two long addresses, and the checksum.
pub(super) const PAYLOAD_BYTES: usize = 104;
/// The low 32 bits of the absolute slot number, and whether the numbers count.
pub(super) const STAMP_BYTES: usize = 5;
/// Link-layer security adds a header of 2 bytes and a code of up to 16.
const SECURITY_BYTES: usize = 18;

/// One node's part in one loop. Its plant and link are positions in the problem.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Station {
    part: &'static str,
    plant: usize,
    link: usize,
    on_demand: bool,
}

impl Station {
    fn controller(law: &Law) -> Self {
        Self { part: "CONTROLS", plant: law.position, link: law.links.start, on_demand: law.is_memoryless() }
    }

    /// Those at a link's first node and at its last.
    fn ends(law: &Law, place: usize) -> [Self; 2] {
        let far =
            |part, on_demand| Self { part, plant: law.position, link: law.links.start + place, on_demand };
        if law.role(place) == Role::Sensor {
            [far("SENSES", true), Self::controller(law)]
        } else {
            [Self::controller(law), far("ACTUATES", false)]
        }
    }
}

/// What one node does for one cell.
#[derive(Serialize)]
struct Duty {
    timeslot: usize,
    task: &'static str,
    bytes: usize,
    /// Among the node's stations, or for a relay's task among its relays.
    station: usize,
    link: usize,
    peer: usize,
}

#[derive(Default)]
struct Node {
    stations: Vec<Station>,
    place_of: HashMap<Station, usize>,
    /// By link.
    relays: HashMap<usize, usize>,
    duties: Vec<Duty>,
}

impl Node {
    fn station(&mut self, station: Station) -> usize {
        *self.place_of.entry(station).or_insert_with(|| {
            self.stations.push(station);
            self.stations.len() - 1
        })
    }

    fn relay(&mut self, link: usize) -> usize {
        let next = self.relays.len();
        *self.relays.entry(link).or_insert(next)
    }
}

pub(super) struct Runtime {
    pub text: String,
    /// Whether any of the header's nodes shares packets over a wire.
    pub is_wired: bool,
}

/// `is_own` tells which of the slotframe's nodes the header is for.
pub(super) fn write(
    proved: &Proved,
    frame: &Slotframe,
    scope: &Scope,
    is_own: &[bool],
    dialect: &Dialect,
) -> Runtime {
    let mut nodes = nodes(proved, frame, scope, dialect);
    nodes
        .iter_mut()
        .zip(is_own)
        .filter(|(_, is_own)| !**is_own)
        .for_each(|(node, _)| *node = Node::default());
    let starts = |count: fn(&Node) -> usize| {
        let ends = nodes.iter().scan(0, |total, node| {
            *total += count(node);
            Some(*total)
        });
        Vec::from_iter([0].into_iter().chain(ends))
    };
    let stations = nodes.iter().flat_map(|node| &node.stations).map(|station| {
        let (plant, link) = (scope.plant_at(station.plant), scope.link_at(station.link));
        json!({ "part": station.part, "plant": plant, "link": link, "on_demand": station.on_demand })
    });
    let duties = Vec::from_iter(nodes.iter().flat_map(|node| &node.duties));
    let mut wired =
        Vec::from_iter(shared(proved, frame).into_iter().map(|(link, radio)| [frame.position(radio), link]));
    wired.retain(|&[node, _]| is_own[node]);
    wired.iter_mut().for_each(|[_, link]| *link = scope.link_at(*link));
    wired.sort_unstable();
    let node_name = |node| frame.node_of(node).map_or("", |node| frame.addresses.name(node));
    let tables = json!({
        "network": proved.has_nodes(),
        "wired": wired,
        "stations": Vec::from_iter(stations),
        "first_station": starts(|node| node.stations.len()),
        "most_stations": nodes.iter().map(|node| node.stations.len()).fold(1, usize::max),
        "most_relays": nodes.iter().map(|node| node.relays.len()).fold(1, usize::max),
        "first_duty": starts(|node| node.duties.len()),
        "stamp_bytes": STAMP_BYTES,
        "frame_bytes": duties.iter().map(|duty| duty.bytes).fold(STAMP_BYTES, usize::max),
        "secured_bytes": PAYLOAD_BYTES - SECURITY_BYTES,
        "log_names": Vec::from_iter(scope.links.iter().map(|&link| log_name(&proved.problem.link_name(link)))),
        "node_names": Vec::from_iter((0..nodes.len()).map(|node| log_name(node_name(node)))),
        "duties": duties,
    });
    Runtime { text: dialect.render(&TEMPLATES, &tables), is_wired: !wired.is_empty() }
}

/// The cells of loops that have a controller to run.
fn run_cells<'f, 'a>(proved: &'f Proved, frame: &'f Slotframe<'a>) -> impl Iterator<Item = &'f Cell<'a>> {
    frame.cells.iter().filter(|cell| proved.laws[cell.plant].has_controller())
}

/// Each link with each radio that handles it and is joined to another that does.
fn shared<'a>(proved: &Proved, frame: &Slotframe<'a>) -> Vec<(usize, &'a Address)> {
    let mut groups = HashMap::<_, HashSet<_>>::new();
    for cell in run_cells(proved, frame) {
        for radio in [cell.sender, cell.receiver, cell.ends[0], cell.ends[1]] {
            if let Some(group) = frame.addresses.group(radio) {
                groups.entry((cell.link, group)).or_default().insert(radio);
            }
        }
    }
    groups.retain(|_, radios| radios.len() > 1);
    groups
        .into_iter()
        .flat_map(|((link, _), radios)| radios.into_iter().map(move |radio| (link, radio)))
        .collect()
}

fn nodes(proved: &Proved, frame: &Slotframe, scope: &Scope, dialect: &Dialect) -> Vec<Node> {
    let mut nodes = Vec::from_iter(frame.nodes.iter().map(|_| Node::default()));
    for (law, controller) in proved.laws.iter().zip(&frame.controllers) {
        if let Some(address) = controller {
            nodes[frame.position(address)].station(Station::controller(law));
        }
    }
    let mut most_values = HashMap::new();
    for cell in run_cells(proved, frame) {
        let (law, place) = proved.owner_of(cell.link);
        let most = most_values.entry((cell.sender, cell.receiver)).or_insert(0);
        *most = law.packet_values(place).max(*most);
    }
    for cell in run_cells(proved, frame) {
        let (law, place) = proved.owner_of(cell.link);
        let bytes = most_values[&(cell.sender, cell.receiver)] * dialect.real_bytes() + STAMP_BYTES;
        let radios = [cell.sender, cell.receiver];
        for (side, station) in Station::ends(law, place).into_iter().enumerate() {
            let (radio, end, peer) = (radios[side], cell.ends[side], frame.position(radios[1 - side]));
            let mut add = |at: &Address, task, station: Option<Station>| {
                let node = &mut nodes[frame.position(at)];
                let station = match station {
                    Some(station) => node.station(station),
                    None => node.relay(cell.link),
                };
                let link = scope.link_at(cell.link);
                node.duties.push(Duty { timeslot: cell.timeslot, task, bytes, station, link, peer });
            };
            if radio == end {
                add(radio, ["SENDS", "LISTENS"][side], Some(station));
            } else if frame.addresses.are_joined(radio, end) {
                add(radio, ["SENDS_FOR", "TAKES"][side], None);
                add(end, ["SUPPLIES", "AWAITS"][side], Some(station));
            } else {
                add(radio, ["FORWARDS", "TAKES"][side], None);
            }
        }
    }
    nodes
}

/// A name as one plain cell of the log. A byte that could split the cell or make it a formula is `%XX`.
fn log_name(name: &str) -> String {
    let spelled = name.bytes().enumerate().map(|(at, byte)| {
        let is_plain = byte.is_ascii_alphanumeric() || (at > 0 && b"/_-.".contains(&byte));
        if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    });
    string(&spelled.collect::<String>())
}
