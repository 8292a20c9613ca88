//! One plant in the slot chart: a row for each link, crossed by its sampling instants and deadlines.
//! A slot is 10 wide and a row 10 high.

use std::fmt::Write;

use serde::Serialize;

use super::Subject;
use crate::report::markup::tenths;
use crate::report::text::label;
use crate::traffic::slots_in_time;
use crate::{LoopKind, Plant, Role};

/// Up to this many slots, each is drawn apart from its neighbours.
pub(super) const SEPARATE_SLOTS: usize = 64;
/// With more samples than this in view, their lines would hide the slots.
const LINED_SAMPLES: usize = 100;

#[derive(Default, Serialize)]
pub(super) struct Lane {
    name: String,
    count: usize,
    rows: Vec<Row>,
    /// SVG paths of the tries: measurements that count, other packets that count, and those that cannot.
    pub up: String,
    down: String,
    pub late: String,
    /// SVG paths of the sampling instants, the deadlines, and the stretches from a deadline to the next sample.
    pub samples: String,
    pub deadlines: String,
    closed: String,
}

#[derive(Serialize)]
struct Row {
    name: String,
    count: usize,
}

/// The first `shown` slots of this plant.
pub(super) fn of(subject: &Subject, index: usize, shown: usize) -> Lane {
    let problem = &subject.claim.problem;
    let plant = &problem.plants()[index];
    let served = &subject.served[problem.links_of(index)];
    let in_time = slots_in_time(subject.claim, index, served, subject.timing(index)).ok();
    let mut lane = Lane { name: subject.name(index), count: subject.slots_of(index), ..Lane::default() };
    let mut positions: Vec<_> = (0..plant.links().len()).collect();
    positions.sort_by_key(|&position| plant.links()[position].role() != Role::Sensor);
    for (row, position) in positions.into_iter().enumerate() {
        let (link, served) = (&plant.links()[position], &served[position]);
        let counts =
            |slot: &usize| in_time.as_ref().is_none_or(|slots| slots[position].binary_search(slot).is_ok());
        let (counted, late): (Vec<_>, Vec<_>) =
            served.iter().copied().filter(|&slot| slot < shown).partition(counts);
        let pointing = link.name().map(|_| link.role());
        let path = if link.role() == Role::Sensor { &mut lane.up } else { &mut lane.down };
        *path += &marks(&counted, row, pointing, shown);
        lane.late += &marks(&late, row, pointing, shown);
        lane.rows.push(Row { name: label(&plant.link_name(position)), count: served.len() });
    }
    if plant.sample_slots() > 1 && shown / plant.sample_slots() <= LINED_SAMPLES {
        lane.add_samples(plant, shown);
    }
    lane
}

impl Lane {
    fn add_samples(&mut self, plant: &Plant, shown: usize) {
        let (length, height) = (plant.sample_slots(), 10 * self.rows.len());
        // A try in the very slot in which the input is applied still counts, unless it is between nodes.
        let in_time = plant.delay() + usize::from(!plant.has_nodes());
        let open = if plant.kind() == LoopKind::Modes { length } else { length.min(in_time) };
        // Each sample is named by its end, since the first began before slot 0.
        for end in (plant.phase().unwrap_or(0)..shown + length).step_by(length) {
            if end <= shown {
                let _ = write!(self.samples, "M{} 0v{height}", 10 * end);
            }
            let deadline = (end + open).saturating_sub(length);
            if deadline < end.min(shown) {
                let _ = write!(self.closed, "M{} 0H{}v{height}H{0}z", 10 * deadline, 10 * end.min(shown));
                if end + open >= length {
                    let _ = write!(self.deadlines, "M{} 0v{height}", 10 * deadline);
                }
            }
        }
    }
}

/// The space left on each side of a slot's mark.
pub(super) fn inset(shown: usize) -> f64 {
    if shown <= SEPARATE_SLOTS { tenths((shown as f64 / 50.0).clamp(0.1, 0.6)) } else { 0.0 }
}

/// Where there is room, a measurement points up and an input down.
pub(super) fn marks(slots: &[usize], row: usize, pointing: Option<Role>, shown: usize) -> String {
    let (separate, top) = (shown <= SEPARATE_SLOTS, 10 * row);
    let mut path = String::new();
    for run in slots.chunk_by(|a, b| !separate && a + 1 == *b) {
        let (left, length) = (10.0 * run[0] as f64, 10.0 * run.len() as f64);
        let _ = match pointing.filter(|_| separate) {
            Some(Role::Sensor) => write!(path, "M{} {}v-4l4-4l4 4v4z", left + 1.0, top + 9),
            Some(Role::Actuator) => write!(path, "M{} {}v4l4 4l4-4v-4z", left + 1.0, top + 1),
            Some(_) => write!(path, "M{} {}v8h8v-8z", left + 1.0, top + 1),
            None => {
                write!(path, "M{} {top}v10h{}v-10z", left + inset(shown), tenths(length - 2.0 * inset(shown)))
            }
        };
    }
    path
}
