//! The mathematics of slotloop. It reads no files and prints nothing.
//!
//! N plants `x⁺ = A x + B u` share a network that serves at most M of them per slot and loses
//! packets. [`design`] looks for a repeating schedule, and for any gains left out, under which
//! E‖x‖² decays in every plant. [`check`] judges a given schedule, and [`verify`] re-checks a
//! stored answer. A verdict other than [`Verdict::Undecided`] is always proved.
//!
//! The `slotloop` crate re-exports all of this, adds files, reports and exports, and shows an example.

pub mod analysis;
mod error;
pub mod fit;
mod gains;
mod law;
pub mod limits;
mod linalg;
mod model;
mod moments;
mod planner;
mod precise;
mod proof;
mod released;
mod search;
mod settings;
mod solve;
mod spelling;
mod verdict;

pub use error::{Error, ErrorKind};
pub use law::Sample;
pub use linalg::Matrix;
pub use model::{
    Compensator, Connection, ContinuousModel, Discretisation, Form, Gain, GainKind, Hop, HopLoss, Limit,
    LimitProof, Load, LoopKind, Loss, Objective, OnLoss, Pid, Plant, PlantBuilder, Problem, ProblemBuilder,
    Role, Schedule, Signal, StateSpace, Terms, Transmission, Variant,
};
pub use proof::Witness;
pub use released::{Controller, Link};
pub use settings::{Phase, Progress, Settings};
pub use solve::{
    SlotMatrices, Verification, Warning, check, design, lyapunov_matrices, unproved_in_single_precision,
    verify, warnings,
};
pub use spelling::probably_meant;
pub use verdict::{
    Claim, Demand, Explanation, Merit, Outcome, Reached, SignalRms, Solution, SolvedLoop, Status, Tuning,
    Verdict,
};
