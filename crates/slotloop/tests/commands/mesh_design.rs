//! `design` on networks of nodes. A packet that arrives brings x to 0, so a sample scales E x² by a² times the
//! chance of a loss.

use serde_json::{Value, json};

use crate::{Folder, assert_says};

fn hops(list: &[(&str, &str, Value)]) -> Value {
    list.iter().map(|(a, b, loss)| json!({ "between": [a, b], "loss": loss })).collect()
}

/// One loop from `s` to `g`, with one sample in a period and one transmission in a slot.
fn one_loop(a: f64, slots: usize, hops: Value) -> Value {
    let modes = json!({ "lost": a, "delivered": 0 });
    json!({
        "network": { "capacity": 1, "hops": hops },
        "schedule": { "period": slots },
        "plants": [{ "name": "p", "sample_slots": slots, "modes": modes, "from": "s", "to": "g" }],
    })
}

/// Loops that the hub serves one at a time, although the network has room for two. Each loses 10%.
fn star(a: f64, loops: usize) -> Value {
    let plant = |index| json!({ "A": a, "B": 1, "K": -a, "from": "hub", "to": format!("valve-{index}") });
    json!({ "network": { "capacity": 2, "loss": 0.1 }, "plants": Value::from_iter((0..loops).map(plant)) })
}

/// An observer to design, and a gain to design, behind a bursty relay.
fn without_gains() -> Value {
    let links = json!([
        { "name": "up", "outputs": [0], "from": "s", "to": "g" },
        { "name": "down", "inputs": [0], "from": "g", "to": "s" },
    ]);
    let hops = hops(&[("s", "r", json!({ "rate": 0.1, "burst": 2 })), ("r", "g", json!(0.05))]);
    json!({
        "network": { "capacity": 2, "hops": hops },
        "schedule": { "max_period": 16 },
        "plants": [
            { "name": "p", "A": 1.1, "B": 1, "C": 1, "sample_slots": 8, "links": links },
            { "name": "q", "A": 1.1, "B": 1, "sample_slots": 4, "from": "g", "to": "r" },
        ],
    })
}

/// The stable result. `verify` confirms it, and `check` has no warning of a transmission that cannot count.
#[track_caller]
fn designed(problem: &Value, options: &str) -> Value {
    let folder = Folder::with("p.json", problem.to_string());
    let result = folder.run(format!("design p.json --json -o r.json {options}").trim_end()).exits(0).json();
    folder.run("verify r.json").exits(0);
    folder.run("export r.json --format problem -o again.json").exits(0);
    assert_eq!(folder.run("check again.json").exits(0).stderr, "");
    result
}

#[track_caller]
fn assert_growth(result: &Value, slots: i32, expected: f64) {
    let rates = result["plants"].as_array().unwrap().iter().map(|plant| plant["rate"].as_f64().unwrap());
    let growth = rates.fold(0.0, f64::max).powi(slots);
    assert!((growth / expected - 1.0).abs() < 1e-6, "{growth} for {expected}, under {}", result["slots"]);
}

#[test]
fn a_relay_beats_the_path_with_the_fewest_expected_transmissions_unless_the_route_is_given() {
    // Straight takes 2 transmissions on average, and the relay 2.2.
    let mut problem =
        one_loop(1.5, 2, hops(&[("s", "g", json!(0.5)), ("s", "r", json!(0.1)), ("r", "g", json!(0.1))]));
    assert_growth(&designed(&problem, ""), 2, 2.25 * 0.19);
    let plant = problem["plants"][0].as_object_mut().unwrap();
    plant.retain(|key, _| key != "from" && key != "to");
    plant.insert("route".into(), json!(["s", "g"]));
    assert_growth(&designed(&problem, ""), 2, 2.25 * 0.25);
}

#[test]
fn the_weak_hop_gets_the_retries_and_a_wire_takes_no_slot() {
    let mut problem = one_loop(2.0, 4, hops(&[("s", "a", json!(0.01)), ("b", "g", json!(0.5))]));
    problem["network"]["wired"] = json!([["a", "b"]]);
    assert_growth(&designed(&problem, ""), 4, 4.0 * (1.0 - 0.99 * 0.875));
}

