//! Bounds against closed forms, and against loops that are known to work.

use slotloop_check::impossible::{Bounds, Cause, Escape, Growth, Lines, Links, Member, Side};
use slotloop_check::{Controller, Gain, Loop, Matrix, OnLoss};

use crate::reference::{cases, with_free_gains};
use crate::support::*;

/// The share at which `lossᵏ · growth^(2ℓ) = 1`.
pub fn share_for(growth: f64, loss: f64) -> f64 {
    2.0 * growth.ln() / -loss.ln()
}

#[test]
fn no_bound_excludes_a_loop_that_works() {
    let mut excluded_when_slower = 0;
    for (line, case) in cases().iter().enumerate() {
        let (period, counts) = (case.pattern.period, Vec::from_iter(case.pattern.slots.iter().map(Vec::len)));
        let count: usize = counts.iter().sum();
        for looped in [case.looped.clone(), with_free_gains(case)] {
            let at = |factor: f64| {
                Some(Bounds::new(Member::new(looped.clone(), case.rate * factor, None, None)?, &never))
            };
            let Some(bounds) = at(1.0 + 1e-6) else { continue };
            assert_eq!(
                (bounds.excludes_pattern(&case.pattern), bounds.excludes(count, period)),
                (None, None),
                "line {line}"
            );
            assert!(
                bounds.least_count(period) <= count && bounds.share() * period as f64 <= count as f64,
                "line {line}"
            );
            assert!(
                (0..counts.len()).all(|link| bounds.least_count_of(link, period) <= counts[link]),
                "line {line}"
            );
            excluded_when_slower += usize::from(at(0.99).unwrap().excludes_pattern(&case.pattern).is_some());
        }
    }
    assert!(excluded_when_slower > 20, "{excluded_when_slower}");
}

#[test]
fn a_scalar_plant_needs_the_share_at_which_losing_everything_just_fails() {
    let looped = free(number(1.5), number(1.0), 0.1);
    let (share, cause) = bounds(&looped, 1.0).stability_share();
    assert_just_below(share, share_for(1.5, 0.1));
    assert!(
        matches!(cause, Some(Cause::AllLost { links: Links::One(0), radius }) if (radius - 1.5).abs() < 1e-9)
    );
    assert_eq!(bounds(&looped, 1.0).least_count(100), 36);
    assert!(
        bounds(&looped, 1.0).excludes(35, 100).is_some() && bounds(&looped, 1.0).excludes(36, 100).is_none()
    );
    assert_just_below(bounds(&looped, 0.81).share(), share_for(1.5 / 0.9, 0.1));

    // With a = 2 and p = ¼ the rate is exactly 1 in every slot: no bound may round past that.
    let edge = free(number(2.0), number(1.0), 0.25);
    assert_eq!([1.0_f64.next_up(), 0.999_999].map(|max_rate| bounds(&edge, max_rate).least_count(8)), [8, 9]);
    assert_eq!(bounds(&free(number(2.0), number(1.0), 0.0), 1.0).least_count(1000), 1);
    assert_eq!(bounds(&free(number(2.0), number(1.0), 1.0), 1.0).share(), f64::INFINITY);
    assert_eq!(bounds(&free(number(0.9), number(1.0), 0.5), 1.0).stability_share(), (0.0, None));
}

#[test]
fn max_gap_asks_for_tries_on_every_link() {
    let mut looped = free(number(0.5), number(1.0), 0.1);
    looped.links.push(sensor(&[0], OnLoss::Hold, 0.1));
    let bounds = Bounds::new(Member::new(looped, 1.0, Some(4), None).unwrap(), &never);
    assert_eq!((bounds.least_count(9), bounds.least_count_of(1, 9), bounds.excludes(0, 9)), (6, 3, None));
    assert_just_below(bounds.share(), 0.5);
}

fn on_two_links(a: f64, up: f64, down: f64) -> Loop {
    let mut looped = free(number(a), number(1.0), down);
    looped.links.insert(0, sensor(&[0], OnLoss::Hold, up));
    looped
}

