//! From a [`Problem`] to the keys that problem files and results share.

use serde::{Serialize, Serializer};

use super::{Entries, Written};
use crate::files::{Keys, Object, object, to_json};
use crate::{Gain, Problem, Schedule, SolvedLoop};

/// A problem as a JSON problem file that stands alone: every plant discrete, with its own links and
/// with positive feedback.
pub fn problem_to_json(problem: &Problem) -> String {
    solved_problem_to_json(problem, &[])
}

/// The same, with the static gains of these controllers, which go plant by plant, written as given.
pub(crate) fn solved_problem_to_json(problem: &Problem, controllers: &[SolvedLoop]) -> String {
    let mut plants = Vec::from_iter(problem.plants().iter().map(Entries::of_plant));
    for ((entries, plant), controller) in plants.iter_mut().zip(problem.plants()).zip(controllers) {
        let observer_gain = controller.observer_gain.as_ref().and_then(if_static);
        *entries = Entries::with_feedback(
            plant,
            Entries::of_feedback(plant, if_static(&controller.gain), observer_gain),
        );
    }
    to_json(&settings(problem).key("plants", plants))
}

fn if_static(gain: &Gain) -> Option<Written<'_>> {
    if let Gain::Static(matrix) = gain { Some(Written::Matrix(matrix)) } else { None }
}

/// Everything in a problem but its plants.
pub(in crate::files) fn settings(problem: &Problem) -> Object<impl Keys> {
    let period =
        problem.period().map(Written::Whole).or(problem.best_period().then_some(Written::Text("best")));
    let schedule = object()
        .optional("period", period)
        .key("max_period", problem.max_period())
        .key("full", problem.full())
        .key("distinct", problem.distinct())
        .key("reserved", problem.reserved())
        .optional("slots", problem.schedule().map(|schedule| SlotNames(schedule, problem)));
    let network = object().key("capacity", problem.capacity()).optional("slot_time", problem.slot_time());
    let design =
        object().key("objective", problem.objective().as_str()).key("gains", problem.gains().as_str());
    object().key("network", network).key("schedule", schedule).key("design", design)
}

/// A schedule, written with its links' names.
pub(in crate::files) struct SlotNames<'a>(pub &'a Schedule, pub &'a Problem);

impl Serialize for SlotNames<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(schedule, problem) = self;
        let name = |&link: &usize| (link < problem.link_count()).then(|| problem.link_name(link));
        serializer.collect_seq(schedule.slots().iter().map(|slot| slot.iter().map(name).collect::<Vec<_>>()))
    }
}
