//! From a [`Problem`] to the keys that problem files and results share.

use serde::{Serialize, Serializer};

use super::{Entries, Written};
use crate::files::to_json;
use crate::{Controller, Gain, Problem, Schedule};

/// A problem as a JSON problem file that stands alone: every plant discrete, with its own links and
/// with positive feedback.
pub fn problem_to_json(problem: &Problem) -> String {
    solved_problem_to_json(problem, &[])
}

/// The same, with the static gains of these controllers, which go plant by plant, written as given.
pub(crate) fn solved_problem_to_json(problem: &Problem, controllers: &[Controller]) -> String {
    #[derive(Serialize)]
    struct Document<'a> {
        #[serde(flatten)]
        settings: SettingsKeys<'a>,
        plants: Vec<Entries<'a>>,
    }
    let mut plants = Vec::from_iter(problem.plants().iter().map(Entries::of_plant));
    for ((entries, plant), controller) in plants.iter_mut().zip(problem.plants()).zip(controllers) {
        let observer_gain = controller.observer_gain.as_ref().and_then(if_static);
        *entries = Entries::with_feedback(
            plant,
            Entries::of_feedback(plant, if_static(&controller.gain), observer_gain),
        );
    }
    to_json(&Document { settings: SettingsKeys::of(problem), plants })
}

fn if_static(gain: &Gain) -> Option<Written<'_>> {
    if let Gain::Static(matrix) = gain { Some(Written::Matrix(matrix)) } else { None }
}

/// Everything in a problem but its plants.
#[derive(Serialize)]
pub(in crate::files) struct SettingsKeys<'a> {
    network: NetworkKeys,
    schedule: ScheduleKeys<'a>,
    design: DesignKeys,
}

#[derive(Serialize)]
struct NetworkKeys {
    capacity: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    slot_time: Option<f64>,
}

#[derive(Serialize)]
struct ScheduleKeys<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<Period>,
    max_period: usize,
    full: bool,
    distinct: bool,
    reserved: &'a [usize],
    #[serde(skip_serializing_if = "Option::is_none")]
    slots: Option<SlotNames<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Period {
    Slots(usize),
    Word(&'static str),
}

#[derive(Serialize)]
struct DesignKeys {
    objective: &'static str,
    gains: &'static str,
}

impl<'a> SettingsKeys<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        Self {
            network: NetworkKeys { capacity: problem.capacity(), slot_time: problem.slot_time() },
            schedule: ScheduleKeys {
                period: problem
                    .period()
                    .map(Period::Slots)
                    .or(problem.best_period().then_some(Period::Word("best"))),
                max_period: problem.max_period(),
                full: problem.full(),
                distinct: problem.distinct(),
                reserved: problem.reserved(),
                slots: problem.schedule().map(|schedule| SlotNames(schedule, problem)),
            },
            design: DesignKeys { objective: problem.objective().as_str(), gains: problem.gains().as_str() },
        }
    }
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
