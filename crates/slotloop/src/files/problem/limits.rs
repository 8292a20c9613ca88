//! A plant's `limits`, and the forms that a result holds for them and for its cost, with the model that those
//! were sampled from.

use super::controllers::Sizes;
use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::{ContinuousModel, ErrorKind, Form, Limit, Signal};

pub(in crate::files) fn limit_tables(field: Field<'_>) -> Result<Vec<Table<'_>>, Fault> {
    field.one_or_more_tables("a list of tables such as [{ output = 0, rms = 0.5 }]")
}

impl Reader {
    pub(super) fn limits(&mut self, field: Field, sizes: Sizes) -> Result<Vec<Limit>, Fault> {
        let read =
            |(position, table)| self.limit(table, sizes).map_err(|fault| in_limit(fault, table, position));
        limit_tables(field)?.into_iter().enumerate().map(read).collect()
    }

    fn limit(&mut self, table: Table, sizes: Sizes) -> Result<Limit, Fault> {
        self.check_keys(&keys::LIMIT, table)?;
        let name = table.optional("name", Field::label)?.unwrap_or_default();
        let missing = || Fault::new(table.at, "rms is missing; give the largest RMS that is allowed");
        let rms = table.optional("rms", Field::number)?.ok_or_else(missing)?;
        let (signal, form) = (self.signal(table)?, self.form(table)?);
        let outside = match signal {
            Some(Signal::Output(index)) => Some(("output", index, sizes.outputs)),
            Some(Signal::Input(index)) => Some(("input", index, sizes.inputs)),
            _ => None,
        };
        // Beside a form the signal is only a label, which the library does not look at.
        if let Some((signal, index, count)) = outside.filter(|&(_, index, count)| index >= count) {
            return Err(table.fault(signal, ErrorKind::NoSuchEntry { signal, index, count }));
        }
        let mut limit = match (&signal, form) {
            (_, Some(form)) => Limit::of_form(name, form, rms),
            (Some(signal), None) => Limit::new(name, signal.clone(), rms),
            (None, None) => return Err(Fault::new(table.at, ErrorKind::NoSignal)),
        };
        limit.signal = signal;
        Ok(limit)
    }

    fn signal(&mut self, limit: Table) -> Result<Option<Signal>, Fault> {
        let nested = limit.optional("signal", |field| {
            field.table().map_err(|_| field.fault("name the signal as output = 0, input = 0 or state = 0"))
        })?;
        nested.map(|table| self.check_keys(&keys::SIGNAL, table)).transpose()?;
        let mut found = Vec::new();
        for table in nested.into_iter().chain([limit]) {
            let numbered = [
                ("output", Signal::Output as fn(usize) -> Signal),
                ("input", Signal::Input),
                ("state", Signal::State),
            ];
            for (key, signal) in numbered {
                found.extend(table.optional(key, |index| Ok((index, signal(index.whole()?))))?);
            }
            let [c, d] = [table.get("C")?, table.get("D")?];
            if let Some(field) = c.or(d) {
                let [c, d] = [c, d].map(|row| row.map_or(Ok(Vec::new()), |row| self.matrices.vector(row)));
                let (c, d) = (c?, d?);
                if c.iter().chain(&d).all(|&entry| entry == 0.0) {
                    return Err(field.fault("C x + D u is always 0, so it bounds nothing"));
                }
                found.push((field, Signal::Mix { c, d }));
            }
        }
        if let [(first, _), (second, _), ..] = &found[..] {
            return Err(second.fault(format_args!(
                "it has both {} and {}, but a limit bounds one signal; give each its own limit",
                first.key, second.key
            )));
        }
        Ok(found.pop().map(|(_, signal)| signal))
    }

    fn form(&mut self, table: Table) -> Result<Option<Form>, Fault> {
        let matrix = table.optional("form", |form| self.matrices.matrix(form, Shape::Square))?;
        match (matrix, table.optional("noise", Field::number)?) {
            (None, Some(_)) => {
                Err(table.fault("noise", "noise goes with a form; a plant's own noise is W or V"))
            }
            (matrix, noise) => Ok(matrix.map(|matrix| Form::new(matrix, noise.unwrap_or(0.0)))),
        }
    }

    pub(super) fn stage(&mut self, field: Field) -> Result<Form, Fault> {
        let table = field.table().map_err(|_| field.mismatch("a table with form and noise"))?;
        self.check_keys(&keys::STAGE, table)?;
        let form = self.form(table).and_then(|form| form.ok_or_else(|| field.fault("form is missing")));
        form.map_err(|fault| fault.within("stage"))
    }

    pub(super) fn sampled_from(&mut self, field: Field) -> Result<ContinuousModel, Fault> {
        let table = field.table().map_err(|_| field.mismatch("a table with A, B, inputs and dead_time"))?;
        self.check_keys(&keys::SAMPLED_FROM, table)?;
        let mut read = || {
            let a = table.required("A", |a| self.matrices.matrix(a, Shape::Square))?;
            let b = table.required("B", |b| self.matrices.any_shape(b))?;
            let inputs = table.required("inputs", |inputs| inputs.each(|input| input.whole()))?;
            let dead_time = table.required("dead_time", |seconds| self.matrices.vector(seconds))?;
            Ok(ContinuousModel::new(a, b, inputs, dead_time))
        };
        read().map_err(|fault: Fault| fault.within("sampled_from"))
    }

    /// The forms of the plant's `limits` under a variant, if it states any. All else must be as the plant has it.
    pub(super) fn forms_of_variant(
        &mut self,
        field: Field,
        limits: &[Limit],
    ) -> Result<Option<Vec<Form>>, Fault> {
        const KEPT: &str = "a variant keeps the plant's limits, and may only give each its own form";
        let tables = limit_tables(field)?;
        if tables.len() != limits.len() {
            return Err(field.fault(format_args!(
                "limits has {}, and the plant {}; {KEPT}",
                tables.len(),
                limits.len()
            )));
        }
        let mut forms = Vec::new();
        for (position, (table, limit)) in tables.into_iter().zip(limits).enumerate() {
            let mut read = || {
                self.check_keys(&keys::LIMIT, table)?;
                agree_with(table, limit)?;
                if self.signal(table)?.is_some_and(|signal| Some(signal) != limit.signal) {
                    return Err(Fault::new(
                        table.at,
                        format_args!("its signal differs from the plant's; {KEPT}"),
                    ));
                }
                self.form(table)
            };
            forms.extend(read().map_err(|fault| in_limit(fault, table, position))?);
        }
        match forms.len() {
            0 => Ok(None),
            all if all == limits.len() => Ok(Some(forms)),
            _ => Err(field.fault("give every limit of a variant its form, or none")),
        }
    }
}

/// Refuses a copy of a limit that has another name or bound.
pub(in crate::files) fn agree_with(copy: Table, limit: &Limit) -> Result<(), Fault> {
    let has_other_name =
        copy.optional("name", Field::label)?.is_some_and(|name| !limit.name.is_empty() && name != limit.name);
    let has_other_bound = copy.optional("rms", Field::number)?.is_some_and(|rms| rms != limit.rms);
    match [("name", has_other_name), ("rms", has_other_bound)].into_iter().find(|(_, differs)| *differs) {
        Some((key, _)) => Err(copy.fault(
            key,
            format_args!("{key} differs from that of the plant's own limit, which holds for every variant"),
        )),
        None => Ok(()),
    }
}

pub(in crate::files) fn in_limit(fault: Fault, table: Table, position: usize) -> Fault {
    match table.required("name", Field::label) {
        Ok(name) => fault.within(&format!("limit `{}`", excerpt(&name))),
        Err(_) => fault.within(&format!("limit {}", position + 1)),
    }
}
