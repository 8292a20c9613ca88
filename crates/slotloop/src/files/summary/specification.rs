//! Each signal's RMS against its limit, and each plant's worst variant.

use super::figures::{columns, counted, figure, format_rate, label, long_label};
use super::listed;
use super::solution::or_bracket;
use crate::words::{paragraph, signal_name, worst};
use crate::{Limit, Plant, Reached, Signal, SolvedLoop};

/// A plant's outputs, and its inputs, that have no limit are listed up to this many.
const FREE_SIGNALS: usize = 8;

type Judged<'a> = (&'a Plant, &'a SolvedLoop);

/// The tables, for the plants that have something to put in them.
pub(super) fn sections(plants: &[Plant], controllers: &[SolvedLoop], is_proved: bool) -> [String; 2] {
    let those = |has: fn(&Judged) -> bool| Vec::from_iter(plants.iter().zip(controllers).filter(has));
    [
        signals(&those(|(plant, stated)| stated.rms.is_some() || !plant.limits().is_empty())),
        variants(&those(|(plant, stated)| plant.variants().len().min(stated.variants.len()) > 0), is_proved),
    ]
}

/// What is proved beyond stability, as the end of the headline.
pub(super) fn also_proved(plants: &[Plant]) -> String {
    let total = |count: fn(&Plant) -> usize| plants.iter().map(count).sum::<usize>();
    let limits = match total(|plant| plant.limits().len()) {
        0 => String::new(),
        limits => format!(" and within {}", counted(limits, "limit")),
    };
    match total(|plant| plant.variants().len()) {
        0 => limits,
        variants => format!("{limits}, also under {}", counted(variants, "variant")),
    }
}

/// How near a plant or a variant is to failing. Instability comes first, then the share of its limits, then its rate.
fn strain(plant: &Plant, stated: &SolvedLoop) -> f64 {
    let nearness = stated.rate / plant.max_rate();
    let shares = plant
        .limits()
        .iter()
        .zip(&stated.limits)
        .filter_map(|(limit, reached)| Some(reached.value? / limit.rms));
    match shares.reduce(f64::max) {
        _ if nearness >= 1.0 => 2.0 + nearness,
        Some(share) => 2.0 * share / (1.0 + share),
        None => nearness - 1.0,
    }
}

/// The plants to list, and a line that says so if they are not all.
fn shown<'a>(all: &[Judged<'a>], what: &str) -> (Vec<Judged<'a>>, String) {
    let score =
        |&(plant, stated): &Judged| stated.versions().map(|own| strain(plant, own)).fold(f64::MIN, f64::max);
    let shown = Vec::from_iter(listed(&Vec::from_iter(all.iter().map(score))).into_iter().map(|at| all[at]));
    let title = format!(
        "{what} of the {} worst of {} plants; the result file has them all.\n",
        shown.len(),
        all.len()
    );
    let title = if shown.len() < all.len() { title } else { String::new() };
    (shown, title)
}

fn signals(all: &[Judged]) -> String {
    if all.is_empty() {
        return String::new();
    }
    let (shown, title) = shown(all, "The signals");
    let mut lines =
        vec![["plant", "signal", "RMS", "limit", "used", "under its worst variant", ""].map(String::from)];
    for (plant, stated) in shown {
        let first = lines.len();
        let rms = stated.rms.as_deref().cloned().unwrap_or_default();
        let mut left = Vec::from_iter(0..plant.limits().len());
        let kinds = [
            ("output", Signal::Output as fn(usize) -> Signal, rms.outputs),
            ("input", Signal::Input, rms.inputs),
        ];
        for (noun, signal, values) in kinds {
            let mut free = 0;
            for (index, value) in values.into_iter().enumerate() {
                let bounds = Vec::from_iter(
                    left.extract_if(.., |at| plant.limits()[*at].signal == Some(signal(index))),
                );
                free += usize::from(bounds.is_empty());
                if bounds.is_empty() && free <= FREE_SIGNALS {
                    lines.push(short_line(format!("{noun} {index}"), figure(value)));
                }
                lines.extend(bounds.into_iter().map(|at| limit_line(plant, stated, at)));
            }
            if free > FREE_SIGNALS {
                lines.push(short_line(
                    format!("and {}", counted(free - FREE_SIGNALS, &format!("other {noun}"))),
                    String::new(),
                ));
            }
        }
        lines.extend(left.into_iter().map(|at| limit_line(plant, stated, at)));
        lines.get_mut(first).into_iter().for_each(|line| line[0] = label(plant.name()));
    }
    for col in 3..6 {
        if lines[1..].iter().all(|line| line[col].is_empty()) {
            lines[0][col].clear();
        }
    }
    title + &columns(&lines)
}

