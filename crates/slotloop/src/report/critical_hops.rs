//! Shows the hop that each plant depends on most.

use serde::Serialize;

use super::csv::{number_cell, text_cell};
use super::markup::{Entry, Table};
use super::text::{brief, counted, grouped, label};
use crate::analysis::{CriticalHop, Margin, Margins};
use crate::files::{format_rate, object};
use crate::words::all_or_worst;

pub(super) const CSV_COLUMNS: &str = ",critical_hop,hop_loss,rate_without_hop,survives";
pub(super) const NOTE: &str = "A plant's critical hop is the one whose failure leaves it with the highest rate, \
    under the same schedule and gains. A yes or a no is proved.";

pub(super) fn keys(hop: &CriticalHop) -> impl Serialize {
    object().key("name", &hop.name).key("loss", hop.loss).key("rate", hop.rate).key("survives", hop.survives)
}

/// The cells under [`CSV_COLUMNS`], each after its comma.
pub(super) fn csv_cells(hop: Option<&CriticalHop>) -> String {
    let name = text_cell(hop.map_or("", |hop| &hop.name));
    let [loss, rate] = [hop.map(|hop| hop.loss), hop.map(|hop| hop.rate)].map(number_cell);
    let survives = hop.and_then(|hop| hop.survives).map_or(String::new(), |survives| survives.to_string());
    format!(",{name},{loss},{rate},{survives}")
}

fn hops(margins: &Margins) -> impl Iterator<Item = (&Margin, &CriticalHop)> {
    margins.plants.iter().filter_map(|plant| Some((plant, plant.critical_hop.as_ref()?)))
}

pub(super) fn has_any(margins: &Margins) -> bool {
    hops(margins).next().is_some()
}

/// How many plants survive; `None` without nodes.
pub(super) fn finding(margins: &Margins) -> Option<String> {
    let count = |answer| hops(margins).filter(|(_, hop)| hop.survives == answer).count();
    let open =
        Some(count(None)).filter(|&open| open > 0).map(|open| format!("; {} undecided", grouped(open)));
    has_any(margins).then(|| {
        format!(
            "Stable without its critical hop: {} of {}{}.",
            grouped(count(Some(true))),
            counted(hops(margins).count(), "plant"),
            open.unwrap_or_default()
        )
    })
}

/// All plants in their own order, or else those that a failure hurts most; `None` without nodes.
pub(super) fn table(margins: &Margins, most: usize) -> Option<Table> {
    let shown = all_or_worst(hops(margins).collect(), most, most, |(_, hop)| hop.rate);
    let row = |(plant, hop): (&Margin, &CriticalHop)| {
        vec![
            Entry::text(label(&plant.name)),
            Entry::text(label(&hop.name)),
            Entry::number(hop.loss, |loss| brief(loss, 6)),
            Entry::number(hop.rate, format_rate),
            Entry::text(hop.survives.map_or("undecided", |survives| if survives { "yes" } else { "no" })),
        ]
    };
    let columns = vec!["Plant", "Critical hop", "Its loss", "Rate without it", "Survives"];
    has_any(margins).then(|| Table { columns, rows: shown.into_iter().map(row).collect(), of_plants: true })
}
