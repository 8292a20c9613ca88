//! Asks the engine for forms that might prove a rate, and keeps those that the checker accepts.
//!
//! One equation serves both verdicts. If `rate^ℓ · V − L(V) ≻ 0`, then the loop's rate is below
//! `rate` exactly when V is positive definite.

use slotloop_check::impossible::Obstacle;
use slotloop_check::{self as check, Effort, System};

use super::claims::{from_checker, loop_of, pattern_of};
use crate::law::{ClosedLoop, Law, Sequence};
use crate::linalg::{exponent_of, power_of_two};
use crate::moments::{Dynamics, PeriodMap, Resolvent, precise_forms, rough_rate};
use crate::settings::Deadline;
use crate::{Matrix, Plant};

/// The units settle after two or three.
const RESCALINGS: usize = 4;
/// A rate that is estimated this far below a figure, relatively, is not worth trying to prove above it.
const RATING_ERROR: f64 = 1e-3;
/// How far below the estimate a rate is claimed, as a logarithm per period. Much further, the equation is badly scaled.
const MARGINS: [f64; 2] = [0.3, 0.01];

/// Forms that the checker has accepted as a loop's certificate. Only this file makes one.
#[derive(Clone)]
pub(crate) struct Certificate(Vec<Matrix>);

impl Certificate {
    pub fn into_forms(self) -> Vec<Matrix> {
        self.0
    }
}

/// Does some work on the checker's own picture of the loop.
pub(super) fn with_system<T>(closed: &ClosedLoop, work: impl FnOnce(&System<'_>) -> Option<T>) -> Option<T> {
    let (looped, pattern) =
        (loop_of(&closed.plant, &closed.gains)?, pattern_of(&closed.plant, &closed.pattern));
    work(&System::new(&looped, &pattern)?)
}

/// Whether every V and `max_rate^ℓ · V − L(V)` is positive definite, for the doubles as they stand.
pub(crate) fn certificate_holds(closed: &ClosedLoop, certificate: &[Matrix], deadline: &Deadline) -> bool {
    holds_with(Effort::Full, closed, certificate, deadline)
}

/// These forms, if they hold by a margin that doubles can see.
pub(crate) fn plainly_certified(
    closed: &ClosedLoop,
    forms: Vec<Matrix>,
    deadline: &Deadline,
) -> Option<Certificate> {
    holds_with(Effort::Doubles, closed, &forms, deadline).then_some(Certificate(forms))
}

fn holds_with(effort: Effort, closed: &ClosedLoop, certificate: &[Matrix], deadline: &Deadline) -> bool {
    let (forms, rate): (Vec<_>, _) =
        (certificate.iter().map(Matrix::to_checker).collect(), closed.plant.max_rate());
    with_system(closed, |system| Some(system.has_rate_below(rate, &forms, effort, &|| deadline.has_passed())))
        == Some(true)
}

/// A checked certificate for the loop at its plant's `max_rate`.
pub(crate) fn find_certificate(closed: &ClosedLoop, deadline: &Deadline) -> Option<Certificate> {
    certificate_at(closed, closed.plant.max_rate(), deadline).map(Certificate)
}

/// A checked certificate that the loop's rate is below this one.
pub(crate) fn certificate_at(closed: &ClosedLoop, rate: f64, deadline: &Deadline) -> Option<Vec<Matrix>> {
    let forms = with_system(closed, |system| {
        let accepts = |forms: &[check::Matrix], effort| {
            system.has_rate_below(rate, forms, effort, &|| deadline.has_passed())
        };
        propose(&closed.law, &closed.sequence, rate, accepts, deadline)
            .or_else(|| propose_precisely(closed, &Vec::from_iter(0..closed.size()), rate, accepts, deadline))
    });
    Some(forms?.iter().map(from_checker).collect())
}

/// Whether the loop's rate, estimated at `estimate`, is proved to be at least `threshold`.
pub(crate) fn proves_rate_at_least(
    closed: &ClosedLoop,
    estimate: f64,
    threshold: f64,
    deadline: &Deadline,
) -> bool {
    find_growth(closed, estimate, threshold, deadline).is_some()
}

/// Whether A alone proves that the plant fails with no try at all, which spares building its loop.
pub(crate) fn fails_unserved(plant: &Plant) -> bool {
    plant.unserved_mode().is_some_and(|mode| check::outgrows(&mode.to_checker(), plant.max_rate()))
}

/// What proves a rate to be at least the threshold, on some diagonal block of the loop.
pub(super) fn find_growth(
    closed: &ClosedLoop,
    estimate: f64,
    threshold: f64,
    deadline: &Deadline,
) -> Option<Obstacle> {
    let (sequence, stop) = (&closed.sequence, &|| deadline.has_passed());
    let on_block = |block: &System<'_>, states: &[usize], law: &Law, estimate: f64| {
        if estimate < threshold * (1.0 - RATING_ERROR) {
            return None;
        }
        let mut rates = MARGINS
            .map(|margin| (estimate * (-margin / closed.pattern.period() as f64).exp()).max(threshold))
            .to_vec();
        rates.dedup();
        let by_forms = |rate: f64, is_precise: bool| {
            let accepts =
                |forms: &[check::Matrix], effort| block.has_rate_at_least(rate, forms, effort, stop);
            let forms = if is_precise {
                propose_precisely(closed, states, rate, accepts, deadline)
            } else {
                propose(law, sequence, rate, accepts, deadline)
            };
            Some(Obstacle::Growth { rate, states: states.to_vec(), forms: forms?, side: None })
        };
        let by_spectrum = || {
            block.has_traces_at_least(threshold).unwrap_or_else(|| block.has_radius_at_least(threshold, stop))
        };
        let at_any_rate = |is_precise| {
            rates.iter().filter(|_| estimate > threshold).find_map(|&rate| by_forms(rate, is_precise))
        };
        at_any_rate(false)
            .or_else(|| by_spectrum().then_some(Obstacle::Spectrum { side: None }))
            .or_else(|| at_any_rate(true))
    };
    with_system(closed, |system| match &system.blocks()[..] {
        [states] => on_block(system, states, &closed.law, estimate),
        blocks => blocks.iter().find_map(|states| {
            let law = closed.law.restricted(states);
            let own = rough_rate(&Dynamics::balanced(&law), sequence.clone(), deadline);
            on_block(
                &system.block(states)?,
                states,
                &law,
                if own.is_settled() { own.value } else { estimate },
            )
        }),
    })
}

