//! Bytes to text, whichever program saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::DataError;

#[derive(Debug, thiserror::Error)]
pub(super) enum TextFault {
    #[error("this is a binary file, not text")]
    Binary,
    #[error("the file starts as {0} text but does not go on so; save it again as UTF-8")]
    Malformed(&'static str),
    #[error("the file is UTF-32 text; save it as UTF-8")]
    Utf32,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Every line of
/// the result ends in `\n`, whatever it ended in before.
pub fn decode_text(bytes: &[u8]) -> Result<String, DataError> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(TextFault::Utf32.into());
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = marked.unwrap_or_else(|| guess_encoding(bytes));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) if !text.contains('\0') => text,
        None if marked.is_some() => return Err(TextFault::Malformed(encoding.name()).into()),
        _ => return Err(TextFault::Binary.into()),
    };
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    // Python's csv module writes \r\r\n on Windows unless it is told not to.
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Digits and punctuation have a zero high byte in UTF-16, and no other text has zero bytes at all.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if !bytes.contains(&0) {
        return if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    }
    let zeros_from = |start| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros_from(0), zeros_from(1));
    if even.max(odd) < bytes.len() / 8 {
        UTF_8
    } else if odd > even {
        UTF_16LE
    } else {
        UTF_16BE
    }
}
