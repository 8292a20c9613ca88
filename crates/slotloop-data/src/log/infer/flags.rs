//! Columns that state each packet's fate: flags, and words such as `ok`, `CRC error` and `tx`.

use crate::error::excerpt;
use crate::log::cells::{Class, Code};
use crate::log::fault::LogFault;
use crate::log::fields::{Flag, Kind, Wanted, kind_of};
use crate::log::reading::{FlagReading, Mark};
use crate::log::sheet::{Column, MESSAGE, Sheet, Value};
use crate::log::words::{Event, event, heads_checksum, heads_unrelated, polarity};

/// A column of more different values than this holds no flags or codes.
pub(super) const CODES: usize = 12;

/// The values of a column that say something other than "arrived".
pub(super) struct Marking {
    pub marks: Vec<(Code, Mark)>,
    pub reading: FlagReading,
}

impl Marking {
    pub fn of_losses(column: &Column, lost: &[Value], assumed: bool) -> Self {
        const SHOWN: usize = 4;
        let shown = |value: &Value| match excerpt(&column.text(value.code)) {
            text if text.is_empty() && lost.len() > 1 => "an empty cell".to_owned(),
            text => text,
        };
        let mut texts: Vec<_> = lost.iter().take(SHOWN).map(shown).collect();
        texts.extend((lost.len() > SHOWN).then(|| "the like".to_owned()));
        Self {
            marks: lost.iter().map(|value| (value.code, Mark::Lost)).collect(),
            reading: FlagReading { column: column.name(), lost_value: texts.join(" or "), assumed },
        }
    }
}

pub(super) fn holds_flags(column: &Column) -> bool {
    column.is_most(column.count(|value| column.flag(value).is_some()))
}

/// Reads a column of flags. `given` is the user's lost value, and `known` marks earlier columns' losses.
pub(super) fn read(
    sheet: &Sheet,
    column: &Column,
    given: Option<&str>,
    known: &[Mark],
) -> Result<Marking, LogFault> {
    let stated = match (given, sheet.set_is_lost) {
        (None, None) => polarity(&column.heading)?,
        (_, legend) => legend,
    };
    // A checksum passes more often than not, whichever value says so.
    let is_inverted =
        heads_checksum(&column.heading) && column.flag(column.commonest()) == Some(Flag::Set(false));
    let set_is_lost = stated.unwrap_or(is_inverted);
    let wanted = given.map(Wanted::new);

    // The first cell with each fate: arrived, then lost.
    let (mut examples, mut marks) = ([None, None], Vec::new());
    for value in &column.values {
        let (cell, line) = (column.text(value.code), sheet.lines.of(value.first_row));
        let is_given = wanted.as_ref().map(|wanted| wanted.matches(&cell));
        let lost = match (is_given, column.flag(value)) {
            (Some(true), _) => true,
            (_, None) if value.class == Class::Absent && is_explained(column, value, known) => continue,
            _ if cell.is_empty() => {
                return Err(LogFault::EmptyCell { line, col: column.col + 1, column: column.name() });
            }
            (Some(false), _) => false,
            (None, Some(Flag::Set(set))) => set == set_is_lost,
            (None, Some(Flag::Lost(lost))) => lost,
            (None, None) => {
                return Err(LogFault::NotAFlag { line, cell: excerpt(&cell), column: column.name() });
            }
        };
        let first: &String = examples[usize::from(lost)].get_or_insert(cell.clone());
        if let Some(given) = given.filter(|_| !lost && !Wanted::new(first).matches(&cell)) {
            let (cell, first, second) = (excerpt(&cell), excerpt(given.trim()), excerpt(first));
            return Err(LogFault::ThirdFlag { line, cell, first, second });
        }
        marks.extend(lost.then_some((value.code, Mark::Lost)));
    }

    let [arrived, lost] = examples;
    let kind = kind_of(lost.as_deref().or(arrived.as_deref()).unwrap_or_default());
    let lost_value = match (given, kind) {
        (Some(given), _) => excerpt(given.trim()),
        (None, Kind::Number) => u8::from(set_is_lost).to_string(),
        (None, Kind::Truth) => set_is_lost.to_string(),
        (None, Kind::Outcome | Kind::Text | Kind::Empty) => lost.unwrap_or_else(|| "lost".to_owned()),
    };
    let assumed = given.is_none() && stated.is_none() && kind != Kind::Outcome;
    Ok(Marking { marks, reading: FlagReading { column: column.name(), lost_value, assumed } })
}

