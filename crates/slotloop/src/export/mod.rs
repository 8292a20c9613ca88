//! A proved schedule and its controllers, in forms that can be deployed.
//!
//! What runs must be what was proved, so every export first calls [`verify`](crate::verify) and
//! refuses a claim that is not confirmed stable. Only [`problem`], which is for `check`, also takes
//! other verdicts. Each returns the file's contents and writes nothing.

mod air;
mod c_header;
mod c_network;
mod c_syntax;
mod contiki;
mod csv;
mod error;
mod float_run;
mod law;
mod mat;
mod nodes;
mod options;
mod problem;
mod proved;
mod scope;
mod warnings;

pub use self::csv::csv;
pub use c_header::{c_header, c_header_with};
pub use contiki::{Firmware, contiki, contiki_with};
pub use error::ExportError;
pub use mat::mat;
pub use nodes::{Address, Nodes};
pub use options::{COptions, Precision};
pub use problem::{GivenBack, problem};
pub use warnings::warnings;