fn short_line(signal: String, rms: String) -> [String; 7] {
    ["", &signal, &rms, "", "", "", ""].map(String::from)
}

fn limit_line(plant: &Plant, stated: &SolvedLoop, at: usize) -> [String; 7] {
    let limit = &plant.limits()[at];
    let reached = |own: &'_ SolvedLoop| own.limits.get(at).and_then(|reached| reached.value);
    let shown = |own: &SolvedLoop| match own.limits.get(at) {
        Some(&Reached { value: value @ Some(_), bracket, .. }) => or_bracket(value, bracket, figure),
        _ if own.rate >= Plant::MAX_RATE => "unbounded".into(),
        _ => "unknown".into(),
    };
    let varied = plant.variants().iter().zip(&stated.variants);
    let largest = worst(varied, |(_, own)| reached(own).unwrap_or(f64::INFINITY));
    let under_variant = largest.map(|(variant, own)| {
        let used = reached(own).map(|value| format!(", {}", share(value, limit))).unwrap_or_default();
        format!("{}{used} ({})", shown(own), label(&variant.name))
    });
    let outcomes = || stated.versions().filter_map(|own| own.limits.get(at));
    let mark = if outcomes().any(Reached::is_broken) {
        "← broken"
    } else if outcomes().all(Reached::is_kept) {
        ""
    } else if stated.versions().any(|own| own.rate >= Plant::MAX_RATE) {
        "← unstable"
    } else {
        "← not proved"
    };
    [
        String::new(),
        limit_name(limit),
        shown(stated),
        figure(limit.rms),
        reached(stated).map(|value| share(value, limit)).unwrap_or_default(),
        under_variant.unwrap_or_default(),
        mark.into(),
    ]
}

/// In whole percent, except close to the limit.
fn share(value: f64, limit: &Limit) -> String {
    let percent = 100.0 * value / limit.rms;
    figure(if (percent - 100.0).abs() < 1.0 { percent } else { percent.round() }) + "%"
}

/// `output 0`, with the limit's own name if it has one.
fn limit_name(limit: &Limit) -> String {
    let Some(signal) = &limit.signal else { return label(&limit.name) };
    let signal = signal_name(signal).unwrap_or("C x + D u".into());
    if signal == limit.name { signal } else { format!("{signal} ({})", label(&limit.name)) }
}

fn variants(all: &[Judged], is_proved: bool) -> String {
    if all.is_empty() {
        return String::new();
    }
    let (shown, title) = shown(all, "The variants");
    let mut lines = vec![["plant", "variants", "the worst", "its rate", "its cost", ""].map(String::from)];
    for (plant, stated) in shown {
        let varied = plant.variants().iter().zip(&stated.variants);
        let Some((variant, own)) = worst(varied, |(_, own)| strain(plant, own)) else { continue };
        let mark = if own.rate >= plant.max_rate() {
            "← fails"
        } else if own.limits.iter().any(Reached::is_broken) {
            "← breaks a limit"
        } else {
            ""
        };
        lines.push([
            label(plant.name()),
            plant.variants().len().to_string(),
            long_label(&variant.name),
            or_bracket(Some(own.rate), own.rate_bracket, format_rate),
            or_bracket(own.cost, own.cost_bracket, figure),
            mark.into(),
        ]);
    }
    let scope = if is_proved { "The proof covers these variants" } else { "Only these variants were judged" };
    title + &columns(&lines) + &paragraph("", &format!("{scope}, and nothing between them."))
}
