//! The functions and named numbers that a literal may use, with MATLAB's meanings.

use std::f64::consts::PI;

use slotloop_core::Matrix;

use super::algebra::{Algebra, as_scalar};
use super::fault::LiteralFault;
use crate::error::{Fault, excerpt};
use crate::number::as_count;

type OfOneNumber = fn(f64) -> f64;

const OF_ONE_NUMBER: [(&str, OfOneNumber); 27] = [
    ("sqrt", f64::sqrt),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
    ("fix", f64::trunc),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("sind", sine_of_degrees),
    ("cosd", |x| sine_of_degrees(x + 90.0)),
    ("tand", |x| sine_of_degrees(x) / sine_of_degrees(x + 90.0)),
    ("deg2rad", f64::to_radians),
    ("rad2deg", f64::to_degrees),
    ("double", |x| x),
    ("full", |x| x),
];

const OTHERS: &str = "atan2, hypot, power, eye, zeros, ones, diag, blkdiag, kron, repmat, reshape, horzcat, vertcat, transpose, inv";

/// Exactly 0 at multiples of 180°, as in MATLAB.
fn sine_of_degrees(angle: f64) -> f64 {
    if angle % 180.0 == 0.0 { 0.0 } else { (angle % 360.0).to_radians().sin() }
}

pub(super) fn named_number(name: &str) -> Option<f64> {
    match name {
        "pi" | "π" => Some(PI),
        "eps" => Some(f64::EPSILON),
        // Inf, NaN and their other spellings.
        _ => name.parse().ok(),
    }
}

pub(super) fn is_function(name: &str) -> bool {
    OF_ONE_NUMBER.iter().any(|(known, _)| *known == name) || OTHERS.split(", ").any(|known| known == name)
}

pub(super) fn unknown_function(name: &str) -> LiteralFault {
    let known = OF_ONE_NUMBER.map(|(name, _)| name).join(", ");
    LiteralFault::UnknownFunction { name: excerpt(name), known: format!("{known}, {OTHERS}") }
}

pub(super) fn call(algebra: &mut Algebra, name: &str, arguments: Vec<Matrix>) -> Result<Matrix, Fault> {
    let needs = |needed| LiteralFault::Arguments { name: name.to_owned(), needed };
    let size = |lengths: &[Matrix]| {
        rows_and_columns(lengths).ok_or_else(|| needs("a size in whole numbers, such as (3) or (3, 1)"))
    };
    if let Some(&(_, function)) = OF_ONE_NUMBER.iter().find(|(known, _)| *known == name) {
        let [matrix] = &arguments[..] else { return Err(needs("one argument").into()) };
        let values = algebra.map(matrix, function)?;
        let mut pairs = matrix.as_slice().iter().zip(values.as_slice());
        return match pairs.find(|(x, value)| x.is_finite() && value.is_nan()) {
            Some((x, _)) => Err(LiteralFault::Complex(format!("{name}({x})")).into()),
            None => Ok(values),
        };
    }
    match (name, &arguments[..]) {
        ("atan2", [y, x]) => algebra.pairwise("atan2", y, x, f64::atan2),
        ("hypot", [x, y]) => algebra.pairwise("hypot", x, y, f64::hypot),
        ("power", [base, exponent]) => algebra.binary(".^", base, exponent),
        ("kron", [left, right]) => kronecker(algebra, left, right),
        ("atan2" | "hypot" | "power" | "kron", _) => Err(needs("two arguments").into()),
        ("eye", lengths) => size(lengths).map(|(rows, cols)| algebra.identity(rows, cols))?,
        ("zeros", lengths) => size(lengths).map(|(rows, cols)| algebra.build(rows, cols, |_, _| 0.0))?,
        ("ones", lengths) => size(lengths).map(|(rows, cols)| algebra.build(rows, cols, |_, _| 1.0))?,
        ("diag", [matrix]) => diagonal(algebra, matrix, 0),
        ("diag", [matrix, offset]) if let Some(offset) = as_scalar(offset).filter(|k| k.fract() == 0.0) => {
            diagonal(algebra, matrix, (offset as i32).into())
        }
        ("diag", _) => Err(needs("a vector or a matrix, and perhaps the number of a diagonal").into()),
        ("blkdiag", blocks) => block_diagonal(algebra, blocks),
        ("repmat", [matrix, lengths @ ..]) => {
            let ones = size(lengths).map(|(rows, cols)| algebra.build(rows, cols, |_, _| 1.0))??;
            kronecker(algebra, &ones, matrix)
        }
        ("reshape", [matrix, lengths @ ..])
            if let Some((rows, cols)) = rows_and_columns(lengths)
                && rows.checked_mul(cols) == Some(matrix.as_slice().len()) =>
        {
            let by_columns = algebra.transpose(matrix)?;
            algebra.build(rows, cols, |row, col| by_columns.as_slice()[col * rows + row])
        }
        ("repmat" | "reshape", _) => {
            Err(needs("a matrix, then numbers of rows and columns that suit it").into())
        }
        ("horzcat", _) => algebra.beside(arguments),
        ("vertcat", _) => algebra.stacked(arguments),
        ("transpose", [matrix]) => algebra.transpose(matrix),
        ("transpose", _) => Err(needs("one argument").into()),
        ("inv", [matrix]) if matrix.rows() == matrix.cols() => {
            let identity = algebra.identity(matrix.rows(), matrix.rows())?;
            algebra.solve(matrix, &identity)
        }
        ("inv", _) => Err(needs("one square matrix").into()),
        _ => Err(unknown_function(name).into()),
    }
}

