//! Lays a sweep's axes out as panels of rows and columns.

use serde::Serialize;

use crate::Status;
use crate::analysis::{Cell, Sweep};
use crate::report::text::{brief, shortened};

/// The most characters of a node's name that fit beside a map.
const NODE_LABEL: usize = 24;

#[derive(Serialize)]
pub(super) struct Axis {
    pub name: String,
    pub labels: Vec<String>,
    /// How far apart its neighbours lie in the sweep's cells.
    #[serde(skip)]
    stride: usize,
}

pub(super) struct Grid<'a> {
    cells: &'a [Cell],
    pub columns: Axis,
    pub rows: Axis,
    /// Each panel has one value of each of these.
    others: Vec<Axis>,
}

impl Axis {
    fn varies(&self) -> bool {
        self.labels.len() > 1
    }
}

/// The sweep's axes in the order of its cells. A delay, a sample or radios that are the problem's own are left out.
fn axes(sweep: &Sweep) -> Vec<Axis> {
    let unnamed = if sweep.best_period { "best" } else { "shortest" };
    let period = |period: &Option<usize>| period.map_or(unnamed.into(), |slots| slots.to_string());
    let radios = format!("radios of {}", node_label(sweep));
    let labels = [
        ("loss", sweep.losses.iter().copied().map(loss_label).collect()),
        ("capacity", sweep.capacities.iter().map(usize::to_string).collect()),
        ("period", sweep.periods.iter().map(period).collect()),
        ("delay", sweep.delays.iter().flatten().map(usize::to_string).collect()),
        ("sample slots", sweep.sample_slots.iter().flatten().map(usize::to_string).collect::<Vec<_>>()),
        (&radios, sweep.radios.iter().flatten().map(usize::to_string).collect()),
    ];
    let mut cells = 1;
    let axis = |(name, labels): (&str, Vec<_>)| {
        let stride = cells;
        cells *= labels.len();
        Axis { name: name.to_owned(), labels, stride }
    };
    labels.into_iter().filter(|(_, labels)| !labels.is_empty()).map(axis).collect()
}

/// Whether some cell's [`mark`] holds a period.
pub(super) fn marks_periods(sweep: &Sweep) -> bool {
    sweep.cells.iter().any(|cell| cell.found_period.is_some_and(|found| cell.period != Some(found)))
}

/// The values of the axes that vary, at one of the sweep's cells.
pub(super) fn place(sweep: &Sweep, cell: usize) -> String {
    let value = |axis: Axis| format!("{} {}", axis.name, axis.labels[cell / axis.stride % axis.labels.len()]);
    Vec::from_iter(axes(sweep).into_iter().filter(Axis::varies).map(value)).join(", ")
}

impl<'a> Grid<'a> {
    /// The delay, the sample and the radios become the columns and the rows if they vary, and else the axes that vary most.
    pub fn of(sweep: &'a Sweep) -> Self {
        let mut others = axes(sweep);
        let usual = match [0, 1, 2].map(|axis| others[axis].varies()) {
            [true, _, true] if sweep.periods.len() > sweep.capacities.len() => ["loss", "period"],
            [false, _, true] => ["period", "capacity"],
            [false, true, false] => ["capacity", "loss"],
            _ => ["loss", "capacity"],
        };
        let preferred = others[3..].iter().filter(|axis| axis.varies()).map(|axis| axis.name.clone());
        let names: Vec<_> = preferred.chain(usual.map(str::to_owned)).collect();
        let mut take = |name| others.remove(others.iter().position(|axis| axis.name == name).unwrap_or(0));
        let (columns, rows) = (take(names[0].as_str()), take(names[1].as_str()));
        Self { cells: &sweep.cells, columns, rows, others }
    }

    pub fn panels(&self) -> usize {
        self.others.iter().map(|axis| axis.labels.len()).product()
    }

    /// The other axes, each with the position of a panel on it.
    fn positions(&self, panel: usize) -> impl Iterator<Item = (&Axis, usize)> {
        self.others.iter().scan(panel, |rest, axis| {
            let position = *rest % axis.labels.len();
            *rest /= axis.labels.len();
            Some((axis, position))
        })
    }

    pub fn row(&self, panel: usize, row: usize) -> Vec<&'a Cell> {
        let corner: usize = self.positions(panel).map(|(axis, position)| position * axis.stride).sum();
        let first = corner + row * self.rows.stride;
        (0..self.columns.labels.len())
            .map(|column| &self.cells[first + column * self.columns.stride])
            .collect()
    }

    pub fn title(&self, panel: usize) -> String {
        let value = |(axis, position): (&Axis, usize)| format!("{}: {}", axis.name, axis.labels[position]);
        Vec::from_iter(self.positions(panel).map(value)).join(", ")
    }
}

fn node_label(sweep: &Sweep) -> String {
    shortened(sweep.node.as_deref().unwrap_or_default(), NODE_LABEL)
}

pub(super) fn loss_label(loss: Option<f64>) -> String {
    loss.map_or("as stated".into(), |loss| brief(loss, 6))
}

pub(super) fn symbol(cell: &Cell) -> &'static str {
    match cell.status {
        _ if cell.is_unmet => "!",
        Status::Stable => "✓",
        Status::Unstable | Status::Impossible => "✗",
        Status::Undecided => "?",
    }
}

/// A cell's symbol, with the period if it is not the one asked for.
pub(super) fn mark(cell: &Cell) -> String {
    match cell.found_period.filter(|&found| cell.period != Some(found)) {
        Some(period) => format!("{} {period}", symbol(cell)),
        None => symbol(cell).into(),
    }
}
