//! The proofs of a no: never against a loop that works, and never for another problem.

use rand::Rng;
use serde_json::{Value, json};
use slotloop_core::{
    Claim, Connection, GainKind, Loss, Matrix, Objective, OnLoss, PlantBuilder, ProblemBuilder, Schedule,
    Status, Verdict, Verification, verify,
};

use crate::support::*;

fn witness_of(claim: &Claim) -> Value {
    let Verdict::Impossible { witness, .. } = &claim.verdict else { panic!("{:?}", claim.verdict) };
    serde_json::to_value(witness).unwrap()
}

fn is_rejected(claim: &Claim) -> bool {
    matches!(verify(claim), Verification::Rejected(_))
}

fn is_rejected_for(problem: ProblemBuilder, claim: &Claim) -> bool {
    is_rejected(&Claim::new(problem.build().unwrap(), claim.verdict.clone()))
}

/// A chain that is another one in reverse, or a simpler link.
fn random_link(random: &mut Random) -> Loss {
    let cycle = [[0.2, 0.7, 0.1], [0.1, 0.3, 0.6], [0.8, 0.1, 0.1]];
    match random.random_range(0..3) {
        0 => Loss::markov(cycle.into(), vec![0.05, 0.3, 0.7]).unwrap(),
        _ => lossy(random.random_range(0.05..0.4)),
    }
}

/// An observer left to design, over links of every kind, and a schedule for it.
fn random_loop(random: &mut Random) -> (PlantBuilder, Schedule) {
    let (states, length) = (random.random_range(1..3), random.random_range(1..3));
    let a = random_matrix(random, states, states, 0.7);
    let mut builder =
        plant(a, random_matrix(random, states, 1, 1.0), 0.0).c(random_matrix(random, 1, states, 1.0));
    let delay = random.random_range(length - 1..=length);
    if delay % length > 0 {
        builder = builder.b_next(random_matrix(random, states, 1, 1.0));
    }
    let rule = [OnLoss::Zero, OnLoss::Zero, OnLoss::Hold, OnLoss::Predict][random.random_range(0..4)];
    let up = Connection::sensor("up", [0], random_link(random));
    let down = Connection::actuator("down", [0], random_link(random)).with_on_loss(rule);
    let links = [vec![up.clone()], vec![down.clone()], vec![up, down]][random.random_range(0..3)].clone();
    let slots = (0..length * random.random_range(1..5))
        .map(|_| (0..links.len()).filter(|_| random.random_bool(0.6)).collect());
    let schedule = Schedule::new(slots.collect());
    (builder.sample_slots(length).delay(delay).links(links), schedule)
}

/// Where a no is proved at one `max_rate`, no gain is found at a lower one; and the two come close.
#[test]
fn no_gain_beats_the_rate_that_an_obstacle_proves_of_all() {
    let (mut random, mut proved, mut tight) = (seeded(11), 0, 0);
    for case in 0..60 {
        let (builder, schedule) = random_loop(&mut random);
        let predicts = builder
            .clone()
            .build()
            .unwrap()
            .links()
            .iter()
            .any(|link| link.name() == Some("down") && link.on_loss() == OnLoss::Predict);
        let gains = if predicts { GainKind::Static } else { GainKind::Periodic };
        let at = |max_rate: f64| {
            checked(network([builder.clone().max_rate(max_rate)], 2).schedule(schedule.clone()).gains(gains))
        };
        let mut works = at(0.999);
        let mut fails = 0.01;
        for _ in 0..5 {
            let Some(rate) = (works.status() == Status::Stable).then(|| first(&works).rate) else { break };
            let outcome = at((rate * fails).sqrt());
            match outcome.status() {
                Status::Stable => works = outcome,
                Status::Impossible => {
                    fails = (rate * fails).sqrt();
                    let stated = witness_of(&outcome)["exclusions"][0]["obstacle"]["rate"].as_f64();
                    assert!(
                        stated.is_none_or(|stated| stated > 0.99 || at(stated).status() != Status::Stable),
                        "case {case}"
                    );
                    let eased = network([builder.clone().max_rate(rate * (1.0 + 1e-6))], 2)
                        .schedule(schedule.clone());
                    assert!(is_rejected_for(eased, &outcome), "case {case}");
                    proved += 1;
                }
                Status::Undecided | Status::Unstable => break,
            }
        }
        tight += usize::from(works.status() == Status::Stable && first(&works).rate < 1.25 * fails);
    }
    assert!(proved > 40 && tight > 15, "{proved}, {tight}");
}

