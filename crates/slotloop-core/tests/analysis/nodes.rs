//! The analyses of loops on a network of nodes, against closed forms.

use slotloop_core::analysis::{
    Margin, SimulationOptions, SweepOptions, Trajectory, margins, simulate, sweep, timing,
};
use slotloop_core::{
    Connection, Hop, HopLoss, Loss, Plant, Problem, ProblemBuilder, Schedule, Settings, Status, Transmission,
};

use crate::{alone, assert_close, independent, judged, scalar};

fn link(name: &str, from: &str, to: &str) -> Connection {
    Connection::switch(name, Loss::perfect()).with_ends(from, to)
}

fn hop(from: &str, to: &str, loss: f64) -> Hop {
    Hop::one_way(from, to, independent(loss))
}

/// A sample multiplies x² by one of `growths`: if nothing arrives, `up` does, `down` does, or both do.
fn network(links: Vec<Connection>, growths: &[f64], sample_slots: usize, hops: Vec<Hop>) -> ProblemBuilder {
    let modes =
        ["lost", "up", "down", "up+down"].into_iter().zip(growths.iter().map(|growth| [[growth.sqrt()]]));
    let plant = Plant::from_modes("p", modes, Loss::perfect())
        .links(links)
        .sample_slots(sample_slots)
        .build()
        .unwrap();
    Problem::builder(vec![plant], 2).hops(hops)
}

/// Spaces part the slots, and commas their entries. `1ab` is link 1 from `a` to `b`, and `-` is nothing.
fn scheduled(network: ProblemBuilder, slots: &str) -> Problem {
    let problem = network.build().unwrap();
    let entry = |entry: &str| {
        let [sender, receiver] = [&entry[1..2], &entry[2..]].map(|node| problem.node_named(node).unwrap());
        (entry[..1].parse().unwrap(), Some(Transmission { sender, receiver, offset: 0 }))
    };
    let slot = |slot: &str| slot.split(',').filter(|&entry| entry != "-").map(entry).collect();
    problem.to_builder().schedule(Schedule::of_entries(slots.split(' ').map(slot).collect())).build().unwrap()
}

/// One packet goes from `s` to `g`, straight or through `r`. It brings x to 0.
fn triangle(growth: f64, losses: [f64; 3], slots: &str) -> Problem {
    let hops = vec![hop("s", "g", losses[0]), hop("s", "r", losses[1]), hop("r", "g", losses[2])];
    let network = network(vec![link("up", "s", "g")], &[growth, 0.0], slots.split(' ').count(), hops);
    scheduled(network.radios([("r", 2)]), slots)
}

/// One hop, which loses 10% on one channel and 40% on the other.
fn hopping(growth: f64, slots: &str) -> Problem {
    let hops = vec![Hop::one_way("s", "g", HopLoss::ByChannel(vec![0.1, 0.4]))];
    let network = network(vec![link("up", "s", "g")], &[growth, 0.0], slots.split(' ').count(), hops);
    scheduled(network.channels([15, 20]), slots)
}

fn margin(problem: &Problem) -> Margin {
    margins(&judged(problem), &Settings::default()).unwrap().plants.remove(0)
}

/// From x(0) = 1.
fn simulated(problem: &Problem, steps: usize, replay: Option<Vec<bool>>) -> Trajectory {
    let mut options = SimulationOptions::default();
    (options.steps, options.runs, options.initial_state, options.replay) =
        (Some(steps), 100_000, Some(vec![1.0]), replay);
    simulate(&judged(problem), &options, &Settings::default()).unwrap().plants.remove(0)
}

/// For a loop whose x² is 0 or 1. The runs may be off by four standard deviations.
#[track_caller]
fn assert_chance(problem: &Problem, time: usize, chance: f64) {
    let found = simulated(problem, time, None);
    assert_close(found.exact[time], chance, 1e-12);
    assert_close(found.mean[time], chance, 4.0 * ((1.0 - chance) / chance / 1e5).sqrt());
}

#[test]
fn the_worst_latency_is_that_of_the_last_transmission_that_can_deliver() {
    let of_link =
        |losses, slots| timing(&judged(&triangle(1.0, losses, slots))).unwrap().remove(0).links.remove(0);
    let both = of_link([0.5, 0.2, 0.1], "0sg 0sr 0rg 0sr");
    assert_eq!((both.slots, both.counted_slots, both.worst_latency), (4, 4, Some(3)));
    assert_close(both.delivery, 1.0 - 0.5 * (1.0 - 0.8 * 0.9), 1e-15);
    assert_eq!(of_link([0.5, 0.2, 0.1], "0sg 0rg 0sr").worst_latency, Some(1));
    assert_eq!(of_link([0.5, 1.0, 0.1], "0sg 0sr 0rg").worst_latency, Some(1));
    assert_eq!(of_link([0.5, 0.2, 0.1], "0sr,0rg -").worst_latency, None);
}

#[test]
fn counts_are_per_period_although_the_channels_outlast_it() {
    let found = timing(&judged(&hopping(1.0, "0sg - -"))).unwrap().remove(0);
    assert_eq!(
        (found.samples, found.served_samples, found.links[0].slots, found.links[0].counted_slots),
        (1, 1, 1, 1)
    );
    assert_close(found.links[0].delivery, 0.75, 1e-15);
}

