//! Outputs, controllers, links and longer samples in problem files and results.

use serde_json::{Value, json};
use slotloop::files::{ProblemFile, problem_to_json, result_from_json, result_to_json};
use slotloop::{Claim, Gain, LoopKind, Matrix, OnLoss, Plant, Solution, SolvedLoop, Verdict};

use crate::{Folder, PAIR, assert_says, problem};

/// One plant of each kind.
pub const EVERY_LOOP: &str = r#"
network = { capacity = 9, loss = 0.1, slot_time = 0.25, sample_time = 0.5, delay = 2 }
design = { gains = "periodic" }

[schedule]
slots = [["pid-1/up", "pid-2/up", "seen/up", "switch/a"], ["pid-1/down", "pid-2/down", "direct", "switch/b"]]

[[plants]]
name = "pid"
count = 2
time = "continuous"
A = "[0 1; 0 0]"
B = [0, 1]
C = [1, 0]
V = 0.01
N = [0.5, 0]
delay = 1
phase = 0
controller = { kp = 2, ki = 4, method = "forward" }
links = [
  { name = "up", outputs = 0, on_loss = "skip", loss = { rate = 0.5, burst = 2 } },
  { name = "down", inputs = [0] },
]

[[plants]]
name = "seen"
A = [[1, 1], [0, 0.5]]
B = [0, 1]
C = "[1 0]"
phase = 1
feedback = "negative"
controller = { K = [0.25, 0.5] }
links = [{ name = "up", outputs = [0] }]

[[plants]]
name = "direct"
A = 0.5
B = 1
B_next = 0.25
C = [1, 2]
delay = 1
phase = 0
controller = { D = [0.125, -0.25] }

[[plants]]
name = "switch"
sample_slots = 1
phase = 0
modes = { lost = 1.25, a = "1", b = [0.75], "a+b" = [[0.5]] }
links = [{ name = "a" }, { name = "b", loss = 0 }]
"#;

/// A made-up `stable`, whose observer has a periodic L.
fn claim() -> Claim {
    let given = problem(EVERY_LOOP);
    let mut controllers = vec![SolvedLoop::new(Gain::Absent, 0.5); 5];
    controllers[2].gain = Gain::Static([[-0.25, -0.5]].into());
    controllers[2].observer_gain = Some(Gain::Periodic(vec![None, Some([[1.0], [0.5]].into())]));
    let solution = Solution::new(given.schedule().unwrap().clone(), controllers);
    Claim::new(given, Verdict::Stable { solution, certificates: vec![vec![Matrix::identity(1)]; 5] })
}

fn document(claim: &Claim) -> Value {
    serde_json::from_str(&result_to_json(claim)).unwrap()
}

/// A network with one plant, whose own keys start on line 7.
fn with_keys(keys: &str) -> String {
    format!(
        "network = {{ capacity = 2, loss = 0.1, slot_time = 0.5 }}\n[[plants]]\nname = 'p'\n\
         A = [[1, 1], [0, 0.5]]\nB = [0, 1]\nC = [1, 0]\n{keys}\n"
    )
}

fn plant(keys: &str) -> Plant {
    problem(&with_keys(keys)).plants()[0].clone()
}

#[test]
fn every_key_reaches_the_model() {
    let given = problem(EVERY_LOOP);
    let [pid, _, seen, direct, switch] = given.plants() else { panic!() };
    let kinds = [pid, seen, direct, switch].map(Plant::kind);
    assert_eq!(kinds, [LoopKind::Dynamic, LoopKind::Observer, LoopKind::Dynamic, LoopKind::Modes]);
    assert_eq!(
        [pid, seen, switch].map(|plant| (plant.sample_slots(), plant.delay())),
        [(2, 1), (2, 2), (1, 2)]
    );
    assert_eq!(given.schedule().unwrap().slots(), [[0, 2, 4, 6], [1, 3, 5, 7]]);
    // The next input acts for the last 0.25 s on a double integrator: h²/2 and h.
    assert_eq!(pid.b_next(), Some(&[[0.03125], [0.25]].into()));
    assert_eq!((pid.n(), pid.v()), (Some(&[[0.5], [0.0]].into()), Some(&[[0.01]].into())));
    assert_eq!(
        pid.links().iter().map(|link| link.on_loss()).collect::<Vec<_>>(),
        [OnLoss::Skip, OnLoss::Zero]
    );
    assert_eq!(pid.links()[1].loss().independent_loss(), Some(0.1));
    assert_eq!((seen.gain(), seen.observer_gain()), (Some(&[[-0.25, -0.5]].into()), None));
    assert_eq!(direct.c(), Some(&[[1.0], [2.0]].into()));
    assert_eq!(switch.modes(), [1.25, 1.0, 0.75, 0.5].map(|mode| Matrix::from([[mode]])));
}

