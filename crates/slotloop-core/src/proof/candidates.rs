//! Asks the engine for matrices that might prove something, and keeps those that a checker accepts.
//!
//! One equation serves both verdicts. If `rate^ℓ · V − L(V) ≻ 0`, then the loop's rate is below
//! `rate` exactly when V is positive definite.

use super::obstacle::{Obstacle, free_model};
use super::subject::Subject;
use super::{enclosure, exact};
use crate::linalg::{Dense, balancing_scale, exponent_of, power_of_two};
use crate::model::{ClosedLoop, Factors, Pattern};
use crate::moments::{Dynamics, PeriodMap, Rater, Resolvent};
use crate::settings::Deadline;
use crate::{Gain, Link, Matrix, OnLoss, Plant};

const RESCALINGS: usize = 4;
const POWER_STEPS: usize = 300;

/// A checked certificate for the loop at its plant's `max_rate`.
pub(crate) fn find_certificate(closed: &ClosedLoop, deadline: &Deadline) -> Option<Vec<Matrix>> {
    certificate_at(closed, closed.plant.max_rate(), deadline)
}

/// A checked certificate that the loop's rate is below this one, which must be positive.
pub(crate) fn certificate_at(closed: &ClosedLoop, rate: f64, deadline: &Deadline) -> Option<Vec<Matrix>> {
    let positive = |forms: &[Matrix]| forms.iter().all(exact::is_positive_definite);
    find_shrinking(&Subject::of(closed), Dynamics::of(closed), rate, positive, deadline)
}

/// Whether the loop's rate, estimated at `estimate`, is proved to be at least `threshold`.
pub(crate) fn proves_rate_at_least(
    closed: &ClosedLoop,
    estimate: f64,
    threshold: f64,
    deadline: &Deadline,
) -> bool {
    let subject = Subject::of(closed);
    let blocks = subject.blocks();
    if blocks.len() == 1 {
        return block_reaches(&subject, Dynamics::of(closed), estimate, threshold, deadline);
    }
    blocks.iter().map(|states| subject.restricted(states)).any(|block| {
        let dynamics = dynamics_of(&block, None);
        let estimate = Rater::new(dynamics.clone(), deadline).rate(block.pattern);
        block_reaches(&block, dynamics, estimate, threshold, deadline)
    })
}

fn block_reaches(
    block: &Subject<'_>,
    dynamics: Dynamics,
    estimate: f64,
    threshold: f64,
    deadline: &Deadline,
) -> bool {
    if estimate < threshold * (1.0 - 1e-3) {
        return false;
    }
    let indefinite = |forms: &[Matrix]| !forms.iter().all(exact::is_positive_definite);
    // Far below the true rate, the equation would be badly scaled.
    let just_below =
        |margin: f64| (estimate * (-margin / block.pattern.period() as f64).exp()).max(threshold);
    let shown_at = |rate: f64| find_shrinking(block, dynamics.clone(), rate, indefinite, deadline).is_some();
    (estimate > threshold
        && (shown_at(just_below(0.3)) || (just_below(0.01) > threshold && shown_at(just_below(0.01)))))
        || exact::radius_reaches(block, threshold, deadline)
}

/// A lower bound on `ln ρ(A)` for a plant whose characteristic polynomial may be out of reach.
pub(super) fn log_radius_of_large(plant: &Plant, deadline: &Deadline) -> f64 {
    let open = Plant::builder("", plant.a().clone(), plant.b().clone(), Link::perfect()).build();
    let Ok(open) = open else { return f64::NEG_INFINITY };
    let closed = ClosedLoop::new(&open, &Gain::Periodic(vec![None]), Pattern::even(1, 0));
    let estimate = crate::moments::rate_before(&closed, deadline);
    let threshold = estimate * (1.0 - 1e-6);
    let proved =
        threshold >= plant.max_rate() && proves_rate_at_least(&closed, estimate, threshold, deadline);
    if proved { super::spectrum::lowered(0.5 * threshold.ln()) } else { f64::NEG_INFINITY }
}

fn dynamics_of(subject: &Subject<'_>, scale: Option<Vec<f64>>) -> Dynamics {
    let rounded = |mode: &Factors| mode.drift.plus(&mode.entry.times(&mode.sent));
    let (lost, delivered) =
        (rounded(&subject.lost), subject.delivered.iter().map(rounded).collect::<Vec<_>>());
    let delivered: Vec<_> = delivered.iter().collect();
    match scale {
        Some(scale) => Dynamics::in_units(&lost, &delivered, subject.link, scale),
        None => Dynamics::balanced(&lost, &delivered, subject.link),
    }
}

