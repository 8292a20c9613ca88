//! Outputs and inputs over time, on a linear scale.

use std::fmt::Write;

use serde_json::json;

use super::plot::{HEIGHT, PATHS, STRETCHES, WIDTH, extremes, slots_of, time_ticks};
use crate::analysis::{Signal, Trajectory};
use crate::report::markup::{render, tenths};
use crate::report::text::{brief, shortened, title};

/// The most steps between ticks on the vertical axis.
const TICKS: f64 = 5.0;
/// A value beyond this has overflowed, or would overflow the scale.
const LARGEST: f64 = 1e300;

/// A plant's outputs and then its inputs, each with its letter and its number.
pub(super) fn numbered(plant: &Trajectory) -> impl Iterator<Item = (char, usize, &Signal)> {
    let sides = [('y', &plant.outputs), ('u', &plant.inputs)].into_iter();
    sides.flat_map(|(letter, signals)| signals.iter().enumerate().map(move |(index, it)| (letter, index, it)))
}

/// The least of 1, 2 and 5 times a power of ten that divides a span into at most [`TICKS`].
pub(super) fn round_tick(span: f64) -> f64 {
    let least = span / TICKS;
    let power = 10_f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= least).unwrap_or(10.0)
}

/// Maps times and values to coordinates.
pub(super) struct Scale {
    steps: usize,
    /// The bottom and the top, in ticks.
    ends: [f64; 2],
    tick: f64,
}

impl Scale {
    pub fn fitting<'a>(steps: usize, curves: impl Iterator<Item = &'a Vec<f64>>) -> Self {
        let values = curves.flatten().filter(|value| value.abs() < LARGEST);
        let (low, high) = values.fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let (low, high) = if high - low > LARGEST.recip() { (low, high) } else { (-1.0, 1.0) };
        let tick = round_tick(high - low);
        Self { steps, ends: [(low / tick).floor(), (high / tick).ceil()], tick }
    }

    /// What overflowed lands outside the axes, where the picture is clipped.
    pub fn y(&self, value: f64) -> f64 {
        let share = (self.ends[1] - value / self.tick) / (self.ends[1] - self.ends[0]);
        tenths(HEIGHT * if share.is_nan() { -1.0 } else { share.clamp(-1.0, 2.0) })
    }

    /// The ticks of the vertical axis, each after its position.
    pub fn levels(&self) -> Vec<(f64, String)> {
        let values = (self.ends[0] as i32..=self.ends[1] as i32).map(|ticks| f64::from(ticks) * self.tick);
        values.map(|value| (self.y(value), brief(value, 3).replace('-', "−"))).collect()
    }

    pub fn points(&self, corners: impl Iterator<Item = (usize, f64)>) -> String {
        corners.fold(String::new(), |mut points, (time, value)| {
            let _ = write!(points, "{},{} ", tenths(WIDTH * time as f64 / self.steps as f64), self.y(value));
            points
        })
    }
}

/// The corners of a curve as stairs, or where those would be too fine, the times that `keep` picks from each
/// stretch's lowest and highest.
pub(super) fn corners<const N: usize>(
    curve: &[f64],
    keep: fn([usize; 2]) -> [usize; N],
) -> Vec<(usize, f64)> {
    let stairs = || curve.chunk_by(|a, b| a == b);
    if stairs().count() > STRETCHES {
        return extremes(curve).flat_map(keep).map(|time| (time, curve[time])).collect();
    }
    let mut time = 0;
    let ends = |stair: &[f64]| {
        time += stair.len();
        [(time - stair.len(), stair[0]), (time, stair[0])]
    };
    stairs().flat_map(ends).collect()
}

pub(super) fn draw(
    plant: &Trajectory,
    (letter, index, signal): (char, usize, &Signal),
    slot_time: Option<f64>,
) -> String {
    let edge = |side: f64| -> Vec<f64> {
        let deviation = |mean: f64, rms: f64| ((rms - mean) * (rms + mean)).max(0.0).sqrt();
        signal.mean.iter().zip(&signal.rms).map(|(&mean, &rms)| mean + side * deviation(mean, rms)).collect()
    };
    let (lower, upper, paths) = (edge(-1.0), edge(1.0), &signal.paths[..signal.paths.len().min(PATHS)]);
    let scale = Scale::fitting((plant.exact.len() - 1).max(1), [&lower, &upper].into_iter().chain(paths));
    let line = |curve: &Vec<f64>| scale.points(corners(curve, |[a, b]| [a.min(b), a.max(b)]).into_iter());
    let outline = corners(&upper, |[_, high]| [high])
        .into_iter()
        .chain(corners(&lower, |[low, _]| [low]).into_iter().rev());
    let side = if letter == 'y' { "output" } else { "input" };
    let curves = json!({
        "band": scale.points(outline),
        "mean": line(&signal.mean),
        "paths": Vec::from_iter(paths.iter().map(line)),
    });
    let values = json!({
        "name": format!("{}, {side} {index}", shortened(&title(&plant.name), 26)),
        "symbol": format!("{letter}{index}"),
        "width": WIDTH,
        "height": HEIGHT,
        "levels": scale.levels(),
        "times": time_ticks(scale.steps),
        "unit": slots_of(slot_time),
        "is_logarithmic": false,
        "curves": render("signal.svg", &curves),
    });
    render("axes.svg", &values)
}

/// One small picture for each kind of curve in these plots.
pub(super) fn key() -> Vec<String> {
    let entries = [("exact", "exact mean"), ("spread", "± one deviation"), ("run", "first run")];
    entries.iter().map(|(kind, text)| render("key.svg", &json!({ "kind": kind, "text": text }))).collect()
}
