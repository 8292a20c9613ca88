//! Steps, against closed forms and a sum over every history of losses.

use slotloop_core::analysis::{SimulationOptions, Step, simulate};
use slotloop_core::{Compensator, Error, Load, Loss, OnLoss, Plant, PlantBuilder, Settings};

use crate::{alone, assert_close, independent, judged, scalar};

fn options(setpoint: f64, load: f64, steps: Option<usize>) -> SimulationOptions {
    let mut options = SimulationOptions::default();
    (options.setpoint, options.load) = (Some(vec![setpoint]), Some(vec![load]));
    (options.steps, options.runs) = (steps, 1);
    options
}

fn answer(plant: PlantBuilder, pattern: &str, options: &SimulationOptions) -> Result<Step, Error> {
    let mut found = simulate(&judged(&alone(plant, pattern)), options, &Settings::default())?;
    Ok(found.plants.remove(0).step.unwrap())
}

#[test]
fn a_ringing_loop_has_the_figures_of_its_geometric_series() {
    // y(k) = 1 − (−1/2)ᵏ.
    let step = answer(scalar(1.0, -1.5, Loss::perfect()), "1", &options(1.0, 0.0, Some(60))).unwrap();
    let output = &step.outputs[0];
    assert_eq!(output.signal.mean[..4], [0.0, 1.5, 0.75, 1.125]);
    assert_eq!(step.inputs[0].mean[..2], [1.5, -0.75]);
    assert_eq!((output.peak, output.overshoot, output.settling_time), (1.5, Some(0.5), Some(6.0)));
    assert_close(output.iae, 1.5, 1e-12);
    assert!(step.is_settled && output.signal.deviation.iter().all(|&deviation| deviation == 0.0));
}

#[test]
fn mean_and_deviation_are_those_of_all_histories_of_a_bursty_link() {
    const SAMPLES: usize = 10;
    let (link, setpoint, load) = (Loss::bursty(0.3, 2.5).unwrap(), 2.0, -0.7);
    let controller = Compensator::state_space([[1.0]], [[1.0]], [[-0.2]], [[-0.6]]);
    let plant =
        Plant::builder("p", [[0.9]], [[0.5]], link.clone()).compensator(controller).on_loss(OnLoss::Hold);
    let step = answer(plant, "1", &options(setpoint, load, Some(SAMPLES - 1))).unwrap();

    let mut moments = [[[0.0; 2]; SAMPLES]; 2];
    for history in 0..1_usize << SAMPLES {
        let lost = |sample: usize| history >> sample & 1;
        let moves = (1..SAMPLES).map(|sample| link.transition()[(lost(sample - 1), lost(sample))]);
        let chance = [0.7, 0.3][lost(0)] * moves.product::<f64>();
        let (mut x, mut sum, mut u) = (0.0, 0.0, 0.0);
        for sample in 0..SAMPLES {
            u = if lost(sample) == 1 { u } else { -0.2 * sum - 0.6 * (x - setpoint) };
            for (signal, value) in moments.iter_mut().zip([x, u]) {
                signal[sample] =
                    [signal[sample][0] + chance * value, signal[sample][1] + chance * value * value];
            }
            (x, sum) = (0.9 * x + 0.5 * (u + load), sum + x - setpoint);
        }
    }
    for (signal, expected) in [&step.outputs[0].signal, &step.inputs[0]].into_iter().zip(moments) {
        for (sample, [mean, square]) in expected.into_iter().enumerate() {
            assert_close(signal.mean[sample], mean, 1e-11);
            assert_close(signal.deviation[sample], (square - mean * mean).sqrt(), 1e-9);
        }
    }
}

#[test]
fn a_load_skips_the_dead_time_and_a_setpoint_does_not() {
    let lag = || {
        Plant::from_transfer_functions(
            "lag",
            vec![vec![vec![2.0]]],
            vec![vec![vec![1.0, 1.0]]],
            Loss::perfect(),
        )
    };
    let plant = || lag().continuous(0.5).dead_time([[1.2]]).load(Load::new(1.0, 9.0)).gain([[-0.25]]);
    let loaded = answer(plant(), "1", &options(0.0, 3.0, None)).unwrap();
    // The controller first sees it at 0.5 s, and its answer arrives at 1.7 s.
    for sample in 1..=3 {
        assert_close(
            loaded.outputs[0].signal.mean[sample],
            6.0 * (1.0 - (-0.5 * sample as f64).exp()),
            1e-12,
        );
    }
    assert_close(loaded.outputs[0].final_value, 6.0 / 1.5, 1e-3);
    assert!(loaded.is_settled && loaded.outputs[0].overshoot.is_none());

    let mean = answer(plant(), "1", &options(1.0, 0.0, None)).unwrap().outputs.remove(0).signal.mean;
    assert_eq!(mean[..3], [0.0; 3]);
    assert_close(mean[3], 0.5 * (1.0 - (-0.3_f64).exp()), 1e-12);
}

#[test]
fn the_perfect_network_serves_every_sample_and_loses_nothing() {
    let step = answer(scalar(1.0, -0.5, independent(0.2)), "10", &options(1.0, 0.0, Some(4))).unwrap();
    assert_eq!(step.outputs[0].signal.perfect, [0.0, 0.5, 0.75, 0.875, 0.9375]);
    assert_close(step.outputs[0].signal.mean[4], 1.0 - 0.6 * 0.6, 1e-12);
    assert!(!step.is_settled);
}

#[test]
fn an_unstable_loop_never_settles() {
    let step = answer(scalar(2.0, -2.0, independent(0.4)), "1", &options(1.0, 0.0, None)).unwrap();
    assert!(!step.is_settled && step.outputs[0].settling_time.is_none());
}

#[test]
fn a_step_that_does_not_fit_is_refused() {
    let (mut long, mut started) = (options(1.0, 0.0, None), options(1.0, 0.0, None));
    (long.load, started.initial_state) = (Some(vec![1.0, 2.0]), Some(vec![1.0]));
    for (options, cause) in
        [(long, "each input"), (started, "from rest"), (options(f64::NAN, 0.0, None), "finite")]
    {
        let message = answer(scalar(1.0, -0.5, Loss::perfect()), "1", &options).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
