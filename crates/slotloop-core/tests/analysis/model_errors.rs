//! Gain margins and delay margins, against closed forms.

use slotloop_core::analysis::{DelayMargin, GainMargin, margins};
use slotloop_core::{Loss, Plant, PlantBuilder, Settings};

use crate::{alone, assert_close, independent, judged, scalar};

fn found(plant: PlantBuilder) -> Option<(GainMargin, DelayMargin)> {
    let margin = margins(&judged(&alone(plant, "1")), &Settings::default()).unwrap().plants.remove(0);
    margin.gain_margin.zip(margin.delay_margin)
}

#[test]
fn the_gain_margins_are_the_roots_of_the_mean_square() {
    // 0.1 · 4 + 0.9 (2 − 2 g)² = 1.
    let (gain, _) = found(scalar(2.0, -2.0, independent(0.1))).unwrap();
    assert_close(gain.up.unwrap(), 1.0 + (0.6_f64 / 3.6).sqrt(), 1e-7);
    assert_close(gain.down.unwrap(), 1.0 - (0.6_f64 / 3.6).sqrt(), 1e-7);
    assert_eq!(found(scalar(2.0, -2.0, independent(0.3))), None);
}

#[test]
fn an_observer_keeps_the_nominal_gain() {
    // Its prediction is always 0, so x⁺ = (2 − 1.5 g) x. With the true gain in its model, the edges would be 0.5 and 1.5.
    let (gain, _) = found(scalar(2.0, -2.0, Loss::perfect()).c([[1.0]]).observer_gain([[0.75]])).unwrap();
    assert_close(gain.up.unwrap(), 2.0, 1e-7);
    assert_close(gain.down.unwrap(), 2.0 / 3.0, 1e-7);
}

#[test]
fn a_discrete_plant_has_its_delay_margin_in_whole_samples() {
    // x⁺ = x − k x(t − n) is stable while k < 2 sin(π / (4 n + 2)).
    for (k, most) in [(0.3, 4.0), (0.05, 30.0), (1.2, 0.0)] {
        let (_, delay) = found(scalar(1.0, -k, Loss::perfect())).unwrap();
        assert_eq!((delay.at_least, delay.at_most), (most, Some(most + 1.0)));
    }
}

#[test]
fn a_continuous_model_gives_the_delay_margin_within_a_sample() {
    // With a dead time τ below one sample, the poles' product is k τ.
    let integrator = || Plant::builder("p", [[0.0]], [[1.0]], Loss::perfect()).continuous(1.0).gain([[-1.5]]);
    for (plant, own) in
        [(integrator().continuous_weights(true), 0.0), (integrator().dead_time([[0.25]]), 0.25)]
    {
        let (_, delay) = found(plant).unwrap();
        assert_close(delay.at_least, 1.0 / 1.5 - own, 1e-7);
        assert_close(delay.at_most.unwrap(), 1.0 / 1.5 - own, 1e-7);
    }
}

#[test]
fn a_loop_of_small_gain_has_only_bounds() {
    let (gain, delay) = found(scalar(0.5, -1e-4, Loss::perfect())).unwrap();
    assert_eq!((gain.up, gain.down, delay.at_most), (None, None, None));
    assert!(delay.at_least >= 10.0);
}
