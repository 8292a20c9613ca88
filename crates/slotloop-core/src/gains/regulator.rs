//! The gain of one regulator.
//!
//! Under independent loss a Riccati recursion gives the best gain for each leg, which is one static
//! gain when the legs are all alike. Otherwise those gains start a descent on the exact cost.
//! All of that runs in doubles, and where they are strained, once more in a [better basis](super::rebased).

use std::sync::Arc;

use super::polish::{LAST_STEP, polished};
use super::rebased::Rebased;
use super::riccati;
use super::task::Task;
use crate::law::Layout;
use crate::model::Pattern;
use crate::moments::{self, AIM, BUDGET, LAST_DIGITS_BUDGET};
use crate::settings::Deadline;
use crate::{GainKind, Matrix, Plant};

/// The weights on the barrier at `max_rate`, relative to the cost. The last is about the cost's relative excess.
const BARRIER_WEIGHTS: [f64; 5] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
/// A gain whose cost doubles give to this relative error is not polished, unless there is no loss.
const NEEDS_NO_POLISH: f64 = 1e-10;
/// With more states, finding another basis takes longer than the design, and a rating's error says little.
const LARGE: usize = 40;

/// Gains for the plant of a [part](crate::law::Part), and the rate that they give.
#[derive(Clone, Debug)]
pub(super) struct Regulator {
    /// They are used in turn, leg after leg.
    pub gains: Vec<Matrix>,
    pub rate: f64,
    /// Roughly the nanoseconds spent on it.
    pub work: f64,
    /// The basis in which they were found, if the plant's own did not serve.
    rebased: Option<Arc<Rebased>>,
}

impl Task<'_> {
    fn rated(&self, gains: Vec<Matrix>) -> Regulator {
        Regulator { rate: self.rate(&gains), gains, work: self.work(), rebased: None }
    }

    fn rated_accurately(&self, gains: Vec<Matrix>, rebased: Option<Arc<Rebased>>) -> Regulator {
        Regulator { rate: self.accurate_rate(&gains), gains, work: self.work(), rebased }
    }

    /// What `design` finds for the same task in another basis.
    fn in_basis(
        &self,
        rebased: Arc<Rebased>,
        design: impl FnOnce(&Task<'_>, &Rebased) -> Regulator,
    ) -> Regulator {
        let task = self.rebased(&rebased.plant);
        let gains = rebased.leave(&design(&task, &rebased).gains);
        self.add_work(task.work());
        self.rated_accurately(gains, Some(rebased))
    }

    /// A predictor's error does not depend on the gain, so the best gain on a perfect network is the
    /// best for it too. `design` gets that plant and its pattern.
    fn for_predictor(&self, design: impl FnOnce(&Plant, &Pattern) -> Regulator) -> Regulator {
        let found = design(&self.plant.on_own_network(), &Pattern::even(self.plant.sample_slots(), 1));
        self.add_work(found.work);
        self.rated_accurately(found.gains, found.rebased)
    }
}

impl Regulator {
    /// Whether `gains = "periodic"` gives this plant a gain for each leg.
    pub fn may_vary(plant: &Plant) -> bool {
        plant.gain().is_none() && !Layout::widest(plant).predicts()
    }

    /// The plant's own gain; or the first gains found that meet `max_rate`; or else the nearest miss.
    pub fn stabilising(plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let task = Task::new(plant, pattern, kind, deadline);
        if plant.gain().is_some() || task.legs.is_empty() {
            return task
                .rated_accurately(vec![plant.gain().cloned().unwrap_or_else(|| task.zero_gain())], None);
        }
        // A large plant's first step alone would overrun the time limit.
        let is_too_late = || (plant.states() > LARGE && deadline.has_passed()) || task.is_overdue();
        if is_too_late() {
            return Self {
                gains: vec![task.zero_gain(); task.gain_count],
                rate: f64::MAX,
                work: 0.0,
                rebased: None,
            };
        }
        if task.law.layout.predicts() {
            return task
                .for_predictor(|plant, always| Self::stabilising(plant, always, GainKind::Static, deadline));
        }
        let found = Self::first_stable(&task);
        if is_too_late() || !task.is_strained() {
            return found;
        }
        let found = task.rated_accurately(found.gains, None);
        let rebased = (found.rate >= plant.max_rate()).then(|| Rebased::of(&task)).flatten();
        let again =
            rebased.map(|rebased| task.in_basis(Arc::new(rebased), |task, _| Self::first_stable(task)));
        Self { work: task.work(), ..again.filter(|again| again.rate < found.rate).unwrap_or(found) }
    }

    fn first_stable(task: &Task<'_>) -> Self {
        let (plant, per_leg) = (task.plant, riccati::stabilising(task));
        let mut starts: Vec<_> = if task.gain_count == per_leg.len() {
            vec![task.rated(per_leg)]
        } else if task.has_riccati_gains() && task.rate(&per_leg) >= plant.max_rate() {
            // A static gain is a periodic one, so it cannot succeed where those fail.
            return task.rated(vec![per_leg[0].clone()]);
        } else {
            task.static_starts(&per_leg).into_iter().map(|gain| task.rated(vec![gain])).collect()
        };
        if !task.is_exact() && starts.iter().all(|start| start.rate >= plant.max_rate()) {
            starts.push(task.rated(vec![task.zero_gain(); task.gain_count]));
            starts.sort_by(|a, b| a.rate.total_cmp(&b.rate));
            for start in starts.iter_mut().take(2) {
                *start = task.rated(task.stabilised(start.gains.clone(), start.rate));
                if start.rate < plant.max_rate() {
                    break;
                }
            }
        }
        let best = starts.into_iter().reduce(|best, next| if next.rate < best.rate { next } else { best });
        Self { work: task.work(), ..best.expect("there is always a start") }
    }

