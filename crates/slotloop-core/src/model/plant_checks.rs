//! From a plant's settings to its matrices and links: checks, defaults and sampling.

use std::sync::Arc;

use super::connection::check_wiring;
use super::described::{Described, Lowered};
use super::plant::{Origin, Spec, mode_name};
use super::plant_builder::{Dynamics, Given, SampleLength};
use super::{sampling, weights};
use crate::linalg::Dense;
use crate::{
    Compensator, Connection, Error, ErrorKind, Form, LoopKind, Matrix, OnLoss, Plant, PlantBuilder, Role,
    Variant, limits,
};

/// A sample time this close to a whole number of slots, relatively, is one: decimals round in doubles.
const SAMPLE_TIME_TOLERANCE: f64 = 1e-9;

pub(crate) fn conflict<T>(key: &'static str, why: &'static str) -> Result<T, Error> {
    Err(Error::new(key, ErrorKind::Conflict { key, why }))
}

impl PlantBuilder {
    /// All of [`build`](Self::build) but the checks of the loop as a whole, which are the law's.
    pub(crate) fn settled(self) -> Result<Plant, Error> {
        let mut given = self.0;
        let (name, phase) = (std::mem::take(&mut given.name), given.phase);
        let spec = if given.is_described() {
            given.into_spec_with_variants()
        } else {
            given.into_spec().map(|(spec, _)| spec)
        };
        let spec = spec.map_err(|error| error.in_plant(None, &name))?;
        Ok(Plant { name: name.into(), phase: phase.filter(|_| spec.sample_slots > 1), spec })
    }
}

impl Given {
    fn into_spec_with_variants(mut self: Box<Self>) -> Result<Arc<Spec>, Error> {
        self.check_counts()?;
        let given = Self::clone(&self);
        (self.asked.variants, self.asked.probes) = (Vec::new(), Vec::new());
        let (mut spec, signals) = self.clone().into_spec()?;
        let settled = |variants: &[Variant]| {
            variants.iter().map(|variant| self.settled_variant(&spec, variant)).collect::<Result<Vec<_>, _>>()
        };
        let (variants, probes) = (settled(&given.asked.variants)?, settled(&given.asked.probes)?);
        let own = Arc::make_mut(&mut spec);
        (own.variants, own.origin.described) =
            (variants.into(), Some(Arc::new(Described { given, signals, probes })));
        Ok(spec)
    }

