//! Files in version 1 of the formats must always open and verify. Never rewrite them; add new ones.

use slotloop::files::{ProblemFile, read_result};
use slotloop::{Status, Verification, verify};

use crate::project;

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
        let path = project("crates/slotloop/tests/commands/version-1").join(name);
        let problem = ProblemFile::read(path.with_extension("toml")).unwrap().into_problem();
        let claim = read_result(path.with_extension("json")).unwrap();
        assert_eq!(claim.status(), status, "{name}");
        assert_eq!(problem.schedule(), claim.problem.schedule(), "{name}");
        for (given, stored) in problem.plants().iter().zip(claim.problem.plants()) {
            assert_eq!(
                (given.name(), given.gain(), given.link()),
                (stored.name(), stored.gain(), stored.link())
            );
        }
        match verify(&claim) {
            Verification::Confirmed(_) => assert_ne!(status, Status::Undecided),
            Verification::Unchecked(_) => assert_eq!(status, Status::Undecided, "{name}"),
            Verification::Rejected(reason) => panic!("{name}: {reason}"),
        }
    }
}
