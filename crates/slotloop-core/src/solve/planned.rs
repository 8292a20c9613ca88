//! `design` on a network of nodes, or with more to choose or to keep than a stable pattern: the
//! planner proposes, and each proposal is proved as `check` would.

use super::certify::{Judged, split};
use super::check::judge_schedule;
use super::design::searched;
use super::explain::{self, Nearest};
use super::merit::merit_of;
use super::node_advice::add_changes_that_work;
use super::refute_traffic::{Listed, Refuted, by_cuts, by_listing, by_quotas};
use super::tuning::tuned;
use crate::planner::{Planner, Proposal, Search, Strain, is_better, periods};
use crate::search::{BestListed, Context};
use crate::{
    Error, Objective, Outcome, Phase, Plant, Problem, Schedule, Settings, Solution, SolvedLoop, Status,
};

/// The work of listing a small problem's schedules.
const LISTING: f64 = 2e9;
/// And of counting the tries that each loop needs.
const COUNTING: f64 = 5e9;
/// The proposals in a row that may fail their proof.
const MOST_DOUBTS: usize = 6;
/// Longer periods are given up once so many in a row have not eased the fullest resource.
const MOST_STALLS: usize = 6;
/// The same, for a change that is only advice.
const MOST_STALLS_IN_ADVICE: usize = 2;
/// For the best period, these multiples of the first that works are tried too, while the loops in all of them
/// together stay few.
const MULTIPLES: [usize; 5] = [2, 3, 4, 6, 12];
const MOST_LOOPS_COMPARED: usize = 400;

/// A limit times this holds no loop back.
const LIFTED: f64 = 1e6;

const NOT_EVEN_STABLE: &str = "Not even stability can be had, whatever the limits and variants.";

/// A schedule with every loop's certificate.
pub(super) struct Proved {
    /// With its phases.
    problem: Problem,
    pub schedule: Schedule,
    judged: Vec<Judged>,
}

/// Why a schedule has no proof.
enum Unproved {
    /// Each plant that has none, with its figures.
    Loops(Vec<(usize, SolvedLoop)>),
    Rule(Error),
}

/// How far a search came that found nothing.
#[derive(Default)]
pub(super) struct Attempts {
    /// The shortest and the longest that were tried.
    pub periods: Option<[usize; 2]>,
    /// How many were tried.
    tried: usize,
    /// At the period that came closest.
    pub strain: Option<(usize, Strain)>,
    /// The loops that looked stable under the last proposal, and had no proof.
    pub unproved: Vec<usize>,
    /// The rule that the last proposal broke.
    pub fault: Option<Error>,
}

pub(super) fn design(context: &Context<'_>, advise: bool) -> Outcome {
    let (problem, deadline) = (context.problem, context.deadline);
    let (has_nodes, has_one_sample) =
        (problem.plants().iter().any(Plant::has_nodes), !problem.has_sample_choices());
    if let Some(refuted) = (has_nodes && has_one_sample).then(|| by_cuts(problem, deadline)).flatten() {
        return impossible(context, refuted, advise);
    }
    // The planner is the quickest, so it goes first and a time limit still finds it done.
    let mut attempts = Attempts::default();
    let mut found = plan(context, MOST_STALLS, &mut attempts);
    let is_given = has_one_sample && !problem.plants().iter().any(Plant::is_tuned);
    let is_counted =
        found.is_none() && has_one_sample && problem.plants().iter().any(Plant::has_specification);
    if let Some(refuted) = is_counted.then(|| by_quotas(problem, COUNTING, deadline)).flatten() {
        return impossible(context, refuted, advise);
    }
    if found.is_none() && is_given && !has_nodes {
        match by_search(context, advise) {
            Ok(proved) => found = proved,
            Err(no) => return *no,
        }
    }
    // A listing gives the very best routes and the shortest period, which may meet too few channels.
    let is_open = problem.period().is_none() && !problem.best_period();
    let could_do_better = has_nodes && !(problem.period().is_none() && problem.has_unequal_channels());
    if is_given && (found.is_none() || could_do_better) {
        context.settings.report(Phase::Refuting, problem.period(), 0, 0);
        match by_listing(problem, LISTING, deadline) {
            Some(Listed::Refuted(refuted)) => return impossible(context, refuted, advise),
            Some(Listed::Best(BestListed { problem: phased, schedule, optimal })) => {
                match prove(context, phased, schedule) {
                    Ok(listed) if !problem.best_period() => {
                        let rival = found
                            .filter(|rival| !optimal && rival.schedule.period() == listed.schedule.period());
                        let best = rival.into_iter().fold(listed, Proved::or_better);
                        return stable(context, best, optimal, is_open.then_some(true));
                    }
                    listed => found = found.into_iter().chain(listed.ok()).reduce(Proved::or_better),
                }
            }
            None => {}
        }
    }
    let nearest = match found.map_or_else(|| with_limits_lifted(context), Ok) {
        Ok(proved) => {
            let shortest = is_open.then(|| proved.schedule.period() == problem.common_sample());
            return stable(context, proved, false, shortest);
        }
        Err(nearest) => nearest,
    };
    let mut explanation = explain::unplanned(context, &attempts, &nearest);
    if let Some((_, strain)) = attempts.strain.filter(|_| advise) {
        add_changes_that_work(context, &strain, &nearest, &mut explanation);
    }
    Outcome::undecided(problem.clone(), explanation, None)
}

