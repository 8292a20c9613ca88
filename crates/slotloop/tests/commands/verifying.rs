//! `verify` trusts nothing in a file.

use serde_json::{Value, json};

use crate::{Folder, PAIR, Run, assert_says, scheduled};

fn checked_result() -> Value {
    Folder::with("p.toml", scheduled("slots = [['tank'], ['arm']]"))
        .run("check p.toml --json")
        .exits(0)
        .json()
}

pub fn verify(result: &Value) -> Run {
    Folder::with("r.json", result.to_string()).run("verify r.json --json")
}

/// The result with the value at a JSON pointer set or added.
pub fn edited(result: &Value, pointer: &str, value: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    let mut result = result.clone();
    result.pointer_mut(parent).unwrap()[key] = value;
    result
}

#[test]
fn an_edit_that_breaks_the_claim_is_rejected() {
    let result = checked_result();
    assert_eq!(verify(&result).exits(0).json()["verification"], "confirmed");
    for (pointer, value) in [
        ("/plants/0/K", json!([[1.2]])),
        ("/plants/0/K", json!([[-1.2, 0]])),
        ("/plants/0/K", json!(null)),
        ("/plants/0/K_by_slot", json!([[[-1.2]], null])),
        ("/plants/0/A", json!([[3]])),
        ("/plants/0/A", json!({ "file": "a.csv" })),
        ("/plants/0/loss", json!(0.9)),
        ("/plants/0/loss", json!(2)),
        ("/plants/0/max_rate", json!(0.5)),
        ("/plants/0/max_rate", json!(2)),
        ("/plants/0/max_gap", json!(1)),
        ("/plants/0/rate", json!(0.1)),
        ("/plants/0/feedback", json!("negative")),
        ("/plants/0/count", json!(2)),
        ("/plants/0/name", json!("arm")),
        ("/plants/0/LOSS", json!(0.9)),
        ("/plants/0/certificate", json!([[[-1]]])),
        ("/plants/0/certificate", json!([[[0]]])),
        ("/plants/0/certificate", json!([[[1, 0], [0, 1]]])),
        ("/plants/0/certificate", json!([])),
        ("/plants/0/certificate", json!(null)),
        ("/slots", json!([["tank"], ["ghost"]])),
        ("/slots", json!([["arm"], ["tank"]])),
        ("/period", json!(3)),
        ("/schedule/period", json!(3)),
        ("/schedule/reserved", json!([0])),
        ("/network/capacity", json!(0)),
        ("/status", json!("unstable")),
        ("/status", json!("impossible")),
        ("/status", json!("undecided")),
    ] {
        let run = verify(&edited(&result, pointer, value.clone()));
        assert_eq!(run.code, Some(4), "{pointer} = {value}: {run:?}");
        assert_eq!(run.json()["verification"], "rejected");
    }
}

#[test]
fn an_edited_schedule_must_keep_the_rules_and_the_proof() {
    let result = edited(&checked_result(), "/schedule/slots", json!(null));
    verify(&result).exits(0);
    for slots in
        [json!([["tank"], ["tank"]]), json!([["tank", "arm"], []]), json!([["tank", "tank"], ["arm"]])]
    {
        verify(&edited(&result, "/slots", slots)).exits(4);
    }
}

#[test]
fn a_file_that_is_no_result_is_bad_input() {
    let result = checked_result();
    verify(&edited(&result, "/version", json!(4))).refuses_with("format version 4, newer than version 3");
    verify(&edited(&result, "/format", json!("other"))).refuses_with("not a result file");
    let text = result.to_string();
    for (contents, cause) in
        [(PAIR, "not a result file"), ("", "the file is empty"), (&text[..text.len() - 1], "the file ends")]
    {
        Folder::with("r.json", contents).run("verify r.json").refuses_with(cause);
    }
    Folder::with("r.json", text).run("design r.json").refuses_with("this is a result file");
}

#[test]
fn a_result_with_only_the_required_keys_or_with_new_ones_is_read() {
    // L(V) = 0.25 · 1.2² V, so any positive V is a certificate.
    let plant = json!({ "name": "a", "A": [[1.2]], "B": [[1]], "K": [[-1.2]], "loss": 0.25, "rate": 0.36, "certificate": [[[1]]] });
    let result = json!({
        "format": "slotloop-result", "version": 1, "status": "stable", "period": 1, "slots": [["a"]],
        "network": { "capacity": 1 }, "plants": [plant], "from_a_later_release": true,
    });
    verify(&result).exits(0);
}

#[test]
fn a_no_is_confirmed_only_while_it_is_true() {
    let folder = Folder::with("p.toml", PAIR.replace("0.25", "0.9"));
    let result = folder.run("design p.toml --json").exits(1).json();
    assert_eq!(verify(&result).exits(1).json()["status"], "impossible");
    let eased = edited(&edited(&result, "/plants/0/loss", json!(0.1)), "/plants/1/loss", json!(0.1));
    verify(&eased).exits(4);
    assert_says(&verify(&edited(&result, "/witness", json!(7))).exits(4).stdout, "witness is malformed");
    verify(&edited(&result, "/status", json!("undecided"))).exits(3);
}
