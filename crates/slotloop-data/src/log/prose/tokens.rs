//! One line of running text as its words and its values: `RX seq=12 from node7` has the word `RX`, and
//! values named `seq` and `from`.

use crate::log::fields::{has_digit, sequence_number};
use crate::log::words::{MARKS, heads_sequence};

#[derive(Clone, Copy)]
pub(super) enum Token<'a> {
    Word(&'a str),
    /// `key` is empty for a value that no word names. It is `bound` to its value by `=` or `:`.
    Field {
        key: &'a str,
        value: &'a str,
        bound: bool,
    },
}

/// A line with more tokens than this is a dump of data, whose end is not looked at.
const TOKENS: usize = 200;

/// How the next piece is tied to the word before it.
#[derive(Clone, Copy, PartialEq)]
enum Tie {
    Space,
    /// A colon, which ties a number to its name but may also just start a remark.
    Colon,
    /// `=`, or JSON's colon: whatever follows is the value.
    Equals,
}

#[inline]
fn separates(byte: u8) -> bool {
    matches!(
        byte,
        b' ' | b'\t' | b',' | b';' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'\'' | b'"' | b'|' | b'='
    )
}

/// The length of a no-break space or a terminal's colour code at the start of `bytes`.
#[inline]
fn padding(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [0xC2, 0xA0, ..] => Some(2),
        [0x1B, b'[', rest @ ..] => {
            let settings = rest.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b';').count();
            Some(2 + settings + usize::from(rest.get(settings).is_some_and(u8::is_ascii_alphabetic)))
        }
        _ => None,
    }
}

/// Appends the tokens of `line`.
pub(super) fn split<'a>(line: &'a str, tokens: &mut Vec<Token<'a>>) {
    let bytes = line.as_bytes();
    // The word that may yet turn out to be a name, as its range in the line.
    let (mut at, mut word, mut tie) = (0, None::<(usize, usize)>, Tie::Space);
    while at < bytes.len() && tokens.len() < TOKENS {
        if let Some(length) = padding(&bytes[at..]) {
            at += length;
            continue;
        }
        if separates(bytes[at]) {
            match bytes[at] {
                b'=' => tie = Tie::Equals,
                b')' | b']' | b',' | b';' if tie == Tie::Space => {
                    tokens.extend(word.take().map(|(start, end)| Token::Word(&line[start..end])));
                }
                _ => {}
            }
            at += 1;
            continue;
        }
        if bytes[at] == b':' && bytes.get(at + 1) != Some(&b':') {
            tie = if at > 0 && bytes[at - 1] == b'"' { Tie::Equals } else { Tie::Colon };
            at += 1;
            continue;
        }
        let start = at;
        at += piece_length(&bytes[at..]);
        let piece = &line[start..at];
        let is_name = matches!(bytes[at..], [b'=', ..] | [b'"', b':', ..]) && !bytes[start].is_ascii_digit();
        let is_value = !is_name && (tie == Tie::Equals && word.is_some() || has_digit(piece));
        if is_value {
            let key = word.take().map_or("", |(start, end)| &line[start..end]);
            let value = piece.trim_start_matches('#').trim_end_matches(['.', ':']);
            tokens.push(Token::Field { key, value, bound: tie != Tie::Space });
        } else if piece.trim_start_matches(MARKS).is_empty() {
            tokens.push(Token::Word(piece));
        } else if piece.bytes().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()) {
            let is_suffix =
                ["number", "no", "no.", "num", "nr", "nr."].iter().any(|end| end.eq_ignore_ascii_case(piece));
            word = match word {
                Some((first, end)) if is_suffix && end + 1 == start && names_number(&line[at..]) => {
                    Some((first, at))
                }
                Some((first, end)) if tie == Tie::Equals => {
                    tokens.push(Token::Field { key: &line[first..end], value: "", bound: true });
                    Some((start, at))
                }
                earlier => {
                    tokens.extend(earlier.map(|(start, end)| Token::Word(&line[start..end])));
                    Some((start, at))
                }
            };
        }
        tie = Tie::Space;
    }
    tokens.extend(word.map(|(start, end)| match tie {
        Tie::Equals => Token::Field { key: &line[start..end], value: "", bound: true },
        Tie::Space | Tie::Colon => Token::Word(&line[start..end]),
    }));
}

fn names_number(rest: &str) -> bool {
    rest.trim_start_matches([' ', ':', '=', '#']).starts_with(|c: char| c.is_ascii_digit())
}

/// A colon ends a name, as in `ID:1`, but not a time of day or an address such as `ab:cd:ef` or `fe::1`.
fn piece_length(bytes: &[u8]) -> usize {
    let length = (0..bytes.len())
        .find(|&at| separates(bytes[at]) || padding(&bytes[at..]).is_some())
        .unwrap_or(bytes.len());
    let piece = &bytes[..length];
    let Some(colon) = piece.iter().position(|&byte| matches!(byte, b':' | b'#')).filter(|&at| at > 0) else {
        return length;
    };
    let (name, rest) = (&piece[..colon], &piece[colon + 1..]);
    let is_address = name.iter().all(u8::is_ascii_hexdigit) && rest.contains(&b':');
    if is_address || name.iter().any(u8::is_ascii_digit) { length } else { colon }
}

/// Wireshark writes a number in both byte orders, as in `seq=1/256`, and some programs write `12/100`.
pub(super) fn counted(value: &str) -> &str {
    value.split_once('/').map_or(value, |(number, _)| number)
}

pub(super) fn is_counter(key: &str, value: &str) -> bool {
    sequence_number(counted(value)).is_some() && heads_sequence(key)
}
