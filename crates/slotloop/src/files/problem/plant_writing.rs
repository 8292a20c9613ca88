//! From a [`Plant`] to its keys: discrete, with positive feedback, and standing alone.

use serde::{Serialize, Serializer};

use crate::{Connection, Gain, Link, LoopKind, Matrix, Plant, Role};

#[derive(Serialize)]
pub(in crate::files) struct PlantKeys<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<&'static str>,
    #[serde(flatten)]
    dynamics: DynamicsKeys<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loss: Option<Loss<'a>>,
    pub on_loss: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    sample_slots: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase: Option<usize>,
    delay: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    links: Vec<LinkKeys<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_gap: Option<usize>,
    #[serde(flatten)]
    weights: Present<'a, 5>,
    #[serde(flatten)]
    pub feedback: FeedbackKeys<'a>,
}

impl<'a> PlantKeys<'a> {
    pub fn of(plant: &'a Plant) -> Self {
        let links: Vec<_> = plant.links().iter().filter_map(LinkKeys::of).collect();
        // The paper's loop needs neither key, and so keeps the first version of the format.
        let has_samples = !plant.is_state_feedback();
        let weights =
            [("Q", plant.q()), ("R", plant.r()), ("N", plant.n()), ("W", plant.w()), ("V", plant.v())];
        Self {
            name: plant.name(),
            time: plant.is_unsampled().then_some("continuous"),
            dynamics: DynamicsKeys::of(plant),
            loss: links.is_empty().then(|| Loss::of(plant.link())),
            on_loss: plant.on_loss().as_str(),
            sample_slots: has_samples.then_some(plant.sample_slots()),
            phase: plant.phase().filter(|_| has_samples),
            delay: plant.delay(),
            links,
            max_rate: Some(plant.max_rate()).filter(|&rate| rate != Plant::MAX_RATE),
            max_gap: plant.max_gap(),
            weights: Present(weights),
            feedback: FeedbackKeys::of(plant, plant.gain().into(), plant.observer_gain().into()),
        }
    }
}

/// Those of these matrices that there are, each under its key.
pub(in crate::files) struct Present<'a, const N: usize>([(&'static str, Option<&'a Matrix>); N]);

impl<const N: usize> Serialize for Present<'_, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().filter_map(|&(key, matrix)| Some((key, matrix?))))
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum DynamicsKeys<'a> {
    Matrices(Present<'a, 4>),
    Modes {
        #[serde(serialize_with = "modes_by_name")]
        modes: &'a Plant,
    },
}

impl<'a> DynamicsKeys<'a> {
    fn of(plant: &'a Plant) -> Self {
        if plant.kind() == LoopKind::Modes {
            return Self::Modes { modes: plant };
        }
        let (a, b) = (Some(plant.a()), Some(plant.b()));
        Self::Matrices(Present([("A", a), ("B", b), ("B_next", plant.b_next()), ("C", plant.c())]))
    }
}

fn modes_by_name<S: Serializer>(plant: &&Plant, serializer: S) -> Result<S::Ok, S::Error> {
    serializer
        .collect_map(plant.modes().iter().enumerate().map(|(index, mode)| (plant.mode_name(index), mode)))
}

/// A gain, which has one of two keys or none.
#[derive(Clone, Copy)]
pub(in crate::files) enum GainValue<'a> {
    Absent,
    Static(&'a Matrix),
    BySlot(&'a [Option<Matrix>]),
}

impl<'a> From<Option<&'a Matrix>> for GainValue<'a> {
    fn from(gain: Option<&'a Matrix>) -> Self {
        gain.map_or(Self::Absent, Self::Static)
    }
}

impl<'a> From<&'a Gain> for GainValue<'a> {
    fn from(gain: &'a Gain) -> Self {
        if let Gain::Periodic(gains) = gain { Self::BySlot(gains) } else { gain.at(0).into() }
    }
}

/// K and L.
pub(in crate::files) struct Gains<'a>([GainValue<'a>; 2]);

impl Serialize for Gains<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(None)?;
        for (gain, (key, by_slot)) in self.0.iter().zip([("K", "K_by_slot"), ("L", "L_by_slot")]) {
            match gain {
                GainValue::Absent => {}
                GainValue::Static(gain) => map.serialize_entry(key, gain)?,
                GainValue::BySlot(gains) => map.serialize_entry(by_slot, gains)?,
            }
        }
        map.end()
    }
}

/// What closes the loop.
#[derive(Serialize)]
#[serde(untagged)]
pub(in crate::files) enum FeedbackKeys<'a> {
    OnPlant(Gains<'a>),
    Observer { controller: Gains<'a> },
    Dynamic { controller: Present<'a, 4> },
}

impl<'a> FeedbackKeys<'a> {
    pub fn of(plant: &'a Plant, gain: GainValue<'a>, observer_gain: GainValue<'a>) -> Self {
        let gains = Gains([gain, observer_gain]);
        match plant.compensator() {
            Some(system) => {
                let part = |matrix| (system.order() > 0).then_some(matrix);
                let (a, b, c) = (part(&system.a), part(&system.b), part(&system.c));
                Self::Dynamic { controller: Present([("A", a), ("B", b), ("C", c), ("D", Some(&system.d))]) }
            }
            None if plant.kind() == LoopKind::Observer => Self::Observer { controller: gains },
            None => Self::OnPlant(gains),
        }
    }
}

#[derive(Serialize)]
struct LinkKeys<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<&'a [usize]>,
    loss: Loss<'a>,
    on_loss: &'static str,
}

impl<'a> LinkKeys<'a> {
    /// `None` for the link of a plant that lists none.
    fn of(link: &'a Connection) -> Option<Self> {
        let signals = |role| (link.role() == role).then_some(link.signals());
        Some(Self {
            name: link.name()?,
            outputs: signals(Role::Sensor),
            inputs: signals(Role::Actuator),
            loss: Loss::of(link.link()),
            on_loss: link.on_loss().as_str(),
        })
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Loss<'a> {
    Independent(f64),
    Chain { transition: &'a Matrix, drop: &'a [f64] },
}

impl<'a> Loss<'a> {
    fn of(link: &'a Link) -> Self {
        let chain = Self::Chain { transition: link.transition(), drop: link.drop() };
        link.independent_loss().map_or(chain, Self::Independent)
    }
}
