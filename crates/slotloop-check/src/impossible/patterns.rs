//! Goes through every pattern that one loop can have with a given number of tries.

use std::collections::BTreeMap;

use super::bounds::Bounds;
use super::member::Side;
use super::necklaces::{Necklaces, slots_of};
use super::network::{Network, Signature};
use super::obstacle::Obstacle;
use crate::Resource;
use crate::stable::law::Try;
use crate::stable::period::Pattern;
use crate::stable::rules::longest_gap;
use crate::traces::PrefixBound;

/// The links of a class whose slots must be chosen together, in one period. That is all of them, but an
/// observer with a sample in every slot fails if either half does, so each of its sides is a part.
#[derive(Clone, Debug)]
pub struct Part<'a> {
    network: &'a Network<'a>,
    /// Its place in the network's classes.
    pub class: usize,
    /// `None` for the whole loop.
    pub side: Option<Side>,
    /// Their positions in the loop.
    pub links: Vec<usize>,
    /// In slots.
    pub period: usize,
}

/// Told of each step of a walk, and of the [work](PrefixBound::work) of its prefix bound so far. A yes ends the walk.
pub type GivesUp<'a> = &'a mut dyn FnMut(f64) -> bool;
/// Says whether a pattern stays in the running, or ends the walk with `None`.
pub type Keeps<'a> = &'a mut dyn FnMut(&Pattern) -> Option<bool>;

impl<'a> Network<'a> {
    /// The parts of each class in turn.
    pub fn parts(&'a self, period: usize) -> Vec<Part<'a>> {
        let of_class = |(class, bounds): (usize, &&Bounds)| {
            let (member, part) =
                (&bounds.member, |side, links| Part { network: self, class, side, links, period });
            if member.observes() && member.looped.sample_slots == 1 {
                [Side::Sensors, Side::Actuators].map(|side| part(Some(side), member.links_of(side))).into()
            } else {
                vec![part(None, (0..member.looped.links.len()).collect())]
            }
        };
        self.classes.iter().enumerate().flat_map(of_class).filter(|part| !part.links.is_empty()).collect()
    }
}

impl Part<'_> {
    /// The bounds of its class.
    pub fn bounds(&self) -> &Bounds {
        self.network.classes[self.class]
    }

    /// The fewest tries that the bounds and `max_gap` allow it.
    pub fn least_by_bounds(&self) -> usize {
        self.bounds().least_count_on(&self.links, self.period)
    }

    /// The most tries that the rules allow it.
    pub fn most_by_rules(&self) -> usize {
        self.network.rules.supply(self.period).per_plant(self.links.len())
    }

    /// Whether a pattern is no more than its gaps: there is one link, and a sample in every slot.
    pub fn is_plain(&self) -> bool {
        self.links.len() == 1 && self.bounds().member.looped.sample_slots == 1
    }

    /// The loop's pattern with these tries, each a slot and a place in `links`, from phase 0.
    pub fn pattern(&self, tries: impl IntoIterator<Item = Try>) -> Pattern {
        let mut slots = vec![Vec::new(); self.bounds().member.looped.links.len()];
        tries.into_iter().for_each(|(slot, link)| slots[self.links[link]].push(slot));
        Pattern { period: self.period, phase: 0, slots }
    }

    pub(super) fn signature(&self, pattern: &Pattern) -> Signature {
        self.bounds().member.signature(pattern, |link| self.links.contains(&link))
    }

    /// Whether the traces of L, which need no certificate, prove that a given controller or gain fails.
    pub fn fails_by_traces(&self, pattern: &Pattern) -> bool {
        let member = &self.bounds().member;
        let fails = |side| {
            member.any_given_block(side, pattern, |block| {
                block.has_traces_at_least(member.max_rate) == Some(true)
            })
        };
        match self.side {
            None if member.observes() => fails(Some(Side::Actuators)) || fails(Some(Side::Sensors)),
            side => fails(side),
        }
    }

    /// Whether an obstacle to a pattern of the loop speaks of this part alone.
    pub(super) fn is_blamed_by(&self, obstacle: &Obstacle) -> bool {
        self.side.is_none() || obstacle.side() == self.side
    }

    /// Whether obstacles like this one, to every pattern of some count, rule out the lower counts too.
    /// Any of those patterns can be filled up to that count, and a gain that is free may ignore a slot.
    pub fn extends_to_fewer(&self, obstacle: &Obstacle) -> bool {
        let (bounds, Some(side)) = (self.bounds(), obstacle.side()) else { return false };
        self.is_plain() && bounds.member.designs(side) && obstacle.covers_fewer_tries(bounds)
    }

    /// What passes over families of patterns in [`walk`](Self::walk), where the controller is given.
    pub fn prefix_bound(&self) -> Option<PrefixBound> {
        let member = &self.bounds().member;
        match self.side {
            None => PrefixBound::new(&member.looped, member.max_rate, self.period),
            Some(side) => PrefixBound::new(&member.half(side)?, member.max_rate, self.period),
        }
    }

