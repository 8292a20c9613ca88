//! Which version of the format a result is written in.
//!
//! A reader passes over keys that it does not know. So a result has a later version exactly when a
//! reader of the one before would misjudge or refuse what it claims. A figure that `verify` does not rest on
//! raises nothing. A plant that was given with any key of a specification always has version 3.

use serde_json::Value;

use crate::files::problem::version_of_keys;
use crate::{Claim, Matrix, Objective, Plant, Verdict, Witness};

/// The newest version that this release reads.
pub(super) const NEWEST: usize = 3;

pub(super) fn version_of(claim: &Claim) -> usize {
    let problem = &claim.problem;
    let of_proof = match &claim.verdict {
        Verdict::Impossible { witness, .. } => version_of_witness(witness),
        // A reader of version 1 passes over the proof of `shortest`.
        Verdict::Stable { solution, .. } => {
            solution.shortest_witness.iter().map(version_of_witness).find(|&version| version > 2).unwrap_or(1)
        }
        Verdict::Unstable { .. } | Verdict::Undecided { .. } => 1,
    };
    let of_settings = if problem.objective() == Objective::Slots {
        3
    } else if problem.best_period() {
        2
    } else {
        1
    };
    // Hops and channels give every plant nodes.
    let of_network = if problem.radios().is_empty() && problem.wired().is_empty() { 1 } else { 3 };
    let of_plants = problem.plants().iter().map(|plant| version_of_plant(plant, !problem.hops().is_empty()));
    of_plants.fold(of_proof.max(of_settings).max(of_network), usize::max)
}

fn version_of_witness(witness: &Witness) -> usize {
    let Ok(witness) = serde_json::to_value(witness) else { return NEWEST };
    let is_of_half = |exclusion: &Value| {
        exclusion["obstacle"]["kind"] == "growth" && !exclusion["obstacle"]["side"].is_null()
    };
    if witness["scope"] == "traffic" || witness["exclusions"].as_array().into_iter().flatten().any(is_of_half)
    {
        3
    } else if is_first_witness(&witness) {
        1
    } else {
        2
    }
}

fn version_of_plant(plant: &Plant, has_hops: bool) -> usize {
    if plant.was_specified() || plant.is_tuned() {
        return 3;
    }
    version_of_keys(plant, has_hops).max(if plant.r().is_none_or(is_definite) { 1 } else { 2 })
}

/// Version 1 needs R, scaled to a unit diagonal, to have no eigenvalue below 1e-14. One within
/// rounding of that counts as singular, so that no reader of version 1 meets an R that it refuses.
fn is_definite(weight: &Matrix) -> bool {
    let size = weight.rows();
    let shift = 1e-14 + 4.0 * size as f64 * f64::EPSILON;
    let mut rest = Matrix::from_fn(size, size, |i, j| {
        weight[(i, j)] / weight[(i, i)].sqrt() / weight[(j, j)].sqrt() - if i == j { shift } else { 0.0 }
    });
    (0..size).all(|pivot| {
        for (i, j) in (pivot + 1..size).flat_map(|i| (pivot + 1..size).map(move |j| (i, j))) {
            rest[(i, j)] -= rest[(i, pivot)] * rest[(pivot, j)] / rest[(pivot, pivot)];
        }
        rest[(pivot, pivot)] > 0.0
    })
}

/// Whether a witness has only the keys and kinds of version 1. A new kind of proof needs no entry
/// here, as long as it has a name or a key of its own.
fn is_first_witness(witness: &Value) -> bool {
    let has_only = |value: &Value, keys: &[&str]| {
        value.as_object().is_some_and(|object| object.keys().all(|key| keys.contains(&key.as_str())))
    };
    let is_among = |value: &Value, words: &[&str]| value.as_str().is_some_and(|word| words.contains(&word));
    let is_first_exclusion = |exclusion: &Value| {
        has_only(exclusion, &["plant", "period", "slots", "obstacle"])
            && has_only(&exclusion["obstacle"], &["kind", "rate", "forms"])
            && is_among(&exclusion["obstacle"]["kind"], &["hidden_mode", "prediction_error", "loss"])
    };
    has_only(witness, &["scope", "exclusions"])
        && is_among(&witness["scope"], &["counting", "exhaustive_search", "given_schedule"])
        && witness["exclusions"].as_array().into_iter().flatten().all(is_first_exclusion)
}
