//! Controllers as people write them: transfer functions of any order, and the slips in their coefficients.

use std::f64::consts::PI;

use slotloop::files::ProblemFile;
use slotloop::{Settings, StateSpace, Status, check};

use crate::assert_says;

const STEP: f64 = 0.005;

fn read(keys: &str) -> Result<ProblemFile, slotloop::files::Error> {
    let text = format!(
        "network = {{ capacity = 1, loss = 0.1, slot_time = {STEP} }}\nschedule = {{ slots = [['p']] }}\n\
         [[plants]]\nname = 'p'\ntime = 'continuous'\nA = -2\nB = 2\nC = 1\nfeedback = 'negative'\n{keys}"
    );
    ProblemFile::parse(&text, ".")
}

fn fraction(num: &[f64], den: &[f64], time: &str) -> ProblemFile {
    read(&format!("controller = {{ num = {num:?}, den = {den:?}, time = '{time}' }}")).unwrap()
}

fn system(file: &ProblemFile) -> &StateSpace {
    file.problem().plants()[0].compensator().unwrap()
}

/// `−(C (z − A)⁻¹ B + D)` by its series, for a z beyond every pole.
fn response(StateSpace { a, b, c, d, .. }: &StateSpace, z: f64) -> f64 {
    let times = |row: &[f64], state: &[f64]| row.iter().zip(state).map(|(a, b)| a * b).sum::<f64>();
    let (mut state, mut sum) = (b.scaled(1.0 / z).as_slice().to_vec(), d[(0, 0)]);
    for _ in 0..200 {
        sum += times(c.as_slice(), &state);
        state = (0..a.rows()).map(|row| times(a.row(row), &state) / z).collect();
    }
    -sum
}

fn value(polynomial: &[f64], at: f64) -> f64 {
    polynomial.iter().fold(0.0, |sum, coefficient| sum * at + coefficient)
}

fn product(factors: impl IntoIterator<Item = Vec<f64>>) -> Vec<f64> {
    factors.into_iter().fold(vec![1.0], |left, right| {
        let term = |power: usize, at: usize| Some(left.get(power.checked_sub(at)?)? * right[at]);
        let sum = |power| (0..right.len()).filter_map(|at| term(power, at)).sum();
        (0..left.len() + right.len() - 1).map(sum).collect()
    })
}

/// The factors of a Butterworth filter's denominator in s.
fn butterworth(order: usize, corner: f64) -> impl Iterator<Item = Vec<f64>> {
    let damping = move |pair: usize| (PI * (pair as f64 + 0.5) / order as f64).sin();
    (0..order / 2).map(move |pair| vec![1.0, 2.0 * damping(pair) * corner, corner * corner])
}

#[test]
fn any_fraction_keeps_its_response_in_entries_of_modest_size() {
    let wiggle = |count: usize| Vec::from_iter((1..=count).map(|at| ((at * at) as f64).sin() / 8.0));
    let comb = |count: usize, last: f64| [vec![1.0], vec![0.0; count - 1], vec![last]].concat();
    let discrete = [
        (wiggle(31), comb(30, 0.0)),
        (vec![0.1, 0.0], comb(12, -0.9)),
        (vec![0.01], product(vec![vec![1.0, -0.5]; 6])),
        (vec![1.0, -1.8, 0.9], vec![1.0, -1.2, 0.2]),
        (vec![1.0, 0.3], vec![1.0, 0.0, 1.0]),
        (
            product([vec![1.0, -1.8, 0.9], vec![1.0, 0.0, 0.5]]),
            product([vec![1.0, -1.2, 0.2], vec![1.0, 0.4, 0.5]]),
        ),
    ];
    let continuous = [
        (vec![100_f64.powi(20)], product(butterworth(20, 100.0))),
        (vec![1.0, 2.0, 5.0], vec![1.0, 30.0, 0.0, 0.0]),
    ];
    let z = 1.5;
    let cases = discrete.map(|case| (case, "discrete", z)).into_iter();
    let tustin = 2.0 / STEP * (z - 1.0) / (z + 1.0);
    for ((num, den), time, at) in cases.chain(continuous.map(|case| (case, "continuous", tustin))) {
        let file = fraction(&num, &den, time);
        let system = system(&file);
        let ratio = response(system, z) * value(&den, at) / value(&num, at);
        assert!((ratio - 1.0).abs() < 1e-9, "{num:?} / {den:?}: {ratio}");
        let mut entries = [&system.a, &system.b, &system.c].into_iter().flat_map(|part| part.as_slice());
        assert!(entries.all(|entry| entry.abs() < 1e3), "{system:?}");
    }
}

