//! Proposes to the checker that a limit is kept, or that it is broken.
//!
//! The cost to go of the limit's form would bound its mean exactly, with no room for rounding. So some of the loop's
//! certificate is added, which shrinks in every period: as much as uses half the distance to the limit.

use slotloop_check::{Quantity, System, Value};

use super::certificate::with_system;
use super::claims::{from_checker, noises_of, quantity_of};
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::moments::Steady;
use crate::settings::Deadline;
use crate::{Form, Limit, LimitProof, Matrix, Plant};

fn holds(
    system: &System<'_>,
    plant: &Plant,
    limit: &Limit,
    is_kept: bool,
    value: &Value,
    deadline: &Deadline,
) -> bool {
    let check = if is_kept { System::has_rms_at_most } else { System::has_rms_above };
    check(system, limit.rms, &quantity_of(limit.square()), &noises_of(plant), value, &|| {
        deadline.has_passed()
    })
}

/// Whether the checker accepts what the proof claims. The loop must be proved stable besides.
pub(crate) fn limit_proof_holds(closed: &ClosedLoop, limit: &Limit, proof: &LimitProof) -> bool {
    let value =
        Value { forms: proof.forms.iter().map(Matrix::to_checker).collect(), offsets: proof.offsets.clone() };
    with_system(closed, |system| {
        Some(holds(system, &closed.plant, limit, proof.is_kept, &value, &Deadline::never()))
    }) == Some(true)
}

/// A checked proof for whichever side of the limit the RMS was found on, given the loop's certificate.
pub(crate) fn find_limit_proof(
    closed: &ClosedLoop,
    limit: &Limit,
    rms: f64,
    certificate: &[Matrix],
    deadline: &Deadline,
) -> Option<LimitProof> {
    let (is_kept, slack, form) = (rms < limit.rms, (limit.rms.powi(2) - rms.powi(2)).abs(), limit.square());
    let to_go = Steady::cost_to_go(&closed.for_plant(&closed.plant.costing(form)), deadline)?;
    with_system(closed, |system| {
        let noises = noises_of(&closed.plant);
        let means = |quantity: &Quantity, value: &Value| {
            system.mean_bounds(quantity, &noises, value, &|| deadline.has_passed())
        };
        let without_offsets = |forms: Vec<Matrix>| Value {
            offsets: vec![0.0; forms.len()],
            forms: forms.iter().map(Matrix::to_checker).collect(),
        };
        let nothing = quantity_of(&Form::new(form.matrix.cleared(), 0.0));
        let price = means(&nothing, &without_offsets(certificate.to_vec()))?.into_iter().fold(0.0, f64::max);
        // Where no noise reaches the loop, any share is free.
        let largest = |forms: &[Matrix]| forms.iter().map(Matrix::max_abs).fold(f64::MIN_POSITIVE, f64::max);
        let share = (0.5 * slack / price).min(1e6 * largest(&to_go).max(slack) / largest(certificate));
        let sign = if is_kept { 1.0 } else { -1.0 };
        let mut value = without_offsets(
            to_go
                .iter()
                .zip(certificate)
                .map(|(own, margin)| own.scaled(sign).with(share, margin).symmetrised())
                .collect(),
        );
        if certificate.len() > 1 {
            let quantity = if is_kept { quantity_of(form) } else { quantity_of(form).negated() };
            value.offsets = levelling_offsets(closed, &means(&quantity, &value)?).unwrap_or(value.offsets);
        }
        holds(system, &closed.plant, limit, is_kept, &value, deadline).then(|| LimitProof {
            is_kept,
            forms: value.forms.iter().map(from_checker).collect(),
            offsets: value.offsets,
        })
    })
}

/// The offsets under which a period adds the same from every link state, from what it adds per sample without any.
/// They solve Poisson's equation for the links' chain.
fn levelling_offsets(ClosedLoop { law, sequence, .. }: &ClosedLoop, means: &[f64]) -> Option<Vec<f64>> {
    let (states, moves) = (means.len(), law.idle().chance.repeated(sequence.samples()));
    let system = Matrix::from_fn(states, states, |from, to| {
        f64::from(from == to) - moves.at(from, to) + law.stationary[to]
    });
    let mean: f64 = means.iter().zip(&law.stationary).map(|(mean, share)| mean * share).sum();
    let excess = Matrix::from_fn(states, 1, |state, _| (means[state] - mean) * sequence.samples() as f64);
    system.solve(&excess).filter(Matrix::is_finite).map(|offsets| offsets.as_slice().to_vec())
}
