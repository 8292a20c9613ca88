//! Shows the answers to a step: their figures, their keys and their plots.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::plot::{HEIGHT, WIDTH, extremes};
use super::signals::{Scale, corners, round_tick};
use crate::analysis::{Step, StepOutput, StepSignal};
use crate::files::object;
use crate::report::csv::{number_cell, text_cell};
use crate::report::markup::{Entry, Table, render, tenths};
use crate::report::text::{brief, label, shortened, significant, time_span, title};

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

/// The outputs and then the inputs, each with its side and its number.
pub(in crate::report) fn numbered(step: &Step) -> impl Iterator<Item = (&'static str, usize, &StepSignal)> {
    let outputs = step.outputs.iter().enumerate().map(|(index, output)| ("output", index, &output.signal));
    outputs.chain(step.inputs.iter().enumerate().map(|(index, input)| ("input", index, input)))
}

fn symbol(side: &str, index: usize) -> String {
    format!("{}{index}", if side == "output" { 'y' } else { 'u' })
}

pub(super) fn write_csv(steps: &[Named], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "plant,signal,time,mean,deviation,perfect")?;
    for (name, step) in steps {
        for (side, index, signal) in numbered(step) {
            for (at, &time) in step.time.iter().enumerate() {
                let values = curves(signal).map(|(_, curve)| number_cell(curve[at])).join(",");
                writeln!(out, "{},{},{},{values}", text_cell(name), symbol(side, index), number_cell(time))?;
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
        for (side, index, signal) in numbered(step) {
            let (peak, output) =
                (largest(&signal.mean), step.outputs.get(index).filter(|_| side == "output"));
            let figure = |value| significant(value, 4);
            let beside_peak =
                |value: f64| if value.abs() < NEGLIGIBLE * peak { "about 0".into() } else { figure(value) };
            let deviation = Some(largest(&signal.deviation)).filter(|&spread| spread > 1e-12 * peak);
            rows.push(vec![
                Entry { flag: (!step.is_settled).then_some("not settled"), ..Entry::text(label(name)) },
                Entry::text(format!("{side} {index}")),
                Entry::number(signal.mean.last().copied(), beside_peak),
                Entry::number(peak, figure),
                Entry::number(output.and_then(|it| it.overshoot), |share| format!("{:.1}%", 100.0 * share)),
                Entry::number(output.and_then(|it| it.settling_time), |time| time_span(time, slot_time)),
                Entry::number(output.map(|it| it.iae), figure),
                Entry::number(deviation.unwrap_or(0.0), figure),
                Entry::number(step.time.last().copied(), |time| time_span(time, slot_time)),
            ]);
        }
    }
    let columns =
        vec!["Plant", "Signal", "Final", "Peak", "Overshoot", "Settling", "IAE", "Peak deviation", "Over"];
    Table { columns, rows, of_plants: true }
}

/// The first `most` signals.
pub(in crate::report) fn plots(steps: &[Named], slot_time: Option<f64>, most: usize) -> Vec<String> {
    let signals = steps.iter().flat_map(|&named| numbered(named.1).map(move |signal| (named, signal)));
    signals.take(most).map(|(named, signal)| draw(named, signal, slot_time.is_some())).collect()
}

fn draw(
    (name, step): Named,
    (side, index, signal): (&str, usize, &StepSignal),
    is_in_seconds: bool,
) -> String {
    let edge = |sign: f64| {
        Vec::from_iter(signal.mean.iter().zip(&signal.deviation).map(|(mean, by)| mean + sign * by))
    };
    let (lower, upper) = (edge(-1.0), edge(1.0));
    let setpoint =
        Vec::from_iter(step.setpoint.get(index).copied().filter(|&r| side == "output" && r != 0.0));
    let scale = Scale::fitting(
        (step.time.len() - 1).max(1),
        [&lower, &upper, &signal.perfect, &setpoint].into_iter(),
    );
    // An input is held between samples, and an output moves on.
    let trace = |curve: &[f64], keep: fn([usize; 2]) -> [usize; 2]| match side {
        "input" => corners(curve, keep),
        _ => extremes(curve).flat_map(keep).map(|at| (at, curve[at])).collect(),
    };
    let line = |curve: &[f64]| scale.points(trace(curve, |[a, b]| [a.min(b), a.max(b)]).into_iter());
    let outline = trace(&upper, |[_, high]| [high; 2])
        .into_iter()
        .chain(trace(&lower, |[low, _]| [low; 2]).into_iter().rev());
    let curves = json!({
        "band": scale.points(outline),
        "mean": line(&signal.mean),
        "perfect": line(&signal.perfect),
        "setpoint": setpoint.first().map(|&level| scale.y(level)),
        "width": WIDTH,
    });
    let end = step.time.last().copied().filter(|&end| end > 0.0).unwrap_or(1.0);
    let tick = round_tick(end);
    let times = (0..).map(|count| f64::from(count) * tick).take_while(|&time| time <= end * (1.0 + 1e-9));
    let values = json!({
        "name": format!("{}, {side} {index}", shortened(&title(name), 26)),
        "symbol": symbol(side, index),
        "width": WIDTH,
        "height": HEIGHT,
        "levels": scale.levels(),
        "times": Vec::from_iter(times.map(|time| (tenths(WIDTH * time / end), brief(time, 3)))),
        "unit": if is_in_seconds { "seconds" } else { "slots" },
        "is_logarithmic": false,
        "curves": render("step.svg", &curves),
    });
    render("axes.svg", &values)
}

/// One small picture for each kind of curve in these plots.
pub(in crate::report) fn key() -> Vec<String> {
    let entries = [("exact", "exact mean"), ("spread", "± one deviation"), ("mean", "perfect network")];
    entries.iter().map(|(kind, text)| render("key.svg", &json!({ "kind": kind, "text": text }))).collect()
}
