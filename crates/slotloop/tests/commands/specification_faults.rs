//! Bad input in a specification, and results whose limits or variants were edited.

use serde_json::{Value, json};
use slotloop::files::ProblemFile;

use crate::assert_says;
use crate::specifications::{FLOOR, TANK, checked, lone};
use crate::verifying::{edited, verify};

const LAG: &str = "time = 'continuous'\nnum = [1]\nden = ['m', 1]\ncontroller = { kp = 'gain_of_pid' }";

/// The fault must be placed where `at` last stands.
#[track_caller]
pub fn assert_refused(keys: &str, at: &str, cause: &str) {
    let text = lone(keys);
    let message = ProblemFile::parse(&text, ".").expect_err(keys).to_string();
    let before = &text[..text.rfind(at).unwrap()];
    let (line, column) = (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
    assert_says(&message, cause);
    assert_says(&message, &format!("line {line}, column {column}: plant `p`: "));
}

#[test]
fn a_bad_transfer_function_is_named() {
    for (keys, at, cause) in [
        ("num = [1]\nden = [1, 1]", "[1]", "in s or in z"),
        ("time = 'discrete'\nnum = [1, 2]\nden = [1, 1]", "[1, 2]", "strictly proper"),
        ("time = 'discrete'\nnum = [1]", "[1]", "den is missing"),
        ("time = 'discrete'\nnum = [[1], [2]]\nden = [1, 1, 1]", "[[1]", "num[i][j] is the list"),
        ("time = 'discrete'\nnum = [[[1], [2]]]\nden = [1, 1]", "[1, 1]", "den[i][j] is the list"),
        ("time = 'discrete'\nA = 1\nnum = [1]\nden = [1, 1]", "[1]", "both A and num"),
        ("A = 1\nB = 1\ndead_time = 3", "3", "needs a continuous plant"),
        ("A = 1\nB = 1\ncontroller = [{ kp = 1 }, { kp = 1, input = 4 }]", "4", "there is no input 4"),
        ("A = 1\nB = 1\ncontroller = [{ kp = 1 }, { kd = 7 }]", "7", "kd needs a filter"),
        ("A = 1\nB = 1\ncontroller = [{ kp = 1 }, { D = 1 }]", "{ D", "only PIDs"),
    ] {
        assert_refused(keys, at, cause);
    }
}

#[test]
fn a_bad_limit_variant_or_tolerance_is_named_where_it_stands() {
    for (keys, at, cause) in [
        ("dead_time = -3", "-3", "not negative"),
        ("weights = 'sample'", "'sample'", "weights are continuous"),
        ("load = 5", "5", "a table such as"),
        ("load = { rms = 5, time = 0 }", "0 }", "a positive number of seconds"),
        ("limits = [{ output = 0, rms = 1 }, { output = 3, rms = 1 }]", "3", "limit 2: there is no output 3"),
        ("limits = [{ output = 0, rms = 1 }, { input = 0, rms = -4 }]", "-4", "limit `input 0`: rms is -4"),
        ("limits = [{ state = 0, rms = 1 }]", "{ state", "no states of yours"),
        ("limits = [{ output = 0 }]", "{ output", "rms is missing"),
        ("limits = [{ rms = 1 }]", "{ rms", "bounds nothing"),
        ("limits = [{ rms = 1, output = 0, input = 0 }]", "0 }", "both output and input"),
        (
            "variants = [{ gain = 2 }, { name = 'late', dead_time = -3 }]",
            "-3",
            "variant `late`: dead_time is -3",
        ),
        ("variants = [{ extra_loss = 20 }]", "20", "for 20% write 0.2"),
        ("variants = [{ A = 7 }]", "7", "given by num and den"),
        (
            "variants = [{ num = [[[1]], [[1]]], den = [[[1, 1]], [[1, 2]]] }]",
            "{ num",
            "keeps the same signals",
        ),
        ("variants = [{ delay = 2 }]", "delay", "a variant keeps the plant's delay"),
        ("variants = [{ name = 'a' }, { name = 'a' }]", "'a'", "repeated"),
        ("variants = [{ constants = { poel = 1 } }]", "poel", "did you mean `pole`?"),
        ("variants = [{ constants = { m = 3, gain_of_pid = 1 } }]", "gain_of_pid", "changes nothing"),
        ("tolerance = { gain_of_pid = 0.1 }", "gain_of_pid", "changes nothing"),
        ("tolerance = { dead_time = 0.1 }", "dead_time", "no dead_time to vary"),
        ("tolerance = { m = 20 }", "20", "for ±20% write 0.2"),
        ("tolerance = { gain = 1 }", "{ gain", "variant `gain=0`: num is 0"),
        ("tolerance = { a = 1, b = 1, c = 1, d = 1, e = 1, f = 1, g = 1 }", "{ a", "64 corners"),
    ] {
        assert_refused(&format!("{LAG}\n{keys}"), at, cause);
    }
}

#[test]
fn a_key_that_only_shares_a_word_with_a_known_one_is_not_taken_for_it() {
    for (key, advice) in [
        ("settling_time", "simulate --setpoint"),
        ("max_overshoot", "simulate --setpoint"),
        ("phase_margin", "slotloop margins"),
        ("time_constant", "its keys are"),
        ("reset_time", "its keys are"),
        ("max_gain", "its keys are"),
        ("deadtime", "did you mean `dead_time`?"),
        ("sampel_time", "did you mean `sample_time`?"),
    ] {
        assert_refused(&format!("{LAG}\n{key} = 1"), key, advice);
    }
}

#[track_caller]
fn assert_rejected(result: &Value, pointer: &str, value: Value) {
    let run = verify(&edited(result, pointer, value.clone()));
    assert_eq!(run.code, Some(4), "{pointer} = {value}: {run:?}");
}

fn scaled(value: &Value, factor: f64) -> Value {
    match value {
        Value::Array(items) => items.iter().map(|item| scaled(item, factor)).collect(),
        number => json!(number.as_f64().unwrap() * factor),
    }
}

#[test]
fn a_stable_result_with_an_edited_limit_or_variant_is_rejected() {
    let result = checked(FLOOR, 0);
    verify(&result).exits(0);
    for (pointer, factor) in [
        ("0/limits/0/rms", 0.01),
        ("0/limits/0/form", 100.0),
        ("0/limits/0/noise", 1e9),
        ("0/limits/0/value", 0.9),
        ("0/limits/0/proof/forms", 0.01),
        ("0/rms/outputs", 0.9),
        ("0/stage/form", 2.0),
        ("0/variants/0/extra_loss", 4.9),
        ("0/variants/0/rate", 0.9),
        ("0/variants/0/cost", 0.9),
        ("0/variants/0/certificate", -1.0),
        ("0/variants/0/limits/1/rms", 2.0),
        ("0/variants/0/limits/1/value", 0.9),
        ("0/variants/0/limits/1/form", 100.0),
        ("0/variants/1/A", 1.5),
        ("1/variants/0/B", 2.0),
        ("1/rms/inputs", 0.9),
    ] {
        let pointer = format!("/plants/{pointer}");
        assert_rejected(&result, &pointer, scaled(result.pointer(&pointer).unwrap(), factor));
    }
    for (pointer, value) in [
        ("/status", json!("unmet")),
        ("/plants/0/limits/0/proof", Value::Null),
        ("/plants/0/limits/0/proof/kept", json!(false)),
        ("/plants/0/limits/0/output", json!(5)),
        ("/plants/0/variants/0/certificate", Value::Null),
        ("/plants/0/variants/0/limits", Value::Null),
        ("/plants/1/variants/0/gain", json!(1)),
    ] {
        assert_rejected(&result, pointer, value);
    }
    // Only the variant is over this bound, which both copies of the limit agree on.
    let tighter = edited(&result, "/plants/1/limits/0/rms", json!(1.1));
    assert_rejected(&tighter, "/plants/1/variants/0/limits/0/rms", json!(1.1));
}

#[test]
fn an_unmet_result_is_confirmed_and_no_edit_of_it() {
    let result = checked(TANK, 1);
    assert_eq!(verify(&result).exits(1).json()["status"], "unmet");
    for (pointer, value) in [
        ("/status", json!("stable")),
        ("/status", json!("unstable")),
        ("/plants/0/certificate", Value::Null),
        ("/plants/0/variants/0/extra_loss", json!(0.01)),
        ("/plants/0/variants/0/limits/0/proof", Value::Null),
        ("/plants/0/variants/0/limits/0/proof/kept", json!(true)),
    ] {
        assert_rejected(&result, pointer, value);
    }
    let looser = edited(&result, "/plants/0/limits/0/rms", json!(1.6));
    assert_rejected(&looser, "/plants/0/variants/0/limits/0/rms", json!(1.6));
}
