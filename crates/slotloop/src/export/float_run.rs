//! Runs a loop with the arithmetic of a single-precision header.
//!
//! The proof covers rounded coefficients, but not the rounding of each sum and product, which an
//! ill-conditioned controller can amplify until the loop diverges. This is a trial, and no proof.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::air::Air;
use super::law::Law;
use super::proved::Proved;
use crate::{LoopKind, Matrix, OnLoss, Role};

/// Each has its own start and its own losses.
const RUNS: u64 = 3;
/// A run ends once every number is this far below its own peak, which no passing dip explains.
const REST: f64 = 1e-12;
/// A run that takes all its samples is still at rest at this level, which is near a float's resolution.
const NEAR_REST: f64 = 1e-6;
/// Or else it is only slow, if it is within this factor of the run whose arithmetic is in doubles.
const SLACK: f64 = 100.0;
/// The multiplications that one run of all the loops may take: a fraction of a second.
const WORK: usize = 200_000_000;
/// Fewer samples would miss a slow divergence.
const LEAST_SAMPLES: usize = 10_000;
/// More would only delay the export of a small, slow loop.
const MOST_SAMPLES: usize = 500_000;

/// The first loop that does not come to rest in floats.
pub(super) fn restless<'a>(proved: &'a Proved) -> Option<&'a Law<'a>> {
    let mut loops =
        proved.laws.iter().zip(Air::of_each_plant(proved)).filter(|(law, _)| law.has_controller());
    let found = loops.find(|(law, air)| {
        let samples =
            (WORK / proved.laws.len() / work_per_sample(law, air)).clamp(LEAST_SAMPLES, MOST_SAMPLES);
        !(0..RUNS).all(|seed| comes_to_rest(law, air, seed, samples))
    });
    found.map(|(law, _)| law)
}

fn work_per_sample(law: &Law, air: &Air) -> usize {
    let size = law.plant.states() + law.gain_columns() + law.order();
    size * size + air.work(law)
}

fn comes_to_rest(law: &Law, air: &Air, seed: u64, samples: usize) -> bool {
    let Ending::Moving(floats) = Run::<true>::new(law, air, seed).finish(samples) else { return true };
    if floats.iter().any(|trace| trace.peak.is_infinite()) {
        return false;
    }
    match Run::<false>::new(law, air, seed).finish(samples) {
        Ending::AtRest => floats.iter().all(|trace| trace.lately <= NEAR_REST * trace.peak),
        Ending::Moving(doubles) => (floats.iter().zip(doubles))
            .all(|(float, double)| float.lately <= (SLACK * double.lately).max(NEAR_REST * double.peak)),
    }
}

enum Ending {
    AtRest,
    Moving(Vec<Trace>),
}

/// The greatest size of one number of the loop: ever, and in the last tenth of the run.
#[derive(Clone, Default)]
struct Trace {
    peak: f64,
    lately: f64,
}

/// The steps of `steps.h.jinja`, in their order, around the true plant. No acknowledgement is lost.
struct Run<'a, const IN_FLOATS: bool> {
    law: &'a Law<'a>,
    air: &'a Air,
    random: Xoshiro256PlusPlus,
    /// The state of each hop's chain.
    chains: Vec<usize>,
    x: Vec<f64>,
    seen: Vec<f64>,
    state: Vec<f64>,
    line: Vec<f64>,
    /// The controller's copy of the line. Only without acknowledgements does it differ.
    known_line: Vec<f64>,
    copy: Vec<f64>,
}

impl<'a, const IN_FLOATS: bool> Run<'a, IN_FLOATS> {
    fn new(law: &'a Law<'a>, air: &'a Air, seed: u64) -> Self {
        let (plant, mut random) = (law.plant, Xoshiro256PlusPlus::seed_from_u64(seed));
        Self {
            law,
            air,
            chains: air.start(&mut random),
            x: (0..plant.states()).map(|_| random.random_range(-1.0..1.0)).collect(),
            seen: vec![0.0; plant.outputs()],
            state: vec![0.0; law.controller_states()],
            line: vec![0.0; law.line_length()],
            known_line: vec![0.0; law.line_length()],
            copy: vec![0.0; plant.states()],
            random,
        }
    }

    fn finish(mut self, samples: usize) -> Ending {
        let mut traces = vec![Trace::default(); self.x.len() + self.state.len() + self.line.len()];
        for sample in 0..samples {
            let (mut is_at_rest, mut overflows) = (true, false);
            for (trace, value) in traces.iter_mut().zip(self.x.iter().chain(&self.state).chain(&self.line)) {
                let size = if value.is_nan() { f64::INFINITY } else { value.abs() };
                trace.peak = trace.peak.max(size);
                if sample >= samples - samples / 10 {
                    trace.lately = trace.lately.max(size);
                }
                is_at_rest &= size <= REST * trace.peak;
                overflows |= size.is_infinite();
            }
            if overflows {
                break;
            }
            if is_at_rest {
                return Ending::AtRest;
            }
            self.sample(sample);
        }
        Ending::Moving(traces)
    }

