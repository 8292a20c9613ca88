//! The output of programs that measure loss. Each has a reader that knows its lines.

mod choice;
mod echoes;
mod fping;
mod iperf;
mod ping;
mod scan;
mod tsch;
mod windows_ping;

use super::fault::LogFault;
use super::options::LogOptions;
use super::reading::{Fates, Reading};
use super::sheet::MESSAGE;
use crate::error::Fault;

/// The start of a log that shows which program wrote it. A mote may print much before it joins.
const HEAD_BYTES: usize = 1 << 20;

type Reader = fn(&str, &LogOptions) -> Result<(Fates, Reading), Fault>;

struct Tool {
    name: &'static str,
    recognise: fn(&str) -> bool,
    read: Reader,
}

const TOOLS: [Tool; 6] = [
    Tool { name: "TSCH", recognise: tsch::recognise, read: tsch::read },
    Tool { name: "iperf3", recognise: iperf::recognise_json, read: iperf::read_json },
    Tool { name: "iperf", recognise: iperf::recognise, read: iperf::read },
    Tool { name: "ping", recognise: ping::recognise, read: ping::read },
    Tool { name: "fping", recognise: fping::recognise, read: fping::read },
    Tool { name: "ping", recognise: windows_ping::recognise, read: windows_ping::read },
];

/// Whether JSON is iperf3's, which is read as it stands.
pub(super) fn is_iperf_document(text: &str) -> bool {
    iperf::recognise_json(head(text))
}

fn head(text: &str) -> &str {
    &text[..text.floor_char_boundary(HEAD_BYTES)]
}

/// `None` if no known program wrote the text, or if the user asks for it to be read by its columns.
pub(super) fn read(text: &str, options: &LogOptions) -> Result<Option<(Fates, Reading)>, Fault> {
    let names_columns = options.column.is_some()
        || options.counter.is_some()
        || options.names_counts()
        || options.filter.iter().any(|(name, _)| name == MESSAGE);
    let Some(tool) = TOOLS.iter().find(|tool| !names_columns && (tool.recognise)(head(text))) else {
        return Ok(None);
    };
    let given = [(options.lost.is_some(), "--lost"), (!options.lost_if.is_empty(), "--lost-if")];
    if let Some(&(_, option)) = given.iter().find(|(is_given, _)| *is_given) {
        return Err(LogFault::Inapplicable { tool: tool.name, option }.into());
    }
    (tool.read)(text, options).map(Some)
}
