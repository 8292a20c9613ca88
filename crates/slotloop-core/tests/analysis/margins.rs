use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::analysis::{Margin, Scaling, margins};
use slotloop_core::{
    Connection, Loss, Matrix, OnLoss, Plant, PlantBuilder, Problem, Schedule, Settings, Status, design,
};

use crate::{alone, assert_close, cancelled, experiment_1, independent, judged, on_threads, scalar};

fn margin(plant: PlantBuilder, pattern: &str) -> Margin {
    margins(&judged(&alone(plant, pattern)), &Settings::default()).unwrap().plants.remove(0)
}

#[test]
fn experiment_1_has_its_known_critical_losses() {
    let found = margins(&judged(&experiment_1()), &Settings::default()).unwrap();
    assert_close(found.plants[0].critical_loss().unwrap(), 0.818958, 6e-7);
    assert_close(found.plants[1].critical_loss().unwrap(), 0.843420, 6e-7);
    assert_eq!(found.weakest().unwrap().name, "a");
}

#[test]
fn scalar_plants_match_their_closed_forms_from_either_side() {
    use OnLoss::{Hold, Predict, Zero};
    let known = [
        (-2.0, Zero, 0.25),
        (-2.0, Hold, 0.1),
        (-1.2, Zero, 3.0 / 28.0),
        (-1.2, Hold, 3.0 / 14.0),
        (-1.2, Predict, 0.25),
    ];
    for (gain, on_loss, critical) in known {
        for stated in [0.0, 0.05, 0.6, 1.0] {
            let found = margin(scalar(2.0, gain, independent(stated)).on_loss(on_loss), "1");
            assert_close(found.critical_loss().unwrap(), critical, 1e-7);
            assert_eq!(
                (*found.stable_losses.clone().unwrap().start(), found.is_stable()),
                (0.0, stated < critical)
            );
        }
    }
}

#[test]
fn the_limit_is_the_plants_own_max_rate() {
    // The rate is √(4p · 4).
    let found = margin(scalar(2.0, -2.0, independent(0.01)).max_rate(0.8), "10");
    assert_close(found.critical_loss().unwrap(), 0.04, 1e-9);
}

#[test]
fn a_plant_that_needs_loss_has_a_lowest_stable_loss() {
    // The gain overshoots, and the rate is 4(1 − p) + p/4.
    for stated in [0.9, 0.1] {
        let found = margin(scalar(0.5, -2.5, independent(stated)), "1");
        assert_close(*found.stable_losses.clone().unwrap().start(), 0.8, 1e-8);
        assert_eq!((found.critical_loss(), found.survives_more_loss()), (Some(1.0), stated > 0.8));
    }
}

#[test]
fn the_interval_stops_at_an_unstable_stretch_between_two_stable_ones() {
    // A and A + BK each vanish when squared, but alternating them grows: the rate is 4√(p(1 − p)).
    let plant = |loss| {
        Plant::builder("shuttle", [[0.0, 2.0], [0.0, 0.0]], Matrix::identity(2), independent(loss))
            .gain([[0.0, -2.0], [2.0, 0.0]])
    };
    let edge = 0.5 - 3.0_f64.sqrt() / 4.0;
    assert_close(margin(plant(0.01), "1").critical_loss().unwrap(), edge, 1e-7);
    assert_close(*margin(plant(0.99), "1").stable_losses.unwrap().start(), 1.0 - edge, 1e-7);
}

#[test]
fn a_bursty_link_keeps_its_burst_length() {
    // The rate is 1 where det(I − Tᵀ diag(c², a²)) = 0, which is linear in the chance of failing.
    let (closed, open, recover) = (0.8_f64.powi(2), 1.2_f64.powi(2), 0.5);
    let staying = 1.0 - (1.0 - recover) * open;
    let fail = (1.0 - closed) * staying / (closed * (recover * open - staying));
    let found = margin(scalar(1.2, -0.4, Loss::bursty(0.05, 1.0 / recover).unwrap()), "1");
    assert_eq!(found.scaling, Scaling::BurstFrequency);
    assert_close(found.critical_loss().unwrap(), fail / (fail + recover), 1e-7);
}

#[test]
fn a_chain_without_memory_has_the_margin_of_independent_loss() {
    let link = Loss::markov([[0.75, 0.25], [0.75, 0.25]].into(), vec![0.02, 0.3]).unwrap();
    let found = margin(scalar(2.0, -2.0, link), "1");
    assert_eq!(found.scaling, Scaling::DropProbability);
    assert_close(found.loss, 0.09, 1e-12);
    assert_close(found.critical_loss().unwrap(), 0.25, 1e-7);
}

#[test]
fn a_plant_that_no_loss_can_help_or_hurt_says_so() {
    assert_eq!(margin(scalar(2.0, -0.5, independent(0.1)), "1").stable_losses, None);
    let calm =
        margins(&judged(&alone(scalar(0.5, -0.5, independent(0.1)), "00")), &Settings::default()).unwrap();
    assert_eq!((calm.plants[0].stable_losses.clone(), calm.weakest()), (Some(0.0..=1.0), None));
}

