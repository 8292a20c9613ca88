//! Dense linear algebra, written once for any [`Number`] and any [`Dense`] matrix of them.
//!
//! Small matrices go through the kernels here, since faer's set-up outweighs their arithmetic.
//! Large ones go to faer, on one thread, so that results never depend on the number of threads.

mod arithmetic;
mod dense;
mod eigen;
mod elimination;
mod factor;
mod fixed;
mod grid;
mod kernel;
mod krylov;
mod lanes;
mod matrix;
mod number;
mod perron;
mod scaled;
mod structure;
#[cfg(test)]
mod tests;
pub(crate) mod triangle;

pub(crate) use dense::Dense;
pub(crate) use elimination::{Factors, eliminate_symmetric};
pub(crate) use fixed::{Fixed, with_square_type};
pub(crate) use grid::Grid;
pub(crate) use kernel::{dispatch, vectorised};
pub(crate) use krylov::{Residual, dominant_modulus, gmres};
pub(crate) use lanes::{LANES, Lanes};
pub use matrix::Matrix;
pub(crate) use number::{Number, Scalable};
pub(crate) use perron::perron_root;
pub(crate) use scaled::{Scaled, exponent_of, power_of_two, repeated};
pub(crate) use structure::{balancing_scale, irreducible_blocks};
