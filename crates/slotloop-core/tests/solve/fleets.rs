//! Fleets, whose small loops are worked on side by side.

use faer::Mat;
use rand::Rng;
use slotloop_core::{Gain, Matrix, Objective, OnLoss, PlantBuilder, Schedule, Status, Verdict};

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
fn each_loop_of_a_fleet_has_its_own_rate_and_cost() {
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
            assert_close(stated.rate, rate, if index % 3 == 0 { 1e-3 } else { 1e-7 });
            assert_eq!(stated.cost.is_some(), rate < 1.0);
            if rate < 0.97 {
                assert_close(stated.cost.unwrap(), oracle::cost(&model, &gain, &served), 1e-9);
                compared += 1;
            }
        }
    }
    assert!(compared > 80, "{compared}");
}

/// Only loops that go side by side get short certificates, so this also shows that the fleet did. A state without
/// a price, or with a small one, takes the other ways to a certificate.
#[test]
fn a_fleets_certificates_fall_by_their_margin_in_a_period() {
    let (mut random, gap) = (seeded(2), 6);
    for (prices, margin) in [([1.0; 3], 1.0), ([1.0, 0.0, 1.0], 1.0), ([1e-6; 3], 1e-6)] {
        let weight = Matrix::from_fn(3, 3, |i, j| prices[i] * f64::from(i == j));
        let fleet: Vec<_> =
            (0..12).map(|_| integrators(&mut random, 3).q(weight.clone()).r([[0.0]])).collect();
        let outcome = checked(network(fleet, 2).schedule(in_turn(12, gap, 1)));
        let Verdict::Stable { certificates, .. } = &outcome.verdict else { panic!("it is not stable") };
        for (index, (model, certificate)) in outcome.problem.plants().iter().zip(certificates).enumerate() {
            let (idle, loss) = (dense(model.a()), model.loss().drop()[0]);
            let closed = &idle + dense(model.gain().unwrap());
            let image = (0..gap).rev().fold(dense(&certificate[0]), |form, slot| {
                let delivered = if slot == index % gap { 1.0 - loss } else { 0.0 };
                closed.transpose() * &form * &closed * delivered
                    + idle.transpose() * &form * &idle * (1.0 - delivered)
            });
            let room = dense(&certificate[0]) - image - Mat::<f64>::identity(3, 3) * (0.99 * margin);
            assert!(room.llt(faer::Side::Lower).is_ok(), "plant {index}");
            let is_short = |entry: &f64| format!("{entry:.4}").parse() == Ok(*entry);
            assert_eq!(certificate[0].as_slice().iter().all(is_short), margin == 1.0, "plant {index}");
        }
    }
}

/// With one slot in ℓ, the rate is `a² (p + (1 − p) / 4)^(1/ℓ)` under a gain that halves the state.
#[test]
fn a_fleet_takes_turns_around_reserved_slots_unless_a_plant_needs_more() {
    let growth = |index: usize| if index == 0 { 0.5 } else { 1.0 + 0.001 * index as f64 };
    let fleet = |last: f64| (0..31).map(growth).chain([last]).map(|a| scalar(a, -0.5 * a, 0.2));
    let problem = |last| network(fleet(last), 8).period(5).reserved(vec![2]).objective(Objective::Feasible);
    let outcome = designed(problem(1.05));
    let solution = outcome.solution().unwrap();
    assert_eq!(Vec::from_iter(solution.schedule.slots().iter().map(Vec::len)), [8, 8, 0, 8, 8]);
    for (model, stated) in outcome.problem.plants().iter().zip(&solution.controllers) {
        assert_close(stated.rate, model.a()[(0, 0)].powi(2) * 0.4_f64.powf(0.2), 1e-12);
    }
    // The last plant then needs two slots, and gets that of the first, which is stable by itself.
    let outcome = designed(problem(1.15));
    let slots = outcome.solution().unwrap().schedule.slots();
    let count = |plant: usize| slots.iter().filter(|slot| slot.contains(&plant)).count();
    assert_eq!((outcome.status(), count(0), count(31)), (Status::Stable, 0, 2));
    assert_eq!(designed(problem(1.25)).status(), Status::Impossible);
}

