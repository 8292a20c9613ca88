//! How schedules compare on the objective.

use std::cmp::Ordering;

use crate::Objective;

/// Scores this close, relatively, count as equal.
const TIE: f64 = 1e-9;
/// Costs are capped here, so that the sum over the most plants allowed is still finite.
const COST_CEILING: f64 = 1e300;

/// A smaller relative gain is not worth a move.
pub(super) const LEAST_GAIN: f64 = 1e-8;
/// A smaller relative gain, in the total cost or the slowest decay, is not worth another step of the search.
const WORTHWHILE: f64 = 1e-4;
/// The other plants' decay is secondary, so its mean must gain this much.
const WORTHWHILE_FOR_THE_REST: f64 = 1e-2;

/// The score of a stable loop. One whose cost overflows is still better than none.
pub(crate) fn cost_score(cost: Option<f64>) -> f64 {
    cost.map_or(COST_CEILING, |cost| cost.min(COST_CEILING))
}

/// Whether the score keeps a limit, if there is one.
pub(super) fn is_within(score: f64, limit: Option<f64>) -> bool {
    limit.is_none_or(|limit| score <= limit)
}

/// Compares two schedules by their plants' scores: the total cost, or the worst rate and then the next.
pub(crate) fn compare(objective: Objective, a: &[f64], b: &[f64]) -> Ordering {
    let order = |a: f64, b: f64| {
        if (a - b).abs() <= TIE * a.abs().min(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
    };
    if objective == Objective::Cost {
        return order(a.iter().sum(), b.iter().sum());
    }
    let [a, b] = [a, b].map(|scores| {
        let mut worst_first = scores.to_vec();
        worst_first.sort_unstable_by(|x, y| y.total_cmp(x));
        worst_first
    });
    a.iter().zip(&b).map(|(&a, &b)| order(a, b)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// Whether the new scores are better by enough to search on for.
pub(super) fn is_worthwhile(objective: Objective, new: &[f64], old: &[f64]) -> bool {
    let gains =
        |measure: fn(&[f64]) -> f64, share: f64| measure(new) < measure(old) - share * measure(old).abs();
    if objective == Objective::Cost {
        return gains(|costs| costs.iter().sum(), WORTHWHILE);
    }
    let slowest = |rates: &[f64]| rates.iter().copied().fold(f64::MIN_POSITIVE, f64::max).ln();
    let mean = |rates: &[f64]| (rates.iter().sum::<f64>() / rates.len() as f64).max(f64::MIN_POSITIVE).ln();
    gains(slowest, WORTHWHILE)
        || (gains(mean, WORTHWHILE_FOR_THE_REST) && compare(objective, new, old).is_lt())
}

/// A key that orders as the priority does, which the bits of a double do unless it is negative.
pub(super) fn ordered(priority: f64) -> u64 {
    priority.max(0.0).to_bits()
}

/// Of points `(x, y, _)` by rising x, those on the lower convex hull.
pub(super) fn lower_hull<T>(points: Vec<(f64, f64, T)>) -> Vec<(f64, f64, T)> {
    let mut hull: Vec<(f64, f64, T)> = Vec::with_capacity(points.len());
    for next in points {
        while let [.., before, last] = &hull[..]
            && (last.1 - before.1) / (last.0 - before.0) > (next.1 - last.1) / (next.0 - last.0)
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull
}
