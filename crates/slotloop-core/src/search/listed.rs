//! The best schedule of a small network of nodes, out of every pattern that its loops can have.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;
use slotloop_check::impossible::traffic::{Board, Catalogue, Choice, Entry, Work};

use super::judge::Judge;
use super::optimum::RATE_TOLERANCE;
use super::score::compare;
use crate::law::ClosedLoop;
use crate::model::Gains;
use crate::moments::rate_estimate;
use crate::proof::{Standing, listed_loop, proves_rate_at_least, work_of_judging};
use crate::settings::Deadline;
use crate::{Objective, Plant, Problem, Schedule, Transmission};

/// The work of building a loop's routes and branches, and of holding a schedule to the rules.
const BUILDING: f64 = 6e4;
/// With more patterns, a rate that the traces cannot confirm is not worth a certificate.
const MOST_PROVED: usize = 5000;
/// Scores that differ only in so many last bits tie, and the pattern with fewer tries comes first.
const NOISY_BITS: u32 = 10;

/// A schedule in which every loop looks stable.
pub(crate) struct BestListed {
    /// With the phases that the schedule needs.
    pub problem: Problem,
    pub schedule: Schedule,
    /// Whether every schedule of the period was weighed against it, with gains that are given and ratings that hold.
    pub optimal: bool,
}

/// One loop's patterns that keep all that is asked, by their representatives.
struct Scores {
    of: HashMap<usize, f64>,
    are_exact: bool,
}

fn judge_of<'a>(plant: &'a Plant, problem: &Problem, deadline: &'a Deadline) -> Judge<'a> {
    let mut judge = Judge::new(plant, problem.gains(), deadline);
    judge.objective = problem.objective();
    judge
}

fn scores(
    problem: &Problem,
    board: &Board<'_>,
    catalogue: &Catalogue<'_>,
    work: &Work<'_>,
    deadline: &Deadline,
) -> Option<Scores> {
    let kinds = BTreeSet::from_iter(catalogue.patterns().map(|pattern| catalogue.representative(pattern)));
    let (plant, period) = (&problem.plants()[catalogue.plant], board.period());
    let samples = period / plant.sample_slots();
    let price = BUILDING + judge_of(plant, problem, deadline).price(samples);
    let keeping = if plant.has_specification() { work_of_judging(plant, samples)[0] } else { 0.0 };
    work.spend((kinds.len() * board.rounds()) as f64 * (price + keeping))?;
    let rated = |&pattern: &usize| {
        let (routed, tries) =
            listed_loop(problem, period, catalogue, pattern).filter(|_| !deadline.has_passed())?;
        let closed = Gains::given(plant).map(|gains| ClosedLoop::with_gains(&routed, gains, tries.clone()));
        let standing = closed
            .as_ref()
            .filter(|_| plant.has_specification())
            .map(|closed| Standing::of(closed, deadline));
        if let Some((_, is_settled)) = standing.filter(|(standing, _)| standing.fails()) {
            return Some((None, is_settled));
        }
        let estimate = closed.as_ref().map(|closed| rate_estimate(closed, deadline));
        let is_exact =
            closed.as_ref().zip(estimate).is_some_and(|(closed, rate)| match problem.objective() {
                Objective::Decay => {
                    let floor = rate.value.min(plant.max_rate()) - RATE_TOLERANCE;
                    catalogue.trial(pattern).is_some_and(|trial| trial.has_rate_at_least(floor))
                        || (kinds.len() <= MOST_PROVED
                            && proves_rate_at_least(closed, rate.value, floor, deadline))
                }
                Objective::Cost => rate.is_settled(),
                Objective::Feasible | Objective::Slots => false,
            });
        let (rate, score) = match estimate {
            Some(rate) if !problem.objective().weighs_cost() => (rate.value, rate.value),
            None if catalogue.fails_plainly(pattern) => return None,
            _ => {
                let entry =
                    judge_of(&routed, problem, deadline).rate(tries.necklace_every(plant.sample_slots()).0);
                (entry.rate, entry.score)
            }
        };
        let works = rate < plant.max_rate() && score.is_finite();
        // The costs of all loops together weigh less than one try.
        let by_tries =
            || catalogue.entries(pattern).count() as f64 + score / (1.0 + score) / Board::MOST_PLANTS as f64;
        let score = if problem.objective() == Objective::Slots { by_tries() } else { score };
        Some((works.then_some((pattern, score)), is_exact))
    };
    let rated: Vec<_> = kinds.par_iter().map(rated).collect();
    let are_exact = rated.iter().all(|rated| rated.is_some_and(|(_, is_exact)| is_exact));
    Some(Scores { of: rated.into_iter().filter_map(|rated| rated?.0).collect(), are_exact })
}

