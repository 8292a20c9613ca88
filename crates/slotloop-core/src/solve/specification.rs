//! A loop against its limits, under each variant of its plant.

use rayon::prelude::*;

use super::figures;
use super::tuning::tuning_of;
use crate::law::ClosedLoop;
use crate::moments::{self, Estimate, RoughCost, Steady};
use crate::proof::{Certificate, find_certificate, find_limit_proof};
use crate::search::may_be_stable;
use crate::settings::Deadline;
use crate::{Claim, Error, Form, Gain, Plant, Reached, SignalRms, SolvedLoop};

/// The second moments in doubles serve for every signal if they give the loop's settled cost this closely.
const AGREEMENT: f64 = 1e-8;

/// The mean of any form in one stable loop.
pub(super) struct Means<'a> {
    closed: &'a ClosedLoop,
    /// `None` if doubles do not do.
    moment: Option<crate::Matrix>,
    deadline: &'a Deadline,
}

impl<'a> Means<'a> {
    /// `cost` is the loop's own, with all its digits.
    pub fn of(closed: &'a ClosedLoop, cost: Option<f64>, deadline: &'a Deadline) -> Self {
        let own = closed.plant.cost_form();
        let agrees = |moment: &crate::Matrix| {
            cost.is_some_and(|cost| (own.mean_under(moment) - cost).abs() <= AGREEMENT * cost)
        };
        Self { closed, moment: Steady::signal_moment(closed, deadline).filter(agrees), deadline }
    }

    /// The root of its mean.
    pub fn rms(&self, form: &Form) -> Option<Estimate> {
        let plain = self.moment.as_ref().map(|moment| {
            // A mean that is a small difference of its terms has fewer right digits.
            let (mean, terms) = (form.mean_under(moment), form.magnitude_under(moment));
            Estimate::new(mean, if terms == 0.0 { 0.0 } else { 1e-3 * AGREEMENT * terms / mean })
        });
        let refined = || {
            moments::cost_estimate(&self.closed.for_plant(&self.closed.plant.costing(form)), self.deadline)
        };
        let mean = plain.filter(|mean| mean.is_settled()).or_else(refined)?;
        Some(Estimate::new(mean.value.max(0.0).sqrt(), 0.5 * mean.error))
    }

    /// `None` unless every one is settled.
    pub fn of_signals(&self) -> Option<SignalRms> {
        let plant = &self.closed.plant;
        let settled = |form: &Form| self.rms(form).filter(|rms| rms.is_settled()).map(|rms| rms.value);
        let mut outputs = plant.signal_forms()?.iter().map(settled).collect::<Option<Vec<_>>>()?;
        Some(SignalRms { inputs: outputs.split_off(plant.outputs()), outputs })
    }
}

/// Adds the limits, the variants and the signals to a loop's figures. The certificate comes back only if all that
/// is asked of the loop is proved, and else stays with the figures.
pub(super) fn assessed(
    closed: &ClosedLoop,
    mut stated: SolvedLoop,
    certificate: Option<Certificate>,
    deadline: &Deadline,
) -> (SolvedLoop, Option<Certificate>) {
    let plant = &closed.plant;
    stated.tuning = tuning_of(closed, deadline).map(Box::new);
    if !plant.has_specification() && plant.stage().is_none() {
        return (stated, certificate);
    }
    stated.certificate = certificate.clone().map(Certificate::into_forms);
    let of_variant = |variant| {
        let closed = closed.for_plant(&plant.under(variant));
        let rate = moments::rate_before(&closed, deadline);
        let certificate = may_be_stable(rate, plant).then(|| find_certificate(&closed, deadline)).flatten();
        let rough = (rate < 1.0).then(|| RoughCost::of(&closed, deadline)).flatten();
        let mut stated =
            figures::stated(&closed, (rate, None), certificate.is_some(), rough.as_ref(), || None, deadline);
        stated.certificate = certificate.map(Certificate::into_forms);
        with_limits(&closed, stated, false, deadline)
    };
    let (mut stated, variants) = rayon::join(
        || with_limits(closed, stated, true, deadline),
        || plant.variants().par_iter().map(of_variant).collect(),
    );
    stated.variants = variants;
    if stated.versions().all(|own| own.certificate.is_some() && own.limits.iter().all(Reached::is_kept)) {
        return (SolvedLoop { certificate: None, ..stated }, certificate);
    }
    (stated, None)
}

/// Whether every version of the loop has a certificate, and a proof that it keeps each limit.
pub(super) fn is_provable(closed: &ClosedLoop, deadline: &Deadline) -> bool {
    closed.versions().all(|own| {
        let Some(certificate) = find_certificate(&own, deadline) else { return false };
        let stated = SolvedLoop {
            certificate: Some(certificate.into_forms()),
            cost: moments::cost(&own, deadline),
            ..SolvedLoop::new(Gain::Absent, 0.0)
        };
        with_limits(&own, stated, false, deadline).limits.iter().all(Reached::is_kept)
    })
}

fn with_limits(
    closed: &ClosedLoop,
    mut stated: SolvedLoop,
    with_signals: bool,
    deadline: &Deadline,
) -> SolvedLoop {
    let limits = closed.plant.limits();
    let is_wanted = stated.rate < Plant::MAX_RATE && (with_signals || !limits.is_empty());
    let means = is_wanted.then(|| Means::of(closed, stated.cost, deadline));
    let reached = |limit: &crate::Limit| {
        let rms = means.as_ref().and_then(|means| means.rms(limit.square()));
        let proof = rms
            .zip(stated.certificate.as_ref())
            .and_then(|(rms, forms)| find_limit_proof(closed, limit, rms.value, forms, deadline));
        Reached { value: rms.map(|rms| rms.value), bracket: rms.and_then(Estimate::bracket), proof }
    };
    stated.limits = limits.par_iter().map(reached).collect();
    stated.rms = means.filter(|_| with_signals).and_then(|means| means.of_signals()).map(Box::new);
    stated
}

impl SolvedLoop {
    /// Whether it comes with a proof of that, for the plant or for a variant.
    pub(super) fn breaks_a_limit(&self) -> bool {
        self.versions().flat_map(|own| &own.limits).any(Reached::is_broken)
    }
}

impl Reached {
    /// Whether it comes with a proof that the limit is kept.
    pub fn is_kept(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| proof.is_kept)
    }

    /// Whether it comes with a proof that the limit is broken.
    pub fn is_broken(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| !proof.is_kept)
    }
}

impl Claim {
    /// The RMS of one plant's outputs and inputs: as the claim states them, or else worked out. `None` if the loop
    /// is not stable, or they are not known to six digits.
    ///
    /// # Errors
    ///
    /// If the claim holds no schedule and gains that fit its problem, or has no such plant.
    pub fn rms(&self, plant: usize) -> Result<Option<SignalRms>, Error> {
        let closed = self.closed_loop(plant)?;
        let stated = self
            .solution()
            .map(|solution| &solution.controllers[plant])
            .filter(|stated| stated.rate < Plant::MAX_RATE);
        let worked_out =
            |stated: &SolvedLoop| Means::of(&closed, stated.cost, &Deadline::never()).of_signals();
        Ok(stated.and_then(|stated| stated.rms.as_deref().cloned().or_else(|| worked_out(stated))))
    }
}
