//! Offers the places that are still free to every link, since an extra try usually helps.

use crate::search::context::Stream;
use crate::search::frame::Try;
use crate::search::packer::Packer;
use crate::search::pool::Placement;
use crate::search::pools::Pools;
use crate::search::score::LEAST_GAIN;

/// The free slots that one link is offered in one turn.
const OFFERS: usize = 12;
/// It comes last and must not be starved, so it has its own work: about a second.
const WORK: f64 = 1.5e9;
/// The work of weighing one slot for one link.
const OFFERING: f64 = 10.0;

/// The plants take turns, the highest score first, until none gains by any place that it is offered.
pub(super) fn use_spare_places(pools: &mut Pools<'_>, placements: Vec<Placement>) -> Vec<Placement> {
    let (context, mut scores) = (pools.context, pools.scores(&placements));
    let random = context.random(pools.period, 0, Stream::Improving);
    let mut packer = Packer::with_placements(context, &pools.by_class, placements, random);
    let mut gaining: Vec<_> = (0..scores.len()).collect();
    while !gaining.is_empty() && packer.spare() > 0 {
        gaining.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        gaining.retain(|&plant| {
            if packer.work >= WORK || context.deadline.has_passed() {
                return false;
            }
            packer.work += OFFERING * (pools.period * pools.of(plant).frame.links()) as f64;
            let held = packer.held_by(&pools.by_class, plant);
            offers(pools, &packer, plant, &held).into_iter().any(|offer| {
                let goal = scores[plant] * (1.0 - LEAST_GAIN);
                packer.journal.clear();
                let is_taken = packer.work < WORK
                    && !context.deadline.has_passed()
                    && packer.assign(&mut pools.by_class, plant, [&held[..], &[offer]].concat(), Some(goal))
                    && packer.keeps_the_rules();
                if is_taken {
                    scores[plant] = pools.of(plant).entries[packer.placements[plant].entry].score;
                } else {
                    packer.undo(&pools.by_class);
                }
                is_taken
            })
        });
    }
    pools.packing_work += packer.own_work();
    packer.placements
}

/// The free places in which a try of the plant could count, those farthest from its link's others first.
fn offers(pools: &Pools<'_>, packer: &Packer<'_>, plant: usize, held: &[Try]) -> Vec<Try> {
    let (frame, phase, period) = (pools.of(plant).frame, packer.phase_of(plant), pools.period);
    let is_in_window =
        |slot: usize| (slot + period - phase) % frame.plant.sample_slots() < frame.plant.useful_slots();
    let first = pools.context.problem.links_of(plant).start;
    let of_link = |link: usize| {
        let own: Vec<_> = held.iter().filter(|&&(_, own)| own == link).map(|&(slot, _)| slot).collect();
        let wait = |slot: usize| {
            let at = own.partition_point(|&held| held < slot);
            let beside = [at, at + own.len().saturating_sub(1)]
                .into_iter()
                .filter_map(|at| own.get(at.checked_rem(own.len())?));
            beside.map(|held| held.abs_diff(slot).min(period - held.abs_diff(slot))).min().unwrap_or(period)
        };
        let mut slots: Vec<_> = (0..period)
            .filter(|&slot| packer.fits(slot, first + link) && is_in_window(slot))
            .map(|slot| (wait(slot), slot))
            .filter(|&(wait, _)| wait > 0)
            .collect();
        if slots.len() > OFFERS {
            slots.select_nth_unstable_by(OFFERS, |a, b| b.cmp(a));
            slots.truncate(OFFERS);
        }
        slots.sort_unstable_by(|a, b| b.cmp(a));
        slots.into_iter().map(move |(_, slot)| (slot, link))
    };
    (0..frame.links()).flat_map(of_link).collect()
}
