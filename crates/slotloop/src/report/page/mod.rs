//! The page of one result. Each section is a module that gathers the values for its part of
//! `result.html`.

mod assumptions;
mod decay;
mod demand;
mod diagram;
mod gains;
mod lane;
mod links;
mod network;
mod plants;
mod schedule;
mod specification;
mod steps;
mod tuning;
mod verdict;
mod wiring;

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use serde_json::json;

use super::margins::{BAR_NOTE, LISTED, caveats};
use super::markup::{document, render};
use super::model_margins;
use super::text::{counted, grouped, label};
use crate::analysis::{LoopTiming, Margin, Margins, SimulationOptions, margins, timing};
use crate::files::format_rate;
use crate::traffic::Traffic;
use crate::words::worst;
use crate::{Claim, Error, Plant, Settings, Solution, Verification, verify};

/// Plants in a [`snippet`].
const SNIPPET_PLANTS: usize = 20;

/// Why there is no page.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PageError {
    /// [`verify`] rejects the claim, for this reason.
    #[error("the result's claim does not hold, so no page was made: {0}")]
    Rejected(String),
    /// A setting is out of range, or the claim's parts do not fit each other.
    #[error(transparent)]
    Input(#[from] Error),
}

/// One self-contained HTML page about a result: the verdict, the schedule, any network of nodes, each
/// plant's rate, cost and margins, its signals, limits and variants, step and decay plots,
/// each loop with its controller, and what the proof assumes.
///
/// The claim is verified first, and the page says how far that went. Margins that are not found
/// within the time limit are left blank.
pub fn page(claim: &Claim, settings: &Settings) -> Result<String, PageError> {
    page_with_step(claim, &SimulationOptions::default(), settings)
}

/// As [`page`]. If the options [have a step](SimulationOptions::has_step), it is drawn in place of the steps of 1.
pub fn page_with_step(
    claim: &Claim,
    step: &SimulationOptions,
    settings: &Settings,
) -> Result<String, PageError> {
    let verification = verify(claim);
    if let Verification::Rejected(reason) = verification {
        return Err(PageError::Rejected(reason));
    }
    let margins = claim.solution().map(|_| margins(claim, settings)).transpose()?;
    // The work of the plots is bounded already, and the margins may have used the time up.
    let mut unhurried = settings.clone();
    unhurried.time_limit = Duration::MAX;
    let subject = Subject::new(claim, margins.as_ref(), LISTED);
    let banner = verdict::banner(claim, &verification);
    let title = format!("{}: {}", banner.word, counted(claim.problem.plants().len(), "plant"));
    let with_solution =
        |section: fn(&Subject, &Solution) -> _| claim.solution().map(|found| section(&subject, found));
    let network = claim.solution().and_then(|found| network::section(&subject, found));
    let of_model = margins.as_ref().and_then(|margins| {
        let shown = subject.ranked[..subject.listed.len()].iter().filter_map(|&plant| subject.margin(plant));
        Some([model_margins::table(shown, margins.slot_time)?.to_html(), model_margins::note(margins)?])
    });
    let of_margins = margins.iter().flat_map(|margins| &margins.warnings);
    let steps =
        claim.solution().map(|found| steps::section(&subject, found, step, &unhurried)).transpose()?;
    let values = json!({
        "banner": banner,
        "facts": verdict::facts(&subject),
        "demand": demand::section(claim),
        "omitted": subject.omitted(),
        "listed": subject.listed.len(),
        "schedule": with_solution(schedule::section),
        "network": network.map(|network| render("network.html", &json!({ "network": network }))),
        "table": plants::table(&subject).to_html(),
        "margin_notes": margins.as_ref().map(|margins| [vec![BAR_NOTE.to_owned()], caveats(margins)].concat()),
        "model_margins": of_model,
        "has_continuous_weights": claim.problem.plants().iter().any(|plant| plant.stage().is_some()),
        "specification": with_solution(specification::section),
        "tuning": with_solution(tuning::section),
        "steps": steps.flatten(),
        "links": links::section(&subject),
        "warnings": verdict::warnings(claim, of_margins),
        "decay": claim.solution().map(|found| decay::section(&subject, found, &unhurried)).transpose()?,
        "gains": with_solution(gains::section),
        "assumptions": assumptions::list(&subject),
    });
    Ok(document(&title, &render("result.html", &values)))
}

