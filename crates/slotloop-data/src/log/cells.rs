//! The cells of one column as numbers, so that a whole log can be studied without its text.

use std::collections::HashMap;

use super::fields::{has_digit, sequence_number};
use super::packed::Packed;
use super::words::is_absent;
use crate::table::cell_number;

/// A column with more different fractions than this is a measurement, and their values do not matter.
const FRACTIONS_KEPT: usize = 256;
/// Likewise for words, and for labels. It allows for a network of this many senders.
const TEXTS_KEPT: usize = 4096;
/// The bytes of a cell that tell it from others.
const BYTES_KEPT: usize = 256;

/// A whole number with its sign, or a place in the column's list of other values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Code(pub u64);

impl Code {
    const WHOLE: u64 = 0;
    const NEGATIVE: u64 = 1;
    const LISTED: u64 = 2;
    /// The two lowest bits say which of those it is.
    const LARGEST: u64 = u64::MAX >> 2;

    pub const ZERO: Self = Self(Self::WHOLE);
    pub const MINUS_ONE: Self = Self(1 << 2 | Self::NEGATIVE);
    pub const EMPTY: Self = Self::listed(0);
    /// These four stand for the values that are not kept.
    const POSITIVE_NUMBER: Self = Self::listed(1);
    const NEGATIVE_NUMBER: Self = Self::listed(2);
    const WORD: Self = Self::listed(3);
    const LABEL: Self = Self::listed(4);

    const fn listed(place: usize) -> Self {
        Self((place as u64) << 2 | Self::LISTED)
    }

    #[inline]
    pub fn whole(self) -> Option<u64> {
        (self.0 & 3 == Self::WHOLE).then_some(self.0 >> 2)
    }

    pub fn is_listed(self) -> bool {
        self.0 & 3 == Self::LISTED
    }

    /// Whether it stands for many values.
    pub fn is_vague(self) -> bool {
        [Self::POSITIVE_NUMBER, Self::NEGATIVE_NUMBER, Self::WORD, Self::LABEL].contains(&self)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    /// Empty, or a word such as `NaN`.
    Absent,
    Number(f64),
    /// Text without digits.
    Word,
    /// Text with digits, such as a time of day or an address.
    Label,
}

impl Class {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Word | Self::Label)
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Absent | Self::Word | Self::Label => None,
        }
    }
}

pub(super) struct Cells {
    codes: Packed,
    listed: Vec<(String, Class)>,
    places: HashMap<String, Code>,
    latest: usize,
    fractions: usize,
    words: usize,
    labels: usize,
}

impl Default for Cells {
    fn default() -> Self {
        let vague =
            [Class::Number(f64::INFINITY), Class::Number(f64::NEG_INFINITY), Class::Word, Class::Label];
        let mut listed = vec![(String::new(), Class::Absent)];
        listed.extend(vague.map(|class| ("…".to_owned(), class)));
        let (codes, places) = Default::default();
        Self { codes, listed, places, latest: 0, fractions: 0, words: 0, labels: 0 }
    }
}

