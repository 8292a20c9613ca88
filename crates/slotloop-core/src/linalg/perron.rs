//! The spectral radius ρ of a map L that keeps forms semidefinite, in each lane.
//!
//! Arnoldi's process from the identity gives a polynomial p for which `p(L) I` is nearly 0. Such a map has ρ
//! as an eigenvalue, with a semidefinite left eigenvector X, and `⟨X, p(L) I⟩ = p(ρ) tr X`. So `p(ρ)` is as
//! small, whatever the eigenvalue's condition. No eigenvalue lies to the right of ρ, so Newton's method
//! falls to it from above. Eigenvalues of equal size, which slow squaring down, do no harm here.

use pulp::Simd;

use super::lanes::{add_multiple, dot, widely};
use super::{Dense, Grid, Lanes, Number};

/// A lane stops once the next power of L leaves the space by less than this share.
const INVARIANT: f64 = 1e-13;
/// From a start that is 100 times too high, a polynomial of degree 20 takes about so many.
const MOST_NEWTON_STEPS: usize = 100;
/// Beyond this size of L, or its inverse, entries may have left the range of doubles.
const LARGEST: f64 = 1e100;
/// Rows that share each load of the vector in a product.
const ROWS_AT_ONCE: usize = 3;

const ZERO: Lanes = Lanes([0.0; super::LANES]);
const ONE: Lanes = Lanes([1.0; super::LANES]);

/// ρ and its relative error, which is infinite or NaN where nothing is sure. `map` acts on the
/// [upper triangles](super::triangle) of forms of this size.
pub(crate) fn perron_root(mut map: Grid<Lanes>, size: usize) -> (Lanes, Lanes) {
    widely!(simd => {
        let order = map.rows;
        let scale = norm(simd, &map.entries);
        multiply_all(&mut map.entries, ONE.over(&scale));
        // Centred eigenvalues keep the polynomial well conditioned where they crowd together.
        let centre = map.trace().over(&Lanes::of(order as f64));
        for i in 0..order {
            map[(i, i)] = map[(i, i)].plus(&centre.negated());
        }
        let (root, error) = Hessenberg::of(simd, &map, size).rightmost_root(simd, size);
        let root = root.plus(&centre);
        let in_range = |error: &f64, scale: &f64| if (1.0 / LARGEST..LARGEST).contains(scale) { *error } else { f64::INFINITY };
        (root.times(&scale), error.over(&root.magnitude()).zip(&scale, in_range))
    })
}

#[inline(always)]
fn norm(simd: impl Simd, entries: &[Lanes]) -> Lanes {
    dot(simd, entries, entries).zip(&ZERO, |square, _| square.sqrt())
}

#[inline(always)]
fn multiply_all(entries: &mut [Lanes], factor: Lanes) {
    for entry in entries {
        *entry = entry.times(&factor);
    }
}

#[inline(always)]
fn push_product(simd: impl Simd, map: &Grid<Lanes>, vector: &[Lanes], product: &mut Vec<Lanes>) {
    let order = vector.len();
    let mut blocks = map.entries.chunks_exact(ROWS_AT_ONCE * order);
    for block in &mut blocks {
        let (mut sums, rows) =
            ([ZERO; ROWS_AT_ONCE], [&block[..order], &block[order..][..order], &block[2 * order..][..order]]);
        for (k, entry) in vector.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                sum.fuse(simd, &row[k], entry);
            }
        }
        product.extend_from_slice(&sums);
    }
    for row in blocks.remainder().chunks_exact(order) {
        product.push(dot(simd, row, vector));
    }
}

/// L on the space of its powers of the identity. A lane that has stopped has columns of zeros.
struct Hessenberg {
    order: usize,
    /// The columns down to the diagonal, one after another.
    upper: Vec<Lanes>,
    /// For each column, the entry below the diagonal, and 1 where the lane had not stopped before it.
    steps: Vec<(Lanes, Lanes)>,
    /// The length of `p(L) I` over that of I.
    residual: Lanes,
}

impl Hessenberg {
    #[inline(always)]
    fn of(simd: impl Simd, map: &Grid<Lanes>, size: usize) -> Self {
        let order = map.rows;
        let (upper, steps) = (Vec::with_capacity(order * (order + 1) / 2), Vec::with_capacity(order));
        let mut found = Self { order, upper, steps, residual: ZERO };
        let mut basis = Vec::with_capacity(order * order);
        basis.resize(order, ZERO);
        for i in 0..size {
            basis[i * (2 * size + 1 - i) / 2] = Lanes::of(1.0 / (size as f64).sqrt());
        }
        // `power` is the latest power of L on the first vector, in the basis.
        let (mut next, mut power, mut higher) =
            (Vec::with_capacity(order), vec![ZERO; order + 1], vec![ZERO; order + 1]);
        let mut is_going = ONE;
        power[0] = ONE;
        for step in 0..order {
            next.clear();
            push_product(simd, map, &basis[step * order..], &mut next);
            for vector in basis.chunks_exact(order) {
                let part = dot(simd, vector, &next);
                add_multiple(simd, &mut next, part.negated(), vector);
                found.upper.push(part);
            }
            let length = norm(simd, &next);
            found.steps.push((length, is_going));
            for (col, weight) in power[..=step].iter().enumerate() {
                add_multiple(simd, &mut higher, *weight, found.column(col));
                higher[col + 1] = weight.times(&found.steps[col].0);
            }
            std::mem::swap(&mut power, &mut higher);
            higher[0] = ZERO;
            let least = if step + 1 < order {
                norm(simd, &power[..=step]).times(&Lanes::of(INVARIANT))
            } else {
                Lanes::of(f64::INFINITY)
            };
            let goes_on =
                power[step + 1].zip(&least, |outside, least| f64::from(outside > least)).times(&is_going);
            found.residual.fuse(simd, &power[step + 1], &is_going.plus(&goes_on.negated()));
            if goes_on.0 == ZERO.0 {
                break;
            }
            (is_going, found.steps[step].0) = (goes_on, length.times(&goes_on));
            multiply_all(
                &mut next,
                goes_on.zip(&length, |&on, length| if on > 0.0 { 1.0 / length } else { 0.0 }),
            );
            basis.extend_from_slice(&next);
        }
        found
    }

