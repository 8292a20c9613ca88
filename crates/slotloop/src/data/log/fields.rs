//! What the cells and headings of a packet log mean.

use super::{FlagReading, LogFault, LogOptions};
use crate::data::error::excerpt;
use crate::data::table::cell_number;

const ARRIVED: &str = "received recieved receive recv rcvd rx ok okay success successful succeeded delivered arrived \
                       ack acked acknowledged good pass";
const LOST: &str = "lost loss losses drop dropped missed missing miss fail failed failure error err timeout \
                    nack noack undelivered erased erasure bad";
const NEUTRAL: &str = "status flag result outcome";
const SEQUENCE: &str = "seq seqno seqnum seqnr seqn seqid sequence sequenceno sn dsn counter fcnt packetid packetno \
                        packetnum packetnumber pktid pktno pktnum msgid messageid framenumber";
const MEASURE: &str = "time timestamp t ms us asn slot rssi lqi snr delay latency rtt";
const TITLE: &str = "log trace test run report data measurement measurements experiment export";
const SOURCE: &str = "node nodeid mote sender source src device deveui link receiver destination dst";

/// A legend is looked for at this many `=` and `:` signs of a line.
const LEGEND_MARKS: usize = 8;

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// The words of a heading such as `seq_no` or `PacketLost`.
fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in heading.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn mentions(heading: &str, known: &str) -> bool {
    let words = words(heading);
    words.iter().any(|word| is_among(word, known)) || is_among(&words.concat(), known)
}

pub(super) fn heads_outcomes(heading: &str) -> bool {
    mentions(heading, ARRIVED) || mentions(heading, LOST)
}

pub(super) fn heads_flags(heading: &str) -> bool {
    heads_outcomes(heading) || mentions(heading, NEUTRAL)
}

pub(super) fn heads_losses(heading: &str) -> bool {
    mentions(heading, LOST)
}

/// The numbers of lost packets are not those of arrivals.
pub(super) fn heads_sequence(heading: &str) -> bool {
    mentions(heading, SEQUENCE) && !heads_losses(heading)
}

/// Whether a column holds measurements, which may be whole numbers but do not count packets.
pub(super) fn heads_measure(heading: &str) -> bool {
    mentions(heading, MEASURE) && !heads_sequence(heading)
}

/// Whether a column says which link a row belongs to, as `node` and `src_addr` do but `node_rssi` does not.
pub(super) fn heads_source(heading: &str) -> bool {
    let names_it = |word: &String| is_among(word, SOURCE) || is_among(word, "id addr address name no mac");
    mentions(heading, SOURCE) && words(heading).iter().all(names_it)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    Truth,
    Outcome,
    Text,
    Empty,
}

impl Kind {
    pub fn is_value(self) -> bool {
        !matches!(self, Self::Text | Self::Empty)
    }
}