    /// With the [forms of its signals](Described::signals).
    pub(super) fn into_spec(mut self: Box<Self>) -> Result<(Arc<Spec>, Vec<Form>), Error> {
        self.slot_time.map(sampling::check_slot_time).transpose()?;
        let sample_slots = self.kind().and_then(|_| self.samples())?;
        let delay = self.delay.unwrap_or(if sample_slots > 1 { sample_slots } else { 0 });
        let what = if sample_slots > 1 { "the delay in samples" } else { "the delay" };
        Error::limit("delay", what, delay.div_ceil(sample_slots), limits::DELAY)?;
        self.check_demands(sample_slots)?;
        let lowered = if self.is_described() { self.lower(sample_slots, delay)? } else { Lowered::default() };
        let kind = self.kind()?;
        let links = self.settled_links(kind)?;
        let (a, b, modes) = match self.dynamics {
            Dynamics::Matrices { a, b } => check_dynamics(&a, &b).map(|()| (a, b, Vec::new()))?,
            Dynamics::Fractions { .. } => unreachable!("lowering gives transfer functions their matrices"),
            Dynamics::Modes(named) => {
                let modes = ordered_modes(named, &links)?;
                (modes[0].clone(), Matrix::zeros(modes[0].rows(), 0), modes)
            }
        };
        let (states, inputs) = b.shape();
        let outputs = self.c.as_ref().map_or(Ok(states), |c| check_outputs(c, states))?;
        check_wiring(&links, outputs, inputs)?;
        if let Some(model) = &self.asked.model {
            model.check(states, inputs).map_err(|error| error.at_key("sampled_from"))?;
        }

        let sample_time = self.slot_time.map(|seconds| seconds * sample_slots as f64);
        let (compensator, remarks) = (self.compensator.as_ref())
            .map(|given| given.discrete((outputs, inputs), self.negative_feedback, sample_time))
            .transpose()?
            .unzip();
        let pids = self.compensator.as_ref().map_or(&[][..], Compensator::as_pids);
        let mut spec = Spec {
            a,
            b,
            b_next: self.b_next,
            c: self.c,
            believed: None,
            routes: None,
            acknowledged: self.acknowledged.unwrap_or(true),
            kind,
            gain: self.gain.map(|gain| if self.negative_feedback { gain.negated() } else { gain }),
            observer_gain: self.observer_gain,
            compensator: compensator.map(Box::new),
            modes,
            negative_feedback: self.negative_feedback,
            links,
            on_loss: self.on_loss,
            sample_slots,
            delay,
            is_dual: false,
            max_rate: self.max_rate,
            max_gap: self.max_gap,
            weights: weights::checked_together(self.weights, states, inputs, outputs)?,
            stage: None,
            limits: self.asked.limits,
            variants: Arc::default(),
            start_of_tuning: if pids.iter().any(|pid| pid.tuned_terms().count() > 0) {
                pids.to_vec()
            } else {
                Vec::new()
            },
            choices: Arc::default(),
            unsampled: false,
            origin: Origin {
                dual_output: None,
                acknowledged: self.acknowledged,
                continuous: lowered.continuous.map(Arc::new),
                model: self.asked.model.map(Arc::new),
                described: None,
                compensator: self.compensator.filter(|given| given.is_continuous()).map(Arc::new),
                remarks: lowered.remarks.into_iter().chain(remarks.into_iter().flatten()).collect(),
                slot_time: self.slot_time,
                has_default_delay: self.delay.is_none(),
            },
        };
        match self.slot_time.filter(|_| self.is_continuous) {
            Some(slot_time) => spec.sample(slot_time)?,
            None => spec.check_b_next()?,
        }
        if let Some(stage) = self.asked.stage {
            spec.set_stage(stage.checked("stage", states, inputs)?);
        }
        for limit in &mut spec.limits {
            let checked = limit.square().clone().checked("limits", states, inputs);
            limit.form = Some(checked.map_err(|error| limit.fault(error.kind().clone()))?);
        }
        Ok((Arc::new(spec), lowered.signals))
    }

    fn kind(&self) -> Result<LoopKind, Error> {
        if matches!(self.dynamics, Dynamics::Modes(_)) {
            let needless = [
                ("K", self.gain.is_some()),
                ("controller", self.has_observer || self.compensator.is_some()),
                ("C", self.c.is_some()),
                ("B_next", self.b_next.is_some()),
                ("V", self.weights.v.is_some()),
                ("R", self.weights.r.is_some()),
                ("N", self.weights.n.is_some()),
                ("time", self.is_continuous),
            ];
            return match needless.into_iter().find(|(_, is_given)| *is_given) {
                Some((key, _)) => conflict(key, "modes are the whole discrete closed loop"),
                None => Ok(LoopKind::Modes),
            };
        }
        let has_sensor_link = self.links.iter().flatten().any(|link| link.role() == Role::Sensor);
        if self.compensator.is_some() && (self.gain.is_some() || self.has_observer) {
            conflict("K", "the plant has a controller already")
        } else if self.compensator.is_some() {
            Ok(LoopKind::Dynamic)
        } else if self.has_observer || (self.gain.is_none() && (self.c.is_some() || has_sensor_link)) {
            Ok(LoopKind::Observer)
        } else {
            Ok(LoopKind::StaticGain)
        }
    }

