//! Samples a continuous plant exactly, with its dead times, its noise and forms that run in continuous time.
//!
//! A sample is cut wherever an input changes, before or after its dead time. Each piece is a zero-order hold. The
//! inputs that are still on their way become further states, oldest first.

use super::sampling::{is_skewed, zero_order_hold};
use crate::linalg::{Dense, Number};
use crate::precise::{Grid, Pair};
use crate::{Error, ErrorKind, Form, Matrix, limits};

/// A piece below this share of a sample is rounding.
const LEAST_PIECE: f64 = 1e-8;
/// Enough for double precision once a step's norm is at most 1/4.
const TAYLOR_TERMS: usize = 16;
/// The far end of a long chain gets its noise from these, where the series is too short.
const LEAST_DOUBLINGS: i32 = 3;

/// `dx/dt = a x + paths · (each path's input, its dead time ago) + noise`.
pub(super) struct Continuous {
    pub a: Matrix,
    pub paths: Matrix,
    /// For each column of `paths`, its input and its dead time.
    pub sources: Vec<(usize, f64)>,
    pub inputs: usize,
    /// The intensity of the white noise.
    pub noise: Matrix,
}

pub(super) struct Sampled {
    pub a: Matrix,
    pub b: Matrix,
    pub b_next: Matrix,
    pub noise: Matrix,
    pub forms: Vec<Form>,
}

impl Continuous {
    /// The next input takes over `change` seconds into each `step`. Each weight is on x and the applied input.
    pub fn sampled(&self, weights: &[Matrix], step: f64, change: f64) -> Result<Sampled, Error> {
        let (states, inputs, count) = (self.a.rows(), self.inputs, self.sources.len());
        let longest = self.sources.iter().map(|&(_, dead_time)| dead_time).fold(0.0, f64::max);
        let past = (((change + longest) / step - 1e-9).ceil() as usize).saturating_sub(1);
        let size = past.saturating_mul(inputs).saturating_add(states);
        Error::limit(
            "dead_time",
            "the number of states, with one for each input and sample of dead time",
            size,
            limits::STATES,
        )?;
        let (width, overflow) = (size + 2 * inputs, || Error::new("A", ErrorKind::Unsampled));

        // Within a piece the state is x, what each path carries, and the applied inputs.
        let inner = states + count + inputs;
        let mut drift = Matrix::zeros(inner, inner);
        drift.set_block(0, 0, &self.a);
        drift.set_block(0, states, &self.paths);
        let weighed = Matrix::from_fn(states + inputs, inner, |row, col| {
            f64::from(col == if row < states { row } else { row + count })
        });
        let running = Vec::from_iter(weights.iter().map(|weight| weight.pulled_back(&weighed)));
        let applied = |time: f64, input: usize| {
            states + (past as f64 + 1.0 + ((time - change) / step).floor()) as usize * inputs + input
        };

        let mut edges = Vec::from_iter(
            self.sources.iter().map(|(_, dead_time)| (change + dead_time) % step).chain([0.0, change, step]),
        );
        edges.sort_by(f64::total_cmp);
        let mut x = Matrix::from_fn(states, width, |row, col| f64::from(row == col));
        let mut totals = vec![Matrix::zeros(width, width); weights.len()];
        for piece in edges.windows(2).filter(|piece| piece[1] - piece[0] > LEAST_PIECE * step) {
            let (middle, length) = (piece[0].midpoint(piece[1]), piece[1] - piece[0]);
            let mut start = Matrix::zeros(inner, width);
            start.set_block(0, 0, &x);
            let carried = self.sources.iter().map(|&(input, dead_time)| applied(middle - dead_time, input));
            for (row, col) in carried.chain((0..inputs).map(|input| applied(middle, input))).enumerate() {
                start[(states + row, col)] = 1.0;
            }
            for (total, [integral, _]) in
                totals.iter_mut().zip(integrals(&drift.transposed(), &running, length).ok_or_else(overflow)?)
            {
                total.add_scaled(1.0 / step, &integral.pulled_back(&start));
            }
            let (a, b) = zero_order_hold(&self.a, &self.paths, length).ok_or_else(overflow)?;
            x = a.times(&x).plus(&b.times(&start.block(states, 0, count, width)));
        }

        let [own_noise, spread] = integrals(&self.a, std::slice::from_ref(&self.noise), step)
            .and_then(|mut found| found.pop())
            .ok_or_else(overflow)?;
        let mut next =
            Matrix::from_fn(size, width, |row, col| f64::from(row >= states && col == row + inputs));
        next.set_block(0, 0, &x);
        let mut noise = Matrix::zeros(size, size);
        noise.set_block(0, 0, &own_noise.symmetrised());
        let form = |(total, weight): (Matrix, &Matrix)| {
            Form::new(total.symmetrised(), (weight.block(0, 0, states, states).dot(&spread) / step).max(0.0))
        };
        let forms = Vec::from_iter(totals.into_iter().zip(weights).map(form));
        if !(next.is_finite() && forms.iter().all(|form| form.matrix.is_finite() && form.noise.is_finite())) {
            return Err(overflow());
        }
        Ok(Sampled {
            a: next.block(0, 0, size, size),
            b: next.block(0, size, size, inputs),
            b_next: next.block(0, size + inputs, size, inputs),
            noise,
            forms,
        })
    }
}

