//! Numbers and lists as they appear in sentences.

use crate::{Problem, Schedule};

const MOST_NAMES: usize = 5;

/// "1 slot", "3 slots".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Four significant digits, or as many as it takes not to look like 1.
pub(super) fn figure(value: f64) -> String {
    if value >= f64::MAX {
        return "more than 1e308".into();
    }
    if value.fract() == 0.0 && value.abs() < 1e10 {
        return value.to_string();
    }
    if !(1e-3..1e6).contains(&value) {
        return format!("{value:.3e}");
    }
    let decimals = (3.0 - value.max(1e-3).log10().floor()).max(0.0);
    let near_one = (1.0 - (value - 1.0).abs().log10().floor()).min(10.0);
    let text = format!("{value:.*}", decimals.max(near_one) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// "a, b and c", or the first few "and 12 more".
pub(super) fn listed(items: impl IntoIterator<Item = String, IntoIter: ExactSizeIterator>) -> String {
    let items = items.into_iter();
    let hidden = items.len().saturating_sub(MOST_NAMES);
    let mut shown: Vec<_> = items.take(MOST_NAMES).collect();
    let last = if hidden > 0 { Some(format!("{hidden} more")) } else { shown.pop() };
    if shown.is_empty() {
        last.unwrap_or_default()
    } else {
        format!("{} and {}", shown.join(", "), last.unwrap_or_default())
    }
}

pub(super) fn name(problem: &Problem, plant: usize) -> String {
    format!("`{}`", problem.plants()[plant].name())
}

pub(super) fn names(problem: &Problem, plants: &[usize]) -> String {
    listed(plants.iter().map(|&plant| name(problem, plant)))
}

pub(super) fn node_names(problem: &Problem, nodes: &[usize]) -> String {
    listed(nodes.iter().map(|&node| format!("`{}`", problem.nodes()[node])))
}

/// The periods that a no must cover.
pub(super) fn periods_asked(problem: &Problem) -> String {
    match problem.schedule().map(Schedule::period).or(problem.period()) {
        Some(period) => format!("period {period}"),
        None => format!("any period up to {}", problem.max_period()),
    }
}
