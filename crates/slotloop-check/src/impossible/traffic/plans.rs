//! Every set of transmissions that can matter in one sample of a loop.
//!
//! Take any schedule. Strike the transmissions that do not count, and then those that lie on no path which is in the
//! order of time and meets no group twice. A packet that arrives does so over such a path. And every measurement
//! that is left still comes before every input that is left. So the same packets arrive, with losses or without, and
//! the loop is the same. What is left is a *plan*, and uses no more of anything.

use super::ways::{Graph, Step, Steps};
use super::{Traffic, Work};
use crate::stable::law::Body;
use crate::{Resource, Transmission};

/// A link with more hops to choose from, or a sample with more possible entries, has far too many plans.
const MOST_STEPS: usize = 64;
const MOST_CANDIDATES: usize = 128;
/// Of one plan. It bounds the recursion, and every count of a resource.
const MOST_ENTRIES: usize = 64;
/// Of one loop: its plans, with their beginnings, and also its patterns.
pub(super) const MOST_PLANS: usize = 300_000;
/// The work of trying one more entry.
const EXTENDING: f64 = 30.0;

/// One try, in a pattern whose first sample starts in slot 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// Counted from that one.
    pub slot: usize,
    /// By its position in the loop.
    pub link: usize,
    /// `None` for a link without nodes. Its offset is 0 unless [offsets matter](Traffic::offsets_matter).
    pub sent: Option<Transmission>,
}

#[derive(Clone, Copy)]
struct Candidate {
    entry: Entry,
    step: Step,
    /// The groups at the ends of its link.
    ends: [usize; 2],
    /// Whether it carries an input, where that decides what counts.
    acts: bool,
}

impl Candidate {
    /// Whether a path can take that one after this one, without turning back.
    fn leads_to(&self, next: &Self) -> bool {
        self.entry.link == next.entry.link
            && self.entry.slot < next.entry.slot
            && self.step.groups[1] == next.step.groups[0]
            && self.step.groups[0] != next.step.groups[1]
    }
}

impl Traffic<'_> {
    /// Whether some hop differs from channel to channel. If none does, a slot's entries may take their offsets in any order.
    pub fn offsets_matter(&self) -> bool {
        self.rules.mesh.is_some_and(|mesh| mesh.chains.iter().any(|chain| chain.drops.len() > 1))
    }
}

/// In the order of time. Hops that never deliver stay, since they decide whether a `hold` link holds anything.
fn candidates(traffic: &Traffic<'_>, steps: &Steps<'_>, plant: usize) -> Option<Vec<Candidate>> {
    let (looped, window) = (&traffic.plants[plant].member.looped, traffic.window(plant));
    let is_ordered = matches!(looped.body, Body::Plant(_)) && looped.sample_slots > 1;
    let (offsets, mut all) = (if traffic.offsets_matter() { traffic.channels() } else { 1 }, Vec::new());
    for link in 0..looped.links.len() {
        let (ends, own) = steps.of(plant, link);
        let own = Some(own.as_deref().unwrap_or(steps.all())).filter(|own| own.len() <= MOST_STEPS)?;
        let own = own.iter().filter(|step| step.groups[0] != ends[1] && step.groups[1] != ends[0]);
        let hops = |avoided: usize, from: usize, to: usize| {
            let graph = Graph::new(own.clone().filter(|step| !step.groups.contains(&avoided)), 0);
            let distance = if from == to { 0.0 } else { graph.tree(from, |_| 1.0).distance(to) };
            distance.min(window as f64) as usize
        };
        for &step in own.clone() {
            let [from, to] = step.groups;
            for slot in hops(to, ends[0], from)..window - hops(from, to, ends[1]) {
                for offset in 0..if step.nodes.is_some() { offsets } else { 1 } {
                    let sent = step.nodes.map(|[sender, receiver]| Transmission { sender, receiver, offset });
                    let acts = is_ordered && !looped.links[link].inputs.is_empty();
                    all.push(Candidate { entry: Entry { slot, link, sent }, step, ends, acts });
                }
                (all.len() <= MOST_CANDIDATES).then_some(())?;
            }
        }
    }
    all.sort_unstable_by_key(|candidate| candidate.entry);
    Some(all)
}

struct Walk<'a> {
    traffic: &'a Traffic<'a>,
    work: &'a Work<'a>,
    candidates: &'a [Candidate],
    offsets_matter: bool,
    chosen: Vec<&'a Candidate>,
    plans: Vec<Vec<Entry>>,
    visits: usize,
}

impl Walk<'_> {
    fn can_add(&self, next: &Candidate) -> bool {
        let beside = self.chosen.iter().filter(|other| other.entry.slot == next.entry.slot);
        let is_free = |resource: Resource| {
            let users = beside.clone().filter(|other| other.step.uses().any(|used| used == resource));
            users.count() < self.traffic.offer(resource)
        };
        let offset_of = |candidate: &Candidate| candidate.entry.sent.map(|sent| sent.offset);
        let is_in_order =
            |other: &&Candidate| other.acts == next.acts || (next.acts && other.entry.slot < next.entry.slot);
        (next.step.groups[0] == next.ends[0] || self.chosen.iter().any(|other| other.leads_to(next)))
            && self.chosen.iter().all(is_in_order)
            && next.step.uses().all(is_free)
            && !(self.offsets_matter
                && next.entry.sent.is_some()
                && beside.clone().any(|other| offset_of(other) == offset_of(next)))
    }

    fn extend(&mut self, first: usize) -> Option<()> {
        self.visits += 1;
        (self.visits <= MOST_PLANS && self.chosen.len() <= MOST_ENTRIES).then_some(())?;
        self.work.spend(EXTENDING * (self.candidates.len() - first + self.chosen.len()) as f64)?;
        let leads_on = |one: &&Candidate| {
            one.step.groups[1] == one.ends[1] || self.chosen.iter().any(|next| one.leads_to(next))
        };
        if self.chosen.iter().all(leads_on) {
            self.plans.push(self.chosen.iter().map(|candidate| candidate.entry).collect());
        }
        for (index, next) in self.candidates.iter().enumerate().skip(first) {
            if self.can_add(next) {
                // Entries that differ only in their offsets may stand side by side.
                let repeats =
                    self.traffic.channels() > 1 && !self.offsets_matter && next.entry.sent.is_some();
                self.chosen.push(next);
                self.extend(index + usize::from(!repeats))?;
                self.chosen.pop();
            }
        }
        Some(())
    }
}

/// The first is empty. `None` if there are too many.
pub(super) fn plans_of(
    traffic: &Traffic<'_>,
    steps: &Steps<'_>,
    plant: usize,
    work: &Work<'_>,
) -> Option<Vec<Vec<Entry>>> {
    let (candidates, offsets_matter) = (&candidates(traffic, steps, plant)?, traffic.offsets_matter());
    let mut walk =
        Walk { traffic, work, candidates, offsets_matter, chosen: Vec::new(), plans: Vec::new(), visits: 0 };
    walk.extend(0).map(|()| walk.plans)
}
