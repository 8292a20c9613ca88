//! The no's that rest on limits and variants, against closed forms.

use serde_json::json;
use slotloop_core::*;

use crate::support::*;
use crate::traffic::{carries_over, survives};

/// x is multiplied by `lost` or by `delivered` in a sample, and gets a noise of variance 1.
fn switching(lost: f64, delivered: f64, slots: usize, rms: f64) -> PlantBuilder {
    let modes = [("lost", [[lost]]), ("delivered", [[delivered]])];
    Plant::from_modes("p", modes, lossy(0.5)).sample_slots(slots).limits([Limit::new(
        "error",
        Signal::State(0),
        rms,
    )])
}

/// Its RMS if every sample is missed with this chance.
fn rms_of(lost: f64, delivered: f64, miss: f64) -> f64 {
    (1.0 - miss * lost * lost - (1.0 - miss) * delivered * delivered).sqrt().recip()
}

/// So many loops, with one slot too few for three tries each.
fn crowd(loops: usize, plant: impl Fn(usize) -> PlantBuilder) -> ProblemBuilder {
    let period = 3 * loops - 1;
    network((0..loops).map(|_| plant(period)), 1).period(Some(period)).objective(Objective::Feasible)
}

#[track_caller]
fn refuted(problem: ProblemBuilder, phrases: &[&str]) -> Outcome {
    let outcome = designed(problem);
    assert_eq!(outcome.status(), Status::Impossible, "{:?}", outcome.explanation());
    assert!(is_confirmed(&outcome));
    let said = format!("{} {}", reason(&outcome), outcome.explanation().unwrap().advice.join(" "));
    phrases.iter().for_each(|phrase| assert!(said.contains(phrase), "{phrase}: {said}"));
    outcome
}

#[test]
fn a_limit_is_impossible_from_the_closed_form_on() {
    let edge = rms_of(1.2, 0.0, 0.25);
    let phrases =
        ["1 too few", "at most 2 transmissions", "is 1.25,", "Stability alone could", "rms = 1.26 for"];
    for loops in [2, 20] {
        let with = |rms: f64| crowd(loops, |slots| switching(1.2, 0.0, slots, rms));
        let outcome = refuted(with(edge * 0.999), &phrases);
        assert!(carries_over(&outcome, with(edge * 0.99)));
        assert!(!carries_over(&outcome, with(edge * 1.000_001)));
        assert!(!carries_over(&outcome, with(edge * 0.999).capacity(2)));
        assert_eq!(designed(with(edge * 1.001)).status(), Status::Stable);
    }
}

#[test]
fn an_edited_witness_is_rejected() {
    let outcome = refuted(crowd(2, |slots| switching(1.2, 0.0, slots, 1.2)), &[]);
    assert!(survives(&outcome, |_| {}));
    for (place, value) in [
        ("/quotas/0/period", json!(6)),
        ("/quotas/0/tries/0/0", json!(7)),
        ("/quotas/0/tries/0/1", json!(2)),
        ("/quotas/0/tries/0/1", json!(4)),
        ("/quotas/0/failures", json!([])),
        ("/quotas/0/failures/1/pattern", json!(3)),
        ("/quotas/0/failures/1/excess/limit", json!(1)),
        ("/quotas/0/failures/1/excess/forms", json!([[[-100.0]]])),
        ("/quotas/0/failures/1/excess/forms", json!([[[-1.0]]])),
        ("/quotas/0/failures/1/excess/offsets", json!([])),
    ] {
        assert!(!survives(&outcome, |witness| *witness.pointer_mut(place).unwrap() = value), "{place}");
    }
    assert!(!survives(&outcome, |witness| witness["quotas"][0]["failures"][1]["variant"] = json!(0)));
}

/// Two tries miss with the chance (½ + ½ extra)², which is 1 / 1.2² at an extra loss of ⅔.
#[test]
fn a_variant_is_impossible_from_the_closed_form_on() {
    let with = |extra: f64, has_nodes: bool| {
        let mut jammed = Variant::named("jammed");
        jammed.extra_loss = Some(extra);
        crowd(2, |slots| {
            let plant = switching(1.2, 0.0, slots, 1.0).limits([]).variants([jammed.clone()]);
            if has_nodes { plant.ends("a", "b") } else { plant }
        })
    };
    for has_nodes in [false, true] {
        let outcome = refuted(with(0.667, has_nodes), &["variant `jammed`", "Stability alone could"]);
        assert!(!carries_over(&outcome, with(0.666, has_nodes)));
        assert_eq!(designed(with(0.666, has_nodes)).status(), Status::Stable);
    }
}

/// A packet does harm here, so the best is to send none.
#[test]
fn every_count_is_ruled_out_since_more_tries_can_hurt() {
    let with = |rms: f64| network([switching(0.6, 0.9, 4, rms)], 1).period(Some(4));
    let outcome = refuted(with(1.249), &["even with the network to itself", "any number", "is 1.25,"]);
    assert!(!carries_over(&outcome, with(1.251)));
    assert_eq!(designed(with(1.251)).status(), Status::Stable);
}

/// With misses of ½ and ¼ in turn, the two mean squares solve s = 1 + a t and t = 1 + b s.
#[test]
fn several_samples_in_a_period_may_have_unequal_tries() {
    let (a, b) = (1.44 / 2.0, 1.44 / 4.0);
    let edge = f64::sqrt((2.0 + a + b) / (1.0 - a * b) / 2.0);
    let with =
        |rms: f64| network([0; 2].map(|_| switching(1.2, 0.0, 4, rms)), 1).period(Some(8)).reserved(vec![7]);
    let outcome = refuted(with(edge * 0.999), &["need at least 8", "at most 3"]);
    assert!(!carries_over(&outcome, with(edge * 1.001)));
}

#[test]
fn a_limit_rules_out_routes_and_steers_the_best_schedule() {
    let with = |rms: f64| {
        let loud = switching(1.2, 0.0, 5, 100.0).w([[100.0]]).ends("b", "gw");
        network([switching(1.2, 0.0, 5, rms).ends("a", "gw"), loud], 2)
            .period(Some(5))
            .objective(Objective::Cost)
    };
    let edge = rms_of(1.2, 0.0, 1.0 / 16.0);
    let best = designed(with(edge * 1.001));
    assert!(best.solution().unwrap().optimal && is_confirmed(&best));
    assert_close(first(&best).limits[0].value.unwrap(), edge, 1e-9);
    let outcome = refuted(with(edge * 0.999), &["To keep their limits", "Stability alone could"]);
    assert!(!carries_over(&outcome, with(edge * 1.001)));
}

#[test]
fn a_no_for_a_given_pid_says_nothing_of_a_tuned_one() {
    let with = |pid: Pid| {
        let plant = plant([[1.1]], [[1.0]], 0.1).compensator(Compensator::pids([pid]));
        network([plant.limits([Limit::new("error", Signal::State(0), 1.2)])], 1).period(Some(1))
    };
    let weak = Pid::new(0.3, 0.0, 0.0, 0.0);
    let outcome = refuted(with(weak), &[]);
    assert!(!carries_over(&outcome, with(weak.tuned())));
    assert_eq!(designed(with(weak.tuned())).status(), Status::Stable);
}
