//! Numbers, names and columns for a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::Matrix;
use crate::files::printable;

/// A rate to four decimals, or to as many more as it takes to tell it from 1. Within rounding of 1, where no
/// rate counts as stable, those would be noise.
pub(crate) fn format_rate(rate: f64) -> String {
    if rate >= 1e4 || !rate.is_finite() {
        return figure(rate);
    }
    let distance = (1.0 - rate).abs();
    let decimals = if distance < 5e-10 { 4.0 } else { (0.5 - distance.log10()).ceil().max(4.0) };
    format!("{rate:.0$}", decimals as usize)
}

/// Four significant digits, without trailing zeros.
pub(super) fn figure(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e6 => rounded.to_string(),
        f64::INFINITY => format!("{number:.3e}"),
        _ => format!("{rounded:e}"),
    }
}

/// `1 slot`, `2 slots`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `4 slots (0.04 s)`, or without the seconds if they are not known.
pub(super) fn duration(slots: usize, slot_time: Option<f64>) -> String {
    let seconds = slot_time.map(|slot_time| format!(" ({} s)", figure(slot_time * slots as f64)));
    counted(slots, "slot") + &seconds.unwrap_or_default()
}

/// A MATLAB literal, one string per row.
pub(super) fn matrix_rows(matrix: &Matrix) -> Vec<String> {
    let row = |row: usize| Vec::from_iter(matrix.row(row).iter().map(|&entry| figure(entry))).join(" ");
    bracketed((0..matrix.rows()).map(row), ';')
}

/// A list in square brackets, with a line for each item.
pub(super) fn bracketed(items: impl ExactSizeIterator<Item = String>, separator: char) -> Vec<String> {
    let count = items.len();
    let line = |(at, item)| {
        format!("{}{item}{}", if at == 0 { '[' } else { ' ' }, if at + 1 == count { ']' } else { separator })
    };
    items.enumerate().map(line).collect()
}

/// A plant's name, safe to print and short enough for a column. Its end stays, since copies differ there.
pub(super) fn label(name: &str) -> String {
    const HALF: usize = 16;
    let name = printable(name);
    if name.width() <= 2 * HALF + 1 {
        return name.into_owned();
    }
    let fits = |used: &mut usize, c: char| {
        *used += c.width().unwrap_or(0);
        (*used <= HALF).then_some(c)
    };
    let tail: Vec<char> = name.chars().rev().scan(0, fits).collect();
    name.chars().scan(0, fits).chain(['…']).chain(tail.into_iter().rev()).collect()
}

/// A corner of a tolerance is named by all its values, and none of them may be cut.
pub(super) fn long_label(name: &str) -> String {
    const PARTS: usize = 6;
    Vec::from_iter(name.splitn(PARTS, ", ").map(label)).join(", ")
}

/// Lines of cells, aligned on the left. A column that is empty throughout takes no room.
pub(super) fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|col| rows.iter().map(|row| row[col].width()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|&(_, width)| width > 0);
        let padded: String =
            cells.map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width())).collect();
        padded.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_told_from_one_unless_the_difference_is_noise() {
        assert_eq!(format_rate(0.788_04), "0.7880");
        assert_eq!([1.0, 1.0 + 1e-13, 1.0 - 1e-13].map(format_rate), ["1.0000"; 3]);
        assert_eq!(format_rate(f64::MAX), "1.798e308");
        for power in 1..=29 {
            for distance in [0.5_f64.powi(power), -0.5_f64.powi(power + 1)] {
                let shown: f64 = format_rate(1.0 + distance).parse().unwrap();
                assert_eq!(shown.total_cmp(&1.0), distance.total_cmp(&0.0), "1 + {distance:e}");
            }
        }
    }

    #[test]
    fn figures_keep_four_digits() {
        let shown = [-0.0, 0.1, -1.815_658, 123_456.0, 1.234_56e-7, 1e300].map(figure);
        assert_eq!(shown, ["0", "0.1", "-1.816", "123500", "1.235e-7", "1e300"]);
    }
}
