//! Shows [`Margins`].

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::csv::{number_cell, text_cell};
use super::markup::{Bar, Entry, Table, analysis_page, render};
use super::text::{
    NO_FIGURE, aligned, brief, counted, label, paragraphs, shortened, significant, those_that_apply,
};
use super::{Render, critical_hops, model_margins};
use crate::analysis::{Margin, Margins, Scaling};
use crate::files::{Keys, Object, format_rate, object, to_json};

/// A summary or a picture of more plants than this shows only the weakest.
const SHOWN: usize = 40;
/// The same for a table on a page.
pub(super) const LISTED: usize = 1500;

/// Losses closer than this look the same in a table.
const SHOWN_RESOLUTION: f64 = 1e-6;

/// The keys of a plant or of a link.
fn keys(margin: &Margin) -> Object<impl Keys> {
    object()
        .key("name", &margin.name)
        .key("loss", margin.loss)
        .key("rate", margin.rate)
        .key("stable", margin.is_stable())
        .key("critical_loss", margin.critical_loss())
        .key("lowest_loss", lowest_loss(margin))
        .key("headroom", margin.headroom())
        .key("scaling", margin.scaling.as_str())
        .optional("critical_hop", margin.critical_hop.as_ref().map(critical_hops::keys))
}

fn lowest_loss(margin: &Margin) -> Option<f64> {
    margin.stable_losses.as_ref().map(|losses| *losses.start())
}

impl Render for Margins {
    fn to_table(&self) -> String {
        if self.plants.is_empty() {
            return headline(self) + "\n";
        }
        let header = ["plant", "rate", "loss", "critical loss", "headroom", "stable for"];
        let mut rows = vec![header.map(String::from).to_vec()];
        for Line { plant, link, margin } in lines(self, SHOWN) {
            let [loss, critical, headroom, _] = loss_entries(Some(margin)).map(|entry| entry.text);
            let stable_for = stable_losses(margin);
            rows.push(vec![
                link.map_or_else(|| label(plant), |link| format!("  {}", label(link))),
                if link.is_none() { format_rate(margin.rate) } else { String::new() },
                loss,
                critical,
                headroom,
                stable_for,
            ]);
        }
        let more =
            String::from_iter(further_tables(self, SHOWN).map(|table| format!("\n{}", table.into_text())));
        format!("{}\n\n{}{more}{}", headline(self), aligned(&rows), paragraphs(&notes(self, SHOWN)))
    }

    fn to_json(&self) -> String {
        let plants = self.plants.iter().map(|plant| {
            keys(plant)
                .and(model_margins::keys(plant))
                .unless_empty("links", Vec::from_iter(plant.links.iter().map(keys)))
        });
        let document = object()
            .key("format", "slotloop-margins")
            .key("version", 1_u32)
            .key("weakest", self.weakest().map(|margin| &margin.name))
            .key("cut_short", self.cut_short)
            .key("slot_time", self.slot_time)
            .unless_empty("warnings", &self.warnings)
            .key("plants", Vec::from_iter(plants));
        to_json(&document)
    }

    fn to_csv(&self) -> String {
        let has_links = self.plants.iter().any(|plant| !plant.links.is_empty());
        let has_hops = critical_hops::has_any(self);
        let line = |plant: &str, link: &str, row: &Margin| {
            let numbers =
                [Some(row.loss), Some(row.rate), row.critical_loss(), lowest_loss(row), row.headroom()];
            let numbers = numbers.map(number_cell).join(",");
            let link = if has_links { format!(",{}", text_cell(link)) } else { String::new() };
            let hop =
                if has_hops { critical_hops::csv_cells(row.critical_hop.as_ref()) } else { String::new() };
            format!(
                "{},{},{numbers},{}{link}{hop}{}\n",
                text_cell(plant),
                row.is_stable(),
                row.scaling.as_str(),
                model_margins::csv_cells(row)
            )
        };
        let mut csv = String::from("plant,stable,loss,rate,critical_loss,lowest_loss,headroom,scaling");
        csv += if has_links { ",link" } else { "" };
        csv += if has_hops { critical_hops::CSV_COLUMNS } else { "" };
        csv += model_margins::CSV_COLUMNS;
        csv += "\n";
        for row in &self.plants {
            csv += &line(&row.name, "", row);
            csv.extend(row.links.iter().map(|link| line(&row.name, &link.name, link)));
        }
        csv
    }

    fn to_svg(&self) -> String {
        let name = |line: &Line| shortened(line.link.unwrap_or(line.plant), 30);
        let row = |line: &Line| {
            let [_, critical, ..] = loss_entries(Some(line.margin));
            let is_link = line.link.is_some();
            json!({ "name": name(line), "is_link": is_link, "bar": bar(line.margin), "critical": critical.text })
        };
        let lines = lines(self, SHOWN);
        let values = json!({
            "rows": Vec::from_iter(lines.iter().map(row)),
            "weakest": (self.plants.len() > SHOWN).then_some(SHOWN),
            "longest": lines.iter().map(|line| name(line).width()).max().unwrap_or(0),
        });
        render("margins.svg", &values)
    }

