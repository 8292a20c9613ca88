//! Factorisations and eigenvalues.

use faer::{MatRef, Side};

use crate::Matrix;

impl Matrix {
    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(self.as_slice(), self.rows(), self.cols())
    }

    /// NaN if it cannot be computed.
    pub(crate) fn least_symmetric_eigenvalue(&self) -> f64 {
        let scale = self.max_abs().max(f64::MIN_POSITIVE);
        let unit = self.scaled(1.0 / scale);
        if !unit.is_finite() {
            return f64::NAN;
        }
        unit.view().self_adjoint_eigenvalues(Side::Lower).map_or(f64::NAN, |values| values[0] * scale)
    }

    pub(crate) fn spectral_radius(&self) -> f64 {
        self.view()
            .eigenvalues()
            .map_or(f64::NAN, |values| values.iter().map(|v| v.norm()).fold(0.0, f64::max))
    }
}