fn stability_alone(problem: &Problem, objective: Objective) -> Option<Problem> {
    let plants = problem.plants().iter().map(Plant::without_specification).collect();
    problem.to_builder().plants(plants).objective(objective).build().ok()
}

/// A sentence on whether the loops can be stable, without their limits and variants.
fn about_stability(context: &Context<'_>) -> &'static str {
    let Context { problem, settings, deadline, .. } = *context;
    let quiet = Settings { progress: None, ..settings.clone() };
    let status = |bare: Problem| design(&Context::new(&bare, &quiet, deadline), false).status();
    match stability_alone(problem, Objective::Feasible).map(status) {
        Some(Status::Stable) => "Stability alone could be had, without the limits and variants.",
        Some(Status::Impossible) => NOT_EVEN_STABLE,
        _ => "Whether stability alone could be had was not settled.",
    }
}

/// The schedule that the search over patterns finds for stability alone, if it does for all that is asked; or its no.
fn by_search(context: &Context<'_>, advise: bool) -> Result<Option<Proved>, Box<Outcome>> {
    let Context { problem, settings, deadline, .. } = *context;
    let asks_more = problem.plants().iter().any(Plant::has_specification);
    let objective = if asks_more { Objective::Cost } else { Objective::Feasible };
    let Some(bare) = stability_alone(problem, objective) else { return Ok(None) };
    let claim = searched(&bare, settings, deadline, advise && !asks_more);
    if let Some(schedule) = claim.solution().map(|solution| solution.schedule.clone()) {
        let phase = |index: usize| claim.problem.plants()[index].phase().unwrap_or(0);
        let phased = problem.clone().with_each_plant(|index, plant| *plant = plant.with_phase(phase(index)));
        return Ok(prove(context, phased, schedule).ok());
    }
    claim.asking_more(problem).map_or(Ok(None), |no| Err(Box::new(no)))
}

/// The cheapest schedule that is found with no regard for the limits, if it keeps them all the same; or else the loops
/// that miss theirs under it. A low cost guides the search well where few plans keep a limit.
fn with_limits_lifted(context: &Context<'_>) -> Result<Proved, Vec<Nearest>> {
    let Context { problem, settings, deadline, .. } = *context;
    let plants = problem.plants();
    let is_limited = plants.iter().any(|plant| !plant.limits().is_empty()) && !deadline.has_passed();
    let lifted = plants.iter().map(|plant| plant.with_rms(&|_, rms| LIFTED * rms));
    let lifted = is_limited.then(|| problem.to_builder().plants(lifted.collect()).objective(Objective::Cost));
    let cheapest = lifted.and_then(|lifted| {
        let lifted = lifted.build().ok()?;
        plan(&Context::new(&lifted, settings, deadline), MOST_STALLS_IN_ADVICE, &mut Attempts::default())
    });
    let Some(Proved { problem: chosen, schedule, .. }) = cheapest else { return Err(Vec::new()) };
    let limited = problem.clone().with_each_plant(|index, plant| {
        *plant = chosen.plants()[index].with_rms(&|limit, _| plants[index].limits()[limit].rms);
    });
    prove(context, limited, schedule).map_err(|unproved| match unproved {
        Unproved::Loops(loops) if !deadline.has_passed() => {
            loops.iter().filter_map(|(plant, stated)| Nearest::as_found(problem, *plant, stated)).collect()
        }
        Unproved::Loops(_) | Unproved::Rule(_) => Vec::new(),
    })
}

/// The best schedule that the planner finds and the checker proves.
fn plan(context: &Context<'_>, most_stalls: usize, attempts: &mut Attempts) -> Option<Proved> {
    let (problem, planner) = (context.problem, Planner::new(context.problem, context.settings.seed));
    let mut stalls = 0;
    for period in periods(problem) {
        let [first, last] = attempts.periods.unwrap_or([period; 2]);
        attempts.periods = Some([first.min(period), last.max(period)]);
        attempts.tried += 1;
        let strain = match planner.with_period(period, |search| solve(context, period, search, attempts)) {
            Ok(proved) if problem.best_period() => {
                return Some(with_best_multiple(context, &planner, proved));
            }
            Ok(proved) => return Some(proved),
            Err(strain) => strain,
        };
        let eases = |(_, known): &(usize, Strain)| {
            (strain.starved.len(), strain.load) < (known.starved.len(), 0.99 * known.load)
        };
        stalls += 1;
        if attempts.strain.as_ref().is_none_or(eases) {
            (attempts.strain, stalls) = (Some((period, strain)), 0);
        }
        if stalls >= most_stalls || context.deadline.has_passed() {
            break;
        }
    }
    None
}

fn with_best_multiple(context: &Context<'_>, planner: &Planner<'_>, first: Proved) -> Proved {
    let problem = context.problem;
    let count = if problem.objective() == Objective::Feasible {
        0
    } else {
        let weight =
            |plant: &Plant| plant.sample_choices().len().max(1) * if plant.has_free_gains() { 4 } else { 1 };
        MOST_LOOPS_COMPARED / problem.plants().iter().map(weight).sum::<usize>()
    };
    let (period, others) = (first.schedule.period(), periods(problem));
    let next = others.into_iter().skip_while(|&other| other != period).skip(1).take(2);
    let mut tried = Vec::from_iter(
        MULTIPLES
            .map(|multiple| multiple * period)
            .into_iter()
            .filter(|&other| other <= problem.max_period()),
    );
    tried.extend(Vec::from_iter(next.filter(|other| !tried.contains(other))));
    let solved = |period| {
        planner.with_period(period, |search| solve(context, period, search, &mut Attempts::default())).ok()
    };
    tried
        .into_iter()
        .take(count)
        .take_while(|_| !context.deadline.has_passed())
        .filter_map(solved)
        .fold(first, Proved::or_better)
}

fn solve(
    context: &Context<'_>,
    period: usize,
    search: &mut Search<'_>,
    attempts: &mut Attempts,
) -> Result<Proved, Strain> {
    let (settings, deadline) = (context.settings, context.deadline);
    let mut proved = |search: &mut Search<'_>, proposal: Proposal| {
        let (problem, schedule) = search.settled(&proposal);
        match prove(context, problem, schedule) {
            Ok(proved) => return Some((proposal, proved)),
            Err(Unproved::Rule(fault)) => attempts.fault = Some(fault),
            Err(Unproved::Loops(loops)) if !deadline.has_passed() => {
                attempts.unproved = loops.into_iter().map(|(plant, _)| plant).collect();
                search.distrust(&attempts.unproved);
            }
            Err(Unproved::Loops(_)) => {}
        }
        None
    };
    settings.report(Phase::Packing, Some(period), 0, 0);
    // The usual method is quick, and is the least that a search which is cut short should give.
    let mut first = search.baseline(&deadline.with_grace()).and_then(|proposal| proved(search, proposal));
    for _ in 0..MOST_DOUBTS {
        if first.is_some() || deadline.has_passed() {
            break;
        }
        let Some(proposal) = search.feasible(deadline) else { break };
        first = proved(search, proposal);
    }
    let (start, first) = first.ok_or_else(|| search.strain())?;
    let wanted = (0..MOST_DOUBTS / 2)
        .take_while(|_| context.problem.objective() != Objective::Feasible && !deadline.has_passed());
    let better = { wanted }.find_map(|_| {
        settings.report(Phase::Improving, Some(period), 0, 0);
        let proposal = search.improved(start.clone(), deadline);
        proved(search, proposal)
    });
    Ok(better.into_iter().map(|(_, better)| better).fold(first, Proved::or_better))
}

