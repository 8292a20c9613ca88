//! Problem files and result files.
//!
//! ```
//! use slotloop::files::{ProblemFile, result_from_json, result_to_json};
//!
//! let text = r#"
//!     network = { capacity = 1, loss = 0.1 }
//!     plants = [{ A = 1.2, B = 1, count = 2 }]
//! "#;
//! let file = ProblemFile::parse(text, ".")?;
//! let outcome = slotloop::design(file.problem(), &slotloop::Settings::default())?;
//! assert_eq!(result_from_json(&result_to_json(&outcome))?, *outcome);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod fields;
mod json_layout;
pub mod limits;
mod object;
mod problem;
mod result;
mod saving;
mod short_decimal;
mod source;
mod summary;
mod syntax;
mod tree;

pub(crate) use error::printable;
pub use error::{Error, ErrorKind};
pub(crate) use json_layout::{to_json, write_json};
pub(crate) use object::{Keys, Object, object};
pub(crate) use problem::solved_problem_to_json;
pub use problem::{ProblemFile, TEMPLATE, problem_to_json};
pub use result::{lyapunov_to_json, read_result, result_from_json, result_to_json, write_result};
pub(crate) use result::{result_document, write_lyapunov};
pub(crate) use saving::{Contents, check_destination};
pub use saving::{stream_atomically, write_atomically};
pub(crate) use source::has_extension;
pub use summary::summary;
pub(crate) use summary::{format_rate, pid_literal, sample_list};
#[doc(hidden)]
pub use tree::Tree;
