//! Proved schedules and feedback gains for control loops that share a lossy network.

pub mod cli;
pub mod data;
pub mod export;
pub mod files;
pub mod report;

pub use slotloop_core::*;
