//! Files of named arrays: MATLAB's, Octave's, NumPy's and JSON. Each format yields a tree of [`Value`]s,
//! and a selector such as `sys.A(:,:,2)` picks one matrix from it.

mod fault;
pub(super) mod json;
pub(super) mod mat4;
pub(super) mod mat5;
pub(super) mod mat73;
pub(super) mod numpy;
pub(super) mod octave;
mod packed;
mod selector;
mod value;
mod variables;

pub(super) use fault::ArrayFault;
pub(super) use value::Value;
pub(super) use variables::{Variables, sole_matrix};
