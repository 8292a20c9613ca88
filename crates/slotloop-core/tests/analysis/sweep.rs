use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use slotloop_core::analysis::{SweepOptions, sweep};
use slotloop_core::{
    Compensator, Connection, Loss, Objective, Phase, Plant, PlantBuilder, Problem, Settings, Status,
};

use crate::{alone, assert_close, cancelled, experiment_1, independent, on_threads, scalar};

fn axes(losses: &[f64], capacities: &[usize], periods: &[usize]) -> SweepOptions {
    let mut options = SweepOptions::default();
    (options.losses, options.capacities, options.periods) =
        (losses.into(), capacities.into(), periods.into());
    options
}

/// Three deadbeat plants. Each is stable when pᵏ · 1.44^ℓ < 1 for its k slots of the ℓ.
fn three_copies() -> Problem {
    let plant = scalar(1.2, -1.2, independent(0.1)).build().unwrap();
    Problem::builder(["a", "b", "c"].map(|name| plant.renamed(name)).into(), 1).build().unwrap()
}

#[test]
fn every_cell_matches_the_closed_form_on_any_number_of_threads() {
    let options = axes(&[0.8, 0.1, 0.3, 0.5, 0.65, 0.3], &[3, 1, 2], &[2, 3, 4]);
    let found = sweep(&three_copies(), &options, &on_threads(3)).unwrap();
    assert_eq!(found.cells.len(), 45);
    for cell in &found.cells {
        let (loss, period) = (cell.loss.unwrap(), cell.period.unwrap());
        let slots = cell.capacity * period / 3;
        let stable = loss.powi(slots as i32) * 1.44_f64.powi(period as i32) < 1.0;
        assert_eq!(cell.status, if stable { Status::Stable } else { Status::Impossible }, "{cell:?}");
        assert_eq!((cell.worst_rate.is_some_and(|rate| rate < 1.0), cell.reason.is_none()), (stable, stable));
    }
    assert_eq!(found.least_capacities(), [Some(1), Some(1), Some(2), Some(3), None]);
    assert_eq!(found.greatest_losses(), [Some(0.3), Some(0.5), Some(0.65)]);
    assert_eq!(found, sweep(&three_copies(), &options, &on_threads(1)).unwrap());
}

#[test]
fn an_empty_axis_keeps_the_problems_own_value() {
    let found = sweep(&experiment_1(), &axes(&[0.81, 0.82], &[], &[]), &Settings::default()).unwrap();
    let cells: Vec<_> = found.cells.iter().map(|cell| (cell.capacity, cell.period, cell.status)).collect();
    assert_eq!(cells, [(1, Some(2), Status::Stable), (1, Some(2), Status::Impossible)]);

    let shortest = sweep(&three_copies(), &axes(&[], &[1, 3], &[]), &Settings::default()).unwrap();
    let cells: Vec<_> =
        shortest.cells.iter().map(|cell| (cell.loss, cell.period, cell.found_period)).collect();
    assert_eq!(cells, [(Some(0.1), None, Some(3)), (Some(0.1), None, Some(1))]);
}

#[test]
fn a_bursty_link_stays_bursty() {
    // A burst goes on with probability 1/2, which a² = 4 outgrows at any mean loss. Independent loss of 0.01 would do.
    let problem = alone(scalar(2.0, -2.0, Loss::bursty(0.2, 2.0).unwrap()), "1");
    let found = sweep(&problem, &axes(&[0.01], &[], &[1]), &Settings::default()).unwrap();
    assert_eq!(found.cells[0].status, Status::Impossible);
}

#[test]
fn progress_counts_the_cells() {
    let done = Arc::new(AtomicUsize::new(0));
    let (mut settings, seen) = (Settings::default(), Arc::clone(&done));
    settings.progress = Some(Arc::new(move |progress| {
        assert_eq!((progress.phase, progress.total), (Phase::Sweeping, 20));
        seen.fetch_max(progress.done, Ordering::Relaxed);
    }));
    sweep(&experiment_1(), &SweepOptions::default(), &settings).unwrap();
    assert_eq!(done.load(Ordering::Relaxed), 20);
}

