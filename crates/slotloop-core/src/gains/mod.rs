//! Gains for a plant under a pattern: the cheapest that meet its `max_rate`.
//!
//! K and an observer's L are each the gain of one [part](crate::law::Part) of the loop, so one Riccati
//! recursion and one descent serve both. Where the parts do not tell all, and for PIDs, the same descent [fits](fit) the whole loop.
//! Nothing here is a proof: a failure only means that no gain was found.

mod descent;
mod fit;
mod free_inputs;
mod parameters;
mod polish;
mod rebased;
mod regulator;
mod riccati;
mod slopes;
mod task;
mod terms;

use std::borrow::Cow;

pub(crate) use fit::{Aim, Fit, fitted};
pub(crate) use free_inputs::has_free_inputs;
use regulator::Regulator;

use crate::law::{ClosedLoop, Layout, LinkSet, Part};
use crate::model::{Gains, Pattern};
use crate::moments::{AIM, Estimate, Steady, Weights, cost_estimate, rate_beside_limit};
use crate::settings::Deadline;
use crate::{Gain, GainKind, Plant};

/// The gains that a plant leaves out, for a pattern whose first sample starts in slot 0.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    /// K's, and then an observer's L's. One that is given holds only its rate.
    sides: Vec<Regulator>,
    /// The gains that were fitted to the whole loop from those.
    whole: Option<Box<Gains>>,
    /// Where it is not that of its sides, it is only [right beside `max_rate`](rate_beside_limit).
    pub rate: f64,
    /// Roughly the nanoseconds spent on it.
    pub work: f64,
    /// The relative error of its gains, once they are [polished](Self::polished).
    pub error: Option<f64>,
}

fn parts_of(plant: &Plant) -> impl Iterator<Item = Part> {
    plant.sides().iter().map(|&side| Part::of(plant, side))
}

impl Design {
    /// The first gains found that meet `max_rate`, or else the nearest miss.
    pub fn stabilising(plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let design = Self::of_sides(plant, pattern, kind, deadline, |_, plant, pattern, kind| {
            Regulator::stabilising(plant, pattern, kind, deadline)
        });
        let parts_work = design.sides.iter().all(|side| side.rate < plant.max_rate());
        if plant.keeps_own_queue() && parts_work && design.rate >= plant.max_rate() {
            return design.fitted(&plant.without_specification(), pattern, Aim::Feasible, deadline);
        }
        design
    }

    /// From gains that meet `max_rate`, the cheapest that still do.
    pub fn cheapest(&self, plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let design = Self::of_sides(plant, pattern, kind, deadline, |side, plant, pattern, kind| {
            self.sides[side].cheapest(plant, pattern, kind, deadline)
        });
        if design.rate >= plant.max_rate() && self.rate < plant.max_rate() {
            Self { work: design.work, ..self.clone() }
        } else {
            design
        }
    }

    /// From the cheapest gains, the same to their last digits, for a result.
    pub fn polished(&self, plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let mut errors = Vec::new();
        let mut design = Self::of_sides(plant, pattern, kind, deadline, |side, plant, pattern, kind| {
            let (found, error) = self.sides[side].polished(plant, pattern, kind, deadline);
            errors.push(error);
            found
        });
        design.error = errors.into_iter().reduce(f64::max);
        let design = if self.whole.is_some() { self.clone() } else { design };
        let suffices = |design: &Self| {
            !plant.has_specification() || fitted(&design.versions(plant, pattern), Aim::Given, deadline).meets
        };
        if !plant.keeps_own_queue() && suffices(&design) {
            design
        } else {
            design.fitted(plant, pattern, Aim::Fine, deadline)
        }
    }

    /// Whether its rate has all its digits.
    pub fn has_final_rate(&self, plant: &Plant) -> bool {
        self.whole.is_none() && !plant.keeps_own_queue() && (self.sides.len() == 1 || plant.separates())
    }

    fn closed_loop(&self, plant: &Plant, pattern: &Pattern, kind: GainKind) -> ClosedLoop {
        ClosedLoop::with_gains(&plant.with_phase(0), self.gains(plant, pattern, 0, kind), pattern.clone())
    }

