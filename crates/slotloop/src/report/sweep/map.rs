//! The picture of a sweep. Verdicts differ in pattern and symbol as well as in colour.

use serde::Serialize;
use serde_json::json;

use super::grid::{Grid, mark, symbol};
use crate::analysis::{Cell, Sweep};
use crate::report::markup::{render, tenths};
use crate::report::text::{round_step, shortened};

const MAP_WIDTH: f64 = 760.0;
const MAP_HEIGHT: f64 = 600.0;
/// Room above and below each panel's cells, for its title and its axis.
const PANEL_MARGINS: f64 = 84.0;
/// A sweep of more cells than this is drawn without a tooltip or a symbol in each.
const DETAILED_CELLS: usize = 4000;

/// One cell, or neighbours in a row with the same verdict.
#[derive(Serialize)]
struct Patch {
    x: f64,
    y: f64,
    width: f64,
    status: &'static str,
    mark: String,
    tooltip: String,
}

pub(super) fn draw(sweep: &Sweep) -> String {
    let grid = Grid::of(sweep);
    let (columns, rows) = (grid.columns.labels.len(), grid.rows.labels.len());
    let (width, height) = ((MAP_WIDTH / columns as f64).min(60.0), (MAP_HEIGHT / rows as f64).min(32.0));
    let detailed = sweep.cells.len() <= DETAILED_CELLS && width >= 14.0 && height >= 14.0;
    // The highest row is on top, as in any graph.
    let top = |row: usize| (rows - 1 - row) as f64 * height;
    let patches = |panel: usize, row: usize| {
        let cells = grid.row(panel, row);
        let mut column = 0;
        let patch = |alike: &[&Cell]| {
            let (cell, x) = (alike[0], column as f64 * width);
            column += alike.len();
            let mark = match width {
                _ if !detailed => String::new(),
                ..36.0 => symbol(cell.status).into(),
                _ => mark(cell),
            };
            let reason = cell.reason.as_deref().filter(|_| detailed);
            Patch {
                x: tenths(x),
                y: tenths(top(row)),
                width: tenths(width * alike.len() as f64),
                status: cell.status.as_str(),
                mark,
                tooltip: reason.map_or(cell.status.to_string(), |reason| shortened(reason, 400)),
            }
        };
        cells.chunk_by(|a, b| !detailed && a.status == b.status).map(patch).collect::<Vec<_>>()
    };
    let panel_height = rows as f64 * height + PANEL_MARGINS;
    let panel = |panel: usize| {
        let patches: Vec<_> = (0..rows).flat_map(|row| patches(panel, row)).collect();
        json!({ "title": grid.title(panel), "y": tenths(panel as f64 * panel_height), "patches": patches })
    };
    let longest = grid.columns.labels.iter().map(String::len).max().unwrap_or(1);
    let values = json!({
        "panels": (0..grid.panels.labels.len()).map(panel).collect::<Vec<_>>(),
        "column_name": grid.columns.name,
        "column_ticks": ticks(&grid.columns.labels, width / (7.0 * longest as f64 + 8.0), |i| (i as f64 + 0.5) * width),
        "row_name": grid.rows.name,
        "row_ticks": ticks(&grid.rows.labels, height / 16.0, |row| top(row) + 0.5 * height),
        "cell_height": tenths(height),
        "map_width": tenths(columns as f64 * width),
        "map_height": tenths(rows as f64 * height),
        "height": (grid.panels.labels.len() as f64 * panel_height).ceil(),
        "detailed": detailed,
        "shortest": sweep.periods == [None] && detailed && width >= 36.0,
    });
    render("sweep.svg", &values)
}

/// As many of the labels as there is room for, given how many fit in one cell, each with its position.
fn ticks(labels: &[String], per_cell: f64, position: impl Fn(usize) -> f64) -> Vec<(f64, &str)> {
    let step = round_step(per_cell.recip().ceil() as usize, 1);
    labels
        .iter()
        .enumerate()
        .step_by(step)
        .map(|(index, label)| (tenths(position(index)), label.as_str()))
        .collect()
}
