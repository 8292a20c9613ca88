//! Rates a loop by each link's chance of arrival, whatever routes give it.
//!
//! That is exact where losses are independent and alike in every sample. Elsewhere it is a guide, and a
//! loop whose proof then fails is [doubted](super::client::Client::distrust).

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::model::{Classes, Pattern};
use crate::search::Entry;
use crate::settings::Deadline;
use crate::{Connection, Loss, Plant, Problem};

/// How one link fares in a sample in which it is served.
#[derive(Clone, Copy)]
pub(super) enum Delivery<'a> {
    Missing(f64),
    /// One try that this chain decides.
    Through(&'a Loss),
}

/// The objective's figure if the loop is stable, and the work of finding it.
pub(super) type Rating = (Option<f64>, f64);

/// Shared by the loops that differ only in their nodes.
pub(super) struct Gauge<'a> {
    problem: &'a Problem,
    /// Without nodes or a phase.
    plant: Plant,
    known: Mutex<HashMap<(Pattern, Vec<u64>), Rating>>,
}

impl<'a> Gauge<'a> {
    /// One for each class, and each plant's class.
    pub fn of_each(problem: &'a Problem) -> (Vec<Self>, Vec<usize>) {
        let bare = |link: Connection| link.without_nodes().with_loss(Loss::perfect());
        let plants = Vec::from_iter(
            problem.plants().iter().map(|plant| plant.with_free_phase().with_links(|_, link| bare(link))),
        );
        let classes = Classes::of(&plants);
        let gauge =
            |&leader: &usize| Self { problem, plant: plants[leader].clone(), known: Mutex::default() };
        (classes.leaders().iter().map(gauge).collect(), classes.of_plant().to_vec())
    }

    /// `tries` has one for each sample in which a link is served, and its period counts samples.
    pub fn rate(&self, tries: &Pattern, deliveries: &[Delivery<'_>], deadline: &Deadline) -> Rating {
        let bits = deliveries.iter().flat_map(|delivery| match delivery {
            Delivery::Missing(miss) => [std::slice::from_ref(miss), &[]],
            Delivery::Through(chain) => [chain.transition().as_slice(), chain.drop()],
        });
        let key = (tries.clone(), bits.flatten().map(|number| number.to_bits()).collect());
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&rating) = known().get(&key) {
            return rating;
        }
        let plant = self.plant.with_losses(|link, _| match deliveries[link] {
            Delivery::Missing(miss) => Loss::independent(miss.min(1.0)).unwrap_or_else(|_| Loss::perfect()),
            Delivery::Through(chain) => chain.clone(),
        });
        let (length, last) = (plant.sample_slots(), plant.useful_slots() - 1);
        let slot =
            |(sample, link)| (sample * length + if plant.goes_first(link) { 0 } else { last.min(1) }, link);
        let pattern = Pattern::of_tries(tries.period() * length, tries.tries().map(slot).collect());
        let rating =
            Entry::score_of(&plant, pattern, self.problem.gains(), self.problem.objective(), deadline);
        if !deadline.has_passed() {
            known().insert(key, rating);
        }
        rating
    }
}
