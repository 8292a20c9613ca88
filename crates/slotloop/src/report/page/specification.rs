//! The RMS of every signal against its limit, and each plant's variants.

use serde_json::{Value, json};

use super::Subject;
use crate::files::format_rate;
use crate::report::markup::{Bar, Entry, Table};
use crate::report::text::{NO_FIGURE, brief, label, significant, those_that_apply};
use crate::words::{signal_name, worst};
use crate::{Plant, Reached, Signal, SignalRms, Solution, SolvedLoop, Status};

/// The most rows in either table. A plant is shown whole or not at all.
const ROWS: usize = 1500;
/// The period times the cube of the states, summed over the plants whose RMS the result does not state.
const WORK: usize = 200_000_000;

pub(super) fn section(subject: &Subject, solution: &Solution) -> Value {
    let plants = subject.claim.problem.plants();
    let (mut signals, mut variants) = (Vec::new(), Vec::new());
    let (mut work, mut is_partial, mut lacks_rms) = (0_usize, false, false);
    // Those with a specification come first, so that there is always room for them.
    let mut order = subject.ranked.clone();
    order.sort_by_key(|&index| !plants[index].has_specification());
    for index in order {
        let (plant, solved) = (&plants[index], &solution.controllers[index]);
        if solved.rms.is_none() {
            work = work.saturating_add(solution.schedule.period().saturating_mul(plant.states().pow(3)));
        }
        if signals.len().max(variants.len()) >= ROWS || (work > WORK && !plant.has_specification()) {
            is_partial = true;
            break;
        }
        let rms = subject.claim.rms(index).ok().flatten();
        lacks_rms |= rms.is_none();
        signals.extend(signal_rows(plant, solved, rms));
        variants.extend(variant_rows(plant, solved));
    }
    let notes = those_that_apply([
        (is_partial, "Only the plants that most deserve a look are shown."),
        (lacks_rms, "A loop has no RMS here if it is unstable, or if six digits could not be settled."),
    ]);
    let columns = match [plants.iter().any(|plant| !plant.limits().is_empty()), !variants.is_empty()] {
        [true, true] => 7,
        [true, false] => 5,
        [false, _] => 3,
    };
    signals.iter_mut().for_each(|row| row.truncate(columns));
    // Only these verdicts carry a proof of every version and limit.
    let judged =
        if subject.claim.status() == Status::Stable || subject.claim.is_unmet() { "Proved" } else { "Rated" };
    let titles = ["Plant", "Signal", "RMS", "Limit", judged, "Worst RMS", "Under"][..columns].to_vec();
    let variant_titles = vec!["Plant", "Variant", "Rate", "Cost", "Nearest limit", "Share of it", judged];
    let html = |columns, rows: Vec<_>| {
        (!rows.is_empty()).then(|| Table { columns, rows, of_plants: true }.to_html())
    };
    json!({ "signals": html(titles, signals), "variants": html(variant_titles, variants), "notes": notes })
}

/// The name of the plant itself, or of its variant, at this place among its versions.
fn version_name(plant: &Plant, version: usize) -> String {
    version.checked_sub(1).map_or("nominal".into(), |variant| label(&plant.variants()[variant].name))
}

fn word<'a>(mut reached: impl Iterator<Item = Option<&'a Reached>> + Clone) -> &'static str {
    if reached.clone().flatten().any(Reached::is_broken) {
        "broken"
    } else if reached.all(|reached| reached.is_some_and(Reached::is_kept)) {
        "kept"
    } else {
        "undecided"
    }
}

