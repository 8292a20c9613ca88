//! Notices a result that was edited where that can mislead. A result holds one A, B and C for both a plant
//! and its controller's model of it, so an edit never shows what a wrong model does.

use crate::SolvedLoop;
use crate::law::ClosedLoop;
use crate::moments::{self, Estimate};
use crate::settings::Deadline;

/// Ten times the relative error of a stated figure that has no bracket.
const CHANGED: f64 = 1e-5;

/// A loop's figures, worked out again. An edit may leave the rate alone, which is that of one half of an observer.
#[derive(Default)]
pub(super) struct Figures {
    rate: Option<Estimate>,
    cost: Option<Estimate>,
}

impl Figures {
    /// It has none unless the loop holds a model of its plant.
    pub fn of(closed: &ClosedLoop, deadline: &Deadline) -> Self {
        if !closed.plant.runs_model() {
            return Self::default();
        }
        let rate = moments::rate_estimate(closed, deadline);
        Self { rate: Some(rate), cost: moments::cost_estimate(closed, deadline) }
    }

    pub fn differ_from(&self, stated: &SolvedLoop) -> bool {
        let differs = |found: Option<Estimate>, stated: Option<f64>, bracket: Option<[f64; 2]>| {
            let found = found.filter(|found| found.is_settled() && found.value < f64::MAX);
            found.zip(stated.filter(|&stated| stated < f64::MAX)).is_some_and(|(found, stated)| {
                let ([low, high], slack) = (bracket.unwrap_or([stated; 2]), CHANGED * found.value.abs());
                !(low - slack..=high + slack).contains(&found.value)
            })
        };
        // A rate near 0 is only right to an absolute error.
        let has_rate = self.rate.is_some_and(|rate| (rate.value - stated.rate).abs() > CHANGED);
        differs(self.rate.filter(|_| has_rate), Some(stated.rate), stated.rate_bracket)
            || differs(self.cost, stated.cost, stated.cost_bracket)
    }
}

/// The warning for the plants of these names, if there are any.
pub(super) fn warning<'a>(edited: impl Iterator<Item = &'a str>) -> Option<String> {
    super::listed(edited).map(|names| {
        format!(
            "the result looks edited, since its figures no longer fit {names}: an edit of A, B or C also changes the model in the observer or predictor, so this does not show a plant that differs from its model, and that loop may be unstable; to judge it, give the plant a variant, and run check"
        )
    })
}
