//! Tuned PIDs, lists of sample times and the objective `slots`, in files and commands.

use serde_json::{Value, json};
use slotloop::files::{problem_to_json, result_from_json, result_to_json};

use crate::specification_faults::assert_refused;
use crate::specifications::{checked, lone};
use crate::{Folder, assert_says, problem};

const FLOOR: &str = include_str!("version-3/stable-tuned.toml");
const HOPELESS: &str = include_str!("version-3/undecided-choices.toml");

/// The best static gain is the regulator's: with a = b = q = r = 1, both it and its cost are golden.
fn integrator(controller: &str) -> String {
    lone(&format!("A = 1\nB = 1\ncontroller = {controller}"))
}

fn golden() -> f64 {
    f64::midpoint(1.0, 5.0_f64.sqrt())
}

#[track_caller]
fn assert_within(found: &Value, expected: f64, share: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= share * expected, "{found} is not {expected}");
}

#[test]
fn a_result_holds_the_gains_that_were_found_beside_the_start() {
    let result = checked(&integrator("{ kp = 1, tune = true }"), 0);
    let controller = &result["plants"][0]["controller"];
    assert_eq!(result["version"], 3);
    assert_within(&controller["pid"]["kp"], golden() - 1.0, 1e-3);
    assert_within(&result["plants"][0]["cost"], golden(), 1e-6);
    assert_eq!(controller["D"][0][0].as_f64(), controller["pid"]["kp"].as_f64().map(|kp| -kp));
    assert_eq!(controller["start"]["kp"].as_f64(), Some(1.0));
    assert_within(&controller["start_cost"], 2.0, 1e-9);

    let recovered = checked(&integrator("{ kp = 5, tune = 'kp' }"), 0);
    assert_eq!(recovered["plants"][0]["controller"].get("start_cost"), Some(&Value::Null));
    assert_eq!(checked(&integrator("{ kp = 5, tune = false }"), 1)["version"], 2);
}

#[test]
fn the_summary_gives_gains_that_can_be_pasted() {
    let summary =
        Folder::with("p.toml", integrator("{ kp = 1, tune = true }")).run("check p.toml").exits(0).stdout;
    assert_says(&summary, "1 loop: cost 2 → 1.618");
    assert_says(&summary, "start  2      { kp = 1 }");
    let pasted = &summary[summary.rfind('{').unwrap()..];
    assert_within(&checked(&integrator(pasted), 0)["plants"][0]["cost"], golden(), 1e-6);
}

#[test]
fn a_design_says_what_it_chose_and_reads_back_whole() {
    let folder = Folder::with("p.toml", FLOOR);
    let summary = folder.run("design p.toml -o r.json --report r.html").exits(0).stdout;
    let (text, page) = (folder.read("r.json"), folder.read("r.html"));
    let claim = result_from_json(&text).unwrap();
    assert_eq!(result_to_json(&claim), text);
    assert_eq!(slotloop::files::summary(&claim), summary[..slotloop::files::summary(&claim).len()]);
    folder.run("verify r.json").exits(0);

    let result: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(result["plants"][0]["sample_chosen_from"], json!([2, 4, 8]));
    let pids = &result["plants"][1]["controller"];
    assert_eq!(pids["pid"][1], pids["start"][1]);
    assert_ne!(pids["pid"][0]["kp"], pids["start"][0]["kp"]);
    let used: usize = claim.solution().unwrap().schedule.slots().iter().map(Vec::len).sum();
    assert_says(&summary, &format!("{}% of the network", 100.0 - 12.5 * used as f64));
    for shown in ["1, 2, 4 s", "kp = 0.5, ki = 0.02", "kp = 0.1, ki = 0.01, output = 1, input = 1, method = "]
    {
        assert_says(&summary, shown);
        assert_says(&page, shown);
    }
    assert_says(&page, "Network left free");

    folder.run("export r.json --format problem -o back.json").exits(0);
    let back: Value = serde_json::from_str(&folder.read("back.json")).unwrap();
    let exported = &back["plants"][0]["controller"];
    assert_eq!(
        (&exported["ki"], exported.get("tune")),
        (&result["plants"][0]["controller"]["pid"]["ki"], None)
    );
    let again = folder.run("check back.json --json").exits(0).json();
    assert_within(&again["plants"][0]["cost"], result["plants"][0]["cost"].as_f64().unwrap(), 1e-9);
}

