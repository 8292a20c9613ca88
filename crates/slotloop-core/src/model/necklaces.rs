//! Every pattern with a given number of services, once for all its rotations.

use slotloop_check::impossible;

use super::Pattern;
use crate::Plant;

pub(crate) struct Necklaces {
    period: usize,
    gaps: impossible::Necklaces,
}

/// `C(n, k)`, roughly.
pub(crate) fn binomial(n: usize, k: usize) -> f64 {
    n.checked_sub(k)
        .map_or(0.0, |rest| (1..=k.min(rest)).map(|i| (k.max(rest) + i) as f64 / i as f64).product())
}

impl Necklaces {
    pub fn new(period: usize, count: usize, max_gap: Option<usize>) -> Self {
        Self { period, gaps: impossible::Necklaces::new(period, count, max_gap) }
    }

    /// About how many there are; never far too few.
    pub fn estimate(period: usize, count: usize, max_gap: Option<usize>) -> f64 {
        if count == 0 || count > period {
            return 1.0;
        }
        // The gaps share out either the slots above 1 each or those short of max_gap each.
        let room = max_gap.map_or(period, |gap| (gap.min(period) * count).saturating_sub(period));
        let spare = room.min(period - count);
        let (small, large) = (spare.min(count - 1), spare.max(count - 1));
        let ways = (1..=small.min(200)).map(|i| (large + i) as f64 / i as f64).product::<f64>();
        let by_choice = max_gap.map_or(f64::INFINITY, |gap| (gap as f64).powf(count as f64 - 1.0));
        (ways.min(by_choice) / count as f64).ceil().min(1e300)
    }
}

impl Pattern {
    /// As [`necklace_every`](Self::necklace_every), for the plant's samples from its phase.
    pub fn necklace_for(&self, plant: &Plant) -> (Self, usize) {
        let Some(phase) = plant.phase().filter(|&phase| phase > 0) else {
            return self.necklace_every(plant.sample_slots());
        };
        let (necklace, shift) = self.rotated(self.period() - phase).necklace_every(plant.sample_slots());
        (necklace, shift + phase)
    }
}

impl Iterator for Necklaces {
    type Item = Pattern;

    fn next(&mut self) -> Option<Pattern> {
        let gaps = self.gaps.next_unless(|_| false)?;
        Some(if gaps.is_empty() { Pattern::even(self.period, 0) } else { Pattern::from_gaps(&gaps) })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_pattern_comes_once_as_its_least_rotation() {
        for (period, max_gap) in (1..=11).flat_map(|period| [(period, None), (period, Some(3))]) {
            let mut expected = vec![BTreeSet::new(); period + 1];
            for mask in 0..1_usize << period {
                let pattern =
                    Pattern::new(period, (0..period).filter(|slot| mask >> slot & 1 == 1).collect());
                let turns = (0..period).map(|shift| pattern.rotated(shift));
                let least = turns.min().unwrap();
                let (necklace, shift) = pattern.necklace();
                assert_eq!((&necklace, &necklace.rotated(shift)), (&least, &pattern));
                if max_gap.is_none_or(|limit| pattern.longest_gap().is_some_and(|gap| gap <= limit)) {
                    expected[pattern.count()].insert(least);
                }
            }
            for (count, expected) in expected.into_iter().enumerate() {
                assert_eq!(Vec::from_iter(Necklaces::new(period, count, max_gap)), Vec::from_iter(expected));
            }
        }
    }
}
