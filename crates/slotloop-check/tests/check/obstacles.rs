//! Obstacles against closed forms, and against loops that are known to work.

use slotloop_check::impossible::{Member, Obstacle, Side};
use slotloop_check::{Controller, Gain, Loop, Matrix, OnLoss, Pattern, PrefixBound, System};

use crate::reference::{cases, with_free_gains};
use crate::support::*;

/// The forms that grow fastest under the best gains, less a little of the identity, and their rate.
fn fastest_forms(member: &Member, side: Side, pattern: &Pattern) -> Option<(f64, Vec<Matrix>)> {
    let steering = member.steering(side, pattern)?;
    let ((size, inputs), states) = (steering.entry.shape(), steering.samples[0][0].chance.shape().0);
    let (mut forms, mut growth) = (vec![diagonal(&vec![1.0; size]); states], 1.0);
    for _ in 0..60 {
        let mut image = forms.clone();
        for &sample in steering.order.iter().rev() {
            let earlier = |from: usize| {
                let mut h = Matrix::from_fn(inputs + size, inputs + size, |_, _| 0.0);
                for (outcome, to) in steering.samples[sample]
                    .iter()
                    .flat_map(|outcome| (0..states).map(move |to| (outcome, to)))
                {
                    let border = Matrix::from_fn(size, inputs + size, |i, j| match j.checked_sub(inputs) {
                        Some(j) => steering.drift[(i, j)],
                        None => steering.entry[(i, j)] * f64::from(outcome.columns.contains(&j)),
                    });
                    let entry = |i, j| {
                        (0..size * size)
                            .map(|k| border[(k / size, i)] * image[to].entries()[k] * border[(k % size, j)])
                            .sum::<f64>()
                    };
                    h = Matrix::from_fn(inputs + size, inputs + size, |i, j| {
                        h[(i, j)] + outcome.chance[(from, to)] * entry(i, j)
                    });
                }
                for k in 0..inputs {
                    h = Matrix::from_fn(inputs + size, inputs + size, |i, j| {
                        h[(i, j)] - if h[(k, k)] > 0.0 { h[(i, k)] * h[(k, j)] / h[(k, k)] } else { 0.0 }
                    });
                }
                Matrix::from_fn(size, size, |i, j| h[(inputs + i.min(j), inputs + i.max(j))])
            };
            image = (0..states).map(earlier).collect();
        }
        growth = image.iter().flat_map(Matrix::entries).fold(0.0, |most: f64, entry| most.max(entry.abs()));
        let averaged = |(form, image): (&Matrix, &Matrix)| {
            Matrix::from_fn(size, size, |i, j| {
                0.3 * form[(i, j)] + 0.7 * (image[(i, j)] / growth - 1e-7 * f64::from(i == j))
            })
        };
        forms = forms.iter().zip(&image).map(averaged).collect();
    }
    Some((growth.powf(1.0 / (steering.order.len() * member.looped().sample_slots) as f64), forms))
}

fn by_loss(side: Side, rate: f64, forms: Vec<Matrix>) -> Obstacle {
    if side == Side::Sensors {
        Obstacle::EstimationLoss { rate, forms }
    } else {
        Obstacle::Loss { rate, forms }
    }
}

/// Every gain is proved to leave nearly this rate, and those forms prove no more.
#[track_caller]
fn assert_best_rate(looped: &Loop, side: Side, pattern: &Pattern, exact: f64) {
    let (_, forms) = fastest_forms(&member(looped, 1.0), side, pattern).unwrap();
    let holds = |rate: f64, max_rate: f64| {
        by_loss(side, rate, forms.clone()).holds(&member(looped, max_rate), pattern, &never)
    };
    assert!(
        holds(exact * 0.9999, exact * 0.9999)
            && !holds(exact * 1.000_001, exact * 0.5)
            && !holds(exact * 0.9999, exact)
    );
}

