//! Each bound on either side of the edge at which it starts to apply, and of the rate at which it is exact.

use slotloop_check::impossible::{Bounds, Cause, Escape, Side};
use slotloop_check::{Controller, Gain, Loop, Matrix, OnLoss};

use crate::bounds::share_for;
use crate::support::*;

/// Far less than a bound allows for the rounding of a chain's powers, and more than a reference here is off by.
const HAIR: f64 = 2e-14;

fn column(size: usize) -> Matrix {
    Matrix::from_fn(size, 1, |_, _| 1.0)
}

#[test]
fn a_mode_counts_once_it_outgrows_max_rate_over_a_whole_sample() {
    // A rate of √0.8 a slot lets a mode keep 0.8 of its size in four slots.
    let share = |looped: Loop| 4.0 * bounds(&Loop { sample_slots: 4, ..looped }, 0.8_f64.sqrt()).share();
    for (last, volume) in [(0.79, 0.9 * 0.85 / 0.64), (0.81, 0.9 * 0.85 * 0.81 / 0.512)] {
        assert_just_below(share(free(diagonal(&[0.9, -0.85, last]), column(3), 0.1)), share_for(volume, 0.1));
    }
    let unreached = |mode| share(free(diagonal(&[mode, 0.5]), matrix(&[[0.0], [1.0]]), 0.1));
    assert_eq!([0.79, 0.81].map(unreached), [0.0, f64::INFINITY]);
}

#[test]
fn an_escape_never_lowers_a_bound() {
    let escape = Escape { states: vec![0], rate: 1.21, form: number(-1.0) };
    let member = member(&free(number(1.5), number(1.0), 0.1), 1.0).with_escape(escape, &never);
    assert_just_below(Bounds::new(member, &never).share(), share_for(1.5, 0.1));
}

#[test]
fn a_side_is_passed_over_only_if_its_wires_show_the_whole_state() {
    let (a, all, designed) =
        (|| diagonal(&[1.5, 1.2]), || diagonal(&[1.0, 1.0]), || Controller::Gain(Gain::Free));
    let cause = |looped: Loop| bounds(&looped, 1.0).excludes(1, 1);
    let half_seen = closed(a(), all(), Some(matrix(&[[1.0, 0.0]])), designed(), vec![actuator(&[0, 1], 0.0)]);
    assert!(matches!(cause(half_seen), Some(Cause::Unobservable { radius }) if (radius - 1.2).abs() < 1e-9));
    let half_steered =
        closed(a(), matrix(&[[1.0], [0.0]]), None, designed(), vec![sensor(&[0, 1], OnLoss::Hold, 0.0)]);
    assert!(
        matches!(cause(half_steered), Some(Cause::Unreachable { radius }) if (radius - 1.2).abs() < 1e-9)
    );
    let half_wired = closed(a(), all(), None, designed(), vec![sensor(&[1], OnLoss::Hold, 0.1)]);
    assert_just_below(bounds(&half_wired, 1.0).share(), share_for(1.2, 0.1));
}

#[test]
fn volume_counts_the_states_that_no_wire_reaches_and_each_links_own_signals() {
    let on = |b: [[f64; 2]; 3], links| {
        let looped = Loop { links, ..free(diagonal(&[1.2, -1.1, 1.05]), matrix(&b), 0.1) };
        bounds(&looped, 1.0).stability_share()
    };
    let beside_a_wire = |b| on(b, vec![actuator(&[0], 0.1)]).0;
    assert_just_below(beside_a_wire([[1.0, 0.0], [1.0, 0.0], [1.0, 1.0]]), share_for(1.2 * 1.1, 0.1));
    assert_just_below(beside_a_wire([[1.0, 1.0], [1.0, 0.0], [1.0, 0.0]]), share_for(1.1 * 1.05, 0.1));
    assert_eq!(beside_a_wire([[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]]), 0.0);

    // Parallel inputs are one signal on one link, and two on two.
    for (links, signals) in
        [(vec![actuator(&[0, 1], 0.1)], 1), (vec![actuator(&[0], 0.1), actuator(&[1], 0.1)], 2)]
    {
        let (share, cause) = on([[1.0, 2.0]; 3], links);
        assert_just_below(share, share_for(1.2 * 1.1 * 1.05, 0.1));
        assert_eq!(cause, Some(Cause::Volume { modes: 3, signals, side: Side::Actuators }));
    }
}

