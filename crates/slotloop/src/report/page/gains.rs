//! Each loop's block diagram, with its gains or its controller.

use serde_json::{Value, json};

use super::{Subject, diagram};
use crate::report::text::{brief, counted, label, those_that_apply};
use crate::{Gain, LoopKind, Matrix, Plant, Solution, SolvedLoop};

/// Entries of gains on one page, and of one plant's. The result file holds the rest.
const ENTRIES: usize = 40_000;
const ENTRIES_PER_PLANT: usize = 2000;
/// What a matrix's own markup costs, in entries.
const FRAME: usize = 6;

pub(super) fn section(subject: &Subject, solution: &Solution) -> Value {
    let plants = subject.claim.problem.plants();
    let allowance = (ENTRIES / subject.listed.len()).min(ENTRIES_PER_PLANT);
    let mut spare = ENTRIES - allowance * subject.listed.len();
    let card = |&index: &usize| {
        let plant = &plants[index];
        let all = matrices(plant, &solution.controllers[index]);
        // What small gains leave of their allowance goes to larger ones.
        spare += allowance;
        let (mut room, mut shown) = (spare.min(ENTRIES_PER_PLANT), Vec::new());
        for (name, matrix) in &all {
            let cost = matrix.as_slice().len() + FRAME;
            let Some(left) = room.checked_sub(cost) else { break };
            (room, spare) = (left, spare - cost);
            shown.push((name, entries(matrix)));
        }
        json!({
            "name": subject.name(index),
            "about": about(plant),
            "diagram": diagram::draw(subject, index),
            "is_partial": shown.len() < all.len(),
            "matrices": shown,
        })
    };
    let cards: Vec<_> = subject.listed.iter().map(card).collect();
    json!({ "cards": cards, "laws": laws(plants) })
}

/// Which gains were given, and which are the program's to choose, in these words.
pub(super) fn origin(plant: &Plant, [designed, tuned]: [&str; 2]) -> String {
    match (plant.needs_design(), plant.gain(), plant.observer_gain()) {
        _ if plant.is_tuned() => tuned.into(),
        (false, ..) => "given".into(),
        (true, Some(_), _) => format!("K given, L {designed}"),
        (true, _, Some(_)) => format!("L given, K {designed}"),
        (true, None, None) => designed.into(),
    }
}

fn about(plant: &Plant) -> String {
    let inputs = (plant.inputs() > 0).then(|| counted(plant.inputs(), "input"));
    let outputs = plant.c().map(|_| counted(plant.outputs(), "output"));
    Vec::from_iter([origin(plant, ["designed", "tuned"])].into_iter().chain(inputs).chain(outputs))
        .join(" · ")
}

fn matrices<'a>(plant: &'a Plant, controller: &'a SolvedLoop) -> Vec<(String, &'a Matrix)> {
    let mut all = Vec::new();
    for (name, gain) in [("K", Some(&controller.gain)), ("L", controller.observer_gain.as_ref())] {
        if let Some(Gain::Periodic(gains)) = gain {
            let used = gains.iter().enumerate().filter_map(|(slot, gain)| Some((slot, gain.as_ref()?)));
            all.extend(used.map(|(slot, gain)| (format!("{name}, slot {slot}"), gain)));
        } else {
            all.extend(gain.and_then(|gain| gain.at(0)).map(|gain| (name.to_owned(), gain)));
        }
    }
    if let Some(system) = plant.compensator() {
        let named = [("A", &system.a), ("B", &system.b), ("C", &system.c), ("D", &system.d)].into_iter();
        all.extend(
            named.filter(|(_, matrix)| !matrix.as_slice().is_empty()).map(|(name, it)| (name.into(), it)),
        );
    }
    all.extend(plant.modes().iter().enumerate().map(|(index, mode)| (label(&plant.mode_name(index)), mode)));
    all
}

/// How the matrices act, for each kind of loop that there is.
fn laws(plants: &[Plant]) -> Vec<String> {
    let any = |kind| plants.iter().any(|plant| plant.kind() == kind);
    let has_queue = |plant: &&Plant| {
        plant.delay() > 0 && matches!(plant.kind(), LoopKind::StaticGain | LoopKind::Observer)
    };
    let queued = || plants.iter().filter(has_queue);
    those_that_apply([
        (any(LoopKind::StaticGain), "A gain is for u = K ŷ, where ŷ is the measurement."),
        (any(LoopKind::Observer), "An observer is x̄ = x̂ + L (y − C x̂) and u = K x̄."),
        (any(LoopKind::Dynamic), "A controller is ξ⁺ = A ξ + B ŷ and u = C ξ + D ŷ, once a sample."),
        (any(LoopKind::Modes), "A mode is named for the links that delivered."),
        (queued().next().is_some(), "Any further columns of K act on the delay queue, oldest first."),
        (
            queued().any(|plant| !plant.is_acknowledged()),
            "Without acknowledgements, that is the controller's own copy of the queue.",
        ),
    ])
}

fn entries(gain: &Matrix) -> Vec<Vec<String>> {
    (0..gain.rows()).map(|row| gain.row(row).iter().map(|&entry| brief(entry, 6)).collect()).collect()
}
