//! The simpler loops inside a loop, by which gains are designed and observers are rated.
//!
//! With acknowledgements, an observer's error e does not depend on K: `e⁺ = A (I − L S C) e`, where S
//! keeps the outputs that arrived. The loop's rate is the larger of that error's and the **regulator's**,
//! which applies K to the true state. The error after each correction, transposed and run backward in
//! time, is a regulator too: Aᵀ is steered through AᵀCᵀ by the gain −Lᵀ (Costa, Fragoso and Marques,
//! *Discrete-Time Markov Jump Linear Systems*, chapter 5).

use std::sync::Arc;

pub(crate) use slotloop_check::impossible::Side;

use super::ClosedLoop;
use super::arrival::{self, LinkSet, Timing};
use crate::linalg::Dense;
use crate::model::{Gains, GivenWeights, Pattern, Spec};
use crate::{Connection, LoopKind, Loss, Matrix, OnLoss, Plant, Role};

const SIDES: [Side; 2] = [Side::Actuators, Side::Sensors];

impl From<Side> for Role {
    fn from(side: Side) -> Self {
        match side {
            Side::Actuators => Self::Actuator,
            Side::Sensors => Self::Sensor,
        }
    }
}

/// One side of a loop as a state-feedback plant, all of whose inputs cross links. A wired signal
/// crosses a last, perfect link that is served in every sample. It has a gain if that side's is given.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub plant: Plant,
    side: Side,
    /// For each link or crossing of the whole loop, its position here; `None` if this is the whole loop.
    positions: Option<Vec<Option<usize>>>,
    has_wire: bool,
}

impl Part {
    /// For an observer's loop, or for the regulator of a static gain on a wired state.
    pub fn of(whole: &Plant, side: Side) -> Self {
        if whole.is_own_regulator()
            && whole.sample_slots() == 1
            && whole.believed().is_none()
            && !whole.keeps_own_queue()
        {
            return Self { plant: whole.clone(), side, positions: None, has_wire: false };
        }
        let (mut links, mut positions) = (Vec::new(), Vec::new());
        let (count, wired_rule) = match side {
            Side::Actuators => (whole.inputs(), whole.on_loss()),
            Side::Sensors => (whole.outputs(), OnLoss::Zero),
        };
        for own in whole.links() {
            let is_kept = own.role() == Role::from(side);
            positions.push(is_kept.then_some(links.len()));
            links.extend(is_kept.then(|| match side {
                Side::Actuators => own.clone().without_nodes(),
                Side::Sensors => arrival::reversed(own),
            }));
        }
        let is_wired = |signal: &usize| !links.iter().any(|link| link.signals().contains(signal));
        let wired: Vec<_> = (0..count).filter(is_wired).collect();
        let has_wire = !wired.is_empty();
        links.extend(
            has_wire.then(|| Connection::actuator("", wired, Loss::perfect()).with_on_loss(wired_rule)),
        );
        let routes = whole.routes().map(|routes| {
            let (kept, crossings) = routes.of_links(&positions);
            let mut kept = if side == Side::Sensors { kept.reversed() } else { kept };
            if has_wire {
                kept.add_wire();
            }
            positions = crossings;
            Arc::new(kept)
        });
        let plant = whole.with_phase(0).changed(|spec| {
            (spec.routes, spec.acknowledged) = (routes, true);
            if side == Side::Sensors {
                transpose(spec, whole);
            }
            (spec.kind, spec.links) = (LoopKind::StaticGain, links);
            (spec.c, spec.weights.v, spec.observer_gain, spec.believed) = (None, None, None, None);
        });
        Self { plant, side, positions: Some(positions), has_wire }
    }

    /// The parts of an observer's loop, if each depends on its own links alone: a sample is one slot, and no
    /// signal is wired, which would need a link of its own.
    pub fn independent(whole: &Plant) -> Option<[Self; 2]> {
        let parts =
            (whole.separates() && whole.sample_slots() == 1).then(|| SIDES.map(|side| Self::of(whole, side)));
        parts.filter(|parts| parts.iter().all(|part| !part.has_wire))
    }

