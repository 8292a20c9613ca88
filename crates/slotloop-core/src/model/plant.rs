//! One plant, with its link and what is asked of it.

use std::borrow::Cow;
use std::sync::Arc;

use super::{sampling, weights};
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Link, Matrix, limits};

/// What the actuator sends into its queue in a slot without a delivered packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnLoss {
    /// Zero.
    #[default]
    Zero,
    /// The previous value.
    Hold,
    /// `K x̂`, where x̂ is the actuator's copy of the model, reset to x by each delivery.
    Predict,
}

super::option_words!(OnLoss, "on_loss", "zero, hold or predict": Zero = "zero", Hold = "hold", Predict = "predict");

/// A plant `x⁺ = A x + B u + w` with `u = K x`. Copies share their matrices.
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    name: String,
    spec: Arc<Spec>,
}

#[derive(Clone, Debug, PartialEq)]
struct Spec {
    a: Matrix,
    b: Matrix,
    gain: Option<Matrix>,
    negative_feedback: bool,
    continuous: Option<f64>,
    link: Link,
    on_loss: OnLoss,
    delay: usize,
    max_rate: f64,
    max_gap: Option<usize>,
    q: Option<Matrix>,
    r: Option<Matrix>,
    w: Option<Matrix>,
}

impl Plant {
    /// The default and the largest `max_rate`. It is short of 1 so that rounding can never prove
    /// an uncontrolled integrator stable.
    pub const MAX_RATE: f64 = 0.999_999_999;

    /// Starts a discrete plant with no gain and no delay, which zeroes its input on a loss.
    pub fn builder(
        name: impl Into<String>,
        a: impl Into<Matrix>,
        b: impl Into<Matrix>,
        link: Link,
    ) -> PlantBuilder {
        let spec = Spec {
            a: a.into(),
            b: b.into(),
            gain: None,
            negative_feedback: false,
            continuous: None,
            link,
            on_loss: OnLoss::Zero,
            delay: 0,
            max_rate: Self::MAX_RATE,
            max_gap: None,
            q: None,
            r: None,
            w: None,
        };
        PlantBuilder { name: name.into(), spec }
    }

    /// Starts a variation of this plant.
    pub fn to_builder(&self) -> PlantBuilder {
        let mut spec = Spec::clone(&self.spec);
        if spec.negative_feedback {
            spec.gain = spec.gain.map(|gain| gain.negated());
        }
        PlantBuilder { name: self.name.clone(), spec }
    }

    /// A copy under another name.
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self { name: name.into(), spec: Arc::clone(&self.spec) }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The discrete A, unless [`is_unsampled`](Self::is_unsampled).
    pub fn a(&self) -> &Matrix {
        &self.spec.a
    }

    /// The discrete B, unless [`is_unsampled`](Self::is_unsampled).
    pub fn b(&self) -> &Matrix {
        &self.spec.b
    }

    /// Whether this is a continuous plant that grows past the largest double within one slot.
    /// Its A and B are then still the continuous ones, and every verdict on it is `undecided`.
    pub fn is_unsampled(&self) -> bool {
        self.spec.continuous.is_some()
    }

    /// The number of states, d.
    pub fn states(&self) -> usize {
        self.spec.a.rows()
    }

    /// The number of inputs, m.
    pub fn inputs(&self) -> usize {
        self.spec.b.cols()
    }

    /// The given gain, always for `u = K x`; `None` if it is to be designed.
    pub fn gain(&self) -> Option<&Matrix> {
        self.spec.gain.as_ref()
    }

    /// How its packets are lost.
    pub fn link(&self) -> &Link {
        &self.spec.link
    }

    /// What its actuator does without a packet.
    pub fn on_loss(&self) -> OnLoss {
        self.spec.on_loss
    }

    /// Slots from sending an input to applying it.
    pub fn delay(&self) -> usize {
        self.spec.delay
    }

