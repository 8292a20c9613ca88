//! Splits a literal into numbers, names and signs, one at a time.

use super::fault::LiteralFault;
use crate::error::excerpt;
use crate::number::{MINUS_SIGNS, parse_number};

/// Longer signs come first, so that `.*` is not taken for a point.
const SIGNS: [&str; 25] = [
    "**", ".*", "./", ".\\", ".^", "+", "-", "*", "/", "\\", "^", "'", "(", ")", "[", "]", ",", ";", ":",
    "=", "@", ".", "{", "}", "\n",
];
const TRANSPOSE_MARKS: [char; 3] = ['\'', '\u{2019}', '\u{2032}'];
const TIMES_SIGNS: [char; 3] = ['×', '·', '\u{2217}'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// One of [`SIGNS`], however it was typeset. A line end is one too.
    Sign(&'static str),
    Other,
    End,
}

/// A place in a literal, and the token there. A copy serves to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    pub token: Token<'a>,
    /// White space stands before the token. In MATLAB's brackets that can start a new entry.
    pub is_spaced: bool,
    written: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    /// Every line of `text` must end in `\n`.
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { token: Token::Sign("\n"), is_spaced: false, written: "", rest: text };
        tokens.advance();
        tokens
    }

    pub fn advance(&mut self) {
        let text = skip_space(self.rest, self.is("\n"));
        let (token, length) = first_token(text);
        self.is_spaced = text.len() < self.rest.len();
        self.token = token;
        (self.written, self.rest) = text.split_at(length);
    }

    pub fn following(mut self) -> Self {
        self.advance();
        self
    }

    /// This token and all after it.
    pub fn remaining(self) -> impl Iterator<Item = Token<'a>> {
        std::iter::successors(Some(self), |tokens| Some(tokens.following()))
            .map(|tokens| tokens.token)
            .take_while(|token| *token != Token::End)
    }

    /// The bytes from this token to the end of its line, or to a comment.
    pub fn line_length(&self) -> usize {
        self.written.len() + self.rest.find(['\n', '%', '#']).unwrap_or(self.rest.len())
    }

    pub fn is(&self, sign: &str) -> bool {
        matches!(self.token, Token::Sign(found) if found == sign)
    }

    pub fn take(&mut self, sign: &str) -> bool {
        let is_there = self.is(sign);
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn skip(&mut self, signs: &[&str]) {
        while signs.iter().any(|sign| self.take(sign)) {}
    }

    /// Takes any `+` and `-`, and says whether they make a minus.
    pub fn take_signs(&mut self) -> bool {
        let mut is_negative = false;
        while let Token::Sign(sign @ ("+" | "-")) = self.token {
            is_negative ^= sign == "-";
            self.advance();
        }
        is_negative
    }

    pub fn require_end(&self, expected: &'static str) -> Result<(), LiteralFault> {
        if self.token == Token::End { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// Takes `close`, which ends what `open` started.
    pub fn close(&mut self, open: char, close: &'static str) -> Result<(), LiteralFault> {
        if self.token == Token::End {
            return Err(LiteralFault::Unclosed(open));
        }
        if self.take(close) {
            Ok(())
        } else {
            Err(self.unexpected("an operator, a comma or a closing bracket"))
        }
    }

    /// Takes a quotation, if one starts here, and gives its text.
    pub fn quotation(&mut self) -> Option<&'a str> {
        let (inside, after) =
            self.rest.split_once(Some(self.written).filter(|mark| ["'", "\""].contains(mark))?)?;
        self.rest = after;
        self.advance();
        Some(inside)
    }

    pub fn unexpected(&self, expected: &'static str) -> LiteralFault {
        match self.token {
            Token::End => LiteralFault::EndsEarly(expected),
            Token::Other if self.written.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                LiteralFault::NotANumber(excerpt(self.written))
            }
            Token::Number(_) | Token::Name(_) | Token::Sign(_) | Token::Other => {
                let line = self.rest.lines().next().unwrap_or_default();
                let found = format!("{}{}", self.written.trim(), &line[..line.floor_char_boundary(16)]);
                LiteralFault::Unexpected { expected, found: excerpt(found.trim()) }
            }
        }
    }
}

/// Whether a word can name a constant or a variable.
pub fn is_name(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && word.chars().all(is_in_name)
}

fn is_in_name(c: char) -> bool {
    // A superscript counts as a digit, but m² is no name.
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

/// Skips blanks, comments and continuations. A line that is all comment leaves no line end.
fn skip_space(mut text: &str, mut starts_line: bool) -> &str {
    let mut open_blocks = 0_usize;
    loop {
        text = text.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
        let is_continuation = text.starts_with("...") || text.starts_with('…');
        if text.is_empty() || !(open_blocks > 0 || is_continuation || text.starts_with(['%', '#'])) {
            return text;
        }
        let (line, after) = text.split_once('\n').unwrap_or((text, ""));
        match line.trim_end() {
            _ if !starts_line && !is_continuation => return &text[line.len()..],
            "%{" | "#{" => open_blocks += 1,
            "%}" | "#}" => open_blocks = open_blocks.saturating_sub(1),
            _ => {}
        }
        (text, starts_line) = (after, true);
    }
}

/// The token and its length in bytes.
fn first_token(text: &str) -> (Token<'_>, usize) {
    let Some(first) = text.chars().next() else { return (Token::End, 0) };
    let end_of_word =
        |from: usize| text[from..].find(|c| !is_in_name(c)).map_or(text.len(), |end| from + end);
    if text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) {
        let length = end_of_word(number_length(text));
        (parse_number(&text[..length]).map_or(Token::Other, Token::Number), length)
    } else if first.is_alphabetic() || first == '_' {
        let length = end_of_word(0);
        (Token::Name(&text[..length]), length)
    } else if let Some(rest) = text.strip_prefix('.').unwrap_or(text).strip_prefix(TRANSPOSE_MARKS) {
        (Token::Sign("'"), text.len() - rest.len())
    } else if let Some(sign) = SIGNS.into_iter().find(|sign| text.starts_with(sign)) {
        (Token::Sign(sign), sign.len())
    } else if MINUS_SIGNS.contains(&first) {
        (Token::Sign("-"), first.len_utf8())
    } else {
        (if TIMES_SIGNS.contains(&first) { Token::Sign("*") } else { Token::Other }, first.len_utf8())
    }
}

fn number_length(text: &str) -> usize {
    let after_digits = |text| str::trim_start_matches(text, |c: char| c.is_ascii_digit());
    let mut rest = after_digits(text);
    // In `1./x` and `1...` the point belongs to what follows. In `1....` the first does not.
    let continues = |after: &str| after.starts_with("..") && !after.starts_with("...");
    if let Some(after) = rest.strip_prefix('.')
        && !continues(after)
        && (!after.starts_with(['*', '/', '\\', '^']) || after.starts_with("**"))
    {
        rest = after_digits(after);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E', 'd', 'D']) {
        let digits = exponent.strip_prefix(|c| c == '+' || MINUS_SIGNS.contains(&c)).unwrap_or(exponent);
        if digits.starts_with(|c: char| c.is_ascii_digit()) {
            rest = after_digits(digits);
        }
    }
    text.len() - rest.len()
}
