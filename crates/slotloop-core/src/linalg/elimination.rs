//! Gaussian elimination on any number: with pivots to solve, and symmetric to test definiteness.

use super::number::add_products;
use super::{Dense, Grid, Number, vectorised};

/// A long elimination asks whether to stop after so many rows.
const ROWS_PER_QUESTION: usize = 32;

/// A lane keeps a pivot that is within this factor of its column's sum, since changing rows is slow there.
const TOLERABLE_PIVOT: f64 = 8.0;

/// Two rows that changed places in one lane, the upper first.
pub(super) struct Swap {
    rows: [usize; 2],
    lane: usize,
}

/// Clears the columns below the diagonal, and leaves the inverse of each pivot on it. Each lane picks its
/// own pivots. `None` if one cannot be divided by, or if `stop` says so.
///
/// With `swaps`, it records those, and the multiples that it added in place of the zeros. Without, it
/// works on whole rows, which is quicker where they are a few vectors long.
#[inline(always)]
pub(super) fn triangulate<N: Number, Row: AsMut<[N]> + Default>(
    rows: &mut [Row],
    mut swaps: Option<&mut Vec<Swap>>,
    stop: impl Fn() -> bool,
) -> Option<()> {
    for k in 0..rows.len() {
        let mut tolerable =
            (N::LANES > 1).then(|| [rows[k].as_mut()[k].times(&N::of(TOLERABLE_PIVOT)), N::of(0.0)]);
        if let Some([_, sum]) = &mut tolerable {
            for row in &mut rows[k..] {
                *sum = sum.plus(&row.as_mut()[k].magnitude());
            }
        }
        for lane in 0..N::LANES {
            if tolerable.as_ref().is_some_and(|[pivot, sum]| pivot.rank(lane) >= sum.rank(lane)) {
                continue;
            }
            let (mut best, mut largest) = (k, i64::MIN);
            for (index, row) in rows.iter_mut().enumerate().skip(k) {
                let rank = row.as_mut()[k].rank(lane);
                best = std::hint::select_unpredictable(rank > largest, index, best);
                largest = largest.max(rank);
            }
            if N::LANES == 1 {
                rows.swap(k, best);
            } else if let Ok([ours, theirs]) = rows.get_disjoint_mut([k, best]) {
                exchange(ours.as_mut(), theirs.as_mut(), lane);
            }
            if let Some(swaps) = swaps.as_mut().filter(|_| best > k) {
                swaps.push(Swap { rows: [k, best], lane });
            }
        }
        let mut taken = std::mem::take(&mut rows[k]);
        let pivot = &*taken.as_mut();
        if !pivot[k].is_divisor() || ((k + 1).is_multiple_of(ROWS_PER_QUESTION) && stop()) {
            return None;
        }
        let inverse = N::of(1.0).over(&pivot[k]);
        for row in rows[k + 1..].iter_mut().map(Row::as_mut) {
            let factor = row[k].times(&inverse).negated();
            if swaps.is_none() {
                N::add_multiple(row, &factor, pivot);
                continue;
            }
            if !factor.is_zero() {
                N::add_multiple(&mut row[k + 1..], &factor, &pivot[k + 1..]);
            }
            row[k] = factor;
        }
        rows[k] = taken;
        rows[k].as_mut()[k] = inverse;
    }
    Some(())
}

/// Solves the upper triangle that [`triangulate`] left, for right sides in rows of this width.
#[inline(always)]
pub(super) fn substitute<N: Number>(rows: &[impl AsRef<[N]>], right: &mut [N], width: usize) {
    for k in (0..rows.len()).rev() {
        let (above, known) = right[..(k + 1) * width].split_at_mut(k * width);
        for entry in &mut *known {
            *entry = entry.times(&rows[k].as_ref()[k]);
        }
        for (sums, row) in above.chunks_exact_mut(width).zip(rows) {
            add_products(sums, &row.as_ref()[k].negated(), known);
        }
    }
}

fn exchange<N: Number>(ours: &mut [N], theirs: &mut [N], lane: usize) {
    ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.exchange(theirs, lane));
}

