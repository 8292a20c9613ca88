//! Why there is no schedule, with what a witness needs.

use slotloop_check::impossible::{Cases, Exclusion, Obstacle, Scope, Shortage, Witness, clashing_plants};

use super::bounds::informed_member;
use super::claims::pattern_of;
use super::needs::{Needs, shares_exceed_capacity};
use super::obstacle::obstacle_on;
use super::witness::{Accepted, Premises};
use crate::limits;

/// The most obstacles in a witness that counts, which the first version of the format can hold.
const MOST_COUNTED: usize = 200;
/// A schedule is in hand by then, so the proof that none is shorter gets only a moment and a megabyte.
const SHORTEST_WORK: f64 = 1e8;
const SHORTEST_BYTES: usize = 1 << 20;

/// Why there is no schedule.
#[derive(Clone, Debug)]
pub(crate) enum Ground {
    /// The shares that the plants need exceed the network, whatever the period.
    Shares,
    /// No gain stabilises this plant even if it has every slot. The first exclusion says why.
    NoGain(usize),
    /// The `max_gap` of these plants cannot be met together, whatever the period.
    Gaps(Vec<usize>),
    Shortage(Needs, Shortage),
    /// The slots suffice in number, but the stable patterns do not fit together.
    NoFit(Needs),
    /// Each period up to `max_period` fails on its own ground. This is the last one's.
    EveryPeriod(Box<Ground>),
}

/// It is no proof until it is [accepted](Self::accepted).
#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    pub ground: Ground,
    /// For each period that the bounds leave open.
    pub(super) cases: Vec<Cases>,
    pub(super) exclusions: Vec<Exclusion>,
    /// What it took to find the cases, which is about what it takes to check them.
    pub(super) work: f64,
}

impl From<Ground> for Refutation {
    fn from(ground: Ground) -> Self {
        Self { ground, cases: Vec::new(), exclusions: Vec::new(), work: 0.0 }
    }
}

impl Refutation {
    pub fn by_bounds(premises: Premises<'_>, period: usize) -> Option<Self> {
        let needs = Needs::new(premises.problem, premises.bounds, period);
        needs
            .shortage(premises.problem, premises.classes)
            .map(|shortage| Ground::Shortage(needs, shortage).into())
    }

    pub fn by_shares(Premises { problem, classes, bounds, .. }: Premises<'_>) -> Option<Self> {
        shares_exceed_capacity(problem, classes, bounds).then(|| Ground::Shares.into())
    }

    pub fn by_gaps(Premises { problem, deadline, .. }: Premises<'_>) -> Option<Self> {
        let plants = problem.plants().iter().map(|plant| (plant.links().len(), plant.max_gap()));
        Some(Ground::Gaps(clashing_plants(plants, problem.capacity(), &|| deadline.has_passed())?).into())
    }

    /// If no gain stabilises the plant even when one side has every try that counts.
    pub fn by_plant(premises: Premises<'_>, index: usize) -> Option<Self> {
        let plant = &premises.problem.plants()[index];
        let member = informed_member(plant, premises.deadline)?;
        plant.sides().iter().find_map(|&side| {
            let always = pattern_of(plant, &plant.fullest_on(side).rotated(plant.phase().unwrap_or(0)));
            let obstacle = obstacle_on(side, plant, &member, &always, premises.deadline)?;
            let exclusions = vec![Exclusion::new(index, &always, obstacle)];
            premises.accept(Witness::new(Scope::Counting, exclusions.clone()), None)?;
            Some(Self { exclusions, ..Ground::NoGain(index).into() })
        })
    }

    /// Whether it holds for every period, though it was found at one.
    pub fn covers_every_period(&self) -> bool {
        matches!(self.ground, Ground::NoGain(_))
    }

    /// Its exclusions that hold whatever the gain, and so explain why a count fails.
    pub fn obstacles(&self) -> impl DoubleEndedIterator<Item = &Exclusion> {
        self.exclusions.iter().filter(|exclusion| {
            self.covers_every_period()
                || !matches!(exclusion.obstacle, Obstacle::Spectrum { .. } | Obstacle::Growth { .. })
        })
    }

    /// Takes in the evidence against another period, and its ground too if that period is the longest.
    pub fn merge(&mut self, mut other: Self, is_longest: bool) {
        self.cases.append(&mut other.cases);
        self.exclusions.append(&mut other.exclusions);
        self.work += other.work;
        if is_longest {
            self.ground = other.ground;
        }
    }

    /// Drops, and returns, the periods whose cases would split differently under better bounds.
    pub fn reopen_splits(&mut self) -> Vec<usize> {
        let reopened: Vec<_> =
            self.cases.extract_if(.., |cases| !cases.splits.is_empty()).map(|cases| cases.period).collect();
        self.exclusions.retain(|exclusion| !reopened.contains(&exclusion.period));
        reopened
    }

    /// The proof that the problem has no schedule, if the checker accepts it.
    pub fn accepted(self, premises: Premises<'_>) -> Option<Accepted> {
        Some(self.checked(premises, None)?.within(limits::WITNESS_BYTES))
    }

    /// The proof that no period below this one works, if it is short and the checker accepts it.
    pub fn below(mut self, premises: Premises<'_>, period: usize) -> Option<Accepted> {
        self.cases.retain(|cases| cases.period < period);
        self.exclusions.retain(|exclusion| exclusion.period < period);
        (self.work <= SHORTEST_WORK)
            .then(|| self.checked(premises, Some(period)))?
            .filter(|proof| proof.bytes() <= SHORTEST_BYTES)
    }

    fn checked(mut self, premises: Premises<'_>, below: Option<usize>) -> Option<Accepted> {
        if matches!(self.ground, Ground::Gaps(_)) {
            return premises.accept(Witness::new(Scope::Gaps, Vec::new()), below);
        }
        self.cases.sort_by_key(|cases| cases.period);
        let only_counts =
            |cases: &Cases| cases.splits.is_empty() && cases.lists.iter().all(|list| list.kept.is_empty());
        let may_count = self.cases.iter().all(only_counts) && self.exclusions.len() <= MOST_COUNTED;
        let by_counting =
            may_count.then(|| premises.accept(Witness::new(Scope::Counting, self.exclusions.clone()), below));
        by_counting.flatten().or_else(|| {
            premises
                .accept(Witness { periods: self.cases, ..Witness::new(Scope::Cases, self.exclusions) }, below)
        })
    }
}