    /// It counts as stable when its rate is below this.
    pub fn max_rate(&self) -> f64 {
        self.spec.max_rate
    }

    /// It must be served at least once in any this many slots in a row.
    pub fn max_gap(&self) -> Option<usize> {
        self.spec.max_gap
    }

    /// The state weight Q; `None` stands for the identity.
    pub fn q(&self) -> Option<&Matrix> {
        self.spec.q.as_ref()
    }

    /// The input weight R; `None` stands for the identity.
    pub fn r(&self) -> Option<&Matrix> {
        self.spec.r.as_ref()
    }

    /// The covariance W of the process noise per slot; `None` stands for the identity.
    pub fn w(&self) -> Option<&Matrix> {
        self.spec.w.as_ref()
    }

    pub(crate) fn state_weight(&self) -> Cow<'_, Matrix> {
        or_identity(self.q(), self.states())
    }

    pub(crate) fn input_weight(&self) -> Cow<'_, Matrix> {
        or_identity(self.r(), self.inputs())
    }

    pub(crate) fn noise(&self) -> Cow<'_, Matrix> {
        or_identity(self.w(), self.states())
    }

    pub(crate) fn has_negative_feedback(&self) -> bool {
        self.spec.negative_feedback
    }

    /// Whether the two differ in nothing but their names.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.spec, &other.spec) || self.spec == other.spec
    }

    pub(crate) fn with_link(&self, link: Link) -> Self {
        self.changed(|spec| spec.link = link)
    }

    pub(crate) fn with_on_loss(&self, on_loss: OnLoss) -> Self {
        self.changed(|spec| spec.on_loss = on_loss)
    }

    fn changed(&self, change: impl FnOnce(&mut Spec)) -> Self {
        let mut plant = self.clone();
        change(Arc::make_mut(&mut plant.spec));
        plant
    }

    pub(crate) fn check_gain(&self, gain: &Matrix) -> Result<(), Error> {
        let (states, inputs) = (self.states(), self.inputs());
        let with_queue = states + self.delay() * inputs;
        if gain.rows() != inputs || (gain.cols() != states && gain.cols() != with_queue) {
            let mut needed = format!("{inputs}×{states} (inputs × states)");
            if self.delay() > 0 {
                needed += &format!(", or {inputs}×{with_queue} to act on the delay queue too");
            }
            return Err(gain.wrong_shape("K", needed));
        }
        gain.require_finite("K")
    }
}

fn or_identity(weight: Option<&Matrix>, size: usize) -> Cow<'_, Matrix> {
    weight.map_or_else(|| Cow::Owned(Matrix::identity(size)), Cow::Borrowed)
}

/// Collects a plant's settings; [`build`](Self::build) checks them.
#[derive(Clone, Debug)]
#[must_use]
pub struct PlantBuilder {
    name: String,
    spec: Spec,
}

impl PlantBuilder {
    /// Gives the gain: m×d, or with a delay m×(d + delay·m).
    pub fn gain(mut self, gain: impl Into<Matrix>) -> Self {
        self.spec.gain = Some(gain.into());
        self
    }

    /// Says that the gain is written for `u = −K x`, as `lqr` and `place` return it.
    pub fn negative_feedback(mut self, negative: bool) -> Self {
        self.spec.negative_feedback = negative;
        self
    }

    /// Says that A and B are continuous, to be sampled with a zero-order hold every `slot_time` seconds.
    pub fn continuous(mut self, slot_time: f64) -> Self {
        self.spec.continuous = Some(slot_time);
        self
    }

    /// Replaces the link.
    pub fn link(mut self, link: Link) -> Self {
        self.spec.link = link;
        self
    }

    /// See [`Plant::on_loss`].
    pub fn on_loss(mut self, on_loss: OnLoss) -> Self {
        self.spec.on_loss = on_loss;
        self
    }

    /// See [`Plant::delay`].
    pub fn delay(mut self, slots: usize) -> Self {
        self.spec.delay = slots;
        self
    }

