//! Meets `full` and `distinct` by packing lean patterns first, and then adding services to them.
//!
//! An extra slot seldom harms a plant, so each plant is rated once, with all that it gained.

use std::collections::HashSet;

use rand::Rng;

use super::{Packer, key_of};
use crate::search::pool::Pool;

/// The sets of plants that are tried for one slot.
const DRAWS: usize = 200;

impl Packer<'_> {
    /// Spends about this much work on packing. Whatever rule is still broken is left to `repair`.
    pub fn pack_and_fill(&mut self, pools: &mut [Pool<'_>], work: f64) {
        self.keeps_every_rule = false;
        let packed = self.repair(pools, &|_| f64::MAX, work);
        self.keeps_every_rule = true;
        if !packed {
            return;
        }
        for (plant, gained) in
            self.additions().into_iter().enumerate().filter(|(_, gained)| !gained.is_empty())
        {
            if !self.context.deadline.has_passed() {
                self.assign(pools, plant, [self.held_by(pools, plant), gained].concat(), f64::MAX);
            }
        }
    }

    /// For each plant, the slots to add. The slots with the least choice go first.
    fn additions(&mut self) -> Vec<Vec<usize>> {
        let plants = self.placements.len();
        let mut slots: Vec<_> = (0..self.period()).filter(|&slot| self.capacity[slot] > 0).collect();
        slots.sort_by_key(|&slot| std::cmp::Reverse(self.members[slot].len()));
        let (mut additions, mut taken, mut next) = (vec![Vec::new(); plants], HashSet::new(), 0);
        for slot in slots {
            let members: HashSet<_> = self.members[slot].iter().copied().collect();
            let room = self.capacity[slot].min(plants) - members.len();
            for draw in 0..if room > 0 { DRAWS } else { 1 } {
                let wanted = if self.must_be_full() { room } else { room.min(draw.div_ceil(16)) };
                let mut added = HashSet::new();
                while added.len() < wanted {
                    // Taking turns spreads the slots evenly; after a clash, chance takes over.
                    next = if draw == 0 { (next + 1) % plants } else { self.random.random_range(0..plants) };
                    added.extend(Some(next).filter(|plant| !members.contains(plant)));
                }
                let digest = added.iter().fold(self.digests[slot], |digest, &plant| digest ^ key_of(plant));
                if taken.insert(digest) || !self.must_be_distinct() {
                    added.into_iter().for_each(|plant| additions[plant].push(slot));
                    break;
                }
            }
        }
        additions
    }
}