#[test]
fn a_gain_that_harms_is_blamed_only_where_no_loss_can_switch_it_off() {
    // The plant is stable by itself, and either gain would make a mode of −1.5.
    let (k, l) = (|| Gain::Static(number(-2.0)), || Gain::Static(number(4.0)));
    let blamed = |k, l, link| {
        let looped =
            closed(number(0.5), number(1.0), Some(number(1.0)), Controller::Observer { k, l }, vec![link]);
        bounds(&looped, 1.0).excludes(0, 1)
    };
    let (up, down) = (|| sensor(&[0], OnLoss::Predict, 0.1), || actuator(&[0], 0.1));
    assert!(
        matches!(blamed(k(), Gain::Free, up()), Some(Cause::Predictor { radius }) if (radius - 1.5).abs() < 1e-9)
    );
    assert!(
        matches!(blamed(Gain::Free, l(), down()), Some(Cause::Estimator { radius }) if (radius - 1.5).abs() < 1e-9)
    );
    assert_eq!((blamed(k(), Gain::Free, down()), blamed(Gain::Free, l(), up())), (None, None));

    for (on_loss, is_blamed) in [(OnLoss::Zero, false), (OnLoss::Hold, false), (OnLoss::Predict, true)] {
        let mut looped = scalar(0.5, -2.0, 0.1);
        looped.links[0].on_loss = on_loss;
        let cause = bounds(&looped, 1.0).excludes(0, 1);
        assert_eq!(cause.map(|cause| matches!(cause, Cause::Predictor { .. })), is_blamed.then_some(true));
    }
    // With its inputs wired, a gain is switched off by its sensor.
    let sensed = Loop { links: vec![sensor(&[0], OnLoss::Zero, 0.1)], ..scalar(0.5, -2.0, 0.1) };
    assert_eq!(bounds(&sensed, 1.0).excludes(0, 1), None);
}

#[test]
fn the_determinant_is_exact_for_a_scalar_and_counts_retries_only_where_they_help() {
    // ¼ · 1.5² + ¾ · 0.5² = 0.75.
    let excludes =
        |looped: &Loop, max_rate, count, period| bounds(looped, max_rate).excludes(count, period).is_some();
    let helpful = modes(number(1.5), number(0.5), 0.25);
    assert_eq!([0.75_f64.next_up(), 0.75 - 1e-10].map(|rate| excludes(&helpful, rate, 1, 1)), [false, true]);
    let slow = Loop { sample_slots: 4, ..helpful };
    assert_just_below(bounds(&slow, 1.0).share(), 2.25_f64.ln() / 3_f64.ln() / 4.0);

    // ½ · 0.5² + ½ · 2² = 2.125, and a second try in a sample makes that 3.0625, which is 1.75 a slot.
    let harmful = modes(number(0.5), number(2.0), 0.5);
    assert_eq!(
        [2.125_f64.next_up(), 2.125 - 1e-10].map(|rate| excludes(&harmful, rate, 1, 1)),
        [false, true]
    );
    assert!(!excludes(&Loop { sample_slots: 2, ..harmful }, 1.75_f64.next_up(), 2, 2));
}

#[test]
fn a_pattern_of_another_loop_is_not_excluded() {
    let bounds = bounds(&free(number(1.5), number(1.0), 0.1), 1.0);
    assert_eq!(
        [pattern(4, &[&[]]), pattern(4, &[&[], &[]])].map(|idle| bounds.excludes_pattern(&idle).is_some()),
        [true, false]
    );
}

/// `x⁺ = 2x + u` under the best gain, which brings x to 0, on a link with this chain.
fn on_chain<const STATES: usize>(transition: [[f64; STATES]; STATES], drop: [f64; STATES]) -> Loop {
    let mut looped = free(number(2.0), number(1.0), 0.0);
    (looped.links[0].transition, looped.links[0].drop) = (matrix(&transition), drop.to_vec());
    looped
}

