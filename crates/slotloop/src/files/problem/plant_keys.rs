//! Every key of a plant, declared once. What is accepted, read and written, and the version of a result,
//! follow from [`KEYS`]. Tests hold the schemas to it, and the Python and MATLAB packages to the schemas.

use super::controllers::Sizes;
use super::matrices::Shape::{self, Weight, Wide};
use super::plant_writing::{Entries, Written, end, links, own_loss};
use super::plants::in_slots;
use super::specification_writing::{sampled_from, stage};
use crate::files::fields::Field;
use crate::files::source::Fault;
use crate::{Connection, LoopKind, Matrix, Plant, PlantBuilder};

pub(super) struct Key {
    pub name: &'static str,
    /// The first version of the result format that has it.
    pub version: usize,
    pub read: Read,
    /// `None` leaves the key out. A plant is written discrete, with positive feedback, and standing alone.
    pub write: Write,
}

/// Takes the plant, and whether its network has hops.
type Write = fn(&Plant, bool) -> Option<Written<'_>>;

pub(super) enum Read {
    /// A matrix that means something by itself.
    Matrix(fn(Sizes) -> Shape, fn(PlantBuilder, Matrix) -> PlantBuilder),
    /// Any other such value.
    Value(fn(PlantBuilder, Field) -> Result<PlantBuilder, Fault>),
    /// [`Reader`](super::Reader) takes it together with other keys, of the plant or of the network.
    WithOthers,
}

/// In the order in which they are written.
pub(super) const KEYS: &[Key] = &[
    with_others("name", 1, |plant, _| Some(Written::Text(plant.name()))),
    with_others("count", 1, |_, _| None),
    with_others("time", 1, |plant, _| plant.is_unsampled().then_some(Written::Text("continuous"))),
    with_others("A", 1, |plant, _| (plant.kind() != LoopKind::Modes).then(|| Written::Matrix(plant.a()))),
    with_others("B", 1, |plant, _| (plant.kind() != LoopKind::Modes).then(|| Written::Matrix(plant.b()))),
    with_others("B_next", 1, |plant, _| plant.b_next().map(Written::Matrix)),
    with_others("C", 2, |plant, _| plant.c().map(Written::Matrix)),
    with_others("D", 2, |_, _| None),
    with_others("num", 3, |_, _| None),
    with_others("den", 3, |_, _| None),
    with_others("dead_time", 3, |_, _| None),
    with_others("load", 3, |_, _| None),
    with_others("modes", 2, |plant, _| (plant.kind() == LoopKind::Modes).then_some(Written::Modes(plant))),
    with_others("from", 3, |plant, _| end(implied_link(plant)?, 0)),
    with_others("to", 3, |plant, _| end(implied_link(plant)?, 1)),
    with_others("route", 3, |plant, _| implied_link(plant)?.route().map(Written::Nodes)),
    with_others("loss", 1, |plant, has_hops| own_loss(implied_link(plant)?, has_hops)),
    with_others("on_loss", 1, |plant, _| Some(Written::Text(plant.on_loss().as_str()))),
    with_others("sample_slots", 2, |plant, _| if_sampled(plant, Some(plant.sample_slots()))),
    with_others("sample_time", 2, |_, _| None),
    Key {
        name: "phase",
        version: 2,
        read: Read::Value(|plant, slot| Ok(plant.phase(in_slots(slot)?))),
        write: |plant, _| if_sampled(plant, plant.phase()),
    },
    with_others("delay", 1, |plant, _| Some(Written::Whole(plant.delay()))),
    with_others("links", 2, links),
    Key {
        name: "acknowledged",
        version: 3,
        read: Read::Value(|plant, flag| Ok(plant.acknowledged(flag.flag()?))),
        write: |plant, has_hops| {
            (has_hops || !plant.is_acknowledged()).then(|| Written::Flag(plant.is_acknowledged()))
        },
    },
    Key {
        name: "max_rate",
        version: 1,
        read: Read::Value(|plant, rate| Ok(plant.max_rate(rate.number()?))),
        write: |plant, _| (plant.max_rate() != Plant::MAX_RATE).then(|| Written::Number(plant.max_rate())),
    },
    Key {
        name: "max_gap",
        version: 1,
        read: Read::Value(|plant, slots| Ok(plant.max_gap(slots.whole()?))),
        write: |plant, _| plant.max_gap().map(Written::Whole),
    },
    Key {
        name: "weights",
        version: 3,
        read: Read::Value(|plant, kind| Ok(plant.continuous_weights(kind.is_word("continuous", "sample")?))),
        write: |_, _| None,
    },
    with_others("stage", 3, |plant, _| plant.stage().map(stage)),
    with_others("sampled_from", 3, |plant, _| plant.continuous_model().map(sampled_from)),
    matrix("Q", 1, |sizes| Weight(sizes.states), PlantBuilder::q, |plant, _| weight(plant, plant.q())),
    matrix("R", 1, |sizes| Weight(sizes.inputs), PlantBuilder::r, |plant, _| weight(plant, plant.r())),
    matrix(
        "N",
        2,
        |sizes| Wide { rows: sizes.states, cols: sizes.inputs },
        PlantBuilder::n,
        |plant, _| weight(plant, plant.n()),
    ),
    matrix("W", 1, |sizes| Weight(sizes.noises), PlantBuilder::w, |plant, _| plant.w().map(Written::Matrix)),
    matrix("V", 2, |sizes| Weight(sizes.outputs), PlantBuilder::v, |plant, _| plant.v().map(Written::Matrix)),
    Key {
        name: "feedback",
        version: 1,
        read: Read::Value(|plant, sign| Ok(plant.negative_feedback(sign.is_word("negative", "positive")?))),
        write: |_, _| None,
    },
    with_others("limits", 3, |plant, _| Written::tables(Entries::of_limits(plant, None))),
    with_others("variants", 3, |plant, _| {
        Written::tables(plant.variants().iter().map(|variant| Entries::of_variant(plant, variant)).collect())
    }),
    with_others("tolerance", 3, |_, _| None),
    // A result has the gains that were judged in their place, so `Entries` writes these three.
    with_others("K", 1, |_, _| None),
    with_others("controller", 2, |_, _| None),
    with_others("sample_choices", 3, |_, _| None),
];

