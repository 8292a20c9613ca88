//! `design`, `check`, `init` and `completions`, as a user runs them.

use serde_json::{Value, json};

use crate::{Folder, PAIR, assert_says, project, scheduled};

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-7, "{found} is not {expected}");
}

#[test]
fn design_prints_a_summary_and_saves_the_document() {
    let folder = Folder::with("p.toml", PAIR);
    let run = folder.run("design p.toml -o r.json").exits(0);
    assert!(run.stdout.starts_with("stable: ") && run.stderr.is_empty(), "{run:?}");
    let printed = folder.run("design p.toml --json --threads 1").exits(0);
    assert_eq!(printed.stdout, folder.read("r.json"));
    let result = printed.json();
    assert_eq!((&result["period"], &result["shortest"]), (&json!(2), &json!(true)));
    assert_near(&result["plants"][0]["rate"], 1.44 * 0.5);
    assert_near(&result["plants"][1]["rate"], 1.21 * 0.5);
}

#[test]
fn flags_override_the_file() {
    let folder = Folder::with("p.toml", scheduled("period = 1"));
    assert_eq!(folder.run("design p.toml --json").exits(1).json()["status"], "impossible");
    let result =
        folder.run("design p.toml --json --period 5 --objective COST --gains periodic").exits(0).json();
    assert_eq!(result["period"], 5);
    assert_eq!(result["design"], json!({ "objective": "cost", "gains": "periodic" }));
    assert_eq!(folder.run("design p.toml --json --max-period 9").exits(0).json()["period"], 2);
}

#[test]
fn bad_flags_are_usage_errors() {
    let folder = Folder::with("p.toml", PAIR);
    for flag in
        ["--period 0", "--objective fast", "--time-limit -1", "--time-limit nan", "--threads 0", "--seed x"]
    {
        folder.run(&format!("design p.toml {flag}")).refuses_with(flag.split(' ').next().unwrap());
    }
}

#[test]
fn check_judges_the_given_schedule_and_design_says_that_it_does_not() {
    let folder = Folder::with("p.toml", scheduled("slots = [['tank'], ['tank']]"));
    let result = folder.run("check p.toml --json").exits(1).json();
    assert_eq!((&result["status"], &result["blame"]), (&json!("unstable"), &json!(["arm"])));
    assert_near(&result["plants"][0]["rate"], 1.44 * 0.25);
    assert_near(&result["plants"][1]["rate"], 1.21);
    let run = folder.run("design p.toml -o r.json").exits(0);
    assert_says(&run.stderr, "warning: p.toml:18:9: design finds its own schedule");
    folder.run("verify r.json").exits(0);
}

#[test]
fn a_flat_input_matrix_and_scalar_weights_give_the_known_gain() {
    let text =
        "network = { capacity = 1, loss = 0 }\nplants = [{ A = '[1 -2; 0 1]', B = [1, 1], Q = 2, R = 1 }]";
    let result = Folder::with("p.toml", text).run("design p.toml --json").exits(0).json();
    assert_near(&result["plants"][0]["K"][0][0], 0.285_468_19);
    assert_near(&result["plants"][0]["K"][0][1], -1.815_658_54);
}

#[test]
fn the_lyapunov_matrices_cover_every_slot() {
    let folder = Folder::with("p.toml", scheduled("slots = [['tank'], ['arm']]"));
    folder.run("check p.toml -o r.json --lyapunov first.json").exits(0);
    folder.run("verify r.json --lyapunov second.json").exits(0);
    assert_eq!(folder.read("first.json"), folder.read("second.json"));
    let claim = slotloop::files::read_result(folder.path("r.json")).unwrap();
    assert_eq!(slotloop::files::lyapunov_to_json(&claim).unwrap(), folder.read("first.json"));
    let document: Value = serde_json::from_str(&folder.read("first.json")).unwrap();
    let tank = |slot: usize, key: &str| &document["plants"][0]["matrices"][slot][key][0][0];
    // After a loss in slot 0 the tank runs open, into slot 1, where it is not served.
    assert_near(
        tank(0, "Q_lost"),
        tank(0, "P_lost").as_f64().unwrap() - 1.44 * tank(1, "P_lost").as_f64().unwrap(),
    );

    assert_says(
        &folder.run("design p.toml --period 1 --lyapunov none.json").exits(1).stderr,
        "was not written",
    );
    assert!(!folder.path("none.json").exists());
}