#[test]
fn no_obstacle_holds_against_a_loop_that_works() {
    let (mut by_forms, mut by_spectrum) = (0, 0);
    for (line, case) in cases().iter().enumerate() {
        for looped in [with_free_gains(case), case.looped.clone()] {
            let at = |factor: f64| Member::new(looped.clone(), case.rate * factor, None, None);
            let Some(working) = at(1.0 + 1e-5) else { continue };
            let spectra =
                [None, Some(Side::Sensors), Some(Side::Actuators)].map(|side| Obstacle::Spectrum { side });
            for obstacle in
                [Obstacle::HiddenMode, Obstacle::UnseenMode, Obstacle::PredictionError].iter().chain(&spectra)
            {
                assert!(!obstacle.holds(&working, &case.pattern, &never), "line {line}: {obstacle:?}");
            }
            let slower = at(1.0 - 1e-4).unwrap();
            let [whole, halves @ ..] = spectra.map(|obstacle| obstacle.holds(&slower, &case.pattern, &never));
            // An observer's rate is that of one of its halves.
            let has_halves = looped == case.looped && slower.steering(Side::Sensors, &case.pattern).is_some();
            assert!(!(whole && has_halves) || halves.contains(&true), "line {line}");
            by_spectrum += usize::from(whole);
        }
        let any_rate = member(&with_free_gains(case), 1e-9);
        for side in [Side::Sensors, Side::Actuators] {
            let Some((rate, forms)) = fastest_forms(&any_rate, side, &case.pattern) else { continue };
            let is_proved = by_loss(side, rate * 0.999, forms).holds(&any_rate, &case.pattern, &never);
            assert!(!is_proved || rate * 0.999 <= case.rate, "line {line}: {rate}");
            by_forms += usize::from(is_proved);
        }
    }
    assert!(by_forms > 50 && by_spectrum > 50, "{by_forms}, {by_spectrum}");
}

#[test]
fn the_best_rate_of_a_scalar_plant_is_that_of_losing_everything() {
    for (side, mut looped) in [
        (Side::Actuators, free(number(2.0), number(3.0), 0.3)),
        (Side::Sensors, observed(number(2.0), number(3.0), 0.3)),
    ] {
        assert_best_rate(&looped, side, &pattern(6, &[&[0, 1, 3, 4]]), 4.0 * 0.3_f64.powf(2.0 / 3.0));
        (looped.sample_slots, looped.delay) = (3, 1);
        assert_best_rate(&looped, side, &pattern(3, &[&[0, 1, 2]]), (4.0 * 0.09_f64).cbrt());
    }
    // The bad state stays bad, or comes back after two slots.
    let mut looped = free(number(2.0), number(1.0), 0.0);
    (looped.links[0].transition, looped.links[0].drop) =
        (matrix(&[[0.5, 0.5], [0.25, 0.75]]), vec![0.2, 0.6]);
    let radius = |[[a, b], [c, d]]: [[f64; 2]; 2]| 0.5 * (a + d + ((a - d).powi(2) + 4.0 * b * c).sqrt());
    assert_best_rate(
        &looped,
        Side::Actuators,
        &pattern(1, &[&[0]]),
        4.0 * radius([[0.1, 0.1], [0.15, 0.45]]),
    );

    // Two links for the same job fail together.
    looped = free(number(2.0), matrix(&[[1.0, 1.0]]), 0.0);
    looped.links = vec![actuator(&[0], 0.3), actuator(&[1], 0.2)];
    assert_best_rate(&looped, Side::Actuators, &pattern(2, &[&[0], &[1]]), 4.0 * 0.06_f64.sqrt());
}

#[test]
fn one_signal_leaves_the_product_of_two_modes() {
    // For one input the critical loss is 1 / ∏ λ², so at this loss the best rate is 1.
    let (a, loss, always) = (|| matrix(&[[2.0, 1.0], [0.0, -1.5]]), 1.0 / 9.0, pattern(1, &[&[0]]));
    assert_best_rate(&free(a(), matrix(&[[0.0], [1.0]]), loss), Side::Actuators, &always, 1.0);
    assert_best_rate(&observed(a(), matrix(&[[1.0, 0.0]]), loss), Side::Sensors, &always, 1.0);

    // A held input is a mode at 1, so with a = 2 and p = 1/16 the best rate r has r² = 4p.
    let mut holding = free(number(2.0), number(1.0), 1.0 / 16.0);
    holding.links[0].on_loss = OnLoss::Hold;
    assert_best_rate(&holding, Side::Actuators, &always, 0.5);
}

