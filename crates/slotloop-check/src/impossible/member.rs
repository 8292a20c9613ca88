//! One loop of a network, what is asked of it, and the parts into which it separates.

use serde::{Deserialize, Serialize};

use crate::Stop;
use crate::spectrum::lowered;
use crate::stable::law::{Body, Controller, Effect, Gain, Link, Loop, Model, OnLoss, Plant};
use crate::stable::matrix::Matrix;
use crate::stable::period::Pattern;
use crate::stable::{Effort, System};

/// A well-formed loop and what is asked of it. Its gains are static, or left to design.
#[derive(Clone, Debug)]
pub struct Member {
    pub(super) looped: Loop,
    pub(super) max_rate: f64,
    pub(super) max_gap: Option<usize>,
    pub(super) phase: Option<usize>,
    /// A lower bound on `ln ρ(A)` that came with a proof.
    pub(super) log_radius: Option<f64>,
}

/// The links to the controller, or those from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// They carry outputs.
    Sensors,
    /// They carry inputs.
    Actuators,
}

/// A proof that `x⁺ = A x` has at least some rate, for an A whose characteristic polynomial is out of reach.
#[derive(Clone, Debug)]
pub struct Escape {
    /// A diagonal block of A.
    pub states: Vec<usize>,
    /// Per sample.
    pub rate: f64,
    /// As [`System::has_rate_at_least`] takes it.
    pub form: Matrix,
}

impl Side {
    pub(super) fn signals(self, link: &Link) -> &[usize] {
        match self {
            Self::Sensors => &link.outputs,
            Self::Actuators => &link.inputs,
        }
    }
}

impl Member {
    /// Its rate must be below `max_rate`, each link served in any `max_gap` slots in a row, and its first
    /// sample at `phase` if that is given. `None` if the parts do not fit, a gain is periodic, the
    /// links have nodes, or the controller does not know the plant and its inputs.
    pub fn new(looped: Loop, max_rate: f64, max_gap: Option<usize>, phase: Option<usize>) -> Option<Self> {
        let knows_its_plant = !matches!(&looped.body, Body::Plant(plant) if plant.believed.is_some() || plant.keeps_own_queue());
        let fits = looped.is_well_formed()
            && looped.gain_tables().next().is_none()
            && !looped.links.is_empty()
            && looped.routing.is_none()
            && (max_rate > 0.0 && max_rate.is_finite())
            && max_gap != Some(0)
            && phase < Some(looped.sample_slots);
        (fits && knows_its_plant).then_some(Self { looped, max_rate, max_gap, phase, log_radius: None })
    }

    /// Takes note of the plant's growth, if the proof holds.
    #[must_use]
    pub fn with_escape(self, escape: Escape, stop: Stop<'_>) -> Self {
        let Some(plant) = self.plant() else { return self };
        let open = Loop {
            body: Body::Modes(vec![plant.model.a.clone()]),
            links: Vec::new(),
            sample_slots: 1,
            delay: 0,
            routing: None,
        };
        let idle = Pattern { period: 1, phase: 0, slots: Vec::new() };
        let block = System::new(&open, &idle).and_then(|system| system.block(&escape.states));
        let holds = block
            .is_some_and(|block| block.has_rate_at_least(escape.rate, &[escape.form], Effort::Full, stop));
        Self { log_radius: holds.then(|| lowered(0.5 * escape.rate.ln())), ..self }
    }

    /// The loop.
    pub fn looped(&self) -> &Loop {
        &self.looped
    }

    /// The rate that it must stay below.
    pub fn max_rate(&self) -> f64 {
        self.max_rate
    }

    /// The slot of its first sample, unless a schedule may choose that.
    pub fn phase(&self) -> Option<usize> {
        self.phase
    }

    pub(super) fn plant(&self) -> Option<&Plant> {
        match &self.looped.body {
            Body::Plant(plant) => Some(plant),
            Body::Modes(_) => None,
        }
    }

    pub(super) fn observes(&self) -> bool {
        self.plant().is_some_and(|plant| matches!(plant.controller, Controller::Observer { .. }))
    }

