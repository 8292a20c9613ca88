//! The plant of a [`Part`](super::Part), and its gains, in another basis of x.

use crate::linalg::Dense;
use crate::precise::{Basis, Grid, Pair};
use crate::{Form, Matrix, Plant};

impl Plant {
    /// How an input that is held moves the state in one sample, whatever the delay: `B + B_next`.
    pub(crate) fn whole_entry<M: Dense>(&self) -> M {
        let entry = self.pushed_by(&M::of_owned(Matrix::identity(self.inputs())));
        self.b_next().into_iter().fold(entry, |entry, b_next| entry.with(1.0, &M::of(b_next)))
    }

    /// Its Q, N and W are given in that basis.
    pub(crate) fn in_basis(&self, basis: &Basis, q: Matrix, n: Option<Matrix>, w: Matrix) -> Self {
        let entry = self.pushed_by(&Grid::<Pair>::identity(self.inputs()));
        self.changed(|spec| {
            spec.a = basis.similar(&Grid::of(&spec.a)).rounded();
            spec.b = basis.into.times(&entry).rounded();
            spec.b_next = spec.b_next.as_ref().map(|b_next| basis.into.times(&Grid::of(b_next)).rounded());
            (spec.weights.q, spec.weights.n, spec.weights.w) = (Some(q), n, Some(w));
            if let Some(stage) = self.stage() {
                let mut change = Grid::identity(stage.matrix.rows());
                change.set_block(0, 0, &basis.back);
                spec.set_stage(Form::new(
                    Grid::of(&stage.matrix).pulled_back(&change).symmetrised().rounded(),
                    stage.noise,
                ));
            }
            spec.origin.dual_output = None;
        })
    }
}

/// A gain that acts on `change · x`. The columns that act on the delay queue stay as they are.
pub(crate) fn with_state_through(gain: &Matrix, change: &Grid<Pair>) -> Matrix {
    let mut changed = gain.clone();
    changed.set_block(0, 0, &change.after(&gain.block(0, 0, gain.rows(), change.rows)).rounded());
    changed
}
