//! From a plant as an engineer describes it, with transfer functions, dead time, a load and limits, to matrices and forms.

use super::flow::{Continuous, Sampled};
use super::fraction::{Domain, entries_of_plant};
use super::plant::GivenWeights;
use super::plant_builder::{Dynamics, Given};
use super::plant_checks::{check_dynamics, check_outputs};
use super::{conflict, weights};
use crate::linalg::Dense;
use crate::{
    ContinuousModel, Error, ErrorKind, Form, Limit, Load, LoopKind, Matrix, Plant, Signal, Variant, limits,
};

/// The forms of all outputs and inputs are worked out while their number times the cube of the states is below this.
const MOST_SIGNAL_WORK: usize = 1 << 26;

/// The settings that go beyond matrices and weights per sample.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Asked {
    pub has_continuous_weights: Option<bool>,
    pub dead_time: Option<Matrix>,
    pub load: Option<Load>,
    pub stage: Option<Form>,
    pub model: Option<ContinuousModel>,
    pub limits: Vec<Limit>,
    pub variants: Vec<Variant>,
    pub probes: Vec<Variant>,
}

/// What is kept of a plant that has any of those, or a transfer function.
#[derive(Debug)]
pub(crate) struct Described {
    pub(super) given: Given,
    /// Under continuous weights, the square of each output and then of each input. Empty for a very large plant.
    pub(super) signals: Vec<Form>,
    pub(super) probes: Vec<Variant>,
}

/// What sampling with continuous weights leaves beside the settings.
#[derive(Default)]
pub(super) struct Lowered {
    pub continuous: Option<(Matrix, Matrix)>,
    pub signals: Vec<Form>,
    pub remarks: Vec<String>,
}

impl Given {
    pub(super) fn is_described(&self) -> bool {
        matches!(self.dynamics, Dynamics::Fractions { .. }) || self.asked != Asked::default()
    }

