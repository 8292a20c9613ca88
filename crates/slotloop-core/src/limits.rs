//! The largest problems that slotloop accepts. Each limit lies well above real use and is checked
//! before anything of that size is allocated.

/// Plants in one problem.
pub const PLANTS: usize = 100_000;
/// States, inputs and outputs of one plant, each; and states of its controller.
pub const STATES: usize = 200;
/// States of one loop: the plant, its delay queue, its controller and its predictor together.
pub const LOOP_STATES: usize = 400;
/// Samples of delay.
pub const DELAY: usize = 100;
/// Slots in one sample.
pub const SAMPLE_SLOTS: usize = 10_000;
/// Links of one plant.
pub const LINKS: usize = 8;
/// States of one link's Markov chain, and joint states of all the links of one plant.
pub const LINK_STATES: usize = 32;
/// Limits of one plant.
pub const LIMITS: usize = 64;
/// Variants of one plant.
pub const VARIANTS: usize = 256;
/// Lengths of sample that one plant may choose from.
pub const SAMPLE_CHOICES: usize = 32;
/// Nodes of a network.
pub const NODES: usize = 10_000;
/// Hops of a network.
pub const HOPS: usize = 500_000;
/// Channels in the hopping sequence.
pub const CHANNELS: usize = 256;
/// Joint states of the hops that one plant uses: ten hops of two states each.
pub const ROUTE_STATES: usize = 1024;
/// Sets of nodes that may hold one plant's packets at one time in a sample.
pub const HOLDER_SETS: usize = 20_000;
/// Those sets, times the square of the joint states of the plant's hops.
pub const HOLDER_ENTRIES: usize = 1 << 25;
/// Transmissions in the slots after which both the schedule and the channels repeat.
pub const TRANSMISSIONS: usize = 20_000_000;
/// Slots in one period.
pub const PERIOD: usize = 100_000;
/// Links times slots in one period.
pub const PLANT_SLOTS: usize = 200_000_000;
/// The proof of a no, roughly as a result file holds it. A no whose proof would be longer carries none.
pub const WITNESS_BYTES: usize = 16 << 20;
/// Threads in one run.
pub const THREADS: usize = 1024;
