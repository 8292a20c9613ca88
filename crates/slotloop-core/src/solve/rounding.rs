//! Proves each loop again with its controller's coefficients rounded to single precision.
//!
//! The plant keeps its doubles, so an observer or a predictor then runs a model that is slightly wrong.

use rayon::prelude::*;

use super::specification::Means;
use crate::law::ClosedLoop;
use crate::proof::{Certificate, certificate_holds, find_certificate, find_limit_proof, limit_proof_holds};
use crate::settings::Deadline;
use crate::{Claim, Error, Limit, Matrix, Reached, Settings, SolvedLoop, Verdict};

/// What is not proved once every coefficient that the controllers and actuators hold is rounded to the nearest
/// `f32`. Each entry is a plant's position, the variant's if it is not the nominal plant, and the limit's if it is
/// not stability. Rounding in the arithmetic is not covered.
///
/// # Errors
///
/// If the claim holds no schedule and gains that fit its problem.
#[doc(hidden)] // It serves the C export of the crate `slotloop`, and is no promise.
pub fn unproved_in_single_precision(claim: &Claim) -> Result<Vec<Unproved>, Error> {
    let loops = claim.closed_loops()?;
    let first_unproved = |(plant, closed): (usize, &ClosedLoop)| {
        let Verdict::Stable { solution, certificates, .. } = &claim.verdict else {
            return Some((plant, None, None));
        };
        let (rounded, nominal) = (closed.with_coefficients(to_single), &solution.controllers[plant]);
        Vec::from_iter(rounded.versions()).par_iter().enumerate().find_map_first(|(version, closed)| {
            let (variant, stated) = (version.checked_sub(1), nominal.versions().nth(version));
            let forms = match variant {
                Some(_) => stated.and_then(|stated| stated.certificate.as_deref()),
                None => certificates.get(plant).map(|forms| &forms[..]),
            };
            let outcome = stated.zip(forms).map_or(Err(None), |(stated, forms)| prove(closed, stated, forms));
            outcome.err().map(|limit| (plant, variant, limit))
        })
    };
    Settings::default().on_threads(|| loops.par_iter().enumerate().filter_map(first_unproved).collect())
}

type Unproved = (usize, Option<usize>, Option<usize>);

/// Tries the result's own proofs, and then new ones. Fails with the limit that has none, or with `None` for stability.
fn prove(closed: &ClosedLoop, stated: &SolvedLoop, forms: &[Matrix]) -> Result<(), Option<usize>> {
    let never = &Deadline::never();
    let certificate = if certificate_holds(closed, forms, never) {
        forms.to_vec()
    } else {
        find_certificate(closed, never).map(Certificate::into_forms).ok_or(None)?
    };
    let is_kept = |limit: &Limit, reached: Option<&Reached>| {
        let old = reached.and_then(|reached| reached.proof.as_ref());
        old.is_some_and(|proof| proof.is_kept && limit_proof_holds(closed, limit, proof))
            || (Means::of(closed, None, never).rms(limit.square()))
                .and_then(|rms| find_limit_proof(closed, limit, rms.value, &certificate, never))
                .is_some_and(|proof| proof.is_kept)
    };
    let mut limits = closed.plant.limits().iter().enumerate();
    limits.find(|(at, limit)| !is_kept(limit, stated.limits.get(*at))).map_or(Ok(()), |(at, _)| Err(Some(at)))
}

/// A coefficient that overflows becomes infinite, and the checker refuses the loop.
fn to_single(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| f64::from(matrix[(row, col)] as f32))
}
