//! Proposes proofs that no routes serve a network of nodes, or that no schedule keeps the limits and variants.

mod cuts;
mod flaws;
mod listing;
mod quotas;

pub(crate) use cuts::find_cuts;
pub(crate) use flaws::{Demand, Reading, Standing, work_of_judging};
pub(crate) use listing::{Survivors, list, listed_loop};
pub(crate) use quotas::find_quotas;
use rayon::prelude::*;
pub(crate) use slotloop_check::impossible::traffic::{Board, Toll, Ways, Work};
use slotloop_check::impossible::traffic::{Carried, Traffic};

use super::claims::carried_of;
use super::witness::periods_of;
use crate::Problem;
use crate::model::Classes;
use crate::settings::Deadline;

/// A problem's loops, with the needs that the checker has proved.
pub(crate) struct Loads<'a> {
    problem: &'a Problem,
    classes: Classes,
    carried: Vec<Carried>,
}

impl<'a> Loads<'a> {
    /// `None` if the checker cannot take some plant.
    pub fn of(problem: &'a Problem, deadline: &Deadline) -> Option<Self> {
        let classes = Classes::of(problem.plants());
        let carried = |&plant: &usize| carried_of(&problem.plants()[plant], &|| deadline.has_passed());
        let carried = classes.leaders().par_iter().map(carried).collect::<Option<_>>()?;
        Some(Self { problem, classes, carried })
    }

    pub fn traffic(&self) -> Option<Traffic<'_>> {
        let plants = self.classes.of_plant().iter().map(|&class| &self.carried[class]).collect();
        Traffic::new(plants, self.problem.rules(), periods_of(self.problem))
    }
}
