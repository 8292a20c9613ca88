//! The gains that close a loop.

use crate::{LoopKind, Matrix, Plant};

/// A feedback gain for `u = K x`. With a delay, further columns may act on the queue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// The same gain in every slot.
    Static(Matrix),
    /// One entry per slot of the period, `None` where the plant is not served. With
    /// longer samples, each sample's gain stands at its first slot.
    Periodic(Vec<Option<Matrix>>),
    /// The loop has no such gain: it has a dynamic controller, or is given by its modes.
    Absent,
}

impl Gain {
    /// The gain at this time, which may lie in any period.
    pub fn at(&self, time: usize) -> Option<&Matrix> {
        match self {
            Self::Static(gain) => Some(gain),
            Self::Periodic(gains) => gains.get(time.checked_rem(gains.len())?)?.as_ref(),
            Self::Absent => None,
        }
    }

    pub(crate) fn matrices(&self) -> impl Iterator<Item = &Matrix> {
        let slots = if let Self::Periodic(gains) = self { gains.len() } else { 1 };
        (0..slots).filter_map(|slot| self.at(slot))
    }
}

/// K, and an observer's L.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Gains {
    pub gain: Gain,
    pub observer_gain: Option<Gain>,
}

impl Gains {
    /// The plant's own; `None` if any is left to design.
    pub fn given(plant: &Plant) -> Option<Self> {
        (!plant.needs_design())
            .then(|| Self::with_gain(plant, plant.gain().cloned().map_or(Gain::Absent, Gain::Static)))
    }

    /// This K, and the plant's own L if it has one.
    pub fn with_gain(plant: &Plant, gain: Gain) -> Self {
        let observer_gain = plant.observer_gain().filter(|_| plant.kind() == LoopKind::Observer);
        Self { gain, observer_gain: observer_gain.cloned().map(Gain::Static) }
    }

    pub fn are_periodic(&self) -> bool {
        std::iter::once(&self.gain).chain(&self.observer_gain).any(|gain| matches!(gain, Gain::Periodic(_)))
    }

    /// K and L for the sample that starts in this slot.
    pub fn at(&self, slot: usize) -> [Option<&Matrix>; 2] {
        [self.gain.at(slot), self.observer_gain.as_ref().and_then(|gain| gain.at(slot))]
    }
}
