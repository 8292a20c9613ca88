//! From a [`Problem`] to the keys that problem files and results share.

use serde::{Serialize, Serializer};

use super::plant_writing::loss;
use super::{Entries, Purpose, Written};
use crate::files::json_layout::Lazy;
use crate::files::{Keys, Object, object, to_json};
use crate::{Gain, Hop, HopLoss, Problem, Schedule, SolvedLoop, Transmission};

/// A problem as a JSON problem file that stands alone: every plant discrete, with its own links and
/// with positive feedback.
pub fn problem_to_json(problem: &Problem) -> String {
    solved_problem_to_json(problem, &[])
}

/// The same, with the static and tuned gains of these controllers, which go plant by plant, written as given.
pub(crate) fn solved_problem_to_json(problem: &Problem, controllers: &[SolvedLoop]) -> String {
    let mut plants = Vec::from_iter(
        problem.plants().iter().map(|plant| Entries::of_plant(plant, problem, Purpose::Problem)),
    );
    for ((entries, plant), controller) in plants.iter_mut().zip(problem.plants()).zip(controllers) {
        let observer_gain = controller.observer_gain.as_ref().and_then(if_static);
        *entries = Entries::with_feedback(
            plant,
            problem,
            Entries::of_feedback(plant, if_static(&controller.gain), observer_gain, Purpose::Solved),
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
    let (radios, hops) = (problem.radios(), problem.hops());
    let network = object()
        .key("capacity", problem.capacity())
        .optional("slot_time", problem.slot_time())
        .optional("radios", (!radios.is_empty()).then_some(Radios(radios)))
        .unless_empty("wired", problem.wired())
        .unless_empty("channels", problem.channels())
        .optional("hops", (!hops.is_empty()).then(|| Lazy(hops.iter().map(hop_keys))));
    let design =
        object().key("objective", problem.objective().as_str()).key("gains", problem.gains().as_str());
    object().key("network", network).key("schedule", schedule).key("design", design)
}

fn hop_keys(hop: &Hop) -> Object<impl Keys> {
    let (both_ways, one_way) =
        (hop.is_both_ways().then(|| hop.nodes()), (!hop.is_both_ways()).then(|| hop.nodes()));
    let loss = match hop.loss() {
        HopLoss::Chain(chain) => Some(loss(chain)),
        HopLoss::ByChannel(by_channel) => Some(Written::ByChannel { by_channel }),
        _ => None,
    };
    object()
        .optional("between", both_ways)
        .optional("from", one_way.map(|[from, _]| from))
        .optional("to", one_way.map(|[_, to]| to))
        .optional("loss", loss)
}

/// The number of radios, by node.
struct Radios<'a>(&'a [(String, usize)]);

impl Serialize for Radios<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(node, count)| (node, count)))
    }
}

/// A schedule, written with its links' names and each transmission in full.
pub(in crate::files) struct SlotNames<'a>(pub &'a Schedule, pub &'a Problem);

impl Serialize for SlotNames<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(schedule, problem) = self;
        let name = |(link, sent): (usize, Option<Transmission>)| {
            let has_nodes = sent.is_none_or(|sent| sent.sender.max(sent.receiver) < problem.nodes().len());
            (link < problem.link_count() && has_nodes).then(|| problem.entry_name(link, sent))
        };
        serializer
            .collect_seq((0..schedule.period()).map(|slot| Vec::from_iter(schedule.entries(slot).map(name))))
    }
}
