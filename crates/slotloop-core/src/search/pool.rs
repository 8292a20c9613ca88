//! The stable patterns found so far for one class of plants in one period.
//!
//! Even spacing and extra slots usually help but sometimes harm, so both only guide the order of trials.

use std::collections::{BTreeMap, HashMap};

use rand::Rng;

use super::Random;
use super::census::Census;
use super::judge::{Entry, Judge};
use crate::model::{Necklaces, Pattern};
use crate::{Objective, Problem};

/// The unstable patterns that all pools together remember.
const REMEMBERED: usize = 1_000_000;
/// The stable patterns that all pools together gather by annealing.
const GATHERED: usize = 600_000;

pub(super) struct Pool<'a> {
    pub judge: Judge<'a>,
    pub problem: &'a Problem,
    pub period: usize,
    /// Entries are never removed, so their indices stay valid. A banned one gets an infinite score.
    pub entries: Vec<Entry>,
    /// The entries that are not banned, by their number of services.
    pub by_count: BTreeMap<usize, Vec<usize>>,
    /// The counts for which every pattern has been rated.
    pub censuses: BTreeMap<usize, Census>,
    /// An entry's index, or the rate of an unstable pattern.
    known: HashMap<Pattern, Result<usize, f64>>,
}

impl<'a> Pool<'a> {
    pub fn new(judge: Judge<'a>, problem: &'a Problem, period: usize) -> Self {
        let (by_count, censuses) = Default::default();
        Self { judge, problem, period, entries: Vec::new(), by_count, censuses, known: HashMap::new() }
    }

    /// The fewest services of any stable pattern found.
    pub fn least_count(&self) -> Option<usize> {
        self.by_count.keys().next().copied()
    }

    /// The entry with the lowest score among those with this count.
    pub fn best_of(&self, count: usize) -> Option<usize> {
        self.by_count
            .get(&count)?
            .iter()
            .copied()
            .min_by(|&a, &b| self.entries[a].score.total_cmp(&self.entries[b].score))
    }

    pub fn index_of(&self, necklace: &Pattern) -> Option<usize> {
        self.known.get(necklace)?.ok()
    }

    /// Adds a stable entry unless its pattern is there already.
    pub fn insert(&mut self, entry: Entry) -> usize {
        self.index_of(&entry.pattern).unwrap_or_else(|| {
            let index = self.entries.len();
            self.known.insert(entry.pattern.clone(), Ok(index));
            self.by_count.entry(entry.pattern.count()).or_default().push(index);
            self.entries.push(entry);
            index
        })
    }

    /// Takes out an entry that looked stable but could not be proved so.
    pub fn ban(&mut self, index: usize) {
        self.entries[index].score = f64::INFINITY;
        self.by_count.values_mut().for_each(|entries| entries.retain(|&entry| entry != index));
        self.by_count.retain(|_, entries| !entries.is_empty());
    }

    /// Scores for another objective from now on. Only the `kept` entries are carried over, unless
    /// no score changes; their new indices are returned.
    pub fn rescore(&mut self, objective: Objective, kept: Vec<Entry>) -> Vec<usize> {
        self.judge.objective = objective;
        if objective != Objective::Decay || self.judge.plant.gain().is_none() {
            *self = Self::new(self.judge.clone(), self.problem, self.period);
        }
        kept.into_iter().map(|entry| self.insert(entry)).collect()
    }

    /// The necklace's entry, or its rate if it is unstable. A pattern that breaks `max_gap` has an infinite rate.
    pub fn consider(&mut self, necklace: Pattern) -> Result<usize, f64> {
        self.judge.work += 60.0;
        if let Some(&known) = self.known.get(&necklace) {
            return known
                .and_then(|index| if self.entries[index].score.is_finite() { Ok(index) } else { Err(1.0) });
        }
        let max_gap = self.judge.plant.max_gap();
        if max_gap.is_some_and(|limit| necklace.longest_gap().is_none_or(|gap| gap > limit)) {
            return Err(f64::INFINITY);
        }
        let entry = self.judge.rate(necklace);
        if self.judge.accepts(&entry) {
            return Ok(self.insert(entry));
        }
        if self.known.len() < self.entries.len() + REMEMBERED / self.problem.plants().len() {
            self.known.insert(entry.pattern, Err(entry.rate));
        }
        Err(entry.rate)
    }

