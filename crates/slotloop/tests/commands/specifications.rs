//! Transfer functions, dead time, loads, limits and variants: figures against closed forms, and the summary.

use serde_json::{Value, json};
use slotloop::files::{result_from_json, result_to_json};
use slotloop::{Settings, check};

use crate::{Folder, assert_says, problem};

/// Deadbeat when its packet arrives, so E x² = 1 / (1 − 1.44 loss), and u is −1.2 x that often.
pub const TANK: &str = include_str!("version-3/unmet-variant.toml");
pub const FLOOR: &str = include_str!("version-3/stable-specification.toml");

/// One plant with these keys, served in every slot of a second.
pub fn lone(keys: &str) -> String {
    format!(
        "network = {{ capacity = 1, loss = 0, slot_time = 1 }}\nschedule = {{ slots = [['p']] }}\n\
         constants = {{ m = 2, pole = '-1 / m', gain_of_pid = 0.5 }}\n[[plants]]\nname = 'p'\n{keys}\n"
    )
}

pub fn checked(text: &str, code: i32) -> Value {
    Folder::with("p.toml", text).run("check p.toml --json").exits(code).json()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= 1e-6 * expected.abs(), "{found} is not {expected}");
}

#[test]
fn a_first_order_plant_with_dead_time_has_the_roots_of_its_modified_z_transform() {
    let result = checked(&lone("time = 'continuous'\nnum = [1]\nden = [2, 1]\ndead_time = 0.4\nK = -2"), 0);
    // x⁺ = a x + late u⁻ + early u, whose two roots are complex, so their product is the rate.
    let (a, early) = ((-0.5_f64).exp(), 1.0 - (-0.3_f64).exp());
    let late = 1.0 - a - early;
    assert!((a - 2.0 * early).powi(2) < 8.0 * late);
    assert_near(&result["plants"][0]["rate"], 2.0 * late);
    assert_eq!(result["version"], 3);
    assert!(result["plants"][0]["stage"]["form"].is_array() && result["plants"][0]["Q"].is_null());
}

#[test]
fn a_load_passes_through_an_open_loop_as_through_a_filter() {
    let keys = "time = 'continuous'\nnum = [3]\nden = [2, 1]\nload = { rms = 5, time = '3 * m' }\nK = 0";
    let plant = &checked(&lone(keys), 0)["plants"][0];
    assert_near(&plant["rms"]["outputs"][0], 3.0 * 5.0 * (6.0_f64 / (6.0 + 2.0)).sqrt());
    assert_near(&plant["rate"], (-2.0_f64 / 6.0).exp());
}

#[test]
fn a_stiff_plant_costs_its_variance_at_every_instant() {
    let keys = "time = 'continuous'\nweights = 'continuous'\nA = '[-1e6 0; 0 -0.25]'\nB = [1, 1]\nK = [0, 0]\n\
                limits = [{ state = 0, rms = 1 }]";
    let plant = &checked(&lone(keys), 0)["plants"][0];
    assert_near(&plant["cost"], 2.0 + 0.5e-6);
    assert_near(&plant["limits"][0]["value"], 0.5e-6_f64.sqrt());
}

#[test]
fn a_list_of_pids_closes_each_loop_of_a_plant_with_several() {
    let keys = "time = 'discrete'\nnum = [[0, [2]], [[1], 0]]\nden = [[1, [1, -0.9]], [[1, -1.1], 1]]\n\
                controller = [{ kp = 0.2, output = 0, input = 1 }, { kp = 0.3, output = 1, input = 0 }]";
    let result = checked(&lone(keys), 0);
    assert_near(&result["plants"][0]["rate"], 0.8 * 0.8);
    assert_eq!(result["plants"][0]["controller"]["D"], json!([[0.0, -0.3], [-0.2, 0.0]]));
    assert_eq!(result["version"], 3);
}

