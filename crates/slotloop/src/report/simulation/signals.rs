//! Outputs and inputs over time, on a linear scale.

use serde_json::json;

use super::axes::{Axes, Between, PATHS, Plots};
use crate::analysis::{Signal, Trajectory};
use crate::report::markup::render;
use crate::report::text::{shortened, title};

/// One output or input, by its number.
#[derive(Clone, Copy)]
pub(in crate::report) struct Port {
    pub(super) is_output: bool,
    pub(super) index: usize,
}

impl Port {
    /// The outputs and then the inputs.
    pub(super) fn of_each<T>(
        outputs: impl IntoIterator<Item = T>,
        inputs: impl IntoIterator<Item = T>,
    ) -> impl Iterator<Item = (Self, T)> {
        let ports = |is_output| (0..).map(move |index| Self { is_output, index });
        ports(true).zip(outputs).chain(ports(false).zip(inputs))
    }

    /// Such as `y0`.
    pub(super) fn symbol(self) -> String {
        format!("{}{}", if self.is_output { 'y' } else { 'u' }, self.index)
    }

    /// Such as `output 0`.
    pub(super) fn name(self) -> String {
        format!("{} {}", if self.is_output { "output" } else { "input" }, self.index)
    }

    /// The title of its plot.
    pub(super) fn title(self, plant: &str) -> String {
        format!("{}, {}", shortened(&title(plant), 26), self.name())
    }
}

pub(super) fn numbered(plant: &Trajectory) -> impl Iterator<Item = (Port, &Signal)> {
    Port::of_each(&plant.outputs, &plant.inputs)
}

/// The first `most` signals.
pub(super) fn plots(plants: &[&Trajectory], slot_time: Option<f64>, most: usize) -> Plots {
    let plots = plants.iter().flat_map(|plant| numbered(plant).map(|signal| draw(plant, signal, slot_time)));
    let key = vec![("exact", "exact mean"), ("spread", "± one deviation"), ("run", "first run")];
    Plots { plots: plots.take(most).collect(), key }
}

fn draw(plant: &Trajectory, (port, signal): (Port, &Signal), slot_time: Option<f64>) -> String {
    let edge = |side: f64| -> Vec<f64> {
        let deviation = |mean: f64, rms: f64| ((rms - mean) * (rms + mean)).max(0.0).sqrt();
        signal.mean.iter().zip(&signal.rms).map(|(&mean, &rms)| mean + side * deviation(mean, rms)).collect()
    };
    let (lower, upper, paths) = (edge(-1.0), edge(1.0), &signal.paths[..signal.paths.len().min(PATHS)]);
    let axes = Axes::linear(plant.exact.len(), [&lower, &upper].into_iter().chain(paths));
    let curves = json!({
        "band": axes.band(&lower, &upper, Between::Holds),
        "mean": axes.line(&signal.mean, Between::Holds),
        "paths": Vec::from_iter(paths.iter().map(|path| axes.line(path, Between::Holds))),
    });
    axes.draw(&port.title(&plant.name), &port.symbol(), axes.slots(slot_time), &render("signal.svg", &curves))
}
