//! Rates one plant's patterns, designing a gain for each if the plant has none.

use super::score::cost_score;
use crate::gains::Design;
use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::moments::{self, Rater, work_of_rating};
use crate::proof::{find_certificate, proves_rate_at_least};
use crate::settings::Deadline;
use crate::{GainKind, Objective, Plant};

/// The work, per service, that a cost takes beyond a rating.
const SOLVING: f64 = 1500.0;
/// The work of a rating beyond its arithmetic.
const RATING_OVERHEAD: f64 = 100.0;
/// A stabilising gain takes about so many solves, and the cheapest gain twice as many.
const SOLVES_PER_DESIGN: f64 = 25.0;
/// A rate that is estimated this far above `max_rate`, relatively, may yet have a certificate.
const RATING_ERROR: f64 = 1e-4;

/// A pattern, as the rotation that stands for all of them, and how the plant does under it.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub pattern: Pattern,
    /// [`UNRATED`](Self::UNRATED) where that is left to the proof, as after a quick cost has shown the loop to be stable.
    pub rate: f64,
    /// What the objective wants low: the cost, or else the rate.
    pub score: f64,
    /// Boxed, since a fleet's pools hold a million entries, most often without one.
    pub design: Option<Box<Design>>,
}

impl Entry {
    pub const UNRATED: f64 = f64::NEG_INFINITY;

    /// For a plant that has its gains.
    pub fn unrated(necklace: Pattern) -> Self {
        Self { pattern: necklace, rate: Self::UNRATED, score: Self::UNRATED, design: None }
    }

    /// With the plant's own gain, or else the first stabilising one found.
    pub fn rated(plant: &Plant, necklace: Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        Judge::new(plant, kind, deadline).rate(necklace)
    }

    /// With the objective's score, if the loop looks stable; and the work that it took.
    pub fn judged(
        plant: &Plant,
        pattern: Pattern,
        kind: GainKind,
        objective: Objective,
        deadline: &Deadline,
    ) -> (Option<Self>, f64) {
        let objective = if objective.weighs_cost() { Objective::Cost } else { objective };
        let mut judge = Judge {
            objective,
            takes_quick_costs: objective != Objective::Decay,
            ..Judge::new(plant, kind, deadline)
        };
        let entry = judge.rate(pattern);
        (judge.accepts(&entry).then_some(entry), judge.work)
    }

    /// The plant's loop under this pattern, shifted later by `shift`.
    pub fn closed_loop(&self, plant: &Plant, shift: usize, kind: GainKind) -> ClosedLoop {
        let designed = self.design.as_ref().map(|design| design.gains(plant, &self.pattern, shift, kind));
        let gains = designed.or_else(|| Gains::given(plant)).expect("a plant without its gains has a design");
        ClosedLoop::with_gains(&plant.with_phase(shift), gains, self.pattern.rotated(shift))
    }
}

/// Whether a certificate is worth looking for at this estimated rate.
pub(crate) fn may_be_stable(rate: f64, plant: &Plant) -> bool {
    rate < plant.max_rate() * (1.0 + RATING_ERROR)
}

/// Whether the plant looks stable when every try that can count is its own.
pub(super) fn works_with_every_slot(plant: &Plant, deadline: &Deadline) -> bool {
    Entry::rated(plant, plant.fullest_pattern(), GainKind::Static, deadline).rate < plant.max_rate()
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
    /// Whether the plant is an estimator's dual, which meets its slots in reverse. Its entries are then
    /// good for their rates alone.
    pub runs_backward: bool,
    /// Whether it is one of few, so that it need not [rest](Self::rest).
    pub is_one_of_few: bool,
    /// Whether a [quick cost](Rater::quick_cost) will do for a score.
    pub takes_quick_costs: bool,
    rater: Option<Rater<'a>>,
}

impl<'a> Judge<'a> {
    pub fn new(plant: &'a Plant, kind: GainKind, deadline: &'a Deadline) -> Self {
        Self {
            plant,
            kind,
            deadline,
            objective: Objective::Feasible,
            work: 0.0,
            runs_backward: false,
            is_one_of_few: false,
            takes_quick_costs: false,
            rater: None,
        }
    }

