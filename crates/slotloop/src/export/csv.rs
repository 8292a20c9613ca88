//! The schedule as a table with a row for each entry of each slot.

use super::ExportError;
use super::proved::Proved;
use crate::Claim;
use crate::report::csv::text_cell;
use crate::traffic::Cell;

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
    let (problem, has_nodes, mut cells) = (proved.problem, proved.has_nodes(), proved.cells());
    let (header, idle) =
        if has_nodes { ("slot,link,sender,receiver,offset", ",,,") } else { ("slot,channel,plant", "0,") };
    let mut table = format!("{header}\n");
    for (slot, members) in proved.slots().iter().enumerate() {
        if members.is_empty() {
            table += &format!("{slot},{idle}\n");
        }
        for Cell { link, nodes, offset, .. } in cells.by_ref().take(members.len()) {
            let name = problem.link_name(link);
            let [sender, receiver] =
                nodes.map(|nodes| nodes.map(|node| text_cell(&problem.nodes()[node]))).unwrap_or_default();
            table += &if has_nodes {
                format!("{slot},{},{sender},{receiver},{offset}\n", text_cell(&name))
            } else {
                format!("{slot},{offset},{}\n", text_cell(&name))
            };
        }
    }
    Ok(table)
}
