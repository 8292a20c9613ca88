//! The largest sweeps and simulations. Each limit is checked before anything of that size is allocated.

/// Slots in one simulation.
pub const STEPS: usize = 1_000_000;
/// Monte Carlo runs per plant.
pub const RUNS: usize = 1_000_000_000;
/// Single runs whose curves are kept, per plant.
pub const PATHS: usize = 1000;
/// Plants times steps in one simulation; and the same times the kept curves.
pub const POINTS: usize = 5_000_000;
/// Cells in one sweep.
pub const CELLS: usize = 100_000;
