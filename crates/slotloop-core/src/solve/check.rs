//! Judges a given schedule.

use std::collections::HashMap;

use rayon::prelude::*;

use super::certify::{Certifier, Judged, split};
use super::explain;
use super::tuning::tuned;
use crate::gains::Design;
use crate::law::ClosedLoop;
use crate::model::Pattern;
use crate::proof::{Bounds, Cause, Certificate, Obstacle, Premises, find_obstacle, proves_rate_at_least};
use crate::search::{Choice, Context, Entry, Placement};
use crate::settings::Deadline;
use crate::{Error, ErrorKind, GainKind, Outcome, Plant, Problem, Schedule, Settings, Solution};

/// Judges the problem's own schedule, designing any missing gains and tuning any PIDs for it.
///
/// The verdict is `unstable` if a given gain fails, under any variant too, and `impossible` if a plant without one has
/// none that works. If every loop is stable but a given gain breaks a limit, the claim [is unmet](crate::Claim::is_unmet).
///
/// # Errors
///
/// If the problem has no schedule, its schedule breaks the problem's rules, or a plant has a list of sample times.
pub fn check(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    let deadline = Deadline::starting_now(settings);
    let schedule = problem.schedule().ok_or_else(|| Error::new("slots", ErrorKind::NoSchedule))?;
    problem.refuse_sample_choices()?;
    problem.check_schedule(schedule)?;
    if let Some(explanation) = explain::unsampled(problem) {
        problem.routed(schedule)?;
        return Ok(Outcome::undecided(problem.clone().judged_under(schedule), explanation, None));
    }
    settings.on_threads(|| {
        let problem = tuned(problem.clone(), schedule, settings, &deadline)?;
        outcome_of(
            &Context::new(&*problem.routed(schedule)?, settings, &deadline),
            schedule,
            problem.clone().judged_under(schedule),
        )
    })?
}

/// Every plant under the schedule, stable or not.
pub(super) fn judge_schedule(context: &Context<'_>, schedule: &Schedule) -> Vec<Judged> {
    let (problem, class_of) = (context.problem, context.classes.of_plant());
    let (mut index_of, mut distinct) = (HashMap::new(), Vec::new());
    let mut place = |(plant, pattern): (usize, &Pattern)| {
        let (necklace, shift) = pattern.necklace_for(&problem.plants()[plant]);
        let entry = *index_of.entry((class_of[plant], necklace.clone())).or_insert_with(|| {
            distinct.push((&problem.plants()[plant], necklace));
            distinct.len() - 1
        });
        Placement { entry, shift }
    };
    let placements: Vec<_> = problem.patterns(schedule).iter().enumerate().map(&mut place).collect();
    let entry = |(plant, necklace): (&Plant, Pattern)| match plant.needs_design() {
        true => Entry::rated(plant, necklace, problem.gains(), context.deadline),
        false => Entry::unrated(necklace),
    };
    let entries: Vec<_> = distinct.into_par_iter().map(entry).collect();
    let choices: Vec<_> = placements
        .into_iter()
        .map(|placement| Choice { entry: &entries[placement.entry], placement })
        .collect();
    Certifier::new(context).judge(&choices, true)
}

/// Whether a loop is proved to miss its `max_rate` with the gain that it has.
pub(super) fn is_unstable(closed: &ClosedLoop, estimate: f64, deadline: &Deadline) -> bool {
    let (plant, pattern) = (&closed.plant, &closed.pattern);
    proves_rate_at_least(closed, estimate, plant.max_rate(), deadline)
        || (estimate > 0.9 * plant.max_rate()
            && Bounds::proved(plant, deadline).excludes_pattern(plant, pattern).is_some())
}

/// Why no gain works for one plant under its pattern.
pub(super) enum Blocked {
    Bound(Cause),
    Obstacle(Obstacle),
}

