//! Inputs that once got a wrong, unproved or useless answer.

use serde_json::{Value, json};

use crate::{Folder, assert_says, project};

fn reported(name: &str) -> Folder {
    Folder::with(
        "in.json",
        std::fs::read(project("crates/slotloop/tests/commands/reported").join(name)).unwrap(),
    )
}

#[test]
fn a_no_about_an_observers_half_has_a_proof() {
    for name in ["observer-no-1", "observer-no-2", "observer-no-3", "near-boundary-no"] {
        let folder = reported(&format!("{name}.json"));
        assert_eq!(folder.run("design in.json --json -o out.json").exits(1).json()["status"], "impossible");
        folder.run("verify out.json").exits(1);
    }
}

#[test]
fn a_growth_proves_nothing_of_the_other_side() {
    let folder = reported("observer-no-2.json");
    let result = folder.run("design in.json --json").exits(1);
    assert_eq!(result.json()["version"], 3);
    let swapped = result.stdout.replace("\"sensors\"", "\"x\"").replace("\"actuators\"", "\"sensors\"");
    folder.write("out.json", swapped.replace("\"x\"", "\"actuators\""));
    folder.run("verify out.json").exits(4);
}

#[test]
fn a_false_no_is_rejected() {
    reported("huge-capacity.json").run("verify in.json").exits(4);
    reported("schedule-ignored.json").run("verify in.json").exits(4);
}

#[test]
fn equal_diagonal_blocks_keep_the_rates_digits() {
    // The slowest mode is a pole at −0.5 that no feedback moves, and a slot lasts 0.01 s.
    let result = reported("repeated-poles.json").run("check in.json --json").exits(0).json();
    assert!((result["plants"][0]["rate"].as_f64().unwrap() - (-0.01_f64).exp()).abs() < 1e-8);
}

#[test]
fn a_rate_that_time_cut_short_is_said_not_to_be_computed() {
    let run = reported("long-delay.json").run("check in.json --json --time-limit 0.001").exits(3);
    assert_says(&run.stdout, "rate not computed");
    assert!(!run.stdout.contains("e308") && !run.stdout.contains("e+308"));
}

#[test]
fn a_mistuned_loop_ends_the_search_by_itself() {
    let result = reported("mistuned.json").run("design in.json --json --time-limit 1000").exits(3).json();
    assert_says(result["advice"][0].as_str().unwrap(), "fails on links that lose nothing");
}

#[test]
fn an_overloaded_network_names_a_capacity_that_works() {
    let folder = reported("overloaded.json");
    let result = folder.run("design in.json --json --time-limit 1000").json();
    assert_says(result["advice"][0].as_str().unwrap(), "of the 60 plants");
    let mut problem: Value = serde_json::from_str(&folder.read("in.json")).unwrap();
    problem["network"]["capacity"] = result["enough_capacity"].clone();
    folder.write("in.json", problem.to_string());
    folder.run("design in.json --objective feasible").exits(0);
}

#[test]
fn enough_capacity_is_the_least_where_counting_is_exact() {
    // With one slot in two the rate is 4 · 0.1^½ > 1, so each of the five plants needs both slots.
    let plants = json!([{ "count": 5, "A": 2, "B": 1, "K": -2 }]);
    let problem =
        json!({ "network": { "capacity": 2, "loss": 0.1 }, "schedule": { "period": 2 }, "plants": plants });
    let result = Folder::with("in.json", problem.to_string()).run("design in.json --json").exits(1).json();
    assert_eq!(result["enough_capacity"], 5);
    assert_says(result["advice"][0].as_str().unwrap(), "for 2 of the 5 plants");
}
