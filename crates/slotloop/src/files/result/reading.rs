//! From JSON to a [`Claim`]. A fact that the file states twice must agree with itself, since a
//! claim holds it once and `verify` would never see the other copy.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::version::NEWEST;
use super::{FORMAT, specification, tuning};
use crate::files::fields::{Field, Table};
use crate::files::problem::{Matrices, Names, Reader, Shape, read_schedule, variant_tables};
use crate::files::source::{Fault, Source};
use crate::files::syntax::parse_json;
use crate::files::{Error, ErrorKind};
use crate::{
    Claim, Demand, Explanation, Gain, LoopKind, Matrix, Merit, Plant, Problem, Schedule, Solution,
    SolvedLoop, Status, Verdict, Witness,
};

const NO_RESULT: &str = "this is not a result file; make one with `slotloop design PROBLEM -o RESULT`";

pub(super) fn claim(source: &Source) -> Result<Claim, Error> {
    let invalid = |fault| source.invalid(fault);
    if !source.text.trim_start().starts_with('{') {
        return Err(Error::new(ErrorKind::Invalid, source.path.as_deref(), NO_RESULT));
    }
    let tree = parse_json(&source.text).map_err(invalid)?;
    let root = Table::root(&tree).map_err(invalid)?;
    check_format(root).map_err(invalid)?;
    read_claim(root, &source.text).map_err(|fault| source.error(ErrorKind::BrokenClaim, fault))
}

fn check_format(root: Table) -> Result<(), Fault> {
    if root.optional("format", Field::text)? != Some(FORMAT) {
        return Err(root.fault("format", NO_RESULT));
    }
    let message = match root.required("version", Field::whole)? {
        1..=NEWEST => return root.required("status", |_| Ok(())),
        0 => "there is no version 0 of the result format".into(),
        newer => format!(
            "this result has format version {newer}, newer than version {NEWEST}; upgrade slotloop to read it"
        ),
    };
    Err(root.fault("version", message))
}

fn read_claim(root: Table, text: &str) -> Result<Claim, Fault> {
    let is_unmet = root.required("status", Field::text)?.trim().eq_ignore_ascii_case("unmet");
    let status = if is_unmet { Status::Unstable } else { root.required("status", Field::word)? };
    let mut tables = root.required("plants", Field::tables)?;
    for table in tables.clone() {
        if matches!(status, Status::Stable | Status::Unstable) {
            refuse(table, &["sample_choices"], "a result that has a schedule")?;
        }
        tables.extend(choices(table)?);
    }
    for table in tables {
        refuse(
            table,
            &["count", "feedback", "num", "den", "dead_time", "load", "weights", "tolerance"],
            "a result",
        )?;
        for variant in table.optional("variants", variant_tables)?.unwrap_or_default() {
            refuse(variant, &["gain", "constants", "num", "den", "dead_time", "load"], "a result")?;
        }
    }
    let problem = Reader::for_result().problem(root)?;
    let parts = Parts { problem: &problem, text };
    parts.per_plant(root, |plant, table| {
        let mut versions = plant.for_each_sample().iter().zip(choices(table)?).chain([(plant, table)]);
        versions.try_for_each(|(plant, table)| tuning::check_matrices(plant, table))
    })?;
    let verdict = match status {
        Status::Stable => Verdict::Stable {
            solution: parts.solution(root)?,
            certificates: parts.per_plant(root, |_, table| table.required("certificate", certificate))?,
        },
        Status::Unstable => {
            let mut solution = parts.solution_with_certificates(root)?;
            solution.is_unmet = is_unmet;
            Verdict::Unstable { solution, explanation: parts.explanation(root)? }
        }
        Status::Impossible => Verdict::Impossible {
            explanation: parts.explanation_alone(root)?,
            witness: root.required("witness", |field| witness(field, text))?,
        },
        Status::Undecided => Verdict::Undecided {
            explanation: parts.explanation_alone(root)?,
            closest: root
                .optional("closest", |closest| parts.solution_with_certificates(closest.table()?))?,
        },
    };
    Ok(Claim::new(problem, verdict))
}

