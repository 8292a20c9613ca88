//! The wording that summaries, reports and warnings share.

use unicode_width::UnicodeWidthStr;

use crate::Signal;
use crate::files::printable;

/// Such as `a, b and 3 more`, from those that are shown of `count` in all.
pub(crate) fn first_few(shown: impl Iterator<Item = String>, count: usize) -> String {
    let shown = Vec::from_iter(shown);
    match count - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// To six significant digits, as a problem file takes it.
pub(crate) fn six_digits(number: f64) -> String {
    let rounded = format!("{number:.5e}").parse().unwrap_or(number);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}

/// Such as `output 0`; `None` for a mix of signals.
pub(crate) fn signal_name(signal: &Signal) -> Option<String> {
    match signal {
        Signal::Output(index) => Some(format!("output {index}")),
        Signal::Input(index) => Some(format!("input {index}")),
        Signal::State(index) => Some(format!("state {index}")),
        _ => None,
    }
}

/// Prose broken into lines that fit a terminal, the first after `lead` and the others under it.
pub(crate) fn paragraph(lead: &str, text: &str) -> String {
    const WIDTH: usize = 100;
    let mut lines = String::from(lead);
    let mut used = lead.width();
    for (index, word) in printable(text).split(' ').enumerate() {
        if index > 0 && used + 1 + word.width() > WIDTH {
            used = lead.width();
            lines += &format!("\n{:used$}", "");
        } else if index > 0 {
            used += 1;
            lines.push(' ');
        }
        used += word.width();
        lines += word;
    }
    lines + "\n"
}

/// The first of those with the highest score.
pub(crate) fn worst<T>(all: impl Iterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    all.min_by(|a, b| score(b).total_cmp(&score(a)))
}

/// All in their order if there is room for them, or else the `few` with the highest score.
pub(crate) fn all_or_worst<T>(mut all: Vec<T>, room: usize, few: usize, score: impl Fn(&T) -> f64) -> Vec<T> {
    if all.len() > room {
        all.sort_by(|a, b| score(b).total_cmp(&score(a)));
        all.truncate(few);
    }
    all
}
