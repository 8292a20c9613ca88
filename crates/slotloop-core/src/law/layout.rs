//! What one sample does to a loop's state z, given which links delivered.
//!
//! z is x; the queue, oldest first, or without a delay the held inputs; the actuator's copy of the
//! model, for `predict`; the controller's ξ or the observer's x̂; the held outputs; and without
//! acknowledgements, the controller's own copy of the queue.

use std::marker::PhantomData;
use std::ops::Range;

use super::arrival::LinkSet;
use crate::linalg::Dense;
use crate::model::Model;
use crate::{LoopKind, Matrix, OnLoss, Plant, Role};

/// What one sample does: `z⁺ = next · z`, apart from noise.
#[derive(Clone, Debug)]
pub(crate) struct Mode<M = Matrix> {
    pub next: M,
    /// The input at the sample's start is `applied · z`. The next input follows it, if the cost [weighs that](Plant::weighs_next_input).
    pub applied: M,
    /// The same two maps on the measurement noise v, if there is any.
    pub of_noise: Option<Box<Mode<M>>>,
}

impl Mode {
    /// `[x; u; u_next]` as rows over what it acts on: the loop's state, which x leads, or else the noise.
    pub fn signals(&self, states: usize, inputs: usize, is_of_state: bool) -> Matrix {
        let applied = |row: usize, col: usize| self.applied[((row - states) % self.applied.rows(), col)];
        Matrix::from_fn(states + 2 * inputs, self.applied.cols(), |row, col| {
            if row < states { f64::from(is_of_state && row == col) } else { applied(row, col) }
        })
    }
}

/// Where each part of the loop's state lies.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The links that have a try that counts. Any other holds only 0, so its `hold` is `zero`.
    live: LinkSet,
    pub(super) queue: Range<usize>,
    copy: Range<usize>,
    memory: Range<usize>,
    /// The rows of ŷ that are kept, ascending. They follow the memory.
    held: Vec<usize>,
    /// For a controller that [keeps one](Plant::keeps_own_queue). Without a delay it is empty.
    own_queue: Option<Range<usize>>,
}

/// One signal's rule in a sample, and whether it arrived.
type Fate = (OnLoss, bool);

impl Layout {
    pub fn of(plant: &Plant, live: LinkSet) -> Self {
        let mut layout =
            Self { live, queue: 0..0, copy: 0..0, memory: 0..0, held: Vec::new(), own_queue: None };
        let (states, inputs) = (plant.states(), plant.inputs());
        let any_input =
            |rule| (0..inputs).any(|input| layout.fate(plant, Role::Actuator, input, live).0 == rule);
        let queue = states..states + inputs * plant.queue_length().max(usize::from(any_input(OnLoss::Hold)));
        let copy =
            queue.end..queue.end + if any_input(OnLoss::Predict) { plant.modelled_states() } else { 0 };
        let order = match plant.kind() {
            LoopKind::Observer => plant.modelled_states(),
            LoopKind::Dynamic => plant.compensator().map_or(0, |system| system.order()),
            LoopKind::StaticGain | LoopKind::Modes => 0,
        };
        if plant.has_links_of(Role::Sensor) {
            let is_held = |&output: &usize| layout.fate(plant, Role::Sensor, output, live).0 == OnLoss::Hold;
            layout.held = (0..plant.outputs()).filter(is_held).collect();
        }
        let end = copy.end + order + layout.held.len();
        let own_queue = plant.keeps_own_queue().then(|| end..end + inputs * plant.queue_length());
        Self { memory: copy.end..copy.end + order, queue, copy, own_queue, ..layout }
    }

    /// The layout when every link is served at some time.
    pub fn widest(plant: &Plant) -> Self {
        Self::of(plant, LinkSet::all_of(plant))
    }

    pub fn size(&self) -> usize {
        self.memory.end + self.held.len() + self.own_queue.as_ref().map_or(0, Range::len)
    }

    /// Whether the actuator runs a copy of the model, and so applies K even when nothing arrives.
    pub fn predicts(&self) -> bool {
        !self.copy.is_empty()
    }

    /// The rule by which a link is judged.
    pub(super) fn rule_of(&self, plant: &Plant, link: usize) -> OnLoss {
        let rule = plant.links()[link].on_loss();
        if rule == OnLoss::Hold && !self.live.has(link) { OnLoss::Zero } else { rule }
    }

    pub(super) fn fate(&self, plant: &Plant, role: Role, signal: usize, arrived: LinkSet) -> Fate {
        let carrier =
            plant.links().iter().position(|link| link.role() == role && link.signals().contains(&signal));
        match carrier {
            Some(link) => (self.rule_of(plant, link), arrived.has(link)),
            None if role == Role::Actuator => (plant.on_loss(), true),
            None => (OnLoss::Zero, true),
        }
    }