#[test]
fn each_side_needs_its_own_share_and_a_retry_counts_only_within_the_delay() {
    let mut looped = on_two_links(1.5, 0.1, 0.3);
    let both = bounds(&looped, 1.0);
    assert_just_below(both.share(), share_for(1.5, 0.1) + share_for(1.5, 0.3));
    assert_eq!(
        [both.least_count_of(0, 100), both.least_count_of(1, 100), both.least_count(100)],
        [36, 68, 104]
    );
    assert!(
        matches!(both.excludes(103, 100), Some(Cause::AllLost { links: Links::One(1), .. }))
            && both.excludes(104, 100).is_none()
    );

    // A sample needs 0.35 tries up and 1.59 down.
    looped = Loop { sample_slots: 10, delay: 1, ..on_two_links(1.5, 0.1, 0.6) };
    assert_just_below(bounds(&looped, 1.0).share(), (share_for(1.5, 0.1) + share_for(1.5, 0.6)) / 10.0);
    looped.delay = 0;
    assert_eq!((bounds(&looped, 1.0).share(), bounds(&looped, 1.0).least_count(20)), (f64::INFINITY, 41));
    assert_eq!(bounds(&looped, 1.0).least_count_of(1, 20), 21);
    looped.delay = 10;
    let excludes =
        |up: &[usize]| bounds(&looped, 1.0).excludes_pattern(&pattern(10, &[up, &[3, 4]])).is_some();
    assert!(!excludes(&[2]) && excludes(&[3]));
}

#[test]
fn the_links_of_a_side_share_its_need_and_a_wired_signal_lifts_it() {
    let mut looped = free(number(1.5), matrix(&[[1.0, 1.0]]), 0.1);
    looped.links = vec![actuator(&[0], 0.3), actuator(&[1], 0.1)];
    let together = bounds(&looped, 1.0);
    assert_just_below(together.share(), share_for(1.5, 0.1));
    assert_eq!(
        [together.least_count_of(0, 100), together.least_count_of(1, 100), together.least_count(100)],
        [0, 0, 36]
    );
    assert!(matches!(
        together.stability_share().1,
        Some(Cause::AllLost { links: Links::All(Side::Actuators), .. })
    ));
    looped.links.pop();
    assert_eq!(bounds(&looped, 1.0).share(), 0.0);

    // Each of these inputs has a mode to itself.
    looped = free(diagonal(&[1.5, 1.2]), diagonal(&[1.0, 1.0]), 0.1);
    looped.links = vec![actuator(&[0], 0.3), actuator(&[1], 0.1)];
    assert_just_below(bounds(&looped, 1.0).share(), share_for(1.5, 0.3) + share_for(1.2, 0.1));

    // A controller that skips without its first output needs that one, though the second is wired.
    looped = closed(
        number(1.5),
        number(1.0),
        Some(matrix(&[[1.0], [1.0]])),
        Controller::Gain(Gain::Free),
        vec![sensor(&[0], OnLoss::Hold, 0.1)],
    );
    assert_eq!(bounds(&looped, 1.0).share(), 0.0);
    looped.links[0].on_loss = OnLoss::Skip;
    assert_just_below(bounds(&looped, 1.0).share(), share_for(1.5, 0.1));
}

#[test]
fn bursts_never_ask_for_more_than_the_chance_of_losing_everything_does() {
    for (fail, stay) in [(0.1, 0.5), (0.02, 0.8), (0.6, 0.1), (0.001, 0.999)] {
        for gap in [1, 2, 3, 5, 17, 64, 200] {
            // The bad state comes back after `gap` slots with this chance, and A is chosen to just balance it.
            let returns = (fail + (1.0 - stay) * f64::powi(stay - fail, gap)) / (fail + 1.0 - stay);
            let mut looped = free(number(returns.powf(-0.5 / f64::from(gap))), number(1.0), 0.0);
            bursty(&mut looped.links[0], fail, stay);
            assert_eq!(
                bounds(&looped, 1.0 + 1e-9).excludes(3, 3 * gap as usize),
                None,
                "{fail} {stay} {gap}"
            );
            let is_tight = (0.0..0.9).contains(&(stay - fail)) && [1, 2, 3, 64].contains(&gap);
            assert!(
                !is_tight || bounds(&looped, 1.0 - 1e-6).excludes(3, 3 * gap as usize).is_some(),
                "{fail} {stay} {gap}"
            );
        }
    }
    // Two such links on one side must both lose.
    let mut looped = free(number(2.0), matrix(&[[1.0, 1.0]]), 0.0);
    looped.links = vec![actuator(&[0], 0.0), actuator(&[1], 0.0)];
    looped.links.iter_mut().for_each(|link| bursty(link, 0.1, 0.5));
    assert_eq!(
        [1.0 + 1e-9, 1.0 - 1e-6].map(|max_rate| bounds(&looped, max_rate).excludes(2, 1).is_some()),
        [false, true]
    );
}

