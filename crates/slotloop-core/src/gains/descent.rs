//! Descent on the exact cost, for one gain over uneven gaps or over a link with memory.
//!
//! With H and C from [`Task::quadratic`] and X the second moment,
//! the gradient is `2 Σ (H K E + C) X Eᵀ` over legs and link states, where E picks what the
//! gain sees. L-BFGS follows it, starting each step from the curvature `H ⊗ X`. For a single term
//! that step is policy iteration.

use std::collections::VecDeque;

use super::task::Task;
use crate::Matrix;
use crate::linalg::Dense;
use crate::moments::Weights;

const MEMORY: usize = 12;
const MOST_HALVINGS: usize = 24;
const MOST_DISCOUNTS: usize = 120;

/// The cost under these weights, of the loop scaled so that a rate of `discount` becomes 1.
pub(super) struct Term {
    pub weights: Weights,
    pub discount: f64,
}

/// Minimises `cost + weight · ln(barrier)`.
pub(super) struct Descent<'a> {
    task: &'a Task<'a>,
    cost: &'a Term,
    barrier: Option<(&'a Term, f64)>,
}

/// The objective at some gains.
struct Point {
    value: f64,
    /// The size against which a fall in `value` is judged.
    cost: f64,
    gradient: Vec<Matrix>,
    curvature: Vec<Curvature>,
}

/// One Kronecker product that stands for a sum of them.
#[derive(Clone)]
struct Curvature {
    inputs: Matrix,
    states: Matrix,
    trace: f64,
}

fn dot(a: &[Matrix], b: &[Matrix]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn combined(base: &[Matrix], factor: f64, other: &[Matrix]) -> Vec<Matrix> {
    base.iter().zip(other).map(|(base, other)| base.plus(&other.scaled(factor))).collect()
}

impl<'a> Descent<'a> {
    pub fn new(task: &'a Task<'a>, cost: &'a Term) -> Self {
        Self { task, cost, barrier: None }
    }

    pub fn with_barrier(self, barrier: &'a Term, weight: f64) -> Self {
        Self { barrier: Some((barrier, weight)), ..self }
    }

    /// Stops when a step promises less than `tolerance` of the cost. Says whether the start was stable.
    pub fn run(&self, mut gains: Vec<Matrix>, tolerance: f64, most_steps: usize) -> (Vec<Matrix>, bool) {
        let Some(mut point) = self.evaluate(&gains) else {
            self.task.note_strain();
            return (gains, false);
        };
        let mut history: VecDeque<(Vec<Matrix>, Vec<Matrix>)> = VecDeque::new();
        for _ in 0..most_steps {
            let Some(uphill) = quasi_newton(&point, &history) else { break };
            let promise = dot(&uphill, &point.gradient);
            if promise.abs() <= tolerance * point.cost {
                break;
            }
            let trials =
                (0..MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32)).filter(|_| promise > 0.0);
            let accepted =
                trials.take_while(|length| length * promise > 1e-14 * point.cost).find_map(|length| {
                    let trial = combined(&gains, -length, &uphill);
                    let next = self
                        .evaluate(&trial)
                        .filter(|next| next.value <= point.value - 1e-4 * length * promise)?;
                    Some((trial, next))
                });
            let Some((trial, next)) = accepted else {
                if std::mem::take(&mut history).is_empty() { break } else { continue }
            };
            let (moved, turned) =
                (combined(&trial, -1.0, &gains), combined(&next.gradient, -1.0, &point.gradient));
            if dot(&moved, &turned) > 0.0 {
                history.push_front((moved, turned));
                history.truncate(MEMORY);
            }
            (gains, point) = (trial, next);
        }
        (gains, true)
    }

    fn evaluate(&self, gains: &[Matrix]) -> Option<Point> {
        let (inputs, seen) = gains[0].shape();
        let flat = Curvature {
            inputs: Matrix::zeros(inputs, inputs),
            states: Matrix::zeros(seen, seen),
            trace: 0.0,
        };
        let gradient = vec![self.task.zero_gain(); gains.len()];
        let mut point = Point { value: 0.0, cost: 0.0, gradient, curvature: vec![flat; gains.len()] };
        if let Some((barrier, weight)) = self.barrier {
            point.value = weight * self.add_term(barrier, gains, |cost| weight / cost, &mut point)?.ln();
        }
        point.cost = self.add_term(self.cost, gains, |_| 1.0, &mut point)?;
        point.value += point.cost;
        point.value.is_finite().then_some(point)
    }

    /// Adds the term's derivatives, times a factor that may depend on its cost, and returns that cost.
    fn add_term(
        &self,
        term: &Term,
        gains: &[Matrix],
        factor: impl Fn(f64) -> f64,
        point: &mut Point,
    ) -> Option<f64> {
        let steady = self.task.steady(gains, &term.weights, term.discount, true)?;
        let (size, seen) = (self.task.law.size(), self.task.seen());
        let per_sample = 2.0 * factor(steady.cost) / steady.samples as f64;
        for (number, (ahead, moments)) in steady.ahead.iter().zip(&steady.moments).enumerate() {
            let (leg, index) = (self.task.legs[number], number % gains.len());
            for (state, moment) in moments.iter().enumerate() {
                let quadratic =
                    self.task.quadratic(&self.task.steering, leg, state, ahead, &term.weights, term.discount);
                let Some((curvature, mut slope)) = quadratic else { continue };
                slope.add_corner(&curvature.times(&gains[index]));
                let moment = moment.block(0, 0, size, seen).scaled(per_sample);
                point.gradient[index].add_scaled(1.0, &slope.times(&moment));
                let (sum, moment) = (&mut point.curvature[index], moment.block(0, 0, seen, seen));
                sum.inputs.add_scaled(moment.trace(), &curvature);
                sum.states.add_scaled(curvature.trace(), &moment);
                sum.trace += moment.trace() * curvature.trace();
            }
        }
        Some(steady.cost)
    }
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
    for (part, curvature) in direction.iter_mut().zip(&point.curvature) {
        // The ridge keeps still what the noise hardly excites, such as a queue that a zero gain leaves empty.
        let ridge: Vec<_> = (0..part.cols()).map(|i| 1e-12 * curvature.states[(i, i)].abs()).collect();
        let left = curvature.inputs.solve_semidefinite(&part.scaled(curvature.trace))?;
        *part = curvature
            .states
            .plus(&Matrix::diagonal(&ridge))
            .solve_semidefinite(&left.transposed())?
            .transposed();
    }
    for ((moved, turned), share) in history.iter().zip(shares).rev() {
        direction = combined(&direction, share - dot(turned, &direction) / dot(moved, turned), moved);
    }
    Some(direction)
}

