//! The paper's P and Q matrices, from a certificate.
//!
//! With M the loop's matrix in a mode, and W the mean of the next slot's P over its modes,
//! `MᵀWM − P = −Q`. Taking the certificate back through the period, with a small Q at each step,
//! ends below the certificate, and the difference goes into the last slot's Q.

use crate::law::{ClosedLoop, LinkSet};
use crate::linalg::Dense;
use crate::{Claim, Error, ErrorKind, Matrix, Verdict};

/// The paper's matrices for one slot and link state. Its modes s and u are `delivered` and `lost`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SlotMatrices {
    /// P(s).
    pub p_delivered: Matrix,
    /// P(u).
    pub p_lost: Matrix,
    /// Q(s).
    pub q_delivered: Matrix,
    /// Q(u).
    pub q_lost: Matrix,
}

/// The paper's P and Q matrices for one plant of a stable claim, by slot and then by link state.
///
/// They are computed in floating point from the certificate, which remains the proof. Where periodic
/// gains leave a slot without a gain, its two modes are the same.
///
/// # Errors
///
/// If the claim is not stable, has no such plant, or holds a certificate that does not shrink.
pub fn lyapunov_matrices(claim: &Claim, plant: usize) -> Result<Vec<Vec<SlotMatrices>>, Error> {
    let missing = || Error::new("certificate", ErrorKind::NoCertificate { status: claim.status().as_str() });
    let Verdict::Stable { certificates, .. } = &claim.verdict else { return Err(missing()) };
    let closed = claim.closed_loop(plant)?;
    if closed.plant.links().len() > 1 || closed.plant.sample_slots() > 1 {
        let why = "the paper's matrices are for one link and a sample in every slot";
        let error = Error::new("certificate", ErrorKind::Conflict { key: "P and Q", why });
        return Err(error.in_plant(Some(plant), closed.plant.name()));
    }
    let invalid =
        || Error::new("certificate", ErrorKind::BadCertificate).in_plant(Some(plant), closed.plant.name());
    let size = closed.size();
    let fits = |forms: &&Vec<Matrix>| {
        forms.len() == closed.plant.link_states() && forms.iter().all(|form| form.shape() == (size, size))
    };
    let certificate = certificates.get(plant).filter(fits).ok_or_else(invalid)?;

    let diagonal = Matrix::diagonal(&(0..size).map(|i| certificate[0][(i, i)]).collect::<Vec<_>>());
    let attempt = |halvings: i32| {
        let least_q = diagonal.scaled(0.25_f64.powi(halvings));
        let (slots, start) = take_back(&closed, certificate, &least_q);
        let room = |(form, start): (&Matrix, &Matrix)| form.minus(start).looks_semidefinite(0.0);
        certificate.iter().zip(&start).all(room).then_some((slots, start))
    };
    let (mut slots, start) = (1..60).find_map(attempt).ok_or_else(invalid)?;
    let last = slots.len() - 1;
    for (state, matrices) in slots[last].iter_mut().enumerate() {
        let ahead = mixed(&closed, state, &start);
        let [delivered, lost] = modes(&closed, last).map(|mode| ahead.pulled_back(&mode).symmetrised());
        (matrices.q_delivered, matrices.q_lost) =
            (matrices.p_delivered.minus(&delivered), matrices.p_lost.minus(&lost));
    }
    Ok(slots)
}

fn modes(closed: &ClosedLoop, slot: usize) -> [Matrix; 2] {
    let has_gain = closed.pattern.serves(slot) || !closed.gains.are_periodic();
    let delivered = if has_gain { LinkSet::all_of(&closed.plant) } else { LinkSet::NONE };
    [delivered, LinkSet::NONE].map(|arrived| closed.mode_at(slot, arrived).next)
}

fn mixed(closed: &ClosedLoop, state: usize, forms: &[Matrix]) -> Matrix {
    Matrix::weighted_sum((0..forms.len()).map(|to| closed.law.idle().chance.at(state, to)), forms)
}

/// Every slot's matrices, and the mean of P over the modes of slot 0.
fn take_back(closed: &ClosedLoop, end: &[Matrix], q: &Matrix) -> (Vec<Vec<SlotMatrices>>, Vec<Matrix>) {
    let (mut means, mut slots, unrolled) = (end.to_vec(), Vec::new(), closed.unrolled());
    for slot in (0..closed.pattern.period()).rev() {
        let lost = unrolled.sample(slot).iter().find(|branch| branch.arrived == LinkSet::NONE);
        let in_state = |state: usize| {
            let ahead = mixed(closed, state, &means);
            let p = modes(closed, slot).map(|mode| ahead.pulled_back(&mode).symmetrised().plus(q));
            let loss = lost.map_or(0.0, |lost| lost.chance.starting_in(state).min(1.0));
            let mean = Matrix::weighted_sum([1.0 - loss, loss], &p);
            let [p_delivered, p_lost] = p;
            (SlotMatrices { p_delivered, p_lost, q_delivered: q.clone(), q_lost: q.clone() }, mean)
        };
        let matrices: Vec<_>;
        (matrices, means) = (0..end.len()).map(in_state).unzip();
        slots.push(matrices);
    }
    slots.reverse();
    (slots, means)
}
