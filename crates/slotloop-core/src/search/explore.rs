//! Fills a pool: even spacing first, then simulated annealing, or every pattern where they are few.
//!
//! Even spacing and extra slots usually help but sometimes harm, so both only guide the order of trials.

use std::ops::RangeInclusive;

use rand::Rng;

use super::context::Random;
use super::exhaustive::Rigour;
use super::moves::neighbour;
use super::pool::{Pool, Rejection};
use crate::Objective;
use crate::model::{Necklaces, Pattern};

/// The stable patterns that one call may add to all pools together, which bounds memory.
const GATHERED: usize = 75_000;
/// The stable patterns that one call may add to a pool, however many plants there are.
const LEAST_GATHERED: usize = 16;
/// The counts that are explored across the whole range, for a plant with no stable pattern yet.
const SCATTERED_COUNTS: usize = 12;
/// How far below the leanest stable count to look. Lower ones seldom work unless these do.
const LEANER_COUNTS: usize = 2;
/// Rating every pattern is worth this many times the trials of annealing, since it need not be repeated.
const ENUMERATION_BONUS: f64 = 1.5;
/// The temperature falls between these multiples of the typical rise in energy, and then starts again.
const HOTTEST: f64 = 0.6;
const COOLING: f64 = 0.5;
const COOLING_TRIALS: usize = 400;
/// The typical rise is a mean over about so many trials.
const RISES_REMEMBERED: usize = 20;
/// Ratings with a given gain take about as long as reading the clock so many times.
const TRIALS_PER_LOOK_AT_CLOCK: usize = 16;
/// The ways to share a count among the links that are tried with even spacing.
const MOST_MIXES: usize = 24;
/// The most services in a motif. So many in a row can bring most small plants to rest.
const MOTIF_SERVICES: usize = 4;

/// Any energy is lower than none.
fn is_lower(energy: Option<f64>, least: Option<f64>) -> bool {
    energy.is_some_and(|energy| least.is_none_or(|least| energy < least))
}

