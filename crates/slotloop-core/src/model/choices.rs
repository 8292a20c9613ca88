//! What a plant leaves to be chosen besides K and L: its PIDs' gains, and the length of its sample.

use std::sync::Arc;

use super::conflict;
use super::plant_builder::SampleLength;
use crate::{Compensator, Error, ErrorKind, LoopKind, Pid, Plant, PlantBuilder, Problem, StateSpace, limits};

impl PlantBuilder {
    /// Lets `design` choose the slots in a sample. The plant and its weights must be continuous, and its
    /// controller continuous or designed.
    pub fn sample_slots_among(self, choices: impl IntoIterator<Item = usize>) -> Self {
        self.with(|given| given.sample_choices = Some(choices.into_iter().map(SampleLength::Slots).collect()))
    }

    /// As [`sample_slots_among`](Self::sample_slots_among), in seconds.
    pub fn sample_time_among(self, choices: impl IntoIterator<Item = f64>) -> Self {
        self.with(|given| {
            given.sample_choices = Some(choices.into_iter().map(SampleLength::Seconds).collect())
        })
    }

    /// The plant with its shortest sample, which holds all its choices. `build` builds one.
    pub(crate) fn built_for_each_sample(
        mut self,
        build: impl Fn(Self) -> Result<Plant, Error>,
    ) -> Result<Plant, Error> {
        let Some(choices) = self.0.sample_choices.take() else { return build(self) };
        let key =
            if let Some(SampleLength::Seconds(_)) = choices.first() { "sample_time" } else { "sample_slots" };
        let in_plant = |error: Error| error.in_plant(None, &self.0.name);
        let refused = |why| conflict(key, why).map_err(in_plant);
        Error::limit(key, "the number of sample times", choices.len(), limits::SAMPLE_CHOICES)
            .map_err(in_plant)?;
        if !(self.0.is_continuous && self.0.has_continuous_weights()) {
            return refused(
                "a list needs a continuous plant with weights = \"continuous\", so that the choices' costs compare",
            );
        }
        let mut plants = choices
            .iter()
            .map(|&sample| build(self.clone().with(|given| given.sample = sample)))
            .collect::<Result<Vec<_>, _>>()?;
        plants.sort_by_key(Plant::sample_slots);
        plants.dedup_by_key(|plant| plant.sample_slots());
        let Some(first) = plants.first().cloned() else { return refused("the list is empty") };
        let has_own_gains =
            first.kind() == LoopKind::Observer && first.gain().or(first.observer_gain()).is_some();
        if first.has_discrete_controller()
            || has_own_gains
            || first.gain().is_some_and(|gain| gain.cols() > first.known())
        {
            return refused(
                "a list needs a controller that is continuous or designed, and this one holds for one sample time only",
            );
        }
        Ok(first.into_changed(|spec| spec.choices = plants.into()))
    }
}

impl Plant {
    /// Its PIDs, if it was given by them. In an outcome they have the gains that were found.
    pub fn pids(&self) -> &[Pid] {
        self.spec.origin.compensator.as_deref().map_or(&[], Compensator::as_pids)
    }

    /// Whether any of its PIDs has a term to [tune](Pid::tune).
    pub fn is_tuned(&self) -> bool {
        !self.spec.start_of_tuning.is_empty()
    }

    /// Whether its controller is designed or tuned, so that its failure proves nothing.
    pub(crate) fn has_free_gains(&self) -> bool {
        self.needs_design() || self.is_tuned()
    }

    /// `None` if they have none for its sample.
    pub(crate) fn discrete_form_of(&self, pids: &[Pid]) -> Option<StateSpace> {
        let sample_time = self.spec.origin.slot_time.map(|seconds| seconds * self.sample_slots() as f64);
        let same_order =
            |system: &StateSpace| self.compensator().is_some_and(|own| own.order() == system.order());
        Pid::side_by_side(pids, (self.outputs(), self.inputs()), sample_time).ok().filter(same_order)
    }

    /// The same plant with other gains in its PIDs.
    pub(crate) fn with_pids(&self, pids: Vec<Pid>) -> Option<Self> {
        let system = self.discrete_form_of(&pids)?;
        Some(self.changed(|spec| {
            (spec.compensator, spec.origin.compensator) =
                (Some(Box::new(system)), Some(Arc::new(Compensator::pids(pids))))
        }))
    }

