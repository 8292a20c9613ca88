//! Likely mistakes in a problem that is legal.

use super::words::figure;
use crate::linalg::{Dense, with_square_type};
use crate::model::{Classes, Layout};
use crate::{Matrix, OnLoss, Plant, Problem};

/// Something legal that is probably not what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The plant's position in the problem.
    pub plant: usize,
    /// The problem-file key that it concerns.
    pub key: &'static str,
    /// What looks wrong and what to do, naming the plant.
    pub message: String,
}

/// Looks a problem over for likely mistakes, such as a gain written for `u = −K x`.
///
/// Of several identical plants, only the first is named.
pub fn warnings(problem: &Problem) -> Vec<Warning> {
    let plants = problem.plants();
    let warning = |&plant: &usize| Some(Warning { plant, key: "K", message: wrong_sign(&plants[plant])? });
    Classes::of(plants).leaders().iter().filter_map(warning).collect()
}

fn wrong_sign(plant: &Plant) -> Option<String> {
    let gain = plant.gain().filter(|_| !plant.is_unsampled())?;
    let closed = |gain: &Matrix| {
        if gain.cols() == plant.states() {
            return plant.a().plus(&plant.b().times(gain));
        }
        Layout { on_loss: OnLoss::Zero, ..Layout::of(plant, true) }.mode(plant, gain, true).next
    };
    let radius = |closed: Matrix| closed.eigenvalue_moduli().map(|moduli| moduli[0]);
    let as_given = Some(closed(gain))
        .filter(|closed| !with_square_type!(M of closed.rows() => plainly_decays(M::from_matrix(closed))))
        .and_then(radius)
        .filter(|&radius| radius >= 1.0)?;
    let flipped = radius(closed(&gain.negated())).filter(|&radius| radius < 1.0)?;
    let (name, as_given, flipped) = (plant.name(), figure(as_given), figure(flipped));
    Some(if plant.has_negative_feedback() {
        format!(
            "plant `{name}`: A − BK is unstable (spectral radius {as_given}) but A + BK is stable ({flipped}), so K looks written for u = Kx; if so, remove feedback = \"negative\""
        )
    } else {
        format!(
            "plant `{name}`: A + BK is unstable (spectral radius {as_given}) but A − BK is stable ({flipped}), so K looks written for u = −Kx; if so, set feedback = \"negative\""
        )
    })
}

/// A few squarings settle nearly every plant, at a small part of the cost of eigenvalues.
fn plainly_decays(mut power: impl Dense) -> bool {
    (0..12).any(|_| {
        power = power.times(&power);
        power.bulk() < 1.0
    })
}
