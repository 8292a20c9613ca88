//! The checkers at the edge, where only rounding separates true from false.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::ball::Ball;
use super::dyadic::Dyadic;
use super::subject::Subject;
use super::{enclosure, exact, find_certificate, sieve, spectrum};
use crate::linalg::Dense;
use crate::model::{ClosedLoop, Necklaces, Pattern};
use crate::settings::Deadline;
use crate::{Gain, Link, Matrix, Plant};

fn random_matrix(random: &mut Random, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

#[test]
fn floating_point_calls_no_singular_or_indefinite_matrix_definite() {
    let (mut random, mut accepted) = (Random::seed_from_u64(1), 0);
    for _ in 0..2000 {
        // Whole entries keep the product exact, so its least eigenvalue is exactly the shift.
        let size = random.random_range(2..10);
        let factor = random_matrix(&mut random, size - 1, size).map(|entry| (entry * 1e6).round());
        let shift = [-1.0, 0.0, 1.0][random.random_range(0..3)] * 2_f64.powi(random.random_range(-8..3));
        let form = factor.transposed_times(&factor).plus(&Matrix::identity(size).scaled(shift));
        let by_ball = <Ball>::exact(&form).is_positive_definite();
        assert!(shift > 0.0 || !by_ball);
        assert_eq!(exact::is_positive_definite(&form), shift > 0.0);
        accepted += usize::from(by_ball);
    }
    assert!(accepted > 100, "{accepted}");
}

#[test]
fn the_enclosure_is_never_bolder_than_exact_arithmetic_and_not_far_behind() {
    let (mut random, never) = (Random::seed_from_u64(2), Deadline::never());
    for case in 0..60 {
        let (size, period) = (1 + case % 10, random.random_range(1..9));
        let link = if case % 3 == 0 { Link::bursty(0.2, 2.0) } else { Link::independent(0.3) }.unwrap();
        let a = random_matrix(&mut random, size, size).scaled(0.7 / size as f64);
        let plant = Plant::builder("p", a, random_matrix(&mut random, size, 1), link).build().unwrap();
        let gain = Gain::Static(random_matrix(&mut random, 1, size).scaled(0.25 / size as f64));
        let slots = (0..period).filter(|_| random.random()).collect();
        let closed = ClosedLoop::new(&plant, &gain, Pattern::new(period, slots));
        let (subject, forms) = (Subject::of(&closed), find_certificate(&closed, &never).unwrap());

        // Bisects on the bits, down to the least double at which the enclosure accepts.
        let (mut refused, mut accepted) = (1e-9_f64.to_bits(), 1_f64.to_bits());
        while refused + 1 < accepted {
            let middle = refused.midpoint(accepted);
            let holds = enclosure::shrinks(&subject, &forms, f64::from_bits(middle), &never);
            *(if holds { &mut accepted } else { &mut refused }) = middle;
        }
        let rate = f64::from_bits(accepted);
        assert!(exact::shrinks(&subject, &forms, rate, &never), "case {case}");
        assert!(!exact::shrinks(&subject, &forms, rate * (1.0 - 1e-9), &never), "case {case}");
    }
}

#[test]
fn a_bound_on_the_radius_is_tight_from_below_however_the_eigenvalues_repeat() {
    let shift = Matrix::from_fn(6, 6, |i, j| 1.5 * f64::from(j == (i + 1) % 6));
    // The companion matrix of (λ − 1.5)⁴, whose eigenvalues rounding would move by 1e-4.
    let companion =
        [[6.0, -13.5, 13.5, -5.0625], [1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    for matrix in [shift, companion.into(), [[-1.5]].into(), [[0.0, -2.25], [1.0, 0.0]].into()] {
        let shortfall = 1.5_f64.ln() - spectrum::log_radius(&Dyadic::of(&matrix), &Deadline::never());
        assert!((0.0..1e-11).contains(&shortfall), "{matrix:?}: {shortfall}");
    }
}

#[test]
fn the_sieve_keeps_every_stable_pattern_and_few_others() {
    let (mut random, never) = (Random::seed_from_u64(3), Deadline::never());
    let (mut stable, mut kept, mut all) = (0, 0, 0);
    for case in 0..40 {
        let (size, count) = (1 + case % 4, random.random_range(2..7));
        let link = match case % 3 {
            0 => Link::markov([[0.9, 0.1], [0.4, 0.6]].into(), vec![0.05, 0.5]),
            _ => Link::independent(0.1),
        };
        let (a, b) = (random_matrix(&mut random, size, size), random_matrix(&mut random, size, size));
        let a = a.scaled(1.2 / a.eigenvalue_moduli().unwrap()[0]);
        let gain = Gain::Static(b.scaled(0.4).minus(&a));
        let plant = Plant::builder("p", a, Matrix::identity(size), link.unwrap()).build().unwrap();
        let under = |pattern| ClosedLoop::new(&plant, &gain, pattern);
        let mut sieve = sieve(&under(Pattern::even(15, count)), &never).unwrap();
        let mut sifted = Necklaces::new(15, count, None);
        let sifted: Vec<_> = std::iter::from_fn(|| sifted.next_unless(|gaps| sieve.excludes(gaps))).collect();
        for necklace in Necklaces::new(15, count, None) {
            let is_stable = find_certificate(&under(necklace.clone()), &never).is_some();
            assert!(!is_stable || sifted.contains(&necklace), "case {case}: {necklace:?}");
            (stable, all) = (stable + usize::from(is_stable), all + 1);
        }
        kept += sifted.len();
    }
    assert!(
        stable > all / 10 && stable < all * 9 / 10 && kept < stable + all / 50,
        "{stable}, {kept}, {all}"
    );
}

#[test]
fn no_sieve_is_built_where_its_table_of_gaps_would_take_gigabytes() {
    let plant =
        Plant::builder("p", Matrix::identity(8), Matrix::identity(8), Link::perfect()).build().unwrap();
    let under =
        |period| ClosedLoop::new(&plant, &Gain::Static(Matrix::zeros(8, 8)), Pattern::even(period, 2));
    assert!(sieve(&under(20), &Deadline::never()).is_some());
    assert!(sieve(&under(100_000), &Deadline::never()).is_none());
}
