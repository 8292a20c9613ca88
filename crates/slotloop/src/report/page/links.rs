//! What each loop and each link gets from the schedule.

use serde_json::{Value, json};

use super::{Subject, wiring};
use crate::analysis::LoopTiming;
use crate::files::sample_list;
use crate::report::margins::{LOSS_COLUMNS, loss_entries};
use crate::report::markup::{Entry, Table};
use crate::report::text::{NO_FIGURE, brief, label, percentage};
use crate::{LoopKind, Plant};

/// `None` where the table of plants says it all.
pub(super) fn section(subject: &Subject) -> Option<Value> {
    let timings = &subject.timings;
    (!timings.is_empty()).then(
        || json!({ "over_hops": !subject.claim.problem.hops().is_empty(), "loops": loops(subject, timings).to_html(), "links": links(subject, timings).to_html() }),
    )
}

/// A link with nodes may have several transmissions in one slot.
fn tries_title(subject: &Subject) -> &'static str {
    if subject.traffic.is_some() { "Tries a sample" } else { "Slots a sample" }
}

fn per_sample(slots: usize, timing: &LoopTiming) -> Entry {
    Entry::number(slots as f64 / timing.samples as f64, |slots| brief(slots, 3))
}

fn loops(subject: &Subject, timings: &[LoopTiming]) -> Table {
    let problem = &subject.claim.problem;
    let span = |slots: usize| Entry::sorted_by(slots as f64, wiring::span(slots, problem.slot_time()));
    let choices_of = |index: usize| {
        let stated = subject.claim.solution().and_then(|solution| solution.controllers.get(index));
        stated.map_or(&[][..], |stated| &stated.sample_chosen_from)
    };
    let has_choices = subject.listed.iter().any(|&index| !choices_of(index).is_empty());
    let row = |&index: &usize| {
        let (plant, timing) = (&problem.plants()[index], &timings[index]);
        let mut row = vec![
            Entry::text(subject.name(index)),
            span(plant.sample_slots()),
            Entry::whole(plant.phase().unwrap_or(0)),
            if plant.kind() == LoopKind::Modes { Entry::figure(None) } else { span(timing.latency) },
            per_sample(timing.links.iter().map(|link| link.slots).sum(), timing),
            Entry::number((timing.served_samples > 0).then_some(timing.delivery), percentage),
        ];
        row.extend(has_choices.then(|| match choices_of(index) {
            [] => Entry::text(NO_FIGURE),
            choices => Entry::text(sample_list(choices.iter().copied(), problem.slot_time())),
        }));
        row
    };
    let mut columns = vec!["Plant", "Sample", "Phase", "Latency", tries_title(subject), "Gets through"];
    columns.extend(has_choices.then_some("Sample chosen from"));
    Table { columns, rows: subject.listed.iter().map(row).collect(), of_plants: true }
}

fn links(subject: &Subject, timings: &[LoopTiming]) -> Table {
    let row = |index: usize, plant: &Plant, position: usize| {
        let (link, timing) = (&plant.links()[position], &timings[index].links[position]);
        let margin = subject.margin(index).map(|whole| whole.links.get(position).unwrap_or(whole));
        let flag = (timing.counted_slots < timing.slots).then_some("late tries");
        let about = [
            Entry { flag, ..Entry::text(label(&plant.link_name(position))) },
            Entry::text(wiring::signals(plant, link)),
            Entry::text(wiring::rule(link).unwrap_or(NO_FIGURE)),
            per_sample(timing.slots, &timings[index]),
            Entry::number(timing.delivery, percentage),
        ];
        about.into_iter().chain(loss_entries(margin)).collect()
    };
    let rows = subject.listed.iter().flat_map(|&index| {
        let plant = &subject.claim.problem.plants()[index];
        (0..plant.links().len()).map(move |position| row(index, plant, position))
    });
    let columns =
        [&["Link", "Carries", "On loss", tries_title(subject), "Delivers"][..], &LOSS_COLUMNS].concat();
    Table { columns, rows: rows.collect(), of_plants: true }
}
