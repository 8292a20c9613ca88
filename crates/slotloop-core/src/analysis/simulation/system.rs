//! A loop as a simulation sees it: `z⁺ = M z + G n + w` in each sample, where a branch chooses M and G,
//! n is the measurement noise in standard units, and w is the process noise.

use super::{SimulationOptions, gaussian};
use crate::Matrix;
use crate::law::{ClosedLoop, Mode, Unrolled};
use crate::linalg::Dense;

/// One mode's M and G.
pub(super) struct Move {
    pub next: Matrix,
    /// It has no columns without measurement noise.
    pub of_draws: Matrix,
}

pub(super) struct System {
    pub unrolled: Unrolled,
    /// One for each of its modes.
    pub moves: Vec<Move>,
    /// The plant's states, which lead z.
    pub states: usize,
    /// The covariance of w on those states.
    pub process_noise: Option<Matrix>,
    /// The outputs and then the inputs of the sample before, as rows over z. Without signals it has no rows.
    pub signals: Matrix,
}

impl System {
    /// For signals, z gains the inputs that were applied last.
    pub fn new(closed: &ClosedLoop, unrolled: Unrolled, options: &SimulationOptions) -> Self {
        let plant = &closed.plant;
        let kept_inputs = if options.signals { plant.inputs() } else { 0 };
        let size = closed.size() + kept_inputs;
        let stacked = |mode: &Mode, cols: usize| {
            let mut rows = Matrix::zeros(size, cols);
            rows.set_block(0, 0, &mode.next);
            if kept_inputs > 0 {
                rows.set_block(closed.size(), 0, &mode.applied.block(0, 0, kept_inputs, mode.applied.cols()));
            }
            rows
        };
        let factor = plant.measurement_noise().filter(|_| options.noise).map(|v| gaussian::factor(&v));
        let factor = factor.filter(|factor| factor.cols() > 0);
        let to_move = |mode: &Mode| Move {
            next: stacked(mode, size),
            of_draws: match (&mode.of_noise, &factor) {
                (Some(of_noise), Some(factor)) => stacked(of_noise, factor.rows()).times(factor),
                (None, _) | (_, None) => Matrix::zeros(size, 0),
            },
        };
        let mut signals = Matrix::zeros(0, size);
        if options.signals {
            signals = Matrix::from_fn(plant.outputs() + kept_inputs, size, |row, col| {
                f64::from(col >= closed.size() && row + closed.size() == col + plant.outputs())
            });
            signals.set_block(0, 0, &plant.output_matrix());
        }
        Self {
            moves: unrolled.modes.iter().map(to_move).collect(),
            unrolled,
            states: plant.states(),
            process_noise: options.noise.then(|| plant.noise().into_owned()),
            signals,
        }
    }

    /// The number of states in z.
    pub fn size(&self) -> usize {
        self.moves[0].next.rows()
    }
}
