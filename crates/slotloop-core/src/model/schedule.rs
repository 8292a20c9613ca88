//! Who is served in each slot of a period.

pub use slotloop_check::Transmission;

/// A repeating schedule. Links are named by [their position in the problem](crate::Problem::link_count),
/// from 0. Where each plant has one link, that is the plant's own position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    slots: Vec<Vec<usize>>,
    /// Beside each link, its transmission. Empty if no link has one.
    sent: Vec<Vec<Option<Transmission>>>,
}

impl Schedule {
    /// A schedule from the links in each slot. It is checked when it meets a problem.
    pub fn new(slots: Vec<Vec<usize>>) -> Self {
        Self { slots, sent: Vec::new() }
    }

    /// A schedule from each slot's entries: a link, with its transmission if it has nodes. Nodes are named by
    /// [their position in the problem](crate::Problem::nodes).
    pub fn of_entries(entries: Vec<Vec<(usize, Option<Transmission>)>>) -> Self {
        let (slots, sent): (_, Vec<Vec<_>>) =
            entries.into_iter().map(|slot| slot.into_iter().unzip()).unzip();
        let has_any = sent.iter().flatten().any(Option::is_some);
        Self { slots, sent: if has_any { sent } else { Vec::new() } }
    }

    /// One slot's [entries](Self::of_entries). Panics if there is no such slot.
    pub fn entries(&self, slot: usize) -> impl Iterator<Item = (usize, Option<Transmission>)> + Clone {
        let sent = move |at: usize| self.sent.get(slot).and_then(|sent| sent[at]);
        self.slots[slot].iter().enumerate().map(move |(at, &link)| (link, sent(at)))
    }

    /// Whether the two differ only in the order within slots.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let set = |schedule: &Self, slot| std::collections::BTreeSet::from_iter(schedule.entries(slot));
        self.period() == other.period() && (0..self.period()).all(|slot| set(self, slot) == set(other, slot))
    }

    pub(super) fn for_checker(&self) -> slotloop_check::Slots<'_> {
        slotloop_check::Slots { links: &self.slots, sent: &self.sent }
    }

    /// The number of slots before it repeats.
    pub fn period(&self) -> usize {
        self.slots.len()
    }

    /// The links in each slot. One with nodes stands once for each of its transmissions.
    pub fn slots(&self) -> &[Vec<usize>] {
        &self.slots
    }

    /// For each of the first `plants` links, the slots in which it is served, ascending.
    pub fn slots_by_plant(&self, plants: usize) -> Vec<Vec<usize>> {
        let mut served = vec![Vec::new(); plants];
        for (slot, members) in self.slots.iter().enumerate() {
            members.iter().filter(|&&plant| plant < plants).for_each(|&plant| served[plant].push(slot));
        }
        served.iter_mut().for_each(Vec::dedup);
        served
    }
}
