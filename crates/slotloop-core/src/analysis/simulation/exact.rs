//! The second moment, slot by slot. With `X[j] = E[z zᵀ; the link is in state j]`, its share π[j]
//! and the chance r[j] of a delivery,
//!
//! `X⁺[k] = Σⱼ transition[j][k] · (r[j] S X[j] Sᵀ + (1 − r[j]) U X[j] Uᵀ + π[j] W)`.

use super::Experiment;
use crate::linalg::Dense;
use crate::{Link, Matrix};

/// E‖x(t)‖² for t = 0 to `steps`: under the plant's link, or given a log of lost packets.
pub(super) fn curve(experiment: &Experiment, log: Option<&[bool]>) -> Option<Vec<f64>> {
    let Experiment { closed, options, steps, deadline, .. } = *experiment;
    let (states, size) = (closed.plant.states(), closed.size());
    let link = if log.is_some() { &Link::perfect() } else { closed.link() };
    let shares = link.stationary();
    let widened = |block: &Matrix| {
        let mut whole = Matrix::zeros(size, size);
        whole.set_block(0, 0, block);
        whole
    };
    let start = widened(&match &options.initial_state {
        Some(x) => Matrix::from_fn(states, states, |row, col| x[row] * x[col]),
        None => Matrix::identity(states).scaled(1.0 / 3.0),
    });
    let noise = options.noise.then(|| widened(&closed.plant.noise()));
    let mean_square =
        |moments: &[Matrix]| moments.iter().flat_map(|x| (0..states).map(|i| x[(i, i)])).sum::<f64>();

    let mut moments: Vec<_> = shares.iter().map(|&share| start.scaled(share)).collect();
    let mut curve = Vec::with_capacity(steps + 1);
    for time in 0..=steps {
        let value = mean_square(&moments);
        if !value.is_finite() {
            curve.resize(steps + 1, f64::INFINITY);
            break;
        }
        // Rounding can leave a deadbeat loop just below zero.
        curve.push(value.max(0.0));
        if time == steps {
            break;
        }
        if deadline.has_passed() {
            return None;
        }
        let delivered = closed.delivered_at(time).filter(|_| log.is_none_or(|lost| !lost[time]));
        let mut next = vec![Matrix::zeros(size, size); link.states()];
        for (state, moment) in moments.iter().enumerate() {
            let drop = if delivered.is_some() { link.drop()[state] } else { 1.0 };
            let mut advanced = noise.as_ref().map_or(Matrix::zeros(size, size), |w| w.scaled(shares[state]));
            for (mode, chance) in [(Some(&closed.lost), drop), (delivered, 1.0 - drop)] {
                if let Some(mode) = mode.filter(|_| chance > 0.0) {
                    advanced.add_scaled(chance, &moment.pushed_forward(&mode.next));
                }
            }
            let advanced = advanced.symmetrised();
            for (target, &chance) in next.iter_mut().zip(link.transition().row(state)) {
                target.add_scaled(chance, &advanced);
            }
        }
        moments = next;
    }
    Some(curve)
}
