//! `ping` on Linux (iputils), macOS and the BSDs, and BusyBox, in any language.

use std::mem::take;

use super::choice::Choice;
use super::echoes::{Run, Runs};
use super::scan::{first_lines, leading_number, lines, numbers};
use crate::error::Fault;
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Mark, Reading, SkippedLines};

/// How iputils's translations start the word "checksum" in `(BAD CHECKSUM!)`.
const CHECKSUM: [&str; 6] = ["CHECKSUM", "PRÜFSUMME", "SOMM", "SOMA", "SUMA", "チェックサム"];

enum Line<'a> {
    /// `PING host (address) 56(84) bytes of data.`
    Start {
        names: Vec<&'a str>,
        first_number: u64,
    },
    /// `from` is the text before the number.
    Reply {
        from: &'a str,
        number: u64,
    },
    /// An error from a router, a timeout or a corrupt reply.
    Failure {
        number: u64,
    },
    /// `--- host ping statistics ---`, above the totals.
    Statistics,
    Other,
}

pub(super) fn recognise(head: &str) -> bool {
    let is_ping = |line: &str| match parse(line) {
        Line::Reply { from, .. } => line.contains("icmp_") || from.contains("bytes from"),
        Line::Statistics => true,
        Line::Start { .. } | Line::Failure { .. } | Line::Other => line.contains(" packets transmitted, "),
    };
    first_lines(head).any(is_ping)
}

fn parse(line: &str) -> Line<'_> {
    // A host's name may hold `seq` too.
    let numbered = |at: usize| Some((at, leading_number(line[at + 3..].strip_prefix(['=', ' '])?)?));
    let found = line.rmatch_indices("seq").find_map(|(at, _)| numbered(at));
    if let Some((at, (number, rest))) = found.or_else(|| numbered(line.find("_req=")? + 1)) {
        let is_answer = rest.starts_with(" ttl=")
            || rest.contains(" hlim=")
            || rest.contains("ms")
            || rest.contains("ttl=");
        let is_corrupt = rest.ends_with(')') && CHECKSUM.iter().any(|word| rest.contains(word));
        let from = line[..at].trim_end_matches("icmp_");
        return if is_answer && !is_corrupt {
            Line::Reply { from, number }
        } else {
            Line::Failure { number }
        };
    }
    if line.ends_with("---") && line.contains("--- ") && line.to_lowercase().contains("ping") {
        return Line::Statistics;
    }
    if let Some((_, rest)) = line.split_once("PING") {
        // macOS writes `PING6(56=40+8+8 bytes) source --> target`.
        let target = rest.split_once("-->").map_or(rest, |(_, target)| target);
        let names = target.split([' ', '(', ')']).filter(|name| !name.is_empty()).take(2);
        // Only iputils counts from 1. It writes no colon, except after `from ADDRESS INTERFACE`.
        let is_iputils = rest.rsplit_once(": ").is_none_or(|(before, _)| {
            !before.ends_with(')') && before.rsplit(' ').nth(1).is_some_and(|word| word.contains(['.', ':']))
        });
        let first_number = u64::from(is_iputils && !rest.starts_with('6'));
        let names =
            names.enumerate().filter(|&(at, name)| at == 0 || name.contains(['.', ':']) && name != ":");
        return Line::Start { names: names.map(|(_, name)| name).collect(), first_number };
    }
    Line::Other
}

/// The address and the name in `64 bytes from name (address): `, or in hping's `ip=address ttl=64 id=7 `.
fn sender(from: &str) -> Vec<&str> {
    if let Some(address) = from.split(' ').find_map(|word| word.strip_prefix("ip=")) {
        return vec![address];
    }
    let mut words = from.trim_end_matches([' ', ':', ',']).rsplit(' ');
    match words.next().map(|last| (last.strip_prefix('('), last)) {
        Some((Some(address), _)) => [address.trim_end_matches(')')].into_iter().chain(words.next()).collect(),
        Some((None, address)) => vec![address],
        None => Vec::new(),
    }
}

/// The packets sent and received in `60 packets transmitted, 53 received, …`, after any timestamp.
fn totals(line: &str) -> Option<(u64, u64)> {
    // A timestamp may hold a comma too.
    let (sent, received) =
        [" transmitted,", ", ", "，", ","].iter().find_map(|mark| line.split_once(mark))?;
    Some((numbers(sent).last()?, numbers(received).next()?))
}

pub(super) fn read(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let (mut targets, mut senders) = (Choice::new("host", options)?, Choice::new("host", options)?);
    let (mut runs, mut run, mut skipped) = (Runs::default(), Run::default(), SkippedLines::default());
    let (mut is_target, mut expects_totals, mut latest) = (options.filter.is_empty(), false, ("", false));
    for (line, text) in lines(text) {
        let has_totals =
            take(&mut expects_totals) || text.len() < 200 && text.contains(" packets transmitted, ");
        match (parse(text), has_totals.then(|| totals(text)).flatten()) {
            _ if options.ignores_line(text) => skipped.add(line, text),
            (Line::Start { names, first_number }, _) => {
                runs.add(take(&mut run), options.wrap)?;
                is_target = targets.takes(&names)?;
                (run.first_number, latest) = (Some(first_number), ("", false));
            }
            (Line::Reply { from, number }, _) => {
                if latest.0 != from || from.is_empty() {
                    latest = (from, senders.takes(&sender(from))? || is_target);
                }
                if latest.1 {
                    run.push(line, number, Mark::Arrived);
                }
            }
            (Line::Failure { number }, _) if is_target => run.push(line, number, Mark::Lost),
            (Line::Failure { .. }, _) => {}
            (Line::Statistics, _) => expects_totals = true,
            (Line::Other, Some(totals)) => {
                run.totals = Some(totals).filter(|_| is_target);
                runs.add(take(&mut run), options.wrap)?;
            }
            (Line::Other, None) => skipped.add(line, text),
        }
    }
    runs.add(run, options.wrap)?;
    let host = match targets.named("to") {
        Ok(host) if !host.is_empty() => host,
        Ok(_) | Err(_) => senders.named("to")?,
    };
    Ok(runs.finish(&format!("ping{host}"), skipped.listed())?)
}