    /// Whether a sample in which these links have tries can use K, and L.
    pub fn uses_gains(&self, plant: &Plant, tried: LinkSet) -> [bool; 2] {
        let [outputs, inputs] = self.fates(plant, tried);
        let is_heard = self.own_queue.is_some() || inputs.iter().any(|(_, arrived)| *arrived);
        let sends = self.predicts() || (runs(&outputs) && is_heard);
        match plant.kind() {
            LoopKind::StaticGain => [sends, false],
            LoopKind::Observer => [sends, outputs.iter().any(|(_, arrived)| *arrived)],
            LoopKind::Dynamic | LoopKind::Modes => [false, false],
        }
    }

    fn fates(&self, plant: &Plant, arrived: LinkSet) -> [Vec<Fate>; 2] {
        [(Role::Sensor, plant.outputs()), (Role::Actuator, plant.inputs())]
            .map(|(role, count)| (0..count).map(|signal| self.fate(plant, role, signal, arrived)).collect())
    }

    /// The sample in which these links deliver, under this K and L. A gain that is left out is 0.
    pub fn mode(&self, plant: &Plant, gains: [Option<&Matrix>; 2], arrived: LinkSet) -> Mode {
        self.mode_in(plant, gains, arrived)
    }

    /// As [`mode`](Self::mode), in any precision. A product that is rounded, such as A + BK, is another loop.
    pub fn mode_in<M: Dense>(
        &self,
        plant: &Plant,
        [gain, correction]: [Option<&Matrix>; 2],
        arrived: LinkSet,
    ) -> Mode<M> {
        let (size, inputs) = (self.size(), plant.inputs());
        if plant.kind() == LoopKind::Modes {
            let next = M::of(&plant.modes()[usize::from(arrived.0)]);
            return Mode { next, applied: M::zeros(0, size), of_noise: None };
        }
        // Searches build this plain loop by the million.
        if size == plant.states() && plant.is_own_regulator() {
            let drift = M::of(plant.a());
            return match gain.filter(|_| arrived.has(0)).map(M::of) {
                Some(applied) => {
                    Mode { next: drift.with(1.0, &plant.pushed_by(&applied)), applied, of_noise: None }
                }
                None => Mode { next: drift, applied: M::zeros(inputs, size), of_noise: None },
            };
        }
        let step = Step::<M>::new(self, plant, 0);
        let (noises, Rows { next, applied, .. }) = (step.noises, step.rows(gain, correction, arrived));
        if noises == 0 {
            return Mode { next, applied, of_noise: None };
        }
        let columns = |first: usize, count: usize| Mode {
            next: next.block(0, first, size, count),
            applied: applied.block(0, first, applied.shape().0, count),
            of_noise: None,
        };
        Mode { of_noise: Some(Box::new(columns(size, noises))), ..columns(0, size) }
    }
}

/// How one matrix G of a controller enters a sample: a change in G adds `writes · change · reads` to the mode.
#[derive(Clone, Debug)]
pub(crate) struct Tap {
    pub writes: Mode,
    pub reads: Matrix,
    /// What it reads of the measurement noise.
    pub reads_noise: Matrix,
}

impl Layout {
    /// One for each of the [controller's matrices](super::ClosedLoop::controller_matrices).
    pub fn taps(
        &self,
        plant: &Plant,
        [gain, correction]: [Option<&Matrix>; 2],
        arrived: LinkSet,
    ) -> Vec<Tap> {
        let (size, inputs, order) = (self.size(), plant.inputs(), self.memory.len());
        let step = Step::<Matrix>::new(self, plant, inputs + order);
        let Rows { next, applied, known, seen } = step.rows(gain, correction, arrived);
        let tap = |first: usize, count: usize, read: [&Matrix; 2], rows: usize| {
            let written = |all: &Matrix| all.block(0, size + step.noises + first, all.rows(), count);
            let entry = |row: usize, col: usize| {
                if row < read[0].rows() { read[0][(row, col)] } else { read[1][(row - read[0].rows(), col)] }
            };
            let writes = Mode { next: written(&next), applied: written(&applied), of_noise: None };
            Tap {
                writes,
                reads: Matrix::from_fn(rows, size, entry),
                reads_noise: Matrix::from_fn(rows, step.noises, |row, col| entry(row, size + col)),
            }
        };
        let Some(gain) = gain else {
            return vec![tap(
                0,
                inputs + order,
                [&step.pick(self.memory.clone()), &seen],
                order + seen.rows(),
            )];
        };
        let queue = step.pick(self.own_queue.as_ref().unwrap_or(&self.queue).clone());
        let of_correction = correction.map(|_| tap(inputs, order, [&seen, &seen], seen.rows()));
        [tap(0, inputs, [&known, &queue], gain.cols())].into_iter().chain(of_correction).collect()
    }
}

