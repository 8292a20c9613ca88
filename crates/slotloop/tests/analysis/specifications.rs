//! Steps, margins, sweeps and pages of plants with dead time, limits and variants, through their result files.

use serde_json::{Value, json};

use crate::Workspace;

/// 2 / (s + 1) with a dead time of 1.2 s, sampled every 0.5 s, after `check`.
fn lag(more: Value) -> Workspace {
    let mut plant = json!({
        "name": "lag", "time": "continuous", "num": [2], "den": [1, 1], "dead_time": 1.2,
        "load": { "rms": 1, "time": 9 }, "V": 0.01, "controller": { "kp": 0.25, "ki": 0.1 },
    });
    plant.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    plant.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    checked(&json!({
        "network": { "capacity": 1, "loss": 0, "slot_time": 0.5 },
        "schedule": { "slots": [["lag"]] },
        "plants": [plant],
    }))
}

fn checked(problem: &Value) -> Workspace {
    let workspace = Workspace(tempfile::TempDir::new().unwrap());
    workspace.write("problem.json", problem);
    workspace.run("check problem.json -o result.json");
    workspace
}

fn page(workspace: &Workspace) -> String {
    workspace.printed("report result.json -o -")
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= tolerance, "{found}, not {expected}");
}

#[test]
fn a_load_step_skips_the_dead_time_of_a_stored_plant() {
    for controller in [json!({}), json!({ "controller": null })] {
        let step =
            lag(controller).document("simulate result.json --load -3 --runs 1")["plants"][0]["step"].take();
        assert_eq!((&step["time"][3], &step["settled"]), (&json!(1.5), &json!(true)));
        assert_near(&step["outputs"][0]["mean"][3], -6.0 * (1.0 - (-1.5_f64).exp()), 1e-12);
        assert!(step["outputs"][0]["overshoot"].is_null());
    }
}

#[test]
fn integral_action_reaches_the_setpoint_with_the_error_that_its_gain_implies() {
    // Without overshoot, the integral of the error is the last input over ki.
    let workspace = lag(json!({}));
    let step =
        workspace.document("simulate result.json --setpoint 4 --steps 400 --runs 1")["plants"][0]["step"]
            .take();
    assert_near(&step["outputs"][0]["final_value"], 4.0, 1e-9);
    assert_near(&step["inputs"][0]["mean"][400], 2.0, 1e-9);
    assert_near(&step["outputs"][0]["iae"], 2.0 / 0.1 - 0.25 * 4.0, 1e-6);
    let summary = workspace.printed("simulate result.json --setpoint 4 --svg step.svg --csv step.csv");
    assert!(summary.starts_with("The exact response to a setpoint of 4, from rest."), "{summary}");
    assert!(workspace.read("step.svg").unwrap().contains("perfect network"));
    assert!(
        workspace
            .read("step.csv")
            .unwrap()
            .starts_with("plant,signal,time,mean,deviation,perfect\nlag,y0,0.0,")
    );
    workspace.assert_refused("simulate result.json --setpoint 1,2", 2, "one for each output");
}

#[test]
fn a_model_that_no_longer_fits_its_plant_is_not_used() {
    let workspace = lag(json!({}));
    let mut result: Value = serde_json::from_str(&workspace.read("result.json").unwrap()).unwrap();
    result["plants"][0]["sampled_from"]["dead_time"] = json!([1.3]);
    workspace.write("edited.json", &result);
    workspace.assert_refused("simulate edited.json --load 1", 2, "sampled_from does not give");
    let delay = workspace.document("margins edited.json")["plants"][0]["delay_margin"].take();
    assert_near(&delay["at_most"], delay["at_least"].as_f64().unwrap() + 0.5, 0.0);

    result["plants"][0]["sampled_from"]["inputs"] = json!([1]);
    workspace.write("edited.json", &result);
    workspace.assert_refused("margins edited.json", 2, "input");
}

