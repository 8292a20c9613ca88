//! Claims at the edge, where only rounding separates true from false.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use slotloop_check::{Controller, Effort, Gain, Matrix, OnLoss, System, outgrows};

use crate::support::*;

/// The least double from 1e-300 to 1e300 that is accepted.
fn least_accepted(accepts: impl Fn(f64) -> bool) -> f64 {
    let (mut refused, mut accepted) = (1e-300_f64.to_bits(), 1e300_f64.to_bits());
    while refused + 1 < accepted {
        let middle = refused.midpoint(accepted);
        *(if accepts(f64::from_bits(middle)) { &mut accepted } else { &mut refused }) = middle;
    }
    f64::from_bits(accepted)
}

#[test]
fn a_rate_that_is_a_double_is_neither_below_itself_nor_above() {
    // ¼ · 1.5² + ¾ · 0.5² = 0.75, and rescaling x changes nothing.
    let (looped, always) = (scalar(1.5, -1.0, 0.25), pattern(3, &[&[0, 1, 2]]));
    let system = System::new(&looped, &always).unwrap();
    for size in [1.0, 3e-300, 7e300, 5e-324] {
        let below = |rate| system.has_rate_below(rate, &[number(size)], Effort::Full, &never);
        let at_least = |rate| system.has_rate_at_least(rate, &[number(-size)], Effort::Full, &never);
        assert!(below(0.75_f64.next_up()) && !below(0.75), "{size}");
        assert!(at_least(0.75_f64.next_down()) && !at_least(0.75_f64.next_up()), "{size}");
    }
    assert!(
        system.has_radius_at_least(0.75, &never) && !system.has_radius_at_least(0.75_f64.next_up(), &never)
    );
}

#[test]
fn a_form_of_the_wrong_sign_proves_neither_claim() {
    let (looped, always) = (scalar(1.5, -1.0, 0.25), pattern(1, &[&[0]]));
    let system = System::new(&looped, &always).unwrap();
    assert!(!system.has_rate_below(0.5, &[number(-1.0)], Effort::Full, &never));
    assert!(!system.has_rate_at_least(0.9, &[number(1.0)], Effort::Full, &never));
}

#[test]
fn a_form_that_shrinks_but_is_indefinite_proves_growth_and_not_decay() {
    // The mode along [1, −1] doubles, and V is negative there, though its diagonal is positive.
    let a = matrix(&[[1.0, -1.0], [-1.0, 1.0]]);
    let (looped, idle) = (modes(a.clone(), a, 0.5), pattern(1, &[&[]]));
    let (system, form) = (System::new(&looped, &idle).unwrap(), [matrix(&[[1.0, 2.0], [2.0, 1.0]])]);
    assert!(system.has_rate_at_least(1.0, &form, Effort::Full, &never));
    assert!(!system.has_rate_below(1.0, &form, Effort::Full, &never));
    assert!([f64::INFINITY, f64::NAN, 0.0].iter().all(|&rate| !system.has_radius_at_least(rate, &never)));
}

#[test]
fn the_closed_loop_is_not_rounded() {
    // In doubles 1 + 3 · (−⅓) is 0. Exactly it is 2⁻⁵⁴, so the rate is 2⁻¹⁰⁸.
    let controller = Controller::Gain(Gain::Static(number(-1.0 / 3.0)));
    let looped = closed(number(1.0), number(3.0), None, controller, vec![actuator(&[0], 0.0)]);
    let always = pattern(1, &[&[0]]);
    let system = System::new(&looped, &always).unwrap();
    let edge = least_accepted(|rate| system.has_rate_below(rate, &[number(1.0)], Effort::Full, &never));
    assert_eq!(edge, 2_f64.powi(-108).next_up());
}

#[test]
fn doubles_are_never_bolder_than_integers_and_not_far_behind() {
    let mut random = Random::seed_from_u64(2);
    for case in 0..120 {
        let (size, period) = (1 + case % 10, random.random_range(1..12));
        let mut draw = |rows, cols| Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0));
        let (a, b, k) = (draw(size, size), draw(size, 1), draw(1, size));
        let mut looped = closed(a, b, None, Controller::Gain(Gain::Static(k)), vec![actuator(&[0], 0.3)]);
        if case % 3 == 0 {
            (looped.links[0].transition, looped.links[0].drop) =
                (matrix(&[[0.9, 0.1], [0.3, 0.7]]), vec![0.1, 0.7]);
        }
        let slots: Vec<_> = (0..period).filter(|_| random.random_bool(0.3)).collect();
        let pattern = pattern(period, &[&slots]);
        let form = Matrix::from_fn(size, size, |i, j| if i == j { 1.1 + i as f64 } else { 0.3 });
        let (system, forms) =
            (System::new(&looped, &pattern).unwrap(), vec![form; looped.links[0].drop.len()]);
        let rate = least_accepted(|rate| system.has_rate_below(rate, &forms, Effort::Doubles, &never));
        // Full effort falls back on integers below that rate, so it finds the true edge.
        let in_full = |rate: f64| system.has_rate_below(rate, &forms, Effort::Full, &never);
        assert!(in_full(rate.next_down()) && !in_full(rate * (1.0 - 1e-9)), "case {case}");
    }
}

