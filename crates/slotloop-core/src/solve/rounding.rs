//! Proves each loop again with its controller's coefficients rounded to single precision.
//!
//! The plant keeps its doubles, so an observer or a predictor then runs a model that is slightly wrong.

use rayon::prelude::*;

use crate::proof::{certificate_holds, find_certificate};
use crate::settings::Deadline;
use crate::{Claim, Error, Matrix, Settings, Verdict};

/// The plants, by position, that are not proved stable once every coefficient that their controllers
/// and actuators hold is rounded to the nearest `f32`. Rounding in the arithmetic is not covered.
///
/// # Errors
///
/// If the claim holds no schedule and gains that fit its problem.
#[doc(hidden)] // It serves the C export of the crate `slotloop`, and is no promise.
pub fn unproved_in_single_precision(claim: &Claim) -> Result<Vec<usize>, Error> {
    let (loops, never) = (claim.closed_loops()?, &Deadline::never());
    let is_proved = |plant: usize| {
        let Verdict::Stable { certificates, .. } = &claim.verdict else { return false };
        let rounded = loops[plant].with_coefficients(to_single);
        certificates.get(plant).is_some_and(|stated| {
            certificate_holds(&rounded, stated, never) || find_certificate(&rounded, never).is_some()
        })
    };
    Settings::default()
        .on_threads(|| (0..loops.len()).into_par_iter().filter(|&plant| !is_proved(plant)).collect())
}

/// A coefficient that overflows becomes infinite, and the checker refuses the loop.
fn to_single(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| f64::from(matrix[(row, col)] as f32))
}
