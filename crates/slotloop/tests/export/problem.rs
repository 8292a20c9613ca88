//! A result that is given back as a problem is judged alike, and slots without their phases are warned of.

use slotloop::export::{self, ExportError};
use slotloop::files::ProblemFile;
use slotloop::{Claim, GainKind, Problem, Settings, Status};

use crate::loops::every_loop;
use crate::{awkward, deadbeat, judged, proved, scheduled};

/// Two loops fill one channel, so their phases must differ.
const TWO_SERVOS: &str = r#"
    network = { capacity = 1, loss = 0.05, slot_time = 0.01 }
    [[plants]]
    name = "servo"
    count = 2
    time = "continuous"
    A = 20
    B = 1
    sample_slots = 4
    delay = 1
    links = [{ name = "up", outputs = [0] }, { name = "down", inputs = [0] }]
"#;

fn checked_again(claim: &Claim) -> Claim {
    let file = ProblemFile::parse(&export::problem(claim).unwrap().json, "").unwrap();
    judged(file.problem().to_builder())
}

fn designed(problem: &Problem) -> Claim {
    slotloop::design(problem, &Settings::default()).unwrap().into_claim()
}

#[test]
fn check_gives_the_same_schedule_phases_gains_and_rates() {
    let servos = designed(ProblemFile::parse(TWO_SERVOS, "").unwrap().problem());
    let phases = |claim: &Claim| Vec::from_iter(claim.problem.plants().iter().map(|plant| plant.phase()));
    assert_ne!(phases(&servos)[0], phases(&servos)[1]);
    let unstable = judged(scheduled(vec![deadbeat("p", 4.0)], &[&[0], &[]]));
    for claim in [servos, awkward(), unstable, every_loop(3, 4, GainKind::Static)] {
        let again = checked_again(&claim);
        let (before, after) = (claim.solution().unwrap(), again.solution().unwrap());
        assert_eq!(
            (again.status(), &after.schedule, phases(&again)),
            (claim.status(), &before.schedule, phases(&claim))
        );
        for (plant, (before, after)) in
            again.problem.plants().iter().zip(before.controllers.iter().zip(&after.controllers))
        {
            assert_eq!((plant.gain(), &after.observer_gain), (before.gain.at(0), &before.observer_gain));
            assert!((after.rate / before.rate - 1.0).abs() < 1e-6, "{}", plant.name());
        }
        assert_eq!(export::problem(&claim).unwrap().warnings, [""; 0]);
    }
}

#[test]
fn periodic_gains_are_left_to_check_with_a_warning() {
    let claim = every_loop(2, 3, GainKind::Periodic);
    assert!(export::problem(&claim).unwrap().warnings[0].contains("cannot hold periodic gains"));
    let again = proved(checked_again(&claim).problem.to_builder());
    assert_eq!(again.solution().unwrap().controllers[4].gain, claim.solution().unwrap().controllers[4].gain);
}

#[test]
fn a_result_without_a_schedule_is_refused() {
    let claim = designed(&Problem::builder(vec![deadbeat("p", 4.0)], 1).build().unwrap());
    assert_eq!(export::problem(&claim), Err(ExportError::NoSchedule { status: Status::Impossible }));
}

fn warnings_of(text: &str, slots: &str) -> Vec<String> {
    ProblemFile::parse(&format!("schedule.slots = {slots}\n{text}"), "").unwrap().warnings()
}

#[test]
fn every_link_whose_tries_do_not_count_is_named_with_the_phase_that_fits() {
    let slots = "[['servo-1/down'], [], ['servo-2/up'], ['servo-1/up', 'servo-2/down']]";
    let warnings = warnings_of(&TWO_SERVOS.replace("capacity = 1", "capacity = 2"), slots);
    let expected = [
        &["`servo-1/up` in slot 3 cannot count", "With phase = 3 every"][..],
        &[
            "`servo-2/up` in slot 2 cannot count",
            "`servo-2/down` in slot 3 cannot count",
            "With phase = 2 every",
        ],
    ];
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    for (warning, phrases) in warnings.iter().zip(expected) {
        assert!(
            phrases.iter().chain(&["export --format problem"]).all(|it| warning.contains(it)),
            "{warning}"
        );
    }
}

#[test]
fn a_default_phase_that_parts_a_measurement_from_its_input_is_warned_of() {
    let servo = TWO_SERVOS.replace("count = 2", "").replace("sample_slots = 4", "sample_slots = 2");
    let slots = "[[], ['servo/up'], ['servo/down'], []]";
    assert!(warnings_of(&servo, slots).concat().contains("set phase = 1 to join them"));
    for phase in [0, 1] {
        assert_eq!(warnings_of(&format!("{servo}phase = {phase}"), slots), [""; 0]);
    }
}
