//! Rates every pattern with a given number of services, and proves the unstable ones unstable.

use rayon::prelude::*;

use super::judge::{Entry, Judge};
use super::pool::Pool;
use crate::model::{ClosedLoop, Necklaces, Pattern};
use crate::proof::{Obstacle, find_certificate, proves_rate_at_least, sieve};
use crate::{Gain, Matrix};

/// Patterns that are rated together, which bounds memory and the wait for the deadline.
const BATCH: usize = 8192;
/// The work that makes a task worth giving to another thread.
const TASK_WORK: f64 = 300_000.0;
/// The most stable or doubtful patterns kept for one count.
const MOST_KEPT: usize = 400_000;
/// Sifting is not tried where it would have to be this many times as quick as a plain census.
const MOST_SIFTED: f64 = 1e6;
/// The most obstacles kept for a witness.
pub(super) const MOST_OBSTACLES: usize = 200;

/// What became of the patterns of one count that are not in the pool.
#[derive(Clone, Debug, Default)]
pub(super) struct Census {
    /// Whether each was proved unstable, or else listed as doubtful.
    pub proved: bool,
    pub doubtful: Vec<Pattern>,
    /// How many there were.
    pub rejected: usize,
    /// For a plant without a gain, the first few proofs.
    pub obstacles: Vec<(Pattern, Obstacle)>,
}

enum Finding {
    Stable(Entry),
    Unstable,
    Blocked(Pattern, Obstacle),
    Doubtful(Pattern),
}

impl Judge<'_> {
    fn price_of_proof(&self, count: usize) -> f64 {
        if self.plant.gain().is_some() {
            2.0 * self.price(count) + 2500.0 * (count + 2) as f64
        } else {
            4.0 * self.price(count)
        }
    }

    fn examine(&mut self, pattern: Pattern, prove: bool) -> Finding {
        let mut entry = self.rate(pattern);
        let (plant, deadline, max_rate) = (self.plant, self.deadline, self.plant.max_rate());
        if self.accepts(&entry) {
            return Finding::Stable(entry);
        }
        if !prove {
            return Finding::Unstable;
        }
        self.work += self.price_of_proof(entry.pattern.count());
        if plant.gain().is_none() && entry.pattern.count() > 0 {
            return match Obstacle::find(plant, &entry.pattern, deadline) {
                Some(obstacle) => Finding::Blocked(entry.pattern, obstacle),
                None => Finding::Doubtful(entry.pattern),
            };
        }
        let closed = entry.closed_loop(plant, 0, self.kind);
        if proves_rate_at_least(&closed, entry.rate, max_rate, deadline) {
            return Finding::Unstable;
        }
        if entry.rate < max_rate * (1.0 + 1e-4) && find_certificate(&closed, deadline).is_some() {
            (entry.rate, entry.score) = (max_rate.next_down(), max_rate.next_down());
            return Finding::Stable(self.scored(entry));
        }
        Finding::Doubtful(entry.pattern)
    }
}

