//! Matrices written as code: `A = [0 1; g/l -b]'` in MATLAB, or `np.array([[0, 1], [2, 3]])` in Python.

mod algebra;
mod fault;
mod functions;
mod matlab;
mod python;
mod scope;
mod script;
mod tokens;

pub use scope::Constants;
pub use script::names_in;
pub(super) use script::{evaluate_alone, is_code, run};
pub use tokens::is_name;
