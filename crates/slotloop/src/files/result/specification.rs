//! What a result holds of a loop's limits, variants and signals, written and read.

use super::reading::{bracket, certificate, rated};
use crate::files::Object;
use crate::files::fields::{Field, Table};
use crate::files::object::Key;
use crate::files::problem::{
    Entries, Written, agree_with, in_limit, limit_tables, variant_name, variant_tables,
};
use crate::files::source::{Fault, excerpt};
use crate::{LimitProof, Plant, Reached, Signal, SignalRms, SolvedLoop, Variant};

/// Two statements of one RMS may differ by this share, which is what `verify` allows a figure.
const AGREEMENT: f64 = 1e-4;

/// Whether the figures stand among the plant's own keys, or apart from them, in `closest`.
#[derive(Clone, Copy)]
pub(super) enum Place {
    WithModel,
    Apart,
}

pub(super) fn limits<'a>(
    plant: &'a Plant,
    variant: Option<&'a Variant>,
    stated: &'a SolvedLoop,
    place: Place,
) -> Option<Written<'a>> {
    let mut limits = match place {
        Place::WithModel => Entries::of_limits(plant, variant),
        Place::Apart => plant.limits().iter().map(Entries::naming).collect(),
    };
    let proof = |proof: &'a LimitProof| {
        Written::Table(Object(vec![
            ("kept", Some(Written::Flag(proof.is_kept))),
            ("forms", Some(Written::Matrices(&proof.forms))),
            ("offsets", Some(Written::Numbers(&proof.offsets))),
        ]))
    };
    for (entries, reached) in limits.iter_mut().zip(&stated.limits) {
        entries.0.extend([
            ("value", Some(Written::Figure(reached.value))),
            bracket_key("value_bracket", &reached.bracket),
            ("proof", reached.proof.as_ref().map(proof)),
        ]);
    }
    Written::tables(limits)
}

pub(super) fn variants<'a>(plant: &'a Plant, stated: &'a SolvedLoop, place: Place) -> Option<Written<'a>> {
    let entries = |(index, variant): (usize, &'a Variant)| {
        let mut entries = match place {
            Place::WithModel => Entries::of_variant(plant, variant),
            Place::Apart => Object(vec![("name", Some(Written::Text(&variant.name))), ("limits", None)]),
        };
        let Some(own) = stated.variants.get(index) else { return entries };
        entries.set("limits", limits(plant, Some(variant), own, place));
        entries.0.extend([
            ("rate", Some(Written::Number(own.rate))),
            ("cost", Some(Written::Figure(own.cost))),
            bracket_key("rate_bracket", &own.rate_bracket),
            bracket_key("cost_bracket", &own.cost_bracket),
            ("certificate", own.certificate.as_deref().map(Written::Matrices)),
        ]);
        entries
    };
    Written::tables(plant.variants().iter().enumerate().map(entries).collect())
}

fn bracket_key<'a>(name: &'static str, bracket: &'a Option<[f64; 2]>) -> Key<Written<'a>> {
    (name, bracket.as_ref().map(|ends| Written::Numbers(ends)))
}

/// Adds them to a plant's other figures.
pub(super) fn read(plant: &Plant, table: Table, stated: &mut SolvedLoop) -> Result<(), Fault> {
    stated.limits = read_limits(plant, table)?;
    let tables = one_for_each(table, "variants", plant.variants().len(), variant_tables)?;
    for (position, (variant, table)) in plant.variants().iter().zip(tables).enumerate() {
        let read = || {
            if variant_name(table, position)? != variant.name {
                return Err(table.fault("name", "variants must keep the problem's order"));
            }
            let mut own = rated(table)?;
            (own.certificate, own.limits) =
                (table.optional("certificate", certificate)?, read_limits(plant, table)?);
            Ok(own)
        };
        stated
            .variants
            .push(read().map_err(|fault| fault.within(&format!("variant `{}`", excerpt(&variant.name))))?);
    }
    stated.rms = table.optional("rms", |field| read_rms(plant, field, &stated.limits))?.map(Box::new);
    Ok(())
}

fn one_for_each<'a>(
    table: Table<'a>,
    key: &'static str,
    count: usize,
    read: fn(Field<'a>) -> Result<Vec<Table<'a>>, Fault>,
) -> Result<Vec<Table<'a>>, Fault> {
    let tables = table.optional(key, read)?.unwrap_or_default();
    if tables.len() != count {
        return Err(table.fault(key, format_args!("{key} must have one entry for each of the plant's")));
    }
    Ok(tables)
}

fn read_limits(plant: &Plant, table: Table) -> Result<Vec<Reached>, Fault> {
    let tables = one_for_each(table, "limits", plant.limits().len(), limit_tables)?;
    let read = |(position, (limit, table))| {
        agree_with(table, limit)
            .and_then(|()| reached(table))
            .map_err(|fault| in_limit(fault, table, position))
    };
    plant.limits().iter().zip(tables).enumerate().map(read).collect()
}

fn reached(table: Table) -> Result<Reached, Fault> {
    let mut reached = Reached::default();
    reached.value = table.optional("value", Field::finite)?;
    reached.bracket = table.optional("value_bracket", bracket)?;
    if let Some(table) = table.optional("proof", Field::table)? {
        let proof = reached.proof.insert(LimitProof::default());
        proof.is_kept = table.required("kept", Field::flag)?;
        proof.forms = table.required("forms", certificate)?;
        proof.offsets = table.required("offsets", |offsets| offsets.each(|offset| offset.finite()))?;
    }
    Ok(reached)
}

fn read_rms(plant: &Plant, field: Field, limits: &[Reached]) -> Result<SignalRms, Fault> {
    let (table, mut rms) = (field.table()?, SignalRms::default());
    for (key, values, count) in
        [("outputs", &mut rms.outputs, plant.outputs()), ("inputs", &mut rms.inputs, plant.inputs())]
    {
        *values = table.required(key, |values| values.each(|value| value.finite()))?;
        if values.len() != count || values.iter().any(|&value| value < 0.0) {
            return Err(table.fault(
                key,
                format_args!("rms must have a number that is not negative for each of the plant's {key}"),
            ));
        }
    }
    // Under continuous weights `verify` cannot work these out again, but it does the value of a limit.
    for (limit, reached) in plant.limits().iter().zip(limits).filter(|_| plant.stage().is_some()) {
        let stated = match limit.signal {
            Some(Signal::Output(index)) => rms.outputs.get(index),
            Some(Signal::Input(index)) => rms.inputs.get(index),
            _ => None,
        };
        if stated
            .zip(reached.value)
            .is_some_and(|(stated, value)| (stated - value).abs() > AGREEMENT * stated)
        {
            return Err(field.fault(format_args!(
                "rms and the value of the limit `{}` differ for the same signal",
                excerpt(&limit.name)
            )));
        }
    }
    Ok(rms)
}
