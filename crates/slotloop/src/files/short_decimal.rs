//! Doubles that were typed with a few digits, which are far quicker to read and print than any others.
//!
//! A whole number of under 16 digits is exact in doubles, and so is its power of ten. Their quotient is
//! then the nearest double, and no other decimal that short has the same one.

/// Eight bytes of the text `0`.
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const POWERS: [u64; 16] = {
    let (mut powers, mut at) = ([1; 16], 1);
    while at < powers.len() {
        (powers[at], at) = (10 * powers[at - 1], at + 1);
    }
    powers
};

/// The number at the start of the text and its length, if it is short, has no needless 0 in front, and ends in a
/// comma or a bracket.
#[inline(always)]
pub(super) fn read(text: &[u8]) -> Option<(f64, usize)> {
    let window: &[u8; 32] = text.first_chunk()?;
    // The sign is as likely one way as the other, so nothing branches on it.
    let start = usize::from(window[0] == b'-');
    let (mut digits, point) = match window[start..] {
        [digit @ b'0'..=b'9', b'.' | b',' | b']', ..] => (u64::from(digit - b'0'), start + 1),
        [b'1'..=b'9', ..] => leading_digits(&window[start..]).map(|(whole, count)| (whole, start + count))?,
        _ => return None,
    };
    let (mut decimals, mut end) = (0, point);
    if window[point] == b'.' {
        let (mut value, mut count) = leading_digits(&window[point + 1..]).filter(|&(_, count)| count > 0)?;
        if count == 8 {
            let (rest, more) = leading_digits(&window[point + 9..]).filter(|&(_, more)| point + more < 8)?;
            (value, count) = (value * POWERS[more] + rest, count + more);
        }
        (digits, decimals, end) = (digits * POWERS[count] + value, count, point + 1 + count);
    }
    let size = digits as i64 as f64 / POWERS[decimals] as i64 as f64;
    matches!(window[end], b',' | b']').then_some((f64::from_bits(size.to_bits() | (start as u64) << 63), end))
}

/// The value of the digits that start the next eight bytes, and their count. Each step joins every pair of parts at once.
#[inline(always)]
fn leading_digits(text: &[u8]) -> Option<(u64, usize)> {
    let bytes = u64::from_le_bytes(*text.first_chunk()?) ^ ZEROS;
    let others = (bytes.wrapping_add(0x7676_7676_7676_7676) | bytes) & 0x8080_8080_8080_8080;
    let count = others.trailing_zeros() / 8;
    let ones = bytes.unbounded_shl(64 - 8 * count);
    let twos = (10 * ones + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * twos + (twos >> 16)) & 0xffff_0000_ffff;
    Some((10_000 * (fours & 0xffff) + (fours >> 32), count as usize))
}

/// Adds the shortest text that reads back as the number, if that has at most 6 digits before the point and 8 after.
#[inline(always)]
pub(super) fn print(number: f64, text: &mut Vec<u8>) -> Option<()> {
    const SCALE: u64 = POWERS[8];
    let size = number.abs();
    let scaled = (size * SCALE as f64 + 0.5) as i64;
    // Smaller numbers are written with an exponent.
    if scaled as f64 / SCALE as f64 != size || !((1e-4..1e6).contains(&size) || scaled == 0) {
        return None;
    }
    let (whole, fraction) = (scaled as u64 / SCALE, eight_digits(scaled as u64 % SCALE));
    let (whole, before) = if whole < 10 {
        (whole | ZEROS & 0xff, 1)
    } else {
        let spare = eight_digits(whole).trailing_zeros() / 8;
        ((eight_digits(whole) | ZEROS) >> (8 * spare), 8 - spare)
    };
    // One digit stays after the point.
    let (sign, after) = (u32::from(number.is_sign_negative()), 8 - (fraction | 1).leading_zeros() / 8);
    let front = (whole | u64::from(b'.') << (8 * before)) << (8 * sign) | u64::from(sign * u32::from(b'-'));
    let (front_length, all) = (sign + before + 1, u128::from(fraction | ZEROS));
    push_start(
        text,
        &(u128::from(front) | all << (8 * front_length)).to_le_bytes(),
        (front_length + after) as usize,
    );
    Some(())
}

/// Adds so many of the bytes. Copying them all is quicker than a copy of unknown length.
#[inline(always)]
pub(super) fn push_start<const N: usize>(text: &mut Vec<u8>, bytes: &[u8; N], count: usize) {
    let end = text.len() + count;
    text.extend_from_slice(bytes);
    text.truncate(end);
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
        let edges = [0.0, -0.0, 1e-4, 1e6, -999_999.999_999_99, 5e-324, f64::MAX, f64::NAN, f64::INFINITY];
        for number in (0..20_000).map(typed).chain(edges) {
            assert_eq!(crate::files::to_json(&number), serde_json::to_string(&number).unwrap() + "\n");
        }
    }
}
