//! Shows a [`Sweep`].

mod grid;
mod map;

use serde::Serialize;

use super::Render;
use super::csv::{number_cell, text_cell};
use super::markup::{Entry, Table, analysis_page};
use super::text::{aligned, brief, counted, grouped, paragraphs};
use crate::Status;
use crate::analysis::{Cell, Sweep};
use crate::files::to_json;
use grid::{Grid, loss_label, mark, symbol};

/// A summary with more columns than this gives each cell one character.
const WIDE_COLUMNS: usize = 21;

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u32,
    cut_short: bool,
    losses: &'a [Option<f64>],
    capacities: &'a [usize],
    periods: &'a [Option<usize>],
    /// One per loss.
    least_capacity: Vec<Option<usize>>,
    /// One per capacity.
    greatest_loss: Vec<Option<f64>>,
    cells: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    loss: Option<f64>,
    capacity: usize,
    period: Option<usize>,
    status: &'static str,
    found_period: Option<usize>,
    worst_rate: Option<f64>,
    reason: Option<&'a str>,
}

impl<'a> Row<'a> {
    fn of(cell: &'a Cell) -> Self {
        let Cell { loss, capacity, period, status, found_period, worst_rate, ref reason, .. } = *cell;
        Self {
            loss,
            capacity,
            period,
            status: status.as_str(),
            found_period,
            worst_rate,
            reason: reason.as_deref(),
        }
    }
}

impl Render for Sweep {
    fn to_table(&self) -> String {
        let grid = Grid::of(self);
        let panels = (0..grid.panels.labels.len()).map(|panel| panel_text(&grid, panel));
        let key = match self.periods[..] {
            [None] if grid.columns.labels.len() <= WIDE_COLUMNS => "✓ n stable with period n",
            _ => "✓ stable",
        };
        let answers = answers(self).into_iter().map(|table| {
            let header = table.columns.iter().map(|column| column.to_lowercase()).collect();
            let rows = table.rows.into_iter().map(|row| row.into_iter().map(|entry| entry.text).collect());
            format!("\n{}", aligned(&[header].into_iter().chain(rows).collect::<Vec<_>>()))
        });
        let (panels, answers): (String, String) = (panels.collect(), answers.collect());
        let notes = paragraphs(&notes(self));
        format!("{}\n{panels}\n{key}   ✗ impossible   ? undecided\n{answers}{notes}", headline(self))
    }

    fn to_json(&self) -> String {
        to_json(&Document {
            format: "slotloop-sweep",
            version: 1,
            cut_short: self.cut_short,
            losses: &self.losses,
            capacities: &self.capacities,
            periods: &self.periods,
            least_capacity: self.least_capacities(),
            greatest_loss: self.greatest_losses(),
            cells: self.cells.iter().map(Row::of).collect(),
        })
    }

    fn to_csv(&self) -> String {
        let line = |cell: &Cell| {
            let [period, found] = [cell.period, cell.found_period]
                .map(|slots| slots.map_or(String::new(), |slots| slots.to_string()));
            let [loss, rate] = [cell.loss, cell.worst_rate].map(number_cell);
            let reason = text_cell(cell.reason.as_deref().unwrap_or(""));
            format!("{loss},{},{period},{},{found},{rate},{reason}\n", cell.capacity, cell.status)
        };
        let lines: String = self.cells.iter().map(line).collect();
        format!("loss,capacity,period,status,found_period,worst_rate,reason\n{lines}")
    }

    fn to_svg(&self) -> String {
        map::draw(self)
    }

    fn to_html(&self) -> String {
        let parts: Vec<_> =
            [self.to_svg()].into_iter().chain(answers(self).iter().map(Table::to_html)).collect();
        analysis_page("Sweep", &headline(self), &parts, &notes(self))
    }
}

fn count(sweep: &Sweep, status: Status) -> usize {
    sweep.cells.iter().filter(|cell| cell.status == status).count()
}

fn headline(sweep: &Sweep) -> String {
    let [stable, impossible, undecided] =
        [Status::Stable, Status::Impossible, Status::Undecided].map(|status| grouped(count(sweep, status)));
    let cells = counted(sweep.cells.len(), "cell");
    format!("Of {cells}: {stable} stable, {impossible} impossible, {undecided} undecided.")
}

fn panel_text(grid: &Grid, panel: usize) -> String {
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
            vec![cells.map(|cell| symbol(cell.status)).collect()]
        } else {
            cells.map(mark).collect()
        };
        rows.push([vec![label.clone()], marks].concat());
    }
    format!("\n{}\n{}", grid.title(panel), aligned(&rows))
}

/// "How many channels do I need?" and "How bad may the link get?", for the axes that were swept.
fn answers(sweep: &Sweep) -> Vec<Table> {
    let or_none =
        |entry: Entry, found: bool| if found { entry } else { Entry { text: "none".into(), ..entry } };
    let mut tables = Vec::new();
    if sweep.capacities.len() > 1 {
        let least: Vec<_> = sweep.losses.iter().zip(sweep.least_capacities()).collect();
        let row = |alike: &[(&Option<f64>, Option<usize>)]| {
            let ((&first, capacity), (&last, _)) = (alike[0], alike[alike.len() - 1]);
            let mut losses = Entry { text: loss_label(first), ..Entry::number(first, |_| String::new()) };
            if alike.len() > 1 {
                losses.text += &format!(" to {}", loss_label(last));
            }
            let channels = Entry::number(capacity.map(|capacity| capacity as f64), |count| count.to_string());
            vec![losses, or_none(channels, capacity.is_some())]
        };
        let rows = least.chunk_by(|a, b| a.1 == b.1).map(row).collect();
        tables.push(Table { columns: vec!["Loss", "Least stable capacity"], rows, of_plants: false });
    }
    if sweep.losses.len() > 1 {
        let row = |(&capacity, loss): (&usize, Option<f64>)| {
            let greatest = or_none(Entry::number(loss, |loss| brief(loss, 6)), loss.is_some());
            vec![Entry::number(capacity as f64, |count| count.to_string()), greatest]
        };
        let rows = sweep.capacities.iter().zip(sweep.greatest_losses()).map(row).collect();
        tables.push(Table { columns: vec!["Capacity", "Greatest stable loss"], rows, of_plants: false });
    }
    tables
}

fn notes(sweep: &Sweep) -> Vec<String> {
    let mut notes = Vec::new();
    let mut next_capacity = sweep.cells.iter().zip(&sweep.cells[sweep.losses.len()..]);
    if next_capacity
        .any(|(a, b)| a.period == b.period && a.status == Status::Stable && b.status == Status::Impossible)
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
