//! Workbooks. The input is a sheet's XML, zipped here since a changed archive fails its checksum.
#![no_main]

use std::io::Write;

use slotloop_data::read_matrix;
use zip::write::{SimpleFileOptions, ZipWriter};

const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn read(parts: &[(&str, &[u8])]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut archive = ZipWriter::new(file.as_file());
    for (name, bytes) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap();
    for pick in [None, Some("A1:B2")] {
        if let Ok(stored) = read_matrix(&file, pick) {
            assert!(!stored.matrix.as_slice().is_empty());
        }
    }
}

libfuzzer_sys::fuzz_target!(|sheet: &[u8]| {
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{RELATION}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book =
        format!(r#"<workbook xmlns:r="{RELATION}"><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#);
    read(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml").as_bytes()),
        ("xl/worksheets/s.xml", sheet),
    ]);
    read(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", sheet),
    ]);
});
