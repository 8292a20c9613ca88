//! Plants, a network, and the rules that a schedule must keep.

use std::collections::{HashMap, HashSet};

use super::{Layout, Pattern};
use crate::{Error, ErrorKind, OnLoss, Plant, Schedule, limits};

/// What chooses among stable schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The lowest worst rate, then the next worst.
    #[default]
    Decay,
    /// The lowest total cost.
    Cost,
    /// The first one found.
    Feasible,
}

super::option_words!(Objective, "objective", "decay, cost or feasible":
    Decay = "decay", Cost = "cost", Feasible = "feasible");

/// The kind of gain to design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GainKind {
    /// One gain per plant.
    #[default]
    Static,
    /// One gain per served slot. A plant that predicts still gets a static gain.
    Periodic,
}

super::option_words!(GainKind, "gains", "static or periodic": Static = "static", Periodic = "periodic");

/// A scheduling problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    plants: Vec<Plant>,
    capacity: usize,
    slot_time: Option<f64>,
    period: Option<usize>,
    max_period: usize,
    full: bool,
    distinct: bool,
    reserved: Vec<usize>,
    schedule: Option<Schedule>,
    objective: Objective,
    gains: GainKind,
}

impl Problem {
    /// The default `max_period`.
    pub const MAX_PERIOD: usize = 1000;

    /// Starts a problem in which at most `capacity` of these plants are served in one slot.
    pub fn builder(plants: Vec<Plant>, capacity: usize) -> ProblemBuilder {
        ProblemBuilder(Self {
            plants,
            capacity,
            slot_time: None,
            period: None,
            max_period: Self::MAX_PERIOD,
            full: false,
            distinct: false,
            reserved: Vec::new(),
            schedule: None,
            objective: Objective::default(),
            gains: GainKind::default(),
        })
    }

    /// Starts a variation of this problem.
    pub fn to_builder(&self) -> ProblemBuilder {
        ProblemBuilder(self.clone())
    }

    /// The plants, in the order that schedules and results use.
    pub fn plants(&self) -> &[Plant] {
        &self.plants
    }

    /// The most plants served in one slot, M.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Seconds per slot, if stated.
    pub fn slot_time(&self) -> Option<f64> {
        self.slot_time
    }

    /// The period asked for; `None` asks for the shortest that works.
    pub fn period(&self) -> Option<usize> {
        self.period
    }

    /// The longest period tried when none is given.
    pub fn max_period(&self) -> usize {
        self.max_period
    }

    /// Whether every unreserved slot must hold exactly M plants.
    pub fn full(&self) -> bool {
        self.full
    }

    /// Whether no two unreserved slots may hold the same set of plants.
    pub fn distinct(&self) -> bool {
        self.distinct
    }

    /// The slots that carry no plant, ascending, counted from 0.
    pub fn reserved(&self) -> &[usize] {
        &self.reserved
    }

    /// The schedule that [`check`](crate::check) judges. [`design`](crate::design) does not use it.
    pub fn schedule(&self) -> Option<&Schedule> {
        self.schedule.as_ref()
    }

    /// What chooses among stable schedules.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The kind of gain designed for plants that have none.
    pub fn gains(&self) -> GainKind {
        self.gains
    }

    /// The problem as a result states it: a `hold` plant that is never served holds 0, so it is `zero`.
    pub(crate) fn judged_under(mut self, schedule: &Schedule) -> Self {
        if self.plants.iter().any(|plant| plant.on_loss() == OnLoss::Hold) {
            let served = schedule.slots_by_plant(self.plants.len());
            for (plant, _) in self.plants.iter_mut().zip(served).filter(|(_, slots)| slots.is_empty()) {
                *plant = plant.with_on_loss(Layout::of(plant, false).on_loss);
            }
        }
        self
    }

    pub(crate) fn has_gains_to_design(&self) -> bool {
        self.plants.iter().any(|plant| plant.gain().is_none())
    }

