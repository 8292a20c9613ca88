//! Tuned and designed gains under limits and variants, sample times, and the fewest slots.

use slotloop_core::{
    Compensator, Connection, ErrorKind, Limit, Load, Loss, Matrix, Objective, OnLoss, Outcome, Pid, Plant,
    PlantBuilder, Settings, Signal, Status, Variant, check,
};

use crate::support::*;

const A: f64 = 1.3;
const LOSS: f64 = 0.2;

/// E x² of `x⁺ = A x − gain · k x + w` when that input is lost with this chance; infinite if it is unstable.
fn mean_square(k: f64, gain: f64, loss: f64) -> f64 {
    1.0 / (1.0 - loss * A * A - (1.0 - loss) * (A - gain * k).powi(2)).max(0.0)
}

fn input_square(k: f64) -> f64 {
    (1.0 - LOSS) * k * k * mean_square(k, 1.0, LOSS)
}

/// The least cost over a fine grid of the gains that are allowed.
fn least_cost(allows: impl Fn(f64) -> bool) -> f64 {
    let gains = (1..300_000).map(|step| f64::from(step) * 1e-5).filter(|&k| allows(k));
    gains.map(|k| mean_square(k, 1.0, LOSS) + input_square(k)).fold(f64::INFINITY, f64::min)
}

/// The scalar loop with its gain tuned from this start, and with it designed.
fn scalar_loops(start: f64) -> [PlantBuilder; 2] {
    let tuned = Compensator::pids([Pid::new(start, 0.0, 0.0, 0.0).tuned()]);
    [plant([[A]], [[1.0]], LOSS).compensator(tuned), plant([[A]], [[1.0]], LOSS)]
}

fn cost(outcome: &Outcome) -> f64 {
    assert_eq!(outcome.status(), Status::Stable, "{:?}", outcome.explanation());
    assert!(is_confirmed(outcome));
    outcome.solution().unwrap().controllers.iter().map(|own| own.cost.unwrap()).sum()
}

fn stronger(gain: f64) -> Variant {
    let mut variant = Variant::named("strong");
    variant.gain = Some(gain);
    variant
}

#[test]
fn tuning_reaches_the_closed_form_from_any_start() {
    for start in [1e-3, 0.2, 1.0, 2.1, 500.0] {
        let [tuned, _] = scalar_loops(start);
        let outcome = checked(alone(tuned, "1"));
        assert_close(cost(&outcome), least_cost(|_| true), 1e-8);
        let before = mean_square(start, 1.0, LOSS) + input_square(start);
        let tuning = first(&outcome).tuning.as_ref().unwrap();
        assert_eq!((tuning.start[0].kp, tuning.start_cost.is_some()), (start, before.is_finite()));
        tuning.start_cost.into_iter().for_each(|stated| assert_close(stated, before, 1e-8));
    }
}

#[test]
fn a_limit_a_variant_and_max_rate_bind_tuned_and_designed_gains_alike() {
    let (rms, rate) = (1.06, 0.36);
    let rate_of = |k: f64| 1.0 - 1.0 / mean_square(k, 1.0, LOSS);
    for plant in scalar_loops(30.0) {
        let limit = Limit::new("effort", Signal::Input(0), rms);
        let cases = [
            (plant.clone().limits([limit]), least_cost(|k| input_square(k) <= rms * rms)),
            (plant.clone().variants([stronger(2.8)]), least_cost(|k| mean_square(k, 2.8, LOSS).is_finite())),
            (plant.max_rate(rate), least_cost(|k| rate_of(k) < rate)),
        ];
        for (plant, expected) in cases {
            assert!(expected.is_finite() && expected > 1.001 * least_cost(|_| true));
            assert_close(cost(&checked(alone(plant, "1"))), expected, 2e-4);
        }
    }
}

#[test]
fn a_limit_that_no_gain_was_found_for_is_undecided() {
    for plant in scalar_loops(1.0) {
        let outcome = checked(alone(plant.limits([Limit::new("error", Signal::Output(0), 1.0)]), "1"));
        assert_eq!(outcome.status(), Status::Undecided);
        assert!(reason(&outcome).contains("`error`"), "{}", reason(&outcome));
    }
}

#[test]
fn a_start_of_the_wrong_sign_proves_nothing() {
    let [tuned, _] = scalar_loops(-1.0);
    assert_eq!(checked(alone(tuned.clone(), "1")).status(), Status::Undecided);
    assert_eq!(designed(network([tuned], 1).period(2)).status(), Status::Undecided);
}

fn up_and_down(loss: Loss) -> [Connection; 2] {
    [Connection::sensor("up", [0], loss.clone()), Connection::actuator("down", [0], loss)]
}

fn process(pid: Pid) -> PlantBuilder {
    let plant = Plant::from_transfer_functions(
        "",
        vec![vec![vec![2.0]]],
        vec![vec![vec![0.2, 1.2, 1.0]]],
        lossy(0.0),
    );
    let plant = plant.continuous(0.02).dead_time([[0.07]]).load(Load::new(1.0, 2.0)).v([[1e-3]]).r([[0.02]]);
    plant.on_loss(OnLoss::Hold).compensator(Compensator::pids([pid]))
}

fn in_turn(plant: PlantBuilder) -> Outcome {
    let slots = vec![vec![0], vec![0], vec![1], vec![], vec![], vec![], vec![0], vec![1]];
    checked(network([plant.sample_slots(4)], 1).schedule(slotloop_core::Schedule::new(slots)))
}

