//! One loop as a block diagram: the plant on top, the controller below, and the links between them.

use serde_json::{Value, json};

use super::{Subject, wiring};
use crate::report::markup::render;
use crate::report::text::{counted, shortened};
use crate::{Connection, LoopKind, Role};

/// Characters of a link's name that fit in its box beside its signals.
const NAME_LENGTH: usize = 9;

pub(super) fn draw(subject: &Subject, index: usize) -> String {
    let plant = &subject.claim.problem.plants()[index];
    let side = |role, signals| side(subject, index, role, signals);
    let has_modes = plant.kind() == LoopKind::Modes;
    let down = if has_modes { side(Role::Switch, 0) } else { side(Role::Actuator, plant.inputs()) };
    let sample = match plant.sample_slots() {
        1 => "every slot".into(),
        slots => format!("every {slots} slots"),
    };
    let delay = (plant.delay() > 0 && !has_modes).then(|| format!("delay {}", plant.delay()));
    let values = json!({
        "has_modes": has_modes,
        "plant": if has_modes { counted(plant.modes().len(), "mode") } else { "plant".into() },
        "states": counted(plant.states(), "state"),
        "controller": wiring::controller(plant),
        "pace": Vec::from_iter([sample].into_iter().chain(delay)).join(", "),
        "output": wiring::output_letter(plant),
        "down": down,
        "up": side(Role::Sensor, plant.outputs()),
    });
    render("loop.svg", &values)
}

/// Two lines for each link on one side of the loop, and whether any of that side's signals are wired.
fn side(subject: &Subject, index: usize, role: Role, signals: usize) -> Value {
    let (problem, plant) = (&subject.claim.problem, &subject.claim.problem.plants()[index]);
    let links: Vec<_> =
        problem.links_of(index).zip(plant.links()).filter(|(_, link)| link.role() == role).collect();
    let lines = |&(position, link): &(usize, &Connection)| {
        let way = match problem.hops() {
            [] => wiring::loss(link.loss()),
            _ => counted(subject.hops_of(position..position + 1).len(), "hop"),
        };
        let fate = [way].into_iter().chain(wiring::rule(link).map(String::from));
        json!({
            "name": shortened(link.name().unwrap_or("link"), NAME_LENGTH),
            "signals": if role == Role::Switch { String::new() } else { wiring::signals(plant, link) },
            "fate": Vec::from_iter(fate).join(", "),
        })
    };
    let carried: usize = links.iter().map(|(_, link)| link.signals().len()).sum();
    json!({ "links": Vec::from_iter(links.iter().map(lines)), "has_wire": carried < signals })
}