#[test]
fn one_signal_must_hold_the_product_of_the_growing_modes() {
    let (a, product) = (|| diagonal(&[1.2, -1.1, 0.5]), share_for(1.2 * 1.1, 0.1));
    let steered = bounds(&free(a(), matrix(&[[1.0, 2.0], [1.0, 2.0], [1.0, 2.0]]), 0.1), 1.0);
    assert_just_below(steered.share(), product);
    assert_eq!(
        steered.stability_share().1,
        Some(Cause::Volume { modes: 2, signals: 1, side: Side::Actuators })
    );
    let mut watched = observed(a(), matrix(&[[1.0, 1.0, 1.0]]), 0.1);
    assert_just_below(bounds(&watched, 1.0).share(), product);

    // A controller that remembers its losses, or an actuator that predicts, need only hold the largest.
    (plant_of(&mut watched).controller, watched.links[0].on_loss) =
        (Controller::Gain(Gain::Free), OnLoss::Hold);
    let mut predicting = free(a(), matrix(&[[1.0], [1.0], [1.0]]), 0.1);
    predicting.links[0].on_loss = OnLoss::Predict;
    [watched, predicting]
        .iter()
        .for_each(|looped| assert_just_below(bounds(looped, 1.0).share(), share_for(1.2, 0.1)));

    // Two inputs hold three modes at twice the rate, unless one of them has two modes to itself.
    let a = || diagonal(&[1.2, -1.2, 1.19]);
    assert_just_below(
        bounds(&free(a(), matrix(&[[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]]), 0.1), 1.0).share(),
        share_for(1.44 * 1.19, 0.01),
    );
    assert_just_below(
        bounds(&free(a(), matrix(&[[1.0, 0.0], [1.0, 0.0], [1.0, 1.0]]), 0.1), 1.0).share(),
        share_for(1.44, 0.1),
    );
}

#[test]
fn a_mode_that_cancels_out_of_the_input_or_the_output_is_named() {
    // The modes are (1, 1) at 2 and (1, −1) at 1.5.
    let a = || matrix(&[[1.75, 0.25], [0.25, 1.75]]);
    let cause = |looped: &Loop, max_rate| bounds(looped, max_rate).excludes(1, 1);
    let steered = free(a(), matrix(&[[3.0], [3.0]]), 0.0);
    assert!(
        matches!(cause(&steered, 2.249_999), Some(Cause::Unreachable { radius }) if (radius - 1.5).abs() < 1e-9)
    );
    assert_eq!(cause(&steered, 2.25_f64.next_up()), None);
    assert!(matches!(
        cause(&observed(a(), matrix(&[[1.0, -1.0]]), 0.0), 3.99),
        Some(Cause::Unobservable { .. })
    ));
    assert_eq!(cause(&observed(a(), matrix(&[[1.0, -1.0 + 1e-15]]), 0.0), 1.0), None);

    // B + A B_next is what reaches.
    let mut late = Loop { sample_slots: 2, delay: 1, ..free(number(2.0), number(1.0), 0.0) };
    plant_of(&mut late).model.b_next = Some(number(-0.5));
    assert_eq!([1.99, 2.01].map(|max_rate| bounds(&late, max_rate).share()), [f64::INFINITY, 0.0]);
    late.delay = 0;
    assert_eq!(bounds(&late, 1.0).least_count(2), 1);
}

#[test]
fn a_given_gain_needs_more_than_the_best_one() {
    // A served slot multiplies E x² by 0.1 · 2.25 + 0.9 · 0.25 = 0.45, and an idle one by 2.25.
    let exact = 2.25_f64.ln() / (2.25_f64 / 0.45).ln();
    for looped in [scalar(1.5, -1.0, 0.1), modes(number(1.5), number(0.5), 0.1)] {
        assert_just_below(bounds(&looped, 1.0).share(), exact);
        assert_eq!(bounds(&looped, 1.0).stability_share().1, Some(Cause::GivenGain));
    }
    // Where a delivery harms, too many slots fail. But a second try in one sample harms less than the first.
    let mut harmful = modes(number(0.5), number(2.0), 0.5);
    assert_eq!([1, 2].map(|count| bounds(&harmful, 1.0).excludes(count, 2).is_some()), [false, true]);
    harmful.sample_slots = 8;
    assert_eq!(bounds(&harmful, 1.0).excludes(8, 16), None);
}

