//! The parts that several explanations share.

use std::cmp::Ordering;

use crate::gains::ideal_cost;
use crate::proof::{Cause, Links, Needs, Obstacle, Side};
use crate::search::Context;
use crate::solve::words::{counted, figure, listed, name};
use crate::{Demand, Explanation, LoopKind, Plant, Problem, Role};

/// The cause as a clause about one plant, "it".
pub(super) fn because(plant: &Plant, cause: Cause) -> String {
    let step = if plant.sample_slots() == 1 { "slot" } else { "sample" };
    match cause {
        Cause::AllLost { radius, links } => {
            let controller = if plant.is_state_feedback() { "gain" } else { "controller" };
            format!(
                "its state grows by a factor of {} per {step} while no packet arrives{}, and runs of loss are too likely for any {controller}",
                figure(radius),
                on(plant, links)
            )
        }
        Cause::Volume { modes, signals, side } => {
            let (signal, task, class) = match side {
                Side::Actuators => ("input", "hold", "gain"),
                Side::Sensors => ("output", "track", OBSERVERS),
            };
            let (signals, modes) = (counted(signals, signal), counted(modes, "growing mode"));
            format!(
                "too many packets are lost{} for {signals} to {task} {modes} with any {class}",
                on_side(plant, side)
            )
        }
        Cause::Unreachable { radius } => {
            format!("the input cannot reach a mode of size {}, whatever the gain", figure(radius))
        }
        Cause::Unobservable { radius } => {
            format!("a mode of size {} is unobservable: no output shows it to any controller", figure(radius))
        }
        Cause::GivenGain => {
            let given = if plant.kind() == LoopKind::StaticGain { "gain" } else { "controller" };
            format!("its given {given} does not shrink the state enough at this loss")
        }
        Cause::Predictor { radius } => {
            format!(
                "A + BK has an eigenvalue of size {}, so even a perfect prediction does not decay fast enough",
                figure(radius)
            )
        }
        Cause::Estimator { radius } => {
            format!(
                "A − ALC has an eigenvalue of size {}, so the observer's error does not decay fast enough",
                figure(radius)
            )
        }
    }
}

/// The class that a no about an observer covers. A Kalman filter is outside it.
const OBSERVERS: &str = "observer gain that does not depend on past losses";

/// Which controllers a no covers.
pub(super) fn controllers_covered(problem: &Problem) -> String {
    let (free, given): (Vec<_>, Vec<_>) = problem.plants().iter().partition(|plant| plant.needs_design());
    let are_gains = |plants: &[&Plant]| plants.iter().all(|plant| plant.kind() == LoopKind::StaticGain);
    let given_kind = if are_gains(&given) { "gains" } else { "controllers" };
    let kept = if free.iter().any(|plant| plant.gain().is_some() || plant.observer_gain().is_some()) {
        ", where a given K or L is kept"
    } else {
        ""
    };
    let free_kind = if are_gains(&free) {
        "any gains".into()
    } else {
        format!("any observers whose gains do not depend on past losses{kept}")
    };
    match (given.is_empty(), free.is_empty()) {
        (true, _) => format!("with {free_kind}"),
        (false, true) => format!("with the given {given_kind}"),
        (false, false) => format!("with the given {given_kind} and, for the other plants, {free_kind}"),
    }
}

/// " on `up`", or nothing for a plant that names no links.
fn on(plant: &Plant, links: Links) -> String {
    match links {
        Links::One(link) => {
            plant.links()[link].name().map_or_else(String::new, |name| format!(" on `{name}`"))
        }
        Links::All(Side::Sensors) => " on its sensor links".into(),
        Links::All(Side::Actuators) => " on its actuator links".into(),
        Links::Every => " on its links".into(),
    }
}

fn on_side(plant: &Plant, side: Side) -> String {
    let role = Role::from(side);
    match Vec::from_iter((0..plant.links().len()).filter(|&link| plant.links()[link].role() == role))[..] {
        [] => String::new(),
        [link] => on(plant, Links::One(link)),
        [..] => on(plant, Links::All(side)),
    }
}

