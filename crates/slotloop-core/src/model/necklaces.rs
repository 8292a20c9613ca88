//! Every pattern with a given number of services, once for all its rotations.
//!
//! A pattern is its sequence of gaps, and the rotation with the least sequence stands for the rest.
//! These are generated in order by the method of Fredricksen, Kessler and Maiorana, with the sum fixed.

use super::Pattern;

pub(crate) struct Necklaces {
    period: usize,
    count: usize,
    max_gap: usize,
    gaps: Vec<usize>,
    /// For each prefix of `gaps`, the length of the part that it repeats.
    repeats: Vec<usize>,
    used: usize,
    /// The least value to try next at the end of `gaps`; `None` once all are given.
    next_gap: Option<usize>,
}

impl Necklaces {
    pub fn new(period: usize, count: usize, max_gap: Option<usize>) -> Self {
        let possible = count <= period && (count > 0 || max_gap.is_none());
        let max_gap = max_gap.unwrap_or(period).min(period);
        Self {
            period,
            count,
            max_gap,
            gaps: Vec::new(),
            repeats: Vec::new(),
            used: 0,
            next_gap: possible.then_some(1),
        }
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

    /// Drops the last gap, so that the one after it is tried next.
    fn back_up(&mut self) {
        self.repeats.pop();
        self.next_gap = self.gaps.pop().map(|gap| {
            self.used -= gap;
            gap + 1
        });
    }

    /// The next necklace, passing over all that start with gaps which `skip` accepts. It is asked
    /// about each start before any longer one.
    pub fn next_unless(&mut self, mut skip: impl FnMut(&[usize]) -> bool) -> Option<Pattern> {
        if self.count == 0 {
            return self.next_gap.take().map(|_| Pattern::even(self.period, 0));
        }
        loop {
            let (tried, at) = (self.next_gap?, self.gaps.len());
            let (left, later) = (self.period - self.used, self.count - at - 1);
            let repeat = self.repeats.last().copied().unwrap_or(1);
            let echoed = if at == 0 { 1 } else { self.gaps[at - repeat] };
            let gap = tried.max(echoed).max(left.saturating_sub(later * self.max_gap));
            // No later gap may be less than the first.
            if gap > self.max_gap || gap + later * self.gaps.first().unwrap_or(&gap) > left {
                self.back_up();
                continue;
            }
            let repeat = if at > 0 && gap == echoed { repeat } else { at + 1 };
            self.gaps.push(gap);
            self.repeats.push(repeat);
            self.used += gap;
            self.next_gap = Some(1);
            if skip(&self.gaps) {
                self.back_up();
            } else if later == 0 {
                let necklace = self.count.is_multiple_of(repeat).then(|| Pattern::from_gaps(&self.gaps));
                self.back_up();
                if necklace.is_some() {
                    return necklace;
                }
            }
        }
    }
}

impl Iterator for Necklaces {
    type Item = Pattern;

    fn next(&mut self) -> Option<Pattern> {
        self.next_unless(|_| false)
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
