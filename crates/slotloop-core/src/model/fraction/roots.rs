//! A polynomial's roots to the last bit, by Aberth's iteration. The roots of a high order hang on digits that
//! doubles lose, so the polynomial is evaluated in longer numbers.

use std::f64::consts::TAU;

use faer::c64;

use super::polynomial::Polynomial;
use crate::linalg::Number;
use crate::precise::{Long, Pair, Real};

/// A cluster of m roots within 2⁻ᵏ costs m k bits, and rounded coefficients keep m k near 53.
pub(super) type Wide = Long<320>;

/// A cluster is approached linearly, in about as many sweeps as it has roots times bits.
const MOST_SWEEPS: usize = 500;
/// A step or a part of a root below this share of its size is rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Turns the first guesses off the real axis, which the iteration could never leave.
const TURN: f64 = 0.7;

/// Each real root, and the upper one of each complex pair, as often as it occurs. `None` if doubles cannot
/// hold them.
pub(super) fn roots(polynomial: &Polynomial) -> Option<Vec<c64>> {
    let mut rest = polynomial.clone();
    let mut found = Vec::new();
    while rest.degree() > 0 && rest.0[rest.degree()].is_zero() {
        rest.0.pop();
        found.push(c64::new(0.0, 0.0));
    }
    while rest.degree() > 0 {
        let repeated = rest.common_factor(&rest.derivative());
        found.extend(simple_roots(&rest.over(&repeated))?);
        rest = repeated;
    }
    Some(found)
}

/// For a polynomial whose roots all differ, and are not 0.
fn simple_roots(polynomial: &Polynomial) -> Option<Vec<c64>> {
    let lead = Wide::of_whole(&polynomial.0[0]);
    let monic: Vec<_> = polynomial.0.iter().map(|value| Wide::of_whole(value).over(&lead)).collect();
    if let [_, constant] = &monic[..] {
        return Some(vec![c64::new(-constant.rounded(), 0.0)]).filter(|root| root[0].re.is_finite());
    }
    let mut roots = first_guesses(&Vec::from_iter(monic.iter().map(Real::log2)));
    // The quick pass leaves the slow one a sweep or two.
    settle(&mut roots, &Vec::from_iter(monic.iter().map(|value| Pair::of(value.rounded()))));
    if !settle(&mut roots, &monic) {
        return None;
    }
    let cleaned = |root: c64| {
        let kept = |part: f64| if part.abs() > ROUNDING * root.norm() { part } else { 0.0 };
        c64::new(kept(root.re), kept(root.im))
    };
    let upper: Vec<_> = roots.into_iter().map(cleaned).filter(|root| root.im >= 0.0).collect();
    (upper.iter().map(degree_of).sum::<usize>() == polynomial.degree()).then_some(upper)
}

/// The degree of the real factor that has this root.
pub(super) fn degree_of(root: &c64) -> usize {
    if root.im == 0.0 { 1 } else { 2 }
}

/// Points on the circles of the Newton polygon, from the coefficients' binary logarithms.
fn first_guesses(logs: &[f64]) -> Vec<c64> {
    let mut guesses = Vec::new();
    while guesses.len() + 1 < logs.len() {
        let from = guesses.len();
        let slopes =
            (from + 1..logs.len()).map(|to| ((logs[to] - logs[from]) / (to - from) as f64, to - from));
        let (slope, count) = slopes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a coefficient is left");
        let angle = |index: usize| TAU * index as f64 / count as f64 + TURN * (from + 1) as f64;
        guesses.extend((0..count).map(|index| c64::from_polar(slope.exp2(), angle(index))));
    }
    guesses
}

/// Whether every root came to rest.
fn settle<T: Real>(roots: &mut [c64], coefficients: &[T]) -> bool {
    let mut moving: Vec<_> = (0..roots.len()).collect();
    let mut is_lost = false;
    for _ in 0..MOST_SWEEPS {
        moving.retain(|&index| {
            let root = roots[index];
            if !root.is_finite() {
                is_lost = true;
                return false;
            }
            let newton = newton_step(coefficients, root);
            let others = roots.iter().filter(|&&other| other != root);
            let step = newton / (1.0 - newton * others.map(|other| (root - other).finv()).sum::<c64>());
            is_lost |= !step.is_finite();
            roots[index] -= if step.is_finite() { step } else { c64::new(0.0, 0.0) };
            step.is_finite() && step.norm() > ROUNDING * root.norm()
        });
    }
    moving.is_empty() && !is_lost
}

/// `p(at) / p′(at)`.
fn newton_step<T: Real>(coefficients: &[T], at: c64) -> c64 {
    let times = |[a, b]: &[T; 2], [c, d]: &[T; 2]| {
        [a.times(c).plus(&b.times(d).negated()), a.times(d).plus(&b.times(c))]
    };
    let (at, zero) = ([T::of(at.re), T::of(at.im)], [T::of(0.0), T::of(0.0)]);
    let (mut value, mut slope) = (zero.clone(), zero);
    for coefficient in coefficients {
        let [re, im] = times(&slope, &at);
        slope = [re.plus(&value[0]), im.plus(&value[1])];
        value = times(&value, &at);
        value[0] = value[0].plus(coefficient);
    }
    let conjugate = [slope[0].clone(), slope[1].negated()];
    let [square, _] = times(&slope, &conjugate);
    if square.is_zero() {
        return c64::new(f64::NAN, 0.0);
    }
    let [re, im] = times(&value, &conjugate).map(|part| part.over(&square).rounded());
    c64::new(re, im)
}
