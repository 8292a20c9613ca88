//! The keys of a network of nodes, in problems and in results.

use serde_json::{Value, json};
use slotloop::files::{ProblemFile, problem_to_json, result_from_json, result_to_json};
use slotloop::{HopLoss, Settings, limits};

use crate::{Folder, assert_says, problem, scheduled};

const MESH: &str = include_str!("version-3/stable-mesh.toml");
const STAR: &str = include_str!("version-3/stable-star.toml");

#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replacen(old, new, 1)
}

fn checked(text: &str) -> Value {
    Folder::with("p.toml", text).run("check p.toml --json").exits(0).json()
}

#[track_caller]
fn assert_rate(plant: &Value, expected: f64) {
    let rate = plant["rate"].as_f64().unwrap();
    assert!((rate - expected).abs() < 1e-7, "{rate} is not {expected}");
}

/// Each edit is refused on the line where it starts.
fn assert_refused(text: &str, edits: &[(&str, &str, &str)]) {
    for &(old, new, cause) in edits {
        let line = text[..text.find(old).unwrap()].matches('\n').count() + 1;
        let run = Folder::with("p.toml", edited(text, old, new)).run("check p.toml").exits(2);
        let error = run.stderr.lines().find(|line| line.contains(cause));
        assert_says(error.unwrap_or_else(|| panic!("{new}: {}", run.stderr)), &format!("p.toml:{line}:"));
    }
}

#[test]
fn a_result_holds_the_network_and_each_transmission_in_full() {
    let result = checked(MESH);
    assert_eq!(result["version"], 3);
    let network = json!({
        "capacity": 3,
        "radios": { "gateway": 2 },
        "wired": [["gateway", "roof"]],
        "channels": [15, 25, 26],
        "hops": [
            { "between": ["tank", "relay"], "loss": 0.1 },
            { "from": "relay", "to": "roof", "loss": 0.2 },
            { "from": "gateway", "to": "valve", "loss": { "by_channel": [0.5, 0.2, 0.1] } },
            { "between": ["pump", "gateway"], "loss": { "transition": [[0.9, 0.1], [0.5, 0.5]], "drop": [0.0, 1.0] } },
        ],
    });
    assert_eq!(result["network"], network);
    let slots = json!([
        ["level:tank>relay@0", "flow:gateway>valve@1", "speed/up:pump>gateway@2"],
        ["level:relay>roof@2"],
        ["speed/down:gateway>pump@1"],
        [],
    ]);
    assert_eq!([&result["slots"], &result["schedule"]["slots"]], [&slots; 2]);
    let plants = result["plants"].as_array().unwrap();
    assert_eq!(Vec::from_iter(plants.iter().map(|plant| &plant["acknowledged"])), [false, true, false]);
    assert_eq!(plants[0]["route"], json!(["tank", "relay", "roof", "gateway"]));
    assert_eq!([&plants[1]["from"], &plants[1]["to"]], ["gateway", "valve"]);
    assert!(plants.iter().all(|plant| plant["loss"].is_null()));
    let links = json!([
        { "name": "up", "outputs": [0], "from": "pump", "to": "gateway", "on_loss": "hold" },
        { "name": "down", "inputs": [0], "route": ["gateway", "pump"], "on_loss": "zero" },
    ]);
    assert_eq!(plants[2]["links"], links);
    // The first packet needs both of its hops, and the second meets each channel once in three samples.
    assert_rate(&plants[0], (1.44_f64 * (1.0 - 0.9 * 0.8)).powf(1.0 / 4.0));
    assert_rate(&plants[1], (2.25_f64.powi(3) * 0.5 * 0.2 * 0.1).powf(1.0 / 12.0));
}

#[test]
fn without_hops_each_link_keeps_its_loss_and_one_without_nodes_its_name() {
    let result = checked(STAR);
    assert_eq!(result["network"], json!({ "capacity": 2 }));
    assert_eq!(result["slots"], json!([["tank:gateway>tank", "old:a>b@1"], ["arm/down:gateway>7"]]));
    let plants = &result["plants"];
    assert_eq!([&plants[0]["loss"], &plants[1]["links"][0]["loss"]], [0.25, 0.1]);
    assert_eq!([&plants[0]["acknowledged"], &plants[2]["acknowledged"]], [&Value::Null, &json!(false)]);
    assert_rate(&plants[0], 1.21 * 0.25_f64.sqrt());
    assert_rate(&plants[1], 1.1025 * 0.1_f64.sqrt());
}

#[test]
fn problems_and_results_read_back() {
    for text in [MESH, STAR] {
        let given = problem(text);
        assert_eq!(problem(&problem_to_json(&given)), given);
        let json = result_to_json(&slotloop::check(&given, &Settings::default()).unwrap());
        assert_eq!(result_to_json(&result_from_json(&json).unwrap()), json);

        let folder = Folder::with("r.json", &json);
        folder.run("export r.json --format problem -o p.json").exits(0);
        let (again, first) = (folder.run("check p.json --json").exits(0).json(), checked(text));
        for key in ["network", "slots", "plants"] {
            assert_eq!(again[key], first[key], "{key}");
        }
    }
}

