//! The tables that tell each node's runtime what to do, and when.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::json;

use super::slotframe::Slotframe;
use crate::Role;
use crate::export::c_syntax::{Dialect, string};
use crate::export::law::Law;
use crate::export::proved::Proved;

const TEMPLATES: [&str; 2] =
    [include_str!("../templates/stations.h.jinja"), include_str!("../templates/frames.h.jinja")];

/// What is left of a frame's 127 bytes after a header with two long addresses, and the checksum.
pub(super) const PAYLOAD_BYTES: usize = 104;
/// The low 32 bits of the absolute slot number, and whether the numbers count.
pub(super) const STAMP_BYTES: usize = 5;
/// Link-layer security adds a header of 2 bytes and a code of up to 16.
const SECURITY_BYTES: usize = 18;

/// One node's part in one loop.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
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

    /// Those at a link's sending and receiving ends.
    fn ends(law: &Law, place: usize) -> [Self; 2] {
        let far =
            |part, on_demand| Self { part, plant: law.position, link: law.links.start + place, on_demand };
        if law.plant.links()[place].role() == Role::Sensor {
            [far("SENSES", true), Self::controller(law)]
        } else {
            [Self::controller(law), far("ACTUATES", false)]
        }
    }
}

/// One end of a cell.
#[derive(Serialize)]
struct Duty {
    timeslot: usize,
    sends: bool,
    bytes: usize,
    station: usize,
    link: usize,
    peer: usize,
}

#[derive(Default)]
struct Node {
    stations: Vec<Station>,
    place_of: HashMap<Station, usize>,
    duties: Vec<Duty>,
}

impl Node {
    fn station(&mut self, station: Station) -> usize {
        *self.place_of.entry(station).or_insert_with(|| {
            self.stations.push(station);
            self.stations.len() - 1
        })
    }
}

pub(super) fn write(proved: &Proved, frame: &Slotframe, dialect: &Dialect) -> String {
    let nodes = nodes(proved, frame, dialect);
    let starts = |count: fn(&Node) -> usize| {
        let ends = nodes.iter().scan(0, |total, node| {
            *total += count(node);
            Some(*total)
        });
        Vec::from_iter([0].into_iter().chain(ends))
    };
    let duties = Vec::from_iter(nodes.iter().flat_map(|node| &node.duties));
    let links = 0..proved.problem.link_count();
    let tables = json!({
        "stations": Vec::from_iter(nodes.iter().flat_map(|node| &node.stations)),
        "first_station": starts(|node| node.stations.len()),
        "most_stations": nodes.iter().map(|node| node.stations.len()).fold(1, usize::max),
        "first_duty": starts(|node| node.duties.len()),
        "stamp_bytes": STAMP_BYTES,
        "frame_bytes": duties.iter().map(|duty| duty.bytes).fold(STAMP_BYTES, usize::max),
        "secured_bytes": PAYLOAD_BYTES - SECURITY_BYTES,
        "log_names": Vec::from_iter(links.map(|link| log_name(&proved.problem.link_name(link)))),
        "duties": duties,
    });
    dialect.render(&TEMPLATES, &tables)
}

fn nodes(proved: &Proved, frame: &Slotframe, dialect: &Dialect) -> Vec<Node> {
    let mut nodes = Vec::from_iter(frame.nodes.iter().map(|_| Node::default()));
    for (law, controller) in proved.laws.iter().zip(&frame.controllers) {
        if let Some(address) = controller {
            nodes[frame.position(address)].station(Station::controller(law));
        }
    }
    let cells = || {
        frame
            .cells
            .iter()
            .map(|cell| (cell, proved.owner_of(cell.link)))
            .filter(|(_, (law, _))| law.has_controller())
    };
    let mut most_values = HashMap::new();
    for (cell, (law, place)) in cells() {
        let most = most_values.entry((cell.sender, cell.receiver)).or_insert(0);
        *most = law.packet_values(place).max(*most);
    }
    for (cell, (law, place)) in cells() {
        let bytes = most_values[&(cell.sender, cell.receiver)] * dialect.real_bytes() + STAMP_BYTES;
        let ends = [(true, cell.sender, cell.receiver), (false, cell.receiver, cell.sender)];
        for ((sends, here, there), station) in ends.into_iter().zip(Station::ends(law, place)) {
            let node = &mut nodes[frame.position(here)];
            let (station, peer) = (node.station(station), frame.position(there));
            node.duties.push(Duty { timeslot: cell.timeslot, sends, bytes, station, link: cell.link, peer });
        }
    }
    nodes
}

/// A link's name as one plain cell of the log. A byte that could split the cell or make it a formula is `%XX`.
fn log_name(name: &str) -> String {
    let spelled = name.bytes().enumerate().map(|(at, byte)| {
        let is_plain = byte.is_ascii_alphanumeric() || (at > 0 && b"/_-.".contains(&byte));
        if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    });
    string(&spelled.collect::<String>())
}
