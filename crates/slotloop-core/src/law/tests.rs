//! The named questions, against the modes that they speak of.

use super::{ClosedLoop, Layout, LinkSet, Part, Side};
use crate::linalg::Dense;
use crate::model::{Gains, Pattern};
use crate::moments::{Dynamics, rough_rate};
use crate::settings::Deadline;
use crate::{Connection, Loss, Matrix, OnLoss, Plant};

fn dense(rows: usize, cols: usize, seed: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |i, j| ((seed + 7 * i * i + 3 * j + 5 * i * j) % 11) as f64 / 8.0 - 0.6)
}

#[test]
fn steering_plus_a_gain_is_the_mode_under_that_gain() {
    for (delay, rule) in (0..5).flat_map(|delay| [(delay, OnLoss::Zero), (delay, OnLoss::Hold)]) {
        let links = [0, 1].map(|input| Connection::actuator(input.to_string(), [input], Loss::perfect()));
        let builder = Plant::builder("p", dense(3, 3, 1), dense(3, 2, 2), Loss::perfect());
        let plant =
            builder.continuous(0.1).sample_slots(2).delay(delay).on_loss(rule).links(links).build().unwrap();
        let (layout, gain) = (Layout::widest(&plant), dense(2, Layout::seen(&plant), 3));
        let mut command = Matrix::zeros(2, layout.size());
        command.set_block(0, 0, &gain);
        for arrived in (0..4).map(LinkSet) {
            let (mode, steering) =
                (layout.mode(&plant, [Some(&gain), None], arrived), layout.steering(&plant, arrived));
            assert!(
                steering.unsteered.next.plus(&steering.entry.times(&command)).minus(&mode.next).max_abs()
                    < 1e-14
            );
            let added = steering.direct.unwrap_or(Matrix::zeros(2, 2)).times(&command);
            assert_eq!(steering.unsteered.applied.plus(&added), mode.applied);
        }
    }
}

#[test]
fn an_observer_has_the_larger_rate_of_its_two_parts() {
    let rate = |plant: &Plant, pattern| {
        let closed = ClosedLoop::with_gains(plant, Gains::given(plant).unwrap(), pattern);
        rough_rate(&Dynamics::of(&closed), closed.sequence, &Deadline::never()).value
    };
    // This chain circles, so it is not its own reverse.
    let chain = Loss::markov([[0.5, 0.5, 0.0], [0.0, 0.3, 0.7], [0.9, 0.0, 0.1]].into(), vec![0.1, 0.4, 0.9])
        .unwrap();
    let mut larger = [0, 0];
    for seed in 0..12 {
        let links =
            [Connection::sensor("up", [1], chain.clone()), Connection::actuator("down", [0], chain.clone())];
        let builder = Plant::builder("p", dense(2, 2, seed).scaled(2.0), dense(2, 1, 2), Loss::perfect());
        let builder = builder.c(dense(2, 2, 4)).gain(dense(1, 2, seed)).observer_gain(dense(2, 2, 5 * seed));
        let plant = builder.sample_slots(4).on_loss(OnLoss::Hold).links(links).build().unwrap();
        let pattern = Pattern::of_links(16, [vec![0, 1, 3, 6, 8], vec![2, 7, 12, 15]].into_iter());
        let parts = [Side::Actuators, Side::Sensors].map(|side| Part::of(&plant, side));
        let [regulator, estimator] = parts.map(|part| rate(&part.plant, part.pattern(&plant, &pattern)));
        assert!((rate(&plant, pattern) - regulator.max(estimator)).abs() < 1e-7, "seed {seed}");
        larger[usize::from(estimator > regulator)] += 1;
    }
    assert!(larger[0] > 0 && larger[1] > 0, "{larger:?}");
}

#[test]
fn an_observer_with_a_wrong_model_has_the_rate_of_the_coupled_loop() {
    // With a = 2, b = c = 1, K = −2 and L = 1, a controller that holds half of each has x̄ = ½ x + ¾ x̂.
    // So x⁺ = 2 x − x̄ and x̂⁺ = ½ x̄, whose matrix has trace 15/8 and determinant ¾.
    let builder = Plant::builder("p", [[2.0]], [[1.0]], Loss::perfect()).c([[1.0]]);
    let plant = builder.gain([[-2.0]]).observer_gain([[1.0]]).build().unwrap();
    let exact = ClosedLoop::with_gains(&plant, Gains::given(&plant).unwrap(), Pattern::even(1, 1));
    let wrong = exact.with_coefficients(|matrix| matrix.scaled(0.5));
    assert!(exact.separated().is_some() && wrong.separated().is_none());
    let radius = (15.0 + 33.0_f64.sqrt()) / 16.0;
    assert!((crate::moments::rate(&wrong) - radius * radius).abs() < 1e-9);
}
