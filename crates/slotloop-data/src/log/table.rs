//! A delimited table as a sheet: its rows of packets, without what stands above, below and between them.

use super::cells::{Cells, Class};
use super::fault::LogFault;
use super::fields::{Kind, Wanted, flag, kind_of, sequence_number};
use super::options::LogOptions;
use super::preamble::Preamble;
use super::reading::SkippedLines;
use super::sheet::{Column, Lines, Sheet, name, position};
use super::words::{heads_delay, labels_summary, tells_of_loss};
use crate::error::{Fault, excerpt, require_within};
use crate::limits;
use crate::table::{Row, SAMPLE_LINES, Table};

/// The most rows, such as a total and a mean, that may close a table.
const CLOSING_ROWS: usize = 8;

/// A table whose header has been found.
pub(super) struct Layout<'a> {
    pub table: Table<'a>,
    pub preamble: Preamble<'a>,
    /// The first packets.
    pub sample: Vec<Row<'a>>,
    text: &'a str,
}

/// MATLAB saves a row vector on one line. This gives it one line per packet, after its label if any.
pub(super) fn single_row_as_column(text: &str) -> Result<Option<String>, Fault> {
    let rows: Vec<_> = Table::new(text).records().take(2).collect::<Result<_, _>>()?;
    let [row] = &rows[..] else { return Ok(None) };
    let is_values = row.cells.len() > 2 && row.cells[1..].iter().all(|cell| kind_of(cell).is_value());
    Ok(is_values.then(|| row.cells.join("\n") + "\n"))
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a str) -> Result<Self, Fault> {
        let table = Table::new(text).no_wider_than(limits::LOG_COLUMNS);
        let mut sample: Vec<_> = table.records().take(SAMPLE_LINES).collect::<Result<_, _>>()?;
        let preamble = Preamble::of(table, &sample)?;
        sample.drain(..preamble.first_packet);
        Ok(Self { table, preamble, sample, text })
    }

    /// Whether a row is no packet: a title, a comment, or the header again. The header is not listed.
    #[inline]
    pub fn skips(&self, row: &Row, skipped: &mut SkippedLines) -> bool {
        let headings = &self.preamble.headings;
        let is_skipped = row.is_comment
            || row.line < self.sample[0].line
            || headings.len() > 1 && row.cell(1) == headings[1] && row.cells == *headings;
        if is_skipped && Some(row.line) != self.preamble.header_line {
            skipped.add(row.line, &self.table.joined(&row.cells));
        }
        is_skipped
    }

    pub fn read(&self, options: &LogOptions) -> Result<Sheet, Fault> {
        let mut headings = self.preamble.headings.clone();
        let lines_in_text = self.text.bytes().filter(|&byte| byte == b'\n').count();
        let require_room = |width: usize| {
            require_within("the number of lines times columns", lines_in_text * width, limits::LOG_CELLS)
        };
        require_room(headings.len())?;
        require_within(
            "the number of rows",
            lines_in_text.saturating_sub(self.sample[0].line),
            limits::PACKETS,
        )?;
        let filter: Vec<_> = (options.filter.iter())
            .map(|(column, value)| Ok((position(&headings, column)?, Wanted::new(value))))
            .collect::<Result<_, LogFault>>()?;
        let unwanted: Vec<_> =
            options.ignore.iter().filter(|text| position(&headings, text).is_err()).collect();
        let (cut_line, blanks_are_rows) = (self.cut_line(lines_in_text), self.blank_lines_are_rows());

        let mut cells: Vec<_> = headings.iter().map(|_| Cells::default()).collect();
        let (mut lines, mut skipped, mut previous) = (Lines::default(), SkippedLines::default(), None);
        self.table.visit_rows(|row| {
            if blanks_are_rows && let Some(previous) = previous.replace(row.line) {
                for line in (previous + 1).max(self.sample[0].line)..row.line {
                    cells.iter_mut().for_each(|cells| cells.push(""));
                    lines.push(line);
                }
            }
            if self.skips(row, &mut skipped)
                || !filter.iter().all(|(col, value)| value.matches(row.cell(*col)))
            {
                return Ok(());
            }
            if Some(row.line) == cut_line
                || unwanted.iter().any(|text| self.table.joined(&row.cells).contains(*text))
            {
                skipped.add(row.line, &self.table.joined(&row.cells));
                return Ok(());
            }
            while cells.len() < row.cells.len() {
                require_room(cells.len() + 1)?;
                cells.push(Cells::empty(lines.len()));
            }
            cells.iter_mut().enumerate().for_each(|(col, cells)| cells.push(row.cell(col)));
            lines.push(row.line);
            Ok(())
        })?;

        if lines.len() == 0 {
            let Some(((col, _), (_, value))) = filter.last().zip(options.filter.last()) else {
                return Err(LogFault::Empty.into());
            };
            return Err(
                LogFault::NoMatch { column: name(headings[*col], *col), value: excerpt(value) }.into()
            );
        }
        let rows = rows_before_closing(&cells);
        for row in rows..lines.len() {
            let texts: Vec<_> = cells.iter().map(|cells| cells.text(cells.get(row))).collect();
            skipped.add(lines.of(row), &self.table.joined(&texts));
        }
        headings.resize(cells.len(), "");
        let (columns, set_is_lost) = (Column::all(&headings, cells, rows), self.preamble.set_is_lost);
        let sheet =
            Sheet { columns, rows, lines, set_is_lost, ignored: skipped.listed(), ..Sheet::default() };
        refuse_stray_lines(&sheet)?;
        Ok(sheet)
    }

    /// The last line, if the logger was stopped in the middle of it. Its missing cells are no loss.
    fn cut_line(&self, line_ends: usize) -> Option<usize> {
        let (delimiter, (_, last)) = (self.table.delimiter(), self.text.rsplit_once('\n')?);
        let is_short = last.split(delimiter).count() < self.preamble.headings.len();
        let is_alone = self
            .sample
            .iter()
            .all(|row| row.line > line_ends || row.cells.len() > last.split(delimiter).count());
        (is_short && (is_alone || delimiter != ' ')).then_some(line_ends + 1)
    }

    /// In a lone column of times, a lost packet leaves an empty line, unless every line has one after it.
    fn blank_lines_are_rows(&self) -> bool {
        let [heading] = self.preamble.headings[..] else { return false };
        let is_fraction =
            |cell| kind_of(cell) == Kind::Number && sequence_number(cell).is_none() && flag(cell).is_none();
        (heads_delay(heading) || self.sample.iter().any(|row| is_fraction(row.cell(0))))
            && self.sample.windows(2).any(|pair| pair[1].line == pair[0].line + 1)
    }
}

