//! A log's file as text, with at most two copies of it in memory.

use std::fmt::Write;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::WINDOWS_1252;
use flate2::read::GzDecoder;

use super::fault::LogFault;
use super::options::LogOptions;
use super::reading::Source;
use super::words::{heads_outcomes, heads_sequence};
use super::{json, tools};
use crate::error::Fault;
use crate::limits;
use crate::matrix_file::read_alone;
use crate::text::{self, TextFault};

/// Enough of a file's start to tell its format.
const START_BYTES: usize = 512;
/// Enough to hold a K7 file's settings and its header.
const K7_BYTES: usize = 1 << 16;

pub(super) fn load(path: &Path, options: &LogOptions) -> Result<Source, Fault> {
    let (bytes, variable) = (read_bytes(path)?, options.variable.as_deref());
    let start = &bytes[..bytes.len().min(START_BYTES)];
    let holds = |part: &[u8]| start.windows(part.len()).any(|window| window == part);
    let is_array = start.starts_with(b"\x93NUMPY")
        || start.starts_with(b"PK\x03\x04") && holds(b".npy")
        || start.starts_with(b"MATLAB ") && holds(b"MAT-file");
    if is_array {
        return array_as_table(path, variable, holds(b"'|b1'"));
    }
    // Whatever is no gzip archive unpacks to nothing.
    let mut unpacked = Vec::new();
    GzDecoder::new(&bytes[..]).take(K7_BYTES as u64).read_to_end(&mut unpacked).ok();
    let text = decode(bytes);
    if is_k7(text.as_deref().unwrap_or(&String::from_utf8_lossy(&unpacked))) {
        return Err(LogFault::Connectivity.into());
    }
    let text = text?;
    let unfolded = if tools::is_iperf_document(&text) { None } else { json::packets(&text, variable)? };
    match unfolded {
        Some(source) => Ok(source),
        None if variable.is_some() => Err(LogFault::NoVariables.into()),
        None => Ok(Source::plain(text)),
    }
}

/// K7 is a line of JSON above a table of delivery ratios by link and channel.
fn is_k7(text: &str) -> bool {
    let head = &text[..text.floor_char_boundary(K7_BYTES)];
    let has_settings = head.trim_start_matches(['"', ' ', '\n']).starts_with('{');
    head.lines().filter(|line| !line.trim().is_empty()).take(2).any(|line| {
        let has = |heading| line.split([',', ';', '\t']).any(|cell| cell.trim_matches(['"', ' ']) == heading);
        has("src") && has("dst") && has("pdr") && (has_settings || has("mean_rssi"))
    })
}

/// A node that resets puts any bytes on its serial line, so a file with this word in ASCII is text, whatever else it has.
pub(super) fn read_console(path: &Path, word: &str) -> Result<String, Fault> {
    let mut bytes = read_bytes(path)?;
    if bytes.windows(word.len()).any(|window| window == word.as_bytes()) {
        bytes.retain(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace() || *byte == b'\x1b');
        end_lines_alike(&mut bytes);
        return Ok(String::from_utf8_lossy(&bytes).into_owned());
    }
    Ok(decode(bytes)?)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Fault> {
    let file = File::open(path)?;
    text::read_bytes(&file, file.metadata()?.len(), limits::LOG_BYTES)
}

/// As [`text::decode`], but a long text in UTF-8 is decoded where it lies.
fn decode(mut bytes: Vec<u8>) -> Result<String, TextFault> {
    const LONG: usize = 1 << 16;
    let starts_as_text =
        bytes.first().is_some_and(|&byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let marked = bytes.starts_with("\u{FEFF}".as_bytes());
    if bytes.len() < LONG || !(starts_as_text || marked) || bytes.contains(&0) {
        return text::decode(&bytes);
    }
    if marked {
        bytes.drain(.."\u{FEFF}".len());
    }
    while bytes.pop_if(|byte| *byte == 0x1A).is_some() {}
    if bytes.contains(&b'\r') {
        end_lines_alike(&mut bytes);
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()))
}

fn end_lines_alike(bytes: &mut Vec<u8>) {
    let mut kept = 0;
    for at in 0..bytes.len() {
        let byte = bytes[at];
        if byte != b'\r' || !matches!(bytes[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += 1;
        }
    }
    bytes.truncate(kept);
}

/// An array has one row per packet, along its longer side. A vector's name serves as its heading.
fn array_as_table(path: &Path, variable: Option<&str>, is_boolean: bool) -> Result<Source, Fault> {
    let matrix = read_alone(path, variable)?.matrix;
    let is_turned = matrix.cols() > matrix.rows();
    let (rows, cols) = (matrix.rows().max(matrix.cols()), matrix.rows().min(matrix.cols()));
    // A file's name, such as loss_test_3, is weaker evidence than a heading, so only one word counts.
    let stem = path.file_stem().and_then(|stem| stem.to_str()).filter(|stem| !stem.starts_with("loss"));
    let name = variable.or(stem.filter(|stem| stem.chars().all(char::is_alphabetic)));
    let heading = name.filter(|name| cols == 1 && (heads_outcomes(name) || heads_sequence(name)));
    let mut text =
        heading.map_or(String::new(), |name| name.replace(|c: char| !c.is_alphanumeric(), "_") + "\n");
    for row in 0..rows {
        for col in 0..cols {
            let entry = matrix[if is_turned { (col, row) } else { (row, col) }];
            let end = if col + 1 == cols { '\n' } else { ';' };
            let written =
                if is_boolean { write!(text, "{}{end}", entry != 0.0) } else { write!(text, "{entry}{end}") };
            written.expect("a string takes any text");
        }
    }
    Ok(Source { is_bare_booleans: is_boolean && cols == 1 && heading.is_none(), ..Source::plain(text) })
}
