//! What the verdict takes for granted about the real system, in the terms of this problem.

use crate::report::text::{brief, counted, duration, grouped};
use crate::{Claim, Link, OnLoss, Plant, Problem};

/// Different settings named in one sentence; any others are only counted.
const VARIANTS: usize = 4;

/// Topics, each with a few sentences.
pub(super) fn list(claim: &Claim) -> Vec<(&'static str, String)> {
    let problem = &claim.problem;
    let plants = problem.plants();
    let delay = |plant: &Plant| match plant.delay() {
        0 => "in the slot in which it is sent".into(),
        slots => format!("exactly {} after it is sent", counted(slots, "slot")),
    };
    let max_rate = |plant: &Plant| plant.max_rate().to_string();
    vec![
        (
            "Plants",
            "Each plant is exactly the linear model x⁺ = A x + B u in the result. Its whole state is measured \
             without error, its input never saturates, and it does not act on any other plant."
                .into(),
        ),
        ("Network", network(problem)),
        (
            "Loss",
            format!(
                "Packets are lost {}. Losses do not depend on the plant's state, and a lost packet is not sent again.",
                variants(plants, |plant| link(plant.link()))
            ),
        ),
        ("Actuators", format!("In a slot without a packet the actuator {}.", variants(plants, actuator))),
        ("Delay", format!("An input is applied {}.", variants(plants, delay))),
        (
            "Stable",
            format!(
                "A plant counts as stable when its rate, the long-run growth of E‖x‖² per slot, is below {}. That \
                 bounds the mean square, not any one run.",
                variants(plants, max_rate)
            ),
        ),
        (
            "Proof",
            "A proof covers the verdict alone, for exactly the numbers in the result file. Margins and plots are \
             computed afresh in floating point. Costs, explanations and counts of slots needed are as the result \
             states them."
                .into(),
        ),
    ]
}

fn network(problem: &Problem) -> String {
    let length = problem.slot_time().map_or(String::new(), |seconds| format!(" of {}", duration(seconds)));
    let mut text = format!(
        "Each slot{length} serves at most {}, and every node keeps to the same slots.",
        counted(problem.capacity(), "plant")
    );
    if !problem.reserved().is_empty() {
        text += &format!(" Each period has {}.", counted(problem.reserved().len(), "reserved slot"));
    }
    let rules = [
        (problem.full(), " Every open slot must be full."),
        (problem.distinct(), " No two open slots may serve the same plants."),
        (
            problem.plants().iter().any(|plant| plant.max_gap().is_some()),
            " No plant may wait beyond its max_gap.",
        ),
    ];
    text.extend(rules.into_iter().filter(|&(applies, _)| applies).map(|(_, rule)| rule));
    text
}

fn link(link: &Link) -> String {
    let mean = brief(link.mean_loss(), 4);
    match link.drop() {
        [_] => format!("independently with probability {mean}"),
        [0.0, 1.0] => format!(
            "at a mean rate of {mean} in bursts of {} slots on average",
            brief(link.transition()[(1, 0)].recip(), 4)
        ),
        _ => format!("at a mean rate of {mean} by a Markov chain of {} states", link.states()),
    }
}

fn actuator(plant: &Plant) -> String {
    match plant.on_loss() {
        OnLoss::Hold => "holds its last input",
        OnLoss::Predict => "applies the gain to its own copy of the model",
        _ => "applies zero",
    }
    .into()
}

/// One phrase if all plants agree, or else each phrase with its number of plants.
fn variants(plants: &[Plant], phrase: impl Fn(&Plant) -> String) -> String {
    let (mut named, mut others) = (Vec::<(String, usize)>::new(), 0);
    for phrase in plants.iter().map(phrase) {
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
        named.iter().map(|(phrase, count)| format!("{phrase} ({})", counted(*count, "plant"))).collect();
    parts.extend((others > 0).then(|| format!("as the result states for {} more", grouped(others))));
    parts.join(", or ")
}
