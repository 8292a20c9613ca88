//! One plant's loop, with its gains, under its part of a schedule.

use std::borrow::Cow;

use super::arrival::{LinkSet, Sample, Timing};
use super::layout::{Layout, Mode};
use super::parts::{Part, Side};
use super::sequence::{Law, Sequence};
use crate::model::{Gains, Pattern};
use crate::{Error, ErrorKind, Gain, Limit, LoopKind, Matrix, OnLoss, Plant, Problem, Schedule};

#[derive(Clone, Debug)]
pub(crate) struct ClosedLoop {
    /// Its phase, or else 0, is the slot in which the sequence starts.
    pub plant: Plant,
    pub gains: Gains,
    pub pattern: Pattern,
    pub law: Law,
    pub sequence: Sequence,
}

impl ClosedLoop {
    /// The gains must fit the plant and the pattern.
    pub fn with_gains(plant: &Plant, gains: Gains, pattern: Pattern) -> Self {
        let phase = plant.phase().unwrap_or(0);
        let timing = Timing::of(plant, &pattern, phase);
        let mut law = Law::new(plant, &gains, timing.live_links());
        let sequence = law.sequence(plant, &gains, timing, phase);
        Self { plant: plant.clone(), gains, pattern, law, sequence }
    }

    /// With this K, and the plant's own L if it has one.
    pub fn new(plant: &Plant, gain: &Gain, pattern: Pattern) -> Self {
        Self::with_gains(plant, Gains::with_gain(plant, gain.clone()), pattern)
    }

    /// As [`with_gains`](Self::with_gains), for gains from outside.
    pub fn checked(plant: &Plant, gains: Gains, pattern: Pattern) -> Result<Self, Error> {
        if plant.is_unsampled() {
            return Err(Error::new("A", ErrorKind::Unsampled));
        }
        let mismatch = |key| Err(Error::new(key, ErrorKind::GainMismatch { key }));
        let has_observer = plant.kind() == LoopKind::Observer;
        if (gains.gain != Gain::Absent) != (has_observer || plant.kind() == LoopKind::StaticGain) {
            return mismatch("K");
        }
        if gains.observer_gain.as_ref().map(|gain| *gain != Gain::Absent) != has_observer.then_some(true) {
            return mismatch("L");
        }
        gains.gain.matrices().try_for_each(|gain| plant.check_gain(gain))?;
        gains
            .observer_gain
            .iter()
            .flat_map(Gain::matrices)
            .try_for_each(|gain| plant.check_observer_gain(gain))?;
        if gains.are_periodic() {
            check_places(plant, &gains, &pattern)?;
        }
        Ok(Self::with_gains(plant, gains, pattern))
    }

    /// The same gains and pattern for a variation of the plant, such as one with other losses.
    pub fn for_plant(&self, plant: &Plant) -> Self {
        Self::with_gains(plant, self.gains.clone(), self.pattern.clone())
    }

    /// The matrices of a controller with static gains: K and any L, or `[C D; A B]`.
    pub fn controller_matrices(&self) -> Vec<Matrix> {
        self.plant.compensator().map_or_else(
            || self.gains.at(0).into_iter().flatten().cloned().collect(),
            |system| vec![system.stacked()],
        )
    }

    /// The same loop, whose modes give the next input too if any of its limits weighs that.
    pub fn with_next_input(&self) -> Self {
        let weighs = |limit: &Limit| self.plant.weighs_next_input_in(limit.square());
        if self.plant.weighs_next_input() || !self.plant.limits().iter().any(weighs) {
            return self.clone();
        }
        let mut stage = self.plant.cost_form();
        let last = stage.matrix.rows() - 1;
        stage.matrix[(last, last)] = f64::MIN_POSITIVE;
        self.for_plant(&self.plant.costing(&stage))
    }

