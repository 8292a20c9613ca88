//! Every loop in one table: put in by their chosen plans, then lifted a few at a time and put back better.

use std::sync::Arc;

use rand::Rng;
use rand::seq::SliceRandom;

use super::balance::Worth;
use super::client::{Client, Plan};
use super::proposal::Proposal;
use super::table::{Placed, Table};
use crate::search::Random;
use crate::settings::Deadline;

/// The plans that are tried for one loop before it is left out.
const MOST_PLANS: usize = 5;
/// The loops that are lifted beside one.
const MOST_RIVALS: usize = 4;
/// The work of weighing one plan.
const WEIGHING: f64 = 40.0;

pub(super) struct Packing<'a> {
    pub table: Table<'a>,
    /// By loop; `None` for one that found no room.
    pub placed: Vec<Option<Placed>>,
    pub clients: &'a [Client<'a>],
    pub worth: Worth,
    pub prices: &'a [f64],
    pub random: &'a mut Random,
    pub deadline: &'a Deadline,
}

impl Packing<'_> {
    /// Puts in each loop's chosen plan, or the nearest that fits. Short windows go first, since they have the
    /// least choice. `is_staggered` spreads the phases, which suits relays; else they are packed from slot 0.
    pub fn put_chosen(&mut self, is_staggered: bool) {
        let clients = self.clients;
        let mut order = Vec::from_iter(0..clients.len());
        order.shuffle(self.random);
        order.sort_by_key(|&index| {
            clients[index]
                .chosen
                .as_ref()
                .map(|plan| clients[index].cadence_of(plan).plant)
                .map(|plant| (plant.useful_slots(), plant.phase().is_none()))
        });
        for index in order {
            let Some(chosen) = clients[index].chosen.as_ref().filter(|_| !self.deadline.has_passed()) else {
                continue;
            };
            let origin = if is_staggered { self.origin() } else { 0 };
            let placed = self
                .table
                .could_hold(chosen)
                .then(|| self.table.place(clients[index].cadence_of(chosen), chosen, origin, self.deadline));
            self.placed[index] = placed.flatten().or_else(|| self.best_fit(index, 3.0, f64::INFINITY));
        }
    }

    /// `None` if some loop is left out.
    pub fn proposal(self) -> Option<Proposal> {
        self.placed.into_iter().collect::<Option<_>>().map(Proposal)
    }

    fn origin(&mut self) -> usize {
        self.random.random_range(0..self.table.graph.period)
    }

    /// Puts in the plan that fits and has the lowest total, below `limit`, with the prices times `factor`.
    fn best_fit(&mut self, index: usize, factor: f64, limit: f64) -> Option<Placed> {
        let client = &self.clients[index];
        let total = |plan: &Plan| self.worth.of_plan(plan) + factor * plan.price(self.prices);
        let possible = client.menu.iter().filter(|plan| self.table.could_hold(plan));
        let mut plans: Vec<(f64, &Arc<Plan>)> =
            possible.map(|plan| (total(plan), plan)).filter(|(total, _)| *total < limit).collect();
        plans.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.table.work += WEIGHING * client.menu.len() as f64;
        let leanest = plans
            .iter()
            .skip(MOST_PLANS)
            .min_by(|a, b| a.1.price(self.prices).total_cmp(&b.1.price(self.prices)));
        plans.iter().take(MOST_PLANS).chain(leanest).find_map(|(_, plan)| {
            let origin = self.origin();
            self.table.place(client.cadence_of(plan), plan, origin, self.deadline)
        })
    }

    fn worth_of(&self, placed: &Placed) -> f64 {
        self.worth.of(&placed.plan, placed.score)
    }

    /// Gives a loop a better plan if what is spare allows.
    fn upgrade(&mut self, index: usize, factor: f64) {
        let Some(old) = self.placed[index].take() else { return };
        let limit = (self.worth_of(&old) + factor * old.plan.price(self.prices)) * (1.0 - 1e-9);
        self.table.lift(&old.cells);
        let new = self.best_fit(index, factor, limit);
        let is_better = new.as_ref().is_some_and(|new| self.worth_of(new) < self.worth_of(&old));
        if !is_better {
            new.iter().for_each(|new| self.table.lift(&new.cells));
            self.table.put(&old.cells);
        }
        self.placed[index] = new.filter(|_| is_better).or(Some(old));
    }

    /// Hands out what is spare, first where it gains the most.
    pub fn use_spare(&mut self) {
        for factor in [1.0, 0.5, 0.2, 0.05, 0.0] {
            (0..self.clients.len())
                .take_while(|_| !self.deadline.has_passed())
                .for_each(|index| self.upgrade(index, factor));
        }
    }

    /// Makes room for the loops that were left out, within so much work; whether all are in.
    pub fn repair(&mut self, work: f64) -> bool {
        let limit = self.table.work + work;
        loop {
            let left_out =
                Vec::from_iter((0..self.placed.len()).filter(|&index| self.placed[index].is_none()));
            if left_out.is_empty() || self.table.work > limit || self.deadline.has_passed() {
                return left_out.is_empty();
            }
            let index = left_out[self.random.random_range(0..left_out.len())];
            self.rebuild(index, true);
        }
    }

    /// Stops early once a part of the work has gained next to nothing.
    pub fn improve(&mut self, work: f64) {
        const PARTS: usize = 8;
        let total = |packing: &Self| {
            packing.placed.iter().flatten().map(|placed| packing.worth_of(placed)).sum::<f64>()
        };
        for _ in 0..PARTS {
            let (limit, before) = (self.table.work + work / PARTS as f64, total(self));
            while self.table.work < limit && !self.deadline.has_passed() {
                let drawn = [(); 2].map(|()| self.random.random_range(0..self.placed.len()));
                let worth =
                    |index: usize| self.placed[index].as_ref().map_or(0.0, |placed| self.worth_of(placed));
                self.rebuild(if worth(drawn[0]) > worth(drawn[1]) { drawn[0] } else { drawn[1] }, false);
            }
            if total(self) > before * (1.0 - 1e-4) {
                return;
            }
        }
    }

    /// Of a few loops drawn at random, the one that competes most with this plan.
    fn rival_of(&mut self, plan: &Plan) -> usize {
        let drawn = [(); 6].map(|()| self.random.random_range(0..self.placed.len()));
        let overlap = |index: usize| {
            let uses = self.placed[index].iter().flat_map(|placed| &placed.plan.uses);
            let shared = uses.filter(|(resource, _)| plan.uses.iter().any(|(own, _)| own == resource));
            shared.map(|&(resource, _)| self.prices[resource]).sum::<f64>()
        };
        drawn.into_iter().max_by(|&a, &b| overlap(a).total_cmp(&overlap(b))).unwrap_or(0)
    }

    /// Lifts a loop and some rivals, and puts them back in other ways unless that is worse.
    fn rebuild(&mut self, index: usize, is_repair: bool) {
        let menu = &self.clients[index].menu;
        self.table.work += WEIGHING * self.placed.len().min(50) as f64;
        if menu.is_empty() {
            return;
        }
        let (wish, mut lifted) = (&menu[self.random.random_range(0..menu.len())], vec![index]);
        for _ in 0..self.random.random_range(1..=MOST_RIVALS) {
            let rival = self.rival_of(wish);
            lifted.extend((!lifted.contains(&rival)).then_some(rival));
        }
        let old = Vec::from_iter(lifted.iter().map(|&index| self.placed[index].take()));
        old.iter().flatten().for_each(|placed| self.table.lift(&placed.cells));
        for &index in &lifted {
            let factor = self.random.random_range(-1.5..1.5_f64).exp() * if is_repair { 10.0 } else { 1.0 };
            self.placed[index] = self.best_fit(index, factor, f64::INFINITY);
        }
        if !is_repair && lifted.iter().all(|&index| self.placed[index].is_some()) {
            lifted.iter().for_each(|&index| self.upgrade(index, 0.0));
        }
        let mut kept = Vec::from_iter(lifted.iter().map(|&index| self.placed[index].take()));
        // Fewer left out, and among those the easier ones; or else the lower worth.
        let standing = |placed: &[Option<Placed>]| {
            let absence =
                |index: usize| self.clients[index].chosen.as_ref().map_or(1.0, |plan| plan.tries().max(1.0));
            let left_out = lifted.iter().zip(placed).filter(|(_, placed)| placed.is_none());
            let worths = placed.iter().flatten().filter(|_| !is_repair).map(|placed| self.worth_of(placed));
            (left_out.map(|(&index, _)| absence(index).sqrt()).sum::<f64>(), worths.sum::<f64>())
        };
        if standing(&kept) > standing(&old) {
            kept.iter().flatten().for_each(|placed| self.table.lift(&placed.cells));
            old.iter().flatten().for_each(|placed| self.table.put(&placed.cells));
            kept = old;
        }
        lifted.iter().zip(kept).for_each(|(&index, placed)| self.placed[index] = placed);
    }
}
