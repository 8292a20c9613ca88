//! Simulated annealing on the schedule itself, a try or two at a time.
//!
//! It finds what no plant can reach alone: uneven patterns that interlock. It needs many moves for
//! each place, so only small and middling networks get it.

use rand::Rng;

use crate::search::context::{Random, Stream};
use crate::search::packer::Packer;
use crate::search::pool::{Placement, Pool};
use crate::search::pools::Pools;
use crate::search::score::{compare, is_worthwhile};
use crate::{Objective, Phase};

/// The moves for each place in the first cycle of cooling. Each later cycle is twice as long.
const MOVES_PER_PLACE: usize = 40;
/// The first cycle may be this much work, so that a large network is not kept waiting for a small gain.
const FIRST_CYCLE: f64 = 5e8;
/// The cycles in a row that may gain nothing.
const PATIENCE: usize = 2;
/// While the cycles so far are less work than this, one more costs the user nothing.
const NEGLIGIBLE: f64 = 3e7;
/// The temperature falls between these multiples of the typical rise in energy.
const HOTTEST: f64 = 0.3;
const COLDEST: f64 = 0.003;
/// The typical rise is a geometric mean over about so many moves.
const RISES_REMEMBERED: f64 = 200.0;
/// For `decay` the energy is a soft maximum of the growth over one period, raised to this power.
const SHARPNESS: f64 = 8.0;
/// Most moves shift a try by at most so many slots.
const SHORT_MOVE: usize = 3;
/// Moving a whole slot changes every plant, so it is tried only up to this many.
const FEW_PLANTS: usize = 12;
/// The tries of all the patterns that it may add to the pools, which is about 100 MB.
const MOST_STORED: usize = 6_000_000;
/// The work of a move, beside its ratings.
const MOVING: f64 = 1500.0;
const MOVES_PER_LOOK_AT_CLOCK: usize = 16;

/// A link leaves a slot, or joins it.
#[derive(Clone, Copy)]
struct Edit {
    slot: usize,
    link: usize,
    joins: bool,
}

struct Annealer<'s, 'a> {
    pools: &'s mut [Pool<'a>],
    packer: Packer<'a>,
    random: Random,
    objective: Objective,
    scores: Vec<f64>,
    /// The logarithm of the typical rise, once there has been one.
    log_rise: Option<f64>,
    best: (Vec<Placement>, Vec<f64>),
    stored: usize,
}

/// Cycles of cooling, each from the best schedule so far, until `end` or until they gain little.
pub(super) fn anneal(pools: &mut Pools<'_>, mut placements: Vec<Placement>, end: f64) -> Vec<Placement> {
    let (context, period, start) = (pools.context, pools.period, pools.work());
    let places = pools.choices(&placements).iter().map(|choice| choice.entry.pattern.count()).sum::<usize>();
    let mut moves = MOVES_PER_PLACE * places.max(placements.len());
    let mut work = moves as f64 * (MOVING + 2.0 * pools.typical_price());
    let (mut barren, mut stored) = (0, 0);
    for cycle in 0.. {
        let is_patient = barren == 0 || (barren <= PATIENCE && pools.work() - start < NEGLIGIBLE);
        let is_affordable =
            pools.work() + work < end && (cycle > 0 || work < FIRST_CYCLE) && stored < MOST_STORED;
        if !is_patient || !is_affordable || context.deadline.has_passed() {
            break;
        }
        context.settings.report(Phase::Improving, Some(period), cycle, 0);
        let (before, scores) = (pools.work(), pools.scores(&placements));
        let random = context.random(period, cycle, Stream::Annealing);
        let mut annealer = Annealer {
            packer: Packer::holding(pools, &placements, random.clone()),
            pools: &mut pools.by_class,
            random,
            objective: context.problem.objective(),
            scores: scores.clone(),
            log_rise: None,
            best: (placements, scores.clone()),
            stored,
        };
        annealer.cool(moves);
        barren = if is_worthwhile(annealer.objective, &annealer.best.1, &scores) { 0 } else { barren + 1 };
        (placements, stored) = (annealer.best.0, annealer.stored);
        pools.packing_work += MOVING * moves as f64;
        (moves, work) = (2 * moves, 2.0 * (pools.work() - before));
    }
    placements
}

impl Annealer<'_, '_> {
    fn cool(&mut self, moves: usize) {
        let (problem, deadline) = (self.pools[0].problem, self.pools[0].judge.deadline);
        let mut energy = self.energy();
        for step in 0..moves {
            if self.stored >= MOST_STORED || (step % MOVES_PER_LOOK_AT_CLOCK == 0 && deadline.has_passed()) {
                return;
            }
            self.packer.journal.clear();
            let (edits, before) = (self.draw(), self.scores.clone());
            let is_valid = !edits.is_empty()
                && self.apply(&edits)
                && (!(problem.full() || problem.distinct()) || self.packer.keeps_the_rules());
            let heat = HOTTEST * (COLDEST / HOTTEST).powf(step as f64 / moves as f64);
            match is_valid.then(|| self.energy()).filter(|next| self.accepts(next - energy, heat)) {
                Some(next) => {
                    energy = next;
                    if compare(self.objective, &self.scores, &self.best.1).is_lt() {
                        self.best = (self.packer.placements.clone(), self.scores.clone());
                    }
                }
                None => {
                    self.packer.undo(self.pools);
                    self.scores = before;
                }
            }
        }
    }