pub(super) const NAMES: [&str; KEYS.len()] = {
    let (mut names, mut at) = ([""; KEYS.len()], 0);
    while at < KEYS.len() {
        names[at] = KEYS[at].name;
        at += 1;
    }
    names
};

/// The first version of the result format that has every key which is written for this plant.
pub(in crate::files) fn version_of_keys(plant: &Plant, has_hops: bool) -> usize {
    let of_links = if plant.has_nodes() { 3 } else { 1 };
    KEYS.iter()
        .filter(|key| key.version > 1 && (key.write)(plant, has_hops).is_some())
        .map(|key| key.version)
        .fold(of_links, usize::max)
}

/// The one link of a plant that lists none, whose keys the plant bears itself.
fn implied_link(plant: &Plant) -> Option<&Connection> {
    plant.links().first().filter(|link| link.name().is_none())
}

const fn with_others(name: &'static str, version: usize, write: Write) -> Key {
    Key { name, version, read: Read::WithOthers, write }
}

const fn matrix(
    name: &'static str,
    version: usize,
    shape: fn(Sizes) -> Shape,
    set: fn(PlantBuilder, Matrix) -> PlantBuilder,
    write: Write,
) -> Key {
    Key { name, version, read: Read::Matrix(shape, set), write }
}

/// `stage` stands in place of Q, R and N.
fn weight<'a>(plant: &Plant, weight: Option<&'a Matrix>) -> Option<Written<'a>> {
    weight.filter(|_| plant.stage().is_none()).map(Written::Matrix)
}

/// The paper's loop needs no key about its samples, and so keeps the first version. Every other loop has one.
fn if_sampled(plant: &Plant, slots: Option<usize>) -> Option<Written<'_>> {
    slots.filter(|_| !plant.is_state_feedback()).map(Written::Whole)
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;
    use crate::files::{ProblemFile, problem_to_json};

    #[test]
    fn each_key_that_is_written_is_in_the_result_schema_and_reads_back() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let schema = std::fs::read(root.join("../../schema/result.schema.json")).unwrap();
        let schema: Value = serde_json::from_slice(&schema).unwrap();
        let mut written = Vec::new();
        for name in [
            "version-1/stable-every-key.toml",
            "version-2/stable-every-loop.toml",
            "version-3/stable-mesh.toml",
            "version-3/stable-star.toml",
            "version-3/stable-specification.toml",
        ] {
            let problem = ProblemFile::read(root.join("tests/commands").join(name)).unwrap().into_problem();
            let text = problem_to_json(&problem);
            assert_eq!(problem_to_json(ProblemFile::parse(&text, "").unwrap().problem()), text);
            written.extend(
                KEYS.iter()
                    .filter(|key| {
                        problem
                            .plants()
                            .iter()
                            .any(|plant| (key.write)(plant, !problem.hops().is_empty()).is_some())
                    })
                    .map(|key| key.name),
            );
        }
        // A plant keeps `time` only if it cannot be sampled. Any new key needs a stored problem that has it.
        let unwritten = Vec::from_iter(NAMES.into_iter().filter(|name| !written.contains(name)));
        assert_eq!(
            unwritten,
            [
                "count",
                "time",
                "D",
                "num",
                "den",
                "dead_time",
                "load",
                "sample_time",
                "weights",
                "feedback",
                "tolerance",
                "K",
                "controller",
                "sample_choices"
            ]
        );
        for name in written {
            assert!(schema["$defs"]["plant"]["properties"][name].is_object(), "{name}");
        }
    }
}