    /// This loop, and then the same under each of its plant's variants.
    pub fn versions(&self) -> impl Iterator<Item = Cow<'_, Self>> {
        let variants = self.plant.variants().iter().map(|variant| self.for_plant(&self.plant.under(variant)));
        std::iter::once(Cow::Borrowed(self)).chain(variants.map(Cow::Owned))
    }

    /// An observer's regulator and estimator, whose larger rate is this loop's; `None` for any other loop,
    /// and for periodic gains.
    pub fn separated(&self) -> Option<[Self; 2]> {
        let (Gain::Static(gain), Some(Gain::Static(correction))) =
            (&self.gains.gain, &self.gains.observer_gain)
        else {
            return None;
        };
        if !self.plant.separates() {
            return None;
        }
        let from_phase = self.pattern.rotated(self.pattern.period() - self.phase());
        Some([(Side::Actuators, gain), (Side::Sensors, correction)].map(|(side, gain)| {
            let part = Part::of(&self.plant, side);
            Self::new(
                &part.plant,
                &Gain::Static(part.exchanged(gain)),
                part.pattern(&self.plant, &from_phase),
            )
        }))
    }

    /// The loop under its [forgetful](Law::forgetful) law, and its [memory](Timing::memory), if it has link
    /// states and that is at most `most`.
    pub fn forgetful(&self, most: f64) -> Option<(Self, f64)> {
        let memory = (self.law.stationary.len() > 1).then(|| self.timing().memory(&self.plant))?;
        let same = (memory <= most).then(|| self.clone())?;
        Some((Self { law: same.law.forgetful(), ..same }, memory))
    }

    pub fn phase(&self) -> usize {
        self.plant.phase().unwrap_or(0)
    }

    /// The number of states in z.
    pub fn size(&self) -> usize {
        self.law.size()
    }

    /// The tries that count.
    pub fn timing(&self) -> Timing {
        Timing::of(&self.plant, &self.pattern, self.phase())
    }

    /// Every sample of the period, with its tries that count.
    pub fn samples(&self) -> Vec<Sample> {
        self.timing().into_samples(&self.plant, self.phase())
    }

    /// What the sample that starts in this slot does if these links deliver, however likely that is.
    pub fn mode_at(&self, start: usize, arrived: LinkSet) -> Mode {
        self.law.layout.mode(&self.plant, self.gains.at(start), arrived)
    }
}

/// Checks that periodic gains stand wherever a sample can use them.
fn check_places(plant: &Plant, gains: &Gains, pattern: &Pattern) -> Result<(), Error> {
    let phase = plant.phase().unwrap_or(0);
    let timing = Timing::of(plant, pattern, phase);
    let layout = Layout::of(plant, timing.live_links());
    let samples = timing.with_every_sample().busy;
    // The first format has a gain in the served slots and in no other.
    let is_first_format = plant.is_state_feedback();
    for (side, (key, gain)) in [("K_by_slot", Some(&gains.gain)), ("L_by_slot", gains.observer_gain.as_ref())]
        .into_iter()
        .enumerate()
    {
        let Some(Gain::Periodic(by_slot)) = gain else { continue };
        if side == 0 && layout.predicts() {
            return Err(Error::new(key, ErrorKind::GainNotStatic));
        }
        let is_placed = (by_slot.len() == pattern.period()
            || (plant.has_nodes() && pattern.period().is_multiple_of(by_slot.len())))
            && samples.iter().all(|(number, tries)| {
                let is_used = layout.uses_gains(plant, tries.links)[side];
                let is_given = by_slot[(phase + number * plant.sample_slots()) % by_slot.len()].is_some();
                is_given == is_used || (is_given && !is_first_format)
            });
        if !is_placed {
            let kind = if is_first_format { ErrorKind::GainSlots } else { ErrorKind::GainSamples { key } };
            return Err(Error::new(key, kind));
        }
    }
    Ok(())
}

impl Problem {
    /// The problem as a result states it: each plant has its phase, and a `hold` link whose packet
    /// can never arrive holds 0, so it is `zero`.
    pub(crate) fn judged_under(self, schedule: &Schedule) -> Self {
        let holds = |plant: &Plant| plant.links().iter().any(|link| link.on_loss() == OnLoss::Hold);
        let patterns = if self.plants().iter().any(holds) { self.patterns(schedule) } else { Vec::new() };
        let routed = self.with_routes(schedule);
        self.with_each_plant(|index, plant| {
            let phase = plant.phase().unwrap_or(0);
            if plant.sample_slots() > 1 {
                *plant = plant.with_phase(phase);
            }
            let seen = routed.as_ref().map_or(&*plant, |routed| &routed.plants()[index]);
            let live = holds(plant).then(|| Timing::of(seen, &patterns[index], phase).live_links());
            if let Some(live) = live.filter(|&live| live != LinkSet::all_of(plant)) {
                let layout = Layout::of(plant, live);
                *plant = plant.with_links(|link, given| given.with_on_loss(layout.rule_of(plant, link)));
            }
        })
    }
}
