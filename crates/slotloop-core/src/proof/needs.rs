//! Tries needed against tries there are.

use std::ops::Deref;

use slotloop_check::impossible::{Lines, Shortage, Supply};

use super::bounds::Bounds;

use crate::Problem;
use crate::model::Classes;

pub(crate) fn supply(problem: &Problem, period: usize) -> Supply {
    problem.rules().supply(period)
}

/// The count for one period.
#[derive(Clone, Debug)]
pub(crate) struct Needs {
    pub period: usize,
    /// The fewest tries, over all its links, that a plant of each class needs.
    pub needed: Vec<usize>,
    pub supply: Supply,
}

impl Needs {
    /// From each class's bounds, proved or estimated.
    pub fn new(problem: &Problem, bounds: &[impl Deref<Target = Lines>], period: usize) -> Self {
        let needed = bounds.iter().map(|bounds| bounds.least_count(period)).collect();
        Self { period, needed, supply: supply(problem, period) }
    }

    pub fn total(&self, classes: &Classes) -> usize {
        classes.of_plant().iter().map(|&class| self.needed[class]).sum()
    }

    pub fn shortage(&self, problem: &Problem, classes: &Classes) -> Option<Shortage> {
        let plants = problem.plants().iter().zip(classes.of_plant());
        let needs = plants.map(|(plant, &class)| (self.needed[class], plant.links().len(), plant.max_gap()));
        problem.rules().shortage(self.period, needs)
    }
}

/// Whether the shares that the plants need rule out every period.
pub(crate) fn shares_exceed_capacity(problem: &Problem, classes: &Classes, bounds: &[Bounds]) -> bool {
    let plants = problem.plants().iter().zip(classes.of_plant());
    problem
        .rules()
        .shares_exceed_capacity(plants.map(|(plant, &class)| (bounds[class].share(), plant.links().len())))
}
