//! A log that is one JSON document, or several that each take many lines. Its packets are put one on a line.

use std::ops::Range;

use serde::de::IgnoredAny;

use super::fault::LogFault;
use super::reading::Source;
use super::words::{heads_outcomes, heads_sequence};
use crate::error::{Fault, excerpt, listing, require_within};
use crate::limits;

/// An array that is this many times shorter than the longest holds settings, not packets.
const SHORTER: usize = 10;

struct Array<'a> {
    /// The latest key before it.
    name: &'a str,
    /// Between its brackets.
    inside: Range<usize>,
    entries: usize,
}

/// The packets as a table or as JSON lines; `None` if the text is not JSON, or is JSON lines already.
pub(super) fn packets(text: &str, variable: Option<&str>) -> Result<Option<Source>, Fault> {
    let trimmed = text.trim();
    let has_whole_lines = trimmed.split_once('\n').is_some_and(|(first, _)| first.trim_end().ends_with('}'));
    if !trimmed.starts_with(['[', '{']) || trimmed.starts_with('{') && has_whole_lines {
        return Ok(None);
    }
    let mut documents = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    match documents.try_fold(0, |count, document| document.map(|_| count + 1)) {
        Ok(1) => from_arrays(text, variable),
        Ok(_) if trimmed.starts_with('{') => Ok(Some(Source::plain(one_on_a_line(text, 0..text.len())))),
        Ok(_) | Err(_) => Ok(None),
    }
}

fn from_arrays(text: &str, variable: Option<&str>) -> Result<Option<Source>, Fault> {
    let mut arrays = long_arrays(text)?;
    let names = listing(&arrays.iter().map(|array| excerpt(array.name)).collect::<Vec<_>>());
    if let Some(name) = variable {
        arrays.retain(|array| array.name == name);
    }
    let is_plain = |array: &Array| !text[array.inside.clone()].contains(['{', '[']);
    let is_column = |(index, array): (usize, &Array)| {
        let is_new = arrays[..index].iter().all(|earlier| earlier.name != array.name);
        is_plain(array) && is_new && array.entries == arrays[0].entries
    };
    let (lines, is_bare_booleans) = match &arrays[..] {
        [] if variable.is_none() => return Ok(None),
        [only] if !is_plain(only) => (one_on_a_line(text, only.inside.clone()), false),
        [only] if !(heads_outcomes(only.name) || heads_sequence(only.name)) => {
            let is_booleans =
                entries(text, only.inside.clone()).all(|at| matches!(text[at].trim(), "true" | "false"));
            (table(text, &arrays), is_booleans)
        }
        [_, ..] if arrays.iter().enumerate().all(is_column) => {
            let headings = arrays.iter().map(|array| format!("\"{}\"", array.name));
            (format!("{}\n{}", headings.collect::<Vec<_>>().join(";"), table(text, &arrays)), false)
        }
        _ => return Err(LogFault::WhichArray { names }.into()),
    };
    let is_read = |at: usize| arrays.iter().any(|array| array.inside.contains(&at));
    let keys = signs(text, 0..text.len()).filter(|&(at, sign)| sign == b':' && !is_read(at)).count();
    let ignored = (keys > arrays.len()).then(|| "the document's other keys".to_owned());
    Ok(Some(Source { text: lines, is_bare_booleans, ignored }))
}

/// The brackets, commas and colons that stand outside strings, with their places.
fn signs(text: &str, part: Range<usize>) -> impl Iterator<Item = (usize, u8)> {
    let (mut in_string, mut is_escaped) = (false, false);
    part.clone().zip(text[part].bytes()).filter(move |&(_, byte)| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = in_string && byte == b'\\' && !is_escaped;
        !in_string && b"[]{},:".contains(&byte)
    })
}

/// Gives `visit` each array as it closes.
fn each_array<'a>(text: &'a str, mut visit: impl FnMut(Array<'a>) -> Result<(), Fault>) -> Result<(), Fault> {
    let (mut open, mut name, mut previous) = (Vec::<Array>::new(), "", 0);
    for (at, sign) in signs(text, 0..text.len()) {
        match sign {
            b':' => name = text[previous + 1..at].trim().trim_matches('"'),
            b'[' | b'{' => open.push(Array { name, inside: at + 1..at + 1, entries: 1 }),
            b',' => open.last_mut().into_iter().for_each(|array| array.entries += 1),
            _ => match open.pop() {
                Some(array) if sign == b']' => visit(Array { inside: array.inside.start..at, ..array })?,
                Some(_) | None => {}
            },
        }
        require_within("the depth of nested brackets", open.len(), limits::NESTING)?;
        previous = at;
    }
    Ok(())
}

/// The arrays that may hold packets, without those inside them.
fn long_arrays(text: &str) -> Result<Vec<Array<'_>>, Fault> {
    let (mut longest, mut arrays) = (0, Vec::<Array>::new());
    each_array(text, |array| {
        longest = array.entries.max(longest);
        Ok(())
    })?;
    each_array(text, |array| {
        if array.entries > (longest / SHORTER).max(1) {
            while arrays.pop_if(|inner| inner.inside.start > array.inside.start).is_some() {}
            arrays.push(array);
        }
        require_within("the number of arrays", arrays.len(), limits::LOG_KINDS)
    })?;
    require_within("the number of columns", arrays.len(), limits::LOG_COLUMNS)?;
    Ok(arrays)
}

/// The values in a part of the text, which commas or else their own brackets keep apart.
fn entries(text: &str, part: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (mut depth, mut start, end) = (0, part.start, part.end);
    let cuts = signs(text, part).filter_map(move |(at, sign)| {
        depth += i32::from(matches!(sign, b'[' | b'{')) - i32::from(matches!(sign, b']' | b'}'));
        (depth == 0).then_some((if sign == b',' { at } else { at + 1 }, at + 1))
    });
    let pieces = cuts.chain([(end, end)]).map(move |(end, next)| std::mem::replace(&mut start, next)..end);
    pieces.filter(|piece| !text[piece.clone()].trim().is_empty())
}

/// Each entry stays on the line where it starts, if that is free, so that a message can name it.
fn one_on_a_line(text: &str, part: Range<usize>) -> String {
    let (mut out, mut written, mut passed, mut counted_to) = (String::new(), 0, 0, 0);
    for entry in entries(text, part) {
        let value = text[entry.clone()].trim_start();
        let start = entry.end - value.len();
        passed += text[std::mem::replace(&mut counted_to, start)..start].matches('\n').count();
        out.extend(std::iter::repeat_n('\n', passed - written.min(passed)));
        written = written.max(passed) + 1;
        let value = value.trim_end();
        let row = value.strip_prefix('[').and_then(|row| row.strip_suffix(']')).unwrap_or(value);
        row.lines().for_each(|line| out += line.trim());
        out.push('\n');
    }
    out
}

/// Arrays of one length, side by side.
fn table(text: &str, arrays: &[Array]) -> String {
    let mut columns: Vec<_> = arrays.iter().map(|array| entries(text, array.inside.clone())).collect();
    let mut out = String::new();
    for _ in 0..arrays[0].entries {
        for cell in columns.iter_mut().filter_map(Iterator::next) {
            out.extend([text[cell].trim(), ";"]);
        }
        out.pop();
        out.push('\n');
    }
    out
}
