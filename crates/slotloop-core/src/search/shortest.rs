//! Runs rounds over the periods that the problem allows, until one is solved or all are refuted.
//!
//! Short periods get more effort than long ones, so a hard period delays the rest but never blocks them.

use super::context::Context;
use super::exhaustive::Rigour;
use super::judge::works_with_every_slot;
use super::period::{PeriodSearch, Prove, Standing};
use super::pool::{Placement, Pool};
use super::pools::Pools;
use super::shares::{OpenPeriods, Shares};
use crate::Loss;
use crate::proof::{Ground, Refutation, Refuter, supply};

/// Beyond this round even a small problem would take days.
const LAST_ROUND: usize = 18;
/// In the first sweep so many open periods are tried; each later sweep reaches three times as far.
const FIRST_SWEEP: usize = 24;
/// Listing gets harder with the period, and a no needs them all. So once this many have withstood a sweep's
/// effort, the refuter lags in the longer ones.
const RESISTING_PERIODS: usize = 4;
/// The sweep by which an easy problem is solved, so that proved bounds are worth their work.
const EASY_SWEEPS: usize = 2;
/// Shares get this much work, and so many times that of the search.
const SHARES_BASE: f64 = 1e8;
const SHARES_PER_SEARCH: f64 = 8.0;
/// After a schedule is found, shorter periods get this much more work, or as much as was spent.
const SHORTENING: f64 = 6e8;
/// The work after which a plant that was never stable is given up on.
const PATIENCE: f64 = 3e9;
/// The same where a plant fails on perfect links, or the network is far too small.
const BRIEF_PATIENCE: f64 = 1e8;
/// That is when the leanest patterns would still take this many times the network after so many more
/// sweeps that each gain as much as the last.
const FAR_OVERLOAD: f64 = 1.5;
const SWEEPS_AHEAD: i32 = 2;
/// It is kept on with if rating all its patterns is at most this much work, since that ends in a proof.
const PATIENCE_FOR_A_PROOF: f64 = 3e10;

pub(crate) enum Conclusion<'a, Proof> {
    Solved {
        pools: Pools<'a>,
        placements: Vec<Placement>,
        proof: Proof,
        shortest: Option<bool>,
        /// Of the periods that were ruled out on the way.
        shorter: Option<Refutation>,
    },
    Refuted(Refutation),
    Open(Doubt<'a>),
}

/// Where an undecided search stands.
pub(crate) struct Doubt<'a> {
    /// The period that came closest, if any was tried.
    pub search: Option<PeriodSearch<'a>>,
    /// The shortest period that was not refuted, and the longest that was tried.
    pub periods: (usize, usize),
    /// The plants that had a pattern which could be proved neither stable nor unstable.
    pub unproved: Vec<usize>,
}

/// A period that is not yet refuted.
struct Pending {
    period: usize,
    rounds: usize,
    stuck: bool,
}

impl Pending {
    fn new(period: usize) -> Self {
        Self { period, rounds: 0, stuck: false }
    }
}

/// `prove` certifies a schedule, or names the plants that it could not.
pub(crate) fn conclude<'a, Proof>(
    context: &'a Context<'a>,
    prove: &Prove<'_, Proof>,
) -> Conclusion<'a, Proof> {
    let problem = context.problem;
    let mut sweeper =
        Sweeper { context, refuted: None, closest: None, solved: None, work: 0.0, end: None, longest: 0 };
    let mut pending = match problem.period() {
        Some(period) => vec![Pending::new(period)],
        None => match refute_every_period(context) {
            Some(refutation) => return Conclusion::Refuted(refutation),
            None => sweeper.past_bounds(context.periods().map(Pending::new)),
        },
    };
    let mut shares = Shares::default();
    for sweep in 0..=LAST_ROUND {
        if let Some(refutation) = sweeper.sweep(sweep, &mut pending, prove) {
            return Conclusion::Refuted(refutation);
        }
        // A search that gives up early still tries the proofs that an easy one can do without.
        let gives_up = sweep < EASY_SWEEPS && sweeper.end.is_some();
        if (sweep == EASY_SWEEPS || gives_up)
            && sweeper.solved.is_none()
            && !pending.is_empty()
            && problem.period().is_some()
            && let Some(refutation) = refute_every_period(context)
        {
            return Conclusion::Refuted(refutation);
        }
        // One share rules out many periods, each of which would take its own listing in the next sweep.
        let is_due = sweep + usize::from(problem.period().is_none()) >= EASY_SWEEPS;
        if (is_due || gives_up) && sweeper.raise_shares(&mut shares, &pending) {
            if let Some(refutation) = Refutation::by_shares(context.premises()) {
                return Conclusion::Refuted(refutation);
            }
            let open_before = pending.len();
            pending = sweeper.under_new_bounds(pending);
            // Bounds that still rule periods out may finish the job with the work of another sweep.
            if pending.len() < open_before {
                sweeper.end = None;
            }
        }
        if pending.iter().all(|pending| pending.stuck) || sweeper.is_over() {
            break;
        }
    }
    sweeper.conclusion(&pending)
}

