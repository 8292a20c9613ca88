//! How the value that a controller sends moves a loop whose whole state it sees. Gain design asks this.

use super::arrival::LinkSet;
use super::layout::{Layout, Mode};
use crate::linalg::Dense;
use crate::{Matrix, Plant, Role};

/// One outcome of a sample, as the mode under K = 0 plus what a command c adds.
#[derive(Clone, Debug)]
pub(crate) struct Steering<M = Matrix> {
    pub unsteered: Mode<M>,
    /// z⁺ gains `entry · c`.
    pub entry: M,
    /// The mode's `applied` gains `direct · c`; `None` if the delay keeps c out of it.
    pub direct: Option<M>,
}

impl Layout {
    /// For the plant of a [`Part`](super::Part) that does not predict.
    pub fn steering(&self, plant: &Plant, arrived: LinkSet) -> Steering {
        let inputs = plant.inputs();
        let arrives = |input: usize| self.fate(plant, Role::Actuator, input, arrived).1;
        let fresh = Matrix::from_fn(inputs, inputs, |row, col| f64::from(row == col && arrives(row)));
        let mut entry = Matrix::zeros(self.size(), inputs);
        let at_once = match plant.queue_length() {
            0 => Some(plant.b()),
            1 => plant.b_next(),
            _ => None,
        };
        if let Some(b) = at_once {
            entry.set_block(0, 0, &Matrix::from_fn(b.rows(), inputs, |i, j| b[(i, j)] * fresh[(j, j)]));
        }
        if !self.queue.is_empty() {
            entry.set_block(self.queue.end - inputs, 0, &fresh);
        }
        let direct = match plant.queue_length() {
            0 => Some(fresh),
            1 if plant.weighs_next_input() => Some(Matrix::from_fn(2 * inputs, inputs, |row, col| {
                if row == inputs + col { fresh[(col, col)] } else { 0.0 }
            })),
            _ => None,
        };
        Steering { unsteered: self.mode(plant, [None, None], arrived), entry, direct }
    }

    /// The entries that a designed K acts on: x and the delay queue, which lead the loop's state.
    pub fn seen(plant: &Plant) -> usize {
        plant.states() + plant.queue_length() * plant.inputs()
    }

    /// Whether no better command could be made from the rest of the state. A held input that K does not
    /// see is of no use only if every delivery replaces it.
    pub fn sees_all_that_matters(&self, plant: &Plant) -> bool {
        self.size() == Self::seen(plant) || plant.links().len() == 1
    }
}
