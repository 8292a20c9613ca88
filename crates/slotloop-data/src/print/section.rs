//! Puts each printed variable together from its factor and its blocks of columns.

use std::collections::HashMap;

use slotloop_core::Matrix;

use super::fault::PrintFault;
use super::line::{Line, named, printed_number};
use crate::error::{Fault, excerpt, require_entries, require_within};
use crate::ignored::Ignored;
use crate::limits;
use crate::stored::{StoredMatrix, shape_of};
use crate::written::Written;

/// A print shows what it is within its first lines.
const SAMPLE_LINES: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Confidence {
    /// It has a line such as `A =`, which could also be a table's title.
    Likely,
    /// It has a line that no table or literal has, and that must not be lost.
    Certain,
}

pub(crate) fn recognise(text: &str) -> Option<Confidence> {
    let evidence = |whole: &str| {
        let name = named(whole);
        let line = name.map_or(whole, |(_, rest)| rest).trim();
        match Line::of(line) {
            Line::Factor(_) | Line::Columns { .. } | Line::Entry { .. } => Some(Confidence::Certain),
            Line::Words if line.starts_with("[,") && line.contains(']') && !line.contains(",,") => {
                Some(Confidence::Certain)
            }
            Line::Words if line.ends_with(" \\") => Some(Confidence::Certain),
            Line::Words if line.starts_with("[1] ") && !line[3..].contains(['[', ']']) => {
                Some(Confidence::Likely)
            }
            Line::Size { .. } if line.contains('{') => Some(Confidence::Certain),
            Line::Size { .. } | Line::Storage => Some(Confidence::Likely),
            Line::Blank if name.is_some() => Some(Confidence::Likely),
            Line::Blank | Line::Comment | Line::Words => None,
        }
    };
    text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES).filter_map(evidence).max()
}

/// The printed variables in order. One that has no `name =` above it has an empty name.
pub(crate) fn read(text: &str) -> Result<Vec<(String, Written)>, Fault> {
    let mut variables: Vec<(String, Written)> = Vec::new();
    let mut places = HashMap::new();
    let mut finish = |name: &str, mut section: Section| {
        if !section.has_numbers() && section.fault.is_none() && section.size.is_none() {
            // Whatever stood above the first name, or under `sys =`, goes with the next variable.
            section.drop_heading()?;
            return Ok(Section { factor: section.factor, ignored: section.ignored, ..Section::default() });
        }
        require_within("the number of variables", variables.len() + 1, limits::CONSTANTS)?;
        let written =
            section.finish().map_or_else(|fault| Written::Unreadable(fault.to_string()), Written::One);
        match *places.entry(name.to_owned()).or_insert(variables.len()) {
            place if place == variables.len() => variables.push((name.to_owned(), written)),
            place => {
                variables[place].1 = Written::Unreadable(PrintFault::Repeated(excerpt(name)).to_string())
            }
        }
        Ok::<_, Fault>(Section::default())
    };
    let (mut name, mut section, mut cells) = ("", Section::default(), 0);
    for (line, mut text) in (1..).zip(text.lines()) {
        if let Some((next, rest)) = named(text) {
            (section, name, text) = (finish(name, section)?, next, rest);
        }
        let before = section.cells;
        if section.fault.is_none() {
            section.fault = section.take(line, text.trim()).err();
        }
        // A sparse print takes the room of its whole matrix.
        cells += section.cells - before;
        require_entries(cells)?;
    }
    finish(name, section)?;
    if variables.is_empty() { Err(PrintFault::NoNumbers.into()) } else { Ok(variables) }
}

/// Some columns of a matrix, in all its rows.
struct Block<'a> {
    line: usize,
    cols: usize,
    labels: Vec<&'a str>,
    entries: Vec<f64>,
}

