//! Puts on a loop's menu the plans near the one that suits the present prices best.

use std::collections::HashMap;
use std::sync::Arc;

use super::balance::Worth;
use super::cadence::Cadence;
use super::client::{Client, Plan};
use super::graph::MOST_TRIES;
use super::paths::Path;
use super::ways::{Offer, Way};
use crate::settings::Deadline;

/// The chances of a miss that are tried on all links alike, to find where to start.
const LEVELS: [f64; 12] = [0.999, 0.5, 0.35, 0.22, 0.13, 0.07, 0.03, 0.01, 3e-3, 5e-4, 5e-5, 0.0];
/// The plans that a menu keeps for each of its two orders.
const KEPT: usize = 24;
/// A length of sample is looked at again while its best plan is within this factor of the best of all.
const RIVALRY: f64 = 1.3;
const FEW_PLANS: usize = 300;

/// For each link the position of its way, and last that of the count of samples.
type Point = Vec<usize>;

/// One round of the search.
pub(super) struct Market<'a> {
    pub offer: Offer<'a>,
    pub worth: Worth,
    /// By resource, in the units of the worth.
    pub prices: &'a [f64],
    /// For each loop, beyond finding where to start.
    pub work: f64,
    /// Whether the loops are so few that one with few plans can have them all.
    pub is_thorough: bool,
    pub deadline: &'a Deadline,
}

struct Walk<'a, 'b> {
    market: &'a Market<'a>,
    client: &'a mut Client<'b>,
    cadence: usize,
    ways: Vec<Vec<Arc<Way>>>,
    counts: Vec<usize>,
    /// The worth and price together; infinite where there is no plan.
    totals: HashMap<Point, f64>,
    best: Option<(Point, f64)>,
    work: f64,
}

impl Market<'_> {
    /// With `survey`, plans far from the best so far are rated too.
    pub fn extend_menu(&self, client: &mut Client<'_>, survey: bool) {
        let total = |plan: &&Arc<Plan>| self.worth.of_plan(plan) + plan.price(self.prices);
        let cadences = client.cadences.len();
        for cadence in 0..cadences {
            let best_of = |client: &Client<'_>, is_meant: &dyn Fn(usize) -> bool| {
                client
                    .menu
                    .iter()
                    .filter(|plan| is_meant(plan.cadence))
                    .min_by(|a, b| total(a).total_cmp(&total(b)))
                    .cloned()
            };
            let (start, best) = (best_of(client, &|own| own == cadence), best_of(client, &|_| true));
            if !survey
                && best.is_some_and(|best| {
                    start.as_ref().is_none_or(|start| total(&start) > RIVALRY * total(&&best))
                })
            {
                continue;
            }
            let own = &client.cadences[cadence];
            let ways = Vec::from_iter(
                own.rooms
                    .iter()
                    .enumerate()
                    .map(|(link, &room)| self.offer.ways(own.first_link + link, room)),
            );
            let (counts, is_fixed) = (own.counts(), !own.plant.has_free_gains());
            let mut walk = Walk {
                market: self,
                client,
                cadence,
                ways,
                counts,
                totals: HashMap::new(),
                best: None,
                work: 0.0,
            };
            if let Some(start) = start.and_then(|start| walk.like(&start)) {
                walk.visit(&start);
            }
            if survey || walk.best.is_none() {
                walk.survey();
            }
            walk.work = 0.0;
            while walk.work < self.work / cadences as f64 && walk.step() {}
            if survey && is_fixed && self.is_thorough {
                walk.visit_all();
            }
        }
    }
}

impl Walk<'_, '_> {
    fn ways_at(&self, point: &Point) -> Vec<Arc<Way>> {
        self.ways.iter().zip(point).map(|(ways, &at)| Arc::clone(&ways[at])).collect()
    }

    /// Whether there is a plan at this point.
    fn visit(&mut self, point: &Point) -> bool {
        if let Some(total) = self.totals.get(point) {
            return total.is_finite();
        }
        let Market { worth, prices, deadline, .. } = self.market;
        let ways = self.ways_at(point);
        let is_idle = ways.iter().all(|way| way.stages.is_empty());
        let served = if is_idle { Some(0) } else { self.counts.get(point[ways.len()]).copied() };
        let served = served.filter(|_| !deadline.has_passed());
        let plan = served.and_then(|served| {
            self.client.cadences[self.cadence].plan(ways, served, deadline, &mut self.work)
        });
        let total = plan.map_or(f64::INFINITY, |plan| {
            let plan = self.client.add(plan);
            (worth.of_plan(&plan) + plan.price(prices)).min(f64::MAX)
        });
        if total < self.best.as_ref().map_or(f64::INFINITY, |best| best.1) {
            self.best = Some((point.clone(), total));
        }
        self.totals.insert(point.clone(), total);
        total.is_finite()
    }

