//! The top of the page: the verdict, how far it was checked, and a few figures.

use serde::Serialize;

use super::Subject;
use crate::files::format_rate;
use crate::report::margins::some_link_can_fail;
use crate::report::text::{NO_FIGURE, brief, counted, duration, grouped, inert, significant, title};
use crate::{Claim, Objective, Plant, Solution, Status, Verification, traffic};

/// A fleet with one mistake in every plant should not bury its verdict.
const WARNINGS: usize = 5;

#[derive(Serialize)]
pub(super) struct Banner {
    /// `yes`, `no` or `open`. Only a verdict that was just confirmed is one of the first two.
    tone: &'static str,
    symbol: &'static str,
    pub word: &'static str,
    headline: String,
    reason: Vec<String>,
    advice: Vec<String>,
    /// What [`verify`](crate::verify) said.
    check: String,
}

pub(super) fn banner(claim: &Claim, verification: &Verification) -> Banner {
    let (tone, word, headline) = match (verification, claim.status()) {
        (Verification::Rejected(_), _) => ("open", "Rejected", "This result's claim does not hold.".into()),
        (_, Status::Undecided) => ("open", "Undecided", "Neither a yes nor a no was proved.".into()),
        (Verification::Unchecked(_), Status::Impossible) => {
            ("open", "Impossible, not re-checked", "The result says that a search found no schedule.".into())
        }
        (Verification::Unchecked(_), _) => {
            ("open", "Not re-checked", format!("The result says: {}.", claim.status_word()))
        }
        (_, Status::Impossible) => ("no", "Impossible", "No schedule meets this problem.".into()),
        (_, Status::Unstable) if claim.is_unmet() => {
            ("no", "Unmet", "Every loop is stable under this schedule, but a limit is broken.".into())
        }
        (_, Status::Unstable) => ("no", "Unstable", "This schedule does not keep every loop stable.".into()),
        (_, Status::Stable) => ("yes", "Stable", stable_headline(claim)),
    };
    let symbol = match tone {
        "yes" => "✓",
        "no" => "✗",
        _ => "?",
    };
    let (Verification::Confirmed(check) | Verification::Unchecked(check) | Verification::Rejected(check)) =
        verification;
    let explanation = claim.explanation().filter(|_| !matches!(verification, Verification::Rejected(_)));
    Banner {
        tone,
        symbol,
        word,
        headline,
        reason: explanation.map_or(Vec::new(), |explanation| explanation.reason.lines().map(prose).collect()),
        advice: explanation
            .iter()
            .flat_map(|explanation| &explanation.advice)
            .map(|advice| prose(advice))
            .collect(),
        check: prose(check),
    }
}

/// What looks like a mistake in the problem, or in its schedule; and then the warnings of the margins.
pub(super) fn warnings<'a>(claim: &Claim, of_margins: impl Iterator<Item = &'a String>) -> Vec<String> {
    let schedule = claim.solution().map(|solution| solution.schedule.clone());
    let scheduled = schedule.and_then(|schedule| claim.problem.to_builder().schedule(schedule).build().ok());
    let all = crate::warnings(scheduled.as_ref().unwrap_or(&claim.problem));
    let more = (all.len() > WARNINGS).then(|| format!("And {} more.", grouped(all.len() - WARNINGS)));
    all.iter()
        .take(WARNINGS)
        .map(|warning| prose(&warning.message))
        .chain(more)
        .chain(of_margins.map(|text| prose(text)))
        .collect()
}

/// A sentence written for a terminal, with quotation marks in place of its backticks.
fn prose(text: &str) -> String {
    let text = inert(text);
    if text.matches('`').count() % 2 == 1 {
        return text;
    }
    let mut marks = ['“', '”'].into_iter().cycle();
    text.chars().filter_map(|c| if c == '`' { marks.next() } else { Some(c) }).collect()
}

fn stable_headline(claim: &Claim) -> String {
    let loops = match claim.problem.plants().len() {
        1 => "the loop".into(),
        2 => "both loops".into(),
        plants => format!("all {} loops", grouped(plants)),
    };
    let period = counted(claim.solution().map_or(0, |solution| solution.schedule.period()), "slot");
    let plants = claim.problem.plants();
    let limits =
        if plants.iter().any(|plant| !plant.limits().is_empty()) { " and within every limit" } else { "" };
    let variants = match plants.iter().map(|plant| plant.variants().len()).sum() {
        0 => String::new(),
        count => format!(", also under {}", counted(count, "variant")),
    };
    format!("A schedule of {period} keeps {loops} mean-square stable{limits}{variants}.")
}

