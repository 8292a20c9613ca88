//! The chances that a loop's packets arrive over a network of nodes.
//!
//! A transmission gives its receiver the packet if the sender held it when the slot began and the hop
//! delivers. So the sets of holders are followed through the sample, each with its T. The hops' chains are
//! independent, and each is stepped only when it is needed: their Kronecker factors commute.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::law::{Try, is_chain};
use super::matrix::{Matrix, Number, power};

/// Of all of one loop's hops together.
pub(crate) const MOST_JOINT_STATES: usize = 1024;

/// The hops that one loop uses. Nodes that are wired together count as one **group**.
#[derive(Clone, Debug, PartialEq)]
pub struct Routing {
    /// For each link, the group that holds its packet first, and the one that must get it.
    pub ends: Vec<[usize; 2]>,
    /// Their positions among the network's, ascending. The joint state is in that order, the first most significant.
    pub hops: Vec<usize>,
    /// The step of each one's chain.
    pub transitions: Vec<Matrix>,
    /// A pattern lists the slots of each of these, in place of each link's.
    pub crossings: Vec<Crossing>,
}

/// One link's packet on one hop and channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Crossing {
    /// By its position in the loop.
    pub link: usize,
    /// The sender and the receiver.
    pub nodes: [usize; 2],
    /// Their groups.
    pub groups: [usize; 2],
    /// By its position in [`Routing::transitions`].
    pub chain: usize,
    /// The chance of a loss in each state of that chain.
    pub drop: Vec<f64>,
}

/// Each link and group that holds its packet.
type Holders = BTreeSet<(usize, usize)>;

impl Routing {
    pub(crate) fn fits(&self, links: usize) -> bool {
        let joint = self.transitions.iter().try_fold(1_usize, |joint, step| joint.checked_mul(step.rows));
        let crossing_fits = |crossing: &Crossing| {
            crossing.link < links
                && self.transitions.get(crossing.chain).is_some_and(|step| is_chain(step, &crossing.drop))
        };
        self.ends.len() == links
            && joint.is_some_and(|joint| joint <= MOST_JOINT_STATES)
            && self.transitions.iter().all(|step| is_chain(step, &vec![0.0; step.rows]))
            && self.crossings.iter().all(crossing_fits)
    }

    fn at_start(&self) -> Holders {
        self.ends.iter().enumerate().map(|(link, [first, _])| (link, *first)).collect()
    }

    /// A bit for each link whose packet has arrived.
    fn arrived(&self, holders: &Holders) -> usize {
        let has_arrived = |&link: &usize| holders.contains(&(link, self.ends[link][1]));
        (0..self.ends.len()).filter(has_arrived).map(|link| 1 << link).sum()
    }

    /// The sender and the receiver of a try.
    fn holders_of(&self, &(_, crossing): &Try) -> [(usize, usize); 2] {
        self.crossings[crossing].groups.map(|group| (self.crossings[crossing].link, group))
    }

    /// The links whose packets arrive with these tries if nothing is lost.
    pub(crate) fn can_arrive(&self, tries: &[Try]) -> usize {
        let mut holders = self.at_start();
        for slot in tries.chunk_by(|a, b| a.0 == b.0) {
            let passed =
                slot.iter().map(|sent| self.holders_of(sent)).filter(|[sender, _]| holders.contains(sender));
            holders.extend(passed.map(|[_, receiver]| receiver).collect::<Vec<_>>());
        }
        self.arrived(&holders)
    }