#[test]
fn a_discrete_filter_of_order_8_has_the_rate_of_its_continuous_form() {
    let corner = 20.0;
    let k = 2.0 / STEP;
    let by_tustin = |factor: Vec<f64>| {
        let [even, odd] = [k * k + factor[2], k * factor[1]];
        Vec::from([even + odd, 2.0 * (factor[2] - k * k), even - odd].map(|value| value / (corner * corner)))
    };
    let files = [
        fraction(
            &product(vec![vec![1.0, 1.0]; 8]),
            &product(butterworth(8, corner).map(by_tustin)),
            "discrete",
        ),
        fraction(&[corner.powi(8)], &product(butterworth(8, corner)), "continuous"),
    ];
    let [discrete, continuous] = files.map(|file| {
        let outcome = check(file.problem(), &Settings::default()).unwrap();
        assert_eq!(outcome.status(), Status::Stable);
        outcome.solution().unwrap().controllers[0].rate
    });
    // Rounding the coefficients moves the poles by this much.
    assert!((discrete - continuous).abs() < 1e-4, "{discrete} and {continuous}");
}

#[test]
fn an_exact_common_factor_is_cancelled_and_named() {
    let cases: [([&[f64]; 4], _, _); 4] = [
        ([&[1.5, 4.0, 0.0], &[1.0, 0.0, 0.0], &[1.5, 4.0], &[1.0, 0.0]], "continuous", "at s = 0,"),
        ([&[1.5, -2.875, 1.375], &[1.0, -2.0, 1.0], &[1.5, -1.375], &[1.0, -1.0]], "discrete", "at z = 1,"),
        ([&[1.5, -2.9, 1.4], &[1.0, -2.0, 1.0], &[1.5, -1.4], &[1.0, -1.0]], "discrete", "at z = 1,"),
        (
            [&[1.0, 2.0, 9.0, 18.0], &[1.0, 1.0, 9.0, 9.0], &[1.0, 2.0], &[1.0, 1.0]],
            "continuous",
            "s = 0 ± 3i",
        ),
    ];
    for ([num, den, short_num, short_den], time, place) in cases {
        let (given, short) = (fraction(num, den, time), fraction(short_num, short_den, time));
        assert_eq!(system(&given).order(), 1);
        assert!((response(system(&given), 2.0) - response(system(&short), 2.0)).abs() < 1e-12);
        assert_says(&given.warnings()[0], place);
        assert_says(&given.warnings()[0], "was cancelled");
        assert_eq!(short.warnings(), [""; 0]);
    }
}

#[test]
fn a_likely_slip_is_kept_and_named() {
    for (controller, order, warning) in [
        (
            "num = [1.5, -2.875, 1.3750000001], den = [1, -2, 1], time = 'discrete'",
            2,
            "nearly have a common factor, at z = 1",
        ),
        (
            "num = [1, -3.0001], den = [1, -3], time = 'continuous'",
            1,
            "nearly have a common factor, at s = 3",
        ),
        (
            "num = [1, 2], den = [1e-17, 1, 0], time = 'continuous'",
            2,
            "coefficient of den, 1e-17, looks like rounding",
        ),
        ("num = [0.5, 2], den = [1, 0]", 1, "time = \"continuous\""),
        ("A = 0, B = 1, C = 0.1, D = 0", 1, "time = \"continuous\""),
    ] {
        let file = read(&format!("controller = {{ {controller} }}")).unwrap();
        assert_eq!(system(&file).order(), order);
        assert_says(&file.warnings()[0], warning);
    }
    assert_eq!(read("D = [[0]]\ncontroller = { num = 1, den = 2 }").unwrap().warnings(), [""; 0]);
}

#[test]
fn an_improper_fraction_gets_advice_that_fits() {
    for (num, advice) in
        [("[27, -52, 25]", "pad den with trailing zeros"), ("[1e-16, 1, 2]", "looks like rounding")]
    {
        let error = read(&format!("controller = {{ num = {num}, den = [1, -1] }}")).unwrap_err();
        assert_says(error.message(), advice);
    }
}

#[test]
fn a_backward_difference_needs_no_filter() {
    let s = (3.0 - 1.0) / (STEP * 3.0);
    for (ki, order) in [(1.5, 2), (0.0, 1)] {
        let file =
            read(&format!("controller = {{ kp = 2, ki = {ki}, kd = 0.25, method = 'backward' }}")).unwrap();
        assert_eq!(system(&file).order(), order);
        assert!((response(system(&file), 3.0) - (2.0 + ki / s + 0.25 * s)).abs() < 1e-12);
    }
}