/// A matrix M after elimination, ready for any right side.
pub(crate) struct Factors<N> {
    rows: Vec<Vec<N>>,
    /// In the order in which they were made.
    swaps: Vec<Swap>,
}

impl<N: Number> Grid<N> {
    /// `None` if the matrix is singular, or if `stop` says so between rows. A singular lane only gets infinities.
    pub fn factored(self, stop: impl Fn() -> bool) -> Option<Factors<N>> {
        let mut rows: Vec<_> = self.entries.chunks(self.cols).map(<[N]>::to_vec).collect();
        let mut swaps = Vec::new();
        vectorised!(triangulate(&mut rows, Some(&mut swaps), stop))?;
        Some(Factors { rows, swaps })
    }

    /// X with `self · X = right`; `None` if the matrix is singular.
    pub fn solve(&self, right: &Self) -> Option<Self> {
        Some(self.clone().factored(|| false)?.solve(right))
    }
}

impl<N: Number> Factors<N> {
    /// X with `M X = right`.
    pub fn solve(&self, right: &Grid<N>) -> Grid<N> {
        let (mut solution, width) = (right.clone(), right.cols);
        self.swaps.iter().for_each(|swap| swap.repeat_on(&mut solution.entries, width));
        if width == 1 {
            self.substitute_column(&mut solution.entries);
            return solution;
        }
        vectorised!({
            for k in 0..self.rows.len() {
                let (known, below) = solution.entries[k * width..].split_at_mut(width);
                for (sums, row) in below.chunks_exact_mut(width).zip(&self.rows[k + 1..]) {
                    add_products(sums, &row[k], known);
                }
            }
            substitute(&self.rows, &mut solution.entries, width);
        });
        solution
    }

    /// One column goes through each row at once.
    fn substitute_column(&self, column: &mut [N]) {
        for (k, row) in self.rows.iter().enumerate().skip(1) {
            column[k] = column[k].plus(&N::dot(&row[..k], &column[..k]));
        }
        for (k, row) in self.rows.iter().enumerate().rev() {
            column[k] = column[k].plus(&N::dot(&row[k + 1..], &column[k + 1..]).negated()).times(&row[k]);
        }
    }

    /// The column x with `Mᵀ x = right`.
    pub fn solve_transposed(&self, mut right: Vec<N>) -> Vec<N> {
        for (k, row) in self.rows.iter().enumerate() {
            right[k] = right[k].times(&row[k]);
            let factor = right[k].negated();
            N::add_multiple(&mut right[k + 1..], &factor, &row[k + 1..]);
        }
        for (k, row) in self.rows.iter().enumerate().rev() {
            let (above, known) = right.split_at_mut(k);
            N::add_multiple(above, &known[0], row);
        }
        self.swaps.iter().rev().for_each(|swap| swap.repeat_on(&mut right, 1));
        right
    }
}

impl Swap {
    fn repeat_on<N: Number>(&self, entries: &mut [N], width: usize) {
        let (above, below) = entries.split_at_mut(self.rows[1] * width);
        exchange(&mut above[self.rows[0] * width..][..width], below, self.lane);
    }
}

/// Eliminates a symmetric matrix in its upper triangle, which leaves `D Lᵀ`. `pivot_of` gets each row from
/// the diagonal on, may mend it, and gives what to divide by. `None` as soon as that does.
pub(crate) fn eliminate_symmetric<M: Dense>(
    mut rest: M,
    mut pivot_of: impl FnMut(usize, &mut [M::Number]) -> Option<M::Number>,
) -> Option<M> {
    let size = rest.size();
    for k in 0..size {
        let (above, below) = rest.entries_mut().split_at_mut((k + 1) * size);
        let row = &mut above[k * size..];
        let pivot = pivot_of(k, &mut row[k..])?;
        for (lower, i) in below.chunks_exact_mut(size).zip(k + 1..) {
            Number::add_multiple(&mut lower[i..], &row[i].over(&pivot).negated(), &row[i..]);
        }
    }
    Some(rest)
}
