//! The shapes that one plant's patterns can take in one period.
//!
//! A sample's **window** is the slots at its start in which a try can count. Where a sample has several
//! slots and no link has memory, only the **numbers** matter: how many tries count, per sample and link.

use super::context::Context;
use crate::Plant;
use crate::law::Timing;
use crate::model::Pattern;

/// One link at one time: `(slot, link)`, or `(sample, link)` among a pattern's numbers.
pub(super) type Try = (usize, usize);

#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub plant: &'a Plant,
    pub period: usize,
    /// The most tries that it can have in one slot.
    pub per_slot: usize,
    /// Whether a rule can ask for a try that does not count.
    pub needs_idle_tries: bool,
}

impl<'a> Frame<'a> {
    pub fn new(context: &Context<'_>, plant: &'a Plant, period: usize) -> Self {
        let problem = context.problem;
        Self {
            plant,
            period,
            per_slot: plant.links().len().min(context.resources.places()),
            needs_idle_tries: problem.full() || problem.distinct() || plant.max_gap().is_some(),
        }
    }

    pub fn links(&self) -> usize {
        self.plant.links().len()
    }

    pub fn samples(&self) -> usize {
        self.period / self.plant.sample_slots()
    }

    pub fn has_long_samples(&self) -> bool {
        self.plant.sample_slots() > 1
    }

    /// Whether a pattern is no more than the gaps between services: one link, and a sample in every slot.
    pub fn is_plain(&self) -> bool {
        self.links() == 1 && !self.has_long_samples()
    }

    /// Whether tries can move within their windows and change nothing.
    pub fn is_flexible(&self) -> bool {
        self.has_long_samples() && self.plant.counts_tries_only()
    }

    pub fn is_sensor(&self, link: usize) -> bool {
        self.plant.goes_first(link)
    }

    /// The highest count that is of use to the plant, or to a rule.
    pub fn most_count(&self) -> usize {
        self.per_slot
            * if self.needs_idle_tries { self.period } else { self.samples() * self.plant.useful_slots() }
    }

    /// The shifts that keep a given phase, as the first and the step.
    pub fn shifts(&self) -> (usize, usize) {
        self.plant.phase().map_or((0, 1), |phase| (phase, self.plant.sample_slots()))
    }

    /// The necklace of a pattern whose first sample starts in slot `phase`, and the shift that turns it into that one.
    pub fn necklace(&self, pattern: &Pattern, phase: usize) -> (Pattern, usize) {
        let length = self.plant.sample_slots();
        if phase == 0 {
            return pattern.necklace_every(length);
        }
        let (necklace, shift) = pattern.rotated(self.period - phase).necklace_every(length);
        (necklace, shift + phase)
    }

    /// Whether the pattern keeps the capacity by itself, and `max_gap` on every link.
    pub fn admits(&self, pattern: &Pattern) -> bool {
        let slots = pattern.slots();
        let is_crowded = self.per_slot < self.links()
            && slots.iter().zip(slots.iter().skip(self.per_slot)).any(|(a, b)| a == b);
        let keeps_gap = |limit: usize| {
            (0..self.links()).all(|link| pattern.of_link(link).longest_gap().is_some_and(|gap| gap <= limit))
        };
        !is_crowded && self.plant.max_gap().is_none_or(keeps_gap)
    }

    /// The tries that count.
    pub fn counted(&self, pattern: &Pattern) -> Vec<Try> {
        Timing::of(self.plant, pattern, 0).tries(self.plant)
    }

    /// The `(sample, link)` of each try that counts, ascending.
    pub fn numbers(&self, pattern: &Pattern) -> Vec<Try> {
        let length = self.plant.sample_slots();
        self.counted(pattern).into_iter().map(|(slot, link)| (slot / length, link)).collect()
    }

    /// All that the loop can tell of a pattern, where that is less than the pattern itself.
    pub fn effect(&self, pattern: &Pattern) -> Option<Vec<Try>> {
        self.has_long_samples()
            .then(|| if self.is_flexible() { self.numbers(pattern) } else { self.counted(pattern) })
    }

