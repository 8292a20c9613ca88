//! A plant's settings as they are given.

use super::connection::Way;
use super::described::Asked;
use super::plant::{GivenWeights, Spec};
use crate::linalg::Dense;
use crate::{Compensator, Connection, Form, Limit, Load, LoopKind, Loss, Matrix, OnLoss, Plant, Variant};

/// Collects a plant's settings; [`build`](Self::build) checks them. Each is described on [`Plant`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PlantBuilder {
    pub(super) name: String,
    pub(super) dynamics: Dynamics,
    pub(super) b_next: Option<Matrix>,
    pub(super) c: Option<Matrix>,
    pub(super) is_continuous: bool,
    pub(super) slot_time: Option<f64>,
    pub(super) gain: Option<Matrix>,
    pub(super) observer_gain: Option<Matrix>,
    pub(super) has_observer: bool,
    pub(super) compensator: Option<Compensator>,
    pub(super) negative_feedback: bool,
    pub(super) loss: Loss,
    pub(super) links: Option<Vec<Connection>>,
    pub(super) way: Option<Box<Way>>,
    pub(super) acknowledged: Option<bool>,
    pub(super) on_loss: OnLoss,
    pub(super) sample: SampleLength,
    /// In place of `sample`.
    pub(super) sample_choices: Option<Vec<SampleLength>>,
    pub(super) phase: Option<usize>,
    pub(super) delay: Option<usize>,
    pub(super) max_rate: f64,
    pub(super) max_gap: Option<usize>,
    pub(super) weights: GivenWeights,
    pub(super) asked: Asked,
}

