//! Chooses one stable pattern per plant so that no slot holds more than M.
//!
//! Start with `period`, which has the main loop for one period; `shortest` runs it over the periods
//! that the problem allows, and `best` improves on what it finds. These words are used throughout:
//!
//! - A **class** is a set of identical plants, which share all their work. They are **twins**.
//! - A pattern's **count** is the number of its tries, over all of the plant's links. Each takes one **place** in a slot.
//!   **Lean** means a low count.
//! - A **necklace** is the one rotation of a pattern that stands for all its rotations by whole samples.
//! - A **pool** holds the stable necklaces found for one class, each as an **entry**. A **placement**
//!   is an entry and a shift, which also gives the loop's phase, and a schedule is one placement per plant.
//! - A **score** is what the objective wants low in one plant: its cost, or else its rate.
//! - **Work** is an estimate of nanoseconds. Every budget is in work and never in time, so a run can
//!   be repeated on any machine and any number of threads.

mod best;
mod context;
mod exhaustive;
mod explore;
mod find;
mod fleet;
mod frame;
mod halves;
mod improve;
mod judge;
mod listed;
mod moves;
mod optimum;
mod packer;
mod period;
mod pool;
mod pools;
mod regular;
mod relaxation;
mod resources;
mod score;
mod shares;
mod shortest;
#[cfg(test)]
mod tests;

pub(crate) use best::best_schedule;
pub(crate) use context::{Budget, Context, Random};
pub(crate) use find::{closest_plan, find_quickly};
pub(crate) use judge::{Entry, may_be_stable};
pub(crate) use listed::{BestListed, best_listed};
pub(crate) use optimum::ratings_hold;
pub(crate) use pool::Placement;
pub(crate) use pools::{Choice, Pools};
pub(crate) use resources::{Occupancy, PLACE, Resources};
pub(crate) use score::{compare, cost_score};
pub(crate) use shortest::{Conclusion, Doubt, conclude};