    fn samples(&self) -> Result<usize, Error> {
        let (key, slots) = match (self.sample, self.slot_time) {
            (SampleLength::Slots(slots), _) => ("sample_slots", slots),
            (SampleLength::Seconds(_), None) => {
                return Err(Error::new("sample_time", ErrorKind::NoSlotTime { what: "sample_time" }));
            }
            (SampleLength::Seconds(sample_time), Some(slot_time)) => {
                if !(sample_time > 0.0 && sample_time.is_finite()) {
                    return Err(Error::range("sample_time", sample_time, "a positive number of seconds"));
                }
                let ratio = sample_time / slot_time;
                if (ratio - ratio.round()).abs() > SAMPLE_TIME_TOLERANCE * ratio {
                    return Err(Error::new("sample_time", ErrorKind::SampleTime { sample_time, slot_time }));
                }
                ("sample_time", ratio.round() as usize)
            }
        };
        if slots == 0 {
            return Err(Error::range(key, 0.0, "at least 1"));
        }
        Error::limit(key, "the number of slots in a sample", slots, limits::SAMPLE_SLOTS).map(|()| slots)
    }

    fn check_demands(&self, sample_slots: usize) -> Result<(), Error> {
        if !(self.max_rate > 0.0 && self.max_rate <= Plant::MAX_RATE) {
            return Err(Error::range("max_rate", self.max_rate, "above 0 and at most 0.999999999"));
        }
        if self.max_gap == Some(0) {
            return Err(Error::range("max_gap", 0.0, "at least 1"));
        }
        match self.phase.filter(|&phase| phase >= sample_slots) {
            Some(phase) => Err(Error::new("phase", ErrorKind::PhaseOutside { phase, sample_slots })),
            None => Ok(()),
        }
    }

    fn settled_links(&mut self, kind: LoopKind) -> Result<Vec<Connection>, Error> {
        if self.links.is_some() && self.way.is_some() {
            return conflict("from", "the plant lists links, so each of those has its own nodes");
        }
        let mut links = self.links.take().unwrap_or_else(|| {
            vec![match &self.dynamics {
                Dynamics::Matrices { b, .. } => {
                    Connection::implied(Role::Actuator, b.cols(), self.loss.clone())
                }
                Dynamics::Modes(_) | Dynamics::Fractions { .. } => {
                    Connection::implied(Role::Switch, 0, self.loss.clone())
                }
            }]
        });
        if links.is_empty() {
            return conflict("links", "it is empty; leave it out for one link that carries all the inputs");
        }
        links[0].way = self.way.take().or(links[0].way.take());
        Error::limit("links", "the number of links", links.len(), limits::LINKS)?;
        let joint = links.iter().map(|link| link.loss().states()).product();
        let most = if links[0].way.is_some() { limits::ROUTE_STATES } else { limits::LINK_STATES };
        Error::limit("links", "the product of the links' numbers of states", joint, most)?;
        for link in &mut links {
            match (link.role(), kind == LoopKind::Modes) {
                (Role::Switch, false) => {
                    return Err(Error::new("links", ErrorKind::NoSignals { link: link.label() }));
                }
                (Role::Sensor | Role::Actuator, true) => {
                    return Err(Error::new("links", ErrorKind::SignalsWithModes { link: link.label() }));
                }
                (Role::Sensor, false) if kind == LoopKind::Observer => link.settle_rule(OnLoss::Predict),
                (Role::Sensor, false) => link.settle_rule(OnLoss::Hold),
                (Role::Actuator, false) | (Role::Switch, true) => link.settle_rule(self.on_loss),
            }
        }
        Ok(links)
    }
}

impl Spec {
    /// Slots at the end of a sample in which the next input acts already.
    pub(super) fn early_slots(&self) -> usize {
        self.delay.next_multiple_of(self.sample_slots) - self.delay
    }

