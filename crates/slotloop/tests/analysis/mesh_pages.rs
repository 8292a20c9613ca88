//! The summary and the report of a result with nodes.

use serde_json::{Value, json};

use crate::Workspace;

/// The way up has two tries and then one, so it arrives with chance (1 − 0.2²) · 0.9. The way down is sent on one
/// channel in even periods and on another in odd ones, and its second try ends after the delay.
fn mesh(relay: &str) -> Value {
    let first = format!("p/up:tank>{relay}@0");
    json!({
        "network": {
            "capacity": 1,
            "loss": 0.2,
            "slot_time": 0.01,
            "channels": [15, 25],
            "hops": [
                { "between": ["tank", relay], "loss": 0.2 },
                { "between": [relay, "gw"], "loss": 0.1 },
                { "from": "gw", "to": "valve", "loss": { "by_channel": [0.5, 0.1] } },
                { "between": ["spare", "gw"], "loss": 0.777 },
            ],
        },
        "schedule": { "slots": [[first], [first], [format!("p/up:{relay}>gw@1")], ["p/down@0"], ["p/down@0"]] },
        "plants": [{
            "name": "p", "time": "continuous", "A": -1, "B": 1, "C": 1, "sample_slots": 5, "delay": 4,
            "controller": { "K": -0.1, "L": 0.5 },
            "links": [
                { "name": "up", "outputs": [0], "route": ["tank", relay, "gw"] },
                { "name": "down", "inputs": [0], "from": "gw", "to": "valve" },
            ],
        }],
    })
}

/// The summary with single spaces, and the page.
fn shown(problem: &Value) -> (String, String) {
    let workspace = Workspace::with(problem);
    let summary = workspace.printed("check problem.json --report page.html");
    let lines = summary.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n");
    (lines.collect(), workspace.read("page.html").unwrap())
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "expected `{part}` in:\n{text}"));
}

#[test]
fn the_summary_has_each_links_transmissions_and_each_nodes_busy_share() {
    assert_has(
        &shown(&mesh("relay")).0,
        &[
            "p/up 0.8640 3 slots (0.03 s) tank>relay 0@0, 1@0\nrelay>gw 2@1\n",
            "p/down 0.7000 4 slots (0.04 s) gw>valve 3@0, 4@0\n",
            "relay 60% 3 of 5 1 2\ngw 60% 3 of 5 2 1\ntank 40% 2 of 5 2 0\nvalve 40% 2 of 5 0 2\n",
            "No transmission uses 1 other node.",
        ],
    );
}

#[test]
fn the_page_states_the_law_of_a_mesh_and_draws_only_what_is_in_use() {
    let (_, page) = shown(&mesh("relay"));
    assert_has(
        &page,
        &[
            "4 of 5 nodes, and 3 of 4 hops",
            "86.4%",
            "repeat together after 10 slots",
            "only if it has ended when the input is applied",
            "share its chain",
            "An observer without acknowledgements",
            // The deadline stands where slot 4 starts, and that slot's try is hollow.
            r#"class="deadlines" d="M40 0v20""#,
            r#"class="late" d="M41 11"#,
        ],
    );
    for untrue in
        ["0% lost", "probability 0.<", "probability 0.777", "acknowledgements tell it", "A try counts up to"]
    {
        assert!(!page.contains(untrue), "{untrue}");
    }
    // Slot t at offset 0 meets entry t mod 2.
    let lane =
        |channel: &str| page.lines().find(|line| line.contains(&format!("<bdi>channel {channel}<"))).unwrap();
    assert_has(lane("25"), &["Slot 1:", "Slot 2:", "Slot 3:", "Slot 5:", "Slot 9:", "5×"]);
    assert_has(lane("15"), &["Slot 0:", "Slot 4:", "Slot 6:", "Slot 7:", "Slot 8:", "5×"]);
}

#[test]
fn a_page_without_a_schedule_gives_the_hops_losses() {
    let mut problem = mesh("relay");
    // The sensor's packet needs two slots, so a delay of one leaves this unstable plant without a schedule.
    problem["schedule"] = json!({});
    (problem["plants"][0]["A"], problem["plants"][0]["delay"]) = (json!(1), json!(1));
    assert_has(
        &Workspace::with(&problem).printed("report result.json -o -"),
        &["0.1 to 0.777", "The hops lose"],
    );
}

#[test]
fn a_nodes_name_stays_text() {
    let (summary, page) = shown(&mesh("<b x=\"\u{1b}[2J&"));
    assert!(!summary.contains('\u{1b}') && !page.contains('\u{1b}') && !page.contains("<b x"));
    assert_has(&page, &["&lt;b x=&quot;"]);
}

#[test]
fn a_large_star_is_cut_short_in_the_summary_and_whole_on_the_page() {
    let plant = |number: usize| json!({ "name": format!("p{number}"), "A": 0.5, "B": 1, "K": -0.1, "from": "gw", "to": format!("n{number}") });
    let (summary, page) = shown(&json!({
        "network": { "capacity": 1, "loss": 0.1 },
        "schedule": { "slots": Vec::from_iter((0..40).map(|number| [format!("p{number}")])) },
        "plants": Vec::from_iter((0..40).map(plant)),
    }));
    assert_has(
        &summary,
        &["The 10 busiest of 41 nodes in use.", "gw 100% 40 of 40 40 0\nn0 2.5% 1 of 40 0 1\n"],
    );
    assert!(!summary.contains("n39 2.5%"));
    assert_eq!((page.matches("<option").count(), page.matches(": busy in ").count()), (40, 41));
}
