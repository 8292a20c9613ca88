//! Rates a loop by each link's chance of arrival, whatever routes give it.
//!
//! That is exact where losses are independent and alike in every sample. Elsewhere it is a guide, and a
//! loop whose proof then fails is [doubted](super::client::Client::distrust).

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use crate::gains::{Aim, Fit, fitted};
use crate::law::ClosedLoop;
use crate::model::{Classes, Gains, Pattern};
use crate::moments;
use crate::search::{Entry, cost_score};
use crate::settings::Deadline;
use crate::{Connection, Loss, Objective, Pid, Plant, Problem, Variant};

/// With no more loops, PIDs are tuned for every plan. With more, the gains of the nearest anchor rate it.
const FEW_LOOPS: usize = 8;
/// An anchor is tuned for the first of a pair, and serves the chances of a miss up to the second.
const ANCHORS: [[f64; 2]; 3] = [[0.03, 0.1], [0.2, 0.33], [0.45, 1.0]];

/// How one link fares in a sample in which it is served.
#[derive(Clone, Copy)]
pub(super) enum Delivery<'a> {
    Missing(f64),
    /// One try that this chain decides, with an extra loss.
    Through(&'a Loss, f64),
}

#[derive(Clone, Default)]
pub(super) struct Rating {
    /// The objective's figure, if the loop looks stable and within its limits.
    pub score: Option<f64>,
    /// The gains that gave it, if they are tuned.
    pub pids: Option<Arc<[Pid]>>,
    pub work: f64,
}

/// What has been worked out, which does not depend on who asked first.
struct Memo<Key>(Mutex<HashMap<Key, Rating>>);

impl<Key: Eq + Hash> Memo<Key> {
    fn get(&self, key: Key, deadline: &Deadline, work_out: impl FnOnce() -> Rating) -> Rating {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known().get(&key).cloned();
        found.unwrap_or_else(|| {
            let rating = work_out();
            known().extend((!deadline.has_passed()).then(|| (key, rating.clone())));
            rating
        })
    }
}

/// Shared by the loops that differ only in their nodes.
pub(super) struct Gauge<'a> {
    problem: &'a Problem,
    /// Without nodes or a phase.
    plant: Plant,
    known: Memo<(Pattern, Vec<u64>)>,
    /// By the gap between served samples, and the position in [`ANCHORS`].
    anchors: Memo<(usize, usize)>,
}