fn runs(outputs: &[Fate]) -> bool {
    outputs.iter().all(|&(rule, arrived)| arrived || rule != OnLoss::Skip)
}

/// A queue and the value that enters it: as they are, or as the controller assumes.
struct Line<M> {
    queue: Range<usize>,
    sent: M,
}

/// The signals of one sample, each as rows over `[z; v]`. For [taps](Tap), further columns stand for what is added
/// to the command, and then to the controller's next state or to the estimate.
struct Step<'a, M> {
    layout: &'a Layout,
    plant: &'a Plant,
    noises: usize,
    width: usize,
    precision: PhantomData<M>,
}

struct Rows<M> {
    next: M,
    applied: M,
    /// What K acts on, before the queue.
    known: M,
    /// ŷ, or for an observer its difference from the prediction.
    seen: M,
}

impl<'a, M: Dense> Step<'a, M> {
    fn new(layout: &'a Layout, plant: &'a Plant, taps: usize) -> Self {
        let noises = if plant.v().or(plant.c()).is_some() { plant.outputs() } else { 0 };
        Self { layout, plant, noises, width: layout.size() + noises + taps, precision: PhantomData }
    }

    /// With the taps' columns from this one on added, if there are any.
    fn tapped(&self, signal: M, first: usize) -> M {
        let (start, rows) = (self.layout.size() + self.noises, signal.shape().0);
        if self.width > start {
            signal.with(1.0, &self.pick(start + first..start + first + rows))
        } else {
            signal
        }
    }

    fn pick(&self, entries: Range<usize>) -> M {
        let mut rows = Matrix::zeros(entries.len(), self.width);
        entries.enumerate().for_each(|(row, entry)| rows[(row, entry)] = 1.0);
        M::of_owned(rows)
    }

    /// `matrix` times the entries from this one on.
    fn acting_on(&self, matrix: &Matrix, first: usize) -> M {
        let mut rows = Matrix::zeros(matrix.rows(), self.width);
        rows.set_block(0, first, matrix);
        M::of_owned(rows)
    }

    fn rows(&self, gain: Option<&Matrix>, correction: Option<&Matrix>, arrived: LinkSet) -> Rows<M> {
        let Self { layout, plant, .. } = *self;
        let [outputs, inputs] = layout.fates(plant, arrived);
        let (seen, estimate) = self.measure(&outputs, correction);
        let copy = (layout.predicts() && !inputs[0].1).then(|| self.pick(layout.copy.clone()));
        let acted_on = copy.as_ref().or(estimate.as_ref()).unwrap_or(&seen);
        let command = self.tapped(self.command(gain, acted_on), 0);
        let assumed = layout.own_queue.as_ref().map(|own| {
            let all_arrive: Vec<_> = inputs.iter().map(|&(rule, _)| (rule, true)).collect();
            Line { queue: own.clone(), sent: self.send(command.clone(), own, &all_arrive, runs(&outputs)) }
        });
        let line = Line {
            queue: layout.queue.clone(),
            sent: self.send(command, &layout.queue, &inputs, runs(&outputs)),
        };
        let (applied, push) = (self.in_line(&line, 0), self.push(&line));
        let known_line = assumed.as_ref().unwrap_or(&line);
        let advanced = |state: &M| match plant.believed() {
            None if assumed.is_none() => state.after(plant.a()).with(1.0, &push),
            None => state.after(plant.a()).with(1.0, &self.push(known_line)),
            Some(model) => {
                let moved = state.after(&model.a).with(1.0, &self.in_line(known_line, 0).after(&model.b));
                model
                    .b_next
                    .iter()
                    .fold(moved, |moved, b_next| moved.with(1.0, &self.in_line(known_line, 1).after(b_next)))
            }
        };
        let mut next = M::zeros(layout.size(), self.width);
        next.set_block(0, 0, &self.acting_on(plant.a(), 0).with(1.0, &push));
        for Line { queue, sent } in assumed.iter().chain([&line]).filter(|line| !line.queue.is_empty()) {
            next.set_block(queue.start, 0, &self.pick(queue.start + plant.inputs()..queue.end));
            next.set_block(queue.end - plant.inputs(), 0, sent);
        }
        if layout.predicts() {
            next.set_block(layout.copy.start, 0, &advanced(acted_on));
        }
        let memory = layout.memory.start;
        match plant.compensator().filter(|system| system.order() > 0) {
            Some(system) if runs(&outputs) => {
                next.set_block(
                    memory,
                    0,
                    &self.tapped(
                        self.acting_on(&system.a, memory).with(1.0, &seen.after(&system.b)),
                        plant.inputs(),
                    ),
                );
            }
            Some(_) => next.set_block(memory, 0, &self.pick(layout.memory.clone())),
            None => estimate.iter().for_each(|estimate| next.set_block(memory, 0, &advanced(estimate))),
        }
        for (place, &output) in layout.held.iter().enumerate() {
            next.set_block(layout.memory.end + place, 0, &seen.block(output, 0, 1, self.width));
        }
        let mut rows = Rows { next, applied, known: copy.or(estimate).unwrap_or_else(|| seen.clone()), seen };
        if plant.weighs_next_input() {
            let now = std::mem::replace(&mut rows.applied, M::zeros(2 * plant.inputs(), self.width));
            rows.applied.set_block(0, 0, &now);
            rows.applied.set_block(plant.inputs(), 0, &self.in_line(&line, 1));
        }
        rows
    }