#[test]
fn one_controller_may_be_written_in_every_form() {
    // With h = 0.5, Euler's rule turns −(2 + 4/s) into −2 − 2/(z − 1).
    for controller in [
        "controller = { kp = 2, ki = 4, method = 'forward' }",
        "controller = { kp = 2, ki = 4, method = 'zoh' }\nfeedback = 'negative'",
        "controller = { num = [-2, 0], den = '[1 -1]' }",
        "controller = { num = [2, 4], den = [1, 0], time = 'continuous', method = 'zoh' }\nfeedback = 'negative'",
        "controller = { A = 1, B = [1], C = '-2', D = [[-2]] }",
    ] {
        let plant = plant(controller);
        let system = plant.compensator().unwrap();
        let [a, b, c, d] = [&system.a, &system.b, &system.c, &system.d].map(|part| part[(0, 0)]);
        assert_eq!((system.order(), a, b * c, d), (1, 1.0, -2.0, -2.0), "{controller}");
    }
    assert_eq!(plant("controller = { A = [], B = [], C = [], D = 3 }"), plant("controller = { kp = -3 }"));
    assert_eq!(plant("controller = {}"), plant(""));
}

#[test]
fn a_matrix_may_come_from_a_file_wherever_one_stands() {
    let from_files = "N = { file = 'column.csv' }\nR = 2\nV = { file = 'one.csv' }\n\
                      controller = { K = { file = 'row.csv' }, L = { file = 'column.csv' } }";
    let folder =
        Folder::with("p.toml", with_keys(from_files).replace("C = [1, 0]", "C = { file = 'row.csv' }"));
    for (name, text) in [("row.csv", "1,0\n"), ("column.csv", "1\n0\n"), ("one.csv", "3\n")] {
        folder.write(name, text);
    }
    let file = ProblemFile::read(folder.path("p.toml")).unwrap();
    assert_eq!(
        file.problem().plants()[0],
        plant("N = [1, 0]\nR = 2\nV = 3\ncontroller = { K = [1, 0], L = [1, 0] }")
    );
    assert_eq!(file.inputs().len(), 4);
}

#[test]
fn a_formula_gives_whole_slots_despite_rounding() {
    assert_eq!(plant("delay = '0.07 / 0.01'").delay(), 7);
}

#[test]
fn a_fault_names_its_line_and_its_cause() {
    const UP: &str = "links = [\n{ name = 'up', outputs = [0] },\n";
    let second_link = |link: &str| format!("{UP}{link},\n]");
    for (keys, line, cause) in [
        (second_link("{ name = 'too', outputs = [0] }"), 9, "output 0 is listed twice, by `up` and by `too`"),
        (
            second_link("{ name = 'down', inputs = [1] }"),
            9,
            "carries input 1, but the plant's last input is 0",
        ),
        (second_link("{ name = 'up', inputs = [0] }"), 9, "two links are named `up`"),
        (second_link("{ name = 'down' }"), 9, "link `down` carries nothing"),
        (second_link("{ inputs = [0] }"), 9, "a link needs a name"),
        (second_link("{ name = 'd', inputs = 0, outputs = 0 }"), 9, "has both outputs and inputs"),
        (second_link("{ name = 'd', input = 0 }"), 9, "did you mean `inputs`?"),
        (second_link("{ name = 'd', inputs = 0, on_loss = 'skip' }"), 9, "skip is a rule for a sensor link"),
        (second_link("{ name = 'd', inputs = 0, loss = 5 }"), 9, "for 5% write 0.05"),
        ("[plants.controller]\nden = 1\nnum = [1, 0]".into(), 9, "the transfer function is improper"),
        ("[plants.controller]\nkp = 1\nkd = 1".into(), 9, "kd needs a filter"),
        ("[plants.controller]\nkp = 1\nTi = 1".into(), 9, "ki = kp / Ti"),
        ("[plants.controller]\nkp = 1\nL = 1".into(), 9, "kp belongs to a PID, and L to an observer"),
        ("[plants.controller]\nkp = 1\ntime = 'discrete'".into(), 9, "a PID is continuous"),
        ("[plants.controller]\nD = 1\nmethod = 'zoh'".into(), 9, "add time = \"continuous\""),
        ("[plants.controller]\nD = 1\nA = 1\nC = 1".into(), 7, "the controller has no B"),
        ("[plants.controller]\nD = 1\nA = 1\nC = 1\nB = [[1, 2]]".into(), 11, "the controller's B is 1×2"),
        ("[plants.controller]\nK = [1, 1]\nL = [[1, 1]]".into(), 9, "L is 1×2, but it must be 2×1"),
        ("controller = { kp = 1 }\nK = 1".into(), 8, "give K or controller, not both"),
        ("K = { num = 1, den = [1, 1] }".into(), 7, "as controller"),
        ("controller = 'pid'".into(), 7, "a table such as { kp, ki }"),
        ("kp = 1".into(), 7, "it belongs in controller"),
        ("Ts = 1".into(), 7, "did you mean `sample_time`?"),
        ("num = 1".into(), 7, "the plant has both A and num"),
        ("delay = 0.5".into(), 7, "a whole number of slots, not seconds"),
        ("sample_slots = 0.5".into(), 7, "give seconds as sample_time"),
        (format!("{UP}]\n[schedule]\nslots = [['up']]"), 11, "with its plant, as in `p/up`"),
        ("D = 0.5".into(), 7, "y = C x, with no D"),
        ("sample_time = 1.2".into(), 7, "no whole number of slots of 0.5 s"),
        ("sample_slots = 2\nsample_time = 1".into(), 8, "not both"),
        ("sample_slots = 2\nphase = 2".into(), 8, "a slot from 0 to 1"),
        ("sample_slots = 2\ndelay = 1".into(), 8, "give B_next"),
        ("sample_slots = 2\n[schedule]\nperiod = 3".into(), 9, "no whole number of its samples of 2"),
        ("[schedule]\nperiod = 'good'".into(), 8, "a number of slots or \"best\""),
        (format!("{UP}]\n[schedule]\nslots = [['p']]"), 11, "a slot names that plant's links as `p/up`"),
        ("modes = { lost = 1, delivered = 0 }".into(), 4, "modes stand in place of A and B"),
    ] {
        let error = ProblemFile::parse(&with_keys(&keys), ".").unwrap_err();
        assert_says(error.message(), cause);
        assert_eq!(error.line(), Some(line), "{error}");
    }
    for (mode, cause) in
        [("arrived = 0", "cannot take `arrived`"), ("delivered = [1, 2]", "mode `delivered`: ")]
    {
        let text =
            format!("network = {{ capacity = 1, loss = 0 }}\n[[plants]]\n[plants.modes]\nlost = 1\n{mode}");
        let error = ProblemFile::parse(&text, ".").unwrap_err();
        assert_says(error.message(), cause);
        assert_eq!(error.line(), Some(5), "{error}");
    }
}

