//! Properties of the rate.

use rand::Rng;
use slotloop_core::{Gain, Matrix, Status, warnings};

use crate::oracle;
use crate::support::*;

#[test]
fn scalar_plants_match_their_closed_form() {
    let mut random = seeded(1);
    for _ in 0..200 {
        let (a, k, loss): (f64, f64, f64) =
            (random.random_range(-2.0..2.0), random.random_range(-2.0..2.0), random.random());
        let period = random.random_range(1..30);
        let pattern = random_pattern(&mut random, period);
        let share = pattern.matches('1').count() as f64 / period as f64;
        let expected =
            ((1.0 - loss) * (a + k).powi(2) + loss * a * a).powf(share) * (a * a).powf(1.0 - share);
        let outcome = checked(alone(scalar(a, k, loss), &pattern));
        assert_close(first(&outcome).rate, expected, 1e-12);
        assert_eq!(outcome.status(), if expected < 1.0 { Status::Stable } else { Status::Unstable });
    }
}

#[test]
fn rates_survive_rotation_and_a_change_of_units() {
    let mut random = seeded(2);
    for _ in 0..60 {
        let (states, period) = (random.random_range(2..6), random.random_range(2..9));
        let (builder, pattern) = (random_plant(&mut random, states), random_pattern(&mut random, period));
        let (original, outcome) = (builder.clone().build().unwrap(), checked(alone(builder, &pattern)));
        let units: Vec<f64> = (0..states).map(|_| 10_f64.powf(random.random_range(-5.0..5.0))).collect();
        let a = Matrix::from_fn(states, states, |i, j| original.a()[(i, j)] * units[i] / units[j]);
        let b = Matrix::from_fn(states, states, |i, j| original.b()[(i, j)] * units[i]);
        let k = Matrix::from_fn(states, states, |i, j| original.gain().unwrap()[(i, j)] / units[j]);
        let (head, tail) = pattern.split_at(random.random_range(0..period));
        let changed =
            checked(alone(plant(a, b, original.loss().drop()[0]).gain(k), &format!("{tail}{head}")));
        assert_close(first(&changed).rate, first(&outcome).rate, 1e-8);
        assert_eq!(changed.status(), outcome.status());
        assert_ne!(changed.status(), Status::Undecided);
    }
}

#[test]
fn every_model_agrees_with_kronecker_products() {
    let mut random = seeded(3);
    for _ in 0..60 {
        let (states, period) = (random.random_range(1..3), random.random_range(1..6));
        let (builder, pattern) = (random_plant(&mut random, states), random_pattern(&mut random, period));
        let builder = with_random_model(&mut random, builder);
        let (model, served) = (builder.clone().build().unwrap(), oracle::served(&pattern));
        let gain = Gain::Static(model.gain().unwrap().clone());
        let (expected, outcome) = (oracle::rate(&model, &gain, &served), checked(alone(builder, &pattern)));
        assert_close(first(&outcome).rate, expected, 1e-7);
        assert_eq!(outcome.status(), if expected < 1.0 { Status::Stable } else { Status::Unstable });
        if expected < 0.97 {
            assert_close(first(&outcome).cost.unwrap(), oracle::cost(&model, &gain, &served), 1e-8);
        }
    }
}

/// A slowly turning plant in disguise: its modes are known, and they crowd together.
#[test]
fn a_large_loop_has_the_rate_of_its_worst_mode() {
    let states = 24;
    let mirror = |i: usize, j: usize| f64::from(i == j) - 2.0 / states as f64;
    let disguised = |mode: &dyn Fn(f64) -> f64| {
        Matrix::from_fn(states, states, |i, j| {
            (0..states).map(|k| mirror(i, k) * mode(k as f64) * mirror(k, j)).sum()
        })
    };
    for (closed, status) in [(0.99, Status::Stable), (0.9995, Status::Unstable)] {
        let a = disguised(&|k| 1.001 - 1e-4 * k * k);
        let gain = disguised(&|_| closed - 1.001);
        let outcome = checked(alone(plant(a, Matrix::identity(states), 0.3).gain(gain), "010"));
        let expected = ((0.7 * closed * closed + 0.3 * 1.001_f64.powi(2)) * 1.001_f64.powi(4)).cbrt();
        assert_close(first(&outcome).rate, expected, 1e-7);
        assert_eq!(outcome.status(), status);
    }
}

#[test]
fn a_cyclic_shift_has_rate_one() {
    let shift = Matrix::from_fn(6, 6, |i, j| f64::from((i + 1) % 6 == j));
    let outcome = checked(alone(plant(shift, Matrix::identity(6), 0.5).gain(Matrix::zeros(6, 6)), "10"));
    assert_close(first(&outcome).rate, 1.0, 1e-9);
    assert_eq!(outcome.status(), Status::Unstable);
}

