//! Intervals, discs and balls against exact arithmetic on their extreme members.

use dashu_int::IBig;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::stable::ball::{Ball, Interval, add_multiple};
use crate::stable::disc::Disc;
use crate::stable::dyadic::{Dyadic, Exact, Rounding, bit_length};
use crate::stable::matrix::{Matrix, Number, power, power_by_squares};
use crate::{Body, Link, Loop, OnLoss, Pattern, System};

/// `Σ factor · term`.
fn exactly<const N: usize>(terms: [(f64, &Exact); N]) -> Exact {
    let mut sum = Exact::of(0.0);
    terms.into_iter().for_each(|(factor, term)| sum.add_product(&Exact::of(factor), term));
    sum
}

fn scaled(value: f64, exponent: i64) -> Exact {
    let exact = Exact::of(value);
    Exact { exponent: exact.exponent + exponent, ..exact }
}

fn encloses(Interval { centre, radius }: Interval, exponent: i64, value: &Exact) -> bool {
    let (centre, radius) = (scaled(centre, exponent), scaled(radius, exponent));
    [1.0, -1.0]
        .iter()
        .all(|&sign| exactly([(1.0, &radius), (sign, &centre), (-sign, value)]).integer >= 0.into())
}

/// A point, or an interval of any width. With a radius, the centre may be 0.
fn interval(random: &mut Random, size: f64, is_wide: bool) -> Interval {
    let radius = if is_wide { size * random.random_range(0.0..3.0) } else { 0.0 };
    let is_centred = is_wide && random.random_ratio(1, 8);
    Interval { centre: if is_centred { 0.0 } else { size * random.random_range(-3.0..3.0) }, radius }
}

fn end(interval: Interval, is_upper: bool) -> Exact {
    exactly([
        (1.0, &Exact::of(interval.centre)),
        (if is_upper { 1.0 } else { -1.0 }, &Exact::of(interval.radius)),
    ])
}

/// A ball of some scale, and one of its corners.
fn ball(random: &mut Random, size: usize, is_wide: bool) -> (Ball, Matrix<Exact>) {
    let scale = [1.0, 1.0, 1e-200, 1e200][random.random_range(0..4)];
    let intervals = Matrix::from_fn(size, size, |_, _| interval(random, scale, is_wide));
    (
        Ball::of(&intervals, |&entry| entry),
        Matrix::from_fn(size, size, |i, j| end(intervals[(i, j)], random.random())),
    )
}

fn holds(ball: &Ball, matrix: &Matrix<Exact>) -> bool {
    let (centres, radii) = ball.entries.split_at(ball.size * ball.size);
    let intervals = centres.iter().zip(radii).map(|(&centre, &radius)| Interval { centre, radius });
    ball.entries.iter().all(|entry| entry.is_finite())
        && intervals.zip(&matrix.entries).all(|(interval, value)| encloses(interval, ball.exponent, value))
}

#[test]
fn an_interval_holds_every_sum_and_product_of_ends() {
    let mut random = Random::seed_from_u64(1);
    for case in 0..2000 {
        let size = [1.0, 1e-170][case / 8 % 2];
        let mut draw = |bit: usize, size| interval(&mut random, size, case >> bit & 1 == 1);
        let (start, a, b) = (draw(0, size * size), draw(1, size), draw(2, size));
        // Only 0 plus a product with exactly 1 needs no arithmetic.
        let start = if case % 3 == 0 { Interval { centre: 0.0, ..start } } else { start };
        let b = if case % 5 == 0 { Interval { centre: 1.0, ..b } } else { b };
        let mut sum = start;
        sum.add_product(&a, &b);
        for corner in 0..8 {
            let mut exact = end(start, corner & 1 > 0);
            exact.add_product(&end(a, corner & 2 > 0), &end(b, corner & 4 > 0));
            assert!(encloses(sum, 0, &exact), "{start:?} + {a:?} · {b:?}");
        }
        let (base, times) = (random.random_range(0.0..3.0) * size, random.random_range(1..40));
        let (near_one, exponent) = Interval::power_of(base, times);
        assert!(encloses(near_one, exponent, &Exact::of(base).power(times)), "{base}^{times}");
    }
}

