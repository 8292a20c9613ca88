//! What the verdict takes for granted about the real system, in the terms of this problem.

use super::{Subject, wiring};
use crate::report::text::{brief, counted, duration, grouped, those_that_apply};
use crate::{Connection, HopLoss, LoopKind, Loss, OnLoss, Plant, Problem, Role};

/// Different settings named in one sentence; any others are only counted.
const VARIANTS: usize = 4;

const PROOF: &str = "A proof covers the verdict alone, for exactly the numbers in the result file. Margins and plots \
    are computed afresh in floating point. Costs, explanations and counts of slots needed are as the result states them.";

/// Topics, each with a few sentences.
pub(super) fn list(subject: &Subject) -> Vec<(&'static str, String)> {
    let problem = &subject.claim.problem;
    let plants = problem.plants();
    let topics = [
        ("Plants", models(plants)),
        ("Noise", noises(plants)),
        ("Network", network(problem)),
        ("Nodes", nodes(problem)),
        ("Channels", channels(subject)),
        ("Loss", losses(subject)),
        ("Sensors", sensors(plants)),
        ("Controllers", controllers(plants)),
        ("Actuators", actuators(plants)),
        ("Timing", timing(plants)),
        ("Stable", vec![stability(plants)]),
        ("Limits", limits(plants)),
        ("Variants", varied(plants)),
        ("Proof", vec![PROOF.into()]),
    ];
    let stated = topics.into_iter().filter(|(_, sentences)| !sentences.is_empty());
    stated.map(|(topic, sentences)| (topic, sentences.join(" "))).collect()
}

fn stability(plants: &[Plant]) -> String {
    format!(
        "A plant counts as stable when its rate, the long-run growth of E‖x‖² per slot, is below {}. That \
         bounds the mean square, not any one run.",
        variants(plants.iter().map(|plant| plant.max_rate().to_string()), "plant")
    )
}

fn links_of(plants: &[Plant], role: Role) -> impl Iterator<Item = &Connection> {
    plants.iter().flat_map(Plant::links).filter(move |link| link.role() == role)
}

/// The plants that have inputs and outputs: all but those given by their modes.
fn with_signals(plants: &[Plant]) -> impl Iterator<Item = &Plant> {
    plants.iter().filter(|plant| plant.kind() != LoopKind::Modes)
}

fn models(plants: &[Plant]) -> Vec<String> {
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
            plants.iter().any(|plant| plant.stage().is_some()),
            "A plant with continuous weights was sampled with its input held, in floating point, and the proof is about \
             the sampled matrices. Its x ends with the states of any load, and then with the inputs that are still in \
             their dead time. All of them count in its rate.",
        ),
        (
            plants
                .iter()
                .filter_map(Plant::continuous_model)
                .flat_map(|model| &model.dead_time)
                .any(|&time| time > 0.0),
            "A dead time is constant, and lies between the actuator and the plant. It gives packets no more time, and a \
             load and the process noise enter past it.",
        ),
        (
            plants.iter().any(|plant| plant.kind() == LoopKind::Modes),
            "A loop that is given by its modes is exactly those matrices, chosen by the links that delivered.",
        ),
        (true, "No plant acts on any other."),
    ])
}

fn noises(plants: &[Plant]) -> Vec<String> {
    those_that_apply([(
        plants.iter().any(|plant| plant.stage().is_some()),
        "Under continuous weights the process noise is white in time, and a load is such noise through a first-order lag, \
         with mean 0. Measurement noise is drawn afresh in each sample.",
    )])
}

fn limits(plants: &[Plant]) -> Vec<String> {
    let any = |is_continuous| {
        plants.iter().any(|plant| !plant.limits().is_empty() && plant.stage().is_some() == is_continuous)
    };
    those_that_apply([
        (
            any(true) || any(false),
            "A limit bounds a signal's steady-state RMS under the stated noise, not its peak and not a transient. An output \
             is without its measurement noise, and an input is what the actuator applies.",
        ),
        (any(true), "Under continuous weights the mean is over every instant."),
        (
            any(false),
            "Under weights per sample it is over the start of each sample, and says nothing of the time between.",
        ),
    ])
}

