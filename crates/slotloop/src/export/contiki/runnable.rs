//! What the Contiki-NG runtime cannot run as it was proved.

use crate::Problem;
use crate::export::ExportError;
use crate::export::proved::Proved;
use crate::traffic::Cell;

const TABLES: &str = "export as c for firmware of your own";

pub(super) fn check(proved: &Proved) -> Result<(), ExportError> {
    let mut cells = proved.traffic.iter().flat_map(|traffic| &traffic.cells);
    let cause = cells.find_map(|cell| detour(proved.problem, cell));
    let cause = cause.or_else(|| channels(proved.problem));
    cause.map_or(Ok(()), |cause| Err(ExportError::NotAsProved { cause }))
}

fn detour(problem: &Problem, cell: &Cell) -> Option<String> {
    let (plant, place) = problem.owner_of(cell.link);
    let ends @ [from, to] = problem.plants()[plant].links()[place].ends()?;
    let nodes @ [sender, receiver] = cell.nodes?.map(|node| problem.nodes()[node].as_str());
    (nodes != ends).then(|| {
        format!(
            "link `{}` goes from `{sender}` to `{receiver}` in slot {}, but the firmware can send it only straight \
             from `{from}` to `{to}`, with no relay and no second path: {TABLES}",
            problem.link_name(cell.link),
            cell.slot,
        )
    })
}

fn channels(problem: &Problem) -> Option<String> {
    (!problem.channels().is_empty()).then(|| {
        format!(
            "the proof fixes the channel of each transmission, but the firmware would not keep the channel offsets \
             and the hopping sequence: check the problem again without channels, or {TABLES}"
        )
    })
}
