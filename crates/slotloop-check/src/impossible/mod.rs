//! The claim that no schedule, or no gain, meets a problem.
//!
//! [`Bounds`] give the slots that a loop needs, whatever their places, and a [`Family`] raises them.
//! An [`Obstacle`] rules out one pattern. A [`Supply`] counts the slots that there are, [`Cases`] go through
//! the patterns of one period, and a [`Witness`] puts these together. On a network of nodes it rests on [`traffic`].

mod bounds;
mod cases;
mod counting;
mod exclusion;
mod family;
mod gaps;
mod kinds;
mod lines;
mod losses;
mod member;
mod necklaces;
mod network;
mod obstacle;
mod packing;
mod patterns;
mod reach;
mod steering;
pub mod traffic;
mod witness;

pub use bounds::Bounds;
pub use cases::{Cases, List, MOST_STEPS, Remaining};
pub use counting::{Shortage, Supply};
pub use exclusion::Exclusion;
pub use family::Family;
pub use gaps::clashing_plants;
pub use kinds::Kind;
pub use lines::{Cause, Growth, Lines, Links};
pub use member::{Escape, Member, Side};
pub use necklaces::{Necklaces, least_rotation};
pub use network::{Network, Periods};
pub use obstacle::Obstacle;
pub use packing::{Chooser, LONGEST_PACKED_PERIOD, OpenCase};
pub use patterns::{GivesUp, Keeps, Part};
pub use steering::{Outcome, Steering};
pub use witness::{Scope, Witness};