/// As [`propose`] for some of the loop's states, with the equation solved in a higher precision.
fn propose_precisely(
    closed: &ClosedLoop,
    states: &[usize],
    rate: f64,
    accepts: impl Fn(&[check::Matrix], Effort) -> bool,
    deadline: &Deadline,
) -> Option<Vec<check::Matrix>> {
    let converted = |forms: &[Matrix]| forms.iter().map(Matrix::to_checker).collect::<Vec<_>>();
    precise_forms(closed, states, rate, deadline, |forms| accepts(&converted(forms), Effort::Full))
        .map(|forms| converted(&forms))
}

/// Forms V that solve `rate^ℓ · V − L(V) ≻ 0`, and that the checker accepts.
///
/// The margin must outweigh the rounding of V itself, which is relative to V's diagonal. So after
/// a failure the equation is solved again in the units of that diagonal. Long integers come last.
fn propose(
    law: &Law,
    sequence: &Sequence,
    rate: f64,
    accepts: impl Fn(&[check::Matrix], Effort) -> bool,
    deadline: &Deadline,
) -> Option<Vec<check::Matrix>> {
    let (mut dynamics, mut unproved) = (Dynamics::balanced(law), Vec::new());
    for _ in 0..RESCALINGS {
        let map = PeriodMap::new(&dynamics, sequence);
        let Some(balanced) = Resolvent::new(&map, rate.ln(), deadline).solve_definite() else { break };
        let inverse: Vec<_> = dynamics.scale.iter().map(|unit| 1.0 / unit).collect();
        let forms: Vec<_> =
            balanced.iter().map(|form| Matrix::to_checker(&form.scaled_both_sides(&inverse))).collect();
        if accepts(&forms, Effort::Doubles) {
            return Some(forms);
        }
        unproved.push(forms);
        let sizes: Vec<i64> = (0..inverse.len())
            .map(|i| exponent_of(balanced.iter().map(|form| form[(i, i)].abs()).sum()) / 2)
            .collect();
        let (least, most) = (*sizes.iter().min()?, *sizes.iter().max()?);
        if most - least < 2 {
            break;
        }
        let shifted = |(unit, size): (&f64, &i64)| {
            power_of_two((exponent_of(*unit) + (least + most) / 2 - size).clamp(-500, 500))
        };
        dynamics = Dynamics::in_units(law, dynamics.scale.iter().zip(&sizes).map(shifted).collect());
    }
    unproved.into_iter().rev().find(|forms| accepts(forms, Effort::Full))
}