impl Pool<'_> {
    /// Whether an evenly spaced pattern with this count is stable.
    pub fn try_even(&mut self, count: usize) -> bool {
        self.tried_even.insert(count);
        self.even(count).is_some_and(|necklace| self.consider(necklace).is_ok())
    }

    /// The evenly spaced necklace with this count. Several links share the count as a descent finds best,
    /// which starts from equal shares and from those of the nearest stable count.
    fn even(&mut self, count: usize) -> Option<Pattern> {
        let (frame, links) = (self.frame, self.frame.links());
        if frame.is_plain() {
            return (count <= frame.period).then(|| Pattern::even(frame.period, count).necklace().0);
        }
        let nearest =
            self.by_count.keys().filter(|&&known| known > 0).min_by_key(|known| known.abs_diff(count));
        let known = nearest.and_then(|&known| self.best_of(known)).map(|entry| &self.entries[entry].pattern);
        let weights = known.map(|pattern| (0..links).map(|link| pattern.of_link(link).count()).collect());
        let starts = weights.into_iter().chain([vec![1; links]]);
        let mut untried: Vec<_> = starts.map(|weights| frame.apportion(count, &weights)).collect();
        let (mut tried, mut best) = (Vec::new(), None::<(Option<f64>, Pattern)>);
        while let Some(mix) = untried.pop() {
            // A fleet cannot afford to rate tries that leave the loop as open as none do.
            let is_open = |link: usize| mix[link] == 0 && frame.plant.is_open_without(link);
            if tried.contains(&mix) || (!self.judge.is_one_of_few && count > 0 && (0..links).any(is_open)) {
                continue;
            }
            let mut is_best = best.is_none();
            for necklace in frame.even(&mix).map(|pattern| frame.necklace(&pattern, 0).0) {
                let energy = self.energy(necklace.clone());
                if best.as_ref().is_none_or(|(least, _)| is_lower(energy, *least)) {
                    (best, is_best) = (Some((energy, necklace)), true);
                }
            }
            let pairs = (0..links).flat_map(|from| (0..links).map(move |to| (from, to)));
            for (from, to) in pairs.filter(|&(from, to)| is_best && from != to && mix[from] > 0) {
                let mut next = mix.clone();
                (next[from], next[to]) = (mix[from] - 1, mix[to] + 1);
                untried.insert(0, next);
            }
            tried.push(mix);
            if tried.len() >= MOST_MIXES || self.judge.deadline.has_passed() {
                break;
            }
        }
        best.map(|(energy, necklace)| self.bunched(necklace, energy))
    }

    /// The same tries in a half of the samples, a third, and so on, for as long as that gains. Where much
    /// is lost, a sample seldom crosses two links unless each has several tries.
    fn bunched(&mut self, mut best: Pattern, mut least: Option<f64>) -> Pattern {
        let frame = self.frame;
        if !frame.has_long_samples() || frame.links() == 1 {
            return best;
        }
        let mix: Vec<_> = (0..frame.links()).map(|link| best.of_link(link).count()).collect();
        let spread = mix.iter().copied().max().unwrap_or(0).min(frame.samples());
        let mut served: Vec<_> = (1..=spread).map(|part| spread.div_ceil(part)).collect();
        served.dedup();
        for served in served.into_iter().skip(1) {
            let pattern = frame.even_by_sample(&mix, served).filter(|_| !self.judge.deadline.has_passed());
            let Some((necklace, _)) = pattern.map(|pattern| frame.necklace(&pattern, 0)) else { break };
            let energy = self.energy(necklace.clone());
            if !is_lower(energy, least) {
                break;
            }
            (best, least) = (necklace, energy);
        }
        best
    }

    /// Looks for a low count at which even spacing is stable: up in growing steps, then by bisection.
    pub fn probe_even(&mut self, counts: RangeInclusive<usize>) {
        let (least, most) = counts.into_inner();
        let (mut failed, mut count) = (None, least);
        while count <= most && !self.try_even(count) {
            if count == most || self.judge.deadline.has_passed() {
                return;
            }
            failed = Some(count);
            count = (count + 1 + (count - least) / 3).min(most);
        }
        while let Some(below) = failed.filter(|below| below + 1 < count && !self.judge.deadline.has_passed())
        {
            let middle = below.midpoint(count);
            if self.try_even(middle) { count = middle } else { failed = Some(middle) }
        }
    }

    /// Looks for patterns leaner than any known. Given `extra`, it also looks for more patterns
    /// with the lowest count, and with up to so many services more.
    pub fn widen(
        &mut self,
        counts: RangeInclusive<usize>,
        extra: Option<usize>,
        work: f64,
        random: &mut Random,
    ) {
        let (least, most) = counts.into_inner();
        if self.least_count().is_none() {
            let stride = (most + 1).saturating_sub(least).div_ceil(SCATTERED_COUNTS).max(1);
            for count in (least..=most).step_by(stride) {
                self.explore(count, work, random);
                if self.least_count().is_some() || self.judge.deadline.has_passed() {
                    break;
                }
            }
        }
        let Some(mut leanest) = self.least_count() else { return };
        for count in (least..leanest).rev() {
            if count + LEANER_COUNTS < leanest || self.judge.deadline.has_passed() {
                break;
            }
            self.explore(count, work / (leanest - count) as f64, random);
            leanest = self.least_count().unwrap_or(leanest);
        }
        let Some(extra) = extra else { return };
        let counts =
            [Some(leanest), (extra > 0).then_some(leanest + 1), (extra > 1).then_some(leanest + extra)];
        for count in counts.into_iter().flatten().filter(|&count| count <= most) {
            self.explore(count, work, random);
        }
    }

    /// Spends about this much work on patterns that repeat a **motif** of a few services, with a count
    /// in this range. Under a given gain one gap can be far better than its neighbours, and a few
    /// adjacent slots better than even ones, which annealing a long pattern seldom finds.
    pub fn try_motifs(&mut self, counts: RangeInclusive<usize>, work: f64) {
        let (period, max_gap, end) = (self.frame.period, self.judge.plant.max_gap(), self.judge.work + work);
        let lengths = (1..period).filter(|&length| period.is_multiple_of(length) && self.frame.is_plain());
        let shapes =
            (1..=MOTIF_SERVICES).flat_map(|services| lengths.clone().map(move |length| (length, services)));
        let wanted = shapes.filter(|(length, services)| counts.contains(&(period / length * services)));
        // Each shape lists its closest services first, and the shapes take turns.
        let mut lists: Vec<_> =
            wanted.map(|(length, services)| Necklaces::new(length, services, max_gap)).collect();
        while !lists.is_empty() {
            lists.retain_mut(|list| {
                let motif =
                    list.next().filter(|_| self.judge.work < end && !self.judge.deadline.has_passed());
                motif.map(|motif| self.consider(motif.repeated(period))).is_some()
            });
        }
        self.judge.rest();
    }

    /// Spends about this much work on patterns with this count: on all of them if that is enough.
    pub fn explore(&mut self, count: usize, work: f64, random: &mut Random) {
        if self.enumerated.contains_key(&count) || count > self.frame.most_count() {
            return;
        }
        let trials = (work / self.judge.price(count)).max(2.0);
        if self.price_of_enumeration(count, Rigour::Rated)
            <= ENUMERATION_BONUS * trials * self.judge.price(count)
        {
            self.enumerate(count, Rigour::Rated);
        } else if count > usize::from(self.frame.is_plain()) {
            self.anneal(count, trials as usize, random);
        }
        self.judge.rest();
    }

    fn anneal(&mut self, count: usize, trials: usize, random: &mut Random) {
        let start = self.best_of(count).filter(|_| random.random());
        let start = start.map(|index| self.entries[index].pattern.clone()).or_else(|| self.even(count));
        let Some(mut pattern) = start else { return };
        let (mut energy, mut typical_rise) = (self.energy(pattern.clone()), 0.0);
        let room = self.entries.len().min(GATHERED) + LEAST_GATHERED + GATHERED / self.problem.plants().len();
        for trial in 1..trials {
            let looks_at_clock = trial % TRIALS_PER_LOOK_AT_CLOCK == 1 || self.judge.designs();
            if self.entries.len() > room || looks_at_clock && self.judge.deadline.has_passed() {
                return;
            }
            let next = neighbour(&self.frame, &pattern, random);
            let next_energy = self.energy(next.clone());
            let is_taken = match (energy, next_energy) {
                (None, _) => true,
                (Some(_), None) => false,
                (Some(now), Some(next)) if next <= now => true,
                (Some(now), Some(next)) => {
                    typical_rise += (next - now - typical_rise) / trial.min(RISES_REMEMBERED) as f64;
                    let cooled = (trial % COOLING_TRIALS) as f64 / trials.min(COOLING_TRIALS) as f64;
                    let temperature = typical_rise * (HOTTEST - COOLING * cooled);
                    random.random::<f64>() < ((now - next) / temperature).exp()
                }
            };
            if is_taken {
                (pattern, energy) = (next, next_energy);
            }
        }
    }

    /// The logarithm of the score, or of the rate if that is all there is to lead to stable patterns.
    fn energy(&mut self, necklace: Pattern) -> Option<f64> {
        let by_cost = self.judge.objective == Objective::Cost;
        let level = match self.consider(necklace) {
            Ok(index) => Some(self.entries[index].score),
            Err(Rejection::Unstable { rate }) => (!by_cost).then_some(rate),
            Err(Rejection::Banned) => (!by_cost).then(|| self.judge.plant.max_rate()),
            Err(Rejection::Forbidden) => None,
        };
        level.map(|level| level.max(f64::MIN_POSITIVE).ln())
    }
}