    /// The pattern of these tries, unless a link has two in one slot.
    pub fn pattern(&self, mut tries: Vec<Try>) -> Option<Pattern> {
        tries.sort_unstable();
        tries.is_sorted_by(|a, b| a < b).then(|| Pattern::of_tries(self.period, tries))
    }

    /// A pattern with these numbers, the tries spread over their windows, if they fit.
    pub fn with_numbers(&self, mut numbers: Vec<Try>) -> Option<Pattern> {
        numbers.sort_unstable();
        let (window, mut tries) = (self.plant.useful_slots(), Vec::with_capacity(numbers.len()));
        for sample in numbers.chunk_by(|a, b| a.0 == b.0) {
            let (sensors, others): (Vec<_>, Vec<_>) =
                sample.iter().map(|&(_, link)| link).partition(|&link| self.is_sensor(link));
            let [early, late] = [&sensors, &others].map(|links| self.slots_needed(links));
            let room = window.checked_sub(early + late)?;
            let (start, split) =
                (sample[0].0 * self.plant.sample_slots(), early + room * sensors.len() / sample.len());
            for (links, start, width) in [(sensors, start, split), (others, start + split, window - split)] {
                // Wrapping around keeps a link's own tries in different slots.
                let used = width.min(links.len());
                tries.extend(
                    links.into_iter().enumerate().map(|(at, link)| (start + at % used * width / used, link)),
                );
            }
        }
        self.pattern(tries)
    }

    /// The fewest slots that hold these tries, which are in the order of their links.
    fn slots_needed(&self, links: &[usize]) -> usize {
        let of_one_link = links.chunk_by(|a, b| a == b).map(<[usize]>::len).max().unwrap_or(0);
        of_one_link.max(links.len().div_ceil(self.per_slot))
    }

    /// Each link's tries shared evenly among so many evenly spaced samples, and all of them counting.
    pub fn even_by_sample(&self, counts: &[usize], served: usize) -> Option<Pattern> {
        let samples = self.samples();
        let of_link = |(link, &count): (usize, &usize)| {
            (0..count).map(move |at| (at * served / count * samples / served, link))
        };
        self.with_numbers(counts.iter().enumerate().flat_map(of_link).collect())
    }

    /// Each link's tries spaced evenly over the slots. Where a slot is full, an actuator follows its sensor.
    pub fn even_by_slot(&self, counts: &[usize]) -> Option<Pattern> {
        let (period, mut links) = (self.period, Vec::from_iter(0..self.links()));
        links.sort_by_key(|&link| !self.is_sensor(link));
        // In a long sample, a sensor's try beside an actuator's does not count.
        let per_slot =
            if self.has_long_samples() && counts.iter().sum::<usize>() <= period { 1 } else { self.per_slot };
        let (mut present, mut tries) = (vec![0_u16; period], Vec::new());
        for link in links {
            for aim in (0..counts[link]).map(|at| at * period / counts[link]) {
                let is_open = |&slot: &usize| {
                    present[slot] >> link & 1 == 0 && (present[slot].count_ones() as usize) < per_slot
                };
                let slot = (aim..period).chain(0..aim).find(is_open)?;
                present[slot] |= 1 << link;
                tries.push((slot, link));
            }
        }
        self.pattern(tries)
    }

    /// The evenly spaced patterns that are worth rating, for so many tries of each link.
    pub fn even(&self, counts: &[usize]) -> impl Iterator<Item = Pattern> + use<> {
        let by_sample =
            self.has_long_samples().then(|| self.even_by_sample(counts, self.samples())).flatten();
        let by_slot =
            (!self.has_long_samples() || self.needs_idle_tries).then(|| self.even_by_slot(counts)).flatten();
        by_sample.into_iter().chain(by_slot)
    }

    /// A count shared among the links in proportion to these weights.
    pub fn apportion(&self, count: usize, weights: &[usize]) -> Vec<usize> {
        let total = weights.iter().sum::<usize>().max(1);
        let ends = weights.iter().scan(0, |sum, weight| {
            *sum += weight;
            Some((*sum * count + total / 2) / total)
        });
        ends.scan(0, |before, end| Some(end - std::mem::replace(before, end))).collect()
    }
}