#[derive(Clone, Debug)]
pub(super) enum Dynamics {
    Matrices { a: Matrix, b: Matrix },
    Fractions { num: Vec<Vec<Vec<f64>>>, den: Vec<Vec<Vec<f64>>> },
    Modes(Vec<(String, Matrix)>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum SampleLength {
    Slots(usize),
    Seconds(f64),
}

impl Plant {
    /// Starts a discrete plant whose state is measured in every slot, and whose inputs all cross one
    /// link with this loss. It has no gain and no delay, and zeroes its input on a loss.
    pub fn builder(
        name: impl Into<String>,
        a: impl Into<Matrix>,
        b: impl Into<Matrix>,
        loss: Loss,
    ) -> PlantBuilder {
        PlantBuilder::new(name.into(), Dynamics::Matrices { a: a.into(), b: b.into() }, loss)
    }

    /// Starts a loop from its closed-loop matrices: `lost` and `delivered`, or with
    /// [several links](Connection::switch) `lost` and the names of those that delivered, joined by `+`.
    pub fn from_modes<Key: Into<String>, Mode: Into<Matrix>>(
        name: impl Into<String>,
        modes: impl IntoIterator<Item = (Key, Mode)>,
        loss: Loss,
    ) -> PlantBuilder {
        let modes = modes.into_iter().map(|(key, mode)| (key.into(), mode.into())).collect();
        PlantBuilder::new(name.into(), Dynamics::Modes(modes), loss)
    }

    /// Starts a discrete plant from strictly proper transfer functions, highest power first. `num[i][j]` and
    /// `den[i][j]` lead from input j to output i. Q and N then weigh the outputs, and W is noise on the inputs.
    pub fn from_transfer_functions(
        name: impl Into<String>,
        num: Vec<Vec<Vec<f64>>>,
        den: Vec<Vec<Vec<f64>>>,
        loss: Loss,
    ) -> PlantBuilder {
        PlantBuilder::new(name.into(), Dynamics::Fractions { num, den }, loss)
    }

    /// Starts a variation of this plant. What was given in continuous time is sampled anew.
    pub fn to_builder(&self) -> PlantBuilder {
        let Spec { origin, negative_feedback, .. } = &*self.spec;
        let dynamics = match origin.continuous.as_deref() {
            Some((a, b)) => Dynamics::Matrices { a: a.clone(), b: b.clone() },
            None if self.kind() == LoopKind::Modes => {
                let named = |(index, mode): (usize, &Matrix)| (self.mode_name(index), mode.clone());
                Dynamics::Modes(self.modes().iter().enumerate().map(named).collect())
            }
            None => Dynamics::Matrices { a: self.a().clone(), b: self.b().clone() },
        };
        let discrete = self.compensator().cloned();
        let as_given = discrete.map(|system| if *negative_feedback { system.negated() } else { system });
        let builder = PlantBuilder {
            name: self.name.clone(),
            dynamics,
            b_next: self.b_next().filter(|_| !self.was_continuous()).cloned(),
            c: self.c().cloned(),
            is_continuous: self.was_continuous(),
            slot_time: origin.slot_time,
            gain: self.gain().map(|gain| if *negative_feedback { gain.negated() } else { gain.clone() }),
            observer_gain: self.observer_gain().cloned(),
            has_observer: self.kind() == LoopKind::Observer,
            compensator: origin.compensator.as_deref().cloned().or(as_given.map(Compensator::from)),
            negative_feedback: *negative_feedback,
            loss: self.loss().clone(),
            links: self.links()[0].name().map(|_| self.links().to_vec()),
            way: self.links()[0].way.clone().filter(|_| self.links()[0].name().is_none()),
            acknowledged: origin.acknowledged,
            on_loss: self.on_loss(),
            sample: SampleLength::Slots(self.sample_slots()),
            sample_choices: (self.sample_choices().len() > 0)
                .then(|| self.sample_choices().map(SampleLength::Slots).collect()),
            phase: self.phase,
            delay: (!origin.has_default_delay).then_some(self.delay()),
            max_rate: self.max_rate(),
            max_gap: self.max_gap(),
            weights: self.spec.weights.clone(),
            asked: Asked::default(),
        };
        let Some(described) = &origin.described else { return builder };
        let PlantBuilder { dynamics, b_next, c, weights, asked, .. } = described.given.clone();
        PlantBuilder { dynamics, b_next, c, weights, asked, ..builder }
    }
}

impl PlantBuilder {
    fn new(name: String, dynamics: Dynamics, loss: Loss) -> Self {
        Self {
            name,
            dynamics,
            b_next: None,
            c: None,
            is_continuous: false,
            slot_time: None,
            gain: None,
            observer_gain: None,
            has_observer: false,
            compensator: None,
            negative_feedback: false,
            loss,
            links: None,
            way: None,
            acknowledged: None,
            on_loss: OnLoss::Zero,
            sample: SampleLength::Slots(1),
            sample_choices: None,
            phase: None,
            delay: None,
            max_rate: Plant::MAX_RATE,
            max_gap: None,
            weights: GivenWeights::default(),
            asked: Asked::default(),
        }
    }

    /// Gives K: m×p, or m×d for an observer. With a delay, m more columns for each sample may act on the queue.
    pub fn gain(self, gain: impl Into<Matrix>) -> Self {
        Self { gain: Some(gain.into()), ..self }
    }

    /// Closes the loop through an observer. One is implied by an L, and by outputs with no controller.
    pub fn observer(self) -> Self {
        Self { has_observer: true, ..self }
    }

    /// Gives the observer's L: d×p.
    pub fn observer_gain(self, gain: impl Into<Matrix>) -> Self {
        Self { observer_gain: Some(gain.into()), has_observer: true, ..self }
    }

    /// Closes the loop through a dynamic controller.
    pub fn compensator(self, controller: Compensator) -> Self {
        Self { compensator: Some(controller), ..self }
    }

    /// Says that K is written for `u = −K x`, as `lqr` and `place` return it, or that a controller acts on −ŷ.
    pub fn negative_feedback(self, negative: bool) -> Self {
        Self { negative_feedback: negative, ..self }
    }

    /// Says that A and B are continuous, to be sampled with a zero-order hold, and that a slot lasts
    /// `slot_time` seconds.
    pub fn continuous(self, slot_time: f64) -> Self {
        Self { is_continuous: true, ..self.slot_time(slot_time) }
    }

    /// Seconds per slot, which a continuous controller and a [`sample_time`](Self::sample_time) need.
    pub fn slot_time(self, seconds: f64) -> Self {
        Self { slot_time: Some(seconds), ..self }
    }

    /// See [`Plant::c`].
    pub fn c(self, outputs: impl Into<Matrix>) -> Self {
        Self { c: Some(outputs.into()), ..self }
    }

    /// See [`Plant::b_next`]. A discrete plant needs it when its delay is no multiple of its sample.
    pub fn b_next(self, matrix: impl Into<Matrix>) -> Self {
        Self { b_next: Some(matrix.into()), ..self }
    }

    /// Replaces the loss of a plant that lists no links.
    pub fn loss(self, loss: Loss) -> Self {
        Self { loss, ..self }
    }

    /// Lists its links, in place of the one that carries all its inputs.
    pub fn links(self, links: impl Into<Vec<Connection>>) -> Self {
        Self { links: Some(links.into()), ..self }
    }

    /// The [ends](Connection::with_ends) of the link of a plant that lists none.
    pub fn ends(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { way: Some(Box::new(Way::Ends([from.into(), to.into()]))), ..self }
    }

    /// The [route](Connection::with_route) of the link of a plant that lists none.
    pub fn route(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { way: Some(Box::new(Way::Route(nodes.into_iter().map(Into::into).collect()))), ..self }
    }

    /// See [`Plant::is_acknowledged`].
    pub fn acknowledged(self, acknowledged: bool) -> Self {
        Self { acknowledged: Some(acknowledged), ..self }
    }

    /// See [`Plant::on_loss`].
    pub fn on_loss(self, on_loss: OnLoss) -> Self {
        Self { on_loss, ..self }
    }

    /// See [`Plant::sample_slots`].
    pub fn sample_slots(self, slots: usize) -> Self {
        Self { sample: SampleLength::Slots(slots), sample_choices: None, ..self }
    }

    /// The length of a sample in seconds: a whole number of slots.
    pub fn sample_time(self, seconds: f64) -> Self {
        Self { sample: SampleLength::Seconds(seconds), sample_choices: None, ..self }
    }

    /// See [`Plant::phase`].
    pub fn phase(self, slot: impl Into<Option<usize>>) -> Self {
        Self { phase: slot.into(), ..self }
    }

    /// See [`Plant::delay`]. The default is one sample, or 0 if a sample is one slot.
    pub fn delay(self, slots: usize) -> Self {
        Self { delay: Some(slots), ..self }
    }

    /// See [`Plant::max_rate`]. At most [`Plant::MAX_RATE`].
    pub fn max_rate(self, rate: f64) -> Self {
        Self { max_rate: rate, ..self }
    }

    /// See [`Plant::max_gap`].
    pub fn max_gap(self, slots: usize) -> Self {
        Self { max_gap: Some(slots), ..self }
    }

    /// The state weight: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn q(mut self, weight: impl Into<Matrix>) -> Self {
        self.weights.q = Some(weight.into());
        self
    }

    /// The input weight: positive semidefinite, m×m, or 1×1 for that multiple of the identity.
    pub fn r(mut self, weight: impl Into<Matrix>) -> Self {
        self.weights.r = Some(weight.into());
        self
    }

    /// The cross weight: d×m, with `[Q N; Nᵀ R]` positive semidefinite.
    pub fn n(mut self, weight: impl Into<Matrix>) -> Self {
        self.weights.n = Some(weight.into());
        self
    }

    /// The process noise's covariance: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn w(mut self, covariance: impl Into<Matrix>) -> Self {
        self.weights.w = Some(covariance.into());
        self
    }

