//! Numbers, names and tables as a person reads them.

use unicode_width::UnicodeWidthStr;

use crate::files::printable;
use crate::words::paragraph;

/// Stands for a figure that does not exist.
pub(super) const NO_FIGURE: &str = "–";

/// A number to this many significant digits, with an exponent if it is very large or small.
pub(super) fn significant(number: f64, digits: usize) -> String {
    if number == 0.0 {
        return "0".into();
    }
    let scientific = format!("{number:.*e}", digits - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -4..=5) => format!("{number:.*}", (digits as i32 - 1 - exponent).max(0) as usize),
        Some(_) => scientific,
        None => if number > 0.0 { "∞" } else { NO_FIGURE }.into(),
    }
}

/// As [`significant`], without trailing zeros.
pub(super) fn brief(number: f64, digits: usize) -> String {
    let text = significant(number, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if !mantissa.contains('.') {
        return text;
    }
    mantissa.trim_end_matches('0').trim_end_matches('.').to_owned() + exponent
}

/// A chance in percent, with enough digits to tell it from certainty.
pub(super) fn percentage(chance: f64) -> String {
    let nines = if chance < 1.0 { -(1.0 - chance).log10() as usize } else { 0 };
    format!("{}%", brief(100.0 * chance, (nines + 2).clamp(3, 12)))
}

/// A whole number with commas between its thousands.
pub(super) fn grouped(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// "1 plant", "2 plants".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A time in seconds, milliseconds or microseconds.
pub(super) fn duration(seconds: f64) -> String {
    let (scale, unit) = match seconds {
        ..1e-3 => (1e6, "µs"),
        ..1.0 => (1e3, "ms"),
        _ => (1.0, "s"),
    };
    format!("{} {unit}", brief(seconds * scale, 4))
}

/// A time that is in seconds if there is a slot time, and else in slots.
pub(super) fn time_span(time: f64, slot_time: Option<f64>) -> String {
    match slot_time {
        _ if time == 0.0 => "0".into(),
        Some(_) => duration(time),
        None => format!("{} slot{}", brief(time, 6), if time == 1.0 { "" } else { "s" }),
    }
}

/// Users' text with nothing in it that steers a terminal or that XML forbids.
pub(super) fn inert(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// A name of at most this many characters. Its end is kept, since copies differ only there.
pub(super) fn shortened(name: &str, most: usize) -> String {
    let characters: Vec<char> = inert(name).chars().collect();
    if characters.len() <= most {
        return characters.into_iter().collect();
    }
    let tail = most / 3;
    characters[..most - tail - 1].iter().chain(&['…']).chain(&characters[characters.len() - tail..]).collect()
}

/// A name for a table or a sentence.
pub(super) fn label(name: &str) -> String {
    shortened(name, 60)
}

/// A name that stands alone. The default names are bare numbers, which would read as figures.
pub(super) fn title(name: &str) -> String {
    let prefix = if name.bytes().all(|byte| byte.is_ascii_digit()) { "plant " } else { "" };
    format!("{prefix}{}", shortened(name, 36))
}

/// Rows as lines of aligned columns: the first to the left, the others to the right.
pub(super) fn aligned(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest =
        |column| rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max();
    let widths: Vec<_> = (0..columns).filter_map(widest).collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
            if column == 0 { format!("{cell}{padding}") } else { format!("  {padding}{cell}") }
        });
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// Sentences as paragraphs for a terminal, each after an empty line.
pub(super) fn paragraphs(texts: &[String]) -> String {
    texts.iter().map(|text| format!("\n{}", paragraph("", text))).collect()
}

/// The texts whose condition holds.
pub(super) fn those_that_apply<const N: usize>(texts: [(bool, &str); N]) -> Vec<String> {
    texts.into_iter().filter(|&(applies, _)| applies).map(|(_, text)| text.to_owned()).collect()
}

/// The least of 1, 2, 5, 10, 20, … that divides `span` into at most `parts`.
pub(super) fn round_step(span: usize, parts: usize) -> usize {
    let steps = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    steps.into_iter().find(|step| step * parts >= span).unwrap_or(span)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_and_their_zeros_before_the_point() {
        assert_eq!(significant(0.84342, 6), "0.843420");
        assert_eq!(significant(9.9996, 4), "10.00");
        assert_eq!(significant(f64::INFINITY, 4), "∞");
        assert_eq!([100.0, 0.5, 1e10, -2.5e-7].map(|x| brief(x, 3)), ["100", "0.5", "1e10", "-2.5e-7"]);
        assert_eq!([0.25, 0.999_975, 1.0].map(percentage), ["25%", "99.9975%", "100%"]);
        assert_eq!(counted(1_002_003, "run"), "1,002,003 runs");
    }

    #[test]
    fn columns_line_up_in_any_script() {
        let rows = [["水槽", "1"], ["arm", "22"]].map(|row| row.map(String::from).to_vec());
        assert_eq!(aligned(&rows), "水槽   1\narm   22\n");
    }
}
