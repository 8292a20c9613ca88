//! From a plant's stage, limits and variants to the values of their keys.

use super::{Entries, Written};
use crate::files::Object;
use crate::files::object::Key;
use crate::{ContinuousModel, Form, Limit, Matrix, Plant, Signal, Variant};

pub(super) fn stage(form: &Form) -> Written<'_> {
    Written::Table(Object(form_keys(Some(form)).into()))
}

pub(super) fn sampled_from(model: &ContinuousModel) -> Written<'_> {
    Written::Table(Object(vec![
        ("A", Some(Written::Matrix(&model.a))),
        ("B", Some(Written::Matrix(&model.b))),
        ("inputs", Some(Written::Signals(&model.inputs))),
        ("dead_time", Some(Written::Numbers(&model.dead_time))),
    ]))
}

fn form_keys(form: Option<&Form>) -> [Key<Written<'_>>; 2] {
    [
        ("form", form.map(|form| Written::Matrix(&form.matrix))),
        ("noise", form.map(|form| Written::Number(form.noise))),
    ]
}

impl<'a> Entries<'a> {
    /// A plant's limits, with the forms that they have under a variant.
    pub fn of_limits(plant: &'a Plant, variant: Option<&'a Variant>) -> Vec<Self> {
        let own = variant.and_then(|variant| variant.limits.as_deref()).unwrap_or_default();
        let entries = |(index, limit): (usize, &'a Limit)| {
            // A plant that stays continuous cannot be read with forms.
            let form = own.get(index).or(limit.form.as_ref()).filter(|_| !plant.is_unsampled());
            let mut entries = Self::naming(limit);
            entries.0.extend(limit.signal.as_ref().and_then(signal).into_iter().chain(form_keys(form)));
            entries
        };
        plant.limits().iter().enumerate().map(entries).collect()
    }

    /// What tells a limit from the others.
    pub fn naming(limit: &'a Limit) -> Self {
        Self(vec![("name", Some(Written::Text(&limit.name))), ("rms", Some(Written::Number(limit.rms)))])
    }

    /// The keys in which a variant differs from its plant.
    pub fn of_variant(plant: &'a Plant, variant: &'a Variant) -> Self {
        let matrix = |matrix: &'a Option<Matrix>| matrix.as_ref().map(Written::Matrix);
        Self(vec![
            ("name", Some(Written::Text(&variant.name))),
            ("extra_loss", variant.extra_loss.map(Written::Number)),
            ("A", matrix(&variant.a)),
            ("B", matrix(&variant.b)),
            ("B_next", matrix(&variant.b_next)),
            ("C", matrix(&variant.c)),
            ("Q", matrix(&variant.q)),
            ("N", matrix(&variant.n)),
            ("W", matrix(&variant.w)),
            ("V", matrix(&variant.v)),
            ("stage", variant.stage.as_ref().map(stage)),
            (
                "limits",
                variant.limits.as_ref().and_then(|_| Written::tables(Self::of_limits(plant, Some(variant)))),
            ),
        ])
    }
}

/// A signal that counts the states which were given stands apart, since the plant as it is written may have more.
fn signal(signal: &Signal) -> Option<Key<Written<'_>>> {
    let apart = match signal {
        &Signal::Output(index) => return Some(("output", Some(Written::Whole(index)))),
        &Signal::Input(index) => return Some(("input", Some(Written::Whole(index)))),
        &Signal::State(index) => vec![("state", Some(Written::Whole(index)))],
        Signal::Mix { c, d } => [("C", c), ("D", d)]
            .map(|(key, row)| (key, (!row.is_empty()).then_some(Written::Numbers(row))))
            .into(),
        _ => return None,
    };
    Some(("signal", Some(Written::Table(Object(apart)))))
}