#[test]
fn a_ball_holds_the_products_sums_and_powers_of_its_corners() {
    let mut random = Random::seed_from_u64(2);
    for case in 0..300 {
        let size = *[4, 5, 6, 7, 8, 9, 13, 17, 21].get(case % 49).unwrap_or(&(1 + case % 3));
        let ((a, in_a), (b, in_b)) =
            (ball(&mut random, size, case & 1 > 0), ball(&mut random, size, case & 2 > 0));
        assert!(holds(&a.times(&b), &in_a.times(&in_b)), "case {case}");
        assert!(holds(&a.pulled_back(&b), &in_b.transposed().times(&in_a).times(&in_b)), "case {case}");
        if size > 3 {
            continue;
        }
        let times = random.random_range(1..12);
        assert!(
            holds(
                &power_by_squares(&a, &mut Vec::new(), times, Ball::times),
                &power(&in_a, times, Matrix::times)
            ),
            "case {case}"
        );

        let (factor, shift) = (interval(&mut random, 1.0, case & 4 > 0), random.random_range(-3..3));
        let sum = Ball::sum([(factor, shift, &a), (Interval::of(-1.0), 0, &b)].into_iter()).unwrap();
        let factor = end(factor, random.random());
        let exact = Matrix::from_fn(size, size, |i, j| {
            let mut entry = exactly([(-1.0, &in_b[(i, j)])]);
            entry.add_product(&Exact { exponent: factor.exponent + shift, ..factor.clone() }, &in_a[(i, j)]);
            entry
        });
        assert!(holds(&sum, &exact), "case {case}");
    }
}

#[test]
fn every_symmetric_corner_is_below_the_upper_bound_and_definite_if_the_ball_is() {
    let (mut random, mut definite) = (Random::seed_from_u64(3), 0);
    let mirrored = |i: usize, j: usize| (i.min(j), i.max(j));
    for case in 0..1500 {
        let size = 1 + case % 4;
        let units = Vec::from_iter((0..size).map(|_| 2_f64.powi(random.random_range(-6..6))));
        let upper = Matrix::from_fn(size, size, |i, j| {
            let Interval { centre, radius } = interval(&mut random, 1.0, true);
            let unit = units[i] * units[j];
            Interval { centre: unit * (centre + if i == j { 6.0 } else { 0.0 }), radius: unit * radius }
        });
        let ball = Ball::of(&Matrix::from_fn(size, size, |i, j| upper[mirrored(i, j)]), |&entry| entry);
        let (bound, is_definite) = (ball.clone().upper_bound(&units), ball.proves_definite());
        definite += usize::from(is_definite);
        // The worst corners move every entry with, or against, the square of some vector of signs.
        for signs in 0..1_usize << (size - 1) {
            let corner = |is_high: bool| {
                Matrix::from_fn(size, size, |i, j| {
                    end(upper[mirrored(i, j)], ((signs >> i ^ signs >> j) & 1 == 0) == is_high)
                })
            };
            let high = corner(true);
            let room = Matrix::from_fn(size, size, |i, j| {
                exactly([(1.0, &scaled(bound.entries[i * size + j], bound.exponent)), (-1.0, &high[(i, j)])])
            });
            let is_so = |form: &Matrix<Exact>| Dyadic::new(form).eliminated(size, &|| false).is_some();
            assert!(is_so(&room) && (!is_definite || is_so(&corner(false))), "case {case}");
        }
    }
    assert!((300..1200).contains(&definite), "{definite}");
}

