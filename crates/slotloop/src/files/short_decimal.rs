//! Doubles that were typed with a few digits, which are far quicker to read and print than any others.
//!
//! A whole number of under 16 digits is exact in doubles, and so is its power of ten. Their quotient is
//! then the nearest double, and no other decimal that short has the same one.

/// The number at the start of the text and its length, if it is short and has no exponent.
#[inline(always)]
pub(super) fn read(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let window: &[u8; 16] = text.first_chunk()?;
    // A program's full digits are not worth starting on.
    if window[8..].iter().all(u8::is_ascii_digit) {
        return None;
    }
    let (start, mut digits) = (usize::from(window[0] == b'-'), 0);
    let mut end_of_digits = |first: usize| {
        let mut end = first;
        while let digit @ 0..=9 = window.get(end)?.wrapping_sub(b'0') {
            (digits, end) = (10 * digits + i64::from(digit), end + 1);
        }
        (end > first).then_some(end)
    };
    let point = end_of_digits(start)?;
    let end = if window[point] == b'.' { end_of_digits(point + 1)? } else { point };
    let size = digits as f64 / POWERS[(end - point).saturating_sub(1)];
    (!matches!(window[end], b'e' | b'E')).then_some((if start == 1 { -size } else { size }, end))
}

/// The shortest text that reads back as the number, if that has at most 7 digits before the point and 8 after.
#[inline(always)]
pub(super) fn print(number: f64, room: &mut [u8; 17]) -> Option<&[u8]> {
    const SCALE: u64 = 100_000_000;
    const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
    let size = number.abs();
    let scaled = (size * SCALE as f64 + 0.5) as i64;
    // Smaller numbers are written with an exponent.
    if scaled as f64 / SCALE as f64 != size || !((1e-4..1e7).contains(&size) || size == 0.0) {
        return None;
    }
    let (whole, fraction) = (eight_digits(scaled as u64 / SCALE), eight_digits(scaled as u64 % SCALE));
    room[..8].copy_from_slice(&(whole | ZEROS).to_le_bytes());
    room[8] = b'.';
    room[9..].copy_from_slice(&(fraction | ZEROS).to_le_bytes());
    // One digit stays on each side of the point.
    let (start, spare) =
        ((whole | 1 << 56).trailing_zeros() as usize / 8, (fraction | 1).leading_zeros() as usize / 8);
    room[start - 1] = b'-';
    Some(&room[start - usize::from(number.is_sign_negative())..17 - spare])
}

/// A digit in each byte, the first in the lowest. Each step splits every part at once, dividing by a product and a shift.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0xf_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    #[test]
    fn every_length_of_number_is_printed_as_serde_json_does() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let typed = |case: usize| {
            let size = random.random::<f64>() * 10_f64.powi(random.random_range(-6..10));
            format!("{}{size:.1$}", ["", "-"][case % 2], random.random_range(0..11)).parse().unwrap()
        };
        let edges = [0.0, -0.0, 1e-4, 1e7, -9_999_999.999_999_99, 5e-324, f64::MAX, f64::NAN, f64::INFINITY];
        for number in (0..20_000).map(typed).chain(edges) {
            assert_eq!(crate::files::to_json(&number), serde_json::to_string(&number).unwrap() + "\n");
        }
    }
}