fn choices(plant: Table<'_>) -> Result<Vec<Table<'_>>, Fault> {
    Ok(plant.optional("sample_choices", Field::tables)?.unwrap_or_default())
}

fn refuse(table: Table, keys: &[&'static str], place: &str) -> Result<(), Fault> {
    for key in keys {
        if let Some(field) = table.get(key)? {
            return Err(field.fault(format_args!("{key} has no place in {place}")));
        }
    }
    Ok(())
}

fn merit(table: Table) -> Result<Merit, Fault> {
    let mut merit = Merit::new(table.required("value", Field::finite)?);
    merit.ideal = table.optional("ideal", Field::finite)?;
    merit.bound = table.optional("bound", Field::finite)?;
    merit.bound_is_proved = table.flag("bound_is_proved")?;
    Ok(merit)
}

/// Reads the parts of a verdict on one problem.
struct Parts<'a> {
    problem: &'a Problem,
    text: &'a str,
}

impl Parts<'_> {
    fn solution(&self, table: Table) -> Result<Solution, Fault> {
        let mut solution = Solution::new(self.schedule(table)?, self.per_plant(table, controller)?);
        solution.optimal = table.flag("optimal")?;
        solution.shortest = table.optional("shortest", Field::flag)?;
        solution.shortest_witness = table.optional("shortest_witness", |field| witness(field, self.text))?;
        solution.cut_short = table.flag("cut_short")?;
        solution.merit = table.optional("merit", |field| merit(field.table()?))?;
        Ok(solution)
    }

    /// Outside a stable verdict, a plant's certificate stays with its figures.
    fn solution_with_certificates(&self, table: Table) -> Result<Solution, Fault> {
        let mut solution = self.solution(table)?;
        let certificates = self.per_plant(table, |_, table| table.optional("certificate", certificate))?;
        solution
            .controllers
            .iter_mut()
            .zip(certificates)
            .for_each(|(stated, forms)| stated.certificate = forms);
        Ok(solution)
    }

    fn schedule(&self, table: Table) -> Result<Schedule, Fault> {
        let schedule = table.required("slots", |slots| read_schedule(slots, self.problem))?;
        let (period, slots) = (table.required("period", Field::whole)?, schedule.period());
        if period != slots {
            return Err(
                table.fault("period", format_args!("period is {period}, but there are {slots} slots"))
            );
        }
        let set = |schedule: &Schedule, slot: usize| BTreeSet::from_iter(schedule.entries(slot));
        let differs = |given: &Schedule| {
            given.period() != slots || (0..slots).any(|slot| set(given, slot) != set(&schedule, slot))
        };
        if self.problem.schedule().is_some_and(differs) {
            return Err(table
                .fault("slots", "slots differs from schedule.slots, the schedule that was to be checked"));
        }
        Ok(schedule)
    }

    /// Reads something from each entry of `plants` in `table`.
    fn per_plant<T>(
        &self,
        table: Table,
        read: impl Fn(&Plant, Table) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let (plants, tables) = (self.problem.plants(), table.required("plants", Field::tables)?);
        if tables.len() != plants.len() {
            return Err(table.fault("plants", "plants must have one entry for each plant of the problem"));
        }
        let one = |(plant, table): (&Plant, Table)| {
            if table.optional("name", Field::name)?.is_some_and(|name| name != plant.name()) {
                return Err(table.fault("name", "plants must keep the problem's order"));
            }
            read(plant, table).map_err(|fault| fault.in_plant(plant.name()))
        };
        plants.iter().zip(tables).map(one).collect()
    }

    fn explanation(&self, root: Table) -> Result<Explanation, Fault> {
        let (mut explanation, plants) = (Explanation::default(), Names::of_plants(self.problem.plants()));
        explanation.reason = root.optional("reason", Field::text)?.unwrap_or_default().to_owned();
        explanation.blame =
            root.optional("blame", |blame| blame.each(|name| plants.position(name)))?.unwrap_or_default();
        explanation.advice = root
            .optional("advice", |advice| advice.each(|line| line.text().map(str::to_owned)))?
            .unwrap_or_default();
        explanation.enough_capacity = root.optional("enough_capacity", Field::whole)?;
        explanation.demand = root.optional("demand", |demand| self.demand(demand.table()?))?;
        Ok(explanation)
    }

    /// The explanation of a verdict that comes with no schedule.
    fn explanation_alone(&self, root: Table) -> Result<Explanation, Fault> {
        refuse(root, &["slots"], "a result that found no schedule")?;
        root.required("reason", Field::text)?;
        self.explanation(root)
    }

    fn demand(&self, table: Table) -> Result<Demand, Fault> {
        let amount = |amount: Field| if amount.is_null() { Ok(f64::INFINITY) } else { amount.finite() };
        let mut demand = Demand::default();
        demand.period = table.optional("period", Field::whole)?;
        demand.available = table.required("available", Field::finite)?;
        demand.needed = table.required("needed", |needed| needed.each(amount))?;
        if demand.needed.len() != self.problem.plants().len() {
            return Err(table.fault("needed", "needed must have one entry for each plant"));
        }
        Ok(demand)
    }
}

