//! A plant's settings as they are given.

use super::connection::Way;
use super::described::Asked;
use super::plant::{GivenWeights, Spec};
use crate::linalg::Dense;
use crate::{Compensator, Connection, Form, Limit, Load, LoopKind, Loss, Matrix, OnLoss, Plant, Variant};

/// Collects a plant's settings; [`build`](Self::build) checks them. Each is described on [`Plant`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PlantBuilder(pub(super) Box<Given>);

/// They take a kilobyte, which each step of a builder would otherwise copy.
#[derive(Clone, Debug)]
pub(super) struct Given {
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
        let given = Given {
            name: self.name().to_owned(),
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
        let Some(described) = &origin.described else { return PlantBuilder(Box::new(given)) };
        let Given { dynamics, b_next, c, weights, asked, .. } = described.given.clone();
        PlantBuilder(Box::new(Given { dynamics, b_next, c, weights, asked, ..given }))
    }
}

impl PlantBuilder {
    fn new(name: String, dynamics: Dynamics, loss: Loss) -> Self {
        Self(Box::new(Given {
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
        }))
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut Given)) -> Self {
        change(&mut self.0);
        self
    }

    /// Gives K: m×p, or m×d for an observer. With a delay, m more columns for each sample may act on the queue.
    pub fn gain(self, gain: impl Into<Matrix>) -> Self {
        self.with(|given| given.gain = Some(gain.into()))
    }

    /// Closes the loop through an observer. One is implied by an L, and by outputs with no controller.
    pub fn observer(self) -> Self {
        self.with(|given| given.has_observer = true)
    }

    /// Gives the observer's L: d×p.
    pub fn observer_gain(self, gain: impl Into<Matrix>) -> Self {
        self.observer().with(|given| given.observer_gain = Some(gain.into()))
    }

    /// Closes the loop through a dynamic controller.
    pub fn compensator(self, controller: Compensator) -> Self {
        self.with(|given| given.compensator = Some(controller))
    }

    /// Says that K is written for `u = −K x`, as `lqr` and `place` return it, or that a controller acts on −ŷ.
    pub fn negative_feedback(self, negative: bool) -> Self {
        self.with(|given| given.negative_feedback = negative)
    }

    /// Says that A and B are continuous, to be sampled with a zero-order hold, and that a slot lasts
    /// `slot_time` seconds.
    pub fn continuous(self, slot_time: f64) -> Self {
        self.slot_time(slot_time).with(|given| given.is_continuous = true)
    }

    /// Seconds per slot, which a continuous controller and a [`sample_time`](Self::sample_time) need.
    pub fn slot_time(self, seconds: f64) -> Self {
        self.with(|given| given.slot_time = Some(seconds))
    }

    /// See [`Plant::c`].
    pub fn c(self, outputs: impl Into<Matrix>) -> Self {
        self.with(|given| given.c = Some(outputs.into()))
    }

    /// See [`Plant::b_next`]. A discrete plant needs it when its delay is no multiple of its sample.
    pub fn b_next(self, matrix: impl Into<Matrix>) -> Self {
        self.with(|given| given.b_next = Some(matrix.into()))
    }

    /// Replaces the loss of a plant that lists no links.
    pub fn loss(self, loss: Loss) -> Self {
        self.with(|given| given.loss = loss)
    }

    /// Lists its links, in place of the one that carries all its inputs.
    pub fn links(self, links: impl Into<Vec<Connection>>) -> Self {
        self.with(|given| given.links = Some(links.into()))
    }

    /// The [ends](Connection::with_ends) of the link of a plant that lists none.
    pub fn ends(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        self.with(|given| given.way = Some(Box::new(Way::Ends([from.into(), to.into()]))))
    }

    /// The [route](Connection::with_route) of the link of a plant that lists none.
    pub fn route(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|given| given.way = Some(Box::new(Way::Route(nodes.into_iter().map(Into::into).collect()))))
    }

    /// See [`Plant::is_acknowledged`].
    pub fn acknowledged(self, acknowledged: bool) -> Self {
        self.with(|given| given.acknowledged = Some(acknowledged))
    }

    /// See [`Plant::on_loss`].
    pub fn on_loss(self, on_loss: OnLoss) -> Self {
        self.with(|given| given.on_loss = on_loss)
    }

    /// See [`Plant::sample_slots`].
    pub fn sample_slots(self, slots: usize) -> Self {
        self.with(|given| (given.sample, given.sample_choices) = (SampleLength::Slots(slots), None))
    }

    /// The length of a sample in seconds: a whole number of slots.
    pub fn sample_time(self, seconds: f64) -> Self {
        self.with(|given| (given.sample, given.sample_choices) = (SampleLength::Seconds(seconds), None))
    }

    /// See [`Plant::phase`].
    pub fn phase(self, slot: impl Into<Option<usize>>) -> Self {
        self.with(|given| given.phase = slot.into())
    }

    /// See [`Plant::delay`]. The default is one sample, or 0 if a sample is one slot.
    pub fn delay(self, slots: usize) -> Self {
        self.with(|given| given.delay = Some(slots))
    }

    /// See [`Plant::max_rate`]. At most [`Plant::MAX_RATE`].
    pub fn max_rate(self, rate: f64) -> Self {
        self.with(|given| given.max_rate = rate)
    }

    /// See [`Plant::max_gap`].
    pub fn max_gap(self, slots: usize) -> Self {
        self.with(|given| given.max_gap = Some(slots))
    }

    /// The state weight: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn q(self, weight: impl Into<Matrix>) -> Self {
        self.with(|given| given.weights.q = Some(weight.into()))
    }

    /// The input weight: positive semidefinite, m×m, or 1×1 for that multiple of the identity.
    pub fn r(self, weight: impl Into<Matrix>) -> Self {
        self.with(|given| given.weights.r = Some(weight.into()))
    }

    /// The cross weight: d×m, with `[Q N; Nᵀ R]` positive semidefinite.
    pub fn n(self, weight: impl Into<Matrix>) -> Self {
        self.with(|given| given.weights.n = Some(weight.into()))
    }

    /// The process noise's covariance: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn w(self, covariance: impl Into<Matrix>) -> Self {
        self.with(|given| given.weights.w = Some(covariance.into()))
    }

    /// The measurement noise's covariance: as [`w`](Self::w), but p×p.
    pub fn v(self, covariance: impl Into<Matrix>) -> Self {
        self.with(|given| given.weights.v = Some(covariance.into()))
    }

    /// Says whether Q, R and N weigh a continuous plant at every instant, and W is the intensity of white noise.
    /// That is the default with a continuous transfer function, a dead time or a load.
    pub fn continuous_weights(self, are_continuous: bool) -> Self {
        self.with(|given| given.asked.has_continuous_weights = Some(are_continuous))
    }

    /// Seconds from the actuator to a continuous plant: 1×1 for all inputs, one for each, or with transfer
    /// functions one for each entry.
    pub fn dead_time(self, seconds: impl Into<Matrix>) -> Self {
        self.with(|given| given.asked.dead_time = Some(seconds.into()))
    }

    /// Gives each input of a continuous plant a drifting disturbance. W then defaults to 0.
    pub fn load(self, load: Load) -> Self {
        self.with(|given| given.asked.load = Some(load))
    }

    /// See [`Plant::stage`]. It is for a discrete plant, in place of Q, R and N.
    pub fn stage(self, cost: Form) -> Self {
        self.with(|given| given.asked.stage = Some(cost))
    }

    /// What `stable` must also prove of the plant, and of each variant.
    pub fn limits(self, limits: impl Into<Vec<Limit>>) -> Self {
        self.with(|given| given.asked.limits = limits.into())
    }

    /// Other truths that the same schedule and controller must keep stable, and within the limits.
    pub fn variants(self, variants: impl Into<Vec<Variant>>) -> Self {
        self.with(|given| given.asked.variants = variants.into())
    }

    /// Truths between the variants. They are only rated, and a result [warns](crate::Claim::warnings) if one does
    /// worse than every variant.
    pub fn probes(self, probes: impl Into<Vec<Variant>>) -> Self {
        self.with(|given| given.asked.probes = probes.into())
    }
}
