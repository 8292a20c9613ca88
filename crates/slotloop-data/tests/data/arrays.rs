//! Files written by Octave, SciPy and NumPy. The scripts beside them hold the expected values.

use slotloop_core::Matrix;
use slotloop_data::read_matrix;

use crate::{assert_refused, fixture, matrix_in};

const A: [[f64; 3]; 2] = [[0.5, -2.0, 3.0], [4.0, 5.25, -6.0]];
const SECOND_PAGE: [[f64; 3]; 2] = [[7.0, 9.0, 11.0], [8.0, 10.0, 12.0]];
const WORKSPACES: [&str; 3] = ["octave-v6.mat", "octave-v7.mat", "octave-text.mat"];

#[track_caller]
fn assert_reads(file: &str, variable: &str, expected: impl Into<Matrix>) {
    let stored = read_matrix(fixture(file), Some(variable)).unwrap();
    assert_eq!((stored.matrix, stored.flat), (expected.into(), false), "{variable} in {file}");
}

#[test]
fn every_mat_format_holds_the_same_matrices() {
    for file in WORKSPACES.into_iter().chain(["octave-v4.mat", "scipy.mat"]) {
        assert_reads(file, "A", A);
        assert_reads(file, "thin", [[0.0, 7.0, 0.0], [-1.5, 0.0, 0.0]]);
        assert_reads(file, "thin(:, 2:end)", [[7.0, 0.0], [0.0, 0.0]]);
        assert_reads(file, "A(:,2)", [[-2.0], [5.25]]);
    }
}

