//! A plant's `K` or `controller`, in each of its forms.

use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::Fault;
use crate::files::syntax::Value;
use crate::{Compensator, Discretisation, PlantBuilder};

/// The numbers of a plant's signals.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// What Q weighs: with `num` and `den`, the outputs.
    pub states: usize,
    pub inputs: usize,
    pub outputs: usize,
    /// What W enters: the states, or with `num` and `den` the inputs.
    pub noises: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    StateSpace,
    TransferFunction,
    Pid,
    Observer,
}

/// Each form, its name in a message, and the keys that mark it.
const FORMS: [(Form, &str, &[&str]); 4] = [
    (Form::StateSpace, "a state-space controller", &["A", "B", "C", "D"]),
    (Form::TransferFunction, "a transfer function", &["num", "den"]),
    (Form::Pid, "a PID", &["kp", "ki", "kd", "filter", "output", "input"]),
    (Form::Observer, "an observer", &["K", "L"]),
];

impl Reader {
    /// Closes the loop as the plant's `table` says. In a result, a designed gain is part of the
    /// answer and not of the problem, so it is passed over.
    pub(super) fn close_loop(
        &mut self,
        plant: PlantBuilder,
        name: &str,
        table: Table,
        sizes: Sizes,
    ) -> Result<PlantBuilder, Fault> {
        let Some(field) = table.get("controller")? else {
            return self.given_gain(plant, table.get("K")?, table, sizes.inputs, sizes.outputs);
        };
        if let Some(gain) = table.get("K")? {
            return Err(
                gain.fault("give K or controller, not both; an observer's K stands inside controller")
            );
        }
        if matches!(&field.node.value, Value::List(items) if items.iter().all(|item| matches!(item.value, Value::Table(_))))
        {
            return Ok(plant.compensator(Compensator::pids(self.pids(field, name)?)));
        }
        let forms = "a table such as { kp, ki }, { num, den }, { A, B, C, D } or { K, L }";
        let controller = field.table().map_err(|_| field.mismatch(forms))?;
        self.check_keys(&keys::CONTROLLER, controller)?;
        // A result's matrices must agree with it, which its reader checks.
        if let Some(tuned) = controller.get("pid")? {
            return Ok(plant.compensator(Compensator::pids(self.pids(tuned, name)?)));
        }
        let form = form_of(controller)?;
        if form != Form::Pid && controller.get("tune")?.is_some_and(|tune| !matches!(tune.flag(), Ok(false)))
        {
            return Err(controller.fault(
                "tune",
                "only a PID can be tuned, from a start such as { kp = 1, ki = 0.1, tune = true }; to have K or L designed, leave it out",
            ));
        }
        let method = conversion(controller, form)?;
        let (compensator, has_state) = match form {
            Form::StateSpace => self.state_space(controller, sizes)?,
            Form::TransferFunction => {
                let num = controller.required("num", |num| self.matrices.vector(num))?;
                let den = controller.required("den", |den| self.matrices.vector(den))?;
                let has_state = den.iter().rev().skip(1).any(|&coefficient| coefficient != 0.0);
                (Compensator::transfer_function(num, den), has_state)
            }
            Form::Pid => (Compensator::pids(self.pids(field, name)?), true),
            Form::Observer => return self.observer(plant, controller, table, sizes),
        };
        if has_state
            && method.is_none()
            && stated_time(controller)?.is_none()
            && stated_time(table)? == Some(true)
        {
            let note = "the plant is continuous, but its controller has no time, and so is read as discrete, in z; \
                        if it is in s, add time = \"continuous\" to the controller, and if in z, time = \"discrete\"";
            self.matrices.notes.push(field.fault(note).in_plant(name));
        }
        Ok(plant.compensator(method.into_iter().fold(compensator, Compensator::continuous)))
    }

    fn given_gain(
        &mut self,
        plant: PlantBuilder,
        gain: Option<Field>,
        plant_table: Table,
        rows: usize,
        cols: usize,
    ) -> Result<PlantBuilder, Fault> {
        let Some(gain) = gain else { return Ok(plant) };
        if plant_table.flag("designed")? {
            return Ok(plant);
        }
        let is_controller =
            |table: Table| ["num", "kp", "ki", "D", "L"].iter().any(|key| table.find(key).is_some());
        if matches!(gain.node.value, Value::Table(_)) && is_controller(gain.table()?) {
            return Err(
                gain.fault("K is a matrix; give a PID, a transfer function or an observer as controller")
            );
        }
        Ok(plant.gain(self.matrices.matrix(gain, Shape::Wide { rows, cols })?))
    }

