//! Proofs of no, against certificates of yes.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use slotloop_check::PrefixBound;

use super::claims::member_of;
use super::find_certificate;
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::model::Necklaces;
use crate::settings::Deadline;
use crate::{Gain, Loss, Matrix, Plant};

fn prefix_bound(plant: &Plant, period: usize) -> Option<PrefixBound> {
    PrefixBound::new(member_of(plant)?.looped(), plant.max_rate(), period)
}

fn random_matrix(random: &mut Random, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

#[test]
fn the_prefix_bound_keeps_every_stable_pattern_and_few_others() {
    let (mut random, never) = (Random::seed_from_u64(3), Deadline::never());
    let (mut stable, mut kept, mut all) = (0, 0, 0);
    for case in 0..40 {
        let (size, count) = (1 + case % 4, random.random_range(2..7));
        let link = match case % 3 {
            0 => Loss::markov([[0.9, 0.1], [0.4, 0.6]].into(), vec![0.05, 0.5]),
            _ => Loss::independent(0.1),
        };
        let (a, b) = (random_matrix(&mut random, size, size), random_matrix(&mut random, size, size));
        let a = a.scaled(1.2 / a.eigenvalue_moduli().unwrap()[0]);
        let gain = b.scaled(0.4).minus(&a);
        let plant =
            Plant::builder("p", a, Matrix::identity(size), link.unwrap()).gain(gain.clone()).build().unwrap();
        let gain = Gain::Static(gain);
        let under = |pattern| ClosedLoop::new(&plant, &gain, pattern);
        let mut bound = prefix_bound(&plant, 15).unwrap();
        let mut left = slotloop_check::impossible::Necklaces::new(15, count, None);
        let left = std::iter::from_fn(|| left.next_unless(|gaps| bound.excludes(gaps, count)));
        let left: Vec<_> = left.map(|gaps| crate::model::Pattern::from_gaps(&gaps)).collect();
        for necklace in Necklaces::new(15, count, None) {
            let is_stable = find_certificate(&under(necklace.clone()), &never).is_some();
            assert!(!is_stable || left.contains(&necklace), "case {case}: {necklace:?}");
            (stable, all) = (stable + usize::from(is_stable), all + 1);
        }
        kept += left.len();
    }
    assert!(
        stable > all / 10 && stable < all * 9 / 10 && kept < stable + all / 50,
        "{stable}, {kept}, {all}"
    );
}

#[test]
fn no_prefix_bound_is_built_where_its_table_of_gaps_would_take_gigabytes() {
    let plant = Plant::builder("p", Matrix::identity(8), Matrix::identity(8), Loss::perfect());
    let plant = plant.gain(Matrix::zeros(8, 8)).build().unwrap();
    assert!(prefix_bound(&plant, 20).is_some() && prefix_bound(&plant, 100_000).is_none());
}

/// Five twins in 64 slots. Bounds ask for 8 tries each, where patterns need about 15 and are far too many to list.
pub(crate) fn hard_to_refute() -> crate::Problem {
    let a = [
        [0.0763, -0.3184, 0.0295, -0.2017],
        [-0.156, -0.0436, 0.3576, 0.8677],
        [0.7408, 0.2983, -0.1911, -0.1475],
        [-0.1271, 0.5478, -1.3159, 0.1227],
    ];
    let twin = |index: usize| {
        let (b, loss) = ([[-1.99], [0.0], [1.32], [-0.91]], crate::Loss::bursty(0.1, 2.5).unwrap());
        crate::Plant::builder(index.to_string(), a, b, loss)
            .gain([[-0.3474, -0.1831, 0.1286, 0.2036]])
            .build()
            .unwrap()
    };
    crate::Problem::builder((0..5).map(twin).collect(), 1).period(64).build().unwrap()
}
