//! From a [`Plant`] to the values of its keys.

use serde::{Serialize, Serializer};

use super::pids::pid_tables;
use super::plant_keys::KEYS;
use crate::files::object::{Key, Object};
use crate::{Connection, Gain, LoopKind, Loss, Matrix, Plant, Problem, Role, Tuning};

/// The value of a key.
#[derive(Serialize)]
#[serde(untagged)]
pub(in crate::files) enum Written<'a> {
    Text(&'a str),
    Words(Vec<&'static str>),
    Flag(bool),
    Whole(usize),
    Number(f64),
    /// Null where it is not known.
    Figure(Option<f64>),
    Numbers(&'a [f64]),
    Signals(&'a [usize]),
    Nodes(&'a [String]),
    Matrix(&'a Matrix),
    Matrices(&'a [Matrix]),
    BySlot(&'a [Option<Matrix>]),
    Chain {
        transition: &'a Matrix,
        drop: &'a [f64],
    },
    ByChannel {
        by_channel: &'a [f64],
    },
    #[serde(serialize_with = "modes_by_name")]
    Modes(&'a Plant),
    Table(Entries<'a>),
    Tables(Vec<Entries<'a>>),
}

impl<'a> Written<'a> {
    /// `None` if there are none.
    pub fn tables(tables: Vec<Entries<'a>>) -> Option<Self> {
        (!tables.is_empty()).then_some(Self::Tables(tables))
    }
}

/// Keys in order. Those without a value are left out.
pub(in crate::files) type Entries<'a> = Object<Vec<Key<Written<'a>>>>;

/// What a plant is written for. It settles the form of a tuned PID.
#[derive(Clone, Copy)]
pub(in crate::files) enum Purpose<'a> {
    /// It is a PID, to be tuned.
    Problem,
    /// It is a PID, to be judged as it is.
    Solved,
    /// It stands beside its matrices, with its start if it has been tuned.
    Result(Option<&'a Tuning>),
}

impl<'a> Entries<'a> {
    /// A plant with the gains that it was given, and with each sample that it may have.
    pub fn of_plant(plant: &'a Plant, problem: &Problem, purpose: Purpose) -> Self {
        let [gain, observer_gain] =
            [plant.gain(), plant.observer_gain()].map(|gain| gain.map(Written::Matrix));
        let mut entries =
            Self::with_feedback(plant, problem, Self::of_feedback(plant, gain, observer_gain, purpose));
        let choice = |choice: &'a Plant| {
            let mut own = Self::of_plant(choice, problem, purpose);
            own.set("name", None);
            // The network may have settled it since the choices were built.
            own.set(
                "acknowledged",
                entries.0.iter().find_map(|key| match key {
                    ("acknowledged", Some(Written::Flag(flag))) => Some(Written::Flag(*flag)),
                    _ => None,
                }),
            );
            own
        };
        let choices = Written::tables(plant.for_each_sample().iter().map(choice).collect());
        entries.set("sample_choices", choices);
        entries
    }

    pub fn with_feedback(plant: &'a Plant, problem: &Problem, feedback: Self) -> Self {
        let has_hops = !problem.hops().is_empty();
        let mut keys = Vec::with_capacity(KEYS.len() + feedback.0.len());
        keys.extend(KEYS.iter().map(|key| (key.name, None)));
        for (key, (_, value)) in KEYS.iter().zip(&mut keys) {
            // Most keys have no value, and copying that is slow.
            if let Some(written) = (key.write)(plant, has_hops) {
                *value = Some(written);
            }
        }
        keys.extend(feedback.0);
        Self(keys)
    }

    /// What closes the loop, with these values for K and L.
    pub fn of_feedback(
        plant: &'a Plant,
        gain: Option<Written<'a>>,
        observer_gain: Option<Written<'a>>,
        purpose: Purpose,
    ) -> Self {
        let tuning = match purpose {
            Purpose::Result(tuning) => tuning,
            _ if plant.is_tuned() => {
                let pids = pid_tables(plant.pids(), matches!(purpose, Purpose::Problem));
                return Self(vec![("controller", Some(pids))]);
            }
            _ => None,
        };
        let named =
            |gain, once, by_slot| (if let Some(Written::BySlot(_)) = gain { by_slot } else { once }, gain);
        let gains = vec![named(gain, "K", "K_by_slot"), named(observer_gain, "L", "L_by_slot")];
        let controller = match plant.compensator() {
            Some(system) => {
                let part = |matrix| (system.order() > 0).then_some(Written::Matrix(matrix));
                let (a, b, c) = (part(&system.a), part(&system.b), part(&system.c));
                vec![
                    ("A", a),
                    ("B", b),
                    ("C", c),
                    ("D", Some(Written::Matrix(&system.d))),
                    ("pid", plant.is_tuned().then(|| pid_tables(plant.pids(), true))),
                    ("start", tuning.map(|tuning| pid_tables(&tuning.start, true))),
                    ("start_cost", tuning.map(|tuning| Written::Figure(tuning.start_cost))),
                ]
            }
            None if plant.kind() == LoopKind::Observer => gains,
            None => return Self(gains),
        };
        Self(vec![("controller", Some(Written::Table(Self(controller))))])
    }

    /// Gives one of a plant's keys another value, in its place.
    pub fn set(&mut self, name: &str, value: impl Into<Option<Written<'a>>>) {
        self.0.iter_mut().find(|(key, _)| *key == name).expect("the key is declared").1 = value.into();
    }
}

pub(in crate::files) fn gain(gain: &Gain) -> Option<Written<'_>> {
    if let Gain::Periodic(gains) = gain {
        Some(Written::BySlot(gains))
    } else {
        gain.at(0).map(Written::Matrix)
    }
}

pub(super) fn loss(link: &Loss) -> Written<'_> {
    let chain = Written::Chain { transition: link.transition(), drop: link.drop() };
    link.independent_loss().map_or(chain, Written::Number)
}

/// With hops, a link has none.
pub(super) fn own_loss(link: &Connection, has_hops: bool) -> Option<Written<'_>> {
    (!has_hops).then(|| loss(link.loss()))
}

/// A link's `from` (0) or `to` (1), unless its route says it.
pub(super) fn end(link: &Connection, which: usize) -> Option<Written<'_>> {
    link.ends().filter(|_| link.route().is_none()).map(|ends| Written::Text(ends[which]))
}

/// `None` for a plant that lists no links.
pub(super) fn links(plant: &Plant, has_hops: bool) -> Option<Written<'_>> {
    plant.links().iter().map(|link| link_entries(link, has_hops)).collect::<Option<_>>().map(Written::Tables)
}

fn link_entries(link: &Connection, has_hops: bool) -> Option<Entries<'_>> {
    let signals = |role| (link.role() == role).then_some(Written::Signals(link.signals()));
    Some(Object(vec![
        ("name", Some(Written::Text(link.name()?))),
        ("outputs", signals(Role::Sensor)),
        ("inputs", signals(Role::Actuator)),
        ("from", end(link, 0)),
        ("to", end(link, 1)),
        ("route", link.route().map(Written::Nodes)),
        ("loss", own_loss(link, has_hops)),
        ("on_loss", Some(Written::Text(link.on_loss().as_str()))),
    ]))
}

fn modes_by_name<S: Serializer>(plant: &&Plant, serializer: S) -> Result<S::Ok, S::Error> {
    serializer
        .collect_map(plant.modes().iter().enumerate().map(|(index, mode)| (plant.mode_name(index), mode)))
}
