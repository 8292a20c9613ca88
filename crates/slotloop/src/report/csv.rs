//! CSV for spreadsheets: commas, `\n`, UTF-8.

use std::borrow::Cow;

/// Users' text as one cell, which a spreadsheet neither splits nor takes for a formula.
pub(crate) fn text_cell(text: &str) -> Cow<'_, str> {
    let starts_formula = |c| matches!(c, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠');
    let visible = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let is_formula = visible.starts_with(starts_formula) || text.starts_with(['\t', '\r', '\n']);
    // Spreadsheets split at semicolons or tabs in some locales, so those are quoted too.
    if !is_formula && !text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}

/// A number that reads back to the same bits, or an empty cell.
pub(super) fn number_cell(number: impl Into<Option<f64>>) -> String {
    number.into().map_or_else(String::new, |number| format!("{number:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        for (text, cell) in [
            ("tank-1", "tank-1"),
            ("=1+1", "\"'=1+1\""),
            ("  @SUM(A1)", "\"'  @SUM(A1)\""),
            ("a;=1", "\"a;=1\""),
            ("<b>&\"x\"", "\"<b>&\"\"x\"\"\""),
        ] {
            assert_eq!(text_cell(text), cell);
        }
    }
}
