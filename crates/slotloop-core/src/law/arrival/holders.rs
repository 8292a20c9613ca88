//! Arrival over hops. A transmission gives its receiver the packet if the sender held it when the slot began
//! and the hop delivers, so the sets of holders are followed through the sample, each with its chance.

use std::borrow::Cow;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::{LinkSet, Timing};
use crate::law::chance::{Chance, power};
use crate::linalg::Dense;
use crate::model::{Crossing, Pattern, Routes};
use crate::{Error, Loss, Matrix, Plant, Problem, Schedule, limits};

/// An offset in a sample, and a crossing. Lists of them ascend.
pub(crate) type Sent = (usize, usize);

/// A link, and a group of nodes that holds its packet.
type Holder = (usize, usize);

impl Routes {
    fn sender_and_receiver(&self, (_, crossing): Sent) -> [Holder; 2] {
        self.crossings[crossing].groups.map(|group| (self.crossings[crossing].link, group))
    }

    fn holders_at(&self, end: usize) -> impl Iterator<Item = Holder> {
        self.ends.iter().enumerate().map(move |(link, ends)| (link, ends[end]))
    }

    fn arrived(&self, holds: impl Fn(&Holder) -> bool) -> LinkSet {
        self.holders_at(1).filter(holds).fold(LinkSet::NONE, |links, (link, _)| links.with(link))
    }

    /// The first offset at which each holder can have its packet, if nothing is lost.
    fn earliest(&self, sent: &[Sent]) -> BTreeMap<Holder, usize> {
        let mut since: BTreeMap<_, _> = self.holders_at(0).map(|holder| (holder, 0)).collect();
        for &one in sent {
            let [sender, receiver] = self.sender_and_receiver(one);
            if since.get(&sender).is_some_and(|&time| time <= one.0) {
                since.entry(receiver).or_insert(one.0 + 1);
            }
        }
        since
    }

    /// The links whose packets arrive if nothing is lost.
    pub(in crate::law) fn can_arrive(&self, sent: &[Sent]) -> LinkSet {
        let since = self.earliest(sent);
        self.arrived(|holder| since.contains_key(holder))
    }

    /// For each transmission, whether its sender can hold the packet by then, and whether its receiver can
    /// still bring it to the link's end.
    pub fn usefulness(&self, sent: &[Sent]) -> Vec<[bool; 2]> {
        let since = self.earliest(sent);
        let mut until: BTreeMap<_, _> = self.holders_at(1).map(|holder| (holder, usize::MAX)).collect();
        let judge = |&one: &Sent| {
            let [sender, receiver] = self.sender_and_receiver(one);
            let leads_on = until.get(&receiver).is_some_and(|&time| time > one.0);
            if leads_on {
                until.entry(sender).or_insert(one.0);
            }
            [since.get(&sender).is_some_and(|&time| time <= one.0), leads_on]
        };
        let mut found: Vec<_> = sent.iter().rev().map(judge).collect();
        found.reverse();
        found
    }

    /// Each set of links that can arrive, with its weight; or the number of sets of holders, once that is above `most`.
    ///
    /// `split` gets a transmission's position, a weight, and whether the receiver can gain by it. It returns
    /// the weight with the holders as they are, and the one with the receiver added.
    fn spread<W>(
        &self,
        sent: &[Sent],
        start: W,
        most: usize,
        split: impl Fn(usize, W, bool) -> (W, Option<W>),
        merge: impl Fn(&mut W, W),
    ) -> Result<BTreeMap<LinkSet, W>, usize> {
        let last_sent: BTreeMap<_, _> =
            sent.iter().map(|&one| (self.sender_and_receiver(one)[0], one.0)).collect();
        // A key is the holders when the slot began, and those added since.
        let mut sets = BTreeMap::from([((BTreeSet::from_iter(self.holders_at(0)), BTreeSet::new()), start)]);
        for (position, &one) in sent.iter().enumerate() {
            let [sender, receiver] = self.sender_and_receiver(one);
            for ((held, added), weight) in std::mem::take(&mut sets) {
                let gains = held.contains(&sender) && !held.contains(&receiver) && !added.contains(&receiver);
                let (kept, passed) = split(position, weight, gains);
                if let Some(passed) = passed {
                    add(
                        &mut sets,
                        (held.clone(), added.iter().copied().chain([receiver]).collect()),
                        passed,
                        &merge,
                    );
                }
                add(&mut sets, (held, added), kept, &merge);
                if sets.len() > most {
                    return Err(sets.len());
                }
            }
            if sent.get(position + 1).is_some_and(|next| next.0 == one.0) {
                continue;
            }
            // A holder that will not send again, or whose packet has arrived, is forgotten.
            for ((mut held, added), weight) in std::mem::take(&mut sets) {
                held.extend(added);
                let arrived = self.arrived(|holder| held.contains(holder));
                held.retain(|&(link, group)| {
                    group == self.ends[link][1]
                        || (!arrived.has(link) && last_sent.get(&(link, group)) > Some(&one.0))
                });
                add(&mut sets, (held, BTreeSet::new()), weight, &merge);
            }
        }
        let mut outcomes = BTreeMap::new();
        for ((held, _), weight) in sets {
            add(&mut outcomes, self.arrived(|holder| held.contains(holder)), weight, &merge);
        }
        Ok(outcomes)
    }

