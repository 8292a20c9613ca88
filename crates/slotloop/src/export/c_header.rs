//! The slot table, the controllers and the steps that run them, as a C99 header.

use serde_json::{Value, json};

use super::c_syntax::{Dialect, string};
use super::law::{Law, padded};
use super::proved::Proved;
use super::scope::Scope;
use super::{COptions, ExportError, Precision, c_network};
use crate::{Claim, Gain, LoopKind, Matrix, OnLoss, Role};

const TEMPLATES: [&str; 4] = [
    include_str!("templates/schedule.h.jinja"),
    include_str!("templates/steps.h.jinja"),
    include_str!("templates/network.h.jinja"),
    include_str!("templates/state_feedback.h.jinja"),
];

/// A C99 header with the slot table, the controllers at full precision, and the steps that run the
/// proved control law at the sensors, the relays, the controller and the actuators.
pub fn c_header(claim: &Claim) -> Result<String, ExportError> {
    c_header_with(claim, &COptions::default())
}

/// As [`c_header`], in another precision, with another prefix, or for one node.
///
/// In single precision it refuses a loop that cannot be proved stable and within its limits, in each variant,
/// with its coefficients rounded, or that does not come to rest when it is run in floats. See also [`warnings`](super::warnings).
pub fn c_header_with(claim: &Claim, options: &COptions) -> Result<String, ExportError> {
    let dialect = Dialect::new(options)?;
    let proved = Proved::for_firmware(claim, options.precision)?;
    let scope = Scope::new(&proved, options.node.as_deref())?;
    if scope.node.is_none() {
        proved.check_slot_table()?;
    }
    Ok(write(&proved, &scope, &dialect))
}

pub(super) fn write(proved: &Proved, scope: &Scope, dialect: &Dialect) -> String {
    let (plant_names, link_names) =
        (dialect.plant_identifiers(proved.problem), dialect.link_identifiers(proved.problem));
    let (state_feedback, channels) = (proved.is_state_feedback(), proved.channels());
    let (names, idle) =
        (if state_feedback { &plant_names } else { &link_names }, dialect.renamed("SLOTLOOP_IDLE"));
    let row = |members: &Vec<usize>| {
        let entry = |channel: usize| members.get(channel).map_or(&idle, |&link| &names[link]).as_str();
        (0..channels).map(entry).collect::<Vec<_>>().join(", ")
    };
    let (mut plants, mut links) = (Vec::new(), Vec::new());
    let laws = Vec::from_iter(scope.plants.iter().map(|&plant| &proved.laws[plant]));
    for law in &laws {
        let mut arrays = Arrays { dialect, has_matrices: scope.runs(law), declared: Vec::new() };
        let served = arrays.list("served", law.position, &law.served);
        links.extend(
            law.links
                .clone()
                .map(|link| link_entry(law, scope, link, &link_names[link], &served, &mut arrays)),
        );
        plants.push(plant_entry(law, scope, &plant_names[law.position], served, arrays));
    }
    let header = json!({
        "single": dialect.precision == Precision::Single,
        "state_feedback": state_feedback,
        "acknowledged": laws.iter().any(|law| law.needs_acknowledgements()),
        "period": proved.slots().len(),
        "channels": channels,
        "slot_time": proved.problem.slot_time().map(|seconds| dialect.real(seconds)),
        "maxima": maxima(&laws, scope),
        "slots": scope.node.is_none().then(|| Vec::from_iter(proved.slots().iter().map(row))),
        "network": c_network::tables(proved, scope, dialect, &link_names),
        "plants": plants,
        "links": links,
    });
    dialect.render(&TEMPLATES, &header)
}

/// C has no empty arrays, so each is at least 1.
fn maxima(laws: &[&Law], scope: &Scope) -> [(&'static str, usize); 9] {
    let most = |length: fn(&Law) -> usize| laws.iter().map(|law| length(law)).fold(1, usize::max);
    let most_run = |length: fn(&Law) -> usize| {
        laws.iter().filter(|law| scope.runs(law)).map(|law| length(law)).fold(1, usize::max)
    };
    [
        ("STATES", most(|law| law.plant.states())),
        ("INPUTS", most(|law| law.plant.inputs())),
        ("OUTPUTS", most(|law| law.plant.outputs())),
        ("LINKS", most(|law| law.links.len())),
        (
            "VALUES",
            most(|law| {
                (0..law.links.len()).map(|at| law.packet_values(at)).fold(law.plant.inputs(), usize::max)
            }),
        ),
        ("MEMORY", most_run(memory)),
        ("LINE", most_run(|law| law.line_length())),
        ("COPY", most_run(copy)),
        ("ORDER", most_run(|law| law.controller_states())),
    ]
}

fn copy(law: &Law) -> usize {
    if law.predicts() { law.plant.states() } else { 0 }
}

fn memory(law: &Law) -> usize {
    let plant = law.plant;
    plant.inputs() * plant.queue_length().max(usize::from(plant.on_loss() == OnLoss::Hold)) + copy(law)
}

/// Declares one plant's arrays, and gives the C that refers to each.
struct Arrays<'a> {
    dialect: &'a Dialect<'a>,
    /// Whether the header's node runs this plant's controller or one of its actuators.
    has_matrices: bool,
    declared: Vec<Value>,
}