    /// See [`Plant::max_rate`]. At most [`Plant::MAX_RATE`].
    pub fn max_rate(mut self, rate: f64) -> Self {
        self.spec.max_rate = rate;
        self
    }

    /// See [`Plant::max_gap`].
    pub fn max_gap(mut self, slots: usize) -> Self {
        self.spec.max_gap = Some(slots);
        self
    }

    /// The state weight: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn q(mut self, weight: impl Into<Matrix>) -> Self {
        self.spec.q = Some(weight.into());
        self
    }

    /// The input weight: positive definite, m×m, or 1×1 for that multiple of the identity.
    pub fn r(mut self, weight: impl Into<Matrix>) -> Self {
        self.spec.r = Some(weight.into());
        self
    }

    /// The noise covariance: positive semidefinite, d×d, or 1×1 for that multiple of the identity.
    pub fn w(mut self, covariance: impl Into<Matrix>) -> Self {
        self.spec.w = Some(covariance.into());
        self
    }

    /// Checks every setting, and samples a continuous plant.
    pub fn build(self) -> Result<Plant, Error> {
        let Self { name, mut spec } = self;
        spec.check_dynamics().and_then(|()| spec.normalise()).map_err(|error| error.in_plant(None, &name))?;
        let plant = Plant { name, spec: Arc::new(spec) };
        if let Some(gain) = plant.gain() {
            plant.check_gain(gain).map_err(|error| error.in_plant(None, &plant.name))?;
        }
        Ok(plant)
    }
}

impl Spec {
    fn check_dynamics(&self) -> Result<(), Error> {
        let (states, cols) = self.a.shape();
        for (matrix, entries) in [("A", &self.a), ("B", &self.b)] {
            if entries.as_slice().is_empty() {
                return Err(Error::new(matrix, ErrorKind::Empty { matrix }));
            }
            entries.require_finite(matrix)?;
        }
        if states != cols {
            return Err(Error::new("A", ErrorKind::NotSquare { matrix: "A", rows: states, cols }));
        }
        if self.b.rows() != states {
            return Err(Error::new("B", ErrorKind::InputRows { rows: self.b.rows(), states }));
        }
        Error::limit("A", "the number of states", states, limits::STATES)?;
        Error::limit("B", "the number of inputs", self.b.cols(), limits::STATES)?;
        Error::limit("delay", "the delay", self.delay, limits::DELAY)?;
        let stored = self.b.cols() * self.delay.max(usize::from(self.on_loss == OnLoss::Hold));
        let size = states * (1 + usize::from(self.on_loss == OnLoss::Predict)) + stored;
        Error::limit("delay", "the number of states in the loop with its queue", size, limits::LOOP_STATES)?;
        if !(self.max_rate > 0.0 && self.max_rate <= Plant::MAX_RATE) {
            return Err(Error::range("max_rate", self.max_rate, "above 0 and at most 0.999999999"));
        }
        if self.max_gap == Some(0) {
            return Err(Error::range("max_gap", 0.0, "at least 1"));
        }
        Ok(())
    }

    fn normalise(&mut self) -> Result<(), Error> {
        let (states, inputs) = self.b.shape();
        self.q = self.q.take().map(|q| weights::checked("Q", q, states, false)).transpose()?;
        self.r = self.r.take().map(|r| weights::checked("R", r, inputs, true)).transpose()?;
        self.w = self.w.take().map(|w| weights::checked("W", w, states, false)).transpose()?;
        if self.negative_feedback {
            self.gain = self.gain.take().map(|gain| gain.negated());
        }
        if let Some(slot_time) = self.continuous {
            super::problem::check_slot_time(slot_time)?;
            if let Some(sampled) = sampling::zero_order_hold(&self.a, &self.b, slot_time) {
                (self.a, self.b) = sampled;
                self.continuous = None;
            }
        }
        Ok(())
    }
}
