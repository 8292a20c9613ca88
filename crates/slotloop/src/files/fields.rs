//! Typed reading of a tree, with messages that name the key.

use std::borrow::Cow;
use std::fmt::Display;
use std::str::FromStr;

use super::source::{Fault, excerpt};
use super::syntax::{Entry, Node, Value};
use crate::data::problem_files::{Constants, evaluate_number};

/// A value, and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub key: &'static str,
    pub node: &'a Node<'a>,
    /// What a formula may use. A result holds no formulas, so it has none.
    pub constants: Option<&'a Constants>,
}

impl<'a> Field<'a> {
    pub fn fault(self, message: impl Display) -> Fault {
        Fault::new(self.node.at, message)
    }

    /// Says what the value is, and what it should be.
    pub fn mismatch(self, needed: &str) -> Fault {
        self.fault(format_args!("{} has {} where it needs {needed}", self.key, describe(&self.node.value)))
    }

    pub fn is_null(self) -> bool {
        matches!(self.node.value, Value::Null)
    }

    /// Whether it is text that [`Self::number`] would evaluate. In `"25%"` the sign would start a comment.
    pub fn is_formula(self) -> bool {
        self.constants.is_some() && matches!(&self.node.value, Value::Text(text) if !text.contains('%'))
    }

    /// A number, or a formula in quotes.
    pub fn number(self) -> Result<f64, Fault> {
        match &self.node.value {
            Value::Number(number) => Ok(*number),
            Value::Text(text) if text.trim().parse::<f64>().is_ok() => {
                Err(self.mismatch("a number, without quotes"))
            }
            Value::Text(text) if let Some(constants) = self.constants.filter(|_| self.is_formula()) => {
                evaluate_number(text, constants)
                    .map_err(|cause| self.fault(format_args!("{}: {cause}", self.key)))
            }
            _ => Err(self.mismatch("a number")),
        }
    }

    pub fn finite(self) -> Result<f64, Fault> {
        Some(self.number()?)
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.mismatch("a finite number"))
    }

    /// A number too large for `usize` becomes its maximum, which is over every limit.
    pub fn whole(self) -> Result<usize, Fault> {
        /// A formula such as `0.07 / 0.01` misses its whole number by rounding alone.
        const ROUNDING: f64 = 1e-12;
        let exact = self.number()?;
        let is_rounded = self.is_formula() && (exact - exact.round()).abs() <= ROUNDING * exact.abs();
        match if is_rounded { exact.round() } else { exact } {
            number if number.fract() != 0.0 => Err(self.mismatch("a whole number")),
            number if number < 0.0 => Err(self.mismatch("a whole number that is not negative")),
            number => Ok(number as usize),
        }
    }

    pub fn flag(self) -> Result<bool, Fault> {
        if let Value::Flag(flag) = self.node.value { Ok(flag) } else { Err(self.mismatch("true or false")) }
    }

    pub fn text(self) -> Result<&'a str, Fault> {
        if let Value::Text(text) = &self.node.value { Ok(text) } else { Err(self.mismatch("text in quotes")) }
    }

    /// A plant's name. A whole number serves too, since plants without names are called 1, 2 and so on.
    pub fn name(self) -> Result<Cow<'a, str>, Fault> {
        match &self.node.value {
            Value::Text(text) => Ok(Cow::Borrowed(text)),
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                Ok(number.to_string().into())
            }
            _ => Err(self.mismatch("a plant's name in quotes")),
        }
    }

    /// The name of anything but a plant.
    pub fn label(self) -> Result<Cow<'a, str>, Fault> {
        self.name().map_err(|_| self.mismatch("text in quotes"))
    }

    /// One of the words of an option.
    pub fn word<T: FromStr<Err = crate::Error>>(self) -> Result<T, Fault> {
        self.text()?.parse().map_err(|error| self.fault(error))
    }

    /// Whether a two-way option is `other` and not `usual`.
    pub fn is_word(self, other: &str, usual: &str) -> Result<bool, Fault> {
        let word = self.text()?.trim();
        if word.eq_ignore_ascii_case(other) || word.eq_ignore_ascii_case(usual) {
            return Ok(word.eq_ignore_ascii_case(other));
        }
        Err(self.fault(format_args!(
            "`{}` is no value of {}; use {usual} or {other}",
            excerpt(word),
            self.key
        )))
    }

    /// Reads each entry of an array.
    pub fn each<T>(self, mut read: impl FnMut(Field<'_>) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let Self { key, node, constants } = self;
        let mut unpack = |value| read(Field { key, node: &Node { at: node.at, value }, constants });
        match &node.value {
            Value::Numbers(numbers) => numbers.iter().map(|&number| unpack(Value::Number(number))).collect(),
            Value::Rows(rows) => {
                (0..rows.rows()).map(|row| unpack(Value::Numbers(rows.row(row).to_vec()))).collect()
            }
            Value::List(items) => items.iter().map(|node| read(Field { key, node, constants })).collect(),
            _ => Err(self.mismatch("an array")),
        }
    }

    pub fn table(self) -> Result<Table<'a>, Fault> {
        match &self.node.value {
            Value::Table(entries) => {
                let marks = entries.iter().fold(0, |marks, entry| marks | mark(&entry.key));
                Ok(Table { at: self.node.at, entries, marks, constants: self.constants })
            }
            _ => Err(self.mismatch("a table of keys and values")),
        }
    }

    /// A list of tables, of which a single one needs no brackets.
    pub fn one_or_more_tables(self, needed: &str) -> Result<Vec<Table<'a>>, Fault> {
        match &self.node.value {
            Value::Table(_) => Ok(vec![self.table()?]),
            Value::List(_) => self.tables(),
            _ => Err(self.mismatch(needed)),
        }
    }

    pub fn tables(self) -> Result<Vec<Table<'a>>, Fault> {
        match &self.node.value {
            Value::List(items) => items.iter().map(|node| Field { node, ..self }.table()).collect(),
            _ => {
                Err(self.mismatch(&format!("an array of tables; in TOML, start each with [[{}]]", self.key)))
            }
        }
    }
}

