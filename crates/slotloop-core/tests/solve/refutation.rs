//! Each kind of no, its explanation, and the shortcuts that would make it wrong.

use slotloop_core::{Objective, PlantBuilder, Status, Verification, verify};

use crate::support::*;

fn deadbeat(a: f64) -> PlantBuilder {
    scalar(a, -a, 0.1)
}

#[test]
fn adjacent_slots_can_work_where_even_spacing_fails() {
    let builder = plant([[-0.2, 0.9], [-1.0, -1.0]], [[0.0], [1.0]], 0.1).gain([[0.8, 1.3]]);
    assert_eq!(checked(alone(builder.clone(), "1010")).status(), Status::Unstable);
    let adjacent = first(&checked(alone(builder.clone(), "1100"))).rate;
    assert_eq!(rates(&designed(network(vec![builder; 2], 1).period(4))), [adjacent; 2]);
}

#[test]
fn an_extra_slot_can_be_what_fails() {
    let plants = vec![plant([[0.3, -1.2], [1.0, 0.2]], [[0.0], [1.0]], 0.1).gain([[-0.6, -1.3]]); 2];
    assert_eq!(designed(network(plants.clone(), 1).period(3)).status(), Status::Stable);
    let outcome = designed(network(plants, 1).period(3).full(true));
    assert_eq!(outcome.status(), Status::Impossible);
    assert!(matches!(verify(&outcome), Verification::Confirmed(text) if text.contains("every case")));
}

#[test]
fn a_schedule_may_repeat_a_set_unless_it_must_be_distinct() {
    let outcome = designed(network([deadbeat(2.0), deadbeat(1.3)], 1));
    let solution = outcome.solution().unwrap();
    assert_eq!((solution.schedule.period(), solution.shortest), (3, Some(true)));
    let outcome = designed(network([deadbeat(2.0), deadbeat(1.3)], 1).period(3).full(true).distinct(true));
    assert!(reason(&outcome).contains("3 different sets"), "{}", reason(&outcome));
}

#[test]
fn shares_above_the_capacity_rule_out_every_period() {
    // At a loss of 0.1 a plant needs the share 2·log₁₀(a).
    let outcome = designed(network(
        [0.5, 0.34, 0.17].map(|share: f64| plant([[10_f64.powf(share / 2.0)]], [[1.0]], 0.1)),
        1,
    ));
    assert!(
        reason(&outcome).contains("any period") && reason(&outcome).contains("sum to 1.01"),
        "{}",
        reason(&outcome)
    );
    assert_eq!(outcome.explanation().unwrap().blame, [0, 1, 2]);
    assert!(is_confirmed(&outcome));
}

#[test]
fn advice_names_changes_that_work() {
    // The shares are 0.602 and 0.228, so period 2 needs 2 + 1 slots. One slot in two needs loss × 2⁴ < 1.
    let outcome = designed(network([deadbeat(2.0), deadbeat(1.3)], 1).period(2));
    let explanation = outcome.explanation().unwrap();
    let demand = explanation.demand.as_ref().unwrap();
    assert_eq!((&demand.needed[..], demand.available), (&[2.0, 1.0][..], 2.0));
    assert!(explanation.advice[0].contains("capacity = 2") && explanation.advice[1].contains("period = 3"));
    let loss: f64 =
        explanation.advice[2].trim_start_matches("With loss = ").split(',').next().unwrap().parse().unwrap();
    assert!((0.055..0.0625).contains(&loss), "{loss}");
}

#[test]
fn gaps_are_met_exactly_when_they_can_be() {
    let outcome = |gaps: &[usize]| {
        designed(
            network(gaps.iter().map(|&gap| deadbeat(0.5).max_gap(gap)), 1).objective(Objective::Feasible),
        )
    };
    assert_eq!(outcome(&[3, 4, 5, 8]).status(), Status::Stable);
    assert_eq!(outcome(&[2, 4, 8, 8]).solution().unwrap().schedule.period(), 8);
    for gaps in [&[2, 3, 6][..], &[3, 4, 5, 7]] {
        assert!(reason(&outcome(gaps)).starts_with("No schedule of any period works"));
    }
}

#[test]
fn an_unreachable_mode_is_named_even_when_no_zero_shows_it() {
    // x₁ − x₂ grows by 1.25 whatever the input.
    for (a, b) in
        [([[1.25, 0.0], [0.0, 0.5]], [[0.0], [1.0]]), ([[0.875, -0.375], [-0.375, 0.875]], [[1.0], [1.0]])]
    {
        let outcome = designed(network([plant(a, b, 0.1)], 1));
        assert!(reason(&outcome).contains("cannot reach a mode of size 1.25"), "{}", reason(&outcome));
        assert!(is_confirmed(&outcome));
    }
}

#[test]
fn a_mode_hidden_by_the_spacing_is_named() {
    let twins = vec![plant([[0.0, 1.2], [1.2, 0.0]], [[1.0], [0.0]], 0.01); 2];
    let outcome = designed(network(twins.clone(), 1).period(2));
    assert!(reason(&outcome).contains("spacing"), "{}", reason(&outcome));
    assert!(is_confirmed(&outcome));
    assert_eq!(designed(network(twins, 1).period(3)).status(), Status::Stable);
}

#[test]
fn too_much_loss_is_proved_for_a_part_with_an_input_of_its_own() {
    // One input has the modes 2 and 1.5 to itself, so the critical loss is 1/9. The whole plant's bounds allow 1/4.
    let a = [[2.0, 0.0, 0.0], [0.0, 1.5, 0.0], [0.4, 0.0, 1.05]];
    let outcome =
        |loss| designed(network([plant(a, [[1.0, 0.0], [1.0, 0.0], [0.3, 1.0]], loss)], 1).period(1));
    assert_eq!(outcome(0.11).status(), Status::Stable);
    assert!(is_confirmed(&outcome(0.112)) && outcome(0.112).status() == Status::Impossible);
}

#[test]
fn too_much_loss_is_proved_between_the_bounds() {
    // The deadbeat gain is best, and has the rate a² · ρ(diag(drop) · T) = 0.4 a². The bounds see less.
    let link = slotloop_core::Loss::markov([[0.6, 0.4], [0.6, 0.4]].into(), vec![0.2, 0.7]).unwrap();
    let outcome = |rate: f64| {
        designed(network([plant([[(rate / 0.4).sqrt()]], [[1.0]], 0.0).loss(link.clone())], 1).period(1))
    };
    assert_eq!(outcome(0.999).status(), Status::Stable);
    assert!(reason(&outcome(1.001)).contains("too many packets are lost"), "{}", reason(&outcome(1.001)));
    assert!(is_confirmed(&outcome(1.001)));
}

#[test]
fn an_integrator_needs_a_slot() {
    let integrators = vec![plant([[1.0, 1.0], [0.0, 1.0]], [[0.5], [1.0]], 0.3); 3];
    assert!(is_confirmed(&designed(network(integrators.clone(), 1).period(2))));
    assert_eq!(designed(network(integrators, 1)).solution().unwrap().schedule.period(), 3);
}
