//! Matrices as they are shown on screen.

use slotloop_core::Matrix;
use slotloop_data::parse_literal;

use crate::{assert_close, assert_refused, file_of, matrix_in, with_rows};

const A: [[f64; 3]; 2] = [[0.0005, 0.0, -0.002], [0.004, 0.001, 0.003]];

#[test]
fn every_program_prints_the_same_matrix() {
    for text in [
        ">> A\n\nA =\n\n   1.0e-03 *\n\n    0.5000         0   -2.0000\n    4.0000    1.0000    3.0000\n\n>> ",
        "octave:3> A\nA =\n\n   1.0000e-03   *\n\n   0.5000  0  -2.0000\n   4.0000  1.0000  3.0000\n",
        "1e-3*\n0.5\t0\t-2\n4\t1\t3",
        "A =\n  1.0e-03 *\n  Columns 1 through 2\n 0.5 0\n 4 1\n  Column 3\n -2\n 3\n",
        " Column 1:\n\n 5.0e-04\n 4.0e-03\n\n Columns 2 and 3:\n\n 0 -2.0e-03\n 1.0e-03 3.0e-03\n",
        "--> A\n A  =\n  10^(-3) *\n   column 1 to 2\n 0.5 0.\n 4. 1.\n   column 3\n -2.\n 3.\n",
        "A =\n\n  2×3 single matrix\n\n  1.0e-03 *\n 0.5 0 -2\n 4 1 3\n",
        "A = 2×3\n10^-3 ×\n 0.5 0 -2\n 4 1 3\n",
        "A = 2×3\n10-3 ×\n 0.5 0 -2\n 4 1 3\n",
        "10⁻³ ×\n 0.5 0 -2\n 4 1 3\n",
        "1e-3 * [0.5 0 -2; 4 1 3]",
        "julia> A\n2×3 Matrix{Float64}:\n 0.0005   ⋅     -0.002\n 0.004   0.001   0.003\n",
        "> A\n      [,1]  [,2]\n[1,] 5e-04 0.000\n[2,] 4e-03 0.001\n       [,3]\n[1,] -0.002\n[2,]  0.003\n",
        "        0      1  \\\n0  0.0005  0.000   \n1  0.0040  0.001   \n\n       2  \n0 -0.002  \n1  0.003  \n\n[2 rows x 3 columns]\n",
        "  A = \n      x1  x2\n x1 0.0005 0\n x2 0.004 0.001\n \n      x3\n x1 -0.002\n x2 0.003\n",
        "A =\n\nCompressed Column Sparse (rows = 2, cols = 3, nnz = 5 [83%])\n\n (1, 1) -> 5e-4\n (2, 1) -> 4e-3\n (2, 2) -> 1e-3\n (1, 3) -> -2e-3\n (2, 3) -> 3e-3\n",
        "<Compressed Sparse Row sparse matrix of dtype 'float64'\n\twith 5 stored elements and shape (2, 3)>\n  Coords\tValues\n  (0, 0)\t0.0005\n  (0, 2)\t-0.002\n  (1, 0)\t0.004\n  (1, 1)\t0.001\n  (1, 2)\t0.003\n",
        "In [4]: A\nOut[4]: \narray([[ 0.0005,  0.    , -0.002 ],\n       [ 0.004 ,  0.001 ,  0.003 ]])\n",
        ">> A = 1e-3 * [0.5 0 -2; 4 1 3];\n",
    ] {
        let stored = matrix_in(text, None).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_close(&stored.matrix, &A.into(), text);
        assert_eq!(stored.notes, [""; 0], "{text}");
        assert_close(&parse_literal(text).unwrap(), &A.into(), text);
    }
}

#[test]
fn a_printed_vector_takes_its_factor() {
    for text in [
        "B =\n\n 1.0e+03 *\n\n 0.5\n 2\n",
        "2-element Vector{Float64}:\n 500.0\n 2000.0\n",
        "[1] 500\n[2] 2000\n",
    ] {
        assert_eq!(with_rows(file_of(text).path(), 2).unwrap(), [[500.0], [2000.0]].into(), "{text}");
    }
    assert!(matrix_in("1.0e+05 *\n0.0000\n1.2000\n", None).unwrap().notes[0].contains("rounds some entries"));
}

#[test]
fn each_variable_of_a_session_has_its_own_factor() {
    let diary = "sys =\n\nA =\n 1.0e+02 *\n 1 2\n 3 4\n\nTs = 0.1\nZ =\n 1 + 2i\nB =\n 5 6\n\nContinuous-time state-space model.\n";
    assert_eq!(matrix_in(diary, Some("A")).unwrap().matrix, [[100.0, 200.0], [300.0, 400.0]].into());
    let stored = matrix_in(diary, Some("B")).unwrap();
    assert_eq!(stored.matrix, Matrix::from([[5.0, 6.0]]));
    assert!(stored.notes[0].contains("Continuous-time"));
    assert_refused(matrix_in(diary, None), "holds `A`, `Ts`, `Z`, `B`");
    assert_refused(matrix_in(diary, Some("Z")), "not a row of real numbers");
}

#[test]
fn a_print_with_a_part_missing_is_refused() {
    for (text, cause) in [
        (
            "[[1. 0. ... 0. 0.]\n [0. 1. ... 0. 0.]\n ...\n [0. 0. ... 0. 1.]]",
            "line 1: the print is abbreviated with `...`",
        ),
        ("[[1. 0.]\n ...\n [0. 1.]]", "line 2: the print is abbreviated"),
        ("array([1., 2., ..., 8., 9.], shape=(2000,))", "abbreviated"),
        ("    0  ...  9\n0  1.0  ...  2.0\n", "abbreviated"),
        ("50×50 Matrix{Float64}:\n 1.0  …  0.0\n ⋮  ⋱\n", "abbreviated"),
        ("  [,1]\n[1,] 1\n [ reached getOption(\"max.print\") -- omitted 9 rows ]", "abbreviated"),
        ("3×2 Matrix{Float64}:\n 1 2\n 3 4\n", "says that the matrix is 3×2"),
        ("Columns 3 through 4\n1 2\n3 4\n", "should start at column 1"),
        ("Columns 1 through 2\n1 2\n3 4\nColumn 3\n5\n", "other rows than the first"),
        ("Columns 1 through 3\n1 2\n", "line 2 has 2 entries"),
        ("Column 1\n1.0e-03 *\n1\nColumn 2\n2\n", "must stand once"),
        ("1 2\n1.0e-03 *\n3 4\n", "must stand once"),
        ("B =\n 1.0e-03 *\n 1\nB =\n 2\n", "more than once"),
        ("   (2,1)       0.5000\n", "does not give its size"),
    ] {
        assert_refused(matrix_in(text, None), cause);
        assert_refused(parse_literal(text), cause);
    }
}
