//! Proposes to the checker that a limit is kept, or that it is broken.
//!
//! The cost to go of the limit's form would bound its mean exactly, with no room for rounding. So some of the loop's
//! certificate is added, which shrinks in every period: as much as uses half the distance to the limit.

use slotloop_check::{Quantity, Stop, System, Value};

use super::certificate::with_system;
use super::claims::{noises_of, quantity_of};
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::moments::Steady;
use crate::settings::Deadline;
use crate::{Form, Limit, LimitProof, Matrix, Plant};

fn holds(system: &System<'_>, plant: &Plant, limit: &Limit, proof: &LimitProof, stop: Stop<'_>) -> bool {
    let check = if proof.is_kept { System::has_rms_at_most } else { System::has_rms_above };
    check(system, limit.rms, &quantity_of(limit.square()), &noises_of(plant), &value_of(proof), stop)
}

fn value_of(proof: &LimitProof) -> Value {
    Value { forms: proof.forms.iter().map(Matrix::to_checker).collect(), offsets: proof.offsets.clone() }
}

/// Whether the checker accepts what the proof claims. The loop must be proved stable besides.
pub(crate) fn limit_proof_holds(closed: &ClosedLoop, limit: &Limit, proof: &LimitProof) -> bool {
    with_system(closed, |system| Some(holds(system, &closed.plant, limit, proof, &|| false))) == Some(true)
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
        let (noises, stop) = (noises_of(&closed.plant), &|| deadline.has_passed());
        let means = |quantity: &Quantity, proof: &LimitProof| {
            system.mean_bounds(quantity, &noises, &value_of(proof), stop)
        };
        let without_offsets =
            |forms: Vec<Matrix>| LimitProof { is_kept, offsets: vec![0.0; forms.len()], forms };
        let nothing = quantity_of(&Form::new(form.matrix.cleared(), 0.0));
        let price = means(&nothing, &without_offsets(certificate.to_vec()))?.into_iter().fold(0.0, f64::max);
        // Where no noise reaches the loop, any share is free.
        let largest = |forms: &[Matrix]| forms.iter().map(Matrix::max_abs).fold(f64::MIN_POSITIVE, f64::max);
        let share = (0.5 * slack / price).min(1e6 * largest(&to_go).max(slack) / largest(certificate));
        let sign = if is_kept { 1.0 } else { -1.0 };
        let form_of = |(own, margin): (&Matrix, &Matrix)| own.scaled(sign).with(share, margin).symmetrised();
        let mut proof = without_offsets(to_go.iter().zip(certificate).map(form_of).collect());
        if certificate.len() > 1 {
            let quantity = if is_kept { quantity_of(form) } else { quantity_of(form).negated() };
            proof.offsets = levelling_offsets(closed, &means(&quantity, &proof)?).unwrap_or(proof.offsets);
        }
        holds(system, &closed.plant, limit, &proof, stop).then_some(proof)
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
