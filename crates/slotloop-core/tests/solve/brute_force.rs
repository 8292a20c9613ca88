//! The search against trying every schedule.

use rand::Rng;
use slotloop_core::{Gain, Objective, Problem, Status};

use crate::oracle;
use crate::support::*;

/// Each plant's stable patterns as bit masks, with their scores.
fn stable_patterns(problem: &Problem, period: usize) -> Vec<Vec<(u32, f64)>> {
    let of_plant = |plant: &slotloop_core::Plant| {
        let gain = Gain::Static(plant.gain().unwrap().clone());
        let score = |mask: u32| {
            let served: Vec<_> = (0..period).map(|slot| mask >> slot & 1 == 1).collect();
            let waits =
                |gap: usize| (0..period).any(|start| (0..gap).all(|wait| !served[(start + wait) % period]));
            if plant.max_gap().is_some_and(waits) || problem.reserved().iter().any(|&slot| served[slot]) {
                return None;
            }
            let rate = Some(oracle::rate(plant, &gain, &served)).filter(|&rate| rate < plant.max_rate())?;
            Some((
                mask,
                if problem.objective() == Objective::Cost {
                    oracle::cost(plant, &gain, &served)
                } else {
                    rate
                },
            ))
        };
        (0..1 << period).filter_map(score).collect()
    };
    problem.plants().iter().map(of_plant).collect()
}

/// The objective as a list to compare in order.
fn merit(problem: &Problem, mut scores: Vec<f64>) -> Vec<f64> {
    scores.sort_by(|a, b| b.total_cmp(a));
    if problem.objective() == Objective::Cost { vec![scores.iter().sum()] } else { scores }
}

fn best_merit(problem: &Problem, period: usize) -> Option<Vec<f64>> {
    let mut partial = vec![(vec![0_u32; period], Vec::new())];
    for (plant, patterns) in stable_patterns(problem, period).into_iter().enumerate() {
        let extend = |(sets, scores): &(Vec<u32>, Vec<f64>), &(mask, score): &(u32, f64)| {
            let sets: Vec<_> =
                sets.iter().enumerate().map(|(slot, set)| set | (mask >> slot & 1) << plant).collect();
            sets.iter()
                .all(|set| set.count_ones() as usize <= problem.capacity())
                .then(|| (sets, [&scores[..], &[score]].concat()))
        };
        partial = partial
            .iter()
            .flat_map(|so_far| patterns.iter().filter_map(|pattern| extend(so_far, pattern)))
            .collect();
    }
    let keeps_rules = |sets: &[u32]| {
        let usable: Vec<_> =
            (0..period).filter(|slot| !problem.reserved().contains(slot)).map(|slot| sets[slot]).collect();
        (!problem.full() || usable.iter().all(|set| set.count_ones() as usize == problem.capacity()))
            && (!problem.distinct() || (0..usable.len()).all(|slot| !usable[..slot].contains(&usable[slot])))
    };
    let is_better = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).find(|(a, b)| (*a - *b).abs() > 1e-9).is_some_and(|(a, b)| a < b)
    };
    let merits =
        partial.into_iter().filter(|(sets, _)| keeps_rules(sets)).map(|(_, scores)| merit(problem, scores));
    merits.reduce(|best, next| if is_better(&next, &best) { next } else { best })
}

/// The bits of `rules` switch on full, distinct, reserved, max_gap and max_rate.
fn random_problem(random: &mut Random, rules: usize, any_model: bool) -> slotloop_core::ProblemBuilder {
    let count = random.random_range(2..=3);
    let mut plants = Vec::new();
    for _ in 0..count {
        let states = if any_model { 1 } else { random.random_range(1..3) };
        let mut builder = random_plant(random, states);
        builder = if any_model { with_random_model(random, builder) } else { builder };
        builder = if rules & 8 > 0 && random.random() {
            builder.max_gap(random.random_range(2..5))
        } else {
            builder
        };
        builder = if rules & 16 > 0 { builder.max_rate(random.random_range(0.75..0.99)) } else { builder };
        let twin = plants.last().cloned().filter(|_| random.random_ratio(1, 4));
        plants.push(twin.unwrap_or(builder));
    }
    let reserved = if rules & 4 > 0 { vec![random.random_range(0..2)] } else { Vec::new() };
    network(plants, random.random_range(1..count))
        .full(rules & 1 > 0)
        .distinct(rules & 2 > 0)
        .reserved(reserved)
}

fn compare_with_brute_force(seed: u64, trials: usize, objective: Objective, any_model: bool) {
    let (mut random, mut solvable) = (seeded(seed), 0);
    for trial in 0..trials {
        let period = random.random_range(2..=5);
        let builder = random_problem(&mut random, trial % 32, any_model).period(period).objective(objective);
        let (problem, outcome) = (builder.clone().build().unwrap(), designed(builder));
        let Some(best) = best_merit(&problem, period) else {
            assert_eq!(outcome.status(), Status::Impossible, "trial {trial}: {problem:?}");
            continue;
        };
        assert_eq!(outcome.status(), Status::Stable, "trial {trial}: {problem:?}");
        let solution = outcome.solution().unwrap();
        let score = |controller: &slotloop_core::SolvedLoop| {
            if objective == Objective::Cost { controller.cost.unwrap() } else { controller.rate }
        };
        let found = merit(&problem, solution.controllers.iter().map(score).collect());
        assert!(solution.optimal, "trial {trial}: {problem:?}");
        found.iter().zip(&best).for_each(|(&found, &best)| assert_close(found, best, 1e-6));
        solvable += 1;
    }
    assert!((trials / 5..trials * 4 / 5).contains(&solvable), "{solvable} of {trials} is a poor mix");
}

#[test]
fn verdicts_and_best_rates_agree_under_every_mix_of_rules() {
    compare_with_brute_force(1, 256, Objective::Decay, false);
}

#[test]
fn verdicts_and_best_rates_agree_for_every_link_and_actuator() {
    compare_with_brute_force(2, 128, Objective::Decay, true);
}

#[test]
fn least_costs_agree() {
    compare_with_brute_force(3, 32, Objective::Cost, false);
}

#[test]
fn shortest_periods_agree() {
    let (mut random, mut longer_than_two) = (seeded(4), 0);
    for trial in 0..96 {
        let builder =
            random_problem(&mut random, trial % 32, false).max_period(5).objective(Objective::Feasible);
        let (problem, outcome) = (builder.clone().build().unwrap(), designed(builder));
        let least = problem.reserved().last().map_or(1, |slot| slot + 1);
        let expected = (least..=5).find(|&period| best_merit(&problem, period).is_some());
        let found = outcome.solution().map(|solution| (solution.schedule.period(), solution.shortest));
        assert_eq!(found, expected.map(|period| (period, Some(true))), "trial {trial}");
        assert_ne!(outcome.status(), Status::Undecided);
        longer_than_two += usize::from(expected > Some(2));
    }
    assert!(longer_than_two >= 10);
}