/// Lowers the rate of these gains until it meets `max_rate` or stops falling.
///
/// Any gain is stable at a discount above its rate. Minimising the cost there pushes the rate away
/// from the discount, which can then be lowered in turn.
pub(super) fn stabilise(task: &Task<'_>, mut gains: Vec<Matrix>, rate: f64) -> Vec<Matrix> {
    let goal = task.plant.max_rate().ln();
    let mut term = Term { weights: task.stabilising_weights(), discount: 1.0 };
    // Noise in every state of the loop keeps every mode in view.
    term.weights.noise = Matrix::identity(task.law.size());
    let mut log_rate = rate.ln();
    let sample_slots = task.law.sample_slots as f64;
    let excess = ((log_rate - goal) * sample_slots).clamp(1e-4, 1.0);
    let mut gap = excess / (task.pattern.period() as f64 * sample_slots).sqrt();
    let patience = if task.is_exact() { 1e-7 } else { 1e-3 };
    let mut best = (log_rate, gains.clone());
    for _ in 0..MOST_DISCOUNTS {
        if log_rate < goal
            || log_rate * sample_slots > 300.0
            || gap < patience * (log_rate - goal)
            || task.deadline.has_passed()
        {
            break;
        }
        let level = log_rate + gap;
        term.discount = level.exp();
        let started;
        (gains, started) = Descent::new(task, &term).run(gains, 1e-2, 10);
        if !started {
            break;
        }
        log_rate = task.rate(&gains).ln();
        gap = 0.25 * (level - log_rate);
        if log_rate < best.0 {
            best = (log_rate, gains.clone());
        }
    }
    best.1
}
