//! Warns of tries that do not fit their plant's samples, as when slots are copied without their phases.

use std::collections::{BTreeSet, HashSet};

use super::words::{counted, listed};
use crate::law::Timing;
use crate::model::Pattern;
use crate::{Plant, Role};

/// Each phase that is tried costs a pass over the pattern.
const MOST_PHASES: usize = 32;

const KEEP_PHASES: &str = "`export --format problem` gives a result's slots back with their phases";

pub(super) fn misplaced_tries(plant: &Plant, pattern: &Pattern) -> Option<String> {
    let phase = plant.phase().unwrap_or(0);
    let wasted = wasted_tries(plant, pattern, phase);
    let counts_all = |other: &usize| wasted_tries(plant, pattern, *other).is_empty();
    let fits = |other: &usize| counts_all(other) && answers_every_output(plant, pattern, *other);
    // A sample may as well start with one of its tries.
    let phases = || {
        let starts = BTreeSet::from_iter(pattern.slots().iter().map(|slot| slot % plant.sample_slots()));
        starts.into_iter().take(MOST_PHASES)
    };
    let (name, default) = (plant.name(), if plant.phase().is_none() { ", the default," } else { "," });
    if wasted.is_empty() {
        if plant.phase().is_some() || answers_every_output(plant, pattern, phase) {
            return None;
        }
        let better = phases().find(fits)?;
        return Some(format!(
            "plant `{name}`: with phase = 0{default} some measurements and the inputs that follow them fall in different samples; set phase = {better} to join them, or phase = 0 to keep this. {KEEP_PHASES}"
        ));
    }
    let faults =
        Vec::from_iter((0..plant.links().len()).filter_map(|link| fault(plant, pattern, &wasted, link)));
    let remedy = match phases().find(fits).or_else(|| phases().find(counts_all)) {
        Some(better) => format!("With phase = {better} every try counts"),
        None => "Move the slots, or change the phase or the delay".into(),
    };
    Some(format!(
        "plant `{name}`: with phase = {phase}{default} {}. {remedy}; {KEEP_PHASES}",
        faults.join("; ")
    ))
}

/// Each `(slot, link)` that does not count.
fn wasted_tries(plant: &Plant, pattern: &Pattern, phase: usize) -> Vec<(usize, usize)> {
    let counting = Timing::of(plant, pattern, phase).tries(plant).into_iter();
    let counting: HashSet<_> =
        counting.map(|(time, link)| ((time + phase) % pattern.period(), link)).collect();
    pattern.tries().filter(|tried| !counting.contains(tried)).collect()
}

/// Whether every sample in which a sensor sends also has an actuator's try, if the plant has such links.
fn answers_every_output(plant: &Plant, pattern: &Pattern, phase: usize) -> bool {
    let roles = || plant.links().iter().map(|link| link.role()).enumerate();
    !plant.has_links_of(Role::Actuator)
        || Timing::of(plant, pattern, phase).busy.iter().all(|(_, tries)| {
            let sends = |wanted| roles().any(|(link, role)| role == wanted && tries.links.has(link));
            sends(Role::Actuator) || !sends(Role::Sensor)
        })
}

/// Which of one link's tries do not count, and why.
fn fault(plant: &Plant, pattern: &Pattern, wasted: &[(usize, usize)], link: usize) -> Option<String> {
    let slots = Vec::from_iter(wasted.iter().filter(|(_, of)| *of == link).map(|(slot, _)| *slot));
    let offset = (slots.first()? + pattern.period() - plant.phase().unwrap_or(0)) % plant.sample_slots();
    let why = if offset > plant.delay() {
        format!("at offset {offset} of its sample, after the delay of {}", counted(plant.delay(), "slot"))
    } else {
        "no earlier than the sample's first actuator slot".into()
    };
    let (tries, place, it) =
        if slots.len() == 1 { ("try", "slot", "it") } else { ("tries", "slots", "the first") };
    Some(format!(
        "the {tries} of `{}` in {place} {} cannot count, since {it} comes {why}",
        plant.link_name(link),
        listed(slots.iter().map(usize::to_string)),
    ))
}