#[test]
fn a_cancelled_sweep_leaves_its_cells_undecided() {
    let found = sweep(&experiment_1(), &SweepOptions::default(), &cancelled()).unwrap();
    assert!(found.cut_short && found.cells.iter().all(|cell| cell.status == Status::Undecided));
}

#[test]
fn a_faulty_axis_is_refused_before_any_work() {
    let many: Vec<_> = (1..=400).collect();
    for (options, cause) in [
        (axes(&[20.0], &[], &[]), "for 20% write 0.2"),
        (axes(&[f64::NAN], &[], &[]), "probability"),
        (axes(&[], &[0, 1], &[]), "capacity is 0"),
        (axes(&[], &[], &[2, 200_000]), "the period is 200000"),
        (axes(&[], &many, &many), "cells in the sweep is 160000, over the limit of 100000"),
    ] {
        let error = sweep(&experiment_1(), &options, &cancelled()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// ẋ = u with u = −x, on a perfect link with slots of 0.1 s. Its cost is x², and its noise 1 a second.
fn integrator() -> PlantBuilder {
    Plant::builder("cart", [[0.0]], [[1.0]], Loss::perfect()).continuous(0.1).r([[0.0]]).w([[0.1]])
}

fn timings(plant: PlantBuilder, delays: &[usize], samples: &[usize]) -> (Problem, SweepOptions) {
    let mut options = SweepOptions::default();
    (options.delays, options.sample_slots, options.objective) =
        (delays.into(), samples.into(), Objective::Cost);
    (Problem::builder(vec![plant.build().unwrap()], 1).period(2).build().unwrap(), options)
}

#[test]
fn the_cost_against_sample_and_delay_has_its_closed_form() {
    let (problem, options) = timings(integrator().gain([[-1.0]]), &[0, 1, 2], &[2, 3, 5]);
    let found = sweep(&problem, &options, &Settings::default()).unwrap();
    assert_eq!(found.cells.len(), 9);
    for cell in &found.cells {
        let [sample, delay] = [cell.sample_slots, cell.delay].map(|slots| 0.1 * slots.unwrap() as f64);
        // x⁺ = a x + b x⁻ + w is an autoregression of order 2, and w has the variance of one sample.
        let (a, b) = (1.0 - (sample - delay), -delay);
        let variance = sample * (1.0 - b) / ((1.0 + b) * ((1.0 - b).powi(2) - a * a));
        assert_close(cell.cost.unwrap(), variance, 1e-9);
        assert_eq!(cell.found_period, cell.sample_slots, "a period of 2 is rounded up to one sample");
    }
}

#[test]
fn what_was_sampled_already_cannot_change_its_timing() {
    let discrete = || scalar(0.5, -0.1, independent(0.1));
    let lag = Compensator::transfer_function([-0.1], [1.0, -0.5]);
    let modes = Plant::from_modes("m", [("lost", [[0.5]]), ("delivered", [[0.1]])], Loss::perfect());
    for ((problem, options), cause) in [
        (timings(discrete(), &[], &[1, 2]), "a discrete plant cannot change its sample time"),
        (timings(integrator().compensator(lag), &[], &[2]), "a discrete controller cannot change"),
        (timings(discrete().sample_slots(2), &[0, 1, 2], &[]), "only by whole samples"),
        (timings(modes, &[1], &[]), "modes are the whole closed loop"),
        (timings(integrator(), &[], &[0]), "sample_slots is 0"),
        (timings(integrator(), &[101], &[]), "over the limit of 100"),
    ] {
        let error = sweep(&problem, &options, &cancelled()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_loss_applies_to_every_link() {
    // It rests when both links deliver, and else doubles: the rate is 4 (1 − (1 − p)²).
    let links =
        [Connection::sensor("up", [0], independent(0.5)), Connection::actuator("down", [0], Loss::perfect())];
    let links = links.map(|link| link.with_on_loss(slotloop_core::OnLoss::Zero));
    let plant = scalar(2.0, -2.0, Loss::perfect()).links(links).build().unwrap();
    let problem = Problem::builder(vec![plant], 2).period(1).build().unwrap();
    let found = sweep(&problem, &axes(&[0.1, 0.2], &[], &[]), &Settings::default()).unwrap();
    assert_close(found.cells[0].worst_rate.unwrap(), 0.76, 1e-9);
    assert_eq!(found.cells[1].status, Status::Impossible);
}
