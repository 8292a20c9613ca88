//! `ping` on Windows, in any language. It numbers nothing, but prints one line for every request.

use super::choice::Choice;
use super::scan::{first_lines, leading_number, lines, numbers};
use crate::error::{Fault, excerpt};
use crate::log::fault::LogFault;
use crate::log::fields::{has_digit, is_address};
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Reading, SkippedLines};
use crate::log::words::tells_of_loss;

/// The messages of failure that are not parsed again.
const REMEMBERED: usize = 8;

enum Line<'a> {
    Reply(&'a str),
    /// `Pinging 192.0.2.7 with 32 bytes of data:`, or the heading of the statistics.
    Heading(Option<&'a str>),
    /// `Packets: Sent = 60, Received = 53, Lost = 7 (11% loss),`
    Totals {
        sent: u64,
        received: Option<u64>,
    },
    /// The times, a prompt or Control-C.
    Aside,
    Other,
}

pub(super) fn recognise(head: &str) -> bool {
    let is_reply = |line: &str| matches!(parse(line), Line::Reply(_)) && !line.to_lowercase().contains("seq");
    let replies = first_lines(head).filter(|line| is_reply(line));
    let is_windows = |line: &str| {
        let last = line.rsplit(' ').next().unwrap_or_default();
        last.starts_with("TTL=") || line.matches(['=', '<']).count() == 1
    };
    replies.take(3).any(is_windows)
        || first_lines(head).any(|line| line.starts_with("Pinging ") && line.ends_with("data:"))
}

fn address(line: &str) -> Option<&str> {
    // Korean joins a particle to the address.
    let words =
        line.split(|c: char| !c.is_ascii() || " []".contains(c)).map(|word| word.trim_end_matches(':'));
    words.map(|word| word.split('%').next().unwrap_or(word)).find(|word| word.len() > 2 && is_address(word))
}

fn parse(line: &str) -> Line<'_> {
    // An IPv6 reply has no TTL. French puts a space before the unit, and Russian translates it.
    let is_timed = line.rsplit_once(['=', '<']).is_some_and(|(_, time)| {
        leading_number(time)
            .is_some_and(|(_, unit)| unit.trim() == "ms" || !unit.is_ascii() && unit.chars().count() <= 3)
    });
    if (is_timed || line.contains("TTL="))
        && line.contains(':')
        && let Some(host) = address(line)
    {
        return Line::Reply(host);
    }
    let signs = line.matches('=').count();
    if signs >= 3 && line.contains(['%', '(']) || signs == 3 && !line.contains("ms") && line.contains(':') {
        let count = |place| numbers(line.split('=').nth(place)?).next();
        return count(1).map_or(Line::Aside, |sent| Line::Totals { sent, received: count(2) });
    }
    let is_prompt = line.contains(":\\")
        || line.starts_with(['^', '#', '('])
        || line.ends_with("-C")
        || line.ends_with("+C");
    if line.ends_with([':', '：']) {
        Line::Heading(address(line))
    } else if signs >= 3 || is_prompt {
        Line::Aside
    } else {
        Line::Other
    }
}

pub(super) fn read(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let (mut choice, mut skipped, mut failures) =
        (Choice::new("host", options)?, SkippedLines::default(), Vec::new());
    let (mut lost, mut warnings, mut run_start) = (Vec::new(), Vec::new(), 0);
    let (mut is_chosen, mut is_running, mut stray) = (options.filter.is_empty(), false, None);
    // The messages that were taken for losses by their form alone, since the last totals that agreed.
    let mut unconfirmed = None;
    // The losses that only the totals show.
    let mut unseen = 0;
    for (line, text) in lines(text) {
        let is_known = failures.contains(&text);
        let fate = match if is_known { Line::Other } else { parse(text) } {
            _ if options.ignores_line(text) => None,
            Line::Reply(host) => {
                (is_chosen, is_running) = (choice.takes(&[host])?, true);
                Some(false)
            }
            Line::Heading(Some(host)) => {
                (is_chosen, is_running, stray) = (choice.takes(&[host])?, true, None);
                continue;
            }
            Line::Totals { sent, received } => {
                let seen = (lost.len() - run_start) as u64;
                if is_chosen && received == Some(seen) {
                    unseen += i128::from(sent.saturating_sub(seen));
                }
                if is_chosen && seen == sent {
                    unconfirmed = None;
                } else if is_chosen && warnings.is_empty() {
                    warnings.push(format!(
                        "line {line} says that {sent} packets were sent, but the lines above it show {seen}"
                    ));
                }
                (run_start, is_running) = (lost.len(), false);
                continue;
            }
            Line::Heading(None) | Line::Aside => None,
            Line::Other
                if is_known && is_running || (is_running || lost.is_empty()) && tells_of_loss(text) =>
            {
                Some(true)
            }
            // Every message of ping is a sentence, but a code page that is not known hides its full stop.
            Line::Other
                if is_running && !text.is_ascii()
                    || text.ends_with(['.', '。']) && (is_running || lost.is_empty() && !has_digit(text)) =>
            {
                unconfirmed.get_or_insert((line, text));
                Some(true)
            }
            Line::Other => {
                stray = stray.or(Some((line, text)).filter(|_| is_running));
                None
            }
        };
        match (fate, stray) {
            (None, _) => skipped.add(line, text),
            (Some(_), Some((line, text))) => return Err(LogFault::odd_line(line, text).into()),
            (Some(is_lost), None) if is_chosen => {
                lost.push(is_lost);
                if is_lost && !is_known && failures.len() < REMEMBERED {
                    failures.push(text);
                }
            }
            (Some(_), None) => {}
        }
    }
    warnings.extend(unconfirmed.map(|(line, text)| {
        format!(
            "line {line} and its like were read as lost packets: `{}`; if they are not, use --ignore",
            excerpt(text)
        )
    }));
    let sources = vec![format!("ping{}, with each line that is no reply read as lost", choice.named("to")?)];
    let fates = if unseen > 0 && !lost.contains(&true) {
        Fates::counts(lost.len() as i128 + unseen, unseen)?
    } else {
        Fates::Each(lost)
    };
    Ok((fates, Reading { sources, ignored: skipped.listed(), warnings, ..Reading::default() }))
}
