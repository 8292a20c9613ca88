//! From a [`Claim`] to JSON.

use serde::Serialize;

use super::FORMAT;
use super::version::version_of;
use crate::files::json_layout::Objects;
use crate::files::problem::{Entries, SettingsKeys, SlotNames, Written, gain};
use crate::{
    Claim, Controller, Explanation, LoopKind, Matrix, Merit, OnLoss, Plant, Problem, Solution, Verdict,
    Witness,
};

pub(crate) fn result_document(claim: &Claim) -> impl Serialize {
    let (problem, plants) = (&claim.problem, claim.problem.plants());
    let (judged, closest, certificates, witness) = match &claim.verdict {
        Verdict::Stable { solution, certificates } => (Some(solution), None, certificates.as_slice(), None),
        Verdict::Unstable { solution, .. } => (Some(solution), None, &[][..], None),
        Verdict::Impossible { witness, .. } => (None, None, &[][..], Some(witness)),
        Verdict::Undecided { closest, .. } => (None, closest.as_ref(), &[][..], None),
    };
    Document {
        format: FORMAT,
        version: version_of(claim),
        status: claim.status().as_str(),
        explanation: claim.explanation().map(|explanation| ExplanationKeys::of(explanation, plants)),
        solution: judged.map(|solution| SolutionKeys::of(solution, problem)),
        settings: SettingsKeys::of(problem),
        plants: Objects { count: plants.len(), entry: judged_plant(problem, judged, certificates) },
        closest: closest.map(|solution| Closest::of(solution, problem)),
        witness,
        shortest_witness: judged.and_then(|solution| solution.shortest_witness.as_ref()),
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
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest_witness: Option<&'a Witness>,
}

#[derive(Serialize)]
struct ExplanationKeys<'a> {
    reason: &'a str,
    blame: Vec<&'a str>,
    advice: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    demand: Option<DemandKeys<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    enough_capacity: Option<usize>,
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
            enough_capacity: explanation.enough_capacity,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    merit: Option<MeritKeys>,
    period: usize,
    slots: SlotNames<'a>,
}

#[derive(Serialize)]
struct MeritKeys {
    value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    ideal: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<f64>,
    bound_is_proved: bool,
}

impl<'a> SolutionKeys<'a> {
    fn of(solution: &'a Solution, problem: &'a Problem) -> Self {
        let Solution { ref schedule, optimal, shortest, cut_short, merit, .. } = *solution;
        let merit = merit.map(|Merit { value, ideal, bound, bound_is_proved, .. }| MeritKeys {
            value,
            ideal,
            bound,
            bound_is_proved,
        });
        Self {
            optimal,
            shortest,
            cut_short,
            merit,
            period: schedule.period(),
            slots: SlotNames(schedule, problem),
        }
    }
}

#[derive(Serialize)]
struct JudgedPlant<'a> {
    #[serde(flatten)]
    plant: Entries<'a>,
    #[serde(flatten)]
    figures: Option<FigureKeys>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<&'a Vec<Matrix>>,
}

fn judged_plant<'a>(
    problem: &'a Problem,
    solution: Option<&'a Solution>,
    certificates: &'a [Vec<Matrix>],
) -> impl Fn(usize) -> JudgedPlant<'a> {
    let mut served = vec![solution.is_none(); problem.link_count()];
    for &link in solution.iter().flat_map(|solution| solution.schedule.slots()).flatten() {
        served.get_mut(link).into_iter().for_each(|served| *served = true);
    }
    move |index| {
        let plant = &problem.plants()[index];
        let controller = solution.and_then(|solution| solution.controllers.get(index));
        let mut keys = match controller {
            Some(controller) => Entries::with_feedback(plant, feedback(controller, plant)),
            None => Entries::of_plant(plant),
        };
        if controller.is_some() && !plant.is_state_feedback() {
            keys.set("phase", Written::Whole(plant.phase().unwrap_or(0)));
        }
        // An actuator that never gets a packet holds 0, and the certificate is for that smaller loop.
        if plant.is_state_feedback()
            && plant.on_loss() == OnLoss::Hold
            && !served[problem.links_of(index).start]
        {
            keys.set("on_loss", Written::Text(OnLoss::Zero.as_str()));
        }
        let figures = controller.map(|controller| FigureKeys::of(controller, plant));
        JudgedPlant { plant: keys, figures, certificate: certificates.get(index) }
    }
}

fn feedback<'a>(controller: &'a Controller, plant: &'a Plant) -> Entries<'a> {
    Entries::of_feedback(plant, gain(&controller.gain), controller.observer_gain.as_ref().and_then(gain))
}

/// Where a plant's gains came from, and how it does with them.
#[derive(Serialize)]
struct FigureKeys {
    #[serde(skip_serializing_if = "Option::is_none")]
    designed: Option<bool>,
    #[serde(rename = "designed_L", skip_serializing_if = "Option::is_none")]
    designed_observer: Option<bool>,
    rate: f64,
    cost: Option<f64>,
    ideal_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate_bracket: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_bracket: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ideal_cost_bracket: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain_error: Option<f64>,
}

impl FigureKeys {
    fn of(controller: &Controller, plant: &Plant) -> Self {
        let Controller { rate, cost, ideal_cost, .. } = *controller;
        let has_observer = plant.kind() == LoopKind::Observer;
        let has_gain = has_observer || plant.kind() == LoopKind::StaticGain;
        Self {
            designed: has_gain.then(|| plant.gain().is_none()),
            designed_observer: has_observer.then(|| plant.observer_gain().is_none()),
            rate,
            cost,
            ideal_cost,
            rate_bracket: controller.rate_bracket,
            cost_bracket: controller.cost_bracket,
            ideal_cost_bracket: controller.ideal_cost_bracket,
            gain_error: controller.gain_error,
        }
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
    feedback: Entries<'a>,
    #[serde(flatten)]
    figures: FigureKeys,
}

impl<'a> Closest<'a> {
    fn of(solution: &'a Solution, problem: &'a Problem) -> Self {
        let named = |(plant, controller): (&'a Plant, _)| NamedController {
            name: plant.name(),
            feedback: feedback(controller, plant),
            figures: FigureKeys::of(controller, plant),
        };
        Self {
            solution: SolutionKeys::of(solution, problem),
            plants: problem.plants().iter().zip(&solution.controllers).map(named).collect(),
        }
    }
}