/// A disc of some scale, and a member on its edge. Entries of one sign make every bound tight.
fn disc<const N: usize>(random: &mut Random, is_wide: bool, is_alike: bool) -> (Disc<N>, Matrix<Exact>) {
    let scale = [1.0, 1.0, 1e-170, 1e20][random.random_range(0..4)];
    let first = interval(random, scale, is_wide);
    let first = Interval { centre: first.centre.abs(), ..first };
    let intervals =
        Matrix::from_fn(N, N, |_, _| if is_alike { first } else { interval(random, scale, is_wide) });
    let member = Matrix::from_fn(N, N, |i, j| end(intervals[(i, j)], is_alike || random.random()));
    (Disc::of(&intervals, |&entry| entry), member)
}

fn is_member<const N: usize>(disc: &Disc<N>, matrix: &Matrix<Exact>) -> bool {
    let (radius, mut room) = (Exact::of(disc.radius), Exact::of(0.0));
    room.add_product(&radius, &radius);
    for (&centre, entry) in disc.centre.as_flattened().iter().zip(&matrix.entries) {
        let miss = exactly([(1.0, entry), (-1.0, &Exact::of(centre))]);
        room.add_product(&exactly([(-1.0, &miss)]), &miss);
    }
    disc.radius >= 0.0 && room.integer >= 0.into()
}

fn discs_hold_their_members<const N: usize>(random: &mut Random) {
    for case in 0..400 {
        let (a, in_a) = disc::<N>(random, case & 1 > 0, case & 8 > 0);
        let (b, in_b) = disc::<N>(random, case & 2 > 0, case & 8 > 0);
        assert!(is_member(&a.times(&b), &in_a.times(&in_b)), "case {case}");
        assert!(is_member(&a.pulled_back(&b), &in_b.transposed().times(&in_a).times(&in_b)), "case {case}");

        let factor = interval(random, [1.0, 1e3][case % 3 / 2], case & 4 > 0);
        let exact = end(factor, factor.centre > 0.0);
        let sum = in_a.clone().plus_product(|i, k| exactly([(f64::from(i == k), &exact)]), &in_b);
        assert!(is_member(&a.with(factor, &b), &sum), "case {case}");

        let bound = a.upper_bound().centre;
        let room = Matrix::from_fn(N, N, |i, j| {
            exactly([(1.0, &Exact::of(bound[i][j])), (-0.5, &in_a[(i, j)]), (-0.5, &in_a[(j, i)])])
        });
        assert!(Dyadic::new(&room).eliminated(N, &|| false).is_some(), "case {case}");
    }
}

#[test]
fn a_disc_holds_the_products_and_sums_of_its_members_and_bounds_their_forms() {
    let mut random = Random::seed_from_u64(5);
    discs_hold_their_members::<1>(&mut random);
    discs_hold_their_members::<2>(&mut random);
    discs_hold_their_members::<5>(&mut random);
}

#[test]
fn a_disc_is_negative_only_if_its_members_are_and_never_after_overflow() {
    let of = |[a, b, c, d]: [f64; 4], radius: f64| {
        Disc::<2>::of(&Matrix::new(2, 2, vec![a, b, c, d]), |&centre| Interval { centre, radius })
    };
    // The eigenvalues are −1 and −3, and a radius of r in every entry can add 2r.
    assert!(of([-2.0, 1.0, 1.0, -2.0], 0.49).proves_negative());
    assert!(!of([-2.0, 1.0, 1.0, -2.0], 0.5).proves_negative());
    // Only the symmetric part counts.
    assert!(of([-1.0, 9.0, -9.0, -1.0], 0.0).proves_negative());
    assert!(!of([-1.0, 2.0, 0.0, -1.0], 0.0).proves_negative());
    let huge = of([1e200, 0.0, 0.0, 1e200], 0.0);
    assert!(!of([-1.0, 0.0, 0.0, -1.0], 0.0).pulled_back(&huge).proves_negative());
}