    /// The logarithm of the total cost, or of the soft maximum.
    fn energy(&self) -> f64 {
        if self.objective == Objective::Cost {
            return self.scores.iter().sum::<f64>().max(f64::MIN_POSITIVE).ln();
        }
        let power = SHARPNESS * self.packer.period() as f64;
        let worst = self.scores.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        worst.ln()
            + self.scores.iter().map(|rate| (rate / worst).powf(power)).sum::<f64>().max(1.0).ln() / power
    }

    /// Metropolis's rule.
    fn accepts(&mut self, rise: f64, heat: f64) -> bool {
        if rise <= f64::EPSILON.sqrt() {
            return true;
        }
        let log_rise = self.log_rise.get_or_insert(rise.ln());
        *log_rise += (rise.ln() - *log_rise) / RISES_REMEMBERED;
        self.random.random::<f64>() < (-rise / (heat * log_rise.exp())).exp()
    }

    /// Says whether every plant that it touches is still stable.
    fn apply(&mut self, edits: &[Edit]) -> bool {
        let problem = self.pools[0].problem;
        let mut plants: Vec<_> = edits.iter().map(|edit| problem.owner_of(edit.link).0).collect();
        plants.sort_unstable();
        plants.dedup();
        plants.into_iter().all(|plant| {
            let links = problem.links_of(plant);
            let own = |joins: bool| {
                let own = edits
                    .iter()
                    .filter(move |edit| edit.joins == joins && problem.links_of(plant).contains(&edit.link));
                own.map(|edit| (edit.slot, edit.link - links.start))
            };
            let mut tries = self.packer.held_by(self.pools, plant);
            tries.retain(|held| own(false).all(|left| left != *held));
            tries.extend(own(true));
            let class = self.packer.class_of(plant);
            let (count, known) = (tries.len(), self.pools[class].entries.len());
            let is_stable = self.packer.assign(self.pools, plant, tries, None);
            self.stored += count * (self.pools[class].entries.len() - known);
            self.scores[plant] = self.packer.entry_of(self.pools, plant).score;
            is_stable
        })
    }

    /// A move that keeps the capacity; none if the draw was a poor one.
    fn draw(&mut self) -> Vec<Edit> {
        let (period, slot) = (self.packer.period(), self.random.random_range(0..self.packer.period()));
        let link = self.needy_link();
        match self.random.random_range(0..10) {
            0 | 1 if self.scores.len() <= FEW_PLANTS && self.pools[0].problem.reserved().is_empty() => {
                let to = self.random.random_range(0..period);
                self.slot_moved(slot, to)
            }
            2 | 3 => self.exchange(None, slot, Some(link)),
            4 if self.random.random_ratio(1, 4) => self.exchange(None, slot, None),
            _ => {
                let (plant, own) = self.pools[0].problem.owner_of(link);
                let mut held = self.packer.held_by(self.pools, plant);
                held.retain(|&(_, link)| link == own);
                let Some(&(from, _)) = held.get(self.random.random_range(0..held.len().max(1))) else {
                    return Vec::new();
                };
                let distance = self.random.random_range(1..=SHORT_MOVE) % period;
                let near = (from + if self.random.random() { distance } else { period - distance }) % period;
                let to = if self.random.random_ratio(1, 5) { slot } else { near };
                if to == from { Vec::new() } else { self.exchange(Some(from), to, Some(link)) }
            }
        }
    }

    /// Any link; for `decay`, more likely one of a plant that does badly.
    fn needy_link(&mut self) -> usize {
        let problem = self.pools[0].problem;
        let draws = if self.objective == Objective::Decay {
            self.random.random_range(1..=self.scores.len().ilog2() + 1)
        } else {
            1
        };
        let links = (0..draws).map(|_| self.random.random_range(0..problem.link_count()));
        let score = |link: &usize| self.scores[problem.owner_of(*link).0];
        links.max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)
    }

    /// The link comes to a slot, from another or from none, and a member goes the other way if it must.
    /// With no link, a member just leaves.
    fn exchange(&mut self, from: Option<usize>, slot: usize, link: Option<usize>) -> Vec<Edit> {
        let (members, must_leave) =
            (self.packer.members(slot), link.is_none_or(|link| !self.packer.fits(slot, link)));
        if link.is_some_and(|link| members.contains(&link)) || (must_leave && members.is_empty()) {
            return Vec::new();
        }
        let leaver = must_leave.then(|| members[self.random.random_range(0..members.len())]);
        let moved = |link: Option<usize>, comes: bool| {
            let ends = [Some((slot, comes)), from.map(|from| (from, !comes))].into_iter().flatten();
            ends.filter_map(move |(slot, joins)| Some(Edit { slot, link: link?, joins }))
        };
        moved(link, true).chain(moved(leaver, false)).collect()
    }

    /// One slot's members go to another slot, and all those between move up.
    fn slot_moved(&self, from: usize, to: usize) -> Vec<Edit> {
        let target = |slot: usize| match slot {
            _ if slot == from => to,
            _ if from < to => slot - 1,
            _ => slot + 1,
        };
        let of_slot = |slot: usize| {
            let edits = move |&link: &usize| {
                [Edit { slot, link, joins: false }, Edit { slot: target(slot), link, joins: true }]
            };
            self.packer.members(slot).iter().flat_map(edits)
        };
        (from.min(to)..=from.max(to)).filter(|_| from != to).flat_map(of_slot).collect()
    }
}
