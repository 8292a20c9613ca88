//! The search for one period: rounds of finding and refuting, each with more effort than the last.

use std::ops::RangeInclusive;

use super::context::Context;
use super::find::{effort_of, find, repeated};
use super::judge::works_with_every_slot;
use super::pool::Placement;
use super::pools::Pools;
use crate::Phase;
use crate::proof::{Needs, Refutation, Refuter, Ruling};
use rayon::prelude::*;

/// The work of round 0 on all divisors together: enough for a dozen small networks.
const DIVISORS: f64 = 2e6;
/// Where the refuter lags, it gets the effort of so many rounds before.
const LAG: usize = 2;

/// Certifies a schedule, or names the plants that it could not.
pub(super) type Prove<'p, Proof> = dyn Fn(&Pools<'_>, &[Placement]) -> Result<Proof, Vec<usize>> + Sync + 'p;

/// Where a period stands after some rounds.
pub(super) enum Standing<Proof> {
    Solved(Vec<Placement>, Proof),
    Refuted(Refutation),
    /// Every pattern was tried, but some could be proved neither stable nor unstable.
    Stuck,
    Open,
}

pub(crate) struct PeriodSearch<'a> {
    pub pools: Pools<'a>,
    pub(super) refuter: Refuter,
    /// Whether refuting is unlikely to settle anything, so that finding should have most of a round.
    pub(super) refuter_lags: bool,
    /// With no period given, the divisors have had their own turn.
    tries_divisors: bool,
}

impl<'a> PeriodSearch<'a> {
    pub(super) fn new(context: &'a Context<'a>, period: usize) -> Self {
        Self {
            pools: Pools::new(context, period),
            refuter: Refuter::default(),
            refuter_lags: false,
            tries_divisors: context.problem.period().is_some(),
        }
    }

    /// Runs these rounds until a schedule is proved, or the period is refuted.
    pub(super) fn run<Proof>(
        &mut self,
        rounds: RangeInclusive<usize>,
        prove: &Prove<'_, Proof>,
    ) -> Standing<Proof> {
        for round in rounds {
            match self.round(round) {
                Standing::Solved(placements, ()) => match prove(&self.pools, &placements) {
                    Ok(proof) => return Standing::Solved(placements, proof),
                    Err(unproved) => self.ban(&unproved, &placements),
                },
                Standing::Refuted(refutation) => return Standing::Refuted(refutation),
                Standing::Stuck => return Standing::Stuck,
                Standing::Open if self.pools.context.deadline.has_passed() => break,
                Standing::Open => {}
            }
        }
        Standing::Open
    }

    /// Looks for patterns and packs them; failing that, searches exhaustively as far as the round's
    /// effort goes; failing that, every other round, repeats a schedule of a shorter period.
    fn round(&mut self, round: usize) -> Standing<()> {
        let found = |placements: Option<Vec<Placement>>, otherwise| {
            placements.map_or(otherwise, |all| Standing::Solved(all, ()))
        };
        if let Some(placements) = find(&mut self.pools, round) {
            return Standing::Solved(placements, ());
        }
        match self.refute(round) {
            Ruling::Refuted(refutation) => Standing::Refuted(refutation),
            Ruling::Candidate(plan) => found(self.pools.place(&plan).into_iter().collect(), Standing::Stuck),
            Ruling::Doubtful => Standing::Stuck,
            Ruling::OutOfWork if self.tries_divisors && round % 2 == 1 => {
                found(self.repeat_a_divisor(round), Standing::Open)
            }
            Ruling::OutOfWork => Standing::Open,
        }
    }

    fn refute(&mut self, round: usize) -> Ruling {
        let (context, period, before) = (self.pools.context, self.pools.period, self.refuter.work);
        context.settings.report(Phase::Refuting, Some(period), 0, 0);
        if let Some(refutation) = (round == 0).then(|| self.plant_without_gain()).flatten() {
            return Ruling::Refuted(refutation);
        }
        let effort = effort_of(if self.refuter_lags { round.saturating_sub(LAG) } else { round });
        let ruling = self.refuter.refute(context.premises(), period, effort, &mut self.pools);
        self.pools.packing_work += self.refuter.work - before;
        let needed = self.proved_needs().needed;
        self.pools.hints.iter_mut().zip(needed).for_each(|(hint, needed)| *hint = needed.max(*hint));
        ruling
    }

    /// A plant that needs service, and that no gain stabilises even in every slot.
    fn plant_without_gain(&self) -> Option<Refutation> {
        let (context, needs, leanest) = (self.pools.context, self.proved_needs(), self.pools.leanest());
        let refute = |(&index, &needed): (&usize, &usize)| {
            let plant = &context.problem.plants()[index];
            let is_suspect = plant.needs_design()
                && leanest[index].is_none()
                && needed > 0
                && !context.deadline.has_passed();
            (is_suspect && !works_with_every_slot(&plant.with_phase(0), context.deadline))
                .then(|| Refutation::by_plant(context.premises(), index))?
        };
        let fits = needs.shortage(context.problem, &context.classes).is_none();
        fits.then(|| context.classes.leaders().par_iter().zip(&needs.needed).find_map_first(refute))?
    }

    /// Whether the plant had a pattern that could be proved neither stable nor unstable.
    pub(super) fn has_doubts(&self, plant: usize) -> bool {
        self.refuter.doubtful.contains(&self.pools.context.class_of(plant))
            || self.pools.of(plant).has_doubts()
    }

    /// A schedule whose period divides this one serves it too, and is far easier to find. The
    /// shortest divisors get as many rounds as this period has had, while the round's work lasts.
    fn repeat_a_divisor(&mut self, round: usize) -> Option<Vec<Placement>> {
        let (context, period) = (self.pools.context, self.pools.period);
        let end = self.pools.packing_work + DIVISORS * effort_of(round);
        for divisor in context.divisors(period) {
            if self.pools.packing_work >= end || context.deadline.has_passed() {
                break;
            }
            let mut shorter = Self { tries_divisors: false, ..Self::new(context, divisor) };
            let standing = shorter.run(0..=round, &|_, _| Ok(()));
            self.pools.packing_work += shorter.pools.work() + shorter.pools.overhead();
            if let Standing::Solved(placements, ()) = standing {
                return repeated(&mut self.pools, &shorter.pools.plan(&placements));
            }
        }
        None
    }

    /// Never offers these plants their patterns again.
    fn ban(&mut self, plants: &[usize], placements: &[Placement]) {
        plants.iter().for_each(|&plant| self.pools.of_mut(plant).ban(placements[plant].entry));
    }

    /// What each class is proved to need so far.
    pub fn proved_needs(&self) -> Needs {
        self.refuter.needs(self.pools.context.premises(), self.pools.period)
    }
}
