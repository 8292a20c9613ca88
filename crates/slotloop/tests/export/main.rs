//! Exports: what they hold, what they refuse, and that their C runs as proved.

mod acknowledgements;
mod c_header;
mod command;
mod compiling;
mod contiki;
mod floats;
mod forwarding;
mod hazards;
mod loops;
mod nodes;
mod options;
mod problem;
mod relays;
mod runtime;
mod steps;
mod tables;

use slotloop::{Claim, Loss, Plant, Problem, ProblemBuilder, Schedule, Settings, Status};

/// Names that would be a formula, end a comment or a string, or give the same identifier.
const AWKWARD_NAMES: [&str; 12] = [
    "=1+1",
    "a*/ #error x /*",
    "q\"\\\n??/",
    "a-b",
    "a_b",
    "A B",
    "a_b_n3",
    "温度",
    "ρ🙂1",
    "{{ period }}",
    "idle, \"or\" not",
    "%s\u{1}7",
];

/// x⁺ = a x + u with a deadbeat gain. Served in k of ℓ slots, its rate is a² · 0.1^(k/ℓ).
fn deadbeat(name: &str, a: f64) -> Plant {
    Plant::builder(name, [[a]], [[1.0]], Loss::independent(0.1).unwrap()).gain([[-a]]).build().unwrap()
}

fn scheduled(plants: Vec<Plant>, slots: &[&[usize]]) -> ProblemBuilder {
    let capacity = slots.iter().map(|slot| slot.len()).max().unwrap().max(1);
    Problem::builder(plants, capacity)
        .schedule(Schedule::new(slots.iter().map(|slot| slot.to_vec()).collect()))
}

fn judged(problem: ProblemBuilder) -> Claim {
    slotloop::check(&problem.build().unwrap(), &Settings::default()).unwrap().into_claim()
}

fn proved(problem: ProblemBuilder) -> Claim {
    let claim = judged(problem);
    assert_eq!(claim.status(), Status::Stable, "{:?}", claim.explanation());
    claim
}

/// Every awkward name, served together in slot 0; slot 1 is free.
fn awkward() -> Claim {
    let plants = AWKWARD_NAMES.map(|name| deadbeat(name, 1.1)).to_vec();
    proved(scheduled(plants, &[&Vec::from_iter(0..AWKWARD_NAMES.len()), &[]]))
}
