//! A case split which shows that no choice of one pattern per part fits into the slots.
//!
//! In each case, counting strikes out the patterns that cannot be used. The case is closed when a part has
//! none left or the slots run short. Otherwise the proof names a part, and each of its patterns is a new case.

use std::collections::BTreeSet;

use super::counting::binomial;
use super::patterns::Part;
use crate::stable::period::Pattern;
use crate::{Resource, Rules};

/// Slots are the bits of one integer.
pub const LONGEST_PACKED_PERIOD: usize = 128;
/// The cases nest once per link at most.
const MOST_LINKS: usize = 1000;
/// Patterns, with all their rotations, in one packing. This bounds its memory at about 300 MB.
const MOST_PLACINGS: usize = 3_000_000;

/// A set of slots.
type Slots = u128;

/// One pattern in its place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Placing {
    count: usize,
    /// Layer j has the slots in which it has more than j tries.
    layers: Vec<Slots>,
    /// Each link's slots, if `distinct` has to tell the links apart.
    links: Vec<Slots>,
}

/// One part of the twins of a class.
pub(super) struct Group<'a> {
    pub part: &'a Part<'a>,
    pub copies: usize,
    /// The fewest tries of one copy.
    pub least: usize,
    /// Up to rotation, every pattern that it can have. With `None` it can have any.
    pub patterns: Option<&'a [Pattern]>,
}

/// Given the patterns left to each part that can be split on, names one. `None` gives up.
pub type Chooser<'a> = &'a mut dyn FnMut(&[Option<usize>]) -> Option<usize>;

/// The case that was left open: each pattern placed in it, after its part's position. Where that is
/// every copy of every part, they make a schedule.
pub type OpenCase = Vec<(usize, Pattern)>;

/// What is still to be placed of a group: its copies, and their placings by index.
#[derive(Clone)]
struct Open {
    copies: usize,
    placings: Option<Vec<u32>>,
}

struct Packing<'a> {
    rules: Rules<'a>,
    groups: &'a [Group<'a>],
    placings: Vec<Vec<Placing>>,
    /// The tries that each slot can still take.
    room: Vec<usize>,
    /// The group and the placing of each split that led to a case which stayed open.
    trail: Vec<(usize, Placing)>,
}

fn each(slots: Slots) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(slots), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

fn set_of(slots: impl IntoIterator<Item = usize>) -> Slots {
    slots.into_iter().fold(0, |set, slot| set | 1 << slot)
}

impl Placing {
    fn new(links: Vec<Slots>, distinct: bool) -> Self {
        let mut layers = vec![0; links.len()];
        for &slots in &links {
            layers.iter_mut().fold(slots, |carry, layer| carry & std::mem::replace(layer, *layer | carry));
        }
        let count = links.iter().map(|slots| slots.count_ones() as usize).sum();
        Self { count, layers, links: if distinct { links } else { Vec::new() } }
    }

    fn rotated(&self, shift: usize, period: usize) -> Self {
        let turn = |sets: &[Slots]| {
            sets.iter().map(|&set| set_of(each(set).map(|slot| (slot + shift) % period))).collect()
        };
        Self { count: self.count, layers: turn(&self.layers), links: turn(&self.links) }
    }

    /// The placings with one try fewer, where links need not be told apart.
    fn parts(&self) -> impl Iterator<Item = Self> {
        each(self.layers[0]).map(|slot| {
            let mut layers = self.layers.clone();
            layers
                .iter_mut()
                .rev()
                .filter(|layer| **layer >> slot & 1 == 1)
                .take(1)
                .for_each(|layer| *layer ^= 1 << slot);
            Self { count: self.count - 1, layers, links: Vec::new() }
        })
    }
}

