//! Whether a log is a table or running text.

use super::fault::LogFault;
use super::fields::has_digit;
use super::options::LogOptions;
use super::prose::{self, Makeup, Prose};
use super::sheet::Sheet;
use super::table::{Layout, single_row_as_column};
use super::words::{heads_flags, heads_sequence};
use crate::error::Fault;
use crate::table::SAMPLE_LINES;

/// The start of a line shows what it is made of.
const LINE_BYTES: usize = 4096;

pub(super) fn sheet(text: &str, options: &LogOptions) -> Result<Sheet, Fault> {
    if let Some(joined) = prose::joined(text)
        && let Some(sheet) = prose::read(Prose::Lines(&joined), options)?
    {
        return Ok(sheet);
    }
    let turned = single_row_as_column(text)?;
    let text = turned.as_deref().unwrap_or(text);
    let layout = Layout::of(text);
    let prose = match &layout {
        // A column's number means its place in a table.
        _ if options.column.as_ref().is_some_and(|name| name.trim().parse::<usize>().is_ok()) => None,
        Ok(layout) if has_header(layout) => {
            text_column(layout, options).map(|col| Prose::Column(layout, col))
        }
        Ok(layout) => is_running_text(text, Some(layout)).then_some(Prose::Lines(text)),
        Err(_) => is_running_text(text, None).then_some(Prose::Lines(text)),
    };
    match prose.map(|prose| prose::read(prose, options)).transpose()? {
        Some(Some(sheet)) => Ok(sheet),
        Some(None) if layout.is_err() => Err(LogFault::Empty.into()),
        Some(None) | None => layout?.read(options),
    }
}

/// A banner above running text can pass for a header, but the lines below it do not keep its width.
fn has_header(layout: &Layout) -> bool {
    let headings = &layout.preamble.headings;
    let has_value = |heading: &str| {
        heading.split_once('=').is_some_and(|(name, value)| !has_digit(name) && has_digit(value))
    };
    let is_plain =
        |heading: &&str| !Makeup::of(heading).has_counter && !has_value(heading) && !heading.starts_with('{');
    let is_spaced = layout.table.delimiter() == ' ';
    let is_even = layout.sample.iter().filter(|row| row.cells.len() == headings.len()).count() * 2
        > layout.sample.len();
    let has_pairs = |cell: &&str| cell.contains('=') && Makeup::of(cell).has_counter;
    let is_lone_text =
        (headings.len() == 1 || is_spaced) && layout.sample.iter().any(|row| row.cells.iter().any(has_pairs));
    let is_known = headings.iter().any(|heading| heads_flags(heading) || heads_sequence(heading));
    let has_sentences = headings.len() == 1
        && layout.sample.iter().any(|row| row.cell(0).contains(' ') && has_digit(row.cell(0)));
    layout.preamble.header_line.is_some()
        && headings.iter().all(is_plain)
        && !is_lone_text
        && !has_sentences
        && (!is_spaced || is_even || is_known && !is_wordy(layout))
        && !(is_spaced && is_wordy(layout) && !is_known)
}

/// Whether most rows have several words.
fn is_wordy(layout: &Layout) -> bool {
    let wordy =
        layout.sample.iter().filter(|row| row.cells.iter().filter(|cell| !has_digit(cell)).count() > 2);
    2 * wordy.count() > layout.sample.len()
}

/// The column whose sentences number the packets, unless another column does, or the user names another.
fn text_column(layout: &Layout, options: &LogOptions) -> Option<usize> {
    let headings = &layout.preamble.headings;
    let names_heading =
        |name: &Option<String>| name.as_ref().is_some_and(|name| headings.contains(&name.as_str()));
    if headings.iter().any(|heading| heads_sequence(heading))
        || options.column.is_some()
        || names_heading(&options.counter)
    {
        return None;
    }
    let rows = |col: usize, test: fn(Makeup) -> bool| {
        layout.sample.iter().filter(|row| test(Makeup::of(start(row.cell(col))))).count()
    };
    let with_counter = (0..headings.len()).find(|&col| rows(col, |makeup| makeup.has_counter) > 1);
    let has_flags = headings.iter().any(|heading| heads_flags(heading));
    let is_sentences =
        |&col: &usize| 2 * rows(col, |makeup| makeup.words > 0 && makeup.named > 0) > layout.sample.len();
    with_counter.or_else(|| (0..headings.len()).rfind(is_sentences).filter(|_| !has_flags))
}

fn start(line: &str) -> &str {
    &line[..line.floor_char_boundary(LINE_BYTES)]
}

fn is_running_text(text: &str, layout: Option<&Layout>) -> bool {
    let lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '%']));
    let makeups: Vec<_> = lines.take(10 * SAMPLE_LINES).map(|line| (Makeup::of(start(line)), line)).collect();
    // Words that commas keep apart are cells, and one word beside numbers is a flag.
    let is_delimited = layout.is_some_and(|layout| !matches!(layout.table.delimiter(), ' ' | '\t'));
    let is_sentence = |(makeup, line): &&(Makeup, &str)| {
        let has_pairs = makeup.named > 0 && line.contains(['=', '{']);
        let has_phrase = || {
            line.split([',', ';', '|'])
                .any(|cell| cell.trim().contains(' ') && cell.contains(char::is_alphabetic))
        };
        has_pairs || makeup.words + makeup.named > 1 && (!is_delimited || has_phrase())
    };
    makeups.iter().filter(|(makeup, _)| makeup.has_counter).count() > 1
        || 2 * makeups.iter().filter(is_sentence).count() > makeups.len()
}
