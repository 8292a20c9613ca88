use super::*;
use crate::Matrix;
use crate::linalg::Dense;

/// The inverse of the Hilbert matrix has whole entries, and n² in its corner.
fn corner_of_inverse_hilbert<R: Real>(size: usize) -> f64 {
    let hilbert = Grid::from_fn(size, size, |i, j| R::of(1.0).over(&R::of((i + j + 1) as f64)));
    hilbert.solve(&Grid::identity(size)).unwrap()[(0, 0)].rounded()
}

#[test]
fn each_precision_inverts_a_hilbert_matrix_that_doubles_cannot() {
    assert!((corner_of_inverse_hilbert::<Pair>(14) - 196.0).abs() < 1e-9);
    assert_eq!(corner_of_inverse_hilbert::<Long<384>>(40), 1600.0);
}

#[test]
fn long_numbers_hold_every_double_and_more() {
    for value in [0.0, -1.5, 5e-324, f64::MAX, -0.1] {
        assert_eq!(Long::<384>::of(value).rounded(), value);
    }
    let huge = Long::<384>::of(2.0).shifted(5000);
    assert_eq!((huge.log2(), huge.rounded()), (5001.0, f64::INFINITY));
    assert_eq!(huge.plus(&huge.shifted(-300)).plus(&huge.negated()).log2(), 4701.0);
}

#[test]
fn a_basis_makes_a_nearly_singular_form_the_identity() {
    let root = Grid::<Pair>::of(&Matrix::from([[1e9, 1e9 + 1.0], [1.0, 2.0]]));
    let form = root.transposed().times(&root);
    let unit = form.pulled_back(&Basis::normalising(&form).unwrap().back);
    assert!(unit.with(-1.0, &Grid::identity(2)).log2_size() < -35.0);
}