    /// Under static gains.
    fn versions(&self, plant: &Plant, pattern: &Pattern) -> Vec<ClosedLoop> {
        self.closed_loop(plant, pattern, GainKind::Static).versions().map(Cow::into_owned).collect()
    }

    /// The same design where a fit finds nothing that works, since its gains are at least good ones.
    fn fitted(self, plant: &Plant, pattern: &Pattern, aim: Aim, deadline: &Deadline) -> Self {
        let Fit { closed, meets, work } = fitted(&self.versions(plant, pattern), aim, deadline);
        let design = Self { work: self.work + work, ..self };
        if !meets {
            return design;
        }
        Self {
            rate: rate_beside_limit(&closed, deadline),
            whole: Some(Box::new(closed.gains)),
            error: None,
            ..design
        }
    }

    /// `find` gets each side's position, its part's plant and pattern, and the kind of gain that the plant can have.
    fn of_sides(
        plant: &Plant,
        pattern: &Pattern,
        kind: GainKind,
        deadline: &Deadline,
        mut find: impl FnMut(usize, &Plant, &Pattern, GainKind) -> Regulator,
    ) -> Self {
        let side = |(side, part): (usize, Part)| {
            find(side, &part.plant, &part.pattern(plant, pattern), plant.gain_kind(kind))
        };
        let sides = Vec::from_iter(parts_of(plant).enumerate().map(side));
        let rate = sides.iter().map(|side| side.rate).fold(0.0, f64::max);
        let mut design =
            Self { rate, work: sides.iter().map(|side| side.work).sum(), sides, whole: None, error: None };
        if !design.has_final_rate(plant) {
            design.rate = rate_beside_limit(&design.closed_loop(plant, pattern, kind), deadline);
        }
        design
    }

    /// All the loop's gains, given or designed, once the pattern is shifted later by `shift`.
    pub fn gains(&self, plant: &Plant, pattern: &Pattern, shift: usize, kind: GainKind) -> Gains {
        if let Some(whole) = &self.whole {
            return Gains::clone(whole);
        }
        let kind = plant.gain_kind(kind);
        let mut gains = parts_of(plant).zip(&self.sides).map(|(part, found)| {
            if kind == GainKind::Static || !Regulator::may_vary(&part.plant) {
                return Gain::Static(part.exchanged(&found.gains[0]));
            }
            let mut by_slot = vec![None; pattern.period()];
            for (start, gain) in
                task::starts(&part.plant, &part.pattern(plant, pattern)).zip(found.gains.iter().cycle())
            {
                let slot = part.whole_start(start, pattern.period()) + shift;
                by_slot[slot % pattern.period()] = Some(part.exchanged(gain));
            }
            Gain::Periodic(by_slot)
        });
        Gains { gain: gains.next().unwrap_or(Gain::Absent), observer_gain: gains.next() }
    }
}

/// The plant's cost with every slot, no loss and no delay: with its own gains, or else the best.
///
/// A gain that acts on the delay queue keeps its delay.
pub(crate) fn ideal_cost(plant: &Plant, deadline: &Deadline) -> Option<Estimate> {
    let alone = plant.alone();
    let always = || Pattern::even(alone.sample_slots(), 1);
    let gains = Gains::given(&alone).or_else(|| {
        let (always, kind) = (always(), GainKind::Static);
        let design =
            Design::stabilising(&alone, &always, kind, deadline).cheapest(&alone, &always, kind, deadline);
        (!deadline.has_passed()).then(|| design.gains(&alone, &always, 0, kind))
    })?;
    let delivered = Layout::widest(&alone).mode(&alone, gains.at(0), LinkSet::all_of(&alone));
    let quick = Steady::repeated_cost(&delivered, &Weights::of(plant), 1.0).filter(|cost| cost.error <= AIM);
    quick.or_else(|| cost_estimate(&ClosedLoop::with_gains(&alone, gains, always()), deadline))
}
