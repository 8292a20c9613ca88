//! On random loops of every kind, the moments, signals, chances, rates and costs agree with single packets.

use std::sync::LazyLock;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::analysis::{SimulationOptions, Trajectory, simulate};
use slotloop_core::{Claim, Loss, Matrix, Outcome, Plant, Settings};

use crate::packets::{Radio, Rig, dot, mean_and_error, noise, settled_shares, times};
use crate::random_loops::{CROSS, MEASUREMENT, PROCESS, random_loop};

const START: [f64; 2] = [1.0, -2.0];

/// Those that got gains, each with its number.
static LOOPS: LazyLock<Vec<(usize, Outcome)>> = LazyLock::new(|| {
    let loops = (0..100).map(|number| (number, random_loop(number)));
    let loops: Vec<_> = loops.filter(|(_, claim)| claim.solution().is_some()).collect();
    assert!(loops.len() >= 90, "only {} loops have gains", loops.len());
    loops
});

fn plant_of(claim: &Claim) -> &Plant {
    &claim.problem.plants()[0]
}

fn simulated(claim: &Claim, steps: usize, choose: impl FnOnce(&mut SimulationOptions)) -> Trajectory {
    let mut options = SimulationOptions::default();
    (options.steps, options.runs, options.initial_state) = (Some(steps), 1, Some(START.into()));
    choose(&mut options);
    simulate(claim, &options, &Settings::default()).unwrap().plants.remove(0)
}

/// ‖x‖², each output and each input, in each of so many slots, where `jammed` decides on a link and a slot.
fn history(claim: &Claim, steps: usize, jammed: impl Fn(usize, usize) -> bool) -> Vec<Vec<f64>> {
    let (mut rig, mut rows) = (Rig::new(claim, START.into()), Vec::new());
    while rows.len() < steps {
        let at_sample = [vec![dot(&rig.state, &rig.state)], rig.outputs()].concat();
        rig.sample(&jammed, &[0.0; 2]);
        rows.resize(rig.time, at_sample);
    }
    rows.into_iter().zip(rig.acted).take(steps).map(|(row, inputs)| [row, inputs].concat()).collect()
}

#[track_caller]
fn assert_matches(number: usize, found: &[&Vec<f64>], expected: &[Vec<f64>]) {
    for (time, row) in expected.iter().enumerate() {
        assert_eq!(found.len(), row.len());
        for (column, (curve, expected)) in found.iter().zip(row).enumerate() {
            let (found, tolerance) = (curve[time], 1e-9 * (1.0 + expected.abs()));
            assert!(
                (found - expected).abs() < tolerance,
                "loop {number}, t = {time}, curve {column}: {found}, not {expected}"
            );
        }
    }
}

/// The chance that a link loses exactly the packets that `fates` says, by slot from the first.
fn chance_of(link: &Loss, shares: &[f64], fates: impl Iterator<Item = Option<bool>>) -> f64 {
    let backward = link.transition().transposed();
    let after = |chances: Vec<f64>, fate: Option<bool>| {
        let kept = |(chance, drop): (&f64, &f64)| {
            chance * fate.map_or(1.0, |lost| if lost { *drop } else { 1.0 - drop })
        };
        times(&backward, &Vec::from_iter(chances.iter().zip(link.drop()).map(kept)))
    };
    fates.fold(shares.to_vec(), after).iter().sum()
}

#[test]
fn the_exact_curves_are_the_sum_over_every_history_of_packets() {
    const PACKETS: usize = 9;
    for (number, claim) in LOOPS.iter() {
        let (plant, slots) = (plant_of(claim), claim.solution().unwrap().schedule.slots());
        let sent = (plant.phase().unwrap_or(0)..24)
            .flat_map(|slot| slots[slot % slots.len()].iter().map(move |&link| (link, slot)));
        let mut packets: Vec<_> = sent.take(PACKETS + 1).collect();
        let steps = packets.get(PACKETS).map_or(24, |&(_, slot)| slot);
        packets.retain(|&(_, slot)| slot < steps);
        let shares: Vec<_> = plant.links().iter().map(|link| settled_shares(link.loss())).collect();
        let [mut means, mut squares] =
            [(); 2].map(|()| vec![vec![0.0; 1 + plant.outputs() + plant.inputs()]; steps]);
        for losses in 0..1 << packets.len() {
            let fate = |link, slot| {
                packets.iter().position(|&packet| packet == (link, slot)).map(|bit| losses >> bit & 1 == 1)
            };
            let of_link = |link: usize| {
                chance_of(plant.links()[link].loss(), &shares[link], (0..steps).map(|slot| fate(link, slot)))
            };
            let chance: f64 = (0..shares.len()).map(of_link).product();
            for (time, row) in
                history(claim, steps, |link, slot| fate(link, slot) != Some(false)).iter().enumerate()
            {
                for (column, value) in row.iter().enumerate() {
                    means[time][column] += chance * value;
                    squares[time][column] += chance * if column == 0 { *value } else { value * value };
                }
            }
        }
        let found = simulated(claim, steps, |options| options.signals = true);
        let signals = || found.outputs.iter().chain(&found.inputs);
        assert_matches(
            *number,
            &Vec::from_iter([&found.exact].into_iter().chain(signals().map(|it| &it.mean))),
            &means,
        );
        let squared: Vec<Vec<_>> = signals().map(|it| it.rms.iter().map(|rms| rms * rms).collect()).collect();
        assert_matches(*number, &Vec::from_iter([&found.exact].into_iter().chain(&squared)), &squares);
        assert_eq!(simulated(claim, steps, |_| ()).exact.len(), steps + 1);
    }
}

