//! One slot and the idle run after it, as a single step of the second-moment map.

use crate::Matrix;
use crate::linalg::{Dense, Scaled, vectorised, with_square_type};

/// Over its slots the state is multiplied by `2^exponent` times one of two matrices.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    /// `None` if that never happens.
    pub delivered: Option<Matrix>,
    pub lost: Option<Matrix>,
    pub exponent: i64,
    /// The chance of the `lost` branch in each link state.
    pub drop: Vec<f64>,
    /// The link's transitions over the stage; `None` for independent loss.
    pub mix: Option<Matrix>,
}

impl Stage {
    pub fn size(&self) -> usize {
        self.delivered.iter().chain(&self.lost).next().map_or(0, Matrix::rows)
    }

    /// Puts a run of idle slots in front. The link must have no memory.
    pub fn start_with(&mut self, idle: &Scaled) {
        self.delivered
            .iter_mut()
            .chain(&mut self.lost)
            .for_each(|branch| *branch = branch.times(&idle.matrix));
        self.exponent += idle.exponent;
    }

    /// The branches that can happen in a link state, with their chances.
    fn branches(&self, state: usize) -> impl Iterator<Item = (f64, &Matrix)> {
        [(1.0 - self.drop[state], &self.delivered), (self.drop[state], &self.lost)]
            .into_iter()
            .filter_map(|(chance, branch)| Some((chance, branch.as_ref().filter(|_| chance > 0.0)?)))
    }

    fn expect(&self, state: usize, size: usize, image: impl Fn(&Matrix) -> Matrix) -> Matrix {
        let mut mean = Matrix::zeros(size, size);
        self.branches(state).for_each(|(chance, branch)| mean.add_scaled(chance, &image(branch)));
        mean
    }

    /// Takes quadratic forms back through the stage, leaving out the exponent.
    pub fn backward(&self, forms: &[Matrix]) -> Vec<Matrix> {
        let through =
            |state, ahead: &Matrix| self.expect(state, ahead.rows(), |branch| ahead.pulled_back(branch));
        let Some(mix) = &self.mix else { return vec![through(0, &forms[0])] };
        (0..forms.len())
            .map(|j| through(j, &Matrix::weighted_sum(mix.row(j).iter().copied(), forms)))
            .collect()
    }

    /// Takes second moments forward through the stage, leaving out the exponent.
    pub fn forward(&self, moments: &[Matrix]) -> Vec<Matrix> {
        let moved: Vec<_> = (moments.iter().enumerate())
            .map(|(state, moment)| self.expect(state, moment.rows(), |branch| moment.pushed_forward(branch)))
            .collect();
        let Some(mix) = &self.mix else { return moved };
        (0..moved.len())
            .map(|to| Matrix::weighted_sum((0..moved.len()).map(|j| mix[(j, to)]), &moved))
            .collect()
    }

    /// The mean of the two matrices, with the link in these proportions.
    pub fn mean(&self, stationary: &[f64], size: usize) -> Scaled {
        let means: Vec<_> =
            (0..stationary.len()).map(|state| self.expect(state, size, Matrix::clone)).collect();
        Scaled::new(Matrix::weighted_sum(stationary.iter().copied(), &means), self.exponent)
    }

    /// The matrix of [`backward`](Self::backward) on upper triangles, link state after link state.
    pub fn lifted(&self, size: usize) -> Scaled {
        let free = size * (size + 1) / 2;
        let lift = |state: usize| {
            let mut block = Matrix::zeros(free, free);
            for (chance, branch) in self.branches(state) {
                with_square_type!(M of size => vectorised!(add_congruence::<M>(&mut block, chance, branch)));
            }
            block
        };
        let Some(mix) = &self.mix else { return Scaled::new(lift(0), 2 * self.exponent) };
        let mut whole = Matrix::zeros(free * mix.rows(), free * mix.rows());
        for from in 0..mix.rows() {
            let block = lift(from);
            (0..mix.rows())
                .for_each(|to| whole.set_block(from * free, to * free, &block.scaled(mix[(from, to)])));
        }
        Scaled::new(whole, 2 * self.exponent)
    }
}

/// Adds `weight` times the matrix of `V ↦ MᵀVM` on upper triangles.
///
/// Row (a, b) is the upper triangle of `uvᵀ + vuᵀ` with its diagonal halved, for M's columns u and v.
#[inline(always)]
fn add_congruence<M: Dense>(lifted: &mut Matrix, weight: f64, m: &Matrix) {
    let columns = M::from_matrix(m).transpose();
    let size = columns.size();
    let mut rows = lifted.as_mut_slice().chunks_exact_mut(size * (size + 1) / 2);
    for a in 0..size {
        let left = &columns.entries()[a * size..][..size];
        for (right, row) in columns.entries()[a * size..].chunks_exact(size).zip(&mut rows) {
            for i in 0..size {
                let entries = &mut row[i * (2 * size - i - 1) / 2..][..size];
                let (left_i, right_i) = (weight * left[i], weight * right[i]);
                entries[i] += left_i * right[i];
                for j in i + 1..size {
                    entries[j] += left_i * right[j] + right_i * left[j];
                }
            }
        }
    }
}
