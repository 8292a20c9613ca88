//! The trusted part of slotloop. It takes a claim in doubles, builds the loop's branches in its own
//! rigorous arithmetic, and says yes or no. A yes is a proof; a no only says that this was not one.
//!
//! It shares no code with the engine that proposes the claims, and it never searches.
//! To audit `stable`, read the folder `stable`: nothing else takes part in it.
//!
//! ```
//! use slotloop_check::{Body, Effort, Link, Loop, Matrix, OnLoss, Pattern, System};
//!
//! // x doubles when a packet is lost, which one in five is, and else returns to 0: the rate is 0.8.
//! let number = |value| Matrix::new(1, 1, vec![value]);
//! let link = Link { outputs: vec![], inputs: vec![], on_loss: OnLoss::Zero, transition: number(1.0), drop: vec![0.2] };
//! let body = Body::Modes(vec![number(2.0), number(0.0)]);
//! let looped = Loop { body, links: vec![link], sample_slots: 1, delay: 0, routing: None };
//! let pattern = Pattern { period: 1, phase: 0, slots: vec![vec![0]] };
//! let system = System::new(&looped, &pattern).unwrap();
//! assert!(system.has_rate_below(0.81, &[number(1.0)], Effort::Full, &|| false));
//! assert!(!system.has_rate_below(0.79, &[number(1.0)], Effort::Full, &|| false));
//! ```
//!
//! This crate serves `slotloop-core`, and its interface may change with any release of that one.

#[cfg(test)]
mod enclosure_tests;
pub mod impossible;
mod nested;
mod spectrum;
mod stable;
mod traces;
mod unstable;
mod wiring;

pub use stable::law::{Body, Controller, Gain, Link, Loop, Model, OnLoss, Plant};
pub use stable::matrix::Matrix;
pub use stable::mean::{Noises, Quantity, Value};
pub use stable::mesh::{Chain, Mesh, Path, Transmission};
pub use stable::period::Pattern;
pub use stable::routing::{Crossing, Routing};
pub use stable::rules::{Breach, Resource, Rules, Slots};
pub use stable::{Effort, System};
pub use traces::{PrefixBound, outgrows};

/// Asked now and then during a long check. Once it says yes, the check gives up and says no.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);