#[test]
fn a_gain_that_runs_whatever_is_lost_must_be_stable_by_itself() {
    let mut predicting = scalar(1.5, -0.25, 0.0);
    predicting.links[0].on_loss = OnLoss::Predict;
    let with = |k, l, links| {
        closed(number(1.5), number(1.0), Some(number(1.0)), Controller::Observer { k, l }, links)
    };
    let wired_input = with(Gain::Static(number(-0.25)), Gain::Free, vec![sensor(&[0], OnLoss::Predict, 0.0)]);
    let wired_output = with(Gain::Free, Gain::Static(number(0.5)), vec![actuator(&[0], 0.0)]);
    for (looped, radius) in [(predicting, 1.25), (wired_input, 1.25), (wired_output, 0.75)] {
        let cause = |factor: f64| bounds(&looped, radius * radius * factor).excludes(1, 1);
        assert!(
            matches!(cause(0.999), Some(Cause::Predictor { .. } | Cause::Estimator { .. }))
                && cause(1.001).is_none()
        );
    }
}

#[test]
fn a_plant_too_large_for_its_polynomial_is_bounded_by_a_proved_escape() {
    let size = 90;
    let looped = free(
        Matrix::from_fn(size, size, |i, j| 1.5 * f64::from(j == (i + 1) % size)),
        diagonal(&vec![1.0; size]),
        0.1,
    );
    let share = |rate, sign: f64| {
        let escape = Escape { states: (0..size).collect(), rate, form: diagonal(&vec![sign; size]) };
        Bounds::new(member(&looped, 1.0).with_escape(escape, &never), &never).share()
    };
    assert_just_below(share(1.96, -1.0), share_for(1.4, 0.1));
    assert_eq!(share(2.3, 1.0), 0.0);
}

#[test]
fn lines_from_estimates_cover_each_side_that_is_all_on_links() {
    let growth = Growth { log_radius: 1.5_f64.ln(), modes: 1, log_volume: 1.5_f64.ln() };
    assert_just_below(
        Lines::of_growth(&member(&on_two_links(1.5, 0.1, 0.3), 1.0), &growth).share(),
        share_for(1.5, 0.1) + share_for(1.5, 0.3),
    );
    assert_eq!(Lines::of_growth(&member(&modes(number(1.5), number(0.0), 0.1), 1.0), &growth).share(), 0.0);
}

#[test]
fn a_member_must_be_one_that_the_bounds_cover() {
    let looped = || scalar(1.5, -1.0, 0.1);
    let (mut believing, mut periodic, mut malformed) = (looped(), looped(), looped());
    plant_of(&mut believing).believed = Some(plant_of(&mut looped()).model.clone());
    plant_of(&mut periodic).controller = Controller::Gain(Gain::Periodic(vec![None]));
    malformed.links[0].drop[0] = 2.0;
    let unlinked = Loop { links: vec![], ..looped() };
    assert!(
        [believing, periodic, malformed, unlinked]
            .into_iter()
            .all(|looped| Member::new(looped, 1.0, None, None).is_none())
    );
    let asked = [(0.0, None, None), (f64::INFINITY, None, None), (1.0, Some(0), None), (1.0, None, Some(1))];
    assert!(
        asked
            .into_iter()
            .all(|(max_rate, max_gap, phase)| Member::new(looped(), max_rate, max_gap, phase).is_none())
    );
}

/// The least rate of `x⁺ = A x + [0; 1] u` with a try in every `gap` slots, even if the gain knows the link's state.
/// A form is its entries (1, 1), (1, 2) and (2, 2).
fn least_rate_in_bursts(a: [[f64; 2]; 2], fail: f64, stay: f64, gap: usize) -> f64 {
    let through = |v: [f64; 3]| {
        let entry = |i: usize, j: usize| {
            v[0] * a[0][i] * a[0][j]
                + v[1] * (a[0][i] * a[1][j] + a[1][i] * a[0][j])
                + v[2] * a[1][i] * a[1][j]
        };
        [entry(0, 0), entry(0, 1), entry(1, 1)]
    };
    let (mut good, mut bad, mut log) = ([1.0, 0.0, 1.0], [1.0, 0.0, 1.0], 0.0);
    for slot in 0..4000 * gap {
        let mixed = |to_bad: f64| [0, 1, 2].map(|i| (1.0 - to_bad) * good[i] + to_bad * bad[i]);
        let (mut kept, lost) = (mixed(fail), mixed(stay));
        if slot % gap == 0 {
            kept = [kept[0] - kept[1] * kept[1] / kept[2], 0.0, 0.0];
        }
        let size: f64 = through(lost)[0] + through(lost)[2];
        [good, bad] = [kept, lost].map(|form| through(form).map(|entry| entry / size));
        log += if slot < 2000 * gap { 0.0 } else { size.ln() };
    }
    (log / (2000 * gap) as f64).exp()
}

