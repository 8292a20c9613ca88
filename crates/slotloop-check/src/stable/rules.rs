//! What a schedule must keep to: what each slot offers, what each entry uses, and the rules on top.

use std::collections::HashMap;

use super::mesh::{Mesh, Transmission};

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
    /// The nodes, if any link has them.
    pub mesh: Option<&'a Mesh>,
}

/// The entries of each slot.
#[derive(Clone, Copy, Debug)]
pub struct Slots<'a> {
    /// The link of each.
    pub links: &'a [Vec<usize>],
    /// Beside those, the transmission of each that has one. It may be empty where none has.
    pub sent: &'a [Vec<Option<Transmission>>],
}

type Entry = (usize, Option<Transmission>);

impl Slots<'_> {
    fn entries(&self, slot: usize) -> impl Iterator<Item = Entry> + Clone {
        let sent = move |at: usize| *self.sent.get(slot)?.get(at)?;
        self.links[slot].iter().enumerate().map(move |(at, &link)| (link, sent(at)))
    }
}

/// Something of which a slot has only so much.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    /// Room for one entry.
    Place,
    /// A radio of this node.
    Radio(usize),
    /// This channel offset.
    Offset(usize),
}

/// The first rule that a schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum Breach {
    /// The slot names a link that does not exist.
    NoSuchLink { slot: usize, link: usize },
    /// The slot lists an entry of the link twice.
    Twice { slot: usize, link: usize },
    /// The slot's entry at this position is no transmission that its link may make.
    NoSuchHop { slot: usize, entry: usize },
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
            Resource::Place => self.capacity.min(
                self.mesh
                    .map_or(self.links, |mesh| self.links * mesh.radios.len().pow(2) * mesh.channels.max(1)),
            ),
            Resource::Radio(node) => self.mesh.and_then(|mesh| mesh.radios.get(node).copied()).unwrap_or(0),
            Resource::Offset(offset) => usize::from(self.mesh.is_some_and(|mesh| offset < mesh.channels)),
        }
    }

    /// What an entry with this transmission, or with none, uses: one of each.
    pub fn uses(&self, sent: Option<Transmission>) -> impl Iterator<Item = Resource> {
        let has_channels = self.mesh.is_some_and(|mesh| mesh.channels > 0);
        let radios = sent.into_iter().flat_map(|sent| [sent.sender, sent.receiver].map(Resource::Radio));
        let offset =
            sent.filter(|sent| has_channels || sent.offset > 0).map(|sent| Resource::Offset(sent.offset));
        std::iter::once(Resource::Place).chain(radios).chain(offset)
    }

    pub(crate) fn is_reserved(&self, slot: usize) -> bool {
        self.reserved.binary_search(&slot).is_ok()
    }

    /// For each link, the slots in which it is served. With nodes, that is when its last node listens.
    ///
    /// # Errors
    /// If a slot has an entry that the network does not have, or one twice.
    pub fn slots_by_link(&self, slots: Slots<'_>) -> Result<Vec<Vec<usize>>, Breach> {
        let (mut served, mut sorted) = (vec![Vec::new(); self.links], Vec::new());
        for slot in 0..slots.links.len() {
            for (entry, (link, sent)) in slots.entries(slot).enumerate() {
                let own = served.get_mut(link).ok_or(Breach::NoSuchLink { slot, link })?;
                let serves = match (self.mesh.filter(|mesh| mesh.paths[link].is_some()), sent) {
                    (None, None) => true,
                    (Some(mesh), Some(sent)) if mesh.chain_of(link, sent).is_some() => {
                        mesh.reaches_end(link, sent)
                    }
                    _ => return Err(Breach::NoSuchHop { slot, entry }),
                };
                own.extend((serves && own.last() != Some(&slot)).then_some(slot));
            }
            sorted.clear();
            sorted.extend(slots.entries(slot));
            sorted.sort_unstable();
            if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Breach::Twice { slot, link: pair[0].0 });
            }
        }
        Ok(served)
    }

    /// Holds the links in each slot against every rule, and against each link's `max_gap`.
    ///
    /// # Errors
    /// The first rule that they break.
    pub fn judge(&self, slots: Slots<'_>, max_gap: impl Fn(usize) -> Option<usize>) -> Result<(), Breach> {
        let (served, period) = (self.slots_by_link(slots)?, slots.links.len());
        if let Some(&slot) = self.reserved.last().filter(|&&slot| slot >= period) {
            return Err(Breach::ReservedOutside { slot });
        }
        let mut first_use = HashMap::new();
        for slot in 0..period {
            self.judge_slot(slot, slots)?;
            if self.distinct && !self.is_reserved(slot) {
                let mut set = Vec::from_iter(slots.entries(slot));
                set.sort_unstable();
                if let Some(first) = first_use.insert(set, slot) {
                    return Err(Breach::Alike { first, second: slot });
                }
            }
        }
        for (link, max_gap) in (0..self.links).filter_map(|link| Some((link, max_gap(link)?))) {
            let gap = longest_gap(&served[link], period);
            if gap.is_none_or(|gap| gap > max_gap) {
                return Err(Breach::Gap { link, gap, max_gap });
            }
        }
        Ok(())
    }

    fn judge_slot(&self, slot: usize, slots: Slots<'_>) -> Result<(), Breach> {
        let links = &slots.links[slot];
        if self.is_reserved(slot) {
            return if links.is_empty() { Ok(()) } else { Err(Breach::ReservedUsed { slot }) };
        }
        let mut used: Vec<_> = slots.entries(slot).flat_map(|(_, sent)| self.uses(sent)).collect();
        used.sort_unstable();
        match used.chunk_by(|a, b| a == b).find(|same| same.len() > self.offer(same[0])) {
            Some(same) => Err(Breach::Overused { slot, resource: same[0] }),
            None if self.full && links.len() < self.capacity => Err(Breach::NotFull { slot }),
            None => Ok(()),
        }
    }
}
