//! The one descent on an exact cost, and the falling discount by which it recovers from an unstable start.
//!
//! L-BFGS follows the gradient. For a gain matrix it starts each step from the curvature `H ⊗ X`, where H prices
//! what the gain writes and X is the second moment of what it reads. For a single term that step is policy iteration.

use std::collections::VecDeque;

use crate::Matrix;
use crate::linalg::Dense;
use crate::settings::Deadline;

const MEMORY: usize = 12;
const MOST_HALVINGS: usize = 24;
const MOST_LEAPS: usize = 12;
const MOST_DISCOUNTS: usize = 120;
/// Of parameters that have no curvature, which are logarithms.
const LONGEST_STEP: f64 = 1.0;

/// An objective at some parameters.
pub(super) struct Point {
    pub value: f64,
    /// The size against which a fall in `value` is judged.
    pub scale: f64,
    pub gradient: Vec<Matrix>,
    /// One for each parameter, or none at all.
    pub curvature: Vec<Curvature>,
}

/// One Kronecker product that stands for a sum of them.
#[derive(Clone)]
pub(super) struct Curvature {
    inputs: Matrix,
    states: Matrix,
    trace: f64,
}

impl Point {
    /// Of an objective that is 0 for these gain matrices.
    pub fn flat(gains: &[Matrix]) -> Self {
        let flat = |gain: &Matrix| {
            let [inputs, states] = [gain.rows(), gain.cols()].map(|size| Matrix::zeros(size, size));
            Curvature { inputs, states, trace: 0.0 }
        };
        Self {
            value: 0.0,
            scale: 0.0,
            gradient: gains.iter().map(Matrix::cleared).collect(),
            curvature: gains.iter().map(flat).collect(),
        }
    }
}

impl Curvature {
    pub fn add(&mut self, price: &Matrix, moment: &Matrix) {
        self.inputs.add_scaled(moment.trace(), price);
        self.states.add_scaled(price.trace(), moment);
        self.trace += moment.trace() * price.trace();
    }

    fn solve(&self, gradient: &Matrix) -> Option<Matrix> {
        // The ridge keeps still what the noise hardly excites, such as a queue that a zero gain leaves empty.
        let ridge: Vec<_> = self.states.diagonal_entries().map(|size| 1e-12 * size.abs()).collect();
        let left = self.inputs.solve_semidefinite(&gradient.scaled(self.trace))?;
        Some(self.states.plus(&Matrix::diagonal(&ridge)).solve_semidefinite(&left.transposed())?.transposed())
    }
}

