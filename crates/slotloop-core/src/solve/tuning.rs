//! Tunes a problem's PIDs for one schedule.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::specification::is_provable;
use crate::gains::{Aim, fitted};
use crate::law::ClosedLoop;
use crate::model::{Classes, Gains};
use crate::moments;
use crate::settings::Deadline;
use crate::{Error, Phase, Plant, Problem, Schedule, Settings, Tuning};

/// The problem with the best gains that were found, from those that it has. The schedule must keep its rules.
pub(super) fn tuned(
    problem: Problem,
    schedule: &Schedule,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Problem, Error> {
    if !problem.plants().iter().any(Plant::is_tuned) {
        return Ok(problem);
    }
    let (routed, patterns) = (problem.routed(schedule)?, problem.patterns(schedule));
    // Twins share their work if their samples see the same tries.
    let classes = Classes::of(&Vec::from_iter(routed.plants().iter().map(Plant::with_free_phase)));
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (index, plant) in routed.plants().iter().enumerate().filter(|(_, plant)| plant.is_tuned()) {
        let (necklace, _) = patterns[index].necklace_for(plant);
        groups.entry((classes.of_plant()[index], necklace)).or_default().push(index);
    }
    let done = AtomicUsize::new(0);
    let tune = |(_, group): (_, &Vec<usize>)| {
        let plant = &routed.plants()[group[0]];
        let start = ClosedLoop::with_gains(plant, Gains::given(plant)?, patterns[group[0]].clone());
        let tuned = provable_fit(&Vec::from_iter(start.versions().map(Cow::into_owned)), deadline);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        settings.report(Phase::Tuning, Some(schedule.period()), done, groups.len());
        Some(Vec::from_iter(group.iter().map(|&index| (index, tuned.plant.pids().to_vec()))))
    };
    let mut pids: BTreeMap<_, _> = groups.par_iter().filter_map(tune).flatten_iter().collect();
    drop(routed);
    Ok(problem.with_each_plant(|index, plant| {
        if let Some(tuned) = pids.remove(&index).and_then(|pids| plant.with_pids(pids)) {
            *plant = tuned;
        }
    }))
}

/// The cheapest gains can lie too near a limit for any proof in doubles. Rougher ones keep further from it.
fn provable_fit(versions: &[ClosedLoop], deadline: &Deadline) -> ClosedLoop {
    let finest = fitted(versions, Aim::Fine, deadline);
    let grace = &deadline.with_grace();
    if !finest.meets || finest.closed.plant.limits().is_empty() || is_provable(&finest.closed, grace) {
        return finest.closed;
    }
    let mut rougher =
        [Aim::Rough, Aim::Feasible].into_iter().map(|aim| fitted(versions, aim, deadline).closed);
    rougher.find(|closed| is_provable(closed, grace)).unwrap_or(finest.closed)
}

/// Where a tuned loop started, and where it is now.
pub(super) fn tuning_of(closed: &ClosedLoop, deadline: &Deadline) -> Option<Tuning> {
    let start = closed.plant.is_tuned().then(|| closed.plant.spec().start_of_tuning.to_vec())?;
    let before = closed.plant.with_pids(start.clone()).map(|plant| closed.for_plant(&plant));
    let stable = before.filter(|before| moments::rate_before(before, deadline) < Plant::MAX_RATE);
    let start_cost = stable.and_then(|before| moments::cost(&before, deadline));
    Some(Tuning { start, start_cost, found: closed.plant.pids().to_vec() })
}
