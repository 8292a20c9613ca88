//! The nodes and hops in use, with each loop's paths over them.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::hop_name;
use super::layout::{Graph, Place, Spacing, places};
use crate::report::markup::tenths;
use crate::report::page::Subject;
use crate::report::text::{brief, counted, grouped, label, shortened};
use crate::traffic::{Traffic, wired_groups};
use crate::{Problem, Role};

/// Up to this many nodes, names stand upright. Those of more run outward, where they take less of a ring.
const UPRIGHT_NODES: usize = 30;
/// Up to this many loops on so few nodes, each has a map of its own. Otherwise the reader picks one.
const SEPARATE_LOOPS: usize = 6;

/// How large things are drawn, in pixels.
#[derive(Clone, Copy)]
struct Scale {
    spacing: Spacing,
    dot: f64,
    font: f64,
    /// The characters of a name that fit between two rings.
    name_length: usize,
}

const UPRIGHT: Scale = Scale {
    spacing: Spacing { rings: 90.0, least: 80.0, wanted: 130.0 },
    dot: 6.0,
    font: 13.0,
    name_length: 14,
};
const OUTWARD: Scale = Scale {
    spacing: Spacing { rings: 64.0, least: 12.0, wanted: 60.0 },
    dot: 3.5,
    font: 10.5,
    name_length: 11,
};

/// A generous width of a character, as a share of the font's size.
const CHARACTER: f64 = 0.62;
/// A hop bends to its right by this share of its length, which parts it from the way back.
const BEND: f64 = 0.06;

struct Map<'a> {
    problem: &'a Problem,
    traffic: &'a Traffic,
    positions: HashMap<&'a str, usize>,
    places: BTreeMap<usize, Place>,
    is_upright: bool,
    scale: Scale,
}

pub(super) fn draw(subject: &Subject, traffic: &Traffic) -> Value {
    let problem = &subject.claim.problem;
    let positions: HashMap<_, _> = problem.nodes().iter().map(String::as_str).zip(0..).collect();
    // For each sender and receiver, the transmissions and the hop.
    let mut hops = BTreeMap::new();
    for leg in traffic.legs.iter().flatten() {
        hops.entry(leg.nodes).or_insert((0, leg.hop)).0 += leg.cells.len();
    }
    let mut graph = Graph::new();
    let ends =
        problem.plants().iter().flat_map(|plant| plant.links()).filter_map(|link| link.ends()).flatten();
    graph.extend(
        ends.chain(hops.keys().flatten().map(|&node| problem.nodes()[node].as_str()))
            .map(|name| (positions[name], BTreeMap::new())),
    );
    let mut wires = Vec::new();
    for mut used in wired_groups(problem) {
        used.retain(|node| graph.contains_key(node));
        wires.extend(used.iter().skip(1).map(|&other| [used[0], other]));
    }
    let ties =
        hops.iter().map(|(&nodes, &(sent, _))| (nodes, sent)).chain(wires.iter().map(|&wire| (wire, 1)));
    for ([one, other], weight) in ties {
        *graph.entry(one).or_default().entry(other).or_default() += weight;
        *graph.entry(other).or_default().entry(one).or_default() += weight;
    }
    let is_upright = graph.len() <= UPRIGHT_NODES;
    let scale = if is_upright { UPRIGHT } else { OUTWARD };
    let map = Map { problem, traffic, positions, places: places(&graph, scale.spacing), is_upright, scale };

    let drawn = |&&plant: &&usize| problem.plants()[plant].has_nodes();
    let loops = Vec::from_iter(subject.listed.iter().filter(drawn).copied());
    let first = subject.ranked.iter().find(drawn).and_then(|plant| loops.binary_search(plant).ok());
    json!({
        "box": map.bounds(),
        "dot": scale.dot,
        "font": scale.font,
        "nodes": Vec::from_iter(map.places.keys().map(|&node| map.node(node))),
        "hops": Vec::from_iter(hops.iter().map(|(&nodes, &(sent, hop))| map.hop(nodes, sent, hop))),
        "wires": String::from_iter(wires.iter().map(|wire| map.wire(*wire))),
        "loops": Vec::from_iter(loops.iter().map(|&plant| map.paths(plant))),
        "first": first.unwrap_or(0),
        "separate": is_upright && loops.len() <= SEPARATE_LOOPS,
        "extent": extent(problem, traffic, graph.len()),
    })
}

fn extent(problem: &Problem, traffic: &Traffic, nodes: usize) -> String {
    let used =
        std::collections::HashSet::<_>::from_iter(traffic.legs.iter().flatten().filter_map(|leg| leg.hop));
    match problem.hops().len() {
        0 => "Each link is one hop of its own.".into(),
        hops => format!(
            "Drawn is what is in use: {} of {}, and {} of {}.",
            grouped(nodes),
            counted(problem.nodes().len(), "node"),
            grouped(used.len()),
            counted(hops, "hop")
        ),
    }
}