/// One place for each plant, and then room to spare. Every fifth plant is stable by itself.
#[test]
fn each_loop_of_a_designed_fleet_has_its_own_rate() {
    let mut random = seeded(3);
    for (capacity, objective) in
        [(16, Objective::Feasible), (16, Objective::Decay), (36, Objective::Feasible)]
    {
        let member = |index: usize| {
            let (states, radius) = (1 + index % 3, if index.is_multiple_of(5) { 0.9 } else { 1.02 });
            let a = random_matrix(&mut random, states, states, 1.0);
            let a = a.scaled(radius / oracle::radius(&dense(&a)));
            if index.is_multiple_of(7) {
                return integrators(&mut random, states);
            }
            plant(a.clone(), Matrix::identity(states), 0.2).gain(a.scaled(-0.6))
        };
        let fleet: Vec<_> = (0..48).map(member).collect();
        let outcome = designed(network(fleet, capacity).period(3).objective(objective));
        let solution = outcome.solution().unwrap();
        for (index, (model, stated)) in outcome.problem.plants().iter().zip(&solution.controllers).enumerate()
        {
            let served: Vec<_> = solution.schedule.slots().iter().map(|slot| slot.contains(&index)).collect();
            let tolerance = if index % 7 == 0 { 1e-3 } else { 1e-9 };
            assert_close(stated.rate, oracle::rate(model, &stated.gain, &served), tolerance);
        }
        if let Some(merit) = &solution.merit {
            // A + BK is 0.4 A, or 0.3 A for integrators.
            assert_close(merit.ideal.unwrap(), (0.4_f64 * 1.02).powi(2), 1e-9);
        }
    }
}

/// With `x⁺ = m x + w` and `u = k (x + v)`, the variance is `(W + k²V) / (1 − m²)`.
#[test]
fn a_fleets_ideal_costs_have_their_closed_form() {
    for (rule, measurement) in [(OnLoss::Zero, None), (OnLoss::Zero, Some(0.5)), (OnLoss::Hold, None)] {
        let figures =
            |index: usize| [-0.2 - 0.03 * index as f64, 1.0 + index as f64, 0.5 * index as f64, 2.0];
        let member = |index: usize| {
            let [k, q, r, w] = figures(index);
            let weighted = scalar(1.01, k, 0.1).q([[q]]).r([[r]]).w([[w]]).on_loss(rule);
            measurement.into_iter().fold(weighted, |plant, v| plant.v([[v]]))
        };
        let outcome = checked(network((0..11).map(member), 11).schedule(in_turn(11, 1, 1)));
        for (index, stated) in outcome.solution().unwrap().controllers.iter().enumerate() {
            let ([k, q, r, w], v) = (figures(index), measurement.unwrap_or(0.0));
            let variance = (w + k * k * v) / (1.0 - (1.01 + k) * (1.01 + k));
            assert_close(stated.ideal_cost.unwrap(), q * variance + r * k * k * (variance + v), 1e-10);
        }
    }
}

/// The search for such a fleet compares costs without rates.
#[test]
fn a_fleet_designed_for_cost_states_true_rates_and_beats_taking_turns() {
    let growth = |index: usize| 1.01 + 0.01 * index as f64;
    let fleet = || (0..20).map(|index| scalar(growth(index), -0.9 * growth(index), 0.05));
    let outcome = designed(network(fleet(), 4).period(60).objective(Objective::Cost));
    let (solution, mut saved) = (outcome.solution().unwrap(), 0.0);
    for (index, (model, stated)) in outcome.problem.plants().iter().zip(&solution.controllers).enumerate() {
        let gain = Gain::Static(model.gain().unwrap().clone());
        let served: Vec<_> = solution.schedule.slots().iter().map(|slot| slot.contains(&index)).collect();
        assert_close(stated.rate, oracle::rate(model, &gain, &served), 1e-7);
        saved += oracle::cost(model, &gain, &oracle::served("10000")) - oracle::cost(model, &gain, &served);
    }
    assert!(saved > 1.0, "{saved}");
}
