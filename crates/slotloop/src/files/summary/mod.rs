//! A claim as text for a person: the verdict first, then what it rests on.

mod choices;
mod figures;
mod gains;
mod network;
mod solution;
mod specification;
mod timing;

pub(crate) use choices::{pid_literal, sample_list};
pub(crate) use figures::format_rate;
use figures::{columns, counted, figure, label};
use solution::View;

use crate::traffic::Traffic;
use crate::words::{all_or_worst, first_few, paragraph};
use crate::{Claim, Demand, Explanation, Plant, Verdict, analysis};

/// Up to this many plants, or nodes, are all listed.
const ALL_PLANTS: usize = 24;
/// Of more, this many of the worst are listed.
const WORST_PLANTS: usize = 10;

/// The verdict, schedule, rates, costs and gains, as `slotloop design` prints them.
///
/// It stays within a few screens for any number of plants and any period. Plants' names cannot
/// steer a terminal.
pub fn summary(claim: &Claim) -> String {
    let plants = claim.problem.plants();
    let view = claim.solution().map(|solution| View::new(&claim.problem, solution));
    let mut head = headline(claim) + "\n";
    let mut sections = Vec::new();
    if let Some(explanation) = claim.explanation() {
        head += &paragraph("", &explanation.reason);
        sections.extend(explanation.demand.as_ref().map(|demand| demand_table(demand, plants)));
        sections.push(blame(explanation, plants));
        sections.extend(view.is_none().then(|| choices::left_open(&claim.problem)));
    }
    if let Some(view) = view {
        match claim.verdict {
            Verdict::Stable { .. } => head += &view.overview(),
            Verdict::Undecided { .. } => {
                sections.push(format!("The closest attempt, not proved:\n{}", view.overview()))
            }
            _ => sections.push(view.overview()),
        }
        sections.extend([view.chart(), view.table()]);
        let is_proved = matches!(claim.verdict, Verdict::Stable { .. });
        sections.extend(specification::sections(plants, view.controllers(), is_proved));
        sections.extend(deliveries(claim, &view).into_iter().flatten());
        sections.extend(view.gains());
    }
    sections.extend(claim.explanation().map(advice));
    sections.insert(0, head);
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn headline(claim: &Claim) -> String {
    let meaning = match (&claim.verdict, claim.problem.plants().len()) {
        (Verdict::Stable { .. }, 1) => "the plant is proved mean-square stable".into(),
        (Verdict::Stable { .. }, 2) => "both plants are proved mean-square stable".into(),
        (Verdict::Stable { .. }, plants) => format!("all {plants} plants are proved mean-square stable"),
        _ if claim.is_unmet() => "every loop is stable, but a limit is proved to be broken".into(),
        (Verdict::Unstable { .. }, _) => "this schedule is proved to fail".into(),
        (Verdict::Impossible { .. }, _) if claim.problem.schedule().is_some() => {
            "no gains make this schedule work".into()
        }
        (Verdict::Impossible { .. }, _) => "no schedule meets this problem".into(),
        (Verdict::Undecided { .. }, _) => "neither a yes nor a no was proved".into(),
    };
    let more = matches!(claim.verdict, Verdict::Stable { .. })
        .then(|| specification::also_proved(claim.problem.plants()));
    format!("{}: {meaning}{}", claim.status_word(), more.unwrap_or_default())
}

/// What the loops and links get from the schedule. State feedback in every slot needs none: the chart says it all.
fn deliveries(claim: &Claim, view: &View) -> Option<Vec<String>> {
    let (problem, schedule) = (&claim.problem, &claim.solution()?.schedule);
    if problem.plants().iter().all(Plant::is_state_feedback) {
        return None;
    }
    let timings = analysis::timing(claim).ok()?;
    let mut tables = vec![timing::table(problem, view.controllers(), &timings, view.listed())];
    if let Some(traffic) = Traffic::of(problem, schedule) {
        tables.push(network::links(problem, &traffic, &timings, view.listed()));
        tables.push(network::nodes(problem, &traffic, schedule.period()));
    }
    Some(tables)
}

/// The plants to list: all in their order, or the few with the highest score.
fn listed(scores: &[f64]) -> Vec<usize> {
    all_or_worst(Vec::from_iter(0..scores.len()), ALL_PLANTS, WORST_PLANTS, |&plant| scores[plant])
}

/// A paragraph with the first few of `count` plants, if there are any.
fn name_list(lead: &str, count: usize, names: impl Iterator<Item = String>) -> String {
    let mut shown = names.take(WORST_PLANTS).peekable();
    if shown.peek().is_none() { String::new() } else { paragraph(lead, &first_few(shown, count)) }
}

fn demand_table(demand: &Demand, plants: &[Plant]) -> String {
    // Past every slot for every link, a number would only pass for a measure of how far off the plant is.
    let within_reach = |(&needed, plant): (&f64, &Plant)| {
        let most = plant.links().len() * demand.period.unwrap_or(1);
        if needed > most as f64 { f64::INFINITY } else { needed }
    };
    let needed: Vec<_> = demand.needed.iter().zip(plants).map(within_reach).collect();
    let amount = |amount: f64| match demand.period {
        _ if !amount.is_finite() => "more than any schedule gives".into(),
        Some(_) => amount.to_string(),
        None => figure(amount),
    };
    let unit = demand
        .period
        .map_or("share of one channel".into(), |period| format!("slots in a period of {period}"));
    let shown = listed(&needed);
    let mut rows = vec![["plant".into(), format!("needs at least ({unit})")]];
    rows.extend(shown.iter().map(|&plant| [label(plants[plant].name()), amount(needed[plant])]));
    if shown.len() < needed.len() {
        let others =
            (0..needed.len()).filter(|plant| !shown.contains(plant)).map(|plant| needed[plant]).sum();
        rows.push([counted(needed.len() - shown.len(), "other"), amount(others)]);
    }
    rows.push(["needed in all".into(), amount(needed.iter().sum())]);
    rows.push(["available".into(), amount(demand.available)]);
    columns(&rows)
}

fn blame(explanation: &Explanation, plants: &[Plant]) -> String {
    let blamed = explanation.blame.iter().filter_map(|&plant| plants.get(plant));
    name_list("To blame: ", explanation.blame.len(), blamed.map(|plant| label(plant.name())))
}

fn advice(explanation: &Explanation) -> String {
    let lines: String = explanation.advice.iter().map(|advice| paragraph("  - ", advice)).collect();
    if lines.is_empty() { lines } else { format!("What to try:\n{lines}") }
}
