//! Shows a [`Simulation`]. With a step, every form but JSON is about that alone.

mod axes;
mod plot;
mod signals;
pub(super) mod step;

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};

use serde::Serialize;

use self::axes::Plots;
pub(super) use self::plot::plots;

use super::Render;
use super::csv::{number_cell, text_cell};
use super::markup::analysis_page;
use super::text::{aligned, counted, grouped, label, paragraphs, significant, those_that_apply};
use crate::analysis::{Signal, Simulation, Trajectory};
use crate::files::{object, to_json, write_json};
use crate::words::all_or_worst;

/// Of more plants than this, a summary or a picture shows those that decay least.
const SHOWN: usize = 24;
/// The most outputs and inputs that are drawn.
const SIGNALS: usize = 36;
/// Up to this many plants, the summary follows each through time.
const DETAILED: usize = 4;

pub(super) const SHORTFALL_NOTE: &str = "Rare long bursts of loss dominate E‖x‖². Where no run meets one, \
    the mean of the runs lies far below the exact curve. Stability is about the exact curve.";

fn document(simulation: &Simulation) -> impl Serialize {
    object()
        .key("format", "slotloop-simulation")
        .key("version", 1_u32)
        .key("steps", simulation.steps)
        .key("runs", simulation.runs)
        .key("seed", simulation.seed)
        .key("noise", simulation.noise)
        .key("slot_time", simulation.slot_time)
        .key("cut_short", simulation.cut_short)
        .optional("shortened_from", simulation.shortened_from)
        .unless_empty("warnings", &simulation.warnings)
        .key("plants", Vec::from_iter(simulation.plants.iter().map(plant_keys)))
}

fn plant_keys(plant: &Trajectory) -> impl Serialize {
    let [outputs, inputs] =
        [&plant.outputs, &plant.inputs].map(|side| Vec::from_iter(side.iter().map(signal_keys)));
    object()
        .key("name", &plant.name)
        .key("sample_slots", plant.sample_slots)
        .and(Vec::from_iter(named_curves(plant).into_iter().map(|(name, curve)| (name, Some(curve)))))
        .unless_empty("paths", &plant.paths)
        .unless_empty("outputs", outputs)
        .unless_empty("inputs", inputs)
        .optional("step", plant.step.as_ref().map(step::keys))
}

fn signal_keys(signal: &Signal) -> impl Serialize {
    object().key("mean", &signal.mean).key("rms", &signal.rms).key("paths", &signal.paths)
}

/// A plant's curves but the single runs, under their names in the JSON document.
fn named_curves(plant: &Trajectory) -> Vec<(&'static str, &[f64])> {
    let Trajectory { exact, replayed, mean, q05, median, q95, max, .. } = plant;
    let of_runs = [("mean", mean), ("q05", q05), ("median", median), ("q95", q95), ("max", max)];
    let curves = [("exact", exact)].into_iter().chain(replayed.as_ref().map(|curve| ("replayed", curve)));
    curves.chain(of_runs).map(|(name, curve)| (name, &curve[..])).collect()
}

impl Render for Simulation {
    fn to_table(&self) -> String {
        if self.plants.is_empty() {
            return "The run was stopped before it finished any plant.\n".into();
        }
        if let Some(steps) = steps(self) {
            let table = step::table(&steps[..steps.len().min(SHOWN)], self.slot_time).into_text();
            return format!("{}\n\n{table}{}", step_headline(self, &steps), paragraphs(&step_notes(&steps)));
        }
        let mut times = vec![self.steps];
        if self.plants.len() <= DETAILED {
            times = [0, 1, 2, 5, 10].map(|tenths| self.steps * tenths / 10).to_vec();
            times.dedup();
        }
        let names = self.plants.iter().take(1).flat_map(named_curves).map(|(name, _)| name);
        let mut rows = vec![["plant", "t"].into_iter().chain(names).map(String::from).collect::<Vec<_>>()];
        for plant in shown(self) {
            for &time in &times {
                let name = if time == times[0] { label(&plant.name) } else { String::new() };
                let figures = named_curves(plant).into_iter().map(|(_, curve)| significant(curve[time], 4));
                rows.push([name, time.to_string()].into_iter().chain(figures).collect());
            }
        }
        format!("{}\n\n{}{}", headline(self), aligned(&rows), paragraphs(&notes(self)))
    }

