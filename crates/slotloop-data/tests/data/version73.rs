//! Version 7.3 MAT-files, and the vectors that SciPy saves. `fixtures/make_v73.py` holds the values.

use slotloop_core::Matrix;
use slotloop_data::{MatrixFiles, read_matrix};

use crate::{assert_refused, fixture, matrix_in};

const A: [[f64; 3]; 2] = [[0.5, -2.0, 3.0], [4.0, 5.25, -6.0]];

#[test]
fn every_class_of_array_is_read() {
    let cases: [(_, Matrix); 11] = [
        ("A", A.into()),
        ("squeezed", A.into()),
        ("narrow", A.into()),
        ("packed", [[1.0, -300.0], [2.0, 4.0]].into()),
        ("mask", Matrix::identity(2)),
        ("thin", [[0.0, 7.0, 0.0], [-1.5, 0.0, 0.0]].into()),
        ("nothing", Matrix::zeros(2, 3)),
        ("stack(:,:,2)", [[7.0, 9.0, 11.0], [8.0, 10.0, 12.0]].into()),
        ("sys.inner.B", [[1.0], [2.0]].into()),
        ("fleet(2).A", [[3.0, 4.0]].into()),
        ("As{1,2}", A.into()),
    ];
    for (variable, expected) in cases {
        assert_eq!(read_matrix(fixture("v73.mat"), Some(variable)).unwrap().matrix, expected, "{variable}");
    }
}

#[test]
fn what_is_no_real_matrix_is_named() {
    for (variable, cause) in [
        ("wave", "is complex"),
        ("note", "is text"),
        ("void", "is empty"),
        ("model", "ssdata"),
        ("circle", "depth of nested"),
        ("huge", "over the limit"),
        ("#refs#", "no variable"),
    ] {
        assert_refused(read_matrix(fixture("v73.mat"), Some(variable)), cause);
    }
    let bytes = std::fs::read(fixture("v73.mat")).unwrap();
    assert_refused(matrix_in(&bytes[..700], Some("A")), "save -v7");
}

#[test]
fn only_scipys_vectors_may_be_turned() {
    let as_column =
        |file| MatrixFiles::default().read_fitting(&fixture(file), Some("row"), |rows, _| rows == 3).unwrap();
    assert!(as_column("scipy-flat.mat").flat);
    assert!(!as_column("octave-v7.mat").flat);
    assert!(!read_matrix(fixture("scipy-flat.mat"), None).unwrap().flat);
}
