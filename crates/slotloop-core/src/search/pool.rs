//! The stable patterns found so far for one class of plants in one period.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::frame::{Frame, Try};
use super::judge::{Entry, Judge, may_be_stable};
use crate::model::Pattern;

use crate::{Objective, Problem};

/// The unstable patterns that all pools together remember, which is about 100 MB.
const REMEMBERED: usize = 1_000_000;
/// The work of looking a pattern up.
const LOOK_UP: f64 = 60.0;
/// The work of finding that a pattern has the effect of a known one, and of copying that entry.
const COPYING: f64 = 800.0;

/// An entry of a plant's pool, shifted later by `shift`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Placement {
    pub entry: usize,
    pub shift: usize,
}

/// Why a pattern has no entry.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rejection {
    Unstable {
        rate: f64,
    },
    /// It looked stable, but could not be proved so.
    Banned,
    /// It breaks a rule wherever it is placed.
    Forbidden,
}

/// What became of the patterns of one count that are not in the pool, once all were listed and rated.
#[derive(Clone, Debug, Default)]
pub(super) struct Enumeration {
    /// Whether each was proved unstable, or else listed as doubtful.
    pub proved: bool,
    /// Those that could be proved neither stable nor unstable.
    pub doubtful: Vec<Pattern>,
}

pub(super) struct Pool<'a> {
    pub judge: Judge<'a>,
    pub problem: &'a Problem,
    pub frame: Frame<'a>,
    /// Entries are never removed, so their indices stay valid.
    pub entries: Vec<Entry>,
    /// The entries that are not banned, by their count.
    pub by_count: BTreeMap<usize, Vec<usize>>,
    /// The counts for which every pattern has been rated.
    pub enumerated: BTreeMap<usize, Enumeration>,
    /// The counts at which even spacing has been tried.
    pub tried_even: BTreeSet<usize>,
    /// The leanest pattern from before the pool was [rescored](Self::rescore), until it is rated again.
    pub former_leanest: Option<Pattern>,
    banned: BTreeSet<usize>,
    known: HashMap<Pattern, Result<usize, Rejection>>,
    /// The same by [effect](Frame::effect), which spares rating patterns that the loop cannot tell apart.
    by_effect: HashMap<Vec<Try>, Result<usize, Rejection>>,
}

impl<'a> Pool<'a> {
    pub fn new(judge: Judge<'a>, problem: &'a Problem, frame: Frame<'a>) -> Self {
        let (entries, by_count, enumerated, tried_even, banned, known, by_effect) = Default::default();
        Self {
            judge,
            problem,
            frame,
            entries,
            by_count,
            enumerated,
            tried_even,
            former_leanest: None,
            banned,
            known,
            by_effect,
        }
    }

    /// The lowest count of any stable pattern found.
    pub fn least_count(&self) -> Option<usize> {
        self.by_count.keys().next().copied()
    }

    /// The entry with the lowest score among those with this count.
    pub fn best_of(&self, count: usize) -> Option<usize> {
        let entries = self.by_count.get(&count)?.iter().copied();
        entries.min_by(|&a, &b| self.entries[a].score.total_cmp(&self.entries[b].score))
    }

    /// The necklace's entry, banned or not.
    pub fn index_of(&self, necklace: &Pattern) -> Option<usize> {
        self.known.get(necklace)?.ok()
    }

    /// Adds an entry unless its pattern is there already.
    pub fn insert(&mut self, entry: Entry) -> usize {
        self.index_of(&entry.pattern).unwrap_or_else(|| {
            let index = self.entries.len();
            self.known.insert(entry.pattern.clone(), Ok(index));
            self.by_count.entry(entry.pattern.count()).or_default().push(index);
            // Most pools of a fleet never get a second entry.
            self.entries.reserve_exact(usize::from(index == 0));
            self.entries.push(entry);
            index
        })
    }

    /// Takes out an entry that looked stable but could not be proved so.
    pub fn ban(&mut self, index: usize) {
        self.banned.insert(index);
        self.by_count.values_mut().for_each(|entries| entries.retain(|&entry| entry != index));
        self.by_count.retain(|_, entries| !entries.is_empty());
    }

