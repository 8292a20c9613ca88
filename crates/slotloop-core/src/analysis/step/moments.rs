//! The first two moments of `z⁺ = M z + c`, where a branch chooses M and c.
//!
//! z gains the inputs that were applied last, and a constant 1 that c acts on. The second moment is taken around
//! the mean μ, by `c + M μ − μ⁺` in place of c, so that a small deviation is no difference of large squares.

use crate::Matrix;
use crate::law::{ClosedLoop, Mode, Unrolled};
use crate::linalg::Dense;
use crate::moments::forward;
use crate::settings::Deadline;

/// A mode's M by its nonzero entries, of which a dead time leaves few, and its c.
struct Move {
    entries: Vec<(usize, usize, f64)>,
    constant: Matrix,
}

impl Move {
    /// `[M c]` times columns over z, with this c.
    fn applied(&self, constant: &Matrix, columns: &Matrix) -> Matrix {
        let (size, width) = columns.shape();
        let mut moved = columns.cleared();
        let constants = constant.as_slice().iter().enumerate().map(|(row, &entry)| (row, size - 1, entry));
        for (row, col, entry) in self.entries.iter().copied().chain(constants) {
            let sums = &mut moved.as_mut_slice()[row * width..][..width];
            sums.iter_mut().zip(columns.row(col)).for_each(|(sum, value)| *sum += entry * value);
        }
        moved
    }
}

pub(super) struct Driven {
    unrolled: Unrolled,
    moves: Vec<Move>,
    /// The outputs and then the inputs of the sample before, as rows over z.
    signals: Matrix,
    outputs: usize,
}

impl Driven {
    /// The loop must have measurement noise, in whose place the setpoint enters. `push` is added to x.
    pub fn new(closed: &ClosedLoop, unrolled: Unrolled, setpoint: &[f64], push: &Matrix) -> Self {
        let (plant, own) = (&closed.plant, closed.size());
        let (outputs, inputs) = (plant.outputs(), plant.inputs());
        let size = own + inputs + 1;
        let stacked = |mode: &Mode| {
            let mut rows = Matrix::zeros(size, mode.next.cols());
            rows.set_block(0, 0, &mode.next);
            rows.set_block(own, 0, &mode.applied.block(0, 0, inputs, mode.next.cols()));
            rows
        };
        let offset = Matrix::from_fn(outputs, 1, |row, _| -setpoint[row]);
        let to_move = |mode: &Mode| {
            let of_noise = mode.of_noise.as_deref().expect("the loop was given measurement noise");
            let (next, mut constant) = (stacked(mode), stacked(of_noise).times(&offset));
            (0..push.rows()).for_each(|row| constant[(row, 0)] += push[(row, 0)]);
            constant[(size - 1, 0)] = 1.0;
            let entries = next.as_slice().iter().enumerate().filter(|(_, entry)| **entry != 0.0);
            Move { entries: entries.map(|(at, &entry)| (at / own, at % own, entry)).collect(), constant }
        };
        let mut signals = Matrix::from_fn(outputs + inputs, size, |row, col| {
            f64::from(row >= outputs && col == own + row - outputs)
        });
        signals.set_block(0, 0, &plant.output_matrix());
        Self { moves: unrolled.modes.iter().map(to_move).collect(), unrolled, signals, outputs }
    }

    fn size(&self) -> usize {
        self.signals.cols()
    }

    /// About the multiplications in one sample of [`means`](Self::means).
    pub fn work_of_mean(&self) -> usize {
        let branches = self.unrolled.samples.iter().map(|sample| sample.len()).max().unwrap_or(1);
        let (entries, states) =
            (self.moves.iter().map(|it| it.entries.len()).max(), self.unrolled.stationary.len());
        branches * states * (entries.unwrap_or(0) + (states + 2) * self.size() + 100)
    }

    /// The same for [`spreads`](Self::spreads).
    pub fn work_of_spread(&self) -> usize {
        2 * self.size() * self.work_of_mean()
    }

    /// A moment at rest, with this many columns, for each joint link state.
    fn at_rest(&self, cols: usize) -> Vec<Matrix> {
        let one = Matrix::from_fn(self.size(), cols, |row, col| {
            f64::from(row + 1 == self.size() && col + 1 == cols)
        });
        self.unrolled.stationary.iter().map(|&share| one.scaled(share)).collect()
    }

    fn means_after(&self, number: usize, means: &[Matrix]) -> Vec<Matrix> {
        let branches =
            self.unrolled.sample(number).iter().map(|branch| (&branch.chance, &self.moves[branch.mode]));
        forward(branches, means, |step, mean, _| step.applied(&step.constant, mean))
    }

    /// An input at a sample's start shows in z only at its end.
    fn aligned(&self, row: usize, mut curve: Vec<f64>) -> Vec<f64> {
        curve.remove(if row < self.outputs { curve.len() - 1 } else { 0 });
        curve
    }

    /// The means of the first `count` signals at the samples 0 to `last`.
    pub fn means(&self, last: usize, count: usize, deadline: &Deadline) -> Option<Vec<Vec<f64>>> {
        let (mut means, mut curves) = (self.at_rest(1), vec![vec![0.0]; count]);
        for number in 0..=last {
            (!deadline.has_passed()).then_some(())?;
            means = self.means_after(number, &means);
            let values = self.signals.times(&total(&means));
            curves.iter_mut().zip(values.as_slice()).for_each(|(curve, &value)| curve.push(value));
        }
        Some(curves.into_iter().enumerate().map(|(row, curve)| self.aligned(row, curve)).collect())
    }

    /// The mean and the deviation of every signal at the samples 0 to `last`.
    pub fn spreads(&self, last: usize, deadline: &Deadline) -> Option<Vec<[Vec<f64>; 2]>> {
        let (mut means, mut squares) = (self.at_rest(1), self.at_rest(self.size()));
        let mut curves = vec![[vec![0.0], vec![0.0]]; self.signals.rows()];
        for number in 0..=last {
            (!deadline.has_passed()).then_some(())?;
            let before = total(&means);
            means = self.means_after(number, &means);
            let after = total(&means);
            let centred = self.unrolled.sample(number).iter().map(|branch| {
                let step = &self.moves[branch.mode];
                let mut constant = step.applied(&step.constant, &before).minus(&after);
                constant[(self.size() - 1, 0)] = 1.0;
                (&branch.chance, (step, constant))
            });
            squares = forward(centred, &squares, |(step, constant), square, _| {
                step.applied(constant, &step.applied(constant, square).transposed())
            });
            let (values, variances) =
                (self.signals.times(&after), total(&squares).pushed_forward(&self.signals));
            for (row, [mean, deviation]) in curves.iter_mut().enumerate() {
                mean.push(values[(row, 0)]);
                let variance = variances[(row, row)];
                deviation.push(if variance.is_finite() { variance.max(0.0).sqrt() } else { f64::INFINITY });
            }
        }
        let aligned = |(row, pair): (usize, [Vec<f64>; 2])| pair.map(|curve| self.aligned(row, curve));
        Some(curves.into_iter().enumerate().map(aligned).collect())
    }
}

fn total(by_state: &[Matrix]) -> Matrix {
    Matrix::weighted_sum(std::iter::repeat(1.0), by_state)
}