#[test]
fn only_a_key_that_a_result_holds_raises_its_version() {
    let pair = scheduled("slots = [[\"tank\"], [\"arm\"]]");
    for (old, added, version) in [
        ("K = -1.1", "acknowledged = true", 1),
        ("loss = 0.25", "wired = []\nradios = {}", 1),
        ("K = -1.1", "acknowledged = false", 3),
        ("K = -1.1", "route = [\"a\", \"b\"]", 3),
        ("K = -1.1", "links = [{ name = \"down\", inputs = 0, from = \"a\", to = \"b\" }]", 3),
        ("loss = 0.25", "wired = [[\"a\", \"b\"]]", 3),
    ] {
        let mut text = edited(&pair, old, &format!("{old}\n{added}"));
        if added.starts_with("links") {
            text = edited(&text, "[\"arm\"]", "[\"arm/down\"]");
        }
        assert_eq!(checked(&text)["version"], version, "{added}");
    }
}

#[test]
fn a_link_with_nodes_may_have_a_name_that_looks_like_a_transmission() {
    let text = MESH.replace("\"flow\"", "\"a:b>c@1\"").replace("\"speed", "\"x@y:z");
    let folder = Folder::with("p.toml", text);
    let result = folder.run("check p.toml --json -o r.json").exits(0).json();
    assert_eq!(result["slots"][0][1], "a:b>c@1:gateway>valve@1");
    assert_eq!(result["slots"][2][0], "x@y:z/down:gateway>pump@1");
    folder.run("verify r.json").exits(0);
}

#[test]
fn hops_may_all_take_a_loss_by_channel_from_the_network() {
    let read = problem(&edited(MESH, "loss = 0.1", "loss = { by_channel = [0, 0.5, 1] }"));
    assert_eq!(*read.hops()[0].loss(), HopLoss::ByChannel(vec![0.0, 0.5, 1.0]));
}

#[test]
fn a_fault_in_the_network_names_its_line() {
    let edits = [
        ("loss = 0.2", "loss = 2", "hop `relay>roof`: loss is 2"),
        ("loss = 0.2", "pdr = 0.8", "give loss, which is 1 - pdr"),
        ("from = \"relay\"", "src = \"relay\"", "did you mean `from`?"),
        ("from = \"relay\", ", "", "a hop needs either between"),
        ("to = \"roof\"", "to = \"tank\"", "there is a hop from `relay` to `tank` already"),
        ("to = \"roof\"", "to = \"relay\"", "a hop joins two different nodes"),
        ("to = \"roof\"", "to = \"ro:of\"", "a node cannot be named `ro:of`"),
        ("[\"tank\", \"relay\"]", "[\"tank\"]", "between needs the names of two nodes"),
        ("0.5, 0.2, 0.1", "0.5, 0.2", "hop `gateway>valve`: by_channel has 2 entries"),
        ("0.5, 0.2, 0.1", "0.5, 0.2, -1", "hop `gateway>valve`: by_channel is -1"),
        ("by_channel", "rate = 0.1, by_channel", "stands alone"),
        ("gateway = 2", "gatewya = 2", "did you mean `gateway`?"),
        ("gateway = 2", "gateway = 1.5", "node `gateway`: radios has 1.5"),
        ("{ gateway = 2 }", "2", "a table of nodes"),
        ("[[\"gateway\", \"roof\"]]", "[\"gateway\", \"roof\"]", "an array of nodes for each group"),
        ("[15, 25, 26]", "3", "the number of transmissions in a slot is `capacity`"),
        ("[15, 25, 26]", "[]", "channels is empty"),
        ("[15, 25, 26]", "[15, 25, 15]", "lists 15 twice"),
    ];
    assert_refused(MESH, &edits);
    assert_refused(STAR, &[("loss = 0.25", "hops = []", "hops is empty")]);
    let error = ProblemFile::parse(&edited(MESH, "loss = 0.1\n", ""), ".").unwrap_err();
    assert_eq!(error.line(), Some(7));
    assert_says(error.message(), "hop `tank<>relay`: loss is missing");
}

#[test]
fn a_fault_in_a_link_names_its_line() {
    let edits = [
        ("acknowledged = true", "loss = 0", "loss belongs to the hops"),
        ("name = \"up\"", "name = \"up\", loss = 0.1", "loss belongs to the hops"),
        ("from = \"pump\"", "from = \"pumps\"", "did you mean `pump`?"),
        ("from = \"pump\", ", "", "link `up`: from is missing"),
        ("route = [\"gateway\", \"pump\"]", "route = [\"gateway\", \"Pump\"]", "did you mean `pump`?"),
        ("route = [\"gateway\", \"pump\"]", "route = [\"gateway\", \"tank\"]", "no hop or wire does"),
        ("route = [\"gateway\", \"pump\"]", "route = [\"gateway\", \"roof\"]", "nothing to cross"),
        ("route = [\"gateway\", \"pump\"]", "route = [\"gateway\"]", "at least two nodes"),
        ("route = [\"gateway\", \"pump\"]", "on_loss = \"zero\"", "only one of the links"),
        ("name = \"down\"", "name = \"down\", to = \"tank\"", "not that end of the route"),
    ];
    assert_refused(MESH, &edits);
    assert_refused(
        STAR,
        &[("loss = 0.1", "loss = { by_channel = [0.1] }", "by_channel is the loss of a hop")],
    );
}

