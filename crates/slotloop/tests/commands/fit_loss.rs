//! The `fit-loss` command.

use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::{BINARY, Folder};

fn fit_loss(log: &str, options: &[&str]) -> Output {
    let folder = Folder::with("log", log);
    Command::new(BINARY).arg("fit-loss").arg(folder.0.path().join("log")).args(options).output().unwrap()
}

fn document(log: &str, options: &[&str]) -> Value {
    serde_json::from_slice(&fit_loss(log, &[options, &["--json"]].concat()).stdout).unwrap()
}

/// Loses a quarter of its packets, in bursts of four.
fn bursty_log() -> String {
    ("1\n".repeat(12) + &"0\n".repeat(4)).repeat(20)
}

#[test]
fn the_summary_ends_with_the_line_to_paste() {
    let output = fit_loss(&bursty_log(), &[]);
    let summary = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(summary.contains("0 read as lost") && summary.contains("losses come in bursts"), "{summary}");
    assert!(summary.ends_with("\nloss = { rate = 0.25, burst = 4 }\n"), "{summary}");
}

#[test]
fn independent_loss_is_one_number() {
    // 60 of the 80 losses end a burst, as chance would have it at a rate of 1/4.
    let log = "1\n1\n1\n1\n0\n1\n1\n1\n1\n0\n1\n1\n1\n1\n0\n0\n".repeat(20);
    let fit = document(&log, &[]);
    assert_eq!(
        [&fit["independent"], &fit["loss"], &fit["burst"]],
        [&json!(true), &json!(0.25), &json!(4.0 / 3.0)]
    );
}

#[test]
fn the_packet_interval_converts_the_burst_to_slots() {
    // The memory is 1 − 1/(4 · 3/4) = 2/3 a packet, so 4/9 a slot of two packets: a burst of 1/(3/4 · 5/9).
    let fit = document(&bursty_log(), &["--packet-interval", "0.01", "--slot-time", "0.02"]);
    assert_eq!(fit["rate"], 0.25);
    assert!((fit["burst"].as_f64().unwrap() - 2.4).abs() < 1e-12);
}

#[test]
fn a_log_without_losses_warns_of_what_it_cannot_show() {
    let output = fit_loss(&"1\n".repeat(100), &[]);
    assert!(String::from_utf8(output.stdout).unwrap().ends_with("loss = 0\n"));
    assert!(String::from_utf8(output.stderr).unwrap().contains("up to 0.03699"));
}

#[test]
fn the_document_can_be_saved() {
    let saved = tempfile::NamedTempFile::new().unwrap();
    assert!(fit_loss(&bursty_log(), &["--lost", "1", "-o", saved.path().to_str().unwrap()]).status.success());
    let fit: Value = serde_json::from_slice(&std::fs::read(&saved).unwrap()).unwrap();
    assert_eq!([&fit["rate"], &fit["burst"]], [0.75, 12.0]);
}

#[test]
fn bad_input_exits_with_2() {
    for (log, options, cause) in [
        ("0\n0\n0\n", &[][..], "every packet reads as lost"),
        ("1\n0\n", &["--slot-time", "0.1"], "--packet-interval"),
        ("1\n0\n", &["--slot-time", "0", "--packet-interval", "1"], "positive number of seconds"),
    ] {
        let output = fit_loss(log, options);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause), "{cause}");
    }
}

#[test]
fn counts_give_the_rate_and_no_burst() {
    let log = "minute,sent,lost\n1,100,4\n2,100,6\n";
    let fit = document(log, &[]);
    assert_eq!([&fit["rate"], &fit["loss"], &fit["packets"]], [&json!(0.05), &json!(0.05), &json!(200)]);
    assert!(["burst", "bursts", "independent"].iter().all(|key| fit.get(key) == Some(&Value::Null)));
    let output = fit_loss(log, &[]);
    assert!(String::from_utf8(output.stdout).unwrap().contains("Bursts       unknown"));
    assert!(String::from_utf8(output.stderr).unwrap().contains("bursts are unknown"));
}

#[test]
fn what_is_ignored_is_listed() {
    let log = "seq,rssi,x\n1,-70,0\n# moved\n3,-71,5\n4,-70,0\n";
    let listed = json!(["column rssi", "column x", "line 3: `moved`"]);
    assert_eq!(document(log, &["--ignore", "x"])["ignored"], listed);
    let summary = String::from_utf8(fit_loss(log, &["--ignore", "x"]).stdout).unwrap();
    assert!(
        summary.contains("Ignored      column rssi, column x\n             line 3: `moved`\n"),
        "{summary}"
    );
    assert_eq!(document(log, &["--lost-if", "x=5"])["lost"], 2);
}
