//! The analyses of a loop with two links and a sample of several slots.

use serde_json::{Value, json};

use crate::Workspace;

/// ẋ = u with u = −x, sampled every 0.4 s from slot 1 on. The last try of `<up>` comes too late to count.
fn cart() -> Value {
    json!({
        "network": { "capacity": 1, "loss": 0.1, "slot_time": 0.1 },
        "schedule": { "slots": [["cart/<up>"], ["cart/<up>"], ["cart/=down"], ["cart/=down"]] },
        "plants": [{
            "name": "cart", "time": "continuous", "A": 0, "B": 1, "K": -1, "sample_slots": 4, "phase": 1, "delay": 2,
            "links": [{ "name": "<up>", "outputs": [0], "on_loss": "zero" }, { "name": "=down", "inputs": [0] }],
        }],
    })
}

fn checked() -> Workspace {
    let workspace = Workspace(tempfile::TempDir::new().unwrap());
    workspace.write("problem.json", cart());
    workspace.run("check problem.json -o result.json");
    workspace
}

#[test]
fn margins_list_each_link_under_its_plant() {
    let workspace = checked();
    let plant = &workspace.document("margins result.json")["plants"][0];
    assert_eq!([&plant["links"][0]["name"], &plant["links"][1]["name"]], ["<up>", "=down"]);
    // Any delivery at all steadies an integrator.
    assert!(plant["critical_loss"].as_f64().unwrap() > 0.999);
    let table = workspace.printed("margins result.json --csv -");
    let links: Vec<_> = table.lines().map(|line| line.rsplit(',').nth(4).unwrap()).collect();
    assert_eq!(links, ["link", "", "<up>", "\"'=down\""]);
    assert!(workspace.printed("margins result.json").contains("\n  =down "));
}

#[test]
fn an_input_starts_to_act_after_the_delay_and_the_state_moves_at_samples() {
    let workspace = checked();
    workspace.write("log.csv", format!("lost\n{}", "0\n".repeat(8)));
    let command = "simulate result.json --replay log.csv --initial 1 --signals";
    let plant = &workspace.document(command)["plants"][0];
    let rounded = |curve: &Value| -> Vec<_> {
        curve.as_array().unwrap().iter().map(|value| (value.as_f64().unwrap() * 1e9).round() / 1e9).collect()
    };
    assert_eq!(rounded(&plant["outputs"][0]["mean"]), [1.0, 1.0, 1.0, 1.0, 1.0, 0.8, 0.8, 0.8, 0.8]);
    assert_eq!(rounded(&plant["inputs"][0]["paths"][0]), [0.0, 0.0, 0.0, -1.0, -1.0, -1.0, -1.0, -0.8]);
    let table = workspace.printed(&format!("{command} --csv -"));
    assert!(
        table.lines().next().unwrap().ends_with("y0_mean,y0_rms,y0_run_1,u0_mean,u0_rms,u0_run_1"),
        "{table}"
    );
    assert!(table.ends_with(",,,\n"), "no input acts at the last instant: {table}");
    assert!(workspace.printed(&format!("{command} --svg -")).contains("cart, input 0"));
}

#[test]
fn a_sweep_maps_the_cost_against_sample_and_delay() {
    let workspace = Workspace::with(&json!({
        "network": { "capacity": 1, "loss": 0, "slot_time": 0.1 },
        "plants": [{ "name": "cart", "time": "continuous", "A": 0, "B": 1, "K": -1, "R": 0, "W": 0.1 }],
    }));
    let command = "sweep problem.json --delay 0:1 --sample-slots 1,4";
    let found = workspace.document(command);
    assert_eq!((&found["objective"], &found["delays"]), (&json!("cost"), &json!([0, 1])));
    // Without a delay, x⁺ = (1 − h) x + w has the variance 1 / (2 − h).
    let cell = &found["cells"][2];
    assert_eq!((&cell["delay"], &cell["sample_slots"]), (&json!(0), &json!(4)));
    assert!((cell["cost"].as_f64().unwrap() - 0.625).abs() < 1e-9, "{cell}");
    let summary = workspace.printed(command);
    assert!(
        summary.contains("lowest, 0.5263, at delay 0, sample slots 1") && summary.contains("W is scaled"),
        "{summary}"
    );
    assert!(workspace.printed(&format!("{command} --svg -")).contains(">0.6250<"));
}

#[test]
fn the_page_tells_what_each_link_gets() {
    let page = checked().printed("report result.json -o -");
    // One try up and two down count: 0.9 · 0.99.
    for expected in
        [">89.1%<", "late tries", "try that cannot count", "2 slots (200 ms)", "&lt;up&gt;", "Warnings"]
    {
        assert!(page.contains(expected), "{expected}");
    }
    assert!(!page.contains("<up>") && !page.contains("not sent again"));
}

#[test]
fn margins_say_when_a_link_alone_is_weaker_than_all_together() {
    // Only `down` without `up` upsets it: the rate is 0.1 + 2.9 up (1 − down), which a common loss keeps below 1.
    let [calm, upset] = [0.1_f64, 3.0].map(f64::sqrt);
    let modes = json!({ "lost": calm, "up": calm, "down": upset, "up+down": calm });
    let workspace = Workspace::with(&json!({
        "network": { "capacity": 2, "loss": 0.1 },
        "schedule": { "slots": [["p/up", "p/down"]] },
        "plants": [{ "name": "p", "links": [{ "name": "up" }, { "name": "down" }], "modes": modes }],
    }));
    workspace.printed("check problem.json -o result.json");
    let summary = workspace.printed("margins result.json");
    assert!(summary.contains("0.344828") && summary.contains("when one link worsens alone"), "{summary}");
    assert!(summary.starts_with("No plant turns unstable as all its links worsen together"), "{summary}");
}
