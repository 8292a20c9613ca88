//! The schedule as a chart with a lane for each plant and a column for each slot.

use std::fmt::Write;

use serde_json::{Value, json};

use super::Subject;
use super::lane::{self, Lane, SEPARATE_SLOTS, inset};
use crate::report::markup::tenths;
use crate::report::text::{counted, grouped, round_step};
use crate::{Objective, Plant, Problem, Solution, Status};

/// A longer or fuller schedule is shown only from its start, though at least two samples of it.
const SLOTS: usize = 1000;
const MARKS: usize = 60_000;

pub(super) fn section(subject: &Subject, solution: &Solution) -> Value {
    let (problem, period) = (&subject.claim.problem, solution.schedule.period());
    let marks: usize = subject.listed.iter().map(|&plant| subject.slots_of(plant)).sum();
    let shown = shown_slots(problem, period, marks);
    let lanes: Vec<_> = subject.listed.iter().map(|&plant| lane::of(subject, plant, shown)).collect();
    let any = |path: fn(&Lane) -> &String| lanes.iter().any(|lane| !path(lane).is_empty());
    let key = json!({
        "up": any(|lane| &lane.up),
        "late": any(|lane| &lane.late),
        "samples": any(|lane| &lane.samples),
        "deadlines": any(|lane| &lane.deadlines),
    });
    let loads =
        solution.schedule.slots().iter().map(|members| members.len() as f64 / problem.capacity() as f64);
    let reserved = bars(problem.reserved().iter().map(|&slot| (slot, 1.0)), shown);
    json!({
        "is_attempt": subject.claim.status() == Status::Undecided,
        "slots": shown,
        "separate": shown <= SEPARATE_SLOTS,
        "ticks": ticks(shown),
        "deadline": deadline(problem),
        "lanes": lanes,
        "key": key,
        "reserved": reserved,
        "load": bars(loads.enumerate(), shown),
        "notes": notes(subject, solution, shown),
    })
}

/// How much of a period with so many marks a chart has room for.
pub(super) fn shown_slots(problem: &Problem, period: usize, marks: usize) -> usize {
    let longest = problem.plants().iter().map(Plant::sample_slots).max().unwrap_or(1);
    (period * MARKS / marks.max(MARKS)).clamp(1, SLOTS.max(2 * longest))
}

pub(super) fn cut_note(shown: usize, period: usize) -> Option<String> {
    (shown < period)
        .then(|| format!("Only the first {} of its {} are shown.", grouped(shown), counted(period, "slot")))
}

/// The slots that the axis numbers, each after its place in percent.
pub(super) fn ticks(shown: usize) -> Vec<(f64, usize)> {
    let tick = |slot: usize| (tenths(100.0 * (slot as f64 + 0.5) / shown as f64), slot);
    (0..shown).step_by(round_step(shown, if shown > 100 { 5 } else { 12 })).map(tick).collect()
}

fn deadline(problem: &Problem) -> &'static str {
    match problem.plants().iter().filter(|plant| plant.has_nodes()).count() {
        0 => "A deadline ends the slot in which the input is applied, which is the last that counts.",
        all if all == problem.plants().len() => {
            "A deadline is the instant at which the input is applied, and a transmission must have ended by then."
        }
        _ => {
            "A deadline ends the last slot that counts: the one in which the input is applied, or between nodes the \
             one before."
        }
    }
}

/// An SVG path with a bar in each of these slots before `shown`. A slot is 10 wide, and 10 high when full.
fn bars(heights: impl Iterator<Item = (usize, f64)>, shown: usize) -> String {
    let heights: Vec<_> =
        heights.take_while(|&(slot, _)| slot < shown).filter(|&(_, height)| height > 0.0).collect();
    let separate = shown <= SEPARATE_SLOTS;
    let gap = inset(shown);
    let mut path = String::new();
    for alike in heights.chunk_by(|a, b| !separate && a.0 + 1 == b.0 && a.1 == b.1) {
        let (left, height) = (10.0 * alike[0].0 as f64 + gap, tenths(10.0 * alike[0].1));
        let _ = write!(path, "M{left} 10v-{height}h{}V10z", tenths(10.0 * alike.len() as f64 - 2.0 * gap));
    }
    path
}

fn notes(subject: &Subject, solution: &Solution, shown: usize) -> Vec<String> {
    let mut notes = Vec::from_iter(cut_note(shown, solution.schedule.period()));
    // These rest on the search, which the page cannot repeat.
    if solution.shortest == Some(true) {
        notes.push("The search reports that no shorter period works.".into());
    }
    if solution.optimal && subject.claim.problem.objective() != Objective::Feasible {
        let measure = match subject.claim.problem.objective() {
            Objective::Cost => "total cost",
            Objective::Slots => "number of transmissions",
            _ => "worst rate",
        };
        notes.push(format!("The search reports that no schedule of this period has a lower {measure}."));
    }
    if solution.cut_short {
        notes.push("The search was stopped early, so a better schedule may exist.".into());
    }
    notes
}
