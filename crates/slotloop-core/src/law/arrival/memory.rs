//! How much a link with bursts remembers from one sample to the next.
//!
//! Its chain moves in every slot. If many lie between its tries in different samples, those samples are
//! as good as independent, and a [forgetful](crate::law::Law::forgetful) law needs no link states.

use super::{Timing, Tries};
use crate::law::chance::power;
use crate::{Loss, Plant};

impl Tries {
    /// The first and the last offset at which a link's chain, or with routes a hop's, decides a try.
    fn span_on(&self, plant: &Plant, chain: usize) -> Option<(usize, usize)> {
        let Some(routes) = plant.routes() else {
            return self.offsets(chain).next().zip(self.offsets(chain).last());
        };
        let on_hop = || self.sent.iter().filter(|(_, crossing)| routes.crossings[*crossing].hop == chain);
        Some((on_hop().next()?.0, on_hop().next_back()?.0))
    }
}

impl Timing {
    /// The logarithm of the largest factor by which earlier samples can change the chance of a sample's outcome.
    pub fn memory(&self, plant: &Plant) -> f64 {
        let of_chain = |(position, chain): (usize, &Loss)| {
            let rest = (chain.states() > 1).then(|| self.shortest_rest(plant, position))??;
            let moves = power(chain.transition(), rest);
            let spread = |to: usize| {
                let chances = (0..moves.rows()).map(|from| moves[(from, to)]);
                let (least, most) = (chances.clone().fold(1.0, f64::min), chances.fold(0.0, f64::max));
                if most > least { most / least } else { 1.0 }
            };
            Some((0..moves.cols()).map(spread).fold(1.0, f64::max).ln())
        };
        super::chains(plant).enumerate().filter_map(of_chain).sum()
    }

    /// The fewest slots from a chain's last try in a sample to its first in a later one; `None` without tries.
    fn shortest_rest(&self, plant: &Plant, chain: usize) -> Option<usize> {
        let length = plant.sample_slots();
        let mut runs = self.busy.iter().filter_map(|(sample, tries)| {
            let (first, last) = tries.span_on(plant, chain)?;
            Some((sample * length + first, sample * length + last))
        });
        let (start, mut end) = runs.next()?;
        let again = start + self.samples * length;
        runs.chain([(again, again)]).map(|(first, last)| first - std::mem::replace(&mut end, last)).min()
    }
}
