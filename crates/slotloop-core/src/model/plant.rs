//! One plant, with its controller, its links and what is asked of it.

use std::borrow::Cow;
use std::sync::Arc;

use super::Routes;
use super::described::Described;
use crate::{
    Compensator, Connection, ContinuousModel, Form, Limit, Loss, Matrix, OnLoss, Pid, Role, StateSpace,
    Variant,
};

/// What closes a plant's loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LoopKind {
    /// `u = K ŷ`. K can be designed where the whole state is wired to the controller.
    StaticGain,
    /// A given [`StateSpace`] controller.
    Dynamic,
    /// `x̄ = x̂ + L (y − C x̂)` on the rows that arrived, and `u = K x̄`. K and L can be designed.
    Observer,
    /// The closed loop's matrices are given directly.
    Modes,
}

/// A plant `x⁺ = A x + B u + w`, `y = C x + v`, in a loop. Copies share their matrices.
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    pub(super) name: Arc<str>,
    /// Outside the shared part, since `design` chooses one for each copy.
    pub(super) phase: Option<usize>,
    pub(super) spec: Arc<Spec>,
}

/// Discrete, with positive feedback and every default settled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spec {
    pub a: Matrix,
    pub b: Matrix,
    pub b_next: Option<Matrix>,
    pub c: Option<Matrix>,
    /// The model that an observer and a `predict` copy run, if it is not the plant itself.
    pub believed: Option<Box<Model>>,
    pub kind: LoopKind,
    pub gain: Option<Matrix>,
    pub observer_gain: Option<Matrix>,
    pub compensator: Option<Box<StateSpace>>,
    pub modes: Vec<Matrix>,
    pub negative_feedback: bool,
    pub links: Vec<Connection>,
    /// Under one schedule, for the engine. The links' own losses then play no part.
    pub routes: Option<Arc<Routes>>,
    pub acknowledged: bool,
    pub on_loss: OnLoss,
    pub sample_slots: usize,
    pub delay: usize,
    /// Whether it is an estimator's dual, in which every try counts.
    pub is_dual: bool,
    pub max_rate: f64,
    pub max_gap: Option<usize>,
    pub weights: GivenWeights,
    pub stage: Option<Box<Form>>,
    pub limits: Vec<Limit>,
    pub variants: Arc<[Variant]>,
    /// Its PIDs as they were given, if any is tuned.
    pub start_of_tuning: Vec<Pid>,
    /// Itself with each length of sample, if it was given a list.
    pub choices: Arc<[Plant]>,
    pub unsampled: bool,
    pub origin: Origin,
}

/// A plant's matrices, as its controller has them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model {
    pub a: Matrix,
    pub b: Matrix,
    pub b_next: Option<Matrix>,
    pub c: Option<Matrix>,
}

/// `None` stands for each one's default.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct GivenWeights {
    pub q: Option<Matrix>,
    pub r: Option<Matrix>,
    pub n: Option<Matrix>,
    pub w: Option<Matrix>,
    pub v: Option<Matrix>,
}

/// What sampling used up, kept so that a variation can have another sample time or delay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub continuous: Option<Arc<(Matrix, Matrix)>>,
    pub model: Option<Arc<ContinuousModel>>,
    pub compensator: Option<Arc<Compensator>>,
    /// On a transfer function's coefficients, each as a clause.
    pub remarks: Vec<String>,
    pub slot_time: Option<f64>,
    pub has_default_delay: bool,
    /// As it was given. Its default depends on the network.
    pub acknowledged: Option<bool>,
    pub described: Option<Arc<Described>>,
    /// For an estimator's dual, Cᵀ. Its B is A times this, rounded.
    pub dual_output: Option<Arc<Matrix>>,
}

