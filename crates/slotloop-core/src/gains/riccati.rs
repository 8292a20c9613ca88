//! The best gain for each service under independent loss p. Backward through the period,
//!
//! ```text
//! idle:    P ← Q + AᵀPA
//! served:  K = −(R + BᵀPB)⁻¹ BᵀPA,    P ← Q + p·AᵀPA + (1 − p)·(CᵀPC + KᵀRK),    C = A + BK
//! ```
//!
//! with the loop's wider state in place of x where an input is held or delayed.

use super::descent;
use super::task::Task;
use crate::linalg::Dense;
use crate::moments::{Span, Weights};
use crate::{GainKind, Link, Matrix};

/// The gains are tried after so many periods of the recursion.
const CHECKPOINTS: [usize; 4] = [6, 24, 96, 384];
const MOST_IMPROVEMENTS: usize = 80;

/// One gain per service for this loss: stabilising if any were found, and else the nearest miss.
pub(super) fn stabilising(task: &Task<'_>, loss: f64) -> Vec<Matrix> {
    let plant = task.plant.with_link(Link::independent(loss).unwrap_or_else(|_| Link::perfect()));
    let exact = Task::new(&plant, &task.pattern, GainKind::Periodic, task.deadline);
    let (weights, discount) = (exact.stabilising_weights(), plant.max_rate());
    let (mut gains, mut stable) = recursion(&exact, &weights, discount);
    if !stable {
        // Near the boundary the recursion crawls, but a falling discount does not.
        let rate = exact.rate(&gains);
        gains = descent::stabilise(&exact, gains, rate);
        stable = exact.rate(&gains) < discount;
    }
    // The first gains that work may be far from good ones, and a descent starts from these.
    if stable && !task.is_exact() {
        gains = improve(&exact, gains, &weights, discount);
    }
    task.charge_for(&exact);
    gains
}

fn best_gain(task: &Task<'_>, ahead: &Matrix, weights: &Weights, discount: f64) -> Option<Matrix> {
    let (curvature, coupling) = task.quadratic(ahead, weights, discount);
    curvature
        .solve_semidefinite(&coupling.block(0, 0, coupling.rows(), task.seen()))
        .map(|gain| gain.negated())
}

/// Runs the recursion from P = 0 until its gains are stable, which it says.
fn recursion(task: &Task<'_>, weights: &Weights, discount: f64) -> (Vec<Matrix>, bool) {
    let span = |gain: &Matrix, delivered| {
        <Span>::slot(&task.layout.mode(task.plant, gain, delivered), weights, discount)
    };
    let (gaps, loss) = (task.pattern.gaps(), task.plant.link().drop()[0]);
    let mut gains = vec![task.zero_gain(); gaps.len()];
    let lost = span(&gains[0], false);
    let idle = lost.idle_runs(&gaps);
    let mut to_go = Matrix::zeros(task.layout.size(), task.layout.size());
    for sweep in 1..=CHECKPOINTS[CHECKPOINTS.len() - 1] {
        task.charge(0.1);
        for (gap, gain) in gaps.iter().zip(&mut gains).rev() {
            let ahead = idle.get(gap).map_or(to_go.clone(), |idle| idle.cost_to_go(&to_go));
            let best = best_gain(task, &ahead, weights, discount).filter(|_| ahead.max_abs() < 1e200);
            let Some(best) = best.filter(|_| !task.deadline.has_passed()) else { return (gains, false) };
            let outcomes = [span(&best, true).cost_to_go(&ahead), lost.cost_to_go(&ahead)];
            to_go = Matrix::weighted_sum([1.0 - loss, loss], &outcomes).symmetrised();
            *gain = best;
        }
        if CHECKPOINTS.contains(&sweep) && task.rate(&gains) < discount {
            return (gains, true);
        }
    }
    (gains, false)
}

/// Policy iteration: from gains that are stable at this discount, it converges quadratically to the best.
pub(super) fn improve(
    task: &Task<'_>,
    mut gains: Vec<Matrix>,
    weights: &Weights,
    discount: f64,
) -> Vec<Matrix> {
    let (mut evaluated, mut last_cost, mut last_change) = (gains.clone(), f64::INFINITY, f64::INFINITY);
    for _ in 0..MOST_IMPROVEMENTS {
        let steady = task.steady(&gains, weights, discount, false);
        // In exact arithmetic the cost cannot rise, so a rise means that rounding has taken over.
        let Some(steady) = steady.filter(|steady| steady.cost <= last_cost * (1.0 + 1e-6)) else {
            return evaluated;
        };
        let better: Option<Vec<_>> =
            steady.ahead.iter().map(|ahead| best_gain(task, &ahead[0], weights, discount)).collect();
        let Some(better) = better else { break };
        let relative =
            |(new, old): (&Matrix, &Matrix)| new.minus(old).max_abs() / old.max_abs().max(f64::MIN_POSITIVE);
        let change = better.iter().zip(&gains).map(relative).fold(0.0, f64::max);
        if change >= last_change && steady.cost >= last_cost * (1.0 - 1e-12) {
            break;
        }
        evaluated = std::mem::replace(&mut gains, better);
        if change < 1e-9 {
            break;
        }
        (last_cost, last_change) = (steady.cost, change);
    }
    gains
}