    /// The measurement noise's covariance: as [`w`](Self::w), but p×p.
    pub fn v(mut self, covariance: impl Into<Matrix>) -> Self {
        self.weights.v = Some(covariance.into());
        self
    }

    /// Says whether Q, R and N weigh a continuous plant at every instant, and W is the intensity of white noise.
    /// That is the default with a continuous transfer function, a dead time or a load.
    pub fn continuous_weights(mut self, are_continuous: bool) -> Self {
        self.asked.has_continuous_weights = Some(are_continuous);
        self
    }

    /// Seconds from the actuator to a continuous plant: 1×1 for all inputs, one for each, or with transfer
    /// functions one for each entry.
    pub fn dead_time(mut self, seconds: impl Into<Matrix>) -> Self {
        self.asked.dead_time = Some(seconds.into());
        self
    }

    /// Gives each input of a continuous plant a drifting disturbance. W then defaults to 0.
    pub fn load(mut self, load: Load) -> Self {
        self.asked.load = Some(load);
        self
    }

    /// See [`Plant::stage`]. It is for a discrete plant, in place of Q, R and N.
    pub fn stage(mut self, cost: Form) -> Self {
        self.asked.stage = Some(cost);
        self
    }

    /// What `stable` must also prove of the plant, and of each variant.
    pub fn limits(mut self, limits: impl Into<Vec<Limit>>) -> Self {
        self.asked.limits = limits.into();
        self
    }

    /// Other truths that the same schedule and controller must keep stable, and within the limits.
    pub fn variants(mut self, variants: impl Into<Vec<Variant>>) -> Self {
        self.asked.variants = variants.into();
        self
    }

    /// Truths between the variants. They are only rated, and a result [warns](crate::Claim::warnings) if one does
    /// worse than every variant.
    pub fn probes(mut self, probes: impl Into<Vec<Variant>>) -> Self {
        self.asked.probes = probes.into();
        self
    }
}
