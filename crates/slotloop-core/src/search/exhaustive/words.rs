//! Every pattern of a plant with a given count, once for all its rotations by whole samples.
//!
//! With several links, or samples of several slots, a pattern is a word whose letters are sets of
//! links. A try that does not count changes nothing, so words that have one are left out unless a
//! rule can ask for it.

use crate::model::{Necklaces, Pattern, binomial};
use crate::search::frame::{Frame, Try};

/// The work of listing one word, most of which is telling whether it is a necklace.
const LISTING: f64 = 600.0;

pub(super) fn necklaces<'a>(frame: Frame<'a>, count: usize) -> Box<dyn Iterator<Item = Pattern> + 'a> {
    if frame.is_plain() || count == 0 {
        return Box::new(Necklaces::new(frame.period, count, frame.plant.max_gap()));
    }
    let slots = (0..frame.period).filter(|slot| slot % frame.plant.sample_slots() < width(&frame));
    let places = slots.flat_map(|slot| (0..frame.links()).map(move |link| (slot, link))).collect();
    let is_wanted = move |pattern: &Pattern| {
        frame.admits(pattern)
            && (frame.needs_idle_tries || frame.counted(pattern).len() == count)
            && frame.necklace(pattern, 0).0 == *pattern
    };
    Box::new(Words { frame, count, places, chosen: Vec::new(), next: 0 }.filter(is_wanted))
}

/// About the work of listing the necklaces, and of this much more for each that the loop can tell
/// from the others. It is never far too little.
pub(super) fn price(frame: &Frame<'_>, count: usize, each: f64) -> f64 {
    if frame.is_plain() {
        return each * Necklaces::estimate(frame.period, count, frame.plant.max_gap());
    }
    let (samples, links) = (frame.samples(), frame.links());
    let slots = samples * width(frame);
    let words = if frame.per_slot == 1 && count <= slots {
        binomial(slots, count) * (links as f64).powf(count as f64)
    } else {
        binomial(slots * links, count)
    };
    let mut different = (words / samples as f64).ceil();
    if frame.is_flexible() {
        different = different.min(binomial(samples * links + count, count));
    }
    LISTING * words * (count.max(1) as f64 / samples as f64).min(1.0) + each * different
}

/// The slots of each sample in which tries are listed.
fn width(frame: &Frame<'_>) -> usize {
    if frame.needs_idle_tries { frame.plant.sample_slots() } else { frame.plant.useful_slots() }
}

/// The choices of `count` places that keep the capacity and start in the first sample, as every necklace does.
struct Words<'a> {
    frame: Frame<'a>,
    count: usize,
    places: Vec<Try>,
    /// Ascending positions in `places`.
    chosen: Vec<usize>,
    next: usize,
}

impl Iterator for Words<'_> {
    type Item = Pattern;

    fn next(&mut self) -> Option<Pattern> {
        let Frame { period, per_slot, plant, .. } = self.frame;
        loop {
            let missing = self.count - self.chosen.len();
            if missing == 0 || self.next + missing > self.places.len() {
                let tries = (missing == 0).then(|| self.chosen.iter().map(|&at| self.places[at]).collect());
                self.next = self.chosen.pop()? + 1;
                match tries {
                    Some(tries) => return Some(Pattern::of_tries(period, tries)),
                    None => continue,
                }
            }
            let slot = self.places[self.next].0;
            if self.chosen.is_empty() && slot >= plant.sample_slots() {
                return None;
            }
            let beside = self.chosen.iter().rev().take_while(|&&at| self.places[at].0 == slot).count();
            if missing > (period - slot) * per_slot - beside {
                self.next = self.places.len();
                continue;
            }
            self.chosen.extend((beside < per_slot).then_some(self.next));
            self.next += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::{Connection, Loss, Plant};

    #[test]
    fn every_word_comes_once_up_to_rotation_by_samples() {
        for (length, per_slot) in [1, 2, 3].into_iter().flat_map(|length| [(length, 1), (length, 2)]) {
            let links = [
                Connection::sensor("up", [0], Loss::perfect()),
                Connection::actuator("down", [0], Loss::perfect()),
            ];
            let builder = Plant::builder("p", [[1.0]], [[1.0]], Loss::perfect()).gain([[-1.0]]);
            let plant = builder.sample_slots(length).links(links).build().unwrap();
            let frame = Frame { plant: &plant, period: 6, per_slot, needs_idle_tries: true };
            let least_turn =
                |word: &Pattern| (0..6).step_by(length).map(|shift| word.rotated(shift)).min().unwrap();
            let mut expected = vec![BTreeSet::new(); 14];
            for bits in (0..1_u32 << 12).filter(|bits| per_slot == 2 || bits & bits >> 1 & 0x555 == 0) {
                let tries = (0..12).filter(|bit| bits >> bit & 1 == 1).map(|bit| (bit / 2, bit % 2));
                expected[bits.count_ones() as usize]
                    .insert(least_turn(&Pattern::of_tries(6, tries.collect())));
            }
            for (count, expected) in expected.into_iter().enumerate() {
                let mut found: Vec<_> = necklaces(frame, count).map(|word| least_turn(&word)).collect();
                found.sort();
                assert_eq!(found, Vec::from_iter(expected), "{length} slots a sample, {count} tries");
            }
        }
    }
}
