//! Step responses of the plants that most deserve a look, beside the same loops on a perfect network.

use serde_json::{Value, json};

use super::Subject;
use crate::analysis::{self, SimulationOptions};
use crate::report::simulation::step::{self, Named};
use crate::{Error, LoopKind, Plant, Settings, Solution};

/// The plants and the plots for one kind of step.
const PLANTS: usize = 6;
const PLOTS: usize = 18;

/// Whether a plant gets a kind of step.
type Suits = fn(&Plant) -> bool;

/// Without a step of the reader's, stable loops with outputs or a specification get a load of 1, and those with
/// a dynamic controller a setpoint of 1 too. Any other controller is a regulator, which tracks no setpoint.
pub(super) fn section(
    subject: &Subject,
    solution: &Solution,
    asked: &SimulationOptions,
    settings: &Settings,
) -> Result<Option<Value>, Error> {
    let (plants, slot_time) = (subject.claim.problem.plants(), subject.claim.problem.slot_time());
    let (mut setpoint, mut load) = (SimulationOptions::default(), SimulationOptions::default());
    (setpoint.setpoint, load.load) = (Some(vec![1.0]), Some(vec![1.0]));
    let kinds: Vec<(_, Suits)> = if asked.has_step() {
        vec![(asked, |_| true)]
    } else {
        vec![
            (&setpoint, |plant| plant.kind() == LoopKind::Dynamic),
            (&load, |plant| plant.c().is_some() || plant.stage().is_some() || plant.has_specification()),
        ]
    };
    let (mut parts, mut is_partial) = (Vec::new(), false);
    for (options, suits) in kinds {
        let is_shown = |&index: &usize| {
            let is_wanted = asked.has_step() || subject.rate(solution, index) < 1.0;
            is_wanted && plants[index].kind() != LoopKind::Modes && suits(&plants[index])
        };
        let mut chosen: Vec<_> = subject.ranked.iter().copied().filter(is_shown).collect();
        is_partial |= chosen.len() > PLANTS;
        chosen.truncate(PLANTS);
        let mut found = Vec::new();
        for index in chosen {
            let answer = analysis::step(subject.claim, index, options, settings)?;
            found.extend(answer.map(|answer| (plants[index].name(), answer)));
        }
        let steps: Vec<Named> = found.iter().map(|(name, answer)| (*name, answer)).collect();
        is_partial |= step::signal_count(&steps) > PLOTS;
        parts.extend(steps.first().map(|(_, first)| {
            let plots = step::plots(&steps, slot_time, PLOTS).to_html();
            let table = step::table(&steps, slot_time).to_html();
            json!({ "cause": step::cause(first), "plots": plots, "table": table })
        }));
    }
    let omitted =
        if is_partial { " Only the weakest plants are drawn; simulate gives any other." } else { "" };
    Ok((!parts.is_empty()).then(|| json!({ "parts": parts, "note": format!("{}{omitted}", step::NOTE) })))
}
