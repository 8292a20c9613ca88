//! Lets the links of one plant take turns, in the slots that it holds already.
//!
//! A plant with several sensors or actuators may hold several loops. Giving one of them all the tries
//! of a sample can beat giving each a few in every sample, although every step in between is worse.

use crate::search::context::Stream;
use crate::search::frame::{Frame, Try};
use crate::search::packer::Packer;
use crate::search::pool::Placement;
use crate::search::pools::Pools;

/// It must not be starved by the steps before it, so it has its own work: about a second.
const WORK: f64 = 1.5e9;
/// A team is given one sample in up to so many.
const LONGEST_CYCLE: usize = 4;

/// Some of a plant's links: its sensors, and its others.
type Team = [Vec<usize>; 2];

/// Which team gets which samples.
enum Deal<'t> {
    /// The first team gets one sample in so many, and the second the rest.
    InTurn(&'t Team, &'t Team, usize),
    /// The team gets this sample, and the others stay as they are.
    One(&'t Team, usize),
}

/// The plants go in the order of their scores, the highest first, and share the work that is left.
pub(super) fn take_turns(pools: &mut Pools<'_>, placements: Vec<Placement>) -> Vec<Placement> {
    let (context, scores) = (pools.context, pools.scores(&placements));
    let has_choice =
        |frame: Frame<'_>| frame.has_long_samples() && all_links(&frame).iter().any(|side| side.len() > 1);
    let mut plants: Vec<_> = (0..scores.len()).filter(|&plant| has_choice(pools.of(plant).frame)).collect();
    if plants.is_empty() {
        return placements;
    }
    plants.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    let random = context.random(pools.period, 0, Stream::Improving);
    let mut packer = Packer::holding(pools, &placements, random);
    for (done, &plant) in plants.iter().enumerate() {
        let end = packer.work + (WORK - packer.work) / (plants.len() - done) as f64;
        descend(pools, &mut packer, plant, end);
    }
    pools.packing_work += packer.own_work();
    packer.placements
}

/// Tries the teams in turn and then sample by sample, until none gains or the packer's work reaches `end`.
fn descend(pools: &mut Pools<'_>, packer: &mut Packer<'_>, plant: usize, end: f64) {
    let (frame, deadline) = (pools.of(plant).frame, pools.context.deadline);
    let (all, rivals) = (all_links(&frame), rivals(&frame));
    let mut attempt = |deal: Deal<'_>| {
        if packer.work >= end || deadline.has_passed() {
            return None;
        }
        let tries = dealt(&frame, packer.held_by(&pools.by_class, plant), packer.phase_of(plant), &deal);
        Some(packer.improves(&mut pools.by_class, plant, tries))
    };
    let cycles = 2..=LONGEST_CYCLE.min(frame.samples());
    let in_turn = cycles.flat_map(|cycle| {
        rivals
            .iter()
            .flat_map(move |[pair, rest]| [Deal::InTurn(pair, rest, cycle), Deal::InTurn(rest, pair, cycle)])
    });
    in_turn.map_while(&mut attempt).for_each(drop);
    let teams = || rivals.iter().flatten().chain([&all]);
    let singly = || (0..frame.samples()).flat_map(|sample| teams().map(move |team| Deal::One(team, sample)));
    while singly().map_while(&mut attempt).filter(|&gains| gains).count() > 0 {}
}

fn all_links(frame: &Frame<'_>) -> Team {
    let (sensors, others) = (0..frame.links()).partition(|&link| frame.is_sensor(link));
    [sensors, others]
}

/// Each pair of one sensor and one other link, with the team of the rest. A link that is alone on its side is in both.
fn rivals(frame: &Frame<'_>) -> Vec<[Team; 2]> {
    let [sensors, others] = all_links(frame).map(|side| {
        let apart =
            |&link: &usize| [vec![link], side.iter().copied().filter(|&other| other != link).collect()];
        if side.len() > 1 { side.iter().map(apart).collect() } else { vec![[side.clone(), side.clone()]] }
    });
    let with_others = |sensors: &[Vec<usize>; 2]| -> Vec<_> {
        others.iter().map(|others| [0, 1].map(|team| [sensors[team].clone(), others[team].clone()])).collect()
    };
    sensors.iter().flat_map(with_others).collect()
}

/// Each try keeps its slot and its side, so it still counts, and goes to the next link of its sample's team.
fn dealt(frame: &Frame<'_>, mut tries: Vec<Try>, phase: usize, deal: &Deal<'_>) -> Vec<Try> {
    let mut next = [[0; 2]; 2];
    for (slot, link) in &mut tries {
        let sample = (*slot + frame.period - phase) % frame.period / frame.plant.sample_slots();
        let (team, next) = match *deal {
            Deal::InTurn(first, _, cycle) if sample.is_multiple_of(cycle) => (first, &mut next[0]),
            Deal::InTurn(_, second, _) => (second, &mut next[1]),
            Deal::One(team, chosen) if sample == chosen => (team, &mut next[0]),
            Deal::One(..) => continue,
        };
        let side = usize::from(!frame.is_sensor(*link));
        *link = team[side][next[side] % team[side].len()];
        next[side] += 1;
    }
    tries
}
