use slotloop::analysis::{SimulationOptions, simulate};
use slotloop::{Claim, Gain, GainKind, Loss, OnLoss, Plant, Settings, export};

use crate::compiling::run_c;
use crate::{AWKWARD_NAMES, awkward, proved, scheduled};

const LOSSES: &str = "0100110001011100000100111000010010001101000011110010";

/// Two states and two inputs under every actuator and delay, and a calm plant of each kind that is
/// never served.
fn every_kind_of_loop(gains: GainKind) -> Claim {
    let plant = |name: String, growth: f64, on_loss, delay| {
        let (a, b) = ([[growth, 0.3], [-0.05, 0.6]], [[1.0, 0.2], [0.4, -1.0]]);
        Plant::builder(name, a, b, Loss::independent(0.1).unwrap())
            .on_loss(on_loss)
            .delay(delay)
            .build()
            .unwrap()
    };
    let actuators = [OnLoss::Zero, OnLoss::Hold, OnLoss::Predict];
    let mut plants = Vec::new();
    for delay in 0..3 {
        plants.extend(actuators.map(|on_loss| plant(format!("{on_loss} {delay}"), 1.08, on_loss, delay)));
    }
    let served = Vec::from_iter(0..plants.len());
    plants.extend(actuators.map(|on_loss| plant(format!("calm {on_loss}"), 0.9, on_loss, 1)));
    proved(scheduled(plants, &[&served, &served, &[], &served, &[]]).gains(gains))
}

fn assert_c_follows_the_simulation(claim: &Claim) {
    let header = export::c_header(claim).unwrap();
    let printed = run_c(include_str!("c/closed_loop.c"), &[("schedule.h", &header)], &[LOSSES]).unwrap();

    let mut options = SimulationOptions::default();
    options.runs = 1;
    options.initial_state = Some(vec![1.0, -0.5]);
    options.replay = Some(LOSSES.chars().map(|flag| flag == '1').collect());
    let simulation = simulate(claim, &options, &Settings::default()).unwrap();

    assert_eq!(printed.lines().count(), simulation.plants.len());
    for (line, plant) in printed.lines().zip(&simulation.plants) {
        let in_c: Vec<f64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        assert_eq!(in_c.len(), plant.mean.len());
        for (slot, (in_c, ours)) in in_c.iter().zip(&plant.mean).enumerate() {
            assert!(
                (in_c - ours).abs() <= 1e-9 * ours,
                "{} at slot {slot}: {in_c} in C, {ours} here",
                plant.name
            );
        }
    }
}

#[test]
fn static_gains_run_as_simulated() {
    let claim = every_kind_of_loop(GainKind::Static);
    let controllers = &claim.solution().unwrap().controllers;
    assert!(controllers.iter().any(|controller| controller.gain.at(0).unwrap().cols() == 6), "queue columns");
    assert_c_follows_the_simulation(&claim);
}

#[test]
fn periodic_gains_run_as_simulated() {
    let claim = every_kind_of_loop(GainKind::Periodic);
    let gain = &claim.solution().unwrap().controllers[0].gain;
    assert!(matches!(gain, Gain::Periodic(_)) && gain.at(0) != gain.at(1));
    assert_c_follows_the_simulation(&claim);
}

#[test]
fn a_delayed_gain_without_queue_columns_runs_as_simulated() {
    let plant =
        Plant::builder("late", [[1.02, 0.1], [0.0, 0.5]], [[1.0], [0.0]], Loss::independent(0.1).unwrap());
    let plant = plant.delay(2).gain([[-0.2, 0.01]]).build().unwrap();
    assert_c_follows_the_simulation(&proved(scheduled(vec![plant], &[&[0]])));
}

#[test]
fn the_input_that_is_due_is_the_one_that_the_next_step_gives() {
    let program = r#"
        #include <stdio.h>
        #include "schedule.h"
        int main(void) {
            double x[2] = { 1, 2 }, u[SLOTLOOP_MAX_INPUTS], memory[SLOTLOOP_MAX_MEMORY] = { 0 };
            for (int slot = 0; slot < 5; slot++) {
                const double due = slotloop_due(SLOTLOOP_PLANT_HOLD_2, memory)[1];
                slotloop_step(SLOTLOOP_PLANT_HOLD_2, slot, x, memory, u);
                printf("%d", due != u[1] ? 2 : due != 0);
            }
            return slotloop_due(SLOTLOOP_PLANT_HOLD_0, memory) != NULL;
        }
    "#;
    let header = export::c_header(&every_kind_of_loop(GainKind::Static)).unwrap();
    assert_eq!(run_c(program, &[("schedule.h", &header)], &[]).unwrap(), "00111");
}

#[test]
fn gains_keep_every_bit() {
    let gain = [-1.0 / 3.0, 0.1 + 0.2, 1e-310, -1.234_567_890_123_456_7e-200];
    let a = slotloop::Matrix::identity(4).scaled(0.5);
    let plant = Plant::builder("p", a, [[1.0], [0.0], [0.0], [0.0]], Loss::perfect()).gain([gain]);
    let header = export::c_header(&proved(scheduled(vec![plant.build().unwrap()], &[&[0]]))).unwrap();
    let program = r#"
        #include <stdio.h>
        #include "schedule.h"
        int main(void) {
            for (int i = 0; i < 4; i++) printf("%.17g\n", slotloop_gain(SLOTLOOP_PLANT_P, 7)[i]);
            return 0;
        }
    "#;
    let printed = run_c(program, &[("schedule.h", &header)], &[]).unwrap();
    assert_eq!(Vec::from_iter(printed.lines().map(|line| line.parse::<f64>().unwrap())), gain);
}

#[test]
fn awkward_names_stay_text_and_get_distinct_identifiers() {
    let program = r#"
        #include <stdio.h>
        #include "schedule.h"
        int main(void) {
            for (int i = 0; i < SLOTLOOP_CHANNELS; i++) printf("%s|", slotloop_plants[slotloop_slots[0][i]].name);
            printf("%d %d %d", SLOTLOOP_PLANT_A_B_n3, SLOTLOOP_PLANT_A_B_N3, (int)slotloop_slots[1][0]);
            return 0;
        }
    "#;
    let printed = run_c(program, &[("schedule.h", &export::c_header(&awkward()).unwrap())], &[]).unwrap();
    assert_eq!(printed, AWKWARD_NAMES.join("|") + "|3 6 -1");
}

#[test]
fn a_header_compiles_unused_and_included_twice_with_nobody_served() {
    let header = export::c_header(&proved(scheduled(vec![crate::deadbeat("calm", 0.5)], &[&[]]))).unwrap();
    let program = "#include \"schedule.h\"\n#include \"schedule.h\"\nint main(void) { return 0; }\n";
    assert_eq!(run_c(program, &[("schedule.h", &header)], &[]), Ok(String::new()));
}
