//! Cost weights and noise covariances: symmetric and positive semidefinite, up to rounding.

use super::plant::GivenWeights;
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Matrix};

/// How far rounding may plausibly have moved an entry, relative to its row's and column's diagonal.
const ROUNDING: f64 = 1e-11;

/// Checks each weight, and that the cross weight leaves no cost negative.
pub(super) fn checked_together(
    given: GivenWeights,
    states: usize,
    inputs: usize,
    outputs: usize,
) -> Result<GivenWeights, Error> {
    let each =
        |name, weight: Option<Matrix>, size| weight.map(|given| checked(name, given, size)).transpose();
    let mut weights = GivenWeights {
        q: each("Q", given.q, states)?,
        r: each("R", given.r, inputs)?,
        n: given.n,
        w: None,
        v: None,
    };
    if let Some(cross) = &weights.n {
        cross.require_shape("N", (states, inputs), "states × inputs")?;
        checked("[Q N; Nᵀ R]", whole(&weights, states, inputs), states + inputs)
            .map_err(|error| error.at_key("N"))?;
    }
    (weights.w, weights.v) = (each("W", given.w, states)?, each("V", given.v, outputs)?);
    Ok(weights)
}

/// `[Q N; Nᵀ R]`.
pub(super) fn whole(weights: &GivenWeights, states: usize, inputs: usize) -> Matrix {
    let mut whole = Matrix::identity(states + inputs);
    weights.q.iter().for_each(|q| whole.set_block(0, 0, q));
    weights.r.iter().for_each(|r| whole.set_block(states, states, r));
    if let Some(cross) = &weights.n {
        whole.set_block(0, states, cross);
        whole.set_block(states, 0, &cross.transposed());
    }
    whole
}

/// The weights on a plant's states, from Q and N on its outputs and W on its inputs. With a load, W defaults to 0.
pub(super) fn through_signals(
    mut given: GivenWeights,
    b: &Matrix,
    c: &Matrix,
    has_load: bool,
) -> Result<GivenWeights, Error> {
    let (outputs, inputs) = (c.rows(), b.cols());
    let noise = checked("W", given.w.take().unwrap_or_else(|| [[f64::from(!has_load)]].into()), inputs)?;
    given
        .n
        .as_ref()
        .map(|cross| cross.require_shape("N", (outputs, inputs), "outputs × inputs"))
        .transpose()?;
    let GivenWeights { q, r, n, v, .. } = checked_together(given, outputs, inputs, outputs)?;
    Ok(GivenWeights {
        q: Some(q.unwrap_or_else(|| Matrix::identity(outputs)).pulled_back(c).symmetrised()),
        r,
        n: n.map(|cross| c.transposed_times(&cross)),
        w: Some(noise.pushed_forward(b).symmetrised()),
        v: v.or_else(|| Some(Matrix::identity(outputs))),
    })
}

/// Checks a weight and makes it exactly symmetric. A 1×1 matrix is that multiple of the identity.
fn checked(name: &'static str, weight: Matrix, size: usize) -> Result<Matrix, Error> {
    weight.require_finite(name)?;
    let weight =
        if weight.shape() == (1, 1) { Matrix::identity(size).scaled(weight[(0, 0)]) } else { weight };
    if weight.shape() != (size, size) {
        return Err(weight.wrong_shape(name, format!("{size}×{size}, or one number")));
    }
    // Scaling to a unit diagonal judges each entry in its own units; the floor forgives noise on a zero row.
    let floor = (weight.max_abs() * 1e-4).max(f64::MIN_POSITIVE);
    let unit = |i: usize| if weight[(i, i)] > 0.0 { weight[(i, i)] } else { floor }.sqrt();
    let relative = Matrix::from_fn(size, size, |i, j| weight[(i, j)] / unit(i) / unit(j));
    for (row, col) in (0..size).flat_map(|row| (0..row).map(move |col| (row, col))) {
        let skew = (weight[(row, col)] - weight[(col, row)]).abs();
        if skew > ROUNDING * (unit(row) * unit(col)).max(floor) {
            return Err(Error::new(name, ErrorKind::Asymmetric { matrix: name, row: row + 1, col: col + 1 }));
        }
    }
    let symmetric = weight.symmetrised();
    let least = relative.symmetrised().least_symmetric_eigenvalue();
    if least.is_nan() || least < -ROUNDING * size as f64 {
        let eigenvalue = symmetric.least_symmetric_eigenvalue();
        let rounding_only =
            eigenvalue > -4.0 * f64::EPSILON * weight.max_abs() && (0..size).all(|i| weight[(i, i)] >= 0.0);
        if !rounding_only {
            return Err(Error::new(name, ErrorKind::Indefinite { matrix: name, eigenvalue }));
        }
    }
    Ok(symmetric)
}
