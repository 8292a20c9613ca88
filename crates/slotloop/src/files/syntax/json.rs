//! JSON to a tree.
//!
//! serde_json cannot say where a value stands, and stops at the `NaN` and `Infinity` that Python
//! writes, so a bad entry could not be named. Only escapes in strings are left to it.

use std::borrow::Cow;

use super::number::leading_number;
use super::{Entry, Node, Value, too_deep};
use crate::Matrix;
use crate::files::limits;
use crate::files::source::{Fault, excerpt};

/// No array but `hops` needs more entries than there may be plants or slots.
const MOST_ITEMS: usize =
    if crate::limits::PLANTS > crate::limits::PERIOD { crate::limits::PLANTS } else { crate::limits::PERIOD };

pub(in crate::files) fn parse_json(text: &str) -> Result<Node<'_>, Fault> {
    let mut parser = Parser { text, at: 0, numbers: Vec::new() };
    let root = parser.node(0, MOST_ITEMS)?;
    match parser.peek() {
        None => Ok(root),
        Some(_) => Err(parser.expected("the end of the file")),
    }
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    /// Reused, so that each array of numbers is allocated once and at its final size.
    numbers: Vec<f64>,
}

impl<'t> Parser<'t> {
    /// If the value is an array, it may have `most` entries.
    fn node(&mut self, depth: usize, most: usize) -> Result<Node<'t>, Fault> {
        let (first, at) = (self.peek(), self.at);
        let value = match first {
            Some(b'{' | b'[') if depth == limits::NESTING => return Err(too_deep(at)),
            Some(b'{') => Value::Table(self.sequence(b'}', MOST_ITEMS, |parser| parser.entry(depth + 1))?),
            Some(b'[') => self.array(depth + 1, most)?,
            Some(b'"') => Value::Text(self.string()?),
            _ if self.take_word("null") => Value::Null,
            _ if self.take_word("true") => Value::Flag(true),
            _ if self.take_word("false") => Value::Flag(false),
            _ => Value::Number(self.number().ok_or_else(|| self.expected("a value"))?),
        };
        Ok(Node { at, value })
    }

    fn entry(&mut self, depth: usize) -> Result<Entry<'t>, Fault> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let (at, key) = (self.at, self.string()?);
        if !self.take(b':') {
            return Err(self.expected("`:`"));
        }
        let most = if key.eq_ignore_ascii_case("hops") { crate::limits::HOPS } else { MOST_ITEMS };
        Ok(Entry { at, key, node: self.node(depth, most)? })
    }

    fn array(&mut self, depth: usize, most: usize) -> Result<Value<'t>, Fault> {
        let start = self.at;
        if let Some(numbers) = self.only_numbers() {
            return Ok(numbers);
        }
        self.at = start;
        self.sequence(b']', most, |parser| parser.node(depth, MOST_ITEMS)).map(Value::List)
    }

    /// The array at hand, if it is one row of numbers or several equally long ones.
    fn only_numbers(&mut self) -> Option<Value<'t>> {
        self.at += 1;
        self.numbers.clear();
        if !self.take(b'[') {
            return self.rest_of_row().map(|_| Value::Numbers(self.numbers.clone()));
        }
        let cols = self.rest_of_row()?;
        while !self.take(b']') {
            if !(self.take(b',') && self.take(b'[') && self.rest_of_row()? == cols) {
                return None;
            }
        }
        Matrix::from_row_major(self.numbers.len() / cols, cols, self.numbers.clone()).ok().map(Value::Rows)
    }

    /// Collects numbers up to a `]`, and counts them.
    fn rest_of_row(&mut self) -> Option<usize> {
        for count in 1..=MOST_ITEMS {
            let number = self.number()?;
            self.numbers.push(number);
            if !self.take(b',') {
                return self.take(b']').then_some(count);
            }
        }
        None
    }

    /// The items between the bracket at hand and `close`.
    fn sequence<T>(
        &mut self,
        close: u8,
        most: usize,
        item: impl Fn(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let start = self.at;
        self.at += 1;
        let mut items = Vec::new();
        while !self.take(close) {
            if !items.is_empty() && !self.take(b',') {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
            if items.len() == most {
                let what = "the number of plants, slots or other entries here";
                return Err(Fault::new(start, format_args!("{what} is over the limit of {most}")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn string(&mut self) -> Result<Cow<'t, str>, Fault> {
        let (start, mut escaped) = (self.at, false);
        loop {
            self.at += 1;
            match self.text.as_bytes().get(self.at) {
                Some(b'"') => break,
                Some(b'\\') => (escaped, self.at) = (true, self.at + 1),
                None | Some(b'\n') => return Err(Fault::new(start, "this string is not closed on its line")),
                Some(_) => {}
            }
        }
        self.at += 1;
        if !escaped {
            return Ok(Cow::Borrowed(&self.text[start + 1..self.at - 1]));
        }
        let bad_escape = |_| Fault::new(start, r"this string has a bad escape; write a backslash as \\");
        serde_json::from_str(&self.text[start..self.at]).map(Cow::Owned).map_err(bad_escape)
    }

    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        self.peek()?;
        let (number, length) = leading_number(&self.text.as_bytes()[self.at..])?;
        self.at += length;
        Some(number)
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\n' | b'\t' | b'\r' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn take_word(&mut self, word: &str) -> bool {
        let found = self.text[self.at..].starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn expected(&self, what: &str) -> Fault {
        let rest = &self.text[self.at..];
        let Some(first) = rest.chars().next() else {
            return Fault::new(self.at, format_args!("invalid JSON: the file ends where {what} should be"));
        };
        let word = rest.split(|c: char| c.is_whitespace() || ",:[]{}".contains(c)).next().unwrap_or_default();
        let found = if word.is_empty() { first.escape_default().to_string() } else { excerpt(word) };
        let hint = match first {
            '/' | '#' => "; JSON has no comments",
            ']' | '}' if self.text[..self.at].trim_end().ends_with(',') => "; remove the comma before it",
            _ => "",
        };
        Fault::new(self.at, format_args!("invalid JSON: expected {what}, found `{found}`{hint}"))
    }
}