fn prove(context: &Context<'_>, problem: Problem, schedule: Schedule) -> Result<Proved, Unproved> {
    problem
        .check_schedule(&schedule)
        .and_then(|()| problem.check_entries(&schedule))
        .map_err(Unproved::Rule)?;
    let problem = tuned(problem, &schedule, context.settings, context.deadline).map_err(Unproved::Rule)?;
    let routed = problem.routed(&schedule).map_err(Unproved::Rule)?;
    let judged =
        judge_schedule(&Context::new(&routed, context.settings, &context.deadline.with_grace()), &schedule);
    let unproved = judged.iter().enumerate().filter(|(_, own)| own.certificate.is_none());
    let unproved = Vec::from_iter(unproved.map(|(plant, own)| (plant, own.controller.clone())));
    if unproved.is_empty() {
        Ok(Proved { problem, schedule, judged })
    } else {
        Err(Unproved::Loops(unproved))
    }
}

impl Proved {
    /// This one, unless the other does better on the objective.
    fn or_better(self, other: Self) -> Self {
        let scores = |proved: &Self| Vec::from_iter(proved.judged.iter().map(|judged| judged.entry.score));
        let tries = |proved: &Self| {
            proved.schedule.slots().iter().map(Vec::len).sum::<usize>() as f64
                / proved.schedule.period() as f64
        };
        if is_better(
            self.problem.objective(),
            [(tries(&other), &scores(&other)), (tries(&self), &scores(&self))],
        ) {
            other
        } else {
            self
        }
    }
}

