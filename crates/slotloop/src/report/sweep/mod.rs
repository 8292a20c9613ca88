//! Shows a [`Sweep`].

mod figure;
mod grid;
mod map;

use serde::Serialize;

use super::Render;
use super::csv::{number_cell, text_cell};
use super::markup::{Entry, Table, analysis_page};
use super::text::{aligned, brief, counted, grouped, paragraphs};
use crate::analysis::{Cell, Sweep};
use crate::files::{object, to_json};
use crate::{Objective, Status};
use figure::Figure;
use grid::{Grid, loss_label, marks_periods, place, symbol};

/// A summary with more columns than this gives each cell one character.
const WIDE_COLUMNS: usize = 21;

fn cell_keys(cell: &Cell) -> impl Serialize {
    object()
        .key("loss", cell.loss)
        .key("capacity", cell.capacity)
        .key("period", cell.period)
        .key("delay", cell.delay)
        .key("sample_slots", cell.sample_slots)
        .optional("radios", cell.radios)
        .key("status", cell.status_word())
        .key("found_period", cell.found_period)
        .key("worst_rate", cell.worst_rate)
        .key("cost", cell.cost)
        .optional("transmissions", cell.transmissions)
        .key("reason", &cell.reason)
}

impl Render for Sweep {
    fn to_table(&self) -> String {
        let grid = Grid::of(self);
        let is_narrow = grid.columns.labels.len() > WIDE_COLUMNS;
        let panels =
            |figure| String::from_iter((0..grid.panels()).map(|panel| panel_text(&grid, figure, panel)));
        let key = if marks_periods(self) && !is_narrow { "✓ n stable with period n" } else { "✓ stable" };
        let figures =
            Figure::all_of(self).into_iter().filter(|&figure| figure != Figure::Verdict && !is_narrow);
        let answers = answers(self).into_iter().map(|table| format!("\n{}", table.into_text()));
        let (verdicts, notes) = (panels(Figure::Verdict), paragraphs(&notes(self)));
        let tables: String = figures.map(panels).chain(answers).collect();
        let unmet = if unmet(self) > 0 { "   ! stable, but a limit is unmet" } else { "" };
        format!(
            "{}\n{verdicts}\n{key}{unmet}   ✗ {}   ? undecided\n{tables}{notes}",
            headline(self),
            word_for_no(self)
        )
    }

    fn to_json(&self) -> String {
        let document = object()
            .key("format", "slotloop-sweep")
            .key("version", 1_u32)
            .key("cut_short", self.cut_short)
            .unless_empty("warnings", self.warnings())
            .key("losses", &self.losses)
            .key("capacities", &self.capacities)
            .key("periods", &self.periods)
            .key("delays", &self.delays)
            .key("sample_slots", &self.sample_slots)
            .optional("node", self.node.as_ref())
            .optional("radios", self.node.as_ref().map(|_| &self.radios))
            .optional("given_schedule", self.given_schedule.then_some(true))
            .key("objective", self.objective.as_str())
            .key("least_capacity", self.least_capacities())
            .optional("least_radios", self.node.as_ref().map(|_| self.least_radios()))
            .key("greatest_loss", self.greatest_losses())
            .key("cells", Vec::from_iter(self.cells.iter().map(cell_keys)));
        to_json(&document)
    }

    fn to_csv(&self) -> String {
        let counts_slots = self.objective == Objective::Slots;
        let line = |cell: &Cell| {
            let [period, found, delay, sample] =
                [cell.period, cell.found_period, cell.delay, cell.sample_slots]
                    .map(|slots| slots.map_or(String::new(), |slots| slots.to_string()));
            let [loss, rate, cost] = [cell.loss, cell.worst_rate, cell.cost].map(number_cell);
            let reason = text_cell(cell.reason.as_deref().unwrap_or(""));
            let radios = cell.radios.map_or(String::new(), |radios| format!(",{radios}"));
            let sent =
                if counts_slots { format!(",{}", number_cell(cell.transmissions)) } else { String::new() };
            format!(
                "{loss},{},{period},{},{found},{rate},{reason},{cost},{delay},{sample}{radios}{sent}\n",
                cell.capacity,
                cell.status_word()
            )
        };
        let lines: String = self.cells.iter().map(line).collect();
        let radios = if self.node.is_some() { ",radios" } else { "" };
        let sent = if counts_slots { ",transmissions" } else { "" };
        format!(
            "loss,capacity,period,status,found_period,worst_rate,reason,cost,delay,sample_slots{radios}{sent}\n{lines}"
        )
    }

