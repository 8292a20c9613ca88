//! Proves that a period has no schedule: by bounds, then by each plant's true least count, and
//! last by exact packing of the few patterns that the spare slots still allow.

use rayon::prelude::*;

use super::census::MOST_OBSTACLES;
use super::exact::{self, Backtracking, Candidate};
use super::period::{PeriodSearch, Step};
use super::pool::Pool;
use crate::Phase;
use crate::model::Pattern;
use crate::proof::{Exclusion, Obstacle, Shortage, Tally};

/// The work of round 0 on one census, and on exact packing.
const CENSUS: f64 = 400_000.0;
const BACKTRACKING: f64 = 200_000.0;

/// Why there is no schedule.
#[derive(Clone, Debug)]
pub(crate) enum Ground {
    /// The shares that the plants need exceed the network, whatever the period.
    Shares,
    /// No gain stabilises this plant even if it has every slot. The first exclusion says why.
    NoGain(usize),
    /// The `max_gap` of these plants cannot be met together, whatever the period.
    Gaps(Vec<usize>),
    Shortage(Tally, Shortage),
    /// The slots suffice in number, but the stable patterns do not fit together.
    NoFit(Tally),
    /// Each period up to `max_period` fails on its own ground. This is the last one's.
    EveryPeriod(Box<Ground>),
}

#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    pub ground: Ground,
    /// Whether it rests on a search that the exclusions do not record.
    pub exhaustive: bool,
    pub exclusions: Vec<Exclusion>,
}

impl Refutation {
    pub fn by_bounds(ground: Ground) -> Self {
        Self { ground, exhaustive: false, exclusions: Vec::new() }
    }
}

impl Pool<'_> {
    /// Whether no pattern of this count is stable or in doubt; `None` if that takes more than this much work to tell.
    fn lacks(&mut self, count: usize, prove: bool, work: f64) -> Option<bool> {
        let price = self.price_of_census(count, prove);
        let is_complete = (price > CENSUS && self.sift(count, work))
            || (!self.by_count.contains_key(&count) && price <= work && self.take_census(count, prove));
        let has_stable = self.by_count.contains_key(&count);
        (is_complete || has_stable).then(|| !has_stable && self.doubtful(count).next().is_none())
    }
}

