//! Lower bounds on a rate that need no certificate.
//!
//! For an n×n matrix, `ρ(L) ≥ (|tr Lᵐ| / n)^(1/m)`, which a few squarings make sharp.

use std::f64::consts::LN_2;

use crate::spectrum::{exceeds, lowered};
use crate::stable::System;
use crate::stable::ball::{Ball, PADDING};
use crate::stable::law::Loop;
use crate::stable::matrix::{Matrix, power};
use crate::stable::period::Pattern;

/// A product of larger matrices of L costs more than a certificate would.
const LARGEST: usize = 42;
/// One matrix is made for each gap before anything is asked, so this bounds that time and memory.
const MOST_ENTRIES: usize = 1_000_000;
/// Most families that fail do so by far, and the others are soon split.
const FAMILY_SQUARINGS: usize = 3;
/// For one pattern. The bound is then within 10⁻¹¹ of ρ, unless rounding has swamped it.
const PATTERN_SQUARINGS: usize = 40;

impl Ball {
    /// A lower bound on `ln |trace|`; −∞ if the trace may be 0.
    fn least_log_trace(&self) -> f64 {
        let size = self.size;
        let diagonal = |first: usize| self.entries[first..][..size * size].iter().step_by(size + 1);
        let rounding = size as f64 * f64::EPSILON * diagonal(0).map(|entry| entry.abs()).sum::<f64>();
        let least =
            diagonal(0).sum::<f64>().abs() - (diagonal(size * size).sum::<f64>() + rounding) * PADDING;
        if least > 0.0 && least.is_finite() {
            lowered(least.ln()) + lowered(self.exponent as f64 * LN_2)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// Whether `ln ρ + log_factor` is proved to exceed the limit or plainly does not, and the squarings spent.
    fn reaches(mut self, log_factor: f64, log_limit: f64, most_squarings: usize) -> (Option<bool>, usize) {
        let log_size = -lowered(-(self.size as f64).ln());
        for done in 0..most_squarings {
            let root = 0.5_f64.powi(done as i32);
            if exceeds(lowered((self.least_log_trace() - log_size) * root) + log_factor, log_limit) {
                return (Some(true), done);
            }
            // ρ is at most the sum of the entries' magnitudes, so then no squaring would help. The radii
            // count too: once they swamp the centres, those say nothing.
            let bulk: f64 = self.entries.iter().map(|entry| entry.abs()).sum();
            let is_hopeless = (bulk.ln() + self.exponent as f64 * LN_2) * root + log_factor < log_limit;
            if is_hopeless || done + 1 == most_squarings || self.exponent.abs() > i64::MAX / 4 {
                return (is_hopeless.then_some(false), done);
            }
            self = self.times(&self);
        }
        (None, 0)
    }
}

/// Whether the traces of a small A prove that `x⁺ = A x` has at least this rate, which is `ρ(A)²`.
pub fn outgrows(a: &Matrix, rate: f64) -> bool {
    let (rows, cols) = a.shape();
    let fits =
        rows == cols && (1..=LARGEST).contains(&rows) && a.entries().iter().all(|entry| entry.is_finite());
    fits && (rate > 0.0 && rate.is_finite())
        && Ball::exact(a).reaches(0.0, 0.5 * rate.ln(), PATTERN_SQUARINGS).0 == Some(true)
}

impl System<'_> {
    /// Whether the traces of a small L prove the rate to be at least this one. `Some(false)` means that it
    /// seems lower, and `None` that they cannot tell.
    pub fn has_traces_at_least(&self, rate: f64) -> Option<bool> {
        if self.period.dimension() > LARGEST || !(rate > 0.0 && rate.is_finite()) {
            return None;
        }
        let maps: Vec<_> = (0..self.period.samples.len()).map(|sample| self.lifted_ball(sample)).collect();
        let runs =
            self.period.runs.iter().map(|&(sample, repeats)| power(&maps[sample], repeats, Ball::times));
        let whole = runs.reduce(|earlier, later| earlier.times(&later));
        whole
            .and_then(|whole| whole.reaches(0.0, self.pattern.period as f64 * rate.ln(), PATTERN_SQUARINGS).0)
    }

    fn lifted_ball(&self, sample: usize) -> Ball {
        Ball::of(&self.period.lifted(sample), |&entry| entry)
    }
}

/// Proves whole families of patterns unstable from their first few gaps, for a loop with one link, a
/// sample in every slot and a given static controller.
///
/// A served slot's map is at least the least drop probability p times an idle one's. So however j
/// further services are placed, ρ(L) is at least pʲ times that of the pattern without them.
#[derive(Clone, Debug)]
pub struct PrefixBound {
    /// By gap, less one: a service and the idle run after it.
    stages: Vec<Ball>,
    /// The gaps last asked about, each with the product of the stages up to it.
    products: Vec<(usize, Ball)>,
    log_loss: f64,
    log_limit: f64,
    multiplications: usize,
}

impl PrefixBound {
    /// For patterns of this period, against this rate. `None` for other loops, or if L is too large.
    pub fn new(looped: &Loop, rate: f64, period: usize) -> Option<Self> {
        let [link] = &looped.links[..] else { return None };
        let served_then_idle = Pattern { period: 2, phase: 0, slots: vec![vec![0]] };
        let is_plain = looped.sample_slots == 1
            && looped.routing.is_none()
            && looped.gain_tables().next().is_none()
            && rate > 0.0;
        let system = System::new(looped, &served_then_idle).filter(|_| is_plain)?;
        let dimension = system.period.dimension();
        if dimension > LARGEST || !(1..=MOST_ENTRIES / (dimension * dimension)).contains(&period) {
            return None;
        }
        // Squares keep the error of a long run far below that of one slot after another.
        let (mut stages, mut idle) = (vec![system.lifted_ball(0)], system.lifted_ball(1));
        while stages.len() < period {
            let longer: Vec<_> =
                stages.iter().take(period - stages.len()).map(|stage| stage.times(&idle)).collect();
            stages.extend(longer);
            idle = idle.times(&idle);
        }
        Some(Self {
            stages,
            products: Vec::new(),
            log_loss: lowered(link.drop.iter().copied().fold(1.0, f64::min).ln()),
            log_limit: period as f64 * rate.ln(),
            multiplications: period + 100,
        })
    }

