//! Ill-conditioned loops. Riccati gains and costs are from the doubling algorithm at 200 digits
//! (`benchmarks/accuracy.py`). The others are closed forms, or those of the same loop in a good basis.

use slotloop_core::{
    Claim, Connection, Loss, Matrix, OnLoss, PlantBuilder, SolvedLoop, Status, Verdict, Verification, verify,
};

use crate::support::*;

#[track_caller]
fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert_close(found / expected, 1.0, tolerance);
}

fn stable(plant: PlantBuilder, pattern: &str) -> SolvedLoop {
    let outcome = checked(alone(plant, pattern));
    assert_eq!((outcome.status(), outcome.warnings()), (Status::Stable, vec![]));
    first(&outcome).clone()
}

#[track_caller]
fn assert_lqr<const N: usize>(plant: PlantBuilder, gain: [f64; N], cost: f64) {
    let found = stable(plant, "1");
    assert_matrix_close(static_gain(&found), [gain], 1e-14);
    assert_relative(found.cost.unwrap(), cost, 1e-14);
    assert_relative(found.ideal_cost.unwrap(), cost, 1e-8);
}

fn modes_on_one_input(modes: &[f64], loss: f64) -> PlantBuilder {
    let a = Matrix::from_fn(modes.len(), modes.len(), |i, j| if i == j { modes[i] } else { 0.0 });
    plant(a, Matrix::from_fn(modes.len(), 1, |_, _| 1.0), loss)
}

#[test]
fn close_unstable_modes_get_the_riccati_gain() {
    let twins = |second| modes_on_one_input(&[1.2, second], 0.0);
    assert_lqr(twins(1.2001), [3323.9029189286834, -3325.1761534546213], 295673822.33912426);
    assert_lqr(twins(1.20001), [33236.36486756893, -33237.63798543867], 29556845202.77115);
    let gain = [
        42.51884795024118,
        -516.7273580260666,
        2215.922884729982,
        -4328.944225363291,
        3934.256049464358,
        -1350.1448815973322,
    ];
    assert_lqr(modes_on_one_input(&[1.1, 1.15, 1.2, 1.25, 1.3, 1.35], 0.0), gain, 4407786132.776611);
}

#[test]
fn a_turned_shear_gets_the_riccati_gain() {
    let a = [[-4659.159194060685, 6811.881976291967], [-3188.1180237080357, 4661.159194060684]];
    let b = [[-0.5646424733950354], [0.8253356149096783]];
    assert_lqr(plant(a, b, 0.0), [1.129185052500474, -1.6507395096279978], 100000009.40009981);
}

#[test]
fn close_modes_are_held_up_to_their_critical_loss() {
    // With one input, a gain exists exactly below a loss of 1 / ∏λ².
    let critical = (1.2_f64 * 1.2001).powi(-2);
    stable(modes_on_one_input(&[1.2, 1.2001], 0.95 * critical), "1");
}

fn skewed() -> PlantBuilder {
    let a = [
        [412.8263907264888, 2257.4582157914506, -985.9533091026178, -8870.82445690182],
        [-99.34000982193953, -543.6428594609993, 218.46483102753928, 2093.4755450388684],
        [19.53793232103522, 107.13821670194473, -33.30424299184178, -390.5671057283268],
        [-8.217355298282277, -45.07623699598878, 13.341518202764853, 162.81701622048493],
    ];
    let b = [[-46650.32194568837], [11429.75291865411], [-2356.5796736222237], [997.4612661869189]];
    plant(a, b, 0.1).gain([[
        0.008266910029320007,
        0.04526870318655211,
        -0.017147925310565373,
        -0.17197907860688738,
    ]])
}

fn verified_after(edit: impl FnOnce(&mut SolvedLoop)) -> Verification {
    let mut claim: Claim = checked(alone(skewed(), "111111000")).into_claim();
    let Verdict::Stable { solution, .. } = &mut claim.verdict else { panic!("not stable") };
    edit(&mut solution.controllers[0]);
    verify(&claim)
}

#[test]
fn a_skewed_loop_has_its_true_figures_and_verify_rejects_others() {
    // From Kronecker products in ball arithmetic. Doubles give a rate of 0.509672.
    let found = stable(skewed(), "111111000");
    assert_relative(found.rate, 0.507378471239864, 1e-9);
    assert_relative(found.cost.unwrap(), 45966337.34600031, 1e-9);

    let is_rejected =
        |found: Verification, what| matches!(found, Verification::Rejected(why) if why.starts_with(what));
    assert!(is_rejected(verified_after(|stated| stated.rate = 0.509672), "The rate"));
    assert!(is_rejected(verified_after(|stated| stated.rate = 0.5071), "The rate"));
    assert!(is_rejected(verified_after(|stated| stated.cost = Some(45.92e6)), "The cost"));
    assert!(is_rejected(verified_after(|stated| stated.ideal_cost = Some(8.7e5)), "The ideal cost"));
    assert!(
        matches!(verified_after(|_| {}), Verification::Confirmed(words) if words.contains("Every stated rate is proved"))
    );
}

#[test]
fn verify_holds_a_figure_to_its_bracket() {
    let with = |bracket| verified_after(|stated| (stated.rate, stated.rate_bracket) = (0.52, Some(bracket)));
    assert!(matches!(with([0.5, 0.54]), Verification::Confirmed(_)));
    assert!(matches!(with([0.51, 0.53]), Verification::Rejected(_)));
}

