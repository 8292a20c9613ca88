//! Which limit or variant a schedule does not meet.

use super::clauses::ended_early;
use super::nearest::rms_beside;
use crate::search::Context;
use crate::solve::words::{figure, listed, name};
use crate::{Explanation, Limit, Problem, Reached, Solution};

/// One limit of one plant under its worst version.
struct Miss {
    plant: usize,
    /// Its RMS over the limit.
    share: f64,
    words: String,
}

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
    version: usize,
    limit: &Limit,
    rms: f64,
) -> String {
    let (who, shown) = (version_name(problem, plant, version), rms_beside(rms, limit.rms));
    format!("`{}` of {who} has an RMS of {shown}, against a limit of {}", limit.name, limit.rms)
}

/// The limits of these plants that are meant, the worst first.
fn misses(
    problem: &Problem,
    solution: &Solution,
    plants: &[usize],
    is_meant: impl Fn(&Reached) -> bool,
) -> Vec<Miss> {
    let mut misses = Vec::new();
    for &plant in plants {
        for (index, limit) in problem.plants()[plant].limits().iter().enumerate() {
            let versions = solution.controllers[plant].versions().map(|own| &own.limits[index]).enumerate();
            let values = versions
                .filter(|(_, reached)| is_meant(reached))
                .filter_map(|(version, reached)| Some((version, reached.value?)));
            misses.extend(values.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(version, value)| {
                let words = missed_limit(problem, plant, version, limit, value);
                Miss { plant, share: value / limit.rms, words }
            }));
        }
    }
    misses.sort_by(|a, b| b.share.total_cmp(&a.share));
    misses
}

fn blamed(misses: &[Miss]) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    misses.iter().map(|miss| miss.plant).filter(|&plant| seen.insert(plant)).collect()
}

pub(in crate::solve) fn unmet(problem: &Problem, solution: &Solution, plants: &[usize]) -> Explanation {
    let misses = misses(problem, solution, plants, Reached::is_broken);
    Explanation {
        reason: format!(
            "Under this schedule every loop is stable, but {}.",
            listed(misses.iter().map(|miss| miss.words.clone()))
        ),
        blame: blamed(&misses),
        advice: vec!["Run design to look for another schedule, or retune the controller.".into()],
        ..Explanation::default()
    }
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
    let findings =
        listed(Vec::from_iter(unstable.chain(missed.into_iter().map(|miss| miss.words))).into_iter());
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
    Explanation {
        reason: format!("The specification was not proved, since {findings}: {cause}."),
        blame,
        advice: vec![advice.into()],
        ..Explanation::default()
    }
}