    pub fn try_even(&mut self, count: usize) -> bool {
        self.consider(Pattern::even(self.period, count).necklace().0).is_ok()
    }

    /// Looks for a low count in this range at which even spacing is stable, in few trials.
    pub fn probe_even(&mut self, least: usize, most: usize) {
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

    /// Spends about this much work on patterns with this count: on all of them if that is enough.
    pub fn explore(&mut self, count: usize, work: f64, random: &mut Random) {
        if self.censuses.contains_key(&count) || count > self.period {
            return;
        }
        let trials = (work / self.judge.price(count)).max(2.0);
        if Necklaces::estimate(self.period, count, self.judge.plant.max_gap()) <= 1.5 * trials {
            self.take_census(count, false);
        } else if count >= 2 {
            self.anneal(count, trials as usize, random);
        }
        self.judge.rest();
    }

    fn anneal(&mut self, count: usize, trials: usize, random: &mut Random) {
        let start = self.best_of(count).filter(|_| random.random());
        let mut gaps = start
            .map_or_else(|| Pattern::even(self.period, count), |index| self.entries[index].pattern.clone())
            .gaps();
        let mut energy = self.energy(&gaps);
        let (mut typical_rise, room) =
            (0.0, self.entries.len().min(GATHERED / 8) + 16 + GATHERED / self.problem.plants().len() / 8);
        for trial in 1..trials {
            if self.entries.len() > room
                || (trial % 16 == 1 || self.judge.plant.gain().is_none()) && self.judge.deadline.has_passed()
            {
                return;
            }
            let next = neighbour(&gaps, self.judge.plant.max_gap().unwrap_or(self.period), random);
            let next_energy = self.energy(&next);
            let rise = next_energy - energy;
            if rise > 0.0 && rise.is_finite() {
                typical_rise += (rise - typical_rise) / trial.min(20) as f64;
            }
            let temperature = typical_rise * (0.6 - 0.5 * (trial % 400) as f64 / trials.min(400) as f64);
            if rise <= 0.0 || !energy.is_finite() || random.random::<f64>() < (-rise / temperature).exp() {
                (gaps, energy) = (next, next_energy);
            }
        }
    }

    fn energy(&mut self, gaps: &[usize]) -> f64 {
        match self.consider(Pattern::from_gaps(gaps).necklace().0) {
            Ok(index) => self.entries[index].score.max(1e-300).ln(),
            Err(_) if self.judge.objective == Objective::Cost => f64::INFINITY,
            Err(rate) => rate.ln(),
        }
    }
}

/// Swaps two gaps, or moves some slots from one to another: mostly a few, sometimes many.
fn neighbour(gaps: &[usize], max_gap: usize, random: &mut Random) -> Vec<usize> {
    let mut next = gaps.to_vec();
    for _ in 0..8 {
        let from = random.random_range(0..gaps.len());
        let to = (from + random.random_range(1..gaps.len())) % gaps.len();
        let movable = (gaps[from] - 1).min(max_gap.saturating_sub(gaps[to]));
        if gaps.len() > 2 && gaps[from] != gaps[to] && random.random_ratio(1, 6) {
            next.swap(from, to);
            break;
        }
        if movable > 0 {
            let reach = if random.random_ratio(1, 3) { movable } else { movable.min(3) };
            let moved = random.random_range(1..=reach);
            next[from] -= moved;
            next[to] += moved;
            break;
        }
    }
    next
}
