//! The receiver's report of a UDP test by iperf 2 or 3: as text, as iperf 2's CSV, or as iperf 3's JSON.

use std::collections::HashMap;
use std::mem::take;

use serde::Deserialize;
use serde_json::Value;

use super::choice::Choice;
use super::scan::{first_lines, is_decimal, leading_number, lines};
use crate::error::{Fault, require_within};
use crate::limits;
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Reading, SkippedLines};

/// The closing line may end this many seconds before the last interval does.
const ROUNDING: f64 = 0.11;
/// Room for a prompt and iperf's warnings. Further down, JSON is a server's output within a text report.
const LINES_ABOVE_JSON: usize = 4;

/// Datagrams sent and lost. iperf3 takes a late datagram off the losses of the interval that it comes in.
#[derive(Clone, Copy, Default, PartialEq)]
struct Datagrams {
    sent: i128,
    lost: i128,
}

impl Datagrams {
    fn add(&mut self, other: Self) {
        (self.sent, self.lost) = (self.sent + other.sent, self.lost + other.lost);
    }
}

struct Report<'a> {
    stream: &'a str,
    /// The sender's address or the direction, if the line has either.
    link: Option<&'a str>,
    starts_at_zero: bool,
    end: f64,
    datagrams: Datagrams,
    /// It has no jitter and no loss, which is what a sender prints for want of any figures.
    is_blank: bool,
}

/// The reports of one stream since its test began.
#[derive(Default)]
struct Test {
    datagrams: Datagrams,
    reports: usize,
    end: f64,
}

pub(super) fn recognise(head: &str) -> bool {
    first_lines(head).any(|line| line.contains("[ ID]") && line.contains("Interval") || parse(line).is_some())
}

fn parse(line: &str) -> Option<Report<'_>> {
    if line.contains(" sec ") { parse_text(line) } else { parse_csv(line) }
}

/// `[  5]   0.00-1.00   sec  14.1 KBytes   116 Kbits/sec  0.210 ms  2/10 (20%)`
fn parse_text(line: &str) -> Option<Report<'_>> {
    let (start, rest) = line.split_once(" sec ")?;
    let (tags, interval) = start.rsplit_once(']')?;
    let (tags, role) = tags.rsplit_once("][").map_or((tags, None), |(tags, role)| (tags, Some(role)));
    let (rates, rest) = rest.split_once(" ms ")?;
    let (lost, rest) = rest.split_once('/')?;
    let (sent, rest) = leading_number(rest.trim_start())?;
    let datagrams = Datagrams { sent: sent.into(), lost: lost.trim().parse::<i64>().ok()?.into() };
    rest.trim_start().starts_with('(').then_some(())?;
    report(tags.rsplit_once('[')?.1.trim(), role, interval, rates.rsplit(' ').next()?, datagrams)
}

/// `time,address,port,peer,port,stream,0.0-1.0,bytes,rate,jitter,lost,total,percent,late`
fn parse_csv(line: &str) -> Option<Report<'_>> {
    let cells: Vec<_> = line.splitn(15, ',').collect();
    let [time, _, _, peer, _, _, interval, _, _, jitter, lost, sent, _, _] = cells[..] else { return None };
    let datagrams =
        Datagrams { sent: sent.parse::<i64>().ok()?.into(), lost: lost.parse::<i64>().ok()?.into() };
    // Tests share the stream's number, but not its ports.
    let stream = &line[time.len() + 1..line.match_indices(',').nth(5)?.0];
    report(stream, Some(peer), interval, jitter, datagrams)
}

fn report<'a>(
    stream: &'a str,
    link: Option<&'a str>,
    interval: &str,
    jitter: &str,
    datagrams: Datagrams,
) -> Option<Report<'a>> {
    let seconds =
        |text: &str| is_decimal(text.trim()).then(|| text.trim().replace(',', ".").parse::<f64>().ok())?;
    let (start, end) = interval.split_once('-')?;
    let is_blank = datagrams.lost == 0 && seconds(jitter) == Some(0.0);
    Some(Report {
        stream,
        link,
        starts_at_zero: seconds(start)? == 0.0,
        end: seconds(end)?,
        datagrams,
        is_blank,
    })
}

/// The stream and the peer of `[  5] local 192.0.2.1 port 5201 connected with 192.0.2.7 port 40000`.
fn connection(line: &str) -> Option<(&str, &str)> {
    let (start, rest) = line.split_once("] local ")?;
    Some((start.rsplit_once('[')?.1.trim(), rest.split_once(" connected ")?.1.split(' ').nth(1)?))
}

