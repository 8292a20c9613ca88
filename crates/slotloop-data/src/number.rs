//! One number, as people and programs write it.

/// The hyphen, and the signs that word processors and PDF files put in its place.
pub(super) const MINUS_SIGNS: [char; 6] = ['-', '\u{2212}', '\u{2013}', '\u{2010}', '\u{2011}', '\u{FF0D}'];

/// The number, if it can be a size or an index.
pub(super) fn as_count(number: f64) -> Option<usize> {
    (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
}

/// Reads a number with a decimal point. Any minus sign will do, and so will Fortran's `1D3`.
pub(super) fn parse_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(MINUS_SIGNS, "-").replace(['d', 'D'], "e").parse().ok())
}