#[derive(Serialize)]
pub(super) struct Fact {
    name: &'static str,
    figure: String,
    detail: String,
}

pub(super) fn facts(subject: &Subject) -> Vec<Fact> {
    let problem = &subject.claim.problem;
    let channels = match problem.nodes() {
        [] => counted(problem.capacity(), "channel"),
        nodes => counted(nodes.len(), "node"),
    };
    let plants = Fact {
        name: "Plants",
        figure: grouped(problem.plants().len()),
        detail: match problem.link_count() {
            links if links > problem.plants().len() => format!("{} on {channels}", counted(links, "link")),
            _ => format!("on {channels}"),
        },
    };
    let Some(solution) = subject.claim.solution() else {
        let links = problem.plants().iter().flat_map(Plant::links).filter(|_| problem.hops().is_empty());
        let of_hops = problem.hops().iter().map(|hop| hop.loss().mean_loss());
        let losses = links.map(|link| link.loss().mean_loss()).chain(of_hops);
        let (low, high) = losses.fold((1.0, 0.0), |(low, high), loss| (loss.min(low), loss.max(high)));
        let figure =
            if low == high { brief(low, 4) } else { format!("{} to {}", brief(low, 3), brief(high, 3)) };
        let detail = if problem.hops().is_empty() { "share of packets" } else { "share of packets on a hop" };
        let loss = Fact { name: "Loss", figure, detail: detail.into() };
        return vec![plants, period(subject, problem.period()), loss];
    };
    let slowest = subject.slowest(solution);
    let rate = Fact {
        name: if has_variants(subject) { "Worst nominal rate" } else { "Worst rate" },
        figure: format_rate(subject.rate(solution, slowest)),
        detail: title(problem.plants()[slowest].name()),
    };
    let mut facts =
        vec![plants, period(subject, Some(solution.schedule.period())), usage(subject, solution), rate];
    facts.extend(weakest(subject));
    facts
}

fn period(subject: &Subject, slots: Option<usize>) -> Fact {
    let problem = &subject.claim.problem;
    let Some(slots) = slots else {
        return Fact {
            name: "Period",
            figure: "any".into(),
            detail: format!("up to {}", counted(problem.max_period(), "slot")),
        };
    };
    let detail =
        problem.slot_time().map_or("then it repeats".into(), |seconds| duration(seconds * slots as f64));
    Fact { name: "Period", figure: counted(slots, "slot"), detail }
}

fn usage(subject: &Subject, solution: &Solution) -> Fact {
    let problem = &subject.claim.problem;
    let (used, offered) = traffic::places(problem, &solution.schedule);
    let (name, places) = match problem.objective() {
        Objective::Slots => ("Network left free", offered.saturating_sub(used)),
        _ => ("Network in use", used),
    };
    Fact {
        name,
        figure: format!("{}%", brief(100.0 * places as f64 / offered.max(1) as f64, 3)),
        detail: format!("{} of {}", grouped(places), counted(offered, "place")),
    }
}

fn weakest(subject: &Subject) -> Option<Fact> {
    let margins = subject.margins.filter(|margins| !margins.cut_short)?;
    let (figure, detail) = match margins.weakest() {
        Some(plant) => (
            plant.critical_loss().map_or(NO_FIGURE.into(), |loss| significant(loss, 6)),
            format!("{}, now at {}", title(&plant.name), brief(plant.loss, 3)),
        ),
        None if some_link_can_fail(margins) => (NO_FIGURE.into(), "see each link's".into()),
        None => ("never".into(), "no loss upsets any plant".into()),
    };
    let name = if has_variants(subject) { "Nominal critical loss" } else { "Critical loss" };
    Some(Fact { name, figure, detail })
}

fn has_variants(subject: &Subject) -> bool {
    subject.claim.problem.plants().iter().any(|plant| !plant.variants().is_empty())
}
