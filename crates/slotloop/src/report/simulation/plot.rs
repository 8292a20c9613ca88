//! One plant's curves on a logarithmic scale.

use std::fmt::Write;

use serde_json::json;

use crate::analysis::Trajectory;
use crate::report::markup::{render, tenths};
use crate::report::text::{duration, round_step, title};

/// The area inside the axes.
pub(super) const WIDTH: f64 = 290.0;
pub(super) const HEIGHT: f64 = 170.0;
/// A longer curve is thinned to the extremes of this many stretches.
pub(super) const STRETCHES: usize = 200;
/// Single runs drawn in one plot.
pub(super) const PATHS: usize = 100;

/// Maps times and values to coordinates.
struct Scale {
    steps: usize,
    /// The powers of ten at the bottom and the top.
    bottom: i32,
    top: i32,
    decades_per_tick: i32,
}

impl Scale {
    /// The exact curves fit whole. The runs may leave through the bottom, as they can reach zero.
    fn fitting(plant: &Trajectory) -> Self {
        let extent = |curves: Vec<&Vec<f64>>| {
            let decades =
                curves.into_iter().flatten().map(|value| value.log10()).filter(|log| log.is_finite());
            decades.fold(None, |ends: Option<(f64, f64)>, log| {
                Some(ends.map_or((log, log), |(low, high)| (low.min(log), high.max(log))))
            })
        };
        let (low, high) =
            extent([&plant.exact].into_iter().chain(&plant.replayed).collect()).unwrap_or((-1.0, 0.0));
        let runs = [&plant.mean, &plant.q05, &plant.q95].into_iter().chain(&plant.paths).collect();
        let (lowest, highest) = extent(runs).unwrap_or((low, high));
        let low = lowest.clamp(low - (0.5 * (high - low)).max(2.0), low).floor() as i32;
        let high = (high.max(highest).ceil() as i32).max(low + 1);
        let step = round_step((high - low) as usize, 6) as i32;
        let bottom = low.div_euclid(step) * step;
        Self { steps: (plant.exact.len() - 1).max(1), bottom, top: high, decades_per_tick: step }
    }

    fn x(&self, time: usize) -> f64 {
        tenths(WIDTH * time as f64 / self.steps as f64)
    }

    /// Zero and infinity land well outside the axes, where the picture is clipped.
    fn y(&self, decades: f64) -> f64 {
        let share = (f64::from(self.top) - decades) / f64::from(self.top - self.bottom);
        tenths(HEIGHT * share.clamp(-1.0, 2.0))
    }

    fn points(&self, curve: &[f64], times: impl Iterator<Item = usize>) -> String {
        times.fold(String::new(), |mut points, time| {
            let _ = write!(points, "{},{} ", self.x(time), self.y(curve[time].log10()));
            points
        })
    }

    fn line(&self, curve: &[f64]) -> String {
        let mut times: Vec<_> =
            extremes(curve).flat_map(|[low, high]| [low.min(high), low.max(high)]).collect();
        times.dedup();
        self.points(curve, times.into_iter())
    }

    fn band(&self, lower: &[f64], upper: &[f64]) -> String {
        self.points(upper, extremes(upper).map(|[_, high]| high))
            + &self.points(lower, extremes(lower).map(|[low, _]| low).rev())
    }
}

/// For each stretch of the curve, the times of its lowest and highest values.
pub(super) fn extremes(curve: &[f64]) -> impl DoubleEndedIterator<Item = [usize; 2]> {
    let length = curve.len().div_ceil(STRETCHES).max(1);
    (0..curve.len()).step_by(length).map(move |start| {
        let times = start..curve.len().min(start + length);
        let order = |a: &usize, b: &usize| curve[*a].total_cmp(&curve[*b]);
        [times.clone().min_by(order), times.max_by(order)].map(|time| time.unwrap_or(start))
    })
}

/// Round times, each after its position.
pub(super) fn time_ticks(steps: usize) -> Vec<(f64, String)> {
    let step = round_step(steps, 5);
    // Five digits and more would run into each other.
    let label =
        |time: usize| if step >= 5000 && time > 0 { format!("{}k", time / 1000) } else { time.to_string() };
    (0..=steps).step_by(step).map(|time| (tenths(WIDTH * time as f64 / steps as f64), label(time))).collect()
}

/// The title of an axis that counts slots.
pub(super) fn slots_of(slot_time: Option<f64>) -> String {
    slot_time.map_or("slots".into(), |seconds| format!("slots of {}", duration(seconds)))
}

pub(super) fn draw(plant: &Trajectory, slot_time: Option<f64>) -> String {
    let scale = Scale::fitting(plant);
    let decades = (scale.bottom..=scale.top).step_by(scale.decades_per_tick as usize);
    let curves = json!({
        "band": scale.band(&plant.q05, &plant.q95),
        "paths": plant.paths.iter().take(PATHS).map(|path| scale.line(path)).collect::<Vec<_>>(),
        "median": scale.line(&plant.median),
        "exact": scale.line(&plant.exact),
        "replayed": plant.replayed.as_ref().map(|curve| scale.line(curve)),
        "mean": scale.line(&plant.mean),
    });
    let values = json!({
        "name": title(&plant.name),
        "width": WIDTH,
        "height": HEIGHT,
        "symbol": "‖x‖²",
        "levels": decades.map(|power| (scale.y(power.into()), power.to_string().replace('-', "−"))).collect::<Vec<_>>(),
        "times": time_ticks(scale.steps),
        "unit": slots_of(slot_time),
        "is_logarithmic": true,
        "curves": render("decay.svg", &curves),
    });
    render("axes.svg", &values)
}

/// One small picture for each kind of curve that these plots hold.
pub(super) fn key(plants: &[&Trajectory]) -> Vec<String> {
    let entries = [
        ("exact", "exact E‖x‖²", true),
        ("replayed", "exact, given the log", plants.iter().any(|plant| plant.replayed.is_some())),
        ("mean", "mean of the runs", true),
        ("median", "median run", true),
        ("band", "5% to 95% of runs", true),
        ("path", "single runs", plants.iter().any(|plant| !plant.paths.is_empty())),
    ];
    let present = entries.into_iter().filter(|&(_, _, present)| present);
    present.map(|(kind, text, _)| render("key.svg", &json!({ "kind": kind, "text": text }))).collect()
}
