//! For every link and actuator of the state-feedback loop, the moments, rates and costs agree with single packets.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::analysis::{SimulationOptions, Trajectory, simulate};
use slotloop_core::{Claim, Gain, GainKind, Loss, Matrix, OnLoss, Outcome, Plant, Settings, Status};

use crate::packets::{Radio, Rig, dot, mean_and_error, settled_shares, times};
use crate::{alone, assert_close, independent, judged};

const Q: [[f64; 2]; 2] = [[2.0, 0.5], [0.5, 1.0]];
const R: [[f64; 2]; 2] = [[3.0, -1.0], [-1.0, 4.0]];
const NOISE_FACTOR: [[f64; 2]; 2] = [[0.5, 0.0], [0.25, 0.5]];
const W: [[f64; 2]; 2] = [[0.25, 0.125], [0.125, 0.3125]];
const STEPS: usize = 8;

/// Three links, three actuators, three delays, and a given, a designed or a periodic gain.
fn every_model() -> Vec<(String, Outcome)> {
    let chain = Matrix::from([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0.5, 0.1, 0.4]]);
    let links = [
        independent(0.3),
        Loss::bursty(0.25, 2.0).unwrap(),
        Loss::markov(chain, vec![0.05, 0.4, 0.9]).unwrap(),
    ];
    let mut models = Vec::new();
    for link in links {
        for on_loss in [OnLoss::Zero, OnLoss::Hold, OnLoss::Predict] {
            for (delay, gain) in
                (0..3).flat_map(|delay| ["given", "static", "periodic"].map(|gain| (delay, gain)))
            {
                let name = format!("{} link states, {on_loss}, delay {delay}, {gain} gain", link.states());
                let plant =
                    Plant::builder("rig", [[0.9, 0.3], [-0.2, 0.8]], [[1.0, 0.2], [0.0, 0.7]], link.clone());
                let plant = plant.on_loss(on_loss).delay(delay).q(Q).r(R).w(W);
                let plant = if gain == "given" { plant.gain([[-0.1, 0.03], [-0.02, -0.12]]) } else { plant };
                let kind = if gain == "periodic" { GainKind::Periodic } else { GainKind::Static };
                let outcome = judged(&alone(plant, "11010").to_builder().gains(kind).build().unwrap());
                assert_eq!(outcome.status(), Status::Stable, "{name}");
                let is_periodic =
                    matches!(outcome.solution().unwrap().controllers[0].gain, Gain::Periodic(_));
                assert_eq!(is_periodic, gain == "periodic" && on_loss != OnLoss::Predict, "{name}");
                models.push((name, outcome));
            }
        }
    }
    models
}

static MODELS: std::sync::LazyLock<Vec<(String, Outcome)>> = std::sync::LazyLock::new(every_model);

fn simulated(claim: &Claim, choose: impl FnOnce(&mut SimulationOptions)) -> Trajectory {
    let mut options = SimulationOptions::default();
    (options.steps, options.runs) = (Some(STEPS), 1);
    choose(&mut options);
    simulate(claim, &options, &Settings::default()).unwrap().plants.remove(0)
}

/// Adds ‖x‖² along every history of losses to `moments`. `chances` holds, for each link state, the
/// chance of the history so far and of being in that state now.
fn add_histories(rig: &Rig, link: &Loss, chances: &[f64], moments: &mut [f64]) {
    let Some((now, later)) = moments.split_first_mut() else { return };
    *now += chances.iter().sum::<f64>() * dot(&rig.state, &rig.state);
    for jammed in [false, true] {
        let kept = chances
            .iter()
            .zip(link.drop())
            .map(|(chance, drop)| chance * if jammed { *drop } else { 1.0 - drop });
        let chances = times(&link.transition().transposed(), &kept.collect::<Vec<_>>());
        let mut rig = rig.clone();
        rig.step(jammed);
        add_histories(&rig, link, &chances, later);
    }
}

