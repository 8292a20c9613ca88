//! The schedule as a table with a row for each entry of each slot.

use super::ExportError;
use super::proved::Proved;
use crate::Claim;
use crate::report::csv::text_cell;
use crate::traffic::{Cell, Traffic};

/// The schedule as CSV with the columns `slot`, `channel` and `plant`, both numbers counted from 0.
///
/// A plant that lists its links appears as `plant/link`. An empty slot has one row with no plant, so the
/// table always shows the whole period. A name that a spreadsheet would take for a formula gets a
/// leading apostrophe.
///
/// A problem with nodes has a row for each transmission, and the columns `slot`, `link`, `sender`, `receiver`
/// and `offset`. Without channels, an entry's offset is its position in its slot.
pub fn csv(claim: &Claim) -> Result<String, ExportError> {
    let proved = Proved::new(claim)?;
    if let Some(traffic) = &proved.traffic {
        return Ok(transmissions(&proved, traffic));
    }
    let mut table = String::from("slot,channel,plant\n");
    for (slot, members) in proved.slots().iter().enumerate() {
        if members.is_empty() {
            table += &format!("{slot},0,\n");
        }
        for (channel, &link) in members.iter().enumerate() {
            table += &format!("{slot},{channel},{}\n", text_cell(&proved.problem.link_name(link)));
        }
    }
    Ok(table)
}

fn transmissions(proved: &Proved, traffic: &Traffic) -> String {
    let (problem, mut cells) = (proved.problem, traffic.cells.iter());
    let mut table = String::from("slot,link,sender,receiver,offset\n");
    for (slot, members) in proved.slots().iter().enumerate() {
        if members.is_empty() {
            table += &format!("{slot},,,,\n");
        }
        for &Cell { link, nodes, offset, .. } in cells.by_ref().take(members.len()) {
            let [sender, receiver] =
                nodes.map(|nodes| nodes.map(|node| text_cell(&problem.nodes()[node]))).unwrap_or_default();
            table +=
                &format!("{slot},{},{sender},{receiver},{offset}\n", text_cell(&problem.link_name(link)));
        }
    }
    table
}
