//! Finds where a rate first crosses its limit as the loss moves away from a starting value.

use std::ops::RangeInclusive;

/// An edge is located to this relative width.
const TOLERANCE: f64 = 1e-10;
/// An edge closer to zero than this is not told from it.
const LEAST_LOSS: f64 = 1e-22;
/// Golden-section steps spent on one peak. They shrink it 800-fold.
const PEAK_STEPS: usize = 14;
/// A peak that stands out by less than this share of the rate is rounding on a level stretch.
const LEVEL: f64 = 1e-9;

/// The time limit has passed, or the run was cancelled.
#[derive(Debug)]
pub(super) struct Stopped;

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub loss: f64,
    pub rate: f64,
}

/// Two points close together, one on each side of the limit.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub near: Point,
    pub far: Point,
}

/// The [blind step](RateCurve::blind_step) for a loop of so many states.
pub(super) fn blind_step_for(size: usize) -> f64 {
    match size {
        ..=12 => 1.0 / 64.0,
        13..=30 => 1.0 / 32.0,
        _ => 1.0 / 16.0,
    }
}

/// A rate as a function of the loss.
pub(super) trait RateCurve {
    fn point(&self, loss: f64) -> Result<Point, Stopped>;

    fn max_rate(&self) -> f64;

    /// A bound on `rate(to) / rate(from)`, which does not shrink as the two move apart.
    fn greatest_rise(&self, from: f64, to: f64) -> f64;

    /// The step taken where the bound allows no longer one.
    fn blind_step(&self) -> f64;

    fn is_stable(&self, point: Point) -> bool {
        point.rate < self.max_rate()
    }

    /// The stable interval around `stated`; if that is unstable, the nearest one below, or else above.
    fn stable_losses(&self, stated: Point) -> Result<Option<RangeInclusive<f64>>, Stopped> {
        let last_stable = |from, end| Ok(self.first_edge(from, end)?.map_or(end, |edge| edge.near.loss));
        Ok(if self.is_stable(stated) {
            Some(last_stable(stated, 0.0)?..=last_stable(stated, 1.0)?)
        } else if let Some(Edge { far: top, .. }) = self.first_edge(stated, 0.0)? {
            Some(last_stable(top, 0.0)?..=top.loss)
        } else if let Some(Edge { far: bottom, .. }) = self.first_edge(stated, 1.0)? {
            Some(bottom.loss..=last_stable(bottom, 1.0)?)
        } else {
            None
        })
    }

    /// The first change between stable and unstable on the way from `start` to the loss `end`.
    fn first_edge(&self, start: Point, end: f64) -> Result<Option<Edge>, Stopped> {
        let (mut before, mut here) = (start, start);
        while here.loss != end && !self.cannot_cross(here, end) {
            let next = self.point(self.next_loss(here, end))?;
            if self.is_stable(next) != self.is_stable(start) {
                return self.narrowed(Edge { near: here, far: next }).map(Some);
            }
            if let Some(far) = self.crossing_at_peak(before, here, next)? {
                return self.narrowed(Edge { near: before, far }).map(Some);
            }
            (before, here) = (here, next);
        }
        Ok(None)
    }

    /// Whether the bound keeps the rate on its side of the limit all the way to `loss`.
    fn cannot_cross(&self, from: Point, loss: f64) -> bool {
        if self.is_stable(from) {
            from.rate * self.greatest_rise(from.loss, loss) < self.max_rate()
        } else {
            from.rate >= self.max_rate() * self.greatest_rise(loss, from.loss)
        }
    }

    fn next_loss(&self, from: Point, end: f64) -> f64 {
        let distance = (end - from.loss).abs();
        let after =
            |step: f64| if step < distance { from.loss + step.copysign(end - from.loss) } else { end };
        let mut step = self.blind_step();
        while step < distance && self.cannot_cross(from, after(1.5 * step)) {
            step *= 1.5;
        }
        after(step)
    }

