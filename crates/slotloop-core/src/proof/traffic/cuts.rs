//! Looks for weights on radios and places under which the loops need more than there is.
//!
//! The best weights solve the dual of a multicommodity flow, and multiplicative weights come near to them. A cut of a
//! few nodes that count alike makes a better reason, so those are tried before and after.

use slotloop_check::Resource;
use slotloop_check::impossible::traffic::{Cut, Toll, Ways};

use crate::settings::Deadline;

/// The steps that all searches for shortest paths may look at: a few tenths of a second.
const MOST_WORK: usize = 30_000_000;
/// What pricing one cut costs besides those.
const OVERHEAD: usize = 200;
const MOST_ROUNDS: usize = 400;
/// How much the weight of the fullest resource grows in the first round. Later steps shrink with the root of the round.
const FIRST_STEP: f64 = 0.7;
/// The whole number that stands for the largest weight.
const FINEST: f64 = 65536.0;
/// Coarser ones are tried at the end, since their reason is easier to read.
const COARSE: [f64; 3] = [3.0, 10.0, 100.0];
/// So many resources are tried alone, and so many plants.
const MOST_ALONE: usize = 6;
/// The most resources in a set that count alike.
const LARGEST_SET: usize = 16;

/// Cuts that rule out every period, from the longest down. Each comes with the longest that it rules out, or `None`
/// for all. `None` if some period withstands.
pub(crate) fn find_cuts<'a>(
    ways: &'a Ways<'a>,
    deadline: &Deadline,
) -> Option<Vec<(Toll<'a>, Option<usize>)>> {
    let mut search =
        Search { ways, deadline, prices_left: (MOST_WORK / (2 * ways.size() + OVERHEAD)).max(8) };
    if let Some(toll) = search.any(None) {
        return Some(vec![(toll, None)]);
    }
    let (mut tolls, mut open) = (Vec::new(), Vec::from_iter(ways.traffic().each_period()));
    while let Some(&longest) = open.last() {
        let toll = search.any(Some(longest))?;
        open.retain(|&period| !toll.is_short(Some(period)));
        tolls.push((toll, Some(longest)));
    }
    Some(tolls)
}

struct Search<'a, 'b> {
    ways: &'a Ways<'a>,
    deadline: &'b Deadline,
    /// How many more cuts may be priced.
    prices_left: usize,
}