#[test]
fn check_turns_unstable_just_where_the_margins_say() {
    let margin = lag(json!({})).document("margins result.json")["plants"][0].take();
    let [gain, delay] =
        [&margin["gain_margin"]["up"], &margin["delay_margin"]["at_least"]].map(|it| it.as_f64().unwrap());
    for (share, status) in [(0.9999, "stable"), (1.0001, "unstable")] {
        for variant in [json!({ "gain": gain * share }), json!({ "dead_time": 1.2 + delay * share })] {
            let result = lag(json!({ "variants": [variant] })).read("result.json").unwrap();
            assert_eq!(serde_json::from_str::<Value>(&result).unwrap()["status"], status, "{variant}");
        }
    }
}

#[test]
fn an_unmet_result_is_analysed_and_its_page_names_the_worst_variant() {
    let workspace = lag(json!({
        "limits": [{ "name": "<error>", "output": 0, "rms": 0.01 }],
        "variants": [{ "name": "weak", "gain": 0.5 }, { "name": "strong", "gain": 1.5 }],
    }));
    assert!(workspace.printed("margins result.json").contains("stability of the nominal plant"));
    let page = page(&workspace);
    for text in [
        "Unmet</h1>",
        "&lt;error&gt; (output 0)",
        "input 0",
        "nothing between them",
        "id=\"steps\"",
        "A dead time is",
    ] {
        assert!(page.contains(text), "{text}");
    }
    assert!(page.contains("strong <span class=\"flag\">worst"));
}

#[test]
fn a_page_does_not_pass_the_nominal_rate_off_as_the_worst() {
    let page = page(&lag(
        json!({ "limits": [{ "output": 0, "rms": 9 }], "variants": [{ "name": "wild", "gain": 9 }] }),
    ));
    for text in ["Unstable</h1>", "Worst nominal rate", "wild <span class=\"flag\">worst", ">unstable</td>"] {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn a_sweep_compares_sample_times_by_the_continuous_cost() {
    // Deadbeat control of an integrator costs h / 2 for the noise within a sample, and h / 3 for that of the one before.
    let problem = |weights: &str| {
        let plant = json!({ "name": "p", "time": "continuous", "weights": weights, "A": 0, "B": 1, "K": -0.5, "R": 0, "delay": 0 });
        checked(&json!({ "network": { "capacity": 1, "loss": 0, "slot_time": 0.5 }, "plants": [plant] }))
    };
    let sweep = problem("continuous").document("sweep problem.json --sample-slots 1,4");
    assert_near(&sweep["cells"][1]["cost"], 2.0 * (0.5 + 1.0 / 3.0), 1e-9);
    assert!(sweep.get("warnings").is_none());
    let sweep = problem("sample").document("sweep problem.json --sample-slots 1,4");
    assert!(sweep["warnings"][0].as_str().unwrap().contains("cannot be compared"));
}

#[test]
fn a_sweep_shows_an_unmet_limit_as_such() {
    // E x² is 1 / (1 − 4 p), which is 4 at a loss of 0.1875.
    let plant = json!({ "name": "p", "A": 2, "B": 1, "K": -2, "from": "a", "to": "b", "limits": [{ "state": 0, "rms": 2 }] });
    let workspace = checked(&json!({
        "network": { "capacity": 1, "loss": 0.1 }, "schedule": { "slots": [["p"]] }, "plants": [plant],
    }));
    let sweep = workspace.document("sweep problem.json --loss 0.18,0.19,0.3");
    assert_eq!(
        [0, 1, 2].map(|cell| sweep["cells"][cell]["status"].as_str().unwrap()),
        ["stable", "unmet", "unstable"]
    );
    let summary = workspace.printed("sweep problem.json --loss 0.18,0.19,0.3 --svg map.svg");
    assert!(summary.starts_with("Of 3 cells: 1 stable, 1 unmet, 1 unstable"), "{summary}");
    assert!(workspace.read("map.svg").unwrap().contains(">unmet<"));
}