pub(super) fn kind_of(cell: &str) -> Kind {
    match flag(cell) {
        _ if cell.is_empty() => Kind::Empty,
        _ if cell_number(cell).is_some() || sequence_number(cell).is_some() => Kind::Number,
        Some(Flag::Set(_)) => Kind::Truth,
        Some(Flag::Lost(_)) => Kind::Outcome,
        None => Kind::Text,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flag {
    /// 1 or 0, true or false: the heading says what it means.
    Set(bool),
    /// A word that speaks for itself.
    Lost(bool),
}

pub(super) fn flag(cell: &str) -> Option<Flag> {
    match cell_number(cell) {
        Some(number) if number.value == 0.0 || number.value == 1.0 => Some(Flag::Set(number.value == 1.0)),
        Some(_) => None,
        None if is_among(cell, "true yes y t wahr vrai verdadero") => Some(Flag::Set(true)),
        None if is_among(cell, "false no n f falsch faux falso") => Some(Flag::Set(false)),
        None if is_among(cell, ARRIVED) => Some(Flag::Lost(false)),
        None => is_among(cell, LOST).then_some(Flag::Lost(true)),
    }
}

/// A whole number from 0, in hexadecimal too. `1.000` and `1,000` are refused: each is 1 or 1000.
pub(super) fn sequence_number(cell: &str) -> Option<u64> {
    if let Some(digits) = cell.strip_prefix("0x").or_else(|| cell.strip_prefix("0X")) {
        return u64::from_str_radix(digits, 16).ok();
    }
    cell.parse().ok().or_else(|| {
        let number = cell_number(cell).filter(|number| !number.may_be_thousands)?.value;
        // From 2^53 on, a double cannot hold every whole number.
        (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
    })
}

/// Whether two cells hold the same value, however it is spelled.
pub(super) fn same_value(first: &str, second: &str) -> bool {
    first.eq_ignore_ascii_case(second)
        || matches!((flag(first), flag(second)), (Some(first), Some(second)) if first == second)
        || sequence_number(first).is_some_and(|number| sequence_number(second) == Some(number))
}

/// Whether a 1 is a lost packet, from words such as "0 = lost" or "1: ok".
pub(super) fn legend(text: &str) -> Option<bool> {
    text.match_indices(['=', ':']).take(LEGEND_MARKS).find_map(|(at, _)| {
        let (value, meaning) = (words(&text[..at]).pop()?, words(&text[at + 1..]).into_iter().next()?);
        match (flag(&value)?, flag(&meaning)?) {
            // In "node 1: lost packets", the 1 is no flag.
            _ if text[at..].starts_with(':') && words(&text[..at]).len() > 1 => None,
            (Flag::Set(set), Flag::Lost(lost)) => Some(set == lost),
            _ => None,
        }
    })
}

/// Whether a 1 is a lost packet, if the heading says.
fn polarity(heading: &str) -> Result<Option<bool>, LogFault> {
    let (arrived, lost) = (mentions(heading, ARRIVED), mentions(heading, LOST));
    // Above a single column, "Packet loss test" is a title, and says nothing about the flags.
    if !(arrived || lost) || mentions(heading, TITLE) || words(heading).len() > 4 {
        return Ok(None);
    }
    if mentions(heading, "0 zero false") || lost && arrived && !mentions(heading, "rx recv receive") {
        return Err(LogFault::Polarity(excerpt(heading)));
    }
    Ok(Some(lost != mentions(heading, "not no non")))
}

/// Reads one column of flags.
pub(super) struct FlagReader<'a> {
    /// The value that the user gave as the lost one.
    given: Option<&'a str>,
    /// Whether a 1 is a lost packet, if the log says.
    set_is_lost: Option<bool>,
    /// The first cell with each fate: arrived, then lost.
    seen: [Option<&'a str>; 2],
}

impl<'a> FlagReader<'a> {
    /// `legend` is whether a 1 is a lost packet, if the log says so outright.
    pub fn new(heading: &str, legend: Option<bool>, options: &'a LogOptions) -> Result<Self, LogFault> {
        let given = options.lost.as_deref().map(str::trim);
        let set_is_lost = if given.is_some() || legend.is_some() { legend } else { polarity(heading)? };
        Ok(Self { given, set_is_lost, seen: [None; 2] })
    }

    pub fn is_lost(&mut self, cell: &'a str, line: usize) -> Result<bool, LogFault> {
        if let Some(fate) = self.seen.iter().position(|&seen| seen == Some(cell)) {
            return Ok(fate == 1);
        }
        let lost = match (self.given, flag(cell)) {
            (Some(given), _) => same_value(given, cell),
            (None, Some(Flag::Set(set))) => set == self.set_is_lost.unwrap_or(false),
            (None, Some(Flag::Lost(lost))) => lost,
            (None, None) => return Err(LogFault::NotAFlag { line, cell: excerpt(cell) }),
        };
        let first = *self.seen[usize::from(lost)].get_or_insert(cell);
        match self.given {
            Some(given) if !same_value(first, cell) => Err(LogFault::ThirdFlag {
                line,
                cell: excerpt(cell),
                first: excerpt(given),
                second: excerpt(first),
            }),
            _ => Ok(lost),
        }
    }

    pub fn reading(&self, column: String) -> FlagReading {
        let example = self.seen[1].or(self.seen[0]).unwrap_or_default();
        let set_is_lost = self.set_is_lost.unwrap_or(false);
        let lost_value = match (self.given, kind_of(example)) {
            (Some(given), _) => excerpt(given),
            (None, Kind::Number) => u8::from(set_is_lost).to_string(),
            (None, Kind::Truth) => set_is_lost.to_string(),
            (None, _) => self.seen[1].unwrap_or("lost").to_owned(),
        };
        let assumed = self.given.is_none() && self.set_is_lost.is_none() && kind_of(example) != Kind::Outcome;
        FlagReading { column, lost_value, assumed }
    }
}