impl Pool<'_> {
    fn has_census(&self, count: usize, prove: bool) -> bool {
        self.censuses.get(&count).is_some_and(|census| census.proved || !prove)
    }

    /// The work that [`take_census`](Self::take_census) would be.
    pub fn price_of_census(&self, count: usize, prove: bool) -> f64 {
        if self.has_census(count, prove) {
            return 0.0;
        }
        let each = self.judge.price(count) + if prove { self.judge.price_of_proof(count) } else { 0.0 };
        each * Necklaces::estimate(self.period, count, self.judge.plant.max_gap())
    }

    /// Says whether the census is complete, which the deadline or a lack of room can prevent.
    pub fn take_census(&mut self, count: usize, prove: bool) -> bool {
        if self.has_census(count, prove) {
            return true;
        }
        let (problem, deadline) = (self.problem, self.judge.deadline);
        let mut necklaces = Necklaces::new(self.period, count, self.judge.plant.max_gap());
        let mut census = Census { proved: prove, ..Census::default() };
        let each = self.judge.price(count) + if prove { self.judge.price_of_proof(count) } else { 0.0 };
        let task = ((TASK_WORK / each) as usize).max(1);
        loop {
            let mut batch: Vec<_> = necklaces.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                self.censuses.insert(count, census);
                return true;
            }
            batch.retain(|necklace| self.index_of(necklace).is_none() && problem.has_room_for(necklace));
            let examine = |patterns: &[Pattern]| {
                let mut judge = self.judge.clone();
                judge.work = 0.0;
                let in_time = patterns.iter().take_while(|_| task > 8 || !deadline.has_passed());
                let findings: Vec<_> = in_time.map(|pattern| judge.examine(pattern.clone(), prove)).collect();
                (findings, judge.work)
            };
            let results: Vec<_> =
                batch.par_chunks(task).filter(|_| !deadline.has_passed()).map(examine).collect();
            for (findings, work) in results {
                self.judge.work += work;
                findings.into_iter().for_each(|finding| self.record(finding, &mut census));
            }
            let kept = self.by_count.get(&count).map_or(0, Vec::len) + census.doubtful.len();
            if deadline.has_passed() || kept > MOST_KEPT {
                return false;
            }
        }
    }

    /// A census of a count that is expected to have no stable pattern, for a plant with a gain. It
    /// stops at the first stable one, or after this much work. Says whether it is complete.
    pub fn sift(&mut self, count: usize, work: f64) -> bool {
        let (plant, deadline) = (self.judge.plant, self.judge.deadline);
        let is_hopeful = self.price_of_census(count, true) < work * MOST_SIFTED && count > 1;
        let closed = |gain: &Matrix| {
            ClosedLoop::new(plant, &Gain::Static(gain.clone()), Pattern::even(self.period, count))
        };
        let Some(mut sieve) =
            plant.gain().filter(|_| is_hopeful).and_then(|gain| sieve(&closed(gain), deadline))
        else {
            return false;
        };
        let mut necklaces = Necklaces::new(self.period, count, plant.max_gap());
        let (mut census, end) = (Census { proved: true, ..Census::default() }, self.judge.work + work);
        let (mut asked, mut gave_up) = (0_usize, false);
        while !self.by_count.contains_key(&count) {
            let work_left = end - self.judge.work;
            let next = necklaces.next_unless(|gaps| {
                asked += 1;
                gave_up |= sieve.work() > work_left || (asked.is_multiple_of(256) && deadline.has_passed());
                gave_up || sieve.excludes(gaps)
            });
            let Some(necklace) = next else { break };
            if self.index_of(&necklace).is_none() && self.problem.has_room_for(&necklace) {
                let finding = self.judge.examine(necklace, true);
                self.record(finding, &mut census);
            }
        }
        self.judge.work += sieve.work();
        self.judge.rest();
        let is_complete = !gave_up && !self.by_count.contains_key(&count) && !deadline.has_passed();
        self.censuses.extend(is_complete.then_some((count, census)));
        is_complete
    }

    fn record(&mut self, finding: Finding, census: &mut Census) {
        census.rejected += usize::from(!matches!(finding, Finding::Stable(_)));
        match finding {
            Finding::Stable(entry) => drop(self.insert(entry)),
            Finding::Blocked(pattern, obstacle) if census.obstacles.len() < MOST_OBSTACLES => {
                census.obstacles.push((pattern, obstacle));
            }
            Finding::Doubtful(pattern) => census.doubtful.push(pattern),
            Finding::Unstable | Finding::Blocked(..) => {}
        }
    }

    /// After a census, the patterns of this count that are neither in the pool nor proved unstable.
    pub fn doubtful(&self, count: usize) -> impl Iterator<Item = &Pattern> {
        let banned = self.entries.iter().filter(|entry| !entry.score.is_finite()).map(|entry| &entry.pattern);
        let listed = self.censuses.get(&count).into_iter().flat_map(|census| &census.doubtful);
        listed.chain(banned.filter(move |pattern| pattern.count() == count))
    }
}
