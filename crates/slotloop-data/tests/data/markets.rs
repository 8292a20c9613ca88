//! MatrixMarket files.

use slotloop_data::{DataError, StoredMatrix};

use crate::{assert_refused, matrix_in};

/// `body` has `/` for its line ends.
fn market(kind: &str, body: &str) -> Result<StoredMatrix, DataError> {
    matrix_in(format!("%%MatrixMarket matrix {kind}\n% a comment\n\n{}\n", body.replace('/', "\n")), None)
}

#[test]
fn every_layout_is_filled_in() {
    for (kind, body, expected) in [
        ("array real general", "2 2/1/2/3/4E-1", [[1.0, 3.0], [2.0, 0.4]]),
        ("ARRAY Integer Symmetric", "2 2/1/2/3", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric", "2 2/5", [[0.0, -5.0], [5.0, 0.0]]),
        ("coordinate real general", "2 2 1/1 2 0.5", [[0.0, 0.5], [0.0, 0.0]]),
        ("coordinate real general", "2 2 0", [[0.0; 2]; 2]),
        ("coordinate integer symmetric", "2 2 2/1 1 7/2 1 3", [[7.0, 3.0], [3.0, 0.0]]),
        ("coordinate real skew-symmetric", "2 2 1/2 1 3", [[0.0, -3.0], [3.0, 0.0]]),
    ] {
        let stored = market(kind, body).unwrap();
        assert_eq!((stored.matrix, stored.notes.len()), (expected.into(), 0), "{kind}");
    }
}

#[test]
fn what_is_assumed_is_noted() {
    for (kind, body, note) in [
        ("coordinate pattern general", "1 2 1/1 2", "read as 1"),
        ("coordinate real general", "1 2 2/1 2 0.25/1 2 0.75", "added up"),
    ] {
        let stored = market(kind, body).unwrap();
        assert_eq!(stored.matrix, [[0.0, 1.0]].into());
        assert!(stored.notes[0].contains(note));
    }
}

#[test]
fn a_file_that_breaks_the_format_is_refused() {
    for (kind, body, cause) in [
        ("coordinate complex general", "1 1 1/1 1 1 2", "complex"),
        ("coordinate real", "1 1 1/1 1 1", "no MatrixMarket banner"),
        ("coordinate real general", "2 2 2/1 1 1", "should list 2 entries, but it lists 1"),
        ("array real general", "1 1/1/2", "should list 1 entries, but it lists 2"),
        ("coordinate real general", "2 2 1/0 1 1", "line 5: the entry lies outside"),
        ("coordinate real general", "2 2 1/1 1 1 2", "a row, a column and a value"),
        ("coordinate real symmetric", "2 2 2/2 1 1/1 2 1", "each entry once"),
        ("array real symmetric", "2 3/1", "square"),
        ("coordinate real general", "1000000000 1000000000 1/1 1 1", "over the limit"),
    ] {
        assert_refused(market(kind, body), cause);
    }
}