    fn to_svg(&self) -> String {
        map::picture(self)
    }

    fn to_html(&self) -> String {
        let maps = map::maps(self).into_iter().map(|map| map.svg);
        let parts: Vec<_> = maps.chain(answers(self).iter().map(Table::to_html)).collect();
        analysis_page("Sweep", &headline(self), &parts, &self.warnings(), notes(self))
    }
}

fn count(sweep: &Sweep, status: Status) -> usize {
    sweep.cells.iter().filter(|cell| cell.status == status).count()
}

/// What a cross stands for. A given schedule is unstable with given gains, and impossible if no gain would do.
fn word_for_no(sweep: &Sweep) -> &'static str {
    match ["unstable", "impossible"].map(|word| sweep.cells.iter().any(|cell| cell.status_word() == word)) {
        [true, true] => "unstable or impossible",
        [true, false] => "unstable",
        [false, false] if sweep.given_schedule && unmet(sweep) > 0 => "unstable",
        [false, _] => "impossible",
    }
}

fn unmet(sweep: &Sweep) -> usize {
    sweep.cells.iter().filter(|cell| cell.is_unmet).count()
}

fn headline(sweep: &Sweep) -> String {
    let [stable, undecided] = [Status::Stable, Status::Undecided].map(|status| count(sweep, status));
    let [stable, no, undecided] =
        [stable, sweep.cells.len() - stable - undecided - unmet(sweep), undecided].map(grouped);
    let cells = counted(sweep.cells.len(), "cell");
    let unmet =
        Some(unmet(sweep)).filter(|&count| count > 0).map(|count| format!("{} unmet, ", grouped(count)));
    let unmet = unmet.unwrap_or_default();
    format!("Of {cells}: {stable} stable, {unmet}{no} {}, {undecided} undecided.", word_for_no(sweep))
}

fn panel_text(grid: &Grid, figure: Figure, panel: usize) -> String {
    let labels = &grid.columns.labels;
    let narrow = labels.len() > WIDE_COLUMNS;
    let corner = format!("{} \\ {}", grid.rows.name, grid.columns.name);
    let heading = match &labels[..] {
        [first, .., last] if narrow => {
            vec![format!("{first} {last:>0$}", labels.len().saturating_sub(first.len() + 1))]
        }
        _ => labels.clone(),
    };
    let mut rows = vec![[vec![corner], heading].concat()];
    for (row, label) in grid.rows.labels.iter().enumerate() {
        let cells = grid.row(panel, row).into_iter();
        let marks = if narrow {
            vec![cells.map(symbol).collect()]
        } else {
            cells.map(|cell| figure.text(cell)).collect()
        };
        rows.push([vec![label.clone()], marks].concat());
    }
    let name =
        if figure == Figure::Verdict { String::new() } else { format!("{}, ", figure.name().to_lowercase()) };
    format!("\n{name}{}\n{}", grid.title(panel), aligned(&rows))
}

