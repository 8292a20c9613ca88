//! How likely a link is to lose every packet.

use crate::spectrum::lowered;
use crate::stable::law::Link;
use crate::stable::matrix::Matrix;

/// Gaps up to this length are treated one by one on a link with memory; longer ones together.
const LONGEST_GAP: usize = 128;
/// Any slope gives a true line. These gaps' slopes give one that is nearly tight for any share.
const TANGENT_GAPS: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 20, 32, 64];
/// The chance that a slot may lose: a row of a chain sums to 1 only within 2·10⁻¹⁴, and the sum itself rounds.
pub(super) const LEAK: f64 = 1e-13;
/// The relative error of a power: at most 128 sums of 64 products that are not negative, so 2·10⁻¹².
const ROUNDING: f64 = 1e-11;

/// Lines `(per try, per slot)` below the log of the chance, per period, of losing every packet for ever.
///
/// On a link with memory, one way to do so is to be in state j at every try, which has the
/// chance `drop[j] · (Tᵍ)[j][j]` for each gap g. Any line below its logarithm for all g will do.
pub(super) fn all_lost(transition: &Matrix, drop: &[f64]) -> Vec<(f64, f64)> {
    let least = drop.iter().copied().fold(1.0, f64::min);
    // Losing everything for certain must stay exactly 0, or an integrator would seem to gain from slots.
    let mut lines = vec![(if least == 1.0 && drop.len() == 1 { 0.0 } else { lowered(least.ln()) }, 0.0)];
    if drop.len() == 1 {
        return lines;
    }
    lines[0].1 = -LEAK;
    let states = drop.len();
    let next = |power: &Matrix| {
        Some(Matrix::from_fn(states, states, |i, j| {
            (0..states).map(|k| power[(i, k)] * transition[(k, j)]).sum()
        }))
    };
    let powers: Vec<Matrix> =
        std::iter::successors(Some(transition.clone()), next).take(LONGEST_GAP).collect();
    let log = |chance: f64| if chance > 1e-200 { chance.ln() - ROUNDING } else { f64::NEG_INFINITY };
    for (state, &loss) in drop.iter().enumerate().filter(|(_, loss)| **loss > 0.0) {
        lines.push((lowered(loss.ln()), log(transition[(state, state)])));
        let returns: Vec<f64> = powers.iter().map(|power| log(loss * power[(state, state)])).collect();
        // The least entry of a column never falls in later powers.
        let later = (0..drop.len())
            .map(|from| log(loss * powers[LONGEST_GAP - 1][(from, state)]))
            .fold(0.0, f64::min);
        let tangents =
            TANGENT_GAPS.iter().map(|&gap| returns[gap] - returns[gap - 1]).filter(|&slope| slope < 0.0);
        for slope in tangents.chain([0.0]).filter(|slope| slope.is_finite()) {
            let offsets = returns.iter().zip(1..).map(|(log, gap)| log - slope * f64::from(gap));
            let offset = offsets.fold(later - slope * LONGEST_GAP as f64, f64::min);
            lines.push((offset.min(0.0) - ROUNDING, slope - LEAK));
        }
    }
    lines.retain(|(_, per_slot)| per_slot.is_finite());
    lines
}

/// The best of those lines that asks nothing per slot but [`LEAK`]. It also holds for several tries in one slot.
pub(super) fn log_each_loss(transition: &Matrix, drop: &[f64]) -> f64 {
    let lines = all_lost(transition, drop).into_iter().filter(|&(_, per_slot)| per_slot >= -LEAK);
    lines.map(|(per_try, _)| per_try).fold(f64::NEG_INFINITY, f64::max)
}

/// The log of a chance of loss that a try has at least, as far as the volume of a form can tell.
///
/// The least drop probability always does. Take a loop's only link, which carries inputs in samples of one slot,
/// and has a good state and a bad one that loses everything and tends to last. Forms that are no smaller in the bad
/// state stay so when they are taken back. A try then takes from their mean only a part of the smaller one, with the
/// stationary chance of a delivery. So there the stationary chance of a loss will do.
pub(super) fn log_sure_loss(link: &Link, is_lone_input: bool) -> f64 {
    let least = lowered(link.drop.iter().copied().fold(1.0, f64::min).ln());
    let (good, bad) = match link.drop[..] {
        [_, 1.0] if is_lone_input => (0, 1),
        [1.0, _] if is_lone_input => (1, 0),
        _ => return least,
    };
    let (fails, recovers) = (link.transition[(good, bad)], link.transition[(bad, good)]);
    if fails < 1e-200 || fails + recovers > 1.0 - ROUNDING {
        return least;
    }
    least.max(((fails + recovers * link.drop[good]) / (fails + recovers)).ln() - ROUNDING)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(rows: [[f64; 2]; 2]) -> Matrix {
        Matrix::new(2, 2, rows.concat())
    }

    #[test]
    fn each_try_is_lost_with_the_least_chance_that_any_gap_gives() {
        let is_just_below = |found: f64, chance: f64| (1e-17..1e-9).contains(&(chance.ln() - found));
        assert!(is_just_below(log_each_loss(&Matrix::new(1, 1, vec![1.0]), &[0.25]), 0.25));
        // A burst that tends to last is least likely to be still there after a long gap.
        let lasting = chain([[0.875, 0.125], [0.25, 0.75]]);
        assert!(is_just_below(log_each_loss(&lasting, &[0.0, 1.0]), 1.0 / 3.0));
        assert!(is_just_below(log_each_loss(&lasting, &[0.5, 1.0]), 0.5));
        // Of two tries in a row, one always arrives.
        assert_eq!(log_each_loss(&chain([[0.5, 0.5], [1.0, 0.0]]), &[0.0, 1.0]), f64::NEG_INFINITY);
    }

    #[test]
    fn every_line_allows_for_rows_that_sum_to_less_than_one() {
        let short = 2_f64.powi(-46);
        let lines = all_lost(&chain([[0.5, 0.5 - short]; 2]), &[1.0, 1.0]);
        assert!(lines.len() > 1);
        for (per_try, per_slot) in lines {
            assert!([1.0, 1e15].iter().all(|gap| per_try + per_slot * gap <= gap * (-short).ln_1p()));
        }
    }
}
