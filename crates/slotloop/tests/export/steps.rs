//! The separate sensor, controller and actuator steps close every kind of loop as `simulate` does.

use serde_json::json;
use slotloop::export::{self, Precision};
use slotloop::{Claim, Gain, GainKind, OnLoss, Plant, Role};

use crate::compiling::{C99, Folder, run_c};
use crate::loops::{LOSSES, every_loop, follows_simulation, options, truth};
use crate::nodes::checked;
use crate::proved;

fn assert_steps_follow(claim: &Claim, precision: Precision, tolerance: f64) {
    let header = export::c_header_with(claim, &options(precision, None)).unwrap();
    let folder = Folder::with(&[("schedule.h", &header), ("steps.c", include_str!("c/steps.c"))]);
    truth(claim).iter().for_each(|(name, text)| folder.write(name, text));
    folder.compile(C99, "steps.c -o steps").unwrap();
    follows_simulation(claim, &folder.run("./steps", &[LOSSES]).unwrap(), LOSSES, tolerance).unwrap();
}

#[test]
fn every_loop_runs_as_simulated_under_every_kind_of_delay() {
    for (sample_slots, delay) in [(1, 0), (1, 1), (1, 2), (3, 0), (3, 2), (3, 3), (3, 4), (2, 4)] {
        println!("{sample_slots} slots a sample, and a delay of {delay}");
        assert_steps_follow(&every_loop(sample_slots, delay, GainKind::Static), Precision::Double, 1e-9);
    }
}

#[test]
fn periodic_gains_are_read_at_each_samples_first_slot() {
    for (sample_slots, delay) in [(1, 1), (2, 3)] {
        let claim = every_loop(sample_slots, delay, GainKind::Periodic);
        let observer = &claim.solution().unwrap().controllers[4];
        assert!(matches!(
            (&observer.gain, &observer.observer_gain),
            (Gain::Periodic(_), Some(Gain::Periodic(_)))
        ));
        assert_steps_follow(&claim, Precision::Double, 1e-9);
    }
}

#[test]
fn single_precision_runs_as_simulated_to_its_own_accuracy() {
    assert_steps_follow(&every_loop(3, 4, GainKind::Static), Precision::Single, 1e-4);
}

#[test]
fn controllers_without_acknowledgements_keep_their_own_queue() {
    let unacknowledged = |plant: &Plant| {
        let mut links = plant.links().iter();
        let predicts = links.any(|link| link.role() == Role::Actuator && link.on_loss() == OnLoss::Predict);
        plant.to_builder().acknowledged(predicts).build().unwrap()
    };
    for (sample_slots, delay) in [(1, 0), (1, 2), (3, 4)] {
        let problem = every_loop(sample_slots, delay, GainKind::Static).problem;
        let plants = Vec::from_iter(problem.plants().iter().map(unacknowledged));
        assert_steps_follow(&proved(problem.to_builder().plants(plants)), Precision::Double, 1e-9);
    }
}

#[test]
fn a_tuned_pid_exports_its_new_gains_and_dead_time_adds_no_wait() {
    let claim = checked(&json!({
        "network": { "capacity": 1, "loss": 0.1, "slot_time": 0.1 },
        "schedule": { "slots": [["p"]] },
        "plants": [{
            "name": "p", "time": "continuous", "num": [1], "den": [1, 1], "dead_time": 0.25, "delay": 1,
            "load": { "rms": 1, "time": 10 }, "V": 0.01, "controller": { "kp": 0.01, "tune": true },
        }],
    }));
    let program = r#"
        #include <stdio.h>
        #include "schedule.h"
        int main(void) {
            const struct slotloop_plant *p = &slotloop_plants[0];
            return printf("%d %d %d %.9g", (int)p->deadline, (int)p->lag, (int)p->queue, p->K[0]) < 0;
        }
    "#;
    let header = export::c_header_with(&claim, &options(Precision::Single, None)).unwrap();
    let printed = run_c(program, &[("schedule.h", &header)], &[]).unwrap();
    let gain: f32 = printed.strip_prefix("1 0 1 ").expect(&printed).parse().unwrap();
    assert_eq!(gain, claim.problem.plants()[0].compensator().unwrap().d[(0, 0)] as f32);
    assert!(gain < -0.1, "{gain}");
}
