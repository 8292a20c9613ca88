//! The runtime's rows, among whatever else a console printed.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use slotloop_core::limits::HOPS;

use crate::error::{Fault, FormatFault, excerpt, require_within};
use crate::log::source::read_console;

/// The word that begins each of the runtime's lines.
const MARK: &str = "slotloop";
/// The columns that are read, and how far after the mark the runtime prints each.
const COLUMNS: [(&str, isize); 5] = [("asn", 2), ("lost", 3), ("from", 4), ("to", 5), ("channel", 6)];
/// A serial line garbles a row now and then. More than one in this many is another format.
const ROWS_PER_GARBLED: usize = 10;

#[derive(Debug, thiserror::Error)]
pub(super) enum HopLogFault {
    #[error(
        "no line is a try on a hop, such as `slotloop,level/up,1234,0,tank,relay,15`, which the Contiki-NG runtime \
         prints for a problem with nodes"
    )]
    NoRows,
    #[error(
        "line {line}: `{text}` is not `slotloop,link,asn,lost,from,to,channel`, with a 0 or a 1 for lost; {count} of \
         the runtime's rows are not. A log that names no hops is read without --hops"
    )]
    OddRows { line: usize, text: String, count: usize },
    #[error("the hopping sequence must list each channel once")]
    RepeatedChannel,
    #[error("no try was on any of these channels")]
    OtherChannels,
}

impl FormatFault for HopLogFault {}

#[derive(Clone, Copy)]
pub(super) struct Try {
    /// The absolute slot number.
    pub slot: u64,
    pub channel: usize,
    pub is_lost: bool,
}

#[derive(Default)]
pub(super) struct Tries {
    /// By sender and receiver. Slots ascend, except where another run or another file begins.
    pub by_hop: BTreeMap<[String; 2], Vec<Try>>,
    pub warnings: Vec<String>,
}

impl Tries {
    pub fn add_file(&mut self, path: &Path) -> Result<(), Fault> {
        let text = read_console(path, MARK)?;
        let (mut by_hop, mut channels) = (BTreeMap::<_, Vec<Try>>::new(), HashSet::new());
        let (mut places, mut rows, mut garbled) = (COLUMNS.map(|(_, place)| place), 0, Vec::new());
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let cells = Vec::from_iter(line.split([',', ';', '\t', '|']).map(bare));
            let Some(mark) = cells.iter().position(|cell| is_mark(cell)) else {
                garbled.extend(cells.last_chunk().and_then(|&end| parse_row(end)).map(|_| (index + 1, line)));
                continue;
            };
            let place_of = |heading: &str| cells.iter().position(|cell| cell.eq_ignore_ascii_case(heading));
            let headed = COLUMNS.map(|(heading, _)| Some(place_of(heading)? as isize - mark as isize));
            if headed.iter().all(Option::is_some) {
                places = headed.map(Option::unwrap_or_default);
                continue;
            }
            let cell =
                |place| mark.checked_add_signed(place).and_then(|at| cells.get(at)).map_or("", |cell| cell);
            // A log that was cut short may end within a channel's digits.
            let is_whole = |(_, found): &(_, Try)| line.ends_with('\n') || channels.contains(&found.channel);
            match parse_row(places.map(cell)).filter(is_whole) {
                Some((nodes, found)) => {
                    rows += 1;
                    channels.insert(found.channel);
                    by_hop.entry(nodes).or_default().push(found);
                    require_within("the number of hops", by_hop.len(), HOPS)?;
                }
                // Other talk of the program, such as a command line, is no row.
                None if cells.len() == 1 => {}
                None => garbled.push((index + 1, line)),
            }
        }
        if let Some(&(line, text)) = garbled.first() {
            let (text, count) = (excerpt(text.trim()), garbled.len());
            if rows == 0 || count > (rows / ROWS_PER_GARBLED).max(1) {
                return Err(HopLogFault::OddRows { line, text, count }.into());
            }
            let warning = format!("ignored {count} garbled row(s), from line {line} (`{text}`) on");
            self.warnings.push(format!("{}: {warning}", path.display()));
        }
        if rows == 0 {
            return Err(HopLogFault::NoRows.into());
        }
        self.add_hops(path, by_hop);
        require_within("the number of hops", self.by_hop.len(), HOPS)
    }

    fn add_hops(&mut self, path: &Path, by_hop: BTreeMap<[String; 2], Vec<Try>>) {
        let mut repeats = 0;
        for (nodes, mut tries) in by_hop {
            let (all, mut seen) = (self.by_hop.entry(nodes).or_default(), HashSet::new());
            // Sorting would shuffle two runs together.
            if tries.iter().all(|it| seen.insert((it.slot, it.channel))) {
                tries.sort_by_key(|it| it.slot);
            }
            seen = all.iter().map(|it| (it.slot, it.channel)).collect();
            repeats += tries.iter().filter(|it| !seen.insert((it.slot, it.channel))).count();
            all.extend(tries);
        }
        if repeats > 0 {
            self.warnings.push(format!(
                "{}: {repeats} row(s) have the hop and the slot of an earlier one, and are counted as another run",
                path.display()
            ));
        }
    }

    pub fn keep_channels(&mut self, channels: &[usize]) {
        let used = self.by_hop.values().flatten().map(|it| it.channel);
        let others = BTreeSet::from_iter(used.filter(|channel| !channels.contains(channel)));
        if !others.is_empty() {
            self.warnings.push(format!("ignored the tries on the channels {:?}", Vec::from_iter(others)));
        }
        self.by_hop.retain(|_, tries| {
            tries.retain(|it| channels.contains(&it.channel));
            !tries.is_empty()
        });
    }
}

fn bare(cell: &str) -> &str {
    cell.trim_matches(|letter: char| letter.is_whitespace() || "\"'\u{FEFF}".contains(letter))
}

/// A console may put a time or a node's number first.
fn is_mark(cell: &str) -> bool {
    cell.len()
        .checked_sub(MARK.len())
        .and_then(|at| cell.get(at..))
        .is_some_and(|end| end.eq_ignore_ascii_case(MARK))
}

fn parse_row([slot, lost, from, to, channel]: [&str; 5]) -> Option<([String; 2], Try)> {
    // A spreadsheet may have given whole numbers decimals.
    let whole = |cell: &str| {
        let digits =
            cell.split_once('.').filter(|(_, rest)| matches!(*rest, "0" | "00")).map_or(cell, |it| it.0);
        digits.parse::<u64>().ok()
    };
    let (nodes, lost) = ([node_name(from)?, node_name(to)?], whole(lost).filter(|&lost| lost <= 1)?);
    let found =
        Try { slot: whole(slot)?, channel: u16::try_from(whole(channel)?).ok()?.into(), is_lost: lost == 1 };
    (nodes[0] != nodes[1]).then_some((nodes, found))
}

/// The runtime writes a byte that could split a cell as `%XX`.
fn node_name(cell: &str) -> Option<String> {
    let mut parts = Some(cell).filter(|cell| !cell.contains(char::is_control))?.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        let (code, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok().filter(|name| !name.is_empty() && !name.contains([':', '>', '@']))
}
