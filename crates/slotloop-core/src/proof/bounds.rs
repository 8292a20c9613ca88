//! Lower bounds on a plant's rate that depend only on how many slots it gets.
//!
//! Each is a line: with k services in ℓ slots, `ℓ · ln(rate / max_rate) ≥ k · per_service + ℓ · per_slot`.

use super::candidates::log_radius_of_large;
use super::dyadic::Dyadic;
use super::reach::{independent_columns, log_unreached_rate, parts_with_fewer_inputs};
use super::spectrum::{LARGEST_BLOCK, log_determinant, log_largest, log_products, log_radius, lowered};
use crate::linalg::{Dense, balancing_scale};
use crate::model::{Layout, Pattern};
use crate::settings::Deadline;
use crate::{Link, Matrix, OnLoss, Plant};

/// Gaps up to this length are treated one by one on a link with memory; longer ones together.
const LONGEST_GAP: usize = 128;
const TANGENT_GAPS: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 20, 32, 64];

/// Why a bound holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// Every packet can be lost, and meanwhile the state grows by this factor per slot.
    AllLost { radius: f64 },
    /// So many unstable modes grow in volume faster than so few inputs can shrink them.
    Volume { modes: usize, inputs: usize },
    /// The input cannot reach a mode of at least this size.
    Unreachable { radius: f64 },
    /// The given gain does not shrink volume fast enough.
    GivenGain,
    /// The predictor's own loop, A + BK, has an eigenvalue of at least this size.
    Predictor { radius: f64 },
}

#[derive(Clone, Copy, Debug)]
struct Line {
    per_service: f64,
    per_slot: f64,
    cause: Cause,
}

impl Line {
    fn excludes(&self, count: usize, period: usize) -> bool {
        let served = if count == 0 { 0.0 } else { count as f64 * self.per_service };
        let idle = period as f64 * self.per_slot;
        served + idle > 1e-14 * (served.abs() + idle.abs())
    }

    /// The share of all slots below which the plant is unstable; infinite if no share helps.
    fn share(&self) -> f64 {
        match (self.per_slot > 0.0, self.per_service < 0.0) {
            (false, _) => 0.0,
            (true, false) => f64::INFINITY,
            (true, true) => self.per_slot / -self.per_service * (1.0 - 1e-14),
        }
    }
}

/// One plant's bounds.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    lines: Vec<Line>,
    max_gap: Option<usize>,
}

/// Lower bounds on `ln |λ|` for A's largest eigenvalue, and on its sum over the modes that grow too fast.
struct Growth {
    log_radius: f64,
    modes: usize,
    log_volume: f64,
}

impl Growth {
    /// A mode grows too fast if its logarithm is above `threshold`.
    fn proved(a: &Matrix, threshold: f64, deadline: &Deadline) -> Self {
        let mut growth = Self { log_radius: f64::NEG_INFINITY, modes: 0, log_volume: 0.0 };
        for products in log_products(&Dyadic::of(a), deadline) {
            let excess = |modes: &usize| products[*modes] - *modes as f64 * threshold;
            let modes = (0..products.len()).max_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap_or(0);
            growth.log_radius = growth.log_radius.max(log_largest(&products));
            growth.modes += modes;
            growth.log_volume = lowered(growth.log_volume + products[modes]);
        }
        growth
    }
}

impl Bounds {
    /// Quick, and good for guiding a search, but no proof.
    pub fn estimated(plant: &Plant) -> Self {
        let threshold = 0.5 * plant.max_rate().ln();
        // The search lives on this for a plant with a gain, so it gets the cheap half only.
        if plant.gain().is_some() || plant.states() == 1 {
            let tolerance = 5e-4;
            let log_radius =
                plant.a().in_units(&balancing_scale(&plant.a().abs())).log_spectral_radius(tolerance);
            let log_radius = log_radius - if plant.states() == 1 { 0.0 } else { tolerance };
            return Self::from_growth(plant, &Growth { log_radius, modes: 0, log_volume: 0.0 }, 1);
        }
        let logs: Vec<_> =
            plant.a().eigenvalue_moduli().unwrap_or_default().into_iter().map(f64::ln).collect();
        let fast = &logs[..logs.partition_point(|&log| log > threshold)];
        let log_radius = logs.first().copied().unwrap_or(f64::NEG_INFINITY);
        let growth = Growth { log_radius, modes: fast.len(), log_volume: fast.iter().sum() };
        Self::from_growth(plant, &growth, plant.inputs())
    }