#[test]
fn no_singular_or_indefinite_matrix_is_a_certificate() {
    let (mut random, idle) = (Random::seed_from_u64(1), pattern(1, &[&[]]));
    for _ in 0..1000 {
        // Whole entries keep the product exact, so its least eigenvalue is exactly the shift.
        let size = random.random_range(2..10);
        let factor = Matrix::from_fn(size - 1, size, |_, _| random.random_range(-1e6..1e6_f64).round());
        let shift = [-1.0, 0.0, 1.0][random.random_range(0..3)] * 2_f64.powi(random.random_range(-8..3));
        let gram = |i, j| (0..size - 1).map(|k| factor[(k, i)] * factor[(k, j)]).sum::<f64>();
        let form = Matrix::from_fn(size, size, |i, j| gram(i, j) + shift * f64::from(i == j));
        let looped = modes(diagonal(&vec![0.5; size]), diagonal(&vec![0.5; size]), 0.0);
        let system = System::new(&looped, &idle).unwrap();
        assert_eq!(system.has_rate_below(1.0, &[form], Effort::Full, &never), shift > 0.0);
    }
}

#[test]
fn growth_past_the_largest_double_is_followed_in_doubles() {
    // 99,999 idle slots at a rate of 4, and one at 2⁻⁴⁰.
    let (looped, once) = (modes(number(2.0), number(2_f64.powi(-20)), 0.0), pattern(100_000, &[&[7]]));
    let system = System::new(&looped, &once).unwrap();
    let edge = least_accepted(|rate| system.has_rate_below(rate, &[number(1.0)], Effort::Doubles, &never));
    let excess = edge / 2_f64.powf((199_998.0 - 40.0) / 1e5) - 1.0;
    assert!((0.0..1e-12).contains(&excess), "{excess}");
}

#[test]
fn a_sample_of_a_thousand_slots_counts_every_retry() {
    let mut looped = modes(number(2.0), number(0.0), 0.99);
    looped.sample_slots = 1000;
    let slots: Vec<_> = (0..1000).step_by(2).collect();
    let pattern = pattern(1000, &[&slots]);
    let system = System::new(&looped, &pattern).unwrap();
    let edge = least_accepted(|rate| system.has_rate_below(rate, &[number(1.0)], Effort::Doubles, &never));
    assert!((edge / (4.0 * 0.99_f64.powi(500)).powf(1e-3) - 1.0).abs() < 1e-12);
}

#[test]
fn an_observer_runs_the_model_that_it_believes() {
    // With K = L = 0 the estimate runs open loop, by the believed A.
    let controller = Controller::Observer { k: Gain::Static(number(0.0)), l: Gain::Static(number(0.0)) };
    let mut looped =
        closed(number(0.5), number(1.0), None, controller, vec![sensor(&[0], OnLoss::Predict, 0.1)]);
    let plant = plant_of(&mut looped);
    plant.believed = Some(slotloop_check::Model { a: number(0.75), ..plant.model.clone() });
    let always = pattern(1, &[&[0]]);
    let (system, forms) = (System::new(&looped, &always).unwrap(), [diagonal(&[1.0, 1.0])]);
    assert_eq!(
        least_accepted(|rate| system.has_rate_below(rate, &forms, Effort::Full, &never)),
        0.5625_f64.next_up()
    );
}

#[test]
fn a_bound_on_the_radius_is_tight_however_the_eigenvalues_repeat() {
    let shift = Matrix::from_fn(6, 6, |i, j| 1.5 * f64::from(j == (i + 1) % 6));
    // The companion matrix of (λ − 1.5)⁴, whose eigenvalues rounding would move by 1e-4.
    let companion =
        Matrix::from_fn(
            4,
            4,
            |i, j| if i == 0 { [6.0, -13.5, 13.5, -5.0625][j] } else { f64::from(i == j + 1) },
        );
    for a in [shift, companion, matrix(&[[0.0, -2.25], [1.0, 0.0]])] {
        let (looped, idle) = (modes(a.clone(), a, 0.5), pattern(1, &[&[]]));
        let system = System::new(&looped, &idle).unwrap();
        assert!(
            system.has_radius_at_least(2.25 - 1e-10, &never)
                && !system.has_radius_at_least(2.25_f64.next_up(), &never)
        );
    }
}

#[test]
fn a_matrix_outgrows_the_rates_below_the_square_of_its_radius() {
    let turn = matrix(&[[0.0, -2.25], [1.0, 0.0]]);
    for a in [number(-1.5), turn, matrix(&[[1.5, 100.0], [0.0, 0.5]])] {
        assert_eq!(
            [1.0, 2.249, 2.25_f64.next_up(), 4.0].map(|rate| outgrows(&a, rate)),
            [true, true, false, false]
        );
        assert!([0.0, -1.0, f64::NAN].iter().all(|&rate| !outgrows(&a, rate)));
    }
    let malformed = [matrix(&[[2.0, 2.0]]), diagonal(&[]), number(f64::INFINITY), number(f64::NAN)];
    assert!(malformed.iter().all(|a| !outgrows(a, 1.0)));
}

#[test]
fn only_a_diagonal_block_stands_for_the_whole() {
    let a = matrix(&[[2.0, 4.0, 1.0], [-1.0, -2.0, 0.0], [0.0, 0.0, 0.5]]);
    let (looped, idle) = (modes(a.clone(), a, 0.5), pattern(1, &[&[]]));
    let system = System::new(&looped, &idle).unwrap();
    assert_eq!(system.blocks(), [vec![0, 1], vec![2]]);
    assert!(system.block(&[0]).is_none());
    let last = system.block(&[2]).unwrap();
    assert!(last.has_radius_at_least(0.25, &never) && !last.has_radius_at_least(0.26, &never));
}

#[test]
fn a_check_that_is_stopped_says_no() {
    let looped = scalar(0.5, 0.0, 0.5);
    let slots: Vec<_> = (0..20_000).collect();
    let pattern = pattern(20_000, &[&slots]);
    let system = System::new(&looped, &pattern).unwrap();
    assert!(system.has_rate_below(0.5, &[number(1.0)], Effort::Full, &never));
    assert!(!system.has_rate_below(0.5, &[number(1.0)], Effort::Full, &|| true));
}
