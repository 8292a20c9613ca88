//! Proved schedules and feedback gains for control loops that share a lossy network.
//!
//! Plants `x⁺ = A x + B u` share a network that serves only a few of them in a slot and loses packets.
//! [`design`] finds a repeating schedule, and any gains left out, under which E‖x‖² decays in every
//! plant; or it proves that there is none. [`check`] judges a given schedule, and [`verify`] checks a
//! stored answer again. Bad input is an [`Error`]; a no is a [`Verdict`].
//!
//! ```
//! use slotloop::{Loss, Plant, Problem, Settings, Verdict, design};
//!
//! let loss = Loss::independent(0.5)?;
//! let tank = Plant::builder("tank", [[0.65, 0.2], [-0.1, 1.1]], [[0.0], [1.0]], loss.clone())
//!     .gain([[0.1, -1.1]])
//!     .build()?;
//! let arm = Plant::builder("arm", [[0.7, 0.1], [-0.2, 1.1]], [[0.0], [1.0]], loss).build()?;
//! let outcome = design(&Problem::builder(vec![tank, arm], 1).build()?, &Settings::default())?;
//!
//! let Verdict::Stable { solution, .. } = &outcome.verdict else { panic!("{:?}", outcome.explanation()) };
//! assert_eq!(solution.schedule.period(), 2);
//! assert!((solution.controllers[0].rate - 0.788).abs() < 1e-3);
//! # Ok::<(), slotloop::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Read a problem file, or read and write a result | [`files`] |
//! | Read matrices and packet logs | [`data`], and [`fit`] for a link |
//! | Find margins, sweep or simulate | [`analysis`], and [`report`] to show them |
//! | Deploy a schedule | [`export`] |
//!
//! The default feature `cli` builds the command. With `default-features = false`, the library does without its dependencies.

#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "some helpers serve the command alone")
)]

#[cfg(feature = "cli")]
pub mod cli;
pub mod export;
pub mod files;
pub mod report;
mod traffic;
mod words;

pub use slotloop_core::*;
#[doc(inline)]
pub use slotloop_data as data;
