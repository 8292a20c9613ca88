//! Matrices in CSV and other delimited text.

use slotloop_core::Matrix;
use slotloop_data::{DataError, MatrixFiles};

use crate::{assert_refused, file_of, matrix_in};

fn square(text: &str) -> Result<Matrix, DataError> {
    let stored =
        MatrixFiles::default().read_fitting(file_of(text).path(), None, |rows, cols| rows == cols)?;
    Ok(stored.matrix)
}

/// Reads B for a plant with two states, after A if that is in a file too.
fn input_matrix(a: Option<&str>, b: &str) -> Result<Matrix, DataError> {
    let (mut files, a, b) = (MatrixFiles::default(), a.map(file_of), file_of(b));
    if let Some(a) = &a {
        files.read_fitting(a.path(), None, |rows, cols| rows == cols)?;
    }
    let stored = files.read_fitting(b.path(), None, |rows, _| rows == 2)?;
    Ok(if stored.flat { stored.matrix.transposed() } else { stored.matrix })
}

#[test]
fn every_program_saves_the_same_matrix() {
    for text in [
        "0.65,0.2\n-0.1,1.1",
        "0.65, 0.2,\n\n-0.1,\t1.1,\n,,\n",
        "   6.5000000e-01   2.0000000e-01\n  -1.0000000e-01   1.1000000e+00\n",
        "  6.5e-01\t  2.0e-01\t\n -1.0e-01\t  1.1e+00\t\n",
        "0.65 \t 0.2\n-0.1  1.1\n",
        "# x1 x2\n% 1 2\n.65 .2\n−.1 1.1\n",
        "0,65;0,2\n-0,1;1,1\n",
        "0.65;0.2\n-0.1;1.1\n",
        "0,65\t0,2\n-0,1\t1,1\n",
        "0,65 0,2\n-0,1 1,1\n",
        "\"0,65\",\"0,2\"\n\"-0,1\",\"1,1\"\n",
        "sep=|\n0.65|0.2\n-0.1|1.1\n",
        "Matrix A of plant 2, 2024\n\nx1,x2\n0.65,0.2\n-0.1,1.1\n",
        "Ts = 0.01\n0.65 0.2\n-0.1 1.1\n",
        "[Plant 2]\n0.65 0.2\n-0.1 1.1\n",
        "Plant 2 of 3\n0.65 0.2\n-0.1 1.1\n",
        "Exported;2024-05-01\n;;\n0,65;0,2\n-0,1;1,1\n",
        "\"level,\n\"\"m\"\"\",flow\n0.65,0.2\n-0.1,1.1\n",
        ",,\n,Tank,\n,0.65,0.2\n,-0.1,1.1\n",
        ",0,1\n0,0.65,0.2\n1,-0.1,1.1\n",
        ";0;1\n0;0,65;0,2\n1;-0,1;1,1\n",
        "0,1\n0.65,0.2\n-0.1,1.1\n",
        "0,0.65,0.2\n1,-0.1,1.1\n",
        "      0    1\n0  0.65  0.2\n1 -0.10  1.1\n",
        ",x1,x2\nx1,0.65,0.2\nx2,-0.1,1.1\n",
        ",1,2\nlevel,0.65,0.2\nflow,-0.1,1.1\n",
        "Row,A_1,A_2\nlevel (m),0.65,0.2\nflow rate,-0.1,1.1\n",
        "state 1,0.65,0.2\nstate 2,-0.1,1.1\n",
        "level 0.65 0.2\nflow -0.1 1.1\n",
        "#,x1,x2\n1,0.65,0.2\n2,-0.1,1.1\n",
        "Zeile,x1,x2\n1,0.65,0.2\n2,-0.1,1.1\n",
        "\"\",\"V1\",\"V2\"\n\"1\",0.65,0.2\n\"2\",-0.1,1.1\n",
        "\"V1\" \"V2\"\n\"1\" 0.65 0.2\n\"2\" -0.1 1.1\n",
        "A = [0.65 0.2\n     -0.1 1.1];\n",
    ] {
        let matrix = square(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(matrix, [[0.65, 0.2], [-0.1, 1.1]].into(), "{text:?}");
    }
}

#[test]
fn entries_that_look_like_numbering_are_kept() {
    for (text, expected) in [
        ("0,1\n-2.5,-3.5\n", [[0.0, 1.0], [-2.5, -3.5]]),
        ("0,1\n1,2\n", [[0.0, 1.0], [1.0, 2.0]]),
        ("Plant A\n0 1\n1 0\n", [[0.0, 1.0], [1.0, 0.0]]),
        ("x1,x2\n1,5\n2,7\n", [[1.0, 5.0], [2.0, 7.0]]),
    ] {
        assert_eq!(square(text).unwrap(), expected.into(), "{text:?}");
        assert_eq!(matrix_in(text, None).unwrap().matrix, expected.into(), "{text:?}");
    }
}

#[test]
fn a_slip_is_never_taken_for_a_header_or_a_comment() {
    for (text, cause) in [
        ("1O,2\n3,4\n5,6\n", "line 1, column 1: `1O`"),
        ("oops,2\n3,4\n5,6\n", "line 1, column 1: `oops`"),
        ("1,oops\n3,4\n5,6\n", "line 1, column 2: `oops`"),
        ("x1,1,oops\nx2,3,4\n", "line 1, column 3"),
        ("1.2.3\n4\n", "`1.2.3`"),
        ("#DIV/0!,2\n3,4\n", "`#DIV/0!`"),
        ("1,2\n#N/A,4\n", "line 2, column 1: `#N/A`"),
        (",2\n3,4\n", "line 1, column 1 is empty"),
        ("1,,3\n4,5,6\n", "line 1, column 2 is empty"),
        ("1,2\n\n3\n", "line 3 has 1"),
        ("1.5,2,\n3,4,5\n", "line 2 has 3"),
        ("1,2\n3,4\nB\n5,6\n", "line 3, column 1: `B`"),
        ("1+2i,3\n4,5\n", "`1+2i`"),
        ("5%,1\n2,3\n", "`5%`"),
        ("1,5;2\n3.5;4\n", "line 2: `3.5` has another decimal mark"),
        ("1,234\t2\n3\t4\n", "thousands separator"),
        ("level 0,5\n", "`level 0` is not a number"),
        ("x,y\n", "no numbers"),
        ("", "no numbers"),
    ] {
        assert_refused(square(text), cause);
    }
}

#[test]
fn thousands_separators_are_read_where_they_are_plain() {
    for text in ["\"1,234.5\",2\n3,4\n", "1.234,5;2\n3;4\n", "1'234.5;2\n3;4\n", "1\u{202F}234,5\t2\n3\t4\n"]
    {
        assert_eq!(square(text).unwrap(), [[1234.5, 2.0], [3.0, 4.0]].into(), "{text:?}");
    }
}

#[test]
fn a_row_or_a_column_is_flat() {
    for text in ["1.5\n2\n", "1.5,2\n", "gain\n1.5\n2\n", ",0\n0,1.5\n1,2.0\n"] {
        let stored = matrix_in(text, None).unwrap();
        assert_eq!((stored.matrix, stored.flat), ([[1.5, 2.0]].into(), true), "{text:?}");
    }
}

#[test]
fn one_column_with_decimal_commas_needs_some_sign_of_them() {
    let (semicolons, commas) = (Some("0,65;0,2\n-0,1;1,1\n"), Some("0.65,0.2\n-0.1,1.1\n"));
    assert_refused(input_matrix(None, "0,5\n1,25\n"), "if its commas are decimal marks");
    assert_eq!(input_matrix(semicolons, "0,5\n1,25\n").unwrap(), [[0.5], [1.25]].into());
    assert_eq!(input_matrix(semicolons, "u\n0,0\n1,0\n").unwrap(), [[0.0], [1.0]].into());
    assert_eq!(input_matrix(None, "sep=;\n0,5\n1,25\n").unwrap(), [[0.5], [1.25]].into());
    assert_eq!(input_matrix(commas, "0,005\n0,1\n").unwrap(), [[0.005], [0.1]].into());
    assert_eq!(input_matrix(None, "0\n1,5\n").unwrap(), [[0.0], [1.5]].into());
    assert_refused(square("0,2\n"), "if its commas are decimal marks");
    assert_eq!(square("1,2\n").unwrap(), [[1.2]].into());

    assert_eq!(input_matrix(commas, "0,5\n1,25\n").unwrap(), [[0.0, 5.0], [1.0, 25.0]].into());
    assert_eq!(input_matrix(None, "sep=,\n0,5\n1,25\n").unwrap(), [[0.0, 5.0], [1.0, 25.0]].into());
    assert_eq!(input_matrix(None, "u1,u2\n0,5\n1,25\n").unwrap(), [[0.0, 5.0], [1.0, 25.0]].into());
    assert_eq!(input_matrix(None, "1,0\n0,1\n").unwrap(), Matrix::identity(2));
    assert_refused(input_matrix(commas, "1,2\n3\n"), "line 2 has 1");
}

#[test]
fn bare_numbering_needs_some_sign_of_it() {
    let (header, index) = (Some("0,1\n0.65,0.2\n-0.1,1.1\n"), Some("0,0.65,0.2\n1,-0.1,1.1\n"));
    assert_eq!(input_matrix(header, "0\n0\n1\n").unwrap(), [[0.0], [1.0]].into());
    assert_eq!(input_matrix(Some("0;1\n1,5;0,0\n0,0;1,5"), "0\n0,5\n1,5\n").unwrap(), [[0.5], [1.5]].into());
    assert_eq!(input_matrix(None, "0\n0.0\n1.0\n").unwrap(), [[0.0], [1.0]].into());
    assert_refused(input_matrix(None, "0\n0\n1\n"), "if its first row only numbers the columns");

    assert_eq!(input_matrix(index, "0,0.5\n1,0.2\n").unwrap(), [[0.5], [0.2]].into());
    assert_eq!(input_matrix(Some("1 0\n0 1"), "0,0.5\n1,0.2\n").unwrap(), [[0.0, 0.5], [1.0, 0.2]].into());
    assert_refused(input_matrix(None, "0,0.5\n1,0.2\n"), "if its first column only numbers the rows");
}

#[test]
fn whatever_is_left_out_is_listed() {
    for (text, note) in [
        (
            "Plant 2 of 3\n# from the lab\nx1,x2\n1,2\n3,4\n",
            "ignored line 1 (`Plant 2 of 3`), line 2 (`from the lab`), line 3 (`x1,x2`)",
        ),
        ("level,1,2\nflow,3,4\n", "ignored column 1, as row labels"),
        ("a\nb\nc\nd\ne\n1,2\n3,4\n", "ignored line 1 (`a`), line 2 (`b`), line 3 (`c`), 2 more lines"),
        ("*** 10 x 10 grid, 2×2 part ***\n1,2\n3,4\n", "ignored line 1 (`*** 10 x 10 grid,2×2 part ***`)"),
        ("0,1\n1.0,2.0\n3.0,4.0\n", "ignored the first row, as column numbers"),
    ] {
        let stored = MatrixFiles::default()
            .read_fitting(file_of(text).path(), None, |rows, cols| rows == cols)
            .unwrap();
        assert_eq!((stored.matrix, stored.notes), ([[1.0, 2.0], [3.0, 4.0]].into(), vec![note.to_owned()]));
    }
    assert_eq!(matrix_in("1,2\n3,4\n", None).unwrap().notes, [""; 0]);
    assert!(matrix_in("3 3 2\n1 2 0.5\n2 3 1.5\n", None).unwrap().notes[0].contains("without its banner"));
}

#[test]
fn a_heading_that_may_change_the_numbers_stops_the_run() {
    for heading in [
        "all values x 1e-3",
        "B (×1000)",
        "x1e-3",
        "scale: 0.001",
        "Scaling factor: 2",
        "in units of 10^-3",
        "B × 10⁻³",
        "103 ×",
        "B (10-3 ×)",
        "B (1e-3)",
        "in thousands",
        "A transposed",
        "x1 (x1000),x2",
        "multiply by 0.5",
    ] {
        assert_refused(square(&format!("{heading}\n1,2\n3,4\n")), "line 1: `");
        assert_eq!(square(&format!("# {heading}\n1,2\n3,4\n")).unwrap(), [[1.0, 2.0], [3.0, 4.0]].into());
    }
    assert_refused(square("A = [9 9\n1 2\n3 4\n"), "never closed");
    assert_refused(square("row,col,value\n1,1,0.5\n2,1,0.2\n3,3,0.1\n"), "list of entries with their places");
}
