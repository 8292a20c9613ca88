//! What every plot has: axes that map times and values to coordinates, curves that are thinned to fit, and a key.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::report::markup::{render, tenths};
use crate::report::text::{brief, duration, round_step};

/// The area inside the axes.
pub(super) const WIDTH: f64 = 290.0;
const HEIGHT: f64 = 170.0;
/// A longer curve is thinned to the extremes of this many stretches.
const STRETCHES: usize = 200;
/// Single runs drawn in one plot.
pub(super) const PATHS: usize = 100;
/// The most steps between ticks on a linear axis.
const TICKS: f64 = 5.0;
/// A value beyond this has overflowed, or would overflow the scale.
const LARGEST: f64 = 1e300;

pub(super) struct Axes {
    steps: usize,
    scale: Scale,
    /// The bottom and the top: in ticks, or in powers of ten.
    ends: [f64; 2],
}

#[derive(Clone, Copy)]
enum Scale {
    Linear { tick: f64 },
    Logarithmic { decades_per_tick: usize },
}

/// What a curve does between two of its values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Between {
    Holds,
    Moves,
}

/// The horizontal axis: its ticks, each after its position, and its title.
pub(super) type Times = (Vec<(f64, String)>, String);

impl Axes {
    /// For curves of this length, with room for these and for 0.
    pub fn linear<'a>(length: usize, curves: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let values = curves.into_iter().flatten().filter(|value| value.abs() < LARGEST);
        let (low, high) = values.fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let (low, high) = if high - low > LARGEST.recip() { (low, high) } else { (-1.0, 1.0) };
        let tick = round_tick(high - low);
        let ends = [(low / tick).floor(), (high / tick).ceil()];
        Self { steps: (length - 1).max(1), scale: Scale::Linear { tick }, ends }
    }

    /// For curves of this length, with room for these powers of ten.
    pub fn logarithmic(length: usize, low: i32, high: i32) -> Self {
        let decades_per_tick = round_step((high - low) as usize, 6);
        let ends = [low - low.rem_euclid(decades_per_tick as i32), high].map(f64::from);
        Self { steps: (length - 1).max(1), scale: Scale::Logarithmic { decades_per_tick }, ends }
    }

    fn x(&self, time: usize) -> f64 {
        tenths(WIDTH * time as f64 / self.steps as f64)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.y_of_level(match self.scale {
            Scale::Linear { .. } if value.is_nan() => f64::INFINITY,
            Scale::Linear { tick } => value / tick,
            Scale::Logarithmic { .. } => value.log10(),
        })
    }

    /// What overflowed, and the logarithm of 0, land well outside the axes, where the picture is clipped.
    fn y_of_level(&self, level: f64) -> f64 {
        let [bottom, top] = self.ends;
        tenths(HEIGHT * ((top - level) / (top - bottom)).clamp(-1.0, 2.0))
    }

    fn points(&self, corners: impl IntoIterator<Item = (usize, f64)>) -> String {
        corners.into_iter().fold(String::new(), |mut points, (time, value)| {
            let _ = write!(points, "{},{} ", self.x(time), self.y(value));
            points
        })
    }

    pub fn line(&self, curve: &[f64], between: Between) -> String {
        let mut corners = corners(curve, between, |[a, b]| [a.min(b), a.max(b)]);
        corners.dedup_by_key(|&mut (time, value)| (time, value.to_bits()));
        self.points(corners)
    }

    /// The outline of the area between two curves.
    pub fn band(&self, lower: &[f64], upper: &[f64], between: Between) -> String {
        let back = corners(lower, between, |[low, _]| [low]).into_iter().rev();
        self.points(corners(upper, between, |[_, high]| [high]).into_iter().chain(back))
    }

    /// Round numbers of slots.
    pub fn slots(&self, slot_time: Option<f64>) -> Times {
        let step = round_step(self.steps, 5);
        // Five digits and more would run into each other.
        let label = |time: usize| {
            if step >= 5000 && time > 0 { format!("{}k", time / 1000) } else { time.to_string() }
        };
        let ticks = (0..=self.steps).step_by(step).map(|time| (self.x(time), label(time)));
        (
            ticks.collect(),
            slot_time.map_or("slots".into(), |seconds| format!("slots of {}", duration(seconds))),
        )
    }

    /// The whole plot, around its rendered curves.
    pub fn draw(&self, name: &str, symbol: &str, (times, unit): Times, curves: &str) -> String {
        let ticks = self.ends[0] as i32..=self.ends[1] as i32;
        let levels: Vec<_> = match self.scale {
            Scale::Linear { tick } => ticks
                .map(|count| f64::from(count) * tick)
                .map(|value| (self.y(value), brief(value, 3)))
                .collect(),
            Scale::Logarithmic { decades_per_tick } => ticks
                .step_by(decades_per_tick)
                .map(|power| (self.y_of_level(power.into()), power.to_string()))
                .collect(),
        };
        let values = json!({
            "name": name,
            "symbol": symbol,
            "width": WIDTH,
            "height": HEIGHT,
            "levels": Vec::from_iter(levels.iter().map(|(y, text)| (y, text.replace('-', "−")))),
            "times": times,
            "unit": unit,
            "is_logarithmic": matches!(self.scale, Scale::Logarithmic { .. }),
            "curves": curves,
        });
        render("axes.svg", &values)
    }
}

/// The least of 1, 2 and 5 times a power of ten that divides a span into at most [`TICKS`].
pub(super) fn round_tick(span: f64) -> f64 {
    let least = span / TICKS;
    let power = 10_f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= least).unwrap_or(10.0)
}

/// The corners of a curve's stairs, if it holds and they are not too fine. Otherwise the times that `keep` picks
/// from those of each stretch's lowest and highest values.
fn corners<const N: usize>(
    curve: &[f64],
    between: Between,
    keep: fn([usize; 2]) -> [usize; N],
) -> Vec<(usize, f64)> {
    let stairs = || curve.chunk_by(|a, b| a == b);
    if between == Between::Holds && stairs().count() <= STRETCHES {
        let mut time = 0;
        let ends = |stair: &[f64]| {
            time += stair.len();
            [(time - stair.len(), stair[0]), (time, stair[0])]
        };
        return stairs().flat_map(ends).collect();
    }
    let length = curve.len().div_ceil(STRETCHES).max(1);
    let extremes = (0..curve.len()).step_by(length).map(|start| {
        let times = start..curve.len().min(start + length);
        let order = |a: &usize, b: &usize| curve[*a].total_cmp(&curve[*b]);
        [times.clone().min_by(order), times.max_by(order)].map(|time| time.unwrap_or(start))
    });
    extremes.flat_map(keep).map(|time| (time, curve[time])).collect()
}

/// Rendered plots, and the class and the meaning of each kind of curve in them.
pub(in crate::report) struct Plots {
    pub(super) plots: Vec<String>,
    pub(super) key: Vec<(&'static str, &'static str)>,
}

impl Plots {
    pub fn to_html(&self) -> String {
        render("plots.html", &self.values(""))
    }

    pub fn to_svg(&self, caption: &str) -> String {
        render("plots.svg", &self.values(caption))
    }

    fn values(&self, caption: &str) -> Value {
        let key =
            self.key.iter().map(|(kind, text)| render("key.svg", &json!({ "kind": kind, "text": text })));
        let columns = if self.plots.len() == 4 { 2 } else { self.plots.len().clamp(1, 3) };
        json!({ "plots": self.plots, "key": Vec::from_iter(key), "columns": columns, "caption": caption })
    }
}
