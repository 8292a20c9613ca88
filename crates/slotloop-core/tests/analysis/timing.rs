//! Slots and chances of delivery, against closed forms.

use slotloop_core::analysis::{LoopTiming, timing};
use slotloop_core::{Connection, Loss, Problem, Schedule};

use crate::{alone, assert_close, independent, judged, scalar};

/// A loop with samples of 6 slots that start in slot 1. In `slots`, `u` is the way up and `d` the way down.
fn two_ways(up: Loss, down: Loss, slots: &str) -> LoopTiming {
    let links = [Connection::sensor("up", [0], up), Connection::actuator("down", [0], down)];
    let plant = scalar(0.5, -0.1, Loss::perfect()).links(links).sample_slots(6).phase(1).build().unwrap();
    let slots = slots.chars().map(|link| "ud".find(link).into_iter().collect()).collect();
    let problem = Problem::builder(vec![plant], 1).schedule(Schedule::new(slots)).build().unwrap();
    timing(&judged(&problem)).unwrap().remove(0)
}

#[test]
fn a_sample_without_a_slot_never_gets_through() {
    let found = timing(&judged(&alone(scalar(0.5, -0.1, independent(0.2)).delay(2), "1010"))).unwrap();
    assert_eq!((found[0].samples, found[0].served_samples, found[0].latency), (4, 2, 2));
    assert_close(found[0].delivery, 0.4, 1e-15);
}

#[test]
fn retries_count_unless_they_come_after_the_input_was_sent() {
    let found = two_ways(independent(0.2), independent(0.5), "uuud.d.u....");
    assert_eq!((found.samples, found.served_samples, found.latency), (2, 1, 6));
    let slots: Vec<_> = found.links.iter().map(|link| (link.slots, link.counted_slots)).collect();
    // Slot 0 ends the second sample, which sends no input.
    assert_eq!(slots, [(4, 4), (2, 2)]);
    assert_close(found.links[0].delivery, 0.96, 1e-15);
    assert_close(found.delivery, 0.96 * 0.75 / 2.0, 1e-15);

    let late = two_ways(independent(0.2), independent(0.5), ".udu..");
    assert_eq!((late.links[0].slots, late.links[0].counted_slots), (2, 1));
    assert_close(late.delivery, 0.8 * 0.5, 1e-15);
}

#[test]
fn in_bursts_a_later_retry_is_worth_more() {
    // The chain is bad 20% of the time, stays so with chance 3/4, and turns so with chance 1/16.
    let delivery = |slots| two_ways(Loss::bursty(0.2, 4.0).unwrap(), Loss::perfect(), slots).delivery;
    assert_close(delivery(".uu.d."), 1.0 - 0.2 * 0.75, 1e-14);
    assert_close(delivery(".u.ud."), 1.0 - 0.2 * (0.75 * 0.75 + 0.25 / 16.0), 1e-14);
}
