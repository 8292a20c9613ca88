//! Fits what is free in a controller to the whole loop: the lowest nominal cost, with every version stable and within
//! its limits. A **version** is the loop with its nominal plant, which comes first, or with a variant.
//!
//! Stability comes first, then the limits, and then the cost behind ever weaker barriers. So each step after the
//! first success is a success too.

use std::cell::Cell;

use super::descent::{Discounting, Point, descend};
use super::parameters::Parameters;
use super::slopes::Tapped;
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::moments::{self, Steady, Weights, work_of_rating};
use crate::settings::Deadline;
use crate::{Form, Matrix};

/// The weights on the barriers, relative to the cost. The last that is used is about the cost's relative excess.
const BARRIER_WEIGHTS: [f64; 4] = [1e-2, 1e-3, 1e-4, 1e-5];
/// The shares of the cost that a last step may promise.
const ROUGHLY: f64 = 1e-4;
const FINELY: f64 = 1e-10;
/// A limit is sought no further below this share of it, where the least effort would be no control at all.
const WELL_WITHIN: f64 = 0.99;
/// A mean square counts as within its limit up to this share of it, which leaves room for a proof.
const WITHIN: f64 = 1.0 - 1e-7;
/// Sums of ever higher powers of the limits' shares stand for the largest.
const POWERS: [f64; 3] = [8.0, 64.0, 512.0];
/// Gains whose loop decays by less than this in a sample have drifted towards the edge, and get its barrier.
const LEAST_DECAY: f64 = 1e-5;
/// The work of building a loop and its taps, beyond its equations.
const BUILDING: f64 = 4e4;

/// How far a fit goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// Nowhere: the start is only rated.
    Given,
    /// To the first controller that meets all that is asked.
    Feasible,
    /// To a cost that will do for comparing schedules.
    Rough,
    Fine,
}

pub(crate) struct Fit {
    /// The nominal loop with the best controller found.
    pub closed: ClosedLoop,
    /// Whether every version looks stable, and within its limits.
    pub meets: bool,
    /// Roughly the nanoseconds spent.
    pub work: f64,
}

/// The versions hold the start. With nothing free, they are only rated.
pub(crate) fn fitted(versions: &[ClosedLoop], aim: Aim, deadline: &Deadline) -> Fit {
    let (nominal, meter) = (&versions[0], Meter { work: Cell::new(0.0), deadline });
    let Some(parameters) = Parameters::of(&versions[0]).filter(|_| aim != Aim::Given) else {
        return Fit { closed: versions[0].clone(), meets: meter.meets(versions), work: meter.work.get() };
    };
    // All costs must read the same rows of a mode, and a limit may weigh the next input where the cost does not.
    let versions = &Vec::from_iter(versions.iter().map(ClosedLoop::with_next_input));
    let fitter = Fitter { versions, parameters, meter };
    let (at, meets) = fitter.fit(aim);
    let closed = fitter.parameters.applied(nominal, &at).unwrap_or_else(|| nominal.clone());
    Fit { closed, meets, work: fitter.meter.work.get() }
}

/// Rates loops, and counts the work.
struct Meter<'a> {
    work: Cell<f64>,
    deadline: &'a Deadline,
}

impl Meter<'_> {
    fn charge(&self, closed: &ClosedLoop, ratings: f64) {
        let one = work_of_rating(closed.size(), closed.law.stationary.len(), closed.sequence.legs.len());
        self.work.set(self.work.get() + ratings * (one + BUILDING));
    }

    fn worst_rate(&self, versions: &[ClosedLoop]) -> f64 {
        versions
            .iter()
            .inspect(|closed| self.charge(closed, 1.0))
            .map(|closed| moments::rate_beside_limit(closed, self.deadline))
            .fold(0.0, f64::max)
    }

    /// Each limit's mean square, over the most that it allows. The loop must be stable.
    fn shares(&self, closed: &ClosedLoop) -> Option<Vec<f64>> {
        if closed.plant.limits().is_empty() {
            return Some(Vec::new());
        }
        self.charge(closed, 1.0);
        let moment = Steady::signal_moment(closed, self.deadline)?;
        Some(
            closed
                .plant
                .limits()
                .iter()
                .map(|limit| limit.square().mean_under(&moment) / limit.rms.powi(2))
                .collect(),
        )
    }

    fn keeps_limits(&self, closed: &ClosedLoop) -> bool {
        self.shares(closed).is_some_and(|shares| shares.iter().all(|&share| share < WITHIN))
    }

    fn meets(&self, versions: &[ClosedLoop]) -> bool {
        versions
            .chunks(1)
            .all(|one| self.worst_rate(one) < one[0].plant.max_rate() && self.keeps_limits(&one[0]))
    }
}

struct Fitter<'a> {
    versions: &'a [ClosedLoop],
    parameters: Parameters<'a>,
    meter: Meter<'a>,
}

