//! Settles one period of a small network, by going through every way to fit its loops' patterns together.
//!
//! `full`, `distinct` and `max_gap` are left out, which only allows more schedules.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::catalogue::Catalogue;
use super::failure::Failure;
use super::plans::Entry;
use super::ways::Steps;
use super::{Traffic, Work};
use crate::{Resource, Transmission};

/// Of slots times resources.
const MOST_CELLS: usize = 2048;
/// The counts that one loop's choices may hold in memory.
const MOST_COUNTS: usize = 1 << 24;
/// The work of laying out a pattern, of comparing two, and of judging one sample of a small loop.
const LAYING: f64 = 400.0;
const COMPARING: f64 = 5.0;
const JUDGING: f64 = 3e4;

/// The proof that some loops cannot share one period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    /// In slots.
    pub period: usize,
    /// By position, ascending. The others are left out.
    pub plants: Vec<usize>,
    /// The patterns that fail, but not [plainly](Catalogue::fails_plainly).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
}

/// A pattern of one loop at one phase.
pub struct Choice {
    /// The loop's place among the [catalogues](Board::catalogues).
    pub place: usize,
    /// Its number there.
    pub pattern: usize,
    /// The slot in which its first sample starts.
    pub phase: usize,
    uses: Vec<u16>,
}

/// The slots of one period, and the patterns of some loops.
pub struct Board<'a> {
    traffic: &'a Traffic<'a>,
    period: usize,
    catalogues: Vec<Catalogue<'a>>,
    /// Those that any pattern uses, ascending. A table of uses has a row of them for each slot.
    resources: Vec<Resource>,
    offsets_matter: bool,
}

fn is_within(uses: &[u16], limits: &[u16]) -> bool {
    uses.chunks(16)
        .zip(limits.chunks(16))
        .all(|(a, b)| a.iter().zip(b).fold(true, |all, (a, b)| all & (a <= b)))
}

impl<'a> Board<'a> {
    /// With no more loops, and no longer plans, the use of a resource fits into 16 bits.
    pub const MOST_PLANTS: usize = 16;

    /// For these plants, ascending. `None` if there is too much to list.
    pub fn new(traffic: &'a Traffic<'a>, period: usize, plants: &[usize], work: &Work<'_>) -> Option<Self> {
        let fits = (1..=Self::MOST_PLANTS).contains(&plants.len())
            && plants.is_sorted_by(|a, b| a < b)
            && period <= MOST_CELLS
            && traffic.each_period().any(|allowed| allowed == period);
        let steps = fits.then(|| Steps::new(traffic))?;
        let catalogue = |&plant: &usize| Catalogue::new(traffic, &steps, plant, period, work);
        let catalogues: Vec<_> = plants.iter().map(catalogue).collect::<Option<_>>()?;
        let sent = BTreeSet::from_iter(
            catalogues.iter().flat_map(|own| &own.plans).flatten().map(|entry| entry.sent),
        );
        let used = sent.into_iter().flat_map(|sent| traffic.rules.uses(sent)).chain([Resource::Place]);
        let offsets_matter = traffic.offsets_matter();
        let offsets = (0..traffic.channels()).filter(|_| offsets_matter).map(Resource::Offset);
        let used = used.filter(|resource| !matches!(resource, Resource::Offset(_))).chain(offsets);
        let resources = Vec::from_iter(BTreeSet::from_iter(used));
        (period * resources.len() <= MOST_CELLS).then_some(Self {
            traffic,
            period,
            catalogues,
            resources,
            offsets_matter,
        })
    }

    /// In slots.
    pub fn period(&self) -> usize {
        self.period
    }

    /// The periods until the channels repeat. Judging a pattern takes so many times the work.
    pub fn rounds(&self) -> usize {
        self.traffic.rules.mesh.map_or(1, |mesh| mesh.rounds(self.period))
    }

    /// As [`Traffic::offsets_matter`].
    pub fn offsets_matter(&self) -> bool {
        self.offsets_matter
    }

    /// One for each of its loops.
    pub fn catalogues(&self) -> &[Catalogue<'a>] {
        &self.catalogues
    }

    /// A pattern's tries from some phase, with the offsets that keep them on the same channels.
    pub fn entries(&self, place: usize, pattern: usize, phase: usize) -> impl Iterator<Item = Entry> {
        let channels = if self.offsets_matter { self.traffic.channels() } else { 1 };
        let shifted = move |sent: Transmission| Transmission {
            offset: (sent.offset + channels - phase % channels) % channels,
            ..sent
        };
        self.catalogues[place].entries(pattern).map(move |Entry { slot, link, sent }| Entry {
            slot: (slot + phase) % self.period,
            link,
            sent: sent.map(shifted),
        })
    }

    fn choice(&self, place: usize, pattern: usize, phase: usize) -> Choice {
        let mut uses = vec![0; self.period * self.resources.len()];
        for Entry { slot, sent, .. } in self.entries(place, pattern, phase) {
            let columns =
                self.traffic.rules.uses(sent).filter_map(|used| self.resources.binary_search(&used).ok());
            columns.for_each(|column| uses[slot * self.resources.len() + column] += 1);
        }
        Choice { place, pattern, phase, uses }
    }

    fn offers(&self) -> Vec<u16> {
        let offer = |slot: usize, resource: Resource| match self.traffic.rules.is_reserved(slot) {
            true => 0,
            false => u16::try_from(self.traffic.offer(resource)).unwrap_or(u16::MAX),
        };
        (0..self.period)
            .flat_map(|slot| self.resources.iter().map(move |&resource| offer(slot, resource)))
            .collect()
    }