/// From `(n)`, `(rows, cols)` or `([rows cols])`.
fn rows_and_columns(arguments: &[Matrix]) -> Option<(usize, usize)> {
    let (rows, cols) = match arguments {
        [lengths] => match *lengths.as_slice() {
            [size] => (size, size),
            [rows, cols] => (rows, cols),
            _ => return None,
        },
        [rows, cols] => (as_scalar(rows)?, as_scalar(cols)?),
        _ => return None,
    };
    Some((as_count(rows)?, as_count(cols)?))
}

/// A vector laid along a diagonal, or a matrix's diagonal as a column.
fn diagonal(algebra: &mut Algebra, matrix: &Matrix, offset: i64) -> Result<Matrix, Fault> {
    let (down, across) = ((-offset).max(0) as usize, offset.max(0) as usize);
    if matrix.rows() == 1 || matrix.cols() == 1 {
        let size = matrix.as_slice().len() + down + across;
        let entry =
            |row: usize, col| if row + across == col + down { matrix.as_slice()[row - down] } else { 0.0 };
        return algebra.build(size, size, entry);
    }
    let length = matrix.rows().saturating_sub(down).min(matrix.cols().saturating_sub(across));
    algebra.build(length, 1, |at, _| matrix[(at + down, at + across)])
}

fn block_diagonal(algebra: &mut Algebra, blocks: &[Matrix]) -> Result<Matrix, Fault> {
    let (rows, cols) = (blocks.iter().map(Matrix::rows).sum(), blocks.iter().map(Matrix::cols).sum());
    let mut matrix = algebra.build(rows, cols, |_, _| 0.0)?;
    let (mut top, mut left) = (0, 0);
    for block in blocks {
        for (at, &entry) in block.as_slice().iter().enumerate() {
            matrix[(top + at / block.cols(), left + at % block.cols())] = entry;
        }
        (top, left) = (top + block.rows(), left + block.cols());
    }
    Ok(matrix)
}

fn kronecker(algebra: &mut Algebra, left: &Matrix, right: &Matrix) -> Result<Matrix, Fault> {
    let (rows, cols) = (right.rows(), right.cols());
    algebra.build(left.rows().saturating_mul(rows), left.cols().saturating_mul(cols), |row, col| {
        left[(row / rows, col / cols)] * right[(row % rows, col % cols)]
    })
}