    /// The position of each of its links, but for the wire, among those of the whole loop.
    pub fn origins(&self, whole: &Plant) -> Vec<usize> {
        whole.positions_on(self.side)
    }

    pub fn runs_backward(&self) -> bool {
        self.side == Side::Sensors
    }

    /// Its own pattern, from the whole loop's, whose first sample starts in slot 0.
    pub fn pattern(&self, whole: &Plant, pattern: &Pattern) -> Pattern {
        let Some(positions) = &self.positions else { return pattern.clone() };
        let period = pattern.period();
        let own = |(slot, link): (usize, usize)| {
            Some((if self.runs_backward() { period - 1 - slot } else { slot }, positions[link]?))
        };
        let counted = Timing::of(whole, pattern, 0).tries(whole).into_iter().filter_map(own);
        let starts = (0..period).step_by(whole.sample_slots()).filter(|_| self.has_wire);
        let wire = starts.map(|start| (start, self.plant.listed() - 1));
        Pattern::of_tries(period, counted.chain(wire).collect())
    }

    /// The whole loop's K or L from a gain of this part, or the reverse.
    pub fn exchanged(&self, gain: &Matrix) -> Matrix {
        match self.side {
            Side::Actuators => gain.clone(),
            Side::Sensors => gain.transposed().negated(),
        }
    }

    /// The first slot of the whole loop's sample that is this part's sample from `start`.
    pub fn whole_start(&self, start: usize, period: usize) -> usize {
        match self.side {
            Side::Actuators => start,
            Side::Sensors => period - self.plant.sample_slots() - start,
        }
    }
}

/// Turns a plant into its estimator's dual. The error's noise `(I − L S C) w − L S v` becomes the cost.
fn transpose(spec: &mut Spec, whole: &Plant) {
    let (c, noise) = (whole.output_matrix(), whole.noise().into_owned());
    let mut innovation = noise.pushed_forward(&c).symmetrised();
    whole.measurement_noise().iter().for_each(|v| innovation.add_scaled(1.0, v));
    let cross = noise.times(&c.transposed());
    spec.weights = GivenWeights { q: Some(noise), r: Some(innovation), n: Some(cross), w: None, v: None };
    (spec.a, spec.b) = (whole.a().transposed(), c.times(whole.a()).transposed());
    spec.origin.dual_output = Some(Arc::new(c.transposed()));
    spec.gain = whole.observer_gain().map(|gain| gain.transposed().negated());
    (spec.b_next, spec.delay, spec.on_loss) = (None, 0, OnLoss::Zero);
    (spec.is_dual, spec.stage) = (true, None);
}

impl ClosedLoop {
    /// The half of an observer's loop that belongs to a side, forward in time; `None` unless that side has
    /// links and its gain is given. The estimator's state is the error, which −L steers through A.
    pub fn half(whole: &Plant, side: Side, pattern: &Pattern) -> Option<Self> {
        let gain = match side {
            Side::Actuators => whole.gain()?.clone(),
            Side::Sensors => whole.observer_gain()?.negated(),
        };
        let kept = whole.positions_on(side);
        (whole.has_exact_observer() && !whole.has_nodes() && !kept.is_empty()).then_some(())?;
        let mut half = whole.with_phase(0).into_changed(|spec| {
            spec.links = kept.iter().map(|&link| whole.links()[link].clone()).collect();
            (spec.kind, spec.gain, spec.observer_gain) = (LoopKind::StaticGain, Some(gain), None);
            (spec.weights, spec.stage) = (GivenWeights::default(), None);
            if side == Side::Actuators {
                spec.c = None;
            } else {
                // A delay lets a sample's later tries count, and B_next still applies the correction at once.
                (spec.delay, spec.on_loss) = (spec.sample_slots - 1, OnLoss::Zero);
                spec.b_next = (spec.delay > 0).then(|| spec.a.clone());
                spec.b = spec.a.scaled(f64::from(spec.delay == 0));
            }
        });
        if side == Side::Sensors {
            half = half.with_links(|_, link| link.with_on_loss(OnLoss::Zero));
        }
        let counted = Timing::of(whole, pattern, whole.phase().unwrap_or(0)).tries(whole).into_iter();
        let own = counted.filter_map(|(slot, link)| Some((slot, kept.binary_search(&link).ok()?)));
        Some(Self::with_gains(
            &half,
            Gains::given(&half)?,
            Pattern::of_tries(pattern.period(), own.collect()),
        ))
    }
}

