//! The proof that one period has no schedule, where bounds alone do not show it.
//!
//! It lists, for some parts, the patterns that remain among all with up to so many tries. The check goes
//! through all those patterns, and each that is not listed must fail by its traces or by a stored obstacle.
//! The lists give each part's least number of tries. Either those add up to more than there are, or the
//! spare tries cap each part's number, and a case split shows that the listed patterns do not fit together.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::exclusion::Excluded;
use super::member::Side;
use super::network::Network;
use super::packing::{Chooser, Group, OpenCase, open_case};
use super::patterns::Part;
use crate::Stop;
use crate::stable::period::Pattern;

/// The most steps of the walk through one list's patterns, which is about a minute.
pub const MOST_STEPS: usize = 200_000_000;
const STEPS_PER_LOOK: usize = 256;

/// Why one period has no schedule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cases {
    /// In slots.
    pub period: usize,
    /// A part without one needs what its bounds say, and may have any pattern.
    pub lists: Vec<List>,
    /// For each case that counting leaves open, depth first, the list whose patterns split it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub splits: Vec<usize>,
}

/// The patterns that remain to one part of a plant, and of its twins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct List {
    /// By position.
    pub plant: usize,
    /// As in [`Part`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    /// It covers the patterns with at most so many tries.
    pub tries: usize,
    /// One pattern for all that the loop cannot tell from it, as [`Part::spelled`] writes it.
    pub kept: Vec<String>,
}

/// What is known of a part: among the patterns with fewer tries than `below`, only these remain.
#[derive(Clone, Debug)]
pub struct Remaining {
    /// At least what the bounds ask.
    pub below: usize,
    /// Up to rotation.
    pub patterns: Vec<Pattern>,
}

impl Remaining {
    /// The fewest tries that the part can have.
    pub fn least(&self) -> usize {
        self.patterns
            .iter()
            .map(|pattern| pattern.slots.iter().map(Vec::len).sum())
            .fold(self.below, usize::min)
    }
}

impl Part<'_> {
    /// For each link a word with a 1 for each slot that it has and a 0 for the others, from the first sample on.
    pub fn spelled(&self, pattern: &Pattern) -> String {
        let digit = |link: usize, slot: usize| {
            if pattern.slots[link].binary_search(&slot).is_ok() { '1' } else { '0' }
        };
        let words: Vec<String> =
            self.links.iter().map(|&link| (0..self.period).map(|slot| digit(link, slot)).collect()).collect();
        words.join(" ")
    }

    fn read(&self, text: &str) -> Option<Pattern> {
        let words = text.split(' ').take(self.links.len()).enumerate();
        let tries = words.flat_map(|(link, word)| word.match_indices('1').map(move |(slot, _)| (slot, link)));
        Some(self.pattern(tries)).filter(|pattern| self.spelled(pattern) == text)
    }

    /// `None` unless every pattern that the list covers and does not keep is proved to fail.
    fn remaining(&self, list: &List, excluded: &[Excluded<'_>], stop: Stop<'_>) -> Option<Remaining> {
        let kept: BTreeSet<_> =
            list.kept.iter().map(|text| Some(self.signature(&self.read(text)?))).collect::<Option<_>>()?;
        let is_own = |known: &&Excluded<'_>| {
            (known.class, known.pattern.period) == (self.class, self.period)
                && self.is_blamed_by(known.obstacle)
        };
        let obstacles: BTreeMap<_, _> = excluded
            .iter()
            .filter(is_own)
            .map(|known| (self.signature(&known.pattern), known.obstacle))
            .collect();
        let (least, most) = (self.least_by_bounds(), list.tries.min(self.most_by_rules()));
        let (mut prefix, mut patterns, mut steps) = (self.prefix_bound(), Vec::new(), 0_usize);
        let mut gives_up = |_| {
            steps += 1;
            steps > MOST_STEPS || (steps.is_multiple_of(STEPS_PER_LOOK) && stop())
        };
        for count in (least..=most).rev() {
            let mut all_extend = None;
            let mut keeps = |pattern: &Pattern| {
                let signature = self.signature(pattern);
                let (is_kept, obstacle) = (kept.contains(&signature), obstacles.get(&signature));
                *all_extend.get_or_insert(true) &=
                    !is_kept && obstacle.is_some_and(|obstacle| self.extends_to_fewer(obstacle));
                (is_kept || obstacle.is_some() || self.fails_by_traces(pattern)).then_some(is_kept)
            };
            patterns.extend(self.walk(count, prefix.as_mut(), &mut gives_up, &mut keeps)?);
            if all_extend == Some(true) {
                break;
            }
        }
        Some(Remaining { below: least.max(most + 1), patterns })
    }
}

impl Network<'_> {
    /// The tries left over once each part has its least number; `None` if they run short.
    pub fn spare(&self, parts: &[Part<'_>], remaining: &[Remaining]) -> Option<usize> {
        let (period, mut needed) = (parts.first()?.period, vec![0; self.classes.len()]);
        parts.iter().zip(remaining).for_each(|(part, remaining)| needed[part.class] += remaining.least());
        let total: usize = self.class_of.iter().map(|&class| needed[class]).sum();
        let each_fits =
            parts.iter().zip(remaining).all(|(part, remaining)| remaining.least() <= part.most_by_rules());
        (each_fits && self.shortage(period, &needed).is_none())
            .then(|| self.rules.supply(period).total - total)
    }

    /// `None` if the tries run short, or else the splits that `choose` names leave no packing.
    /// That says something of the network only if `remaining` is true of all its parts.
    pub fn open_case(
        &self,
        parts: &[Part<'_>],
        remaining: &[Remaining],
        choose: Chooser<'_>,
    ) -> Option<OpenCase> {
        let Some(spare) = self.spare(parts, remaining) else { return parts.is_empty().then(Vec::new) };
        let mut copies = vec![0; self.classes.len()];
        self.class_of.iter().for_each(|&class| copies[class] += 1);
        let groups: Vec<_> = (parts.iter().zip(remaining))
            .map(|(part, remaining)| {
                let least = remaining.least();
                let is_complete = remaining.below > (least + spare).min(part.most_by_rules());
                Group {
                    part,
                    copies: copies[part.class],
                    least,
                    patterns: is_complete.then_some(&remaining.patterns),
                }
            })
            .collect();
        open_case(self.rules, parts[0].period, &groups, choose)
    }
}

impl Cases {
    pub(super) fn hold(&self, network: &Network<'_>, excluded: &[Excluded<'_>], stop: Stop<'_>) -> bool {
        let parts = network.parts(self.period);
        let checked = |list: &List| {
            let class = *network.class_of.get(list.plant)?;
            let part = parts.iter().position(|part| (part.class, part.side) == (class, list.side))?;
            Some((part, parts[part].remaining(list, excluded, stop)?))
        };
        let Some(listed): Option<Vec<_>> = self.lists.par_iter().map(checked).collect() else { return false };
        let by_bounds = |part: &Part<'_>| Remaining { below: part.least_by_bounds(), patterns: Vec::new() };
        let (mut remaining, mut part_of): (Vec<_>, _) = (parts.iter().map(by_bounds).collect(), Vec::new());
        for (part, known) in listed {
            remaining[part] = known;
            part_of.push(part);
        }
        let mut splits = self.splits.iter();
        let mut next_split = |_: &[Option<usize>]| part_of.get(*splits.next()?).copied().filter(|_| !stop());
        network.open_case(&parts, &remaining, &mut next_split).is_none() && splits.next().is_none()
    }
}