fn dot(a: &[Matrix], b: &[Matrix]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn combined(base: &[Matrix], factor: f64, other: &[Matrix]) -> Vec<Matrix> {
    base.iter().zip(other).map(|(base, other)| base.plus(&other.scaled(factor))).collect()
}

/// Stops when a step promises less than `tolerance` of the scale. `None` if the objective has no value at the start.
pub(super) fn descend(
    evaluate: &dyn Fn(&[Matrix]) -> Option<Point>,
    start: &[Matrix],
    tolerance: f64,
    most_steps: usize,
) -> Option<Vec<Matrix>> {
    let finite = |at: &[Matrix]| evaluate(at).filter(|point| point.value.is_finite());
    let (mut at, mut point) = (start.to_vec(), finite(start)?);
    let mut history: VecDeque<(Vec<Matrix>, Vec<Matrix>)> = VecDeque::new();
    for _ in 0..most_steps {
        let Some(uphill) = quasi_newton(&point, &history) else { break };
        let promise = dot(&uphill, &point.gradient);
        // Beside a barrier the history knows only the steep direction, and promises too little along the others.
        let by_slope = if point.curvature.is_empty() {
            dot(&point.gradient, &point.gradient) / point.scale
        } else {
            0.0
        };
        if promise.abs().max(by_slope) <= tolerance * point.scale {
            let Some(further) = off_plateau(&finite, &at, &point, tolerance) else { break };
            (at, point) = further;
            history.clear();
            continue;
        }
        let reach = if point.curvature.is_empty() {
            uphill.iter().map(Matrix::max_abs).fold(0.0, f64::max)
        } else {
            0.0
        };
        let longest = (LONGEST_STEP / reach).min(1.0);
        let trials = (0..MOST_HALVINGS)
            .map(|halvings| longest * 0.5_f64.powi(halvings as i32))
            .filter(|_| promise > 0.0);
        let accepted =
            trials.take_while(|length| length * promise > 1e-14 * point.scale).find_map(|length| {
                let trial = combined(&at, -length, &uphill);
                let next =
                    finite(&trial).filter(|next| next.value <= point.value - 1e-4 * length * promise)?;
                Some((trial, next))
            });
        let Some((trial, next)) = accepted else {
            if std::mem::take(&mut history).is_empty() { break } else { continue }
        };
        let (moved, turned) = (combined(&trial, -1.0, &at), combined(&next.gradient, -1.0, &point.gradient));
        if dot(&moved, &turned) > 0.0 {
            history.push_front((moved, turned));
            history.truncate(MEMORY);
        } else if point.curvature.is_empty() {
            // The slope steepens this way, so the short steps that the history asks for would crawl.
            history.clear();
        }
        (at, point) = (trial, next);
    }
    Some(at)
}

/// A term that is far too small has next to no slope in its logarithm, however much it would gain by growing.
fn off_plateau(
    evaluate: &dyn Fn(&[Matrix]) -> Option<Point>,
    at: &[Matrix],
    point: &Point,
    tolerance: f64,
) -> Option<(Vec<Matrix>, Point)> {
    let slopes = Some(point.gradient[0].as_slice())
        .filter(|_| point.curvature.is_empty() && point.scale.is_finite())?;
    (0..slopes.len()).filter(|&term| slopes[term] < 0.0).find_map(|term| {
        let (mut trial, mut best) = (at.to_vec(), None::<(Vec<Matrix>, Point)>);
        for _ in 0..MOST_LEAPS {
            trial[0].as_mut_slice()[term] += 2.0 * LONGEST_STEP;
            let Some(next) = evaluate(&trial)
                .filter(|next| next.value < best.as_ref().map_or(point, |best| &best.1).value)
            else {
                break;
            };
            best = Some((trial.clone(), next));
        }
        best.filter(|(_, next)| next.value < point.value - tolerance * point.scale)
    })
}

/// The gradient times the inverse curvature, by the two loops of L-BFGS. `history` is newest first.
fn quasi_newton(point: &Point, history: &VecDeque<(Vec<Matrix>, Vec<Matrix>)>) -> Option<Vec<Matrix>> {
    let mut direction = point.gradient.clone();
    let mut shares = Vec::with_capacity(history.len());
    for (moved, turned) in history {
        let share = dot(moved, &direction) / dot(moved, turned);
        direction = combined(&direction, -share, turned);
        shares.push(share);
    }
    if point.curvature.is_empty() {
        let first =
            || 0.5 * LONGEST_STEP / dot(&point.gradient, &point.gradient).sqrt().max(f64::MIN_POSITIVE);
        let factor =
            history.front().map_or_else(first, |(moved, turned)| dot(moved, moved) / dot(moved, turned));
        direction.iter_mut().for_each(|part| part.scale(factor));
    }
    for (part, curvature) in direction.iter_mut().zip(&point.curvature) {
        *part = curvature.solve(part)?;
    }
    for ((moved, turned), share) in history.iter().zip(shares).rev() {
        direction = combined(&direction, share - dot(turned, &direction) / dot(moved, turned), moved);
    }
    Some(direction)
}

/// Lowers a loop's rate until it meets `max_rate` or stops falling.
///
/// Any parameters are stable at a discount above their rate. Minimising a cost there pushes the rate away
/// from the discount, which can then be lowered in turn.
pub(super) struct Discounting<'a> {
    /// At some parameters and a discount, a cost that is finite just when the rate is below that.
    pub evaluate: &'a dyn Fn(&[Matrix], f64) -> Option<Point>,
    pub rate_of: &'a dyn Fn(&[Matrix]) -> f64,
    pub max_rate: f64,
    /// In slots: a sample, and the period.
    pub lengths: [usize; 2],
    /// It gives up when the discount is nearer to the rate than this share of the way that is left.
    pub patience: f64,
    pub deadline: &'a Deadline,
}

impl Discounting<'_> {
    /// The parameters with the lowest rate that it reaches, and whether it ended because a start looked unstable.
    pub fn run(&self, mut at: Vec<Matrix>, rate: f64) -> (Vec<Matrix>, bool) {
        let (goal, mut log_rate, [sample, period]) =
            (self.max_rate.ln(), rate.ln(), self.lengths.map(|slots| slots as f64));
        let mut gap = ((log_rate - goal) * sample).clamp(1e-4, 1.0) / (period * sample).sqrt();
        let mut best = (log_rate, at.clone());
        for _ in 0..MOST_DISCOUNTS {
            if log_rate < goal
                || log_rate * sample > 300.0
                || gap < self.patience * (log_rate - goal)
                || self.deadline.has_passed()
            {
                break;
            }
            let level = log_rate + gap;
            let Some(next) = descend(&|at| (self.evaluate)(at, level.exp()), &at, 1e-2, 10) else {
                return (best.1, true);
            };
            (log_rate, at) = ((self.rate_of)(&next).ln(), next);
            gap = 0.25 * (level - log_rate);
            if log_rate < best.0 {
                best = (log_rate, at.clone());
            }
        }
        (best.1, false)
    }
}
