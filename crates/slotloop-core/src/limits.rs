//! The largest problems that slotloop accepts. Each limit lies well above real use and is checked
//! before anything of that size is allocated.

/// Plants in one problem.
pub const PLANTS: usize = 100_000;
/// States of one plant, and inputs of one plant.
pub const STATES: usize = 200;
/// States of one loop: the plant, its delay queue and its predictor together.
pub const LOOP_STATES: usize = 400;
/// Slots of delay.
pub const DELAY: usize = 100;
/// States of one link's Markov chain.
pub const LINK_STATES: usize = 32;
/// Slots in one period.
pub const PERIOD: usize = 100_000;
/// Plants times slots in one period.
pub const PLANT_SLOTS: usize = 200_000_000;
/// Threads in one run.
pub const THREADS: usize = 1024;
