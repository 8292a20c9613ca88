//! Which limit or variant a schedule does not meet.

use std::collections::HashSet;

use super::clauses::ended_early;
use super::nearest::rms_beside;
use crate::proof::Reading;
use crate::search::Context;
use crate::solve::words::{figure, listed, name};
use crate::{Explanation, Plant, Problem, Reached, Solution, SolvedLoop};

/// The words for a plant's version: 0 is the nominal one.
pub(super) fn version_name(problem: &Problem, plant: usize, version: usize) -> String {
    let variant = version
        .checked_sub(1)
        .map(|variant| format!(" under the variant `{}`", problem.plants()[plant].variants()[variant].name));
    name(problem, plant) + &variant.unwrap_or_default()
}

pub(super) fn missed_limit(
    problem: &Problem,
    plant: usize,
    Reading { limit, version, rms, .. }: Reading,
) -> String {
    let limit = &problem.plants()[plant].limits()[limit];
    let (who, shown) = (version_name(problem, plant, version), rms_beside(rms, limit.rms));
    format!("`{}` of {who} has an RMS of {shown}, against a limit of {}", limit.name, limit.rms)
}

/// What a loop's figures say of the limits that are meant, version after version.
pub(super) fn readings(plant: &Plant, stated: &SolvedLoop, is_meant: fn(&Reached) -> bool) -> Vec<Reading> {
    let mut readings = Vec::new();
    for (version, own) in stated.versions().enumerate() {
        for (limit, reached) in own.limits.iter().enumerate().filter(|(_, reached)| is_meant(reached)) {
            let asked = plant.limits()[limit].rms;
            readings.extend(reached.value.map(|rms| Reading { limit, version, rms, share: rms / asked }));
        }
    }
    readings
}

/// The limits of these plants that are meant, each under its worst version and after its plant, the worst first.
fn misses(
    problem: &Problem,
    solution: &Solution,
    plants: &[usize],
    is_meant: fn(&Reached) -> bool,
) -> Vec<(usize, Reading)> {
    let mut misses = Vec::new();
    for &plant in plants {
        let readings = readings(&problem.plants()[plant], &solution.controllers[plant], is_meant);
        for limit in 0..problem.plants()[plant].limits().len() {
            let own = readings.iter().filter(|own| own.limit == limit);
            misses.extend(own.max_by(|a, b| a.rms.total_cmp(&b.rms)).map(|&worst| (plant, worst)));
        }
    }
    misses.sort_by(|a, b| b.1.share.total_cmp(&a.1.share));
    misses
}

pub(in crate::solve) fn unmet(problem: &Problem, solution: &Solution, plants: &[usize]) -> Explanation {
    let (misses, mut seen) = (misses(problem, solution, plants, Reached::is_broken), HashSet::new());
    let blame = misses.iter().map(|&(plant, _)| plant).filter(|&plant| seen.insert(plant)).collect();
    let missed = listed(misses.into_iter().map(|(plant, worst)| missed_limit(problem, plant, worst)));
    Explanation::blaming(blame, format!("Under this schedule every loop is stable, but {missed}."))
        .advising("Run design to look for another schedule, or retune the controller.")
}

/// For plants whose nominal loops are proved stable.
pub(in crate::solve) fn unproved_specification(
    context: &Context<'_>,
    solution: &Solution,
    blame: Vec<usize>,
) -> Explanation {
    let problem = context.problem;
    let unstable = blame.iter().filter_map(|&plant| {
        let unproved =
            solution.controllers[plant].versions().enumerate().filter(|(_, own)| own.certificate.is_none());
        let (version, own) = unproved.max_by(|a, b| a.1.rate.total_cmp(&b.1.rate))?;
        Some(format!("{} has a rate of {}", version_name(problem, plant, version), figure(own.rate)))
    });
    let missed = misses(problem, solution, &blame, |reached| !reached.is_kept());
    let missed = missed.into_iter().map(|(plant, worst)| missed_limit(problem, plant, worst));
    let findings = listed(Vec::from_iter(unstable.chain(missed)));
    let (cause, advice) = match ended_early(context) {
        Some(end) => (end, "Allow more time."),
        None if blame.iter().any(|&plant| problem.plants()[plant].has_free_gains()) => (
            "those are the best gains that were found, and it was not proved that there are none better",
            "Give these plants more slots, or run design.",
        ),
        None => (
            "rounding in double precision hides which side of the boundary that lies on",
            "Move away from the boundary, or give the plant better scaled states.",
        ),
    };
    let findings = if findings.is_empty() { "some figures are not known".into() } else { findings };
    Explanation::blaming(blame, format!("The specification was not proved, since {findings}: {cause}."))
        .advising(advice)
}