/// The companion form of `(z − 1/2)ⁿ`, whose entries are exact.
fn repeated_pole(order: usize) -> Matrix {
    let binomial = |k: usize| (0..k).fold(1.0, |so_far, i| so_far * (order - i) as f64 / (i + 1) as f64);
    let entry = |i: usize, j: usize| {
        if i + 1 < order { f64::from(j == i + 1) } else { -binomial(j) * (-0.5_f64).powi((order - j) as i32) }
    };
    Matrix::from_fn(order, order, entry)
}

#[test]
fn a_pole_of_any_multiplicity_has_its_rate() {
    for (order, loss) in [(2, 0.0), (6, 0.0), (3, 0.3)] {
        let idle = plant(repeated_pole(order), Matrix::from_fn(order, 1, |_, _| 1.0), loss)
            .gain(Matrix::zeros(1, order));
        assert_relative(stable(idle, "10").rate, 0.25, 1e-8);
    }
}

#[test]
fn a_skewed_plant_is_sampled_to_the_last_digit() {
    // A² = −I, so exp A = I cos 1 + A sin 1.
    let a = [[1e4, -(1e8 + 1.0) / 8192.0], [8192.0, -1e4]];
    let sampled = plant(a, [[0.0], [1.0]], 0.0).continuous(1.0).build().unwrap();
    let expected = Matrix::from_fn(2, 2, |i, j| f64::from(i == j) * 1_f64.cos() + a[i][j] * 1_f64.sin());
    assert_matrix_close(sampled.a(), expected, 1e-15);
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_fn(left.rows(), right.cols(), |i, j| {
        (0..right.rows()).map(|k| left[(i, k)] * right[(k, j)]).sum()
    })
}

/// One plant in the basis `T x`, weights and all. T has whole entries, and so has its inverse, so nothing is rounded.
fn in_basis(states: usize, skew: f64, has_outputs: bool) -> PlantBuilder {
    let shear = |row, col, by: f64| {
        Matrix::from_fn(states, states, |i, j| if (i, j) == (row, col) { by } else { f64::from(i == j) })
    };
    let into = product(&shear(1, 0, skew.min(1.0)), &shear(0, 1, skew));
    let back = product(&shear(0, 1, -skew), &shear(1, 0, -skew.min(1.0)));
    let entry = |i: usize, j: usize| match (i, j) {
        (0, 0) => 1.125,
        _ if i == j => 0.75 - i as f64 / 32.0,
        _ => f64::from(j == (i + 1) % states) / 8.0,
    };
    let a = product(&into, &product(&Matrix::from_fn(states, states, entry), &back));
    let b = product(&into, &Matrix::from_fn(states, 1, |i, _| 1.0 / f64::from(1 << (i % 3))));
    let plant =
        plant(a, b, 0.125).q(product(&back.transposed(), &back)).w(product(&into, &into.transposed()));
    if has_outputs {
        plant.c(product(&Matrix::from_fn(1, states, |_, j| f64::from(j < 2)), &back))
    } else {
        plant
    }
}

#[test]
fn no_figure_depends_on_the_basis() {
    let bursts = || Loss::bursty(0.125, 1.5).unwrap();
    let both_ways =
        || [Connection::sensor("up", [0], bursts()), Connection::actuator("down", [0], lossy(0.125))];
    let loops: [(&str, &dyn Fn(f64) -> PlantBuilder); 6] = [
        ("10", &|skew| in_basis(3, skew, false)),
        ("11010", &|skew| in_basis(3, skew, false).loss(bursts())),
        ("110", &|skew| in_basis(2, skew, false).on_loss(OnLoss::Hold).delay(1)),
        ("10", &|skew| in_basis(2, skew, false).on_loss(OnLoss::Predict)),
        ("10", &|skew| in_basis(2, skew, true)),
        ("1", &|skew| in_basis(16, skew, false)),
    ];
    for (pattern, plant) in loops {
        let (plain, skewed) = (stable(plant(0.0), pattern), stable(plant(4096.0), pattern));
        // A descent finds the cost to twice the digits of the gain, and so of the rate.
        assert_relative(skewed.rate, plain.rate, 1e-4);
        assert_relative(skewed.cost.unwrap(), plain.cost.unwrap(), 1e-7);
        assert_relative(skewed.ideal_cost.unwrap(), plain.ideal_cost.unwrap(), 1e-7);
    }
    let searched = |skew| designed(network([in_basis(2, skew, true).links(both_ways())], 1).period(4));
    assert_relative(first(&searched(4096.0)).rate, first(&searched(0.0)).rate, 1e-4);
}

#[test]
fn a_finely_sampled_triple_integrator_in_a_dense_basis_has_its_exact_rate() {
    let nilpotent = Matrix::from([[2.0, 2.0, -2.0], [5.0, 1.0, -3.0], [1.0, 5.0, -3.0]]);
    for halvings in 3..=16 {
        let a = Matrix::from_fn(3, 3, |i, j| f64::from(i == j) + nilpotent[(i, j)] * 0.5_f64.powi(halvings));
        let outcome =
            checked(alone(plant(a.clone(), Matrix::identity(3), 0.2).gain(a.scaled(-0.625)), "1000"));
        assert_relative(first(&outcome).rate, (0.2 + 0.8 * 0.375 * 0.375_f64).powf(0.25), 1e-6);
    }
}