#[test]
fn an_observer_meets_the_pattern_and_the_chain_in_reverse() {
    let (a, chain) =
        (matrix(&[[1.2, 0.7], [-0.3, -1.1]]), [[0.1, 0.8, 0.1], [0.1, 0.1, 0.8], [0.8, 0.1, 0.1]]);
    let mut watched = observed(a.clone(), matrix(&[[1.0, 0.5]]), 0.0);
    (watched.links[0].transition, watched.links[0].drop) = (matrix(&chain), vec![0.1, 0.4, 0.8]);
    let steering = member(&watched, 1.0).steering(Side::Sensors, &pattern(7, &[&[0, 1, 3]])).unwrap();
    assert_eq!((steering.drift[(0, 1)], steering.entry.entries()), (-0.3, &[1.0, 0.5][..]));
    let served = Vec::from_iter(steering.order.iter().map(|&sample| steering.samples[sample].len() - 1));
    assert_eq!(served, [0, 0, 0, 1, 0, 1, 1]);
    assert_eq!(steering.samples[steering.order[0]][0].chance[(1, 0)], 0.8);
}

#[test]
fn forms_that_are_negative_or_do_not_fit_prove_nothing() {
    // The best rate is 0.4, and −1 "grows" at any rate above that.
    let (looped, always) = (free(number(2.0), number(1.0), 0.1), pattern(1, &[&[0]]));
    let holds = |rate, forms: &[Matrix], pattern| {
        Obstacle::Loss { rate, forms: forms.to_vec() }.holds(&member(&looped, 0.2), pattern, &never)
    };
    assert!(holds(0.3, &[number(1.0)], &always));
    let (idle, outside) = (pattern(1, &[&[]]), pattern(1, &[&[1]]));
    assert!(
        !holds(5.0, &[number(-1.0)], &idle)
            && !holds(0.3, &[number(1.0)], &outside)
            && !holds(f64::INFINITY, &[number(1.0)], &always)
    );
    assert!(
        [vec![], vec![number(1.0); 2], vec![diagonal(&[1.0, 1.0])], vec![number(f64::NAN)]]
            .iter()
            .all(|forms| !holds(0.3, forms, &always))
    );
    assert!(!Obstacle::Loss { rate: 0.3, forms: vec![number(1.0)] }.holds(
        &member(&looped, 0.2),
        &always,
        &|| true
    ));
}

#[test]
fn even_spacing_can_hide_a_mode() {
    // The modes are ±1.2, which two slots cannot tell apart.
    let a = || matrix(&[[0.0, 1.2], [1.2, 0.0]]);
    for (obstacle, looped) in [
        (Obstacle::HiddenMode, free(a(), matrix(&[[1.0], [0.0]]), 0.1)),
        (Obstacle::UnseenMode, observed(a(), matrix(&[[1.0, 0.0]]), 0.1)),
    ] {
        let holds = |max_rate, period, slots: &[usize]| {
            obstacle.holds(&member(&looped, max_rate), &pattern(period, &[slots]), &never)
        };
        assert!(holds(1.439, 2, &[1]) && holds(1.439, 6, &[0, 2]) && holds(1.439, 1, &[]));
        assert!(!holds(1.441, 2, &[1]) && !holds(1.0, 3, &[1]) && !holds(1.0, 4, &[0, 1]));
        let longer = member(&Loop { sample_slots: 2, ..looped.clone() }, 1.201);
        assert!(!obstacle.holds(&longer, &pattern(4, &[&[0]]), &never));
    }
    // A held input is no mode while its link never delivers.
    let mut holding = free(number(0.5), number(1.0), 0.1);
    holding.links[0].on_loss = OnLoss::Hold;
    assert!(!Obstacle::HiddenMode.holds(&member(&holding, 0.9), &pattern(2, &[&[]]), &never));
}

