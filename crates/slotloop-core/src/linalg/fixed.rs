//! Small square matrices on the stack.
//!
//! Below about 8×8, allocating a matrix and looping over an unknown length cost more than the
//! arithmetic. A hot routine is therefore written once for [`Dense`], and compiled for each size.

use std::ops::{Index, IndexMut};

use super::{Dense, kernel};

/// Evaluates the expression with `$M` as the fastest type for square matrices of this size.
macro_rules! with_square_type {
    ($M:ident of $size:expr => $work:expr) => {
        $crate::linalg::with_square_type!(@ $M, $size, $work, 1 2 3 4 5 6 7 8)
    };
    (@ $M:ident, $size:expr, $work:expr, $($fixed:literal)*) => {
        match $size {
            $($fixed => {
                type $M = $crate::linalg::Fixed<$fixed>;
                $work
            })*
            _ => {
                type $M = $crate::Matrix;
                $work
            }
        }
    };
}
pub(crate) use with_square_type;

#[derive(Clone, Debug)]
pub(crate) struct Fixed<const N: usize>([[f64; N]; N]);

impl<const N: usize> Dense for Fixed<N> {
    type Number = f64;

    #[inline(always)]
    fn from_entries(_: usize, _: usize, entries: impl Iterator<Item = f64>) -> Self {
        let mut fixed = Self([[0.0; N]; N]);
        fixed.entries_mut().iter_mut().zip(entries).for_each(|(target, entry)| *target = entry);
        fixed
    }

    fn shape(&self) -> (usize, usize) {
        (N, N)
    }

    fn entries(&self) -> &[f64] {
        self.0.as_flattened()
    }

    fn entries_mut(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }

    #[inline(always)]
    fn transposed(&self) -> Self {
        Self(std::array::from_fn(|row| std::array::from_fn(|col| self.0[col][row])))
    }

    #[inline(always)]
    fn product<const TRANSPOSED: bool>(&self, right: &Self) -> Self {
        let mut product = Self([[0.0; N]; N]);
        kernel::multiply_fixed::<TRANSPOSED, N>(&self.0, &right.0, &mut product.0);
        product
    }
}

impl<const N: usize> Index<(usize, usize)> for Fixed<N> {
    type Output = f64;

    fn index(&self, (row, col): (usize, usize)) -> &f64 {
        &self.0[row][col]
    }
}

impl<const N: usize> IndexMut<(usize, usize)> for Fixed<N> {
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut f64 {
        &mut self.0[row][col]
    }
}
