//! The schedule with a lane for each node, and with a lane for each channel.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::hop_name;
use crate::report::page::lane::{SEPARATE_SLOTS, marks};
use crate::report::page::schedule::{cut_note, shown_slots, ticks};
use crate::report::page::wiring::unrolled;
use crate::report::text::{brief, counted, label};
use crate::traffic::{Cell, Traffic};
use crate::{Problem, Role};

/// Up to this many transmissions in a period, each mark names its own when it is pointed at.
const NAMED_MARKS: usize = 1000;

/// A cell's place in a lane. Its slot may lie in a later period.
struct Mark {
    cell: Cell,
    row: usize,
    class: &'static str,
}

struct Chart<'a> {
    problem: &'a Problem,
    shown: usize,
    names_marks: bool,
}

pub(super) fn by_node(problem: &Problem, traffic: &Traffic, period: usize) -> Value {
    let chart = Chart::new(problem, traffic, shown_slots(problem, period, traffic.cells.len()));
    let lane = |node: usize| {
        let mark = |&cell: &Cell| match cell.nodes {
            Some([sender, _]) if sender == node => Mark { cell, row: 0, class: "sends" },
            _ => Mark { cell, row: 1, class: "receives" },
        };
        let share = brief(100.0 * traffic.busy_slots(node) as f64 / period as f64, 3) + "%";
        chart.lane(label(&problem.nodes()[node]), share, traffic.by_node[node].iter().map(mark))
    };
    let lead = "A node sends in the upper half of its lane and receives in the lower. The busiest come first, each \
                with its share of busy slots.";
    chart.finish("node", 2, lead.into(), period, traffic.busiest_first().into_iter().map(lane).collect())
}

pub(super) fn by_channel(problem: &Problem, traffic: &Traffic, period: usize) -> Value {
    let (channels, whole) = (problem.channels(), unrolled(problem, period));
    let span = if whole <= SEPARATE_SLOTS { whole } else { period };
    let chart = Chart::new(problem, traffic, shown_slots(problem, span, traffic.cells.len()));
    let mut lanes = BTreeMap::<_, Vec<_>>::from_iter(channels.iter().map(|&channel| (channel, Vec::new())));
    for start in (0..span).step_by(period) {
        for cell in traffic.cells.iter().map(|&cell| Cell { slot: start + cell.slot, ..cell }) {
            let (plant, place) = problem.owner_of(cell.link);
            let is_sensor = problem.plants()[plant].links()[place].role() == Role::Sensor;
            let channel = match channels.len() {
                0 => cell.offset,
                count => channels[(cell.slot + cell.offset) % count],
            };
            lanes.entry(channel).or_default().push(Mark {
                cell,
                row: 0,
                class: if is_sensor { "up" } else { "down" },
            });
        }
    }
    let lead = match channels {
        [] => "The problem names no channels, so an entry's offset is its position in its slot.".into(),
        _ if whole == period => "The channel that each transmission meets, the same in every period.".into(),
        _ => format!(
            "The channel that each transmission meets, from absolute slot number 0. It changes from period to \
             period, and repeats after {}.",
            counted(whole, "slot")
        ),
    };
    let lane = |(channel, marks): (usize, Vec<Mark>)| {
        let name = format!("{} {channel}", if channels.is_empty() { "offset" } else { "channel" });
        chart.lane(name, format!("{}×", marks.len()), marks.into_iter())
    };
    chart.finish("channel", 1, lead, span, lanes.into_iter().map(lane).collect())
}

impl<'a> Chart<'a> {
    fn new(problem: &'a Problem, traffic: &Traffic, shown: usize) -> Self {
        Self { problem, shown, names_marks: traffic.cells.len() <= NAMED_MARKS }
    }

    fn lane(&self, name: String, figure: String, all: impl Iterator<Item = Mark>) -> Value {
        // Marks without names share one path. With several radios, a mark stands for several transmissions.
        let mut groups = BTreeMap::<_, Vec<Cell>>::new();
        for Mark { cell, row, class } in all.filter(|mark| mark.cell.slot < self.shown) {
            groups.entry((class, row, self.names_marks.then_some(cell.slot))).or_default().push(cell);
        }
        let path = |((class, row, slot), cells): ((&str, usize, Option<usize>), Vec<Cell>)| {
            let mut slots = Vec::from_iter(cells.iter().map(|cell| cell.slot));
            slots.dedup();
            let pointing =
                [("up", Role::Sensor), ("down", Role::Actuator)].into_iter().find(|(of, _)| *of == class);
            let about = slot.map(|slot| {
                format!(
                    "Slot {slot}: {}",
                    Vec::from_iter(cells.iter().map(|cell| self.name(cell))).join("; ")
                )
            });
            json!({ "class": class, "path": marks(&slots, row, pointing.map(|(_, role)| role), self.shown), "about": about })
        };
        json!({ "name": name, "figure": figure, "marks": Vec::from_iter(groups.into_iter().map(path)) })
    }

    fn name(&self, cell: &Cell) -> String {
        let hop = cell.nodes.map(|nodes| format!(", {}", hop_name(self.problem, nodes)));
        label(&self.problem.link_name(cell.link)) + &hop.unwrap_or_default()
    }

    fn finish(&self, noun: &str, rows: usize, lead: String, span: usize, lanes: Vec<Value>) -> Value {
        json!({
            "noun": noun,
            "rows": rows,
            "notes": Vec::from_iter([lead].into_iter().chain(cut_note(self.shown, span))),
            "slots": self.shown,
            "separate": self.shown <= SEPARATE_SLOTS,
            "ticks": ticks(self.shown),
            "lanes": lanes,
        })
    }
}