    fn to_html(&self) -> String {
        let row = |Line { plant, link, margin }| {
            let flag = (!margin.is_stable() && link.is_none()).then_some("unstable");
            let name = link.map_or_else(|| label(plant), |link| label(&format!("{plant}/{link}")));
            let rate = Entry::number(margin.rate, format_rate);
            [Entry { flag, ..Entry::text(name) }, rate]
                .into_iter()
                .chain(loss_entries(Some(margin)))
                .collect()
        };
        let table = Table {
            columns: ["Plant", "Rate"].into_iter().chain(LOSS_COLUMNS).collect(),
            rows: lines(self, LISTED).into_iter().map(row).collect(),
            of_plants: true,
        };
        let notes = [vec![BAR_NOTE.to_owned()], notes(self, LISTED)].concat();
        let tables = [table].into_iter().chain(further_tables(self, LISTED)).map(|table| table.to_html());
        analysis_page("Margins", &headline(self), &Vec::from_iter(tables), &self.warnings, notes)
    }
}

fn further_tables(margins: &Margins, most: usize) -> impl Iterator<Item = Table> {
    let plants = lines(margins, most).into_iter().filter(|line| line.link.is_none()).map(|line| line.margin);
    model_margins::table(plants, margins.slot_time).into_iter().chain(critical_hops::table(margins, most))
}

/// The margin of a plant, or of one of its links.
struct Line<'a> {
    plant: &'a str,
    link: Option<&'a str>,
    margin: &'a Margin,
}

/// All plants in their own order, or else the weakest. A plant with several links is followed by them.
fn lines(margins: &Margins, most: usize) -> Vec<Line<'_>> {
    let shown =
        if margins.plants.len() <= most { margins.plants.iter().collect() } else { margins.weakest_first() };
    let mut lines = Vec::new();
    for whole in shown.into_iter().take(most) {
        lines.push(Line { plant: &whole.name, link: None, margin: whole });
        let links = whole.links.iter().filter(|_| whole.links.len() > 1);
        lines.extend(links.map(|margin| Line { plant: &whole.name, link: Some(&margin.name), margin }));
    }
    lines
}

fn headline(margins: &Margins) -> String {
    let of_losses = match margins.plants.len() {
        _ if !margins.cut_short => finding(margins),
        0 => "The run was stopped early, before it finished any plant.".into(),
        done => format!(
            "The run was stopped early, after {}, and the others may be weaker. {}",
            counted(done, "plant"),
            finding(margins)
        ),
    };
    Vec::from_iter([of_losses].into_iter().chain(critical_hops::finding(margins))).join(" ")
}

fn finding(margins: &Margins) -> String {
    let scope = if margins.cut_short { " of those examined" } else { "" };
    let Some(weakest) = margins.weakest() else {
        if some_link_can_fail(margins) {
            return format!(
                "No plant{scope} turns unstable as all its links worsen together, but one link alone can do it."
            );
        }
        return format!("No plant{scope} turns unstable, even with every packet lost.");
    };
    let (name, loss) = (label(&weakest.name), brief(weakest.loss, 6));
    match weakest.critical_loss() {
        Some(critical) if weakest.is_stable() => format!(
            "The weakest plant{scope} is {name}: it turns unstable at a loss of {}, against {loss} now.",
            significant(critical, 6)
        ),
        Some(_) => format!(
            "The weakest plant{scope} is {name}: it is unstable at a loss of {loss}, and stable for {}.",
            stable_losses(weakest)
        ),
        None => format!("The weakest plant{scope} is {name}: it is unstable at every loss."),
    }
}

pub(super) fn some_link_can_fail(margins: &Margins) -> bool {
    margins.plants.iter().flat_map(|plant| &plant.links).any(|link| !link.survives_more_loss())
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
    stable with this schedule and controller. The tick is the stated loss.";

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
        Entry { bar: margin.map(bar), ..Entry::sorted_by(width, "") },
    ]
}

fn notes(margins: &Margins, most: usize) -> Vec<String> {
    let plants = counted(margins.plants.len(), "plant");
    let omitted = format!("These are the {most} weakest of {plants}. The JSON and CSV forms hold them all.");
    let of_hops = critical_hops::has_any(margins).then(|| critical_hops::NOTE.to_owned());
    (margins.plants.len() > most)
        .then_some(omitted)
        .into_iter()
        .chain(caveats(margins))
        .chain(model_margins::note(margins))
        .chain(of_hops)
        .collect()
}

/// Loss on a second link can steady a loop whose gain is too high.
fn has_weaker_link(plant: &Margin) -> bool {
    let is_weaker = |link: &Margin| {
        let headrooms = link.headroom().zip(plant.headroom()).filter(|_| link.loss == plant.loss);
        headrooms.is_some_and(|(alone, together)| alone < together - SHOWN_RESOLUTION)
    };
    plant.is_stable() && plant.links.iter().any(is_weaker)
}

/// What a reader must know to take the critical losses rightly.
pub(super) fn caveats(margins: &Margins) -> Vec<String> {
    let any = |test: &dyn Fn(&Margin) -> bool| {
        margins.plants.iter().any(|plant| test(plant) || plant.links.iter().any(test))
    };
    those_that_apply([
        (margins.cut_short, "The run was stopped early, so some plants have no margins."),
        (
            margins.has_specification,
            "Every margin is for the stability of the nominal plant. A limit can break, or a variant turn unstable, \
             well inside it. To find the loss that keeps those too, use sweep.",
        ),
        (
            margins.over_hops,
            "Loss belongs to hops. The figures of a plant, or of a link, are for all the hops that it crosses \
             worsening together, for every packet on them. The loss is the mean over the plant's transmissions on \
             those hops, and 1 if none counts.",
        ),
        (
            !margins.over_hops && any(&|margin| margin.links.len() > 1),
            "A plant's figures are for all its links worsening together, and its loss is the mean of theirs. A \
             link's figures are for that link alone, with the others as stated.",
        ),
        (
            any(&has_weaker_link),
            "Some plants tolerate less when one link worsens alone than when all do: see their links' figures.",
        ),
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
    ])
}