/// A is 1.1 times a cyclic shift, and a packet halves it. With V = I and tries in two slots of 11, the rate is
/// `1.21 · (0.2 + 0.8 / 4)^(2/11)`.
#[test]
fn discs_alone_decide_a_small_loop_on_both_sides_of_its_rate() {
    let rate = 1.21 * 0.4_f64.powf(2.0 / 11.0);
    for size in 1..=8 {
        let shift = |factor: f64| Matrix::from_fn(size, size, |i, j| factor * f64::from((i + 1) % size == j));
        let transition = Matrix::new(1, 1, vec![1.0]);
        let link =
            Link { outputs: vec![], inputs: vec![], on_loss: OnLoss::Zero, transition, drop: vec![0.2] };
        let body = Body::Modes(vec![shift(1.1), shift(0.55)]);
        let looped = Loop { body, links: vec![link], sample_slots: 1, delay: 0, routing: None };
        let pattern = Pattern { period: 11, phase: 0, slots: vec![vec![3, 4]] };
        let system = System::new(&looped, &pattern).unwrap();
        let form = |sign: f64| [Matrix::from_fn(size, size, |i, j| sign * f64::from(i == j))];
        assert!(system.plainly_holds(rate * (1.0 + 1e-9), &form(1.0)), "size {size}");
        assert!(!system.plainly_holds(rate * (1.0 - 1e-15), &form(1.0)), "size {size}");
        // Below the rate a negative form shrinks, which proves nothing.
        assert!(!system.plainly_holds(0.9 * rate, &form(-1.0)), "size {size}");
    }
}

/// Singular, plus `shift` on the diagonal, and with states in units far apart.
fn near_singular(random: &mut Random, size: usize, shift: i32) -> Dyadic {
    let factor = Matrix::from_fn(size - 1, size, |_, _| IBig::from(random.random::<i64>()));
    let units = Vec::from_iter((0..size).map(|_| random.random_range(0..100_usize)));
    let entry = |i: usize, j: usize| {
        let gram: IBig = (0..size - 1).map(|k| &factor[(k, i)] * &factor[(k, j)]).sum();
        (gram + if i == j { shift } else { 0 }) << (units[i] + units[j])
    };
    Dyadic { integers: Matrix::from_fn(size, size, entry), exponent: -7 }
}

#[test]
fn long_integers_are_shortened_to_the_side_asked_and_rounding_makes_none_definite() {
    let (mut random, never) = (Random::seed_from_u64(4), &|| false);
    let (one, minus_one) = (Exact::of(1.0), Exact::of(-1.0));
    for case in 0..900 {
        let (size, shift) = (2 + case % 7, case as i32 % 3 - 1);
        let form = near_singular(&mut random, size, shift);
        assert_eq!(form.is_positive_definite(never), shift > 0, "case {case}");
        let (above, below) = (form.bounded(40, Rounding::Above), form.bounded(40, Rounding::Below));
        for (larger, smaller) in [(&above, &form), (&form, &below)] {
            let room = Dyadic::sum([(&one, larger), (&minus_one, smaller)].into_iter());
            assert!(room.eliminated(size, never).is_some() && above.bits() < 43, "case {case}");
        }
    }
    // Its last pivot is exactly 0, or overflows.
    for entries in [[1.0, 1.0, 1.0, 1.0], [1.0, 0.0, 0.0, f64::INFINITY]] {
        assert!(!Ball::exact(&Matrix::new(2, 2, entries.to_vec())).proves_definite());
    }
}

/// Whether the upper bound of a ball exceeds this symmetric member of it.
fn is_bounded(intervals: &Matrix<Interval>, member: &Matrix<Exact>) -> bool {
    let size = intervals.rows;
    let bound = Ball::of(intervals, |&entry| entry).upper_bound(&vec![1.0; size]);
    let room = Matrix::from_fn(size, size, |i, j| {
        exactly([(1.0, &scaled(bound.entries[i * size + j], bound.exponent)), (-1.0, &member[(i, j)])])
    });
    Dyadic::new(&room).eliminated(size, &|| false).is_some()
}