#[derive(Default)]
struct Section<'a> {
    factor: Option<f64>,
    size: Option<(usize, usize, usize)>,
    blocks: Vec<Block<'a>>,
    /// A sparse matrix's lines, places and values.
    entries: Vec<(usize, usize, usize, f64)>,
    /// The latest line of words. The next line tells whether it heads a block.
    heading: Option<(usize, &'a str)>,
    /// pandas has wrapped the table, so each block is a header, then rows that start with their index.
    is_wrapped: bool,
    follows_blank: bool,
    has_rounded_zeros: bool,
    cells: usize,
    ignored: Ignored,
    fault: Option<Fault>,
}

impl<'a> Section<'a> {
    fn has_numbers(&self) -> bool {
        !self.blocks.is_empty() || !self.entries.is_empty()
    }

    fn take(&mut self, line: usize, text: &'a str) -> Result<(), Fault> {
        let kind = Line::of(text);
        match kind {
            Line::Blank | Line::Storage => {}
            Line::Comment => self.ignored.comment(line, text),
            Line::Factor(factor) if self.factor.is_none() && !self.has_numbers() => {
                self.factor = Some(factor)
            }
            Line::Factor(_) => return Err(PrintFault::StrayFactor { line, text: excerpt(text) }.into()),
            Line::Columns { first, last } => {
                self.drop_heading()?;
                self.start_block(line, Some(first), last - first + 1)?;
            }
            Line::Size { rows, cols, base } if self.size.is_none() => self.size = Some((rows, cols, base)),
            Line::Entry { row, col, value } if self.blocks.is_empty() => {
                let (rows, cols, _) = self.size.ok_or(PrintFault::SparseWithoutSize)?;
                self.drop_heading()?;
                self.entries.push((line, row, col, value));
                self.cells = self.entries.len().max(rows.saturating_mul(cols).min(limits::ENTRIES + 1));
            }
            Line::Words if self.entries.is_empty() => self.words(line, text)?,
            Line::Size { .. } | Line::Entry { .. } | Line::Words => return Err(not_numbers(line, text)),
        }
        self.follows_blank = kind == Line::Blank;
        Ok(())
    }

    fn start_block(&mut self, line: usize, first: Option<usize>, cols: usize) -> Result<(), Fault> {
        let expected = self.blocks.iter().map(|block| block.cols).fold(1, usize::saturating_add);
        require_within("the number of blocks of columns", self.blocks.len() + 1, limits::CONSTANTS)?;
        if first.is_some_and(|first| first != expected) {
            return Err(PrintFault::MissingColumns { line, expected }.into());
        }
        self.blocks.push(Block { line, cols, labels: Vec::new(), entries: Vec::new() });
        Ok(())
    }