fn controller(plant: &Plant, table: Table) -> Result<SolvedLoop, Fault> {
    let (states, inputs, outputs) = (plant.states(), plant.inputs(), plant.outputs());
    let regulator = |table, cols| gain(table, ["K", "K_by_slot"], Shape::Wide { rows: inputs, cols });
    let mut controller = rated(table)?;
    if plant.kind() == LoopKind::StaticGain {
        controller.gain = regulator(table, outputs)?;
    } else {
        refuse(table, &["K", "K_by_slot"], "a plant whose loop has no gain outside controller")?;
    }
    if plant.kind() == LoopKind::Observer {
        let gains = table.required("controller", Field::table)?;
        controller.gain = regulator(gains, states)?;
        controller.observer_gain =
            Some(gain(gains, ["L", "L_by_slot"], Shape::Wide { rows: states, cols: outputs })?);
    }
    controller.ideal_cost = table.optional("ideal_cost", Field::finite)?;
    controller.ideal_cost_bracket = table.optional("ideal_cost_bracket", bracket)?;
    controller.gain_error = table.optional("gain_error", Field::finite)?;
    if let Some(field) = table.get("sample_chosen_from")? {
        controller.sample_chosen_from = field.each(|slots| slots.whole())?;
        if !controller.sample_chosen_from.contains(&plant.sample_slots()) {
            return Err(field.fault("sample_slots is not among sample_chosen_from"));
        }
    }
    controller.tuning = tuning::read(plant, table)?.map(Box::new);
    specification::read(plant, table, &mut controller)?;
    Ok(controller)
}

/// The rate and the cost, of a plant or of a variant.
pub(super) fn rated(table: Table) -> Result<SolvedLoop, Fault> {
    let mut stated = SolvedLoop::new(Gain::Absent, table.required("rate", Field::finite)?);
    stated.cost = table.optional("cost", Field::finite)?;
    stated.rate_bracket = table.optional("rate_bracket", bracket)?;
    stated.cost_bracket = table.optional("cost_bracket", bracket)?;
    Ok(stated)
}

pub(super) fn bracket(field: Field<'_>) -> Result<[f64; 2], Fault> {
    match field.each(|end| end.finite())?[..] {
        [low, high] if low <= high => Ok([low, high]),
        _ => Err(field.mismatch("two numbers, the lower first")),
    }
}

fn gain(table: Table, [key, by_slot]: [&'static str; 2], shape: Shape) -> Result<Gain, Fault> {
    let Some(gains) = table.get(by_slot)? else {
        return table.required(key, |gain| finite_matrix(gain, shape)).map(Gain::Static);
    };
    refuse(table, &[key], &format!("a plant that has {by_slot}"))?;
    gains.each(|gain| (!gain.is_null()).then(|| finite_matrix(gain, shape)).transpose()).map(Gain::Periodic)
}

pub(super) fn certificate(field: Field) -> Result<Vec<Matrix>, Fault> {
    field.each(|matrix| finite_matrix(matrix, Shape::Square))
}

pub(super) fn finite_matrix(field: Field, shape: Shape) -> Result<Matrix, Fault> {
    let matrix = Matrices::default().matrix(field, shape)?;
    if matrix.as_slice().iter().all(|entry| entry.is_finite()) {
        return Ok(matrix);
    }
    Err(field.fault(format_args!("every entry of {} must be a finite number", field.key)))
}

/// Only the core knows a witness's form, so it reads one straight from the text.
fn witness(field: Field, text: &str) -> Result<Witness, Fault> {
    Witness::deserialize(&mut serde_json::Deserializer::from_str(&text[field.node.at..]))
        .map_err(|cause| field.fault(format_args!("the witness is malformed: {cause} of the witness")))
}