#[test]
fn no_nearby_pid_beats_a_tuned_one_under_bursts_and_a_partial_delay() {
    let build = |pid| process(pid).links(up_and_down(Loss::bursty(0.2, 3.0).unwrap())).delay(3);
    let mut start = Pid::new(40.0, 30.0, 2.0, 0.1).tuned();
    start.tune.filter = true;
    let outcome = in_turn(build(start));
    let Pid { kp, ki, kd, filter, .. } = first(&outcome).tuning.as_ref().unwrap().found[0];
    for (term, factor) in (0..4).flat_map(|term| [(term, 0.98), (term, 1.02)]) {
        let mut terms = [kp, ki, kd, filter];
        terms[term] *= factor;
        let other = in_turn(build(Pid::new(terms[0], terms[1], terms[2], terms[3])));
        assert!(cost(&other) > cost(&outcome) * (1.0 - 1e-7), "term {term} times {factor}");
    }
}

#[test]
fn starts_far_too_high_and_far_too_low_reach_the_same_cost_under_a_limit() {
    let tuned = |kp: f64, ki: f64, kd: f64| {
        let plant = process(Pid::new(kp, ki, kd, 0.1).tuned()).links(up_and_down(lossy(0.2)));
        cost(&in_turn(plant.limits([Limit::new("effort", Signal::Input(0), 0.9)])))
    };
    let usual = tuned(1.0, 0.3, 0.1);
    for other in [tuned(30.0, 30.0, 4.0), tuned(1e-7, 0.1, 1e-8)] {
        assert_close(other / usual, 1.0, 2e-3);
    }
}

#[test]
fn no_nearby_gains_beat_those_of_an_observer_without_acknowledgements() {
    let blind = || {
        let plant = plant([[1.05, 0.3], [0.0, 0.9]], [[0.0], [1.0]], 0.0).c([[1.0, 0.0]]);
        plant.links(up_and_down(lossy(0.2))).acknowledged(false)
    };
    let outcome = in_turn(blind());
    let found =
        [static_gain(first(&outcome)), first(&outcome).observer_gain.as_ref().unwrap().at(0).unwrap()];
    for (side, entry, change) in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)]
        .into_iter()
        .flat_map(|(side, at)| [(side, at, -0.01), (side, at, 0.01)])
    {
        let moved = |own: usize| {
            let cols = found[own].cols();
            Matrix::from_fn(found[own].rows(), cols, |i, j| {
                found[own][(i, j)] + if (own, i * cols + j) == (side, entry) { change } else { 0.0 }
            })
        };
        assert!(cost(&in_turn(blind().gain(moved(0)).observer_gain(moved(1)))) > cost(&outcome));
    }
}

#[test]
fn the_fewest_slots_are_those_of_the_closed_form() {
    let (k, loss) = (1.0, 0.4_f64);
    for tries in 1..=4 {
        let rms = (1.001 * mean_square(k, 1.0, loss.powi(tries))).sqrt();
        let modes = Plant::from_modes("", [("lost", [[A]]), ("delivered", [[A - k]])], lossy(loss));
        let limited = modes.sample_slots(10).limits([Limit::new("error", Signal::State(0), rms)]);
        let outcome = designed(network([limited.clone(), limited], 1).period(10).objective(Objective::Slots));
        assert_close(cost(&outcome), 2.0 * rms * rms / 1.001, 1e-9);
        assert_close(outcome.solution().unwrap().merit.unwrap().value, 0.2 * f64::from(tries), 1e-12);
    }
}

#[test]
fn a_list_of_samples_does_as_well_as_its_best_choice() {
    let plant = || process(Pid::new(1.5, 1.0, 0.0, 0.0)).links(up_and_down(lossy(0.3)));
    let with = |plant: PlantBuilder| {
        designed(network([plant.clone(), plant], 1).period(16).objective(Objective::Cost))
    };
    let best = [4, 8]
        .map(|slots| with(plant().sample_slots_among([slots])))
        .iter()
        .map(cost)
        .fold(f64::INFINITY, f64::min);
    let chosen = with(plant().sample_slots_among([3, 4, 8, 16]));
    assert!(cost(&chosen) <= best * (1.0 + 1e-9));
    assert!(
        chosen
            .problem
            .plants()
            .iter()
            .all(|plant| plant.sample_choices().len() == 0 && plant.sample_slots() > 3)
    );
}

#[test]
fn a_no_for_given_gains_does_not_carry_over_to_tuned_ones() {
    let with =
        |pid: Pid| network([plant([[A]], [[1.0]], LOSS).compensator(Compensator::pids([pid]))], 1).period(1);
    let weak = Pid::new(0.1, 0.0, 0.0, 0.0);
    let mut claim = designed(with(weak)).into_claim();
    assert_eq!(claim.status(), Status::Impossible);
    claim.problem = with(weak.tuned()).build().unwrap();
    assert!(matches!(slotloop_core::verify(&claim), slotloop_core::Verification::Rejected(_)));
    assert_eq!(designed(with(weak.tuned())).status(), Status::Stable);
}

#[test]
fn what_cannot_be_chosen_is_refused() {
    let fault = |plant: PlantBuilder| plant.build().unwrap_err().to_string();
    let mut pid = Pid::new(1.0, 0.0, 0.0, 0.0);
    pid.tune.ki = true;
    assert!(fault(process(pid)).contains("tune frees ki, but it is 0"));
    assert!(
        fault(scalar(1.1, -0.5, 0.1).sample_slots_among([1, 2])).contains("a list needs a continuous plant")
    );
    let listed = process(Pid::new(1.0, 0.0, 0.0, 0.0)).sample_slots_among([1, 2]);
    let error = check(&alone(listed, "11").build().unwrap(), &Settings::default()).unwrap_err();
    assert_eq!(*error.kind(), ErrorKind::SampleChoices);
}