/// A small HTML fragment about a result, for a notebook: the verdict, and the first few plants with
/// their slots and rates. It has no script, and takes its colours from its surroundings.
///
/// The claim is verified first. If it is rejected, the fragment says only that.
pub fn snippet(claim: &Claim) -> String {
    let verification = verify(claim);
    let solution = claim.solution().filter(|_| !matches!(verification, Verification::Rejected(_)));
    let subject = Subject::new(claim, None, SNIPPET_PLANTS);
    let rates = |solution: &Solution| -> Vec<_> {
        subject.listed.iter().map(|&plant| format_rate(subject.rate(solution, plant))).collect()
    };
    let values = json!({
        "banner": verdict::banner(claim, &verification),
        "schedule": solution.map(|solution| schedule::section(&subject, solution)),
        "rates": solution.map(rates),
        "omitted": subject.omitted(),
    });
    render("snippet.html", &values)
}

/// What every section needs to know.
struct Subject<'a> {
    claim: &'a Claim,
    margins: Option<&'a Margins>,
    /// For each link, the slots that serve it; empty without a schedule.
    served: Vec<Vec<usize>>,
    /// For each plant; empty without a schedule, or if every loop is state feedback.
    timings: Vec<LoopTiming>,
    /// `None` without a schedule, or without nodes.
    traffic: Option<Traffic>,
    /// Every plant's position, those that most deserve a look first.
    ranked: Vec<usize>,
    /// The plants that there is room for, in the problem's order.
    listed: Vec<usize>,
}

impl<'a> Subject<'a> {
    fn new(claim: &'a Claim, margins: Option<&'a Margins>, room: usize) -> Self {
        let plants = claim.problem.plants().len();
        let blamed =
            claim.explanation().into_iter().flat_map(|explanation| explanation.blame.iter().copied());
        let weakest = margins.into_iter().flat_map(Margins::weakest_first).map(|margin| margin.plant);
        let mut seen = vec![false; plants];
        let is_new = |&plant: &usize| seen.get_mut(plant).is_some_and(|seen| !std::mem::replace(seen, true));
        let ranked: Vec<_> = blamed.chain(weakest).chain(0..plants).filter(is_new).collect();
        let mut listed = ranked[..plants.min(room)].to_vec();
        listed.sort_unstable();
        let served = claim
            .solution()
            .map_or(Vec::new(), |solution| solution.schedule.slots_by_plant(claim.problem.link_count()));
        let is_plain = claim.problem.plants().iter().all(Plant::is_state_feedback);
        let timings = if is_plain { Vec::new() } else { timing(claim).unwrap_or_default() };
        let traffic = claim.solution().and_then(|solution| Traffic::of(&claim.problem, &solution.schedule));
        Self { claim, margins, served, timings, traffic, ranked, listed }
    }

    fn name(&self, plant: usize) -> String {
        label(self.claim.problem.plants()[plant].name())
    }

    /// The slots that a plant's links have in all.
    fn slots_of(&self, plant: usize) -> usize {
        self.served[self.claim.problem.links_of(plant)].iter().map(Vec::len).sum()
    }

    fn timing(&self, plant: usize) -> Option<&LoopTiming> {
        self.timings.get(plant)
    }

    /// The positions of the hops on which these links are sent, ascending.
    fn hops_of(&self, links: Range<usize>) -> BTreeSet<usize> {
        let legs = self.traffic.iter().flat_map(|traffic| &traffic.legs[links.clone()]);
        legs.flatten().filter_map(|leg| leg.hop).collect()
    }

    fn margin(&self, plant: usize) -> Option<&'a Margin> {
        let margins = &self.margins?.plants;
        margins.binary_search_by_key(&plant, |margin| margin.plant).ok().map(|index| &margins[index])
    }

    /// The rate as it was just computed, or else as the claim states it.
    fn rate(&self, solution: &Solution, plant: usize) -> f64 {
        let stated = solution.controllers.get(plant).map_or(f64::NAN, |controller| controller.rate);
        self.margin(plant).map_or(stated, |margin| margin.rate)
    }

    fn slowest(&self, solution: &Solution) -> usize {
        worst(0..self.ranked.len(), |&plant| self.rate(solution, plant)).unwrap_or(0)
    }

    fn omitted(&self) -> Option<String> {
        let (listed, plants) = (self.listed.len(), self.ranked.len());
        let which = if self.margins.is_some() { "the weakest " } else { "" };
        (listed < plants).then(|| {
            format!("Only {which}{} of the {} are shown.", grouped(listed), counted(plants, "plant"))
        })
    }
}
