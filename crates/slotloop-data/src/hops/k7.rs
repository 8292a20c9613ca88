//! K7, the connectivity format of Mercator and the 6TiSCH simulator: a line of JSON, and then a row for each
//! burst of packets and each node that heard some of it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use slotloop_core::limits::{CHANNELS, HOPS};
use slotloop_core::{Hop, HopLoss};

use super::StoredHops;
use super::chances::{Chances, Deliveries};
use super::columns::Columns;
use super::fault::HopFault;
use super::list::{independent_hop, note_on_lines};
use crate::error::{Fault, require_within};
use crate::limits;
use crate::log::is_absent;
use crate::number::as_count;
use crate::table::{SAMPLE_LINES, cell_number};

/// The format's columns, without their underscores. Only `channel` and `pdr` bear on a loss.
const COLUMNS: [&str; 6] = ["channel", "pdr", "datetime", "meanrssi", "txcount", "transactionid"];

/// What the line of JSON says.
#[derive(Default)]
pub(super) struct Settings {
    channels: Vec<usize>,
    /// Its line, if it cannot be read, as after a spreadsheet has saved it.
    unread: Option<usize>,
}

impl Settings {
    /// Leaves their line empty, so that the rest is a table with the same line numbers.
    pub fn take_from(text: &mut String) -> Self {
        let mut start = 0;
        for (index, line) in text.split('\n').take(SAMPLE_LINES).enumerate() {
            if line.trim_start_matches(['"', ' ']).starts_with('{') && line.contains("\":") {
                let (channels, end) = (listed_channels(line), start + line.len());
                text.replace_range(start..end, "");
                return Self {
                    unread: channels.is_none().then_some(index + 1),
                    channels: channels.unwrap_or_default(),
                };
            }
            start += line.len() + 1;
        }
        Self::default()
    }
}

fn listed_channels(line: &str) -> Option<Vec<usize>> {
    let settings: serde_json::Value =
        serde_json::from_str(line.trim_end_matches([',', ';', '\t', ' '])).ok()?;
    let Some(listed) = settings.get("channels") else { return Some(Vec::new()) };
    listed.as_array()?.iter().map(|channel| whole(channel.as_f64()?)).collect()
}

fn whole(number: f64) -> Option<usize> {
    as_count(number).filter(|_| number <= f64::from(u32::MAX))
}

/// One hop's rows by their channel. Those under `None` stand for every channel.
#[derive(Default)]
struct Heard(BTreeMap<Option<usize>, Deliveries>);

impl Heard {
    fn on(&self, channel: Option<usize>) -> Deliveries {
        let under = |key| self.0.get(&key).copied().unwrap_or_default();
        if channel.is_some() { under(channel).and(under(None)) } else { under(None) }
    }
}

