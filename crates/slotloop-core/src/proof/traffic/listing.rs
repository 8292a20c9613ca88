//! Proposes the proof that a small network's loops cannot share one period.

use slotloop_check::impossible::traffic::{Board, Catalogue, Listing, Work};

use super::flaws::{Demand, Standing, work_of_judging};
use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::settings::Deadline;
use crate::{Plant, Problem, Schedule};

/// More would take long to verify, and much room in a result: the entries of the forms of all failures.
const MOST_NUMBERS: usize = 300_000;

/// The plant from phase 0 with its routes, and its tries, under one of its patterns. `None` past the limits on routes.
pub(crate) fn listed_loop(
    problem: &Problem,
    period: usize,
    catalogue: &Catalogue<'_>,
    pattern: usize,
) -> Option<(Plant, Pattern)> {
    let (plant, entries) = (&problem.plants()[catalogue.plant], catalogue.entries(pattern));
    if !plant.has_nodes() {
        let tries = entries.map(|entry| (entry.slot, entry.link)).collect();
        return Some((plant.with_phase(0), Pattern::of_tries(period, tries)));
    }
    let (first, mut slots) = (problem.links_of(catalogue.plant).start, vec![Vec::new(); period]);
    entries.for_each(|entry| slots[entry.slot].push((first + entry.link, entry.sent)));
    let (routed, tries) = problem.plant_with_routes(&Schedule::of_entries(slots), catalogue.plant)?;
    let routed = routed.with_phase(0);
    routed.check_routes(&tries).is_ok().then_some((routed, tries))
}

/// What the patterns that are not proved to fail can do.
pub(crate) enum Survivors {
    Fit,
    /// The listing names one plant if that fails even alone. Each plant has its demand.
    Clash(Listing, Vec<Demand>),
}

/// `None` if the work runs out.
pub(crate) fn list(
    problem: &Problem,
    board: &Board<'_>,
    work: &Work<'_>,
    deadline: &Deadline,
) -> Option<Survivors> {
    let (period, mut failures, mut numbers) = (board.period(), Vec::new(), 0);
    let mut demands = vec![Demand::default(); problem.plants().len()];
    let mut prove = |catalogue: &Catalogue<'_>, pattern| {
        let own = &problem.plants()[catalogue.plant];
        let gains = Gains::given(own).filter(|_| !own.is_tuned() && numbers < MOST_NUMBERS)?;
        let (plant, tries) = listed_loop(problem, period, catalogue, pattern)?;
        let [rating, proving] = work_of_judging(&plant, tries.count());
        work.spend(rating)?;
        let closed = ClosedLoop::with_gains(&plant, gains, tries);
        let standing = Some(Standing::of(&closed, deadline).0).filter(Standing::fails)?;
        work.spend(proving)?;
        let threshold = catalogue.trial(pattern)?.threshold();
        failures.push(standing.failure(&closed, [catalogue.plant, pattern], threshold, deadline)?);
        demands[catalogue.plant].note(catalogue.entries(pattern).count(), standing);
        numbers += plant.link_states() * plant.loop_states().pow(2);
        Some(())
    };
    let mut fails = |catalogue: &Catalogue<'_>, pattern| prove(catalogue, pattern).is_some();
    let survivors = board.survivors(&mut fails, work)?;
    if board.can_fit(&survivors, work)? {
        return Some(Survivors::Fit);
    }
    let plants = match survivors.iter().position(Vec::is_empty) {
        Some(place) => vec![board.catalogues()[place].plant],
        None => board.catalogues().iter().map(|catalogue| catalogue.plant).collect(),
    };
    failures.retain(|failure| plants.contains(&failure.plant));
    for (choices, catalogue) in survivors.iter().zip(board.catalogues()) {
        demands[catalogue.plant].tries =
            choices.first().map(|choice| catalogue.entries(choice.pattern).count());
    }
    Some(Survivors::Clash(Listing { period, plants, failures }, demands))
}
