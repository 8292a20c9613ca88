//! JSON to a tree.
//!
//! serde_json cannot say where a value stands, and stops at the `NaN` and `Infinity` that Python
//! writes, so a bad entry could not be named. Only escapes in strings are left to it.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::number::leading_number;
use super::{Entry, Node, Value, too_deep};
use crate::Matrix;
use crate::files::limits;
use crate::files::source::{Fault, excerpt};

/// No array but `hops` needs more entries than there may be plants or slots.
const MOST_ITEMS: usize =
    if crate::limits::PLANTS > crate::limits::PERIOD { crate::limits::PLANTS } else { crate::limits::PERIOD };

/// The depth of a plant's table.
const PLANT_DEPTH: usize = 2;
/// A text is shared among the threads in at most so many parts, of at least so many bytes. A table can span many.
const MOST_PARTS: usize = 8;
const LEAST_PART: usize = 32 << 10;

pub(in crate::files) fn parse_json(text: &str) -> Result<Node<'_>, Fault> {
    let mut parser = Parser { ahead: parsed_ahead(text), ..Parser::at(text, 0) };
    let root = parser.node(0, MOST_ITEMS)?;
    match parser.peek() {
        None => Ok(root),
        Some(_) => Err(parser.expected("the end of the file")),
    }
}

/// Inside a thread pool, most tables of a fleet, parsed on all its threads. The last comes first.
fn parsed_ahead(text: &str) -> Vec<(Node<'_>, usize)> {
    let length = text.len().div_ceil(MOST_PARTS).max(LEAST_PART);
    if text.len() <= length || rayon::current_thread_index().is_none() || rayon::current_num_threads() == 1 {
        return Vec::new();
    }
    let starts = Vec::from_iter((text.find('{').unwrap_or(0) + 1..text.len()).step_by(length));
    let parts: Vec<_> = starts.par_iter().map(|&start| tables_from(text, start..start + length)).collect();
    parts.into_iter().flatten().rev().collect()
}

/// The tables that seem to start in this part, each with its end. One that is only text in a string is never asked for.
fn tables_from(text: &str, part: Range<usize>) -> Vec<(Node<'_>, usize)> {
    let mut parser = Parser::at(text, part.start);
    let next = || {
        parser.at += text
            .as_bytes()
            .get(parser.at..part.end.min(text.len()))?
            .iter()
            .position(|&byte| byte == b'{')?;
        Some((parser.node(PLANT_DEPTH, MOST_ITEMS).ok()?, parser.at))
    };
    std::iter::from_fn(next).collect()
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    /// Reused, so that each array of numbers is allocated once and at its final size.
    numbers: Vec<f64>,
    /// See [`parsed_ahead`].
    ahead: Vec<(Node<'t>, usize)>,
}

impl<'t> Parser<'t> {
    fn at(text: &'t str, at: usize) -> Self {
        Self { text, at, numbers: Vec::new(), ahead: Vec::new() }
    }

    /// If the value is an array, it may have `most` entries.
    fn node(&mut self, depth: usize, most: usize) -> Result<Node<'t>, Fault> {
        let (first, at) = (self.peek(), self.at);
        while let Some((table, end)) = self.ahead.pop_if(|(table, _)| table.at <= at) {
            if table.at == at && depth <= PLANT_DEPTH {
                self.at = end;
                return Ok(table);
            }
        }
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
        let (text, first) = (self.text.as_bytes(), self.numbers.len());
        while self.numbers.len() - first < MOST_ITEMS {
            let number = self.number()?;
            self.numbers.push(number);
            if text.get(self.at) == Some(&b',') {
                self.at += 1;
            } else if !self.take(b',') {
                return self.take(b']').then_some(self.numbers.len() - first);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_change_neither_a_tree_nor_a_fault() {
        let plant = |index: usize| {
            format!(r#"{{"name": "{{}} {index}", "links": [{{"loss": 0.{index}}}, {{}}], "A": [[1.5]]}}"#)
        };
        let whole = format!(
            r#" {{"network": {{}}, "plants": [{}]}}"#,
            Vec::from_iter((0..3000).map(plant)).join(", ")
        );
        let deep = format!(
            r#""hops": [{{"a": {}{}}}], "#,
            "[".repeat(limits::NESTING - 3),
            "]".repeat(limits::NESTING - 3)
        );
        let texts = [
            whole.replace("0.2000}", "0.2000,}"),
            whole.replace(r#""network": {"#, &format!(r#""network": {{{deep} "a": 1"#)),
            whole[..whole.len() - 9].to_owned(),
            whole,
        ];
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        assert!(pool.install(|| parsed_ahead(&texts[3]).len()) >= 3000);
        assert_eq!(texts.each_ref().map(|text| parse_json(text).is_ok()), [false, false, false, true]);
        for text in &texts {
            assert!(format!("{:?}", pool.install(|| parse_json(text))) == format!("{:?}", parse_json(text)));
        }
    }
}