impl Arrays<'_> {
    fn declare(&mut self, what: &str, owner: usize, whole: bool, rows: Vec<String>) -> String {
        if rows.iter().all(String::is_empty) {
            return "NULL".into();
        }
        let name = format!("{}_{what}_{owner}", self.dialect.prefix);
        self.declared.push(json!({ "name": name, "whole": whole, "rows": rows }));
        name
    }

    /// A count and a pointer.
    fn list(&mut self, what: &str, owner: usize, entries: &[usize]) -> String {
        let row = Vec::from_iter(entries.iter().map(usize::to_string)).join(", ");
        format!("{}, {}", entries.len(), self.declare(what, owner, true, vec![row]))
    }

    /// Matrices one below another, padded to the widest.
    fn matrices<'m>(
        &mut self,
        what: &str,
        owner: usize,
        matrices: impl IntoIterator<Item = &'m Matrix>,
    ) -> String {
        let matrices = Vec::from_iter(matrices.into_iter().filter(|_| self.has_matrices));
        let columns = matrices.iter().map(|matrix| matrix.cols()).max().unwrap_or(0);
        let row = |matrix, row| {
            Vec::from_iter((0..columns).map(|col| self.dialect.real(padded(matrix, row, col)))).join(", ")
        };
        let rows = matrices.iter().flat_map(|matrix| (0..matrix.rows()).map(|at| row(matrix, at))).collect();
        self.declare(what, owner, false, rows)
    }

    /// A gain's slots, which a static one has none of, and its matrices.
    fn gain<'g>(&mut self, letter: &str, law: &Law<'g>, gain: Option<&'g Gain>) -> (String, String) {
        let matrices = gain.filter(|_| self.has_matrices).map(|gain| law.matrices(gain)).unwrap_or_default();
        let slots = Vec::from_iter(matrices.iter().filter_map(|(slot, _)| *slot));
        let slots = self.list(&format!("{letter}_slots"), law.position, &slots);
        (slots, self.matrices(letter, law.position, matrices.into_iter().map(|(_, matrix)| matrix)))
    }
}

fn plant_entry(law: &Law, scope: &Scope, identifier: &str, served: String, mut arrays: Arrays) -> Value {
    let (plant, owner, dynamic) = (law.plant, law.position, law.plant.compensator());
    let (k_slots, k) = match dynamic {
        Some(controller) => {
            (arrays.list("K_slots", owner, &[]), arrays.matrices("K", owner, [&controller.d]))
        }
        None => arrays.gain("K", law, Some(&law.controller.gain)),
    };
    let (l_slots, l) = arrays.gain("L", law, law.controller.observer_gain.as_ref());
    let model =
        [("A", Some(plant.a())), ("B", Some(plant.b())), ("B_next", plant.b_next()), ("C", plant.c())];
    let dynamics = [
        ("controller_A", dynamic.map(|controller| &controller.a)),
        ("controller_B", dynamic.map(|controller| &controller.b)),
        ("controller_C", dynamic.map(|controller| &controller.c)),
    ];
    let kind = match plant.kind() {
        LoopKind::Modes => "MODES",
        LoopKind::Observer => "OBSERVER",
        LoopKind::Dynamic => "DYNAMIC",
        LoopKind::StaticGain => "STATIC_GAIN",
        other => unreachable!("{other:?} loops have no steps in C"),
    };
    json!({
        "identifier": identifier,
        "name": string(plant.name()),
        "kind": kind,
        "states": plant.states(),
        "inputs": plant.inputs(),
        "outputs": plant.outputs(),
        "known": law.known(),
        "order": law.order(),
        "delay": plant.delay(),
        "timing": [plant.sample_slots(), law.phase(), law.deadline(), law.lag(), plant.queue_length()],
        "on_loss": plant.on_loss().as_str(),
        "memory": memory(law),
        "rate": arrays.dialect.real(law.controller.rate),
        "served": served,
        "first_link": scope.link_at(law.links.start),
        "links": law.links.len(),
        "wired_outputs": arrays.list("wired_outputs", owner, &law.wired(Role::Sensor)),
        "wired_inputs": arrays.list("wired_inputs", owner, &law.wired(Role::Actuator)),
        "acknowledged": law.needs_acknowledgements(),
        "own_queue": law.assumes_arrival(),
        "periodic": matches!(law.controller.gain, Gain::Periodic(_)),
        "gain_columns": law.gain_columns(),
        "k_slots": k_slots,
        "k": k,
        "l_slots": l_slots,
        "l": l,
        "model": model
            .map(|(what, matrix)| arrays.matrices(what, owner, matrix.filter(|_| law.has_controller()))),
        "dynamics": dynamics.map(|(what, matrix)| arrays.matrices(what, owner, matrix)),
        "arrays": arrays.declared,
    })
}

fn link_entry(
    law: &Law,
    scope: &Scope,
    link: usize,
    identifier: &str,
    served: &str,
    arrays: &mut Arrays,
) -> Value {
    let place = link - law.links.start;
    let (connection, tries) = (&law.plant.links()[place], &law.tries[place]);
    let role = match connection.role() {
        Role::Sensor => "SENSOR",
        Role::Actuator => "ACTUATOR",
        Role::Switch => "SWITCH",
        other => unreachable!("{other:?} links have no steps in C"),
    };
    json!({
        "identifier": identifier,
        "name": string(&law.plant.link_name(place)),
        "plant": scope.plant_at(law.position),
        "role": role,
        "on_loss": connection.on_loss().as_str(),
        "signals": arrays.list("signals", link, connection.signals()),
        "numbers": law.packet_values(place),
        "tries": if *tries == law.served { served.to_owned() } else { arrays.list("tries", link, tries) },
    })
}