    fn sample(&mut self, slot_time: f64) -> Result<(), Error> {
        if self.b_next.is_some() {
            return conflict("B_next", "a continuous plant's is worked out from its delay");
        }
        self.origin.continuous = Some(Arc::new((self.a.clone(), self.b.clone())));
        let [whole, early] = [self.sample_slots, self.early_slots()].map(|slots| slots as f64 * slot_time);
        match sampling::with_early_input(&self.a, &self.b, whole, early) {
            Some(sampled) => (self.a, self.b, self.b_next) = sampled,
            None => self.unsampled = true,
        }
        Ok(())
    }

    fn check_b_next(&mut self) -> Result<(), Error> {
        let Self { delay, sample_slots, .. } = *self;
        let is_needed = self.early_slots() > 0 && self.kind != LoopKind::Modes;
        let Some(given) = &self.b_next else {
            let missing = Error::new("delay", ErrorKind::NoNextInput { delay, sample_slots });
            return if is_needed { Err(missing) } else { Ok(()) };
        };
        given.require_shape("B_next", self.b.shape(), "as B is")?;
        if !is_needed && self.b_next.take().is_some_and(|given| given.max_abs() > 0.0) {
            return conflict("B_next", "the delay is a whole number of samples");
        }
        Ok(())
    }
}

fn check_square(name: &'static str, matrix: &Matrix) -> Result<(), Error> {
    let (rows, cols) = matrix.shape();
    if matrix.as_slice().is_empty() {
        return Err(Error::new(name, ErrorKind::Empty { matrix: name }));
    }
    matrix.require_finite(name)?;
    if rows != cols {
        return Err(Error::new(name, ErrorKind::NotSquare { matrix: name, rows, cols }));
    }
    Error::limit(name, "the number of states", rows, limits::STATES)
}

pub(super) fn check_dynamics(a: &Matrix, b: &Matrix) -> Result<(), Error> {
    check_square("A", a)?;
    if b.as_slice().is_empty() {
        return Err(Error::new("B", ErrorKind::Empty { matrix: "B" }));
    }
    b.require_finite("B")?;
    if b.rows() != a.rows() {
        return Err(Error::new("B", ErrorKind::InputRows { rows: b.rows(), states: a.rows() }));
    }
    Error::limit("B", "the number of inputs", b.cols(), limits::STATES)
}

/// The number of outputs.
pub(super) fn check_outputs(c: &Matrix, states: usize) -> Result<usize, Error> {
    c.require_shape("C", (c.rows().max(1), states), "outputs × states")?;
    Error::limit("C", "the number of outputs", c.rows(), limits::STATES).map(|()| c.rows())
}

/// One matrix for each set of links that can deliver.
fn ordered_modes(named: Vec<(String, Matrix)>, links: &[Connection]) -> Result<Vec<Matrix>, Error> {
    let keys: Vec<_> = (0..1 << links.len()).map(|index| mode_name(links, index)).collect();
    let mut modes = vec![None; keys.len()];
    for (key, mode) in named {
        let alias = (links.len() == 1 && key == "delivered").then_some(1);
        let free = keys.iter().position(|known| *known == key).or(alias).filter(|&at| modes[at].is_none());
        let Some(index) = free else {
            return Err(Error::new("modes", ErrorKind::UnknownMode { mode: key, known: keys.join(", ") }));
        };
        modes[index] = Some(mode);
    }
    let missing = |key: &String| Error::new("modes", ErrorKind::MissingMode { mode: key.clone() });
    let modes: Vec<Matrix> = modes
        .into_iter()
        .zip(&keys)
        .map(|(mode, key)| mode.ok_or_else(|| missing(key)))
        .collect::<Result<_, _>>()?;
    let in_mode = |key: &String, error: Error| {
        Error::new("modes", ErrorKind::InMode { mode: key.clone(), cause: Box::new(error.kind().clone()) })
    };
    for (mode, key) in modes.iter().zip(&keys) {
        check_square("the matrix", mode)
            .and_then(|()| mode.require_shape("the matrix", modes[0].shape(), "as `lost` is"))
            .map_err(|error| in_mode(key, error))?;
    }
    Ok(modes)
}
