//! Proves whole families of patterns unstable under a given gain, from their first few services.
//!
//! A served slot's map is at least the least drop probability p times an idle one's. So however j
//! further services are placed, ρ(L) is at least pʲ times that of the pattern without them. In turn
//! `ρ(L) ≥ (|tr Lᵐ| / n)^(1/m)` for an n×n matrix, which a few squarings make sharp.

use super::ball::{Ball, Squares};
use super::exact;
use super::spectrum::{exceeds, lowered};
use super::subject::Subject;
use crate::linalg::{Dense, with_square_type};
use crate::model::{ClosedLoop, Pattern};
use crate::settings::Deadline;

/// A larger L takes too long to form exactly.
const LARGEST: usize = 42;
/// One matrix is made for each gap before anything is asked, so this bounds that time and memory.
const MOST_ENTRIES: usize = 1_000_000;
/// For a family, and for a single pattern.
const SQUARINGS: [usize; 2] = [3, 8];

pub(crate) trait Sieve {
    /// Whether every pattern that starts with these gaps is proved unstable. It must have been asked
    /// about the gaps before the last one more recently than about any others as many.
    fn excludes(&mut self, gaps: &[usize]) -> bool;

    /// Roughly the nanoseconds spent so far.
    fn work(&self) -> f64;
}

/// A sieve for the patterns with the period and the count of the loop's own, which has a static gain.
pub(crate) fn sieve(closed: &ClosedLoop, deadline: &Deadline) -> Option<Box<dyn Sieve>> {
    let dimension = Subject::of(closed).dimension();
    if dimension > LARGEST || closed.pattern.period() * dimension * dimension > MOST_ENTRIES {
        return None;
    }
    with_square_type!(M of dimension => Some(Box::new(Traces::<M>::new(closed, deadline)?)))
}

struct Traces<M> {
    /// By gap, less one: a service and the idle run after it.
    stages: Vec<Ball<M>>,
    /// The products of the stages before each service but the first, for the gaps last asked about.
    products: Vec<Ball<M>>,
    count: usize,
    log_loss: f64,
    log_limit: f64,
    dimension: f64,
    multiplications: f64,
}

impl<M: Dense> Traces<M> {
    fn new(closed: &ClosedLoop, deadline: &Deadline) -> Option<Self> {
        let (period, subject) = (closed.pattern.period(), Subject::of(closed));
        let slot = |services: usize| {
            let pattern = &Pattern::even(1, services);
            exact::lifted(&Subject { pattern, ..Subject::of(closed) }, deadline)
                .map(|map| Ball::<M>::of_dyadic(&map))
        };
        let (idle, served) = (Squares::new(slot(0)?, period), slot(1)?);
        let longer = (1..period).map(|slots| served.times(&idle.power(slots)));
        Some(Self {
            stages: std::iter::once(served.clone()).chain(longer).collect(),
            products: Vec::new(),
            count: closed.pattern.count(),
            log_loss: lowered(closed.link().drop().iter().copied().fold(1.0, f64::min).ln()),
            log_limit: period as f64 * closed.plant.max_rate().ln(),
            dimension: subject.dimension() as f64,
            multiplications: 4.0 * period as f64 + 200.0,
        })
    }

    /// Whether the spectral radius, times `e^log_factor`, is proved to reach the limit.
    fn reaches(&mut self, mut power: Ball<M>, log_factor: f64, squarings: usize) -> bool {
        let log_size = -lowered(-self.dimension.ln());
        for done in 0..=squarings {
            let (log_trace, root) = (power.least_log_trace(), 0.5_f64.powi(done as i32));
            if exceeds(lowered((log_trace - log_size) * root) + log_factor, self.log_limit) {
                return true;
            }
            // The trace seldom falls far short of the radius, so this one is not worth pursuing.
            if done == squarings || (log_trace + 0.5) * root + log_factor < self.log_limit {
                break;
            }
            power = power.times(&power);
            self.multiplications += 1.0;
        }
        false
    }
}

impl<M: Dense> Sieve for Traces<M> {
    fn excludes(&mut self, gaps: &[usize]) -> bool {
        let (placed, slots_left) = (gaps.len(), self.stages.len() - gaps.iter().sum::<usize>());
        if placed == self.count {
            return false;
        }
        self.products.truncate(placed - 1);
        let stage = &self.stages[gaps[placed - 1] - 1];
        self.products.push(self.products.last().map_or_else(|| stage.clone(), |before| before.times(stage)));
        // These gaps also place the next service.
        let unplaced = self.count - placed - 1;
        let log_factor = if unplaced == 0 { 0.0 } else { lowered(unplaced as f64 * self.log_loss) };
        self.multiplications += 2.0;
        log_factor.is_finite() && {
            let whole = self.products[placed - 1].times(&self.stages[slots_left - 1]);
            self.reaches(whole, log_factor, SQUARINGS[usize::from(unplaced == 0)])
        }
    }

    fn work(&self) -> f64 {
        self.multiplications * (80.0 + 0.5 * self.dimension.powi(3))
    }
}
