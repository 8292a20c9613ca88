//! Literals in MATLAB and Python, and the decoding of text.

use std::f64::consts::PI;

use slotloop_core::Matrix;
use slotloop_data::{decode_text, parse_literal};

use crate::{assert_close, assert_refused, file_of, fixture, matrix_in, with_rows};

#[test]
fn a_matrix_may_be_pasted_in_many_ways() {
    for text in [
        "[0.5 1; -2 -3]",
        "[.5, 1;\n -2, -3;];",
        "0.5 1\r\n-2 -3\r\n",
        "A = [5e-1 +1 % first row; with ] in a comment\n  −2. −3D0]",
        "% a plant\nsys.A = [0.5 ... half\n 1\n%{\n7 7\n%}\n-2 ...\n-3];",
        "[0.5 -2; 1 -3]';",
        "[0.5 -2; 1 -3].’",
        "[0.5\u{A0}1;\t-2 –3]''",
        "[[ 0.5  1. ]\n [-2.  -3. ]]",
        "[[0.5, 1],\n [-2, -3]]",
    ] {
        assert_eq!(parse_literal(text).unwrap(), [[0.5, 1.0], [-2.0, -3.0]].into(), "{text}");
    }
    assert_eq!(parse_literal("[1 -2]").unwrap(), [[1.0, -2.0]].into());
    assert_eq!(parse_literal("[1 -2]'").unwrap(), [[1.0], [-2.0]].into());
}

#[track_caller]
fn assert_is(text: &str, expected: impl Into<Matrix>) {
    assert_close(
        &parse_literal(text).unwrap_or_else(|error| panic!("{text}: {error}")),
        &expected.into(),
        text,
    );
}

#[test]
fn spacing_and_precedence_are_matlabs() {
    assert_is(
        "[1 - 2, 1-2, 1 -2, 1- 2, (1 -2), 1 - -2, 1 -...\n2]",
        [[-1.0, -1.0, 1.0, -2.0, -1.0, -1.0, 3.0, -1.0]],
    );
    assert_is("[-2^2 2^3^2 2^-1 1/2/4 2\\1 pi (1)]", [[-4.0, 64.0, 0.5, 0.125, 0.5, PI, 1.0]]);
    assert_is("[0 1; 9.81/0.4 -0.2/(0.3*0.4^2)]", [[0.0, 1.0], [24.525, -25.0 / 6.0]]);
    assert_is("1./[2 4]'", [[0.5], [0.25]]);
    assert_is("[0:0.1:0.3]", [[0.0, 0.1, 0.2, 0.3]]);
    assert_is("[zeros(2,1) eye(2); -[1 2], 3]", [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [-1.0, -2.0, 3.0]]);
    assert_is("[1e-9 0; 0 1e9] \\ [1; 1]", [[1e9], [1e-9]]);
    assert_is("[sind(180) cosd(60) 2×3]", [[0.0, 0.5, 6.0]]);
}

#[test]
fn a_script_may_set_parts_of_a_matrix() {
    assert_is("A = zeros(2, 3);\nA(1, 2) = -4; A(2, :) = [1; 2; 3]", [[0.0, -4.0, 0.0], [1.0, 2.0, 3.0]]);
    assert_is(
        "A = eye(3); A(2:3, 1:2) = [5 6; 7 8]; A(1, :) = A(3, 2)",
        [[8.0; 3], [5.0, 6.0, 0.0], [7.0, 8.0, 1.0]],
    );
    assert_refused(parse_literal("A = eye(2); A(3, 1) = 1"), "`A` is 2×2");
    assert_refused(parse_literal("A = eye(2); A(:, :) = [1 2 3 4]"), "cannot join a 2×2 and a 1×4");
}

/// Each line is an expression, then a tab and the size and entries that Octave gave, or `error`.
#[test]
fn generated_expressions_agree_with_octave() {
    let cases = std::fs::read_to_string(fixture("expressions.txt")).unwrap();
    let mut refused = 0;
    for (text, answer) in cases.lines().map(|line| line.split_once('\t').unwrap()) {
        let Ok(numbers) = answer.split(' ').map(str::parse).collect::<Result<Vec<f64>, _>>() else {
            assert!(parse_literal(text).is_err(), "{text}");
            continue;
        };
        // Where Octave divides by a matrix that is not square, it fits least squares. That is refused.
        let divides = |message: String| {
            ["`/` cannot join", "`\\` cannot join"].iter().any(|start| message.starts_with(start))
        };
        if parse_literal(text).is_err_and(|error| divides(error.to_string())) {
            refused += 1;
            continue;
        }
        assert_is(
            text,
            Matrix::from_row_major(numbers[0] as usize, numbers[1] as usize, numbers[2..].to_vec()).unwrap(),
        );
    }
    assert!(cases.lines().count() >= 400 && refused * 100 < cases.lines().count());
}

#[test]
fn python_has_its_own_rules() {
    for text in [
        "array([[ 0.5,  1. ],\n       [-2. , -3. ]], dtype=float32)",
        "import numpy as np\nA = np.array([[1/2, 2 -1],  # one entry\n  [-2**1, -3,],\n], dtype=np.float64)",
        "np.matrix('0.5 1; -2 -3')",
        "tensor([[0.5, -2], [1, -3]]).T",
        "numpy.asarray((0.5, 1, -2, -3)).reshape(-1, 2)",
        "0.5 * np.diag([1, -6]) + np.array([[0, 1], [-math.sqrt(4), 0]]) @ np.eye(2)",
        "[[np.float64(0.5), np.float64(1.0)], [-2., 2**3**0 - 5]]",
    ] {
        assert_is(text, [[0.5, 1.0], [-2.0, -3.0]]);
    }
    assert!(matrix_in("array([1., 2.])", None).unwrap().flat);
}