    /// Each set of links that can arrive in a sample of so many slots, and its chance.
    pub(super) fn outcomes(&self, sent: &[Sent], slots: usize) -> Vec<(LinkSet, Chance)> {
        let mut chains = Chains { hops: &self.hops, times: vec![None; self.hops.len()] };
        let steps: Vec<_> = sent
            .iter()
            .map(|&(offset, crossing)| chains.advance(self.crossings[crossing].hop, offset))
            .collect();
        let split = |position: usize, chance: Matrix, gains: bool| {
            let (step, drop) = (&steps[position], self.crossings[sent[position].1].loss.drop());
            if gains {
                (
                    step.apply(&chance, |state| drop[state]),
                    Some(step.apply(&chance, |state| 1.0 - drop[state])),
                )
            } else {
                (step.apply(&chance, |_| 1.0), None)
            }
        };
        let found =
            self.spread(sent, Matrix::identity(1), usize::MAX, split, |sum, term| sum.add_scaled(1.0, &term));
        let with_memory = (0..self.hops.len()).filter(|&hop| self.hops[hop].1.states() > 1);
        let last_steps: Vec<_> = with_memory.map(|hop| chains.advance(hop, slots)).collect();
        let finished = |(links, chance): (LinkSet, Matrix)| {
            let chance = last_steps.iter().fold(chance, |chance, step| step.apply(&chance, |_| 1.0));
            (links, if last_steps.is_empty() { Chance::Plain(chance[(0, 0)]) } else { Chance::Chain(chance) })
        };
        found.into_iter().flatten().filter(|(_, chance)| chance.max_abs() > 0.0).map(finished).collect()
    }

    /// The routes of some links, given each link's new position; and each crossing's new position.
    pub(in crate::law) fn of_links(&self, positions: &[Option<usize>]) -> (Self, Vec<Option<usize>>) {
        let ends = self.ends.iter().zip(positions).filter_map(|(ends, position)| position.and(Some(*ends)));
        let mut part = Self { ends: ends.collect(), ..Self::default() };
        let mut keep = |sent: &Crossing| {
            let (link, own) = (positions[sent.link]?, &self.hops[sent.hop]);
            let hop = part.hops.iter().position(|known| known.0 == own.0).unwrap_or_else(|| {
                part.hops.push(own.clone());
                part.hops.len() - 1
            });
            part.crossings.push(Crossing { link, hop, ..sent.clone() });
            Some(part.crossings.len() - 1)
        };
        let crossings = self.crossings.iter().map(&mut keep).collect();
        (part, crossings)
    }

    /// With time running backward, in which a packet goes from its link's end to its start.
    pub(in crate::law) fn reversed(&self) -> Self {
        let mut routes = self.with_losses(|_, own| own.reversed());
        routes.ends.iter_mut().for_each(|ends| ends.reverse());
        routes.crossings.iter_mut().for_each(|sent| sent.groups.reverse());
        routes
    }

    /// Adds a last link, which is one perfect crossing.
    pub(in crate::law) fn add_wire(&mut self) {
        let (link, hop, groups) = (self.ends.len(), self.hops.len(), [0, 1]);
        self.crossings.push(Crossing { link, nodes: groups, groups, hop, loss: Loss::perfect() });
        self.hops.push((usize::MAX, Loss::perfect()));
        self.ends.push(groups);
    }
}

