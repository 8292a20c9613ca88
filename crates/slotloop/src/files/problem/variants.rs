//! A plant's `variants`, and its model under other constants.

use std::borrow::Cow;

use super::controllers::Sizes;
use super::models::overlaid;
use super::{Reader, Shape, constants, keys};
use crate::data::problem_files::Constants;
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Entry;
use crate::{Limit, Matrix, Variant, limits, probably_meant};

/// The plant that is varied.
#[derive(Clone, Copy)]
pub(super) struct Nominal<'a> {
    pub table: Table<'a>,
    pub sizes: Sizes,
    pub limits: &'a [Limit],
    /// The problem's `[constants]`, as they are written.
    pub constants: Table<'a>,
}

impl<'a> Nominal<'a> {
    /// The value of the constant that an entry names.
    pub fn constant(&self, entry: &Entry, also_known: &[&'a str]) -> Result<&'a Matrix, Fault> {
        self.table.constants.and_then(|values| values.get(&*entry.key)).ok_or_else(|| {
            let known =
                self.constants.entries.iter().map(|known| &*known.key).chain(also_known.iter().copied());
            let advice = match (probably_meant(&entry.key, known), also_known) {
                (Some(meant), _) => format!("did you mean `{}`?", excerpt(meant)),
                (None, []) => "give it there, and use it in the plant's formulas".into(),
                (None, others) => {
                    format!("give a constant that the plant's formulas use, {}", others.join(" or "))
                }
            };
            Fault::new(entry.at, format_args!("`{}` is not in [constants]; {advice}", excerpt(&entry.key)))
        })
    }
}

pub(super) fn without_effect(entry: &Entry) -> Fault {
    Fault::new(
        entry.at,
        format_args!(
            "varying `{}` changes nothing in the plant; a constant reaches only the formulas of A, B, B_next, C, num, \
             den, dead_time, load, W and V, and never the controller's",
            excerpt(&entry.key)
        ),
    )
}

pub(in crate::files) fn variant_tables(field: Field<'_>) -> Result<Vec<Table<'_>>, Fault> {
    field.one_or_more_tables("a list of tables such as [{ name = \"strong\", gain = 1.3 }]")
}

/// Variants without names are called 1, 2 and so on.
pub(in crate::files) fn variant_name(table: Table<'_>, position: usize) -> Result<Cow<'_, str>, Fault> {
    let given = table.optional("name", Field::label)?.filter(|name| !name.is_empty());
    Ok(given.unwrap_or_else(|| (position + 1).to_string().into()))
}

impl Reader {
    pub(super) fn variants(&mut self, field: Field, nominal: Nominal) -> Result<Vec<Variant>, Fault> {
        let (tables, limit) = (variant_tables(field)?, limits::VARIANTS);
        if tables.len() > limit {
            return Err(field.fault(format_args!(
                "the number of variants is {}, over the limit of {limit}",
                tables.len()
            )));
        }
        let mut variants = Vec::<Variant>::new();
        for (position, table) in tables.into_iter().enumerate() {
            let name = variant_name(table, position)?;
            let within = |fault: Fault| fault.within(&format!("variant `{}`", excerpt(&name)));
            if !self.allows_other_keys && variants.iter().any(|earlier| earlier.name == name) {
                return Err(within(table.fault("name", "this name is repeated; each variant needs its own")));
            }
            let mut variant = self.variant(table, nominal).map_err(within)?;
            variant.name = name.into_owned();
            variants.push(variant);
        }
        Ok(variants)
    }

    fn variant(&mut self, table: Table, nominal: Nominal) -> Result<Variant, Fault> {
        self.check_keys(&keys::VARIANT, table)?;
        let mut variant = self.model(table, nominal.sizes)?;
        if let Some(field) = table.get("constants")? {
            variant = self.with_own_constants(field, table, nominal)?;
        }
        let Sizes { states, inputs, .. } = nominal.sizes;
        variant.q = table.optional("Q", |q| self.matrices.matrix(q, Shape::Weight(states)))?;
        variant.n =
            table.optional("N", |n| self.matrices.matrix(n, Shape::Wide { rows: states, cols: inputs }))?;
        variant.stage = table.optional("stage", |stage| self.stage(stage))?;
        variant.limits =
            table.optional("limits", |limits| self.forms_of_variant(limits, nominal.limits))?.flatten();
        variant.gain = table.optional("gain", Field::number)?;
        variant.extra_loss = table.optional("extra_loss", Field::number)?;
        Ok(variant)
    }

    /// A variant's model. The new values may be formulas, which see the nominal ones.
    fn with_own_constants(
        &mut self,
        field: Field,
        variant: Table,
        nominal: Nominal,
    ) -> Result<Variant, Fault> {
        let table = field.table().map_err(|_| field.mismatch("a table such as { m = 0.36 }"))?;
        let mut changed = Constants::new();
        for entry in table.entries {
            nominal.constant(entry, &[])?;
            let value = self.matrices.any_shape(Field { key: "its value", node: &entry.node, ..field });
            let value =
                value.map_err(|fault| fault.within(&format!("constant `{}`", excerpt(&entry.key))))?;
            if changed.insert(entry.key.to_string(), value).is_some() {
                return Err(constants::repeated(entry));
            }
        }
        let mut under = |is_kept: &dyn Fn(&str) -> bool| {
            let kept = changed
                .iter()
                .filter(|(name, _)| is_kept(name))
                .map(|(name, value)| (name.clone(), value.clone()));
            self.model_under(kept.collect(), Some(variant), nominal)
        };
        let (model, unchanged) = (under(&|_| true)?, under(&|_| false).ok());
        for entry in table.entries {
            // One constant may hide another, as a factor of 0 does, so it is tried both alone and left out.
            let is_idle = changed[&*entry.key] != *nominal.constant(entry, &[])?
                && under(&|name| name == entry.key).ok() == unchanged
                && under(&|name| name != entry.key).is_ok_and(|without| without == model);
            if is_idle {
                return Err(without_effect(entry));
            }
        }
        Ok(model)
    }

    /// The plant's model, with a variant's keys in place of its own, once these constants and all that are made
    /// of them have changed.
    pub(super) fn model_under(
        &mut self,
        changed: Constants,
        variant: Option<Table>,
        nominal: Nominal,
    ) -> Result<Variant, Fault> {
        let noted = self.matrices.notes.len();
        let values = constants::read(nominal.constants, changed, &mut self.matrices)?;
        let mut model = |table| self.model(Table { constants: Some(&values), ..table }, nominal.sizes);
        let (plant, changes) = (model(nominal.table)?, variant.map(model).transpose()?);
        // All of this has been read before, and remarked on.
        self.matrices.notes.truncate(noted);
        Ok(overlaid(changes.unwrap_or_default(), plant))
    }
}
