//! Workbooks. `fixtures/make_workbooks.py` holds their cells.

use std::io::{Cursor, Write};

use slotloop_data::read_matrix;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::{assert_refused, fixture, matrix_in, with_rows};

const A: [[f64; 2]; 2] = [[0.65, 0.2], [-0.1, 1.0 / 3.0]];

#[test]
fn sheets_and_ranges_pick_the_matrix() {
    for file in ["book.xlsx", "book.ods", "book.xls"] {
        for pick in ["Plain", "plain", "1", "Titled", "Titled!C4:D5", "'Both ways'!$A$1:$B$2", "Texts"] {
            assert_eq!(read_matrix(fixture(file), Some(pick)).unwrap().matrix, A.into(), "{pick} in {file}");
        }
        let notes = read_matrix(fixture(file), Some("Titled")).unwrap().notes;
        assert!(notes[0].contains("`Tank`") && notes[0].contains("row labels"), "{notes:?}");
        assert!(read_matrix(fixture(file), Some("Plain!A1:A2")).unwrap().flat);
        assert!(read_matrix(fixture(file), Some("Both ways")).unwrap().notes[0].contains("empty row 3"));
        for (pick, cause) in [
            (None, "say which sheet to read, as in sheet = \"Plain\""),
            (Some("Tank"), "no sheet `Tank`"),
            (Some("Plain!A1:C2"), "cell C1 is empty"),
            (Some("Titled!B4:D5"), "cell B4 holds `level`"),
            (Some("Gap"), "sheet `Gap`: cell A2 is empty"),
            (Some("Date"), "cell B1 holds a date"),
            (Some("Scaled"), "may change what the numbers mean"),
            (Some("Plain!A1:ZZZ999999"), "over the limit"),
        ] {
            assert_refused(read_matrix(fixture(file), pick), cause);
        }
    }
}

#[test]
fn the_numbering_that_pandas_adds_is_left_out() {
    for file in ["pandas.xlsx", "pandas.ods"] {
        assert_eq!(with_rows(&fixture(file), 2).unwrap(), A.into(), "{file}");
    }
}

#[test]
fn a_formula_needs_its_value() {
    assert_eq!(read_matrix(fixture("formulas.xlsx"), Some("Gain")).unwrap().matrix, [[2.0, 0.5]].into());
    assert_refused(
        read_matrix(fixture("formulas.xlsx"), None),
        "cell C1 holds a formula that was never calculated",
    );
    assert_refused(read_matrix(fixture("book.xlsx"), Some("Formula")), "cell B1 holds a formula");
}

fn open_document(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet><table:table table:name=\"S\">{rows}\
         </table:table></office:spreadsheet></office:body></office:document-content>"
    );
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn repeated_cells_count_against_the_limit_unless_they_are_empty() {
    let run = |rows: usize, cols: usize, value: &str| {
        format!(
            "<table:table-row table:number-rows-repeated=\"{rows}\">\
             <table:table-cell table:number-columns-repeated=\"{cols}\" {value}/></table:table-row>"
        )
    };
    let seven = "office:value-type=\"float\" office:value=\"7\"";
    let padded = run(2, 2, seven) + &run(1_000_000, 16_000, "table:style-name=\"ce1\"");
    assert_eq!(matrix_in(open_document(&padded), None).unwrap().matrix, [[7.0; 2]; 2].into());
    assert_refused(matrix_in(open_document(&run(5000, 16_000, seven)), None), "number of cells");
    let long = format!("office:value-type=\"string\" office:string-value=\"{}\"", "x".repeat(1000));
    assert_refused(matrix_in(open_document(&run(900, 900, &long)), None), "unpacked size");
}