    fn observer(
        &mut self,
        plant: PlantBuilder,
        controller: Table,
        plant_table: Table,
        Sizes { states, inputs, outputs, .. }: Sizes,
    ) -> Result<PlantBuilder, Fault> {
        let plant = self.given_gain(plant.observer(), controller.get("K")?, plant_table, inputs, states)?;
        match controller.get("L")? {
            Some(gain) if !plant_table.flag("designed_L")? => {
                Ok(plant
                    .observer_gain(self.matrices.matrix(gain, Shape::Wide { rows: states, cols: outputs })?))
            }
            Some(_) | None => Ok(plant),
        }
    }

    /// With whether it has a state.
    fn state_space(
        &mut self,
        table: Table,
        Sizes { inputs, outputs, .. }: Sizes,
    ) -> Result<(Compensator, bool), Fault> {
        let missing = |key| {
            Fault::new(table.at, format_args!("the controller has no {key}; give A, B, C and D, or D alone"))
        };
        let mut part = |key, shape| table.optional(key, |field| self.matrices.matrix(field, shape));
        let d = part("D", Shape::Wide { rows: inputs, cols: outputs })?.ok_or_else(|| missing("D"))?;
        // Other tools write a static gain with empty A, B and C.
        let mut filled = |key, shape| Ok::<_, Fault>(part(key, shape)?.filter(|m| !m.as_slice().is_empty()));
        let a = filled("A", Shape::Square)?;
        let order = a.as_ref().map_or(1, |a| a.rows());
        let b = filled("B", Shape::Wide { rows: order, cols: outputs })?;
        match (a, b, filled("C", Shape::Wide { rows: inputs, cols: order })?) {
            (None, None, None) => Ok((Compensator::feedthrough(d), false)),
            (Some(a), Some(b), Some(c)) => Ok((Compensator::state_space(a, b, c, d), true)),
            (None, ..) => Err(missing("A")),
            (_, None, _) => Err(missing("B")),
            (.., None) => Err(missing("C")),
        }
    }
}

/// A table with none of the marking keys asks for an observer to be designed.
pub(super) fn form_of(controller: Table) -> Result<Form, Fault> {
    let mut marked = FORMS.iter().filter_map(|&(form, name, keys)| {
        keys.iter().find(|key| controller.find(key).is_some()).map(|&key| (form, name, key))
    });
    match (marked.next(), marked.next()) {
        (None, _) => Ok(Form::Observer),
        (Some((form, ..)), None) => Ok(form),
        (Some((_, first, first_key)), Some((_, second, key))) => Err(controller.fault(
            key,
            format_args!(
                "the controller mixes two forms: {first_key} belongs to {first}, and {key} to {second}"
            ),
        )),
    }
}

/// Whether a plant or a controller is continuous, if it says.
pub(super) fn stated_time(table: Table) -> Result<Option<bool>, Fault> {
    table.optional("time", |time| time.is_word("continuous", "discrete"))
}

/// How a continuous controller becomes discrete; `None` for one that is discrete already.
pub(super) fn conversion(controller: Table, form: Form) -> Result<Option<Discretisation>, Fault> {
    let is_continuous = stated_time(controller)?;
    let method = controller.optional("method", Field::word)?;
    let (key, why) = match (form, is_continuous, method) {
        (Form::Pid, Some(false), _) => ("time", "a PID is continuous; give a discrete one as num and den"),
        (Form::Observer, Some(true), _) => ("time", "an observer's K and L are discrete, once a sample"),
        (Form::Observer, _, Some(_)) => {
            ("method", "an observer's K and L are discrete, so it takes no method")
        }
        (Form::Pid, ..) | (_, Some(true), _) => return Ok(Some(method.unwrap_or_default())),
        (_, _, Some(_)) => {
            ("method", "method converts a continuous controller; add time = \"continuous\" to it")
        }
        (_, _, None) => return Ok(None),
    };
    Err(controller.fault(key, why))
}