/// Of two slots in four, adjacent ones give it a rate of 0.69 and even spacing 1.18. One slot gives 0.85.
fn adjacent() -> PlantBuilder {
    plant([[-0.2, 0.9], [-1.0, -1.0]], [[0.0], [1.0]], 0.1).gain([[0.8, 1.3]])
}

#[test]
fn a_case_split_is_rejected_once_it_is_edited_or_its_problem_is_eased() {
    let pair = |max_rate, max_gap| [adjacent().max_rate(max_rate), scalar(1.5, -1.5, 0.1).max_gap(max_gap)];
    let claim = designed(network(pair(0.8, 2), 1).period(4)).into_claim();
    let witness = witness_of(&claim);
    assert_eq!(
        (&witness["scope"], &witness["periods"][0]["lists"][0]["kept"]),
        (&json!("cases"), &json!(["1100"]))
    );
    for (place, value) in [
        ("/periods/0/lists/0/kept", json!([])),
        ("/periods/0/splits", json!([])),
        ("/scope", json!("counting")),
    ] {
        let (mut edited, mut claim) = (witness.clone(), claim.clone());
        *edited.pointer_mut(place).unwrap() = value;
        let Verdict::Impossible { witness, .. } = &mut claim.verdict else { unreachable!() };
        *witness = serde_json::from_value(edited).unwrap();
        assert!(is_rejected(&claim), "{place}");
    }
    assert!(is_rejected_for(network(pair(0.9, 2), 1).period(4), &claim));
    assert!(is_rejected_for(network(pair(0.8, 3), 1).period(4), &claim));
    assert!(is_rejected_for(network(pair(0.8, 2), 2).period(4), &claim));
    assert!(is_rejected_for(network(pair(0.8, 2), 1), &claim));
}

#[test]
fn a_loop_too_large_for_traces_has_forms_for_its_patterns() {
    // The queue makes the loop nine states, with 45 entries in a form.
    let gain = Matrix::from_fn(1, 9, |_, col| if col == 0 { -0.9 } else { 0.01 });
    let outcome = designed(network([plant([[1.02]], [[1.0]], 0.1).delay(8).gain(gain)], 1).period(3));
    assert_eq!(witness_of(&outcome)["exclusions"][0]["obstacle"]["kind"], "growth");
}

#[test]
fn the_shortest_period_comes_with_its_proof() {
    let plants = |loss| [scalar(2.0, -2.0, loss), scalar(1.3, -1.3, loss)];
    let claim = designed(network(plants(0.1), 1).objective(Objective::Feasible)).into_claim();
    assert!(
        matches!(verify(&claim), Verification::Confirmed(text) if text.ends_with("no shorter period works."))
    );

    // With less loss two slots do, so the same proof must not pass for a schedule of three.
    let mut longer = designed(network(plants(0.01), 1).period(3)).into_claim();
    let Verdict::Stable { solution, .. } = &mut longer.verdict else { panic!("not stable") };
    (solution.shortest, solution.shortest_witness) =
        (Some(true), claim.solution().unwrap().shortest_witness.clone());
    assert!(is_rejected(&longer));
}

/// Its first mode needs a share of `ln 1.44 / ln(1.44 / 0.72)`, or 0.526. Losing everything shows only 0.158.
fn weakly_held(loss: f64) -> PlantBuilder {
    plant([[1.2, 1.0], [0.0, 0.0]], [[1.0], [0.0]], loss).gain([[-0.4, 0.0]])
}

#[test]
fn a_family_of_forms_rules_out_every_period_and_no_easier_problem() {
    let claim = designed(network(vec![weakly_held(0.1); 2], 1)).into_claim();
    assert_eq!(witness_of(&claim)["families"][0]["plant"], 0);
    let demand = claim.explanation().unwrap().demand.as_ref().unwrap();
    assert!(demand.period.is_none() && (0.5..0.5261).contains(&demand.needed[0]), "{demand:?}");
    assert!(is_rejected_for(network(vec![weakly_held(0.05); 2], 1), &claim));
    assert!(is_rejected_for(network(vec![weakly_held(0.1); 2], 2), &claim));
}

#[test]
fn a_controller_that_fails_with_every_slot_is_proved_to_fail_with_any() {
    // Served, the mean square grows by 0.6 · 1.44 + 0.4 · 0.64, or 1.12. It would not at a loss below 0.45.
    let outcome = designed(network([weakly_held(0.6)], 1));
    assert_eq!(outcome.status(), Status::Impossible);
    assert!(reason(&outcome).contains("fails even with every slot"), "{}", reason(&outcome));
    assert!(outcome.explanation().unwrap().advice[0].contains("a loss of up to about 0.44"));
}
