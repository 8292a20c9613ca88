//! JSON laid out for people: a key, or a matrix row, on each line.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde::ser::SerializeSeq;
use serde_json::ser::{CharEscape, CompactFormatter, Formatter, Serializer};

use super::short_decimal::{self, push_start};

const INFALLIBLE: &str = "documents have only text keys, and memory takes every write";
/// As much as a pipe holds, so that its reader works while the next part is made.
const HELD: usize = 64 << 10;

/// A document that ends in a newline. Doubles read back to the same bits; those not finite become null.
pub(crate) fn to_json(value: &impl Serialize) -> String {
    let mut text = Vec::new();
    write_json(&mut text, value).expect(INFALLIBLE);
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// As [`to_json`], without ever holding the whole text.
pub(crate) fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut text = Vec::with_capacity(2 * HELD);
    let layout = Layout { text: &mut text, held: HELD, depth: 0, entry: None, spread: false };
    value.serialize(&mut Serializer::with_formatter(&mut *out, layout))?;
    text.push(b'\n');
    out.write_all(&text)?;
    out.flush()
}

/// An array whose entries are made as they are written.
pub(super) struct Lazy<Entries>(pub Entries);

impl<Entries: Iterator<Item: Serialize> + Clone> Serialize for Lazy<Entries> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// The array under a top-level key, with one object for each index below `count`.
///
/// Inside a thread pool its text is made on every thread, since printing doubles is a large part of a quick run.
pub(super) struct Objects<Entry> {
    pub count: usize,
    pub entry: Entry,
}

impl<Entry: Fn(usize) -> T + Sync, T: Serialize> Serialize for Objects<Entry> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        /// Bounds the text that is held at once.
        const BATCH: usize = 128;
        /// The objects that one thread lays out at a time, and the room that those of small plants take.
        const RUN: usize = 4;
        const RUN_BYTES: usize = 8000;
        if rayon::current_thread_index().is_none() {
            return serializer.collect_seq((0..self.count).map(&self.entry));
        }
        let lay_out = |first: usize| {
            let mut text = Vec::with_capacity(RUN_BYTES);
            for index in first..self.count.min(first + RUN) {
                text.extend((index > first).then_some(b','));
                let layout =
                    Layout { text: &mut text, held: usize::MAX, depth: 2, entry: Some(true), spread: false };
                (self.entry)(index)
                    .serialize(&mut Serializer::with_formatter(io::sink(), layout))
                    .expect(INFALLIBLE);
            }
            LaidOut(text)
        };
        let batch = |first: usize| -> Vec<_> {
            (first..self.count.min(first + BATCH)).into_par_iter().step_by(RUN).map(lay_out).collect()
        };
        let (mut array, mut next) = (serializer.serialize_seq(Some(self.count))?, batch(0));
        for first in (0..self.count).step_by(BATCH) {
            let ready = std::mem::take(&mut next);
            // One batch is written while the next is made.
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| next = batch(first + BATCH));
                ready.iter().try_for_each(|run| array.serialize_element(run))
            })?;
        }
        array.end()
    }
}

/// Some of an array's entries as finished text, which reaches [`Layout`] as bytes.
struct LaidOut(Vec<u8>);

impl Serialize for LaidOut {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

/// Makes all of the text itself, since numbers are quickest to print straight into memory.
struct Layout<'a> {
    text: &'a mut Vec<u8>,
    /// Once the text has this length, it goes to the serializer's writer between two entries.
    held: usize,
    depth: usize,
    /// Whether the value about to start is an array's entry, and if so whether it is the first.
    entry: Option<bool>,
    /// Whether the innermost open array or object has spread over lines.
    spread: bool,
}

impl Layout<'_> {
    #[inline(always)]
    fn new_line(&mut self) {
        self.spread = true;
        push_start(self.text, b"\n                                ", 1 + 2 * self.depth);
    }

    #[inline(always)]
    fn open(&mut self, bracket: u8) -> io::Result<()> {
        if self.entry.take().is_some() {
            self.new_line();
        }
        (self.depth, self.spread) = (self.depth + 1, false);
        self.text.write_all(&[bracket])
    }

    #[inline(always)]
    fn close(&mut self, bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        if self.spread {
            self.new_line();
        }
        // Whatever holds an array or an object has spread.
        self.spread = true;
        self.text.write_all(&[bracket])
    }

    /// Comes before a plain value, which shares its line with the entry before it.
    #[inline(always)]
    fn space(&mut self) {
        match self.entry.take() {
            Some(false) if self.spread => self.new_line(),
            Some(false) => self.text.push(b' '),
            _ => {}
        }
    }
}

/// Writes values and their parts as compact JSON does, after [`Layout::space`].
macro_rules! plain_values {
    ($($method:ident($($value:ident: $type:ty)?)),+) => {$(
        #[inline]
        fn $method<W: Write + ?Sized>(&mut self, _: &mut W $(, $value: $type)?) -> io::Result<()> {
            self.space();
            CompactFormatter.$method(self.text $(, $value)?)
        }
    )+};
}

/// A method that is left out would pass the text by, so each that writes anything is here.
impl Formatter for Layout<'_> {
    plain_values!(write_null(), write_bool(value: bool), write_f32(value: f32), write_number_str(value: &str));
    plain_values!(write_u8(value: u8), write_u16(value: u16), write_u32(value: u32), write_u64(value: u64), write_u128(value: u128));
    plain_values!(write_i8(value: i8), write_i16(value: i16), write_i32(value: i32), write_i64(value: i64), write_i128(value: i128));
    plain_values!(begin_string(), write_string_fragment(part: &str), write_char_escape(escape: CharEscape), end_string());
    plain_values!(write_raw_fragment(part: &str));

    #[inline(always)]
    fn write_f64<W: Write + ?Sized>(&mut self, _: &mut W, value: f64) -> io::Result<()> {
        self.space();
        short_decimal::print(value, self.text)
            .map_or_else(|| CompactFormatter.write_f64(self.text, value), Ok)
    }

    fn write_byte_array<W: Write + ?Sized>(&mut self, _: &mut W, laid_out: &[u8]) -> io::Result<()> {
        self.spread = true;
        self.text.write_all(laid_out)
    }

    fn begin_array<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.open(b'[')
    }

    #[inline(always)]
    fn begin_array_value<W: Write + ?Sized>(&mut self, _: &mut W, first: bool) -> io::Result<()> {
        self.entry = Some(first);
        if first { Ok(()) } else { self.text.write_all(b",") }
    }

    #[inline(always)]
    fn end_array_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.entry = None;
        if self.text.len() >= self.held {
            out.write_all(self.text)?;
            self.text.clear();
        }
        Ok(())
    }

    fn end_array<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.close(b']')
    }

    fn begin_object<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.open(b'{')
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, _: &mut W, first: bool) -> io::Result<()> {
        self.text.extend((!first).then_some(b','));
        self.new_line();
        Ok(())
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.text.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.close(b'}')
    }
}
