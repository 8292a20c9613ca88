//! The number at the start of some JSON.

use crate::files::short_decimal;

/// The nearest double, and the bytes that the number takes. `NaN` and `Infinity` are numbers too.
#[inline(always)]
pub(super) fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    short_decimal::read(text).or_else(|| any_number(text))
}

#[inline(never)]
fn any_number(text: &[u8]) -> Option<(f64, usize)> {
    // A leading zero is the trace of a decimal comma, as in [1,05].
    if let [b'0', b'0'..=b'9', ..] = text[usize::from(text.first() == Some(&b'-'))..] {
        return None;
    }
    let (number, length) = fast_float2::parse_partial(text).ok()?;
    let goes_on = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
    (!text.get(length).is_some_and(goes_on)).then_some((number, length))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_number_with_anything_attached_is_refused() {
        for text in ["", "-", ".", "1.2.3", "1-2", "1e", "0x10", "05", "-05.1", "1j"] {
            for rest in ["", ", 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]"] {
                assert_eq!(leading_number(format!("{text}{rest}").as_bytes()), None, "{text}");
            }
        }
    }

    #[test]
    fn every_length_of_number_is_read_to_the_bit() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for case in 0..20_000 {
            let size = random.random::<f64>() * 10_f64.powi(random.random_range(-3..18));
            let (sign, exponent) = (["", "-"][case % 2], ["", "", "e-3", "E2"][case / 2 % 4]);
            let text = format!("{sign}{size:.0$}{exponent}", random.random_range(0..18));
            let (number, length) =
                leading_number(format!("{text}, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]").as_bytes()).unwrap();
            assert_eq!(
                (number.to_bits(), length),
                (text.parse::<f64>().unwrap().to_bits(), text.len()),
                "{text}"
            );
        }
    }
}