/// `stated` is the problem as the result is to state it.
fn outcome_of(context: &Context<'_>, schedule: &Schedule, stated: Problem) -> Result<Outcome, Error> {
    let (problem, deadline) = (context.problem, context.deadline);
    let (controllers, certificates) = split(judge_schedule(context, schedule));
    let mut solution =
        Solution { cut_short: deadline.has_passed(), ..Solution::new(schedule.clone(), controllers) };
    let mut unproved: Vec<_> =
        (0..certificates.len()).filter(|&plant| certificates[plant].is_none()).collect();
    if unproved.is_empty() {
        return Outcome::stable(stated, solution, certificates.into_iter().flatten().collect());
    }
    let worst_rate =
        |plant: usize| solution.controllers[plant].versions().map(|own| own.rate).fold(0.0, f64::max);
    unproved.sort_by(|&a, &b| worst_rate(b).total_cmp(&worst_rate(a)));
    let (patterns, plants) = (problem.patterns(schedule), problem.plants());
    let among = |is_meant: fn(&Plant) -> bool| {
        Vec::from_iter(unproved.iter().copied().filter(|&plant| is_meant(&plants[plant])))
    };
    let (given, designed) = (among(|plant| !plant.has_free_gains()), among(Plant::needs_design));

    // The plant and those of its versions that are proved unstable.
    let failing = |&plant: &usize| {
        let controller = &solution.controllers[plant];
        let closed = (!deadline.has_passed())
            .then(|| ClosedLoop::with_gains(&plants[plant], controller.gains(), patterns[plant].clone()))?;
        let versions = closed.versions().zip(controller.versions()).enumerate();
        let fails = versions.filter(|(_, (closed, own))| {
            own.certificate.is_none() && is_unstable(closed, own.rate, deadline)
        });
        Some((plant, Vec::from_iter(fails.map(|(version, _)| version))))
            .filter(|(_, versions)| !versions.is_empty())
    };
    let unstable: Vec<_> = given.par_iter().filter_map(failing).collect();
    // Past the deadline some rates may be unknown, and an `unstable` states them all.
    if !unstable.is_empty() && !solution.cut_short {
        for (plant, version) in
            unstable.iter().flat_map(|(plant, versions)| versions.iter().map(|version| (*plant, *version)))
        {
            let nominal = &mut solution.controllers[plant];
            let own = if version == 0 { nominal } else { &mut nominal.variants[version - 1] };
            own.rate = own.rate.max(plants[plant].max_rate());
        }
        let explanation =
            explain::unstable(problem, &solution, unstable.into_iter().map(|(plant, _)| plant).collect());
        return Ok(Outcome::unstable(stated, solution.without_own_certificates(), explanation));
    }

    let is_stable =
        |plant: &usize| solution.controllers[*plant].versions().all(|own| own.certificate.is_some());
    let broken =
        Vec::from_iter(given.into_iter().filter(|&plant| solution.controllers[plant].breaks_a_limit()));
    if !broken.is_empty() && !solution.cut_short && unproved.iter().all(is_stable) {
        for (controller, certificate) in solution.controllers.iter_mut().zip(certificates) {
            controller.certificate =
                certificate.map(Certificate::into_forms).or(controller.certificate.take());
        }
        let explanation = explain::unmet(problem, &solution, &broken);
        return Ok(Outcome::unstable(stated, Solution { is_unmet: true, ..solution }, explanation));
    }
    let lacks_certificate = |plant: &usize| solution.controllers[*plant].certificate.is_none();
    if !unproved.iter().any(lacks_certificate) {
        let explanation = explain::unproved_specification(context, &solution, unproved);
        return Ok(Outcome::undecided(stated, explanation, Some(solution.without_own_certificates())));
    }
    let [unproved, designed] =
        [unproved, designed].map(|plants| Vec::from_iter(plants.into_iter().filter(lacks_certificate)));

    let blocked = |&plant: &usize| {
        let pattern = &patterns[plant];
        let by_bound =
            || context.bounds()[context.classes.of_plant()[plant]].excludes_pattern(&plants[plant], pattern);
        let by_obstacle = || find_obstacle(&plants[plant], pattern, deadline).map(Blocked::Obstacle);
        Some((plant, by_bound().map(Blocked::Bound).or_else(by_obstacle)?))
    };
    let blocked: Vec<_> =
        designed.iter().take_while(|_| !deadline.has_passed()).filter_map(blocked).take(20).collect();
    if let Some((plant, first)) = blocked.first() {
        let obstacle = if let Blocked::Obstacle(obstacle) = first { Some(obstacle.clone()) } else { None };
        let premises = Premises { deadline: &deadline.with_grace(), ..context.premises() };
        if let Some(proof) = premises.accept_blocked(*plant, &patterns[*plant], obstacle) {
            return Ok(Outcome::impossible(stated, explain::blocked(context, &patterns, &blocked), proof));
        }
    }

    let has_periodic_gains = |&plant: &usize| {
        let (necklace, _) = patterns[plant].necklace_for(&plants[plant]);
        Design::stabilising(&plants[plant], &necklace, GainKind::Periodic, deadline).rate
            < plants[plant].max_rate()
    };
    let periodic_would_do = problem.gains() == GainKind::Static
        && designed.len() == unproved.len()
        && designed.iter().all(|&plant| solution.controllers[plant].rate >= plants[plant].max_rate())
        && designed.par_iter().all(has_periodic_gains);
    let explanation = explain::unproved(context, &solution, unproved, periodic_would_do);
    let is_rated =
        !solution.cut_short || solution.controllers.iter().all(|controller| controller.rate < f64::MAX);
    Ok(Outcome::undecided(stated, explanation, is_rated.then(|| solution.without_own_certificates())))
}

impl Solution {
    /// Only an unmet claim keeps its plants' certificates among their figures.
    fn without_own_certificates(mut self) -> Self {
        self.controllers.iter_mut().for_each(|controller| controller.certificate = None);
        self
    }
}
