//! The keys that say how a plant truly moves, and that a variant may therefore change.

use super::controllers::Sizes;
use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::Fault;
use crate::files::syntax::{Node, Value};
use crate::{Load, Variant};

/// The coefficients from each input to each output, as `[output][input]`.
type Polynomials = Vec<Vec<Vec<f64>>>;

impl Reader {
    /// Those that the table has. `sizes` are the plant's, and only settle how a flat array lies.
    pub(super) fn model(&mut self, table: Table, sizes: Sizes) -> Result<Variant, Fault> {
        let Sizes { inputs, outputs, .. } = sizes;
        let mut model = Variant::default();
        let mut matrix = |key, shape| table.optional(key, |field| self.matrices.matrix(field, shape));
        model.a = matrix("A", Shape::Square)?;
        let states = model.a.as_ref().map_or(sizes.states, |a| a.rows());
        model.b = matrix("B", Shape::Wide { rows: states, cols: inputs })?;
        model.b_next = matrix("B_next", Shape::Wide { rows: states, cols: inputs })?;
        model.c = matrix("C", Shape::Tall { cols: states })?;
        model.w = matrix("W", Shape::Weight(if model.a.is_some() { states } else { sizes.noises }))?;
        model.v = matrix("V", Shape::Weight(outputs))?;
        [model.num, model.den] = self.fractions(table, inputs * outputs > 1)?;
        model.dead_time = table.optional("dead_time", |seconds| self.matrices.any_shape(seconds))?;
        model.load = table.optional("load", |load| self.load(load))?;
        Ok(model)
    }

    /// `num` and `den`. Either says for both whether there are several entries, unless that is known.
    pub(super) fn fractions(
        &mut self,
        table: Table,
        has_several: bool,
    ) -> Result<[Option<Polynomials>; 2], Fault> {
        let fields = [table.get("num")?, table.get("den")?];
        let by_entry = has_several || fields.iter().flatten().any(|field| depth(field.node) > 2);
        let [num, den] = fields.map(|field| field.map(|field| self.polynomials(field, by_entry)).transpose());
        Ok([num?, den?])
    }

    fn polynomials(&mut self, field: Field, by_entry: bool) -> Result<Polynomials, Fault> {
        let key = field.key;
        let rows = match &field.node.value {
            Value::Rows(rows) => rows.rows(),
            Value::List(rows)
                if rows
                    .iter()
                    .any(|row| matches!(row.value, Value::Numbers(_) | Value::Rows(_) | Value::List(_))) =>
            {
                rows.len()
            }
            _ => 0,
        };
        // Rows could be meant as outputs, as inputs, or as one polynomial on its side.
        if if by_entry { rows == 0 } else { rows > 1 } {
            return Err(field.fault(format_args!(
                "with several inputs or outputs, {key}[i][j] is the list of coefficients from input j to output i, \
                 as in [[[1, 2], [3]]]; with one of each, {key} is one list"
            )));
        }
        if !by_entry {
            return Ok(vec![vec![self.matrices.vector(field)?]]);
        }
        field.each(|row| row.each(|entry| self.matrices.vector(entry)))
    }

    pub(super) fn load(&self, field: Field) -> Result<Load, Fault> {
        let table = field.table().map_err(|_| field.mismatch("a table such as { rms = 5, time = 600 }"))?;
        self.check_keys(&keys::LOAD, table)?;
        let part = |key| table.required(key, Field::number).map_err(|fault| fault.within("load"));
        Ok(Load::new(part("rms")?, part("time")?))
    }
}

/// How many arrays lie inside one another. A literal in quotes counts as one.
fn depth(node: &Node) -> usize {
    match &node.value {
        Value::Numbers(_) => 1,
        Value::Rows(_) => 2,
        Value::List(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Text(text) => usize::from(text.contains('[')),
        Value::Null | Value::Flag(_) | Value::Number(_) | Value::Table(_) => 0,
    }
}

/// `changes`, with the keys of `plant` where it has none.
pub(super) fn overlaid(mut changes: Variant, plant: Variant) -> Variant {
    for (own, usual) in [
        (&mut changes.a, plant.a),
        (&mut changes.b, plant.b),
        (&mut changes.b_next, plant.b_next),
        (&mut changes.c, plant.c),
        (&mut changes.w, plant.w),
        (&mut changes.v, plant.v),
        (&mut changes.dead_time, plant.dead_time),
    ] {
        *own = own.take().or(usual);
    }
    changes.num = changes.num.or(plant.num);
    changes.den = changes.den.or(plant.den);
    changes.load = changes.load.or(plant.load);
    changes
}
