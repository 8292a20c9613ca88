//! From a file, be it text, gzipped text or a workbook, to its hops.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use slotloop_core::Hop;

use super::columns::Columns;
use super::fault::HopFault;
use super::k7::{self, Settings};
use super::list;
use crate::arrays::numpy::{is_archive, unzip};
use crate::error::{DataError, Fault, excerpt, listing};
use crate::table::Table;
use crate::text::read_text;
use crate::workbook::{Package, Workbook, is_legacy};

/// Enough of a file's start to tell its format.
const START_BYTES: u64 = 8;

/// The hops that a file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredHops {
    /// Each goes one way. Those of a K7 file are sorted by sender and receiver, and a list keeps its order.
    pub hops: Vec<Hop>,
    /// What the reader left out or had to assume. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads the hops of a K7 file, or of a table with the columns `from`, `to`, and `loss` or `pdr`. Text may be
/// gzipped. In a workbook, `sheet` picks one by its name or its number from 1.
///
/// A K7 file gives a loss for each of `channels`, or if there are none, the mean over its own channels. A
/// channel for which no hop has a row gets a warning. `11.0`, as a channel or a node, is read as `11`.
pub fn read_hops(
    path: impl AsRef<Path>,
    sheet: Option<&str>,
    channels: &[usize],
) -> Result<StoredHops, DataError> {
    let path = path.as_ref();
    read(path, sheet, channels).map_err(|fault| DataError::in_file(path, fault))
}

fn read(path: &Path, sheet: Option<&str>, channels: &[usize]) -> Result<StoredHops, Fault> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    let (mut file, mut start) = (BufReader::new(file), Vec::new());
    file.by_ref().take(START_BYTES).read_to_end(&mut start)?;
    if is_archive(&start) {
        let mut archive = unzip(file)?;
        let package = Package::of(&mut archive)?.ok_or(HopFault::Archive)?;
        return in_workbook(Workbook::open(archive.into_inner(), Some(package))?, sheet, channels);
    } else if is_legacy(&start) {
        return in_workbook(Workbook::open(file, None)?, sheet, channels);
    } else if sheet.is_some() {
        return Err(HopFault::NoSheets.into());
    }
    let text = if start.starts_with(b"\x1F\x8B") {
        // The limit on text stops the inflating too.
        read_text(MultiGzDecoder::new(start.chain(file)), size).map_err(|fault| match fault {
            Fault::Io(cause) => HopFault::Damaged(cause).into(),
            Fault::Limit { found, limit, .. } => {
                Fault::Limit { what: "the number of bytes unpacked so far", found, limit }
            }
            Fault::Format(_) => fault,
        })?
    } else {
        read_text(start.chain(file), size)?
    };
    in_text(text, channels)
}

fn in_workbook(mut book: Workbook, sheet: Option<&str>, channels: &[usize]) -> Result<StoredHops, Fault> {
    let mut sheets = book.texts(sheet)?;
    if sheets.len() > 1 {
        sheets.retain(|(_, text)| Columns::header_of(Table::of_cells(text)).is_some());
    }
    if let [(first, _), _, ..] = &sheets[..] {
        let names: Vec<_> = sheets.iter().map(|(name, _)| name).collect();
        return Err(HopFault::WhichSheet { names: listing(&names), first: excerpt(first) }.into());
    }
    let (name, text) = sheets.pop().ok_or(HopFault::NoHeader)?;
    in_text(text, channels).map_err(|cause| Workbook::in_sheet(&name, &cause))
}

fn in_text(mut text: String, channels: &[usize]) -> Result<StoredHops, Fault> {
    let settings = Settings::take_from(&mut text);
    let columns = Columns::of(Table::new(&text))?;
    let stored = if columns.is_k7() { k7::read(&columns, settings, channels) } else { list::read(&columns) }?;
    if stored.hops.is_empty() { Err(HopFault::NoHops.into()) } else { Ok(stored) }
}