    /// From gains that meet `max_rate`, the cheapest that still do.
    pub fn cheapest(&self, plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        if plant.gain().is_some() || pattern.count() == 0 || self.rate >= plant.max_rate() {
            return Self { work: 0.0, ..self.clone() };
        }
        let task = Task::new(plant, pattern, kind, deadline);
        let found = if task.law.layout.predicts() {
            task.for_predictor(|plant, always| self.cheapest(plant, always, GainKind::Static, deadline))
        } else {
            self.lowered_in_any_basis(&task)
        };
        if found.rate < plant.max_rate() { found } else { Self { work: task.work(), ..self.clone() } }
    }

    fn lowered_in_any_basis(&self, task: &Task<'_>) -> Self {
        let plain = self.rebased.is_none().then(|| Self::lowered_cost(task, &self.gains));
        let plain = match plain {
            Some(plain) if !task.is_strained() => return plain,
            Some(plain) => task.rated_accurately(plain.gains, None),
            None => self.clone(),
        };
        let is_stable = |found: &Self| found.rate < task.plant.max_rate();
        let is_sound = || task.rough_cost(&plain.gains, AIM).is_some_and(|cost| cost.error <= AIM);
        if task.law.size() > LARGE && self.rebased.is_none() && is_stable(&plain) && is_sound() {
            return plain;
        }
        let Some(rebased) = self.rebased.clone().or_else(|| Rebased::of(task).map(Arc::new)) else {
            return plain;
        };
        let start = if is_stable(&plain) { &plain.gains } else { &self.gains };
        let again = task.in_basis(rebased, |task, rebased| Self::lowered_cost(task, &rebased.enter(start)));
        // A descent may end in another minimum there.
        let cost =
            |found: &Self| moments::cost(&task.closed(&found.gains), task.deadline).unwrap_or(f64::INFINITY);
        let is_better = is_stable(&again)
            && (task.is_exact() || !is_stable(&plain) || cost(&again) <= cost(&plain) * (1.0 + AIM));
        if is_better { again } else { Self { work: task.work(), ..plain } }
    }

    /// From the cheapest gains, the same to their last digits; and their relative error.
    pub fn polished(
        &self,
        plant: &Plant,
        pattern: &Pattern,
        kind: GainKind,
        deadline: &Deadline,
    ) -> (Self, f64) {
        if plant.gain().is_some() || pattern.count() == 0 || self.rate >= plant.max_rate() {
            return (self.clone(), 0.0);
        }
        let task = Task::new(plant, pattern, kind, deadline);
        // Where `max_rate` binds, the Riccati gain is not the one that is wanted.
        let if_stable = |gains, rebased, error| {
            let found = task.rated_accurately(gains, rebased);
            if found.rate < plant.max_rate() { (found, error) } else { (self.clone(), 0.0) }
        };
        if task.law.layout.predicts() {
            let always = Pattern::even(plant.sample_slots(), 1);
            let own = Self { rate: 0.0, ..self.clone() };
            let (found, error) = own.polished(&plant.on_own_network(), &always, GainKind::Static, deadline);
            return if_stable(found.gains, found.rebased, error);
        }
        let aim = if task.law.is_certain { 0.0 } else { NEEDS_NO_POLISH };
        let error_in = |task: &Task<'_>, gains: &[Matrix]| {
            task.rough_cost(gains, aim).map_or(f64::INFINITY, |cost| cost.error)
        };
        let error = match &self.rebased {
            Some(rebased) => {
                error_in(&Task::new(&rebased.plant, pattern, kind, deadline), &rebased.enter(&self.gains))
            }
            None if task.is_exact() => error_in(&task, &self.gains),
            None => 0.0,
        };
        let budget = if error > AIM || self.rebased.is_some() { BUDGET } else { LAST_DIGITS_BUDGET };
        let finer = (task.is_exact() && error > aim).then(|| polished(&task, &self.gains, budget)).flatten();
        match finer.filter(|(_, own)| *own <= error.max(LAST_STEP)) {
            Some((gains, error)) => if_stable(gains, self.rebased.clone(), error),
            None => (self.clone(), if deadline.has_passed() { 0.0 } else { error }),
        }
    }

    fn lowered_cost(task: &Task<'_>, start: &[Matrix]) -> Self {
        let cost = task.cost_weights();
        let free = task.rated(if task.is_exact() {
            riccati::improve(task, start.to_vec(), &cost, 1.0)
        } else {
            task.descended(start.to_vec(), (&cost, 1.0), None, 1e-11, 200)
        });
        if free.rate < task.plant.max_rate() {
            return free;
        }
        // The limit binds. The cost at the discount `max_rate` is finite just inside it, so its
        // logarithm is a barrier.
        let barrier = (&task.stabilising_weights(), task.plant.max_rate());
        let mut gains = start.to_vec();
        let mut scale = task.steady(&gains, &cost, 1.0, false).map_or(0.0, |steady| steady.cost);
        for (stage, weight) in BARRIER_WEIGHTS.into_iter().enumerate() {
            gains = task.descended(gains, (&cost, 1.0), Some((barrier, weight * scale)), 1e-3 * weight, 60);
            if stage == 0 {
                scale = task.steady(&gains, &cost, 1.0, false).map_or(scale, |steady| steady.cost);
            }
        }
        task.rated(gains)
    }
}
