//! What a schedule must keep to: what each slot offers, what each entry uses, and the rules on top.

use std::collections::HashMap;

/// What a schedule must keep to.
#[derive(Clone, Copy, Debug)]
pub struct Rules<'a> {
    /// The most links in one slot.
    pub capacity: usize,
    /// The links of all plants.
    pub links: usize,
    /// Whether each slot that is not reserved must hold exactly `capacity` links.
    pub full: bool,
    /// Whether the slots that are not reserved must hold different sets of links.
    pub distinct: bool,
    /// The slots that hold nothing, ascending.
    pub reserved: &'a [usize],
}

/// Something of which a slot has only so much.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    /// Room for one entry.
    Place,
}

/// The first rule that a schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum Breach {
    /// The slot names a link that does not exist.
    NoSuchLink { slot: usize, link: usize },
    /// The slot lists the link twice.
    Twice { slot: usize, link: usize },
    /// This reserved slot lies outside the period.
    ReservedOutside { slot: usize },
    /// This reserved slot holds an entry.
    ReservedUsed { slot: usize },
    /// The slot's entries use more of the resource than it offers.
    Overused { slot: usize, resource: Resource },
    /// The slot has a place free.
    NotFull { slot: usize },
    /// These slots hold the same entries.
    Alike { first: usize, second: usize },
    /// The link waits for this many slots, or for ever, which is past its `max_gap`.
    Gap { link: usize, gap: Option<usize>, max_gap: usize },
}

/// The longest distance from one of these ascending slots to the next, around the period.
pub(crate) fn longest_gap(slots: &[usize], period: usize) -> Option<usize> {
    let around = slots.first()? + period;
    slots.iter().skip(1).chain([&around]).zip(slots).map(|(next, slot)| next - slot).max()
}

impl Rules<'_> {
    /// What a slot offers unless it is reserved. It is never more than could be used, so it is safe to count with.
    pub fn offer(&self, resource: Resource) -> usize {
        match resource {
            Resource::Place => self.capacity.min(self.links),
        }
    }

    /// What an entry for this link uses, one of each.
    fn uses(&self, _link: usize) -> impl Iterator<Item = Resource> {
        std::iter::once(Resource::Place)
    }

    pub(crate) fn is_reserved(&self, slot: usize) -> bool {
        self.reserved.binary_search(&slot).is_ok()
    }

    /// For each link, the slots in which it is served.
    ///
    /// # Errors
    /// If a slot names a link that does not exist, or one twice.
    pub fn slots_by_link(&self, slots: &[Vec<usize>]) -> Result<Vec<Vec<usize>>, Breach> {
        let mut served = vec![Vec::new(); self.links];
        for (slot, &link) in
            slots.iter().enumerate().flat_map(|(slot, links)| links.iter().map(move |link| (slot, link)))
        {
            let own = served.get_mut(link).ok_or(Breach::NoSuchLink { slot, link })?;
            if own.last() == Some(&slot) {
                return Err(Breach::Twice { slot, link });
            }
            own.push(slot);
        }
        Ok(served)
    }

    /// Holds the links in each slot against every rule, and against each link's `max_gap`.
    ///
    /// # Errors
    /// The first rule that they break.
    pub fn judge(
        &self,
        slots: &[Vec<usize>],
        max_gap: impl Fn(usize) -> Option<usize>,
    ) -> Result<(), Breach> {
        let served = self.slots_by_link(slots)?;
        if let Some(&slot) = self.reserved.last().filter(|&&slot| slot >= slots.len()) {
            return Err(Breach::ReservedOutside { slot });
        }
        let mut first_use = HashMap::new();
        for (slot, links) in slots.iter().enumerate() {
            self.judge_slot(slot, links)?;
            if self.distinct && !self.is_reserved(slot) {
                let mut set = links.clone();
                set.sort_unstable();
                if let Some(first) = first_use.insert(set, slot) {
                    return Err(Breach::Alike { first, second: slot });
                }
            }
        }
        for (link, max_gap) in (0..self.links).filter_map(|link| Some((link, max_gap(link)?))) {
            let gap = longest_gap(&served[link], slots.len());
            if gap.is_none_or(|gap| gap > max_gap) {
                return Err(Breach::Gap { link, gap, max_gap });
            }
        }
        Ok(())
    }

    fn judge_slot(&self, slot: usize, links: &[usize]) -> Result<(), Breach> {
        if self.is_reserved(slot) {
            return if links.is_empty() { Ok(()) } else { Err(Breach::ReservedUsed { slot }) };
        }
        let mut used: Vec<_> = links.iter().flat_map(|&link| self.uses(link)).collect();
        used.sort_unstable();
        match used.chunk_by(|a, b| a == b).find(|same| same.len() > self.offer(same[0])) {
            Some(same) => Err(Breach::Overused { slot, resource: same[0] }),
            None if self.full && links.len() < self.capacity => Err(Breach::NotFull { slot }),
            None => Ok(()),
        }
    }
}
