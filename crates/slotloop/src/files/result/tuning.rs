//! What a result holds of a tuned controller, read and held to the rest of the file.

use super::reading::finite_matrix;
use crate::files::fields::{Field, Table};
use crate::files::problem::{Reader, Shape, terms_of};
use crate::files::source::Fault;
use crate::{Matrix, Pid, Plant, Tuning};

/// Another machine's exponential may differ in its last digits.
const ROUNDING: f64 = 1e-12;

/// The plant was built from `controller.pid`, so the matrices beside that are a second statement of it.
pub(super) fn check_matrices(plant: &Plant, table: Table) -> Result<(), Fault> {
    let Ok(controller) = table.section("controller") else { return Ok(()) };
    let (Some(system), Some(_)) = (plant.compensator(), controller.get("pid")?) else { return Ok(()) };
    for (key, own) in [("A", &system.a), ("B", &system.b), ("C", &system.c), ("D", &system.d)] {
        let shape = Shape::Wide { rows: own.rows(), cols: own.cols() };
        let stated = controller.optional(key, |field| finite_matrix(field, shape))?;
        if !stated.map_or(own.as_slice().is_empty(), |stated| is_same(&stated, own)) {
            return Err(controller.fault(
                "pid",
                format_args!("the controller's pid and its {key} are not the same controller"),
            ));
        }
    }
    Ok(())
}

fn is_same(stated: &Matrix, own: &Matrix) -> bool {
    (stated.rows(), stated.cols()) == (own.rows(), own.cols())
        && stated.as_slice().iter().zip(own.as_slice()).all(|(a, b)| (a - b).abs() <= ROUNDING * b.abs())
}

/// `table` is the plant's own, or its entry in `closest`.
pub(super) fn read(plant: &Plant, table: Table) -> Result<Option<Tuning>, Fault> {
    let Ok(controller) = table.section("controller") else { return Ok(None) };
    let pids = |key| controller.optional(key, |field| Reader::for_result().pids(field, plant.name()));
    let (found, start) = (pids("pid")?, pids("start")?);
    if found.as_deref().is_some_and(|found| found != plant.pids()) {
        return Err(controller.fault("pid", "pid differs from the plant's own"));
    }
    check_matrices(plant, table)?;
    let Some(start) = start else { return Ok(None) };
    let found = found.unwrap_or_default();
    if start.len() != found.len() || !start.iter().zip(&found).all(|(start, found)| may_become(start, found))
    {
        return Err(controller
            .fault("start", "pid must be start with only its tuned terms changed, each keeping its sign"));
    }
    let mut tuning = Tuning::default();
    (tuning.start, tuning.found) = (start, found);
    tuning.start_cost = controller.optional("start_cost", Field::finite)?;
    Ok(Some(tuning))
}

fn may_become(start: &Pid, found: &Pid) -> bool {
    let rest = |pid: &Pid| (pid.output, pid.input, pid.method, pid.tune);
    rest(start) == rest(found)
        && terms_of(start).into_iter().zip(terms_of(found)).all(|((_, before, is_tuned), (_, after, _))| {
            if is_tuned { before != 0.0 && before.signum() == after.signum() } else { before == after }
        })
}
