use slotloop_core::analysis::{Simulation, SimulationOptions, limits, simulate};
use slotloop_core::{Claim, Error, Loss, Settings};

use crate::{alone, assert_close, cancelled, experiment_1, independent, judged, on_threads, scalar};

fn run(
    claim: &Claim,
    settings: &Settings,
    choose: impl FnOnce(&mut SimulationOptions),
) -> Result<Simulation, Error> {
    let mut options = SimulationOptions::default();
    choose(&mut options);
    simulate(claim, &options, settings)
}

#[test]
fn a_seed_fixes_the_curves_whatever_the_threads_and_the_other_plants() {
    let claim = judged(&experiment_1());
    let long = |options: &mut SimulationOptions| {
        (options.runs, options.steps, options.noise) = (60_001, Some(12), true)
    };
    let single = run(&claim, &on_threads(1), long).unwrap();
    assert_eq!(single, run(&claim, &on_threads(5), long).unwrap());

    let only_b = run(&claim, &on_threads(2), |options| {
        long(options);
        options.plants = vec!["b".into()];
    });
    assert_eq!(only_b.unwrap().plants, single.plants[1..]);

    let mut reseeded = Settings::default();
    reseeded.seed = 1;
    let other = run(&claim, &reseeded, long).unwrap();
    assert_eq!(other.plants[0].exact, single.plants[0].exact);
    assert_ne!(other.plants[0].mean, single.plants[0].mean);
}

#[test]
fn the_statistics_are_those_of_the_single_runs() {
    let claim = judged(&experiment_1());
    for (runs, ranks) in [(1, [1, 1, 1]), (2, [1, 1, 2]), (33, [2, 17, 32]), (100, [5, 50, 95])] {
        let found = run(&claim, &Settings::default(), |options| (options.runs, options.paths) = (runs, runs))
            .unwrap();
        let plant = &found.plants[0];
        for time in 0..=found.steps {
            let mut values: Vec<_> = plant.paths.iter().map(|path| path[time]).collect();
            values.sort_by(f64::total_cmp);
            assert_eq!(
                [plant.q05[time], plant.median[time], plant.q95[time]],
                ranks.map(|rank| values[rank - 1])
            );
            assert_eq!(plant.max[time], values[runs - 1]);
            assert_close(plant.mean[time], values.iter().sum::<f64>() / runs as f64, 1e-12);
        }
    }
}

#[test]
fn rare_bursts_leave_every_run_at_zero_and_the_exact_curve_above_it() {
    // Only a run that loses every packet is not at rest, so E x² = 0.8ᵗ / 3.
    let claim = judged(&alone(scalar(2.0, -2.0, independent(0.2)), "1"));
    let found = run(&claim, &Settings::default(), |options| options.steps = Some(40)).unwrap();
    assert_close(found.plants[0].exact[40], 0.8_f64.powi(40) / 3.0, 1e-12);
    assert_eq!(found.plants[0].max[40], 0.0);
}

#[test]
fn an_unstable_loop_overflows_to_infinity() {
    let claim = judged(&alone(scalar(1e30, -0.5e30, Loss::bursty(0.2, 2.0).unwrap()), "1"));
    let plant = run(&claim, &Settings::default(), |options| options.runs = 50).unwrap().plants.remove(0);
    for curve in [plant.exact, plant.mean, plant.q05, plant.max] {
        assert!(curve[2].is_finite() && curve[8..].iter().all(|&value| value == f64::INFINITY), "{curve:?}");
    }
}

#[test]
fn a_faulty_option_is_refused_by_name() {
    let claim = judged(&experiment_1());
    let refuses = |cause: &str, choose: fn(&mut SimulationOptions)| {
        let error = run(&claim, &Settings::default(), choose).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    };
    refuses("over the limit of 1000000", |options| options.steps = Some(usize::MAX));
    refuses("the number of runs", |options| options.runs = limits::RUNS + 1);
    refuses("runs is 0", |options| options.runs = 0);
    refuses("plants times steps times paths", |options| {
        (options.steps, options.paths) = (Some(10_000), 1000)
    });
    refuses("their signals times steps", |options| (options.steps, options.signals) = (Some(900_000), true));
    refuses("at most the number of runs", |options| (options.runs, options.paths) = (3, 4));
    refuses("`c` is no value of plants", |options| options.plants = vec!["c".into()]);
    refuses("plant `a`: the initial state is 1×1, but it must be 2×1", |options| {
        options.initial_state = Some(vec![1.0])
    });
    refuses("finite", |options| options.initial_state = Some(vec![1.0, f64::NAN]));
    refuses("the packet log is empty", |options| options.replay = Some(Vec::new()));
    refuses("length of the packet log", |options| {
        (options.steps, options.replay) = (Some(3), Some(vec![true; 2]))
    });
}

#[test]
fn a_cancelled_run_says_that_plants_are_missing() {
    let found = run(&judged(&experiment_1()), &cancelled(), |options| options.runs = limits::RUNS).unwrap();
    assert!(found.cut_short && found.plants.is_empty());
}
