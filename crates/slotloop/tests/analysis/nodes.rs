//! The analyses of a network of nodes.

use serde_json::{Value, json};

use crate::Workspace;

/// A packet goes straight to `g`, and also through `<r`. Where both ways fail, which is in 14% of the
/// samples, x² triples; otherwise it is 0.
fn two_paths() -> Value {
    let hop = |from, to, loss| json!({ "from": from, "to": to, "loss": loss });
    json!({
        "network": { "capacity": 1, "hops": [hop("s", "g", 0.5), hop("s", "<r", 0.2), hop("<r", "g", 0.1)] },
        "schedule": { "slots": [["p/up:s>g"], ["p/up:s><r"], ["p/up:<r>g"]] },
        "plants": [{
            "name": "p", "sample_slots": 3, "modes": { "lost": 3_f64.sqrt(), "up": 0 },
            "links": [{ "name": "up", "from": "s", "to": "g" }],
        }],
    })
}

fn checked() -> Workspace {
    let workspace = Workspace(tempfile::TempDir::new().unwrap());
    workspace.write("problem.json", two_paths());
    workspace.printed("check problem.json -o result.json");
    workspace
}

#[test]
fn every_form_of_the_margins_names_the_critical_hop() {
    let workspace = checked();
    let hop = &workspace.document("margins result.json")["plants"][0]["critical_hop"];
    assert_eq!([&hop["name"], &hop["loss"], &hop["survives"]], [&json!("s><r"), &json!(0.2), &json!(false)]);
    assert!((hop["rate"].as_f64().unwrap() - 1.5_f64.cbrt()).abs() < 1e-9, "{hop}");
    let summary = workspace.printed("margins result.json");
    assert!(summary.contains("critical hop: 0 of 1 plant.") && summary.contains("s><r"), "{summary}");
    let table = workspace.printed("margins result.json --csv -");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == 17), "{table}");
    assert_eq!([rows[0][12], rows[1][12], rows[2][12]], ["survives", "false", ""]);
    let page = workspace.printed("margins result.json --html -");
    assert!(page.contains("s&gt;&lt;r") && !page.contains("s><r"));
}

#[test]
fn a_sweep_checks_the_given_schedule_and_says_so() {
    // With a loss p on every hop, both ways fail with chance p² (2 − p), which passes 1/3 at 0.466.
    let (workspace, command) = (checked(), "sweep problem.json --loss 0.46,0.47");
    let found = workspace.document(command);
    assert_eq!([&found["cells"][0]["status"], &found["cells"][1]["status"]], ["stable", "unstable"]);
    assert_eq!(found["given_schedule"], true);
    let summary = workspace.printed(command);
    assert!(
        summary.contains("1 stable, 1 unstable, 0 undecided") && summary.contains("own schedule"),
        "{summary}"
    );
    let picture = workspace.printed(&format!("{command} --svg -"));
    assert!(picture.contains(">unstable<") && !picture.contains("fill=\"\""));
}

#[test]
fn a_sweep_does_not_change_the_network_under_a_given_schedule() {
    let workspace = checked();
    for axis in ["capacity 3,6", "period 3,6", "sample-slots 3,6", "radios g=1,2"] {
        workspace.assert_refused(&format!("sweep problem.json --{axis}"), 2, "leave out schedule.slots");
    }
}

/// Two deadbeat loops whose x² grows fourfold without a packet. With one radio at the hub they take turns.
fn star(hub: &str) -> Workspace {
    let plant = |name| json!({ "name": name, "A": 2, "B": 1, "K": -2, "from": hub, "to": name });
    Workspace::with(&json!({
        "network": { "capacity": 2, "loss": 0.05, "radios": { hub: 5 } },
        "schedule": { "period": 2 },
        "plants": [plant("p"), plant("q")],
    }))
}

#[test]
fn a_faulty_axis_of_radios_is_refused_with_its_cause() {
    let workspace = star("gateway");
    for (axis, cause) in [
        ("gatewya=1:2", "did you mean `gateway`"),
        ("1:2", "name the node too"),
        ("gateway=0:2", "at least 1"),
        ("gateway=1:2 --radios p=1:2", "multiple times"),
    ] {
        workspace.assert_refused(&format!("sweep problem.json --radios {axis}"), 2, cause);
    }
}

#[test]
fn a_sweep_designs_for_each_number_of_radios() {
    // In turns the loops need a loss below 1/16, and side by side one below 1/4.
    let (workspace, command) = (star("<g=1"), "sweep problem.json --loss 0.05,0.2,0.3 --radios <g=1=2,1");
    let found = workspace.document(&format!("{command} --objective decay"));
    assert_eq!([&found["node"], &found["radios"]], [&json!("<g=1"), &json!([1, 2])]);
    assert_eq!(found["least_radios"], json!([1, 2, null]));
    for (cell, radios, rate) in [(0, 1, 0.8_f64.sqrt()), (3, 2, 0.2), (4, 2, 0.8)] {
        let cell = &found["cells"][cell];
        assert!(
            cell["radios"] == radios && (cell["worst_rate"].as_f64().unwrap() - rate).abs() < 1e-9,
            "{cell}"
        );
    }
    let summary = workspace.printed(command);
    assert!(
        summary.contains("3 stable, 3 impossible") && summary.contains("fewest stable radios"),
        "{summary}"
    );
    let table = workspace.printed(&format!("{command} --csv -"));
    let last_column = table.lines().filter_map(|line| line.rsplit(',').next());
    assert_eq!(Vec::from_iter(last_column), ["radios", "1", "1", "1", "2", "2", "2"]);
    let page = workspace.printed(&format!("{command} --html -"));
    assert!(page.contains("radios of &lt;g=1") && !page.contains("<g=1"));
}
