//! A period as a sequence of samples, and each sample as branches.

use std::sync::Arc;

use slotloop_check::impossible::least_rotation;

use super::arrival::{self, LinkSet, Timing, Tries};
use super::chance::Chance;
use super::layout::{Layout, Mode};
use crate::Plant;
use crate::linalg::Dense;
use crate::model::Gains;

/// One outcome of a sample.
#[derive(Clone, Debug)]
pub(crate) struct Branch<C = Chance> {
    pub arrived: LinkSet,
    pub chance: C,
    /// An index into [`Law::modes`].
    pub mode: usize,
}

/// A sample with tries, and the idle samples after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Leg {
    /// The samples until the next leg, around the period.
    pub length: usize,
    /// Its first sample's branches, as an index into [`Law::samples`].
    pub sample: usize,
}

/// The order of a period's samples.
#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    /// The idle samples before the first leg, which the last leg's length counts too. Without a leg, all of them.
    pub lead: usize,
    pub legs: Vec<Leg>,
}

impl Sequence {
    pub fn samples(&self) -> usize {
        if self.legs.is_empty() { self.lead } else { self.legs.iter().map(|leg| leg.length).sum() }
    }

    /// The shortest sequence that repeats to give this one.
    pub fn primitive(mut self) -> Self {
        let (legs, count) = (&self.legs, self.legs.len());
        let repeats = |&part: &usize| count.is_multiple_of(part) && legs[part..] == legs[..count - part];
        if let Some(part) = (1..=count / 2).find(repeats) {
            self.legs.truncate(part);
        }
        Self { lead: if count == 0 { 1 } else { self.lead }, ..self }
    }

    /// With every sample as a leg of its own, from the first on.
    pub fn sample_by_sample(&self) -> Self {
        let idle = |count: usize| std::iter::repeat_n(0, count);
        let samples = idle(self.lead)
            .chain(self.legs.iter().flat_map(|leg| [leg.sample].into_iter().chain(idle(leg.length - 1))));
        Self { lead: 0, legs: samples.take(self.samples()).map(|sample| Leg { sample, length: 1 }).collect() }
            .primitive()
    }

    /// The same, except that a sequence without legs is one idle sample as a leg.
    pub fn or_idle(self) -> Self {
        if self.legs.is_empty() { Self { lead: 0, legs: vec![Leg { sample: 0, length: 1 }] } } else { self }
    }

    /// The one rotation that stands for all, so that they all give the same bits.
    pub fn canonical(mut self) -> Self {
        if !self.legs.is_empty() {
            let start = least_rotation(&self.legs);
            self.legs.rotate_left(start);
            self.lead = 0;
        }
        self
    }
}

/// The distinct samples of one loop that have been met so far.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub layout: Layout,
    pub modes: Vec<Mode>,
    /// The branches that can happen in each. The first sample is the idle one, whose only mode is the first.
    pub samples: Vec<Arc<[Branch]>>,
    /// The long-run share of each joint link state.
    pub stationary: Vec<f64>,
    pub sample_slots: usize,
    /// Whether every try always goes the same way, so that the loop is a plain linear system.
    pub is_certain: bool,
    /// In a forgetful law, the shares of the link states that its chances are averaged over.
    forgotten: Option<Vec<f64>>,
    /// For each mode, the slot whose gains it uses and the links that deliver.
    recipes: Vec<(usize, LinkSet)>,
    /// The sample that each set of tries has, in their order.
    sample_of: Vec<(Tries, usize)>,
}

impl Law {
    /// `live` holds the links that have a try that counts in the patterns to come.
    pub fn new(plant: &Plant, gains: &Gains, live: LinkSet) -> Self {
        let mut law = Self {
            layout: Layout::of(plant, live),
            modes: Vec::with_capacity(2),
            samples: Vec::with_capacity(2),
            stationary: arrival::stationary(plant),
            forgotten: None,
            sample_slots: plant.sample_slots(),
            is_certain: arrival::is_certain(plant),
            recipes: Vec::with_capacity(2),
            sample_of: Vec::new(),
        };
        law.add_sample(plant, gains, 0, &Tries::default(), 0);
        law
    }

