//! Chooses one stable pattern per plant so that no slot holds more than M.
//!
//! A period is worked on in rounds of growing effort. Each round looks for stable patterns
//! (`pool`), tries to pack them (`packer`), and then tries to prove that nothing fits (`census`,
//! `exact`). Effort is counted in estimated work and never in time, so a run can be repeated on any
//! number of threads.

mod census;
mod divisors;
mod exact;
mod gap_game;
mod improve;
mod judge;
mod optimum;
mod packer;
mod period;
mod pool;
mod refute;
mod shortest;

use std::sync::OnceLock;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

pub(crate) use judge::Entry;
pub(crate) use packer::Placement;
pub(crate) use period::{Choice, PeriodSearch};
pub(crate) use refute::{Ground, Refutation};
pub(crate) use shortest::{Conclusion, Doubt, conclude, find_quickly};

use crate::model::Classes;
use crate::proof::Bounds;
use crate::settings::Deadline;
use crate::{Plant, Problem, Settings};

type Random = Xoshiro256PlusPlus;

/// What the searches of all periods share.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub deadline: &'a Deadline,
    pub classes: Classes,
    proved: OnceLock<Vec<Bounds>>,
}

impl<'a> Context<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings, deadline: &'a Deadline) -> Self {
        Self { problem, settings, deadline, classes: Classes::of(problem.plants()), proved: OnceLock::new() }
    }

    /// One plant of each class.
    pub fn leaders(&self) -> impl IndexedParallelIterator<Item = &'a Plant> {
        let plants = self.problem.plants();
        self.classes.leaders().par_iter().map(move |&plant| &plants[plant])
    }

    /// The proved bounds of each class, worked out on first use.
    pub fn bounds(&self) -> &[Bounds] {
        if let Some(bounds) = self.proved.get() {
            return bounds;
        }
        let bounds = self.leaders().map(|plant| Bounds::proved(plant, self.deadline)).collect();
        self.proved.get_or_init(|| bounds)
    }

    /// A generator that depends on the seed and on these numbers alone.
    fn random(&self, stream: [usize; 3]) -> Random {
        let mix = |seed: u64, part: &usize| {
            (seed ^ *part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        };
        Random::seed_from_u64(stream.iter().fold(self.settings.seed, mix))
    }
}
