//! The pictures of a sweep. Verdicts differ in pattern and symbol as well as in colour.

use serde::Serialize;
use serde_json::json;

use super::figure::Figure;
use super::grid::{Grid, marks_periods, symbol};
use super::{unmet, word_for_no};
use crate::analysis::{Cell, Sweep};
use crate::report::markup::{render, tenths};
use crate::report::text::{round_step, shortened};

const MAP_WIDTH: f64 = 760.0;
const MAP_HEIGHT: f64 = 600.0;
/// Room above and below each panel's cells, for its title and its axis.
const PANEL_MARGINS: f64 = 84.0;
/// Room beside the cells for the axis, below them for the key, and the key's own width.
const SIDE_MARGINS: f64 = 110.0;
const KEY_HEIGHT: f64 = 40.0;
const KEY_WIDTH: f64 = 500.0;
/// What a key for unmet cells adds to that.
const UNMET_WIDTH: f64 = 110.0;
/// A sweep of more cells than this is drawn without a tooltip or a symbol in each.
const DETAILED_CELLS: usize = 4000;
/// About the width of one character in a cell.
const CHARACTER: f64 = 7.0;
/// From low to high. They darken evenly, so they keep their order in grey, and the later half takes white text.
const SHADES: [&str; 10] = [
    "#e6f1fc", "#cbe1f7", "#aed0f1", "#8fbdea", "#6ea8e0", "#3379c4", "#2265ae", "#175194", "#103e76",
    "#0a2b57",
];

#[derive(Serialize)]
pub(super) struct Map {
    pub svg: String,
    width: f64,
    height: f64,
}

/// One cell, or neighbours in a row that look the same.
#[derive(Serialize)]
struct Patch {
    x: f64,
    y: f64,
    width: f64,
    status: &'static str,
    shade: Option<usize>,
    mark: String,
    tooltip: String,
}

/// The range of a figure over the sweep.
struct Range {
    figure: Figure,
    low: f64,
    high: f64,
}

impl Range {
    fn of(sweep: &Sweep, figure: Figure) -> Option<Self> {
        let values = || sweep.cells.iter().filter_map(|cell| figure.value(cell));
        Some(Self { figure, low: values().reduce(f64::min)?, high: values().reduce(f64::max)? })
    }

    /// A cost grows without bound near instability, so its scale is logarithmic.
    fn is_logarithmic(&self) -> bool {
        self.figure == Figure::Cost && self.low > 0.0
    }

    fn shade(&self, cell: &Cell) -> Option<usize> {
        let [low, value, high] = [self.low, self.figure.value(cell)?, self.high]
            .map(|value| if self.is_logarithmic() { value.ln() } else { value });
        // Ends that print alike differ only by rounding.
        let is_level = self.figure.format(self.low) == self.figure.format(self.high);
        let share = if is_level { 0.0 } else { (value - low) / (high - low) };
        Some(((share * SHADES.len() as f64) as usize).min(SHADES.len() - 1))
    }
}

/// All the maps in one picture.
pub(super) fn picture(sweep: &Sweep) -> String {
    render("maps.svg", &json!({ "maps": maps(sweep) }))
}

pub(super) fn maps(sweep: &Sweep) -> Vec<Map> {
    Figure::all_of(sweep).into_iter().map(|figure| draw(sweep, figure)).collect()
}

fn draw(sweep: &Sweep, figure: Figure) -> Map {
    let (grid, range) = (Grid::of(sweep), Range::of(sweep, figure));
    let (columns, rows) = (grid.columns.labels.len(), grid.rows.labels.len());
    let (width, height) = ((MAP_WIDTH / columns as f64).min(64.0), (MAP_HEIGHT / rows as f64).min(32.0));
    let detailed = sweep.cells.len() <= DETAILED_CELLS && width >= 14.0 && height >= 14.0;
    let fits = |cell: &Cell| CHARACTER * figure.text(cell).chars().count() as f64 <= width;
    let has_text = detailed && sweep.cells.iter().all(fits);
    let shade = |cell: &Cell| range.as_ref().and_then(|range| range.shade(cell));
    // The highest row is on top, as in any graph.
    let top = |row: usize| (rows - 1 - row) as f64 * height;
    let patches = |panel: usize, row: usize| {
        let cells = grid.row(panel, row);
        let mut column = 0;
        let patch = |alike: &[&Cell]| {
            let (cell, x) = (alike[0], column as f64 * width);
            column += alike.len();
            let mark = match shade(cell) {
                _ if has_text => figure.text(cell),
                None if detailed => symbol(cell).into(),
                Some(_) | None => String::new(),
            };
            Patch {
                x: tenths(x),
                y: tenths(top(row)),
                width: tenths(width * alike.len() as f64),
                // Both kinds of no are drawn alike.
                status: if cell.status_word() == "unstable" { "impossible" } else { cell.status_word() },
                shade: shade(cell),
                mark,
                tooltip: if detailed { tooltip(cell) } else { cell.status_word().into() },
            }
        };
        let look_alike =
            |a: &&Cell, b: &&Cell| !detailed && a.status_word() == b.status_word() && shade(a) == shade(b);
        cells.chunk_by(look_alike).map(patch).collect::<Vec<_>>()
    };
    let panel_height = rows as f64 * height + PANEL_MARGINS;
    let panel = |panel: usize| {
        let patches: Vec<_> = (0..rows).flat_map(|row| patches(panel, row)).collect();
        json!({ "title": grid.title(panel), "y": tenths(panel as f64 * panel_height), "patches": patches })
    };
    let longest = grid.columns.labels.iter().map(String::len).max().unwrap_or(1);
    let whole_width = (columns as f64 * width + SIDE_MARGINS)
        .max(KEY_WIDTH + if unmet(sweep) > 0 { UNMET_WIDTH } else { 0.0 })
        .ceil();
    let whole_height = (grid.panels() as f64 * panel_height + KEY_HEIGHT).ceil();
    let key =
        |range: &Range| json!([figure.format(range.low), figure.format(range.high), range.is_logarithmic()]);
    let values = json!({
        "figure": figure.name(),
        "panels": (0..grid.panels()).map(panel).collect::<Vec<_>>(),
        "column_name": grid.columns.name,
        "column_ticks": ticks(&grid.columns.labels, width / (CHARACTER * longest as f64 + 8.0), |i| (i as f64 + 0.5) * width),
        "row_name": grid.rows.name,
        "row_ticks": ticks(&grid.rows.labels, height / 16.0, |row| top(row) + 0.5 * height),
        "cell_height": tenths(height),
        "map_width": tenths(columns as f64 * width),
        "map_height": tenths(rows as f64 * height),
        "width": whole_width,
        "height": whole_height,
        "detailed": detailed,
        "shades": SHADES,
        "range": range.as_ref().map(key),
        "no": word_for_no(sweep),
    "has_unmet": unmet(sweep) > 0,
    "with_periods": has_text && marks_periods(sweep),
    });
    Map { svg: render("sweep.svg", &values), width: whole_width, height: whole_height }
}

fn tooltip(cell: &Cell) -> String {
    let stated = |figure: Figure| {
        figure.value(cell).map(|value| format!(", {} {}", figure.name().to_lowercase(), figure.format(value)))
    };
    let figures: String = [Figure::Cost, Figure::Rate].into_iter().filter_map(stated).collect();
    cell.reason.as_deref().map_or(format!("{}{figures}", cell.status), |reason| shortened(reason, 400))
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