impl Map<'_> {
    fn point(&self, node: usize) -> [f64; 2] {
        self.places[&node].point().map(tenths)
    }

    fn name(&self, node: usize) -> String {
        shortened(&self.problem.nodes()[node], self.scale.name_length)
    }

    /// Left, top, width and height, with room for the names.
    fn bounds(&self) -> [f64; 4] {
        let Scale { dot, font, .. } = self.scale;
        let longest = self.places.keys().map(|&node| self.name(node).width()).max().unwrap_or(0);
        let name = CHARACTER * font * longest as f64;
        let margins = if self.is_upright { [name / 2.0 + font, 3.0 * font] } else { [name + dot + font; 2] };
        let [[left, width], [top, height]] = [0, 1].map(|axis| {
            let along = self.places.keys().map(|&node| self.point(node)[axis]);
            let (low, high) = (along.clone().fold(0.0, f64::min), along.fold(0.0, f64::max));
            [low - margins[axis], high - low + 2.0 * margins[axis]]
        });
        [left, top, width, height].map(f64::round)
    }

    fn node(&self, node: usize) -> Value {
        let (Place { radius, angle }, Scale { dot, font, .. }) = (self.places[&node], self.scale);
        let (beside, middle) = (dot + font / 3.0, font / 3.0);
        // No name stands on its head.
        let (turn, anchor, shift) = match (self.is_upright || radius == 0.0, angle.cos() >= 0.0) {
            (true, _) if angle.sin() * radius > font => (0.0, "middle", [0.0, beside + font]),
            (true, _) => (0.0, "middle", [0.0, -beside - middle]),
            (false, true) => (angle.to_degrees(), "start", [beside, middle]),
            (false, false) => (angle.to_degrees() + 180.0, "end", [-beside, middle]),
        };
        json!({
            "at": self.point(node),
            "name": self.name(node),
            "turn": tenths(turn),
            "anchor": anchor,
            "shift": shift.map(tenths),
            "about": format!(
                "{}: busy in {}", label(&self.problem.nodes()[node]), counted(self.traffic.busy_slots(node), "slot")
            ),
        })
    }

    fn hop(&self, nodes: [usize; 2], sent: usize, hop: Option<usize>) -> Value {
        let loss =
            hop.map(|hop| format!(", mean loss {}", brief(self.problem.hops()[hop].loss().mean_loss(), 3)));
        let about = format!("{}: {}", hop_name(self.problem, nodes), counted(sent, "transmission"));
        json!({ "path": self.curve(nodes, false), "about": about + &loss.unwrap_or_default() })
    }

    fn wire(&self, nodes: [usize; 2]) -> String {
        let [[x0, y0], [x1, y1]] = nodes.map(|node| self.point(node));
        format!("M{x0} {y0}L{x1} {y1}")
    }

    /// An SVG path from the sender to the receiver, perhaps with an arrowhead halfway.
    fn curve(&self, nodes: [usize; 2], has_arrow: bool) -> String {
        let [[x0, y0], [x1, y1]] = nodes.map(|node| self.point(node));
        let (dx, dy) = (x1 - x0, y1 - y0);
        let aside = |share: f64| [(x0 + x1) / 2.0 - share * dy, (y0 + y1) / 2.0 + share * dx].map(f64::round);
        let ([cx, cy], [mx, my]) = (aside(2.0 * BEND), aside(BEND));
        let mut path = format!("M{x0} {y0}Q{cx} {cy} {x1} {y1}");
        if has_arrow {
            let [ux, uy] = [dx, dy].map(|along| self.scale.font / 3.0 * along / dx.hypot(dy));
            let [ax, ay, bx, by] = [-2.0 * ux - uy, ux - 2.0 * uy, uy - 2.0 * ux, -2.0 * uy - ux].map(tenths);
            let _ = write!(path, "M{mx} {my}l{ax} {ay}M{mx} {my}l{bx} {by}");
        }
        path
    }

    /// One loop's hops up and down, and the ends of its links.
    fn paths(&self, index: usize) -> Value {
        let (plant, mut up, mut down) = (&self.problem.plants()[index], String::new(), String::new());
        for (link, legs) in plant.links().iter().zip(&self.traffic.legs[self.problem.links_of(index)]) {
            let path = if link.role() == Role::Sensor { &mut up } else { &mut down };
            path.extend(legs.iter().map(|leg| self.curve(leg.nodes, true)));
        }
        let ends = plant.links().iter().filter_map(|link| link.ends()).flatten();
        let dot = |name| {
            let [x, y] = self.point(self.positions[name]);
            format!("M{x} {y}h0")
        };
        json!({ "name": label(plant.name()), "up": up, "down": down, "ends": String::from_iter(ends.map(dot)) })
    }
}
