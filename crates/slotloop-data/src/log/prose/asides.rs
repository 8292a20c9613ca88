//! Lines that follow some packets and not others, and so may say what became of them.

use std::collections::BTreeMap;

use super::records::Field;
use super::tokens::Token;
use crate::log::fault::LogFault;
use crate::log::infer::are_uneven;

/// The lines of one kind, by the packets between one and the next.
struct Aside {
    first: LogFault,
    latest_row: usize,
    shortest_wait: usize,
    longest_wait: usize,
}

/// By the place of their kind.
#[derive(Default)]
pub(super) struct Asides(BTreeMap<usize, Aside>);

impl Asides {
    /// Takes note of a line that follows so many `rows`. One with figures of its own reports on something else.
    pub fn add(&mut self, kind: usize, rows: usize, line: usize, text: &str, tokens: &[Token]) {
        let is_named = |token: &Token| matches!(token, Token::Field { key, .. } if !key.is_empty());
        if let Some(aside) = self.0.get_mut(&kind) {
            let wait = rows - std::mem::replace(&mut aside.latest_row, rows);
            aside.shortest_wait = aside.shortest_wait.min(wait);
            aside.longest_wait = aside.longest_wait.max(wait);
        } else if !tokens.iter().any(is_named) || Field::of(text).is_some() {
            let first = LogFault::odd_line(line, text.trim());
            self.0
                .insert(kind, Aside { first, latest_row: rows, shortest_wait: usize::MAX, longest_wait: 0 });
        }
    }

    /// The first line of a kind that comes at uneven intervals, which a timer's does not.
    pub fn uneven(self) -> Option<LogFault> {
        let is_uneven = |aside: &Aside| are_uneven(aside.shortest_wait, aside.longest_wait);
        self.0.into_values().find(is_uneven).map(|aside| aside.first)
    }
}
