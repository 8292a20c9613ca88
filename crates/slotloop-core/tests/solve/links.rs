//! Bursts, held inputs, prediction and delay, against closed forms for scalar plants.

use slotloop_core::{Loss, OnLoss, Status};

use crate::support::*;

fn gilbert(fail: f64, recover: f64) -> Loss {
    Loss::markov([[1.0 - fail, fail], [recover, 1.0 - recover]].into(), vec![0.0, 1.0]).unwrap()
}

#[test]
fn holding_helps_one_gain_and_harms_another() {
    let cases = [
        (-2.0, OnLoss::Zero, 0.25),
        (-2.0, OnLoss::Hold, 0.1),
        (-1.2, OnLoss::Zero, 3.0 / 28.0),
        (-1.2, OnLoss::Hold, 3.0 / 14.0),
    ];
    for (gain, on_loss, critical) in cases {
        let status = |loss| checked(alone(scalar(2.0, gain, loss).on_loss(on_loss), "1")).status();
        assert_eq!([critical - 1e-6, critical + 1e-6].map(status), [Status::Stable, Status::Unstable]);
    }
}

#[test]
fn bursts_can_destabilise_at_a_harmless_mean_loss() {
    let link = gilbert(0.1, 0.7);
    assert_close(link.mean_loss(), 0.125, 1e-14);
    let outcome = checked(alone(scalar(2.0, -2.0, 0.0).loss(link), "1"));
    assert_close(first(&outcome).rate, 1.2, 1e-9);
    assert_eq!(outcome.status(), Status::Unstable);
}

#[test]
fn spacing_matters_on_a_bursty_link() {
    for (pattern, growth) in [("1010", 1.096561), ("1100", 1.138484)] {
        let outcome = checked(alone(scalar(1.2, -1.2, 0.0).loss(gilbert(0.05, 0.3)), pattern));
        assert_close(first(&outcome).rate.powi(4), growth, 1e-6);
    }
}

/// From samples that bursts join closely to those that the link forgets between.
#[test]
fn a_link_forgets_its_state_over_a_long_sample() {
    let (growth, bad, persistence) = (1.44_f64, 0.2, 0.75_f64);
    for slots in [3, 20, 60, 85, 130, 400] {
        let plant = scalar(1.2, -1.2, 0.0).loss(gilbert(0.05, 0.2)).sample_slots(slots).delay(0);
        let outcome = checked(alone(plant, &format!("1{}", "0".repeat(slots - 1))));
        let stays_bad = bad + (1.0 - bad) * persistence.powi(slots as i32);
        assert_close(first(&outcome).rate.powi(slots as i32), growth * stays_bad, 1e-8);
        let while_bad = bad / (1.0 - growth * stays_bad);
        let variance = 1.0 + growth * while_bad;
        assert_close(first(&outcome).cost.unwrap(), variance + growth * (variance - while_bad), 1e-11);
    }
}

#[test]
fn a_predictor_is_not_held_to_the_volume_bound() {
    // With one input, zeroing needs a loss below 1/9 here. Predicting needs only loss × 2² < 1.
    let modes = |loss| plant([[2.0, 0.0], [0.0, 1.5]], [[1.0], [1.0]], loss);
    let status = |plant| designed(network([plant], 1).period(1)).status();
    assert_eq!(status(modes(0.24)), Status::Impossible);
    assert_eq!(status(modes(0.24).on_loss(OnLoss::Predict)), Status::Stable);
    assert_eq!(status(modes(0.26).on_loss(OnLoss::Predict)), Status::Impossible);
}

#[test]
fn the_mean_loss_bounds_nothing_on_a_link_with_memory() {
    // Half of all packets are lost, but never two in a row.
    let alternating = plant([[2.0]], [[1.0]], 0.0).loss(gilbert(1.0, 1.0));
    assert_eq!(designed(network([alternating], 1).period(1)).status(), Status::Stable);
    // One in a hundred is lost, but a burst goes on with chance 0.3 > 1/2².
    let outcome = designed(network([plant([[2.0]], [[1.0]], 0.0).loss(gilbert(0.007, 0.7))], 1));
    assert_eq!(outcome.status(), Status::Impossible);
    assert!(is_confirmed(&outcome));
}

#[test]
fn a_designed_gain_uses_the_delay_queue() {
    // No gain on x alone holds a = 2.5 through one slot of delay. The best one is LQR on the predicted state.
    let outcome = checked(alone(plant([[2.5]], [[1.0]], 0.0).delay(1), "1"));
    let to_go = (6.25 + (6.25_f64 * 6.25 + 4.0).sqrt()) / 2.0;
    let undelayed = -2.5 * to_go / (1.0 + to_go);
    assert_matrix_close(static_gain(first(&outcome)), [[2.5 * undelayed, undelayed]], 1e-9);
}

#[test]
fn a_holding_plant_that_is_never_served_is_judged_as_zeroing() {
    let outcome = checked(alone(scalar(0.5, -0.2, 0.1).on_loss(OnLoss::Hold), "00"));
    assert_eq!((outcome.status(), outcome.problem.plants()[0].on_loss()), (Status::Stable, OnLoss::Zero));
    // Served over a dead link, it would hold its first input for ever.
    let outcome = designed(network([plant([[0.5]], [[1.0]], 1.0).on_loss(OnLoss::Hold)], 1).period(2));
    assert!(outcome.solution().unwrap().schedule.slots().iter().all(Vec::is_empty));
}

#[test]
fn impossible_links_are_refused_with_their_cause() {
    let short_row = Loss::markov([[0.9, 0.05], [0.5, 0.5]].into(), vec![0.0, 1.0]).unwrap_err();
    assert!(short_row.to_string().starts_with("row 1 of transition sums to 0.95"));
    assert!(Loss::bursty(0.8, 2.0).unwrap_err().to_string().contains("at least 4"));
    assert!(Loss::independent(50.0).unwrap_err().to_string().contains("write 0.5"));
}

#[test]
fn released_names_still_serve() {
    use slotloop_core::{Connection, Controller, Gain, Link, Plant};
    let lossy = Link::independent(0.25).unwrap();
    let plant = Plant::builder("p", [[2.0]], [[1.0]], Link::perfect()).link(lossy.clone()).build().unwrap();
    assert_eq!(plant.link(), &lossy);
    assert_eq!(Connection::switch("s", Link::perfect()).with_link(lossy.clone()).link(), &lossy);
    let Controller { rate, .. } = Controller::new(Gain::Absent, 0.5);
    assert_eq!(rate, 0.5);
}
