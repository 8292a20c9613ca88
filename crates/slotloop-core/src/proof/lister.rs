//! Finds what remains of one part's patterns in one period, count by count, with a proof against each of the rest.

use std::cell::Cell;
use std::collections::BTreeMap;

use slotloop_check::impossible::{Exclusion, List, MOST_STEPS, Obstacle, Part, Remaining};
use slotloop_check::{self as check, PrefixBound};

use super::certificate::find_growth;
use super::obstacle::obstacle_on;
use crate::Plant;
use crate::law::ClosedLoop;
use crate::model::{Gains, Necklaces, Pattern, binomial};
use crate::moments::{Rater, work_of_rating};
use crate::settings::Deadline;

/// The work of one step of a walk, of judging a small loop under a given controller, and of looking for an obstacle.
const STEP: f64 = 300.0;
const RATING: f64 = 1e4;
const OBSTRUCTING: f64 = 2e5;
/// Under a given controller, forms that prove growth take about as long as so many ratings.
const GROWTH_RATINGS: f64 = 3.0;
const STEPS_PER_LOOK_AT_CLOCK: usize = 64;
/// A walk that is this many times too long is still begun if it can pass over families of patterns: where
/// none is expected to remain, and where some will.
const MOST_PRUNED: f64 = 1e6;
const MOST_PRUNED_IN_A_LIST: f64 = 30.0;
/// More patterns than this would not fit into a witness.
const MOST_KEPT: usize = 400_000;

/// What is known of a part, from round to round.
pub(super) struct Listing {
    remaining: Remaining,
    /// The most tries that the rules allow it.
    most: usize,
    /// One pattern for all that the loop cannot tell apart.
    kept: Vec<check::Pattern>,
    obstacles: BTreeMap<check::Pattern, Obstacle>,
    /// Whether some pattern is known to remain at the count that comes next.
    is_settled: bool,
    /// The pattern that a walk met there, until the search has been told of it.
    pub leanest_met: Option<Pattern>,
}

/// One round's work on a listing.
pub(super) struct Lister<'a> {
    part: &'a Part<'a>,
    /// From phase 0, as every pattern of a walk is.
    plant: Plant,
    listing: &'a mut Listing,
    /// The lowest count that the search found stable.
    leanest: Option<usize>,
    rater: Option<Rater<'a>>,
    prefix: Option<PrefixBound>,
    deadline: &'a Deadline,
    limit: f64,
    pub work: f64,
}

fn count_of(pattern: &check::Pattern) -> usize {
    pattern.slots.iter().map(Vec::len).sum()
}

/// The work of judging a pattern with so many tries.
fn rating_of(plant: &Plant, count: usize) -> f64 {
    RATING.max(work_of_rating(plant.loop_states(), plant.link_states(), count))
}

impl Listing {
    pub fn new(part: &Part<'_>) -> Self {
        let remaining = Remaining { below: part.least_by_bounds(), patterns: Vec::new() };
        Self {
            remaining,
            most: part.most_by_rules(),
            kept: Vec::new(),
            obstacles: BTreeMap::new(),
            is_settled: false,
            leanest_met: None,
        }
    }

    /// The fewest tries that it can have; `None` if the rules allow too few.
    pub fn least(&self) -> Option<usize> {
        Some(self.remaining.least()).filter(|&least| least <= self.most)
    }

    /// The list that proves this of the plant, unless the bounds do, and the exclusions that it needs.
    pub fn into_proof(
        self,
        part: &Part<'_>,
        plant: usize,
        remaining: &Remaining,
    ) -> Option<(List, Vec<Exclusion>)> {
        let tries = remaining.below.checked_sub(1).filter(|&tries| tries >= part.least_by_bounds())?;
        let kept = self
            .kept
            .iter()
            .filter(|pattern| count_of(pattern) <= tries)
            .map(|pattern| part.spelled(pattern));
        // The obstacles of the last count where nothing remains may cover the lower ones.
        let last_empty = remaining.least().saturating_sub(1);
        let mut at_last =
            self.obstacles.iter().filter(|(pattern, _)| count_of(pattern) == last_empty).peekable();
        let covers = at_last.peek().is_some() && at_last.all(|(_, obstacle)| part.extends_to_fewer(obstacle));
        let needed = if covers { last_empty } else { 0 }..=tries;
        let obstacles = self.obstacles.into_iter().filter(|(pattern, _)| needed.contains(&count_of(pattern)));
        let exclusions =
            obstacles.map(|(pattern, obstacle)| Exclusion::new(plant, &pattern, obstacle)).collect();
        Some((List { plant, side: part.side, tries, kept: kept.collect() }, exclusions))
    }
}