#[test]
fn a_limit_that_a_variant_breaks_is_unmet() {
    let result = checked(TANK, 1);
    let plant = &result["plants"][0];
    assert_eq!((&result["status"], &result["blame"]), (&json!("unmet"), &json!(["tank"])));
    assert_near(&plant["limits"][0]["value"], 1.25);
    assert_near(&plant["rms"]["inputs"][0], 1.2 * 1.25 * 0.75_f64.sqrt());
    assert_near(&plant["variants"][0]["rate"], 1.44 * 0.4);
    assert_near(&plant["variants"][0]["limits"][0]["value"], (1.0 - 1.44 * 0.4_f64).powf(-0.5));
    let folder = Folder::with("p.toml", TANK);
    let summary = folder.run("check p.toml -o r.json").exits(1).stdout;
    assert!(summary.starts_with("unmet: "), "{summary}");
    assert_says(&summary, "tank   output 0 (level)  1.25   1.3    96%   1.536, 118% (jammed)     ← broken");
    assert_says(&summary, "in a variant  0.5760 per slot (tank under jammed)");
    assert_says(&summary, "input 0           1.299");
    folder.run("export r.json --format csv").refuses_with("the result is unmet");
}

#[test]
fn a_tolerance_has_every_corner_and_its_constants_never_reach_the_controller() {
    let text = lone("A = 'pole'\nB = 1\nK = '0.1 * m'\ntolerance = { m = 0.5, gain = 0.25 }");
    let result = checked(&text, 0);
    let variants = result["plants"][0]["variants"].as_array().unwrap();
    assert_eq!(variants.len(), 4);
    for (variant, (m, gain)) in variants.iter().zip([(1.0_f64, 0.75), (1.0, 1.25), (3.0, 0.75), (3.0, 1.25)])
    {
        assert_eq!(variant["name"], format!("m={m}, gain={gain}"));
        assert_near(&variant["rate"], (0.2 * gain - 1.0 / m).powi(2));
    }
    let summary = Folder::with("p.toml", text).run("check p.toml").exits(0).stdout;
    assert_says(&summary, "p      4         m=1, gain=0.75  0.7225");
    assert_says(&summary, "The proof covers these variants, and nothing between them.");
}

#[test]
fn a_variant_sees_its_constants_in_its_own_formulas_too() {
    let keys = "A = 'pole'\nB = 1\nK = 0.1\nvariants = [{ constants = { m = '2 * m' }, B = 'm' }]";
    assert_near(&checked(&lone(keys), 0)["plants"][0]["variants"][0]["rate"], (0.4_f64 - 0.25).powi(2));
}

#[test]
fn a_plant_that_is_worse_inside_its_tolerance_gets_a_warning() {
    let text = lone("A = '1.1 - (m - 2.4)^2'\nB = 1\nK = 0\ntolerance = { m = 0.5 }");
    let run = Folder::with("p.toml", text).run("check p.toml").exits(0);
    assert_says(&run.stderr, "worse inside its tolerance");
}

#[test]
fn results_read_back_whole_and_come_back_as_problems() {
    let unstable = TANK.replace("0.2 }", "0.9 }");
    let missed = TANK.replace("K = -1.2\n", "").replace("1.3", "1.01");
    for (text, status) in
        [(FLOOR, "stable"), (TANK, "unmet"), (&unstable, "unstable"), (&missed, "undecided")]
    {
        let outcome = check(&problem(text), &Settings::default()).unwrap();
        assert_eq!(outcome.status_word(), status);
        assert_eq!(result_from_json(&result_to_json(&outcome)).unwrap(), *outcome);
        let again = check(&problem(&slotloop::export::problem(&outcome).unwrap().json), &Settings::default())
            .unwrap();
        assert_eq!((again.status_word(), &again.problem.plants()), (status, &outcome.problem.plants()));
    }
}

#[test]
fn the_summary_of_a_fleet_lists_its_worst_plants() {
    let plant = |index| {
        format!(
            "{{ name = 'p{index}', A = 0.6, B = 1, K = 0, limits = [{{ output = 0, rms = {} }}] }}",
            300 - index
        )
    };
    let plants = Vec::from_iter((0..200).map(plant)).join(",\n");
    let text =
        format!("network = {{ capacity = 1, loss = 0 }}\nschedule = {{ slots = [[]] }}\nplants = [{plants}]");
    let summary = Folder::with("p.toml", text).run("check p.toml").exits(0).stdout;
    assert_says(&summary, "all 200 plants are proved mean-square stable and within 200 limits");
    assert_says(&summary, "\np199   output 0  1.25  101    1%\n");
    assert!(summary.lines().count() < 80, "{summary}");
}