#[test]
fn a_pid_that_disagrees_with_the_rest_of_its_result_is_rejected() {
    for (pointer, value, cause) in [
        ("/plants/0/controller/pid/ki", json!(0.5), "not the same controller"),
        ("/plants/0/controller/D/0/0", json!(-0.5), "pid and its D"),
        ("/plants/0/controller/start/kp", json!(-0.5), "keeping its sign"),
        ("/plants/1/controller/start/1/kp", json!(0.2), "only its tuned terms"),
        ("/plants/0/sample_chosen_from", json!([3]), "not among"),
    ] {
        let mut result: Value = serde_json::from_str(include_str!("version-3/stable-tuned.json")).unwrap();
        *result.pointer_mut(pointer).unwrap() = value;
        let run = Folder::with("r.json", result.to_string()).run("verify r.json").exits(4);
        assert_says(&(run.stdout + &run.stderr), cause);
    }
}

#[test]
fn a_verdict_without_a_schedule_keeps_what_was_left_open() {
    let folder = Folder::with("p.toml", HOPELESS);
    let summary = folder.run("design p.toml -o r.json").exits(3).stdout;
    assert_says(&summary, "Free to choose: servo (its PID's gains; a sample of 1, 2 s)");
    let claim = result_from_json(&folder.read("r.json")).unwrap();
    assert_eq!(result_to_json(&claim), folder.read("r.json"));
    for stated in [claim.problem, problem(&problem_to_json(&problem(HOPELESS)))] {
        assert!(stated.plants()[0].is_tuned());
        assert_eq!(Vec::from_iter(stated.plants()[0].sample_choices()), [2, 4]);
    }
}

#[test]
fn the_closest_attempt_holds_its_gains() {
    let result = checked(&lone("A = 2\nB = 1\ncontroller = { kp = -1, tune = true }"), 3);
    let text = result_to_json(&result_from_json(&result.to_string()).unwrap());
    let closest = &serde_json::from_str::<Value>(&text).unwrap()["closest"]["plants"][0]["controller"];
    assert!(closest["pid"]["kp"].as_f64().unwrap() < 0.0);
    assert_eq!(closest["start"]["kp"].as_f64(), Some(-1.0));
}

#[test]
fn a_sweep_changes_every_choice_of_sample() {
    let folder = Folder::with("p.toml", FLOOR);
    let cells = folder.run("sweep p.toml --loss 0.1,1 --json").exits(0).json()["cells"].take();
    assert_eq!(cells[0]["transmissions"], folder.run("design p.toml --json").json()["merit"]["value"]);
    assert_ne!(cells[1]["status"], "stable");

    // The shortest choice stands for the list, and must not be taken for it.
    folder.write("one.toml", FLOOR.replace("[1, 2, 4]", "1"));
    let [listed, one] = ["p", "one"]
        .map(|name| folder.run(&format!("sweep {name}.toml --sample-slots 2 --json")).exits(0).json());
    assert_eq!(listed["cells"], one["cells"]);
}

#[test]
fn the_objective_slots_is_a_flag_too() {
    let result = Folder::with("p.toml", crate::PAIR)
        .run("design p.toml --objective slots --period 8 --json")
        .exits(0)
        .json();
    // 1.44⁸ needs three deliveries with a loss of 0.25 to fall below 1, and 1.21⁸ needs two.
    assert_eq!((&result["version"], result["merit"]["value"].as_f64()), (&json!(3), Some(5.0 / 8.0)));
}