fn varied(plants: &[Plant]) -> Vec<String> {
    those_that_apply([(
        plants.iter().any(|plant| !plant.variants().is_empty()),
        "The proof covers the nominal plant and each variant, and nothing between them. A plant is one of them for all \
         time. The controller is the same in each, and an observer or a predictor keeps the nominal model.",
    )])
}

fn losses(subject: &Subject) -> Vec<String> {
    let problem = &subject.claim.problem;
    let (plants, hops) = (problem.plants(), problem.hops());
    let used = subject.hops_of(0..problem.link_count());
    let stated = if hops.is_empty() {
        let links = plants.iter().flat_map(Plant::links).map(|connection| link(connection.loss()));
        format!("Packets are lost {}.", variants(links, "link"))
    } else if used.is_empty() {
        format!("The hops lose packets {}.", variants(hops.iter().map(|it| hop(it.loss())), "hop"))
    } else {
        format!(
            "The hops in use lose packets {}.",
            variants(used.iter().map(|&at| hop(hops[at].loss())), "hop")
        )
    };
    those_that_apply([
        (true, &stated),
        (true, "Losses do not depend on the plant's state."),
        (
            hops.is_empty() && plants.iter().any(|plant| plant.links().len() > 1),
            "The links of one plant lose packets independently.",
        ),
        (
            !hops.is_empty(),
            "Hops are independent of each other. All of a plant's transmissions on one hop share its chain, so a \
             burst can hit several of its links together.",
        ),
        (plants.iter().all(|plant| plant.sample_slots() == 1), "A lost packet is not sent again."),
        (
            plants.iter().any(|plant| plant.sample_slots() > 1),
            "A link tries in each of its slots in a sample, and a packet is never sent in a later sample.",
        ),
    ])
}