/// For each M, `G(step)` and the integral of G up to then, where G(t) is the integral of `e^(Fs) M e^(Fs)ᵀ` up to t.
/// `None` if they overflow.
fn integrals(drift: &Matrix, weights: &[Matrix], step: f64) -> Option<Vec<[Matrix; 2]>> {
    let norm =
        Some((drift.norm_inf() + drift.transposed().norm_inf()) * step).filter(|norm| norm.is_finite())?;
    let doublings = ((norm.log2().ceil() + 2.0).max(0.0) as i32).max(LEAST_DOUBLINGS);
    let found: Vec<_> = if is_skewed(&drift.scaled(step)) {
        doubled::<Grid<Pair>>(drift, weights, step, doublings)
            .into_iter()
            .map(|pair| pair.map(|matrix| matrix.rounded()))
            .collect()
    } else {
        doubled::<Matrix>(drift, weights, step, doublings)
    };
    found.iter().flatten().all(Matrix::is_finite).then_some(found)
}

/// A series for a short step, and then `G(2t) = G(t) + E G(t) Eᵀ`. Unlike Van Loan's block exponential it never
/// runs a fast mode backward, so a stiff plant does not overflow.
fn doubled<M: Dense>(drift: &Matrix, weights: &[Matrix], step: f64, doublings: i32) -> Vec<[M; 2]> {
    let mut time = step * 0.5_f64.powi(doublings);
    let (small, identity) = (M::of(drift).scaled(time), M::identity(drift.rows()));
    let divided = |matrix: M, by: usize| matrix.map(|entry| entry.over(&Number::of(by as f64)));
    let series = |weight: &Matrix| {
        let mut term = M::of(weight).scaled(time);
        let (mut once, mut twice) = (term.cleared(), term.cleared());
        for power in 1..=TAYLOR_TERMS {
            once.add_scaled(1.0, &term);
            term = divided(term, power + 1);
            twice.add_scaled(time, &term);
            let moved = small.times(&term);
            term = moved.plus(&moved.transposed());
        }
        [once, twice]
    };
    let mut sums = Vec::from_iter(weights.iter().map(series));
    // E − I keeps slow modes accurate beside fast ones.
    let tail = (2..=TAYLOR_TERMS)
        .rev()
        .fold(identity.clone(), |tail, power| identity.plus(&divided(small.times(&tail), power)));
    let mut excess = small.times(&tail);
    for _ in 0..doublings {
        let moves = identity.plus(&excess);
        for [once, twice] in &mut sums {
            *twice = twice.pushed_forward(&moves).with(1.0, twice).with(time, once);
            *once = once.pushed_forward(&moves).with(1.0, once);
        }
        (excess, time) = (excess.times(&excess).with(2.0, &excess), 2.0 * time);
    }
    sums
}