    /// The input that is due so many samples from now.
    fn in_line(&self, line: &Line<M>, place: usize) -> M {
        let (count, is_waiting) = (self.plant.inputs(), place < self.plant.queue_length());
        let first = line.queue.start + place * count;
        if is_waiting { self.pick(first..first + count) } else { line.sent.clone() }
    }

    /// How the inputs move x in this sample.
    fn push(&self, line: &Line<M>) -> M {
        let push = self.plant.pushed_by(&self.in_line(line, 0));
        self.plant
            .b_next()
            .into_iter()
            .fold(push, |push, b_next| push.with(1.0, &self.in_line(line, 1).after(b_next)))
    }

    /// ŷ; or an observer's difference from its prediction, and its x̄.
    fn measure(&self, outputs: &[Fate], correction: Option<&Matrix>) -> (M, Option<M>) {
        let (layout, c) = (self.layout, self.plant.output_matrix());
        let mut seen = self.acting_on(&c, 0);
        if self.noises > 0 {
            seen = seen.with(1.0, &self.pick(layout.size()..layout.size() + self.noises));
        }
        let predicted = (self.plant.kind() == LoopKind::Observer).then(|| match self.plant.believed() {
            Some(Model { c: None, .. }) => self.pick(layout.memory.clone()),
            Some(Model { c: Some(believed), .. }) => self.acting_on(believed, layout.memory.start),
            None => self.acting_on(&c, layout.memory.start),
        });
        for output in (0..outputs.len()).filter(|&output| !outputs[output].1) {
            let stand_in = match (&predicted, layout.held.binary_search(&output)) {
                (Some(predicted), _) => predicted.block(output, 0, 1, self.width),
                (None, Ok(place)) => self.pick(layout.memory.end + place..layout.memory.end + place + 1),
                (None, Err(_)) => M::zeros(1, self.width),
            };
            seen.set_block(output, 0, &stand_in);
        }
        let Some(predicted) = predicted else { return (seen, None) };
        let (seen, mut estimate) =
            (seen.with(-1.0, &predicted), self.tapped(self.pick(layout.memory.clone()), self.plant.inputs()));
        if let Some(gain) = correction {
            estimate = estimate.with(1.0, &seen.after(gain));
        }
        (seen, Some(estimate))
    }

    /// The input that the controller asks for.
    fn command(&self, gain: Option<&Matrix>, known: &M) -> M {
        let (inputs, count) = (self.plant.inputs(), self.plant.known());
        match (self.plant.compensator(), gain) {
            (Some(system), _) => {
                known.after(&system.d).with(1.0, &self.acting_on(&system.c, self.layout.memory.start))
            }
            (None, Some(gain)) => {
                let on_queue = gain.block(0, count, inputs, gain.cols() - count);
                let on_known = gain.block(0, 0, inputs, count);
                let queue = self.layout.own_queue.as_ref().unwrap_or(&self.layout.queue);
                known.after(&on_known).with(1.0, &self.acting_on(&on_queue, queue.start))
            }
            (None, None) => M::zeros(inputs, self.width),
        }
    }

    /// The value that enters the queue: the command where it arrives, and else what stands in.
    fn send(&self, mut command: M, queue: &Range<usize>, inputs: &[Fate], runs: bool) -> M {
        for (input, &(rule, arrived)) in inputs.iter().enumerate() {
            let stand_in = match rule {
                _ if runs && arrived => continue,
                OnLoss::Predict => continue,
                OnLoss::Hold => {
                    let newest = queue.end - inputs.len() + input;
                    self.pick(newest..newest + 1)
                }
                OnLoss::Zero | OnLoss::Skip => M::zeros(1, self.width),
            };
            command.set_block(input, 0, &stand_in);
        }
        command
    }
}

impl Plant {
    /// `B · inputs`. An estimator's dual has a product for its B, which a higher precision forms anew.
    pub(crate) fn pushed_by<M: Dense>(&self, inputs: &M) -> M {
        match self.spec().origin.dual_output.as_deref().filter(|_| !M::IS_DOUBLE) {
            Some(output) => inputs.after(output).after(self.a()),
            None => inputs.after(self.b()),
        }
    }
}
