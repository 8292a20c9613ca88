//! `design`, `check` and `verify` against closed forms, the paper, and brute force.

mod accuracy;
mod brute_force;
mod budgets;
mod controllers;
mod fleets;
mod gains;
mod links;
mod loop_search;
mod observers;
mod oracle;
mod paper;
mod planning;
mod proofs;
mod quality;
mod rates;
mod refutation;
mod routes;
mod runs;
mod support;
mod tampering;
mod traffic;
mod tuning;
mod weights;
