//! A loop's parts in a few words each.

use crate::report::text::{brief, counted, duration};
use crate::traffic::channels_met;
use crate::{Connection, LoopKind, Loss, Plant, Problem, Role};

/// A link with more signals than this has them counted, not named.
const NAMED_SIGNALS: usize = 3;

/// Such as `y0 y2`, `u`, or `5 inputs`.
pub(super) fn signals(plant: &Plant, link: &Connection) -> String {
    let (letter, noun, all) = match link.role() {
        Role::Sensor => (output_letter(plant), "output", plant.outputs()),
        Role::Actuator => ("u", "input", plant.inputs()),
        _ => return "mode".into(),
    };
    match link.signals() {
        signals if signals.len() == all => letter.into(),
        signals if signals.len() > NAMED_SIGNALS => counted(signals.len(), noun),
        signals => Vec::from_iter(signals.iter().map(|signal| format!("{letter}{signal}"))).join(" "),
    }
}

pub(super) fn output_letter(plant: &Plant) -> &'static str {
    if plant.c().is_some() { "y" } else { "x" }
}

/// The rule for a lost packet; a link that only chooses a mode has none.
pub(super) fn rule(link: &Connection) -> Option<&'static str> {
    (link.role() != Role::Switch).then(|| link.on_loss().as_str())
}

pub(super) fn loss(chain: &Loss) -> String {
    format!("{}% {}", brief(100.0 * chain.mean_loss(), 3), if chain.states() > 1 { "bursty" } else { "lost" })
}

pub(super) fn controller(plant: &Plant) -> &'static str {
    match plant.kind() {
        LoopKind::StaticGain => "gain K",
        LoopKind::Observer => "observer L, K",
        LoopKind::Modes => "modes",
        _ => "controller",
    }
}

/// A number of slots, with the time that they take if it is known.
pub(super) fn span(slots: usize, slot_time: Option<f64>) -> String {
    match slot_time.filter(|_| slots > 0) {
        Some(seconds) => format!("{} ({})", counted(slots, "slot"), duration(seconds * slots as f64)),
        None => counted(slots, "slot"),
    }
}

/// The slots after which both a schedule and the channels repeat.
pub(super) fn unrolled(problem: &Problem, period: usize) -> usize {
    period * channels_met(period, problem.channels().len().max(1))
}

/// The mean loss of all a plant's links; `None` where loss belongs to the hops.
pub(super) fn mean_loss(problem: &Problem, plant: &Plant) -> Option<f64> {
    let sum: f64 = plant.links().iter().map(|link| link.loss().mean_loss()).sum();
    problem.hops().is_empty().then(|| sum / plant.links().len() as f64)
}
