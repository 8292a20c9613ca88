//! The titles, comments and header above a log's packets.
//!
//! A heading such as `lost` may also be a flag, so headers are told from packets by comparison
//! with a typical row, not by their words. A damaged first packet must not pass for the header.

use super::fault::LogFault;
use super::fields::{Kind, has_digit, kind_of, legend};
use super::words::{heads_flags, heads_sequence};
use crate::table::{Row, SAMPLE_LINES, Table};

pub(super) struct Preamble<'a> {
    /// One per column; empty where there is none.
    pub headings: Vec<&'a str>,
    /// Whether a 1 is a lost packet, if some line says so, as in "1 = lost".
    pub set_is_lost: Option<bool>,
    pub header_line: Option<usize>,
    /// The place of the first packet in the sample.
    pub first_packet: usize,
}

impl<'a> Preamble<'a> {
    /// `sample` is the table's first rows, without comments.
    pub fn of(table: Table<'a>, sample: &[Row]) -> Result<Self, LogFault> {
        let typical = typical_kinds(sample);
        let first_clean = first_clean_packet(sample, &typical).ok_or(LogFault::Empty)?;
        let width = sample[first_clean..].iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let is_damaged_packet = |row: &Row| {
            let mut columns = typical.iter().enumerate();
            let has_value = columns.any(|(col, &kind)| kind.is_value() && kind == kind_of(row.cell(col)));
            // The row of a lost packet may stop short, or have a word where the others have a time.
            let starts_alike = same_shape(row.cell(0), sample[first_clean].cell(0));
            let is_lone_packet = typical.len() == 1
                && !row.is_comment
                && (kind_of(row.cell(0)) == Kind::Number
                    || row.cell(0).eq_ignore_ascii_case("timeout")
                    || sample[first_clean..].iter().filter(|later| later.cells == row.cells).count() > 1);
            has_value && row.cells.len() == typical.len()
                || starts_alike && row.cells.len() <= width
                || is_lone_packet && row.cells.len() == 1
        };
        let is_known = |row: &Row| row.cells.iter().any(|cell| heads_flags(cell) || heads_sequence(cell));

        let first_line = sample[first_clean].line;
        let above: Vec<_> = table
            .rows()
            .map_while(Result::ok)
            .take_while(|row| row.line < first_line)
            .filter(|row| row.line + SAMPLE_LINES >= first_line || !row.is_comment)
            .collect();
        // NumPy writes its header as a comment.
        let is_wide = |row: &Row| row.cells.len() == width || row.cells.len() > width && !row.is_comment;
        let is_pandas = |row: &Row| row.cells == ["", "0"];
        let header = (above.iter().filter(|row| is_wide(row) && (is_pandas(row) || !is_damaged_packet(row))))
            .max_by_key(|row| (is_known(row), !row.is_comment, row.line));
        // Under a known header, a lone word can only be a packet; several may be a row of units.
        let is_packet = |row: &Row| match header {
            Some(header) if row.line <= header.line => false,
            Some(header) if is_known(header) && width == 1 && !header.is_comment => true,
            _ => is_damaged_packet(row),
        };
        let mut headings = header.map_or_else(Vec::new, |row| row.cells.clone());
        headings.resize(width.max(headings.len()), "");
        Ok(Self {
            headings,
            header_line: header.map(|row| row.line),
            set_is_lost: above.iter().find_map(|row| legend(&row.cells.join(" "))),
            first_packet: sample[..first_clean].iter().position(is_packet).unwrap_or(first_clean),
        })
    }
}

/// Whether two cells are both numbers, or differ only in their digits, as times of day do.
fn same_shape(first: &str, second: &str) -> bool {
    let marks = |cell: &str| cell.replace(|c: char| c.is_ascii_digit(), "");
    [first, second].iter().all(|cell| kind_of(cell) == Kind::Number)
        || has_digit(first) && marks(first) == marks(second)
}

/// The commonest kinds of cell in the later rows, or none if they hold only words.
fn typical_kinds(sample: &[Row]) -> Vec<Kind> {
    let kinds = |row: &Row| row.cells.iter().map(|cell| kind_of(cell)).collect::<Vec<_>>();
    let later: Vec<_> = sample[sample.len() / 2..].iter().map(kinds).collect();
    let with_values = later.iter().filter(|kinds| kinds.iter().any(|kind| kind.is_value()));
    let commonest = with_values.max_by_key(|&kinds| later.iter().filter(|&other| other == kinds).count());
    commonest.cloned().unwrap_or_default()
}

fn first_clean_packet(sample: &[Row], typical: &[Kind]) -> Option<usize> {
    let (first, rest) = sample.split_first().filter(|(_, rest)| !rest.is_empty())?;
    if typical.is_empty() {
        // With flags in the user's own words, a header is a first row that never comes again.
        let is_wordy = !has_digit(first.cell(0)) || first.cells.len() == 1;
        return Some(usize::from(is_wordy && rest.iter().all(|row| row.cells != first.cells)));
    }
    let is_clean = |row: &Row| {
        typical.iter().enumerate().all(|(col, &kind)| !kind.is_value() || kind == kind_of(row.cell(col)))
    };
    sample.iter().position(is_clean)
}
