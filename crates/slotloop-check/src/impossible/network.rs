//! A problem, as far as a proof of `impossible` is about it.

use super::bounds::Bounds;
use super::counting::Shortage;
use super::member::Member;
use super::necklaces::least_rotation;
use crate::Rules;
use crate::stable::law::{LONGEST_PERIOD, Try};
use crate::stable::period::Pattern;

/// Loops that share a network.
#[derive(Clone, Debug)]
pub struct Network<'a> {
    /// Each different loop once. Plants with the same one are *twins*, and form a *class*.
    pub classes: Vec<&'a Bounds>,
    /// For each plant, its place in `classes`.
    pub class_of: &'a [usize],
    /// What a schedule must keep to.
    pub rules: Rules<'a>,
    /// The periods that a schedule may have.
    pub periods: Periods,
    /// Each plant's pattern, if the problem gives a schedule.
    pub schedule: Option<Vec<Pattern>>,
}

/// The periods that a schedule may have, where they are whole numbers of every loop's samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Periods {
    /// This one.
    Only(usize),
    /// Any up to this one.
    UpTo(usize),
}

impl Periods {
    pub(super) fn range(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Self::Only(period) => period..=period,
            Self::UpTo(period) => 1..=period,
        }
    }
}

/// What a loop sees of a pattern, the same for all its rotations: the period, and for each sample
/// with tries that count, the samples until the next such one, and those tries.
pub(super) type Signature = (usize, Vec<(usize, Vec<Try>)>);

impl Member {
    /// Of some of the links, for a pattern that fits.
    pub(super) fn signature(&self, pattern: &Pattern, is_wanted: impl Fn(usize) -> bool) -> Signature {
        let (mut places, mut tries) = (Vec::new(), Vec::new());
        for (place, (mut counted, _)) in pattern.samples(&self.looped) {
            counted.retain(|&(_, link)| is_wanted(link));
            // On a link without memory only the number of tries matters.
            counted
                .iter_mut()
                .filter(|(_, link)| self.looped.links[*link].drop.len() == 1)
                .for_each(|(offset, _)| *offset = 0);
            counted.sort_unstable();
            if !counted.is_empty() {
                places.push(place);
                tries.push(counted);
            }
        }
        let around = places.first().map(|first| first + pattern.period / self.looped.sample_slots);
        let gaps = places.iter().skip(1).chain(&around).zip(&places).map(|(next, place)| next - place);
        let mut samples: Vec<_> = gaps.zip(tries).collect();
        let start = least_rotation(&samples);
        samples.rotate_left(start);
        (pattern.period, samples)
    }
}

impl Network<'_> {
    pub(super) fn is_well_formed(&self) -> bool {
        let links =
            self.class_of.iter().map(|&class| Some(self.classes.get(class)?.member.looped.links.len()));
        let (Periods::Only(longest) | Periods::UpTo(longest)) = self.periods;
        links.sum::<Option<usize>>() == Some(self.rules.links)
            && self.rules.mesh.is_none()
            && longest <= LONGEST_PERIOD
            && self.periods != Periods::Only(0)
            && self.rules.reserved.is_sorted_by(|a, b| a < b)
    }

    pub(super) fn plants(&self) -> impl Iterator<Item = &Bounds> + Clone {
        self.class_of.iter().map(|&class| self.classes[class])
    }

    /// Each period that a schedule may have.
    pub fn each_period(&self) -> impl Iterator<Item = usize> {
        let is_whole = |period: &usize| {
            self.plants().all(|plant| period.is_multiple_of(plant.member.looped.sample_slots))
        };
        self.periods.range().filter(is_whole)
    }

    /// Whether a no about its periods is also one about its schedule, if it has one.
    pub(super) fn covers_its_schedule(&self) -> bool {
        let given = self.schedule.iter().flatten().next();
        given.is_none_or(|given| self.each_period().any(|period| period == given.period))
    }

    /// The tries that each class needs by its bounds.
    pub fn needs(&self, period: usize) -> Vec<usize> {
        self.classes.iter().map(|bounds| bounds.least_count(period)).collect()
    }

    /// Why the period cannot work, if each class needs so many tries.
    pub fn shortage(&self, period: usize, needed: &[usize]) -> Option<Shortage> {
        let of_class = |&class: &usize| {
            let member = &self.classes[class].member;
            (needed[class], member.looped.links.len(), member.max_gap)
        };
        self.rules.shortage(period, self.class_of.iter().map(of_class))
    }

    /// Whether the shares that the loops need rule out every period.
    pub fn shares_exceed_capacity(&self) -> bool {
        self.rules.shares_exceed_capacity(
            self.plants().map(|plant| (plant.share(), plant.member.looped.links.len())),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Body, Link, Loop, Matrix, OnLoss};

    /// Whether a loop with three samples of two slots cannot tell two patterns apart.
    fn are_alike(link_states: usize, slots: [&[usize]; 2]) -> bool {
        let transition = Matrix::from_fn(link_states, link_states, |_, _| 1.0 / link_states as f64);
        let drop = vec![0.5; link_states];
        let links = vec![Link { outputs: vec![], inputs: vec![], on_loss: OnLoss::Zero, transition, drop }];
        let body = Body::Modes(vec![Matrix::new(1, 1, vec![0.5]); 2]);
        let member =
            Member::new(Loop { body, links, sample_slots: 2, delay: 0, routing: None }, 1.0, None, None)
                .unwrap();
        let [first, second] = slots.map(|slots| {
            member.signature(&Pattern { period: 6, phase: 0, slots: vec![slots.to_vec()] }, |_| true)
        });
        first == second
    }

    #[test]
    fn a_signature_forgets_rotations_and_only_offsets_without_memory() {
        assert!(are_alike(1, [&[0], &[1]]) && !are_alike(2, [&[0], &[1]]));
        assert!(are_alike(2, [&[0, 3], &[1, 4]]) && !are_alike(2, [&[0, 3], &[1, 2]]));
    }
}