    /// Whether each pattern needs a gain designed for it.
    pub fn designs(&self) -> bool {
        self.plant.needs_design()
    }

    /// The work to expect of rating a pattern with this many services.
    pub fn price(&self, count: usize) -> f64 {
        let rating = work_of_rating(self.plant.loop_states(), self.plant.link_states(), count);
        let solve = rating + SOLVING * (count + 2) as f64;
        match (self.designs(), self.objective) {
            (false, Objective::Cost | Objective::Slots) => rating + solve,
            (false, Objective::Decay | Objective::Feasible) => rating + RATING_OVERHEAD,
            (true, Objective::Feasible) => SOLVES_PER_DESIGN * solve,
            (true, Objective::Decay | Objective::Cost | Objective::Slots) => 2.0 * SOLVES_PER_DESIGN * solve,
        }
    }

    /// Whether the entry counts as stable until a proof is asked for.
    pub fn accepts(&self, entry: &Entry) -> bool {
        entry.rate < self.plant.max_rate() && entry.score.is_finite()
    }

    pub fn rate(&mut self, necklace: Pattern) -> Entry {
        if !self.runs_backward {
            return self.rate_forward(necklace);
        }
        let entry = self.rate_forward(necklace.reversed().necklace_every(1).0);
        Entry { pattern: necklace, ..entry }
    }

    /// `None` if the plant needs a design.
    pub fn rater(&mut self) -> Option<&mut Rater<'a>> {
        if self.rater.is_none() && !self.designs() {
            self.rater = Rater::new(self.plant, self.deadline);
        }
        self.rater.as_mut()
    }

    fn rate_forward(&mut self, pattern: Pattern) -> Entry {
        let (plant, kind, deadline) = (self.plant, self.kind, self.deadline);
        let quick = if self.takes_quick_costs { self.rater() } else { None };
        if let Some(cost) = quick.and_then(|rater| rater.quick_cost(&pattern)) {
            // It is charged in full, since the time that it saves is worth more than further patterns.
            self.work += self.price(pattern.count());
            return Entry { score: cost_score(Some(cost)), ..Entry::unrated(pattern) };
        }
        let (rate, design) = if let Some(rater) = self.rater() {
            let rate = rater.rate(&pattern);
            self.work += self.price(pattern.count());
            (rate, None)
        } else {
            let design = Design::stabilising(plant, &pattern, kind, deadline);
            self.work += design.work;
            (design.rate, Some(Box::new(design)))
        };
        self.scored(Entry { pattern, rate, score: rate, design })
    }

    /// Brings an entry that was rated for feasibility up to this judge's objective.
    pub fn scored(&mut self, mut entry: Entry) -> Entry {
        if self.objective == Objective::Feasible || entry.rate >= self.plant.max_rate() {
            return entry;
        }
        if let Some(design) = &mut entry.design {
            **design = design.cheapest(self.plant, &entry.pattern, self.kind, self.deadline);
            self.work += design.work;
            (entry.rate, entry.score) = (design.rate, design.rate);
        }
        if self.objective == Objective::Cost {
            entry.score =
                cost_score(moments::cost(&entry.closed_loop(self.plant, 0, self.kind), self.deadline));
        }
        entry
    }

    /// An entry that was rated at or above `max_rate`, if it has a certificate all the same.
    pub fn certified(&mut self, entry: Entry) -> Option<Entry> {
        may_be_stable(entry.rate, self.plant)
            .then(|| find_certificate(&entry.closed_loop(self.plant, 0, self.kind), self.deadline))??;
        let rate = self.plant.max_rate().next_down();
        Some(self.scored(Entry { rate, score: rate, ..entry }))
    }

    pub fn proves_rate_at_least(&self, entry: &Entry, floor: f64) -> bool {
        proves_rate_at_least(&entry.closed_loop(self.plant, 0, self.kind), entry.rate, floor, self.deadline)
    }

    /// Frees the matrices kept for quick rating. Until a schedule is found, most plants of a fleet are
    /// rated only once, so all of the rater goes.
    pub fn rest(&mut self) {
        match &mut self.rater {
            Some(_) if self.is_one_of_few => {}
            Some(rater) if self.objective != Objective::Feasible => rater.forget(),
            _ => self.rater = None,
        }
    }
}
