//! Runs rounds over the periods that the problem allows, until one is solved or all are refuted.
//!
//! Short periods get more effort than long ones, so a hard period delays the rest but never blocks them.

use super::Context;
use super::census::MOST_OBSTACLES;
use super::gap_game::clashing_plants;
use super::packer::Placement;
use super::period::{PeriodSearch, Step};
use super::refute::{Ground, Refutation};
use crate::proof::{Tally, shares_exceed_capacity};

/// Beyond this round even a small problem would take days.
const LAST_ROUND: usize = 18;
/// In the first sweep so many open periods are tried; each later sweep reaches three times as far.
const FIRST_SWEEP: usize = 24;
/// After a schedule is found, shorter periods get this much more work, or as much as was spent.
const SHORTENING: f64 = 6e8;
/// The work after which a plant that was never stable is given up on.
const PATIENCE: f64 = 3e9;

pub(crate) enum Conclusion<'a, Proof> {
    Solved { search: PeriodSearch<'a>, placements: Vec<Placement>, proof: Proof, shortest: Option<bool> },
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

/// `prove` certifies a schedule, or names the plants that it could not.
pub(crate) fn conclude<'a, Proof>(
    context: &'a Context<'a>,
    prove: impl Fn(&PeriodSearch<'a>, &[Placement]) -> Result<Proof, Vec<usize>>,
) -> Conclusion<'a, Proof> {
    let problem = context.problem;
    let mut sweeper = Sweeper {
        context,
        refuted: None,
        closest: None,
        solved: None,
        work: 0.0,
        end: f64::INFINITY,
        longest: 0,
    };
    let mut pending = match problem.period() {
        Some(period) => vec![Pending { period, rounds: 0, stuck: false }],
        None => match any_period_refutation(context) {
            Some(refutation) => return Conclusion::Refuted(refutation),
            None => sweeper.periods_past_bounds(),
        },
    };
    for sweep in 0..=LAST_ROUND {
        if let Some(refutation) = sweeper.sweep(sweep, &mut pending, &prove) {
            return Conclusion::Refuted(refutation);
        }
        if sweep == 2
            && sweeper.solved.is_none()
            && !pending.is_empty()
            && problem.period().is_some()
            && let Some(refutation) = any_period_refutation(context)
        {
            return Conclusion::Refuted(refutation);
        }
        if pending.iter().all(|pending| pending.stuck) || sweeper.is_over() {
            break;
        }
    }
    sweeper.conclusion(&pending)
}

fn any_period_refutation(context: &Context<'_>) -> Option<Refutation> {
    if shares_exceed_capacity(context.problem, &context.classes, context.bounds()) {
        return Some(Refutation::by_bounds(Ground::Shares));
    }
    let plants = clashing_plants(context.problem, context.deadline)?;
    Some(Refutation { ground: Ground::Gaps(plants), exhaustive: true, exclusions: Vec::new() })
}

