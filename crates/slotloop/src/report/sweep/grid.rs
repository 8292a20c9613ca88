//! Lays a sweep's three axes out as panels of rows and columns.

use serde::Serialize;

use crate::Status;
use crate::analysis::{Cell, Sweep};
use crate::report::text::brief;

#[derive(Serialize)]
pub(super) struct Axis {
    pub name: &'static str,
    pub labels: Vec<String>,
    /// How far apart its neighbours lie in the sweep's cells.
    #[serde(skip)]
    stride: usize,
}

pub(super) struct Grid<'a> {
    cells: &'a [Cell],
    pub columns: Axis,
    pub rows: Axis,
    pub panels: Axis,
}

impl<'a> Grid<'a> {
    /// The axes that vary most become the columns and the rows.
    pub fn of(sweep: &'a Sweep) -> Self {
        let (losses, capacities) = (sweep.losses.len(), sweep.capacities.len());
        let period = |period: &Option<usize>| period.map_or("shortest".into(), |slots| slots.to_string());
        let loss =
            Axis { name: "loss", labels: sweep.losses.iter().copied().map(loss_label).collect(), stride: 1 };
        let capacity = Axis {
            name: "capacity",
            labels: sweep.capacities.iter().map(usize::to_string).collect(),
            stride: losses,
        };
        let period = Axis {
            name: "period",
            labels: sweep.periods.iter().map(period).collect(),
            stride: losses * capacities,
        };
        let [columns, rows, panels] = match [&loss, &capacity, &period].map(|axis| axis.labels.len() > 1) {
            [true, _, true] if sweep.periods.len() > capacities => [loss, period, capacity],
            [false, _, true] => [period, capacity, loss],
            [false, true, false] => [capacity, loss, period],
            _ => [loss, capacity, period],
        };
        Self { cells: &sweep.cells, columns, rows, panels }
    }

    pub fn row(&self, panel: usize, row: usize) -> Vec<&'a Cell> {
        let first = panel * self.panels.stride + row * self.rows.stride;
        (0..self.columns.labels.len())
            .map(|column| &self.cells[first + column * self.columns.stride])
            .collect()
    }

    pub fn title(&self, panel: usize) -> String {
        format!("{}: {}", self.panels.name, self.panels.labels[panel])
    }
}

pub(super) fn loss_label(loss: Option<f64>) -> String {
    loss.map_or("as stated".into(), |loss| brief(loss, 6))
}

pub(super) fn symbol(status: Status) -> &'static str {
    match status {
        Status::Stable => "✓",
        Status::Unstable | Status::Impossible => "✗",
        Status::Undecided => "?",
    }
}

/// A cell's symbol, with the period if the sweep had to find one.
pub(super) fn mark(cell: &Cell) -> String {
    match cell.found_period.filter(|_| cell.period.is_none()) {
        Some(period) => format!("{} {period}", symbol(cell.status)),
        None => symbol(cell.status).into(),
    }
}
