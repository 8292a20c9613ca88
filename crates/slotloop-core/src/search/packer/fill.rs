//! Meets `full` and `distinct` by packing lean patterns first, and then adding services to them.
//!
//! An extra slot seldom harms a plant, so each plant is rated once, with all that it gained.

use std::collections::HashSet;

use rand::Rng;

use super::{Packer, key_of, no_limit};
use crate::search::frame::Try;
use crate::search::pool::Pool;

/// The sets of links that are tried for one slot.
const DRAWS: usize = 200;
/// For `distinct` alone, a slot gains as few links as it can: one more after so many draws fail.
const DRAWS_PER_SIZE: usize = 16;

impl Packer<'_> {
    /// Spends about this much work on packing. Whatever rule is still broken is left to `repair`.
    pub fn pack_and_fill(&mut self, pools: &mut [Pool<'_>], work: f64) {
        self.keeps_every_rule = false;
        let packed = self.repair(pools, &no_limit, work);
        self.keeps_every_rule = true;
        if !packed {
            return;
        }
        for (plant, gained) in
            self.additions().into_iter().enumerate().filter(|(_, gained)| !gained.is_empty())
        {
            if !self.context.deadline.has_passed() {
                self.assign(pools, plant, [self.held_by(pools, plant), gained].concat(), None);
            }
        }
    }

    /// For each plant, the tries to add. The slots with the least choice go first.
    fn additions(&mut self) -> Vec<Vec<Try>> {
        let (problem, plants) = (self.context.problem, self.placements.len());
        let links = problem.link_count();
        let mut slots: Vec<_> = (0..self.period()).filter(|&slot| self.is_usable(slot)).collect();
        slots.sort_by_key(|&slot| std::cmp::Reverse(self.members[slot].len()));
        let (mut additions, mut taken, mut next) = (vec![Vec::new(); plants], HashSet::new(), 0);
        for slot in slots {
            let members: HashSet<_> = self.members[slot].iter().copied().collect();
            let room = self.occupancy.places(slot);
            for draw in 0..if room > 0 { DRAWS } else { 1 } {
                let wanted = if self.must_be_full() { room } else { room.min(draw.div_ceil(DRAWS_PER_SIZE)) };
                let mut added = HashSet::new();
                while added.len() < wanted {
                    // Taking turns spreads the slots evenly; after a clash, chance takes over.
                    next = if draw == 0 { (next + 1) % links } else { self.random.random_range(0..links) };
                    added.extend(Some(next).filter(|link| !members.contains(link)));
                }
                let digest = added.iter().fold(self.digests[slot], |digest, &link| digest ^ key_of(link));
                if taken.insert(digest) || !self.must_be_distinct() {
                    let owners = added.into_iter().map(|link| problem.owner_of(link));
                    owners.for_each(|(plant, link)| additions[plant].push((slot, link)));
                    break;
                }
            }
        }
        additions
    }
}
