//! Proposes the proof that a small network's loops cannot share one period.

use slotloop_check::impossible::traffic::{Board, Catalogue, Failure, Listing, Work};

use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::moments::{rate_before, work_of_rating};
use crate::proof::certificate::find_growth;
use crate::settings::Deadline;
use crate::{Plant, Problem, Schedule};

/// Looking for an obstacle takes about so many ratings.
const RATINGS_PER_OBSTACLE: f64 = 10.0;
/// More would take long to verify, and much room in a result.
const MOST_FAILURES: usize = 300;
/// The margin by which the checker wants a listed pattern to fail.
const MARGIN: f64 = 1e-11;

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
    /// The listing names one plant if that fails even alone. For each plant, the fewest tries that a survivor has.
    Clash(Listing, Vec<Option<usize>>),
}

/// `None` if the work runs out.
pub(crate) fn list(
    problem: &Problem,
    board: &Board<'_>,
    work: &Work<'_>,
    deadline: &Deadline,
) -> Option<Survivors> {
    let (period, mut failures) = (board.period(), Vec::new());
    let obstacle_to = |catalogue: &Catalogue<'_>, pattern| {
        let gains = Gains::given(&problem.plants()[catalogue.plant])?;
        let (plant, tries) = listed_loop(problem, period, catalogue, pattern)?;
        let rating = work_of_rating(plant.loop_states(), plant.link_states(), tries.count());
        work.spend(rating)?;
        let closed = ClosedLoop::with_gains(&plant, gains, tries);
        let (estimate, threshold) = (rate_before(&closed, deadline), plant.max_rate() * (1.0 + MARGIN));
        (estimate >= threshold).then(|| work.spend(RATINGS_PER_OBSTACLE * rating))??;
        find_growth(&closed, estimate, threshold, deadline)
    };
    let mut fails = |catalogue: &Catalogue<'_>, pattern| {
        let obstacle = (failures.len() < MOST_FAILURES).then(|| obstacle_to(catalogue, pattern)).flatten();
        obstacle
            .map(|obstacle| failures.push(Failure { plant: catalogue.plant, pattern, obstacle }))
            .is_some()
    };
    let survivors = board.survivors(&mut fails, work)?;
    if board.can_fit(&survivors, work)? {
        return Some(Survivors::Fit);
    }
    let plants = match survivors.iter().position(Vec::is_empty) {
        Some(place) => vec![board.catalogues()[place].plant],
        None => board.catalogues().iter().map(|catalogue| catalogue.plant).collect(),
    };
    failures.retain(|failure| plants.contains(&failure.plant));
    let leanest = (survivors.iter().zip(board.catalogues()))
        .map(|(choices, catalogue)| choices.first().map(|choice| catalogue.entries(choice.pattern).count()));
    Some(Survivors::Clash(Listing { period, plants, failures }, leanest.collect()))
}
