//! One number, as people and programs write it.

/// The hyphen, and the signs that word processors and PDF files put in its place.
pub(super) const MINUS_SIGNS: [char; 6] = ['-', '\u{2212}', '\u{2013}', '\u{2010}', '\u{2011}', '\u{FF0D}'];

/// Reads a number with a decimal point. Any minus sign will do, and so will Fortran's `1D3`.
pub(super) fn parse_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(MINUS_SIGNS, "-").replace(['d', 'D'], "e").parse().ok())
}
