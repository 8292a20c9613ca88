//! Sensors, radios, a controller and actuators that pass single packets. It is written from the manual's
//! page on loops, and uses the library only to read matrices and settings.

use std::collections::VecDeque;

use rand::Rng;
use slotloop_core::{Claim, LoopKind, Loss, Matrix, OnLoss, Plant, Role, SolvedLoop};

pub fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    (0..matrix.rows()).map(|row| dot(matrix.row(row), vector)).collect()
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn plus(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left + right).collect()
}

/// Noise with the covariance `factor · factorᵀ`. Only that matters to second moments, so the draws are ±1.
pub fn noise(factor: &Matrix, rng: &mut impl Rng) -> Vec<f64> {
    times(factor, &Vec::from_iter((0..factor.cols()).map(|_| if rng.random() { 1.0 } else { -1.0 })))
}

/// The first plant of a claim, in motion.
#[derive(Clone)]
pub struct Rig<'a> {
    plant: &'a Plant,
    gains: &'a SolvedLoop,
    slots: &'a [Vec<usize>],
    /// The slot in which the next sample starts.
    pub time: usize,
    pub state: Vec<f64>,
    /// The input that acted in each slot so far.
    pub acted: Vec<Vec<f64>>,
    last_seen: Vec<f64>,
    /// An observer's x̂, or a controller's ξ.
    memory: Vec<f64>,
    actuators_copy: Vec<f64>,
    in_flight: VecDeque<Vec<f64>>,
    last_sent: Vec<f64>,
}

impl<'a> Rig<'a> {
    pub fn new(claim: &'a Claim, state: Vec<f64>) -> Self {
        let (plant, solution) = (&claim.problem.plants()[0], claim.solution().unwrap());
        let (idle, phase) = (vec![0.0; plant.inputs()], plant.phase().unwrap_or(0));
        Self {
            plant,
            gains: &solution.controllers[0],
            slots: solution.schedule.slots(),
            time: phase,
            acted: vec![idle.clone(); phase],
            last_seen: vec![0.0; plant.outputs()],
            memory: vec![0.0; plant.compensator().map_or(state.len(), |system| system.a.rows())],
            actuators_copy: vec![0.0; state.len()],
            state,
            in_flight: vec![idle.clone(); plant.delay().div_ceil(plant.sample_slots())].into(),
            last_sent: idle,
        }
    }

    pub fn outputs(&self) -> Vec<f64> {
        self.measured(&self.state)
    }

    fn measured(&self, state: &[f64]) -> Vec<f64> {
        self.plant.c().map_or(state.to_vec(), |c| times(c, state))
    }

    /// Runs one sample without noise, in which every radio is `jammed` or none is.
    pub fn step(&mut self, jammed: bool) -> Vec<f64> {
        self.sample(|_, _| jammed, &vec![0.0; self.plant.outputs()])
    }

    /// Runs one sample, and returns the input at its start. `jammed` is asked about every link in every slot.
    pub fn sample(&mut self, jammed: impl FnMut(usize, usize) -> bool, error: &[f64]) -> Vec<f64> {
        let (plant, arrived) = (self.plant, self.transmit(jammed));
        let input = if plant.kind() == LoopKind::Modes {
            let mode = arrived.iter().rev().fold(0, |mode, &bit| 2 * mode + usize::from(bit));
            self.state = times(&plant.modes()[mode], &self.state);
            Vec::new()
        } else {
            self.control(&arrived, error)
        };
        let switch = plant.delay() % plant.sample_slots();
        for offset in 0..plant.sample_slots() {
            self.acted.push(if switch > 0 && offset >= switch {
                self.in_flight[0].clone()
            } else {
                input.clone()
            });
        }
        self.time += plant.sample_slots();
        input
    }

    /// Which links deliver in time.
    fn transmit(&self, mut jammed: impl FnMut(usize, usize) -> bool) -> Vec<bool> {
        let (plant, links) = (self.plant, self.plant.links());
        let (mut arrived, mut has_run) = (vec![false; links.len()], false);
        for offset in 0..plant.sample_slots() {
            let served = &self.slots[(self.time + offset) % self.slots.len()];
            let is_in_time = offset <= plant.delay() || plant.kind() == LoopKind::Modes;
            has_run |=
                plant.sample_slots() > 1 && served.iter().any(|&link| links[link].role() == Role::Actuator);
            for (link, arrived) in arrived.iter_mut().enumerate() {
                let is_clear = !jammed(link, self.time + offset);
                let is_stale = has_run && links[link].role() == Role::Sensor;
                *arrived |= served.contains(&link) && is_clear && is_in_time && !is_stale;
            }
        }
        arrived
    }