    /// Proved. Past the deadline they are weaker, never wrong.
    pub fn proved(plant: &Plant, deadline: &Deadline) -> Self {
        let threshold = 0.5 * plant.max_rate().ln();
        // The polynomial of a large plant may not be ready in time, so the quicker bound comes first.
        let is_large = plant.states() > LARGEST_BLOCK / 2;
        let quick = if is_large { log_radius_of_large(plant, deadline) } else { f64::NEG_INFINITY };
        let mut growth = Growth::proved(plant.a(), threshold, deadline);
        growth.log_radius = growth.log_radius.max(quick);
        let inputs = if growth.modes > 1 { independent_columns(plant.b()).len() } else { 1 };
        let mut bounds = Self::from_growth(plant, &growth, inputs);
        for (a, b) in if inputs > 1 { parts_with_fewer_inputs(plant.a(), plant.b()) } else { Vec::new() } {
            let part = Self::from_growth(
                plant,
                &Growth::proved(&a, threshold, deadline),
                independent_columns(&b).len(),
            );
            bounds
                .lines
                .extend(part.lines.into_iter().filter(|line| matches!(line.cause, Cause::Volume { .. })));
        }

        let mut add = |per_service: f64, log_rate: f64, cause| {
            let line = Line { per_service, per_slot: lowered(log_rate) + lowered(-2.0 * threshold), cause };
            bounds
                .lines
                .extend(Some(line).filter(|line| !line.per_service.is_nan() && line.per_slot.is_finite()));
        };
        if growth.log_radius > threshold {
            let log_rate = log_unreached_rate(plant.a(), plant.b(), &Pattern::even(1, 1), deadline);
            add(0.0, log_rate, Cause::Unreachable { radius: (0.5 * log_rate).exp() });
        }
        let Some(gain) = plant.gain() else { return bounds };
        let layout = Layout { on_loss: OnLoss::Zero, ..Layout::of(plant, true) };
        let delivered = Dyadic::mode(&layout.factors(plant, gain, true));
        if plant.on_loss() == OnLoss::Predict {
            let log = log_radius(&delivered, deadline);
            add(0.0, 2.0 * log, Cause::Predictor { radius: log.exp() });
        } else if let (OnLoss::Zero, 0, Some(loss)) =
            (plant.on_loss(), plant.delay(), plant.link().independent_loss())
        {
            // Minkowski: det^(1/n) of a sum of semidefinite matrices is at least the sum of theirs.
            let per_state =
                |mode: &Dyadic| lowered(2.0 * log_determinant(mode, deadline) / plant.states() as f64);
            let (idle, served) = (per_state(&Dyadic::of(plant.a())), per_state(&delivered));
            let relative = (loss + (1.0 - loss) * (served - idle).min(100.0).exp()).ln();
            add(lowered(relative) - 1e-12, idle, Cause::GivenGain);
        }
        bounds
    }

    fn from_growth(plant: &Plant, growth: &Growth, inputs: usize) -> Self {
        let log_max_rate = plant.max_rate().ln();
        let excess =
            |log_size: f64, modes: usize| lowered(2.0 * log_size) + lowered(-(modes as f64) * log_max_rate);
        let mut lines = Vec::new();
        if growth.log_radius.is_finite() {
            let cause = Cause::AllLost { radius: growth.log_radius.exp() };
            lines.extend(all_lost(plant.link()).into_iter().map(|(per_service, per_slot)| Line {
                per_service,
                per_slot: lowered(excess(growth.log_radius, 1) + per_slot),
                cause,
            }));
        }
        // A predictor acts through a loss, so its inputs are never taken away.
        let loss = plant.link().independent_loss().filter(|_| plant.on_loss() != OnLoss::Predict);
        if let Some(loss) = loss.filter(|_| growth.modes > inputs && inputs > 0) {
            lines.push(Line {
                per_service: inputs as f64 * lowered(loss.ln()),
                per_slot: excess(growth.log_volume, growth.modes),
                cause: Cause::Volume { modes: growth.modes, inputs },
            });
        }
        Self { lines, max_gap: plant.max_gap() }
    }

    /// Why no pattern with this many services is stable, if a bound says so.
    pub fn excludes(&self, count: usize, period: usize) -> Option<Cause> {
        self.lines.iter().find(|line| line.excludes(count, period)).map(|line| line.cause)
    }

    /// The fewest services that neither a bound nor `max_gap` forbids; above `period` if there is none.
    pub fn least_count(&self, period: usize) -> usize {
        let by_share = (self.stability_share().0.min(2.0) * period as f64) as usize;
        let from = by_share.saturating_sub(1).max(self.max_gap.map_or(0, |gap| period.div_ceil(gap)));
        (from..=period).find(|&count| self.excludes(count, period).is_none()).unwrap_or(period + 1)
    }

    /// The share of slots that the plant needs in any period, `max_gap` included.
    pub fn share(&self) -> f64 {
        self.stability_share().0.max(self.max_gap.map_or(0.0, |gap| (1.0 - 1e-15) / gap as f64))
    }

    /// The share of slots that stability alone needs, and why.
    pub fn stability_share(&self) -> (f64, Option<Cause>) {
        let neediest = self.lines.iter().max_by(|a, b| a.share().total_cmp(&b.share()));
        neediest
            .filter(|line| line.per_slot > 0.0)
            .map_or((0.0, None), |line| (line.share(), Some(line.cause)))
    }
}

/// Lines `(per service, per slot)` below the log of the chance, per period, of losing every packet for ever.
///
/// On a link with memory, one way to do so is to be in state j at every service, which has the
/// chance `drop[j] · (Tᵍ)[j][j]` for each gap g. Any line below its logarithm for all g will do.
fn all_lost(link: &Link) -> Vec<(f64, f64)> {
    let least = link.drop().iter().copied().fold(1.0, f64::min);
    // Losing everything for certain must stay exactly 0, or an integrator would seem to gain from slots.
    let mut lines = vec![(if least == 1.0 && link.states() == 1 { 0.0 } else { lowered(least.ln()) }, 0.0)];
    if link.states() == 1 {
        return lines;
    }
    // The rows sum to 1 only up to rounding, and products of them round too.
    const LEAK: f64 = 1e-13;
    const ROUNDING: f64 = 1e-11;
    lines[0].1 = -LEAK;
    let transition = link.transition();
    let powers: Vec<Matrix> =
        std::iter::successors(Some(transition.clone()), |power| Some(power.times(transition)))
            .take(LONGEST_GAP)
            .collect();
    let log = |chance: f64| if chance > 1e-200 { chance.ln() - ROUNDING } else { f64::NEG_INFINITY };
    for (state, &loss) in link.drop().iter().enumerate().filter(|(_, loss)| **loss > 0.0) {
        lines.push((lowered(loss.ln()), log(transition[(state, state)])));
        let returns: Vec<f64> = powers.iter().map(|power| log(loss * power[(state, state)])).collect();
        // The least entry of a column never falls in later powers.
        let later = (0..link.states())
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