    fn to_json(&self) -> String {
        to_json(&document(self))
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &document(self))
    }

    fn to_csv(&self) -> String {
        let mut csv = Vec::new();
        self.write_csv(&mut csv).expect("memory takes every write");
        String::from_utf8(csv).expect("every cell is text")
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(steps) = steps(self) {
            return step::write_csv(&steps, &mut BufWriter::new(out));
        }
        let columns: Vec<_> = self.plants.iter().map(columns).collect();
        // Plants differ in their signals, so a column may be empty for some.
        let mut seen = HashSet::new();
        let names: Vec<_> =
            columns.iter().flatten().map(|(name, _)| name).filter(|name| seen.insert(*name)).collect();
        let mut out = BufWriter::new(out);
        write!(out, "plant,t")?;
        names.iter().try_for_each(|name| write!(out, ",{name}"))?;
        for (plant, own) in self.plants.iter().zip(&columns) {
            let own: HashMap<_, _> = own.iter().map(|(name, curve)| (name, *curve)).collect();
            let curves: Vec<_> =
                names.iter().map(|name| own.get(name).copied().unwrap_or_default()).collect();
            let name = text_cell(&plant.name);
            for time in 0..=self.steps {
                write!(out, "\n{name},{time}")?;
                for curve in &curves {
                    write!(out, ",{}", number_cell(curve.get(time).copied()))?;
                }
            }
        }
        writeln!(out)?;
        out.flush()
    }

    fn to_svg(&self) -> String {
        if let Some(steps) = steps(self) {
            let signals = step::signal_count(&steps);
            let mut caption = format!("After {}", step::cause(steps[0].1));
            if signals > SIGNALS {
                caption += &format!("; {SIGNALS} of {}", counted(signals, "signal"));
            }
            return step::plots(&steps, self.slot_time, SIGNALS).to_svg(&caption);
        }
        let plants = shown(self);
        let mut caption = format!("{}, seed {}", counted(self.runs, "run"), self.seed);
        if signal_count(self) > SIGNALS {
            caption += &format!("; {SIGNALS} of {}", counted(signal_count(self), "signal"));
        } else if plants.len() < self.plants.len() {
            caption += &format!("; the {SHOWN} of {} that decay least", counted(self.plants.len(), "plant"));
        }
        signal_plots(self).unwrap_or_else(|| plots(&plants, self.slot_time)).to_svg(&caption)
    }

    fn to_html(&self) -> String {
        if let Some(steps) = steps(self) {
            let plots = step::plots(&steps, self.slot_time, SIGNALS).to_html();
            let table = step::table(&steps[..steps.len().min(SHOWN)], self.slot_time).to_html();
            let headline = step_headline(self, &steps);
            return analysis_page(
                "Step response",
                &headline,
                &[plots, table],
                &self.warnings,
                step_notes(&steps),
            );
        }
        let parts = signal_plots(self).into_iter().chain([plots(&shown(self), self.slot_time)]);
        let parts = Vec::from_iter(parts.map(|plots| plots.to_html()));
        analysis_page("Simulation", &headline(self), &parts, &self.warnings, notes(self))
    }
}

/// `None` if no plant has one.
fn steps(simulation: &Simulation) -> Option<Vec<step::Named<'_>>> {
    let steps =
        simulation.plants.iter().filter_map(|plant| Some((plant.name.as_str(), plant.step.as_ref()?)));
    Some(Vec::from_iter(steps)).filter(|steps| !steps.is_empty())
}

fn step_headline(simulation: &Simulation, steps: &[step::Named]) -> String {
    format!(
        "{}The exact response to {}, from rest{}.",
        if simulation.cut_short { "The run was stopped early, so some plants are missing. " } else { "" },
        step::cause(steps[0].1),
        if is_replay(simulation) { ", with the losses of the packet log" } else { "" },
    )
}

