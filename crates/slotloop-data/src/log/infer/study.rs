//! The steps of reading a sheet, in order.

use super::counter::{self, has_gaps, steps};
use super::counts::Counts;
use super::flags::{self, holds_flags};
use super::marks::Marks;
use super::outcome::{Outcome, with_counter, without_counter};
use super::suspects::refuse_hidden_counts;
use super::{holes, links};
use crate::error::Fault;
use crate::log::cells::Class;
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::reading::{Fates, Mark, Reading};
use crate::log::sheet::{Column, MESSAGE, Sheet};
use crate::log::words::{
    heads_delay, heads_frame_number, heads_losses, heads_measure, heads_packets, heads_sent_count,
    heads_sequence, heads_source,
};

pub(in crate::log) fn read(mut sheet: Sheet, options: &LogOptions) -> Result<(Fates, Reading), Fault> {
    let unread_losses = sheet.unread_losses.take();
    let study = Study::new(&sheet, options);
    let (fates, mut reading, used) = study.read()?;
    if let Some((fault, lines)) = unread_losses {
        let (_, lost) = fates.totals();
        if lost == 0 {
            return Err(fault.into());
        } else if lines > lost {
            reading.warnings.push(format!(
                "{lines} ignored lines speak of a loss or an error, but {lost} packets read as lost"
            ));
        }
    }
    let is_chosen = |column: &Column| options.filter.iter().any(|(name, _)| study.is(column, name));
    let unused = (sheet.columns.iter())
        .filter(|column| !used.contains(&column.col) && column.filled() > 0 && !is_chosen(column))
        .filter(|column| column.heading != MESSAGE || column.values.len() > 1);
    let listed = unused.map(|column| format!("column {}", column.name()));
    reading.ignored = listed.chain(reading.ignored).chain(sheet.ignored.iter().cloned()).collect();
    Ok((fates, reading))
}

struct Study<'a> {
    sheet: &'a Sheet,
    options: &'a LogOptions,
    /// The columns that may say something.
    columns: Vec<&'a Column>,
}

impl<'a> Study<'a> {
    fn new(sheet: &'a Sheet, options: &'a LogOptions) -> Self {
        let headings = sheet.headings();
        let is_wireshark = headings.contains(&"Protocol") || headings.contains(&"Info");
        // These number the rows of a table before it was filtered, so their gaps are no losses.
        let numbers_rows = |column: &Column| match column.heading.as_str() {
            "" => column.col == 0 && headings.iter().any(|heading| !heading.is_empty()),
            heading => {
                matches!(heading, "frame.number" | "Unnamed: 0")
                    || is_wireshark && heads_frame_number(heading)
            }
        };
        // A filter on the message leaves several that hold its words.
        let filtered = options.filter.iter().map(|(name, _)| name).filter(|name| *name != MESSAGE);
        let set_aside: Vec<_> = options
            .ignore
            .iter()
            .chain(filtered)
            .filter_map(|name| Some(sheet.column(name).ok()?.col))
            .collect();
        let says_something = |column: &&Column| {
            column.filled() > 0 && !numbers_rows(column) && !set_aside.contains(&column.col)
        };
        Self { sheet, options, columns: sheet.columns.iter().filter(says_something).collect() }
    }

    fn is(&self, column: &Column, name: &str) -> bool {
        self.sheet.column(name).is_ok_and(|named| named.col == column.col)
    }