    /// The first key that gives the plant states which the user does not see.
    fn hiding_key(&self) -> Option<&'static str> {
        let keys = [
            ("num", matches!(self.dynamics, Dynamics::Fractions { .. })),
            ("dead_time", self.asked.dead_time.is_some()),
            ("load", self.asked.load.is_some()),
        ];
        keys.into_iter().find(|(_, is_given)| *is_given).map(|(key, _)| key)
    }

    pub(super) fn has_continuous_weights(&self) -> bool {
        self.asked.has_continuous_weights.unwrap_or(self.is_continuous && self.hiding_key().is_some())
    }

    pub(super) fn check_counts(&self) -> Result<(), Error> {
        let Asked { limits, variants, probes, .. } = &self.asked;
        Error::limit("limits", "the number of limits", limits.len(), limits::LIMITS)?;
        Error::limit("variants", "the number of variants", variants.len().max(probes.len()), limits::VARIANTS)
    }

    fn check_description(&self) -> Result<(), Error> {
        let Asked { has_continuous_weights, dead_time, load, stage, limits, .. } = &self.asked;
        let in_time = [
            ("dead_time", dead_time.is_some()),
            ("load", load.is_some()),
            ("weights", *has_continuous_weights == Some(true)),
        ];
        if let Some((key, _)) = in_time.into_iter().find(|&(_, is_given)| is_given && !self.is_continuous) {
            return conflict(key, "it needs a continuous plant, with time = \"continuous\"");
        }
        if self.is_continuous && self.hiding_key().is_some() && *has_continuous_weights == Some(false) {
            return conflict(
                "weights",
                "with num, dead_time or load, a continuous plant's weights are continuous",
            );
        }
        if self.is_continuous && (stage.is_some() || limits.iter().any(|limit| limit.form.is_some())) {
            return conflict(
                if stage.is_some() { "stage" } else { "limits" },
                "a form is for a discrete plant; a continuous one's is worked out",
            );
        }
        if self.is_continuous && self.asked.model.is_some() {
            return conflict("sampled_from", "it is for a discrete plant, and this one is continuous");
        }
        if stage.is_some()
            && [&self.weights.q, &self.weights.r, &self.weights.n].iter().any(|weight| weight.is_some())
        {
            return conflict("stage", "it stands in place of Q, R and N; give one or the other");
        }
        if self.hiding_key().is_some()
            && (self.observer_gain.is_some() || (self.has_observer && self.gain.is_some()))
        {
            return conflict(
                "controller",
                "num, dead_time and load bring states that are not yours, so an observer's K and L cannot be given; leave them out to have them designed",
            );
        }
        if matches!(self.dynamics, Dynamics::Fractions { .. }) && (self.c.is_some() || self.b_next.is_some())
        {
            return conflict(
                if self.c.is_some() { "C" } else { "B_next" },
                "num and den stand in place of the plant's matrices",
            );
        }
        if self.has_continuous_weights() && self.b_next.is_some() {
            return conflict("B_next", "a continuous plant's is worked out from its delay");
        }
        if let Some(Load { rms, time }) = *load {
            let checks = [
                ("rms", rms, (0.0..=1e150).contains(&rms), "finite, and not negative"),
                ("time", time, time > 0.0 && time.is_finite(), "a positive number of seconds"),
            ];
            checks.into_iter().find(|check| !check.2).map_or(Ok(()), |(key, found, _, allowed)| {
                Err(Error::range(key, found, allowed).at_key("load"))
            })?;
        }
        let wrong = limits.iter().find(|limit| !(1e-150..=1e150).contains(&limit.rms));
        wrong.map_or(Ok(()), |limit| {
            Err(limit.fault(ErrorKind::OutOfRange {
                key: "rms",
                found: limit.rms,
                allowed: "a positive number",
            }))
        })
    }

    /// Turns the settings into those of a result: matrices, a form for each limit, and with continuous weights a
    /// discrete plant and its `stage`.
    pub(super) fn lower(&mut self, sample_slots: usize, delay: usize) -> Result<Lowered, Error> {
        self.asked.limits = std::mem::take(&mut self.asked.limits)
            .into_iter()
            .enumerate()
            .map(|(at, limit)| limit.named(at))
            .collect();
        self.check_description()?;
        let (step, is_hidden) =
            (self.slot_time.map(|seconds| seconds * sample_slots as f64), self.hiding_key().is_some());
        let (mut lowered, runs_in_time) = (Lowered::default(), self.has_continuous_weights());
        let (mut plant, c, seen) = self.realised(step, &mut lowered.remarks)?;
        let (states, inputs) = (plant.a.rows(), plant.inputs);
        let weight_of = |limit: &Limit| match &limit.signal {
            Some(signal) => signal.weight(&c, seen, inputs).map_err(|cause| limit.fault(cause)),
            None => Err(limit.fault(ErrorKind::NoSignal)),
        };
        let Some(step) = step.filter(|_| runs_in_time) else {
            for limit in self.asked.limits.iter_mut().filter(|limit| limit.form.is_none()) {
                limit.form = Some(Form::at_start(&weight_of(limit)?, inputs));
            }
            return Ok(lowered);
        };

        let given = weights::checked_together(std::mem::take(&mut self.weights), states, inputs, c.rows())?;
        let mut weights = vec![weights::whole(&given, states, inputs)];
        self.asked.limits.iter().try_for_each(|limit| weight_of(limit).map(|weight| weights.push(weight)))?;
        let signals = (0..c.rows()).map(Signal::Output).chain((0..inputs).map(Signal::Input));
        let is_small = (c.rows() + inputs) * states.pow(3) <= MOST_SIGNAL_WORK;
        weights
            .extend(signals.filter(|_| is_small).filter_map(|signal| signal.weight(&c, seen, inputs).ok()));
        plant.noise =
            given.w.unwrap_or_else(|| Matrix::identity(states).scaled(f64::from(self.asked.load.is_none())));
        lowered.continuous = Some((plant.a.clone(), plant.entry()));
        if let Some(load) = self.asked.load {
            weights = plant.add_load(load, &weights);
        }
        self.asked.model = Some(ContinuousModel::of(&plant));
        let early = delay.next_multiple_of(sample_slots) - delay;
        let Sampled { a, b, b_next, noise, mut forms } =
            plant.sampled(&weights, step, step * (1.0 - early as f64 / sample_slots as f64))?;
        lowered.signals = forms.split_off(1 + self.asked.limits.len());
        self.asked.limits.iter_mut().zip(forms.drain(1..)).for_each(|(limit, form)| limit.form = Some(form));
        self.weights = GivenWeights { w: Some(noise), v: given.v, ..GivenWeights::default() };
        if is_hidden {
            self.weights
                .v
                .get_or_insert_with(|| Matrix::identity(c.rows()).scaled(f64::from(self.c.is_some())));
            self.c =
                Some(Matrix::from_fn(
                    c.rows(),
                    a.rows(),
                    |row, col| if col < states { c[(row, col)] } else { 0.0 },
                ));
        }
        (self.asked.stage, self.b_next, self.is_continuous) =
            (forms.pop(), (early > 0).then_some(b_next), false);
        self.dynamics = Dynamics::Matrices { a, b };
        Ok(lowered)
    }

    /// The plant without its noise, its C, and the states that the user sees. Transfer functions give way to
    /// matrices here, and the weights on their outputs and inputs to weights on the states.
    fn realised(
        &mut self,
        step: Option<f64>,
        remarks: &mut Vec<String>,
    ) -> Result<(Continuous, Matrix, Option<usize>), Error> {
        let of_matrices = |a: &Matrix, b: Matrix| {
            let (inputs, noise) = (b.cols(), Matrix::zeros(0, 0));
            Continuous {
                a: a.clone(),
                paths: b,
                sources: (0..inputs).map(|input| (input, 0.0)).collect(),
                inputs,
                noise,
            }
        };
        let mut plant = match &self.dynamics {
            Dynamics::Matrices { a, b } => check_dynamics(a, b).map(|()| of_matrices(a, b.clone()))?,
            Dynamics::Modes(modes) => {
                let states = modes.first().map_or(0, |(_, mode)| mode.rows());
                of_matrices(&Matrix::zeros(states, states), Matrix::zeros(states, 0))
            }
            Dynamics::Fractions { num, den } => {
                let (system, said) =
                    entries_of_plant(num, den, if self.is_continuous { Domain::S } else { Domain::Z }, step)?;
                let (outputs, inputs) = (num.len(), num[0].len());
                let dead_times = self.dead_times(outputs, inputs)?;
                let sources =
                    dead_times.as_slice().iter().enumerate().map(|(at, &dead_time)| (at % inputs, dead_time));
                let plant =
                    Continuous { sources: sources.collect(), inputs, ..of_matrices(&system.a, system.b) };
                let (b, has_load) = (plant.entry(), self.asked.load.is_some());
                self.weights =
                    weights::through_signals(std::mem::take(&mut self.weights), &b, &system.c, has_load)?;
                (self.dynamics, self.c, *remarks) =
                    (Dynamics::Matrices { a: system.a, b }, Some(system.c.clone()), said);
                return Ok((plant, system.c, None));
            }
        };
        let states = plant.a.rows();
        let dead_times = self.dead_times(1, plant.inputs)?;
        plant
            .sources
            .iter_mut()
            .zip(dead_times.as_slice())
            .for_each(|(source, &dead_time)| source.1 = dead_time);
        self.c.as_ref().map(|c| check_outputs(c, states)).transpose()?;
        Ok((plant, self.c.clone().unwrap_or_else(|| Matrix::identity(states)), Some(states)))
    }

    /// One for each entry. A number stands for all, and a row for every output.
    fn dead_times(&self, rows: usize, cols: usize) -> Result<Matrix, Error> {
        let Some(given) = &self.asked.dead_time else { return Ok(Matrix::zeros(rows, cols)) };
        let given = if rows == 1 && given.cols() == 1 { given.transposed() } else { given.clone() };
        if ![1, rows].contains(&given.rows()) || ![1, cols].contains(&given.cols()) {
            let each =
                if rows > 1 { format!(", or {rows}×{cols} (outputs × inputs)") } else { String::new() };
            return Err(given.wrong_shape(
                "dead_time",
                format!("one number, or one for each of the plant's {cols} inputs{each}"),
            ));
        }
        if let Some(&wrong) = given.as_slice().iter().find(|seconds| !(0.0..=f64::MAX).contains(*seconds)) {
            return Err(Error::range("dead_time", wrong, "a number of seconds that is not negative"));
        }
        Ok(Matrix::from_fn(rows, cols, |row, col| given[(row % given.rows(), col % given.cols())]))
    }
}

