//! What the cells of a packet log hold.

use std::net::{IpAddr, SocketAddr};

use super::words::{is_absent, truth, word_is_loss, words};
use crate::table::cell_number;

/// A legend is looked for at this many `=` and `:` signs of a line.
const LEGEND_MARKS: usize = 8;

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
        None => truth(cell).map(Flag::Set).or_else(|| word_is_loss(cell).map(Flag::Lost)),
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

pub(super) fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// A value to look for, however it is spelled.
pub(super) struct Wanted<'a> {
    text: &'a str,
    flag: Option<Flag>,
    number: Option<f64>,
    whole: Option<u64>,
}

impl<'a> Wanted<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.trim();
        let number = cell_number(text).map(|number| number.value).filter(|&number| number < 0.0);
        Self { text, flag: flag(text), number, whole: sequence_number(text) }
    }

    pub fn matches(&self, cell: &str) -> bool {
        if let (Some(whole), Ok(other)) = (self.whole, cell.parse::<u64>()) {
            return whole == other;
        }
        cell.eq_ignore_ascii_case(self.text)
            || self.text.is_empty() && is_absent(cell)
            || self.flag.is_some() && flag(cell) == self.flag
            || self.whole.is_some() && sequence_number(cell) == self.whole
            || self.number.is_some() && cell_number(cell).map(|number| number.value) == self.number
    }
}

/// An IP or MAC address, or an EUI-64.
pub(super) fn is_address(cell: &str) -> bool {
    let is_hex =
        |text: &str, digits| text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_grouped = |groups, digits| {
        let parts = || cell.split([':', '-', '.']);
        parts().count() == groups && parts().all(|part| is_hex(part, digits))
    };
    let is_hardware = is_grouped(6, 2) || is_grouped(8, 2) || is_grouped(4, 4) || is_hex(cell, 16);
    // A date and a time, such as 24-05-01-10-00-00, can have the same shape.
    let is_plain = cell.contains(':') || cell.bytes().any(|byte| byte.is_ascii_alphabetic());
    cell.parse::<IpAddr>().is_ok() || cell.parse::<SocketAddr>().is_ok() || is_hardware && is_plain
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
