//! Larger networks, threads, cancelling and the time limit.

use std::time::Duration;

use rand::seq::SliceRandom;
use slotloop_core::{Objective, ProblemBuilder, Settings, Status, design};

use crate::support::*;

/// Every slot is needed: each plant's `max_rate` is just above its rate under a random share of them.
fn planted(plants: usize, period: usize) -> ProblemBuilder {
    let mut random = seeded(7);
    let mut owners: Vec<_> = (0..period).map(|slot| slot % plants).collect();
    owners.shuffle(&mut random);
    let mut with_limit = |index: usize| loop {
        let pattern: String = owners.iter().map(|&owner| if owner == index { '1' } else { '0' }).collect();
        let (sin, cos) = rand::Rng::random_range(&mut random, 0.2..3.0_f64).sin_cos();
        let builder = plant([[cos, sin], [-sin, cos]], [[0.0], [1.0]], 0.1).gain([[sin, -cos]]);
        let rate = first(&checked(alone(builder.clone(), &pattern))).rate;
        if rate < 0.99 {
            break builder.max_rate(rate + 1e-6);
        }
    };
    network((0..plants).map(&mut with_limit).collect::<Vec<_>>(), 1).period(period)
}

#[test]
fn a_planted_schedule_is_found() {
    assert_eq!(designed(planted(20, 60).objective(Objective::Feasible)).status(), Status::Stable);
}

#[test]
fn every_slot_is_filled_with_a_distinct_set_in_a_long_period() {
    let plants = (0..12).map(|index| scalar(1.05 + 0.01 * f64::from(index), -1.0, 0.1).max_gap(12));
    let problem = network(plants, 3).period(150).full(true).distinct(true).reserved(vec![0, 75]);
    assert_eq!(designed(problem.objective(Objective::Feasible)).status(), Status::Stable);
}

#[test]
fn spare_slots_go_to_the_worst_plant() {
    // A scalar deadbeat plant has the rate a² · loss^share, so the best shares make all rates equal.
    let shares = [0.4, 0.3, 0.2, 0.1];
    let plants = shares.map(|share: f64| (0.8 * 10_f64.powf(share)).sqrt()).map(|a| scalar(a, -a, 0.1));
    rates(&designed(network(plants, 1).period(200)))
        .into_iter()
        .for_each(|rate| assert_close(rate, 0.8, 1e-9));
}

#[test]
fn the_outcome_does_not_depend_on_the_threads() {
    let problem = planted(8, 32).build().unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let mut settings = Settings::default();
        (settings.threads, settings.seed) = (Some(threads), 11);
        design(&problem, &settings).unwrap()
    });
    assert_eq!(one, three);
}

#[test]
fn cancelling_returns_the_best_proved_schedule_so_far() {
    assert!(!first_schedule(planted(8, 32)).solution().unwrap().optimal);
}

#[test]
fn no_time_at_all_is_undecided() {
    let mut settings = Settings::default();
    settings.time_limit = Duration::ZERO;
    let outcome = design(&planted(8, 32).build().unwrap(), &settings).unwrap();
    assert_eq!(outcome.status(), Status::Undecided);
    assert!(reason(&outcome).contains("time limit"));
}

#[test]
fn a_long_period_is_served_by_repeating_a_short_one() {
    let plants = [3, 4, 5, 8].map(|gap| scalar(0.5, -0.5, 0.1).max_gap(gap));
    assert_eq!(
        designed(network(plants, 1).period(1000).objective(Objective::Feasible)).status(),
        Status::Stable
    );
}
