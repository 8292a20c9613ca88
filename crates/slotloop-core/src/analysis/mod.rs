//! Margins, sweeps and simulation.
