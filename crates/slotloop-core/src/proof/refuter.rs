//! Settles one period by going through every pattern: first each plant's true least count, and then an
//! exact packing of the few patterns that the spare slots still allow.
//!
//! It takes the checker's own steps, and records the choices that the checker must not make: which counts
//! to list, and where to split cases. So a no comes with its witness.

use rayon::prelude::*;
use slotloop_check::impossible::{Cases, LONGEST_PACKED_PERIOD, Network, OpenCase, Part, Remaining, Side};

use super::lister::{Lister, Listing};
use super::needs::Needs;
use super::refutation::{Ground, Refutation};
use super::witness::Premises;
use crate::model::Pattern;

/// With more parts, the tables of all would take far more memory than the search.
const FEW_PARTS: usize = 100;
/// The work of round 0 on each part, and on the packing, which settles most networks of a few plants.
const LISTING: f64 = 4e5;
const PACKING: f64 = 4e6;
/// Round 0 has the most counts to go through, so its listing gets this much more.
const FIRST_EFFORT: f64 = 2.0;
/// The work of one case for each pattern that is left.
const CASE: f64 = 100.0;

/// A schedule: each plant's tries, and the slot in which its first sample starts.
pub(crate) type Plan = Vec<(Pattern, usize)>;

/// What one round showed.
pub(crate) enum Ruling {
    Refuted(Refutation),
    /// It keeps the rules, and every loop in it looks stable.
    Candidate(Plan),
    /// The only packings need a pattern that can be proved neither stable nor unstable.
    Doubtful,
    OutOfWork,
}

/// What the search knows of stable patterns. It spares work and finds candidates, but no proof rests on it.
pub(crate) trait Ratings {
    /// The lowest count with which the class was found stable.
    fn leanest(&self, class: usize) -> Option<usize>;
    /// Of the whole loop, which it then remembers, or of an observer's half. The pattern's first sample starts in slot 0.
    fn looks_stable(&mut self, class: usize, side: Option<Side>, pattern: &Pattern) -> bool;
}

/// Carries what is proved about one period from round to round. It is good for one set of bounds.
#[derive(Default)]
pub(crate) struct Refuter {
    /// One for each part, with its class.
    listings: Vec<(usize, Listing)>,
    /// The classes that have a pattern which can be proved neither stable nor unstable.
    pub doubtful: Vec<usize>,
    /// Roughly the nanoseconds spent so far.
    pub work: f64,
}

/// What the steps of one round share.
#[derive(Clone, Copy)]
struct Round<'a> {
    premises: Premises<'a>,
    network: &'a Network<'a>,
    parts: &'a [Part<'a>],
    effort: f64,
}

/// How a packing ended.
enum Packed {
    /// With the part that each case was split on.
    Closed(Vec<usize>),
    Whole(OpenCase),
    Unfinished,
}

impl Refuter {
    /// What each class is proved to need so far.
    pub fn needs(&self, premises: Premises<'_>, period: usize) -> Needs {
        let mut needs = Needs::new(premises.problem, premises.bounds, period);
        for parts in self.listings.chunk_by(|a, b| a.0 == b.0) {
            let links = premises.leader(parts[0].0).links().len();
            let listed: Option<usize> = parts.iter().map(|(_, listing)| listing.least()).sum();
            let needed = &mut needs.needed[parts[0].0];
            *needed = listed.unwrap_or(links * period + 1).max(*needed);
        }
        needs
    }