impl<'a> Lister<'a> {
    pub fn new(
        part: &'a Part<'a>,
        plant: &Plant,
        listing: &'a mut Listing,
        leanest: Option<usize>,
        work: f64,
        deadline: &'a Deadline,
    ) -> Self {
        // However large the plant, it gets as many ratings as a small one.
        let limit = (work * rating_of(plant, 1) / RATING).min(STEP * MOST_STEPS as f64);
        let plant = plant.with_phase(0);
        Self { part, plant, listing, leanest, rater: None, prefix: None, deadline, limit, work: 0.0 }
    }

    /// Rules out its next count, if nothing remains there and its work allows. Says whether it did.
    pub fn raise(&mut self) -> bool {
        let (part, count) = (self.part, self.listing.remaining.below);
        self.listing.is_settled |=
            self.listing.least() != Some(count) || self.leanest.is_some_and(|leanest| leanest <= count);
        if self.listing.is_settled || !self.can_walk(count..=count, MOST_PRUNED) {
            return false;
        }
        // A walk comes to even spacing last, though that is the likeliest to remain.
        if part.is_plain() {
            let even = Pattern::even(part.period, count).necklace().0;
            let (is_kept, work) = self.keeps(&part.pattern(even.tries()));
            (self.listing.is_settled, self.work) = (is_kept, self.work + work);
        }
        !self.listing.is_settled && self.walk(true)
    }

    /// The highest count that it can have, with so many tries to spare.
    fn most(&self, spare: usize) -> usize {
        (self.listing.remaining.least() + spare).min(self.listing.most)
    }

    /// Lists every count that it can have, as far as its work allows.
    pub fn list(&mut self, spare: usize) {
        if self.can_walk(self.listing.remaining.below..=self.most(spare), MOST_PRUNED_IN_A_LIST) {
            while self.listing.remaining.below <= self.most(spare) && self.walk(false) {}
        }
    }

    /// Whether the work that is left may suffice for these counts, if pruning saves up to this factor.
    fn can_walk(&self, mut counts: impl Iterator<Item = usize>, pruned: f64) -> bool {
        let (part, samples) = (self.part, self.part.period / self.plant.sample_slots());
        let places = (samples * part.width()) * part.links.len();
        let necklaces = |count: usize| Necklaces::estimate(part.period, count, self.plant.max_gap());
        let price = |count: usize| match (part.is_plain(), self.plant.needs_design()) {
            (true, true) => OBSTRUCTING * necklaces(count),
            (true, false) => rating_of(&self.plant, count) * necklaces(count) / pruned,
            (false, _) => STEP * binomial(places, count) / samples as f64 / pruned.min(MOST_PRUNED_IN_A_LIST),
        };
        counts
            .try_fold(self.work, |sum, count| Some(sum + price(count)).filter(|&sum| sum <= self.limit))
            .is_some()
    }

    /// Whether the pattern remains, and the work that it took to tell. Keeping one is never wrong.
    fn keeps(&mut self, pattern: &check::Pattern) -> (bool, f64) {
        if self.listing.obstacles.contains_key(pattern) {
            return (false, STEP);
        }
        let (part, own, rating) =
            (self.part, Pattern::from(pattern), rating_of(&self.plant, count_of(pattern)));
        if self.rater.is_none() && part.side.is_none() {
            self.rater = Rater::new(&self.plant, self.deadline);
        }
        let estimate = self.rater.as_mut().map(|rater| rater.rate(&own));
        if estimate.is_some_and(|rate| rate < self.plant.max_rate()) {
            return (true, rating);
        }
        if part.fails_by_traces(pattern) {
            return (false, rating);
        }
        let obstacle = match estimate.zip(Gains::given(&self.plant)) {
            Some((estimate, gains)) => find_growth(
                &ClosedLoop::with_gains(&self.plant, gains, own),
                estimate,
                self.plant.max_rate(),
                self.deadline,
            ),
            None => {
                let (plant, member) = (&self.plant, part.bounds().member());
                let mut sides = plant.sides().iter().filter(|&&side| part.side.is_none_or(|own| own == side));
                sides.find_map(|&side| obstacle_on(side, plant, member, pattern, self.deadline))
            }
        };
        let is_kept = obstacle.is_none();
        self.listing.obstacles.extend(obstacle.map(|obstacle| (pattern.clone(), obstacle)));
        (is_kept, if estimate.is_some() { GROWTH_RATINGS * rating } else { OBSTRUCTING.max(rating) })
    }

