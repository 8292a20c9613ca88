//! Shows [`Margins`].

use serde::Serialize;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::Render;
use super::csv::{number_cell, text_cell};
use super::markup::{Bar, Entry, Table, analysis_page, render};
use super::text::{NO_FIGURE, aligned, brief, counted, label, paragraphs, shortened, significant};
use crate::analysis::{Margin, Margins, Scaling};
use crate::files::{format_rate, to_json};

/// A summary or a picture of more plants than this shows only the weakest.
const SHOWN: usize = 40;
/// The same for a table on a page.
pub(super) const LISTED: usize = 1500;

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u32,
    weakest: Option<&'a str>,
    cut_short: bool,
    plants: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    loss: f64,
    rate: f64,
    stable: bool,
    critical_loss: Option<f64>,
    lowest_loss: Option<f64>,
    headroom: Option<f64>,
    scaling: &'static str,
}

impl<'a> Row<'a> {
    fn of(margin: &'a Margin) -> Self {
        Self {
            name: &margin.name,
            loss: margin.loss,
            rate: margin.rate,
            stable: margin.is_stable(),
            critical_loss: margin.critical_loss(),
            lowest_loss: margin.stable_losses.as_ref().map(|losses| *losses.start()),
            headroom: margin.headroom(),
            scaling: margin.scaling.as_str(),
        }
    }
}

impl Render for Margins {
    fn to_table(&self) -> String {
        let header = ["plant", "rate", "loss", "critical loss", "headroom", "stable for"];
        let mut rows = vec![header.map(String::from).to_vec()];
        for margin in shown(self, SHOWN) {
            let [loss, critical, headroom, _] = loss_entries(Some(margin)).map(|entry| entry.text);
            let stable_for = stable_losses(margin);
            rows.push(vec![
                label(&margin.name),
                format_rate(margin.rate),
                loss,
                critical,
                headroom,
                stable_for,
            ]);
        }
        format!("{}\n\n{}{}", headline(self), aligned(&rows), paragraphs(&notes(self, SHOWN)))
    }

    fn to_json(&self) -> String {
        to_json(&Document {
            format: "slotloop-margins",
            version: 1,
            weakest: self.weakest().map(|margin| margin.name.as_str()),
            cut_short: self.cut_short,
            plants: self.plants.iter().map(Row::of).collect(),
        })
    }

    fn to_csv(&self) -> String {
        let line = |row: Row| {
            let numbers = [Some(row.loss), Some(row.rate), row.critical_loss, row.lowest_loss, row.headroom];
            let numbers = numbers.map(number_cell).join(",");
            format!("{},{},{numbers},{}\n", text_cell(row.name), row.stable, row.scaling)
        };
        let lines: String = self.plants.iter().map(Row::of).map(line).collect();
        format!("plant,stable,loss,rate,critical_loss,lowest_loss,headroom,scaling\n{lines}")
    }

    fn to_svg(&self) -> String {
        let name = |margin: &Margin| shortened(&margin.name, 30);
        let row = |margin: &Margin| {
            let [_, critical, ..] = loss_entries(Some(margin));
            json!({ "name": name(margin), "bar": bar(margin), "critical": critical.text })
        };
        let shown = shown(self, SHOWN);
        let longest = shown.iter().map(|margin| name(margin).width()).max().unwrap_or(0);
        let rows: Vec<_> = shown.into_iter().map(row).collect();
        render("margins.svg", &json!({ "rows": rows, "plants": self.plants.len(), "longest": longest }))
    }

    fn to_html(&self) -> String {
        let row = |margin: &Margin| {
            let flag = (!margin.is_stable()).then_some("unstable");
            let name = Entry { flag, ..Entry::text(label(&margin.name)) };
            let rate = Entry::number(margin.rate, format_rate);
            [name, rate].into_iter().chain(loss_entries(Some(margin))).collect()
        };
        let table = Table {
            columns: ["Plant", "Rate"].into_iter().chain(LOSS_COLUMNS).collect(),
            rows: shown(self, LISTED).into_iter().map(row).collect(),
            of_plants: true,
        };
        let notes = [vec![BAR_NOTE.to_owned()], notes(self, LISTED)].concat();
        analysis_page("Loss margins", &headline(self), &[table.to_html()], &notes)
    }
}

