//! The number at the start of some JSON.

/// Any whole number of this many digits is a double, and so is ten to this power.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The nearest double, and the bytes that the number takes. `NaN` and `Infinity` are numbers too.
#[inline]
pub(super) fn leading_number(text: &str) -> Option<(f64, usize)> {
    let bytes = text.as_bytes();
    let sign = usize::from(bytes.first() == Some(&b'-'));
    let mut digits = 0;
    let point = take_digits(bytes, sign, &mut digits);
    // A leading zero is the trace of a decimal comma, as in [1,05].
    if point > sign + 1 && bytes[sign] == b'0' {
        return None;
    }
    let end =
        if bytes.get(point) == Some(&b'.') { take_digits(bytes, point + 1, &mut digits) } else { point };
    let in_number = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
    let length = end + bytes[end..].iter().take_while(in_number).count();
    let decimals = end.saturating_sub(point + 1);
    if length > end || point == sign || point - sign + decimals > EXACT_DIGITS {
        return Some((text[..length].parse().ok()?, length));
    }
    // One division of two exact doubles rounds correctly, and spares most numbers a second pass.
    let size = digits as f64 / POWERS_OF_TEN[decimals];
    Some((if sign == 0 { size } else { -size }, length))
}

/// Appends the digits from `at` on to `digits`, and returns where they end.
#[inline]
fn take_digits(bytes: &[u8], mut at: usize, digits: &mut i64) -> usize {
    while let Some(byte @ b'0'..=b'9') = bytes.get(at) {
        *digits = digits.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
        at += 1;
    }
    at
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn every_length_of_decimal_reads_as_the_standard_library_reads_it() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..50_000 {
            let size = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(-3..22));
            let text = format!("{size:.0$}", random.random_range(0..22));
            let (number, length) = leading_number(&format!("{text},1")).unwrap();
            assert_eq!(
                (number.to_bits(), length),
                (text.parse::<f64>().unwrap().to_bits(), text.len()),
                "{text}"
            );
        }
    }

    #[test]
    fn a_number_with_anything_attached_is_refused() {
        for text in ["", "-", ".", "1.2.3", "1-2", "1e", "0x10", "05", "-05.1", "1j"] {
            assert_eq!(leading_number(text), None, "{text}");
        }
    }
}