    fn others(&self, used: &[usize]) -> Vec<&'a Column> {
        self.columns.iter().copied().filter(|column| !used.contains(&column.col)).collect()
    }

    fn read(&self) -> Result<Outcome, Fault> {
        let options = self.options;
        if options.names_counts() {
            return self.read_counts(&Counts::named(self.sheet, options)?);
        }
        if let Some(name) = &options.column {
            return self.read_alone(self.sheet.column(name)?);
        }
        let given = match &options.counter {
            Some(name) => Some(self.sheet.column(name)?),
            None => self.sheet.counter.map(|col| &self.sheet.columns[col]),
        };
        if let ([column], None, []) = (&self.columns[..], given, &options.lost_if[..]) {
            let outcome = self.read_alone(column)?;
            // What was sent does not say what arrived.
            let is_told = options.sequence || options.wrap.is_some() || options.lost.is_some();
            if !is_told && heads_sent_count(&column.heading) && outcome.0.totals().1 == 0 {
                return Err(LogFault::MayCount { column: column.name() }.into());
            }
            return Ok(outcome);
        }

        let named = given.or(self.columns.iter().copied().find(counter::is_named));
        let is_told = options.lost.is_some() || !options.lost_if.is_empty() || options.sequence;
        if !is_told && !named.is_some_and(has_gaps) {
            let is_numbered = named.is_some()
                || self.columns.iter().any(|column| {
                    heads_packets(&column.heading)
                        && steps(column).all(|step| step == 1)
                        && column.wholes() > 1
                });
            if let Some(counts) =
                Counts::find(&self.others(&Vec::from_iter(named.map(|column| column.col))), is_numbered)
            {
                return self.read_counts(&counts);
            }
        }
        let counter = if given.is_some() { given } else { counter::find(&self.columns)? };
        self.read_rows(counter, named.is_some())
    }

    fn read_counts(&self, counts: &Counts) -> Result<Outcome, Fault> {
        let used: Vec<_> = counts.columns().map(|column| column.col).collect();
        links::require_one(&self.others(&used), None, &[])?;
        let (fates, account) = counts.read(self.sheet)?;
        Ok((fates, Reading { sources: vec![account], ..Reading::default() }, used))
    }

    /// A row is a packet. `is_named` says that the counter is known to be one, not just seen to count.
    fn read_rows(&self, counter: Option<&Column>, is_named: bool) -> Result<Outcome, Fault> {
        let gaps = counter.map(has_gaps);
        let others = self.others(&Vec::from_iter(counter.map(|counter| counter.col)));
        let mut marks = Marks::new(self.sheet);
        marks.read_given(&others, self.options)?;
        if !self.options.sequence {
            marks.read_plain(&others)?;
        }
        let is_open = |column: &&Column| {
            !marks.read.contains(&column.col) || column.heading == MESSAGE && self.options.lost_if.is_empty()
        };
        links::require_one(
            &Vec::from_iter(others.iter().copied().filter(is_open)),
            counter.zip(gaps),
            &marks.rows,
        )?;
        if !self.options.sequence {
            marks.read_rest(&others, gaps)?;
        }

        let unread = marks.unread(&others);
        let has_marks = marks.reading.flags.is_some();
        if gaps != Some(true) && !self.options.sequence {
            self.refuse_missing_totals(&marks)?;
            refuse_hidden_counts(&unread, marks.reading.flags.as_ref(), is_named)?;
        }
        let Some(counter) = counter else { return without_counter(self.sheet, marks) };
        if !is_named && !self.options.sequence {
            let is_packets = heads_packets(&counter.heading);
            let is_timed = unread.iter().any(|column| heads_delay(&column.heading));
            match (gaps == Some(true), has_marks) {
                // Its gaps may be packets without a row, or slots in which none was sent.
                (true, true) if !is_packets && !marks.rows.contains(&Mark::Sent) => {
                    return Err(LogFault::MayCount { column: counter.name() }.into());
                }
                (false, false) if !is_timed && marks.rows.is_empty() => {
                    return Err(self.sheet.unclear().into());
                }
                // Slow clocks repeat their numbers, and that makes no packet a duplicate.
                (false, true) if !is_packets && !marks.rows.contains(&Mark::Sent) => {
                    return without_counter(self.sheet, marks);
                }
                _ => {}
            }
        }
        with_counter(self.sheet, self.options, counter, marks)
    }

    /// Beside a column for the packets sent, ones and zeros may be counts of losses, even if that column is empty.
    fn refuse_missing_totals(&self, marks: &Marks) -> Result<(), LogFault> {
        let may_be_counts = self.options.lost.is_none()
            && marks.reading.flags.as_ref().is_some_and(|flags| flags.lost_value == "1");
        let is_missing = |column: &&Column| {
            column.filled() == 0
                && heads_sent_count(&column.heading)
                && !self.options.ignore.iter().any(|name| self.is(column, name))
        };
        let missing = self.sheet.columns.iter().find(is_missing).filter(|_| may_be_counts);
        missing.map_or(Ok(()), |column| Err(LogFault::MayCount { column: column.name() }))
    }

    /// The user's choice of column, or the only one.
    fn read_alone(&self, column: &Column) -> Result<Outcome, Fault> {
        let (options, heading) = (self.options, &column.heading);
        let (mut marks, others) = (Marks::new(self.sheet), self.others(&[column.col]));
        marks.read_given(&[], &LogOptions { lost: None, ..options.clone() })?;
        let is_chosen = options.column.is_some();
        let is_flags = !heads_sequence(heading) && holds_flags(column);
        let is_measure =
            heads_measure(heading) || !column.is_most(column.wholes()) && !heads_sequence(heading);
        let holes = holes::find(column).filter(|holes| is_measure && !is_flags && !holes.values.is_empty());

        if options.sequence || options.wrap.is_some() {
            // It holds sequence numbers, whatever it looks like.
        } else if let Some(given) = &options.lost {
            marks.read_lost_value(column, given)?;
        } else if let Some(holes) = holes {
            let are_said = holes.values.iter().all(|value| column.tells_of_loss(value));
            marks.read_holes(column, &holes, !heads_delay(heading) && !are_said)?;
        } else if is_flags && column.values.iter().any(|value| value.class.number().is_some())
            || heads_losses(heading) && column.numbers() > 0
        {
            marks.read_assumed(column, is_chosen || heading.is_empty())?;
        } else if column.is_most(column.count(|value| value.class == Class::Word)) {
            match flags::read_events(self.sheet, column) {
                Ok(Some(marking)) => marks.apply(column, marking),
                Ok(None) | Err(_) => marks.read_assumed(column, is_chosen || heading.is_empty())?,
            }
        } else if heads_measure(heading) && !is_chosen {
            return Err(self.sheet.unclear().into());
        }

        let mut others = marks.unread(&others);
        if marks.read.contains(&column.col) {
            // The other columns are not read, so only those that name a sender can object.
            others.retain(|other| !holds_flags(other) || heads_source(&other.heading));
            links::require_one(&others, None, &marks.rows)?;
            return without_counter(self.sheet, marks);
        }
        let gaps = has_gaps(column);
        links::require_one(&others, Some((column, true)), &marks.rows)?;
        let is_told = options.sequence || options.wrap.is_some() || heads_sequence(heading);
        if !is_told && !gaps && column.values.len() > 1 && steps(column).any(|step| step == 0) {
            return Err(LogFault::TotalOrSequence { column: column.name() }.into());
        }
        with_counter(self.sheet, self.options, column, marks)
    }
}