fn sensors(plants: &[Plant]) -> Vec<String> {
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

fn controllers(plants: &[Plant]) -> Vec<String> {
    let any = |kind| plants.iter().any(|plant| plant.kind() == kind);
    let model = if plants.iter().all(|plant| plant.variants().is_empty()) {
        "plant's exact"
    } else {
        "nominal plant's"
    };
    let any_observer = |acknowledged| {
        plants
            .iter()
            .any(|plant| plant.kind() == LoopKind::Observer && plant.is_acknowledged() == acknowledged)
    };
    those_that_apply([
        (
            any(LoopKind::Dynamic),
            "A controller is exactly the discrete matrices in the result, and is not told which inputs were lost.",
        ),
        (
            any_observer(true),
            &format!(
                "An observer {}has the {model} model, and acknowledgements tell it the input that was really \
                 applied.",
                if any_observer(false) { "with acknowledged = true " } else { "" }
            ),
        ),
        (
            any_observer(false),
            &format!(
                "An observer without acknowledgements has the {model} model, and advances it with the inputs that it sent."
            ),
        ),
        (
            with_signals(plants).any(|plant| !plant.is_acknowledged() && plant.kind() != LoopKind::Dynamic),
            "Without acknowledgements, a controller never learns what the actuator got. If it reads the delay queue, \
             it keeps its own copy, as if every packet had arrived.",
        ),
    ])
}

fn actuators(plants: &[Plant]) -> Vec<String> {
    let stand_in = |link: &Connection| match link.on_loss() {
        OnLoss::Hold => "holds its last input",
        OnLoss::Predict => "applies the gain to its own copy of the model",
        _ => "applies zero",
    };
    let rules = variants(links_of(plants, Role::Actuator).map(|link| stand_in(link).into()), "link");
    those_that_apply([(!rules.is_empty(), &format!("In a sample without a packet the actuator {rules}."))])
}

fn timing(plants: &[Plant]) -> Vec<String> {
    let sample = |plant: &Plant| match plant.sample_slots() {
        1 => "in every slot".into(),
        slots => format!("exactly every {}", counted(slots, "slot")),
    };
    let delay = |plant: &Plant| match plant.delay() {
        0 => "in the slot of its sample".into(),
        slots => format!("exactly {} after its sample", counted(slots, "slot")),
    };
    let delays = variants(with_signals(plants).map(delay), "plant");
    let any_long = |has_nodes| {
        with_signals(plants).any(|plant| plant.sample_slots() > 1 && plant.has_nodes() == has_nodes)
    };
    let has_round = |plant: &Plant| {
        let has = |role| plant.links().iter().any(|link| link.role() == role);
        plant.sample_slots() == 1 && has(Role::Sensor) && has(Role::Actuator)
    };
    those_that_apply([
        (true, &format!("A loop is sampled {}.", variants(plants.iter().map(sample), "plant"))),
        (!delays.is_empty(), &format!("An input is applied {delays}.")),
        (
            any_long(false),
            &format!(
                "A try {}counts up to the slot in which the input is applied, where it is taken to arrive at the \
                 slot's start.",
                if any_long(true) { "of a link without nodes " } else { "" }
            ),
        ),
        (
            any_long(true),
            "A transmission between nodes counts only if it has ended when the input is applied.",
        ),
        (
            any_long(false) || any_long(true),
            "A sensor's counts only before the sample's first actuator slot.",
        ),
        (
            plants.iter().any(|plant| plant.has_nodes() && plant.sample_slots() == 1),
            "In a sample of one slot, every transmission is in time, and a packet crosses only one hop.",
        ),
        (
            plants.iter().any(has_round),
            "Where a sample is one slot, that slot is long enough for the sensors and then the actuators.",
        ),
    ])
}

fn network(problem: &Problem) -> Vec<String> {
    let length = problem.slot_time().map_or(String::new(), |seconds| format!(" of {}", duration(seconds)));
    let (has_nodes, reserved) = (!problem.nodes().is_empty(), problem.reserved().len());
    let capacity = counted(problem.capacity(), if has_nodes { "transmission" } else { "link" });
    those_that_apply([
        (
            true,
            &format!("Each slot{length} serves at most {capacity}, and every node keeps to the same slots."),
        ),
        (reserved > 0, &format!("Each period has {}.", counted(reserved, "reserved slot"))),
        (problem.full(), "Every open slot must be full."),
        (problem.distinct() && !has_nodes, "No two open slots may serve the same links."),
        (problem.distinct() && has_nodes, "No two open slots may hold the same entries."),
        (
            problem.plants().iter().any(|plant| plant.max_gap().is_some()),
            "No link may wait beyond its max_gap.",
        ),
    ])
}

fn nodes(problem: &Problem) -> Vec<String> {
    if problem.nodes().is_empty() {
        return Vec::new();
    }
    let radios = problem.radios().iter().map(|(_, count)| *count).chain(std::iter::repeat(1));
    let radios = radios.take(problem.nodes().len()).map(|count| counted(count, "transmission"));
    those_that_apply([
        (true, &format!("In a slot, a node takes part in at most {}.", variants(radios, "node"))),
        (true, "Transmissions of one slot do not disturb each other, and only the named receiver listens."),
        (
            !problem.hops().is_empty(),
            "A relay can pass a packet on from the slot after it got it, and keeps it until the sample ends.",
        ),
        (!problem.wired().is_empty(), "Wired nodes share every packet at once and without loss."),
    ])
}

fn channels(subject: &Subject) -> Vec<String> {
    let problem = &subject.claim.problem;
    if problem.channels().is_empty() {
        return Vec::new();
    }
    let rule = format!(
        "A transmission in slot t uses entry (t + offset) mod {} of the sequence {}, and slot 0 is absolute slot \
         number 0.",
        problem.channels().len(),
        Vec::from_iter(problem.channels().iter().map(usize::to_string)).join(", ")
    );
    let repeat = subject.claim.solution().map(|solution| {
        format!(
            "The schedule and the channels repeat together after {}, which the rates, costs and proofs cover.",
            counted(wiring::unrolled(problem, solution.schedule.period()), "slot")
        )
    });
    [rule].into_iter().chain(repeat).collect()
}

fn hop(loss: &HopLoss) -> String {
    match loss {
        HopLoss::Chain(chain) => link(chain),
        _ => "independently with a probability for each channel".into(),
    }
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
