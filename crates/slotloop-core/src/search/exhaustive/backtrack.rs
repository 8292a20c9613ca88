//! Exact packing by backtracking, for the best schedule.
//!
//! The plant with the fewest options left is placed next. Options are struck out when they hit a
//! full slot, need more slots than the count leaves, or cannot beat the best schedule so far.
//! Rotations of the whole schedule and swaps of twins are tried only once.

use super::options::{Candidate, mask_of, options, slots_of};
use crate::model::binomial;
use crate::proof::Needs;
use crate::search::context::Context;
use crate::search::pool::Placement;
use crate::search::pools::Pools;
use crate::search::resources::Occupancy;
use crate::search::score::compare;

/// Slots are the bits of one integer.
const LONGEST_PERIOD: usize = u128::BITS as usize;
/// The search recurses once per plant, and copies every plant's options each time.
const MOST_PLANTS: usize = 200;
/// A tenth of a millisecond, beside which the clock costs nothing.
const WORK_PER_LOOK_AT_CLOCK: f64 = 1e5;

struct Backtracking<'a> {
    context: &'a Context<'a>,
    /// For each class.
    options: &'a [Vec<Candidate<'a>>],
    occupancy: Occupancy<'a>,
    /// Of the plants that are placed.
    chosen: Vec<Placement>,
    /// The scores of the placed plants, and the best that each of the others can still have.
    scores: Vec<f64>,
    /// The best schedule so far, and its scores.
    best: &'a mut [Placement],
    to_beat: Vec<f64>,
    work_left: f64,
    next_look_at_clock: f64,
}

/// A plant still to be placed, and the indices of its options.
type Open = (usize, Vec<u32>);

/// Replaces the schedule by the best packing of the pools that so much work finds, if that is better. Says whether the
/// search came to its end.
pub(in crate::search) fn backtrack(
    pools: &mut Pools<'_>,
    needs: &Needs,
    best: &mut [Placement],
    work: f64,
) -> bool {
    let (context, period, plants) = (pools.context, pools.period, best.len());
    let is_small = period <= LONGEST_PERIOD && plants <= MOST_PLANTS;
    let Some(options) = is_small.then(|| options(pools, needs)).flatten() else { return false };
    let mut search = Backtracking {
        context,
        options: &options,
        occupancy: Occupancy::empty(&context.resources, period),
        chosen: best.to_vec(),
        scores: vec![0.0; plants],
        to_beat: pools.scores(best),
        best,
        work_left: work,
        next_look_at_clock: work,
    };
    let open =
        (0..plants).map(|plant| (plant, (0..search.options_of(plant).len() as u32).collect())).collect();
    let usable = mask_of((0..period).filter(|&slot| search.occupancy.places(slot) > 0));
    let has_phase =
        context.problem.plants().iter().any(|plant| plant.sample_slots() > 1 && plant.phase().is_some());
    search.descend(open, &[usable], context.problem.reserved().is_empty() && !has_phase);
    let work_left = search.work_left;
    pools.packing_work += work - work_left;
    work_left > 0.0
}

