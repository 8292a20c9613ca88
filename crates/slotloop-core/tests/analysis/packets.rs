//! A sensor, a radio and an actuator that pass single packets. It is written from the description
//! of the loop, and uses the library only to read matrices.

use std::collections::VecDeque;

use rand::Rng;
use slotloop_core::{Claim, Gain, Matrix, OnLoss, Plant};

pub fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    (0..matrix.rows()).map(|row| dot(matrix.row(row), vector)).collect()
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The first plant of a claim, in motion.
#[derive(Clone)]
pub struct Rig<'a> {
    plant: &'a Plant,
    gain: &'a Gain,
    slots: &'a [Vec<usize>],
    time: usize,
    pub state: Vec<f64>,
    estimate: Vec<f64>,
    in_flight: VecDeque<Vec<f64>>,
    last_sent: Vec<f64>,
}

impl<'a> Rig<'a> {
    pub fn new(claim: &'a Claim, state: Vec<f64>) -> Self {
        let (plant, solution) = (&claim.problem.plants()[0], claim.solution().unwrap());
        let idle = vec![0.0; plant.inputs()];
        Self {
            plant,
            gain: &solution.controllers[0].gain,
            slots: solution.schedule.slots(),
            time: 0,
            estimate: vec![0.0; state.len()],
            state,
            in_flight: vec![idle.clone(); plant.delay()].into(),
            last_sent: idle,
        }
    }

    /// Runs one slot, in which the radio may be `jammed`, and returns the input that drove the plant.
    pub fn step(&mut self, jammed: bool) -> Vec<f64> {
        let delivered = !jammed && self.slots[self.time % self.slots.len()].contains(&0);
        if delivered {
            self.estimate.clone_from(&self.state);
        }
        if delivered || self.plant.on_loss() == OnLoss::Predict {
            // A gain without columns for the queue stops reading before it.
            let known: Vec<_> =
                self.estimate.iter().chain(self.in_flight.iter().flatten()).copied().collect();
            self.last_sent = times(self.gain.at(self.time).unwrap(), &known);
        } else if self.plant.on_loss() == OnLoss::Zero {
            self.last_sent.fill(0.0);
        }
        self.in_flight.push_back(self.last_sent.clone());
        let input = self.in_flight.pop_front().unwrap();
        let push = times(self.plant.b(), &input);
        for vector in [&mut self.state, &mut self.estimate] {
            *vector =
                times(self.plant.a(), vector).iter().zip(&push).map(|(drift, push)| drift + push).collect();
        }
        self.time += 1;
        input
    }

    /// Adds noise with the covariance `factor · factorᵀ`. Only the covariance matters to second
    /// moments, so the draws are ±1.
    pub fn disturb(&mut self, factor: &Matrix, rng: &mut impl Rng) {
        let draws: Vec<_> = (0..factor.cols()).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        self.state.iter_mut().zip(times(factor, &draws)).for_each(|(entry, noise)| *entry += noise);
    }
}

/// A plant's link, in motion.
pub struct Radio<'a> {
    plant: &'a Plant,
    state: usize,
}

impl<'a> Radio<'a> {
    pub fn new(plant: &'a Plant, rng: &mut impl Rng) -> Self {
        Self { plant, state: pick(&settled_shares(plant), rng) }
    }

    pub fn is_jammed(&mut self, rng: &mut impl Rng) -> bool {
        let link = self.plant.link();
        let jammed = rng.random_bool(link.drop()[self.state]);
        self.state = pick(link.transition().row(self.state), rng);
        jammed
    }
}

/// The chance of each link state after a long time.
pub fn settled_shares(plant: &Plant) -> Vec<f64> {
    let backward = plant.link().transition().transposed();
    let start = (0..backward.rows()).map(|state| f64::from(state == 0)).collect();
    (0..80).fold(start, |shares: Vec<f64>, _| times(&backward, &shares))
}

fn pick(chances: &[f64], rng: &mut impl Rng) -> usize {
    let mut left: f64 = rng.random();
    let spent = |chance: &f64| {
        left -= chance;
        left < 0.0
    };
    chances.iter().position(spent).unwrap_or(chances.len() - 1)
}

/// The mean of independent samples, and its standard error.
pub fn mean_and_error(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0);
    (mean, (variance / count).sqrt())
}