impl PeriodSearch<'_> {
    pub(super) fn refute(&mut self, effort: f64) -> Step {
        let context = self.context;
        context.settings.report(Phase::Refuting, Some(self.period), 0, 0);
        let is_first = self.tally.is_none();
        let mut tally = self.proved_tally();
        let step = self.refute_from(&mut tally, is_first, effort);
        self.hints.iter_mut().zip(&tally.needed).for_each(|(hint, &needed)| *hint = needed.max(*hint));
        self.tally = Some(tally);
        step
    }

    fn refute_from(&mut self, tally: &mut Tally, is_first: bool, effort: f64) -> Step {
        let (context, problem) = (self.context, self.context.problem);
        if is_first
            && tally.shortage(problem, &context.classes).is_none()
            && let Some(refutation) = self.plant_without_gain(tally)
        {
            return Step::Refuted(refutation);
        }
        let settled = self.raise_counts(tally, CENSUS * effort, |_| true);
        if let Some(shortage) = tally.shortage(problem, &context.classes) {
            return Step::Refuted(self.by_counting(tally, shortage));
        }
        let affordable = CENSUS * effort * self.pools.len() as f64;
        if !settled || !self.can_backtrack() || !self.complete_censuses(tally, affordable, |_| true) {
            return Step::Open;
        }
        let has_doubts = self
            .pools
            .iter()
            .any(|pool| pool.censuses.keys().any(|&count| pool.doubtful(count).next().is_some()));
        for with_doubtful in [false, true] {
            let Some(options) = self.options(tally, with_doubtful, |_| 0.0) else { return Step::Open };
            let mut search =
                Backtracking::new(context, self.period, &options, None, BACKTRACKING * effort * 8.0);
            let finished = search.run();
            self.packing_work += BACKTRACKING * effort * 8.0 - search.work_left;
            match search.best {
                Some(_) if with_doubtful => return Step::Stuck,
                Some(placements) => return Step::Found(placements),
                None if !finished => return Step::Open,
                None if !has_doubts => break,
                None => {}
            }
        }
        Step::Refuted(Refutation {
            ground: Ground::NoFit(tally.clone()),
            exhaustive: true,
            exclusions: Vec::new(),
        })
    }

    pub(super) fn can_backtrack(&self) -> bool {
        self.period <= exact::LONGEST_PERIOD && self.context.problem.plants().len() <= exact::MOST_PLANTS
    }

    /// A plant that needs service, and that no gain stabilises even in every slot.
    fn plant_without_gain(&self, tally: &Tally) -> Option<Refutation> {
        let (context, always) = (self.context, Pattern::even(1, 1));
        self.pools.par_iter().zip(context.classes.leaders()).zip(&tally.needed).find_map_first(
            |((pool, &plant), &needed)| {
                let suspect = pool.judge.plant.gain().is_none() && pool.least_count().is_none() && needed > 0;
                if !suspect || context.deadline.has_passed() {
                    return None;
                }
                let judge = &pool.judge;
                let entry = super::Entry::rated(judge.plant, always.clone(), judge.kind, context.deadline);
                let obstacle = (!judge.accepts(&entry))
                    .then(|| Obstacle::find(judge.plant, &always, context.deadline))??;
                Some(Refutation {
                    ground: Ground::NoGain(plant),
                    exhaustive: false,
                    exclusions: vec![Exclusion::new(plant, &always, obstacle)],
                })
            },
        )
    }

    /// Raises each class's count while a census of at most this much work empties it, until the
    /// slots run short. Says whether every count is now the true least.
    pub(super) fn raise_counts(
        &mut self,
        tally: &mut Tally,
        work: f64,
        prove: impl Fn(&Pool<'_>) -> bool + Sync,
    ) -> bool {
        let (context, period) = (self.context, self.period);
        while tally.shortage(context.problem, &context.classes).is_none() {
            let raise = |((pool, needed), bounds): ((&mut Pool<'_>, &mut usize), &crate::proof::Bounds)| {
                if pool.by_count.contains_key(needed) {
                    return Some(false);
                }
                let excluded =
                    bounds.excludes(*needed, period).is_some() || pool.lacks(*needed, prove(pool), work)?;
                *needed += usize::from(excluded);
                Some(excluded)
            };
            let raised: Vec<_> =
                self.pools.par_iter_mut().zip(&mut tally.needed).zip(context.bounds()).map(raise).collect();
            if !raised.contains(&Some(true)) {
                return !raised.contains(&None);
            }
        }
        false
    }

    /// The counts that a class can have in a schedule, given what the others need.
    fn possible_counts(&self, tally: &Tally) -> Vec<Vec<usize>> {
        let spare = tally.supply.total - tally.total(&self.context.classes);
        let of_class = |(&needed, bounds): (&usize, &crate::proof::Bounds)| {
            (needed..=tally.supply.per_plant.min(needed + spare))
                .filter(|&count| bounds.excludes(count, self.period).is_none())
                .collect()
        };
        tally.needed.iter().zip(self.context.bounds()).map(of_class).collect()
    }

    /// Takes a census of every possible count, if that is at most this much work. Says whether it did.
    pub(super) fn complete_censuses(
        &mut self,
        tally: &Tally,
        work: f64,
        prove: impl Fn(&Pool<'_>) -> bool + Sync,
    ) -> bool {
        let counts = self.possible_counts(tally);
        let mut prices = self.pools.iter().zip(&counts).flat_map(|(pool, counts)| {
            let prove = prove(pool);
            counts.iter().map(move |&count| pool.price_of_census(count, prove))
        });
        let complete = |(pool, counts): (&mut Pool<'_>, &Vec<usize>)| {
            counts.iter().all(|&count| pool.take_census(count, prove(pool)))
        };
        prices.try_fold(0.0, |sum, price| Some(sum + price).filter(|&sum| sum <= work)).is_some()
            && self.pools.par_iter_mut().zip(&counts).map(complete).reduce(|| true, |a, b| a && b)
    }

    /// Each class's options for exact packing; `None` if there are too many.
    pub(super) fn options(
        &self,
        tally: &Tally,
        with_doubtful: bool,
        score: impl Fn(f64) -> f64 + Sync,
    ) -> Option<Vec<Vec<Candidate>>> {
        let counts = self.possible_counts(tally);
        let necklaces: Vec<Vec<_>> = (self.pools.iter().zip(&counts))
            .map(|(pool, counts)| {
                let stable = counts.iter().filter_map(|count| pool.by_count.get(count)).flatten();
                let stable = stable
                    .map(|&index| (index, &pool.entries[index].pattern, score(pool.entries[index].score)));
                let doubtful =
                    counts.iter().filter(|_| with_doubtful).flat_map(|&count| pool.doubtful(count));
                stable.chain(doubtful.map(|pattern| (usize::MAX, pattern, 0.0))).collect()
            })
            .collect();
        let affordable = self.total(|class| necklaces[class].len()) * self.period <= exact::MOST_OPTIONS;
        affordable.then(|| {
            necklaces.into_par_iter().map(|necklaces| exact::options(self.context, necklaces)).collect()
        })
    }

    fn by_counting(&self, tally: &Tally, shortage: Shortage) -> Refutation {
        let by_bounds = Tally::new(self.context.problem, self.context.bounds(), self.period);
        let (mut exclusions, mut recorded) = (Vec::new(), by_bounds.clone());
        for (class, pool) in
            self.pools.iter().enumerate().filter(|(class, _)| tally.needed[*class] > by_bounds.needed[*class])
        {
            let census =
                pool.censuses.get(&(tally.needed[class] - 1)).filter(|_| by_bounds.needed[class] > 0);
            if let Some(census) =
                census.filter(|census| census.rejected > 0 && census.obstacles.len() == census.rejected)
            {
                let plant = self.context.classes.leaders()[class];
                exclusions.extend(
                    census
                        .obstacles
                        .iter()
                        .map(|(pattern, obstacle)| Exclusion::new(plant, pattern, obstacle.clone())),
                );
                recorded.needed[class] = tally.needed[class];
            }
        }
        let exhaustive = exclusions.len() > MOST_OBSTACLES
            || recorded.shortage(self.context.problem, &self.context.classes).is_none();
        exclusions.truncate(MOST_OBSTACLES);
        Refutation { ground: Ground::Shortage(tally.clone(), shortage), exhaustive, exclusions }
    }
}