#[test]
fn copies_share_a_margin_only_under_the_same_gaps_and_gain() {
    let plant = scalar(1.1, -1.1, independent(0.1)).build().unwrap();
    let timid = scalar(1.1, -0.9, independent(0.1)).build().unwrap();
    let plants = vec![plant.renamed("once"), plant.renamed("twice"), plant.renamed("later"), timid];
    let schedule = Schedule::new(vec![vec![0, 1], vec![1, 2], vec![3]]);
    let outcome = judged(&Problem::builder(plants, 2).schedule(schedule).build().unwrap());
    let found = margins(&outcome, &on_threads(3)).unwrap();
    let once = 1.1_f64.powi(-6);
    let expected = [once, once.sqrt(), once, (1.1_f64.powi(-4) - 0.04) / (1.21 - 0.04)];
    for ((margin, expected), plant) in found.plants.iter().zip(expected).zip(outcome.problem.plants()) {
        assert_close(margin.critical_loss().unwrap(), expected, 1e-7);
        assert_eq!(margin.name, plant.name());
    }
    assert_eq!(found, margins(&outcome, &on_threads(1)).unwrap());
}

#[test]
fn check_proves_both_sides_of_a_random_plants_edge() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(6);
    let mut edges = 0;
    for trial in 0..180 {
        let [a, k] = [(2, 1.1), (1, 0.6)]
            .map(|(rows, size)| Matrix::from_fn(rows, 2, |_, _| rng.random_range(-size..size)));
        let on_loss = [OnLoss::Zero, OnLoss::Hold, OnLoss::Predict][trial % 3];
        let plant = |loss| {
            Plant::builder("random", a.clone(), [[0.3], [1.0]], independent(loss))
                .gain(k.clone())
                .on_loss(on_loss)
        };
        let Some(losses) = margin(plant(0.2), "110").stable_losses else { continue };
        let status = |loss| judged(&alone(plant(loss), "110")).status();
        let (start, end) = losses.into_inner();
        for share in [0.001, 0.25, 0.5, 0.75, 0.999] {
            assert_eq!(status(start + share * (end - start)), Status::Stable, "trial {trial}");
        }
        for outside in [start - 1e-4, end + 1e-4].into_iter().filter(|loss| (0.0..1.0).contains(loss)) {
            assert_eq!(status(outside), Status::Unstable, "trial {trial}");
            edges += 1;
        }
    }
    assert!(edges >= 10, "only {edges} edges were tried");
}

/// Rests when both links deliver, and else doubles. `up` has two tries in a sample and `down` one, so its second
/// moment grows by 4 (1 − (1 − up²)(1 − down)).
fn two_ways(up: f64, down: f64) -> Margin {
    let links = [Connection::switch("up", independent(up)), Connection::switch("down", independent(down))];
    let modes = [("lost", [[2.0]]), ("up", [[2.0]]), ("down", [[2.0]]), ("up+down", [[0.0]])];
    let plant =
        Plant::from_modes("both", modes, Loss::perfect()).links(links).sample_slots(3).build().unwrap();
    let schedule = Schedule::new(vec![vec![0], vec![0], vec![1]]);
    let outcome = judged(&Problem::builder(vec![plant], 1).schedule(schedule).build().unwrap());
    margins(&outcome, &Settings::default()).unwrap().plants.remove(0)
}

#[test]
fn each_link_has_a_margin_of_its_own_with_its_retries() {
    let found = two_ways(0.2, 0.1);
    let links: Vec<_> = found.links.iter().map(|link| (link.name.as_str(), link.loss)).collect();
    assert_eq!(links, [("up", 0.2), ("down", 0.1)]);
    assert_close(found.links[0].critical_loss().unwrap(), (1.0 - 0.75 / 0.9_f64).sqrt(), 1e-7);
    assert_close(found.links[1].critical_loss().unwrap(), 1.0 - 0.75 / 0.96, 1e-7);
    assert_eq!(two_ways(0.2, 0.3).links[0].stable_losses, None);
}

#[test]
fn a_plants_own_margin_is_for_all_its_links_together() {
    let common = two_ways(0.1, 0.1).critical_loss().unwrap();
    assert_close((1.0 - common * common) * (1.0 - common), 0.75, 1e-7);

    let found = two_ways(0.2, 0.1);
    assert_close(found.loss, 0.15, 1e-15);
    let [up, down] =
        [0.8, 0.9].map(|delivery| 1.0 - delivery * (1.0 - found.critical_loss().unwrap()) / 0.85);
    assert_close((1.0 - up * up) * (1.0 - down), 0.75, 1e-7);
}

#[test]
fn copies_share_a_margin_only_if_the_same_tries_count() {
    // Only a sample's first slot counts, and every copy is served in slot 0.
    let plant = |name, phase| {
        scalar(1.1, -1.1, independent(0.1))
            .sample_slots(2)
            .delay(0)
            .phase(phase)
            .build()
            .unwrap()
            .renamed(name)
    };
    let problem = Problem::builder(vec![plant("on time", 0), plant("late", 1)], 2);
    let outcome = judged(&problem.schedule(Schedule::new(vec![vec![0, 1], vec![]])).build().unwrap());
    let found = margins(&outcome, &Settings::default()).unwrap();
    assert_close(found.plants[0].critical_loss().unwrap(), 1.0 / 1.21, 1e-7);
    assert_eq!(found.plants[1].critical_loss(), None);
}

#[test]
fn a_cancelled_run_says_that_plants_are_missing() {
    let found = margins(&judged(&experiment_1()), &cancelled()).unwrap();
    assert!(found.cut_short && found.plants.is_empty());
}

#[test]
fn a_result_without_a_schedule_is_refused() {
    let outcome = design(&alone(scalar(2.0, -2.0, independent(0.5)), "1"), &Settings::default()).unwrap();
    let error = margins(&outcome, &Settings::default()).unwrap_err();
    assert!(error.to_string().contains("impossible, so it holds no schedule"), "{error}");
}