/// The tests that have been read.
#[derive(Default)]
struct Tally {
    all: Datagrams,
    skipped: SkippedLines,
    warnings: Vec<String>,
}

impl Tally {
    /// Adds one test. If `--get-server-output` has appended the `server`'s counts, they hold.
    fn add(&mut self, [own, server]: [Datagrams; 2]) {
        if own.sent > 0 && server.sent > 0 && own.lost != server.lost && self.warnings.is_empty() {
            self.warnings.push(format!(
                "the client's summary ({} lost) and the server's output ({} lost) disagree; the server's was read",
                own.lost, server.lost
            ));
        }
        self.all.add(if server.sent > 0 { server } else { own });
    }

    fn add_text(&mut self, text: &str, choice: &mut Choice, options: &LogOptions) -> Result<(), Fault> {
        let mut lines = lines(text).peekable();
        while lines.peek().is_some() {
            let is_same_run = |(_, line): &(usize, &str)| !line.contains("iperf Done");
            let sides = self.read_run(lines.by_ref().take_while(is_same_run), choice, options)?;
            self.add(sides);
        }
        Ok(())
    }

    /// The counts of one run of the program: its own, and those of the server's output.
    fn read_run<'a>(
        &mut self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        choice: &mut Choice,
        options: &LogOptions,
    ) -> Result<[Datagrams; 2], Fault> {
        let (mut peers, mut tests) = (HashMap::new(), HashMap::<(bool, &str), Test>::new());
        let (mut closed, mut server) = ([Datagrams::default(); 2], None);
        let (mut is_appended, mut is_sending) = (false, false);
        for (line, text) in lines {
            require_within("the number of streams", peers.len().max(tests.len()), limits::LOG_KINDS)?;
            is_appended |= text.ends_with("Server output:");
            is_sending |= text.contains("  Total Datagrams");
            if let Some((stream, peer)) = connection(text) {
                if !is_appended {
                    peers.insert(stream, peer);
                    server = Some(peer);
                }
                closed[usize::from(is_appended)]
                    .add(tests.remove(&(is_appended, stream)).unwrap_or_default().datagrams);
                is_sending = false;
                continue;
            }
            let is_receivers = |report: &Report| {
                // Before iperf 3.2, and in CSV, nothing but its blank figures marks a sender's line.
                let may_be_senders = if text.contains(" sec ") {
                    is_sending && !text.ends_with("receiver") && report.link.is_none()
                        || text.contains(" 0.00 Bytes ")
                } else {
                    tests.get(&(false, report.stream)).is_none_or(|test| test.reports == 0)
                };
                !(text.ends_with("sender") || report.is_blank && may_be_senders)
            };
            let is_repeat = |report: &Report| {
                text.contains("(omitted)")
                    || report.stream.starts_with("SUM")
                    || report.stream.ends_with(",-1")
            };
            let is_wanted =
                |report: &Report| is_receivers(report) && !is_repeat(report) && !options.ignores_line(text);
            let Some(report) = parse(text).filter(is_wanted) else {
                self.skipped.add(line, text);
                continue;
            };
            // With --bidir, the client's lines go on below the server's.
            let is_servers = is_appended && report.link != Some("RX-C");
            let peer = peers.get(report.stream).copied();
            let link = if is_servers { report.link.map(|_| "TX-C").or(server) } else { report.link.or(peer) };
            if !choice.takes(link.as_slice())? {
                continue;
            }
            let (test, closed) =
                (tests.entry((is_servers, report.stream)).or_default(), &mut closed[usize::from(is_servers)]);
            let covers_test = report.starts_at_zero && test.reports > 0 && report.end >= test.end - ROUNDING;
            // Where no line shows a connection, two lone reports of the same length are two tests.
            let is_same_test = test.reports > 1
                || test.datagrams == report.datagrams
                || report.datagrams.sent >= test.datagrams.sent
                    && (peer.is_some() || report.link.is_some() || report.end > test.end + ROUNDING);
            if text.ends_with("receiver") || covers_test && is_same_test {
                closed.add(report.datagrams);
                *test = Test::default();
            } else {
                if report.starts_at_zero {
                    closed.add(take(test).datagrams);
                }
                test.datagrams.add(report.datagrams);
                (test.reports, test.end) = (test.reports + 1, report.end);
            }
        }
        tests.iter().for_each(|(&(is_servers, _), test)| closed[usize::from(is_servers)].add(test.datagrams));
        Ok(closed)
    }

    fn outcome(self, link: &str, ignored: Vec<String>) -> Result<(Fates, Reading), Fault> {
        let Self { all, warnings, .. } = self;
        if all.sent == 0 {
            return Err(LogFault::NoDatagrams.into());
        }
        let sources = vec![format!("iperf's counts of lost datagrams{link}")];
        Ok((Fates::counts(all.sent, all.lost)?, Reading { sources, ignored, warnings, ..Reading::default() }))
    }
}