#[test]
fn special_matrices_become_plain_ones() {
    for file in WORKSPACES {
        assert_reads(file, "row", [[1.0, 2.0, 3.0]]);
        assert_reads(file, "packed", [[1.0, -300.0], [2.0, 4.0]]);
        assert_reads(file, "mask", Matrix::identity(2));
        assert_reads(file, "unit", [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        assert_reads(file, "swap", [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        assert_reads(file, "steps", [[0.0, 0.1, 0.2, 0.3]]);
    }
}

#[test]
fn selectors_reach_fields_cells_and_slices() {
    for file in WORKSPACES {
        assert_reads(file, "sys.A", A);
        assert_reads(file, " sys(1).inner.B ", [[1.0], [2.0]]);
        assert_reads(file, "fleet(2).A", [[3.0, 4.0]]);
        assert_reads(file, "fleet(1,1).B", [[2.0]]);
        assert_reads(file, "As{3}", A);
        assert_reads(file, "As{1, 2}(2, :)", [A[1]]);
        assert_reads(file, "As{end}{1}", [[7.0]]);
        assert_reads(file, "stack(:,:,2)", SECOND_PAGE);
        assert_reads(file, "stack(2,:,:)", [[2.0, 8.0], [4.0, 10.0], [6.0, 12.0]]);
        assert_reads(file, "A(:,:,1)", A);
    }
}

#[test]
fn a_selector_that_leads_to_no_matrix_says_why() {
    for file in WORKSPACES {
        for (variable, cause) in [
            ("B", "no variable `B`; the file holds `A`, `row`"),
            ("sys.B", "no field `B`; it holds `A`, `inner`"),
            ("sys", "is a struct"),
            ("fleet.A", "array of 2 structs"),
            ("As", "2×2 cell array"),
            ("As(1)", "braces"),
            ("As{0}", "count from 1"),
            ("As{5}", "`{5}` is no index"),
            ("As{2}", "`As{2}` is empty"),
            ("stack", "2×3×2, not a matrix"),
            ("stack(:,:,3)", "no index"),
            ("stack(:,2)", "no index"),
            ("stack[1]", "cannot follow `[1]`"),
            ("A(:,:,2)", "no index"),
            ("A.B", "cannot follow `.B`"),
            ("wave", "is complex"),
            ("note", "is text"),
        ] {
            assert_refused(read_matrix(fixture(file), Some(variable)), cause);
        }
        assert_refused(read_matrix(fixture(file), None), "say which variable");
    }
    assert_refused(read_matrix(fixture("octave-v4.mat"), Some("wave")), "is complex");
}

#[test]
fn octave_text_survives_windows_line_ends() {
    let text = std::fs::read_to_string(fixture("octave-text.mat")).unwrap().replace('\n', "\r\n");
    assert_eq!(matrix_in(text, Some("sys.A")).unwrap().matrix, A.into());
}

#[test]
fn an_octave_model_says_what_to_save() {
    let text = "# name: sys\n# type: class\n# classname: ss\n# length: 1\n# name: a\n# type: scalar\n1\n";
    assert_refused(matrix_in(text, Some("sys.A")), "ssdata");
    assert_refused(matrix_in(text, Some("a")), "the file holds `sys`");
}

#[test]
fn numpy_arrays_come_in_either_order_and_byte_order() {
    for variable in ["A", "fortran", "big", "single"] {
        assert_reads("arrays.npz", variable, A);
    }
    assert_reads("arrays.npz", "packed", [[1.0, -300.0], [2.0, 4.0]]);
    assert_reads("arrays.npz", "mask", Matrix::identity(2));
    assert_reads("arrays.npz", "scalar", [[2.5]]);
    for file in ["A.npy", "plain.npz"] {
        assert_eq!(read_matrix(fixture(file), None).unwrap().matrix, A.into());
        assert_reads(file, "A", A);
    }
    let flat = read_matrix(fixture("arrays.npz"), Some("flat")).unwrap();
    assert_eq!((flat.matrix, flat.flat), ([[1.0, 2.0, 3.0]].into(), true));
}

#[test]
fn numpy_arrays_take_both_kinds_of_index() {
    for file in ["arrays.npz", "stack.npy"] {
        assert_reads(file, "stack(:,:,2)", SECOND_PAGE);
        assert_reads(file, "stack[:, :, 1]", SECOND_PAGE);
        assert_reads(file, "stack[1, 1:]", [[4.0, 10.0], [6.0, 12.0]]);
    }
}

#[test]
fn numpy_arrays_that_are_no_real_matrix_say_why() {
    for (variable, cause) in
        [("wave", "complex"), ("pickled", "pickled"), ("records", "record"), ("A[2]", "no index")]
    {
        assert_refused(read_matrix(fixture("arrays.npz"), Some(variable)), cause);
    }
    assert_refused(read_matrix(fixture("A.npy"), Some("B")), "one matrix and no variables");
}

#[test]
fn a_file_cut_short_is_never_misread() {
    for (file, variable) in [
        ("octave-v4.mat", "A"),
        ("octave-v6.mat", "A"),
        ("octave-v7.mat", "A"),
        ("plain.npz", "A"),
        ("A.npy", "A(:,:)"),
    ] {
        let bytes = std::fs::read(fixture(file)).unwrap();
        for length in 0..bytes.len().min(400) {
            if let Ok(stored) = matrix_in(&bytes[..length], Some(variable)) {
                assert_eq!(stored.matrix, A.into(), "{file} cut at {length}");
            }
        }
    }
}

#[test]
fn a_checksum_catches_every_changed_byte() {
    for file in ["octave-v7.mat", "plain.npz"] {
        let mut bytes = std::fs::read(fixture(file)).unwrap();
        for at in 0..bytes.len().min(400) {
            bytes[at] ^= 0x10;
            if let Ok(stored) = matrix_in(&bytes, Some("A")) {
                assert_eq!(stored.matrix, A.into(), "{file} changed at {at}");
            }
            bytes[at] ^= 0x10;
        }
    }
}

#[test]
fn a_missing_file_is_an_error_of_the_system() {
    let error = read_matrix(fixture("absent.mat"), None).unwrap_err();
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::NotFound);
    assert!(error.to_string().contains("absent.mat"));
}
