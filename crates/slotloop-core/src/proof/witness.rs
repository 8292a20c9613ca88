//! The stored proof of an `impossible`, and its check.
//!
//! Bounds are not stored, since the check works them out again from the plants. What is stored is
//! an obstacle for each pattern that the count needs beyond them.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Bounds, Obstacle, Tally, shares_exceed_capacity};
use crate::model::{Classes, Necklaces, Pattern};
use crate::settings::Deadline;
use crate::{Problem, limits};

/// The proof of an `impossible`. It is opaque: store it with serde and give it back to
/// [`verify`](crate::verify).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Witness {
    pub(crate) scope: Scope,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) exclusions: Vec<Exclusion>,
}

/// What is claimed, and what it rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scope {
    /// No schedule works, by counting slots.
    Counting,
    /// No schedule works, by a search that leaves no short proof.
    ExhaustiveSearch,
    /// No gain works under the problem's own schedule.
    GivenSchedule,
}

/// No gain stabilises this plant, or any twin of it, when it is served in these slots, or in some of them but not none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Exclusion {
    pub plant: usize,
    pub period: usize,
    pub slots: Vec<usize>,
    pub obstacle: Obstacle,
}

impl Exclusion {
    pub fn new(plant: usize, pattern: &Pattern, obstacle: Obstacle) -> Self {
        Self { plant, period: pattern.period(), slots: pattern.slots().to_vec(), obstacle }
    }

    /// The pattern, if the obstacle holds for it.
    fn checked(&self, problem: &Problem) -> Option<Pattern> {
        let plant = problem.plants().get(self.plant)?;
        let in_order = self.slots.is_sorted_by(|a, b| a < b) && *self.slots.last()? < self.period;
        let pattern = (in_order && self.period <= limits::PERIOD)
            .then(|| Pattern::new(self.period, self.slots.clone()))?;
        self.obstacle.holds(plant, &pattern, &Deadline::never()).then_some(pattern)
    }
}

impl Witness {
    /// Whether it proves its scope for this problem. An exhaustive search proves nothing here.
    pub(crate) fn holds(&self, problem: &Problem) -> bool {
        let checked: Option<Vec<_>> =
            self.exclusions.par_iter().map(|exclusion| exclusion.checked(problem)).collect();
        let Some(patterns) = checked.filter(|_| !problem.plants().iter().any(|plant| plant.is_unsampled()))
        else {
            return false;
        };
        let classes = Classes::of(problem.plants());
        let mut excluded: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (exclusion, pattern) in self.exclusions.iter().zip(&patterns) {
            let key = (pattern.period(), classes.of_plant()[exclusion.plant], pattern.count());
            excluded.entry(key).or_default().insert(pattern.necklace().0);
        }
        let bounds: Vec<_> = classes
            .leaders()
            .par_iter()
            .map(|&plant| Bounds::proved(&problem.plants()[plant], &Deadline::never()))
            .collect();
        match self.scope {
            Scope::ExhaustiveSearch => false,
            Scope::Counting => counting_refutes(problem, &classes, &bounds, &excluded),
            Scope::GivenSchedule => problem.schedule().is_some_and(|schedule| {
                schedule.patterns(problem.plants().len()).iter().zip(classes.of_plant()).any(
                    |(pattern, &class)| {
                        let listed = excluded.get(&(pattern.period(), class, pattern.count()));
                        bounds[class].excludes(pattern.count(), pattern.period()).is_some()
                            || listed.is_some_and(|listed| listed.contains(&pattern.necklace().0))
                    },
                )
            }),
        }
    }
}

/// `excluded` holds necklaces by period, class and count.
fn counting_refutes(
    problem: &Problem,
    classes: &Classes,
    bounds: &[Bounds],
    excluded: &BTreeMap<(usize, usize, usize), BTreeSet<Pattern>>,
) -> bool {
    // Obstacles say nothing of a plant that is never served: it then holds no input.
    let needs_service = |class: usize| bounds[class].least_count(1) > 0;
    let fails_in_every_slot =
        excluded.keys().any(|&(period, class, count)| count == period && needs_service(class));
    let refutes = |period: usize| {
        let mut tally = Tally::new(problem, bounds, period);
        for (&(_, class, count), listed) in excluded.range((period, 0, 0)..(period + 1, 0, 0)) {
            // A pattern with fewer slots can be filled up to one of these, and a gain may ignore a slot.
            let max_gap = problem.plants()[classes.leaders()[class]].max_gap();
            let mut fitting =
                Necklaces::new(period, count, max_gap).filter(|necklace| problem.has_room_for(necklace));
            if needs_service(class)
                && (tally.needed[class]..=tally.supply.usable_slots).contains(&count)
                && fitting.all(|necklace| listed.contains(&necklace))
            {
                tally.needed[class] = count + 1;
            }
        }
        tally.shortage(problem, classes).is_some()
    };
    fails_in_every_slot
        || shares_exceed_capacity(problem, classes, bounds)
        || problem.period().map_or_else(|| (1..=problem.max_period()).all(refutes), refutes)
}
