//! What `margins` and `simulate` say when they give less than it seems.

use serde_json::{Value, json};

use crate::{Workspace, two_plants};

#[test]
fn an_edit_that_also_changes_a_model_gets_a_warning() {
    let observer = json!({ "C": 1, "controller": { "K": -0.5, "L": 0.9 } });
    let predictor = json!({ "K": -0.5, "on_loss": "predict" });
    for (mut plant, edited, has_model) in [
        (observer.clone(), "B", true),
        (observer, "C", true),
        (predictor, "A", true),
        (json!({ "K": -0.5 }), "A", false),
    ] {
        (plant["A"], plant["B"]) = (json!(1.1), json!(1));
        let workspace =
            Workspace::with(&json!({ "network": { "capacity": 1, "loss": 0.1 }, "plants": [plant] }));
        let warns = |command: &str| {
            let output = workspace.run(&format!("{command} result.json"));
            assert!(output.status.success());
            String::from_utf8_lossy(&output.stderr).contains("looks edited")
        };
        assert_eq!(["margins", "simulate"].map(warns), [false; 2]);
        let mut result: Value = serde_json::from_str(&workspace.read("result.json").unwrap()).unwrap();
        result["plants"][0][edited] = json!([[1.2]]);
        workspace.write("result.json", result);
        assert_eq!(["margins", "simulate"].map(warns), [has_model; 2], "{edited}");
    }
}

#[test]
fn margins_that_run_out_of_time_say_so_first() {
    let workspace = Workspace::with(&two_plants(["arm", "tank"], 0.05));
    let output = workspace.run("margins result.json --time-limit 0");
    assert_eq!(output.status.code(), Some(3));
    assert!(output.stdout.starts_with(b"The run was stopped early"));
}

#[test]
fn a_shortened_horizon_is_named() {
    // Five periods are 3,000 slots, but 2 plants with 1,000 paths each leave room for 2,500.
    let mut problem = two_plants(["arm", "tank"], 0.05);
    problem["schedule"] =
        json!({ "slots": Vec::from_iter([["arm"], ["tank"]].into_iter().cycle().take(600)) });
    let workspace = Workspace::with(&problem);
    workspace.printed("check problem.json -o result.json");
    let output = workspace.run("simulate result.json --paths 1000");
    assert!(String::from_utf8_lossy(&output.stderr).contains("shortened from 3000 slots to 2500"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("2,500 slots, shortened from 3,000"));
    assert!(workspace.run("simulate result.json --runs 1").stderr.is_empty());
}
