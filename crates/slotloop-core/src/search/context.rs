//! What the searches of all periods share.

use std::sync::OnceLock;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::halves::{Halves, Origin};
use super::resources::Resources;
use crate::model::Classes;
use crate::proof::{Bounds, Estimate, Needs, Premises};
use crate::settings::Deadline;
use crate::{Plant, Problem, Settings};

pub(crate) type Random = Xoshiro256PlusPlus;

/// Who draws random numbers. Each has a sequence of its own, so threads cannot change the outcome.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Class(usize),
    Packing,
    Improving,
    Repacking,
    Annealing,
    Ladder(usize),
}

/// Work that grows with the number of plants, up to a limit.
pub(crate) struct Budget {
    pub base: f64,
    pub per_plant: f64,
    pub most: f64,
}

impl Budget {
    pub fn of(&self, problem: &Problem) -> f64 {
        (self.base + self.per_plant * problem.plants().len() as f64).min(self.most)
    }
}

/// Each class's bounds. Better ones are chained on, so that these can be lent out meanwhile.
struct Proved {
    bounds: Vec<Bounds>,
    better: OnceLock<Box<Proved>>,
}

impl Proved {
    fn new(bounds: Vec<Bounds>) -> Box<Self> {
        Box::new(Self { bounds, better: OnceLock::new() })
    }

    fn best(&self) -> &Self {
        self.better.get().map_or(self, |better| better.best())
    }
}

pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub deadline: &'a Deadline,
    pub classes: Classes,
    pub(super) resources: Resources,
    /// The problem with its observers split in two, if it has any.
    pub(super) halves: Option<&'a Context<'a>>,
    /// In that split problem, what each plant stands for.
    pub(super) origins: &'a [Origin],
    proved: OnceLock<Box<Proved>>,
    estimated: OnceLock<Vec<Estimate>>,
}

impl<'a> Context<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings, deadline: &'a Deadline) -> Self {
        let classes = Classes::of(problem.plants());
        Self {
            problem,
            settings,
            deadline,
            classes,
            resources: Resources::of(problem),
            halves: None,
            origins: &[],
            proved: OnceLock::new(),
            estimated: OnceLock::new(),
        }
    }

    /// Gives `search` a context in which observers can be split.
    pub fn for_search<T>(
        problem: &Problem,
        settings: &Settings,
        deadline: &Deadline,
        search: impl FnOnce(&Context<'_>) -> T,
    ) -> T {
        let halves = Halves::of(problem);
        let split = halves.as_ref().map(|halves| Context {
            origins: &halves.origins,
            ..Context::new(&halves.problem, settings, deadline)
        });
        search(&Context { halves: split.as_ref(), ..Context::new(problem, settings, deadline) })
    }

    /// One plant of each class.
    pub fn leaders(&self) -> impl IndexedParallelIterator<Item = &'a Plant> {
        let plants = self.problem.plants();
        self.classes.leaders().par_iter().map(move |&plant| &plants[plant])
    }

    pub fn class_of(&self, plant: usize) -> usize {
        self.classes.of_plant()[plant]
    }

    /// The sum over plants of a figure given per class.
    pub fn total(&self, of_class: impl Fn(usize) -> usize) -> usize {
        self.classes.of_plant().iter().map(|&class| of_class(class)).sum()
    }

    /// The periods that hold whole samples of every plant, up to `max_period`.
    pub fn periods(&self) -> impl Iterator<Item = usize> + use<> {
        let common = self.problem.common_sample();
        (common..=self.problem.max_period()).step_by(common)
    }

    /// The shorter periods whose schedules keep the rules of this one when they are repeated, ascending.
    pub fn divisors(&self, period: usize) -> Vec<usize> {
        if self.problem.distinct() || !self.problem.reserved().is_empty() {
            return Vec::new();
        }
        let common = self.problem.common_sample();
        (common..=period / 2).step_by(common).filter(|&divisor| period.is_multiple_of(divisor)).collect()
    }

    /// The estimated bounds of each class, worked out on first use; `None` if the deadline comes first.
    pub fn estimates(&self) -> Option<&[Estimate]> {
        if let Some(estimates) = self.estimated.get() {
            return Some(estimates);
        }
        let each = self.leaders().map(|plant| (!self.deadline.has_passed()).then(|| Estimate::of(plant)));
        let estimates = each.collect::<Option<_>>()?;
        Some(self.estimated.get_or_init(|| estimates))
    }

    /// Whether the estimated bounds leave room for a schedule of this period.
    pub fn may_have_schedule(&self, period: usize) -> bool {
        let needs = self.estimates().map(|estimates| Needs::new(self.problem, estimates, period));
        needs.is_some_and(|needs| needs.shortage(self.problem, &self.classes).is_none())
    }

    fn proved(&self) -> &Proved {
        if let Some(proved) = self.proved.get() {
            return proved.best();
        }
        let bounds = self.leaders().map(|plant| Bounds::proved(plant, self.deadline)).collect();
        self.proved.get_or_init(|| Proved::new(bounds))
    }

    /// The best proved bounds of each class so far. The first are worked out on first use.
    pub fn bounds(&self) -> &[Bounds] {
        &self.proved().bounds
    }

    /// With the best bounds so far.
    pub fn premises(&self) -> Premises<'_> {
        Premises {
            problem: self.problem,
            classes: &self.classes,
            bounds: self.bounds(),
            deadline: self.deadline,
        }
    }

    pub(super) fn raise_bounds(&self, bounds: Vec<Bounds>) {
        self.proved().better.get_or_init(|| Proved::new(bounds));
    }

    /// A generator that depends on the seed and on these three alone.
    pub(super) fn random(&self, period: usize, round: usize, stream: Stream) -> Random {
        // Classes are numbered up from 0, so the others are numbered down from the top.
        let stream = match stream {
            Stream::Class(class) => class as u64,
            Stream::Packing => !0,
            Stream::Improving => !1,
            Stream::Repacking => !2,
            Stream::Annealing => !3,
            Stream::Ladder(class) => !(4 + class as u64),
        };
        let mix = |seed: u64, part: u64| (seed ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        Random::seed_from_u64([period as u64, round as u64, stream].into_iter().fold(self.settings.seed, mix))
    }
}