impl Continuous {
    /// B: how the inputs enter, without their dead times.
    pub(super) fn entry(&self) -> Matrix {
        self.paths.times(&Matrix::from_fn(self.sources.len(), self.inputs, |path, input| {
            f64::from(self.sources[path].0 == input)
        }))
    }

    /// Adds a state for each input, and returns the weights with room for those.
    fn add_load(&mut self, Load { rms, time }: Load, weights: &[Matrix]) -> Vec<Matrix> {
        let (states, inputs, entry) = (self.a.rows(), self.inputs, self.entry());
        let size = states + inputs;
        let grown = |corner: &Matrix, cols: usize, diagonal: f64| {
            let mut whole =
                Matrix::from_fn(
                    size,
                    cols,
                    |row, col| if row == col && row >= states { diagonal } else { 0.0 },
                );
            whole.set_block(0, 0, corner);
            whole
        };
        (self.a, self.noise) =
            (grown(&self.a, size, -1.0 / time), grown(&self.noise, size, 2.0 * rms * rms / time));
        self.a.set_block(0, states, &entry);
        self.paths = grown(&self.paths, self.sources.len(), 0.0);
        let kept = Matrix::from_fn(size, size + inputs, |row, col| {
            f64::from(col == if row < states { row } else { row + inputs })
        });
        weights.iter().map(|weight| weight.pulled_back(&kept)).collect()
    }
}

