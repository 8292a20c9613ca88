//! A network of nodes: its map, each link's transmissions, and the schedule by node and by channel.

mod charts;
mod layout;
mod map;

use serde_json::{Value, json};

use super::{Subject, wiring};
use crate::report::critical_hops;
use crate::report::margins::LISTED;
use crate::report::markup::{Entry, Table};
use crate::report::text::{counted, label, percentage};
use crate::traffic::{Leg, Traffic};
use crate::{Problem, Solution};

/// The transmissions that are spelled out for one link on one hop.
const LISTED_SLOTS: usize = 12;

/// `None` for a problem without nodes.
pub(super) fn section(subject: &Subject, solution: &Solution) -> Option<Value> {
    let (problem, traffic) = (&subject.claim.problem, subject.traffic.as_ref()?);
    let period = solution.schedule.period();
    Some(json!({
        "map": map::draw(subject, traffic),
        "links": links(subject, traffic).to_html(),
        "critical_hops": subject.margins.and_then(|margins| critical_hops::table(margins, LISTED)).map(|table| table.to_html()),
        "critical_note": critical_hops::NOTE,
        "has_channels": !problem.channels().is_empty(),
        "charts": [charts::by_node(problem, traffic, period), charts::by_channel(problem, traffic, period)],
    }))
}

/// Such as `tank → relay`.
fn hop_name(problem: &Problem, nodes: [usize; 2]) -> String {
    // The isolates keep two names in a right-to-left script from changing places.
    nodes.map(|node| format!("\u{2068}{}\u{2069}", label(&problem.nodes()[node]))).join(" → ")
}

fn links(subject: &Subject, traffic: &Traffic) -> Table {
    let problem = &subject.claim.problem;
    let leg =
        |leg: &Leg| format!("{} in {}", hop_name(problem, leg.nodes), leg.slot_list(problem, LISTED_SLOTS));
    let mut rows = Vec::new();
    for (plant, timing) in subject.listed.iter().filter_map(|&plant| Some((plant, subject.timing(plant)?))) {
        for (place, link) in problem.links_of(plant).enumerate() {
            let Some([from, to]) = problem.plants()[plant].links()[place].ends() else { continue };
            let (timing, legs) = (&timing.links[place], &traffic.legs[link]);
            let flag = timing.worst_latency.is_none().then_some("never arrives");
            let sent: usize = legs.iter().map(|leg| leg.cells.len()).sum();
            let ways = Vec::from_iter(legs.iter().map(leg)).join("; ");
            rows.push(vec![
                Entry { flag, ..Entry::text(label(&problem.link_name(link))) },
                Entry::text(label(from)),
                Entry::text(label(to)),
                Entry::number(timing.delivery, percentage),
                Entry::number(timing.worst_latency.map(|slots| slots as f64), |slots| {
                    wiring::span(slots as usize, problem.slot_time())
                }),
                Entry::sorted_by(sent as f64, if sent == 0 { counted(0, "transmission") } else { ways }),
            ]);
        }
    }
    let columns = vec!["Link", "From", "To", "Arrives", "Worst latency", "Transmissions"];
    Table { columns, rows, of_plants: true }
}