    /// One round, with this many times the work of round 0.
    pub fn refute(
        &mut self,
        premises: Premises<'_>,
        period: usize,
        effort: f64,
        ratings: &mut impl Ratings,
    ) -> Ruling {
        if let Some(refutation) = Refutation::by_bounds(premises, period) {
            return Ruling::Refuted(refutation);
        }
        let Some(network) = premises.network() else { return Ruling::OutOfWork };
        let parts = network.parts(period);
        if self.listings.is_empty() {
            self.listings = parts.iter().map(|part| (part.class, Listing::new(part))).collect();
        }
        let round = Round { premises, network: &network, parts: &parts, effort };
        let remaining = self.list(round, ratings);
        let case = match self.pack(round, &remaining) {
            Packed::Closed(splits) => return Ruling::Refuted(self.refutation(round, &remaining, splits)),
            Packed::Unfinished => {
                self.share_leanest(&parts, ratings);
                return Ruling::OutOfWork;
            }
            Packed::Whole(case) => case,
        };
        let mut looks_stable = |part: &Part<'_>, pattern: &slotloop_check::Pattern| {
            let from_phase = Pattern::from(pattern).rotated(period - pattern.phase);
            ratings.looks_stable(part.class, part.side, &from_phase)
        };
        if case.iter().all(|(part, pattern)| looks_stable(&parts[*part], pattern)) {
            return Ruling::Candidate(plan_of(&network, &parts, case));
        }
        let mut stable = remaining.clone();
        for (part, own) in parts.iter().zip(&mut stable) {
            own.patterns.retain(|pattern| !premises.deadline.has_passed() && looks_stable(part, pattern));
        }
        match self.pack(round, &stable) {
            Packed::Whole(case) => Ruling::Candidate(plan_of(&network, &parts, case)),
            Packed::Closed(_) if !premises.deadline.has_passed() => {
                let has_doubts = |&part: &usize| stable[part].patterns.len() < remaining[part].patterns.len();
                self.doubtful = (0..parts.len()).filter(has_doubts).map(|part| parts[part].class).collect();
                Ruling::Doubtful
            }
            Packed::Closed(_) | Packed::Unfinished => Ruling::OutOfWork,
        }
    }

    /// Raises each part's least count until the slots run short, and then lists what the spare ones allow.
    fn list(&mut self, round: Round<'_>, ratings: &impl Ratings) -> Vec<Remaining> {
        let Round { premises, network, parts, effort } = round;
        let work = LISTING * effort.max(FIRST_EFFORT);
        let mut listers: Vec<_> = (parts.iter().zip(&mut self.listings))
            .map(|(part, (class, listing))| {
                let leanest = ratings.leanest(*class).filter(|_| part.side.is_none());
                Lister::new(part, premises.leader(*class), listing, leanest, work, premises.deadline)
            })
            .collect();
        let remaining_of = |listers: &[Lister<'_>], spare| {
            Vec::from_iter(listers.iter().map(|lister| lister.remaining(spare)))
        };
        let spare_of = |listers: &[Lister<'_>]| network.spare(parts, &remaining_of(listers, None));
        let raise = |lister: &mut Lister<'_>| {
            let has_risen = lister.raise();
            if parts.len() > FEW_PARTS {
                lister.rest();
            }
            has_risen
        };
        while spare_of(&listers).is_some()
            && listers.par_iter_mut().map(raise).reduce(|| false, |a, b| a || b)
        {}
        if let Some(spare) = spare_of(&listers).filter(|_| parts[0].period <= LONGEST_PACKED_PERIOD) {
            listers.par_iter_mut().for_each(|lister| lister.list(spare));
        }
        self.work += listers.iter().map(|lister| lister.work).sum::<f64>();
        remaining_of(&listers, spare_of(&listers))
    }

    /// A walk meets the few lean patterns of a tight network long before annealing would.
    fn share_leanest(&mut self, parts: &[Part<'_>], ratings: &mut impl Ratings) {
        for ((class, listing), _) in
            self.listings.iter_mut().zip(parts).filter(|(_, part)| part.side.is_none())
        {
            if let Some(pattern) = listing.leanest_met.take() {
                ratings.looks_stable(*class, None, &pattern);
            }
        }
    }

    fn refutation(&mut self, round: Round<'_>, remaining: &[Remaining], splits: Vec<usize>) -> Refutation {
        let Round { premises, parts, .. } = round;
        let period = parts[0].period;
        let needs = self.needs(premises, period);
        let ground = match needs.shortage(premises.problem, premises.classes) {
            Some(shortage) => Ground::Shortage(needs, shortage),
            None => Ground::NoFit(needs),
        };
        let (mut lists, mut exclusions, mut list_of) = (Vec::new(), Vec::new(), Vec::new());
        for (((class, listing), remaining), part) in self.listings.drain(..).zip(remaining).zip(parts) {
            list_of.push(lists.len());
            if let Some((list, needed)) =
                listing.into_proof(part, premises.classes.leaders()[class], remaining)
            {
                lists.push(list);
                exclusions.extend(needed);
            }
        }
        let cases = Cases { period, lists, splits: splits.into_iter().map(|part| list_of[part]).collect() };
        Refutation { ground, cases: vec![cases], exclusions, work: self.work }
    }

    /// Splits each case on the part with the fewest patterns left, as far as the round's work allows.
    fn pack(&mut self, round: Round<'_>, remaining: &[Remaining]) -> Packed {
        let Round { premises, network, parts, effort } = round;
        let (end, mut splits, mut is_cut_off) = (self.work + PACKING * effort, Vec::new(), false);
        let mut choose = |left: &[Option<usize>]| {
            self.work += CASE * left.iter().flatten().map(|&left| left as f64).sum::<f64>();
            let (_, part) = left.iter().zip(0..).filter_map(|(left, part)| Some(((*left)?, part))).min()?;
            splits.push(part);
            is_cut_off = self.work >= end || premises.deadline.has_passed();
            (!is_cut_off).then_some(part)
        };
        let Some(case) = network.open_case(parts, remaining, &mut choose) else {
            return Packed::Closed(splits);
        };
        let links: usize = case.iter().map(|(part, _)| parts[*part].links.len()).sum();
        if links == network.rules.links && !is_cut_off { Packed::Whole(case) } else { Packed::Unfinished }
    }
}

/// Deals each part's patterns out among the twins of its class.
fn plan_of(network: &Network<'_>, parts: &[Part<'_>], mut case: OpenCase) -> Plan {
    let of_plant = |&class: &usize| {
        let (mut tries, mut phase) = (Vec::new(), 0);
        for part in (0..parts.len()).filter(|&part| parts[part].class == class) {
            let (_, pattern) =
                case.swap_remove(case.iter().position(|own| own.0 == part).expect("every copy is placed"));
            tries.extend(Pattern::from(&pattern).tries());
            phase = pattern.phase;
        }
        (Pattern::of_tries(parts[0].period, tries), phase)
    };
    network.class_of.iter().map(of_plant).collect()
}