/// With a try in every `gap` slots the loop has this rate. Says whether a bound comes near it.
#[track_caller]
fn is_tight_and_not_past(looped: &Loop, gap: usize, rate: f64) -> bool {
    assert_eq!(bounds(looped, rate * (1.0 + HAIR)).excludes(1, gap), None, "a gap of {gap}");
    bounds(looped, rate * (1.0 - 1e-9)).excludes(1, gap).is_some()
}

#[test]
fn a_chain_that_loses_alike_in_every_state_is_a_link_without_memory() {
    assert!(is_tight_and_not_past(&on_chain([[0.5; 2]; 2], [0.25; 2]), 1, 1.0));
    assert!(is_tight_and_not_past(&on_chain([[0.5; 2]; 2], [0.25; 2]), 2, 2.0));
    assert!(is_tight_and_not_past(&on_chain([[0.5; 2]; 2], [1.0; 2]), 3, 4.0));
}

#[test]
fn a_burst_is_bounded_exactly_at_each_tangent_and_soundly_between_and_beyond() {
    let tangents = [1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 20, 21, 32, 33, 64, 65];
    for (fail, recover, loss) in
        [(1.0 / 32.0, 3.0 / 32.0, 1.0), (3.0 / 32.0, 1.0 / 32.0, 0.5), (1.0 / 4096.0, 1.0 / 512.0, 0.75)]
    {
        let chains = [
            on_chain([[1.0 - fail, fail], [recover, 1.0 - recover]], [0.0, loss]),
            on_chain([[1.0 - recover, recover], [fail, 1.0 - fail]], [loss, 0.0]),
            // Two good states that the bad one cannot tell apart.
            on_chain(
                [[0.5, fail, 0.5 - fail], [recover, 1.0 - recover, 0.0], [0.25, fail, 0.75 - fail]],
                [0.0, loss, 0.0],
            ),
        ];
        for gap in tangents.into_iter().chain([10, 50, 127, 128, 129, 1000, 20_000]) {
            let returns = (fail + recover * f64::powi(1.0 - fail - recover, gap)) / (fail + recover);
            let rate = 4.0 * (loss * returns).powf(1.0 / f64::from(gap));
            // The slowest chain is still far from its mean after the longest gap that is worked out.
            let must_be_tight = gap == 1 || (fail > 0.01 && (tangents.contains(&gap) || gap >= 1000));
            for looped in &chains {
                assert!(is_tight_and_not_past(looped, gap as usize, rate) || !must_be_tight, "{fail}, {gap}");
            }
        }
    }
}

#[test]
fn a_bad_state_that_never_lasts_asks_for_one_try_and_no_share() {
    let bounds = bounds(&on_chain([[0.5, 0.5], [1.0, 0.0]], [0.0, 1.0]), 1.0);
    assert_eq!((bounds.least_count(100), bounds.share()), (1, 0.0));
}

#[test]
fn the_mean_loss_serves_a_lone_input_only_while_its_bad_state_tends_to_last() {
    let shift = || Matrix::from_fn(4, 4, |i, j| 1.1 * f64::from(j == (i + 1) % 4));
    let share = |mut looped: Loop, recover: f64| {
        let link = &mut looped.links[0];
        (link.transition, link.drop) =
            (matrix(&[[0.875, 0.125], [recover, 1.0 - recover]]), vec![0.125, 1.0]);
        bounds(&looped, 1.0).share()
    };
    let (steered, at) = (
        || free(shift(), matrix(&[[1.0], [0.0], [0.0], [0.0]]), 0.0),
        |loss| share_for(1.1_f64.powi(4), loss),
    );
    let lasting = 0.875 - 1e-9;
    assert_just_below(share(steered(), lasting), at((0.125 + 0.125 * lasting) / (0.125 + lasting)));
    assert_just_below(share(steered(), 0.875), at(0.125));
    assert_just_below(share(observed(shift(), matrix(&[[1.0, 0.0, 0.0, 0.0]]), 0.0), 0.75), at(0.125));
}
