//! A packet that is told over several lines, one value on each, as YAML, XML and many consoles do.
//!
//! Each such value is moved up to the line that starts its record, where it becomes a column.

use std::collections::{HashMap, HashSet};

use crate::log::fields::{has_digit, sequence_number};
use crate::log::words::{event, heads_measure};

/// The lines that show whether a log is made of records.
const SAMPLE_LINES: usize = 2000;
/// A longer line is a sentence or a dump.
const LONGEST_FIELD: usize = 100;
/// With fewer, a log has a few settings at its top and no records.
const FEWEST_RECORDS: usize = 5;

/// A line that holds one name and its value, after any time or bullet.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    name: &'a str,
    value: &'a str,
}

impl<'a> Field<'a> {
    pub fn of(line: &'a str) -> Option<Self> {
        let line = Some(line.trim()).filter(|line| line.len() <= LONGEST_FIELD && !line.starts_with('#'))?;
        let (name, value) = match line.strip_prefix('<') {
            Some(tagged) => tagged.split_once('>').map(|(name, rest)| (name, rest.split('<').next()))?,
            None => {
                let (name, value) = line[line.find(char::is_alphabetic)?..].split_once([':', '='])?;
                (name, Some(value))
            }
        };
        let (name, value) = (name.trim_matches(['"', '/', ' ']), value?.trim().trim_matches([',', '"']));
        let is_name = name.chars().all(|c| c.is_alphanumeric() || " _.-".contains(c))
            && !name.split(' ').any(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        let mut words = value.split_whitespace();
        let is_value = !value.contains(['=', ',', ';']) && !words.by_ref().skip(1).any(has_digit);
        (is_name && is_value).then_some(Self { name, value })
    }

    /// `sent: 12` and `received: 12` are packets of their own, which may lie far apart.
    fn is_packet(self) -> bool {
        sequence_number(self.value) > Some(1) && event(self.name).is_some() && !heads_measure(self.name)
    }

    fn is_empty(self) -> bool {
        matches!(self.value, "" | "{" | "[")
    }

    fn push_to(self, line: &mut String) {
        // A unit stays a word of its own.
        let joint = if has_digit(self.value) { " " } else { "_" };
        line.extend([" ", &self.name.replace(' ', "_"), "=", &self.value.replace(' ', joint)]);
    }
}

/// The text with each record on the line of its start; `None` if it is not made of records.
pub(in crate::log) fn joined(text: &str) -> Option<String> {
    let sample = || text.lines().take(SAMPLE_LINES);
    let packets: HashSet<_> =
        sample().filter_map(Field::of).filter(|field| field.is_packet()).map(|field| field.name).collect();
    let field_of = |line| Field::of(line).filter(|field| !packets.contains(field.name));
    let opener = opener(sample().map(|line| (line, field_of(line))))?;
    let (mut out, mut record, mut later) = (String::with_capacity(text.len()), String::new(), String::new());
    for line in text.lines() {
        let field = field_of(line);
        let starts = match field {
            Some(field) => !field.is_empty() && Some(field.name) == opener,
            None => line.find(char::is_alphabetic).is_some_and(|first| has_digit(&line[first..])),
        };
        if starts {
            out.extend([record.drain(..), later.drain(..)].into_iter().flatten());
            // A time or a number before the first name belongs to the record.
            record.extend(field.and(line.split(|c: char| c.is_alphabetic() || c == '<').next()));
        }
        match field {
            Some(field) if field.is_empty() => {}
            Some(field) if starts || !record.is_empty() => field.push_to(&mut record),
            None if starts => record += line,
            Some(_) | None => later += line,
        }
        later.push('\n');
    }
    Some(out + &record + &later)
}

/// If most records have a value on a line of its own, the name that starts one, unless a sentence does.
fn opener<'a>(lines: impl Iterator<Item = (&'a str, Option<Field<'a>>)>) -> Option<Option<&'a str>> {
    let (mut counts, mut order) = (HashMap::new(), Vec::new());
    for (line, field) in lines {
        let kind = match field {
            Some(field) if field.is_empty() => continue,
            Some(field) => Ok(field.name),
            None => Err(line.chars().take(LONGEST_FIELD).filter(|c| c.is_alphabetic()).collect::<String>()),
        };
        if kind.is_ok() || has_digit(line) {
            let count = counts.entry(kind.clone()).or_insert(0_usize);
            order.extend((*count == 0).then_some(kind));
            *count += 1;
        }
    }
    let most = counts.values().copied().max().filter(|&most| most >= FEWEST_RECORDS)?;
    let mut usual = order.iter().filter(|&kind| 2 * counts[kind] >= most);
    let first = usual.next()?;
    usual.any(Result::is_ok).then(|| first.as_ref().ok().copied())
}
