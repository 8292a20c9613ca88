//! The entry points: from a problem to a proved verdict, and back from a stored one.

mod advice;
mod beyond;
mod certify;
mod check;
mod design;
mod explain;
mod figure_check;
mod figures;
mod lyapunov;
mod merit;
mod node_advice;
mod phases;
mod planned;
mod refute_traffic;
mod rounding;
mod specification;
mod specification_check;
mod transmissions;
mod tuning;
mod verify;
mod warnings;
mod words;

pub use check::check;
pub use design::design;
pub(crate) use design::design_without_advice;
pub use lyapunov::{SlotMatrices, lyapunov_matrices};
pub use rounding::unproved_in_single_precision;
pub use verify::{Verification, verify};
pub use warnings::{Warning, warnings};