/// All plants in their own order, or else the weakest.
fn shown(margins: &Margins, most: usize) -> Vec<&Margin> {
    if margins.plants.len() <= most {
        return margins.plants.iter().collect();
    }
    margins.weakest_first().into_iter().take(most).collect()
}

fn headline(margins: &Margins) -> String {
    let Some(weakest) = margins.weakest() else {
        let scope = if margins.cut_short { " of those examined" } else { "" };
        return format!("No plant{scope} turns unstable, even with every packet lost.");
    };
    let (name, loss) = (label(&weakest.name), brief(weakest.loss, 6));
    match weakest.critical_loss() {
        Some(critical) if weakest.is_stable() => format!(
            "The weakest plant is {name}: it turns unstable at a loss of {}, against {loss} now.",
            significant(critical, 6)
        ),
        Some(_) => format!(
            "The weakest plant is {name}: it is unstable at a loss of {loss}, and stable for {}.",
            stable_losses(weakest)
        ),
        None => format!("The weakest plant is {name}: it is unstable at every loss."),
    }
}

fn stable_losses(margin: &Margin) -> String {
    let end_of_interval = |loss: f64| if loss == 1.0 { "1".into() } else { significant(loss, 6) };
    let interval = |start: f64, end: f64| format!("{} to {}", end_of_interval(start), end_of_interval(end));
    margin.stable_losses.as_ref().map_or("none".into(), |losses| interval(*losses.start(), *losses.end()))
}

fn bar(margin: &Margin) -> Bar {
    let (start, end) = margin.stable_losses.clone().map_or((0.0, 0.0), |losses| losses.into_inner());
    Bar::new(start, end, Some(margin.loss))
}

pub(super) const LOSS_COLUMNS: [&str; 4] = ["Loss", "Critical loss", "Headroom", "Stable losses"];
pub(super) const BAR_NOTE: &str = "Each bar covers the losses, on a scale from 0 to 1, at which the plant is \
    stable with this schedule and gain. The tick is the stated loss.";

/// The cells under [`LOSS_COLUMNS`].
pub(super) fn loss_entries(margin: Option<&Margin>) -> [Entry; 4] {
    let critical = |loss| match margin {
        Some(margin) if margin.survives_more_loss() => "never".into(),
        _ => significant(loss, 6),
    };
    let headroom = |room: f64| match margin {
        Some(margin) if margin.survives_more_loss() || (!margin.is_stable() && room > 0.0) => {
            NO_FIGURE.into()
        }
        _ => significant(room, 4),
    };
    let width =
        margin.and_then(|margin| margin.stable_losses.as_ref()).map(|losses| losses.end() - losses.start());
    [
        Entry::number(margin.map(|margin| margin.loss), |loss| brief(loss, 6)),
        Entry::number(margin.and_then(Margin::critical_loss), critical),
        Entry::number(margin.and_then(Margin::headroom), headroom),
        Entry { bar: margin.map(bar), text: String::new(), ..Entry::number(width, |_| String::new()) },
    ]
}

fn notes(margins: &Margins, most: usize) -> Vec<String> {
    let plants = counted(margins.plants.len(), "plant");
    let omitted = format!("These are the {most} weakest of {plants}. The JSON and CSV forms hold them all.");
    (margins.plants.len() > most).then_some(omitted).into_iter().chain(caveats(margins)).collect()
}

/// What a reader must know to take the critical losses rightly.
pub(super) fn caveats(margins: &Margins) -> Vec<String> {
    let any = |test: &dyn Fn(&Margin) -> bool| margins.plants.iter().any(test);
    let caveats = [
        (margins.cut_short, "The run was stopped early, so some plants have no margins."),
        (
            any(&|margin| margin.stable_losses.as_ref().is_some_and(|losses| *losses.start() > 0.0)),
            "Some plants also turn unstable when too few packets are lost: their stable losses do not start at 0.",
        ),
        (
            any(&|margin| margin.scaling == Scaling::BurstFrequency),
            "On a bursty link the loss is the mean. Bursts keep their mean length and come more or less often; \
             once a single good slot separates them, they grow longer instead.",
        ),
        (
            any(&|margin| margin.scaling == Scaling::DropProbability),
            "On a Markov link the loss is the mean. The transitions stay; for less loss every state's drop \
             probability shrinks by one factor, and for more loss every state's delivery probability does.",
        ),
    ];
    caveats.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
}