/// The rows above the closing ones. A closing row has a label where the others start with a number,
/// or holds the sum of a column.
fn rows_before_closing(columns: &[Cells]) -> usize {
    let (first, all) = (&columns[0], columns[0].len());
    let earliest = all.saturating_sub(CLOSING_ROWS).max(2);
    let is_own_label = |row: usize| {
        let (code, text) = (first.get(row), first.text(first.get(row)));
        let others_are_numbered = || (0..earliest).all(|row| first.class(first.get(row)) != Class::Word);
        let is_sentence = text.contains(' ') && first.class(first.get(earliest - 1)).number().is_some();
        let is_wordy =
            columns.len() > 1 && (first.class(code) == Class::Word && !tells_of_loss(&text) || is_sentence);
        first.class(code).is_text()
            && (labels_summary(&text) && (0..earliest).all(|row| first.get(row) != code)
                || is_wordy && flag(&text).is_none() && others_are_numbered())
    };
    let holds_sum = |cells: &Cells, row: usize| {
        let Some(last) = cells.get(row).whole() else { return false };
        let mut above = (0..row).map(|row| cells.get(row).whole());
        let take = |left: u64, number: Option<u64>| left.checked_sub(number.filter(|&number| number < last)?);
        // Sequence numbers such as 1, 2, 3 also end with a sum.
        (columns.len() > 1 || row > CLOSING_ROWS) && above.try_fold(last, take) == Some(0)
    };
    let is_total = |row: usize| {
        let is_number = |cells: &Cells, row| cells.class(cells.get(row)).number().is_some();
        let lacks_number = |cells: &Cells| !is_number(cells, row) && is_number(cells, row - 1);
        (columns.len() == 1 || lacks_number(first) || row > CLOSING_ROWS && columns.iter().any(lacks_number))
            && columns.iter().any(|cells| holds_sum(cells, row))
    };
    let closing = (earliest..all).rev().take_while(|&row| is_own_label(row) || is_total(row));
    closing.last().unwrap_or(all)
}

/// A line of text amid rows of numbers would read as a row whose cells are missing.
fn refuse_stray_lines(sheet: &Sheet) -> Result<(), LogFault> {
    let [first, others @ ..] = &sheet.columns[..] else { return Ok(()) };
    let words = || first.values.iter().filter(|value| value.class == Class::Word);
    if others.is_empty() || first.is_most(first.count(|value| value.class == Class::Word)) {
        return Ok(());
    }
    let is_alone =
        |row| others.iter().all(|column| column.number(row).is_none() && !column.code(row).is_vague());
    match words().find(|value| is_alone(value.first_row) && !first.tells_of_loss(value)) {
        Some(value) => Err(LogFault::odd_line(sheet.lines.of(value.first_row), &first.text(value.code))),
        None => Ok(()),
    }
}