impl Group<'_> {
    /// Every rotation of its patterns that keeps a given phase, with the pattern and its shift.
    fn rotations(&self, rules: &Rules<'_>) -> impl Iterator<Item = (Placing, &Pattern, usize)> {
        let (member, period, distinct) = (&self.part.bounds().member, self.part.period, rules.distinct);
        let (first, step) = member.phase.map_or((0, 1), |phase| (phase, member.looped.sample_slots));
        self.patterns.into_iter().flatten().flat_map(move |pattern| {
            let links = self.part.links.iter().map(|&link| set_of(pattern.slots[link].iter().copied()));
            let placing = Placing::new(links.collect(), distinct);
            (first..period).step_by(step).map(move |shift| (placing.rotated(shift, period), pattern, shift))
        })
    }

    fn pattern_of(&self, placing: &Placing, rules: &Rules<'_>) -> Option<Pattern> {
        let (_, pattern, shift) = self.rotations(rules).find(|(other, ..)| other == placing)?;
        let later = |slots: &Vec<usize>| {
            each(set_of(slots.iter().map(|slot| (slot + shift) % pattern.period))).collect()
        };
        let phase = shift % self.part.bounds().member.looped.sample_slots;
        Some(Pattern { period: pattern.period, phase, slots: pattern.slots.iter().map(later).collect() })
    }

    /// Those rotations that are needed, ascending.
    fn placings(&self, rules: &Rules<'_>) -> Vec<Placing> {
        let mut all: Vec<_> = self.rotations(rules).map(|(placing, ..)| placing).collect();
        all.sort_unstable();
        all.dedup();
        // Where a part of a placing would do, it fits wherever the whole does, unless a rule wants the extra try.
        let is_needed = |placing: &Placing| {
            rules.full || rules.distinct || placing.parts().all(|part| all.binary_search(&part).is_err())
        };
        let mut needed = all.iter().map(is_needed).collect::<Vec<_>>().into_iter();
        all.retain(|_| needed.next() == Some(true));
        all
    }
}

/// `None` if the splits that `choose` names close every case. The reserved slots must lie in the period.
pub(super) fn open_case(
    rules: Rules<'_>,
    period: usize,
    groups: &[Group<'_>],
    choose: Chooser<'_>,
) -> Option<OpenCase> {
    let patterns: usize = groups.iter().filter_map(|group| group.patterns).map(<[Pattern]>::len).sum();
    if period > LONGEST_PACKED_PERIOD || rules.links > MOST_LINKS || patterns * period > MOST_PLACINGS {
        return Some(Vec::new());
    }
    let placings: Vec<_> = groups.iter().map(|group| group.placings(&rules)).collect();
    let open = |(group, placings): (&Group<'_>, &Vec<Placing>)| Open {
        copies: group.copies,
        placings: group.patterns.map(|_| (0..placings.len() as u32).collect()),
    };
    let open = groups.iter().zip(&placings).map(open).collect();
    let room: Vec<_> = (0..period)
        .map(|slot| if rules.is_reserved(slot) { 0 } else { rules.offer(Resource::Place) })
        .collect();
    let usable = set_of((0..period).filter(|&slot| room[slot] > 0));
    let is_pinned = |group: &Group<'_>| {
        let member = &group.part.bounds().member;
        member.phase.is_some() && member.looped.sample_slots > 1
    };
    let may_rotate = rules.reserved.is_empty() && !groups.iter().any(is_pinned);
    let mut packing = Packing { rules, groups, placings, room, trail: Vec::new() };
    let placed =
        |(group, placing): &(usize, Placing)| Some((*group, groups[*group].pattern_of(placing, &rules)?));
    (!packing.closes(open, &[usable], may_rotate, choose))
        .then(|| packing.trail.iter().filter_map(placed).collect())
}