#[test]
fn a_predictor_is_held_back_by_its_error_alone() {
    let mut looped =
        Loop { sample_slots: 2, delay: 2, ..free(diagonal(&[2.0, -2.0]), matrix(&[[1.0], [1.0]]), 0.1) };
    let (every_other, exact) = (pattern(4, &[&[1]]), (16.0 * 0.1_f64).powf(0.25));
    assert!(!Obstacle::PredictionError.holds(&member(&looped, 1.0), &every_other, &never));
    looped.links[0].on_loss = OnLoss::Predict;
    let holds = |obstacle: Obstacle, factor: f64| {
        obstacle.holds(&member(&looped, exact * factor), &every_other, &never)
    };
    assert!(holds(Obstacle::PredictionError, 1.0 - 1e-9) && !holds(Obstacle::PredictionError, 1.0 + 1e-15));
    assert!(!holds(Obstacle::HiddenMode, 0.5));
}

#[test]
fn forms_prove_a_given_controller_unstable_only_above_its_max_rate() {
    let (looped, always) = (scalar(1.5, -1.0, 0.25), pattern(1, &[&[0]]));
    let holds = |rate, max_rate| {
        Obstacle::Growth { rate, states: vec![0], forms: vec![number(-1.0)], side: None }.holds(
            &member(&looped, max_rate),
            &always,
            &never,
        )
    };
    assert!(holds(0.7, 0.7) && !holds(0.7, 0.8) && !holds(0.8, 0.7));
}

#[test]
fn traces_reach_the_rate_of_a_small_loop_and_never_pass_it() {
    for (line, case) in cases().iter().enumerate() {
        let system = System::new(&case.looped, &case.pattern).unwrap();
        assert_ne!(system.has_traces_at_least(case.rate * (1.0 + 1e-7)), Some(true), "line {line}");
    }
    // Three equal modes put a factor of 6 in the trace.
    let (a, idle) = (diagonal(&[3e10; 3]), pattern(2, &[&[]]));
    let looped = modes(a.clone(), a, 0.5);
    let at = |rate: f64| System::new(&looped, &idle).unwrap().has_traces_at_least(rate);
    assert_eq!(
        [at(9e20 * (1.0 - 1e-9)), at(9.1e20), at(0.0), at(f64::INFINITY)],
        [Some(true), Some(false), None, None]
    );
    assert_ne!(at(9e20_f64.next_up()), Some(true));
}

#[test]
fn a_prefix_is_excluded_only_if_no_later_services_could_save_it() {
    // Whatever the places, k services in 10 slots give 2.25¹⁰ · 0.1ᵏ.
    let looped = scalar(1.5, -1.5, 0.1);
    for count in 2..6 {
        let rate = 2.25 * 0.1_f64.powf(count as f64 / 10.0);
        let [mut lower, mut higher] =
            [1.0 - 1e-6, 1.0 + 1e-12].map(|factor| PrefixBound::new(&looped, rate * factor, 10).unwrap());
        for gaps in [&[1][..], &[3], &[3, 2], &[1, 2], &[1, 2, 6], &[3, 2, 1, 1]] {
            assert_eq!(
                (lower.excludes(gaps, count), higher.excludes(gaps, count)),
                (gaps.len() < count, false),
                "{gaps:?}"
            );
        }
        assert!([&[10][..], &[11], &[0]].iter().all(|gaps| !lower.excludes(gaps, count)));
    }
    // Here the places matter: adjacent services work, and even spacing fails.
    let controller = Controller::Gain(Gain::Static(matrix(&[[0.8, 1.3]])));
    let mut looped = closed(
        matrix(&[[-0.2, 0.9], [-1.0, -1.0]]),
        matrix(&[[0.0], [1.0]]),
        None,
        controller,
        vec![actuator(&[0], 0.1)],
    );
    let mut bound = PrefixBound::new(&looped, 1.0, 4).unwrap();
    assert_eq!([2, 1, 2, 3].map(|gap| bound.excludes(&[gap], 2)), [true, false, true, false]);
    looped.sample_slots = 2;
    assert!(PrefixBound::new(&looped, 1.0, 4).is_none());
}