    /// Frees its prefix bound, which has a matrix for every gap.
    pub fn rest(&mut self) {
        self.prefix = None;
    }

    /// Goes through the next count, and says whether it came to the end.
    fn walk(&mut self, ends_at_first_kept: bool) -> bool {
        let (part, deadline, limit, count) =
            (self.part, self.deadline, self.limit, self.listing.remaining.below);
        let mut charged = self.prefix.as_ref().map_or(0.0, PrefixBound::work);
        let (mut prefix, work) = (self.prefix.take().or_else(|| part.prefix_bound()), Cell::new(self.work));
        // Each word is read through once for its signature.
        let step = if part.is_plain() { STEP } else { STEP * (1 + count / 4) as f64 };
        let (mut steps, mut kept) = (0_usize, Vec::new());
        // A step that asks the prefix bound can take a hundred times as long as one that does not.
        let mut gives_up = |pruning: f64| {
            steps += 1;
            work.set(work.get() + step + pruning - std::mem::replace(&mut charged, pruning));
            work.get() > limit || (steps.is_multiple_of(STEPS_PER_LOOK_AT_CLOCK) && deadline.has_passed())
        };
        let mut keeps = |pattern: &check::Pattern| {
            let (is_kept, spent) = self.keeps(pattern);
            work.set(work.get() + spent);
            kept.extend(is_kept.then(|| pattern.clone()));
            let is_over = (is_kept && ends_at_first_kept) || self.listing.kept.len() + kept.len() > MOST_KEPT;
            (!is_over && (spent <= RATING || !deadline.has_passed())).then_some(is_kept)
        };
        let found = part.walk(count, prefix.as_mut(), &mut gives_up, &mut keeps);
        (self.work, self.prefix) = (work.get(), prefix);
        if let Some(first) = kept.first().filter(|_| !self.listing.is_settled) {
            (self.listing.is_settled, self.listing.leanest_met) = (true, Some(Pattern::from(first)));
        }
        let Some(patterns) = found else { return false };
        self.listing.remaining.patterns.extend(patterns);
        self.listing.remaining.below += 1;
        self.listing.kept.extend(kept);
        true
    }

    /// What a proof needs of it: every count that it can have with so many tries to spare, if those
    /// are listed, and else only its least count.
    pub fn remaining(&self, spare: Option<usize>) -> Remaining {
        let known = &self.listing.remaining;
        match spare.map(|spare| self.most(spare)).filter(|&most| most < known.below) {
            Some(most) => {
                let patterns = known.patterns.iter().filter(|pattern| count_of(pattern) <= most);
                Remaining { below: most + 1, patterns: patterns.cloned().collect() }
            }
            None => Remaining { below: known.least(), patterns: Vec::new() },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Classes;
    use crate::proof::tests::hard_to_refute;
    use crate::proof::{Bounds, Premises};

    #[test]
    fn a_walk_pays_for_the_products_that_prune_it() {
        let (problem, deadline) = (&hard_to_refute(), &Deadline::never());
        let (plant, classes) = (&problem.plants()[0], &Classes::of(problem.plants()));
        let bounds = &[Bounds::proved(plant, deadline)];
        let network = Premises { problem, classes, bounds, deadline }.network().unwrap();
        let (part, budget) = (&network.parts(64)[0], 1e7);
        let mut listing = Listing::new(part);
        let mut lister = Lister::new(part, plant, &mut listing, None, budget, deadline);
        while lister.raise() {}
        let pruning = lister.prefix.as_ref().unwrap().work();
        assert!(budget / 2.0 < pruning && pruning <= lister.work && lister.work < 1.1 * budget, "{pruning}");
    }
}