/// One for each limit, and for each output and input that has none.
fn signal_rows(plant: &Plant, solved: &SolvedLoop, rms: Option<SignalRms>) -> Vec<Vec<Entry>> {
    let name = || Entry::text(label(plant.name()));
    let mut rows = Vec::new();
    for (place, limit) in plant.limits().iter().enumerate() {
        let reached = solved.versions().map(|own| own.limits.get(place));
        let values = Vec::from_iter(reached.clone().map(|reached| reached?.value));
        // A version without a value is unstable, which is worse than any value.
        let size = |version: usize| values[version].unwrap_or(f64::INFINITY);
        let worst = worst(0..values.len(), |&version| size(version)).unwrap_or(0);
        let signal = limit.signal.as_ref().and_then(signal_name).filter(|signal| *signal != limit.name);
        let (word, scale) = (word(reached), 1.25 * limit.rms);
        rows.push(vec![
            Entry { flag: (word == "broken").then_some("unmet"), ..name() },
            Entry::text(label(&limit.name) + &signal.map_or(String::new(), |signal| format!(" ({signal})"))),
            Entry::figure(values[0]),
            Entry {
                bar: Some(Bar::new(0.0, size(worst) / scale, Some(limit.rms / scale))),
                ..Entry::number(limit.rms, |rms| brief(rms, 6))
            },
            Entry::text(word),
            match solved.versions().nth(worst) {
                Some(own) if own.rate >= Plant::MAX_RATE => Entry::sorted_by(f64::INFINITY, "unstable"),
                _ => Entry::figure(values[worst]),
            },
            Entry::text(version_name(plant, worst)),
        ]);
    }
    let SignalRms { outputs, inputs, .. } = rms.unwrap_or_default();
    let outputs = outputs.into_iter().enumerate().map(|(index, rms)| (Signal::Output(index), rms));
    for (signal, rms) in
        outputs.chain(inputs.into_iter().enumerate().map(|(index, rms)| (Signal::Input(index), rms)))
    {
        if plant.limits().iter().all(|limit| limit.signal.as_ref() != Some(&signal)) {
            let about =
                [name(), Entry::text(signal_name(&signal).unwrap_or_default()), Entry::figure(Some(rms))];
            rows.push(about.into_iter().chain((0..4).map(|_| Entry::figure(None))).collect());
        }
    }
    rows
}

/// The limit that a version comes nearest to, and the share of it that it uses.
fn nearest_limit<'a>(plant: &'a Plant, own: &SolvedLoop) -> Option<(&'a str, f64)> {
    let shares = plant.limits().iter().zip(&own.limits);
    let shares =
        shares.filter_map(|(limit, reached)| Some((limit.name.as_str(), reached.value? / limit.rms)));
    shares.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The nominal plant and then each variant; none for a plant without variants.
fn variant_rows(plant: &Plant, solved: &SolvedLoop) -> Vec<Vec<Entry>> {
    if plant.variants().is_empty() {
        return Vec::new();
    }
    let versions = Vec::from_iter(solved.versions().take(1 + plant.variants().len()));
    let is_unstable = |own: &SolvedLoop| own.rate >= plant.max_rate();
    let badness = |version: usize| match (versions[version], nearest_limit(plant, versions[version])) {
        (own, _) if is_unstable(own) => (true, own.rate),
        (_, Some((_, share))) => (false, share),
        (own, None) => (false, own.cost.unwrap_or(f64::INFINITY)),
    };
    let worst =
        (0..versions.len()).reduce(|worst, next| if badness(next) > badness(worst) { next } else { worst });
    let row = |(version, own): (usize, &&SolvedLoop)| {
        let nearest = nearest_limit(plant, own);
        let proved = match word((0..plant.limits().len()).map(|place| own.limits.get(place))) {
            _ if is_unstable(own) => "unstable",
            "broken" => "limit broken",
            "kept" if !plant.limits().is_empty() => "stable, limits kept",
            // The nominal plant's certificate is the verdict's.
            "kept" if own.certificate.is_some() || version == 0 => "stable",
            _ => "undecided",
        };
        vec![
            Entry::text(label(plant.name())),
            Entry {
                flag: (worst == Some(version)).then_some("worst"),
                ..Entry::text(version_name(plant, version))
            },
            Entry::number(own.rate, format_rate),
            Entry::figure(own.cost),
            Entry::text(nearest.map_or(NO_FIGURE.into(), |(name, _)| label(name))),
            Entry::number(nearest.map(|(_, share)| share), |share| {
                format!("{}%", significant(100.0 * share, 4))
            }),
            Entry::text(proved),
        ]
    };
    versions.iter().enumerate().map(row).collect()
}