#[test]
fn a_written_problem_and_a_written_result_read_back() {
    let given = problem(
        &EVERY_LOOP.replace("negative", "positive").replace("slots = [[", "period = 'best'\nslots = [["),
    );
    assert!(given.best_period());
    assert_eq!(problem(&problem_to_json(&given)), given);
    let text = result_to_json(&claim());
    let read = result_from_json(&text).unwrap();
    assert_eq!((&read.verdict, result_to_json(&read)), (&claim().verdict, text));
}

#[test]
fn a_result_holds_what_applies_and_says_which_gains_were_designed() {
    let written = document(&claim());
    let keys = |plant: usize| {
        written["plants"][plant].as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
    };
    let common = "name on_loss phase rate sample_slots";
    assert_eq!(
        keys(0),
        format!("A B B_next C N V certificate controller cost delay ideal_cost links {common}")
    );
    assert_eq!(keys(4), format!("certificate cost delay ideal_cost links modes {common}"));
    let [pid, _, seen, direct, _] = &written["plants"].as_array().unwrap()[..] else { panic!() };
    assert_eq!(pid["links"][1], json!({ "name": "down", "inputs": [0], "loss": 0.1, "on_loss": "zero" }));
    assert_eq!(seen["controller"], json!({ "K": [[-0.25, -0.5]], "L_by_slot": [null, [[1.0], [0.5]]] }));
    assert_eq!((&seen["designed"], &seen["designed_L"]), (&json!(false), &json!(true)));
    assert_eq!((&direct["controller"], &direct["loss"]), (&json!({ "D": [[0.125, -0.25]] }), &json!(0.1)));
    assert_eq!(written["slots"][1], json!(["pid-1/down", "pid-2/down", "direct", "switch/b"]));
}

#[test]
fn a_result_is_version_2_exactly_when_it_holds_something_that_version_1_lacks() {
    let version = |keys: &str| {
        let verdict = Verdict::Undecided { explanation: Default::default(), closest: None };
        let text = PAIR.replace("B = 1\nK = -1.1", "B = [1, 2]") + keys;
        document(&Claim::new(problem(&text), verdict))["version"].clone()
    };
    for keys in [
        "",
        "sample_slots = 1\nphase = 0",
        "delay = 2\non_loss = 'hold'",
        "R = [[1e-30, 0], [0, 1]]",
        "Q = 0",
    ] {
        assert_eq!(version(keys), 1, "{keys}");
    }
    for keys in [
        "C = 1",
        "V = 0.5",
        "N = [0, 0]",
        "R = 0",
        "R = [[1, 1], [1, 1]]",
        "sample_slots = 2",
        "controller = {}",
        "links = [{ name = 'down', inputs = [0, 1] }]",
        "[schedule]\nperiod = 'best'",
    ] {
        assert_eq!(version(keys), 2, "{keys}");
    }
}

#[test]
fn the_period_flag_takes_best_and_overrides_the_file() {
    let folder = Folder::with("p.toml", format!("{PAIR}[schedule]\nperiod = 'best'\nmax_period = 4"));
    let asked = |flags: &str| {
        folder.run(&format!("design p.toml --json {flags}")).exits(0).json()["schedule"].clone()
    };
    assert_eq!(asked("--period 2")["period"], 2);
    for flags in ["--max-period 3", "--period BEST --max-period 3"] {
        assert_eq!((&asked(flags)["period"], &asked(flags)["max_period"]), (&json!("best"), &json!(3)));
    }
    folder.run("design p.toml --period good").refuses_with("or best");
    folder.run("design p.toml --period 2 --max-period 3").refuses_with("cannot be used with");
}
