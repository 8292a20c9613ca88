//! Arithmetic beyond doubles, for the few loops that need it: 106 bits in [`Pair`], any number in
//! [`Long`], matrices of either, and changes of basis. Nothing here knows what a loop is.

mod basis;

mod long;
mod pair;
#[cfg(test)]
mod tests;

pub(crate) use basis::Basis;

pub(crate) use long::Long;
pub(crate) use pair::Pair;

pub(crate) use crate::linalg::Grid;
use crate::linalg::{Dense, Matrix, Number, Scalable};

/// A floating-point number that holds every double exactly.
pub(crate) trait Real: Number {
    /// The bits of its mantissa.
    const BITS: usize;
    /// Roughly the nanoseconds of one [`add_product`](Number::add_product).
    const PRICE: f64;
    /// A number below 2 to this power may have lost bits to underflow.
    const LEAST_EXPONENT: f64;

    /// The nearest double.
    fn rounded(&self) -> f64;
    /// `log₂ |self|`, which is −∞ for 0, whether or not the number fits a double.
    fn log2(&self) -> f64;

    /// `self · 2^exponent`.
    fn shifted(&self, exponent: i64) -> Self;
}

impl<R: Real> Scalable for R {
    fn take_exponent(entries: &mut [Self]) -> i64 {
        let exponent = Some(log2_size(entries)).filter(|size| size.is_finite()).map_or(0, |size| size as i64);
        entries.iter_mut().for_each(|entry| *entry = entry.shifted(-exponent));
        exponent
    }
}

fn log2_size<R: Real>(entries: &[R]) -> f64 {
    let larger = |size: f64, next: f64| if next > size || next.is_nan() { next } else { size };
    entries.iter().map(R::log2).fold(f64::NEG_INFINITY, larger)
}

impl<R: Real> Grid<R> {
    pub fn rounded(&self) -> Matrix {
        // Adding 0 clears negative zeros, which would show in files.
        Matrix::from_fn(self.rows, self.cols, |i, j| self[(i, j)].rounded() + 0.0)
    }

    pub fn symmetrised(&self) -> Self {
        self.zip(&self.transposed(), |upper, lower| upper.plus(lower).shifted(-1))
    }

    /// `log₂` of the largest magnitude: −∞ for zeros, and NaN or ∞ after an overflow.
    pub fn log2_size(&self) -> f64 {
        log2_size(&self.entries)
    }
}
