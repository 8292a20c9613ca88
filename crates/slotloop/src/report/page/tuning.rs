//! Each tuned PID, before and after.

use serde_json::{Value, json};

use super::Subject;
use crate::files::pid_literal;
use crate::report::markup::{Entry, Table};
use crate::{Pid, Solution};

/// Null if no listed plant was tuned.
pub(super) fn section(subject: &Subject, solution: &Solution) -> Value {
    let controller = |pids: &[Pid]| {
        let literals = Vec::from_iter(pids.iter().map(pid_literal)).join(", ");
        Entry::text(if pids.len() > 1 { format!("[{literals}]") } else { literals })
    };
    let cost = |cost: Option<f64>| cost.map_or(Entry::text("unstable"), Entry::figure);
    let row = |&plant: &usize| {
        let stated = solution.controllers.get(plant)?;
        let tuning = stated.tuning.as_deref()?;
        Some(vec![
            Entry::text(subject.name(plant)),
            controller(&tuning.start),
            cost(tuning.start_cost),
            controller(&tuning.found),
            cost(stated.cost),
        ])
    };
    let rows = Vec::from_iter(subject.listed.iter().filter_map(row));
    let columns = vec!["Plant", "Start", "Its cost", "Tuned", "Its cost"];
    json!((!rows.is_empty()).then(|| Table { columns, rows, of_plants: true }.to_html()))
}
