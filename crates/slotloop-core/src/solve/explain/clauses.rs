//! The parts that several explanations share.

use crate::gains::ideal_cost;
use crate::proof::{Cause, Obstacle, Tally};
use crate::search::Context;
use crate::settings::Deadline;
use crate::solve::words::{counted, figure, name};
use crate::{Demand, Problem};

/// The cause as a clause about one plant, "it".
pub(super) fn because(cause: Cause) -> String {
    match cause {
        Cause::AllLost { radius } => {
            format!(
                "its state grows by a factor of {} per slot while no packet arrives, and runs of loss are too likely for any gain",
                figure(radius)
            )
        }
        Cause::Volume { modes, inputs } => {
            format!(
                "too many packets are lost for {} to hold {} with any gain",
                counted(inputs, "input"),
                counted(modes, "growing mode")
            )
        }
        Cause::Unreachable { radius } => {
            format!("the input cannot reach a mode of size {}, whatever the gain", figure(radius))
        }
        Cause::GivenGain => "its given gain does not shrink the state enough at this loss".into(),
        Cause::Predictor { radius } => {
            format!(
                "A + BK has an eigenvalue of size {}, so even a perfect prediction does not decay fast enough",
                figure(radius)
            )
        }
    }
}

pub(super) fn obstructed(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::HiddenMode => {
            "the spacing of its slots hides a growing mode, which the input then cannot reach".into()
        }
        Obstacle::PredictionError => {
            "too many packets are lost for its prediction to keep up, whatever the gain".into()
        }
        Obstacle::Loss { rate, .. } => {
            format!("too many packets are lost: every gain leaves a rate of at least {}", figure(*rate))
        }
    }
}

pub(super) fn demand_in(context: &Context<'_>, tally: &Tally) -> Demand {
    let needed = context.classes.of_plant().iter().map(|&class| tally.needed[class] as f64).collect();
    Demand { period: Some(tally.period), needed, available: tally.supply.total as f64 }
}

pub(super) fn ended_early(context: &Context<'_>) -> Option<&'static str> {
    let deadline = context.deadline;
    deadline.has_passed().then(|| {
        if deadline.is_cancelled() { "the run was interrupted" } else { "the time limit ended the run" }
    })
}

/// Names the usual cause when even a perfect network gives a plant no gain that can be proved.
pub(super) fn weak_reach(problem: &Problem, plant: usize) -> String {
    let model = &problem.plants()[plant];
    let no_gain = model.gain().is_none() && ideal_cost(model, &Deadline::brief()).is_none();
    if no_gain {
        format!(
            " Even a perfect network gives {} no gain: its input reaches some mode too weakly for double precision, if at all.",
            name(problem, plant)
        )
    } else {
        String::new()
    }
}
