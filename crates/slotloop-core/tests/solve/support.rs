//! Short ways to state problems and read answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::{
    Gain, Loss, Matrix, OnLoss, Outcome, Phase, Plant, PlantBuilder, Problem, ProblemBuilder, Progress,
    Schedule, Settings, SolvedLoop, Status, Verification, check, design, verify,
};

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn lossy(loss: f64) -> Loss {
    Loss::independent(loss).unwrap()
}

pub fn plant(a: impl Into<Matrix>, b: impl Into<Matrix>, loss: f64) -> PlantBuilder {
    Plant::builder("plant", a, b, lossy(loss))
}

/// `x⁺ = a x + u` with `u = k x`.
pub fn scalar(a: f64, k: f64, loss: f64) -> PlantBuilder {
    plant([[a]], [[1.0]], loss).gain([[k]])
}

/// The plants are named p0, p1, …
pub fn network(plants: impl IntoIterator<Item = PlantBuilder>, capacity: usize) -> ProblemBuilder {
    let named = plants
        .into_iter()
        .enumerate()
        .map(|(index, plant)| plant.build().unwrap().renamed(format!("p{index}")));
    Problem::builder(named.collect(), capacity)
}

/// One plant, served in the slots marked 1.
pub fn alone(plant: PlantBuilder, pattern: &str) -> ProblemBuilder {
    let slots = pattern.chars().map(|slot| if slot == '1' { vec![0] } else { vec![] }).collect();
    network([plant], 1).schedule(Schedule::new(slots))
}

/// Every outcome in these tests must also be confirmed by `verify`, unless it is undecided.
fn verified(outcome: Outcome) -> Outcome {
    match (verify(&outcome), outcome.status()) {
        (Verification::Rejected(reason), _) => panic!("{reason}\n{outcome:?}"),
        (Verification::Unchecked(reason), Status::Stable | Status::Unstable | Status::Impossible) => {
            panic!("{reason}")
        }
        _ => outcome,
    }
}

pub fn designed(problem: ProblemBuilder) -> Outcome {
    verified(design(&problem.build().unwrap(), &Settings::default()).unwrap())
}

pub fn cancelled_at(phase: Phase, problem: ProblemBuilder) -> Outcome {
    let (cancel, mut settings) = (Arc::new(AtomicBool::new(false)), Settings::default());
    settings.cancel = Some(Arc::clone(&cancel));
    settings.progress = Some(Arc::new(move |progress: &Progress| {
        cancel.fetch_or(progress.phase == phase, Ordering::Relaxed);
    }));
    design(&problem.build().unwrap(), &settings).unwrap()
}

/// The first schedule of a search, which is cancelled as it starts to improve on that.
pub fn first_schedule(problem: ProblemBuilder) -> Outcome {
    let outcome = cancelled_at(Phase::Improving, problem);
    assert!(outcome.solution().unwrap().cut_short && is_confirmed(&outcome));
    outcome
}

pub fn checked(problem: ProblemBuilder) -> Outcome {
    verified(check(&problem.build().unwrap(), &Settings::default()).unwrap())
}

pub fn first(outcome: &Outcome) -> &SolvedLoop {
    &outcome.solution().unwrap_or_else(|| panic!("{:?}", outcome.verdict)).controllers[0]
}

pub fn static_gain(controller: &SolvedLoop) -> &Matrix {
    let Gain::Static(gain) = &controller.gain else { panic!("the gain is not static") };
    gain
}

pub fn rates(outcome: &Outcome) -> Vec<f64> {
    outcome.solution().unwrap().controllers.iter().map(|controller| controller.rate).collect()
}

pub fn reason(outcome: &Outcome) -> &str {
    &outcome.explanation().unwrap().reason
}

pub fn is_confirmed(outcome: &Outcome) -> bool {
    matches!(verify(outcome), Verification::Confirmed(_))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "found {found}, expected {expected}"
    );
}

#[track_caller]
pub fn assert_matrix_close(found: &Matrix, expected: impl Into<Matrix>, tolerance: f64) {
    let expected = expected.into();
    assert_eq!((found.rows(), found.cols()), (expected.rows(), expected.cols()));
    found
        .as_slice()
        .iter()
        .zip(expected.as_slice())
        .for_each(|(&found, &expected)| assert_close(found, expected, tolerance));
}

pub fn random_matrix(random: &mut Random, rows: usize, cols: usize, size: f64) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-size..size))
}

pub fn random_pattern(random: &mut Random, period: usize) -> String {
    (0..period).map(|slot| if slot == 0 || random.random() { '1' } else { '0' }).collect()
}

/// A mildly unstable plant with as many inputs as states, and a gain that roughly cancels it.
pub fn random_plant(random: &mut Random, states: usize) -> PlantBuilder {
    let a = random_matrix(random, states, states, 1.0);
    let a = a.scaled(random.random_range(0.95..1.25) / crate::oracle::radius(&crate::oracle::dense(&a)));
    let gain = Matrix::from_fn(states, states, |i, j| {
        -0.8 * a[(i, j)] + random.random_range(-0.4..0.4) / states as f64
    });
    plant(a, Matrix::identity(states), random.random_range(0.02..0.3)).gain(gain)
}

/// The plant with a random link, actuator and delay.
pub fn with_random_model(random: &mut Random, plant: PlantBuilder) -> PlantBuilder {
    let three_states = [[0.8, 0.15, 0.05], [0.5, 0.3, 0.2], [0.3, 0.3, 0.4]];
    let link = match random.random_range(0..3) {
        0 => lossy(random.random_range(0.0..0.2)),
        1 => Loss::bursty(random.random_range(0.02..0.2), random.random_range(1.0..2.5)).unwrap(),
        _ => Loss::markov(three_states.into(), vec![0.0, 0.2, 0.7]).unwrap(),
    };
    let on_loss = [OnLoss::Zero, OnLoss::Hold, OnLoss::Predict][random.random_range(0..3)];
    plant.loss(link).on_loss(on_loss).delay(usize::from(random.random_ratio(1, 3)))
}
