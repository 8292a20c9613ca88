//! Fleets, whose small loops are worked on side by side.

use faer::Mat;
use rand::Rng;
use slotloop_core::{Gain, Matrix, OnLoss, PlantBuilder, Schedule, Status, Verdict};

use crate::oracle::{self, dense};
use crate::support::*;

/// Plant i is served in slot i of every `gap`.
fn in_turn(plants: usize, gap: usize, repeats: usize) -> Schedule {
    let slot = |slot: usize| (0..plants).filter(|plant| plant % gap == slot % gap).collect();
    Schedule::new((0..gap * repeats).map(slot).collect())
}

/// A chain of integrators, whose equations have zeros on their diagonal.
fn integrators(random: &mut Random, states: usize) -> PlantBuilder {
    let step = random.random_range(0.02..0.1);
    let a = Matrix::from_fn(states, states, |i, j| f64::from(i == j) + step * f64::from(i + 1 == j));
    let gain = Matrix::from_fn(states, states, |i, j| -0.7 * a[(i, j)]);
    plant(a, Matrix::identity(states), random.random_range(0.02..0.3)).gain(gain)
}

#[test]
fn each_loop_of_a_fleet_has_its_own_cost() {
    let (mut random, mut compared) = (seeded(1), 0);
    for (case, gap) in [1, 2, 3, 5, 2, 4].into_iter().enumerate() {
        let fleet: Vec<_> = (0..21)
            .map(|index| {
                let states = 1 + (case + index % 2) % 4;
                let builder = if index % 3 == 0 { integrators } else { random_plant }(&mut random, states);
                if case < 4 { builder } else { builder.on_loss(OnLoss::Hold).delay(case % 2) }
            })
            .collect();
        let outcome = checked(network(fleet.clone(), 21).schedule(in_turn(21, gap, 1 + case % 2)));
        for (index, (builder, stated)) in
            fleet.into_iter().zip(&outcome.solution().unwrap().controllers).enumerate()
        {
            let (model, served) =
                (builder.build().unwrap(), Vec::from_iter((0..gap).map(|slot| slot == index % gap)));
            let gain = Gain::Static(model.gain().unwrap().clone());
            let rate = oracle::rate(&model, &gain, &served);
            assert_eq!(stated.cost.is_some(), rate < 1.0);
            if rate < 0.97 {
                assert_close(stated.cost.unwrap(), oracle::cost(&model, &gain, &served), 1e-9);
                compared += 1;
            }
        }
    }
    assert!(compared > 80, "{compared}");
}

/// A loop on its own gets another certificate, so this also shows that the fleet went side by side.
#[test]
fn a_fleets_certificates_fall_by_the_identity_in_a_period() {
    let (mut random, gap) = (seeded(2), 6);
    let fleet: Vec<_> = (0..12).map(|_| integrators(&mut random, 3)).collect();
    let outcome = checked(network(fleet, 2).schedule(in_turn(12, gap, 1)));
    assert_eq!(outcome.status(), Status::Stable);
    let Verdict::Stable { certificates, .. } = &outcome.verdict else { unreachable!() };
    for (index, (model, certificate)) in outcome.problem.plants().iter().zip(certificates).enumerate() {
        let (idle, loss) = (dense(model.a()), model.loss().drop()[0]);
        let closed = &idle + dense(model.gain().unwrap());
        let image = (0..gap).rev().fold(dense(&certificate[0]), |form, slot| {
            let delivered = if slot == index % gap { 1.0 - loss } else { 0.0 };
            closed.transpose() * &form * &closed * delivered
                + idle.transpose() * &form * &idle * (1.0 - delivered)
        });
        assert!(
            (dense(&certificate[0]) - image - Mat::<f64>::identity(3, 3)).norm_max() < 1e-10,
            "plant {index}"
        );
    }
}
