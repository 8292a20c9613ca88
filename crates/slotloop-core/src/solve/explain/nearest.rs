//! How near the loops can come to their limits and variants, when no schedule keeps them all.

use super::specified::{readings, version_name};
use crate::proof::{Demand, Reading, Standing};
use crate::solve::words::{counted, figure};
use crate::{Problem, SolvedLoop};

/// So many loops are named.
const MOST_NAMED: usize = 3;

/// The best that one loop can do with the places that the others leave it.
pub(in crate::solve) struct Nearest {
    pub plant: usize,
    pub standing: Standing,
    /// `None` if it fails with any number.
    tries: Option<usize>,
}

/// The loops that a limit or a variant holds back, the nearest first.
pub(in crate::solve) fn nearest(demands: &[Demand], places: usize) -> Vec<Nearest> {
    let needed: usize = demands.iter().filter_map(|demand| demand.tries).sum();
    let with = |plant: usize, tries: Option<usize>| {
        let standing = demands[plant].best_with(tries.unwrap_or(usize::MAX))?;
        (!matches!(standing, Standing::Unstable { version: 0, .. })).then_some(Nearest {
            plant,
            standing,
            tries,
        })
    };
    let mut nearest = Vec::new();
    if let Some(plant) = demands.iter().position(|demand| demand.tries.is_none()) {
        let beside_others = places.checked_sub(needed).filter(|_| needed > 0);
        nearest.extend(
            with(plant, None).into_iter().chain(beside_others.and_then(|left| with(plant, Some(left)))),
        );
        return nearest;
    }
    // Where no loop can make up the whole shortage, or it is the order that does not fit, each gives up one try.
    for fewer in [needed.saturating_sub(places).max(1), 1] {
        let of_plant = |plant: usize| with(plant, Some(demands[plant].tries?.checked_sub(fewer)?));
        if nearest.is_empty() {
            nearest.extend((0..demands.len()).filter_map(of_plant));
        }
    }
    let share = |own: &Nearest| own.standing.broken().map_or(f64::INFINITY, |worst| worst.share);
    nearest.sort_by(|a, b| share(a).total_cmp(&share(b)));
    nearest.truncate(MOST_NAMED);
    nearest
}

impl Nearest {
    /// From a loop's figures under some schedule, if it is stable there and breaks a limit.
    pub(in crate::solve) fn as_found(problem: &Problem, plant: usize, stated: &SolvedLoop) -> Option<Self> {
        stated.versions().all(|own| own.certificate.is_some()).then_some(())?;
        let standing = Standing::stable(readings(&problem.plants()[plant], stated, |_| true));
        standing.broken().map(|_| Self { plant, standing, tries: None })
    }

    /// A sentence that starts with a space.
    pub(super) fn words(&self, problem: &Problem) -> String {
        let with = self.tries.map_or("any number of transmissions".into(), |tries| {
            format!("at most {}", counted(tries, "transmission"))
        });
        let plant = &problem.plants()[self.plant];
        match (&self.standing, self.standing.broken()) {
            (&Standing::Unstable { version, rate }, _) => format!(
                " With {with}, some variant is always unstable: at best, {} has a rate of {}.",
                version_name(problem, self.plant, version),
                figure(rate)
            ),
            (_, Some(Reading { limit, version, rms, .. })) => format!(
                " With {with}, the best RMS for `{}` of {} is {}, against a limit of {}.",
                plant.limits()[limit].name,
                version_name(problem, self.plant, version),
                rms_beside(rms, plant.limits()[limit].rms),
                plant.limits()[limit].rms
            ),
            (Standing::Stable(_), None) => String::new(),
        }
    }
}

/// With enough digits to differ from the limit.
pub(super) fn rms_beside(rms: f64, limit: f64) -> String {
    Some(figure(rms)).filter(|shown| *shown != figure(limit)).unwrap_or_else(|| format!("{rms:.9e}"))
}