pub(super) fn read(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let (mut choice, mut tally) = (Choice::new("link", options)?, Tally::default());
    tally.add_text(text, &mut choice, options)?;
    let ignored = tally.skipped.listed();
    tally.outcome(&choice.named("with")?, ignored)
}

/// A whole test, or one event of `--json-stream`.
#[derive(Deserialize)]
struct Document {
    #[serde(default)]
    event: String,
    #[serde(default, alias = "end")]
    data: Value,
    server_output_json: Option<Box<Document>>,
    server_output_text: Option<String>,
}

/// The receivers' counts in a test's `end` or in one interval: forward, and in reverse.
fn received(sums: &Value) -> [Datagrams; 2] {
    let datagrams = |key: &str| {
        let sum = &sums[key];
        let (sent, lost) = (sum["packets"].as_u64().filter(|&sent| sent > 0)?, sum["lost_packets"].as_i64()?);
        let is_receivers =
            lost != 0 || sum["jitter_ms"].as_f64() > Some(0.0) || sum["sender"] == false && sum["bytes"] != 0;
        (is_receivers && sum["omitted"] != true).then_some(Datagrams { sent: sent.into(), lost: lost.into() })
    };
    // Intervals and older versions have only the second.
    [["sum_received", "sum"], ["sum_received_bidir_reverse", "sum_bidir_reverse"]]
        .map(|keys| keys.into_iter().find_map(datagrams).unwrap_or_default())
}

pub(super) fn recognise_json(head: &str) -> bool {
    let has = |key| head.contains(key);
    first_lines(head).take(LINES_ABOVE_JSON + 1).any(|line| line.starts_with('{'))
        && (has("\"test_start\"") && has("\"intervals\"")
            || has("\"event\"") && has("\"streams\"") && has("\"bits_per_second\""))
}

pub(super) fn read_json(text: &str, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let (mut choice, mut tally) = (Choice::new("link", options)?, Tally::default());
    // The latest test in each direction: its own counts, and those of the server's output.
    let (mut test, mut is_stream) = ([[Datagrams::default(); 2]; 2], false);
    let mut close = |test: [[Datagrams; 2]; 2]| {
        for (direction, sides) in ["forward", "reverse"].into_iter().zip(test) {
            if sides.iter().any(|side| side.sent > 0) && choice.takes(&[direction])? {
                tally.add(sides);
            }
        }
        Ok::<_, LogFault>(())
    };
    // What surrounds the JSON is left out, but the lines keep their numbers.
    let (above, rest) = text.split_at(text.find('{').unwrap_or(0));
    let text = "\n".repeat(above.matches('\n').count()) + rest.trim_end_matches(|c| c != '}');
    // A server prints one document for each test.
    for document in serde_json::Deserializer::from_str(&text).into_iter::<Document>() {
        let Document { event, data, server_output_json, server_output_text } = match document {
            Err(error) if is_stream && error.is_eof() => break,
            document => document.map_err(|error| Fault::Format(Box::new(error)))?,
        };
        is_stream |= !event.is_empty();
        if event == "start" || !is_stream {
            close(take(&mut test))?;
        }
        for ([own, _], counts) in test.iter_mut().zip(received(&data)) {
            if event == "interval" {
                own.add(counts);
            } else if counts.sent > 0 {
                *own = counts;
            }
        }
        if let Some(server) = server_output_json {
            test[0][1] = received(&server.data)[0];
        } else if let Some(text) = server_output_text {
            let (mut server, all) = (Tally::default(), LogOptions::default());
            server.add_text(&text, &mut Choice::new("link", &all)?, &all)?;
            test[0][1] = server.all;
        }
    }
    close(test)?;
    choice.named("")?;
    tally.outcome("", vec!["everything but the receiver's totals".to_owned()])
}
