//! Each plant's gain.

use serde_json::{Value, json};

use super::Subject;
use crate::report::text::{brief, counted};
use crate::{Gain, Matrix, Solution};

/// Entries of gains on one page, and of one plant's. The result file holds the rest.
const ENTRIES: usize = 40_000;
const ENTRIES_PER_PLANT: usize = 2000;
/// What a matrix's own markup costs, in entries.
const FRAME: usize = 6;

pub(super) fn section(subject: &Subject, solution: &Solution) -> Value {
    let allowance = (ENTRIES / subject.listed.len()).min(ENTRIES_PER_PLANT);
    let mut spare = ENTRIES - allowance * subject.listed.len();
    let card = |&index: &usize| {
        let plant = &subject.claim.problem.plants()[index];
        let gains: Vec<(Option<usize>, &Matrix)> = match &solution.controllers[index].gain {
            Gain::Periodic(gains) => gains
                .iter()
                .enumerate()
                .filter_map(|(slot, gain)| Some((Some(slot), gain.as_ref()?)))
                .collect(),
            gain => gain.at(0).map(|gain| (None, gain)).into_iter().collect(),
        };
        // What small gains leave of their allowance goes to larger ones.
        spare += allowance;
        let cost = gains.first().map_or(1, |(_, gain)| gain.as_slice().len() + FRAME);
        let shown = gains.len().min(spare.min(ENTRIES_PER_PLANT) / cost);
        spare -= shown * cost;
        let matrices: Vec<_> = gains[..shown].iter().map(|&(slot, gain)| (slot, entries(gain))).collect();
        let origin = if plant.gain().is_some() { "given" } else { "designed" };
        let sizes = [counted(plant.states(), "state"), counted(plant.inputs(), "input")].join(", ");
        json!({
            "name": subject.name(index),
            "about": format!("{origin} · {sizes}"),
            "matrices": matrices,
            "is_partial": shown < gains.len(),
        })
    };
    let cards: Vec<_> = subject.listed.iter().map(card).collect();
    let has_queue = subject.claim.problem.plants().iter().any(|plant| plant.delay() > 0);
    json!({ "cards": cards, "has_queue": has_queue })
}

fn entries(gain: &Matrix) -> Vec<Vec<String>> {
    (0..gain.rows()).map(|row| gain.row(row).iter().map(|&entry| brief(entry, 6)).collect()).collect()
}
