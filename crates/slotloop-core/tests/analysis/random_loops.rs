//! Small loops of every kind, each with a random schedule. Most are stable, so that they have a cost.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::{
    Compensator, Connection, GainKind, LoopKind, Loss, Matrix, OnLoss, Outcome, Plant, PlantBuilder, Problem,
    Schedule,
};

use crate::{independent, judged};

const STATES: usize = 2;
const INPUTS: usize = 2;
const OUTPUTS: usize = 2;
/// Factors of the covariances W and V.
pub const PROCESS: [[f64; STATES]; STATES] = [[0.5, 0.0], [0.25, 0.5]];
pub const MEASUREMENT: [[f64; OUTPUTS]; OUTPUTS] = [[1.0, 0.0], [-0.5, 1.5]];
pub const CROSS: [[f64; INPUTS]; STATES] = [[0.5, -0.25], [0.0, 0.5]];

/// The signals of each sensor link, and of each actuator link.
const WIRINGS: &[[&[&[usize]]; 2]] = &[
    [&[&[0, 1]], &[&[0, 1]]],
    [&[&[1], &[0]], &[&[0, 1]]],
    [&[&[1]], &[&[0], &[1]]],
    [&[&[0, 1]], &[&[1]]],
    [&[&[0]], &[]],
    [&[], &[&[0, 1]]],
];

fn covariance(factor: [[f64; 2]; 2]) -> Matrix {
    Matrix::from_fn(2, 2, |row, col| crate::packets::dot(&factor[row], &factor[col]))
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn matrix(&mut self, rows: usize, cols: usize, size: f64) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.0.random_range(-size..size))
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.0).unwrap().clone()
    }

    fn link(&mut self) -> Loss {
        let chain = Matrix::from([[0.6, 0.35, 0.05], [0.05, 0.5, 0.45], [0.5, 0.1, 0.4]]);
        let markov = Loss::markov(chain, vec![0.05, 0.4, 0.9]).unwrap();
        self.one_of(&[independent(0.3), independent(0.55), Loss::bursty(0.3, 2.0).unwrap(), markov])
    }

    /// Up to three links, with some signals left wired.
    fn links(&mut self, kind: LoopKind) -> Vec<Connection> {
        use OnLoss::{Hold, Predict, Skip, Zero};
        let [sensors, actuators] = self.one_of(WIRINGS);
        let has_observer = kind == LoopKind::Observer;
        let mut links = Vec::new();
        for (index, &signals) in sensors.iter().enumerate() {
            let rule = if has_observer { Predict } else { self.one_of(&[Hold, Zero, Skip]) };
            links.push(Connection::sensor(format!("up{index}"), signals, self.link()).with_on_loss(rule));
        }
        for (index, &signals) in actuators.iter().enumerate() {
            let can_predict = has_observer && signals.len() == INPUTS;
            let rule = self.one_of(&[Hold, Zero, Predict][..2 + usize::from(can_predict)]);
            links.push(Connection::actuator(format!("down{index}"), signals, self.link()).with_on_loss(rule));
        }
        links
    }

    fn with_modes(&mut self) -> PlantBuilder {
        let modes = ["lost", "a", "b", "a+b"].map(|key| (key, self.matrix(STATES, STATES, 0.8)));
        let links = ["a", "b"].map(|name| Connection::switch(name, self.link()));
        Plant::from_modes("rig", modes, Loss::perfect()).links(links)
    }

    fn with_controller(&mut self, kind: LoopKind, slots: usize, delay: usize) -> PlantBuilder {
        let [a, b, c] = [(STATES, STATES, 0.7), (STATES, INPUTS, 1.0), (OUTPUTS, STATES, 1.0)]
            .map(|(rows, cols, size)| self.matrix(rows, cols, size));
        let mut plant = Plant::builder("rig", a, b, Loss::perfect()).links(self.links(kind)).delay(delay);
        plant = plant
            .c(c)
            .v(covariance(MEASUREMENT))
            .n(CROSS)
            .on_loss(self.one_of(&[OnLoss::Zero, OnLoss::Hold]));
        if !delay.is_multiple_of(slots) {
            plant = plant.b_next(self.matrix(STATES, INPUTS, 0.7));
        }
        let on_queue = self.one_of(&[0, delay.div_ceil(slots) * INPUTS]);
        let gain = self.matrix(INPUTS, OUTPUTS + on_queue, 0.35);
        match kind {
            LoopKind::StaticGain => plant.gain(gain),
            LoopKind::Observer if self.0.random() => plant.observer(),
            LoopKind::Observer => plant.gain(gain).observer_gain(self.matrix(STATES, OUTPUTS, 0.6)),
            _ => {
                let [a, b, c, d] = [(1, 1), (1, OUTPUTS), (INPUTS, 1), (INPUTS, OUTPUTS)]
                    .map(|(rows, cols)| self.matrix(rows, cols, 0.4));
                plant.compensator(Compensator::state_space(a, b, c, d))
            }
        }
    }
}

/// The loop with this number, as `check` judges it.
pub fn random_loop(number: usize) -> Outcome {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(number as u64));
    let kinds =
        [LoopKind::StaticGain, LoopKind::Dynamic, LoopKind::Observer, LoopKind::Observer, LoopKind::Modes];
    let (kind, slots) = (kinds[number % kinds.len()], dice.0.random_range(1..=4));
    let delay = dice.0.random_range(0..=slots + 2);
    let plant =
        if kind == LoopKind::Modes { dice.with_modes() } else { dice.with_controller(kind, slots, delay) };
    let plant = plant
        .sample_slots(slots)
        .phase(dice.0.random_range(0..slots))
        .w(covariance(PROCESS))
        .build()
        .unwrap();

    // Each link is served more often early in a sample if it is a sensor's, so that most tries count.
    let (links, phase) = (plant.links(), plant.phase().unwrap_or(0));
    let period = slots * dice.0.random_range(1..=3);
    let mut served = |slot: usize| {
        let is_first = (slot + slots - phase).is_multiple_of(slots);
        let chance = |link: usize| match links[link].role() {
            slotloop_core::Role::Actuator if is_first && slots > 1 && delay > 0 => 0.1,
            _ if is_first => 0.85,
            _ => 0.55,
        };
        (0..links.len()).filter(|&link| dice.0.random_bool(chance(link))).collect()
    };
    let schedule = Schedule::new((0..period).map(&mut served).collect());
    let gains = dice.one_of(&[GainKind::Static, GainKind::Periodic]);
    judged(
        &Problem::builder(vec![plant.clone()], links.len()).schedule(schedule).gains(gains).build().unwrap(),
    )
}