/// Whether a value stands only in rows that are known not to be arrivals.
fn is_explained(column: &Column, value: &Value, known: &[Mark]) -> bool {
    !known.is_empty()
        && (value.first_row..column.rows)
            .all(|row| known[row] != Mark::Arrived || column.code(row) != value.code)
}

/// Reads a column of words that speak for themselves, or gives `None` for any other column.
pub(super) fn read_events(sheet: &Sheet, column: &Column) -> Result<Option<Marking>, LogFault> {
    let is_message = column.heading == MESSAGE;
    if !(is_message || column.has_at_most(4 * CODES)) || column.numbers() > 0 {
        return Ok(None);
    }
    let event_of = |value: &Value| value.class.is_text().then(|| event(&column.text(value.code)))?;
    let events: Vec<_> = column.values.iter().map(|value| (value, event_of(value))).collect();
    let has = |wanted: Event| events.iter().any(|&(_, event)| event == Some(wanted));
    let (has_arrivals, has_losses) =
        (has(Event::Arrived), has(Event::Lost) || has(Event::Reported { lost: true }));
    let unknown: Vec<_> =
        events.iter().filter(|(_, event)| event.is_none()).map(|&(value, _)| value).collect();
    // Beside words for losses alone, one other word or an empty cell means that nothing went wrong.
    let is_complete = unknown.is_empty()
        || unknown.len() == 1
            && has_losses
            && !has_arrivals
            && !has(Event::Sent)
            && !has(Event::Reported { lost: false });
    if !is_complete {
        // Times of day with `timeout` among them are a measurement.
        let is_wordy = column.count(|value| value.class == Class::Label) * 2 < column.rows;
        let is_telling = is_message && events.len() > 1 || unknown.len() < events.len() && is_wordy;
        let rarest = unknown.iter().min_by_key(|value| value.count).expect("some value is unknown");
        return if is_telling { Err(sheet.odd_value(column, rarest)) } else { Ok(None) };
    }

    if let Some(remarked) = is_message.then(|| with_remark(column, &events)).flatten() {
        return Err(sheet.odd_value(column, remarked));
    }

    let mark = |event| match event {
        Some(Event::Lost) => Some(Mark::Lost),
        Some(Event::Sent) => Some(Mark::Sent),
        Some(Event::Reported { .. }) if has_arrivals => Some(Mark::Sent),
        Some(Event::Reported { lost }) => lost.then_some(Mark::Lost),
        Some(Event::Arrived) | None => None,
    };
    let lost: Vec<_> = events
        .iter()
        .filter(|&&(_, event)| mark(event) == Some(Mark::Lost))
        .map(|&(value, _)| *value)
        .collect();
    let mut marking = Marking::of_losses(column, &lost, false);
    marking.marks = events.iter().filter_map(|&(value, event)| Some((value.code, mark(event)?))).collect();
    if lost.is_empty() {
        let is_paired = has_arrivals && !marking.marks.is_empty();
        marking.reading.lost_value =
            if is_paired { "a packet sent but not received" } else { "lost" }.to_owned();
    }
    Ok(Some(marking))
}

/// A message that is the usual one for an arrival with something unknown added, such as `rx late` beside `rx`.
fn with_remark<'a>(column: &Column, events: &[(&'a Value, Option<Event>)]) -> Option<&'a Value> {
    let says_arrived = |event| matches!(event, Some(Event::Arrived | Event::Reported { lost: false }));
    let arrivals = events.iter().filter(|(_, event)| says_arrived(*event)).map(|&(value, _)| value);
    let usual = column.text(arrivals.clone().max_by_key(|value| value.count)?.code);
    arrivals.into_iter().find(|value| {
        let message = column.text(value.code);
        let is_usual = |word: &&str| usual.split(' ').any(|known| known == *word);
        let added: Vec<_> = message.split(' ').filter(|word| !is_usual(word)).collect();
        let has_all = message.split(' ').filter(is_usual).count() >= usual.split(' ').count();
        let added = added.join(" ");
        has_all && !added.is_empty() && event(&added).is_none() && !heads_unrelated(&added)
    })
}