    /// Each set of links that can deliver in a sample of so many slots, as bits, with its T.
    pub(crate) fn outcomes<T: Number>(&self, slots: usize, tries: &[Try]) -> Vec<(usize, Matrix<T>)> {
        let mut chains = Chains { transitions: &self.transitions, times: vec![None; self.transitions.len()] };
        let last_sent: BTreeMap<_, _> = tries.iter().map(|sent| (self.holders_of(sent)[0], sent.0)).collect();
        let mut sets = BTreeMap::from([(self.at_start(), Matrix::<T>::unit_rows(0, 1, 1))]);
        for slot in tries.chunk_by(|a, b| a.0 == b.0) {
            // Each is the holders when the slot began, and those by now.
            let mut during: BTreeMap<_, _> =
                sets.into_iter().map(|(held, chance)| ((held.clone(), held), chance)).collect();
            for sent in slot {
                let ([sender, receiver], Crossing { chain, drop, .. }) =
                    (self.holders_of(sent), &self.crossings[sent.1]);
                let step = chains.advance::<T>(*chain, sent.0);
                for ((before, now), chance) in std::mem::take(&mut during) {
                    if before.contains(&sender) && !now.contains(&receiver) {
                        let with_receiver = now.iter().copied().chain([receiver]).collect();
                        add(
                            &mut during,
                            (before.clone(), with_receiver),
                            step.apply(&chance, |state| delivery(drop[state])),
                        );
                        add(&mut during, (before, now), step.apply(&chance, |state| T::of(drop[state])));
                    } else {
                        add(&mut during, (before, now), step.apply(&chance, |_| T::of(1.0)));
                    }
                }
            }
            // A holder that cannot pass the packet on, or need not, makes no difference any more.
            sets = BTreeMap::new();
            for ((_, held), chance) in during {
                let arrived = self.arrived(&held);
                let matters = |&(link, group): &(usize, usize)| {
                    group == self.ends[link][1]
                        || (arrived >> link & 1 == 0 && last_sent.get(&(link, group)) > Some(&slot[0].0))
                };
                add(&mut sets, held.into_iter().filter(matters).collect(), chance);
            }
        }
        let mut outcomes = BTreeMap::new();
        sets.into_iter().for_each(|(held, chance)| add(&mut outcomes, self.arrived(&held), chance));
        for chain in (0..self.transitions.len()).filter(|&chain| self.transitions[chain].rows > 1) {
            let step = chains.advance::<T>(chain, slots);
            outcomes.values_mut().for_each(|chance| *chance = step.apply(chance, |_| T::of(1.0)));
        }
        outcomes.into_iter().collect()
    }
}

/// `1 − drop`, which is an exact 0 where every packet is lost.
pub(super) fn delivery<T: Number>(drop: f64) -> T {
    let mut delivery = T::of(f64::from(drop < 1.0));
    delivery.add_product(&T::of(-f64::from(drop < 1.0)), &T::of(drop));
    delivery
}

/// What cannot happen gets no entry.
fn add<Key: Ord, T: Number>(chances: &mut BTreeMap<Key, Matrix<T>>, key: Key, chance: Matrix<T>) {
    match chances.entry(key) {
        Entry::Vacant(_) if chance.entries.iter().all(T::is_zero) => {}
        Entry::Vacant(entry) => _ = entry.insert(chance),
        Entry::Occupied(entry) => {
            let sums = entry.into_mut().entries.iter_mut();
            sums.zip(&chance.entries).for_each(|(sum, term)| sum.add_product(&T::of(1.0), term));
        }
    }
}

/// The slot that each chain has been stepped to. T has no factor yet for one that has none.
struct Chains<'a> {
    transitions: &'a [Matrix],
    times: Vec<Option<usize>>,
}

/// Some slots of one chain.
struct Step<T> {
    moves: Matrix<T>,
    /// The joint states of the later chains that T covers.
    inner: usize,
    is_first: bool,
}

impl Chains<'_> {
    fn advance<T: Number>(&mut self, chain: usize, time: usize) -> Step<T> {
        let (before, transition) = (self.times[chain].replace(time), &self.transitions[chain]);
        let moves = match time - before.unwrap_or(0) {
            slots if slots == 0 || transition.rows == 1 => {
                Matrix::unit_rows(0, transition.rows, transition.rows)
            }
            slots => power(&transition.map(|&chance| T::of(chance)), slots, Matrix::times),
        };
        let covered = (chain + 1..self.times.len()).filter(|&later| self.times[later].is_some());
        Step {
            moves,
            inner: covered.map(|later| self.transitions[later].rows).product(),
            is_first: before.is_none(),
        }
    }
}

impl<T: Number> Step<T> {
    /// T after these slots, times a factor for the state that the chain is then in.
    fn apply(&self, chance: &Matrix<T>, factor: impl Fn(usize) -> T) -> Matrix<T> {
        let (states, inner) = (self.moves.rows, self.inner);
        let moves = Matrix::from_fn(states, states, |from, to| {
            let mut entry = T::of(0.0);
            entry.add_product(&self.moves[(from, to)], &factor(to));
            entry
        });
        let size = chance.rows * if self.is_first { states } else { 1 };
        // A joint state is this chain's, and the joint state of the others.
        let split: Vec<_> =
            (0..size).map(|at| (at / inner % states, at / inner / states * inner + at % inner)).collect();
        Matrix::from_fn(size, size, |row, col| {
            let (mut entry, (to, others)) = (T::of(0.0), split[col]);
            if self.is_first {
                entry.add_product(&chance[(split[row].1, others)], &moves[(split[row].0, to)]);
            } else {
                (0..states).for_each(|via| {
                    entry.add_product(&chance[(row, col - to * inner + via * inner)], &moves[(via, to)])
                });
            }
            entry
        })
    }
}
