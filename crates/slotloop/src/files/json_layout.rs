//! JSON laid out for people: a key, or a matrix row, on each line.

use std::io::{self, BufWriter, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde::ser::SerializeSeq;
use serde_json::ser::{Formatter, Serializer};

use super::short_decimal;

const INFALLIBLE: &str = "documents have only text keys, and memory takes every write";

/// A document that ends in a newline. Doubles read back to the same bits; those not finite become null.
pub(crate) fn to_json(value: &impl Serialize) -> String {
    let mut text = Vec::new();
    write_json(&mut text, value).expect(INFALLIBLE);
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// As [`to_json`], without ever holding the whole text.
pub(crate) fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    // As much as a pipe holds, so that its reader works while the next part is made.
    let mut out = BufWriter::with_capacity(64 << 10, out);
    value.serialize(&mut Serializer::with_formatter(&mut out, Layout::default()))?;
    out.write_all(b"\n")?;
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
                let layout = Layout { depth: 2, entry: Some(true), spread: false };
                (self.entry)(index)
                    .serialize(&mut Serializer::with_formatter(&mut text, layout))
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

#[derive(Default)]
struct Layout {
    depth: usize,
    /// Whether the value about to start is an array's entry, and if so whether it is the first.
    entry: Option<bool>,
    /// Whether the innermost open array or object has spread over lines.
    spread: bool,
}

impl Layout {
    fn new_line(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        const BREAK: &[u8] = b"\n                                ";
        self.spread = true;
        out.write_all(&BREAK[..BREAK.len().min(1 + 2 * self.depth)])
    }

    fn open(&mut self, out: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        if self.entry.take().is_some() {
            self.new_line(out)?;
        }
        (self.depth, self.spread) = (self.depth + 1, false);
        out.write_all(&[bracket])
    }

    fn close(&mut self, out: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        if self.spread {
            self.new_line(out)?;
        }
        // Whatever holds an array or an object has spread.
        self.spread = true;
        out.write_all(&[bracket])
    }

    /// Comes before a plain value, which shares its line with the entry before it.
    fn space(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        match self.entry.take() {
            Some(false) if self.spread => self.new_line(out),
            Some(false) => out.write_all(b" "),
            _ => Ok(()),
        }
    }
}

/// Writes plain values as compact JSON does, after [`Layout::space`].
macro_rules! plain_values {
    ($($method:ident($($value:ident: $type:ty)?)),+) => {$(
        fn $method<W: Write + ?Sized>(&mut self, out: &mut W $(, $value: $type)?) -> io::Result<()> {
            self.space(out)?;
            serde_json::ser::CompactFormatter.$method(out $(, $value)?)
        }
    )+};
}

impl Formatter for Layout {
    plain_values!(write_null(), begin_string(), write_bool(value: bool), write_u64(value: u64));

    fn write_f64<W: Write + ?Sized>(&mut self, out: &mut W, value: f64) -> io::Result<()> {
        self.space(out)?;
        match short_decimal::print(value, &mut [0; 17]) {
            Some(text) => out.write_all(text),
            None => serde_json::ser::CompactFormatter.write_f64(out, value),
        }
    }

    fn write_byte_array<W: Write + ?Sized>(&mut self, out: &mut W, laid_out: &[u8]) -> io::Result<()> {
        self.spread = true;
        out.write_all(laid_out)
    }

    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'[')
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.entry = Some(first);
        if first { Ok(()) } else { out.write_all(b",") }
    }

    fn end_array_value<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.entry = None;
        Ok(())
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b']')
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'{')
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        if !first {
            out.write_all(b",")?;
        }
        self.new_line(out)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b'}')
    }
}