    /// The rule of the link that carries a signal, if that link failed.
    fn failure(&self, arrived: &[bool], role: Role, signal: usize) -> Option<OnLoss> {
        let mut links = self.plant.links().iter().zip(arrived);
        let failed = links
            .find(|(link, arrived)| !**arrived && link.role() == role && link.signals().contains(&signal));
        failed.map(|(link, _)| link.on_loss())
    }

    fn control(&mut self, arrived: &[bool], error: &[f64]) -> Vec<f64> {
        let plant = self.plant;
        let (mut seen, mut runs) = (plus(&self.outputs(), error), true);
        for (output, seen) in seen.iter_mut().enumerate() {
            match self.failure(arrived, Role::Sensor, output) {
                Some(OnLoss::Hold) => *seen = self.last_seen[output],
                Some(OnLoss::Predict) => *seen = self.measured(&self.memory)[output],
                Some(OnLoss::Skip) => runs = false,
                Some(_) => *seen = 0.0,
                None => {}
            }
        }
        self.last_seen.clone_from(&seen);

        let mut known = seen.clone();
        if let Some(correction) = &self.gains.observer_gain {
            let surprise: Vec<_> =
                seen.iter().zip(self.measured(&self.memory)).map(|(y, guess)| y - guess).collect();
            known = correction
                .at(self.time)
                .map_or(self.memory.clone(), |l| plus(&self.memory, &times(l, &surprise)));
        }
        let is_on_its_own =
            plant.inputs() > 0 && self.failure(arrived, Role::Actuator, 0) == Some(OnLoss::Predict);
        if !is_on_its_own && known.len() == self.state.len() {
            self.actuators_copy.clone_from(&known);
        }
        let command = self.command(if is_on_its_own { &self.actuators_copy } else { &known });
        for input in 0..plant.inputs() {
            let carrier = plant
                .links()
                .iter()
                .find(|link| link.role() == Role::Actuator && link.signals().contains(&input));
            let rule = carrier.map_or(plant.on_loss(), |link| link.on_loss());
            if rule == OnLoss::Predict || (runs && self.failure(arrived, Role::Actuator, input).is_none()) {
                self.last_sent[input] = command.as_ref().expect("a gain stands wherever it is used")[input];
            } else if rule == OnLoss::Zero {
                self.last_sent[input] = 0.0;
            }
        }

        self.in_flight.push_back(self.last_sent.clone());
        let input = self.in_flight.pop_front().unwrap();
        let mut push = times(plant.b(), &input);
        plant.b_next().iter().for_each(|b_next| push = plus(&push, &times(b_next, &self.in_flight[0])));
        let advanced = |state: &[f64]| plus(&times(plant.a(), state), &push);
        (self.state, self.actuators_copy) = (advanced(&self.state), advanced(&self.actuators_copy));
        match plant.compensator() {
            Some(system) if runs => {
                self.memory = plus(&times(&system.a, &self.memory), &times(&system.b, &seen))
            }
            None if plant.kind() == LoopKind::Observer => self.memory = advanced(&known),
            _ => {}
        }
        input
    }

    fn command(&self, known: &[f64]) -> Option<Vec<f64>> {
        if let Some(system) = self.plant.compensator() {
            return Some(plus(&times(&system.c, &self.memory), &times(&system.d, known)));
        }
        // A gain without columns for the queue stops reading before it.
        let known: Vec<_> = known.iter().chain(self.in_flight.iter().flatten()).copied().collect();
        self.gains.gain.at(self.time).map(|gain| times(gain, &known))
    }

    pub fn disturb(&mut self, factor: &Matrix, rng: &mut impl Rng) {
        self.state = plus(&self.state, &noise(factor, rng));
    }
}

/// One link, in motion.
pub struct Radio<'a> {
    link: &'a Loss,
    state: usize,
}

impl<'a> Radio<'a> {
    pub fn new(link: &'a Loss, rng: &mut impl Rng) -> Self {
        Self { link, state: pick(&settled_shares(link), rng) }
    }

    pub fn is_jammed(&mut self, rng: &mut impl Rng) -> bool {
        let jammed = rng.random_bool(self.link.drop()[self.state]);
        self.state = pick(self.link.transition().row(self.state), rng);
        jammed
    }
}

/// The chance of each link state after a long time.
pub fn settled_shares(link: &Loss) -> Vec<f64> {
    let backward = link.transition().transposed();
    let start = (0..backward.rows()).map(|state| f64::from(state == 0)).collect();
    let steps = if link.states() == 1 { 0 } else { 80 };
    (0..steps).fold(start, |shares: Vec<f64>, _| times(&backward, &shares))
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