#[test]
fn a_bad_tune_or_list_is_named() {
    let lag = "time = 'continuous'\nnum = [1]\nden = [2, 1]";
    for (keys, at, cause) in [
        ("controller = { kp = 1, tune = ['kp', 'ti'] }", "'ti'", "no term of a PID"),
        ("controller = { kp = 1, tune = 7 }", "7", "true, or a list of terms"),
        ("controller = { kp = 0, tune = true }", "true", "frees nothing"),
        ("controller = { kp = 1, tune = ['ki'] }", "['ki']", "keeps its sign"),
        ("controller = [{ kp = 1, tune = ['kp'] }, { kp = 1, tune = ['filter'] }]", "['filter']", "no kd"),
        ("controller = { num = [1], den = [1, 0], tune = true }", "true", "only a PID can be tuned"),
        ("sample_time = []", "[]", "the list is empty"),
        ("sample_time = [1, 2.5]", "[1, 2.5]", "whole number"),
        ("sample_slots = [1, 2.5]", "[1, 2.5]", "give seconds as sample_time"),
    ] {
        assert_refused(&format!("{lag}\n{keys}"), at, cause);
    }
    assert_refused("A = 1\nB = 1\nsample_slots = [1, 2]", "[1, 2]", "needs a continuous plant");
    let listed = Folder::with("p.toml", lone(&format!("{lag}\nsample_time = [1, 2]")));
    listed.run("check p.toml").refuses_with("p.toml:9:15");
}

#[test]
fn tuning_backs_away_from_an_edge_where_nothing_can_be_proved() {
    // With the default R, the cheapest gains have next to no integral action, and lie on the error's limit.
    let heater = std::fs::read_to_string(crate::project("examples/heater.toml")).unwrap();
    let folder = Folder::with("p.toml", heater.replace("ki = 0.03 }", "ki = 0.03, tune = true }"));
    let result = folder.run("design p.toml --json -o r.json").exits(0).json();
    let plant = &result["plants"][0];
    assert!(plant["cost"].as_f64().unwrap() < plant["controller"]["start_cost"].as_f64().unwrap());
    folder.run("verify r.json").exits(0);
}

#[test]
fn a_limit_out_of_reach_is_named_with_one_that_works() {
    // A deadbeat gain leaves only the last sample's noise, so no RMS is below 1.
    let with_limit = |rms: f64| {
        let limit = format!("limits = [{{ name = 'error', state = 0, rms = {rms} }}]");
        let plant = format!("[[plants]]\nA = 1\nB = 1\ncontroller = {{ kp = 0.5, tune = true }}\n{limit}");
        Folder::with(
            "p.toml",
            format!("network = {{ capacity = 1, loss = 0 }}\nschedule.period = 1\n{plant}"),
        )
    };
    let result = with_limit(0.9).run("design p.toml --json").exits(3).json();
    let reason = result["reason"].as_str().unwrap();
    assert_says(reason, "no tries were found that keep `1` within its specification");
    assert_says(reason, "Stability alone can be had");
    assert_says(reason, "`error` of `1` has an RMS of 1");
    assert_says(
        &result["advice"].to_string(),
        "With rms = 1.01 for `error` of `1`, a schedule of period 1 works.",
    );
    with_limit(1.01).run("design p.toml").exits(0);
}

#[test]
fn one_fault_in_a_fleet_is_told_for_the_first_few() {
    // Only gains within 1 of A hold the plant, and from A = 4 on no two of them are a factor of 1.5² apart.
    let plant = |a: u32| {
        format!("[[plants]]\nname = 'a{a}'\nA = {a}\nB = 1\ncontroller = {{ kp = {a}, tune = true }}\n")
    };
    let plants = String::from_iter((4..14).map(plant));
    let folder = Folder::with("p.toml", format!("network = {{ capacity = 10, loss = 0 }}\n{plants}"));
    let warnings = folder.run("design p.toml").exits(0).stderr;
    assert_eq!(warnings.matches("gain margin under 1.5").count(), 3, "{warnings}");
    assert_says(&warnings, "the same goes for `a7`, `a8`, `a9`, `a10`, `a11` and 2 more");
}