#[test]
fn dead_channels_are_avoided() {
    let mut problem = one_loop(2.0, 2, hops(&[("s", "g", json!({ "by_channel": [1, 0.1] }))]));
    problem["network"]["channels"] = json!([11, 12]);
    assert_growth(&designed(&problem, ""), 2, 4.0 * 0.01);
}

#[test]
fn bursts_are_met_with_two_paths() {
    // A fade lasts into the next slot with chance 1/2. Three tries on one path leave a growth of 1.25.
    let fading = json!({ "rate": 0.2, "burst": 2 });
    let paths = [("s", "a", fading.clone()), ("a", "g", json!(0)), ("s", "b", fading), ("b", "g", json!(0))];
    let bad_again = 0.2 + 0.8 * 0.375_f64.powi(4);
    assert_growth(&designed(&one_loop(4.0, 4, hops(&paths)), ""), 4, 16.0 * bad_again * bad_again);
}

#[test]
fn loops_take_turns_at_a_radio() {
    let result = designed(&star(1.2, 3), "");
    assert_eq!(result["period"], 3);
    assert_growth(&result, 3, 1.2_f64.powi(6) * 0.1);
}

#[test]
fn a_plant_without_nodes_takes_the_place_that_the_radio_cannot_use() {
    let mut problem = star(1.2, 2);
    problem["plants"].as_array_mut().unwrap().push(json!({ "A": 2, "B": 1, "K": -2 }));
    // It gets both slots and a rate of 0.4, which is below that of the two that take turns.
    assert_growth(&designed(&problem, "--period 2"), 1, 1.44 * 0.1_f64.sqrt());
}

#[test]
fn gains_are_designed_for_every_objective_and_way_to_a_period() {
    for options in ["--objective feasible", "--objective decay", "--objective cost --period best"] {
        let result = designed(&without_gains(), options);
        let [observed, measured] = [&result["plants"][0], &result["plants"][1]];
        assert_eq!([&observed["designed"], &observed["designed_L"], &measured["designed"]], [true; 3]);
    }
}

#[test]
fn the_threads_do_not_change_the_answer() {
    let on = |threads| designed(&without_gains(), &format!("--objective cost --threads {threads}"));
    assert_eq!(on(1), on(3));
}

#[test]
fn an_overloaded_radio_is_named_and_one_more_cures_it() {
    // Each loop needs 2 ln 1.5 / ln 10, or 35%, of the slots.
    let mut problem = star(1.5, 4);
    let folder = Folder::with("p.json", problem.to_string());
    let result = folder.run("design p.json --json -o r.json").exits(1).json();
    assert_says(result["reason"].as_str().unwrap(), "hub");
    assert_says(&result["advice"].to_string(), "radio");
    folder.run("verify r.json").exits(1);
    problem["network"]["radios"] = json!({ "hub": 2 });
    assert_growth(&designed(&problem, ""), 2, 1.5_f64.powi(4) * 0.1);
}

#[test]
fn advice_adds_radios_and_capacity_together_where_neither_is_enough() {
    let mut problem = star(1.5, 4);
    problem["network"]["capacity"] = json!(1);
    let result = Folder::with("p.json", problem.to_string()).run("design p.json --json").exits(1).json();
    assert_says(&result["advice"].to_string(), "With 2 radios at `hub` and capacity = 2");
}

#[test]
fn a_path_with_too_many_bursty_hops_is_named() {
    let (nodes, fading) =
        (Vec::from_iter("s a b c d e f h i j k g".split(' ')), json!({ "rate": 0.01, "burst": 2 }));
    let line = Vec::from_iter(nodes.windows(2).map(|pair| (pair[0], pair[1], fading.clone())));
    let folder = Folder::with("p.json", one_loop(1.1, 24, hops(&line)).to_string());
    let result = folder.run("design p.json --json").exits(3).json();
    assert_says(result["reason"].as_str().unwrap(), "more joint states than the limit of 1024");
}