/// "How many channels or radios do I need?" and "How bad may the link get?", for the axes that were swept.
fn answers(sweep: &Sweep) -> Vec<Table> {
    let mut tables = Vec::new();
    let counts = [
        ("Least stable capacity", sweep.capacities.len(), sweep.least_capacities()),
        ("Fewest stable radios", sweep.radios.len(), sweep.least_radios()),
    ];
    for (heading, _, least) in counts.into_iter().filter(|&(_, values, _)| values > 1) {
        let least: Vec<_> = sweep.losses.iter().zip(least).collect();
        let row = |alike: &[(&Option<f64>, Option<usize>)]| {
            let ((&first, count), (&last, _)) = (alike[0], alike[alike.len() - 1]);
            let mut losses = Entry::sorted_by(first, loss_label(first));
            if alike.len() > 1 {
                losses.text += &format!(" to {}", loss_label(last));
            }
            vec![losses, Entry::number_or("none", count.map(|count| count as f64), |count| count.to_string())]
        };
        let rows = least.chunk_by(|a, b| a.1 == b.1).map(row).collect();
        tables.push(Table { columns: vec!["Loss", heading], rows, of_plants: false });
    }
    if sweep.losses.len() > 1 {
        let row = |(&capacity, loss): (&usize, Option<f64>)| {
            vec![Entry::whole(capacity), Entry::number_or("none", loss, |loss| brief(loss, 6))]
        };
        let rows = sweep.capacities.iter().zip(sweep.greatest_losses()).map(row).collect();
        tables.push(Table { columns: vec!["Capacity", "Greatest stable loss"], rows, of_plants: false });
    }
    tables
}

fn notes(sweep: &Sweep) -> Vec<String> {
    let mut notes = figure_notes(sweep);
    if sweep.has_specification {
        notes.push(
            "A stable cell keeps every limit, under every variant. Costs and rates are the nominal plants'."
                .into(),
        );
    }
    if sweep.given_schedule {
        notes.push("Every cell judges the problem's own schedule. Another may work where this one does not: leave out schedule.slots to design each cell.".into());
    }
    let mut next_capacity = sweep.cells.iter().zip(&sweep.cells[sweep.losses.len()..]);
    if next_capacity
        .any(|(a, b)| a.capacity < b.capacity && a.status == Status::Stable && b.status == Status::Impossible)
    {
        notes.push("More capacity can make this problem impossible, since full = true asks for all of it to be used.".into());
    }
    if sweep.cut_short {
        notes.push("The sweep was stopped early; the cells that it did not finish are undecided.".into());
    } else if count(sweep, Status::Undecided) > 0 {
        notes.push(
            "An undecided cell may yet be stable. A longer time limit for each cell can settle it.".into(),
        );
    }
    notes
}

/// Where the objective is best, and how far the cells can be compared.
fn figure_notes(sweep: &Sweep) -> Vec<String> {
    if count(sweep, Status::Stable) == 0 {
        return Vec::new();
    }
    let figure = match sweep.objective {
        Objective::Cost => Figure::Cost,
        Objective::Slots => Figure::Transmissions,
        _ => Figure::Rate,
    };
    let lowest = |(value, cell)| {
        let name = figure.name().to_lowercase();
        format!("The {name} is lowest, {}, at {}.", figure.format(value), place(sweep, cell))
    };
    let mut notes = Vec::new();
    if sweep.objective == Objective::Feasible && !sweep.given_schedule {
        notes.push(
            "Each cost and rate is that of the first stable schedule found. To compare the best of each cell, \
             choose the objective cost or decay."
                .into(),
        );
    } else if sweep.cells.len() > 1 {
        notes.extend(figure.best(sweep).map(lowest));
    }
    if sweep.sample_slots != [None] {
        notes.push(String::from(if sweep.has_sample_weights {
            "With weights per sample, a cost is a mean over the sampling instants, so it flatters a long sample, and the \
             costs of different sample times cannot be compared. W is scaled with the sample's length, so that the noise \
             per second stays; Q, R, N and V stay as given. A rate is per slot."
        } else {
            "A cost is a mean over time, between the samples too, so different sample times can be compared by it. V stays \
             a covariance per sample. A rate is per slot."
        }));
    }
    if sweep.cells.iter().any(|cell| cell.period_searched() != cell.period) {
        notes.push("A period that splits a sample was rounded up to whole samples.".into());
    }
    notes
}
