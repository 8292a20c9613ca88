//! Rates every pattern with a given number of services, and proves the unstable ones unstable.

use std::collections::HashMap;

use rayon::prelude::*;

use super::words;
use crate::model::Pattern;
use crate::proof::{fails_unserved, find_obstacle};
use crate::search::judge::{Entry, Judge};
use crate::search::pool::{Enumeration, Pool};

/// Patterns that are rated together, which bounds memory and the wait for the deadline.
const BATCH: usize = 8192;
/// The work that makes a task worth giving to another thread.
const TASK_WORK: f64 = 300_000.0;
/// In a task of at most so many patterns, each is slow enough to be worth a look at the clock.
const SLOW_TASK: usize = 8;
/// The most stable or doubtful patterns kept for one count, which is about 100 MB.
const MOST_KEPT: usize = 400_000;

/// The work of the rigorous check, per service, on top of two ratings.
const CHECKING: f64 = 2500.0;

/// What it takes to leave a pattern out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Rigour {
    /// It looks unstable.
    Rated,
    /// It is proved unstable.
    Proved,
}

#[derive(Clone)]
enum Finding {
    Stable(Entry),
    Unstable,

    Doubtful,
}

impl Judge<'_> {
    fn price_of_proof(&self, count: usize) -> f64 {
        let price = self.price(count);
        if self.designs() { 4.0 * price } else { 2.0 * price + CHECKING * (count + 2) as f64 }
    }

    fn price_of_finding(&self, count: usize, rigour: Rigour) -> f64 {
        self.price(count) + if rigour == Rigour::Proved { self.price_of_proof(count) } else { 0.0 }
    }

    fn examine(&mut self, pattern: Pattern, rigour: Rigour) -> Finding {
        if pattern.count() == 0 && !self.designs() && fails_unserved(self.plant) {
            // Charged in full, as a quick cost is.
            self.work += self.price_of_finding(0, rigour);
            return Finding::Unstable;
        }
        let entry = self.rate(pattern);
        if self.accepts(&entry) {
            return Finding::Stable(entry);
        }
        if rigour == Rigour::Rated {
            return Finding::Unstable;
        }
        self.work += self.price_of_proof(entry.pattern.count());
        if self.designs() && (entry.pattern.count() > 0 || !self.plant.is_state_feedback()) {
            let obstacle = find_obstacle(&self.plant.with_phase(0), &entry.pattern, self.deadline);
            return obstacle.map_or(Finding::Doubtful, |_| Finding::Unstable);
        }
        if self.proves_rate_at_least(&entry, self.plant.max_rate()) {
            return Finding::Unstable;
        }
        self.certified(entry).map_or(Finding::Doubtful, Finding::Stable)
    }
}

impl Pool<'_> {
    fn is_enumerated(&self, count: usize, rigour: Rigour) -> bool {
        self.enumerated.get(&count).is_some_and(|all| all.proved || rigour == Rigour::Rated)
    }

    /// The work that [`enumerate`](Self::enumerate) would be.
    pub fn price_of_enumeration(&self, count: usize, rigour: Rigour) -> f64 {
        if self.is_enumerated(count, rigour) {
            return 0.0;
        }
        words::price(&self.frame, count, self.judge.price_of_finding(count, rigour))
    }

    /// Rates every pattern of this count, and says so. The deadline or a lack of room can prevent it.
    pub fn enumerate(&mut self, count: usize, rigour: Rigour) -> bool {
        if self.is_enumerated(count, rigour) {
            return true;
        }
        let (problem, deadline) = (self.problem, self.judge.deadline);
        let (mut necklaces, mut by_effect) = (words::necklaces(self.frame, count), HashMap::new());
        let mut all = Enumeration { proved: rigour == Rigour::Proved, ..Enumeration::default() };
        loop {
            let mut batch: Vec<_> = necklaces.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                self.enumerated.insert(count, all);
                return true;
            }
            batch.retain(|necklace| self.index_of(necklace).is_none() && problem.has_room_for(necklace));
            // Of the patterns with one effect only the first is examined.
            let (mut firsts, mut copies) = (Vec::new(), Vec::new());
            for pattern in batch {
                match self.frame.effect(&pattern) {
                    Some(effect) if by_effect.contains_key(&effect) => copies.push((pattern, effect)),
                    effect => {
                        by_effect.extend(effect.map(|effect| (effect, None)));
                        firsts.push(pattern);
                    }
                }
            }
            let Some(findings) = self.examine_all(&firsts, count, rigour) else { return false };
            for (pattern, finding) in firsts.into_iter().zip(findings) {
                by_effect.extend(self.frame.effect(&pattern).map(|effect| (effect, Some(finding.clone()))));
                self.record(pattern, finding, &mut all);
            }
            for (pattern, effect) in copies {
                self.record(pattern, by_effect[&effect].clone().unwrap_or(Finding::Doubtful), &mut all);
            }
            let kept = self.by_count.get(&count).map_or(0, Vec::len) + all.doubtful.len();
            if deadline.has_passed() || kept > MOST_KEPT {
                return false;
            }
        }
    }

    /// On all threads; `None` if the deadline came first.
    fn examine_all(&mut self, patterns: &[Pattern], count: usize, rigour: Rigour) -> Option<Vec<Finding>> {
        let task = ((TASK_WORK / self.judge.price_of_finding(count, rigour)) as usize).max(1);
        let deadline = self.judge.deadline;
        let examine = |patterns: &[Pattern]| {
            let mut judge = self.judge.clone();
            judge.work = 0.0;
            let in_time = patterns.iter().take_while(|_| task > SLOW_TASK || !deadline.has_passed());
            let findings: Vec<_> = in_time.map(|pattern| judge.examine(pattern.clone(), rigour)).collect();
            (findings, judge.work)
        };
        let results: Vec<_> =
            patterns.par_chunks(task).filter(|_| !deadline.has_passed()).map(examine).collect();
        self.judge.work += results.iter().map(|(_, work)| work).sum::<f64>();
        let findings: Vec<_> = results.into_iter().flat_map(|(findings, _)| findings).collect();
        (findings.len() == patterns.len()).then_some(findings)
    }

    fn record(&mut self, pattern: Pattern, finding: Finding, all: &mut Enumeration) {
        match finding {
            Finding::Stable(entry) => drop(self.insert(Entry { pattern, ..entry })),

            Finding::Doubtful => all.doubtful.push(pattern),
            Finding::Unstable => {}
        }
    }
}