#[test]
fn a_replay_follows_the_packets_of_its_log() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (number, claim) in LOOPS.iter() {
        let log: Vec<_> = (0..41).map(|_| rng.random_bool(0.4)).collect();
        let found = simulated(claim, log.len(), |options| {
            (options.replay, options.signals) = (Some(log.clone()), true)
        });
        let expected = history(claim, log.len(), |_, slot| log.get(slot).is_none_or(|&lost| lost));
        let signals = || found.outputs.iter().chain(&found.inputs);
        assert_matches(
            *number,
            &Vec::from_iter([&found.mean].into_iter().chain(signals().map(|it| &it.paths[0]))),
            &expected,
        );
        assert_matches(
            *number,
            &Vec::from_iter(found.replayed.iter().chain(signals().map(|it| &it.mean))),
            &expected,
        );
    }
}

/// Runs a noisy loop for so many samples, and shows each one's state and input at its start.
fn noisy_run(
    claim: &Claim,
    samples: usize,
    rng: &mut impl Rng,
    mut visit: impl FnMut(usize, &[f64], &[f64]),
) {
    let mut rig = Rig::new(claim, START.into());
    let mut radios: Vec<_> =
        plant_of(claim).links().iter().map(|link| Radio::new(link.loss(), rng)).collect();
    let (process, measurement) = (Matrix::from(PROCESS), Matrix::from(MEASUREMENT));
    for sample in 0..samples {
        let (state, error) = (rig.state.clone(), noise(&measurement, rng));
        let input = rig.sample(|link, _| radios[link].is_jammed(rng), &error);
        rig.disturb(&process, rng);
        visit(sample, &state, &input);
    }
}

#[test]
fn noisy_packets_and_the_runs_agree_with_the_exact_moments() {
    const SAMPLES: usize = 7;
    const RUNS: usize = 300;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for (number, claim) in LOOPS.iter() {
        let mut squares = vec![Vec::new(); SAMPLES];
        (0..RUNS).for_each(|_| {
            noisy_run(claim, SAMPLES, &mut rng, |sample, x, _| squares[sample].push(dot(x, x)))
        });
        let (slots, phase) = (plant_of(claim).sample_slots(), plant_of(claim).phase().unwrap_or(0));
        let found =
            simulated(claim, SAMPLES * slots, |options| (options.noise, options.runs) = (true, 200 * RUNS));
        for (sample, squares) in squares.iter().enumerate().skip(1) {
            let (time, (mean, error)) = (phase + sample * slots, mean_and_error(squares));
            let (exact, of_runs) = (found.exact[time], found.mean[time]);
            assert!(
                (mean - exact).abs() < 5.0 * error,
                "loop {number}, t = {time}: packets give {mean}, not {exact}"
            );
            assert!(
                (of_runs - exact).abs() < 0.6 * error,
                "loop {number}, t = {time}: the runs give {of_runs}, not {exact}"
            );
        }
    }
}

#[test]
fn the_exact_moments_decay_at_the_rate_in_the_result() {
    let mut equal = 0;
    for (number, claim) in LOOPS.iter() {
        let solution = claim.solution().unwrap();
        let (rate, period) = (solution.controllers[0].rate, solution.schedule.period());
        // As long a stretch as doubles hold.
        let half = ((100.0 / rate.log10().abs()) as usize).min(2000).next_multiple_of(period);
        let exact = simulated(claim, 2 * half, |options| options.initial_state = None).exact;
        let found = (exact[2 * half] / exact[half].max(f64::MIN_POSITIVE)).powf(1.0 / half as f64);
        assert!(found < 1.03 * rate, "loop {number} decays at {found}, not {rate}");
        equal += usize::from(found > 0.98 * rate);
    }
    // In the others, the slowest mode is a controller's that never reaches the plant.
    assert!(equal >= 80, "only {equal} loops decay at their rate");
}

#[test]
fn the_cost_in_a_result_is_the_mean_over_a_noisy_run() {
    const SETTLING: usize = 48;
    const MEASURED: usize = 240;
    let (mut rng, mut compared) = (Xoshiro256PlusPlus::seed_from_u64(3), 0);
    for (number, claim) in LOOPS.iter() {
        let controller = &claim.solution().unwrap().controllers[0];
        // A slow loop would need longer runs to settle.
        if controller.rate.powi(plant_of(claim).sample_slots() as i32) > 0.8 {
            continue;
        }
        let run = |_| {
            let mut total = 0.0;
            noisy_run(claim, SETTLING + MEASURED, &mut rng, |sample, x, u| {
                let cost = dot(x, x) + 2.0 * dot(x, &times(&CROSS.into(), u)) + dot(u, u);
                total += if sample < SETTLING { 0.0 } else { cost };
            });
            total / MEASURED as f64
        };
        let ((mean, error), cost) =
            (mean_and_error(&Vec::from_iter((0..20).map(run))), controller.cost.unwrap());
        assert!(
            (mean - cost).abs() < 5.0 * error,
            "loop {number}: packets cost {mean} ± {error}, not {cost}"
        );
        compared += usize::from(error < 0.03 * cost);
    }
    assert!(compared >= 55, "only {compared} costs were measured closely");
}
