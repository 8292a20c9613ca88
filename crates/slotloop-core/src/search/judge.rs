//! Rates one plant's patterns, designing a gain for each if the plant has none.

use crate::gains::Design;
use crate::model::{ClosedLoop, Layout, Pattern};
use crate::moments::{self, Dynamics, Rater, work_of_rating};
use crate::settings::Deadline;
use crate::{Gain, GainKind, Objective, Plant};

/// A pattern, as the rotation that stands for all of them, and how the plant does under it.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub pattern: Pattern,
    pub rate: f64,
    /// What the objective wants low: the cost, or else the rate.
    pub score: f64,
    pub design: Option<Design>,
}

impl Entry {
    /// With the plant's own gain, or else the first stabilising one found.
    pub fn rated(plant: &Plant, necklace: Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        Judge::new(plant, kind, deadline).rate(necklace)
    }

    /// The plant's loop under this pattern, shifted later by `shift`.
    pub fn closed_loop(&self, plant: &Plant, shift: usize, kind: GainKind) -> ClosedLoop {
        let gain = match (&self.design, plant.gain()) {
            (Some(design), _) => design.gain(plant, &self.pattern, shift, kind),
            (None, Some(gain)) => Gain::Static(gain.clone()),
            (None, None) => unreachable!("a plant without a gain is rated with a design"),
        };
        ClosedLoop::new(plant, &gain, self.pattern.rotated(shift))
    }
}

#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub plant: &'a Plant,
    pub kind: GainKind,
    pub deadline: &'a Deadline,
    /// While it is `Feasible`, any stabilising gain will do, which is quicker to find than the cheapest.
    pub objective: Objective,
    /// Roughly the nanoseconds spent so far.
    pub work: f64,
    rater: Option<Rater<'a>>,
}

impl<'a> Judge<'a> {
    pub fn new(plant: &'a Plant, kind: GainKind, deadline: &'a Deadline) -> Self {
        Self { plant, kind, deadline, objective: Objective::Feasible, work: 0.0, rater: None }
    }

    /// The work to expect of rating a pattern with this many services.
    pub fn price(&self, count: usize) -> f64 {
        let rating = work_of_rating(Layout::of(self.plant, true).size(), self.plant.link().states(), count);
        let solve = rating + 1500.0 * (count + 2) as f64;
        match (self.plant.gain(), self.objective) {
            (Some(_), Objective::Cost) => rating + solve,
            (Some(_), _) => rating + 100.0,
            (None, Objective::Feasible) => 25.0 * solve,
            (None, _) => 50.0 * solve,
        }
    }

    /// Whether the entry counts as stable until a proof is asked for.
    pub fn accepts(&self, entry: &Entry) -> bool {
        entry.rate < self.plant.max_rate() && entry.score.is_finite()
    }

    pub fn rate(&mut self, pattern: Pattern) -> Entry {
        let (plant, kind, deadline) = (self.plant, self.kind, self.deadline);
        let (rate, design) = if let Some(gain) = plant.gain() {
            self.work += self.price(pattern.count());
            let closed = || ClosedLoop::new(plant, &Gain::Static(gain.clone()), pattern.clone());
            if pattern.count() == 0 {
                (moments::rate_before(&closed(), deadline), None)
            } else {
                (
                    self.rater
                        .get_or_insert_with(|| Rater::new(Dynamics::of(&closed()), deadline))
                        .rate(&pattern),
                    None,
                )
            }
        } else {
            let design = Design::stabilising(plant, &pattern, kind, deadline);
            self.work += design.work;
            (design.rate, Some(design))
        };
        self.scored(Entry { pattern, rate, score: rate, design })
    }

    /// Brings an entry that was rated for feasibility up to this judge's objective.
    pub fn scored(&mut self, mut entry: Entry) -> Entry {
        if self.objective == Objective::Feasible || entry.rate >= self.plant.max_rate() {
            return entry;
        }
        if let Some(design) = &mut entry.design {
            *design = design.cheapest(self.plant, &entry.pattern, self.kind, self.deadline);
            self.work += design.work;
            (entry.rate, entry.score) = (design.rate, design.rate);
        }
        if self.objective == Objective::Cost {
            // A stable loop whose cost overflows is still better than none.
            entry.score =
                moments::cost(&entry.closed_loop(self.plant, 0, self.kind), self.deadline).unwrap_or(1e300);
        }
        entry
    }

    /// Frees the matrices kept for quick rating.
    pub fn rest(&mut self) {
        self.rater.iter_mut().for_each(Rater::forget);
    }
}
