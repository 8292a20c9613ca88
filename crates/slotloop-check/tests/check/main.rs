//! The checker through its public interface.

mod bounds;
mod cases;
mod edges;
mod families;
mod lines;
mod malformed;
mod obstacles;
mod packing;
mod reference;
mod support;
mod witnesses;