    /// If the rate comes closest to the limit at the middle point, looks around it for a crossing.
    fn crossing_at_peak(&self, before: Point, middle: Point, after: Point) -> Result<Option<Point>, Stopped> {
        let stable = self.is_stable(middle);
        let height = |point: Point| if stable { point.rate } else { -point.rate };
        let prominence = height(middle) - height(before).max(height(after));
        let relief = height(middle) - height(before).min(height(after));
        if before.loss == middle.loss || prominence < 0.0 || relief <= LEVEL * middle.rate {
            return Ok(None);
        }
        let (mut best, mut ends) = (middle, [before.loss, after.loss]);
        for _ in 0..PEAK_STEPS {
            if ends.iter().all(|&end| self.cannot_cross(best, end)) {
                break;
            }
            let wide = usize::from((ends[1] - best.loss).abs() > (ends[0] - best.loss).abs());
            let probe = self.point(best.loss + 0.382 * (ends[wide] - best.loss))?;
            if self.is_stable(probe) != stable {
                return Ok(Some(probe));
            }
            if height(probe) > height(best) {
                (ends[1 - wide], best) = (best.loss, probe);
            } else {
                ends[wide] = probe.loss;
            }
        }
        Ok(None)
    }

    /// Closes in on a crossing by the Illinois rule, and by bisection whenever that stalls.
    fn narrowed(&self, edge: Edge) -> Result<Edge, Stopped> {
        let excess = |point: Point| point.rate - self.max_rate();
        let mut ends = [edge.near, edge.far];
        let mut weights = ends.map(excess);
        let (mut last_moved, mut earlier_widths) = (None, [f64::INFINITY; 3]);
        loop {
            let span = ends[1].loss - ends[0].loss;
            let tolerance = (TOLERANCE * ends[0].loss.max(ends[1].loss)).max(LEAST_LOSS);
            if span.abs() <= tolerance {
                return Ok(Edge { near: ends[0], far: ends[1] });
            }
            let secant = weights[0] / (weights[0] - weights[1]);
            let stalled = span.abs() > 0.5 * earlier_widths[0] || secant.is_nan();
            // Keeping off the ends lets a probe beside the root close the bracket from the other side.
            let clearance = 0.45 * tolerance / span.abs();
            let share = if stalled { 0.5 } else { secant.clamp(clearance, 1.0 - clearance) };
            let probe = self.point(ends[0].loss + share * span)?;
            let moved = usize::from(self.is_stable(probe) == self.is_stable(ends[1]));
            (ends[moved], weights[moved]) = (probe, excess(probe));
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved] *= 0.5;
            }
            earlier_widths = [earlier_widths[1], earlier_widths[2], span.abs()];
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// A curve with the limit 1, about which nothing is known in advance.
    struct Formula<F>(F, Cell<usize>);

    impl<F: Fn(f64) -> f64> RateCurve for Formula<F> {
        fn point(&self, loss: f64) -> Result<Point, Stopped> {
            self.1.set(self.1.get() + 1);
            Ok(Point { loss, rate: self.0(loss) })
        }

        fn max_rate(&self) -> f64 {
            1.0
        }

        fn greatest_rise(&self, _: f64, _: f64) -> f64 {
            f64::INFINITY
        }

        fn blind_step(&self) -> f64 {
            1.0 / 64.0
        }
    }

    /// Checks the stable interval, and returns how many rates it took.
    fn assert_interval(rate: impl Fn(f64) -> f64, stated: f64, expected: [f64; 2]) -> usize {
        let curve = Formula(rate, Cell::new(0));
        let found = curve.stable_losses(curve.point(stated).unwrap()).unwrap().unwrap();
        let close = |found: f64, expected: f64| (found - expected).abs() <= 1e-9 * expected;
        assert!(close(*found.start(), expected[0]) && close(*found.end(), expected[1]), "{found:?}");
        curve.1.get()
    }

    #[test]
    fn an_unstable_window_between_two_steps_is_found() {
        assert_interval(|loss| 1.0 + 1e-6 - (loss - 0.507).powi(2), 0.25, [0.0, 0.506]);
        assert_interval(|loss| 1.0 + 1e-6 - (loss - 0.507).powi(2), 0.75, [0.508, 1.0]);
    }

    #[test]
    fn a_stable_window_between_two_steps_is_found_from_either_side() {
        for stated in [0.25, 0.75] {
            assert_interval(|loss| 0.999 + (loss - 0.507).abs(), stated, [0.506, 0.508]);
        }
    }

    #[test]
    fn a_tiny_critical_loss_keeps_its_digits() {
        assert_interval(|loss| (1e12 * loss).powf(0.1), 0.0, [0.0, 1e-12]);
    }

    #[test]
    fn a_smooth_edge_takes_few_rates_beyond_the_scan() {
        let rates = assert_interval(|loss| (4.0 * loss + 0.2).sqrt(), 0.0, [0.0, 0.2]);
        assert!(rates <= 14 + 8, "{rates}");
    }
}