    fn sample(&mut self, number: usize) {
        let (plant, controller, start) = (self.law.plant, self.law.controller, self.law.start_of(number));
        let arrived = self.air.arrivals(self.law, number, &mut self.chains, &mut self.random);
        let skips = self.see(&arrived);
        if let Some(l) = controller.observer_gain.as_ref().and_then(|gain| gain.at(start)) {
            for (row, estimate) in self.state.iter_mut().enumerate() {
                *estimate = Self::rounded(*estimate + Self::dot(l.row(row), &self.seen));
            }
        }
        let gain = plant.compensator().map(|dynamic| &dynamic.d).or(controller.gain.at(start));
        let gain = gain.filter(|_| !skips);
        self.settle(gain, &arrived);
        if let Some(dynamic) = plant.compensator().filter(|_| !skips) {
            let next =
                |row| Self::dot(dynamic.a.row(row), &self.state) + Self::dot(dynamic.b.row(row), &self.seen);
            self.state = (0..self.state.len()).map(next).map(Self::rounded).collect();
        } else if plant.kind() == LoopKind::Observer {
            self.state = self.advanced(&self.state, &self.known_line, Self::dot, Self::rounded);
        }
        self.x = self.advanced(&self.x, &self.line, exact_dot, |sum| sum);
        self.line.copy_within(plant.inputs().., 0);
        self.known_line.copy_within(plant.inputs().., 0);
    }

    /// Takes in the outputs, and says whether a lost one makes the controller skip the sample.
    fn see(&mut self, arrived: &[bool]) -> bool {
        let (plant, mut skips) = (self.law.plant, false);
        for output in 0..plant.outputs() {
            let lost = self.carrier(Role::Sensor, output, arrived).filter(|(arrived, _)| !arrived);
            if let Some((_, rule)) = lost {
                skips |= rule == OnLoss::Skip;
                if rule != OnLoss::Hold {
                    self.seen[output] = 0.0;
                }
                continue;
            }
            let row = plant.c().map(|c| c.row(output));
            let mut value = Self::rounded(row.map_or_else(|| self.x[output], |row| exact_dot(row, &self.x)));
            if plant.kind() == LoopKind::Observer {
                value -= row.map_or_else(|| self.state[output], |row| Self::dot(row, &self.state));
            }
            self.seen[output] = Self::rounded(value);
        }
        skips
    }

    /// Puts the sample's inputs at the end of the line.
    fn settle(&mut self, gain: Option<&Matrix>, arrived: &[bool]) {
        let (plant, mut predicts) = (self.law.plant, false);
        let known = if plant.kind() == LoopKind::Observer { &self.state } else { &self.seen };
        for input in 0..plant.inputs() {
            let (arrived, rule) =
                self.carrier(Role::Actuator, input, arrived).unwrap_or((true, plant.on_loss()));
            let newest = plant.queue_length() * plant.inputs() + input;
            if rule != OnLoss::Hold {
                (self.line[newest], self.known_line[newest]) = (0.0, 0.0);
            }
            let applies = arrived || rule == OnLoss::Predict;
            let Some(row) = gain.filter(|_| applies || !plant.is_acknowledged()).map(|gain| gain.row(input))
            else {
                continue;
            };
            predicts = rule == OnLoss::Predict;
            if predicts && arrived {
                self.copy.clone_from(known);
            }
            let mut value = Self::dot(row, if predicts { &self.copy } else { known });
            if let Some(dynamic) = plant.compensator().filter(|dynamic| dynamic.order() > 0) {
                value = Self::rounded(value + Self::dot(dynamic.c.row(input), &self.state));
            }
            self.known_line[newest] = Self::rounded(value + Self::dot(&row[known.len()..], &self.known_line));
            if applies {
                self.line[newest] = self.known_line[newest];
            }
        }
        if predicts {
            self.copy = self.advanced(&self.copy, &self.line, Self::dot, Self::rounded);
        }
    }

    /// Whether the link that carries a signal delivered, and its rule; `None` if the signal is wired.
    fn carrier(&self, role: Role, signal: usize, arrived: &[bool]) -> Option<(bool, OnLoss)> {
        let mut links = self.law.plant.links().iter().zip(arrived);
        let (link, &arrived) =
            links.find(|(link, _)| link.role() == role && link.signals().contains(&signal))?;
        Some((arrived, link.on_loss()))
    }

    /// The plant's state, or a copy of it, one sample on.
    fn advanced(
        &self,
        x: &[f64],
        line: &[f64],
        dot: impl Fn(&[f64], &[f64]) -> f64,
        rounded: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let plant = self.law.plant;
        let next = |row| {
            let early = plant.b_next().map_or(0.0, |b| dot(b.row(row), &line[plant.inputs()..]));
            rounded(rounded(dot(plant.a().row(row), x) + dot(plant.b().row(row), line)) + early)
        };
        (0..x.len()).map(next).collect()
    }

    /// A sum or product of two floats, made in doubles and then rounded, is the one that floats give.
    fn rounded(value: f64) -> f64 {
        if IN_FLOATS { f64::from(value as f32) } else { value }
    }

    /// The header's coefficients are floats in either arithmetic.
    fn dot(coefficients: &[f64], values: &[f64]) -> f64 {
        let terms = coefficients.iter().zip(values).map(|(&a, b)| Self::rounded(f64::from(a as f32) * b));
        terms.fold(0.0, |sum, term| Self::rounded(sum + term))
    }
}

fn exact_dot(coefficients: &[f64], values: &[f64]) -> f64 {
    coefficients.iter().zip(values).map(|(a, b)| a * b).sum()
}
