//! A plant in a basis in which gains can be designed in doubles.
//!
//! Close unstable modes, long chains and skewed coordinates make the cost to go P nearly singular. So P
//! for a perfect link is found in double-double, by the doubling algorithm of Anderson (1978), and the
//! plant is moved to the basis in which it is the identity. Loss and gaps change P far less than that.

use super::task::{Task, made_definite};
use crate::law::with_state_through;
use crate::linalg::Dense;
use crate::moments::Weights;
use crate::precise::{Basis, Grid, Pair};
use crate::{Matrix, Plant};

/// A horizon of 2⁴⁰ samples is longer than the default `max_rate` can ask for.
const MOST_DOUBLINGS: usize = 40;
/// P has converged once the closed loop over the horizon is below 2 to this power.
const VANISHED: f64 = -30.0;

#[derive(Debug)]
pub(super) struct Rebased {
    pub plant: Plant,
    basis: Basis,
}

impl Rebased {
    /// `None` if even a perfect link does not seem to stabilise the plant.
    pub fn of(task: &Task<'_>) -> Option<Self> {
        let plant = task.plant;
        let basis = Basis::normalising(&cost_to_go(task, &plant.whole_entry())?)?;
        let Weights { state, cross, noise, .. } = Weights::of(plant).in_basis(&basis);
        let plant = plant.in_basis(&basis, state, cross, noise);
        (plant.a().is_finite() && plant.b().is_finite()).then_some(Self { plant, basis })
    }

    /// Gains of the plant as it was given, in this basis.
    pub fn enter(&self, gains: &[Matrix]) -> Vec<Matrix> {
        gains.iter().map(|gain| with_state_through(gain, &self.basis.back)).collect()
    }

    /// The inverse of [`enter`](Self::enter).
    pub fn leave(&self, gains: &[Matrix]) -> Vec<Matrix> {
        gains.iter().map(|gain| with_state_through(gain, &self.basis.into)).collect()
    }
}

/// Each step doubles the horizon of the Riccati recursion.
fn cost_to_go(task: &Task<'_>, entry: &Grid<Pair>) -> Option<Grid<Pair>> {
    let (plant, weights) = (task.plant, task.stabilising_weights());
    let speed = plant.max_rate().powf(-0.5 * plant.sample_slots() as f64);
    let (mut drift, entry) = (Grid::<Pair>::of(plant.a()).scaled(speed), entry.scaled(speed));
    let input =
        if plant.weighs_next_input() { made_definite(&plant.input_weight(), 1e-2) } else { weights.input };
    let mut reach = entry.times(&Grid::of(&input).solve(&entry.transposed())?);
    // In a skewed basis, any ridge on Q beyond its own rounding would outweigh it in some direction.
    let ridge = 4.0 * plant.states() as f64 * f64::EPSILON;
    let mut to_go = Grid::of(&made_definite(&plant.state_weight(), ridge));
    for _ in 0..MOST_DOUBLINGS {
        task.add_work(15.0 * (plant.a().size() as f64).powi(3));
        let coupling = Grid::identity(drift.rows).with(1.0, &reach.times(&to_go));
        let coupling = coupling.factored(|| false).filter(|_| !task.deadline.has_passed())?;
        let closed = coupling.solve(&drift);
        to_go.add_scaled(1.0, &drift.transposed().times(&to_go.times(&closed)).symmetrised());
        reach.add_scaled(1.0, &coupling.solve(&reach).pushed_forward(&drift).symmetrised());
        drift = drift.times(&closed);
        if drift.log2_size() < VANISHED {
            return Some(to_go);
        }
    }
    None
}