    pub(crate) fn without_schedule(&self) -> Self {
        Self { schedule: None, ..self.clone() }
    }

    pub(crate) fn is_reserved(&self, slot: usize) -> bool {
        self.reserved.binary_search(&slot).is_ok()
    }

    /// Whether the pattern, shifted by this much, keeps out of the reserved slots.
    pub(crate) fn has_room_at(&self, pattern: &Pattern, shift: usize) -> bool {
        self.reserved.is_empty()
            || !pattern.slots().iter().any(|slot| self.is_reserved((slot + shift) % pattern.period()))
    }

    /// Whether some rotation of the pattern keeps out of the reserved slots.
    pub(crate) fn has_room_for(&self, pattern: &Pattern) -> bool {
        (0..pattern.period()).any(|shift| self.has_room_at(pattern, shift))
    }

    /// Checks that a schedule has slots, and names each plant of this problem at most once in each.
    pub(crate) fn check_entries(&self, schedule: &Schedule) -> Result<(), Error> {
        self.check_period("slots", schedule.period())?;
        let plants = self.plants.len();
        let mut last_served = vec![usize::MAX; plants];
        for (slot, members) in schedule.slots().iter().enumerate() {
            for &index in members {
                if index >= plants {
                    return Err(Error::new("slots", ErrorKind::NoSuchPlant { slot, index, plants }));
                }
                if std::mem::replace(&mut last_served[index], slot) == slot {
                    let error = Error::new("slots", ErrorKind::ServedTwice { slot });
                    return Err(error.in_plant(Some(index), self.plants[index].name()));
                }
            }
        }
        Ok(())
    }

    /// Checks a schedule against every rule of this problem.
    pub(crate) fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error> {
        self.check_entries(schedule)?;
        let fault = |kind| Err(Error::new("slots", kind));
        if let Some(period) = self.period.filter(|&period| period != schedule.period()) {
            return fault(ErrorKind::PeriodMismatch { slots: schedule.period(), period });
        }
        self.check_reserved(schedule.period())?;
        let mut first_use = HashMap::new();
        for (slot, members) in schedule.slots().iter().enumerate() {
            let (found, capacity) = (members.len(), self.capacity);
            if self.is_reserved(slot) {
                if found > 0 {
                    return fault(ErrorKind::ReservedUsed { slot });
                }
            } else if found > capacity {
                return fault(ErrorKind::OverCapacity { slot, found, capacity });
            } else if self.full && found < capacity {
                return fault(ErrorKind::NotFull { slot, found, capacity });
            } else if self.distinct {
                let mut set = members.clone();
                set.sort_unstable();
                if let Some(first) = first_use.insert(set, slot) {
                    return fault(ErrorKind::NotDistinct { first, second: slot });
                }
            }
        }
        self.check_gaps(schedule)
    }

    fn check_gaps(&self, schedule: &Schedule) -> Result<(), Error> {
        if self.plants.iter().all(|plant| plant.max_gap().is_none()) {
            return Ok(());
        }
        for (index, (plant, pattern)) in
            self.plants.iter().zip(schedule.patterns(self.plants.len())).enumerate()
        {
            let kind = match (plant.max_gap(), pattern.longest_gap()) {
                (Some(max_gap), None) => ErrorKind::NeverServed { max_gap },
                (Some(max_gap), Some(gap)) if gap > max_gap => ErrorKind::GapTooLong { gap, max_gap },
                _ => continue,
            };
            return Err(Error::new("slots", kind).in_plant(Some(index), plant.name()));
        }
        Ok(())
    }

    fn check_period(&self, key: &'static str, period: usize) -> Result<(), Error> {
        if period == 0 {
            return Err(Error::new(
                key,
                ErrorKind::OutOfRange { key: "the period", found: 0.0, allowed: "at least 1" },
            ));
        }
        Error::limit(key, "the period", period, limits::PERIOD)?;
        Error::limit(key, "plants times period", self.plants.len() * period, limits::PLANT_SLOTS)
    }