#[test]
fn the_shape_that_is_needed_tells_the_language() {
    let read = |text: &str, rows| with_rows(file_of(text).path(), rows).unwrap();
    assert_eq!(read("A = [[1, 2], [3, 4]]", 2), [[1.0, 2.0], [3.0, 4.0]].into());
    assert_eq!(read("A = [[1, 2], [3, 4]]", 1), [[1.0, 2.0, 3.0, 4.0]].into());
    assert_eq!(read("[1. -2.]", 2), [[1.0], [-2.0]].into());
    assert_eq!(read("[1 - 2]", 2), [[-1.0]].into());
    assert_eq!(read("[1 -2, 3]", 2), [[1.0, -2.0, 3.0]].into());

    // NumPy breaks long rows, here into halves that MATLAB would take for rows.
    let half = "0.11111111 0.22222222 0.33333333 0.44444444 0.55555555 0.66666666";
    let wrapped = read(&format!("[[{half}\n  {half}]\n [{half}\n  {half}]]"), 2);
    assert_eq!((wrapped.rows(), wrapped.cols(), wrapped[(1, 7)]), (2, 12, 0.22222222));
    assert_eq!(read(&format!("[{half}\n 7.]"), 7)[(6, 0)], 7.0);
    assert_refused(with_rows(file_of("[1 2\n 3]").path(), 3), "row 2 has 1");
}

#[test]
fn a_script_sets_variables() {
    let script = "clear all; clc\nm = 0.5; % kg\nk = 2;\nA = [0 1; -k/m 0];\nB = A(:, 2) / m\nAs{2} = A';\n";
    assert_eq!(matrix_in(script, Some("A")).unwrap().matrix, [[0.0, 1.0], [-4.0, 0.0]].into());
    assert_eq!(matrix_in(script, Some("B")).unwrap().matrix, [[2.0], [0.0]].into());
    assert_eq!(matrix_in(script, Some("As{2}")).unwrap().matrix, [[0.0, -4.0], [1.0, 0.0]].into());
    assert_refused(matrix_in(script, None), "the file holds `m`, `k`, `A`, `B`");
    assert_refused(matrix_in(format!("{script}A = A * 2; disp(A)"), Some("A")), "expected an assignment");
}

#[test]
fn a_slip_is_named() {
    for (text, cause) in [
        ("[1 2i]", "`2i` is not a real number"),
        ("[1 2pi]", "write a product with *"),
        ("[1.2.3]", "found `.3]`"),
        ("[1 2; 3]", "row 2 has 1"),
        ("[eye(2) 1]", "2 and 1 rows"),
        ("[1,,2]", "comma with no entry"),
        ("[1 2", "never closed"),
        ("[[1, 2], [3, 4]]", "MATLAB and Python read differently"),
        ("[1 2]; [3 4]", "brackets"),
        ("[]", "no entries"),
        ("[g/2]", "`g` is not defined"),
        ("[sqrt (4)]", "straight after it"),
        ("rand(2)", "no function that slotloop knows"),
        ("sqrt(-4)", "sqrt(-4) is complex"),
        ("(-8)^(1/3)", "is complex"),
        ("[1 2] * [3 4]", "cannot join a 1×2 and a 1×2"),
        ("inv([1 2; 2 4])", "singular"),
        ("eye(1.5)", "whole numbers"),
        ("np.eye(2) * np.eye(2)", "`*` between two arrays"),
        ("np.array([0] * 3)", "Python list"),
        ("np.array([2^3])", "found `^3])`"),
        ("np.array([0.5], dtype=int)", "dtype=float"),
        ("A = 1; B = 2", "sets `A`, `B`"),
    ] {
        assert_refused(parse_literal(text), cause);
    }
}

#[test]
fn a_short_literal_cannot_ask_for_much() {
    for (text, cause) in [
        ("eye(1e9)".to_owned(), "number of entries"),
        ("zeros(1e300, 0)".to_owned(), "number of entries"),
        ("1:1e12".to_owned(), "number of entries"),
        ("diag(1, 1e18)".to_owned(), "number of entries"),
        ("kron(ones(40), ones(40))".to_owned(), "number of entries"),
        ("ones(700) * ones(700)".to_owned(), "steps of arithmetic"),
        ("inv(eye(700))".to_owned(), "steps of arithmetic"),
        ("(".repeat(100_000), "nested brackets"),
        ("[".repeat(100_000), "nested brackets"),
        (format!("np.array({})", "2**".repeat(100_000)), "nested powers"),
    ] {
        assert_refused(parse_literal(&text), cause);
    }
}

#[test]
fn text_is_the_same_in_every_encoding() {
    let (saved, text) = ("Kühler €\r\n1;2\r3\r\r\n", "Kühler €\n1;2\n3\n");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text_with_mark in [saved.to_owned(), format!("\u{FEFF}{saved}")] {
        assert_eq!(decode_text(text_with_mark.as_bytes()).unwrap(), text);
        assert_eq!(decode_text(&utf16(&text_with_mark, u16::to_le_bytes)).unwrap(), text);
        assert_eq!(decode_text(&utf16(&text_with_mark, u16::to_be_bytes)).unwrap(), text);
    }
    assert_eq!(decode_text(b"K\xFChler \x80\r\n1;2\r3\n\x1A").unwrap(), text);
    assert_refused(decode_text(b"\xEF\xBB\xBFK\xFChler"), "starts as UTF-8");
    assert_refused(decode_text(b"\xFF\xFE\0\0a\0\0\0"), "UTF-32");
}
