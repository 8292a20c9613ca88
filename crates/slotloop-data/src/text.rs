//! Bytes to text, whichever program saved them.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Fault, FormatFault, require_within};
use super::{DataError, limits};

#[derive(Debug, thiserror::Error)]
pub(super) enum TextFault {
    #[error("this is a binary file, not text")]
    Binary,
    #[error("the file starts as {0} text but does not go on so; save it again as UTF-8")]
    Malformed(&'static str),
    #[error("this is {kind}; {remedy}")]
    Foreign { kind: &'static str, remedy: &'static str },
}

impl FormatFault for TextFault {}

/// Files that are often given by mistake: how each starts, what it is, and what to do.
const FOREIGN: [(&[u8], &str, &str); 8] = [
    (b"\xFF\xFE\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text", "save it as UTF-8"),
    (b"PK\x03\x04", "a workbook or a zip archive", "save the sheet as CSV, or unpack the archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"),
    (b"\x1F\x8B", "a gzip archive", "unpack it first"),
    (
        b"\x89HDF",
        "an HDF5 file but no MAT-file, so it does not say whether it lists rows or columns",
        "save the matrices with save -v7 or numpy.savez",
    ),
    (b"Octave-1-", "a file in Octave's binary format", "save it with save -v7 or save -text"),
    (b"version https://git-lfs", "a Git LFS pointer, not the data", "run git lfs pull"),
];

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Every line of
/// the result ends in `\n`, whatever it ended in before.
pub fn decode_text(bytes: &[u8]) -> Result<String, DataError> {
    decode(bytes).map_err(DataError::new)
}

/// Reads and decodes a text file. `size` is as for [`read_bytes`].
pub(super) fn read_text(source: impl Read, size: u64) -> Result<String, Fault> {
    Ok(decode(&read_bytes(source, size, limits::TEXT_BYTES)?)?)
}

/// Reads a file of at most `limit` bytes. `size` is its size on disk, which a pipe does not have.
pub(super) fn read_bytes(source: impl Read, size: u64, limit: usize) -> Result<Vec<u8>, Fault> {
    let (what, size) = ("the size of the file in bytes", usize::try_from(size).unwrap_or(usize::MAX));
    require_within(what, size, limit)?;
    let mut bytes = Vec::with_capacity(size + 1);
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    require_within(what, bytes.len(), limit)?;
    Ok(bytes)
}

pub(super) fn decode(bytes: &[u8]) -> Result<String, TextFault> {
    if let Some(&(_, kind, remedy)) = FOREIGN.iter().find(|(start, ..)| bytes.starts_with(start)) {
        return Err(TextFault::Foreign { kind, remedy });
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = marked.unwrap_or_else(|| guess_encoding(bytes));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) if !text.contains('\0') => text,
        None if marked.is_some() => return Err(TextFault::Malformed(encoding.name())),
        _ => return Err(TextFault::Binary),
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
