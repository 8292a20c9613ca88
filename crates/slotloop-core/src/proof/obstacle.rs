//! Proposes obstacles: proofs that a pattern fails, whatever gains are left to design.

use std::cell::LazyCell;

use slotloop_check as check;
use slotloop_check::impossible::{Member, Obstacle, Outcome, Side, Steering};

use super::bounds::informed_member;
use super::certificate::find_growth;
use super::claims::{from_checker, pattern_of};
use crate::law::ClosedLoop;
use crate::linalg::{Dense, balancing_scale};
use crate::model::Pattern;
use crate::moments::rate_before;
use crate::settings::Deadline;
use crate::{Matrix, Plant};

/// Periods of the power iteration, and more where they are short.
const POWER_STEPS: usize = 300;
/// The periods in which most patterns that some gain holds show it.
const DECAY_STEPS: usize = 8;
/// What is taken off the forms after each period, so that they grow strictly in every direction.
/// A large one survives rounding, and a small one reaches nearer to the boundary.
const DENTS: [f64; 3] = [1e-4, 1e-8, 1e-12];
/// The share of each step that is taken. Keeping some of the last iterate damps the modes that rotate.
const DAMPING: f64 = 0.7;

/// A checked obstacle under this pattern, from the plant's phase. It may blame either side, or an observer's given gain.
pub(crate) fn find_obstacle(plant: &Plant, pattern: &Pattern, deadline: &Deadline) -> Option<Obstacle> {
    let (member, pattern) = (informed_member(plant, deadline)?, pattern_of(plant, pattern));
    plant.sides().iter().find_map(|&side| obstacle_on(side, plant, &member, &pattern, deadline))
}

/// One that holds for every gain is preferred, since it also rules out patterns with fewer tries.
pub(super) fn obstacle_on(
    side: Side,
    plant: &Plant,
    member: &Member,
    pattern: &check::Pattern,
    deadline: &Deadline,
) -> Option<Obstacle> {
    let steering = member.steering(side, pattern);
    let slots = member.looped().sample_slots as f64;
    let may_grow = |side: &Balanced<'_>| !side.decays(slots * member.max_rate().ln(), deadline);
    let balanced = LazyCell::new(|| steering.as_ref().map(Balanced::new).filter(may_grow));
    let by_loss = DENTS.into_iter().filter_map(|dent| {
        let (log_rate, forms) = growing_forms(balanced.as_ref()?, dent, deadline)?;
        let (rate, forms) = ((log_rate / slots).exp(), forms.iter().map(Matrix::to_checker).collect());
        Some(match side {
            Side::Actuators => Obstacle::Loss { rate, forms },
            Side::Sensors => Obstacle::EstimationLoss { rate, forms },
        })
    });
    let by_rank = match side {
        Side::Actuators if steering.is_some() => Obstacle::HiddenMode,
        Side::Actuators => Obstacle::PredictionError,
        Side::Sensors => Obstacle::UnseenMode,
    };
    let by_growth = std::iter::once_with(|| growth_of_half(side, plant, pattern, deadline)).flatten();
    let mut candidates = std::iter::once(by_rank)
        .chain(by_loss)
        .chain([Obstacle::Spectrum { side: Some(side) }])
        .chain(by_growth);
    candidates.find(|obstacle| obstacle.holds(member, pattern, &|| deadline.has_passed()))
}

/// For an observer's given gain, where its half is too large for traces, or too near the boundary.
fn growth_of_half(
    side: Side,
    plant: &Plant,
    pattern: &check::Pattern,
    deadline: &Deadline,
) -> Option<Obstacle> {
    let tries = Pattern::from(pattern);
    let half = ClosedLoop::half(&plant.with_phase(pattern.phase), side, &tries)?;
    match find_growth(&half, rate_before(&half, deadline), plant.max_rate(), deadline)? {
        Obstacle::Growth { rate, states, forms, .. } => {
            Some(Obstacle::Growth { rate, states, forms, side: Some(side) })
        }
        _ => None,
    }
}

/// A side in balanced units.
struct Balanced<'a> {
    drift: Matrix,
    entry: Matrix,
    /// The balanced state is `z[i] · inverse[i]`.
    inverse: Vec<f64>,
    steering: &'a Steering<f64>,
}