/// Forms V that are `wanted`, and for which `rate^ℓ · V − L(V) ≻ 0` is proved.
///
/// The margin must outweigh the rounding of V itself, which is relative to V's diagonal. So after
/// a failure the equation is solved again in the units of that diagonal.
fn find_shrinking(
    subject: &Subject<'_>,
    mut dynamics: Dynamics,
    rate: f64,
    wanted: impl Fn(&[Matrix]) -> bool,
    deadline: &Deadline,
) -> Option<Vec<Matrix>> {
    let mut unproved = Vec::new();
    for _ in 0..RESCALINGS {
        let map = PeriodMap::new(&dynamics, subject.pattern);
        let Some(balanced) = Resolvent::new(&map, rate.ln(), deadline).solve_definite() else { break };
        let inverse: Vec<_> = dynamics.scale.iter().map(|unit| 1.0 / unit).collect();
        let forms: Vec<_> = balanced.iter().map(|form| form.scaled_both_sides(&inverse)).collect();
        if subject.fits(&forms) && wanted(&forms) {
            if enclosure::shrinks(subject, &forms, rate, deadline) {
                return Some(forms);
            }
            unproved.push(forms);
        }
        let sizes: Vec<i64> = (0..subject.size())
            .map(|i| exponent_of(balanced.iter().map(|form| form[(i, i)].abs()).sum()) / 2)
            .collect();
        let (least, most) = (*sizes.iter().min()?, *sizes.iter().max()?);
        if most - least < 2 {
            break;
        }
        let shifted = |(unit, size): (&f64, &i64)| {
            power_of_two((exponent_of(*unit) + (least + most) / 2 - size).clamp(-500, 500))
        };
        dynamics = dynamics_of(subject, Some(dynamics.scale.iter().zip(&sizes).map(shifted).collect()));
    }
    unproved.into_iter().rev().find(|forms| exact::shrinks(subject, forms, rate, deadline))
}

impl Obstacle {
    /// A checked obstacle to every gain under this pattern.
    pub fn find(plant: &Plant, pattern: &Pattern, deadline: &Deadline) -> Option<Self> {
        if plant.on_loss() == OnLoss::Predict {
            return Some(Self::PredictionError).filter(|obstacle| obstacle.holds(plant, pattern, deadline));
        }
        let (drift, entry) = free_model(plant);
        let growing =
            |dent| growing_forms(&drift, &entry, plant.link(), &pattern.primitive(), dent, deadline);
        let candidates = [1e-4, 1e-8, 1e-12].into_iter().filter_map(growing);
        let by_loss = candidates.map(|(rate, forms)| Self::Loss { rate, forms });
        std::iter::once(Self::HiddenMode)
            .chain(by_loss)
            .find(|obstacle| obstacle.holds(plant, pattern, deadline))
    }
}

/// The fastest-growing P under the best gains, and its rate. A `dent` of the identity is taken off
/// after each period, so that the growth is strict in every direction.
fn growing_forms(
    drift: &Matrix,
    entry: &Matrix,
    link: &Link,
    pattern: &Pattern,
    dent: f64,
    deadline: &Deadline,
) -> Option<(f64, Vec<Matrix>)> {
    let scale = balancing_scale(&drift.abs());
    let inverse: Vec<_> = scale.iter().map(|unit| 1.0 / unit).collect();
    let (drift, entry) = (drift.in_units(&scale), Matrix::diagonal(&inverse).times(entry));
    let identity = Matrix::identity(drift.rows());
    let (mut forms, mut log_growth) = (vec![identity.clone(); link.states()], 0.0);
    for _ in 0..(POWER_STEPS * 8 / pattern.period()).max(POWER_STEPS) {
        let (mut image, mut log) = (forms.clone(), 0.0);
        for slot in (0..pattern.period()).rev() {
            let through = |(state, &loss): (usize, &f64)| {
                let mut ahead = Matrix::weighted_sum(link.transition().row(state).iter().copied(), &image);
                if loss < 1.0 && pattern.serves(slot) {
                    let coupling = entry.transposed_times(&ahead);
                    let best = ahead.pulled_back(&entry).solve_semidefinite(&coupling)?;
                    ahead.add_scaled(loss - 1.0, &coupling.transposed_times(&best));
                }
                Some(ahead.pulled_back(&drift).symmetrised())
            };
            image = link.drop().iter().enumerate().map(through).collect::<Option<_>>()?;
            let size = image.iter().map(Matrix::max_abs).fold(0.0, f64::max);
            if !size.is_normal() || deadline.has_passed() {
                return None;
            }
            image.iter_mut().for_each(|form| form.scale(1.0 / size));
            log += size.ln();
        }
        log_growth = log;
        // Averaging with the last iterate damps the modes that rotate.
        let mut change: f64 = 0.0;
        for (form, image) in forms.iter_mut().zip(&image) {
            let step = image.minus(form).minus(&identity.scaled(dent));
            change = change.max(step.max_abs());
            form.add_scaled(0.7, &step);
        }
        if change < 0.01 * dent {
            break;
        }
    }
    let forms = forms.iter().map(|form| form.scaled_both_sides(&inverse)).collect();
    Some(((log_growth / pattern.period() as f64).exp(), forms))
}