    /// The cheapest ways that miss no more than this, or as near as fits in a sample.
    fn at_most(&self, miss: impl Fn(usize) -> f64, count: usize) -> Point {
        let first = |(link, ways): (usize, &Vec<Arc<Way>>)| {
            ways.iter().position(|way| way.miss <= miss(link)).unwrap_or(ways.len() - 1)
        };
        let mut point = Vec::from_iter(self.ways.iter().enumerate().map(first));
        loop {
            let ways = self.ways_at(&point);
            let may_yield = (0..ways.len()).filter(|&link| point[link] > 1);
            match may_yield.min_by(|&a, &b| ways[a].miss.total_cmp(&ways[b].miss)) {
                Some(surest) if !self.client.cadences[self.cadence].fits_in_sample(&ways) => {
                    point[surest] -= 1
                }
                _ => return [point, vec![count]].concat(),
            }
        }
    }

    fn like(&self, plan: &Plan) -> Option<Point> {
        let count = self.counts.iter().position(|&count| count >= plan.served)?;
        Some(self.at_most(|link| plan.ways[link].miss, count))
    }

    /// For ever fewer samples, the leanest level that is stable; and where the objective counts, some surer ones.
    fn survey(&mut self) {
        self.visit(&vec![0; self.ways.len() + 1]);
        let (mut leanest, mut failures) = (0, 0);
        for count in (0..self.counts.len()).rev() {
            let mut is_stable = |level: &usize| self.visit(&self.at_most(|_| LEVELS[*level], count));
            let found = is_stable(&(LEVELS.len() - 1))
                .then(|| (leanest..LEVELS.len()).find(&mut is_stable))
                .flatten();
            // Fewer samples can do better, where their gaps are more even.
            failures = if found.is_some() { 0 } else { failures + 1 };
            if failures > 2 {
                break;
            }
            leanest = found.unwrap_or(leanest);
            if found.is_some() && self.market.worth.counts() {
                let step = if count + 1 == self.counts.len() { 1 } else { 3 };
                (leanest..LEVELS.len())
                    .step_by(step)
                    .for_each(|level| _ = self.visit(&self.at_most(|_| LEVELS[level], count)));
            }
        }
    }

    fn sizes(&self) -> Vec<usize> {
        self.ways.iter().map(Vec::len).chain([self.counts.len()]).collect()
    }

    /// If they are few.
    fn visit_all(&mut self) {
        let sizes = self.sizes();
        let count = sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        for number in 0..if count <= FEW_PLANS { count } else { 0 } {
            let digits =
                sizes.iter().scan(number, |rest, size| Some(std::mem::replace(rest, *rest / size) % size));
            self.visit(&digits.collect());
        }
    }

    /// Visits the best point's neighbours; whether one is better.
    fn step(&mut self) -> bool {
        let Some((start, before)) = self.best.clone() else { return false };
        let links = self.ways.len();
        let unit =
            |at: usize, sign: isize| Vec::from_iter((0..=links).map(|own| if own == at { sign } else { 0 }));
        let mut moves = Vec::new();
        for sign in [-1, 1] {
            moves.extend((0..=links).map(|at| unit(at, sign)));
            moves.extend([0, -sign].map(|count| [vec![sign; links], vec![count]].concat()));
        }
        let pairs =
            (0..links).flat_map(|up| (0..links).filter(move |&down| down != up).map(move |down| (up, down)));
        moves.extend(
            pairs.map(|(up, down)| unit(up, 1).iter().zip(unit(down, -1)).map(|(a, b)| a + b).collect()),
        );
        let sizes = self.sizes();
        for change in moves {
            let moved = |at: usize| start[at].checked_add_signed(change[at]).filter(|&to| to < sizes[at]);
            if let Some(point) = (0..=links).map(moved).collect() {
                self.visit(&point);
            }
        }
        self.best.as_ref().is_some_and(|best| best.1 < before)
    }
}

impl Client<'_> {
    /// Today's practice: every sample of the longest that works, and on each edge of these paths the fewest tries from `least` on that are stable.
    pub fn add_even_plan(
        &mut self,
        paths: &[Vec<Path>],
        least: usize,
        deadline: &Deadline,
    ) -> Option<Arc<Plan>> {
        let with = |cadence: &Cadence<'_>| {
            let (own, served) =
                (&paths[cadence.first_link..][..cadence.order.len()], *cadence.counts().last()?);
            let even = (least..=MOST_TRIES).map(|tries| Way::on_first_paths(cadence.graph, own, tries));
            let fitting = even.take_while(|ways| cadence.fits_in_sample(ways));
            fitting
                .take_while(|_| !deadline.has_passed())
                .find_map(|ways| cadence.plan(ways, served, deadline, &mut 0.0))
        };
        let plan = self.cadences.iter().rev().find_map(with)?;
        Some(self.add(plan))
    }

    /// Keeps the plans that are best at these prices, and enough dearer and cheaper ones to fall back on.
    pub fn shorten_menu(&mut self, worth: Worth, prices: &[f64]) {
        let mut kept = Vec::new();
        for (factor, count) in [(1.0, KEPT), (0.2, KEPT / 4), (0.0, 2), (5.0, KEPT / 4), (1e9, KEPT / 4)] {
            let total = |plan: &Plan| worth.of_plan(plan) + factor * plan.price(prices);
            self.menu.sort_by(|a, b| total(a).total_cmp(&total(b)));
            kept.extend(self.menu.drain(..count.min(self.menu.len())));
        }
        self.menu = kept;
    }
}
