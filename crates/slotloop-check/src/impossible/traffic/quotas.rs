//! Counts the tries that loops without nodes need in one period, against the places that its slots have.
//!
//! Strike the tries that do not count, and the loop is the same. So if every pattern of fewer than k tries that all
//! count fails, the loop takes at least k places. Each count is ruled out by itself, since more tries can do harm.

use std::collections::HashMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::carried::Carried;
use super::failure::{Failure, Trial};
use super::{Traffic, Work};
use crate::impossible::necklaces::least_rotation;
use crate::{Pattern, Resource};

/// The most cells of a period, which bounds the recursion, and the most patterns with one number of tries.
const MOST_CELLS: usize = 1024;
const MOST_PATTERNS: usize = 20_000;
/// The work of one step of the walk, for each cell; and of judging one sample of a small loop.
const WALKING: f64 = 3.0;
const JUDGING: f64 = 3e4;

/// The proof that the loops need more places than one period has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quotas {
    /// In slots.
    pub period: usize,
    /// Plants by position, ascending, each with the fewest tries that it needs. That holds for its twins too.
    pub tries: Vec<(usize, usize)>,
    /// The patterns with fewer tries that fail, but not [plainly](Trial::fails_plainly).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
}

/// One loop's patterns, in the order of their tries. Of those that it cannot tell apart there is one.
///
/// A pattern puts tries into *cells*. A link with memory has a cell for each slot of a sample that can count. A link
/// without has one for the whole sample, since only the number of its tries matters.
pub struct Tally<'a> {
    carried: &'a Carried,
    period: usize,
    window: usize,
    /// The most tries that can count in a sample.
    room: usize,
    /// Of one sample: a link, and for a link with memory a slot.
    cells: Vec<(usize, Option<usize>)>,
    samples: usize,
    /// The patterns with fewer tries than `tries` have been numbered.
    numbered: usize,
    tries: usize,
}

impl<'a> Tally<'a> {
    /// `None` for a loop with nodes, or with far too many patterns.
    pub fn new(traffic: &Traffic<'a>, plant: usize, period: usize) -> Option<Self> {
        let carried = *traffic.plants.get(plant).filter(|_| !traffic.has_nodes(plant))?;
        let (window, samples) = (traffic.window(plant), period / carried.sample_slots());
        let links = &carried.member.looped.links;
        // With memory on one link, the place of any try decides where the others may stand.
        let slots = match links.iter().any(|link| link.drop.len() > 1) {
            true => Vec::from_iter((0..window).map(Some)),
            false => vec![None],
        };
        let cells =
            Vec::from_iter((0..links.len()).flat_map(|link| slots.iter().map(move |&slot| (link, slot))));
        let room = window * traffic.offer(Resource::Place).min(links.len());
        (samples > 0 && samples * cells.len() <= MOST_CELLS).then_some(Self {
            carried,
            period,
            window,
            room,
            cells,
            samples,
            numbered: 0,
            tries: 0,
        })
    }

    /// The tries of the patterns that come [next](Self::next_patterns).
    pub fn tries(&self) -> usize {
        self.tries
    }

    /// Whether no pattern is left.
    pub fn is_spent(&self) -> bool {
        self.tries > self.room * self.samples
    }

    /// The patterns with one try more than the last, each with its number. `None` if they are too many for the work.
    pub fn next_patterns(&mut self, work: &Work<'_>) -> Option<Vec<(usize, Pattern)>> {
        let mut patterns = Vec::new();
        self.walk(&mut Vec::new(), self.tries, &mut patterns, work)?;
        work.spend(JUDGING * (patterns.len() * self.samples) as f64)?;
        let first = self.numbered;
        (self.numbered, self.tries) = (first + patterns.len(), self.tries + 1);
        Some((first..).zip(patterns).collect())
    }

    /// The loop under one of those.
    pub fn trial(&self, pattern: Pattern) -> Trial<'a> {
        Trial { carried: self.carried, routing: None, pattern }
    }

    fn walk(
        &self,
        counts: &mut Vec<usize>,
        left: usize,
        found: &mut Vec<Pattern>,
        work: &Work<'_>,
    ) -> Option<()> {
        let (width, cells) = (self.cells.len(), self.cells.len() * self.samples);
        if counts.len() == cells {
            work.spend(WALKING * (cells * cells.ilog2().max(1) as usize) as f64)?;
            let is_first_rotation = || least_rotation(&Vec::from_iter(counts.chunks(width))) == 0;
            found.extend((left == 0 && is_first_rotation()).then(|| self.placed(counts)).flatten());
            return (found.len() <= MOST_PATTERNS).then_some(());
        }
        let in_sample: usize = counts[counts.len() / width * width..].iter().sum();
        let in_cell = if self.cells[counts.len() % width].1.is_some() { 1 } else { self.window };
        for count in 0..=left.min(in_cell).min(self.room - in_sample) {
            counts.push(count);
            self.walk(counts, left - count, found, work)?;
            counts.pop();
        }
        Some(())
    }

    /// `None` unless every try counts. Measurements come as early as they can and inputs as late, so if any placement
    /// of these counts would do, this one does.
    fn placed(&self, counts: &[usize]) -> Option<Pattern> {
        let looped = &self.carried.member.looped;
        let mut slots = vec![Vec::new(); looped.links.len()];
        for (sample, counts) in counts.chunks(self.cells.len()).enumerate() {
            for (&(link, slot), &count) in self.cells.iter().zip(counts) {
                let first = slot.unwrap_or(if looped.links[link].inputs.is_empty() {
                    0
                } else {
                    self.window - count
                });
                slots[link]
                    .extend((first..first + count).map(|offset| sample * looped.sample_slots + offset));
            }
        }
        let pattern = Pattern { period: self.period, phase: 0, slots };
        let counted: usize = pattern.samples(looped).values().map(|(tries, _)| tries.len()).sum();
        (counted == self.tries).then_some(pattern)
    }
}

impl Traffic<'_> {
    /// The transmissions that the slots of a period hold.
    pub fn places(&self, period: usize) -> usize {
        self.offer(Resource::Place).saturating_mul(self.rules.usable_slots(period))
    }
}

impl Quotas {
    pub(super) fn hold(&self, traffic: &Traffic<'_>, work: &Work<'_>) -> Option<()> {
        let failures: HashMap<_, _> =
            self.failures.iter().map(|own| ((own.plant, own.pattern), own)).collect();
        let (mut needs, stop) = (HashMap::new(), work.stop);
        for &(plant, tries) in &self.tries {
            let mut tally = Tally::new(traffic, plant, self.period)?;
            while tally.tries < tries && !tally.is_spent() {
                let patterns = tally.next_patterns(work)?;
                let fails = |(number, pattern)| match (failures.get(&(plant, number)), tally.trial(pattern)) {
                    (Some(failure), trial) => trial.fails_by(failure, stop),
                    (None, trial) => trial.fails_plainly(),
                };
                patterns.into_par_iter().all(fails).then_some(())?;
            }
            needs.insert(std::ptr::from_ref(tally.carried), tries);
        }
        let without_nodes = (0..traffic.plants.len()).filter(|&plant| !traffic.has_nodes(plant));
        let each = without_nodes.filter_map(|plant| needs.get(&std::ptr::from_ref(traffic.plants[plant])));
        (each.fold(0, |sum: usize, &tries| sum.saturating_add(tries)) > traffic.places(self.period))
            .then_some(())
    }
}