    /// The same with one link state, as if the links forgot theirs between samples. Bursts still count within a
    /// sample. [`Timing::memory`] says how far it is from the truth.
    pub fn forgetful(mut self) -> Self {
        let shares = std::mem::replace(&mut self.stationary, vec![1.0]);
        let averaged =
            |branch: &Branch| Branch { chance: Chance::Plain(branch.chance.overall(&shares)), ..*branch };
        self.samples.iter_mut().for_each(|sample| *sample = sample.iter().map(averaged).collect());
        self.forgotten.get_or_insert(shares);
        self
    }

    pub fn size(&self) -> usize {
        self.modes[0].next.rows()
    }

    /// Its modes, built again in another precision. The plant and the gains must be this law's own.
    pub fn modes_in<M: Dense>(&self, plant: &Plant, gains: &Gains) -> Vec<Mode<M>> {
        self.recipes
            .iter()
            .map(|&(start, arrived)| self.layout.mode_in(plant, gains.at(start), arrived))
            .collect()
    }

    /// The dynamics of these states alone, which must be a diagonal block of every mode. Only its modes'
    /// `next` and its samples mean anything.
    pub fn restricted(&self, states: &[usize]) -> Self {
        let mut law = self.clone();
        law.modes.iter_mut().for_each(|mode| mode.next = mode.next.select(states, states));
        law
    }

    /// The one branch of a sample without tries.
    pub fn idle(&self) -> &Branch {
        &self.samples[0][0]
    }

    /// Lays out a period, adding the samples that are new. The plant and the gains must be this law's own.
    pub fn sequence(&mut self, plant: &Plant, gains: &Gains, timing: Timing, phase: usize) -> Sequence {
        let periodic = gains.are_periodic();
        // A periodic gain on a wired signal makes even the samples without tries differ.
        let all_differ = periodic && self.layout.uses_gains(plant, LinkSet::NONE).contains(&true);
        let Timing { samples, busy } = if all_differ { timing.with_every_sample() } else { timing };
        let lead = busy.first().map_or(samples, |(number, _)| *number);
        let mut legs: Vec<Leg> = Vec::with_capacity(busy.len());
        let mut previous = lead;
        for (number, tries) in busy {
            if let Some(last) = legs.last_mut() {
                last.length = number - previous;
            }
            let sample = if periodic {
                self.add_sample(
                    plant,
                    gains,
                    phase + number * self.sample_slots,
                    &tries,
                    usize::from(!all_differ),
                )
            } else {
                self.shared_sample(plant, gains, tries)
            };
            legs.push(Leg { length: samples + lead - number, sample });
            previous = number;
        }
        Sequence { lead, legs }
    }

    fn shared_sample(&mut self, plant: &Plant, gains: &Gains, tries: Tries) -> usize {
        let tries = if self.sample_slots > 1 { arrival::up_to_chance(plant, tries) } else { tries };
        let place = self.sample_of.binary_search_by(|(known, _)| known.cmp(&tries)).unwrap_or_else(|place| {
            let sample = self.add_sample(plant, gains, 0, &tries, self.modes.len());
            self.sample_of.insert(place, (tries, sample));
            place
        });
        self.sample_of[place].1
    }

    /// So many of the modes, from the idle one on, may serve this sample too.
    fn add_sample(
        &mut self,
        plant: &Plant,
        gains: &Gains,
        start: usize,
        tries: &Tries,
        shared: usize,
    ) -> usize {
        let branch = |(arrived, chance): (_, Chance)| {
            let mode =
                self.recipes[..shared].iter().position(|recipe| recipe.1 == arrived).unwrap_or_else(|| {
                    self.modes.push(self.layout.mode(plant, gains.at(start), arrived));
                    self.recipes.push((start, arrived));
                    self.modes.len() - 1
                });
            let averaged = self.forgotten.as_ref().map(|shares| Chance::Plain(chance.overall(shares)));
            Branch { arrived, chance: averaged.unwrap_or(chance), mode }
        };
        let branches = arrival::outcomes(plant, tries).into_iter().map(branch).collect();
        self.samples.push(branches);
        self.samples.len() - 1
    }
}
