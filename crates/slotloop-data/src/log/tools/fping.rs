//! `fping` with `-C`, `-c`, `-l` or `-Q`. Each line starts with its host.

use std::mem::take;

use super::choice::Choice;
use super::echoes::{Run, Runs};
use super::scan::{first_lines, is_decimal, leading_number, lines, numbers};
use crate::error::Fault;
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Mark, Reading, SkippedLines};

enum Report<'a> {
    /// `[7], 64 bytes, 3.41 ms (…)` or `[7], timed out (…)`
    Echo { number: u64, mark: Mark },
    /// `3.41 - 3.52`, with a dash for each loss.
    Times(&'a str),
    /// `xmt/rcv/%loss = 60/53/11%`
    Totals { sent: u64, received: u64 },
}

pub(super) fn recognise(head: &str) -> bool {
    let is_own = |line: &&str| parse(line).is_some() || line.starts_with("ICMP ") || is_clock(line);
    let own = first_lines(head).filter(is_own).count();
    first_lines(head).any(|line| parse(line).is_some()) && 3 * own >= first_lines(head).count()
}

/// With `-Q`, a line such as `[12:00:05]` stands above the totals of each interval.
fn is_clock(line: &str) -> bool {
    line.len() == "[12:00:05]".len() && line.starts_with('[') && line.ends_with(']')
}

fn parse(line: &str) -> Option<(&str, Report<'_>)> {
    let (start, rest) = line.split_once(" : ")?;
    let host = start.split_whitespace().next_back()?;
    let report = if let Some(counts) = rest.strip_prefix("xmt/rcv/") {
        let mut counts = numbers(counts);
        Report::Totals { sent: counts.next()?, received: counts.next()? }
    } else if let Some((number, rest)) =
        rest.trim_start_matches("duplicate for ").strip_prefix('[').and_then(leading_number)
    {
        let is_reply = rest.strip_prefix("], ")?.starts_with(|c: char| c.is_ascii_digit());
        Report::Echo { number, mark: if is_reply { Mark::Arrived } else { Mark::Lost } }
    } else {
        let are_times = rest.split_whitespace().all(|time| time == "-" || is_decimal(time));
        // Whole numbers alone are times only from 100 ms on.
        let is_telling = rest.contains(['.', '-']) || rest.split_whitespace().all(|time| time.len() > 2);
        let is_host = host.contains(|c: char| c.is_alphabetic()) || host.matches(['.', ':']).count() > 1;
        (are_times && is_telling && is_host && (rest.contains(' ') || host.contains('.')))
            .then_some(Report::Times(rest))?
    };
    Some((host, report))
}

pub(super) fn read(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let (mut choice, mut skipped) = (Choice::new("host", options)?, SkippedLines::default());
    let (mut runs, mut run) = (Runs::default(), Run::default());
    let (mut has_intervals, mut intervals) = (false, Vec::new());
    for (line, text) in lines(text) {
        has_intervals |= is_clock(text);
        let Some((host, report)) = parse(text).filter(|_| !options.ignores_line(text)) else {
            skipped.add(line, text);
            continue;
        };
        match report {
            _ if !choice.takes(&[host])? => {}
            Report::Echo { number, mark } => run.push(line, number, mark),
            // They repeat the lines above them, and are complete.
            Report::Times(times) => {
                (run, intervals) = (Run::default(), Vec::new());
                runs.add_fates(times.split_whitespace().map(|time| time == "-"))?;
            }
            Report::Totals { sent, received } if has_intervals && run.is_empty() => {
                intervals.push((sent, received))
            }
            Report::Totals { sent, received } => {
                (run.first_number, run.totals) = (Some(0), Some((sent, received.min(sent))));
                runs.add(take(&mut run), options.wrap)?;
            }
        }
    }
    run.totals = sum_of(&intervals).filter(|_| run.is_empty());
    runs.add(run, options.wrap)?;
    Ok(runs.finish(&format!("fping{}", choice.named("to")?), skipped.listed())?)
}

/// The last line alone, if it covers the others: as the closing totals do, and `-Q 1,cumulative`.
fn sum_of(intervals: &[(u64, u64)]) -> Option<(u64, u64)> {
    let (&last, earlier) = intervals.split_last()?;
    let add =
        |sum: (u64, u64), part: &(u64, u64)| (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1));
    let sum = earlier.iter().fold((0, 0), add);
    let is_cumulative =
        earlier.windows(2).all(|pair| pair[0].0 < pair[1].0) && earlier.iter().all(|part| part.0 <= last.0);
    Some(if earlier.len() > 1 && (last.0 >= sum.0 || is_cumulative) { last } else { add(sum, &last) })
}
