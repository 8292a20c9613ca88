//! Files built byte by byte: what only MATLAB writes, and what nobody should.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use slotloop_data::{limits, read_matrix};

use crate::{assert_refused, file_of, matrix_in};

const CELL: u32 = 1;
const SPARSE: u32 = 5;
const DOUBLE: u32 = 6;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// A big-endian level-5 element.
fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&words(&[kind, data.len() as u32]), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn array(flags: u32, shape: &[u32], name: &str, contents: &[u8]) -> Vec<u8> {
    let heading = [element(6, &words(&[flags, 0])), element(5, &words(shape)), element(1, name.as_bytes())];
    element(14, &[&heading.concat(), contents].concat())
}

fn compressed(element: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(element).unwrap();
    let data = encoder.finish().unwrap();
    [words(&[15, data.len() as u32]), data].concat()
}

fn mat_file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\x01\x00MI", "MATLAB 5.0 MAT-file").as_bytes(), &variables.concat()].concat()
}

fn byte_scalar(name: &str, value: u8) -> Vec<u8> {
    array(DOUBLE, &[1, 1], name, &element(2, &[value]))
}

fn npy(header: &str) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat()
}

#[test]
fn doubles_may_be_small_big_endian_integers_inside_their_tag() {
    let in_tag = [0, 4, 0, 3, 0xFF, 0xFE, 0x01, 0x00];
    let file = mat_file(&[compressed(&array(DOUBLE, &[2, 1], "B", &in_tag))]);
    assert_eq!(matrix_in(file, None).unwrap().matrix, [[-2.0], [256.0]].into());
}

#[test]
fn level_4_may_be_big_endian() {
    let file = [&words(&[1030, 1, 2, 0, 2])[..], b"K\0", &[0xFF, 0xFE, 0x01, 0x00]].concat();
    assert_eq!(matrix_in(file, Some("K")).unwrap().matrix, [[-2.0, 256.0]].into());
}

#[test]
fn the_later_of_two_variables_with_one_name_wins() {
    let file = mat_file(&[byte_scalar("A", 1), byte_scalar("A", 2)]);
    assert_eq!(matrix_in(file, Some("A")).unwrap().matrix, [[2.0]].into());
}

#[test]
fn a_logical_sparse_matrix_has_bytes_tagged_as_doubles() {
    let parts = [element(5, &words(&[1, 0])), element(5, &words(&[0, 1, 2])), element(9, &[1, 1])];
    let file = mat_file(&[array(SPARSE | 0x200, &[2, 2], "S", &parts.concat())]);
    assert_eq!(matrix_in(file, None).unwrap().matrix, [[0.0, 1.0], [1.0, 0.0]].into());
}

#[test]
fn a_sparse_entry_outside_its_matrix_is_damage() {
    let parts = [element(5, &words(&[2])), element(5, &words(&[0, 1])), element(2, &[1])];
    assert_refused(
        matrix_in(mat_file(&[array(SPARSE, &[2, 1], "S", &parts.concat())]), None),
        "out of place",
    );
}

#[test]
fn a_matlab_model_says_what_to_save() {
    let parts = [element(6, &words(&[17, 0])), element(1, b"sys"), element(1, b"MCOS"), element(1, b"ss")];
    let file = mat_file(&[element(14, &parts.concat()), byte_scalar("", 0)]);
    assert_refused(matrix_in(&file, Some("sys.A")), "class ss");
    assert_refused(matrix_in(&file, None), "ssdata");
}

#[test]
fn other_formats_say_what_to_save() {
    assert_refused(matrix_in(format!("{:124}\x00\x02IM", "MATLAB 7.3 MAT-file"), Some("A")), "save -v7");
    assert_refused(matrix_in(b"Octave-1-L\0", None), "Octave's binary format");
    assert_refused(matrix_in(b"\xD0\xCF\x11\xE0\xA1\xB1", None), "as CSV");
    assert_refused(matrix_in("version https://git-lfs.github.com/spec/v1\nsize 12\n", None), "Git LFS");
    assert_refused(matrix_in(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", None), "binary");
}

#[test]
fn a_huge_variable_is_refused_only_when_asked_for() {
    let mut huge = array(DOUBLE, &[20_000, 20_000], "huge", &[0; 4096]);
    huge[4..8].copy_from_slice(&3_200_000_000_u32.to_be_bytes());
    let file = mat_file(&[compressed(&huge), byte_scalar("A", 3)]);
    assert_eq!(matrix_in(&file, Some("A")).unwrap().matrix, [[3.0]].into());
    assert_refused(matrix_in(&file, Some("huge")), &format!("limit of {}", limits::VARIABLE_BYTES));
}

#[test]
fn a_huge_sparse_matrix_may_be_sliced_but_not_filled_in() {
    let text = "# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 100000\n# columns: 100000\n1 2 5\n";
    assert_eq!(matrix_in(text, Some("S(1,1:2)")).unwrap().matrix, [[0.0, 5.0]].into());
    assert_refused(matrix_in(text, Some("S")), &format!("limit of {}", limits::ENTRIES));
}

#[test]
fn nesting_and_counts_are_limited() {
    let nested = (0..100).fold(byte_scalar("", 1), |inner, _| array(CELL, &[1, 1], "c", &inner));
    assert_refused(matrix_in(mat_file(&[nested]), None), "depth of nested cells");
    let text = "# name: c\n# type: cell\n# rows: 1\n# columns: 1\n".repeat(100);
    assert_refused(matrix_in(text, None), "depth of nested cells");
    assert_refused(matrix_in(mat_file(&[array(CELL, &[60_000, 60_000], "c", &[])]), None), "number of cells");
    assert_refused(matrix_in(mat_file(&[array(DOUBLE, &[1; 100], "A", &[])]), None), "number of dimensions");
}

#[test]
fn sizes_in_headers_are_not_trusted() {
    let shaped = |shape: &str| npy(&format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}"));
    assert_refused(matrix_in(shaped("(100000, 100000)"), None), "over the limit");
    assert_refused(matrix_in(shaped("(0, 9999999999999, 9999999999999)"), None), "impossibly large");
    assert_refused(matrix_in(shaped("(2, 2)"), None), "ends in the middle");
    assert_refused(matrix_in([shaped("()"), vec![0; 16]].concat(), None), "more than its header states");
    assert_refused(matrix_in(b"\x93NUMPY\x02\x00\xFF\xFF\xFF\xFF", None), "over the limit");
    assert_refused(
        matrix_in(mat_file(&[array(DOUBLE, &[2, 2], "A", &element(2, &[1]))]), None),
        "do not match",
    );
    let text = "# name: A\n# type: matrix\n# rows: 99999999\n# columns: 99999999\n1 2\n";
    assert_refused(matrix_in(text, None), "line 6 should hold a number");
}

#[test]
fn an_oversized_text_file_is_refused_unread() {
    let file = file_of("1,2\n");
    file.as_file().set_len(limits::TEXT_BYTES as u64 + 1).unwrap();
    assert_refused(read_matrix(&file, None), &format!("limit of {}", limits::TEXT_BYTES));
}
