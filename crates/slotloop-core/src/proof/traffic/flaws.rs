//! Rates a given controller under every version of its loop, and proposes the proof that it fails.

use slotloop_check::impossible::traffic::{Failure, Flaw};

use crate::law::ClosedLoop;
use crate::moments::{cost_estimate, rate_estimate, work_of_rating};
use crate::proof::certificate::{certificate_at, find_growth};
use crate::proof::limits::find_limit_proof;
use crate::settings::Deadline;
use crate::{Matrix, Plant};

/// Looking for a proof takes about so many ratings.
const RATINGS_PER_PROOF: f64 = 10.0;

/// One limit under its worst version, where 0 is the nominal one.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub limit: usize,
    pub version: usize,
    pub rms: f64,
    /// The RMS over the limit.
    pub share: f64,
}

/// How a loop looks under one pattern.
#[derive(Clone)]
pub(crate) enum Standing {
    /// The first version that misses `max_rate`.
    Unstable { version: usize, rate: f64 },
    /// Each limit whose RMS is known, the worst first.
    Stable(Vec<Reading>),
}

impl Standing {
    /// Also whether the figures that it rests on are settled.
    pub fn of(closed: &ClosedLoop, deadline: &Deadline) -> (Self, bool) {
        let (mut readings, mut is_settled) = (Vec::new(), true);
        for (version, closed) in closed.versions().enumerate() {
            let (plant, rate) = (&closed.plant, rate_estimate(&closed, deadline));
            if rate.value >= plant.max_rate() {
                return (Self::Unstable { version, rate: rate.value }, rate.is_settled());
            }
            for (limit, asked) in plant.limits().iter().enumerate() {
                let mean = cost_estimate(&closed.for_plant(&plant.costing(asked.square())), deadline);
                is_settled &= mean.is_some_and(|mean| mean.is_settled());
                let rms = mean.map(|mean| mean.value.max(0.0).sqrt());
                readings.extend(rms.map(|rms| Reading { limit, version, rms, share: rms / asked.rms }));
            }
        }
        (Self::stable(readings), is_settled)
    }

    /// From the readings of all versions.
    pub fn stable(mut readings: Vec<Reading>) -> Self {
        readings.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut seen = std::collections::HashSet::new();
        readings.retain(|reading| seen.insert(reading.limit));
        Self::Stable(readings)
    }

    /// The limit that is broken by most.
    pub fn broken(&self) -> Option<Reading> {
        let Self::Stable(readings) = self else { return None };
        readings.first().copied().filter(|worst| worst.share > 1.0)
    }

    pub fn fails(&self) -> bool {
        matches!(self, Self::Unstable { .. }) || self.broken().is_some()
    }

    /// The one that comes nearer to all that is asked.
    pub fn or_nearer(self, other: Self) -> Self {
        let distance = |standing: &Self| match standing {
            Self::Stable(readings) => (0, readings.first().map_or(0.0, |worst| worst.share)),
            &Self::Unstable { version, rate } => (if version > 0 { 1 } else { 2 }, rate),
        };
        if distance(&other) < distance(&self) { other } else { self }
    }

    /// The proof that the pattern with this number fails. A rate must be at least `threshold`.
    pub(super) fn failure(
        &self,
        closed: &ClosedLoop,
        [plant, pattern]: [usize; 2],
        threshold: f64,
        deadline: &Deadline,
    ) -> Option<Failure> {
        let version = match *self {
            Self::Unstable { version, .. } => version,
            Self::Stable(_) => self.broken()?.version,
        };
        let variant = version.checked_sub(1);
        let varied = variant.map(|at| closed.for_plant(&closed.plant.under(&closed.plant.variants()[at])));
        let closed = varied.as_ref().unwrap_or(closed);
        let flaw = if let Self::Unstable { rate, .. } = *self {
            Flaw::Obstacle(find_growth(closed, rate, threshold, deadline)?)
        } else {
            let Reading { limit, rms, .. } = self.broken()?;
            excess(closed, limit, rms, deadline)?
        };
        Some(Failure { plant, pattern, variant, flaw })
    }
}

fn excess(closed: &ClosedLoop, limit: usize, rms: f64, deadline: &Deadline) -> Option<Flaw> {
    let certificate = certificate_at(closed, closed.plant.max_rate(), deadline)?;
    let proof = find_limit_proof(closed, &closed.plant.limits()[limit], rms, &certificate, deadline)?;
    Some(Flaw::Excess {
        limit,
        forms: proof.forms.iter().map(Matrix::to_checker).collect(),
        offsets: proof.offsets,
    })
}

/// The work of finding a loop's standing, and of a proof.
pub(crate) fn work_of_judging(plant: &Plant, services: usize) -> [f64; 2] {
    let rating = work_of_rating(plant.loop_states(), plant.link_states(), services);
    [rating * ((1 + plant.variants().len()) * (1 + plant.limits().len())) as f64, rating * RATINGS_PER_PROOF]
}

/// What going through one loop's patterns showed.
#[derive(Clone, Default)]
pub(crate) struct Demand {
    /// Every pattern with fewer fails. `None` if all do.
    pub tries: Option<usize>,
    /// By the number of tries, how near a pattern that was rated and failed came.
    pub(super) nearest: Vec<Option<Standing>>,
}

impl Demand {
    pub(super) fn note(&mut self, tries: usize, standing: Standing) {
        self.nearest.resize(self.nearest.len().max(tries + 1), None);
        self.nearest[tries] =
            self.nearest[tries].take().into_iter().chain([standing]).reduce(Standing::or_nearer);
    }

    /// The best that so many tries give, if they are too few.
    pub fn best_with(&self, most: usize) -> Option<Standing> {
        let rated = self.nearest.iter().take(most.saturating_add(1)).flatten().cloned();
        rated.reduce(Standing::or_nearer).filter(|_| self.tries.is_none_or(|tries| most < tries))
    }
}