#[test]
fn the_upper_bound_holds_where_its_own_terms_are_extreme() {
    let (point, around) = (Interval::of, |centre, radius| Interval { centre, radius });
    let of_doubles =
        |size, entries: &[f64]| Matrix::new(size, size, entries.iter().map(|&e| Exact::of(e)).collect());
    // A radius that is lost when it is added to the centre.
    let tiny = around(1.0, 1e-17);
    assert!(is_bounded(&Matrix::new(1, 1, vec![tiny]), &Matrix::new(1, 1, vec![end(tiny, true)])));
    // A state whose diagonal gives it no weight.
    let weightless = Matrix::new(2, 2, vec![point(1.0), around(0.0, 0.5), around(0.0, 0.5), point(0.0)]);
    assert!(is_bounded(&weightless, &of_doubles(2, &[1.0, 0.5, 0.5, 0.0])));
    // Triangles that differ, as those of a product do. Only the upper one's radius goes with its centre.
    for (row, col) in [(0, 1), (0, 2), (1, 2)] {
        let member = Matrix::from_fn(3, 3, |i, j| f64::from(i == j || (i.min(j), i.max(j)) == (row, col)));
        let mut lopsided = member.map(|&entry| point(entry));
        lopsided[(row, col)] = around(0.0, 1.0);
        assert!(is_bounded(&lopsided, &of_doubles(3, &member.entries)), "({row}, {col})");
    }
}

#[test]
fn doubles_prove_nothing_within_the_error_of_their_factorisation() {
    for size in [4, 8, 16] {
        // Its diagonal is 1 + margin, and its least eigenvalue is the margin.
        let is_proved = |margin: f64| {
            Ball::exact(&Matrix::from_fn(size, size, |i, j| 1.0 + margin * f64::from(i == j)))
                .proves_definite()
        };
        let error = (size * (size + 1)) as f64 * f64::EPSILON;
        assert!(!is_proved(error) && is_proved(2.0 * error), "size {size}");
    }
}

#[test]
fn a_row_is_added_alike_with_and_without_the_fused_instruction() {
    for fused in [false, true] {
        let (mut centre, mut radius) = ([1.0], [0.5]);
        add_multiple(fused, &mut centre, &mut radius, [3.0, 5.0, 7.0], (&[-2.0], &[4.0]));
        assert_eq!((centre, radius), ([1.0 - 3.0 * 2.0], [0.5 + 5.0 * 2.0 + 7.0 * 4.0]));
    }
}

#[test]
fn a_bit_length_is_that_of_the_magnitude() {
    let lengths = [0, 1, -1, 8, -8, -9, i128::MIN].map(|value: i128| bit_length(&value.into()));
    assert_eq!(lengths, [0, 1, 1, 4, 4, 4, 128]);
}

#[test]
fn elimination_gives_the_determinant_and_the_complement() {
    // The second difference of size n has the determinant n + 1.
    let difference = |i: usize, j: usize| IBig::from([2, -1, 0, 0, 0][i.abs_diff(j)]);
    let form = Dyadic { integers: Matrix::from_fn(5, 5, difference), exponent: 0 };
    let (determinant, rest) = form.eliminated(4, &|| false).unwrap();
    assert_eq!((determinant, rest.integers.entries), (IBig::from(5), vec![IBig::from(6)]));
}

#[test]
fn a_quotient_is_bounded_when_every_entry_rounds_the_same_way() {
    let (size, divisor) = (12, IBig::from(1000));
    for (entry, side, sign) in [(1_023_999, Rounding::Above, 1), (-1_023_999, Rounding::Below, -1)] {
        let form = Dyadic { integers: Matrix::from_fn(size, size, |_, _| IBig::from(entry)), exponent: 0 };
        let bound = form.bounded_quotient(&divisor, 4, side);
        let factors = [1000 * sign, -sign].map(|factor| Exact::of(f64::from(factor)));
        let room = Dyadic::sum(factors.iter().zip([&bound, &form]));
        assert!(room.eliminated(size, &|| false).is_some(), "{entry}");
    }
}
