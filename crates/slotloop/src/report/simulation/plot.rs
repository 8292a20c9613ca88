//! Each plant's curves of ‖x‖², on a logarithmic scale.

use serde_json::json;

use super::axes::{Axes, Between, PATHS, Plots};
use crate::analysis::Trajectory;
use crate::report::markup::render;
use crate::report::text::title;

pub(in crate::report) fn plots(plants: &[&Trajectory], slot_time: Option<f64>) -> Plots {
    let key = [
        Some(("exact", "exact E‖x‖²")),
        plants.iter().any(|plant| plant.replayed.is_some()).then_some(("replayed", "exact, given the log")),
        Some(("mean", "mean of the runs")),
        Some(("median", "median run")),
        Some(("band", "5% to 95% of runs")),
        plants.iter().any(|plant| !plant.paths.is_empty()).then_some(("path", "single runs")),
    ];
    let plots = plants.iter().map(|plant| draw(plant, slot_time)).collect();
    Plots { plots, key: key.into_iter().flatten().collect() }
}

/// The exact curves fit whole. The runs may leave through the bottom, as they can reach zero.
fn axes(plant: &Trajectory) -> Axes {
    let extent = |curves: Vec<&Vec<f64>>| {
        let decades = curves.into_iter().flatten().map(|value| value.log10()).filter(|log| log.is_finite());
        decades.map(|log| (log, log)).reduce(|(low, high), (log, _)| (low.min(log), high.max(log)))
    };
    let (low, high) =
        extent([&plant.exact].into_iter().chain(&plant.replayed).collect()).unwrap_or((-1.0, 0.0));
    let runs = [&plant.mean, &plant.q05, &plant.q95].into_iter().chain(&plant.paths).collect();
    let (lowest, highest) = extent(runs).unwrap_or((low, high));
    let low = lowest.clamp(low - (0.5 * (high - low)).max(2.0), low).floor() as i32;
    Axes::logarithmic(plant.exact.len(), low, (high.max(highest).ceil() as i32).max(low + 1))
}

fn draw(plant: &Trajectory, slot_time: Option<f64>) -> String {
    let axes = axes(plant);
    let line = |curve: &Vec<f64>| axes.line(curve, Between::Moves);
    let curves = json!({
        "band": axes.band(&plant.q05, &plant.q95, Between::Moves),
        "paths": Vec::from_iter(plant.paths.iter().take(PATHS).map(line)),
        "median": line(&plant.median),
        "exact": line(&plant.exact),
        "replayed": plant.replayed.as_ref().map(line),
        "mean": line(&plant.mean),
    });
    axes.draw(&title(&plant.name), "‖x‖²", axes.slots(slot_time), &render("decay.svg", &curves))
}