fn describe(value: &Value) -> String {
    match value {
        Value::Null => "null".into(),
        Value::Flag(flag) => flag.to_string(),
        Value::Number(number) => format!("{number:?}").trim_end_matches(".0").into(),
        Value::Text(text) => format!("the text \"{}\"", excerpt(text)),
        Value::Numbers(_) | Value::Rows(_) | Value::List(_) => "an array".into(),
        Value::Table(_) => "a table".into(),
    }
}

/// Keys and their values. A key matches in any letter case, and one whose value is null counts as left out.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub at: usize,
    pub entries: &'a [Entry<'a>],
    /// The [`mark`] of each key. Most keys that are asked for are not there, which this shows at once.
    pub marks: u64,
    pub constants: Option<&'a Constants>,
}

/// One bit, the same for a key in any letter case.
#[inline(always)]
fn mark(key: &str) -> u64 {
    let first = key.as_bytes().first().map_or(0, u8::to_ascii_lowercase);
    1 << ((usize::from(first) + 7 * key.len()) % 64)
}

impl<'a> Table<'a> {
    pub fn root(node: &'a Node<'a>) -> Result<Self, Fault> {
        Field { key: "the file", node, constants: None }.table()
    }

    #[inline(always)]
    pub fn get(self, key: &'static str) -> Result<Option<Field<'a>>, Fault> {
        if self.marks & mark(key) == 0 { Ok(None) } else { self.search(key) }
    }

    fn search(self, key: &'static str) -> Result<Option<Field<'a>>, Fault> {
        let mut matches = self.entries.iter().filter(|entry| entry.key.eq_ignore_ascii_case(key));
        let first = matches.next();
        if let Some(second) = matches.next() {
            return Err(Fault::new(
                second.at,
                format_args!("duplicate key `{}`; give {key} once", second.key),
            ));
        }
        Ok(first
            .map(|entry| Field { key, node: &entry.node, constants: self.constants })
            .filter(|field| !field.is_null()))
    }

    pub fn optional<T>(
        self,
        key: &'static str,
        read: impl FnOnce(Field<'a>) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.get(key)?.map(read).transpose()
    }

    pub fn required<T>(
        self,
        key: &'static str,
        read: impl FnOnce(Field<'a>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.optional(key, read)?.ok_or_else(|| Fault::new(self.at, format_args!("{key} is missing")))
    }

    /// A flag that is false when left out.
    pub fn flag(self, key: &'static str) -> Result<bool, Fault> {
        Ok(self.optional(key, Field::flag)?.unwrap_or(false))
    }

    /// A table that is empty when left out.
    pub fn section(self, key: &'static str) -> Result<Self, Fault> {
        Ok(self.optional(key, Field::table)?.unwrap_or(Self { entries: &[], ..self }))
    }

    /// Where a key's value stands, if the key is there.
    pub fn find(self, key: &'static str) -> Option<usize> {
        Some(self.get(key).ok()??.node.at)
    }

    /// A fault at a key's value, or else at this table.
    pub fn fault(self, key: &'static str, message: impl Display) -> Fault {
        Fault::new(self.find(key).unwrap_or(self.at), message)
    }
}
