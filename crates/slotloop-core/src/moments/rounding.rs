//! How far rounding in doubles may have moved a cost, to first order.
//!
//! Taking V back through M errs by about `ε gᵢ gⱼ` in entry (i, j), with `g = |M|ᵀ √diag V`, and the
//! cost by that times the second moment X. As the cost is at least `Σ Qᵢᵢ Xᵢᵢ` for a diagonal Q, most
//! loops get a bound without X, for n² operations a step.

use super::Weights;
use crate::Matrix;
use crate::linalg::{Dense, Number};

/// Adds `weight · g²` to `blur`, for the cost to go `after` this map.
pub(super) fn add_blur<M: Dense>(blur: &mut [M::Number], weight: &M::Number, map: &M, after: &M) {
    let size = map.size();
    // By Cauchy and Schwarz this is g² within a factor of n, and it needs no roots.
    for (row, v) in map.entries().chunks_exact(size).zip(after.diagonal_entries()) {
        let weight = weight.times(&v.magnitude());
        blur.iter_mut().zip(row).for_each(|(blur, m)| blur.add_product(&weight.times(m), m));
    }
}

/// The diagonal of Q, if every sample costs at least that on the whole of the loop's state.
pub(super) fn least_prices(weights: &Weights, size: usize) -> Option<Vec<f64>> {
    let state = &weights.state;
    let is_plain = state.rows() == size && weights.cross.is_none() && is_positive_diagonal(state);
    is_plain.then(|| state.diagonal_entries().collect())
}

pub(super) fn is_positive_diagonal(weight: &Matrix) -> bool {
    weight.diagonal_entries().all(|price| price > 0.0)
        && weight.as_slice().iter().filter(|&&entry| entry != 0.0).count() == weight.rows()
}

/// The cost's relative error from one step's blur.
pub(super) fn of_blur<N: Number>(blur: &[N], prices: &[N]) -> N {
    let sum = blur.iter().zip(prices).fold(N::of(0.0), |sum, (blur, price)| sum.plus(&blur.over(price)));
    sum.times(&N::of(f64::EPSILON))
}

/// The square of the cost's relative error from a V that one period takes to `image`, and not to itself.
pub(super) fn squared_of_residual<M: Dense>(form: &M, image: &M, prices: &[M::Number]) -> M::Number {
    let rows = form.entries().chunks(prices.len()).zip(image.entries().chunks(prices.len()));
    let mut sum = M::Number::of(0.0);
    for ((form, image), row_price) in rows.zip(prices) {
        let mut of_row = M::Number::of(0.0);
        for ((a, b), price) in form.iter().zip(image).zip(prices) {
            let miss = a.plus(&b.negated());
            of_row = of_row.plus(&miss.times(&miss).over(price));
        }
        sum = sum.plus(&of_row.over(row_price));
    }
    sum
}

/// The cost's absolute error from one step's blur and residual, under this second moment.
pub(super) fn under_moment<M: Dense<Number = f64>>(blur: &[f64], residual: &M, moment: &M) -> f64 {
    let blurred: f64 = blur.iter().zip(moment.diagonal_entries()).map(|(blur, size)| blur * size.abs()).sum();
    f64::EPSILON * blurred + residual.abs().dot(&moment.abs())
}
