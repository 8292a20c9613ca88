//! The best gain for each leg under independent loss p. Backward through the period,
//!
//! ```text
//! idle:    P ← Q + AᵀPA
//! served:  K = −(R + BᵀPB)⁻¹ BᵀPA,    P ← Q + p·AᵀPA + (1 − p)·(CᵀPC + KᵀRK),    C = A + BK
//! ```
//!
//! with the loop's wider state in place of x where an input is held or delayed. With several links, or
//! a cross weight, K minimises the mean over the sample's branches in the same way.

use std::collections::BTreeMap;

use super::polish::relative_change;
use super::task::Task;
use crate::Matrix;
use crate::law::{Branch, Leg, LinkSet};
use crate::linalg::{Dense, repeated};
use crate::moments::{Span, Weights, backward};

/// The gains are tried after so many periods of the recursion.
const CHECKPOINTS: [usize; 4] = [6, 24, 96, 384];
const MOST_IMPROVEMENTS: usize = 80;

/// One gain per leg, as if each link lost its mean share independently: stabilising if any were found,
/// and else the nearest miss.
pub(super) fn stabilising(task: &Task<'_>) -> Vec<Matrix> {
    let plant = task.plant.without_bursts();
    let exact = task.periodic_for(&plant);
    let (weights, discount) = (exact.stabilising_weights(), plant.max_rate());
    let (mut gains, mut stable) = recursion(&exact, &weights, discount);
    if !stable {
        // Near the boundary the recursion crawls, but a falling discount does not.
        let rate = exact.rate(&gains);
        gains = exact.stabilised(gains, rate);
        stable = exact.rate(&gains) < discount;
    }
    // The first gains that work may be far from good ones, and a descent starts from these.
    if stable && !task.is_exact() {
        gains = improve(&exact, gains, &weights, discount);
    }
    task.absorb(&exact);
    // Legs that differ only in when they retry are alike without memory, so there may be fewer here.
    gains.into_iter().cycle().take(task.legs.len()).collect()
}

fn best_gain(
    task: &Task<'_>,
    leg: Leg,
    ahead: &[Matrix],
    weights: &Weights,
    discount: f64,
) -> Option<Matrix> {
    let Some((curvature, coupling)) = task.quadratic(&task.steering, leg, 0, ahead, weights, discount) else {
        return Some(task.zero_gain());
    };
    curvature
        .solve_semidefinite(&coupling.block(0, 0, coupling.rows(), task.seen()))
        .map(|gain| gain.negated())
}

/// Runs the recursion from P = 0 until its gains are stable, which it says.
fn recursion(task: &Task<'_>, weights: &Weights, discount: f64) -> (Vec<Matrix>, bool) {
    let (law, per_sample) = (&task.law, discount.powi(task.law.sample_slots as i32));
    let lost = <Span>::sample(&law.modes[law.idle().mode], weights, per_sample);
    let mut idle = BTreeMap::new();
    for leg in task.legs.iter().filter(|leg| leg.length > 1) {
        idle.entry(leg.length).or_insert_with(|| repeated(&lost, leg.length - 1, Span::then));
    }
    let served = |branch: &Branch, gain: &Matrix| {
        let mode = (branch.arrived != LinkSet::NONE)
            .then(|| law.layout.mode(task.plant, [Some(gain), None], branch.arrived));
        mode.map(|mode| <Span>::sample(&mode, weights, per_sample))
    };
    let mut gains = vec![task.zero_gain(); task.legs.len()];
    let mut to_go = Matrix::zeros(law.size(), law.size());
    for sweep in 1..=CHECKPOINTS[CHECKPOINTS.len() - 1] {
        task.charge(0.1);
        for (&leg, gain) in task.legs.iter().zip(&mut gains).rev() {
            let ahead = [idle.get(&leg.length).map_or(to_go.clone(), |idle| idle.cost_to_go(&to_go))];
            let best = best_gain(task, leg, &ahead, weights, discount).filter(|_| ahead[0].max_abs() < 1e200);
            let Some(best) = best.filter(|_| !task.deadline.has_passed()) else { return (gains, false) };
            let branches = &law.samples[leg.sample];
            let spans: Vec<_> = branches.iter().map(|branch| served(branch, &best)).collect();
            let ways =
                branches.iter().zip(&spans).map(|(way, span)| (&way.chance, span.as_ref().unwrap_or(&lost)));
            to_go = backward(ways, &ahead, |span, ahead, _, _| span.cost_to_go(ahead))[0].symmetrised();
            // Once rounding has spoilt P, the gains that come of it can look harmless.
            spans
                .iter()
                .flatten()
                .for_each(|span| task.note_error(f64::EPSILON * span.cancellation(&ahead[0], &to_go)));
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
            task.note_strain();
            return evaluated;
        };
        let better: Option<Vec<_>> = (task.legs.iter().zip(&steady.ahead))
            .map(|(&leg, ahead)| best_gain(task, leg, ahead, weights, discount))
            .collect();
        let Some(better) = better else { break };
        let change = relative_change(&better, &gains);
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