impl Plant {
    /// Under continuous weights, what a sample costs. [`q`](Self::q), [`r`](Self::r) and [`n`](Self::n) are then
    /// its blocks, for an input that does not change within the sample.
    pub fn stage(&self) -> Option<&Form> {
        self.spec.stage.as_deref()
    }

    /// Its limits, each with its [form](Limit::form).
    pub fn limits(&self) -> &[Limit] {
        &self.spec.limits
    }

    /// Whether it has limits or variants.
    pub fn has_specification(&self) -> bool {
        !(self.limits().is_empty() && self.variants().is_empty())
    }

    /// Whether it was given with transfer functions, a kind of weights, dead time, a load, a stage, limits,
    /// variants, or PIDs that name their signals.
    #[doc(hidden)] // It settles the version of a result file, and is no promise.
    pub fn was_specified(&self) -> bool {
        let origin = &self.spec.origin;
        origin.described.is_some() || origin.compensator.as_ref().is_some_and(|given| given.has_placed_pids())
    }

    /// What a sample costs, whatever its weights.
    pub(crate) fn cost_form(&self) -> Form {
        let at_start = || {
            Form::at_start(&weights::whole(&self.spec.weights, self.states(), self.inputs()), self.inputs())
        };
        self.stage().cloned().unwrap_or_else(at_start)
    }

    /// Whether its cost tells the input that takes over within a sample from the one before.
    pub(crate) fn weighs_next_input(&self) -> bool {
        self.stage().is_some_and(|stage| self.weighs_next_input_in(stage))
    }

    pub(crate) fn weighs_next_input_in(&self, Form { matrix, .. }: &Form) -> bool {
        self.delay() > 0 && (self.states() + self.inputs()..matrix.rows()).any(|at| matrix[(at, at)] != 0.0)
    }

    /// See [`PlantBuilder::probes`](crate::PlantBuilder::probes).
    pub(crate) fn probes(&self) -> &[Variant] {
        self.spec.origin.described.as_ref().map_or(&[], |described| &described.probes)
    }

    /// The square of each output and then of each input; `None` if that went with the continuous model.
    pub(crate) fn signal_forms(&self) -> Option<Vec<Form>> {
        if self.stage().is_some() {
            return Some(self.spec.origin.described.as_ref()?.signals.clone())
                .filter(|forms| !forms.is_empty());
        }
        let (c, inputs) = (self.output_matrix(), self.inputs());
        let signals = (0..self.outputs()).map(Signal::Output).chain((0..inputs).map(Signal::Input));
        signals.map(|signal| Some(Form::at_start(&signal.weight(&c, None, inputs).ok()?, inputs))).collect()
    }

    /// For a continuous plant with weights per sample, their mean over the whole sample, leaving out its noise.
    pub(crate) fn stage_between_samples(&self) -> Option<Form> {
        let ((a, b), slot_time) = (self.spec.origin.continuous.as_deref()?, self.spec.origin.slot_time?);
        (self.stage().is_none() && self.kind() != LoopKind::Modes).then_some(())?;
        let (states, inputs, slots) = (self.states(), self.inputs(), self.sample_slots());
        let sources = (0..inputs).map(|input| (input, 0.0)).collect();
        let plant = Continuous {
            a: a.clone(),
            paths: b.clone(),
            sources,
            inputs,
            noise: Matrix::zeros(states, states),
        };
        let [step, change] =
            [slots, (self.delay() + slots - 1) % slots + 1].map(|slots| slots as f64 * slot_time);
        plant.sampled(&[weights::whole(&self.spec.weights, states, inputs)], step, change).ok()?.forms.pop()
    }
}