impl<'a> Gauge<'a> {
    /// One for each class among these plants, and each one's class.
    pub fn of_each<'b>(
        problem: &'a Problem,
        plants: impl Iterator<Item = &'b Plant>,
    ) -> (Vec<Self>, Vec<usize>) {
        let bare = |link: Connection| link.without_nodes().with_loss(Loss::perfect());
        let plants =
            Vec::from_iter(plants.map(|plant| plant.with_free_phase().with_links(|_, link| bare(link))));
        let classes = Classes::of(&plants);
        let gauge = |&leader: &usize| Self {
            problem,
            plant: plants[leader].clone(),
            known: Memo(Mutex::default()),
            anchors: Memo(Mutex::default()),
        };
        (classes.leaders().iter().map(gauge).collect(), classes.of_plant().to_vec())
    }

    /// `tries` has one for each sample in which a link is served, and its period counts samples. `deliveries` gives
    /// each link's under a variant's extra loss.
    pub fn rate<'b>(
        &self,
        tries: &Pattern,
        deliveries: impl Fn(f64) -> Vec<Delivery<'b>>,
        deadline: &Deadline,
    ) -> Rating {
        let losses = self.losses(&deliveries);
        let numbers =
            losses.iter().flatten().flat_map(|loss| loss.transition().as_slice().iter().chain(loss.drop()));
        self.known.get((tries.clone(), numbers.map(|number| number.to_bits()).collect()), deadline, || {
            if !self.plant.is_tuned() {
                return self.rated(&self.plant, tries, &losses, false, deadline);
            }
            let anchor = self
                .anchor(tries, &losses[0], deadline)
                .pids
                .and_then(|pids| self.plant.with_pids(pids.to_vec()));
            let (plant, is_one_of_few) =
                (anchor.as_ref().unwrap_or(&self.plant), self.problem.plants().len() <= FEW_LOOPS);
            let as_anchored = (!is_one_of_few).then(|| self.rated(plant, tries, &losses, false, deadline));
            // Gains that lie on a limit's edge break it under the least change.
            as_anchored
                .filter(|rating| rating.score.is_some() || !plant.has_specification())
                .unwrap_or_else(|| self.rated(plant, tries, &losses, true, deadline))
        })
    }

    /// For each version, each link's.
    fn losses<'b>(&self, deliveries: &impl Fn(f64) -> Vec<Delivery<'b>>) -> Vec<Vec<Loss>> {
        let loss = |delivery| match delivery {
            Delivery::Missing(miss) => Loss::independent(miss.min(1.0)).unwrap_or_else(|_| Loss::perfect()),
            Delivery::Through(chain, extra) => chain.with_extra_loss(extra),
        };
        let extras = [0.0]
            .into_iter()
            .chain(self.plant.variants().iter().map(|variant| variant.extra_loss.unwrap_or(0.0)));
        extras.map(|extra| deliveries(extra).into_iter().map(loss).collect()).collect()
    }

    /// The loop tuned for round figures near these.
    fn anchor(&self, tries: &Pattern, losses: &[Loss], deadline: &Deadline) -> Rating {
        let (links, worst) =
            (losses.len(), tries.tries().map(|(_, link)| losses[link].mean_loss()).fold(0.0, f64::max));
        let gap = 1 << (tries.period() * links / tries.count().max(1)).max(1).ilog2();
        let level = ANCHORS.iter().position(|[_, most]| worst <= *most).unwrap_or(0);
        self.anchor_at(gap, level, deadline)
    }

    /// All start from the one with the best service.
    fn anchor_at(&self, gap: usize, level: usize, deadline: &Deadline) -> Rating {
        self.anchors.get((gap, level), deadline, || {
            let links = self.plant.links().len();
            let tries = Pattern::of_tries(gap, (0..links).map(|link| (0, link)).collect());
            let losses = self.losses(&|extra| {
                vec![Delivery::Missing(ANCHORS[level][0] * (1.0 - extra) + extra * extra); links]
            });
            let first = ((gap, level) != (1, 0)).then(|| self.anchor_at(1, 0, deadline).pids).flatten();
            self.rated(
                first.and_then(|pids| self.plant.with_pids(pids.to_vec())).as_ref().unwrap_or(&self.plant),
                &tries,
                &losses,
                true,
                deadline,
            )
        })
    }

    fn rated(
        &self,
        plant: &Plant,
        tries: &Pattern,
        losses: &[Vec<Loss>],
        retunes: bool,
        deadline: &Deadline,
    ) -> Rating {
        let (kind, objective) = (self.problem.gains(), self.problem.objective());
        let (length, last) = (plant.sample_slots(), plant.useful_slots() - 1);
        let slot =
            |(sample, link)| (sample * length + if plant.goes_first(link) { 0 } else { last.min(1) }, link);
        let pattern = Pattern::of_tries(tries.period() * length, tries.tries().map(slot).collect());
        let lossy = |plant: &Plant, version: usize| {
            plant.with_phase(0).with_losses(|link, _| losses[version][link].clone())
        };
        let nominal = lossy(plant, 0);
        let pids_of = |plant: &Plant| plant.is_tuned().then(|| plant.pids().into());
        let (start, mut work) = match Gains::given(plant).filter(|_| retunes) {
            Some(gains) => (ClosedLoop::with_gains(&nominal, gains, pattern), 0.0),
            None => {
                // Gains that are designed under limits start from the cheapest without them.
                let aim = if plant.needs_design() && plant.has_specification() {
                    Objective::Cost
                } else {
                    objective
                };
                let (entry, work) = Entry::judged(&nominal, pattern, kind, aim, deadline);
                match entry {
                    Some(entry) if plant.has_specification() => (entry.closed_loop(&nominal, 0, kind), work),
                    other => {
                        return Rating { score: other.map(|entry| entry.score), pids: pids_of(plant), work };
                    }
                }
            }
        };
        let variant =
            |(index, variant): (usize, &Variant)| start.for_plant(&lossy(&plant.under(variant), index + 1));
        let versions = Vec::from_iter(
            [start.clone()].into_iter().chain(plant.variants().iter().enumerate().map(variant)),
        );
        let aim = match objective {
            _ if plant.is_tuned() && !retunes => Aim::Given,
            Objective::Feasible => Aim::Feasible,
            Objective::Decay | Objective::Cost | Objective::Slots => Aim::Rough,
        };
        let Fit { closed, meets, work: fitting } = fitted(&versions, aim, deadline);
        work += fitting;
        let score = meets.then(|| match objective {
            Objective::Feasible => 0.0,
            Objective::Decay => moments::rate_beside_limit(&closed, deadline),
            Objective::Cost | Objective::Slots => cost_score(moments::cost(&closed, deadline)),
        });
        Rating { score, pids: pids_of(&closed.plant), work }
    }
}
