//! From a [`Claim`] to JSON.

use serde::Serialize;

use super::FORMAT;
use super::specification::{Place, limits, variants};
use super::version::version_of;
use crate::files::json_layout::Objects;
use crate::files::problem::{Entries, Purpose, SlotNames, Written, gain, settings};
use crate::files::{Keys, Object, object};
use crate::{
    Claim, Demand, Explanation, LoopKind, Merit, OnLoss, Plant, Problem, Solution, SolvedLoop, Verdict,
};

pub(crate) fn result_document(claim: &Claim) -> impl Serialize {
    let (problem, plants) = (&claim.problem, claim.problem.plants());
    let (judged, closest, certificates, witness) = match &claim.verdict {
        Verdict::Stable { solution, certificates } => (Some(solution), None, certificates.as_slice(), None),
        Verdict::Unstable { solution, .. } => (Some(solution), None, &[][..], None),
        Verdict::Impossible { witness, .. } => (None, None, &[][..], Some(witness)),
        Verdict::Undecided { closest, .. } => (None, closest.as_ref(), &[][..], None),
    };
    let mut served = vec![judged.is_none(); problem.link_count()];
    for &link in judged.iter().flat_map(|solution| solution.schedule.slots()).flatten() {
        served.get_mut(link).into_iter().for_each(|served| *served = true);
    }
    let entry = move |index: usize| {
        let controller = judged.and_then(|solution| solution.controllers.get(index));
        judged_plant(&plants[index], problem, controller, served[problem.links_of(index).start])
            .optional("certificate", certificates.get(index).or_else(|| controller?.certificate.as_ref()))
    };
    object()
        .key("format", FORMAT)
        .key("version", version_of(claim))
        .key("status", claim.status_word())
        .and(claim.explanation().map(|explanation| explanation_keys(explanation, plants)))
        .and(judged.map(|solution| solution_keys(solution, problem)))
        .and(settings(problem))
        .key("plants", Objects { count: plants.len(), entry })
        .optional("closest", closest.map(|solution| closest_keys(solution, problem)))
        .optional("witness", witness)
        .optional("shortest_witness", judged.and_then(|solution| solution.shortest_witness.as_ref()))
}

fn explanation_keys<'a>(explanation: &'a Explanation, plants: &'a [Plant]) -> Object<impl Keys> {
    let blamed = explanation.blame.iter().filter_map(|&plant| plants.get(plant));
    let demand = |demand: &'a Demand| {
        object().key("period", demand.period).key("available", demand.available).key("needed", &demand.needed)
    };
    object()
        .key("reason", &explanation.reason)
        .key("blame", Vec::from_iter(blamed.map(Plant::name)))
        .key("advice", &explanation.advice)
        .optional("demand", explanation.demand.as_ref().map(demand))
        .optional("enough_capacity", explanation.enough_capacity)
}

fn solution_keys<'a>(solution: &'a Solution, problem: &'a Problem) -> Object<impl Keys> {
    let merit = |merit: Merit| {
        object()
            .key("value", merit.value)
            .optional("ideal", merit.ideal)
            .optional("bound", merit.bound)
            .key("bound_is_proved", merit.bound_is_proved)
    };
    object()
        .key("optimal", solution.optimal)
        .optional("shortest", solution.shortest)
        .key("cut_short", solution.cut_short)
        .optional("merit", solution.merit.map(merit))
        .key("period", solution.schedule.period())
        .key("slots", SlotNames(&solution.schedule, problem))
}

fn judged_plant<'a>(
    plant: &'a Plant,
    problem: &'a Problem,
    controller: Option<&'a SolvedLoop>,
    is_served: bool,
) -> Object<impl Keys> {
    let mut keys = match controller {
        Some(controller) => Entries::with_feedback(plant, problem, feedback(controller, plant)),
        None => Entries::of_plant(plant, problem, Purpose::Result(None)),
    };
    if controller.is_some() && !plant.is_state_feedback() {
        keys.set("phase", Written::Whole(plant.phase().unwrap_or(0)));
    }
    // An actuator that never gets a packet holds 0, and the certificate is for that smaller loop.
    if plant.is_state_feedback() && plant.on_loss() == OnLoss::Hold && !is_served {
        keys.set("on_loss", Written::Text(OnLoss::Zero.as_str()));
    }
    if let Some(controller) = controller.filter(|_| plant.has_specification()) {
        keys.set("limits", limits(plant, None, controller, Place::WithModel));
        keys.set("variants", variants(plant, controller, Place::WithModel));
    }
    keys.and(controller.map(|controller| figures(controller, plant)))
}

fn feedback<'a>(controller: &'a SolvedLoop, plant: &'a Plant) -> Entries<'a> {
    Entries::of_feedback(
        plant,
        gain(&controller.gain),
        controller.observer_gain.as_ref().and_then(gain),
        Purpose::Result(controller.tuning.as_deref()),
    )
}

/// Where a plant's gains came from, and how it does with them.
fn figures(controller: &SolvedLoop, plant: &Plant) -> Object<impl Keys> {
    let has_observer = plant.kind() == LoopKind::Observer;
    let has_gain = has_observer || plant.kind() == LoopKind::StaticGain;
    object()
        .optional("designed", has_gain.then(|| plant.gain().is_none()))
        .optional("designed_L", has_observer.then(|| plant.observer_gain().is_none()))
        .unless_empty("sample_chosen_from", controller.sample_chosen_from.clone())
        .key("rate", controller.rate)
        .key("cost", controller.cost)
        .key("ideal_cost", controller.ideal_cost)
        .optional("rate_bracket", controller.rate_bracket)
        .optional("cost_bracket", controller.cost_bracket)
        .optional("ideal_cost_bracket", controller.ideal_cost_bracket)
        .optional("gain_error", controller.gain_error)
        .optional(
            "rms",
            controller
                .rms
                .as_deref()
                .map(|rms| object().key("outputs", &rms.outputs).key("inputs", &rms.inputs)),
        )
}

/// It stands apart, so that no script takes an unproved schedule for the answer.
fn closest_keys<'a>(solution: &'a Solution, problem: &'a Problem) -> Object<impl Keys> {
    let plants = problem.plants().iter().zip(&solution.controllers).map(|(plant, controller)| {
        object()
            .key("name", plant.name())
            .and(feedback(controller, plant))
            .and(figures(controller, plant))
            .optional("limits", limits(plant, None, controller, Place::Apart))
            .optional("variants", variants(plant, controller, Place::Apart))
            .optional("certificate", controller.certificate.as_ref())
    });
    solution_keys(solution, problem).key("plants", Vec::from_iter(plants))
}
