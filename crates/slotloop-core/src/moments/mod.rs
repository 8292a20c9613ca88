//! The second-moment engine.

use crate::Matrix;
use crate::model::ClosedLoop;

/// The growth of the loop's second moment per slot.
pub(crate) fn rate(closed: &ClosedLoop) -> f64 {
    let (n, link) = (closed.size(), closed.link());
    let (block, states) = (n * n, link.states());
    let lift = |m: &Matrix, i: usize, j: usize| m[(i / n, j / n)] * m[(i % n, j % n)];
    let (mut product, mut log) = (Matrix::identity(block * states), 0.0);
    for slot in 0..closed.pattern.period() {
        let served = &closed.delivered_at(slot).unwrap_or(&closed.lost).next;
        let step = Matrix::from_fn(block * states, block * states, |i, j| {
            let p = link.drop()[j / block];
            link.transition()[(j / block, i / block)]
                * ((1.0 - p) * lift(served, i % block, j % block)
                    + p * lift(&closed.lost.next, i % block, j % block))
        });
        product = step.times(&product);
        let norm = product.max_abs();
        if norm == 0.0 {
            return 0.0;
        }
        product = product.scaled(1.0 / norm);
        log += norm.ln();
    }
    ((log + product.spectral_radius().ln()) / closed.pattern.period() as f64).exp()
}
