//! The stored proof of an `impossible`.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use slotloop_check::impossible::{self, Exclusion, MOST_STEPS, Network, Periods, Scope};

use super::bounds::Bounds;
use super::cases::Prover;
use super::claims::{pattern_of, rules_of};
use super::share::bytes_of;
use crate::model::Classes;
use crate::settings::Deadline;
use crate::{Problem, Schedule, limits};

/// The proof of an `impossible`, or that no period is shorter. It is opaque: store it with serde and give it back to
/// [`verify`](crate::verify).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Witness(pub(super) impossible::Witness);

/// About the work of the longest walk that the checker takes.
const MOST_WORK: f64 = 300.0 * MOST_STEPS as f64;

/// A schedule is in hand by then, so the proof that none is shorter gets only a moment and a megabyte.
const SHORTEST_WORK: f64 = 1e8;
const SHORTEST_BYTES: usize = 1 << 20;

/// The problem for the checker, with each class's bounds. `None` if the checker cannot take some plant.
pub(super) fn network_of<'a>(
    problem: &'a Problem,
    classes: &'a Classes,
    bounds: &'a [Bounds],
) -> Option<Network<'a>> {
    let patterns = |schedule| {
        problem
            .plants()
            .iter()
            .zip(problem.patterns(schedule))
            .map(|(plant, pattern)| pattern_of(plant, &pattern))
            .collect()
    };
    Some(Network {
        classes: bounds.iter().map(Bounds::checked).collect::<Option<_>>()?,
        class_of: classes.of_plant(),
        rules: rules_of(problem),
        periods: problem
            .schedule()
            .map(Schedule::period)
            .or(problem.period())
            .map_or(Periods::UpTo(problem.max_period()), Periods::Only),
        schedule: problem.schedule().map(patterns),
    })
}

/// What the families of these bounds leave of so many bytes.
fn room_beside(bounds: &[Bounds], bytes: usize) -> usize {
    bytes.saturating_sub(bounds.iter().filter_map(|bounds| bounds.family.as_deref()).map(bytes_of).sum())
}

impl Witness {
    pub(crate) fn new(scope: Scope, exclusions: Vec<Exclusion>) -> Self {
        Self(impossible::Witness::new(scope, exclusions))
    }

    /// With the families that these bounds rest on.
    fn resting_on(mut self, bounds: &[Bounds]) -> Self {
        if matches!(self.scope(), Scope::Counting | Scope::Cases) {
            self.0.families = bounds.iter().filter_map(|bounds| bounds.family.as_deref().cloned()).collect();
        }
        self
    }

    /// This witness, if the checker accepts it on top of these bounds, which are its own work.
    pub(crate) fn accepted(
        self,
        problem: &Problem,
        classes: &Classes,
        bounds: &[Bounds],
        deadline: &Deadline,
    ) -> Option<Self> {
        let holds = self.0.holds(&network_of(problem, classes, bounds)?, &|| deadline.has_passed());
        holds.then(|| self.resting_on(bounds))
    }

    /// For a problem that the search has refuted. `None` if the checker has accepted no proof in time.
    pub(crate) fn by_cases(
        problem: &Problem,
        classes: &Classes,
        bounds: &[Bounds],
        deadline: &Deadline,
    ) -> Option<Self> {
        let network = &network_of(problem, classes, bounds)?;
        let most_bytes = room_beside(bounds, limits::WITNESS_BYTES);
        let prover = Prover { problem, classes, network, deadline, work_left: MOST_WORK, most_bytes };
        Some(Self(prover.witness()?).resting_on(bounds))
    }

    pub(crate) fn scope(&self) -> Scope {
        self.0.scope
    }

    /// That no period below this one works. `None` if the proof is not short.
    pub(crate) fn of_shortest(
        problem: &Problem,
        classes: &Classes,
        bounds: &[Bounds],
        period: usize,
        deadline: &Deadline,
    ) -> Option<Self> {
        let network =
            &Network { periods: Periods::UpTo(period - 1), ..network_of(problem, classes, bounds)? };
        let most_bytes = room_beside(bounds, SHORTEST_BYTES);
        let prover = Prover { problem, classes, network, deadline, work_left: SHORTEST_WORK, most_bytes };
        Some(Self(prover.witness()?).resting_on(bounds))
            .filter(|witness| witness.scope() != Scope::ExhaustiveSearch)
    }

    /// Whether it proves its scope for this problem.
    pub(crate) fn holds(&self, problem: &Problem) -> bool {
        self.holds_for(problem, None)
    }

    /// Whether it proves that no period below this one works, whatever the phases.
    pub(crate) fn rules_out_shorter(&self, problem: &Problem, period: usize) -> bool {
        self.scope() != Scope::GivenSchedule
            && self.holds_for(&with_free_phases(problem).without_schedule(), Some(Periods::UpTo(period - 1)))
    }

    fn holds_for(&self, problem: &Problem, periods: Option<Periods>) -> bool {
        let (classes, never) = (Classes::of(problem.plants()), Deadline::never());
        let bounds: Vec<_> = classes
            .leaders()
            .par_iter()
            .map(|&plant| Bounds::proved(&problem.plants()[plant], &never))
            .collect();
        network_of(problem, &classes, &bounds).is_some_and(|network| {
            self.0.holds(&Network { periods: periods.unwrap_or(network.periods), ..network }, &|| false)
        })
    }
}

/// A result does not say which of its phases were chosen, so a claim about other schedules must hold for all.
pub(crate) fn with_free_phases(problem: &Problem) -> Problem {
    problem.clone().with_each_plant(|_, plant| *plant = plant.with_free_phase())
}