    #[inline(always)]
    fn column(&self, col: usize) -> &[Lanes] {
        &self.upper[col * (col + 1) / 2..][..=col]
    }

    /// The characteristic polynomials of the whole, and of all but its first row and column, lowest power first.
    #[inline(always)]
    fn polynomials(&self, simd: impl Simd) -> [Vec<Lanes>; 2] {
        let (degree, width) = (self.steps.len(), self.steps.len() + 1);
        // Row j is for the block from row and column j on.
        let mut all = vec![ZERO; width * width];
        all[degree * width] = ONE;
        for row in (0..degree).rev() {
            let (own, later) = all[row * width..].split_at_mut(width);
            let (is_going, mut below) = (self.steps[row].1, ONE);
            add_multiple(simd, &mut own[1..], is_going, &later[..degree - row]);
            own[0] = ONE.plus(&is_going.negated());
            for col in row..degree {
                let weight = self.column(col)[row].times(&below).negated();
                add_multiple(simd, own, weight, &later[(col - row) * width..][..degree - col]);
                below = below.times(&self.steps[col].0);
            }
        }
        [all[..width].to_vec(), all[width..][..degree].to_vec()]
    }

    /// How far p can move at `point` for each unit of error in the entries, with no credit for cancelling.
    #[inline(always)]
    fn sensitivity(&self, simd: impl Simd, point: Lanes) -> Lanes {
        let degree = self.steps.len();
        let (mut minors, mut total) = (vec![ONE; degree + 1], ZERO);
        for row in (0..degree).rev() {
            let (is_going, mut below) = (self.steps[row].1, ONE);
            let mut minor = point
                .magnitude()
                .times(&is_going)
                .times(&minors[row + 1])
                .plus(&ONE.plus(&is_going.negated()));
            for col in row..degree {
                minor.fuse(simd, &self.column(col)[row].magnitude().times(&below), &minors[col + 1]);
                below = below.times(&self.steps[col].0);
            }
            minors[row] = minor;
            total = minors[row + 1].plus(&total.times(&self.steps[row].0));
        }
        total
    }

    /// With its absolute error, for an L of norm 1.
    #[inline(always)]
    fn rightmost_root(&self, simd: impl Simd, size: usize) -> (Lanes, Lanes) {
        let [mut whole, rest] = self.polynomials(simd);
        // No eigenvalue is larger than the norm.
        let mut squares = dot(simd, &self.upper, &self.upper);
        for (below, _) in &self.steps[..self.steps.len() - 1] {
            squares.fuse(simd, below, below);
        }
        let mut root = squares.zip(&ZERO, |square, _| square.sqrt());
        for _ in 0..MOST_NEWTON_STEPS {
            let (value, slope) = value_and_slope(simd, &whole, root);
            let next = root
                .plus(&value.over(&slope).negated())
                .zip(&root, |&next, &root| if next < root { next } else { root });
            if next.0 == root.0 {
                break;
            }
            root = next;
        }
        // In powers of the distance from the root, positive coefficients leave no root to its right.
        for first in 0..whole.len() - 1 {
            for k in (first..whole.len() - 1).rev() {
                let higher = whole[k + 1];
                whole[k].fuse(simd, &higher, &root);
            }
        }
        let mut lowest = whole[1];
        for coefficient in &whole[2..] {
            lowest = lowest.zip(coefficient, |&a, &b| if b < a { b } else { a });
        }
        // ρ has at least 1/size of the identity's weight. A root that comes from rounding has next to none.
        let weight = value_and_slope(simd, &rest, root).0.over(&whole[1]);
        let rounding = Lanes::of(4.0 * f64::EPSILON).times(&self.sensitivity(simd, root));
        let miss = rounding.plus(&self.residual).times(&Lanes::of((2.0 * size as f64).sqrt()));
        // Among k roots that crowd together, the slope shows only a k-th of the distance.
        let error = miss.plus(&whole[0].magnitude()).over(&whole[1]).times(&Lanes::of(self.order as f64));
        let is_sure = |lane: usize| lowest.0[lane] >= 0.0 && weight.0[lane] * size as f64 > 0.5;
        (root, Lanes::from_fn(|lane| if is_sure(lane) { error.0[lane].abs() } else { f64::INFINITY }))
    }
}

#[inline(always)]
fn value_and_slope(simd: impl Simd, coefficients: &[Lanes], point: Lanes) -> (Lanes, Lanes) {
    let (mut value, mut slope) = (ZERO, ZERO);
    for &coefficient in coefficients.iter().rev() {
        let (mut next_value, mut next_slope) = (coefficient, value);
        next_slope.fuse(simd, &slope, &point);
        next_value.fuse(simd, &value, &point);
        (value, slope) = (next_value, next_slope);
    }
    (value, slope)
}
