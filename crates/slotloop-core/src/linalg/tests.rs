//! Every size has its own kernel, so every size is tried.

use super::{Dense, Grid, LANES, Scaled, with_square_type};
use crate::Matrix;

/// Small whole entries, so that any order of summing gives the same bits.
fn whole(rows: usize, cols: usize, seed: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |i, j| ((seed + 7 * i * i + 3 * j + 5 * i * j) % 11) as f64 - 5.0)
}

fn by_definition(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_fn(left.rows(), right.cols(), |i, j| {
        (0..left.cols()).map(|k| left[(i, k)] * right[(k, j)]).sum()
    })
}

#[test]
fn products_of_every_shape_match_their_definition() {
    for cols in 1..=19 {
        for (rows, inner) in [(1, 1), (3, cols), (cols, 2), (cols, cols)] {
            let (left, right) = (whole(rows, inner, 1), whole(inner, cols, 2));
            assert_eq!(left.times(&right), by_definition(&left, &right));
            assert_eq!(left.transposed().transposed_times(&right), by_definition(&left, &right));
        }
        let (form, map) = (whole(cols, cols, 3), whole(cols, cols, 4));
        let found = with_square_type!(M of cols => M::of(&form).pulled_back(&M::of(&map)).into_matrix());
        assert_eq!(found, by_definition(&map.transposed(), &by_definition(&form, &map)));
    }
}

#[test]
fn solves_of_every_size_pivot_and_recover_a_known_solution() {
    for (size, cols) in (1..=35).flat_map(|size| [(size, 1), (size, 3)]) {
        let mut system = whole(size, size, 5);
        (0..size).for_each(|i| system[(i, i)] = 0.0);
        (0..size).for_each(|i| system[(i, (i + 1) % size)] = 400.0);
        let solution = whole(size, cols, 6);
        assert!(system.solve(&by_definition(&system, &solution)).unwrap().minus(&solution).max_abs() < 1e-12);
    }
    assert_eq!(Matrix::zeros(2, 2).solve(&Matrix::identity(2)), None);
}

#[test]
fn a_cyclic_shift_does_not_stall_the_eigenvalues() {
    let shift = Matrix::from_fn(6, 6, |i, j| 2.0 * f64::from(j == (i + 1) % 6));
    assert!((shift.log_spectral_radius(1e-10) - 2_f64.ln()).abs() < 1e-10);
    assert!(shift.eigenvalue_moduli().unwrap().iter().all(|modulus| (modulus - 2.0).abs() < 1e-12));
}

#[test]
fn a_power_may_pass_the_largest_double() {
    let power = Scaled::new([[0.0, 3e200], [3e200, 0.0]].into(), 0).power(1001);
    assert!((power.log_radius_and_error(1e-10, f64::EPSILON).0 / 1001.0 - 3e200_f64.ln()).abs() < 1e-12);
}

#[test]
fn each_lane_picks_its_own_pivots_for_a_system_and_its_transpose() {
    let systems: [_; LANES] = std::array::from_fn(|lane| {
        Matrix::from_fn(5, 5, |i, j| 400.0 * f64::from(j == (i + lane) % 5)).plus(&whole(5, 5, lane))
    });
    let factors = Grid::side_by_side(systems.each_ref()).factored(|| false).unwrap();
    let right = whole(5, 1, 6);
    let in_lanes = Grid::of(&right);
    let (plain, transposed) = (factors.solve(&in_lanes), factors.solve_transposed(in_lanes.entries));
    let transposed = Grid::column(transposed);
    for (lane, system) in systems.iter().enumerate() {
        assert!(by_definition(system, &plain.lane(lane)).minus(&right).max_abs() < 1e-12);
        assert!(by_definition(&system.transposed(), &transposed.lane(lane)).minus(&right).max_abs() < 1e-12);
    }
}