impl Fitter<'_> {
    /// The parameters, and whether they meet all that is asked.
    fn fit(&self, aim: Aim) -> (Vec<Matrix>, bool) {
        let (stable, is_stable) = self.stabilised();
        if !is_stable || (aim == Aim::Feasible && self.meets(&stable)) {
            return (stable, is_stable);
        }
        // Most often nothing binds, and the nominal loop alone is enough.
        let alone = |start: &[Matrix], tolerance: f64| {
            descend(&|at| self.cost(at), start, tolerance, 200).filter(|free| self.meets(free))
        };
        let (start, weights) = match (aim != Aim::Feasible).then(|| alone(&stable, ROUGHLY)).flatten() {
            Some(rough) if aim == Aim::Rough => return (rough, true),
            Some(rough) => {
                let edge = (-LEAST_DECAY / self.versions[0].law.sample_slots as f64).exp();
                let is_clear = |at: &Vec<Matrix>| self.worst_rate(at) < edge;
                if let Some(fine) = is_clear(&rough).then(|| alone(&rough, FINELY)).flatten().filter(is_clear)
                {
                    return (fine, true);
                }
                (rough, &BARRIER_WEIGHTS[BARRIER_WEIGHTS.len() - 1..])
            }
            None => (stable, &BARRIER_WEIGHTS[..BARRIER_WEIGHTS.len() - usize::from(aim != Aim::Fine)]),
        };
        let (mut at, is_within) = self.within_limits(start);
        for weight in weights.iter().filter(|_| is_within && aim != Aim::Feasible) {
            let Some(scale) = self.cost(&at).map(|point| point.value) else { break };
            let share = if aim == Aim::Fine { 1e-3 } else { 1e-1 };
            at = descend(&|at| self.behind_barriers(at, weight * scale), &at, share * weight, 120)
                .unwrap_or(at);
        }
        (at, is_within)
    }

    fn loops(&self, at: &[Matrix]) -> Option<Vec<ClosedLoop>> {
        self.versions.iter().map(|version| self.parameters.applied(version, at)).collect()
    }

    fn meets(&self, at: &[Matrix]) -> bool {
        self.loops(at).is_some_and(|loops| self.meter.meets(&loops))
    }

    fn worst_rate(&self, at: &[Matrix]) -> f64 {
        self.loops(at).map_or(f64::MAX, |loops| self.meter.worst_rate(&loops))
    }

    fn stabilised(&self) -> (Vec<Matrix>, bool) {
        let (ClosedLoop { plant, pattern, .. }, deadline) = (&self.versions[0], self.meter.deadline);
        let mut starts = Vec::new();
        for at in [self.parameters.start()].into_iter().chain(self.parameters.other_starts()) {
            let rate = self.worst_rate(&at);
            if rate < plant.max_rate() || deadline.has_passed() {
                return (at, rate < plant.max_rate());
            }
            starts.push((rate, at));
        }
        let discounting = Discounting {
            evaluate: &|at, discount| {
                self.sum(at, |_, tapped, point| self.add_barrier(tapped, discount, 1.0, point))
            },
            rate_of: &|at| self.worst_rate(at),
            max_rate: plant.max_rate(),
            lengths: [plant.sample_slots(), pattern.period()],
            patience: 1e-3,
            deadline,
        };
        // The lowest rate is often the open loop's, from which nothing leads on. So the given start is tried too.
        starts[1..].sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = starts[0].clone();
        for (rate, at) in starts.into_iter().take(2) {
            let at = discounting.run(at, rate).0;
            best = Some((self.worst_rate(&at), at)).filter(|found| found.0 < best.0).unwrap_or(best);
            if best.0 < plant.max_rate() {
                break;
            }
        }
        (best.1, best.0 < plant.max_rate())
    }

    /// From stable parameters.
    fn within_limits(&self, mut at: Vec<Matrix>) -> (Vec<Matrix>, bool) {
        let count = (self.versions.len() * self.versions[0].plant.limits().len()) as f64;
        for power in POWERS {
            if self.meets(&at) {
                return (at, true);
            }
            at = descend(&|at| self.largest_share(at, power), &at, 1e-2 / power / power, 60).unwrap_or(at);
            // The largest share is at least the mean of the powers.
            let of_version = |shares: Vec<f64>| shares.iter().map(|share| share.powf(power)).sum::<f64>();
            let sum = self.shares(&at).map(|shares| shares.into_iter().map(of_version).sum::<f64>());
            if sum.is_none_or(|sum| sum.ln() > count.ln() + 0.02 * power) {
                break;
            }
        }
        let meets = self.meets(&at);
        (at, meets)
    }

    /// The objective to which `add` adds each version's part.
    fn sum_over(
        &self,
        versions: &[ClosedLoop],
        at: &[Matrix],
        add: impl Fn(usize, &Tapped, &mut Point) -> Option<()>,
    ) -> Option<Point> {
        let mut total = None;
        for (index, version) in versions.iter().enumerate() {
            let tapped = Tapped::new(
                self.parameters.applied(version, at).filter(|_| !self.meter.deadline.has_passed())?,
            );
            add(
                index,
                &tapped,
                total.get_or_insert_with(|| Point {
                    scale: 1.0,
                    ..Point::flat(&tapped.closed.controller_matrices())
                }),
            )?;
        }
        self.parameters.chained(at, total?)
    }

    fn sum(&self, at: &[Matrix], add: impl Fn(usize, &Tapped, &mut Point) -> Option<()>) -> Option<Point> {
        self.sum_over(self.versions, at, add)
    }

    /// Adds the derivatives of a form's mean, and returns that mean.
    fn add_mean(&self, tapped: &Tapped, form: &Form, point: &mut Point) -> Option<f64> {
        self.meter.charge(&tapped.closed, 2.0);
        let weights = Weights::with_form(&tapped.closed.plant, form);
        tapped.add_cost(&weights, 1.0, |_| 1.0, point, self.meter.deadline)
    }

    /// Adds the logarithm of a cost that sees every mode, and so is finite just while the rate is below the discount.
    fn add_barrier(&self, tapped: &Tapped, discount: f64, weight: f64, point: &mut Point) -> Option<()> {
        let ClosedLoop { law, .. } = &tapped.closed;
        self.meter.charge(&tapped.closed, 2.0);
        let (whole, inputs) = (Matrix::identity(law.size()), law.modes[0].applied.rows());
        let weights = Weights {
            state: whole.clone(),
            input: Matrix::zeros(inputs, inputs),
            cross: None,
            noise: whole,
            measurement: None,
            constant: 0.0,
        };
        let cost = tapped.add_cost(&weights, discount, |cost| weight / cost, point, self.meter.deadline)?;
        point.value += weight * cost.ln();
        Some(())
    }

    fn cost(&self, at: &[Matrix]) -> Option<Point> {
        self.sum_over(&self.versions[..1], at, |_, tapped, point| {
            point.value = self.add_mean(tapped, &tapped.closed.plant.cost_form(), point)?;
            point.scale = point.value;
            Some(())
        })
    }

    /// By version.
    fn shares(&self, at: &[Matrix]) -> Option<Vec<Vec<f64>>> {
        self.loops(at)?.iter().map(|closed| self.meter.shares(closed)).collect()
    }

    /// Nearly the logarithm of the largest share of any limit.
    fn largest_share(&self, at: &[Matrix], power: f64) -> Option<Point> {
        let shares = self.shares(at)?;
        let largest = shares.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
        let sum: f64 = shares.iter().flatten().map(|share| (share / largest).powf(power)).sum();
        let point = self.sum(at, |version, tapped, point| {
            self.add_barrier(tapped, tapped.closed.plant.max_rate(), 1e-2 / power, point)?;
            let slopes =
                shares[version].iter().map(|share| (share / largest).powf(power - 1.0) / largest / sum);
            self.add_mean(tapped, &with_limits(&tapped.closed, 0.0, slopes), point).map(drop)
        })?;
        let scale = if largest < WELL_WITHIN { f64::INFINITY } else { 1.0 };
        Some(Point { value: point.value + largest.ln() + sum.ln() / power, scale, ..point })
    }

    /// The nominal cost, and this weight times each barrier.
    fn behind_barriers(&self, at: &[Matrix], weight: f64) -> Option<Point> {
        self.sum(at, |version, tapped, point| {
            let closed = &tapped.closed;
            self.add_barrier(tapped, closed.plant.max_rate(), weight / self.versions.len() as f64, point)?;
            let shares =
                self.meter.shares(closed).filter(|shares| shares.iter().all(|&share| share < WITHIN))?;
            if version > 0 && shares.is_empty() {
                return Some(());
            }
            let slopes = shares.iter().map(|share| weight / (WITHIN - share));
            let mean =
                self.add_mean(tapped, &with_limits(closed, f64::from(version == 0), slopes.clone()), point)?;
            let cost = mean - slopes.zip(&shares).map(|(slope, share)| slope * share).sum::<f64>();
            point.value += cost - weight * shares.iter().map(|share| (WITHIN - share).ln()).sum::<f64>();
            point.scale = if version == 0 { cost } else { point.scale };
            Some(())
        })
    }
}

/// A multiple of the loop's cost, plus a multiple of each limit's share.
fn with_limits(
    ClosedLoop { plant, .. }: &ClosedLoop,
    of_cost: f64,
    of_shares: impl Iterator<Item = f64>,
) -> Form {
    let cost = plant.cost_form();
    let mut sum = Form::new(cost.matrix.scaled(of_cost), of_cost * cost.noise);
    for (limit, factor) in plant.limits().iter().zip(of_shares) {
        sum.matrix.add_scaled(factor / limit.rms.powi(2), &limit.square().matrix);
        sum.noise += factor / limit.rms.powi(2) * limit.square().noise;
    }
    sum
}
