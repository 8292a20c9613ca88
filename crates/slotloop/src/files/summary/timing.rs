//! Each loop's sample, latency, slots and chance of delivery.

use super::choices::sample_list;
use super::figures::{columns, duration, figure, format_rate, label};
use crate::analysis::{LinkTiming, LoopTiming};
use crate::{Connection, LoopKind, Plant, Problem, SolvedLoop};

/// A chance this close to 1 differs from it only by the rounding of a sum.
const CERTAIN: f64 = 1.0 - 1e-12;

/// A line for each of the `listed` plants.
pub(super) fn table(
    problem: &Problem,
    controllers: &[SolvedLoop],
    timings: &[LoopTiming],
    listed: impl Iterator<Item = usize>,
) -> String {
    let (plants, slot_time) = (problem.plants(), problem.slot_time());
    // A link with nodes may have several transmissions in one slot.
    let tries = if problem.nodes().is_empty() { "slots per sample" } else { "tries per sample" };
    let mut lines = vec![["plant", "sample", "", "latency", tries, "gets through"].map(String::from)];
    lines.extend(listed.map(|index| {
        let (plant, timing) = (&plants[index], &timings[index]);
        let choices = &controllers[index].sample_chosen_from;
        [
            label(plant.name()),
            duration(plant.sample_slots(), slot_time),
            if choices.is_empty() { String::new() } else { sample_list(choices.iter().copied(), slot_time) },
            if plant.kind() == LoopKind::Modes { "-".into() } else { duration(timing.latency, slot_time) },
            slots_per_sample(plant, timing),
            chance(timing.delivery),
        ]
    }));
    if lines.iter().any(|line| !line[2].is_empty()) {
        lines[0][2] = "chosen from".into();
    }
    columns(&lines)
}

pub(super) fn chance(chance: f64) -> String {
    format_rate(if chance > CERTAIN { 1.0 } else { chance })
}

fn slots_per_sample(plant: &Plant, timing: &LoopTiming) -> String {
    let per_sample = |slots: usize| figure(slots as f64 / timing.samples as f64);
    let of_link = |(link, tries): (&Connection, &LinkTiming)| {
        let name = link.name().map_or_else(String::new, |name| label(name) + " ");
        match tries.slots - tries.counted_slots {
            0 => format!("{name}{}", per_sample(tries.slots)),
            late => format!("{name}{} and {} too late", per_sample(tries.counted_slots), per_sample(late)),
        }
    };
    plant.links().iter().zip(&timing.links).map(of_link).collect::<Vec<_>>().join(", ")
}
