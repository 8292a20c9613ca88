//! A table with one row for each hop.

use std::collections::HashMap;

use slotloop_core::limits::HOPS;
use slotloop_core::{Hop, Loss};

use super::StoredHops;
use super::chances::{Chances, Deliveries};
use super::columns::Columns;
use super::fault::HopFault;
use crate::error::{Fault, excerpt, require_within};

/// How far a loss and a pdr may be from adding up to 1, where one was worked out from the other.
const ROUNDING: f64 = 1e-9;

pub(super) fn read(columns: &Columns) -> Result<StoredHops, Fault> {
    let [mut losses, mut ratios] = [columns.loss, columns.pdr].map(|col| Some(Chances::new(columns, col?)));
    let (mut hops, mut seen, mut repeats) = (Vec::new(), HashMap::new(), Vec::new());
    let ignored = columns.visit_rows(&["loss", "pdr"], |row| {
        let (line, ends) = (row.line, columns.ends_in(row)?);
        let stated = losses.as_mut().map(|column| column.read(row)).transpose()?;
        let implied = ratios.as_mut().map(|column| column.read(row)).transpose()?;
        let implied = implied.map(|pdr| Deliveries::of(pdr).loss(1));
        if stated.zip(implied).is_some_and(|(stated, implied)| (stated - implied).abs() > ROUNDING) {
            return Err(HopFault::Disagree { line }.into());
        }
        let loss = stated.or(implied).expect("the header has one of the two");
        match *seen.entry(ends).or_insert((line, loss)) {
            (first, _) if first == line => {
                let [from, to] = ends.map(|name| name.replace("\"\"", "\""));
                hops.push(independent_hop(&from, &to, loss));
            }
            (_, earlier) if earlier == loss => repeats.push(line),
            (first, _) => {
                let [from, to] = ends.map(excerpt);
                return Err(HopFault::Repeated { first, line, from, to }.into());
            }
        }
        require_within("the number of hops", hops.len(), HOPS)
    })?;
    [losses, ratios].iter().flatten().try_for_each(Chances::require_one_unit)?;
    let repeats = note_on_lines("ignored", &repeats, "with the same hop and loss as an earlier one");
    let notes = [ignored, repeats, note_on_spellings(&hops)].into_iter().flatten().collect();
    Ok(StoredHops { hops, notes })
}

/// A name that was typed in two ways makes two nodes, and no other error.
fn note_on_spellings(hops: &[Hop]) -> Option<String> {
    let mut spellings = HashMap::new();
    hops.iter().flat_map(Hop::nodes).find_map(|name| {
        if name.contains(char::is_control) {
            let name = excerpt(&name.escape_debug().to_string());
            return Some(format!("took `{name}`, with its control characters, for a node's name"));
        }
        let bare = name.trim_matches(|letter: char| letter.is_ascii_punctuation());
        let first = *spellings.entry(bare.to_lowercase()).or_insert(name);
        (first != name).then(|| format!("took `{}` and `{}` for two nodes", excerpt(first), excerpt(name)))
    })
}

pub(super) fn independent_hop(from: &str, to: &str, loss: f64) -> Hop {
    Hop::one_way(from, to, Loss::independent(loss).expect("chances are checked as they are read"))
}

/// Such as "ignored line 7 and 2 more, with no sender", unless there are no lines.
pub(super) fn note_on_lines(verb: &str, lines: &[usize], why: &str) -> Option<String> {
    let (first, others) = lines.split_first()?;
    let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
    Some(format!("{verb} line {first}{more}, {why}"))
}