impl Cells {
    /// A column that first shows after so many rows.
    pub fn empty(rows: usize) -> Self {
        Self { codes: std::iter::repeat_n(Code::EMPTY.0, rows).collect(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.codes.len()
    }

    #[inline]
    pub fn get(&self, row: usize) -> Code {
        Code(self.codes.get(row))
    }

    #[inline]
    pub fn push(&mut self, cell: &str) {
        let code = self.plain_number(cell).unwrap_or_else(|| self.code_of(cell));
        self.codes.push(code.0);
    }

    pub fn class(&self, code: Code) -> Class {
        match code.0 & 3 {
            Code::WHOLE => Class::Number((code.0 >> 2) as f64),
            Code::NEGATIVE => Class::Number(-((code.0 >> 2) as f64)),
            _ => self.listed[(code.0 >> 2) as usize].1,
        }
    }

    pub fn text(&self, code: Code) -> String {
        match code.0 & 3 {
            Code::WHOLE => (code.0 >> 2).to_string(),
            Code::NEGATIVE => format!("-{}", code.0 >> 2),
            _ => self.listed[(code.0 >> 2) as usize].0.clone(),
        }
    }

    /// The quick way, for nearly all the cells of a long log.
    #[inline]
    fn plain_number(&self, cell: &str) -> Option<Code> {
        let (negative, bytes) = match cell.as_bytes() {
            [] => return Some(Code::EMPTY),
            [b'-', rest @ ..] => (true, rest),
            bytes => (false, bytes),
        };
        let (mut size, mut digits) = (0_u64, 0);
        // Eighteen digits always fit a code.
        while let Some(digit) = bytes.get(digits).filter(|byte| digits < 18 && byte.is_ascii_digit()) {
            (size, digits) = (10 * size + u64::from(digit - b'0'), digits + 1);
        }
        match &bytes[digits..] {
            _ if digits == 0 => None,
            [] => Some(signed(negative, size)),
            [b'.' | b',', fraction @ ..] if fraction.iter().all(u8::is_ascii_digit) => {
                let is_whole = fraction.iter().all(|&digit| digit == b'0');
                // `1.000` may be a thousand.
                if is_whole && fraction.len() != 3 {
                    Some(signed(negative, size))
                } else if self.fractions >= FRACTIONS_KEPT && !is_whole {
                    Some(if negative { Code::NEGATIVE_NUMBER } else { Code::POSITIVE_NUMBER })
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    fn code_of(&mut self, cell: &str) -> Code {
        let cell = &cell[..cell.floor_char_boundary(BYTES_KEPT)];
        if self.listed[self.latest].0 == cell {
            return Code::listed(self.latest);
        }
        if let Some(&code) = self.places.get(cell) {
            self.latest = (code.0 >> 2) as usize;
            return code;
        }
        let is_numeral = !cell.contains(':') && has_digit(cell);
        let size = cell.strip_prefix('-').unwrap_or(cell);
        if is_numeral && let Some(whole) = sequence_number(size).filter(|&whole| whole <= Code::LARGEST) {
            return signed(size.len() < cell.len(), whole);
        }
        let number = is_numeral.then(|| cell_number(cell)).flatten().map(|number| number.value);
        let (class, kept, limit, vague) = match number.filter(|number| number.is_finite()) {
            // MATLAB and NumPy write -1 as -1.000e+00, or as -1.000.
            Some(-1.0) => return Code::MINUS_ONE,
            Some(number) => {
                let vague = if number < 0.0 { Code::NEGATIVE_NUMBER } else { Code::POSITIVE_NUMBER };
                (Class::Number(number), &mut self.fractions, FRACTIONS_KEPT, vague)
            }
            None if cell.contains(char::is_numeric) => {
                (Class::Label, &mut self.labels, TEXTS_KEPT, Code::LABEL)
            }
            None if is_absent(cell) => (Class::Absent, &mut self.words, TEXTS_KEPT, Code::EMPTY),
            None => (Class::Word, &mut self.words, TEXTS_KEPT, Code::WORD),
        };
        if *kept >= limit {
            return vague;
        }
        *kept += 1;
        let code = Code::listed(self.listed.len());
        self.listed.push((cell.to_owned(), class));
        self.places.insert(cell.to_owned(), code);
        code
    }
}

#[inline]
fn signed(negative: bool, size: u64) -> Code {
    Code(size << 2 | if negative && size > 0 { Code::NEGATIVE } else { Code::WHOLE })
}

/// A map from codes, without hashing for the small ones that nearly all keys are.
pub(super) struct ByCode<T> {
    small: Vec<Option<T>>,
    large: HashMap<Code, T>,
}

impl<T: Copy> ByCode<T> {
    const SMALL: u64 = 1 << 16;

    pub fn new() -> Self {
        Self { small: Vec::new(), large: HashMap::new() }
    }

    pub fn is_small(code: Code) -> bool {
        code.0 < Self::SMALL
    }

    #[inline]
    pub fn get(&self, code: Code) -> Option<T> {
        if Self::is_small(code) { *self.small.get(code.0 as usize)? } else { self.large.get(&code).copied() }
    }

    #[inline]
    pub fn insert(&mut self, code: Code, value: T) {
        if Self::is_small(code) {
            self.small.resize(self.small.len().max(code.0 as usize + 1), None);
            self.small[code.0 as usize] = Some(value);
        } else {
            self.large.insert(code, value);
        }
    }
}

impl<T: Copy> FromIterator<(Code, T)> for ByCode<T> {
    fn from_iter<I: IntoIterator<Item = (Code, T)>>(pairs: I) -> Self {
        let mut map = Self::new();
        pairs.into_iter().for_each(|(code, value)| map.insert(code, value));
        map
    }
}
