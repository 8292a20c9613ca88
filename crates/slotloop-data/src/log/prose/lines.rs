//! Where running text stands: on the lines of a file, or in one column of a table, such as Wireshark's `Info`.

use super::tokens::{Token, is_counter, split};
use crate::error::Fault;
use crate::log::reading::SkippedLines;
use crate::log::table::Layout;

#[derive(Clone, Copy)]
pub(in crate::log) enum Prose<'a> {
    Lines(&'a str),
    Column(&'a Layout<'a>, usize),
}

/// A line's number, its text and its tokens.
pub(super) type Visit<'v, 'a> = &'v mut dyn FnMut(usize, &'a str, &[Token<'a>]) -> Result<(), Fault>;

impl<'a> Prose<'a> {
    /// Visits the lines up to the line numbered `last`.
    pub(super) fn visit(
        self,
        last: usize,
        skipped: &mut SkippedLines,
        visit: Visit<'_, 'a>,
    ) -> Result<(), Fault> {
        let mut tokens = Vec::new();
        match self {
            Self::Lines(text) => (1..=last).zip(text.split('\n')).try_for_each(|(line, text)| {
                tokens.clear();
                split(text, &mut tokens);
                if tokens.is_empty() { Ok(()) } else { visit(line, text, &tokens) }
            }),
            Self::Column(layout, col) => {
                let headings = &layout.preamble.headings;
                for row in layout.table.rows() {
                    let row = row?;
                    if row.line > last {
                        break;
                    } else if layout.skips(&row, skipped) {
                        continue;
                    }
                    let others = headings.iter().enumerate().filter(|&(other, _)| other != col);
                    tokens.clear();
                    tokens.extend(others.map(|(col, key)| Token::Field {
                        key,
                        value: row.cell(col),
                        bound: true,
                    }));
                    split(row.cell(col), &mut tokens);
                    visit(row.line, row.cell(col), &tokens)?;
                }
                Ok(())
            }
        }
    }
}

/// How many words and named values a line has, and whether one is named as a sequence number.
pub(in crate::log) struct Makeup {
    pub words: usize,
    pub named: usize,
    pub has_counter: bool,
}

impl Makeup {
    pub fn of(text: &str) -> Self {
        let mut tokens = Vec::new();
        split(text, &mut tokens);
        let mut makeup = Self { words: 0, named: 0, has_counter: false };
        for token in tokens {
            match token {
                Token::Word(_) => makeup.words += 1,
                Token::Field { key, value, .. } => {
                    makeup.named += usize::from(!key.is_empty());
                    makeup.has_counter |= is_counter(key, value);
                }
            }
        }
        makeup
    }
}
