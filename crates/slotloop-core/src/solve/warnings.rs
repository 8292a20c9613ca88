//! Likely mistakes in a problem that is legal.

use std::collections::HashSet;

use super::phases::misplaced_tries;
use super::transmissions::{idle_transmissions, lone_wired_nodes};
use super::words::{counted, figure};
use crate::gains::has_free_inputs;
use crate::law::{ClosedLoop, Layout, LinkSet};
use crate::linalg::{Dense, with_square_type};
use crate::model::{Classes, Gains, Pattern};
use crate::moments;
use crate::{LoopKind, Matrix, Plant, Problem, Role};

/// Something legal that is probably not what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The plant's position in the problem.
    pub plant: usize,
    /// The problem-file key that it concerns.
    pub key: &'static str,
    /// What looks wrong and what to do, naming the plant.
    pub message: String,
}

/// Looks a problem over for likely mistakes, such as a gain written for `u = −K x`.
///
/// Of several identical plants, only the first is named.
pub fn warnings(problem: &Problem) -> Vec<Warning> {
    let plants = problem.plants();
    let of_controller = |&plant: &usize| {
        let key = match plants[plant].kind() {
            LoopKind::StaticGain => "K",
            LoopKind::Dynamic | LoopKind::Observer => "controller",
            LoopKind::Modes => "modes",
        };
        Some(Warning { plant, key, message: fails_on_perfect_network(&plants[plant])? })
    };
    let of_delay =
        |&plant: &usize| Some(Warning { plant, key: "delay", message: leaves_no_time(&plants[plant])? });
    let of_weights = |&plant: &usize| {
        has_free_inputs(&plants[plant]).then(|| Warning {
            plant,
            key: "R",
            message: format!(
                "plant `{}`: R + BᵀPB is singular, so some combination of inputs costs nothing and no one gain is the cheapest; give those inputs a weight in R",
                plants[plant].name()
            ),
        })
    };
    let of_plant =
        |plant| of_controller(plant).or_else(|| of_weights(plant)).into_iter().chain(of_delay(plant));
    let classes = Classes::of(plants);
    let mut found = on_coefficients(plants, &classes);
    found.extend(classes.leaders().iter().flat_map(of_plant));
    let may_be_misplaced = |plant: &Plant| plant.sample_slots() > 1 || plant.has_nodes();
    if let Some(schedule) = problem.schedule().filter(|_| plants.iter().any(may_be_misplaced)) {
        let routed = problem.with_routes(schedule);
        let of_tries = |(plant, pattern): (usize, &Pattern)| {
            let message = match routed.as_ref().filter(|_| plants[plant].has_nodes()) {
                Some(routed) => idle_transmissions(routed, plant, pattern, schedule.period()),
                None => misplaced_tries(&plants[plant], pattern),
            };
            Some(Warning { plant, key: "slots", message: message? })
        };
        found.extend(problem.patterns(schedule).iter().enumerate().filter_map(of_tries));
    }
    found.extend(lone_wired_nodes(problem));
    found
}

/// Plants that are judged alike may have been written differently, so each is looked at.
fn on_coefficients(plants: &[Plant], classes: &Classes) -> Vec<Warning> {
    let mut seen = HashSet::new();
    let of_plant = |(index, class): (usize, &usize)| {
        let (name, remarks) = (plants[index].name(), plants[index].controller_remarks());
        (!remarks.is_empty() && seen.insert((*class, remarks))).then(|| Warning {
            plant: index,
            key: "num",
            message: format!("plant `{name}`: {}", remarks.join("; also, ")),
        })
    };
    classes.of_plant().iter().enumerate().filter_map(of_plant).collect()
}

/// The closed loop's matrix when everything arrives; `None` if a gain is left to design.
pub(super) fn when_all_arrives(plant: &Plant) -> Option<Matrix> {
    let gains = Gains::given(plant)?;
    Some(Layout::of(plant, LinkSet::NONE).mode(plant, gains.at(0), LinkSet::all_of(plant)).next)
}

/// That matrix's spectral radius, which the engine finds in whatever precision it takes.
fn radius(plant: &Plant) -> Option<f64> {
    let (own, slots) = (plant.on_own_network(), plant.sample_slots());
    let rate = moments::rate(&ClosedLoop::with_gains(&own, Gains::given(&own)?, Pattern::even(slots, 1)));
    Some(if rate < f64::MAX { rate.powf(0.5 * slots as f64).min(f64::MAX) } else { rate })
}

fn fails_on_perfect_network(plant: &Plant) -> Option<String> {
    let as_given = when_all_arrives(plant)
        .filter(|_| !plant.is_unsampled() && !plant.is_tuned() && plant.sample_choices().len() == 0)
        .filter(|closed| !with_square_type!(M of closed.rows() => plainly_decays(M::of(closed))))
        .and_then(|_| radius(plant))
        .filter(|&radius| radius >= 1.0)?;
    let stable = |plant: Plant| radius(&plant).filter(|&radius| radius < 1.0);
    let (name, as_given) = (plant.name(), figure(as_given));
    let fails = format!(
        "plant `{name}`: its loop is unstable even on a perfect network (spectral radius {as_given})"
    );
    Some(match stable(plant.with_other_sign()).map(figure) {
        Some(flipped) if plant.is_state_feedback() && plant.has_negative_feedback() => format!(
            "plant `{name}`: A − BK is unstable (spectral radius {as_given}) but A + BK is stable ({flipped}), so K looks written for u = Kx; if so, remove feedback = \"negative\""
        ),
        Some(flipped) if plant.is_state_feedback() => format!(
            "plant `{name}`: A + BK is unstable (spectral radius {as_given}) but A − BK is stable ({flipped}), so K looks written for u = −Kx; if so, set feedback = \"negative\""
        ),
        Some(flipped) => {
            format!("{fails}, but stable with the other sign ({flipped}); {}", sign_remedy(plant))
        }
        None if plant.delay() > 0 && stable(plant.alone()).is_some() => {
            let delay = counted(plant.delay(), "slot");
            format!("{fails}, but stable without its delay of {delay}; shorten the delay, or retune")
        }
        None if plant.delay() > 0 && stable(plant.alone().with_other_sign()).is_some() => {
            format!("{fails}, but stable with the other sign and no delay; {}", sign_remedy(plant))
        }
        None => format!("{fails}; check the controller and the sample time"),
    })
}

fn sign_remedy(plant: &Plant) -> &'static str {
    if !plant.pids().is_empty() {
        "a PID always acts on −y, so negate kp, ki and kd"
    } else if plant.has_negative_feedback() {
        "if it is written to act on +y, remove feedback = \"negative\""
    } else {
        "if it is written to act on −y, set feedback = \"negative\""
    }
}

fn leaves_no_time(plant: &Plant) -> Option<String> {
    if plant.has_nodes() {
        return (plant.useful_slots() == 0).then(|| format!("plant `{}`: with delay = 0 no transmission ends before the input is due; allow a slot for each hop", plant.name()));
    }
    let has_both = plant.has_links_of(Role::Sensor) && plant.has_links_of(Role::Actuator);
    (has_both && plant.sample_slots() > 1 && plant.delay() == 0).then(|| {
        format!(
            "plant `{}`: with delay = 0 only a sample's first slot counts, so a measurement and the input made from it can never both cross; set delay to at least 1",
            plant.name()
        )
    })
}

/// A few squarings settle nearly every plant, at a small part of the cost of eigenvalues.
fn plainly_decays(mut power: impl Dense<Number = f64>) -> bool {
    (0..12).any(|_| {
        power = power.times(&power);
        power.bulk() < 1.0
    })
}
