//! Small pieces of the lines that programs print.

/// The lines that are not blank, trimmed, with their numbers from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.split('\n').map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// The lines that a program is recognised by.
pub(super) fn first_lines(head: &str) -> impl Iterator<Item = &str> {
    const LINES: usize = 2000;
    lines(head).take(LINES).map(|(_, line)| line)
}

/// The whole number at the start of `text`, and what follows it.
pub(super) fn leading_number(text: &str) -> Option<(u64, &str)> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    Some((text[..digits].parse().ok()?, &text[digits..]))
}

/// The runs of digits in `text`.
pub(super) fn numbers(text: &str) -> impl Iterator<Item = u64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok())
}

/// Whether `text` is digits with at most one decimal mark.
pub(super) fn is_decimal(text: &str) -> bool {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    [whole, fraction].iter().all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
}
