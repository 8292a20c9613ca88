//! Files in each version of the formats must always open and verify. Never rewrite them; add new ones.

use slotloop::files::{ProblemFile, read_result};
use slotloop::{Status, Verification, verify};

use crate::project;

fn assert_opens(version: usize, name: &str, status: Status) {
    let path = project(&format!("crates/slotloop/tests/commands/version-{version}")).join(name);
    let problem = ProblemFile::read(path.with_extension("toml")).unwrap().into_problem();
    let claim = read_result(path.with_extension("json")).unwrap();
    assert_eq!(claim.status(), status, "{name}");
    assert_eq!(problem.schedule(), claim.problem.schedule(), "{name}");
    assert_eq!(problem.hops(), claim.problem.hops(), "{name}");
    for (given, stored) in problem.plants().iter().zip(claim.problem.plants()) {
        assert_eq!((given.name(), given.gain(), given.loss()), (stored.name(), stored.gain(), stored.loss()));
        assert_eq!((given.kind(), given.is_tuned()), (stored.kind(), stored.is_tuned()));
        if !given.sample_choices().any(|slots| slots == stored.sample_slots()) {
            assert_eq!((given.sample_slots(), given.delay()), (stored.sample_slots(), stored.delay()));
        }
    }
    match verify(&claim) {
        Verification::Confirmed(_) => assert_ne!(status, Status::Undecided),
        Verification::Unchecked(_) => assert_eq!(status, Status::Undecided, "{name}"),
        Verification::Rejected(reason) => panic!("{name}: {reason}"),
    }
}

#[test]
fn version_1_problems_open_and_their_results_verify() {
    for (name, status) in [
        ("stable-every-key", Status::Stable),
        ("unstable", Status::Unstable),
        ("impossible-shares", Status::Impossible),
        ("impossible-slots", Status::Impossible),
        ("impossible-unreachable", Status::Impossible),
        ("impossible-given-slots", Status::Impossible),
        ("impossible-hidden-mode", Status::Impossible),
        ("impossible-loss", Status::Impossible),
        ("undecided", Status::Undecided),
    ] {
        assert_opens(1, name, status);
    }
}

#[test]
fn version_2_problems_open_and_their_results_verify() {
    for (name, status) in [
        ("stable-every-loop", Status::Stable),
        ("unstable-late-sensor", Status::Unstable),
        ("impossible-case-splits", Status::Impossible),
        ("impossible-cases-with-exclusion", Status::Impossible),
        ("impossible-families", Status::Impossible),
    ] {
        assert_opens(2, name, status);
    }
}

#[test]
fn version_3_problems_open_and_their_results_verify() {
    for name in ["stable-mesh", "stable-star", "stable-specification", "stable-tuned"] {
        assert_opens(3, name, Status::Stable);
    }
    assert_opens(3, "undecided-choices", Status::Undecided);
    assert_opens(3, "unmet-variant", Status::Unstable);
}