/// A vector over the resources has the radios of each node, and then the places.
fn cut_of(plant: Option<usize>, weights: &[f64]) -> Cut {
    let (radios, place) = weights.split_at(weights.len() - 1);
    let radios =
        radios.iter().map(|weight| weight.round() as u32).enumerate().filter(|&(_, weight)| weight > 0);
    Cut { plant, place: place[0].round() as u32, radios: radios.collect() }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn descending(values: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    order
}

impl<'a> Search<'a, '_> {
    fn resources(&self) -> usize {
        self.ways.traffic().nodes() + 1
    }

    fn offer(&self, resource: usize) -> f64 {
        let is_place = resource + 1 == self.resources();
        self.ways.traffic().offer(if is_place { Resource::Place } else { Resource::Radio(resource) }) as f64
    }

    fn priced(&mut self, cut: &Cut) -> Option<Toll<'a>> {
        self.prices_left = self.prices_left.checked_sub(1)?;
        Toll::new(self.ways, cut, &|| self.deadline.has_passed())
    }

    fn short(&mut self, cut: &Cut, period: Option<usize>) -> Option<Toll<'a>> {
        self.priced(cut).filter(|toll| toll.is_short(period))
    }

    /// Each resource that the cheapest tries of one plant, or of all, use, with a share of it. It may come several times.
    fn shares(&self, toll: &Toll<'_>, plant: Option<usize>, period: Option<usize>) -> Vec<(usize, f64)> {
        let (slots, mut shares) = (toll.slots(plant, period), Vec::new());
        let plants = plant.map_or(toll.plants(), |plant| plant..plant + 1);
        for (step, tries) in plants.flat_map(|plant| toll.cheapest_tries(plant, period)) {
            let used = step.nodes.into_iter().flatten().chain([self.resources() - 1]);
            shares.extend(used.map(|resource| (resource, tries / (slots * self.offer(resource)).max(1e-9))));
        }
        shares
    }

    fn fullness(&self, toll: &Toll<'_>, plant: Option<usize>, period: Option<usize>) -> Vec<f64> {
        let mut fullness = vec![0.0; self.resources()];
        self.shares(toll, plant, period)
            .into_iter()
            .for_each(|(resource, share)| fullness[resource] += share);
        fullness
    }

    /// About one plant if it can be, since the others are then not to blame.
    fn any(&mut self, period: Option<usize>) -> Option<Toll<'a>> {
        let even = self.priced(&cut_of(None, &vec![1.0; self.resources()]))?;
        if let Some(plant) = even.plants().find(|&plant| even.needed_by(plant, period).is_infinite()) {
            return self.short(&Cut { plant: Some(plant), ..Cut::default() }, period);
        }
        let fullest = |plant| {
            let mut shares = self.shares(&even, Some(plant), period);
            shares.sort_by_key(|share| share.0);
            let sums = shares.chunk_by(|a, b| a.0 == b.0).map(|same| same.iter().map(|share| share.1).sum());
            sums.fold(0.0, f64::max)
        };
        let fullest: Vec<_> = even.plants().map(fullest).collect();
        let alone = descending(&fullest).into_iter().take(MOST_ALONE).filter(|&plant| fullest[plant] >= 1.0);
        alone.map(Some).chain([None]).find_map(|plant| {
            let fullness = self.fullness(&even, plant, period);
            self.about(plant, &fullness, period)
        })
    }

    fn about(&mut self, plant: Option<usize>, fullness: &[f64], period: Option<usize>) -> Option<Toll<'a>> {
        let overfull: Vec<_> =
            descending(fullness).into_iter().take_while(|&at| fullness[at] >= 1.0).collect();
        overfull.first()?;
        if let Some(toll) =
            overfull.chunks(1).take(MOST_ALONE).find_map(|set| self.of_set(plant, set, period))
        {
            return Some(toll);
        }
        let (weights, found) = self.balanced(plant, period);
        let order = descending(&weights);
        let sizes = 1..=order.len().min(LARGEST_SET);
        let by_set = sizes.into_iter().find_map(|size| self.of_set(plant, &order[..size], period));
        let coarse = |top: f64| cut_of(plant, &Vec::from_iter(weights.iter().map(|weight| weight * top)));
        by_set.or_else(|| COARSE.into_iter().find_map(|top| self.short(&coarse(top), period))).or(found)
    }

    fn of_set(&mut self, plant: Option<usize>, set: &[usize], period: Option<usize>) -> Option<Toll<'a>> {
        let mut weights = vec![0.0; self.resources()];
        set.iter().for_each(|&resource| weights[resource] = 1.0);
        self.short(&cut_of(plant, &weights), period)
    }

    /// Raises the weight of what is full, until the cut is short or the mean of the routes so far fits. The weights
    /// that did best are returned, with 1 for the largest.
    fn balanced(&mut self, plant: Option<usize>, period: Option<usize>) -> (Vec<f64>, Option<Toll<'a>>) {
        let mut weights: Vec<_> = (0..self.resources()).map(|resource| 1.0 / self.offer(resource)).collect();
        let (mut total, mut best, mut found) = (vec![0.0; weights.len()], (0.0, weights.clone()), None);
        // Half of the work is kept for what comes after.
        for round in 1..=MOST_ROUNDS.min(self.prices_left / 2) {
            let top = largest(&weights);
            weights.iter_mut().for_each(|weight| *weight /= top);
            let whole: Vec<_> = weights.iter().map(|weight| weight * FINEST).collect();
            let Some(toll) = self.priced(&cut_of(plant, &whole)) else { break };
            let (fullness, excess) =
                (self.fullness(&toll, plant, period), toll.needed(period) / toll.offered(period));
            if excess > best.0 {
                best = (excess, weights.clone());
            }
            if toll.is_short(period) {
                found = Some(toll);
                break;
            }
            total.iter_mut().zip(&fullness).for_each(|(total, share)| *total += share);
            if largest(&total) <= round as f64 {
                break;
            }
            let step = FIRST_STEP / (round as f64).sqrt().min(4.0) / largest(&fullness).max(1.0);
            weights.iter_mut().zip(&fullness).for_each(|(weight, share)| *weight *= (step * share).exp());
        }
        (best.1, found)
    }
}