    /// The patterns of this count that `keeps` keeps; `None` if the walk was ended. Every other pattern
    /// is a rotation of one of these by whole samples, or breaks a rule or a bound, or was not kept.
    ///
    /// `keeps` is asked once about all the patterns that the loop cannot tell apart. `prefix` must be this part's own.
    pub fn walk(
        &self,
        count: usize,
        mut prefix: Option<&mut PrefixBound>,
        gives_up: GivesUp<'_>,
        keeps: Keeps<'_>,
    ) -> Option<Vec<Pattern>> {
        let mut kept = Vec::new();
        if !self.is_plain() {
            let mut known = BTreeMap::new();
            let mut visit = |tries: &[Try]| {
                let pattern = self.pattern(tries.iter().copied());
                let signature = self.signature(&pattern);
                let counted: usize = signature.1.iter().map(|(_, tries)| tries.len()).sum();
                if (counted == count || self.needs_idle_tries()) && self.keeps_rules(&pattern) {
                    let is_kept = match known.get(&signature) {
                        Some(&is_kept) => is_kept,
                        None => !self.breaks_bounds(&pattern) && keeps(&pattern)?,
                    };
                    known.insert(signature, is_kept);
                    kept.extend(is_kept.then_some(pattern));
                }
                Some(())
            };
            return self.each_word(count, gives_up, &mut visit).map(|()| kept);
        }
        if self.breaks_bounds(&self.pattern((0..count.min(self.period)).map(|slot| (slot, 0)))) {
            return Some(kept);
        }
        let (mut necklaces, mut is_ended) =
            (Necklaces::new(self.period, count, self.bounds().member.max_gap), false);
        while let Some(gaps) = necklaces.next_unless(|gaps| {
            is_ended = is_ended || gives_up(prefix.as_deref().map_or(0.0, PrefixBound::work));
            is_ended || prefix.as_mut().is_some_and(|prefix| prefix.excludes(gaps, count))
        }) {
            let slots = slots_of(&gaps);
            if self.network.rules.has_room_for(self.period, &slots) {
                let pattern = self.pattern(slots.into_iter().map(|slot| (slot, 0)));
                kept.extend(keeps(&pattern)?.then_some(pattern));
            }
        }
        (!is_ended).then_some(kept)
    }

    /// The slots of each sample in which a walk puts tries.
    pub fn width(&self) -> usize {
        let member = &self.bounds().member;
        if self.needs_idle_tries() { member.looped.sample_slots } else { member.window() }
    }

    /// Unless a rule asks for them, the tries that do not count can be struck from any schedule.
    fn needs_idle_tries(&self) -> bool {
        self.network.rules.full || self.network.rules.distinct || self.bounds().member.max_gap.is_some()
    }

    fn keeps_rules(&self, pattern: &Pattern) -> bool {
        let keeps_gap = |slots: &[usize], max_gap: usize| {
            longest_gap(slots, self.period).is_some_and(|gap| gap <= max_gap)
        };
        let max_gap = self.bounds().member.max_gap;
        max_gap.is_none_or(|gap| self.links.iter().all(|&link| keeps_gap(&pattern.slots[link], gap)))
            && self.network.rules.has_room_for(self.period, &pattern.slots.concat())
    }

    /// The links of the other part are given every slot, which only lowers a bound.
    fn breaks_bounds(&self, pattern: &Pattern) -> bool {
        let count =
            |link: usize| if self.links.contains(&link) { pattern.slots[link].len() } else { self.period };
        match self.side {
            None => self.bounds().excludes_pattern(pattern).is_some(),
            Some(_) => self
                .bounds()
                .excludes_each(&Vec::from_iter((0..pattern.slots.len()).map(count)), self.period)
                .is_some(),
        }
    }

    /// Each set of so many tries that keeps the capacity, and has a try in the first sample as some rotation must.
    fn each_word(
        &self,
        count: usize,
        gives_up: GivesUp<'_>,
        visit: &mut dyn FnMut(&[Try]) -> Option<()>,
    ) -> Option<()> {
        let (member, capacity) = (&self.bounds().member, self.network.rules.offer(Resource::Place));
        let length = member.looped.sample_slots;
        let width = self.width();
        let slots = (0..self.period).filter(|slot| slot % length < width);
        let places: Vec<Try> =
            slots.flat_map(|slot| (0..self.links.len()).map(move |link| (slot, link))).collect();
        let (mut word, mut chosen, mut next) = (Vec::<Try>::new(), Vec::new(), 0);
        while !gives_up(0.0) {
            let missing = count - word.len();
            if missing == 0 {
                visit(&word)?;
            }
            let can_finish = |&&(slot, _): &&Try| {
                (1..=places.len() - next).contains(&missing)
                    && missing <= (self.period - slot) * capacity
                    && (slot < length || !word.is_empty())
            };
            if let Some(&place) = places.get(next).filter(can_finish) {
                if word.iter().rev().take_while(|other| other.0 == place.0).count() < capacity {
                    word.push(place);
                    chosen.push(next);
                }
                next += 1;
            } else {
                let Some(last) = chosen.pop() else { return Some(()) };
                word.pop();
                next = last + 1;
            }
        }
        None
    }
}
