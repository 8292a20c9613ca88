//! Turns estimates into proofs. Every function here errs towards "not proved".
//!
//! The checkers (`enclosure`, `exact`, `spectrum`, `sieve`, `reach`, `bounds`, `counting` and the checking
//! half of `obstacle`) use nothing from the engine or the search. `candidates` asks the engine for
//! matrices and keeps only those that a checker accepts.

mod ball;
mod bounds;
mod candidates;
mod counting;
mod dyadic;
mod enclosure;
mod exact;
mod obstacle;
mod reach;
mod sieve;
mod spectrum;
mod subject;
#[cfg(test)]
mod tests;
mod witness;

pub(crate) use bounds::{Bounds, Cause};
pub(crate) use candidates::{certificate_at, find_certificate, proves_rate_at_least};
pub(crate) use counting::{Shortage, Tally, shares_exceed_capacity, supply};
pub(crate) use obstacle::Obstacle;
pub(crate) use sieve::sieve;
pub use witness::Witness;
pub(crate) use witness::{Exclusion, Scope};

use crate::Matrix;
use crate::model::ClosedLoop;
use crate::settings::Deadline;
use subject::Subject;

/// Whether every V and `max_rate^ℓ · V − L(V)` is positive definite, for the doubles as they stand.
pub(crate) fn certificate_holds(closed: &ClosedLoop, certificate: &[Matrix], deadline: &Deadline) -> bool {
    let (subject, rate) = (Subject::of(closed), closed.plant.max_rate());
    subject.fits(certificate)
        && certificate.iter().all(exact::is_positive_definite)
        && (enclosure::shrinks(&subject, certificate, rate, deadline)
            || exact::shrinks(&subject, certificate, rate, deadline))
}
