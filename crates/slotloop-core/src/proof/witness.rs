//! The stored proof of an `impossible`, and the only ways to have the checker accept it.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use slotloop_check::impossible::traffic::{Cut, Listing, Quotas, Traffic};
use slotloop_check::impossible::{self, Exclusion, Network, Obstacle, Periods, Scope};

use super::bounds::Bounds;
use super::claims::pattern_of;
use super::share::bytes_of;
use super::traffic::Loads;
use crate::model::{Classes, Pattern};
use crate::settings::Deadline;
use crate::{Plant, Problem, Schedule};

/// What a number, and a split, take in a result file.
const NUMBER_BYTES: usize = 24;
const SPLIT_BYTES: usize = 3;

/// The proof of an `impossible`, or that no period is shorter. It is opaque: store it with serde and give it back to
/// [`verify`](crate::verify).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Witness(impossible::Witness);

/// A witness that the checker has accepted. Only [`Premises::accept`] and [`Accepted::of_traffic`] make one.
pub(crate) struct Accepted(Witness);

/// A problem, with the bounds that the checker has proved for each class.
#[derive(Clone, Copy)]
pub(crate) struct Premises<'a> {
    pub problem: &'a Problem,
    pub classes: &'a Classes,
    pub bounds: &'a [Bounds],
    pub deadline: &'a Deadline,
}

pub(super) fn periods_of(problem: &Problem) -> Periods {
    let period = problem.schedule().map(Schedule::period).or(problem.period());
    period.map_or(Periods::UpTo(problem.max_period()), Periods::Only)
}

impl<'a> Premises<'a> {
    pub(super) fn leader(self, class: usize) -> &'a Plant {
        &self.problem.plants()[self.classes.leaders()[class]]
    }

    /// The problem for the checker; `None` if it cannot take some plant.
    pub(super) fn network(self) -> Option<Network<'a>> {
        let problem = self.problem;
        let patterns = |schedule| {
            let plants = problem.plants().iter().zip(problem.patterns(schedule));
            plants.map(|(plant, pattern)| pattern_of(plant, &pattern)).collect()
        };
        Some(Network {
            classes: self.bounds.iter().map(Bounds::checked).collect::<Option<_>>()?,
            class_of: self.classes.of_plant(),
            rules: problem.rules(),
            periods: periods_of(problem),
            schedule: problem.schedule().map(patterns),
        })
    }

    /// Asks the checker whether the witness rules out the problem, or else every period below one. The
    /// families that the bounds rest on have passed it already, and join the witness afterwards.
    pub fn accept(self, mut witness: impossible::Witness, below: Option<usize>) -> Option<Accepted> {
        let mut network = self.network()?;
        network.periods = below.map_or(network.periods, |period| Periods::UpTo(period - 1));
        witness.holds(&network, &|| self.deadline.has_passed()).then_some(())?;
        let families = self.bounds.iter().filter_map(|bounds| bounds.family.as_deref().cloned());
        witness.families.extend(families.filter(|_| witness.scope != Scope::Gaps));
        Some(Accepted(Witness(witness)))
    }

    /// As [`accept`](Self::accept), for the problem's own schedule: the plant fails under this pattern, by the obstacle
    /// or else by a bound.
    pub fn accept_blocked(
        self,
        plant: usize,
        pattern: &Pattern,
        obstacle: Option<Obstacle>,
    ) -> Option<Accepted> {
        let pattern = pattern_of(&self.problem.plants()[plant], pattern);
        let exclusion = obstacle.map(|obstacle| Exclusion::new(plant, &pattern, obstacle));
        self.accept(impossible::Witness::new(Scope::GivenSchedule, Vec::from_iter(exclusion)), None)
    }
}

impl Accepted {
    /// Asks the checker whether these cuts, listings and quotas rule out every period.
    pub fn of_traffic(
        traffic: &Traffic<'_>,
        cuts: Vec<Cut>,
        listings: Vec<Listing>,
        quotas: Vec<Quotas>,
        deadline: &Deadline,
    ) -> Option<Self> {
        let witness = impossible::Witness {
            cuts,
            listings,
            quotas,
            ..impossible::Witness::new(Scope::Traffic, Vec::new())
        };
        witness.rules_out(traffic, &|| deadline.has_passed()).then_some(Self(Witness(witness)))
    }

    /// Roughly, in a result file.
    pub(super) fn bytes(&self) -> usize {
        let of_exclusion = |exclusion: &Exclusion| {
            let forms = match &exclusion.obstacle {
                Obstacle::Loss { forms, .. }
                | Obstacle::EstimationLoss { forms, .. }
                | Obstacle::Growth { forms, .. } => &forms[..],
                Obstacle::HiddenMode
                | Obstacle::PredictionError
                | Obstacle::UnseenMode
                | Obstacle::Spectrum { .. } => &[],
            };
            // Its keys and slots take about as much as ten numbers.
            NUMBER_BYTES * (forms.iter().map(|form| form.entries().len()).sum::<usize>() + 10)
        };
        let impossible::Witness { families, exclusions, periods, .. } = &self.0.0;
        let kept = periods
            .iter()
            .flat_map(|cases| &cases.lists)
            .flat_map(|list| &list.kept)
            .map(|text| text.len() + 4);
        let splits = periods.iter().map(|cases| SPLIT_BYTES * cases.splits.len());
        kept.chain(splits)
            .chain(exclusions.iter().map(of_exclusion))
            .chain(families.iter().map(bytes_of))
            .sum()
    }

    /// With nothing but its scope, if it would take more than so many bytes.
    pub(super) fn within(self, bytes: usize) -> Self {
        if self.bytes() <= bytes {
            self
        } else {
            Self(Witness(impossible::Witness::new(Scope::ExhaustiveSearch, Vec::new())))
        }
    }

    /// Whether [`verify`](crate::verify) can check it again.
    pub fn is_stored(&self) -> bool {
        self.0.scope() != Scope::ExhaustiveSearch
    }

    pub fn into_witness(self) -> Witness {
        self.0
    }
}

impl Witness {
    pub(crate) fn scope(&self) -> Scope {
        self.0.scope
    }

    /// Whether it proves its scope for this problem.
    pub(crate) fn holds(&self, problem: &Problem) -> bool {
        // A proof is about one sample time.
        if problem.has_sample_choices() {
            return false;
        }
        if self.scope() == Scope::Traffic {
            let loads = Loads::of(problem, &Deadline::never());
            let traffic = loads.as_ref().and_then(Loads::traffic);
            return traffic.is_some_and(|traffic| self.0.rules_out(&traffic, &|| false));
        }
        self.holds_for(problem, None)
    }

    /// Whether it proves that no period below this one works, whatever the phases.
    pub(crate) fn rules_out_shorter(&self, problem: &Problem, period: usize) -> bool {
        self.scope() != Scope::GivenSchedule
            && self.holds_for(&with_free_phases(problem).without_schedule(), Some(period))
    }

    fn holds_for(&self, problem: &Problem, below: Option<usize>) -> bool {
        let (classes, deadline) = (&Classes::of(problem.plants()), &Deadline::never());
        let proved = |&plant: &usize| Bounds::proved(&problem.plants()[plant], deadline);
        let bounds: &Vec<_> = &classes.leaders().par_iter().map(proved).collect();
        Premises { problem, classes, bounds, deadline }.accept(self.0.clone(), below).is_some()
    }
}

/// A result does not say which of its phases were chosen, so a claim about other schedules must hold for all.
pub(crate) fn with_free_phases(problem: &Problem) -> Problem {
    problem.clone().with_each_plant(|_, plant| *plant = plant.with_free_phase())
}
