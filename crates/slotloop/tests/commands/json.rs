//! The JSON reader and writer, against serde_json and against damage.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use slotloop::files::{ProblemFile, problem_to_json, result_from_json, result_to_json, summary};

use crate::problem;
use crate::problems::EVERY_KEY;
use crate::results::claims;

#[test]
fn doubles_and_names_pass_through_unchanged() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let doubles =
        std::iter::repeat_with(|| f64::from_bits(random.random())).filter(|double| double.is_finite());
    let doubles: Vec<_> = [-0.0, 5e-324, f64::MAX].into_iter().chain(doubles).take(2000).collect();
    let name = |index| format!("\"\\\n\u{0}\u{1b}é水🙂{index}");
    let plants: Vec<_> = (doubles.iter().enumerate())
        .map(|(index, a)| json!({ "name": name(index), "A": [[a]], "B": 1 }))
        .collect();
    let read = problem(&json!({ "network": { "capacity": 1, "loss": 0 }, "plants": plants }).to_string());
    let written: Value = serde_json::from_str(&problem_to_json(&read)).unwrap();
    for (index, double) in doubles.iter().enumerate() {
        assert_eq!(written["plants"][index]["A"][0][0].as_f64().unwrap().to_bits(), double.to_bits());
        assert_eq!(written["plants"][index]["name"], name(index));
    }
}

#[test]
fn each_row_of_a_matrix_has_its_own_line() {
    let expected = "      \"A\": [\n        [1.0, 0.5],\n        [0.0, 1.0]\n      ],\n";
    crate::assert_says(&problem_to_json(&problem(EVERY_KEY)), expected);
}

/// Copies of a text, each with a few characters replaced by a piece of syntax.
fn damaged(text: &str, copies: usize) -> impl Iterator<Item = String> {
    const PIECES: [&str; 18] =
        ["", "", "[", "]", "[]", "{", "}", ",", ":", "\"", "\\", "-", "0", "9", "e99", "null", "é", "\n"];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    (0..copies).map(move |_| {
        let start = text.floor_char_boundary(random.random_range(0..text.len()));
        let end = text.floor_char_boundary(start + random.random_range(0..4));
        [&text[..start], PIECES[random.random_range(0..PIECES.len())], &text[end..]].concat()
    })
}

#[test]
fn a_damaged_problem_is_refused_or_read_as_serde_reads_it() {
    let json = problem_to_json(&problem(EVERY_KEY)).replace(' ', "");
    let mut compared = 0;
    for text in damaged(&json, 4000).chain(damaged(EVERY_KEY, 1000)) {
        let read = |text: &str| ProblemFile::parse(text, ".").map(ProblemFile::into_problem).ok();
        let ours = read(&text);
        if let (Some(ours), Ok(theirs)) = (ours, serde_json::from_str::<Value>(&text)) {
            assert_eq!(Some(ours), read(&theirs.to_string()), "{text}");
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
fn a_damaged_result_is_refused_or_can_be_verified_shown_and_saved() {
    let mut read = 0;
    for claim in claims() {
        for text in damaged(&result_to_json(&claim).replace(' ', ""), 600) {
            let Ok(claim) = result_from_json(&text) else { continue };
            slotloop::verify(&claim);
            assert!(summary(&claim).starts_with(claim.status().as_str()));
            assert_eq!(result_from_json(&result_to_json(&claim)).unwrap().verdict, claim.verdict);
            read += 1;
        }
    }
    assert!(read > 100);
}
