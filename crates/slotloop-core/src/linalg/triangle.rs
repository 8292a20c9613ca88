//! Symmetric matrices as their upper triangles, row by row, on which a congruence is linear.

use super::{Dense, Number};

/// The triangles in a row. Off the diagonal, each entry is `share` times the sum of its pair.
pub(crate) fn pack<M: Dense>(matrices: &[M], share: f64) -> Vec<M::Number> {
    let (size, share) = (matrices[0].size(), Number::of(share));
    let mut packed = Vec::with_capacity(matrices.len() * size * (size + 1) / 2);
    for matrix in matrices {
        for i in 0..size {
            packed.push(matrix[(i, i)].clone());
            packed.extend((i + 1..size).map(|j| matrix[(i, j)].plus(&matrix[(j, i)]).times(&share)));
        }
    }
    packed
}

/// Off the diagonal, both of a pair are `share` times their entry.
pub(crate) fn unpack<M: Dense>(packed: &[M::Number], size: usize, share: f64) -> Vec<M> {
    let share = Number::of(share);
    let unfold = |triangle: &[M::Number]| {
        let (mut matrix, mut entries) = (M::zeros(size, size), triangle.iter());
        for i in 0..size {
            for (j, entry) in (i..size).zip(&mut entries) {
                matrix[(i, j)] = if i == j { entry.clone() } else { entry.times(&share) };
                matrix[(j, i)] = matrix[(i, j)].clone();
            }
        }
        matrix
    };
    packed.chunks(size * (size + 1) / 2).map(unfold).collect()
}

/// Adds `weight` times the matrix of `V ↦ MᵀVM`, for the M whose columns are the rows of `columns`.
///
/// Row (a, b) is the upper triangle of `uvᵀ + vuᵀ` with its diagonal halved, for M's columns u and v.
#[inline(always)]
pub(super) fn add_lifted<M: Dense>(lifted: &mut [M::Number], weight: &M::Number, columns: &M) {
    let size = columns.size();
    let mut rows = lifted.chunks_exact_mut(size * (size + 1) / 2);
    for a in 0..size {
        let left = &columns.entries()[a * size..][..size];
        for (right, row) in columns.entries()[a * size..].chunks_exact(size).zip(&mut rows) {
            for i in 0..size {
                let entries = &mut row[i * (2 * size - i - 1) / 2..][..size];
                let (left_i, right_i) = (weight.times(&left[i]), weight.times(&right[i]));
                entries[i].add_product(&left_i, &right[i]);
                for j in i + 1..size {
                    entries[j] = entries[j].plus(&left_i.times(&right[j]).plus(&right_i.times(&left[j])));
                }
            }
        }
    }
}
