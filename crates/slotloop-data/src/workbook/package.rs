//! Looks through a zipped workbook before calamine opens it, since calamine would unpack any size.

use std::io::{BufReader, Read, Seek};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::fault::{WorkbookFault, unreadable};
use crate::error::{Fault, require_within};
use crate::limits;

const UNPACKED: &str = "the unpacked size of the workbook in bytes";

#[derive(Clone, Copy)]
pub(crate) enum Package {
    /// `is_calculated` is false if a library wrote the file and left its formulas to the spreadsheet.
    Excel {
        is_calculated: bool,
    },
    OpenDocument,
}

impl Package {
    /// Which kind of workbook the archive is, if any. One that is over a limit is an error.
    pub fn of(archive: &mut ZipArchive<impl Read + Seek>) -> Result<Option<Self>, Fault> {
        let has = |name| archive.index_for_name(name).is_some();
        if has("xl/workbook.bin") {
            return Err(WorkbookFault::Binary.into());
        }
        let is_excel = has("xl/workbook.xml");
        let is_open_document = has("content.xml") && has("mimetype");
        if !is_excel && !is_open_document {
            return Ok(None);
        }
        let (mut unpacked, mut is_calculated) = (0_usize, true);
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(unreadable)?;
            let name = entry.name().map_err(unreadable)?.to_lowercase();
            // Pictures are never unpacked. The size that the archive states may be false.
            if [".png", ".jpg", ".jpeg"].iter().any(|end| name.ends_with(end)) && !name.contains("worksheets")
            {
                continue;
            }
            let stated = usize::try_from(entry.size()).unwrap_or(usize::MAX);
            require_within(UNPACKED, unpacked.saturating_add(stated), limits::WORKBOOK_BYTES)?;
            let mut bytes = Vec::new();
            entry
                .take((limits::WORKBOOK_BYTES - unpacked) as u64 + 1)
                .read_to_end(&mut bytes)
                .map_err(unreadable)?;
            unpacked += bytes.len();
            require_within(UNPACKED, unpacked, limits::WORKBOOK_BYTES)?;
            match &*name {
                "content.xml" => check_repeats(&bytes)?,
                "xl/workbook.xml" => {
                    is_calculated = !String::from_utf8_lossy(&bytes).contains("fullCalcOnLoad=\"1\"")
                }
                _ => {}
            }
        }
        Ok(Some(if is_excel { Self::Excel { is_calculated } } else { Self::OpenDocument }))
    }
}

/// OpenDocument writes a run of equal cells or rows once, with a count, and calamine fills in the
/// rectangle around all that are not empty.
fn check_repeats(content: &[u8]) -> Result<(), Fault> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut buffer, mut extent) = (Vec::new(), Extent::default());
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event_into(&mut buffer).map_err(unreadable)?;
        let mut bytes = (reader.buffer_position() - start) as usize;
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            let count =
                |name| attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1_usize).max(1);
            match tag.name().as_ref() {
                "table:table" => {
                    extent = Extent { before: extent.cells(), bytes: extent.bytes, ..Extent::default() }
                }
                "table:table-row" => extent.start_row(count("table:number-rows-repeated")),
                "table:table-cell" | "table:covered-table-cell" => {
                    extent.start_cell(count("table:number-columns-repeated"));
                    let is_plain = |key: &str| {
                        key.contains("style") || key.contains("number-") || key.contains("validation")
                    };
                    if matches!(event, Event::Start(_))
                        || !tag.attributes().flatten().all(|found| is_plain(found.key.as_ref()))
                    {
                        extent.fill_cell();
                    }
                }
                "text:s" => bytes = bytes.saturating_add(count("text:c")),
                _ => {}
            }
        }
        match &event {
            Event::Eof => return Ok(()),
            Event::End(tag) if tag.name().as_ref().ends_with("table-cell") => extent.copies = 0,
            _ => extent.bytes = extent.bytes.saturating_add(bytes.saturating_mul(extent.copies)),
        }
        if matches!(&event, Event::Empty(tag) if tag.name().as_ref().ends_with("table-cell")) {
            extent.copies = 0;
        }
        require_within("the number of cells", extent.cells(), limits::WORKBOOK_CELLS)?;
        require_within(UNPACKED, extent.bytes, limits::WORKBOOK_BYTES)?;
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.value.into_owned())
}

/// How far a sheet reaches from its first cell.
#[derive(Default)]
struct Extent {
    /// The cells of earlier sheets.
    before: usize,
    /// The rows and columns so far, and the lengths of the runs that they end in.
    reached: (usize, usize),
    runs: (usize, usize),
    filled: (usize, usize),
    /// How often the cell at hand is repeated, if it is not empty.
    copies: usize,
    /// The text in all cells, with every copy counted.
    bytes: usize,
}

impl Extent {
    fn start_row(&mut self, run: usize) {
        (self.reached, self.runs.0) = ((self.reached.0.saturating_add(run), 0), run);
    }

    fn start_cell(&mut self, run: usize) {
        (self.reached.1, self.runs.1) = (self.reached.1.saturating_add(run), run);
    }

    fn fill_cell(&mut self) {
        self.filled = (self.reached.0, self.filled.1.max(self.reached.1));
        self.copies = self.runs.0.saturating_mul(self.runs.1);
    }

    fn cells(&self) -> usize {
        self.before.saturating_add(self.filled.0.saturating_mul(self.filled.1))
    }
}