#[test]
fn in_bursts_one_input_holds_two_modes_no_better_than_at_the_mean_loss() {
    let mut near = 0;
    for (turn, fail, stay, gap) in [0.4_f64, 1.0, 2.0].into_iter().flat_map(|turn| {
        [
            (turn, 0.05, 0.5, 3),
            (turn, 0.1, 0.2, 1),
            (turn, 0.02, 0.8, 7),
            (turn, 0.3, 0.4, 2),
            (turn, 0.6, 0.1, 1),
        ]
    }) {
        let (sin, cos) = turn.sin_cos();
        let a = [[1.2 * cos, -1.2 * sin], [1.2 * sin, 1.2 * cos]];
        let mut looped = free(matrix(&a), matrix(&[[0.0], [1.0]]), 0.0);
        bursty(&mut looped.links[0], fail, stay);
        let rate = least_rate_in_bursts(a, fail, stay, gap);
        assert_eq!(bounds(&looped, rate * 1.001).excludes(1, gap), None, "{turn}, {fail}, {stay}");
        near +=
            usize::from(matches!(bounds(&looped, rate * 0.95).excludes(1, gap), Some(Cause::Volume { .. })));
        if stay > fail {
            let by_volume = share_for(1.2 * 1.2, fail / (fail + 1.0 - stay));
            assert!(bounds(&looped, 1.0).share() > by_volume * (1.0 - 1e-8));
        }
    }
    assert!(near >= 3, "{near}");
}

#[test]
fn the_mean_loss_of_bursts_counts_only_where_its_argument_holds() {
    // Four modes of 1.1 on one input. The link is bad one slot in six, and then loses everything.
    let shift = Matrix::from_fn(4, 4, |i, j| 1.1 * f64::from(j == (i + 1) % 4));
    let mut looped = free(shift, matrix(&[[1.0], [0.0], [0.0], [0.0]]), 0.0);
    let by_volume = |looped: &Loop| {
        let (share, cause) = bounds(looped, 1.0).stability_share();
        assert!(matches!(cause, Some(Cause::Volume { .. })), "{cause:?}");
        share * looped.sample_slots as f64
    };
    let at = |loss: f64| share_for(1.1_f64.powi(4), loss);
    (looped.links[0].transition, looped.links[0].drop) = (matrix(&[[0.9, 0.1], [0.5, 0.5]]), vec![0.1, 1.0]);
    assert_just_below(by_volume(&looped), at(0.25));
    let mut mirrored = looped.clone();
    (mirrored.links[0].transition, mirrored.links[0].drop) =
        (matrix(&[[0.5, 0.5], [0.1, 0.9]]), vec![1.0, 0.1]);
    assert_just_below(by_volume(&mirrored), at(0.25));

    let changes: [fn(&mut Loop); 3] = [
        |looped| looped.sample_slots = 2,
        |looped| looped.links[0].drop.iter_mut().for_each(|loss| *loss = loss.min(0.99)),
        |looped| looped.links[0].transition = matrix(&[[0.1, 0.9], [0.9, 0.1]]),
    ];
    for (mut looped, change) in
        changes.into_iter().flat_map(|change| [(looped.clone(), change), (mirrored.clone(), change)])
    {
        change(&mut looped);
        assert_just_below(by_volume(&looped), at(0.1));
    }
}

#[test]
fn the_determinant_gives_equal_modes_the_share_of_one() {
    let share = 2.25_f64.ln() / (2.25_f64 / (0.1 * 2.25 + 0.9 * 0.25)).ln();
    for size in 1..4 {
        let looped = modes(diagonal(&vec![1.5; size]), diagonal(&vec![0.5; size]), 0.1);
        assert_just_below(bounds(&looped, 1.0).share(), share);
    }
}
