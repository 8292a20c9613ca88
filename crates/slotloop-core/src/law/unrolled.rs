//! A loop sample by sample from its phase on, for whoever steps through time.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::arrival::LinkSet;
use super::chance::Chance;
use super::closed_loop::ClosedLoop;
use super::layout::Mode;
use super::sequence::{Branch, Law};

pub(crate) struct Unrolled {
    /// The first is the idle sample's.
    pub modes: Vec<Mode>,
    /// The branches of each distinct sample.
    pub samples: Vec<Arc<[Branch]>>,
    /// Which of them comes when. After the last, the order starts again.
    order: Vec<usize>,
    /// The long-run share of each joint link state.
    pub stationary: Vec<f64>,
}

impl Unrolled {
    /// The sample with this number, as an index into [`samples`](Self::samples).
    pub fn index_of(&self, number: usize) -> usize {
        self.order[number % self.order.len()]
    }

    pub fn sample(&self, number: usize) -> &[Branch] {
        &self.samples[self.index_of(number)]
    }
}

impl ClosedLoop {
    /// One period under the plant's own links.
    pub fn unrolled(&self) -> Unrolled {
        let mut order = vec![0; self.sequence.samples()];
        let mut number = self.sequence.lead;
        for leg in &self.sequence.legs {
            order[number] = leg.sample;
            number += leg.length;
        }
        let Law { modes, samples, stationary, .. } = self.law.clone();
        Unrolled { modes, samples, order, stationary }
    }

    /// So many samples, in which a try gets through just when `delivers` says so of its slot.
    pub fn unrolled_given(&self, count: usize, delivers: impl Fn(usize) -> bool) -> Unrolled {
        let timing = self.timing().with_every_sample();
        let mut modes = vec![self.law.modes[0].clone()];
        let (mut samples, mut known) = (Vec::new(), BTreeMap::new());
        let sample = |number: usize| {
            let (start, place) = (self.phase() + number * self.law.sample_slots, number % timing.samples);
            let tries = &timing.busy[place].1;
            let arrives = |&link: &usize| tries.offsets(link).any(|offset| delivers(start + offset));
            let delivered = tries.sent.iter().copied().filter(|(offset, _)| delivers(start + offset));
            let arrived = match self.plant.routes() {
                Some(routes) => routes.can_arrive(&Vec::from_iter(delivered)),
                None => (0..self.plant.links().len()).filter(arrives).fold(LinkSet::NONE, LinkSet::with),
            };
            *known.entry((self.gains.are_periodic().then_some(place), arrived)).or_insert_with(|| {
                samples.push(Arc::from([Branch { arrived, chance: Chance::Plain(1.0), mode: modes.len() }]));
                modes.push(self.mode_at(start, arrived));
                samples.len() - 1
            })
        };
        let order = (0..count).map(sample).collect();
        Unrolled { modes, samples, order, stationary: vec![1.0] }
    }
}