    /// Of these patterns in turn, those that `keeps` keeps, at each phase. One that uses all that an earlier kept
    /// one uses is passed over, since that one fits wherever it does. `None` if the work runs out.
    pub fn choices(
        &self,
        place: usize,
        patterns: &[usize],
        keeps: &mut dyn FnMut(usize) -> Option<bool>,
        work: &Work<'_>,
    ) -> Option<Vec<Choice>> {
        let member = &self.traffic.plants[self.catalogues[place].plant].member;
        let phases = member.phase.map_or(0..member.looped.sample_slots, |phase| phase..phase + 1);
        let (mut kept, offers) = (Vec::<Choice>::new(), self.offers());
        for &pattern in patterns {
            let choice = self.choice(place, pattern, 0);
            let leaner = kept.iter().rev().position(|other| is_within(&other.uses, &choice.uses));
            work.spend(LAYING + offers.len() as f64 + COMPARING * leaner.unwrap_or(kept.len()) as f64)?;
            if leaner.is_none() && keeps(pattern)? {
                kept.push(choice);
                (kept.len() * phases.len() * offers.len() <= MOST_COUNTS).then_some(())?;
            }
        }
        work.spend(LAYING * (kept.len() * phases.len()) as f64)?;
        let placed =
            kept.iter().flat_map(|own| phases.clone().map(|phase| self.choice(place, own.pattern, phase)));
        Some(placed.filter(|choice| is_within(&choice.uses, &offers)).collect())
    }

    /// The leanest choices of each loop that are not proved to fail. `fails` is asked once about each
    /// [representative](Catalogue::representative) that does not fail plainly, and must have a proof for a yes.
    pub fn survivors(
        &self,
        fails: &mut dyn FnMut(&Catalogue<'_>, usize) -> bool,
        work: &Work<'_>,
    ) -> Option<Vec<Vec<Choice>>> {
        let of_loop = |(place, catalogue): (usize, &Catalogue<'_>)| {
            let (mut known, mut patterns) = (HashMap::new(), Vec::from_iter(catalogue.patterns()));
            patterns.sort_by_cached_key(|&pattern| catalogue.entries(pattern).count());
            let samples = self.period / self.traffic.plants[catalogue.plant].sample_slots();
            let mut keeps = |pattern: usize| {
                let pattern = catalogue.representative(pattern);
                if let Some(&is_kept) = known.get(&pattern) {
                    return Some(is_kept);
                }
                work.spend(JUDGING * (samples.isqrt() * self.rounds()) as f64)?;
                let is_kept = !catalogue.fails_plainly(pattern) && !fails(catalogue, pattern);
                known.insert(pattern, is_kept);
                Some(is_kept)
            };
            self.choices(place, &patterns, &mut keeps, work)
        };
        self.catalogues.iter().enumerate().map(of_loop).collect()
    }

    /// Shows `visit` the choices that fit together, for one loop more each time. Where it says no, the last
    /// loop's later choices are passed over as well. `None` if the work runs out.
    pub fn fit<'c>(
        &self,
        choices: &'c [Vec<Choice>],
        visit: &mut dyn FnMut(&[&'c Choice]) -> bool,
        work: &Work<'_>,
    ) -> Option<()> {
        let mut lists = Vec::from_iter(choices.iter().map(Vec::as_slice));
        lists.sort_by_key(|list| list.len());
        fit_rest(&lists, &self.offers(), &mut Vec::new(), visit, work)
    }

    /// Whether one choice of each loop fits; `None` if the work runs out.
    pub fn can_fit(&self, choices: &[Vec<Choice>], work: &Work<'_>) -> Option<bool> {
        let leanest = |own: &Vec<Choice>| {
            own.iter().map(|choice| self.catalogues[choice.place].entries(choice.pattern).count()).min()
        };
        if choices
            .iter()
            .map(leanest)
            .sum::<Option<usize>>()
            .is_none_or(|tries| tries > self.traffic.places(self.period))
        {
            return Some(false);
        }
        let mut is_found = false;
        let mut visit = |chosen: &[&Choice]| {
            is_found |= chosen.len() == choices.len();
            !is_found
        };
        self.fit(choices, &mut visit, work).map(|()| is_found)
    }
}

fn fit_rest<'c>(
    lists: &[&'c [Choice]],
    left: &[u16],
    chosen: &mut Vec<&'c Choice>,
    visit: &mut dyn FnMut(&[&'c Choice]) -> bool,
    work: &Work<'_>,
) -> Option<()> {
    let [list, rest @ ..] = lists else { return Some(()) };
    for (index, choice) in list.iter().enumerate().filter(|(_, choice)| is_within(&choice.uses, left)) {
        work.spend(LAYING)?;
        chosen.push(choice);
        let goes_on = visit(chosen);
        if goes_on && !rest.is_empty() {
            let left: Vec<_> = left.iter().zip(&choice.uses).map(|(left, used)| left - used).collect();
            fit_rest(rest, &left, chosen, visit, work)?;
        }
        chosen.pop();
        if !goes_on {
            return work.spend(COMPARING * index as f64);
        }
    }
    work.spend(COMPARING * list.len() as f64)
}

impl Listing {
    pub(super) fn holds(&self, traffic: &Traffic<'_>, work: &Work<'_>) -> Option<()> {
        let (board, mut failed) = (Board::new(traffic, self.period, &self.plants, work)?, BTreeSet::new());
        for failure in &self.failures {
            let catalogue = board.catalogues.iter().find(|catalogue| catalogue.plant == failure.plant)?;
            catalogue.trial(failure.pattern)?.fails_by(failure, work.stop).then_some(())?;
            failed.insert((failure.plant, failure.pattern));
        }
        let survivors =
            board.survivors(&mut |catalogue, pattern| failed.contains(&(catalogue.plant, pattern)), work)?;
        (!board.can_fit(&survivors, work)?).then_some(())
    }
}