struct Sweeper<'a, Proof> {
    context: &'a Context<'a>,
    /// The refutations so far, merged. The ground is that of the longest period.
    refuted: Option<(usize, Refutation)>,
    closest: Option<(f64, PeriodSearch<'a>)>,
    solved: Option<(PeriodSearch<'a>, Vec<Placement>, Proof)>,
    work: f64,
    /// The work at which to stop.
    end: f64,
    longest: usize,
}

impl<'a, Proof> Sweeper<'a, Proof> {
    fn is_over(&self) -> bool {
        self.work >= self.end || self.context.deadline.has_passed()
    }

    fn periods_past_bounds(&mut self) -> Vec<Pending> {
        let context = self.context;
        let mut pending = Vec::new();
        for period in 1..=context.problem.max_period() {
            let tally = (!context.deadline.has_passed())
                .then(|| Tally::new(context.problem, context.bounds(), period));
            match tally.and_then(|tally| Some((tally.shortage(context.problem, &context.classes)?, tally))) {
                Some((shortage, tally)) => {
                    self.record(period, Refutation::by_bounds(Ground::Shortage(tally, shortage)))
                }
                None => pending.push(Pending { period, rounds: 0, stuck: false }),
            }
        }
        pending
    }

    fn record(&mut self, period: usize, mut refutation: Refutation) {
        let Some((longest, merged)) = &mut self.refuted else {
            self.refuted = Some((period, refutation));
            return;
        };
        merged.exclusions.append(&mut refutation.exclusions);
        merged.exhaustive |= refutation.exhaustive || merged.exclusions.len() > MOST_OBSTACLES;
        merged.exclusions.truncate(MOST_OBSTACLES);
        if period > *longest {
            (*longest, merged.ground) = (period, refutation.ground);
        }
    }

    /// Gives each pending period the rounds that it is due. Returns a refutation of all periods, if one turns up.
    fn sweep(
        &mut self,
        sweep: usize,
        pending: &mut Vec<Pending>,
        prove: &impl Fn(&PeriodSearch<'a>, &[Placement]) -> Result<Proof, Vec<usize>>,
    ) -> Option<Refutation> {
        let mut rank = 0;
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
            let kept = self.closest.take_if(|(_, search)| search.period == period).map(|(_, search)| search);
            let first_round = if kept.is_some() { rounds } else { 0 };
            let mut search = kept.unwrap_or_else(|| PeriodSearch::new(self.context, period));
            let before = search.work();
            let (step, proof) = run_rounds(&mut search, first_round..=last_round, prove);
            self.work += search.work() - before + search.overhead();
            self.longest = self.longest.max(period);
            match (step, proof) {
                (Step::Found(placements), Some(proof)) => {
                    pending.truncate(rank);
                    self.end = self.end.min(self.work + self.work.max(SHORTENING));
                    self.solved = Some((search, placements, proof));
                }
                (Step::Refuted(refutation), _) if matches!(refutation.ground, Ground::NoGain(_)) => {
                    return Some(refutation);
                }
                (Step::Refuted(refutation), _) => {
                    pending.remove(rank);
                    self.record(period, refutation);
                }
                (step, _) => {
                    pending[rank] =
                        Pending { period, rounds: last_round + 1, stuck: matches!(step, Step::Stuck) };
                    self.keep_if_closest(search);
                    rank += 1;
                }
            }
        }
        let starved = self.closest.as_ref().is_some_and(|(excess, _)| *excess > 1e6);
        if starved
            && self.solved.is_none()
            && self.work > PATIENCE
            && sweep >= 2
            && !self.may_yet_refute(pending)
        {
            self.end = self.work;
        }
        None
    }

    /// Whether the one period left is short enough for every pattern to be tried.
    fn may_yet_refute(&self, pending: &[Pending]) -> bool {
        let affordable = |search: &PeriodSearch<'_>| {
            let starved = search.pools.iter().filter(|pool| pool.least_count().is_none());
            starved.take(1).all(|pool| pool.price_of_census(search.period / 2, true) < 10.0 * PATIENCE)
        };
        pending.len() == 1 && self.closest.as_ref().is_some_and(|(_, search)| affordable(search))
    }

    fn keep_if_closest(&mut self, search: PeriodSearch<'a>) {
        let needed: f64 = search
            .leanest()
            .iter()
            .map(|count| count.map_or(1e7, |count| count as f64 / search.period as f64))
            .sum();
        if self.closest.as_ref().is_none_or(|(least, _)| needed < *least) {
            self.closest = Some((needed, search));
        }
    }

    fn conclusion(self, pending: &[Pending]) -> Conclusion<'a, Proof> {
        let free_period = self.context.problem.period().is_none();
        if let Some((search, placements, proof)) = self.solved {
            return Conclusion::Solved {
                search,
                placements,
                proof,
                shortest: free_period.then_some(pending.is_empty()),
            };
        }
        if let Some((_, mut refutation)) = self.refuted.filter(|_| pending.is_empty()) {
            if free_period {
                refutation.ground = Ground::EveryPeriod(Box::new(refutation.ground));
            }
            return Conclusion::Refuted(refutation);
        }
        let search = self.closest.map(|(_, search)| search);
        let in_doubt = |&plant: &usize| {
            let pool = search.as_ref().map(|search| &search.pools[self.context.classes.of_plant()[plant]]);
            pool.is_some_and(|pool| pool.censuses.keys().any(|&count| pool.doubtful(count).next().is_some()))
        };
        let unproved = (0..self.context.problem.plants().len()).filter(in_doubt).collect();
        let first = pending.first().map_or(1, |pending| pending.period);
        Conclusion::Open(Doubt { search, periods: (first, self.longest.max(first)), unproved })
    }
}

fn run_rounds<'a, Proof>(
    search: &mut PeriodSearch<'a>,
    rounds: std::ops::RangeInclusive<usize>,
    prove: &impl Fn(&PeriodSearch<'a>, &[Placement]) -> Result<Proof, Vec<usize>>,
) -> (Step, Option<Proof>) {
    for round in rounds {
        match search.round(round) {
            Step::Found(placements) => match prove(search, &placements) {
                Ok(proof) => return (Step::Found(placements), Some(proof)),
                Err(plants) => plants.into_iter().for_each(|plant| search.ban(plant, placements[plant])),
            },
            Step::Open if !search.context.deadline.has_passed() => {}
            step => return (step, None),
        }
    }
    (Step::Open, None)
}

/// A few rounds of finding for one period, for as long as `work` lasts.
pub(crate) fn find_quickly<'a>(
    context: &'a Context<'a>,
    period: usize,
    work: &mut f64,
) -> Option<(PeriodSearch<'a>, Vec<Placement>)> {
    let mut search = PeriodSearch::new(context, period);
    let mut placements = None;
    for round in 0..3 {
        if placements.is_none() && (round == 0 || 8.0 * search.work() < *work) {
            placements = search.find(round);
        }
    }
    *work -= search.work() + 3000.0 * context.problem.plants().len() as f64;
    placements.map(|placements| (search, placements))
}