#[test]
fn design_writes_a_report() {
    let folder = Folder::with("p.toml", PAIR);
    folder.run("design p.toml --report page.html").exits(0);
    assert_says(&folder.read("page.html"), "<html");
}

#[test]
fn init_gives_a_problem_that_works_and_replaces_nothing() {
    let folder = Folder::new();
    for name in ["p.toml", "p.json"] {
        folder.run(&format!("init -o {name}")).exits(0);
        assert_eq!(folder.run(&format!("design {name}")).exits(0).stderr, "");
    }
    assert_eq!(folder.run("init").stdout, folder.read("p.toml"));
    folder.write("p.toml", "mine");
    folder.run("init -o p.toml").refuses_with("already exists");
    assert_eq!(folder.read("p.toml"), "mine");
}

#[test]
fn every_start_designs_to_stable_with_no_other_file() {
    for (start, has_limit, has_hops) in
        [("state-feedback", false, false), ("pid", true, false), ("mesh", true, true)]
    {
        for name in ["p.toml", "p.json"] {
            let folder = Folder::new();
            folder.run(&format!("init {start} -o {name}")).exits(0);
            let run = folder.run(&format!("design {name} --json")).exits(0);
            let result = run.json();
            assert_eq!((result["status"].as_str(), run.stderr.as_str()), (Some("stable"), ""), "{start}");
            let plant = &result["plants"][0];
            let has = [&plant["limits"], &plant["controller"]["pid"], &result["network"]["hops"]];
            assert_eq!(has.map(|value| !value.is_null()), [has_limit, has_limit, has_hops], "{start}");
        }
    }
    assert_eq!(Folder::new().run("init").stdout, slotloop::files::TEMPLATE);
    Folder::new().run("init lqr").refuses_with("state-feedback, pid, mesh");
}

#[test]
fn every_setting_that_the_template_comments_out_is_valid() {
    let is_setting = |line: &str| line.split(' ').nth(1) == Some("=");
    let lines = slotloop::files::TEMPLATE.lines();
    let lines: Vec<_> =
        lines.map(|line| line.strip_prefix("# ").filter(|line| is_setting(line)).unwrap_or(line)).collect();
    let read = crate::problem(&lines.join("\n").replace("[\"arm\"]", "[\"arm-1/up\"]"));
    assert_eq!((read.plants().len(), read.link_count(), read.best_period()), (4, 7, true));
}

#[test]
fn every_example_gives_its_verdict_and_verifies() {
    let folder = Folder::with("floor.csv", std::fs::read(project("examples/floor.csv")).unwrap());
    let files = std::fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().path());
    for example in files.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let code = i32::from(example.ends_with("impossible.toml"));
        folder.write("p.toml", std::fs::read(&example).unwrap());
        assert_eq!(folder.run("design p.toml -o r.json").exits(code).stderr, "", "{example:?}");
        folder.run("verify r.json").exits(code);
    }
}

#[test]
fn the_long_help_names_every_key_of_a_document() {
    let folder = Folder::with("p.toml", PAIR);
    folder.write("log.csv", std::fs::read(project("examples/link-log.csv")).unwrap());
    folder.run("design p.toml -o r.json").exits(0);
    for (command, input, part) in [
        ("margins", "r.json", "/plants/0"),
        ("sweep", "p.toml --loss 0.1", "/cells/0"),
        ("simulate", "r.json --signals --setpoint 1", "/plants/0"),
        ("fit-loss", "log.csv", ""),
    ] {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        let keys = help.split_once("\nKeys of ").unwrap().1;
        let document = folder.run(&format!("{command} {input} --json")).exits(0).json();
        document.pointer(part).unwrap().as_object().unwrap().keys().for_each(|key| assert_says(keys, key));
    }
}

#[test]
fn every_command_has_examples_and_completes() {
    let folder = Folder::new();
    let script = folder.run("completions bash").exits(0).stdout;
    for command in
        "design check verify margins sweep simulate report export fit-loss init completions".split(' ')
    {
        assert_says(
            &folder.run(&format!("{command} --help")).exits(0).stdout,
            &format!("\n  slotloop {command} "),
        );
        assert_says(&script, &format!("slotloop,{command})"));
    }
}
