//! Writes down why periods have no schedule, in the form that the checker confirms.
//!
//! The search has already said no. This goes over the ground again with the checker's own steps, and
//! records the choices that the checker must not make: which counts to list, and where to split cases.

use rayon::prelude::*;
use slotloop_check::impossible::{
    self, Cases, Exclusion, LONGEST_PACKED_PERIOD, Network, Obstacle, Periods, Scope,
};

use super::lister::Lister;
use crate::Problem;
use crate::model::Classes;
use crate::settings::Deadline;

/// Each part, and the packing, get this much work in the first round, and four times as much in each later one.
const FIRST_ROUND: f64 = 2e6;
/// The work of one case for each pattern that is left.
const CASE: f64 = 100.0;
/// What a number, and a split, take in a result file.
const NUMBER_BYTES: usize = 24;
const SPLIT_BYTES: usize = 3;

pub(super) struct Prover<'a> {
    pub problem: &'a Problem,
    pub classes: &'a Classes,
    pub network: &'a Network<'a>,
    pub deadline: &'a Deadline,
    pub work_left: f64,
    pub most_bytes: usize,
}

fn bytes_of(exclusion: &Exclusion) -> usize {
    let numbers = match &exclusion.obstacle {
        Obstacle::Loss { forms, .. }
        | Obstacle::EstimationLoss { forms, .. }
        | Obstacle::Growth { forms, .. } => forms.iter().map(|form| form.entries().len()).sum(),
        Obstacle::HiddenMode
        | Obstacle::PredictionError
        | Obstacle::UnseenMode
        | Obstacle::Spectrum { .. } => 0,
    };
    // Its keys and slots take about as much as ten numbers.
    NUMBER_BYTES * (numbers + 10)
}

impl Prover<'_> {
    /// `None` unless the checker accepts each period's cases, in the work and time that there is. They are
    /// dropped once they outgrow the room, which leaves the scope of an exhaustive search.
    pub fn witness(mut self) -> Option<impossible::Witness> {
        let (network, mut bytes) = (self.network, 0);
        let mut witness = impossible::Witness::new(Scope::Counting, Vec::new());
        for period in
            network.each_period().filter(|&period| network.shortage(period, &network.needs(period)).is_none())
        {
            let (cases, exclusions) = self.refute(period)?;
            let kept = cases.lists.iter().flat_map(|list| &list.kept).map(|text| text.len() + 4);
            bytes +=
                kept.chain(exclusions.iter().map(bytes_of)).sum::<usize>() + SPLIT_BYTES * cases.splits.len();
            let own = impossible::Witness {
                periods: vec![cases],
                ..impossible::Witness::new(Scope::Cases, exclusions)
            };
            let alone = Network { periods: Periods::Only(period), ..network.clone() };
            own.holds(&alone, &|| self.deadline.has_passed()).then_some(())?;
            if bytes > self.most_bytes {
                witness = impossible::Witness::new(Scope::ExhaustiveSearch, Vec::new());
            } else {
                witness.scope = Scope::Cases;
                witness.periods.extend(own.periods);
                witness.exclusions.extend(own.exclusions);
            }
        }
        Some(witness)
    }

    fn refute(&mut self, period: usize) -> Option<(Cases, Vec<Exclusion>)> {
        let (network, deadline, leaders) = (self.network, self.deadline, self.classes.leaders());
        let (parts, plants) = (network.parts(period), self.problem.plants());
        let mut listers: Vec<_> =
            parts.par_iter().map(|part| Lister::new(part, &plants[leaders[part.class]], deadline)).collect();
        let remaining_of = |listers: &[Lister<'_>], spare| {
            Vec::from_iter(listers.iter().map(|lister| lister.remaining(spare)))
        };
        let spare_of = |listers: &[Lister<'_>]| network.spare(&parts, &remaining_of(listers, None));
        let mut limit = FIRST_ROUND.min(self.work_left / parts.len() as f64);
        let (remaining, splits) = loop {
            // First each part's least count, until the slots run short.
            while spare_of(&listers).is_some()
                && listers.par_iter_mut().map(|lister| lister.raise(limit)).reduce(|| false, |a, b| a || b)
            {
            }
            let Some(spare) = spare_of(&listers) else { break (remaining_of(&listers, None), Vec::new()) };
            if period > LONGEST_PACKED_PERIOD && listers.iter().all(Lister::is_settled) {
                return None;
            }

            // Then the patterns that the spare slots allow, and their packing.
            let mut packing_work = 0.0;
            if period <= LONGEST_PACKED_PERIOD {
                let are_listed = listers
                    .par_iter_mut()
                    .map(|lister| lister.list(spare, limit))
                    .reduce(|| true, |a, b| a && b);
                let (remaining, mut splits) = (remaining_of(&listers, spare_of(&listers)), Vec::new());
                let mut choose = |left: &[Option<usize>]| {
                    packing_work += CASE * left.iter().flatten().map(|&left| left as f64).sum::<f64>();
                    let (_, part) =
                        left.iter().zip(0..).filter_map(|(left, part)| Some(((*left)?, part))).min()?;
                    splits.push(part);
                    (packing_work < limit && !deadline.has_passed()).then_some(part)
                };
                if network.closes_every_case(&parts, &remaining, &mut choose) {
                    self.work_left -= packing_work;
                    break (remaining, splits);
                }
                if are_listed && packing_work < limit {
                    return None;
                }
            }
            let spent = packing_work + listers.iter().map(|lister| lister.work).sum::<f64>();
            if spent >= self.work_left || limit >= self.work_left || deadline.has_passed() {
                return None;
            }
            limit *= 4.0;
        };
        self.work_left -= listers.iter().map(|lister| lister.work).sum::<f64>();

        let (mut cases, mut exclusions, mut list_of) =
            (Cases { period, lists: Vec::new(), splits }, Vec::new(), Vec::new());
        for ((lister, remaining), part) in listers.into_iter().zip(&remaining).zip(&parts) {
            list_of.push(cases.lists.len());
            if let Some((list, needed)) = lister.into_proof(leaders[part.class], remaining) {
                cases.lists.push(list);
                exclusions.extend(needed);
            }
        }
        cases.splits.iter_mut().for_each(|part| *part = list_of[*part]);
        Some((cases, exclusions))
    }
}
