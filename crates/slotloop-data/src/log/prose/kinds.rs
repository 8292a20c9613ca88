//! Lines that have the same words and names are of one kind, and differ only in their values.

use std::collections::HashMap;

use super::tokens::Token;
use crate::error::{Fault, require_within};
use crate::limits;
use crate::log::words::{Event, event, heads_sequence};

pub(super) struct Kind {
    /// The names of its values. One that no word names is `field1`, `field2` and so on.
    pub keys: Vec<String>,
    /// Its words, such as `Received request`.
    pub message: String,
    pub event: Option<Event>,
}

#[derive(Default)]
pub(super) struct Kinds {
    pub all: Vec<Kind>,
    places: HashMap<String, usize>,
    signature: String,
    latest: (String, usize),
}

impl Kinds {
    /// The place of a line's kind in `all`.
    pub fn of(&mut self, tokens: &[Token]) -> Result<usize, Fault> {
        self.signature.clear();
        for token in tokens {
            let (text, mark) = match *token {
                Token::Word(word) => (word, ' '),
                Token::Field { key, .. } => (key, '='),
            };
            self.signature.push_str(text);
            self.signature.push(mark);
        }
        if self.all.is_empty() || self.latest.0 != self.signature {
            self.latest.1 = match self.places.get(&self.signature) {
                Some(&place) => place,
                None => {
                    require_within(
                        "the number of differently worded lines",
                        self.all.len() + 1,
                        limits::LOG_KINDS,
                    )?;
                    self.places.insert(self.signature.clone(), self.all.len());
                    self.all.push(Kind::new(tokens));
                    self.all.len() - 1
                }
            };
            self.latest.0.clone_from(&self.signature);
        }
        Ok(self.latest.1)
    }
}

impl Kind {
    fn new(tokens: &[Token]) -> Self {
        let (mut keys, mut words) = (Vec::<String>::new(), Vec::new());
        for token in tokens {
            let (key, bound) = match *token {
                Token::Word(word) => {
                    words.push(word);
                    continue;
                }
                Token::Field { key, bound, .. } => (key, bound),
            };
            // `Received 32 bytes` and `timeout 7` tell of the packet, but the `lost 0` of `seq 7 lost 0` does not.
            let follows_counter = keys.iter().any(|key| heads_sequence(key));
            let is_first_word = words.is_empty() && keys.iter().all(|key| key.starts_with("field"));
            if (!bound || is_first_word && event(key) == Some(Event::Arrived))
                && !follows_counter
                && event(key).is_some()
                && (event(key) != Some(Event::Lost) || event(&words.join(" ")).is_none())
            {
                words.push(key);
            }
            let stem = if key.is_empty() { "field" } else { key };
            let numbered = (1..).map(|count| {
                if count > 1 || key.is_empty() { format!("{stem}{count}") } else { key.to_owned() }
            });
            keys.extend(numbered.into_iter().find(|name| !keys.contains(name)));
        }
        let message = words.join(" ");
        Self { keys, event: event(&message), message }
    }
}

pub(super) fn values<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> + Clone {
    tokens.iter().filter_map(|token| match *token {
        Token::Word(_) => None,
        Token::Field { value, .. } => Some(value),
    })
}
