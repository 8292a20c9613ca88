//! Proposes proofs, and has `slotloop-check` judge them. Nothing here is trusted but `claims`, which
//! copies a problem's doubles into the checker's types. Every function errs towards "not proved".

mod bounds;

mod certificate;
mod claims;
mod limits;
mod lister;
mod needs;
mod obstacle;
mod refutation;
mod refuter;

mod share;
#[cfg(test)]
pub(crate) mod tests;
mod traffic;
mod witness;

pub(crate) use bounds::{Bounds, Estimate};
pub(crate) use certificate::{
    Certificate, certificate_at, certificate_holds, fails_unserved, find_certificate, plainly_certified,
    proves_rate_at_least,
};
pub(crate) use limits::{find_limit_proof, limit_proof_holds};
pub(crate) use needs::{Needs, shares_exceed_capacity, supply};
pub(crate) use obstacle::find_obstacle;
pub(crate) use refutation::{Ground, Refutation};
pub(crate) use refuter::{Plan, Ratings, Refuter, Ruling};

pub(crate) use share::{Climb, Ladder};

pub(crate) use slotloop_check::impossible::{Cause, Links, Obstacle, Scope, Shortage, Side};
pub(crate) use traffic::{
    Board, Demand, Loads, Reading, Standing, Survivors, Toll, Ways, Work, find_cuts, find_quotas, list,
    listed_loop, work_of_judging,
};
pub use witness::Witness;
pub(crate) use witness::{Accepted, Premises, with_free_phases};
