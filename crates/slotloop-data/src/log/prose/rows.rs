//! Gathers the lines that stand for packets into columns.

use super::asides::Asides;
use super::kinds::{Kind, Kinds, values};
use super::lines::Prose;
use super::plan::{Filter, Plan, Role};
use super::tokens::counted;
use crate::error::{Fault, excerpt, require_within};
use crate::limits;
use crate::log::cells::Cells;
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;
use crate::log::reading::SkippedLines;
use crate::log::sheet::{Column, Lines, MESSAGE, Sheet, position};
use crate::log::words::{Event, tells_of_loss};

const MESSAGE_COLUMN: usize = 0;
/// Whatever each kind of line calls its sequence number, they all go here.
const COUNTER_COLUMN: usize = 1;

/// What is done with the lines of one kind.
struct Handling<'a> {
    filter: Filter<'a>,
    role: Role,
    /// The column of each value, once a line of the kind has been taken.
    columns: Option<Vec<usize>>,
    tells_of_loss: bool,
}

#[derive(Default)]
struct Gathered {
    headings: Vec<String>,
    cells: Vec<Cells>,
    lines: Lines,
}

/// `None` if no line stands for a packet.
pub(in crate::log) fn read(prose: Prose, options: &LogOptions) -> Result<Option<Sheet>, Fault> {
    let mut kinds = Kinds::default();
    let plan = Plan::of(prose, &mut kinds, options)?;
    let Some(plan) = plan else { return no_packets(&kinds, options) };
    let (mut gathered, mut handlings) = (Gathered::default(), Vec::new());
    let (mut skipped, mut above) = (SkippedLines::default(), SkippedLines::default());
    let (mut unread_losses, mut stray, mut row) = (None, None, Vec::new());
    let mut asides = Asides::default();
    let is_numbered = matches!(plan, Plan::Numbered { .. });
    gathered.column(MESSAGE)?;
    let is_key = |text: &String| kinds.all.iter().any(|kind| kind.keys.contains(text)) || text == MESSAGE;
    let unwanted: Vec<_> = options.ignore.iter().filter(|text| !is_key(text)).collect();

    prose.visit(usize::MAX, &mut above, &mut |line, text, tokens| {
        let place = kinds.of(tokens)?;
        let kind = &kinds.all[place];
        handlings.resize_with(handlings.len().max(place + 1), || None);
        let handling = handlings[place].get_or_insert_with(|| Handling {
            filter: Filter::new(kind, options),
            role: plan.role(place, kind, tokens),
            columns: None,
            tells_of_loss: kind.event.is_some_and(Event::is_loss)
                || kind.keys.first().is_some_and(|key| kind.message.is_empty() && tells_of_loss(key)),
        });
        if !handling.filter.passes(tokens) {
            return Ok(());
        }
        let is_unwanted = unwanted.iter().any(|unwanted| text.contains(*unwanted));
        let is_comment = text.trim_start().starts_with('#') && !is_numbered;
        let (Role::Packet { counter }, false) = (handling.role, is_unwanted || is_comment) else {
            skipped.add(line, text);
            if gathered.lines.len() > 0 && !is_comment && !options.ignores_line(text) {
                let fault = || LogFault::odd_line(line, text.trim());
                if handling.tells_of_loss {
                    unread_losses.get_or_insert_with(|| (fault(), 0)).1 += 1;
                }
                asides.add(place, gathered.lines.len(), line, text, tokens);
                // Without numbers, no gap would show a packet that such a line stands for.
                stray = stray.take().or_else(|| (!is_numbered).then(fault));
            }
            return Ok(());
        };
        if let Some(fault) = stray.take() {
            return Err(fault.into());
        }
        let columns = match &mut handling.columns {
            Some(columns) => columns,
            empty => empty.insert(gathered.columns_for(kind, counter)?),
        };
        row.clear();
        row.resize(gathered.cells.len(), "");
        columns.iter().zip(values(tokens)).for_each(|(&col, value)| row[col] = value);
        if counter.is_some() {
            row[COUNTER_COLUMN] = counted(row[COUNTER_COLUMN]);
        }
        gathered.push(line, &kind.message, &row)
    })?;

    let rows = gathered.lines.len();
    if rows == 0 {
        return no_packets(&kinds, options);
    }
    let Gathered { headings, cells, lines } = gathered;
    Ok(Some(Sheet {
        columns: Column::all(&headings, cells, rows),
        rows,
        lines,
        counter: is_numbered.then_some(COUNTER_COLUMN),
        ignored: [above.listed(), skipped.listed()].concat(),
        unread_losses: unread_losses.or_else(|| Some((asides.uneven()?, 0))),
        set_is_lost: None,
    }))
}

/// Blames the user's choice of lines, if there is one.
fn no_packets(kinds: &Kinds, options: &LogOptions) -> Result<Option<Sheet>, Fault> {
    let mut keys: Vec<_> =
        kinds.all.iter().flat_map(|kind| &kind.keys).map(String::as_str).chain([MESSAGE]).collect();
    keys.sort_unstable();
    keys.dedup();
    for name in options.filter.iter().map(|(name, _)| name).chain(&options.counter) {
        position(&keys, name)?;
    }
    match options.filter.last() {
        Some((column, value)) => {
            Err(LogFault::NoMatch { column: excerpt(column), value: excerpt(value) }.into())
        }
        None => Ok(None),
    }
}

impl Gathered {
    /// The column with this heading, which is added if it is new.
    fn column(&mut self, heading: &str) -> Result<usize, Fault> {
        let is_it = |(col, known): (usize, &String)| known == heading && col != MESSAGE_COLUMN;
        if let Some(col) = self.headings.iter().enumerate().position(is_it) {
            return Ok(col);
        }
        require_within("the number of columns", self.headings.len() + 1, limits::LOG_COLUMNS)?;
        self.require_room(self.cells.len() + 1)?;
        self.headings.push(heading.to_owned());
        self.cells.push(Cells::empty(self.lines.len()));
        Ok(self.cells.len() - 1)
    }

    fn columns_for(&mut self, kind: &Kind, counter: Option<usize>) -> Result<Vec<usize>, Fault> {
        if let Some(counter) = counter.filter(|_| self.headings.len() == COUNTER_COLUMN) {
            self.column(&kind.keys[counter])?;
        }
        let column = |(place, key): (usize, &String)| match counter {
            Some(counter) if place == counter => Ok(COUNTER_COLUMN),
            Some(_) if *key == self.headings[COUNTER_COLUMN] => self.column(&format!("other {key}")),
            _ => self.column(key),
        };
        kind.keys.iter().enumerate().map(column).collect()
    }

    fn require_room(&self, width: usize) -> Result<(), Fault> {
        require_within("the number of lines times columns", self.lines.len() * width, limits::LOG_CELLS)
    }

    fn push(&mut self, line: usize, message: &str, row: &[&str]) -> Result<(), Fault> {
        self.cells[MESSAGE_COLUMN].push(message);
        self.cells.iter_mut().zip(row).skip(MESSAGE_COLUMN + 1).for_each(|(cells, value)| cells.push(value));
        self.lines.push(line);
        self.require_room(self.cells.len())
    }
}