pub(super) fn obstructed(plant: &Plant, obstacle: &Obstacle) -> String {
    let on = obstacle.side().map_or_else(String::new, |side| on_side(plant, side));
    match obstacle {
        Obstacle::HiddenMode => {
            format!("the spacing of its slots{on} hides a growing mode, which the input then cannot reach")
        }
        Obstacle::UnseenMode => {
            format!("the spacing of its slots{on} hides a growing mode, which the outputs then do not show")
        }
        Obstacle::PredictionError => {
            format!("too many packets are lost{on} for its prediction to keep up, whatever the gain")
        }
        Obstacle::Loss { rate, .. } => {
            format!("too many packets are lost{on}: every gain leaves a rate of at least {}", figure(*rate))
        }
        Obstacle::EstimationLoss { rate, .. } => {
            format!(
                "too many packets are lost{on}: every {OBSERVERS} leaves a rate of at least {}",
                figure(*rate)
            )
        }
        Obstacle::Spectrum { side } | Obstacle::Growth { side, .. } => match side {
            Some(Side::Actuators) => format!("its given K fails{on}, whatever L is"),
            Some(Side::Sensors) => format!("its given L fails{on}, whatever K is"),
            None => "its given controller fails".into(),
        },
    }
}

pub(super) fn demand_in(context: &Context<'_>, needs: &Needs) -> Demand {
    let needed = context.classes.of_plant().iter().map(|&class| needs.needed[class] as f64).collect();
    Demand { period: Some(needs.period), needed, available: needs.supply.total as f64 }
}

/// The plants that need anything, the neediest first.
pub(super) fn neediest<T: PartialOrd + Default>(needed: &[T]) -> Vec<usize> {
    let mut plants = Vec::from_iter((0..needed.len()).filter(|&plant| needed[plant] > T::default()));
    plants.sort_by(|&a, &b| needed[b].partial_cmp(&needed[a]).unwrap_or(Ordering::Equal));
    plants
}

pub(super) fn ended_early(context: &Context<'_>) -> Option<&'static str> {
    let deadline = context.deadline;
    deadline.has_passed().then(|| {
        if deadline.is_cancelled() { "the run was interrupted" } else { "the time limit ended the run" }
    })
}

/// How a search of these periods ended that proved nothing.
pub(super) fn nothing_found(context: &Context<'_>, periods: &str) -> Explanation {
    let end = ended_early(context);
    let before = end.map_or(String::new(), |end| format!(" before {end}"));
    Explanation {
        reason: format!(
            "No schedule of {periods} was found{before}, and it was not proved that there is none."
        ),
        advice: Vec::from_iter(end.map(|_| "Allow more time, or try another seed.".into())),
        ..Explanation::default()
    }
}

/// Names the usual cause when even a perfect network gives a plant no gain that can be proved.
pub(super) fn weak_reach(context: &Context<'_>, plant: usize) -> String {
    let (problem, deadline) = (context.problem, context.deadline);
    let model = &problem.plants()[plant];
    // A design that the time limit cuts short says nothing about the plant.
    if model.needs_design() && ideal_cost(model, deadline).is_none() && !deadline.has_passed() {
        format!(
            " Even a perfect network gives {} no gain: {} some mode too weakly for double precision, if at all.",
            name(problem, plant),
            if model.kind() == LoopKind::Observer {
                "its input reaches, or its output shows,"
            } else {
                "its input reaches"
            }
        )
    } else {
        String::new()
    }
}

/// "2 for `up` and 1 for `down`", for a plant with several links.
pub(super) fn by_link(plant: &Plant, slots: impl Fn(usize) -> usize) -> Option<String> {
    let each =
        plant.links().iter().enumerate().map(|(link, own)| format!("{} for `{}`", slots(link), own.label()));
    (plant.links().len() > 1).then(|| listed(each))
}
