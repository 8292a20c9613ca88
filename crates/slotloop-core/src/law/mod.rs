//! A loop and a pattern as a periodic Markov jump linear system. This is the only code that knows
//! what a loop is made of.
//!
//! A sample is a short list of **branches** (T, M). M advances the loop's state z, and T\[j]\[k] is
//! the chance of that outcome from joint link state j, ending in k. One sample back is
//!
//! ```text
//! V'[j] = Σ over branches  Mᵀ (Σₖ T[j][k] V[k]) M
//! ```
//!
//! `layout` gives M, `arrival` gives T, and `sequence` puts them together. A method that needs more than
//! branches asks a named question in `parts`, `steering`, `basis` or `belief`.

mod arrival;
mod basis;
mod belief;
mod chance;
mod closed_loop;
mod layout;
mod parts;
mod scope;
mod sequence;
mod steering;
#[cfg(test)]
mod tests;
mod unrolled;

pub use arrival::Sample;
pub(crate) use arrival::{LinkSet, Timing, Tries, common_loss};
pub(crate) use basis::with_state_through;
pub(crate) use chance::Chance;
pub(crate) use closed_loop::ClosedLoop;
pub(crate) use layout::{Layout, Mode, Tap};
pub(crate) use parts::{Part, Side};
pub(crate) use sequence::{Branch, Law, Leg, Sequence};
pub(crate) use steering::Steering;
pub(crate) use unrolled::Unrolled;
