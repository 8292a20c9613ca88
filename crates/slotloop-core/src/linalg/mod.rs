//! Dense linear algebra on [`Matrix`](crate::Matrix).
//!
//! Small matrices go through the kernels here, since faer's set-up outweighs their arithmetic.
//! Large ones go to faer, on one thread, so that results never depend on the number of threads.

mod arithmetic;
mod eigen;
mod factor;
mod kernel;
mod krylov;
mod scaled;
mod structure;

pub(crate) use krylov::{dominant_modulus, gmres};
pub(crate) use scaled::{Powers, Scaled, exponent_of, power_of_two};
pub(crate) use structure::{balancing_scale, irreducible_blocks};