    /// Whether every pattern of at most `count` services that starts with these gaps is proved to have at
    /// least the rate. Work on the gaps that it shares with the last question is not done again.
    pub fn excludes(&mut self, gaps: &[usize], count: usize) -> bool {
        let Some(slots_left) = self.stages.len().checked_sub(gaps.iter().sum()) else { return false };
        // The last gap also places the service that ends it.
        let Some(unplaced) = count.checked_sub(gaps.len() + 1) else { return false };
        let log_factor = if unplaced == 0 { 0.0 } else { lowered(unplaced as f64 * self.log_loss) };
        if slots_left == 0 || gaps.contains(&0) || !log_factor.is_finite() {
            return false;
        }
        let shared = self.products.iter().zip(gaps).take_while(|((known, _), gap)| known == *gap).count();
        self.products.truncate(shared);
        for &gap in &gaps[shared..] {
            self.products.push((gap, self.ending_in(gap)));
        }
        let squarings = 1 + if unplaced == 0 { PATTERN_SQUARINGS } else { FAMILY_SQUARINGS };
        let (reaches, done) = self.ending_in(slots_left).reaches(log_factor, self.log_limit, squarings);
        self.multiplications += gaps.len() - shared + 1 + done;
        reaches == Some(true)
    }

    fn ending_in(&self, gap: usize) -> Ball {
        let stage = &self.stages[gap - 1];
        self.products.last().map_or_else(|| stage.clone(), |(_, before)| before.times(stage))
    }

    /// Roughly the nanoseconds spent so far.
    pub fn work(&self) -> f64 {
        self.multiplications as f64 * (80.0 + 0.5 * (self.stages[0].size as f64).powi(3))
    }
}