    fn check_reserved(&self, period: usize) -> Result<(), Error> {
        match self.reserved.last() {
            Some(&slot) if slot >= period => {
                Err(Error::new("reserved", ErrorKind::ReservedOutside { slot, period }))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn check_slot_time(seconds: f64) -> Result<(), Error> {
    if seconds > 0.0 && seconds.is_finite() {
        Ok(())
    } else {
        Err(Error::range("slot_time", seconds, "a positive number of seconds"))
    }
}

/// Collects a problem's settings; [`build`](Self::build) checks them. Each is described on [`Problem`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder(Problem);

impl ProblemBuilder {
    /// Replaces the plants.
    pub fn plants(self, plants: Vec<Plant>) -> Self {
        Self(Problem { plants, ..self.0 })
    }

    /// See [`Problem::capacity`].
    pub fn capacity(self, capacity: usize) -> Self {
        Self(Problem { capacity, ..self.0 })
    }

    /// See [`Problem::slot_time`]. It labels results; a continuous plant is sampled when it is built.
    pub fn slot_time(self, seconds: impl Into<Option<f64>>) -> Self {
        Self(Problem { slot_time: seconds.into(), ..self.0 })
    }

    /// See [`Problem::period`].
    pub fn period(self, slots: impl Into<Option<usize>>) -> Self {
        Self(Problem { period: slots.into(), ..self.0 })
    }

    /// See [`Problem::max_period`].
    pub fn max_period(self, max_period: usize) -> Self {
        Self(Problem { max_period, ..self.0 })
    }

    /// See [`Problem::full`].
    pub fn full(self, full: bool) -> Self {
        Self(Problem { full, ..self.0 })
    }

    /// See [`Problem::distinct`].
    pub fn distinct(self, distinct: bool) -> Self {
        Self(Problem { distinct, ..self.0 })
    }

    /// See [`Problem::reserved`].
    pub fn reserved(self, mut reserved: Vec<usize>) -> Self {
        reserved.sort_unstable();
        reserved.dedup();
        Self(Problem { reserved, ..self.0 })
    }

    /// See [`Problem::schedule`]. Whether it keeps the problem's rules is checked by [`check`](crate::check).
    pub fn schedule(self, schedule: impl Into<Option<Schedule>>) -> Self {
        Self(Problem { schedule: schedule.into(), ..self.0 })
    }

    /// See [`Problem::objective`].
    pub fn objective(self, objective: Objective) -> Self {
        Self(Problem { objective, ..self.0 })
    }

    /// See [`Problem::gains`].
    pub fn gains(self, gains: GainKind) -> Self {
        Self(Problem { gains, ..self.0 })
    }

    /// Checks every setting.
    pub fn build(self) -> Result<Problem, Error> {
        let problem = self.0;
        if problem.plants.is_empty() {
            return Err(Error::new("plants", ErrorKind::NoPlants));
        }
        Error::limit("plants", "the number of plants", problem.plants.len(), limits::PLANTS)?;
        let mut names = HashSet::with_capacity(problem.plants.len());
        for (index, plant) in problem.plants.iter().enumerate() {
            if plant.name().is_empty() {
                return Err(Error::new("name", ErrorKind::EmptyName).in_plant(Some(index), ""));
            }
            if !names.insert(plant.name()) {
                return Err(Error::new("name", ErrorKind::RepeatedName).in_plant(Some(index), plant.name()));
            }
        }
        if problem.capacity == 0 {
            return Err(Error::range("capacity", 0.0, "at least 1"));
        }
        problem.slot_time.map(check_slot_time).transpose()?;
        problem.check_period("max_period", problem.max_period)?;
        problem.period.map(|period| problem.check_period("period", period)).transpose()?;
        problem.schedule.as_ref().map(|schedule| problem.check_entries(schedule)).transpose()?;
        let given = problem.schedule.as_ref().map_or(0, Schedule::period);
        problem.check_reserved(problem.period.unwrap_or(problem.max_period.max(given)))?;
        Ok(problem)
    }
}