/// A refutation that needs no period, from the plants' shares or their `max_gap`.
fn refute_every_period(context: &Context<'_>) -> Option<Refutation> {
    Refutation::by_shares(context.premises()).or_else(|| Refutation::by_gaps(context.premises()))
}

/// How far a period is from a schedule. Fewer plants without a stable pattern is nearer, and then a lower load.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Distance {
    starved: usize,
    /// The channels that the leanest patterns of the other plants take.
    load: f64,
}

/// A sweep gives every open period its next round, or fewer rounds the longer the period is.
struct Sweeper<'a, Proof> {
    context: &'a Context<'a>,
    /// The refutations so far, merged. The ground is that of the longest period.
    refuted: Option<(usize, Refutation)>,
    closest: Option<(Distance, PeriodSearch<'a>)>,
    solved: Option<(Pools<'a>, Vec<Placement>, Proof)>,
    work: f64,
    /// The work at which to stop.
    end: Option<f64>,
    longest: usize,
}

impl<'a, Proof> Sweeper<'a, Proof> {
    fn is_over(&self) -> bool {
        self.end.is_some_and(|end| self.work >= end) || self.context.deadline.has_passed()
    }

    /// While the leanest patterns found do not fit, tries to prove that none do. Says whether any bound rose.
    fn raise_shares(&self, shares: &mut Shares, pending: &[Pending]) -> bool {
        let Some((distance, search)) = self.closest.as_ref().filter(|_| self.solved.is_none()) else {
            return false;
        };
        let (context, period) = (self.context, search.pools.period);
        let room = supply(context.problem, period).total as f64 / period as f64;
        let periods = &Vec::from_iter(pending.iter().map(|pending| pending.period));
        let open = OpenPeriods { periods, known: search.proved_needs() };
        (distance.starved > 0 || distance.load > room)
            && shares.raise(context, &open, SHARES_BASE + SHARES_PER_SEARCH * self.work)
    }

    /// The periods that are open once the bounds have risen. Lists and splits depend on the bounds, so they are made again.
    fn under_new_bounds(&mut self, mut pending: Vec<Pending>) -> Vec<Pending> {
        self.closest.iter_mut().for_each(|(_, search)| search.refuter = Refuter::default());
        let reopened = self.refuted.iter_mut().flat_map(|(_, refutation)| refutation.reopen_splits());
        pending.extend(reopened.map(Pending::new));
        pending.sort_by_key(|pending| pending.period);
        self.past_bounds(pending.into_iter())
    }

    /// Those that the bounds leave open. The others are recorded as refuted.
    fn past_bounds(&mut self, periods: impl Iterator<Item = Pending>) -> Vec<Pending> {
        let context = self.context;
        let mut pending = Vec::new();
        for open @ Pending { period, .. } in periods {
            match (!context.deadline.has_passed())
                .then(|| Refutation::by_bounds(context.premises(), period))
                .flatten()
            {
                Some(refutation) => self.record(period, refutation),
                None => pending.push(open),
            }
        }
        pending
    }

    fn record(&mut self, period: usize, refutation: Refutation) {
        let Some((longest, merged)) = &mut self.refuted else {
            self.refuted = Some((period, refutation));
            return;
        };
        merged.merge(refutation, period > *longest);
        *longest = period.max(*longest);
    }

    /// Gives each pending period the rounds that it is due. Returns a refutation of all periods, if one turns up.
    fn sweep(
        &mut self,
        sweep: usize,
        pending: &mut Vec<Pending>,
        prove: &Prove<'_, Proof>,
    ) -> Option<Refutation> {
        let (mut rank, load_before) = (0, self.closest.as_ref().map(|(distance, _)| distance.load));
        while rank < pending.len() && !self.is_over() {
            let Some(last_round) = sweep.checked_sub((1 + 2 * rank / FIRST_SWEEP).ilog(3) as usize) else {
                break;
            };
            let Pending { period, rounds, stuck } = pending[rank];
            if stuck || rounds > last_round {
                rank += 1;
                continue;
            }
            // Only the closest period keeps its pools between sweeps, which bounds memory.
            let kept =
                self.closest.take_if(|(_, search)| search.pools.period == period).map(|(_, search)| search);
            let first_round = if kept.is_some() { rounds } else { 0 };
            let mut search = kept.unwrap_or_else(|| PeriodSearch::new(self.context, period));
            search.refuter_lags =
                pending[..rank].iter().filter(|shorter| !shorter.stuck).nth(RESISTING_PERIODS - 1).is_some();
            let before = search.pools.work();
            let standing = search.run(first_round..=last_round, prove);
            self.work += search.pools.work() - before + search.pools.overhead();
            self.longest = self.longest.max(period);
            match standing {
                Standing::Solved(placements, proof) => {
                    pending.truncate(rank);
                    self.end.get_or_insert(self.work + self.work.max(SHORTENING));
                    self.solved = Some((search.pools, placements, proof));
                }
                Standing::Refuted(refutation) if refutation.covers_every_period() => return Some(refutation),
                Standing::Refuted(refutation) => {
                    pending.remove(rank);
                    self.record(period, refutation);
                }
                Standing::Stuck | Standing::Open => {
                    let stuck = matches!(standing, Standing::Stuck);
                    pending[rank] = Pending { period, rounds: last_round + 1, stuck };
                    self.keep_if_closest(search);
                    rank += 1;
                }
            }
        }
        if self.solved.is_none()
            && sweep > 0
            && self.patience(sweep, load_before).is_some_and(|patience| self.work > patience)
            && !self.may_yet_refute(pending)
        {
            self.end = Some(self.work);
        }
        None
    }

    /// The work after which more cannot be expected to find a schedule, given the load a sweep ago.
    fn patience(&self, sweep: usize, load_before: Option<f64>) -> Option<f64> {
        let (Distance { starved, load }, search) = self.closest.as_ref()?;
        let (context, period) = (self.context, search.pools.period);
        let room = supply(context.problem, period).total as f64 / period as f64;
        let gain = load_before.map_or(1.0, |before| (load / before).min(1.0));
        let is_overloaded = load * gain.powi(SWEEPS_AHEAD) > FAR_OVERLOAD * room;
        let leanest = search.pools.leanest();
        let is_mistuned = |&plant: &usize| {
            let alone = || context.problem.plants()[plant].with_loss(Loss::perfect());
            leanest[plant].is_none() && !works_with_every_slot(&alone(), context.deadline)
        };
        if is_overloaded || context.classes.leaders().iter().any(is_mistuned) {
            Some(BRIEF_PATIENCE)
        } else {
            (*starved > 0 && sweep >= EASY_SWEEPS).then_some(PATIENCE)
        }
    }

    /// Whether the one period left is short enough for every pattern to be tried.
    fn may_yet_refute(&self, pending: &[Pending]) -> bool {
        let affordable = |pools: &Pools<'_>| {
            let price = |pool: &Pool<'_>| {
                pool.price_of_enumeration(pool.least_count().unwrap_or(pools.period / 2), Rigour::Proved)
            };
            let starved = pools.by_class.iter().find(|pool| pool.least_count().is_none());
            starved.map_or_else(|| pools.by_class.iter().map(price).sum(), price) < PATIENCE_FOR_A_PROOF
        };
        pending.len() == 1 && self.closest.as_ref().is_some_and(|(_, search)| affordable(&search.pools))
    }

    fn keep_if_closest(&mut self, search: PeriodSearch<'a>) {
        let leanest = search.pools.leanest();
        let distance = Distance {
            starved: leanest.iter().filter(|count| count.is_none()).count(),
            load: leanest.iter().flatten().sum::<usize>() as f64 / search.pools.period as f64,
        };
        if self.closest.as_ref().is_none_or(|(least, _)| distance < *least) {
            self.closest = Some((distance, search));
        }
    }

    fn conclusion(self, pending: &[Pending]) -> Conclusion<'a, Proof> {
        let free_period = self.context.problem.period().is_none();
        if let Some((pools, placements, proof)) = self.solved {
            return Conclusion::Solved {
                pools,
                placements,
                proof,
                shortest: (free_period && !self.context.problem.best_period()).then_some(pending.is_empty()),
                shorter: self.refuted.map(|(_, refutation)| refutation),
            };
        }
        if let Some((_, mut refutation)) = self.refuted.filter(|_| pending.is_empty()) {
            if free_period {
                refutation.ground = Ground::EveryPeriod(Box::new(refutation.ground));
            }
            return Conclusion::Refuted(refutation);
        }
        let search = self.closest.map(|(_, search)| search);
        let in_doubt = |&plant: &usize| search.as_ref().is_some_and(|search| search.has_doubts(plant));
        let unproved = (0..self.context.problem.plants().len()).filter(in_doubt).collect();
        let first = pending.first().map_or(1, |pending| pending.period);
        Conclusion::Open(Doubt { search, periods: (first, self.longest.max(first)), unproved })
    }
}