impl<'a> Backtracking<'a> {
    fn options_of(&self, plant: usize) -> &'a [Candidate<'a>] {
        &self.options[self.context.classes.of_plant()[plant]]
    }

    fn is_over(&mut self) -> bool {
        if self.work_left < self.next_look_at_clock {
            self.next_look_at_clock = self.work_left - WORK_PER_LOOK_AT_CLOCK;
            if self.context.deadline.has_passed() {
                self.work_left = 0.0;
            }
        }
        self.work_left <= 0.0
    }

    fn could_win(&self) -> bool {
        compare(self.context.problem.objective(), &self.scores, &self.to_beat).is_lt()
    }

    /// `alike` holds the groups of usable slots that have the same members so far.
    fn descend(&mut self, mut open: Vec<Open>, alike: &[u128], may_rotate: bool) {
        if !self.can_differ(alike, &open) || !self.narrow(&mut open) {
            return;
        }
        let Some(next) = (0..open.len()).min_by_key(|&index| open[index].1.len()) else {
            self.best.copy_from_slice(&self.chosen);
            self.to_beat = self.scores.clone();
            return;
        };
        let (plant, choices) = open.swap_remove(next);
        let (class_of, scores) = (self.context.classes.of_plant(), self.scores.clone());
        for &choice in &choices {
            let option = self.options_of(plant)[choice as usize];
            self.scores.copy_from_slice(&scores);
            self.scores[plant] = option.score;
            if self.is_over() || !self.could_win() {
                return;
            }
            if (may_rotate && option.shift != 0) || !self.take(plant, &option) {
                continue;
            }
            self.chosen[plant] = Placement { entry: option.entry as usize, shift: option.shift as usize };
            let with_room = |places: usize| {
                mask_of(slots_of(option.mask).filter(|&slot| self.occupancy.places(slot) == places))
            };
            let (none_left, one_left) = (with_room(0), with_room(1));
            let remaining = |(other, choices): &Open| {
                let first = if class_of[*other] == class_of[plant] { choice } else { 0 };
                let fits = |&index: &u32| {
                    let rival = &self.options_of(*other)[index as usize];
                    index >= first && (rival.mask & none_left) | (rival.shared & one_left) == 0
                };
                (*other, choices.iter().copied().filter(fits).collect())
            };
            let rest = open.iter().map(remaining).collect();
            self.work_left -=
                open.iter().map(|(_, choices)| 40.0 + 2.0 * choices.len() as f64).sum::<f64>() + 100.0;
            self.descend(rest, &self.told_apart(alike, plant, &option), false);
            self.lift(plant, &option);
        }
    }

    /// Takes what the option uses, if it is there.
    fn take(&mut self, plant: usize, option: &Candidate<'_>) -> bool {
        let first = self.context.problem.links_of(plant).start;
        option.tries().for_each(|(slot, link)| self.occupancy.put(slot, first + link));
        let fits = !slots_of(option.mask).any(|slot| self.occupancy.is_overused(slot));
        if !fits {
            self.lift(plant, option);
        }
        fits
    }

    fn lift(&mut self, plant: usize, option: &Candidate<'_>) {
        let first = self.context.problem.links_of(plant).start;
        option.tries().for_each(|(slot, link)| self.occupancy.lift(slot, first + link));
    }

    /// The groups of slots that are still alike once the plant's links are in them, if that matters.
    fn told_apart(&self, alike: &[u128], plant: usize, option: &Candidate<'_>) -> Vec<u128> {
        let problem = self.context.problem;
        if !problem.distinct() {
            return Vec::new();
        }
        (0..problem.links_of(plant).len()).fold(alike.to_vec(), |groups, link| {
            let own = mask_of(option.tries().filter(|&(_, own)| own == link).map(|(slot, _)| slot));
            let parts = groups.into_iter().flat_map(|group| [group & own, group & !own]);
            parts.filter(|group| group.count_ones() > 1).collect()
        })
    }

    /// Whether the links still to be placed can tell the slots of each group apart.
    fn can_differ(&self, alike: &[u128], open: &[Open]) -> bool {
        let problem = self.context.problem;
        if !problem.distinct() {
            return true;
        }
        let links: usize = open.iter().map(|(plant, _)| problem.links_of(*plant).len()).sum();
        let ways = |room: usize| {
            (if problem.full() { room } else { 0 }..=room).map(|size| binomial(links, size)).sum::<f64>()
        };
        alike.iter().filter(|&&group| group != 0).all(|group| {
            f64::from(group.count_ones()) < 0.5 + ways(self.occupancy.places(group.trailing_zeros() as usize))
        })
    }

    /// Strikes out options until none falls; `false` at a dead end.
    fn narrow(&mut self, open: &mut [Open]) -> bool {
        let full = self.context.problem.full();
        loop {
            let size: usize = open.iter().map(|(_, choices)| choices.len()).sum();
            self.work_left -= 4.0 * size as f64 + 2.0 * (self.occupancy.period() * (open.len() + 2)) as f64;
            if open.iter().any(|(_, choices)| choices.is_empty()) || !self.narrow_by_score(open) {
                return false;
            }
            let mut takers = vec![0; self.occupancy.period()];
            let spans: Vec<_> = (open.iter())
                .map(|(plant, choices)| {
                    let options = choices.iter().map(|&index| &self.options_of(*plant)[index as usize]);
                    let first = self.options_of(*plant)[choices[0] as usize].count as usize;
                    let (any, shared, least, most) =
                        options.fold((0, 0, first, first), |(any, shared, least, most), option| {
                            let count = option.count as usize;
                            (any | option.mask, shared | option.shared, least.min(count), most.max(count))
                        });
                    slots_of(any).for_each(|slot| takers[slot] += 1);
                    slots_of(shared)
                        .for_each(|slot| takers[slot] += self.context.problem.links_of(*plant).len() - 1);
                    (any, least, most)
                })
                .collect();
            let usable: usize = takers
                .iter()
                .enumerate()
                .map(|(slot, &takers)| self.occupancy.places(slot).min(takers))
                .sum();
            let Some(spare) = usable.checked_sub(spans.iter().map(|span| span.1).sum()) else { return false };
            let surplus = spans.iter().map(|span| span.2).sum::<usize>().checked_sub(usable);
            if full && (usable < self.occupancy.spare() || surplus.is_none()) {
                return false;
            }
            // With nothing to spare, a slot with room for all its takers needs them all.
            let needy = mask_of(
                (0..takers.len())
                    .filter(|&slot| (full || spare == 0) && takers[slot] <= self.occupancy.places(slot)),
            );
            for ((plant, choices), (any, least, most)) in open.iter_mut().zip(spans) {
                let counts = surplus.filter(|_| full).map_or(0, |surplus| most.saturating_sub(surplus))
                    ..=least + spare;
                choices.retain(|&index| {
                    let option = &self.options_of(*plant)[index as usize];
                    counts.contains(&(option.count as usize)) && any & needy & !option.mask == 0
                });
            }
            if open.iter().map(|(_, choices)| choices.len()).sum::<usize>() == size {
                return true;
            }
        }
    }

    fn narrow_by_score(&mut self, open: &mut [Open]) -> bool {
        for (plant, choices) in &*open {
            self.scores[*plant] = self.options_of(*plant)[choices[0] as usize].score;
        }
        if !self.could_win() {
            return false;
        }
        for (plant, choices) in open {
            let best = self.scores[*plant];
            let winning = choices.partition_point(|&index| {
                self.scores[*plant] = self.options_of(*plant)[index as usize].score;
                self.work_left -= 60.0 + 15.0 * self.scores.len() as f64;
                self.could_win()
            });
            choices.truncate(winning.max(1));
            self.scores[*plant] = best;
        }
        true
    }
}
