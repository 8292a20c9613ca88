//! What the verdict takes for granted about the real system, in the terms of this problem.

use crate::report::text::{brief, counted, duration, grouped};
use crate::{Claim, Connection, LoopKind, Loss, OnLoss, Plant, Problem, Role};

/// Different settings named in one sentence; any others are only counted.
const VARIANTS: usize = 4;

/// Topics, each with a few sentences.
pub(super) fn list(claim: &Claim) -> Vec<(&'static str, String)> {
    let problem = &claim.problem;
    let plants = problem.plants();
    let max_rate = |plant: &Plant| plant.max_rate().to_string();
    let topics = vec![
        ("Plants", models(plants)),
        ("Network", network(problem)),
        ("Loss", losses(plants)),
        ("Sensors", sensors(plants)),
        ("Controllers", controllers(plants)),
        ("Actuators", actuators(plants)),
        ("Timing", timing(plants)),
        (
            "Stable",
            format!(
                "A plant counts as stable when its rate, the long-run growth of E‖x‖² per slot, is below {}. That \
                 bounds the mean square, not any one run.",
                variants(plants.iter().map(max_rate), "plant")
            ),
        ),
        (
            "Proof",
            "A proof covers the verdict alone, for exactly the numbers in the result file. Margins and plots are \
             computed afresh in floating point. Costs, explanations and counts of slots needed are as the result \
             states them."
                .into(),
        ),
    ];
    topics.into_iter().filter(|(_, text)| !text.is_empty()).collect()
}

/// The sentences that apply, as one text.
fn those_that_apply<const N: usize>(sentences: [(bool, &str); N]) -> String {
    Vec::from_iter(sentences.into_iter().filter(|&(applies, _)| applies).map(|(_, text)| text)).join(" ")
}

fn links_of(plants: &[Plant], role: Role) -> impl Iterator<Item = &Connection> {
    plants.iter().flat_map(Plant::links).filter(move |link| link.role() == role)
}

/// The plants that have inputs and outputs: all but those given by their modes.
fn with_signals(plants: &[Plant]) -> impl Iterator<Item = &Plant> {
    plants.iter().filter(|plant| plant.kind() != LoopKind::Modes)
}

fn models(plants: &[Plant]) -> String {
    those_that_apply([
        (
            with_signals(plants).next().is_some(),
            "Each plant is exactly the linear model x⁺ = A x + B u in the result, and its input never saturates.",
        ),
        (
            plants.iter().any(|plant| plant.b_next().is_some()),
            "Where the input changes within a sample, B_next u_next is added.",
        ),
        (
            plants.iter().any(|plant| plant.kind() == LoopKind::Modes),
            "A loop that is given by its modes is exactly those matrices, chosen by the links that delivered.",
        ),
        (true, "No plant acts on any other."),
    ])
}

fn losses(plants: &[Plant]) -> String {
    let links = plants.iter().flat_map(Plant::links).map(|connection| link(connection.loss()));
    those_that_apply([
        (true, &format!("Packets are lost {}.", variants(links, "link"))),
        (true, "Losses do not depend on the plant's state."),
        (
            plants.iter().any(|plant| plant.links().len() > 1),
            "The links of one plant lose packets independently.",
        ),
        (plants.iter().all(|plant| plant.sample_slots() == 1), "A lost packet is not sent again."),
        (
            plants.iter().any(|plant| plant.sample_slots() > 1),
            "A link tries in each of its slots in a sample, and a packet is never sent in a later sample.",
        ),
    ])
}

fn sensors(plants: &[Plant]) -> String {
    let measured = |plant: &Plant| {
        let is_noisy =
            plant.v().map_or(plant.c().is_some(), |v| v.as_slice().iter().any(|&entry| entry != 0.0));
        let what = if plant.c().is_some() { "y = C x" } else { "the whole state" };
        format!("{what} {}", if is_noisy { "with white noise" } else { "without error" })
    };
    let stand_in = |link: &Connection| match link.on_loss() {
        OnLoss::Hold => "uses the last value",
        OnLoss::Predict => "uses its own prediction",
        OnLoss::Skip => "does not run",
        _ => "uses zero",
    };
    let rules = variants(links_of(plants, Role::Sensor).map(|link| stand_in(link).into()), "link");
    let measured = variants(with_signals(plants).map(measured), "plant");
    those_that_apply([
        (!measured.is_empty(), &format!("They measure {measured}.")),
        (!rules.is_empty(), &format!("In a sample without a measurement the controller {rules}.")),
        (!measured.is_empty(), "A signal that no link carries is wired, and never lost."),
    ])
}