#[test]
fn the_exact_moments_are_the_sum_over_every_history_of_losses() {
    for (_, claim) in MODELS.iter() {
        let plant = &claim.problem.plants()[0];
        let mut moments = [0.0; STEPS + 1];
        // A uniform x(0) has the second moment I/3.
        let unit = 3.0_f64.sqrt().recip();
        for start in [[unit, 0.0], [0.0, unit]] {
            add_histories(
                &Rig::new(claim, start.into()),
                plant.loss(),
                &settled_shares(plant.loss()),
                &mut moments,
            );
        }
        for (found, expected) in simulated(claim, |_| ()).exact.into_iter().zip(moments) {
            assert_close(found, expected, 1e-11);
        }
    }
}

#[test]
fn random_packets_and_the_runs_agree_with_the_exact_moments_with_and_without_noise() {
    const RUNS: usize = 500;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    for ((name, claim), noise) in MODELS.iter().flat_map(|model| [(model, false), (model, true)]) {
        let mut squares = vec![Vec::new(); STEPS + 1];
        for _ in 0..RUNS {
            let mut rig = Rig::new(claim, vec![rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)]);
            let mut radio = Radio::new(claim.problem.plants()[0].loss(), &mut rng);
            for squares in &mut squares {
                squares.push(dot(&rig.state, &rig.state));
                rig.step(radio.is_jammed(&mut rng));
                if noise {
                    rig.disturb(&NOISE_FACTOR.into(), &mut rng);
                }
            }
        }
        let found = simulated(claim, |options| (options.noise, options.runs) = (noise, 100 * RUNS));
        for (time, squares) in squares.iter().enumerate() {
            let (exact, (mean, error)) = (found.exact[time], mean_and_error(squares));
            assert!(
                (mean - exact).abs() < 5.0 * error,
                "{name}, t = {time}: packets give {mean}, not {exact}"
            );
            let mean = found.mean[time];
            assert!((mean - exact).abs() < error, "{name}, t = {time}: the runs give {mean}, not {exact}");
        }
    }
}

#[test]
fn a_replay_follows_the_packets_of_its_log() {
    let log: Vec<_> = "00100111010001101000".chars().map(|bit| bit == '1').collect();
    for (_, claim) in MODELS.iter() {
        let found = simulated(claim, |options| {
            (options.steps, options.replay, options.initial_state) =
                (None, Some(log.clone()), Some(vec![1.0, -2.0]));
        });
        let mut rig = Rig::new(claim, vec![1.0, -2.0]);
        assert_eq!(found.mean.len(), log.len() + 1);
        for (time, &jammed) in log.iter().enumerate() {
            rig.step(jammed);
            let expected = dot(&rig.state, &rig.state);
            assert_close(found.mean[time + 1], expected, 1e-10);
            assert_close(found.replayed.as_ref().unwrap()[time + 1], expected, 1e-6);
        }
    }
}

#[test]
fn the_exact_moments_decay_at_the_rate_in_the_result() {
    for (_, claim) in MODELS.iter() {
        let exact = simulated(claim, |options| options.steps = Some(600)).exact;
        let rate = claim.solution().unwrap().controllers[0].rate;
        assert_close((exact[600] / exact[100]).powf(1.0 / 500.0), rate, 3e-3);
    }
}

#[test]
fn the_cost_in_a_result_is_the_mean_over_a_noisy_run() {
    const SETTLING: usize = 60;
    const MEASURED: usize = 600;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let (q, r, factor) = (Matrix::from(Q), Matrix::from(R), Matrix::from(NOISE_FACTOR));
    for (name, claim) in MODELS.iter() {
        let run = |_| {
            let (mut rig, mut total) = (Rig::new(claim, vec![0.0; 2]), 0.0);
            let mut radio = Radio::new(claim.problem.plants()[0].loss(), &mut rng);
            for time in 0..SETTLING + MEASURED {
                let of_state = dot(&rig.state, &times(&q, &rig.state));
                let input = rig.step(radio.is_jammed(&mut rng));
                rig.disturb(&factor, &mut rng);
                total += if time < SETTLING { 0.0 } else { of_state + dot(&input, &times(&r, &input)) };
            }
            total / MEASURED as f64
        };
        let (mean, error) = mean_and_error(&(0..30).map(run).collect::<Vec<_>>());
        let cost = claim.solution().unwrap().controllers[0].cost.unwrap();
        assert!(error < 0.045 * cost, "{name}: an error of {error} says too little about {cost}");
        assert!((mean - cost).abs() < 4.5 * error, "{name}: packets cost {mean} ± {error}, not {cost}");
    }
}