/// The period at which a variation of a problem has a proved schedule, and how many were planned. With
/// `lifts_limits` it also tries [`with_limits_lifted`].
pub(super) fn period_that_works(
    asker: &Context<'_>,
    problem: &Problem,
    lifts_limits: bool,
) -> (Option<usize>, usize) {
    let Context { settings, deadline, .. } = *asker;
    let (quiet, mut attempts) = (Settings { progress: None, ..settings.clone() }, Attempts::default());
    let is_open = problem.has_sample_choices() || by_cuts(problem, deadline).is_none();
    let context = is_open.then(|| Context::new(problem, &quiet, deadline));
    let proved = context.and_then(|context| {
        plan(&context, MOST_STALLS_IN_ADVICE, &mut attempts)
            .or_else(|| lifts_limits.then(|| with_limits_lifted(&context).ok())?)
    });
    (proved.map(|proved| proved.schedule.period()), attempts.tried)
}

fn stable(context: &Context<'_>, proved: Proved, optimal: bool, shortest: Option<bool>) -> Outcome {
    let Proved { problem, schedule, judged } = proved;
    let merit = merit_of(&Context::new(&problem, context.settings, context.deadline), None, &judged);
    let cut_short = context.deadline.has_passed();
    let (stated, (mut controllers, certificates)) = (problem.judged_under(&schedule), split(judged));
    for (controller, given) in controllers.iter_mut().zip(context.problem.plants()) {
        controller.sample_chosen_from = given.sample_choices().collect();
    }
    let solution = Solution { optimal, shortest, cut_short, merit, ..Solution::new(schedule, controllers) };
    Outcome::stable(stated, solution, certificates.into_iter().flatten().collect()).unwrap_or_else(|fault| {
        Outcome::undecided(context.problem.clone(), explain::broken_rule(&fault), None)
    })
}

fn impossible(context: &Context<'_>, refuted: Refuted, advise: bool) -> Outcome {
    let Refuted { proof, mut explanation, strain, nearest } = refuted;
    if context.problem.plants().iter().any(Plant::has_specification) {
        let finding = if nearest.is_some() { about_stability(context) } else { NOT_EVEN_STABLE };
        explanation.reason += &format!(" {finding}");
    }
    if advise {
        add_changes_that_work(context, &strain, &nearest.unwrap_or_default(), &mut explanation);
    }
    Outcome::impossible(context.problem.clone(), explanation, proof)
}
