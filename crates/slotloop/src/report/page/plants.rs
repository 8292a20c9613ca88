//! The sortable table of plants.

use std::collections::HashSet;

use super::{Subject, demand, gains, wiring};
use crate::Solution;
use crate::files::{format_rate, sample_list};
use crate::report::margins::{LOSS_COLUMNS, loss_entries};
use crate::report::markup::{Bar, Entry, Table};
use crate::report::text::brief;

pub(super) fn table(subject: &Subject) -> Table {
    match subject.claim.solution() {
        Some(solution) => with_schedule(subject, solution),
        None => without_schedule(subject),
    }
}

fn with_schedule(subject: &Subject, solution: &Solution) -> Table {
    let weakest = subject.margins.and_then(|margins| margins.weakest()).map(|margin| margin.plant);
    let row = |&plant: &usize| {
        let (controller, margin) = (&solution.controllers[plant], subject.margin(plant));
        let flag = match margin {
            Some(margin) if !margin.is_stable() => Some("unstable"),
            _ => (weakest == Some(plant) && subject.ranked.len() > 1).then_some("weakest"),
        };
        let figures = [
            Entry { flag, ..Entry::text(subject.name(plant)) },
            Entry::whole(subject.slots_of(plant)),
            Entry::number(subject.rate(solution, plant), format_rate),
        ];
        let costs = [controller.cost, controller.ideal_cost].map(Entry::figure);
        figures.into_iter().chain(loss_entries(margin)).chain(costs).collect()
    };
    Table {
        columns: [&["Plant", "Slots", "Rate"][..], &LOSS_COLUMNS, &["Cost", "Ideal cost"]].concat(),
        rows: subject.ranked[..subject.listed.len()].iter().map(row).collect(),
        of_plants: true,
    }
}

fn without_schedule(subject: &Subject) -> Table {
    let claim = subject.claim;
    let demand = demand::of(claim);
    let blamed: HashSet<_> = claim.explanation().iter().flat_map(|explanation| &explanation.blame).collect();
    let needs = demand.iter().flat_map(|demand| &demand.needed).copied();
    let greatest = needs.filter(|need| need.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
    let slot_time = claim.problem.slot_time();
    let has_choices = claim.problem.plants().iter().any(|plant| plant.sample_choices().len() > 0);
    let row = |&index: &usize| {
        let plant = &claim.problem.plants()[index];
        let name =
            Entry { flag: blamed.contains(&index).then_some("to blame"), ..Entry::text(subject.name(index)) };
        let is_insatiable = demand.is_some_and(|demand| demand::is_insatiable(claim, demand, index));
        let need = demand.map(|demand| demand.needed[index]).map(|need| Entry {
            bar: Some(Bar::new(0.0, need / greatest, None)),
            ..Entry::sorted_by(
                need,
                if is_insatiable { "more than there are".into() } else { brief(need, 4) },
            )
        });
        let about = [
            Entry::number(wiring::mean_loss(&claim.problem, plant), |loss| brief(loss, 6)),
            Entry::whole(plant.states()),
            Entry::text(gains::origin(plant, ["to design", "to tune"])),
        ];
        let choices = has_choices.then(|| match plant.sample_choices() {
            choices if choices.len() > 0 => sample_list(choices, slot_time),
            _ => sample_list([plant.sample_slots()].into_iter(), slot_time),
        });
        [name].into_iter().chain(need).chain(about).chain(choices.map(Entry::text)).collect()
    };
    let need = demand.map(|demand| if demand.period.is_some() { "Slots needed" } else { "Share needed" });
    let columns = ["Plant"]
        .into_iter()
        .chain(need)
        .chain(["Loss", "States", "Controller"])
        .chain(has_choices.then_some("Samples to choose from"))
        .collect();
    Table { columns, rows: subject.ranked[..subject.listed.len()].iter().map(row).collect(), of_plants: true }
}
