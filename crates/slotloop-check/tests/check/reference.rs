//! Random loops of every kind, against an independent implementation in NumPy.
//!
//! Each line of `loops.jsonl` holds a loop, its `rate`, some `forms` V, and their `edge`: the rate at which
//! `edge^ℓ · V − L(V)` turns singular. Any change to any branch moves that edge.

use serde_json::Value;
use slotloop_check::{
    Body, Controller, Effort, Gain, Link, Loop, Matrix, Model, OnLoss, Pattern, Plant, System,
};

use crate::support::{never, number};

pub struct Case {
    pub looped: Loop,
    pub pattern: Pattern,
    pub rate: f64,
    forms: Vec<Matrix>,
    edge: f64,
}

fn list<T>(value: &Value, read: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().map_or_else(Vec::new, |items| items.iter().map(read).collect())
}

fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn whole(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn matrix(value: &Value) -> Option<Matrix> {
    let rows = list(value, |row| list(row, real));
    Some(Matrix::new(rows.len(), rows.first()?.len(), rows.concat()))
}

fn rule(value: &Value) -> OnLoss {
    match value.as_str() {
        Some("hold") => OnLoss::Hold,
        Some("skip") => OnLoss::Skip,
        Some("predict") => OnLoss::Predict,
        _ => OnLoss::Zero,
    }
}

fn gain(table: &Value, key: &str) -> Gain {
    matrix(&table[key])
        .map_or_else(|| Gain::Periodic(list(&table[format!("{key}_by_slot")], matrix)), Gain::Static)
}

fn link(value: &Value) -> Link {
    let loss = &value["loss"];
    Link {
        outputs: list(&value["outputs"], whole),
        inputs: list(&value["inputs"], whole),
        on_loss: rule(&value["on_loss"]),
        transition: matrix(&loss["transition"]).unwrap_or(number(1.0)),
        drop: loss.as_f64().map_or_else(|| list(&loss["drop"], real), |loss| vec![loss]),
    }
}

fn body(value: &Value) -> Body {
    let Some(a) = matrix(&value["A"]) else {
        return Body::Modes(list(&value["modes"], |mode| matrix(mode).unwrap()));
    };
    let table = &value["controller"];
    let controller = match matrix(&table["D"]) {
        Some(d) => {
            let part = |key: &str, rows, cols| {
                matrix(&table[key]).unwrap_or_else(|| Matrix::new(rows, cols, vec![]))
            };
            Controller::Dynamic {
                a: part("A", 0, 0),
                b: part("B", 0, d.shape().1),
                c: part("C", d.shape().0, 0),
                d,
            }
        }
        None if table.is_null() => Controller::Gain(gain(value, "K")),
        None => Controller::Observer { k: gain(table, "K"), l: gain(table, "L") },
    };
    let model = Model {
        a,
        b: matrix(&value["B"]).unwrap(),
        b_next: matrix(&value["B_next"]),
        c: matrix(&value["C"]),
    };
    Body::Plant(Plant {
        model,
        believed: None,
        controller,
        on_loss: rule(&value["on_loss"]),
        acknowledged: true,
    })
}

pub fn cases() -> Vec<Case> {
    let case = |line: &str| {
        let value: Value = serde_json::from_str(line).unwrap();
        let (sample_slots, delay) = (whole(&value["sample_slots"]), whole(&value["delay"]));
        let slots = list(&value["links"], |link| list(&link["slots"], whole));
        Case {
            looped: Loop {
                body: body(&value),
                links: list(&value["links"], link),
                sample_slots,
                delay,
                routing: None,
            },
            pattern: Pattern { period: whole(&value["period"]), phase: whole(&value["phase"]), slots },
            rate: real(&value["rate"]),
            forms: list(&value["forms"], |form| matrix(form).unwrap()),
            edge: real(&value["edge"]),
        }
    };
    include_str!("loops.jsonl").lines().map(case).collect()
}

#[test]
fn a_certificate_holds_down_to_its_edge_and_no_further() {
    for (line, case) in cases().iter().enumerate() {
        let system = System::new(&case.looped, &case.pattern).unwrap();
        let holds =
            |factor: f64, effort| system.has_rate_below(case.edge * factor, &case.forms, effort, &never);
        assert!(holds(1.0 + 1e-8, Effort::Doubles), "line {line}");
        assert!(!holds(1.0 - 1e-8, Effort::Full), "line {line}");
    }
}

#[test]
fn the_exact_radius_of_some_block_reaches_the_rate_and_none_passes_it() {
    let mut reached = 0;
    for (line, case) in
        cases().iter().enumerate().filter(|(_, case)| case.forms.len() * case.forms[0].entries().len() <= 18)
    {
        let system = System::new(&case.looped, &case.pattern).unwrap();
        let blocks: Vec<_> = system.blocks().iter().map(|states| system.block(states).unwrap()).collect();
        let reaches =
            |factor: f64| blocks.iter().any(|block| block.has_radius_at_least(case.rate * factor, &never));
        assert!(reaches(1.0 - 1e-5) && !reaches(1.0 + 1e-5), "line {line}");
        reached += 1;
    }
    assert!(reached > 20, "{reached}");
}

/// The loop with the gains that design could choose left free.
pub fn with_free_gains(case: &Case) -> Loop {
    let mut looped = case.looped.clone();
    if let Body::Plant(plant) = &mut looped.body {
        match &mut plant.controller {
            Controller::Gain(k) => *k = Gain::Free,
            Controller::Observer { k, l } => (*k, *l) = (Gain::Free, Gain::Free),
            Controller::Dynamic { .. } => {}
        }
    }
    looped
}
