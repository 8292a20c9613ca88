//! The places in a column of measurements where none was made: an empty cell, a word, a 0 or a −1.

use crate::log::cells::{Class, Code};
use crate::log::sheet::{Column, Value};
use crate::log::words::heads_delay;

/// The rows that show whether a column is a clock.
const SAMPLE_ROWS: usize = 200;
/// A value this many times the others' range away from them is no measurement.
const FAR: f64 = 8.0;
/// One that comes this often need only be as far from them as they are wide.
const OFTEN: usize = 3;

#[derive(Default)]
pub(super) struct Holes {
    pub values: Vec<Value>,
    /// A value that may be a hole or a measurement, such as 9999.
    pub doubtful: Option<Value>,
}

/// `None` if the column holds no measurements.
pub(super) fn find(column: &Column) -> Option<Holes> {
    let labels = column.count(|value| value.class == Class::Label);
    if column.numbers() + labels == 0 {
        return None;
    }
    let is_hole = |value: &&Value| match value.class {
        Class::Absent | Class::Word => true,
        Class::Label => column.tells_of_loss(value),
        Class::Number(_) => false,
    };
    let mut holes = Holes { values: column.values.iter().filter(is_hole).copied().collect(), doubtful: None };
    if labels > column.numbers() {
        // A 0 among times of day.
        holes.values.extend(column.values.iter().filter(|value| is_marker(value)));
        return Some(holes);
    }
    holes.doubtful =
        column.values.iter().find(|value| value.class == Class::Label && !is_hole(value)).copied();

    let mut others: Vec<_> = (column.values.iter().filter(|value| !is_marker(value)))
        .filter_map(|value| Some((value.class.number()?, *value)))
        .collect();
    others.sort_by(|first, second| first.0.total_cmp(&second.0));
    let (Some(&(least, _)), Some(&(most, _))) = (others.first(), others.last()) else { return Some(holes) };
    let resolution = others.windows(2).map(|pair| pair[1].0 - pair[0].0).fold(f64::INFINITY, f64::min);
    let nearest = least.abs().min(most.abs());
    let is_apart = least.signum() == most.signum()
        && (others.len() == 1
            || nearest > 2.0 * resolution
            || others.iter().any(|(_, value)| value.code.is_vague()));
    let is_delay = heads_delay(&column.heading);
    let has_zero = column.values.iter().any(|value| value.code == Code::ZERO);
    for value in column.values.iter().filter(|value| is_marker(value)) {
        // A clock, or the time since the last packet, starts at 0.
        let is_start = value.code == Code::ZERO && (0..value.count).all(|row| column.code(row) == Code::ZERO);
        let is_out_of_range =
            value.code == Code::MINUS_ONE && least > 0.0 && (!has_zero || is_delay || is_apart);
        if is_start && !is_delay && (value.count == 1 || is_clock(column)) {
            continue;
        } else if is_apart || is_out_of_range || least > 0.0 && is_clock(column) {
            holes.values.push(*value);
        } else if is_delay {
            holes.doubtful = Some(*value);
        }
    }
    holes.doubtful = holes.doubtful.or_else(|| far_value(&others));
    Some(holes)
}

fn is_marker(value: &Value) -> bool {
    [Code::ZERO, Code::MINUS_ONE].contains(&value.code)
}

/// Whether the numbers other than 0 and −1 rise, by and large.
pub(super) fn is_clock(column: &Column) -> bool {
    let numbers: Vec<_> = (0..column.rows.min(SAMPLE_ROWS))
        .filter_map(|row| column.number(row))
        .filter(|&number| number > 0.0)
        .collect();
    let steps =
        |test: fn(&f64, &f64) -> bool| numbers.windows(2).filter(|pair| test(&pair[0], &pair[1])).count();
    steps(f64::lt) >= 3 && steps(f64::lt) > 10 * steps(f64::gt)
}

/// The least or the greatest value, if it recurs or is all nines, and lies far from the others.
fn far_value(sorted: &[(f64, Value)]) -> Option<Value> {
    let known: Vec<_> = sorted.iter().filter(|(number, _)| number.is_finite()).collect();
    let [least, second, .., last_but_one, most] = known[..] else { return None };
    [(least, second, most), (most, last_but_one, least)].into_iter().find_map(
        |(&(number, value), next, far_end)| {
            let is_nines = number.abs() >= 99.0 && (number.abs() + 1.0).log10().fract() == 0.0;
            let range = (far_end.0 - next.0).abs();
            let is_far = (number - next.0).abs()
                > if is_nines || value.count >= OFTEN && known.len() > 2 * OFTEN {
                    range
                } else {
                    FAR * range
                };
            (is_far && (value.count > 1 || is_nines)).then_some(value)
        },
    )
}