    pub fn is_banned(&self, index: usize) -> bool {
        self.banned.contains(&index)
    }

    /// Scores for another objective from now on. Only the `kept` entries are carried over, unless
    /// no score changes; their new indices are returned.
    pub fn rescore(&mut self, objective: Objective, kept: Vec<Entry>) -> Vec<usize> {
        self.judge.objective = objective;
        if objective != Objective::Decay || self.judge.designs() {
            let leanest = self.least_count().and_then(|count| self.best_of(count));
            let former_leanest = leanest.map(|entry| self.entries[entry].pattern.clone());
            *self = Self { former_leanest, ..Self::new(self.judge.clone(), self.problem, self.frame) };
        }
        kept.into_iter().map(|entry| self.insert(entry)).collect()
    }

    /// The necklace's entry. It is rated unless it is known.
    pub fn consider(&mut self, necklace: Pattern) -> Result<usize, Rejection> {
        self.judge.work += LOOK_UP;
        match self.known.get(&necklace) {
            Some(&Ok(index)) if self.is_banned(index) => return Err(Rejection::Banned),
            Some(&known) => return known,
            None => {}
        }
        if !self.frame.admits(&necklace) {
            return Err(Rejection::Forbidden);
        }
        let effect = self.frame.effect(&necklace);
        match effect.as_ref().and_then(|effect| self.by_effect.get(effect)) {
            Some(&Ok(alike)) if self.is_banned(alike) => return Err(Rejection::Banned),
            Some(&Ok(alike)) => {
                self.judge.work += COPYING;
                return Ok(self.insert(Entry { pattern: necklace, ..self.entries[alike].clone() }));
            }
            Some(&rejected) => return rejected,
            None => {}
        }
        let entry = self.judge.rate(necklace);
        let remembered = self.known.len() - self.entries.len();
        let outcome = if self.judge.accepts(&entry) {
            Ok(self.insert(entry))
        } else if remembered < REMEMBERED / self.problem.plants().len() {
            let rejected = Err(Rejection::Unstable { rate: entry.rate });
            self.known.insert(entry.pattern, rejected);
            rejected
        } else {
            return Err(Rejection::Unstable { rate: entry.rate });
        };
        self.by_effect.extend(effect.map(|effect| (effect, outcome)));
        outcome
    }

    /// Whether the pattern, from slot 0, has an entry or gets one. Next to the boundary a certificate decides.
    pub fn admits(&mut self, pattern: &Pattern) -> bool {
        let necklace = self.frame.necklace(pattern, 0).0;
        match self.consider(necklace.clone()) {
            Ok(_) => true,
            Err(Rejection::Unstable { rate }) if may_be_stable(rate, self.judge.plant) => {
                let entry = self.judge.rate(necklace);
                self.judge.certified(entry).map(|entry| self.insert(entry)).is_some()
            }
            Err(_) => false,
        }
    }

    /// The placement of a pattern whose first sample starts in slot `phase`.
    pub fn place(&mut self, pattern: &Pattern, phase: usize) -> Option<Placement> {
        let (necklace, shift) = self.frame.necklace(pattern, phase);
        let entry = if self.enumerated.contains_key(&pattern.count()) && !self.frame.has_long_samples() {
            self.index_of(&necklace).filter(|&entry| !self.is_banned(entry))
        } else {
            self.consider(necklace).ok()
        };
        entry.map(|entry| Placement { entry, shift })
    }

    /// Whether it has its share of the memory for patterns that differ only in where their tries lie.
    pub fn is_full(&self) -> bool {
        self.entries.len() > REMEMBERED / self.problem.plants().len()
    }

    /// Of an enumerated count, the patterns that are neither in the pool nor proved unstable.
    pub fn doubtful(&self, count: usize) -> impl Iterator<Item = &Pattern> {
        let banned = self.banned.iter().map(|&index| &self.entries[index].pattern);
        let listed = self.enumerated.get(&count).into_iter().flat_map(|all| &all.doubtful);
        listed.chain(banned.filter(move |pattern| pattern.count() == count))
    }

    pub fn has_doubts(&self) -> bool {
        self.enumerated.keys().any(|&count| self.doubtful(count).next().is_some())
    }
}