#[test]
fn repeated_eigenvalues_on_the_unit_circle_are_unstable() {
    // A triple integrator in coordinates that hide its triangular form: (A − I)³ = 0.
    let a = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, -3.0, 3.0]];
    for pattern in ["0", "10"] {
        let outcome = checked(alone(plant(a, [[0.0], [0.0], [1.0]], 0.2).gain([[0.0; 3]]), pattern));
        assert_eq!(outcome.status(), Status::Unstable);
    }
}

#[test]
fn the_boundary_is_decided_to_the_last_bit() {
    // The rate is exactly 4 × loss.
    let status = |loss: f64| checked(alone(scalar(2.0, -2.0, loss).max_rate(0.5), "1")).status();
    assert_eq!(
        [0.125_f64.next_down(), 0.125, 0.125_f64.next_up()].map(status),
        [Status::Stable, Status::Unstable, Status::Unstable]
    );
}

#[test]
fn growth_past_the_largest_double_still_has_a_rate() {
    let outcome = checked(alone(scalar(8.0, -8.0, 0.5), &format!("1{}", "0".repeat(999))));
    assert_close(first(&outcome).rate, 64.0 * 0.5_f64.powf(0.001), 1e-12);
    assert_eq!(outcome.status(), Status::Unstable);
}

#[test]
fn extreme_entries_never_give_a_wrong_verdict() {
    assert_eq!(checked(alone(scalar(1e300, 0.0, 0.5), "1")).status(), Status::Unstable);
    assert_eq!(checked(alone(scalar(1e-300, 0.0, 0.5), "10")).status(), Status::Stable);
    assert_eq!(
        designed(network([plant([[1e300]], [[1e-300]], 0.5)], 1).period(3)).status(),
        Status::Impossible
    );
    let coupled = plant([[0.5, 1e300], [1e-301, 0.5]], [[1.0], [0.0]], 0.5).gain([[0.0, 0.0]]);
    assert_ne!(checked(alone(coupled, "1")).status(), Status::Unstable);
}

#[test]
fn sampling_matches_the_closed_form_of_an_oscillator_and_of_a_stiff_plant() {
    let (sin, cos) = (3.0_f64 * 0.7).sin_cos();
    let swing = plant([[0.0, 3.0], [-3.0, 0.0]], [[0.0], [1.0]], 0.0).continuous(0.7).build().unwrap();
    assert_matrix_close(swing.a(), [[cos, sin], [-sin, cos]], 1e-14);
    assert_matrix_close(swing.b(), [[(1.0 - cos) / 3.0], [sin / 3.0]], 1e-14);
    let stiff = plant([[-1e9, 0.0], [0.0, -1e-3]], [[1e9], [0.0]], 0.0).continuous(1.0).build().unwrap();
    assert_matrix_close(stiff.a(), [[0.0, 0.0], [0.0, (-1e-3_f64).exp()]], 1e-14);
}

#[test]
fn a_plant_that_overflows_when_sampled_is_undecided() {
    let outcome = designed(network([plant([[3e6]], [[1.0]], 0.1).continuous(0.01)], 1));
    assert_eq!(outcome.status(), Status::Undecided);
    assert!(reason(&outcome).contains("1e308"));
}

#[test]
fn a_gain_with_the_wrong_sign_is_pointed_out() {
    let messages = |plant| {
        warnings(&network([plant], 1).build().unwrap())
            .into_iter()
            .map(|warning| warning.message)
            .collect::<String>()
    };
    assert!(messages(scalar(1.5, 1.2, 0.1)).contains("set feedback = \"negative\""));
    assert!(messages(scalar(1.5, -1.2, 0.1).negative_feedback(true)).contains("remove feedback"));
    assert_eq!(messages(scalar(1.5, 1.2, 0.1).negative_feedback(true)), "");
    assert!(messages(scalar(1.5, 0.1, 0.1)).contains("even on a perfect network (spectral radius 1.6)"));
}

#[test]
fn a_rotation_in_a_very_skewed_basis_keeps_its_rate() {
    // The expected rate is from bisection in rational arithmetic. Kronecker products, slot by slot, miss it by 0.006.
    let a = [[210.30446, 245.82114], [-178.93078, -209.14393]];
    let skewed = plant(a, [[-0.74], [-1.794]], 0.05).gain([[0.40748, 0.47838]]);
    let pattern = format!("000001{}", "0".repeat(14)).repeat(2);
    assert_close(first(&checked(alone(skewed, &pattern))).rate, 0.992_239_827, 1e-6);
}