fn schedule_of(problem: &Problem, board: &Board<'_>, chosen: &[&Choice]) -> (Problem, Schedule) {
    let (mut slots, mut chosen) = (vec![Vec::new(); board.period()], chosen.to_vec());
    chosen.sort_by_key(|choice| choice.place);
    for choice in &chosen {
        for Entry { slot, link, sent } in board.entries(choice.place, choice.pattern, choice.phase) {
            let takes_next = !board.offsets_matter() && !problem.channels().is_empty();
            let placed =
                |sent| if takes_next { Transmission { offset: slots[slot].len(), ..sent } } else { sent };
            let entry = (problem.links_of(choice.place).start + link, sent.map(placed));
            slots[slot].push(entry);
        }
    }
    let phased =
        problem.clone().with_each_plant(|index, plant| *plant = plant.with_phase(chosen[index].phase));
    (phased, Schedule::of_entries(slots))
}

/// The board must have every plant. `None` if none was found before the work ran out.
pub(crate) fn best_listed(
    problem: &Problem,
    board: &Board<'_>,
    work: &Work<'_>,
    deadline: &Deadline,
) -> Option<BestListed> {
    // Tries add up, as costs do.
    let objective = if problem.objective().weighs_cost() { Objective::Cost } else { problem.objective() };
    let catalogues = board.catalogues();
    let scores = catalogues.iter().map(|catalogue| scores(problem, board, catalogue, work, deadline));
    let scores: Vec<_> = scores.collect::<Option<_>>()?;
    let score_of =
        |place: usize, pattern| scores[place].of.get(&catalogues[place].representative(pattern)).copied();
    let best_first = |place: usize| {
        let keyed = |pattern| {
            let score = score_of(place, pattern)?.max(0.0).to_bits() >> NOISY_BITS;
            Some((score, catalogues[place].entries(pattern).count(), pattern))
        };
        let mut patterns: Vec<_> = catalogues[place].patterns().filter_map(keyed).collect();
        patterns.sort_unstable();
        board.choices(
            place,
            &Vec::from_iter(patterns.into_iter().map(|key| key.2)),
            &mut |_| Some(true),
            work,
        )
    };
    let choices: Vec<_> = (0..catalogues.len()).map(best_first).collect::<Option<_>>()?;
    let least = choices.iter().map(|own| score_of(own.first()?.place, own[0].pattern));
    let least: Vec<_> = least.collect::<Option<_>>()?;

    // The patterns know nothing of these rules, which may ask for tries that do not help.
    let has_rules = problem.full()
        || problem.distinct()
        || problem.plants().iter().any(|plant| plant.max_gap().is_some());
    let keeps_rules = |chosen: &[&Choice]| {
        work.spend(BUILDING).is_some()
            && problem.check_schedule(&schedule_of(problem, board, chosen).1).is_ok()
    };
    let mut best = None::<(Vec<f64>, Vec<&Choice>)>;
    let is_whole = board.fit(
        &choices,
        &mut |chosen| {
            let mut bound = least.clone();
            for choice in chosen {
                bound[choice.place] = score_of(choice.place, choice.pattern).unwrap_or(f64::INFINITY);
            }
            let may_win = best.as_ref().is_none_or(|(scores, _)| {
                objective != Objective::Feasible && compare(objective, &bound, scores).is_lt()
            });
            if may_win && chosen.len() == choices.len() && (!has_rules || keeps_rules(chosen)) {
                best = Some((bound, chosen.to_vec()));
            }
            may_win
        },
        work,
    );
    let (problem, schedule) = schedule_of(problem, board, &best?.1);
    let optimal = is_whole.is_some() && !has_rules && scores.iter().all(|own| own.are_exact);
    Some(BestListed { problem, schedule, optimal })
}
