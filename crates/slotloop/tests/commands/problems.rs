//! Every way to write a problem reads as what it means.

use slotloop::files::{ProblemFile, problem_to_json};
use slotloop::{GainKind, Loss, Matrix, Objective, OnLoss, Plant, Problem, Schedule};

use crate::{Folder, PAIR, problem};

pub const EVERY_KEY: &str = r#"
[network]
capacity = 2
loss = { rate = 0.2, burst = 4 }
slot_time = 0.5
on_loss = "hold"
delay = 1

[schedule]
period = 3
max_period = 50
full = true
distinct = true
reserved = [2]
slots = [["tank-1", 2], ["tank-2", "2"], []]

[design]
objective = "cost"
gains = "periodic"

[[plants]]
name = "tank"
count = 2
time = "continuous"
A = "[0 1; 0 0]"
B = [0, 1]
max_rate = 0.99
max_gap = 3
Q = [[2, 1], [1, 2]]
R = 3
W = 0.5

[[plants]]
A = 1.5
B = [1, 2]
K = [0.5, 0.25]
feedback = "negative"
loss = { transition = [[0.5, 0.5], [0.25, 0.75]], drop = [0, 0.5] }
on_loss = "predict"
delay = 0
"#;

fn plant(lines: &str) -> Plant {
    problem(&format!("network = {{ capacity = 1, loss = 0 }}\n[[plants]]\n{lines}")).plants()[0].clone()
}

#[test]
fn every_key_reaches_the_problem() {
    // A double integrator sampled at h is [1 h; 0 1] and [h²/2; h].
    let tank =
        Plant::builder("", [[1.0, 0.5], [0.0, 1.0]], [[0.125], [0.5]], Loss::bursty(0.2, 4.0).unwrap());
    let tank = tank.on_loss(OnLoss::Hold).delay(1).max_rate(0.99).max_gap(3);
    let tank = tank.q([[2.0, 1.0], [1.0, 2.0]]).r([[3.0]]).w([[0.5, 0.0], [0.0, 0.5]]).build().unwrap();
    let link = Loss::markov([[0.5, 0.5], [0.25, 0.75]].into(), vec![0.0, 0.5]).unwrap();
    let second =
        Plant::builder("2", [[1.5]], [[1.0, 2.0]], link).gain([[0.5], [0.25]]).negative_feedback(true);
    let second = second.on_loss(OnLoss::Predict).build().unwrap();
    assert_eq!(second.gain(), Some(&[[-0.5], [-0.25]].into()));
    let expected = Problem::builder(vec![tank.renamed("tank-1"), tank.renamed("tank-2"), second], 2)
        .slot_time(0.5)
        .period(3)
        .max_period(50)
        .full(true)
        .distinct(true)
        .reserved(vec![2])
        .schedule(Schedule::new(vec![vec![0, 2], vec![1, 2], vec![]]))
        .objective(Objective::Cost)
        .gains(GainKind::Periodic);
    assert_eq!(problem(EVERY_KEY), expected.build().unwrap());
}

#[test]
fn json_reads_as_toml_does() {
    let json = serde_json::to_string(&toml::from_str::<toml::Table>(EVERY_KEY).unwrap()).unwrap();
    assert_eq!(problem(&json), problem(EVERY_KEY));
}

#[test]
fn a_written_problem_reads_back() {
    let given = problem(&EVERY_KEY.replace("negative", "positive"));
    assert_eq!(problem(&problem_to_json(&given)), given);
    let negated = problem(&problem_to_json(&problem(EVERY_KEY)));
    assert_eq!(negated.plants()[2].gain(), Some(&[[-0.5], [-0.25]].into()));
}

#[test]
fn keys_and_words_may_be_in_any_case() {
    let shouted = EVERY_KEY.to_uppercase().replace("TANK", "tank").replace("TRUE", "true");
    assert_eq!(problem(&shouted), problem(EVERY_KEY));
    assert_eq!(problem(&EVERY_KEY.to_lowercase()), problem(EVERY_KEY));
}

#[test]
fn null_stands_for_a_key_left_out() {
    let json = r#"{"network": {"capacity": 1.0, "loss": 0}, "schedule": null, "plants": [{"A": 2, "B": 1, "K": null}]}"#;
    assert_eq!(problem(json).plants(), [plant("A = 2\nB = 1")]);
}

#[test]
fn a_flat_array_takes_the_one_shape_that_fits() {
    let tall = plant("A = [[1, -2], [0, 1]]\nB = [1, 1]\nK = [3, 4]\nQ = 2");
    assert_eq!(tall.b(), &Matrix::from([[1.0], [1.0]]));
    assert_eq!(tall.gain(), Some(&[[3.0, 4.0]].into()));
    assert_eq!(tall.q(), Some(&[[2.0, 0.0], [0.0, 2.0]].into()));
    let delayed = plant("A = [2]\nB = [1]\nK = [3, 4]\ndelay = 1");
    assert_eq!(delayed.gain(), Some(&[[3.0, 4.0]].into()));
}

#[test]
fn toml_numbers_keep_their_value_in_every_notation() {
    let read = plant("A = [[1_000, 0x10], [-1e-300, 100000000000000000000]]\nB = [0b11, 1_0.5]");
    assert_eq!(read.a(), &Matrix::from([[1000.0, 16.0], [-1e-300, 1e20]]));
    assert_eq!(read.b(), &Matrix::from([[3.0], [10.5]]));
}

#[test]
fn matrix_files_are_found_beside_the_problem_and_read_in_the_shape_that_fits() {
    let files = ["A", "B", "K", "R"].map(|key| format!("{key} = {{ FILE = '{key}.csv' }}")).join("\n");
    let folder =
        Folder::with("p.toml", format!("network = {{ capacity = 1, loss = 0 }}\n[[plants]]\n{files}"));
    let contents = [("A.csv", "1,2\n3,4"), ("B.csv", "5\n6"), ("K.csv", "3,4"), ("R.csv", "0.5")];
    contents.iter().for_each(|(name, text)| folder.write(name, text));
    let file = ProblemFile::read(folder.path("p.toml")).unwrap();
    assert_eq!(
        file.problem().plants(),
        [plant("A = [[1, 2], [3, 4]]\nB = [[5], [6]]\nK = [[3, 4]]\nR = 0.5")]
    );
    assert_eq!(file.inputs(), ["p.toml", "A.csv", "B.csv", "K.csv", "R.csv"].map(|name| folder.path(name)));
}

#[test]
fn any_encoding_and_line_end_reads_the_same() {
    let text = PAIR.replace("tank", "Rührkessel");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes();
    let old_mac = text.replace('\n', "\r").into_bytes();
    for (bytes, is_guess) in [(utf16, false), (windows_1252, true), (marked, false), (old_mac, false)] {
        let folder = Folder::with("p.toml", bytes);
        let file = ProblemFile::read(folder.path("p.toml")).unwrap();
        assert_eq!(file.problem(), &problem(&text));
        assert_eq!(
            file.warnings().concat().contains("p.toml:6:8: the file was read as Windows-1252"),
            is_guess
        );
    }
}
