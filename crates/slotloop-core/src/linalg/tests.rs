//! Every size has its own kernel, so every size is tried.

use super::{Dense, Grid, LANES, Lanes, Number, Scaled, perron_root, with_square_type};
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
fn products_and_congruences_in_lanes_match_their_definition() {
    let lanes = |matrix: &Matrix| Grid::side_by_side([matrix; LANES]);
    for (rows, cols) in (1..=8).flat_map(|rows| (1..=8).map(move |cols| (rows, cols))) {
        let (m, other) = (whole(rows, cols, 1), whole(rows, cols, 2));
        let (tall, wide) =
            (by_definition(&other, &other.transposed()), by_definition(&other.transposed(), &other));
        assert_eq!(lanes(&m).times(&lanes(&wide)).lane(7), by_definition(&m, &wide));
        assert_eq!(
            lanes(&m).transposed_times(&lanes(&other)).lane(7),
            by_definition(&m.transposed(), &other)
        );
        let back = by_definition(&m.transposed(), &by_definition(&tall, &m));
        assert_eq!(lanes(&tall).carried::<false>(&lanes(&m), Some(&lanes(&wide))).lane(0), back.plus(&wide));
        let forward = by_definition(&m, &by_definition(&wide, &m.transposed()));
        assert_eq!(lanes(&wide).pushed_forward(&lanes(&m)).lane(0), forward);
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

/// ρ and its error for `V ↦ Σ MᵀVM`, in the first lane. The others hold `company`.
fn root_beside(maps: &[Matrix], company: &Matrix) -> (f64, f64) {
    let (size, order) = (company.rows(), company.rows() * (company.rows() + 1) / 2);
    let mut lifted = Grid::<Lanes>::zeros(order, order);
    for map in maps {
        let lanes = std::array::from_fn(|lane| if lane == 0 { map } else { company });
        Grid::side_by_side(lanes).lift_into(&Lanes::of(1.0), lifted.entries_mut());
    }
    let (roots, errors) = perron_root(lifted, size);
    (roots.0[0], errors.0[0])
}

fn root_of(maps: &[Matrix]) -> (f64, f64) {
    root_beside(maps, &maps[0])
}

/// The same map in a basis that fills it in: `(I + u eᵀ) M (I − u eᵀ)`, with u's entries summing to 0.
fn disguised(map: &Matrix, skew: f64) -> Matrix {
    let size = map.rows();
    let change = |by: f64| {
        Matrix::from_fn(size, size, |i, j| f64::from(i == j) + by * (2.0 * i as f64 + 1.0 - size as f64))
    };
    change(skew).times(map).times(&change(-skew))
}

fn turning(radius: f64, angle: f64, other: f64) -> Matrix {
    let (sin, cos) = angle.sin_cos();
    Matrix::from([[radius * cos, -radius * sin, 0.5], [radius * sin, radius * cos, 0.0], [0.0, 0.0, other]])
}

#[track_caller]
fn assert_sure((root, error): (f64, f64), exact: f64) {
    assert!(error < 1e-9 && (root / exact - 1.0).abs() <= error + 1e-14, "{root} ± {error}, not {exact}");
}

#[test]
fn roots_of_equal_size_are_told_apart() {
    for angle in [0.1, 1.0, std::f64::consts::FRAC_PI_2, 3.0] {
        for scale in [1e-40, 1.0, 1e40] {
            assert_sure(
                root_of(&[disguised(&turning(0.9, angle, 0.3), 0.125).scaled(scale)]),
                0.81 * scale * scale,
            );
        }
    }
    assert_sure(root_of(&[Matrix::diagonal(&[0.5, -0.5, 0.5, 0.25])]), 0.25);
    assert_sure(root_of(&[Matrix::identity(8).scaled(3.0)]), 9.0);
    assert_sure(root_of(&[Matrix::from([[-0.5]]), Matrix::from([[2.0]])]), 4.25);
    // Each is nilpotent, and together they swap the diagonal.
    assert_sure(
        root_of(&[Matrix::from([[0.0, 2.0], [0.0, 0.0]]), Matrix::from([[0.0, 0.0], [3.0, 0.0]])]),
        6.0,
    );
}

/// Triangular maps have the root `max Σ Mᵢᵢ²`. Small gaps make it nearly defective, and a top of 0 nilpotent.
#[test]
fn a_root_is_within_its_error_or_unsure() {
    let mut sure = 0;
    for (size, top) in (2..=8).flat_map(|size| [0.0, 0.015625, 1.0].map(|top| (size, top))) {
        for (gap, coupling) in [0, 1, 3, 8, 16, 30]
            .into_iter()
            .flat_map(|bits| [0.0, 1e-6, 0.125, 8.0].map(|coupling| (bits, coupling)))
        {
            let ratio = if gap == 0 { 1.0 } else { 1.0 - 0.5_f64.powi(gap) };
            let triangle = |seed: usize| {
                let above = whole(size, size, seed);
                let entry = |i: usize, j: usize| {
                    if i == j {
                        top * ratio.powi(((i + 1) % size) as i32)
                    } else {
                        f64::from(i < j) * coupling * above[(i, j)]
                    }
                };
                Matrix::from_fn(size, size, entry)
            };
            for skew in [0.0, 0.125] {
                let (root, error) = root_of(&[1, 2].map(|seed| disguised(&triangle(seed), skew)));
                if error < 1e-6 {
                    let miss = (root / (2.0 * top * top) - 1.0).abs();
                    assert!(miss <= error + 1e-14, "{size} {top} {gap} {coupling} {skew}: {miss} > {error}");
                    sure += 1;
                }
            }
        }
    }
    assert!(sure > 200, "{sure}");
}

#[test]
fn a_root_beyond_the_range_of_doubles_is_unsure() {
    for scale in [0.0, 1e-170, 1e-80, 1e80, 1e170, f64::NAN] {
        let error = root_of(&[turning(0.9, 1.0, 0.3).scaled(scale)]).1;
        assert!(error.is_nan() || error > 1.0, "{scale}");
    }
}

#[test]
fn a_root_has_the_same_bits_in_any_company() {
    let maps = [Matrix::diagonal(&[0.7, 0.1, 0.1])];
    for company in [turning(0.9, 1.0, 0.3), Matrix::zeros(3, 3), whole(3, 3, 1).scaled(f64::INFINITY)] {
        assert_eq!(root_beside(&maps, &company), root_of(&maps));
    }
}