    fn words(&mut self, line: usize, text: &'a str) -> Result<(), Fault> {
        let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        self.is_wrapped |= text.ends_with(" \\");
        let heads_block = self.is_wrapped && (self.follows_blank || text.ends_with(" \\"));
        let is_label = self.is_wrapped || printed_number(first).is_none();
        let words = if is_label { rest } else { text }.split_whitespace().take(limits::ENTRIES + 1);
        let numbers: Option<Vec<f64>> = words.clone().map(printed_number).collect();
        let Some(numbers) = numbers.filter(|numbers| !numbers.is_empty() && !heads_block) else {
            if !heads_block
                && first
                    .trim_start_matches(['-', '+', '.', '[', '('])
                    .starts_with(|c: char| c.is_ascii_digit())
            {
                return Err(not_numbers(line, text));
            }
            self.drop_heading()?;
            self.heading = Some((line, text.trim_end_matches('\\')));
            return Ok(());
        };
        self.cells += numbers.len();
        self.has_rounded_zeros |=
            words.zip(&numbers).any(|(word, &number)| number == 0.0 && word.ends_with("000"));

        let heads = |(_, heading): &mut (usize, &str)| {
            is_label && heading.split_whitespace().count() == numbers.len()
        };
        if let Some((line, heading)) = self.heading.take_if(heads) {
            let first = heading.strip_prefix("[,").and_then(|rest| rest.split(']').next()?.parse().ok());
            self.start_block(line, first, numbers.len())?;
        } else if let Some(place) =
            first.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.parse().ok())
        {
            // R wraps a vector, and starts each line with the place of its first entry.
            self.drop_heading()?;
            self.start_block(line, Some(place), numbers.len())?;
            return self.add_row(line, Some(""), numbers);
        } else {
            self.drop_heading()?;
            if self.blocks.is_empty() && !is_label {
                self.start_block(line, None, numbers.len())?;
            }
        }
        match self.blocks.last() {
            Some(block) if block.entries.is_empty() || block.labels.is_empty() != is_label => {
                self.add_row(line, is_label.then_some(first), numbers)
            }
            _ => Err(not_numbers(line, text)),
        }
    }

    fn add_row(&mut self, line: usize, label: Option<&'a str>, numbers: Vec<f64>) -> Result<(), Fault> {
        let block = self.blocks.last_mut().ok_or(PrintFault::NoNumbers)?;
        if numbers.len() != block.cols {
            return Err(PrintFault::Ragged { line, found: numbers.len(), expected: block.cols }.into());
        }
        block.labels.extend(label);
        block.entries.extend(numbers);
        Ok(())
    }

    /// Words that head no block are a title above the numbers, or the lines that close a model's print.
    fn drop_heading(&mut self) -> Result<(), Fault> {
        let Some((line, text)) = self.heading.take() else { return Ok(()) };
        let closes_model =
            ["Continuous-time", "Discrete-time", "Sample time", "Sampling time", "Model Properties"];
        if self.blocks.is_empty() || closes_model.iter().any(|start| text.starts_with(start)) {
            Ok(self.ignored.heading(line, text)?)
        } else {
            Err(not_numbers(line, text))
        }
    }

    fn finish(mut self) -> Result<StoredMatrix, Fault> {
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        self.drop_heading()?;
        let matrix = if self.entries.is_empty() { self.joined()? } else { self.scattered()? };
        if let Some((rows, cols, _)) =
            self.size.filter(|size| (size.0, size.1) != (matrix.rows(), matrix.cols()))
        {
            return Err(
                PrintFault::Size { stated: format!("{rows}×{cols}"), found: shape_of(&matrix) }.into()
            );
        }
        let rounding = self.factor.filter(|_| self.has_rounded_zeros).map(|_| {
            "under its common factor the print rounds some entries to 0.0000; \
             if they matter, print with `format long g` or save the matrix"
                .to_owned()
        });
        Ok(StoredMatrix::with_notes(
            matrix.scaled(self.factor.unwrap_or(1.0)),
            [self.ignored.note([]), rounding],
        ))
    }

    fn joined(&self) -> Result<Matrix, PrintFault> {
        let first =
            self.blocks.first().filter(|block| !block.entries.is_empty()).ok_or(PrintFault::NoNumbers)?;
        let rows = first.entries.len() / first.cols;
        if let Some(block) = self
            .blocks
            .iter()
            .find(|block| block.entries.len() / block.cols != rows || block.labels != first.labels)
        {
            return Err(PrintFault::UnevenBlocks { line: block.line });
        }
        let columns: Vec<_> =
            self.blocks.iter().flat_map(|block| (0..block.cols).map(move |col| (block, col))).collect();
        Ok(Matrix::from_fn(rows, columns.len(), |row, col| {
            let (block, col) = columns[col];
            block.entries[row * block.cols + col]
        }))
    }

    fn scattered(&self) -> Result<Matrix, PrintFault> {
        let (rows, cols, base) = self.size.ok_or(PrintFault::SparseWithoutSize)?;
        let mut matrix = Matrix::zeros(rows, cols);
        for &(line, row, col, value) in &self.entries {
            let place = |index: usize, length| index.checked_sub(base).filter(|&place| place < length);
            matrix[place(row, rows).zip(place(col, cols)).ok_or(PrintFault::Outside { line })?] += value;
        }
        Ok(matrix)
    }
}

fn not_numbers(line: usize, text: &str) -> Fault {
    PrintFault::NotNumbers { line, text: excerpt(text) }.into()
}
