//! Exact packing by backtracking, for a first schedule or for the best.
//!
//! The plant with the fewest options left is placed next. Options are struck out when they hit a
//! full slot, need more slots than the count leaves, or cannot beat the best schedule so far.
//! Rotations of the whole schedule and swaps of twins are tried only once.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::Context;
use super::packer::Placement;
use crate::Objective;
use crate::model::Pattern;

/// Slots are the bits of one integer.
pub(super) const LONGEST_PERIOD: usize = 128;
/// The search recurses once per plant, and copies every plant's options each time.
pub(super) const MOST_PLANTS: usize = 200;
pub(super) const MOST_OPTIONS: usize = 3_000_000;
/// Scores this close, relatively, count as equal.
const TIE: f64 = 1e-9;

/// Compares two schedules by their plants' scores.
pub(super) fn compare(objective: Objective, a: &[f64], b: &[f64]) -> Ordering {
    let order = |a: f64, b: f64| {
        if (a - b).abs() <= TIE * a.abs().min(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
    };
    if objective == Objective::Cost {
        return order(a.iter().sum(), b.iter().sum());
    }
    let [a, b] = [a, b].map(|scores| {
        let mut worst_first = scores.to_vec();
        worst_first.sort_unstable_by(|x, y| y.total_cmp(x));
        worst_first
    });
    a.iter().zip(&b).map(|(&a, &b)| order(a, b)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// One way to serve a plant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    mask: u128,
    score: f64,
    placement: Placement,
}

fn mask_of(slots: impl IntoIterator<Item = usize>) -> u128 {
    slots.into_iter().fold(0, |mask, slot| mask | 1 << slot)
}

fn slots_of(mask: u128) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// Every shift of these `(entry, necklace, score)` that keeps out of the reserved slots, best first.
pub(super) fn options(context: &Context<'_>, mut necklaces: Vec<(usize, &Pattern, f64)>) -> Vec<Candidate> {
    let problem = context.problem;
    necklaces.sort_by(|a, b| a.2.total_cmp(&b.2).then(a.1.count().cmp(&b.1.count())));
    let reserved = mask_of(problem.reserved().iter().copied());
    // The best score of any option that lies within a mask, as far as single steps reveal it.
    let mut best_within: HashMap<u128, f64> = HashMap::new();
    let mut all = Vec::new();
    for (entry, necklace, score) in necklaces {
        for shift in 0..necklace.primitive().period() {
            let mask = mask_of(necklace.slots().iter().map(|slot| (slot + shift) % necklace.period()));
            if mask & reserved == 0 {
                all.push(Candidate { mask, score, placement: Placement { entry, shift } });
            }
        }
    }
    // An option is needless if a part of it is as good, unless the rules can ask for the extra slot.
    if !problem.full() && !problem.distinct() {
        best_within.extend(all.iter().map(|option| (option.mask, option.score)));
        let is_covered = |option: &Candidate| {
            slots_of(option.mask).any(|slot| {
                best_within.get(&(option.mask ^ 1 << slot)).is_some_and(|&part| part <= option.score)
            })
        };
        all.retain(|option| !is_covered(option));
    }
    all
}

pub(super) struct Backtracking<'a> {
    context: &'a Context<'a>,
    /// For each class.
    options: &'a [Vec<Candidate>],
    objective: Objective,
    room: Vec<usize>,
    chosen: Vec<Placement>,
    /// The scores of the placed plants, and the best that each of the others can still have.
    scores: Vec<f64>,
    to_beat: Option<Vec<f64>>,
    pub best: Option<Vec<Placement>>,
    pub work_left: f64,
    next_look_at_clock: f64,
}

/// A plant still to be placed, and the indices of its options.
type Open = (usize, Vec<u32>);

impl<'a> Backtracking<'a> {
    /// With scores to beat it looks for the best schedule, and else for any.
    pub fn new(
        context: &'a Context<'a>,
        period: usize,
        options: &'a [Vec<Candidate>],
        to_beat: Option<Vec<f64>>,
        work: f64,
    ) -> Self {
        let (problem, plants) = (context.problem, context.problem.plants().len());
        Self {
            context,
            options,
            objective: if to_beat.is_some() { problem.objective() } else { Objective::Feasible },
            room: (0..period)
                .map(|slot| if problem.is_reserved(slot) { 0 } else { problem.capacity() })
                .collect(),
            chosen: vec![Placement { entry: 0, shift: 0 }; plants],
            scores: vec![0.0; plants],
            to_beat,
            best: None,
            work_left: work,
            next_look_at_clock: work,
        }
    }

    /// Says whether the search came to its end.
    pub fn run(&mut self) -> bool {
        let open = (0..self.chosen.len())
            .map(|plant| (plant, (0..self.options_of(plant).len() as u32).collect()))
            .collect();
        let usable = mask_of((0..self.room.len()).filter(|&slot| self.room[slot] > 0));
        self.descend(open, &[usable], self.context.problem.reserved().is_empty());
        self.work_left > 0.0
    }

    fn options_of(&self, plant: usize) -> &'a [Candidate] {
        &self.options[self.context.classes.of_plant()[plant]]
    }

    fn is_over(&mut self) -> bool {
        if self.work_left < self.next_look_at_clock {
            self.next_look_at_clock = self.work_left - 1e5;
            if self.context.deadline.has_passed() {
                self.work_left = 0.0;
            }
        }
        self.work_left <= 0.0 || (self.objective == Objective::Feasible && self.best.is_some())
    }

    fn could_win(&self) -> bool {
        self.to_beat.as_ref().is_none_or(|to_beat| compare(self.objective, &self.scores, to_beat).is_lt())
    }

    /// `alike` holds the groups of usable slots that have the same members so far.
    fn descend(&mut self, mut open: Vec<Open>, alike: &[u128], may_rotate: bool) {
        if !self.can_differ(alike, open.len()) || !self.narrow(&mut open) {
            return;
        }
        let Some(next) = (0..open.len()).min_by_key(|&index| open[index].1.len()) else {
            self.best = Some(self.chosen.clone());
            self.to_beat = Some(self.scores.clone());
            return;
        };
        let (plant, choices) = open.swap_remove(next);
        let (class_of, scores) = (self.context.classes.of_plant(), self.scores.clone());
        let blocked = mask_of((0..self.room.len()).filter(|&slot| self.room[slot] == 1));
        for &choice in &choices {
            let option = self.options_of(plant)[choice as usize];
            self.scores.copy_from_slice(&scores);
            self.scores[plant] = option.score;
            if self.is_over() || !self.could_win() {
                return;
            }
            if may_rotate && option.placement.shift != 0 {
                continue;
            }
            self.chosen[plant] = option.placement;
            slots_of(option.mask).for_each(|slot| self.room[slot] -= 1);
            let remaining = |(other, choices): &Open| {
                let first = if class_of[*other] == class_of[plant] { choice } else { 0 };
                let fits = |&index: &u32| {
                    index >= first
                        && self.options_of(*other)[index as usize].mask & option.mask & blocked == 0
                };
                (*other, choices.iter().copied().filter(fits).collect())
            };
            let rest = open.iter().map(remaining).collect();
            self.work_left -=
                open.iter().map(|(_, choices)| 40.0 + 2.0 * choices.len() as f64).sum::<f64>() + 100.0;
            let split = alike.iter().flat_map(|group| [group & option.mask, group & !option.mask]);
            let split: Vec<_> =
                split.filter(|group| self.context.problem.distinct() && group.count_ones() > 1).collect();
            self.descend(rest, &split, false);
            slots_of(option.mask).for_each(|slot| self.room[slot] += 1);
        }
    }

    /// Whether so many more plants can tell the slots of each group apart.
    fn can_differ(&self, alike: &[u128], plants: usize) -> bool {
        let problem = self.context.problem;
        let ways = |room: usize| {
            let binomials = (0..=room.min(plants)).scan(1.0, |ways, k| {
                Some((k, std::mem::replace(ways, *ways * (plants - k) as f64 / (k + 1) as f64)))
            });
            binomials.filter(|&(k, _)| k == room || !problem.full()).map(|(_, ways)| ways).sum::<f64>()
        };
        let enough = |group: &u128| {
            *group == 0
                || f64::from(group.count_ones()) < 0.5 + ways(self.room[group.trailing_zeros() as usize])
        };
        !problem.distinct() || alike.iter().all(enough)
    }

    /// Strikes out options until none falls; `false` at a dead end.
    fn narrow(&mut self, open: &mut [Open]) -> bool {
        let full = self.context.problem.full();
        loop {
            let size: usize = open.iter().map(|(_, choices)| choices.len()).sum();
            self.work_left -= 4.0 * size as f64 + 2.0 * (self.room.len() * (open.len() + 2)) as f64;
            if open.iter().any(|(_, choices)| choices.is_empty()) || !self.narrow_by_score(open) {
                return false;
            }
            let mut takers = vec![0; self.room.len()];
            let spans: Vec<_> = (open.iter())
                .map(|(plant, choices)| {
                    let masks = choices.iter().map(|&index| self.options_of(*plant)[index as usize].mask);
                    let (any, least, most) = masks.fold((0, usize::MAX, 0), |(any, least, most), mask| {
                        (
                            any | mask,
                            least.min(mask.count_ones() as usize),
                            most.max(mask.count_ones() as usize),
                        )
                    });
                    slots_of(any).for_each(|slot| takers[slot] += 1);
                    (any, least, most)
                })
                .collect();
            let usable: usize = self.room.iter().zip(&takers).map(|(room, takers)| room.min(takers)).sum();
            let Some(spare) = usable.checked_sub(spans.iter().map(|span| span.1).sum()) else { return false };
            let surplus = spans.iter().map(|span| span.2).sum::<usize>().checked_sub(usable);
            if full && (usable < self.room.iter().sum() || surplus.is_none()) {
                return false;
            }
            // With nothing to spare, a slot with room for all its takers needs them all.
            let needy = mask_of(
                (0..takers.len()).filter(|&slot| (full || spare == 0) && takers[slot] <= self.room[slot]),
            );
            for ((plant, choices), (any, least, most)) in open.iter_mut().zip(spans) {
                let counts = surplus.filter(|_| full).map_or(0, |surplus| most.saturating_sub(surplus))
                    ..=least + spare;
                choices.retain(|&index| {
                    let mask = self.options_of(*plant)[index as usize].mask;
                    counts.contains(&(mask.count_ones() as usize)) && any & needy & !mask == 0
                });
            }
            if open.iter().map(|(_, choices)| choices.len()).sum::<usize>() == size {
                return true;
            }
        }
    }

    fn narrow_by_score(&mut self, open: &mut [Open]) -> bool {
        if self.objective == Objective::Feasible {
            return true;
        }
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