/// Two plants that are judged alike are equal, wherever they came from.
impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Plant {
    /// The default and the largest `max_rate`. It is short of 1 so that rounding can never prove
    /// an uncontrolled integrator stable.
    pub const MAX_RATE: f64 = 0.999_999_999;

    /// A copy under another name.
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self { name: name.into().into(), phase: self.phase, spec: Arc::clone(&self.spec) }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The discrete A, unless [`is_unsampled`](Self::is_unsampled). For a loop given by modes, the `lost` one.
    pub fn a(&self) -> &Matrix {
        &self.spec.a
    }

    /// The discrete B, unless [`is_unsampled`](Self::is_unsampled). A loop given by modes has no inputs.
    pub fn b(&self) -> &Matrix {
        &self.spec.b
    }

    /// How the next input moves the state, when the delay ends part-way through a sample.
    pub fn b_next(&self) -> Option<&Matrix> {
        self.spec.b_next.as_ref()
    }

    /// The output matrix C; `None` if the whole state is measured.
    pub fn c(&self) -> Option<&Matrix> {
        self.spec.c.as_ref()
    }

    /// Whether this is a continuous plant that grows past the largest double within one sample.
    /// Its A and B are then still the continuous ones, and every verdict on it is `undecided`.
    pub fn is_unsampled(&self) -> bool {
        self.spec.unsampled
    }

    /// Whether it was given in continuous time, so that a [variation](Self::to_builder) is sampled anew.
    pub fn was_continuous(&self) -> bool {
        self.spec.origin.continuous.is_some()
    }

    /// The number of states, d.
    pub fn states(&self) -> usize {
        self.spec.a.rows()
    }

    /// The number of inputs, m.
    pub fn inputs(&self) -> usize {
        self.spec.b.cols()
    }

    /// The number of outputs, p.
    pub fn outputs(&self) -> usize {
        self.c().map_or(self.states(), Matrix::rows)
    }

    /// What closes its loop.
    pub fn kind(&self) -> LoopKind {
        self.spec.kind
    }

    /// The given K of a static gain or an observer, always with positive feedback.
    pub fn gain(&self) -> Option<&Matrix> {
        self.spec.gain.as_ref()
    }

    /// The given L of an observer.
    pub fn observer_gain(&self) -> Option<&Matrix> {
        self.spec.observer_gain.as_ref()
    }

    /// The dynamic controller, if it has one.
    pub fn compensator(&self) -> Option<&StateSpace> {
        self.spec.compensator.as_deref()
    }

    /// The closed loop's matrices if they were given directly, and else none. Bit i of the index says
    /// whether link i delivered.
    pub fn modes(&self) -> &[Matrix] {
        &self.spec.modes
    }

    /// The key of one of the [`modes`](Self::modes), such as `lost` or `up+down`.
    pub fn mode_name(&self, index: usize) -> String {
        mode_name(self.links(), index)
    }

    /// Whether a K or an L is left to be designed.
    pub fn needs_design(&self) -> bool {
        match self.kind() {
            LoopKind::StaticGain => self.gain().is_none(),
            LoopKind::Observer => self.gain().is_none() || self.observer_gain().is_none(),
            LoopKind::Dynamic | LoopKind::Modes => false,
        }
    }

    /// Its links: at least one. A signal that none of them carries is wired.
    pub fn links(&self) -> &[Connection] {
        &self.spec.links
    }

    /// The name that schedules use for one of its links: `plant/link`, or the plant's own if it lists none.
    pub fn link_name(&self, index: usize) -> Cow<'_, str> {
        match self.links()[index].name() {
            Some(link) => Cow::Owned(format!("{}/{link}", self.name)),
            None => Cow::Borrowed(&self.name),
        }
    }

    /// Whether its links have nodes. Either all have, or none.
    pub fn has_nodes(&self) -> bool {
        self.links()[0].way.is_some()
    }

    /// Whether its controller learns what the actuator got. If not, it takes every packet for delivered.
    /// The default is true, and false in a problem with [hops](crate::Problem::hops).
    pub fn is_acknowledged(&self) -> bool {
        self.spec.acknowledged
    }

    /// How the packets of its first link are lost.
    pub fn loss(&self) -> &Loss {
        self.links()[0].loss()
    }

    /// The rule of its inputs in a sample that brings them nothing, where their link has none of its own.
    pub fn on_loss(&self) -> OnLoss {
        self.spec.on_loss
    }

    /// Slots in one sample, D. A discrete plant's matrices and weights are per sample.
    pub fn sample_slots(&self) -> usize {
        self.spec.sample_slots
    }

    /// The slot of its first sample, below D. With `None`, `check` takes 0 and `design` chooses. A
    /// plant that samples in every slot has none.
    pub fn phase(&self) -> Option<usize> {
        self.phase
    }

    /// Slots from sampling to applying the input.
    pub fn delay(&self) -> usize {
        self.spec.delay
    }

    /// The samples for which an input waits in the queue: ⌈delay / D⌉.
    pub fn queue_length(&self) -> usize {
        self.delay().div_ceil(self.sample_slots())
    }

    /// It counts as stable when its rate is below this.
    pub fn max_rate(&self) -> f64 {
        self.spec.max_rate
    }

    /// Each of its links must be served at least once in any this many slots in a row.
    pub fn max_gap(&self) -> Option<usize> {
        self.spec.max_gap
    }

    /// The state weight Q; `None` stands for the identity.
    pub fn q(&self) -> Option<&Matrix> {
        self.spec.weights.q.as_ref()
    }

    /// The input weight R; `None` stands for the identity.
    pub fn r(&self) -> Option<&Matrix> {
        self.spec.weights.r.as_ref()
    }

    /// The cross weight N of the cost `xᵀQx + 2 xᵀNu + uᵀRu`; `None` stands for 0.
    pub fn n(&self) -> Option<&Matrix> {
        self.spec.weights.n.as_ref()
    }

    /// The covariance W of the process noise per sample; `None` stands for the identity.
    pub fn w(&self) -> Option<&Matrix> {
        self.spec.weights.w.as_ref()
    }

    /// The covariance V of the measurement noise; `None` stands for the identity with a C, and 0 without.
    pub fn v(&self) -> Option<&Matrix> {
        self.spec.weights.v.as_ref()
    }

    /// Whether this is the paper's loop: the whole state measured without noise, a static gain, a
    /// sample in every slot, acknowledgements, and no links or nodes listed.
    pub fn is_state_feedback(&self) -> bool {
        self.kind() == LoopKind::StaticGain
            && self.links()[0].name().is_none()
            && !self.has_nodes()
            && self.is_acknowledged()
            && self.sample_slots() == 1
            && self.c().is_none()
            && self.v().is_none()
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

    pub(crate) fn output_matrix(&self) -> Cow<'_, Matrix> {
        or_identity(self.c(), self.states())
    }

    /// `None` if there is none.
    pub(crate) fn measurement_noise(&self) -> Option<Cow<'_, Matrix>> {
        (self.v().is_some() || self.c().is_some()).then(|| or_identity(self.v(), self.outputs()))
    }

    pub(crate) fn spec(&self) -> &Spec {
        &self.spec
    }

    pub(crate) fn believed(&self) -> Option<&Model> {
        self.spec.believed.as_deref()
    }

    pub(crate) fn has_negative_feedback(&self) -> bool {
        self.spec.negative_feedback
    }

    pub(crate) fn controller_remarks(&self) -> &[String] {
        &self.spec.origin.remarks
    }

    /// Whether it has a controller with a state that was given for one sample time only.
    pub(crate) fn has_discrete_controller(&self) -> bool {
        self.spec.origin.compensator.is_none() && self.compensator().is_some_and(|system| system.order() > 0)
    }

    pub(crate) fn links_for(&self, role: Role) -> impl Iterator<Item = &Connection> {
        self.links().iter().filter(move |link| link.role() == role)
    }

    pub(crate) fn has_links_of(&self, role: Role) -> bool {
        self.links_for(role).next().is_some()
    }
}

pub(super) fn mode_name(links: &[Connection], index: usize) -> String {
    let delivered = links.iter().enumerate().filter(|(link, _)| index >> link & 1 == 1);
    let names: Vec<_> = delivered.map(|(_, link)| link.name().unwrap_or("delivered")).collect();
    if names.is_empty() { "lost".into() } else { names.join("+") }
}

fn or_identity(weight: Option<&Matrix>, size: usize) -> Cow<'_, Matrix> {
    weight.map_or_else(|| Cow::Owned(Matrix::identity(size)), Cow::Borrowed)
}