fn add<Key: Ord, W>(weights: &mut BTreeMap<Key, W>, key: Key, weight: W, merge: impl Fn(&mut W, W)) {
    match weights.entry(key) {
        Entry::Vacant(entry) => _ = entry.insert(weight),
        Entry::Occupied(entry) => merge(entry.into_mut(), weight),
    }
}

/// The offset that each hop's chain has been stepped to. A chance has no Kronecker factor for it before that.
struct Chains<'a> {
    hops: &'a [(usize, Loss)],
    times: Vec<Option<usize>>,
}

/// Some slots of one chain.
struct Step {
    moves: Matrix,
    /// The joint states of the later chains that a chance covers by now.
    inner: usize,
    is_first: bool,
}

impl Chains<'_> {
    fn advance(&mut self, hop: usize, time: usize) -> Step {
        let (before, chain) = (self.times[hop].replace(time), &self.hops[hop].1);
        let moves = match time - before.unwrap_or(0) {
            slots if slots == 0 || chain.states() == 1 => Matrix::identity(chain.states()),
            slots => power(chain.transition(), slots),
        };
        let covered = self.hops.iter().zip(&self.times).skip(hop + 1).filter(|(_, time)| time.is_some());
        Step {
            moves,
            inner: covered.map(|((_, later), _)| later.states()).product(),
            is_first: before.is_none(),
        }
    }
}

impl Step {
    /// A chance after these slots, times a factor for the state that the chain is then in.
    fn apply(&self, chance: &Matrix, factor: impl Fn(usize) -> f64) -> Matrix {
        let (states, inner) = (self.moves.rows(), self.inner);
        let moves = Matrix::from_fn(states, states, |from, to| self.moves[(from, to)] * factor(to));
        let size = chance.rows() * if self.is_first { states } else { 1 };
        // A joint state is this chain's, and the joint state of the others.
        let parts: Vec<_> =
            (0..size).map(|at| (at / inner % states, at / inner / states * inner + at % inner)).collect();
        Matrix::from_fn(size, size, |row, col| match parts[col] {
            (to, others) if self.is_first => chance[(parts[row].1, others)] * moves[(parts[row].0, to)],
            (to, _) => {
                (0..states).map(|via| chance[(row, col - to * inner + via * inner)] * moves[(via, to)]).sum()
            }
        })
    }
}

impl Problem {
    /// The problem [with its routes](Self::with_routes), if each plant's are within the limits.
    pub(crate) fn routed(&self, schedule: &Schedule) -> Result<Cow<'_, Self>, Error> {
        let Some(routed) = self.with_routes(schedule) else { return Ok(Cow::Borrowed(self)) };
        for (index, (plant, pattern)) in routed.plants().iter().zip(self.patterns(schedule)).enumerate() {
            plant.check_routes(&pattern).map_err(|error| error.in_plant(Some(index), plant.name()))?;
        }
        Ok(Cow::Owned(routed))
    }
}

impl Plant {
    /// Holds its routes, if it has any, to the limits.
    pub(crate) fn check_routes(&self, pattern: &Pattern) -> Result<(), Error> {
        let Some(routes) = self.routes() else { return Ok(()) };
        let states =
            routes.hops.iter().fold(1, |joint: usize, (_, chain)| joint.saturating_mul(chain.states()));
        Error::limit(
            "slots",
            "the product of the numbers of states of the hops that it uses",
            states,
            limits::ROUTE_STATES,
        )?;
        let most = limits::HOLDER_SETS.min(limits::HOLDER_ENTRIES / (states * states));
        let timing = Timing::of(self, pattern, self.phase().unwrap_or(0));
        // The channels make no difference to who can hold what, and n transmissions make at most 2ⁿ sets.
        let shape =
            |sent: &[Sent]| Vec::from_iter(sent.iter().map(|&one| (one.0, routes.sender_and_receiver(one))));
        let mut seen = BTreeSet::new();
        for (_, tries) in timing
            .busy
            .iter()
            .filter(|(_, tries)| tries.sent.len() > most.ilog2() as usize && seen.insert(shape(&tries.sent)))
        {
            if let Err(found) =
                routes.spread(&tries.sent, (), most, |_, (), gains| ((), gains.then_some(())), |(), ()| ())
            {
                return Error::limit(
                    "slots",
                    "the number of sets of nodes that may hold its packets in one sample",
                    found,
                    most,
                );
            }
        }
        Ok(())
    }
}
