//! `design`, `check` and `verify` against closed forms, the paper, and brute force.

mod brute_force;
mod gains;
mod links;
mod oracle;
mod paper;
mod rates;
mod refutation;
mod runs;
mod support;
mod tampering;
