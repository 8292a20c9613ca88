//! Matrix products, vectorised for the processor that the program finds itself on.
//!
//! Each width up to 16 has its own unrolled loop, which keeps a row of the product in registers.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, Par};
use pulp::{Arch, Simd, WithSimd};

use crate::Matrix;

const WIDEST_KERNEL: usize = 16;

/// `product = left · right`, or `leftᵀ · right` if `TRANSPOSED`.
pub(super) fn multiply<const TRANSPOSED: bool>(left: &Matrix, right: &Matrix, product: &mut Matrix) {
    let (rows, inner) = if TRANSPOSED { (left.cols(), left.rows()) } else { left.shape() };
    let cols = right.cols();
    assert!(inner == right.rows() && product.shape() == (rows, cols), "shapes do not match");
    if cols <= WIDEST_KERNEL {
        let (left, right, product) = (left.as_slice(), right.as_slice(), product.as_mut_slice());
        Arch::new().dispatch(Product::<TRANSPOSED> { left, right, product, rows, inner, cols });
    } else {
        let left = if TRANSPOSED { left.view().transpose() } else { left.view() };
        let target = MatMut::from_row_major_slice_mut(product.as_mut_slice(), rows, cols);
        matmul(target, Accum::Replace, left, right.view(), 1.0, Par::Seq);
    }
}

struct Product<'a, const TRANSPOSED: bool> {
    left: &'a [f64],
    right: &'a [f64],
    product: &'a mut [f64],
    rows: usize,
    inner: usize,
    cols: usize,
}

impl<const TRANSPOSED: bool> WithSimd for Product<'_, TRANSPOSED> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        macro_rules! by_width {
            ($($width:literal)*) => {
                match self.cols {
                    $($width if self.rows == $width && self.inner == $width => self.run::<S, $width>($width, $width),
                    $width => {
                        let (rows, inner) = (self.rows, self.inner);
                        self.run::<S, $width>(rows, inner)
                    })*
                    _ => {}
                }
            };
        }
        by_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
    }
}

impl<const TRANSPOSED: bool> Product<'_, TRANSPOSED> {
    /// Called with constant sizes for square matrices, so that the compiler unrolls everything.
    #[inline(always)]
    fn run<S: Simd, const WIDTH: usize>(self, rows: usize, inner: usize) {
        let left = &self.left[..rows * inner];
        let right = &self.right.as_chunks::<WIDTH>().0[..inner];
        let product = &mut self.product.as_chunks_mut::<WIDTH>().0[..rows];
        for (row, out) in product.iter_mut().enumerate() {
            let mut sums = [0.0; WIDTH];
            for (k, entries) in right.iter().enumerate() {
                let weight = if TRANSPOSED { left[k * rows + row] } else { left[row * inner + k] };
                for (sum, &entry) in sums.iter_mut().zip(entries) {
                    // Without the instruction, a fused multiply-add is a slow library call.
                    *sum = if S::IS_SCALAR { weight * entry + *sum } else { weight.mul_add(entry, *sum) };
                }
            }
            *out = sums;
        }
    }
}

/// The largest magnitude, or NaN. Magnitudes order as their bits do, and integers vectorise.
pub(super) fn max_abs(entries: &[f64]) -> f64 {
    let largest = Arch::new().dispatch(
        #[inline(always)]
        || entries.iter().fold(0, |largest: i64, entry| largest.max(entry.abs().to_bits() as i64)),
    );
    f64::from_bits(largest as u64)
}