    /// Whether the gain on this side is left to design.
    pub(super) fn designs(&self, side: Side) -> bool {
        self.plant().is_some_and(|plant| match (&plant.controller, side) {
            (Controller::Gain(gain) | Controller::Observer { k: gain, .. }, Side::Actuators)
            | (Controller::Observer { l: gain, .. }, Side::Sensors) => *gain == Gain::Free,
            (Controller::Gain(_), Side::Sensors) | (Controller::Dynamic { .. }, _) => false,
        })
    }

    /// The positions of a side's links.
    pub(super) fn links_of(&self, side: Side) -> Vec<usize> {
        let links = &self.looped.links;
        (0..links.len()).filter(|&link| !side.signals(&links[link]).is_empty()).collect()
    }

    /// For each signal of a side, the link that carries it; `None` if it is wired.
    pub(super) fn carriers(&self, side: Side) -> Vec<Option<usize>> {
        let (_, inputs, outputs) = self.plant().map_or((0, 0, 0), |plant| plant.model.sizes());
        let carrier = |signal| self.looped.links.iter().position(|link| side.signals(link).contains(&signal));
        (0..if side == Side::Sensors { outputs } else { inputs }).map(carrier).collect()
    }

    /// Whether an actuator goes on acting through a loss.
    pub(super) fn actuator_predicts(&self) -> bool {
        let predicts = |link: &Link| !link.inputs.is_empty() && link.on_loss.effect() == Effect::FollowsModel;
        self.looped.links.iter().any(predicts)
    }

    /// How many slots of a sample can count for one link.
    pub(super) fn window(&self) -> usize {
        let mut tries = (0..self.looped.sample_slots).map(|offset| (offset, 0)).collect();
        self.looped.keep_counted(&mut tries);
        tries.len()
    }

    /// The pattern of these links' tries that count.
    pub(super) fn counted(&self, pattern: &Pattern, links: &[usize]) -> Pattern {
        let mut slots = vec![Vec::new(); self.looped.links.len()];
        for (place, (tries, _)) in pattern.samples(&self.looped) {
            tries
                .iter()
                .for_each(|&(offset, link)| slots[link].push(place * self.looped.sample_slots + offset));
        }
        Pattern {
            period: pattern.period,
            phase: 0,
            slots: links.iter().map(|&link| slots[link].clone()).collect(),
        }
    }

    /// The half of an observer's loop that belongs to a side, if its gain is given. It has that side's links.
    ///
    /// The error `e = x − x̂` follows `e⁺ = A e − A L C e` on the rows that arrive, whatever K is, and
    /// while e = 0 the plant runs under `u = K x`. So the loop's rate is at least that of either half.
    pub(super) fn half(&self, side: Side) -> Option<Loop> {
        let plant = self.plant()?;
        let Controller::Observer { k, l } = &plant.controller else { return None };
        let mut links: Vec<_> =
            self.links_of(side).iter().map(|&link| self.looped.links[link].clone()).collect();
        let (sample_slots, a) = (self.looped.sample_slots, &plant.model.a);
        let (model, gain, on_loss, delay) = match (side, k, l) {
            (Side::Actuators, Gain::Static(k), _) => {
                (Model { c: None, ..plant.model.clone() }, k.clone(), plant.on_loss, self.looped.delay)
            }
            (Side::Sensors, _, Gain::Static(l)) => {
                links.iter_mut().for_each(|link| link.on_loss = OnLoss::Zero);
                // A delay lets a sample's later tries count, and B_next still applies the correction at once.
                let delay = sample_slots - 1;
                let b = if delay == 0 { a.clone() } else { a.map(|_| 0.0) };
                let model = Model { a: a.clone(), b, b_next: Some(a.clone()), c: plant.model.c.clone() };
                (model, l.map(|entry| -entry), OnLoss::Zero, delay)
            }
            _ => return None,
        };
        let body = Body::Plant(Plant {
            model,
            believed: None,
            controller: Controller::Gain(Gain::Static(gain)),
            on_loss,
            acknowledged: true,
        });
        Some(Loop { body, links, sample_slots, delay, routing: None })
    }
}
