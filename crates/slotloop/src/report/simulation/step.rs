//! Shows the answers to a step: their figures, their keys and their plots.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::axes::{Axes, Between, Plots, WIDTH, round_tick};
use super::signals::Port;
use crate::analysis::{Step, StepOutput, StepSignal};
use crate::files::object;
use crate::report::csv::{number_cell, text_cell};
use crate::report::markup::{Entry, Table, render, tenths};
use crate::report::text::{brief, label, significant, time_span};

/// A value this small beside its signal's peak is what is left of a transient, or rounding.
const NEGLIGIBLE: f64 = 1e-4;

pub(in crate::report) const NOTE: &str = "The figures are those of the mean at the samples, and the deviation is over \
    the losses, without noise. Time runs from a loop's first sample. Settling is to within 2% of the final value, or \
    of the peak if the setpoint is 0. The perfect network serves every sample and loses nothing, with the same \
    controller and delay; gains that change from slot to slot keep their schedule.";

/// A plant's name and its answer.
pub(in crate::report) type Named<'a> = (&'a str, &'a Step);

pub(super) fn keys(step: &Step) -> impl Serialize {
    object()
        .key("setpoint", &step.setpoint)
        .key("load", &step.load)
        .key("settled", step.is_settled)
        .key("time", &step.time)
        .key("outputs", Vec::from_iter(step.outputs.iter().map(output_keys)))
        .key("inputs", Vec::from_iter(step.inputs.iter().map(|input| object().and(curve_keys(input)))))
}

fn curve_keys(signal: &StepSignal) -> Vec<(&'static str, Option<&[f64]>)> {
    curves(signal).map(|(name, curve)| (name, Some(curve))).to_vec()
}

fn output_keys(output: &StepOutput) -> impl Serialize {
    object()
        .key("peak", output.peak)
        .key("iae", output.iae)
        .key("overshoot", output.overshoot)
        .key("settling_time", output.settling_time)
        .key("final_value", output.final_value)
        .and(curve_keys(&output.signal))
}

fn curves(signal: &StepSignal) -> [(&'static str, &[f64]); 3] {
    [("mean", &signal.mean), ("deviation", &signal.deviation), ("perfect", &signal.perfect)]
}

fn numbered(step: &Step) -> impl Iterator<Item = (Port, &StepSignal)> {
    Port::of_each(step.outputs.iter().map(|output| &output.signal), &step.inputs)
}

pub(in crate::report) fn signal_count(steps: &[Named]) -> usize {
    steps.iter().flat_map(|(_, step)| numbered(step)).count()
}

pub(super) fn write_csv(steps: &[Named], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "plant,signal,time,mean,deviation,perfect")?;
    for (name, step) in steps {
        for (port, signal) in numbered(step) {
            for (at, &time) in step.time.iter().enumerate() {
                let values = curves(signal).map(|(_, curve)| number_cell(curve[at])).join(",");
                writeln!(out, "{},{},{},{values}", text_cell(name), port.symbol(), number_cell(time))?;
            }
        }
    }
    out.flush()
}

/// Such as "a setpoint of 1 and a load of 0.5, 0".
pub(in crate::report) fn cause(step: &Step) -> String {
    let parts = [("setpoint", &step.setpoint), ("load", &step.load)].into_iter();
    let parts = parts.filter(|(_, sizes)| sizes.iter().any(|&size| size != 0.0)).map(|(noun, sizes)| {
        let shown = if sizes.iter().all(|&size| size == sizes[0]) { &sizes[..1] } else { sizes };
        format!("a {noun} of {}", Vec::from_iter(shown.iter().map(|&size| brief(size, 6))).join(", "))
    });
    Some(Vec::from_iter(parts).join(" and ")).filter(|text| !text.is_empty()).unwrap_or("a step of 0".into())
}

fn largest(curve: &[f64]) -> f64 {
    curve.iter().map(|value| value.abs().min(f64::INFINITY)).fold(0.0, f64::max)
}

/// A row for each signal.
pub(in crate::report) fn table(steps: &[Named], slot_time: Option<f64>) -> Table {
    let mut rows = Vec::new();
    for (name, step) in steps {
        for (port, signal) in numbered(step) {
            let (peak, output) =
                (largest(&signal.mean), step.outputs.get(port.index).filter(|_| port.is_output));
            let beside_peak = |value: f64| {
                if value.abs() < NEGLIGIBLE * peak { "about 0".into() } else { significant(value, 4) }
            };
            let deviation = Some(largest(&signal.deviation)).filter(|&spread| spread > 1e-12 * peak);
            rows.push(vec![
                Entry { flag: (!step.is_settled).then_some("not settled"), ..Entry::text(label(name)) },
                Entry::text(port.name()),
                Entry::number(signal.mean.last().copied(), beside_peak),
                Entry::figure(peak),
                Entry::number(output.and_then(|it| it.overshoot), |share| format!("{:.1}%", 100.0 * share)),
                Entry::number(output.and_then(|it| it.settling_time), |time| time_span(time, slot_time)),
                Entry::figure(output.map(|it| it.iae)),
                Entry::figure(deviation.unwrap_or(0.0)),
                Entry::number(step.time.last().copied(), |time| time_span(time, slot_time)),
            ]);
        }
    }
    let columns =
        vec!["Plant", "Signal", "Final", "Peak", "Overshoot", "Settling", "IAE", "Peak deviation", "Over"];
    Table { columns, rows, of_plants: true }
}

/// The first `most` signals.
pub(in crate::report) fn plots(steps: &[Named], slot_time: Option<f64>, most: usize) -> Plots {
    let plots =
        steps.iter().flat_map(|named| numbered(named.1).map(|signal| draw(*named, signal, slot_time)));
    let key = vec![("exact", "exact mean"), ("spread", "± one deviation"), ("mean", "perfect network")];
    Plots { plots: plots.take(most).collect(), key }
}

fn draw((name, step): Named, (port, signal): (Port, &StepSignal), slot_time: Option<f64>) -> String {
    let edge = |sign: f64| {
        Vec::from_iter(signal.mean.iter().zip(&signal.deviation).map(|(mean, by)| mean + sign * by))
    };
    let (lower, upper) = (edge(-1.0), edge(1.0));
    let setpoint =
        Vec::from_iter(step.setpoint.get(port.index).copied().filter(|&r| port.is_output && r != 0.0));
    let axes = Axes::linear(step.time.len(), [&lower, &upper, &signal.perfect, &setpoint]);
    let between = if port.is_output { Between::Moves } else { Between::Holds };
    let curves = json!({
        "band": axes.band(&lower, &upper, between),
        "mean": axes.line(&signal.mean, between),
        "perfect": axes.line(&signal.perfect, between),
        "setpoint": setpoint.first().map(|&level| axes.y(level)),
        "width": WIDTH,
    });
    let end = step.time.last().copied().filter(|&end| end > 0.0).unwrap_or(1.0);
    let tick = round_tick(end);
    let times = (0..).map(|count| f64::from(count) * tick).take_while(|&time| time <= end * (1.0 + 1e-9));
    let times = times.map(|time| (tenths(WIDTH * time / end), brief(time, 3))).collect();
    let unit = if slot_time.is_some() { "seconds" } else { "slots" };
    axes.draw(&port.title(name), &port.symbol(), (times, unit.into()), &render("step.svg", &curves))
}