#[test]
fn the_hops_that_a_loop_uses_worsen_together() {
    // The rate reaches 1 where 4 (1 − (1 − p)²) does. The straight hop is not used.
    let found = margin(&triangle(4.0, [0.9, 0.05, 0.05], "0sr 0rg"));
    assert_eq!(found.loss, 0.05);
    assert_close(found.critical_loss().unwrap(), 1.0 - 0.75_f64.sqrt(), 1e-7);
}

#[test]
fn a_link_worsens_only_the_hops_that_it_crosses() {
    let (links, hops) =
        (vec![link("up", "s", "g"), link("down", "g", "a")], vec![hop("g", "a", 0.1), hop("s", "g", 0.2)]);
    let found = margin(&scheduled(network(links, &[2.0, 2.0, 2.0, 0.0], 2, hops), "0sg 1ga"));
    assert_eq!([found.links[0].loss, found.links[1].loss], [0.2, 0.1]);
    assert_close(found.links[0].critical_loss().unwrap(), 1.0 - 0.5 / 0.9, 1e-7);
    assert_close(found.links[1].critical_loss().unwrap(), 1.0 - 0.5 / 0.8, 1e-7);
}

#[test]
fn a_margin_is_that_of_the_channels_that_the_loop_meets() {
    assert_eq!(margin(&hopping(2.0, "- 0sg")).loss, 0.4);
    // Two samples multiply by 100 · 0.1 · 0.4, so both losses must halve.
    let found = margin(&hopping(10.0, "0sg - -"));
    assert_close(found.loss, 0.25, 1e-15);
    assert_close(found.critical_loss().unwrap(), 0.125, 1e-7);
}

#[test]
fn the_critical_hop_is_the_lossiest_on_the_better_path() {
    for (growth, losses, name, others_fail, survives) in [
        (1.9, [0.5, 0.2, 0.1], "s>r", 0.5, true),
        (2.1, [0.5, 0.1, 0.2], "r>g", 0.5, false),
        (3.0, [0.1, 0.2, 0.1], "s>g", 0.28, true),
    ] {
        let hop = margin(&triangle(growth, losses, "0sg 0sr 0rg")).critical_hop.unwrap();
        assert_eq!((hop.name.as_str(), hop.survives), (name, Some(survives)));
        assert_close(hop.rate.powi(3), growth * others_fail, 1e-9);
    }
}

#[test]
fn without_hops_a_link_is_its_own() {
    let up = link("up", "s", "g").with_loss(independent(0.1));
    let found = margin(&scheduled(network(vec![up], &[4.0, 0.0], 1, Vec::new()), "0sg"));
    assert_close(found.critical_loss().unwrap(), 0.25, 1e-7);
    let hop = found.critical_hop.unwrap();
    assert_eq!((hop.name.as_str(), hop.loss, hop.survives), ("s>g", 0.1, Some(false)));
}

#[test]
fn a_loop_without_transmissions_loses_everything() {
    let found = margin(&triangle(0.5, [0.1; 3], "- -"));
    assert_eq!((found.loss, found.survives_more_loss(), found.critical_hop), (1.0, true, None));
}

#[test]
fn a_relay_forwards_only_what_it_held_when_the_slot_began() {
    assert_chance(&triangle(1.0, [0.5, 0.2, 0.1], "0sg 0sr 0rg"), 3, 0.14);
    assert_chance(&triangle(1.0, [0.5, 0.2, 0.1], "0sg 0sr,0rg"), 2, 0.5);
    assert_chance(&hopping(1.0, "0sg - -"), 6, 0.04);
}

#[test]
fn one_fade_hits_both_directions_and_outlasts_the_sample() {
    let links = vec![link("up", "s", "g"), link("down", "g", "s")];
    let hops = vec![Hop::between("s", "g", Loss::bursty(0.2, 4.0).unwrap())];
    let problem = scheduled(network(links, &[1.0, 0.0, 0.0, 0.0], 3, hops), "0sg 1gs -");
    // The chain is bad in slots 0, 1, 3 and 4. It stays bad with chance 3/4, and turns so with chance 1/16.
    assert_chance(&problem, 6, 0.2 * 0.75 * (0.75 * 0.75 + 0.25 / 16.0) * 0.75);
}

#[test]
fn a_replayed_packet_needs_every_slot_of_its_path() {
    let lost = [true, false, false, true, false, false].to_vec();
    let found = simulated(&triangle(2.0, [0.1; 3], "0sr 0rg"), 6, Some(lost));
    for curve in [found.replayed.unwrap(), found.mean] {
        assert_close(curve[4], 4.0, 1e-9);
        assert_eq!(curve[6], 0.0);
    }
}

#[test]
fn a_controller_without_acknowledgements_acts_on_what_it_sent() {
    // It repeats the queue's entry, so x(3) is 1 if the second packet arrives and, if it is told, the first too.
    let plant = || scalar(0.0, 0.0, independent(0.4)).delay(1).gain([[1.0, 1.0]]);
    assert_chance(&alone(plant().acknowledged(false), "1"), 3, 0.6);
    assert_chance(&alone(plant(), "1"), 3, 0.36);
}

#[test]
fn a_sweep_scales_the_channels_of_a_hop_under_the_given_schedule() {
    let mut options = SweepOptions::default();
    options.losses = vec![0.1, 0.13];
    let cells = sweep(&hopping(10.0, "0sg - -"), &options, &Settings::default()).unwrap().cells;
    assert_eq!([cells[0].status, cells[1].status], [Status::Stable, Status::Unstable]);
    assert_close(cells[0].worst_rate.unwrap().powi(6), 100.0 * 0.04 * 0.16, 1e-6);
}
