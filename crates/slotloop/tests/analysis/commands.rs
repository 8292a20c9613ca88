use serde_json::{Value, json};

use crate::{Workspace, two_plants};

fn workspace() -> Workspace {
    Workspace::with(&two_plants(["arm", "tank"], 0.05))
}

fn numbers(array: &Value) -> Vec<f64> {
    array.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[test]
fn margins_name_each_critical_loss_and_the_weakest_plant() {
    let workspace = workspace();
    let found = workspace.document("margins result.json");
    for (plant, (name, critical)) in [("arm", 0.0625), ("tank", 0.4096)].into_iter().enumerate() {
        assert_eq!(found["plants"][plant]["name"], name);
        assert!((found["plants"][plant]["critical_loss"].as_f64().unwrap() - critical).abs() < 1e-8);
    }
    assert_eq!(found["weakest"], "arm");
    let summary = workspace.printed("margins result.json");
    assert!(
        summary.starts_with("The weakest plant is arm: it turns unstable at a loss of 0.0625000"),
        "{summary}"
    );
}

#[test]
fn simulate_gives_both_curves_from_time_0() {
    let found = workspace().document("simulate result.json --steps 4 --runs 20000 --seed 3");
    let tank = &found["plants"][1];
    let (exact, mean) = (numbers(&tank["exact"]), numbers(&tank["mean"]));
    assert_eq!((&tank["name"], exact.len(), mean.len()), (&json!("tank"), 5, 5));
    let expected = (0.05 / 0.4096_f64).powi(2) / 3.0;
    assert!((exact[4] / expected - 1.0).abs() < 1e-12 && (mean[0] - 1.0 / 3.0).abs() < 0.01);
}

#[test]
fn the_summary_says_when_the_runs_fall_short_of_the_exact_curve() {
    let workspace = workspace();
    assert!(workspace.printed("simulate result.json").contains("Rare long bursts"));
    assert!(!workspace.printed("simulate result.json --steps 1").contains("Rare"));
}

#[test]
fn a_replay_loses_what_the_log_lost() {
    let workspace = workspace();
    workspace.write("log.csv", "lost\n1\n1\n0\n0\n");
    let found = workspace.document("simulate result.json --replay log.csv --plant arm --initial -1 --runs 1");
    let curve = numbers(&found["plants"][0]["mean"]);
    assert_eq!((&curve[..3], &curve[4..]), (&[1.0, 4.0, 16.0][..], &[0.0][..]));
    assert_eq!(numbers(&found["plants"][0]["replayed"]), curve);
}

#[test]
fn a_sweep_answers_both_questions_in_every_form() {
    let workspace = workspace();
    let command = "sweep problem.json --loss 0.05,0.2,0.3 --capacity 1:2";
    let found = workspace.document(&format!("{command} --csv map.csv --svg map.svg"));
    assert_eq!(
        (&found["least_capacity"], &found["greatest_loss"]),
        (&json!([1, 2, null]), &json!([0.05, 0.2]))
    );
    let table = workspace.read("map.csv").unwrap();
    assert_eq!(table.lines().count(), 7);
    assert!(table.contains("\n0.2,1,2,impossible,,,") && table.contains("\n0.2,2,2,stable,2,0.8"), "{table}");
    assert_eq!(workspace.read("map.svg").unwrap().matches('✓').count(), 3);
    let summary = workspace.printed(command);
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(summary.lines().any(|line| words(line) == "2 ✓ ✓ ✗"), "{summary}");
}

#[test]
fn names_stay_text_in_spreadsheets_and_terminals() {
    let workspace = Workspace::with(&two_plants(["=1+1,\"x\"", "red\u{1b}[31m"], 0.05));
    for command in ["margins result.json", "simulate result.json --steps 2"] {
        let table = workspace.printed(&format!("{command} --csv -"));
        assert!(table.starts_with("plant,") && table.contains("\n\"'=1+1,\"\"x\"\"\","), "{table}");
        for printed in [workspace.printed(command), workspace.printed(&format!("{command} --svg -"))] {
            assert!(printed.contains("red") && !printed.contains('\u{1b}'), "{printed}");
        }
    }
}

#[test]
fn bad_usage_is_refused_and_damages_nothing() {
    let workspace = workspace();
    let before = workspace.read("result.json");
    for (arguments, cause) in [
        ("margins result.json --csv result.json", "already reads or writes"),
        ("report result.json -o result.json", "already reads or writes"),
        ("simulate result.json --csv same --svg same", "already reads or writes"),
        ("simulate result.json --json --csv -", "only one output"),
        ("simulate result.json --steps 99999999999", "over the limit of 1000000"),
        ("simulate result.json --sequence", "--replay <LOG>"),
        ("sweep problem.json --loss 10:50:10", "for 10% write 0.1"),
        ("sweep problem.json --capacity 1:1000 --period 1:1000", "over the limit of 100000"),
        ("margins missing.json", "missing.json"),
    ] {
        workspace.assert_refused(arguments, 2, cause);
    }
    assert_eq!(workspace.read("result.json"), before);
    let impossible = Workspace::with(&two_plants(["arm", "tank"], 0.5));
    impossible.assert_refused("simulate result.json", 2, "holds no schedule");
}