impl Packing<'_> {
    /// Whether nothing completes what is placed. `alike` holds the sets of slots that have the same links so far.
    fn closes(
        &mut self,
        mut open: Vec<Open>,
        alike: &[Slots],
        may_rotate: bool,
        choose: Chooser<'_>,
    ) -> bool {
        if (self.rules.distinct && !self.can_differ(&open, alike)) || !self.narrow(&mut open) {
            return true;
        }
        let left = |open: &Open| open.placings.as_ref().filter(|_| open.copies > 0).map(Vec::len);
        let left: Vec<_> = open.iter().map(left).collect();
        let Some(group) = choose(&left).filter(|&group| left.get(group).is_some_and(Option::is_some)) else {
            return false;
        };
        open[group].copies -= 1;
        while let Some(&index) = open[group].placings.iter().flatten().next() {
            let placing = self.placings[group][index as usize].clone();
            let split = |alike: Vec<Slots>, link: &Slots| {
                alike
                    .iter()
                    .flat_map(|set| [set & link, set & !link])
                    .filter(|set| set.count_ones() > 1)
                    .collect()
            };
            let still_alike = placing.links.iter().fold(alike.to_vec(), split);
            placing.layers.iter().flat_map(|&layer| each(layer)).for_each(|slot| self.room[slot] -= 1);
            let is_closed = self.closes(open.clone(), &still_alike, false, choose);
            placing.layers.iter().flat_map(|&layer| each(layer)).for_each(|slot| self.room[slot] += 1);
            if !is_closed {
                self.trail.push((group, placing));
                return false;
            }
            // Twins can trade places, so none of them can take it. While nothing is placed, nor can they take it rotated.
            let period = self.room.len();
            let turns: BTreeSet<_> =
                (1..period).filter(|_| may_rotate).map(|shift| placing.rotated(shift, period)).collect();
            let is_left =
                |&other: &u32| other != index && !turns.contains(&self.placings[group][other as usize]);
            open[group].placings.iter_mut().for_each(|placings| placings.retain(is_left));
        }
        true
    }

    /// Whether the links still to be placed can tell the slots of each set apart.
    fn can_differ(&self, open: &[Open], alike: &[Slots]) -> bool {
        let links: usize =
            open.iter().zip(self.groups).map(|(open, group)| open.copies * group.part.links.len()).sum();
        let ways = |room: usize| {
            (if self.rules.full { room } else { 0 }..=room.min(links)).map(|size| binomial(links, size)).sum()
        };
        alike.iter().all(|&set| {
            each(set).next().is_none_or(|slot| set.count_ones() as usize <= ways(self.room[slot]))
        })
    }

    /// Strikes out placings until none falls; `false` if the case is closed.
    fn narrow(&self, open: &mut [Open]) -> bool {
        let slots_with =
            |is_in: &dyn Fn(usize) -> bool| set_of((0..self.room.len()).filter(|&slot| is_in(slot)));
        let deepest = self.groups.iter().map(|group| group.part.links.len()).max().unwrap_or(0);
        let has_room: Vec<_> =
            (0..deepest).map(|layer| slots_with(&|slot| self.room[slot] > layer)).collect();
        self.strike(open, |_, placing| {
            placing.layers.iter().zip(&has_room).all(|(layer, room)| layer & !room == 0)
        });
        loop {
            let spans: Option<Vec<_>> =
                (0..open.len()).map(|group| self.span(group, &open[group], &has_room)).collect();
            let Some(spans) = spans else { return false };
            let (mut takers, mut least, mut most) = (vec![0; self.room.len()], 0, 0);
            for (Open { copies, .. }, span) in open.iter().zip(&spans) {
                span.layers.iter().flat_map(|&layer| each(layer)).for_each(|slot| takers[slot] += copies);
                (least, most) = (least + copies * span.least, most + copies * span.most);
            }
            let usable: usize = self.room.iter().zip(&takers).map(|(room, takers)| room.min(takers)).sum();
            let wanted = if self.rules.full { self.room.iter().sum() } else { 0 };
            let (Some(spare), Some(surplus)) = (usable.checked_sub(least), most.checked_sub(wanted)) else {
                return false;
            };
            if usable < wanted {
                return false;
            }
            // If every usable place must be taken, a slot with room for all its takers needs them all.
            let needy =
                slots_with(&|slot| (self.rules.full || spare == 0) && takers[slot] <= self.room[slot]);
            let can_be_used = |group: usize, placing: &Placing| {
                let Span { least, most, layers } = &spans[group];
                (most.saturating_sub(surplus)..=least + spare).contains(&placing.count)
                    && layers.iter().zip(&placing.layers).all(|(any, layer)| any & needy & !layer == 0)
            };
            if !self.strike(open, can_be_used) {
                return true;
            }
        }
    }

    /// Says whether any placing fell.
    fn strike(&self, open: &mut [Open], stays: impl Fn(usize, &Placing) -> bool) -> bool {
        let mut fell = false;
        for (group, open) in open.iter_mut().enumerate() {
            if let Some(placings) = &mut open.placings {
                let before = placings.len();
                placings
                    .retain(|&index| open.copies > 0 && stays(group, &self.placings[group][index as usize]));
                fell |= placings.len() < before;
            }
        }
        fell
    }

    /// `None` if a copy is left with no placing.
    fn span(&self, group: usize, open: &Open, has_room: &[Slots]) -> Option<Span> {
        let Group { part, least, .. } = self.groups[group];
        let mut layers = vec![0; part.links.len()];
        let Some(placings) = &open.placings else {
            return Some(Span {
                least,
                most: part.most_by_rules(),
                layers: has_room[..layers.len()].to_vec(),
            });
        };
        let placings = placings.iter().map(|&index| &self.placings[group][index as usize]);
        for placing in placings.clone() {
            layers.iter_mut().zip(&placing.layers).for_each(|(any, layer)| *any |= layer);
        }
        // They are in the order of their counts.
        let (mut counts, none) = (placings.map(|placing| placing.count), (open.copies == 0).then_some(0));
        Some(Span { least: counts.clone().next().or(none)?, most: counts.next_back().or(none)?, layers })
    }
}

/// What one copy of a group may yet take: its fewest and most tries, and the union of each layer.
struct Span {
    least: usize,
    most: usize,
    layers: Vec<Slots>,
}
