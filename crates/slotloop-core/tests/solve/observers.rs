//! Designed K and L against closed forms, and against the cost of gains beside them.

use rand::Rng;
use slotloop_core::{
    Connection, Gain, GainKind, Loss, Matrix, OnLoss, Outcome, Plant, PlantBuilder, Schedule, Status,
};

use crate::support::*;

fn observer_gain(outcome: &Outcome) -> &Matrix {
    let Some(Gain::Static(gain)) = &first(outcome).observer_gain else { panic!("L is not static") };
    gain
}

fn measured_scalar(a: f64, loss: f64) -> PlantBuilder {
    plant([[a]], [[1.0]], 0.0).c([[1.0]]).links([Connection::sensor("up", [0], lossy(loss))])
}

#[test]
fn a_scalar_observer_has_the_gain_of_the_modified_riccati_equation() {
    for (a, loss) in [(1.25, 0.0), (-1.25, 0.3), (1.25, 0.63), (0.0, 0.2)] {
        // P = a²P + 1 − (1 − loss) a²P² / (P + 1), a quadratic in P.
        let (square, linear) = (1.0 - loss * a * a, -a * a);
        let error = (-linear + f64::sqrt(linear * linear + 4.0 * square)) / (2.0 * square);
        let outcome = checked(alone(measured_scalar(a, loss), "1"));
        assert_eq!(outcome.status(), Status::Stable);
        assert_matrix_close(observer_gain(&outcome), [[error / (error + 1.0)]], 1e-8);
        // The input is wired, so K is that of the plain regulator.
        let to_go = (a * a + f64::sqrt(a.powi(4) + 4.0)) / 2.0;
        assert_matrix_close(static_gain(first(&outcome)), [[-a * to_go / (1.0 + to_go)]], 1e-8);
    }
}

#[test]
fn a_given_gain_is_kept_and_the_other_is_designed() {
    let both = checked(alone(measured_scalar(1.25, 0.3), "1"));
    let with_k = checked(alone(measured_scalar(1.25, 0.3).observer().gain([[-1.0]]), "1"));
    assert_eq!(
        (static_gain(first(&with_k)), observer_gain(&with_k)),
        (&[[-1.0]].into(), observer_gain(&both))
    );
    let with_l = checked(alone(measured_scalar(1.25, 0.3).observer_gain([[0.9]]), "1"));
    assert_eq!(
        (static_gain(first(&with_l)), observer_gain(&with_l)),
        (static_gain(first(&both)), &[[0.9]].into())
    );
}

fn nudged(random: &mut Random, gain: &Matrix) -> Matrix {
    Matrix::from_fn(gain.rows(), gain.cols(), |i, j| gain[(i, j)] + random.random_range(-0.02..0.02))
}

/// Two inputs on links of their own, of which the second may be wired, in samples of three slots.
fn two_inputs(random: &mut Random, is_bursty: bool) -> (PlantBuilder, Schedule) {
    let link = |random: &mut Random| match is_bursty {
        true => Loss::bursty(random.random_range(0.05..0.2), 2.0).unwrap(),
        false => lossy(random.random_range(0.05..0.3)),
    };
    let count = random.random_range(1..=2);
    let links: Vec<_> =
        (0..count).map(|input| Connection::actuator(input.to_string(), [input], link(random))).collect();
    let rule = [OnLoss::Zero, OnLoss::Hold][random.random_range(0..2)];
    let builder = Plant::builder(
        "p",
        random_matrix(random, 2, 2, 1.0),
        random_matrix(random, 2, 2, 2.0),
        Loss::perfect(),
    );
    let builder = builder.continuous(0.1).sample_slots(3).delay(random.random_range(0..6)).on_loss(rule);
    let slots = (0..6).map(|slot| (0..count).filter(|_| slot == 0 || random.random()).collect()).collect();
    (builder.n(random_matrix(random, 2, 2, 0.4)).links(links), Schedule::new(slots))
}

#[test]
fn no_gain_beside_a_designed_one_is_cheaper_whatever_the_links_and_the_delay() {
    let mut random = seeded(14);
    for case in 0..24 {
        let (builder, schedule) = two_inputs(&mut random, case % 2 == 1);
        let under = |builder: PlantBuilder| network([builder], 2).schedule(schedule.clone());
        let designed = checked(under(builder.clone()));
        let cost = first(&designed).cost.unwrap_or_else(|| panic!("case {case}: {:?}", designed.verdict));
        for _ in 0..4 {
            let other =
                checked(under(builder.clone().gain(nudged(&mut random, static_gain(first(&designed))))));
            assert!(first(&other).cost.is_none_or(|other| other > cost), "case {case}");
        }
        let periodic = checked(under(builder).gains(GainKind::Periodic));
        assert!(first(&periodic).cost.unwrap() <= cost * (1.0 + 1e-6), "case {case}");
    }
}

#[test]
fn a_periodic_observer_follows_the_recursion_of_its_error() {
    let (a, loss, pattern) = (1.1, 0.2, "1101000");
    let outcome = checked(alone(measured_scalar(a, loss), pattern).gains(GainKind::Periodic));
    let gains = first(&outcome).observer_gain.as_ref().unwrap();
    let mut error = 1.0;
    for (time, slot) in pattern.chars().cycle().take(700).enumerate() {
        let expected = (slot == '1').then(|| error / (error + 1.0));
        if time >= 693 {
            assert_eq!(gains.at(time).is_some(), expected.is_some());
            expected.inspect(|&expected| assert_close(gains.at(time).unwrap()[(0, 0)], expected, 1e-8));
        }
        error = a * a * error * (1.0 - (1.0 - loss) * expected.unwrap_or(0.0)) + 1.0;
    }
}
