//! The last digits of a Riccati gain: policy iteration in a higher precision.
//!
//! It is Newton's method, so the size of a step is the error of the gain that it starts from.

use super::task::Task;
use crate::Matrix;
use crate::law::{LinkSet, Steering};
use crate::linalg::Dense;
use crate::moments::{AIM, Longer, costs_ahead};
use crate::precise::{Grid, Pair, Real};

/// Convergence is only linear where the best loop has an eigenvalue on the unit circle.
const MOST_STEPS: usize = 12;
/// After a step this small, the next would be below the rounding of the gain.
pub(super) const LAST_STEP: f64 = 1e-13;
/// A ridge of so many of the last bits keeps the gain small where several are equally good.
const RIDGE_BITS: i64 = 24;

/// The best gains of an exact task, from stable ones, and their relative error. `budget` is for each step.
pub(super) fn polished(task: &Task<'_>, gains: &[Matrix], budget: f64) -> Option<(Vec<Matrix>, f64)> {
    let paired = iterate::<Pair>(task, gains, budget);
    if paired.as_ref().is_some_and(|(_, error)| *error <= LAST_STEP) {
        return paired;
    }
    // Each step is dearer now, so it starts from the best that is known.
    let start = paired.as_ref().filter(|(_, error)| *error <= AIM).map_or(gains, |(gains, _)| gains);
    iterate::<Longer>(task, start, 0.2 * budget).or(paired)
}

fn iterate<R: Real>(task: &Task<'_>, start: &[Matrix], budget: f64) -> Option<(Vec<Matrix>, f64)> {
    let weights = task.cost_weights();
    let precise = |arrived: LinkSet, Steering { entry, direct, .. }: &Steering| {
        let (mut entry, direct) = (Grid::<R>::of(entry), direct.as_ref().map(Grid::of));
        direct
            .iter()
            .filter(|_| task.plant.delay() == 0)
            .for_each(|direct| entry.set_block(0, 0, &task.plant.pushed_by(direct)));
        Steering { unsteered: task.law.layout.mode_in(task.plant, [None, None], arrived), entry, direct }
    };
    let steering = task.steering.iter().map(|(&arrived, rough)| (arrived, precise(arrived, rough))).collect();
    let step = |gains: &[Matrix]| -> Option<Vec<Matrix>> {
        let ahead = costs_ahead::<R>(&task.closed(gains), &weights, budget, task.deadline)?;
        let best = |(&leg, ahead): (_, &Vec<_>)| {
            let quadratic = task.quadratic(&steering, leg, 0, ahead, &weights, 1.0);
            quadratic.map_or_else(|| Some(task.zero_gain()), |quadratic| minimum(quadratic, task.seen()))
        };
        task.legs.iter().zip(&ahead).map(best).collect()
    };
    let mut best: Option<(Vec<Matrix>, f64)> = None;
    for _ in 0..MOST_STEPS {
        let gains = best.as_ref().map_or(start, |(gains, _)| gains);
        let Some(better) = step(gains) else { break };
        let change = relative_change(&better, gains);
        let has_stalled = best.as_ref().is_some_and(|(_, last)| change >= *last && change <= AIM);
        best = Some((better, change));
        if change <= LAST_STEP || has_stalled {
            break;
        }
    }
    best
}

/// The largest over the gains.
pub(super) fn relative_change(new: &[Matrix], old: &[Matrix]) -> f64 {
    let relative =
        |(new, old): (&Matrix, &Matrix)| new.minus(old).max_abs() / old.max_abs().max(f64::MIN_POSITIVE);
    new.iter().zip(old).map(relative).fold(0.0, f64::max)
}

/// The gain on the first `seen` states that minimises a [`Task::quadratic`].
fn minimum<R: Real>((mut curvature, coupling): (Grid<R>, Grid<R>), seen: usize) -> Option<Matrix> {
    let inputs = curvature.rows;
    for i in 0..inputs {
        let own = &curvature[(i, i)];
        curvature[(i, i)] =
            if own.is_zero() { R::of(1.0) } else { own.plus(&own.shifted(RIDGE_BITS - R::BITS as i64)) };
    }
    Some(curvature.solve(&coupling.block(0, 0, inputs, seen))?.rounded().negated()).filter(Matrix::is_finite)
}
