//! Matrices in JSON files.

use crate::{assert_refused, matrix_in};

const FLEET: &str = r#"{"name": "fleet", "B": [0, 1], "gap": [[1, null]], "short": [[1, 2], [3]],
    "plants": [{"A": 7}, {"A": [[1, 2], [3, 4.5]]}], "As": [[[0, 0], [0, 0]], [[1, 2], [3, 4.5]]],
    "sizes": [[[1]], [[1, 2], [3, 4.5]]]}"#;

#[test]
fn arrays_and_objects_lead_to_a_matrix() {
    for (text, variable) in [
        ("[[1, 2], [3, 4.5]]", None),
        ("[\n  [\n    1,\n    2\n  ],\n  [\n    3,\n    4.5\n  ]\n]", None),
        (r#"{"A": [[1, 2], [3, 45e-1]]}"#, None),
        (r#"[{"A": [[1, 2], [3, 4.5]]}]"#, Some("list[0].A")),
        (FLEET, Some("plants[1].A")),
        (FLEET, Some("plants{2}.A")),
        (FLEET, Some("As[1]")),
        (FLEET, Some("sizes[1]")),
    ] {
        assert_eq!(matrix_in(text, variable).unwrap().matrix, [[1.0, 2.0], [3.0, 4.5]].into(), "{text}");
    }
    assert!(matrix_in(FLEET, Some("B")).unwrap().flat);
}

#[test]
fn what_is_no_matrix_is_named() {
    assert_refused(matrix_in(FLEET, None), "holds `name`, `B`");
    assert_refused(matrix_in(FLEET, Some("name")), "is text");
    assert_refused(matrix_in(FLEET, Some("gap")), "holds null");
    assert_refused(matrix_in(FLEET, Some("short")), "differ in length");
    assert_refused(matrix_in(r#"{"A": 1, "A": 2}"#, None), "`A` stands twice");
    assert_refused(matrix_in(r#"{"A": [1, 2}"#, None), "invalid JSON");
    assert_refused(matrix_in(r#"{"A":"#.repeat(1000), None), "recursion limit");
    assert_refused(matrix_in(format!("[[{}0]]", "0,".repeat(1_000_001)), None), "over the limit");
}