struct Survey<'a> {
    /// By sender and receiver, with numbered nodes in the order of their numbers.
    hops: Vec<([&'a str; 2], Heard)>,
    notes: Vec<String>,
}

pub(super) fn read(columns: &Columns, settings: Settings, wanted: &[usize]) -> Result<StoredHops, Fault> {
    let Survey { hops, mut notes } = survey(columns)?;
    let measured: BTreeSet<_> = hops.iter().flat_map(|(_, heard)| heard.0.keys().copied()).collect();
    let own: BTreeSet<_> = measured.iter().flatten().copied().chain(settings.channels).collect();
    let used = if wanted.is_empty() { Vec::from_iter(own) } else { wanted.to_vec() };
    require_within("the number of channels", used.len(), CHANNELS)?;
    require_within("the number of hops times channels", hops.len() * used.len(), limits::HOP_LOSSES)?;

    if wanted.is_empty() && !used.is_empty() {
        notes.push(format!(
            "each hop's loss is its mean over the file's channels ({}), which assumes even hopping over them; \
             give `channels` in [network] to judge each transmission on its own channel",
            spelt_out(&used)
        ));
        let why = "which should be JSON that lists the channels, and took them from the rows";
        notes.extend(note_on_lines("could not read", settings.unread.as_slice(), why));
    }
    let unmeasured: Vec<_> =
        used.iter().copied().filter(|&channel| !measured.contains(&Some(channel))).collect();
    if !unmeasured.is_empty() {
        let but = if measured.contains(&None) { ", but for the rows without a channel" } else { "" };
        notes.push(format!(
            "no row is for channel {}, so every hop is dead there{but}",
            spelt_out(&unmeasured)
        ));
    }

    // A file that names no channel has one all the same.
    let channels = if used.is_empty() { vec![None] } else { used.into_iter().map(Some).collect() };
    let mut found = Vec::with_capacity(hops.len());
    for sender in hops.chunk_by(|(one, _), (other, _)| one[0] == other[0]) {
        // A node that heard nothing of a burst has no row, so the one that heard most tells how many there were.
        let most_rows = |&channel| sender.iter().map(|(_, heard)| heard.on(channel).rows).max().unwrap_or(0);
        let bursts: Vec<_> = channels.iter().map(most_rows).collect();
        found.extend(sender.iter().map(|([from, to], heard)| {
            let losses =
                channels.iter().zip(&bursts).map(|(&channel, &bursts)| heard.on(channel).loss(bursts));
            let loss = HopLoss::ByChannel(losses.collect());
            if wanted.is_empty() {
                independent_hop(from, to, loss.mean_loss())
            } else {
                Hop::one_way(*from, *to, loss)
            }
        }));
    }
    Ok(StoredHops { hops: found, notes })
}

fn survey<'a>(columns: &Columns<'a>) -> Result<Survey<'a>, Fault> {
    let (channel_col, pdr_col) = columns.find("channel")?.zip(columns.pdr).expect("a K7 header has both");
    let (time_col, mut ratios) = (columns.find("datetime")?, Chances::new(columns, pdr_col));
    let (mut hops, mut seen) = (HashMap::<_, Heard>::new(), HashSet::new());
    let (mut endless, mut circular, mut repeats) = (Vec::new(), Vec::new(), Vec::new());
    let ignored = columns.visit_rows(&COLUMNS, |row| {
        if columns.ends.iter().any(|&col| is_absent(row.cell(col))) {
            endless.push(row.line);
            return Ok(());
        }
        let ends = columns.ends_in(row)?.map(node_name);
        if ends[0] == ends[1] {
            circular.push(row.line);
            return Ok(());
        }
        let cell = row.cell(channel_col);
        let channel = cell_number(cell).and_then(|number| whole(number.value));
        if channel.is_none() && !is_absent(cell) {
            return Err(HopFault::cell(row.line, cell, "channel", "a channel's number").into());
        }
        let pdr = ratios.read(row)?;
        let time = time_col.map(|col| row.cell(col)).filter(|&time| !is_absent(time) && time != "#date");
        if time.is_some_and(|time| !seen.insert((time, ends, channel, pdr.to_bits()))) {
            repeats.push(row.line);
        }
        let sum = hops.entry(ends).or_default().0.entry(channel).or_default();
        *sum = sum.and(Deliveries::of(pdr));
        require_within("the number of hops", hops.len(), HOPS)
    })?;
    ratios.require_one_unit()?;
    let mut hops = Vec::from_iter(hops);
    hops.sort_by_cached_key(|(ends, _)| ends.map(|name| (name.parse::<u64>().unwrap_or(u64::MAX), name)));
    let notes = [
        ignored,
        note_on_lines("skipped", &endless, "with no src or no dst"),
        note_on_lines("skipped", &circular, "from a node to itself"),
        note_on_lines(
            "counted a further burst for",
            &repeats,
            "with the time, hop, channel and pdr of an earlier one",
        ),
    ];
    Ok(Survey { hops, notes: notes.into_iter().flatten().collect() })
}

/// K7 numbers its nodes, and pandas writes node 3 as `3.0` once a cell of its column is empty.
fn node_name(cell: &str) -> &str {
    cell.strip_suffix(".0").filter(|number| number.parse::<u64>().is_ok()).unwrap_or(cell)
}

/// Such as "11 to 14, 20".
fn spelt_out(channels: &[usize]) -> String {
    let runs = channels.chunk_by(|&one, &next| one.checked_add(1) == Some(next)).map(|run| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(usize::to_string).collect::<Vec<_>>().join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}