    /// The slots in a sample that `design` may choose from, ascending; none if it was given one length.
    /// [`sample_slots`](Self::sample_slots) is then the shortest that fits the problem's period.
    pub fn sample_choices(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.spec.choices.iter().map(Self::sample_slots)
    }

    /// The plant as it was built for each of its [choices](Self::sample_choices).
    #[doc(hidden)] // With `among_samples` it lets a file hold a plant whose sample is open, and is no promise.
    pub fn for_each_sample(&self) -> &[Self] {
        &self.spec.choices
    }

    /// Makes it stand for these plants, of which it is one.
    #[doc(hidden)]
    pub fn among_samples(self, choices: Vec<Self>) -> Result<Self, Error> {
        let in_plant = |error: Error| error.in_plant(None, self.name());
        Error::limit("sample_choices", "the number of sample times", choices.len(), limits::SAMPLE_CHOICES)
            .map_err(in_plant)?;
        let counts = |plant: &Self| {
            [
                plant.inputs(),
                plant.outputs(),
                plant.limits().len(),
                plant.variants().len(),
                plant.pids().len(),
            ]
        };
        let is_alike = |choice: &Self| {
            choice.spec.choices.is_empty()
                && choice.stage().is_some()
                && (choice.kind(), choice.links(), counts(choice))
                    == (self.kind(), self.links(), counts(&self))
                && (choice.max_rate(), choice.max_gap()) == (self.max_rate(), self.max_gap())
        };
        let ascends = choices.is_sorted_by(|a, b| a.sample_slots() < b.sample_slots());
        if !(ascends && choices.contains(&self) && choices.iter().all(is_alike)) {
            return conflict(
                "sample_choices",
                "sample_choices must hold the same loop with a stage for each sample, the shortest first, and the plant itself among them",
            )
            .map_err(in_plant);
        }
        Ok(self.into_changed(|spec| spec.choices = choices.into()))
    }

    /// Itself, or else the plant with each of its choices of sample.
    pub(crate) fn with_each_sample(&self) -> Vec<Self> {
        if self.spec.choices.is_empty() {
            return vec![self.clone()];
        }
        let own = |choice: &Self| {
            let mut plant = choice.renamed(self.name());
            if plant.is_acknowledged() != self.is_acknowledged() {
                plant = plant.into_changed(|spec| spec.acknowledged = self.is_acknowledged());
            }
            plant
        };
        self.spec.choices.iter().map(own).collect()
    }

    /// Stands for its choices by the shortest that divides the period, if any does.
    pub(super) fn fit_period(&mut self, period: usize) {
        let fits = |plant: &Self| period.is_multiple_of(plant.sample_slots());
        if let Some(fitting) = (!fits(self)).then(|| self.with_each_sample().into_iter().find(fits)).flatten()
        {
            *self = fitting.into_changed(|spec| spec.choices = Arc::clone(&self.spec.choices));
        }
    }
}

/// It stops at [`usize::MAX`].
pub(crate) fn common_multiple(first: usize, second: usize) -> usize {
    let (mut divisor, mut rest) = (second, first % second);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    first.saturating_mul(second / divisor)
}

impl Problem {
    /// The least period that holds a whole number of every plant's samples, or with lists of them, a short one that
    /// holds a choice of each. It stops at [`usize::MAX`].
    pub fn common_sample(&self) -> usize {
        let fixed = self.plants().iter().filter(|plant| plant.sample_choices().len() == 0);
        let common = fixed.map(Plant::sample_slots).fold(1, common_multiple);
        let with = |common: usize, plant: &Plant| {
            plant.sample_choices().map(|slots| common_multiple(common, slots)).min().unwrap_or(common)
        };
        self.plants().iter().fold(common, with)
    }

    pub(crate) fn has_sample_choices(&self) -> bool {
        self.plants().iter().any(|plant| plant.sample_choices().len() > 0)
    }

    /// A given schedule is for one sample time.
    pub(crate) fn refuse_sample_choices(&self) -> Result<(), Error> {
        let Some(index) = self.plants().iter().position(|plant| plant.sample_choices().len() > 0) else {
            return Ok(());
        };
        Err(Error::new("sample_slots", ErrorKind::SampleChoices)
            .in_plant(Some(index), self.plants()[index].name()))
    }
}
