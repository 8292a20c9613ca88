//! The per-slot log of Contiki-NG's TSCH, from a serial line or from Cooja.
//!
//! A sender logs every attempt at a unicast frame, and whether it was acknowledged. An attempt takes
//! one slot, so each is a packet here. Without such lines, a receiver's sequence numbers are read.

use super::choice::Choice;
use super::echoes::Run;
use super::scan::{leading_number, lines};
use crate::error::Fault;
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Mark, Reading, SkippedLines};

/// `MAC_TX_OK`. Every other status is an attempt that did not get through.
const ACKNOWLEDGED: u64 = 0;
/// The values of a frame's sequence number.
const WRAP: u64 = 256;

/// `{asn 00.0003591e link … ch 26} uc-1-0 tx LL-0002->LL-0001, len 32, seq 102, st 0 1`
struct Frame<'a> {
    link: &'a str,
    number: u64,
    /// Only the sender's line has one.
    status: Option<u64>,
}

pub(super) fn recognise(head: &str) -> bool {
    head.contains("{asn") && lines(head).any(|(_, line)| line.contains("} bc-") || parse(line).is_some())
}

fn parse(line: &str) -> Option<Frame<'_>> {
    let mut parts = line[line.find('}')?..].strip_prefix("} uc-")?.split(',');
    let link = parts.next()?.rsplit(' ').next().filter(|link| link.contains("->"))?;
    let mut value = |key| {
        parts
            .find_map(|part: &str| Some(leading_number(part.trim_start().strip_prefix(key)?.trim_start())?.0))
    };
    Some(Frame { link, number: value("seq")?, status: value("st") })
}

pub(super) fn read(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let frame = |text| parse(text).filter(|_| !options.ignores_line(text));
    let is_wanted =
        |link: &str| options.filter.iter().all(|(_, wanted)| link.eq_ignore_ascii_case(wanted.trim()));
    let has_attempts = lines(text)
        .filter_map(|(_, text)| frame(text))
        .any(|frame| frame.status.is_some() && is_wanted(frame.link));
    let (mut choice, mut skipped) = (Choice::new("link", options)?, SkippedLines::default());
    let (mut lost, mut received, mut reading) = (Vec::new(), Run::default(), Reading::default());
    for (line, text) in lines(text) {
        match frame(text).filter(|frame| frame.status.is_some() == has_attempts) {
            Some(frame) if !choice.takes(&[frame.link])? => {}
            Some(Frame { status: Some(status), .. }) => lost.push(status != ACKNOWLEDGED),
            Some(Frame { number, .. }) => received.push(line, number, Mark::Arrived),
            None => {
                skipped.add(line, text);
                if reading.warnings.is_empty() && text.contains("logs dropped") {
                    reading.warnings.push(format!("line {line}: the mote dropped some lines of its log"));
                }
            }
        }
    }
    let link = choice.named("on")?;
    reading.ignored = skipped.listed();
    if has_attempts {
        reading
            .sources
            .push(format!("TSCH transmissions{link}, with each unacknowledged attempt read as lost"));
        return Ok((Fates::Each(lost), reading));
    }
    if received.is_empty() {
        return Err(LogFault::NoUnicast.into());
    }
    // Some versions never give a frame the number 0.
    let start = u64::from(options.wrap.is_none() && received.numbers().all(|number| number > 0));
    let tally = received.tally(start, options.wrap.or(Some(WRAP - start)))?;
    reading.sources.push(format!("TSCH receptions{link}"));
    reading.sequence = Some(tally.reading);
    reading.warnings.push(
        "a receiver's log hides retries, and takes the sender's frames to other motes for losses; \
         the sender's log shows every attempt"
            .to_owned(),
    );
    Ok((Fates::Each(tally.lost), reading))
}