impl Plant {
    /// The same loop with every signal wired in effect: one perfect link, and no rule that keeps a state.
    /// Its pattern is one try at the start of each sample.
    pub(crate) fn on_own_network(&self) -> Self {
        self.with_phase(0).into_changed(|spec| {
            let role = if spec.kind == LoopKind::Modes { Role::Switch } else { Role::Actuator };
            let all_delivered = spec.modes.get(usize::from(LinkSet::all_of(self).0)).cloned();
            spec.modes = all_delivered.map(|mode| vec![spec.a.clone(), mode]).unwrap_or_default();
            spec.links = vec![Connection::implied(role, self.inputs(), Loss::perfect())];
            (spec.on_loss, spec.routes, spec.acknowledged) = (OnLoss::Zero, None, true);
        })
    }

    /// As [`on_own_network`](Self::on_own_network), with no demand on its rate, and with no delay unless its
    /// K acts on the queue or its cost was sampled for that delay.
    pub(crate) fn alone(&self) -> Self {
        let acts_on_queue = self.gain().is_some_and(|gain| gain.cols() > self.known());
        self.on_own_network().into_changed(|spec| {
            spec.max_rate = Self::MAX_RATE;
            if !acts_on_queue && !self.weighs_next_input() {
                spec.b_next.take().iter().for_each(|b_next| spec.b.add_scaled(1.0, b_next));
                spec.delay = 0;
            }
        })
    }

    /// Whether a sample in which these links deliver is that of the plant [alone](Self::alone).
    pub(crate) fn is_ideal_when(&self, arrived: LinkSet) -> bool {
        let keeps_nothing = |rule: OnLoss| matches!(rule, OnLoss::Zero | OnLoss::Skip);
        arrived == LinkSet::all_of(self)
            && self.delay() == 0
            && self.b_next().is_none()
            && keeps_nothing(self.on_loss())
            && self.links().iter().all(|link| keeps_nothing(link.on_loss()))
    }

    /// The sides that have a gain, or that stand for a controller: the actuators', and an observer's sensors'.
    pub(crate) fn sides(&self) -> &'static [Side] {
        if self.kind() == LoopKind::Observer { &SIDES } else { &SIDES[..1] }
    }

    fn positions_on(&self, side: Side) -> Vec<usize> {
        (0..self.links().len()).filter(|&link| self.links()[link].role() == side.into()).collect()
    }

    /// Whether K acts on the true state, and one link carries all the inputs.
    pub(super) fn is_own_regulator(&self) -> bool {
        let carries_all =
            |link: &Connection| link.role() == Role::Actuator && link.signals().len() == self.inputs();
        self.kind() == LoopKind::StaticGain
            && self.c().or(self.v()).is_none()
            && matches!(self.links(), [only] if carries_all(only))
    }

    /// How x moves while the plant is never served, where x is all that moves then.
    pub(crate) fn unserved_mode(&self) -> Option<&Matrix> {
        self.is_state_feedback().then(|| self.a())
    }

    fn has_exact_observer(&self) -> bool {
        self.kind() == LoopKind::Observer && self.believed().is_none() && self.is_acknowledged()
    }

    /// Whether it has an observer whose [parts](Part) give its rate.
    pub(crate) fn separates(&self) -> bool {
        self.has_exact_observer() && arrival::can_reverse(self)
    }

    /// The same loop with its K or its controller acting with the other sign.
    pub(crate) fn with_other_sign(&self) -> Self {
        self.changed(|spec| {
            spec.gain = spec.gain.as_ref().map(Matrix::negated);
            spec.compensator = spec.compensator.take().map(|system| Box::new(system.negated()));
        })
    }
}