#[test]
fn a_fault_in_a_slot_names_its_line() {
    let entry = "level:relay>roof@2";
    let edits = [
        (
            entry,
            "level:relai>roof",
            "slot 1 cannot hold `level:relai>roof`: the network has no node `relai`; did",
        ),
        (entry, "levle:relay>roof", "did you mean `level`?"),
        (entry, "level:tank>relay>roof", "a transmission crosses one hop"),
        (entry, "level:relay>roof@x", "must be a whole number"),
        (entry, "level:relay>roof@3", "below the number of channels"),
        (entry, "level:roof>relay", "no hop from that sender to that receiver"),
        (entry, "level:relay>tank", "not on its link's route"),
        (entry, "level:tank>relay\", \"level:relay>roof", "slot 1 has node `relay` in"),
        (entry, "level:relay>roof@1\", \"flow", "on the same channel offset"),
    ];
    assert_refused(MESH, &edits);
    let edits = [
        ("[\"tank\"", "[\"tank@1\"", "[network] has no channels"),
        ("old:a>b@1", "old:a>b@1:gateway>tank", "its link has no nodes"),
        ("old:a>b@1", "arm/down", "slot 0 has node `gateway` in"),
    ];
    assert_refused(STAR, &edits);
}

#[test]
fn a_result_whose_two_schedules_differ_in_an_offset_is_rejected() {
    let mut result = checked(MESH);
    result["schedule"]["slots"][1][0] = "level:relay>roof@0".into();
    let run = Folder::with("r.json", result.to_string()).run("verify r.json").exits(4);
    assert_says(&(run.stdout + &run.stderr), "slots differs from schedule.slots");
}

#[test]
fn a_network_may_have_more_hops_than_a_problem_may_have_plants() {
    let hops =
        (0..=limits::PLANTS).map(|hop| format!("{{\"from\":{},\"to\":{}}}", hop % 500, 500 + hop / 500));
    let text = format!(
        r#"{{"network": {{"capacity": 1, "loss": 0.1, "hops": [{}]}}, "plants": [{{"A": 1, "B": 1, "from": 0, "to": 500}}]}}"#,
        Vec::from_iter(hops).join(",")
    );
    assert_eq!(problem(&text).hops().len(), limits::PLANTS + 1);
}

#[test]
fn a_certificate_over_eight_bursty_hops_reads_back() {
    let hops = Vec::from_iter((0..8).map(|node| json!({ "from": node, "to": node + 1 })));
    let slots = Vec::from_iter((0..8).map(|node| [format!("far:{node}>{}", node + 1)]));
    let text = json!({
        "network": { "capacity": 1, "loss": { "rate": 0.02, "burst": 2 }, "hops": hops },
        "schedule": { "slots": slots },
        "plants": [{ "name": "far", "modes": { "lost": 1.05, "delivered": 0.5 }, "sample_slots": 8, "from": 0, "to": 8 }],
    });
    let folder = Folder::with("p.json", text.to_string());
    let result = folder.run("check p.json --json -o r.json").exits(0).json();
    assert_eq!(result["plants"][0]["certificate"].as_array().unwrap().len(), 256);
    folder.run("verify r.json").exits(0);
}

#[test]
fn the_papers_matrices_cover_the_slots_until_the_channels_repeat() {
    let losses = [0.5, 0.2, 0.1];
    let text = json!({
        "network": { "capacity": 1, "channels": [11, 12, 13], "hops": [{ "from": "a", "to": "b", "loss": { "by_channel": losses } }] },
        "schedule": { "slots": [["p"], []] },
        "plants": [{ "name": "p", "A": 1.2, "B": 1, "K": -1, "from": "a", "to": "b" }],
    });
    let folder = Folder::with("p.json", text.to_string());
    folder.run("check p.json --lyapunov pq.json").exits(0);
    let document: Value = serde_json::from_str(&folder.read("pq.json")).unwrap();
    let slots = document["plants"][0]["matrices"].as_array().unwrap();
    assert_eq!(slots.len(), 6);
    let at = |slot: usize, key: &str| slots[slot % 6][key][0][0].as_f64().unwrap();
    for slot in 0..6 {
        let loss = if slot % 2 == 1 { losses[(slot + 1) % 3] } else { 1.0 };
        let ahead = (1.0 - loss) * at(slot + 1, "P_delivered") + loss * at(slot + 1, "P_lost");
        for (growth, p, q) in [(0.04, "P_delivered", "Q_delivered"), (1.44, "P_lost", "Q_lost")] {
            assert!(at(slot, q) > 0.0);
            assert!((growth * ahead - at(slot, p) + at(slot, q)).abs() < 1e-9 * at(slot, p), "{slot} {p}");
        }
    }
}
