//! A loop under a pattern, as a periodic Markov jump linear system.
//!
//! A sample is a list of *branches* (T, M). M advances the loop's state, and `T[j][k]` is the chance
//! of that outcome from joint link state j, ending in k. One sample takes quadratic forms back by
//!
//! ```text
//! V'[j] = Σ over branches  Mᵀ (Σₖ T[j][k] V[k]) M
//! ```
//!
//! and L is that map over the whole period. It keeps the semidefinite order, since no chance is negative.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::law::{LONGEST_PERIOD, Link, Loop, Try};
use super::matrix::{Matrix, Number, power};
use super::routing::delivery;

/// One loop's view of a schedule.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern {
    /// In slots; a whole number of samples.
    pub period: usize,
    /// The slot of the first sample, at which L starts and ends.
    pub phase: usize,
    /// For each link, or with nodes each crossing, the slots in which it sends, ascending.
    pub slots: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch<T> {
    pub chance: Matrix<T>,
    /// An index into [`Period::modes`].
    pub mode: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Period<T> {
    pub modes: Vec<Matrix<T>>,
    /// Each different sample once.
    pub samples: Vec<Vec<Branch<T>>>,
    /// In the order of time: an index into `samples`, and how many such samples come in a row.
    pub runs: Vec<(usize, usize)>,
}

/// The tries of a sample that count, and its first slot if a periodic gain has an entry there.
pub(crate) type Sample = (Vec<Try>, Option<usize>);

impl Pattern {
    pub(crate) fn fits(&self, looped: &Loop) -> bool {
        let in_period =
            |slots: &Vec<usize>| slots.is_sorted_by(|a, b| a < b) && slots.last() < Some(&self.period);
        self.phase < self.period
            && self.period <= LONGEST_PERIOD
            && self.period.is_multiple_of(looped.sample_slots)
            && self.slots.len()
                == looped.routing.as_ref().map_or(looped.links.len(), |routing| routing.crossings.len())
            && self.slots.iter().all(in_period)
            && looped.gain_tables().all(|table| self.period.is_multiple_of(table.len()))
    }

    /// The samples that are not idle, by their place in the period.
    pub(crate) fn samples(&self, looped: &Loop) -> BTreeMap<usize, Sample> {
        let length = looped.sample_slots;
        let since_phase = |slot: usize| (slot + self.period - self.phase) % self.period;
        let mut samples = BTreeMap::<usize, Sample>::new();
        for (link, slots) in self.slots.iter().enumerate() {
            for time in slots.iter().map(|&slot| since_phase(slot)) {
                samples.entry(time / length).or_default().0.push((time % length, link));
            }
        }
        for table in looped.gain_tables() {
            for slot in (self.phase % length..self.period)
                .step_by(length)
                .filter(|&slot| table[slot % table.len()].is_some())
            {
                samples.entry(since_phase(slot) / length).or_default().1 = Some(slot);
            }
        }
        for (tries, _) in samples.values_mut() {
            tries.sort_unstable();
            looped.keep_counted(tries);
        }
        samples
    }
}

impl<T: Number> Period<T> {
    /// The loop must be well formed, and the pattern must fit it. `None` if a gain is missing.
    pub fn new(looped: &Loop, pattern: &Pattern) -> Option<Self> {
        Self::of(looped, pattern, false)
    }

    /// See [`Loop::rows`].
    pub fn of(looped: &Loop, pattern: &Pattern, with_signals: bool) -> Option<Self> {
        let (busy, idle) = (pattern.samples(looped), Sample::default());
        let can_arrive = |(tries, _): &Sample| match &looped.routing {
            Some(routing) => routing.can_arrive(tries),
            None => tries.iter().fold(0, |links, &(_, link)| links | 1 << link),
        };
        let used = busy.values().map(can_arrive).fold(0, |used, links| used | links);
        let mut period = Self { modes: Vec::new(), samples: Vec::new(), runs: Vec::new() };
        let (mut known_modes, mut known_samples) = (BTreeMap::new(), BTreeMap::new());
        let (count, mut place) = (pattern.period / looped.sample_slots, 0);
        while place < count {
            let (sample, repeats) = match busy.range(place..).next() {
                Some((&next, sample)) if next == place => (sample, 1),
                Some((&next, _)) => (&idle, next - place),
                None => (&idle, count - place),
            };
            if let Entry::Vacant(entry) = known_samples.entry(sample) {
                let mut branches = Vec::new();
                let outcomes = match &looped.routing {
                    Some(routing) => routing.outcomes(looped.sample_slots, &sample.0),
                    None => outcomes(&looped.links, looped.sample_slots, &sample.0),
                };
                for (arrived, chance) in outcomes {
                    if let Entry::Vacant(entry) = known_modes.entry((arrived, sample.1)) {
                        entry.insert(period.modes.len());
                        period.modes.push(looped.rows(arrived, used, sample.1, with_signals)?);
                    }
                    branches.push(Branch { chance, mode: known_modes[&(arrived, sample.1)] });
                }
                entry.insert(period.samples.len());
                period.samples.push(branches);
            }
            period.runs.push((known_samples[sample], repeats));
            place += repeats;
        }
        Some(period)
    }

    /// The joint link states, and the size of the loop's state.
    pub fn shape(&self) -> (usize, usize) {
        (self.samples[0][0].chance.rows, self.modes[0].rows)
    }
}

/// Each set of links that can deliver in a sample, as bits, with its T.
pub(crate) fn outcomes<T: Number>(links: &[Link], slots: usize, tries: &[Try]) -> Vec<(usize, Matrix<T>)> {
    let of_link = |(index, link): (usize, &Link)| {
        let offsets = tries.iter().filter(|sent| sent.1 == index).map(|sent| sent.0);
        let (missed, arrived) = chances::<T>(link, offsets, slots);
        let mut both = vec![(0, missed), (1 << index, arrived)];
        both.retain(|(_, chance)| !chance.entries.iter().all(T::is_zero));
        both
    };
    let jointly = |earlier: Vec<(usize, Matrix<T>)>, later: Vec<(usize, Matrix<T>)>| {
        let pairs = earlier.iter().flat_map(|first| later.iter().map(move |second| (first, second)));
        pairs.map(|(first, second)| (first.0 | second.0, first.1.kronecker(&second.1))).collect()
    };
    let certain = || vec![(0, Matrix::unit_rows(0, 1, 1))];
    links.iter().enumerate().map(of_link).reduce(jointly).unwrap_or_else(certain)
}

/// Over one sample of one link: the chances that every try is lost, and that some try is not.
fn chances<T: Number>(
    link: &Link,
    offsets: impl Iterator<Item = usize>,
    slots: usize,
) -> (Matrix<T>, Matrix<T>) {
    let (states, mut now) = (link.drop.len(), 0);
    let (mut missed, mut arrived) =
        (Matrix::<T>::unit_rows(0, states, states), Matrix::zeros(states, states));
    for offset in offsets.chain([slots]) {
        if offset > now && states > 1 {
            let steps = power(&link.transition.map(|&chance| T::of(chance)), offset - now, Matrix::times);
            (missed, arrived, now) = (missed.times(&steps), arrived.times(&steps), offset);
        }
        if offset == slots {
            break;
        }
        for (state, &drop) in link.drop.iter().enumerate().filter(|(_, drop)| **drop < 1.0) {
            let delivery = delivery(drop);
            for from in 0..states {
                let before = std::mem::replace(&mut missed[(from, state)], T::of(0.0));
                missed[(from, state)].add_product(&before, &T::of(drop));
                arrived[(from, state)].add_product(&before, &delivery);
            }
        }
    }
    (missed, arrived)
}
