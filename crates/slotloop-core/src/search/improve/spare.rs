//! Offers the places that are still free to every link, since an extra try usually helps.

use crate::search::context::Stream;
use crate::search::frame::Try;
use crate::search::packer::Packer;
use crate::search::pool::Placement;
use crate::search::pools::Pools;

/// The free slots that one link is offered in one turn.
const OFFERS: usize = 12;
/// It comes last and must not be starved, so it has its own work: about a second.
const WORK: f64 = 1.5e9;
/// The work of weighing one slot for one link.
const OFFERING: f64 = 10.0;

/// The plants take turns, the highest score first, until none gains by any place that it is offered.
pub(super) fn use_spare_places(pools: &mut Pools<'_>, placements: Vec<Placement>) -> Vec<Placement> {
    let context = pools.context;
    let random = context.random(pools.period, 0, Stream::Improving);
    let mut packer = Packer::holding(pools, &placements, random);
    let mut gaining: Vec<_> = (0..placements.len()).collect();
    while !gaining.is_empty() && packer.spare() > 0 {
        let score = |plant: usize| packer.entry_of(&pools.by_class, plant).score;
        gaining.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        gaining.retain(|&plant| {
            if packer.work >= WORK || context.deadline.has_passed() {
                return false;
            }
            packer.work += OFFERING * (pools.period * pools.of(plant).frame.links()) as f64;
            let held = packer.held_by(&pools.by_class, plant);
            offers(pools, &packer, plant, &held).into_iter().any(|offer| {
                packer.work < WORK
                    && !context.deadline.has_passed()
                    && packer.improves(&mut pools.by_class, plant, [&held[..], &[offer]].concat())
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
