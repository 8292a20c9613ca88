//! One loop as the planner sees it, and the plans on its menu.

use std::sync::Arc;

use super::cadence::Cadence;
use super::ways::Way;
use crate::Pid;

/// A way for each of a loop's links, in some of its samples. The loop looks stable under it, and within its limits.
#[derive(Debug, PartialEq)]
pub(super) struct Plan {
    /// By its position among the loop's.
    pub cadence: usize,
    pub ways: Vec<Arc<Way>>,
    /// The samples of a period that are served, at even gaps.
    pub served: usize,
    /// Each resource that it uses, and for how many tries in a period. The first is the place, unless it serves nothing.
    pub uses: Vec<(usize, f64)>,
    /// What the objective wants low.
    pub score: f64,
    /// The gains that gave it, if they are tuned.
    pub pids: Option<Arc<[Pid]>>,
}

impl Plan {
    /// In a period.
    pub fn tries(&self) -> f64 {
        self.uses.first().map_or(0.0, |&(_, tries)| tries)
    }

    pub fn price(&self, prices: &[f64]) -> f64 {
        self.uses.iter().map(|&(resource, tries)| prices[resource] * tries).sum()
    }
}

pub(super) struct Client<'a> {
    /// One for each length of sample that the period allows it, the shortest first.
    pub cadences: Vec<Cadence<'a>>,
    pub menu: Vec<Arc<Plan>>,
    /// The plan that the last balance gave it.
    pub chosen: Option<Arc<Plan>>,
}

impl<'a> Client<'a> {
    pub fn cadence_of(&self, plan: &Plan) -> &Cadence<'a> {
        &self.cadences[plan.cadence]
    }

    /// Asks for a wider margin, since the loop had no proof under a plan that looked right.
    pub fn distrust(&mut self) {
        self.cadences.iter_mut().for_each(Cadence::distrust);
        (self.menu, self.chosen) = (Vec::new(), None);
    }

    /// The plan as the menu holds it.
    pub fn add(&mut self, plan: Plan) -> Arc<Plan> {
        self.menu.iter().find(|known| ***known == plan).cloned().unwrap_or_else(|| {
            let plan = Arc::new(plan);
            self.menu.push(Arc::clone(&plan));
            plan
        })
    }
}
