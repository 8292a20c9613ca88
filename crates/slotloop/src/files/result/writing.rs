//! From a [`Claim`] to JSON.

use serde::Serialize;

use super::{FORMAT, VERSION};
use crate::files::json_layout::Objects;
use crate::files::problem::{PlantKeys, SettingsKeys, SlotNames};
use crate::{Claim, Controller, Explanation, Gain, Matrix, OnLoss, Plant, Solution, Verdict, Witness};

pub(crate) fn result_document(claim: &Claim) -> impl Serialize {
    let plants = claim.problem.plants();
    let (judged, closest, certificates, witness) = match &claim.verdict {
        Verdict::Stable { solution, certificates } => (Some(solution), None, certificates.as_slice(), None),
        Verdict::Unstable { solution, .. } => (Some(solution), None, &[][..], None),
        Verdict::Impossible { witness, .. } => (None, None, &[][..], Some(witness)),
        Verdict::Undecided { closest, .. } => (None, closest.as_ref(), &[][..], None),
    };
    Document {
        format: FORMAT,
        version: VERSION,
        status: claim.status().as_str(),
        explanation: claim.explanation().map(|explanation| ExplanationKeys::of(explanation, plants)),
        solution: judged.map(|solution| SolutionKeys::of(solution, plants)),
        settings: SettingsKeys::of(&claim.problem),
        plants: Objects { count: plants.len(), entry: judged_plant(plants, judged, certificates) },
        closest: closest.map(|solution| Closest::of(solution, plants)),
        witness,
    }
}

#[derive(Serialize)]
struct Document<'a, Plants> {
    format: &'static str,
    version: usize,
    status: &'static str,
    #[serde(flatten)]
    explanation: Option<ExplanationKeys<'a>>,
    #[serde(flatten)]
    solution: Option<SolutionKeys<'a>>,
    #[serde(flatten)]
    settings: SettingsKeys<'a>,
    plants: Plants,
    #[serde(skip_serializing_if = "Option::is_none")]
    closest: Option<Closest<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a Witness>,
}

#[derive(Serialize)]
struct ExplanationKeys<'a> {
    reason: &'a str,
    blame: Vec<&'a str>,
    advice: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    demand: Option<DemandKeys<'a>>,
}

#[derive(Serialize)]
struct DemandKeys<'a> {
    period: Option<usize>,
    available: f64,
    needed: &'a [f64],
}

impl<'a> ExplanationKeys<'a> {
    fn of(explanation: &'a Explanation, plants: &'a [Plant]) -> Self {
        Self {
            reason: &explanation.reason,
            blame: explanation.blame.iter().filter_map(|&plant| plants.get(plant)).map(Plant::name).collect(),
            advice: &explanation.advice,
            demand: explanation.demand.as_ref().map(|demand| DemandKeys {
                period: demand.period,
                available: demand.available,
                needed: &demand.needed,
            }),
        }
    }
}

#[derive(Serialize)]
struct SolutionKeys<'a> {
    optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<bool>,
    cut_short: bool,
    period: usize,
    slots: SlotNames<'a>,
}

impl<'a> SolutionKeys<'a> {
    fn of(solution: &'a Solution, plants: &'a [Plant]) -> Self {
        let Solution { ref schedule, optimal, shortest, cut_short, .. } = *solution;
        Self { optimal, shortest, cut_short, period: schedule.period(), slots: SlotNames(schedule, plants) }
    }
}

#[derive(Serialize)]
struct JudgedPlant<'a> {
    #[serde(flatten)]
    plant: PlantKeys<'a>,
    #[serde(flatten)]
    controller: Option<ControllerKeys<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<&'a Vec<Matrix>>,
}

fn judged_plant<'a>(
    plants: &'a [Plant],
    solution: Option<&'a Solution>,
    certificates: &'a [Vec<Matrix>],
) -> impl Fn(usize) -> JudgedPlant<'a> {
    let mut served = vec![solution.is_none(); plants.len()];
    for &plant in solution.iter().flat_map(|solution| solution.schedule.slots()).flatten() {
        served.get_mut(plant).into_iter().for_each(|served| *served = true);
    }
    move |index| {
        let plant = &plants[index];
        let controller = solution.and_then(|solution| solution.controllers.get(index));
        let mut keys = PlantKeys::of(plant);
        if controller.is_some() {
            keys.gain = None;
        }
        // An actuator that never gets a packet holds 0, and the certificate is for that smaller loop.
        if plant.on_loss() == OnLoss::Hold && !served[index] {
            keys.on_loss = OnLoss::Zero.as_str();
        }
        let controller = controller.map(|controller| ControllerKeys::of(controller, plant));
        JudgedPlant { plant: keys, controller, certificate: certificates.get(index) }
    }
}

#[derive(Serialize)]
struct ControllerKeys<'a> {
    #[serde(rename = "K", skip_serializing_if = "Option::is_none")]
    gain: Option<&'a Matrix>,
    #[serde(rename = "K_by_slot", skip_serializing_if = "Option::is_none")]
    gain_by_slot: Option<&'a [Option<Matrix>]>,
    designed: bool,
    rate: f64,
    cost: Option<f64>,
    ideal_cost: Option<f64>,
}

impl<'a> ControllerKeys<'a> {
    fn of(controller: &'a Controller, plant: &Plant) -> Self {
        let Controller { ref gain, rate, cost, ideal_cost, .. } = *controller;
        let (gain, gain_by_slot) = match gain {
            Gain::Periodic(gains) => (None, Some(gains.as_slice())),
            _ => (gain.at(0), None),
        };
        Self { gain, gain_by_slot, designed: plant.gain().is_none(), rate, cost, ideal_cost }
    }
}

/// It stands apart, so that no script takes an unproved schedule for the answer.
#[derive(Serialize)]
struct Closest<'a> {
    #[serde(flatten)]
    solution: SolutionKeys<'a>,
    plants: Vec<NamedController<'a>>,
}

#[derive(Serialize)]
struct NamedController<'a> {
    name: &'a str,
    #[serde(flatten)]
    controller: ControllerKeys<'a>,
}

impl<'a> Closest<'a> {
    fn of(solution: &'a Solution, plants: &'a [Plant]) -> Self {
        let named = |(plant, controller): (&'a Plant, _)| NamedController {
            name: plant.name(),
            controller: ControllerKeys::of(controller, plant),
        };
        Self {
            solution: SolutionKeys::of(solution, plants),
            plants: plants.iter().zip(&solution.controllers).map(named).collect(),
        }
    }
}