fn controllers(plants: &[Plant]) -> String {
    let any = |kind| plants.iter().any(|plant| plant.kind() == kind);
    those_that_apply([
        (
            any(LoopKind::Dynamic),
            "A controller is exactly the discrete matrices in the result, and is not told which inputs were lost.",
        ),
        (
            any(LoopKind::Observer),
            "An observer has the plant's exact model, and acknowledgements tell it the input that was really applied.",
        ),
    ])
}

fn actuators(plants: &[Plant]) -> String {
    let stand_in = |link: &Connection| match link.on_loss() {
        OnLoss::Hold => "holds its last input",
        OnLoss::Predict => "applies the gain to its own copy of the model",
        _ => "applies zero",
    };
    let rules = variants(links_of(plants, Role::Actuator).map(|link| stand_in(link).into()), "link");
    those_that_apply([(!rules.is_empty(), &format!("In a sample without a packet the actuator {rules}."))])
}

fn timing(plants: &[Plant]) -> String {
    let sample = |plant: &Plant| match plant.sample_slots() {
        1 => "in every slot".into(),
        slots => format!("exactly every {}", counted(slots, "slot")),
    };
    let delay = |plant: &Plant| match plant.delay() {
        0 => "in the slot of its sample".into(),
        slots => format!("exactly {} after its sample", counted(slots, "slot")),
    };
    let delays = variants(with_signals(plants).map(delay), "plant");
    let has_round = |plant: &Plant| {
        let has = |role| plant.links().iter().any(|link| link.role() == role);
        plant.sample_slots() == 1 && has(Role::Sensor) && has(Role::Actuator)
    };
    those_that_apply([
        (true, &format!("A loop is sampled {}.", variants(plants.iter().map(sample), "plant"))),
        (!delays.is_empty(), &format!("An input is applied {delays}.")),
        (
            with_signals(plants).any(|plant| plant.sample_slots() > 1),
            "A try counts up to the slot in which the input is applied, where it is taken to arrive at the slot's \
             start. A sensor's counts only before the sample's first actuator slot.",
        ),
        (
            plants.iter().any(has_round),
            "Where a sample is one slot, that slot is long enough for the sensors and then the actuators.",
        ),
    ])
}

fn network(problem: &Problem) -> String {
    let length = problem.slot_time().map_or(String::new(), |seconds| format!(" of {}", duration(seconds)));
    let mut text = format!(
        "Each slot{length} serves at most {}, and every node keeps to the same slots.",
        counted(problem.capacity(), "link")
    );
    if !problem.reserved().is_empty() {
        text += &format!(" Each period has {}.", counted(problem.reserved().len(), "reserved slot"));
    }
    let rules = [
        (problem.full(), " Every open slot must be full."),
        (problem.distinct(), " No two open slots may serve the same links."),
        (
            problem.plants().iter().any(|plant| plant.max_gap().is_some()),
            " No link may wait beyond its max_gap.",
        ),
    ];
    text.extend(rules.into_iter().filter(|&(applies, _)| applies).map(|(_, rule)| rule));
    text
}

fn link(chain: &Loss) -> String {
    let mean = brief(chain.mean_loss(), 4);
    match chain.drop() {
        [_] => format!("independently with probability {mean}"),
        [0.0, 1.0] => format!(
            "at a mean rate of {mean} in bursts of {} slots on average",
            brief(chain.transition()[(1, 0)].recip(), 4)
        ),
        _ => format!("at a mean rate of {mean} by a Markov chain of {} states", chain.states()),
    }
}

/// One phrase if all agree, or else each phrase with its number of plants or links.
fn variants(phrases: impl Iterator<Item = String>, noun: &str) -> String {
    let (mut named, mut others) = (Vec::<(String, usize)>::new(), 0);
    for phrase in phrases {
        match named.iter().position(|(known, _)| *known == phrase) {
            Some(index) => named[index].1 += 1,
            None if named.len() < VARIANTS => named.push((phrase, 1)),
            None => others += 1,
        }
    }
    if let [(phrase, _)] = &named[..] {
        return phrase.clone();
    }
    let mut parts: Vec<_> =
        named.iter().map(|(phrase, count)| format!("{phrase} ({})", counted(*count, noun))).collect();
    parts.extend((others > 0).then(|| format!("as the result states for {} more", grouped(others))));
    parts.join(", or ")
}
