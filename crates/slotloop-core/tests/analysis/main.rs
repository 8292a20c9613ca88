//! Margins, sweeps and simulations, against closed forms and a simulation of single packets.

mod agreement;
mod every_loop;
mod margins;
mod model_errors;
mod nodes;
mod packets;
mod random_loops;
mod simulation;
mod steps;
mod sweep;
mod timing;

use slotloop_core::{Loss, Outcome, Plant, PlantBuilder, Problem, Schedule, Settings, check};

/// `x⁺ = a x + u` with `u = k x`.
fn scalar(a: f64, k: f64, link: Loss) -> PlantBuilder {
    Plant::builder("scalar", [[a]], [[1.0]], link).gain([[k]])
}

fn independent(loss: f64) -> Loss {
    Loss::independent(loss).unwrap()
}

/// One plant, served where `pattern` has a 1.
fn alone(plant: PlantBuilder, pattern: &str) -> Problem {
    let slots = pattern.chars().map(|bit| if bit == '1' { vec![0] } else { vec![] }).collect();
    Problem::builder(vec![plant.build().unwrap()], 1).schedule(Schedule::new(slots)).build().unwrap()
}

fn judged(problem: &Problem) -> Outcome {
    check(problem, &Settings::default()).unwrap()
}

/// Experiment 1 of the paper, with its schedule.
fn experiment_1() -> Problem {
    let plant = |name, a: [[f64; 2]; 2], k: f64| {
        Plant::builder(name, a, [[0.0], [1.0]], independent(0.5)).gain([[k, -1.1]]).build().unwrap()
    };
    let plants =
        vec![plant("a", [[0.65, 0.2], [-0.1, 1.1]], 0.1), plant("b", [[0.7, 0.1], [-0.2, 1.1]], 0.2)];
    Problem::builder(plants, 1).period(2).schedule(Schedule::new(vec![vec![1], vec![0]])).build().unwrap()
}

fn on_threads(threads: usize) -> Settings {
    let mut settings = Settings::default();
    settings.threads = Some(threads);
    settings
}

fn cancelled() -> Settings {
    let mut settings = Settings::default();
    settings.cancel = Some(std::sync::Arc::new(true.into()));
    settings
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "found {found}, expected {expected}");
}
