//! The planner's choices on networks of nodes that are too large to list.

use slotloop_core::{Hop, HopLoss, Loss, Objective, Outcome, Plant, PlantBuilder, Status, warnings};

use crate::support::*;

/// E x² is 1 / (1 − 4 · miss), where `miss` is the chance that a sample's packet does not arrive.
fn doubling(from: &str, sample_slots: usize) -> PlantBuilder {
    Plant::from_modes("", [("lost", [[2.0]]), ("delivered", [[0.0]])], Loss::perfect())
        .ends(from, "gw")
        .sample_slots(sample_slots)
}

/// Each transmission as its slot, its sender and its offset. None of them may be idle.
fn sent(outcome: &Outcome) -> Vec<(usize, &str, usize)> {
    assert_eq!(outcome.status(), Status::Stable, "{:?}", outcome.explanation());
    let schedule = &outcome.solution().unwrap().schedule;
    let as_given = outcome.problem.to_builder().schedule(schedule.clone()).build().unwrap();
    assert!(is_confirmed(outcome) && warnings(&as_given).is_empty(), "{:?}", warnings(&as_given));
    let of_slot = |slot| schedule.entries(slot).map(move |(_, sent)| (slot, sent.unwrap()));
    (0..schedule.period())
        .flat_map(of_slot)
        .map(|(slot, sent)| (slot, outcome.problem.nodes()[sent.sender].as_str(), sent.offset))
        .collect()
}

#[test]
fn a_scarce_gateway_is_reached_over_its_cleanest_hop() {
    // The direct hop has the fewest expected transmissions, but needs two of the gateway's slots for each loop.
    let leaves = Vec::from_iter((0..20).map(|leaf| format!("leaf{leaf}")));
    let hops = leaves.iter().flat_map(|leaf| {
        let relay = format!("{leaf}-relay");
        [
            Hop::one_way(leaf, "gw", lossy(0.3)),
            Hop::one_way(leaf, &relay, lossy(0.05)),
            Hop::one_way(&relay, "gw", lossy(0.05)),
        ]
    });
    let problem = network(leaves.iter().map(|leaf| doubling(leaf, 20)), 3).hops(Vec::from_iter(hops));
    let outcome = designed(problem.period(20).objective(Objective::Feasible));
    assert_eq!(sent(&outcome).iter().filter(|(_, sender, _)| sender.ends_with("relay")).count(), 20);
}

#[test]
fn cells_that_stay_on_one_channel_avoid_the_dead_ones() {
    let hop = Hop::one_way("leaf", "gw", HopLoss::ByChannel(vec![1.0, 1.0, 0.1, 1.0]));
    let problem = network(vec![doubling("leaf", 40); 20], 4).hops([hop]).channels([11, 12, 13, 14]);
    let outcome = designed(problem.period(40).objective(Objective::Cost));
    assert!(sent(&outcome).iter().all(|(slot, _, offset)| (slot + offset) % 4 == 2));
    // Two tries each fill the gateway's radio.
    assert_close(outcome.solution().unwrap().merit.unwrap().value, 20.0 / (1.0 - 4.0 * 0.01), 1e-9);
}

#[test]
fn an_open_period_lets_cells_meet_every_channel() {
    let hop = Hop::one_way("leaf", "gw", HopLoss::ByChannel(vec![0.1, 0.2, 0.1]));
    let slow = Plant::from_modes("", [("lost", [[1.05]]), ("delivered", [[0.0]])], Loss::perfect())
        .ends("leaf", "gw");
    let outcome =
        designed(network(vec![slow; 3], 1).hops([hop]).channels([11, 12, 13]).objective(Objective::Feasible));
    assert_eq!((sent(&outcome).is_empty(), outcome.solution().unwrap().schedule.period()), (false, 4));
}

#[test]
fn long_bursts_are_met_with_two_paths() {
    // On one path, a fade lasts through a sample and into the next with a chance of 0.98²⁴ = 0.62, whatever the retries.
    // Two do so with 0.38, and only that is below 1 / 1.5².
    let fading = || Loss::bursty(0.05, 50.0).unwrap();
    let hops = ["a", "b"]
        .into_iter()
        .flat_map(|relay| [Hop::one_way("leaf", relay, fading()), Hop::one_way(relay, "gw", lossy(0.01))]);
    let growing = Plant::from_modes("", [("lost", [[1.5]]), ("delivered", [[0.0]])], Loss::perfect())
        .ends("leaf", "gw")
        .sample_slots(24);
    let outcome =
        designed(network([growing], 1).hops(Vec::from_iter(hops)).period(24).objective(Objective::Cost));
    let sent = sent(&outcome);
    assert!(["a", "b"].iter().all(|relay| sent.iter().any(|(_, sender, _)| sender == relay)));
}

#[test]
fn full_slots_reserved_ones_and_max_gap_are_kept() {
    let hops = [Hop::between("leaf", "relay", lossy(0.1)), Hop::between("relay", "gw", lossy(0.1))];
    let problem = network([doubling("leaf", 12).max_gap(12), doubling("relay", 24)], 1).hops(hops).period(48);
    let outcome = designed(problem.reserved(vec![0, 5]).full(true).objective(Objective::Feasible));
    assert!(outcome.status() == Status::Stable && is_confirmed(&outcome), "{:?}", outcome.explanation());
    assert_eq!(
        outcome.solution().unwrap().schedule.slots().iter().filter(|slot| slot.len() == 1).count(),
        46
    );
}
