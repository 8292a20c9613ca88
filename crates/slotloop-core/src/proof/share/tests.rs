//! Shares against patterns that are proved stable.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{Climb, Ladder};
use crate::linalg::Dense;
use crate::proof::Bounds;
use crate::settings::Deadline;
use crate::{Connection, Loss, Matrix, OnLoss, Plant, Problem, Schedule, Settings, Status, check};

/// A loop that is served in every `gap` samples, and a schedule that does so.
fn planted(random: &mut Random, case: usize) -> (Plant, Schedule) {
    let shape = case / 2 % 5;
    let (size, gap) = (random.random_range(1..3) + usize::from(shape == 0), random.random_range(1..4));
    let mut matrix = || Matrix::from_fn(size, size, |_, _| random.random_range(-1.0..1.0));
    let (a, error) = (matrix(), matrix());
    let a = a.scaled(1.05 / a.eigenvalue_moduli().unwrap()[0]);
    let gain = error.scaled(0.1).minus(&a.scaled(0.6));
    let link = if case.is_multiple_of(2) { Loss::independent(0.1) } else { Loss::bursty(0.1, 1.5) }.unwrap();
    let plant = Plant::builder("p", a, Matrix::identity(size), link.clone()).gain(gain);
    let links = [
        Connection::sensor("up", Vec::from_iter(0..size), link.clone()),
        Connection::actuator("down", Vec::from_iter(0..size), link),
    ];
    let (plant, sample): (_, &[&[usize]]) = match shape {
        0 => (plant, &[&[0]]),
        1 => (plant.on_loss(OnLoss::Hold), &[&[0]]),
        2 => (plant.on_loss(OnLoss::Predict), &[&[0]]),
        3 => (plant.links(links), &[&[0, 1]]),
        _ => (
            plant.links(links).sample_slots(2).delay(1).b_next(Matrix::identity(size).scaled(0.5)),
            &[&[0], &[1]],
        ),
    };
    let mut slots: Vec<_> = sample.iter().map(|links| links.to_vec()).collect();
    slots.resize(gap * sample.len(), Vec::new());
    (plant.build().unwrap(), Schedule::new(slots))
}

#[test]
fn no_share_exceeds_that_of_a_stable_pattern_and_many_come_near() {
    let (mut random, deadline) = (Random::seed_from_u64(5), &Deadline::never());
    let (mut raised, mut near) = (0, 0);
    for case in 0..60 {
        let (plant, schedule) = planted(&mut random, case);
        let judged = |plant: &Plant| {
            let problem =
                Problem::builder(vec![plant.clone()], 2).schedule(schedule.clone()).build().unwrap();
            check(&problem, &Settings::default()).unwrap()
        };
        // The pattern only just works.
        let rate = judged(&plant).solution().unwrap().controllers[0].rate;
        let plant = plant.changed(|spec| spec.max_rate = (rate * 1.0001).min(Plant::MAX_RATE));
        if judged(&plant).status() != Status::Stable {
            continue;
        }
        let (tries, period) = (schedule.slots().iter().map(Vec::len).sum::<usize>(), schedule.period());
        let bounds = Bounds::proved(&plant, deadline);
        let climb = Climb { period: None, work: 6e7, bytes: 1 << 20, deadline };
        let Some(family) = Ladder::new(&plant, &bounds).and_then(|mut ladder| ladder.climb(0, climb)) else {
            continue;
        };
        let better = bounds.raised_by(family, deadline).unwrap_or_else(|| panic!("case {case} is refused"));
        assert!(better.share() > bounds.share(), "case {case}");
        assert!(
            better.least_count(period) <= tries && better.least_count(100 * period) <= 100 * tries,
            "case {case}"
        );
        (raised, near) =
            (raised + 1, near + usize::from(better.share() * period as f64 > 0.9 * tries as f64));
    }
    assert!(raised > 25 && near > 15, "{raised}, {near}");
}
