//! A proved schedule and its gains, in forms that can be deployed.
//!
//! What runs must be what was proved, so every export first calls [`verify`] and refuses a claim
//! that is not confirmed stable. Each returns the file's contents and writes nothing.

mod c_header;
mod c_syntax;
mod contiki;
mod csv;
mod error;
mod mat;
mod nodes;
mod slotframe;

pub use self::csv::csv;
pub use c_header::c_header;
pub use contiki::contiki;
pub use error::ExportError;
pub use mat::mat;
pub use nodes::{Address, Nodes};

use crate::{Claim, Gain, Matrix, Problem, Solution, Verdict, Verification, verify};

/// The most entries in one exported table. Tables are rectangular, so a sparse schedule or a
/// rarely used periodic gain can make one far larger than the result.
const TABLE_ENTRIES: usize = 20_000_000;

/// A problem and a solution whose certificates have just been checked.
#[derive(Clone, Copy)]
struct Proved<'a> {
    problem: &'a Problem,
    solution: &'a Solution,
}

impl<'a> Proved<'a> {
    fn new(claim: &'a Claim) -> Result<Self, ExportError> {
        let Verdict::Stable { solution, .. } = &claim.verdict else {
            return Err(ExportError::NotStable { status: claim.status() });
        };
        match verify(claim) {
            Verification::Confirmed(_) => Ok(Self { problem: &claim.problem, solution }),
            Verification::Unchecked(reason) | Verification::Rejected(reason) => {
                Err(ExportError::Rejected { reason })
            }
        }
    }

    fn slots(self) -> &'a [Vec<usize>] {
        self.solution.schedule.slots()
    }

    /// The channels in use, and at least one. A plant's channel is its position in its slot.
    fn channels(self) -> usize {
        self.slots().iter().map(Vec::len).max().unwrap_or(0).max(1)
    }

    fn check_slot_table(self) -> Result<(), ExportError> {
        check_table("slot table", self.slots().len().saturating_mul(self.channels()))
    }
}

fn check_table(table: &'static str, entries: usize) -> Result<(), ExportError> {
    if entries > TABLE_ENTRIES {
        return Err(ExportError::TooLarge { table, entries, limit: TABLE_ENTRIES });
    }
    Ok(())
}

/// The gain's matrices in slot order; a static gain has one.
fn matrices(gain: &Gain, period: usize) -> Vec<&Matrix> {
    let slots = if matches!(gain, Gain::Static(_)) { 1 } else { period };
    (0..slots).filter_map(|slot| gain.at(slot)).collect()
}

/// The columns of the gain's widest matrix. A periodic gain may use the queue in some slots only.
fn gain_columns(gain: &Gain, period: usize, states: usize) -> usize {
    matrices(gain, period).iter().map(|matrix| matrix.cols()).max().unwrap_or(states)
}

/// An entry of a gain that is padded with zero columns.
fn padded(matrix: &Matrix, row: usize, col: usize) -> f64 {
    matrix.row(row).get(col).copied().unwrap_or(0.0)
}