impl<'a> Balanced<'a> {
    fn new(steering: &'a Steering<f64>) -> Self {
        let (drift, entry) = (from_checker(&steering.drift), from_checker(&steering.entry));
        let scale = balancing_scale(&drift.abs());
        let inverse: Vec<_> = scale.iter().map(|unit| 1.0 / unit).collect();
        let entry = Matrix::from_fn(entry.rows(), entry.cols(), |i, j| inverse[i] * entry[(i, j)]);
        Self { drift: drift.in_units(&scale), entry, inverse, steering }
    }

    fn identities(&self) -> Vec<Matrix> {
        vec![Matrix::identity(self.drift.rows()); self.steering.samples[0][0].chance.shape().0]
    }

    /// Whether the best gains soon shrink every state faster than `e^log_rate` a sample, so that no forms can grow.
    fn decays(&self, log_rate: f64, deadline: &Deadline) -> bool {
        let (mut forms, mut log_size) = (self.identities(), (self.drift.rows() as f64).ln());
        for _ in 0..DECAY_STEPS {
            let Some((earlier, log)) = self.period_back(forms, deadline) else { return false };
            (forms, log_size) = (earlier, log_size + log - log_rate * self.steering.order.len() as f64);
            if log_size < 0.0 {
                return true;
            }
        }
        false
    }

    /// The least that any input makes of the forms, one sample back from this link state.
    fn least_before(&self, later: &[Matrix], outcomes: &[Outcome<f64>], from: usize) -> Option<Matrix> {
        let (size, inputs) = self.entry.shape();
        let (mut ahead, mut steered) = (Matrix::zeros(size, size), None::<(Matrix, Matrix)>);
        for Outcome { chance, columns } in outcomes {
            let chances = &chance.entries()[from * later.len()..][..later.len()];
            let mixed = Matrix::weighted_sum(chances.iter().copied(), later);
            if !columns.is_empty() && chances.iter().any(|&chance| chance > 0.0) {
                let entry = Matrix::from_fn(size, inputs, |i, j| {
                    if columns.contains(&j) { self.entry[(i, j)] } else { 0.0 }
                });
                let coupling = entry.transposed_times(&mixed);
                let weight = coupling.times(&entry);
                steered = Some(match steered {
                    Some((other_weight, other_coupling)) => {
                        (weight.plus(&other_weight), coupling.plus(&other_coupling))
                    }
                    None => (weight, coupling),
                });
            }
            ahead.add_scaled(1.0, &mixed);
        }
        if let Some((weight, coupling)) = steered {
            ahead.add_scaled(-1.0, &coupling.transposed_times(&weight.solve_semidefinite(&coupling)?));
        }
        Some(ahead.pulled_back(&self.drift).symmetrised())
    }

    /// A period back, scaled to size 1, and the logarithm of that scale.
    fn period_back(&self, mut forms: Vec<Matrix>, deadline: &Deadline) -> Option<(Vec<Matrix>, f64)> {
        let mut log = 0.0;
        for &sample in self.steering.order.iter().rev() {
            let earlier = |from: usize| self.least_before(&forms, &self.steering.samples[sample], from);
            forms = (0..forms.len()).map(earlier).collect::<Option<_>>()?;
            let size = forms.iter().map(Matrix::max_abs).fold(0.0, f64::max);
            if !size.is_normal() || deadline.has_passed() {
                return None;
            }
            forms.iter_mut().for_each(|form| form.scale(1.0 / size));
            log += size.ln();
        }
        Some((forms, log))
    }
}

/// The fastest-growing forms under the best gains, and the logarithm of their growth per sample.
fn growing_forms(side: &Balanced<'_>, dent: f64, deadline: &Deadline) -> Option<(f64, Vec<Matrix>)> {
    let (identity, samples) = (Matrix::identity(side.drift.rows()), side.steering.order.len());
    let (mut forms, mut log_growth) = (side.identities(), 0.0);
    for _ in 0..(POWER_STEPS * 8 / samples).max(POWER_STEPS) {
        let (image, log) = side.period_back(forms.clone(), deadline)?;
        log_growth = log;
        let mut change: f64 = 0.0;
        for (form, image) in forms.iter_mut().zip(&image) {
            let step = image.minus(form).minus(&identity.scaled(dent));
            change = change.max(step.max_abs());
            form.add_scaled(DAMPING, &step);
        }
        if change < 0.01 * dent {
            break;
        }
    }
    Some((
        log_growth / samples as f64,
        forms.iter().map(|form| form.scaled_both_sides(&side.inverse)).collect(),
    ))
}