fn step_notes(steps: &[step::Named]) -> Vec<String> {
    let plants = counted(steps.len(), "plant");
    let omitted = format!("These are the first {SHOWN} of {plants}. The JSON and CSV forms hold them all.");
    those_that_apply([(steps.len() > SHOWN, &omitted), (true, step::NOTE)])
}

/// All of a plant's curves, under their headings in the CSV form.
fn columns(plant: &Trajectory) -> Vec<(String, &[f64])> {
    fn runs<'a>(prefix: &str, paths: &'a [Vec<f64>]) -> Vec<(String, &'a [f64])> {
        paths.iter().zip(1..).map(|(path, run)| (format!("{prefix}run_{run}"), &path[..])).collect()
    }
    let mut columns: Vec<_> = named_curves(plant).into_iter().map(|(name, it)| (name.into(), it)).collect();
    columns.extend(runs("", &plant.paths));
    for (port, signal) in signals::numbered(plant) {
        let prefix = port.symbol() + "_";
        columns
            .extend([(format!("{prefix}mean"), &signal.mean[..]), (format!("{prefix}rms"), &signal.rms[..])]);
        columns.extend(runs(&prefix, &signal.paths));
    }
    columns
}

fn signal_count(simulation: &Simulation) -> usize {
    simulation.plants.iter().flat_map(signals::numbered).count()
}

/// `None` if no signal was followed.
fn signal_plots(simulation: &Simulation) -> Option<Plots> {
    Some(signals::plots(&shown(simulation), simulation.slot_time, SIGNALS))
        .filter(|all| !all.plots.is_empty())
}

fn shown(simulation: &Simulation) -> Vec<&Trajectory> {
    let growth = |plant: &&Trajectory| plant.exact[simulation.steps] / plant.exact[0];
    all_or_worst(simulation.plants.iter().collect(), SHOWN, SHOWN, growth)
}

fn is_replay(simulation: &Simulation) -> bool {
    simulation.plants.iter().any(|plant| plant.replayed.is_some())
}

fn headline(simulation: &Simulation) -> String {
    format!(
        "{}‖x(t)‖² over {}{}{}: its exact mean, and {} {} noise (seed {}).",
        if simulation.cut_short { "The run was stopped early, so some plants are missing. " } else { "" },
        counted(simulation.steps, "slot"),
        if is_replay(simulation) { " of the packet log" } else { "" },
        simulation
            .shortened_from
            .map_or_else(String::new, |usual| format!(", shortened from {}", grouped(usual))),
        counted(simulation.runs, "run"),
        if simulation.noise { "with" } else { "without" },
        simulation.seed,
    )
}

/// Whether the mean of the runs ends at under half of what it estimates.
pub(super) fn falls_short(plant: &Trajectory) -> bool {
    plant.replayed.is_none()
        && plant.mean.last().zip(plant.exact.last()).is_some_and(|(mean, exact)| *mean < 0.5 * exact)
}

fn notes(simulation: &Simulation) -> Vec<String> {
    let plants = counted(simulation.plants.len(), "plant");
    those_that_apply([
        (
            simulation.plants.len() > SHOWN,
            &format!(
                "These are the {SHOWN} of {plants} that decay least. The JSON and CSV forms hold them all."
            ),
        ),
        (
            is_replay(simulation),
            "The runs and the replayed curve lose the packets that the log lost. The exact curve is that of the \
             result's own links.",
        ),
        (
            simulation.plants.iter().any(|plant| plant.sample_slots > 1),
            "t counts slots. Between samples, x(t) is the state at the latest one.",
        ),
        (
            signal_count(simulation) > 0,
            &format!(
                "The JSON and CSV forms hold every output and input, and a picture or a page up to {SIGNALS}."
            ),
        ),
        (simulation.plants.iter().any(falls_short), SHORTFALL_NOTE),
        (
            simulation.runs > Simulation::QUANTILE_RUNS,
            &format!("The quantiles are those of the first {} runs.", grouped(Simulation::QUANTILE_RUNS)),
        ),
    ])
}
