//! Plants, links, loops and schedules, each valid by construction.

mod choices;
mod classes;
mod compensator;
mod connection;
mod continuous_model;
mod described;
mod flow;
mod fraction;
mod gain;
mod hop;
mod loss;
mod matrix;
mod mesh;
mod necklaces;
mod nodes;
mod pattern;
mod pid;
mod plant;
mod plant_builder;
mod plant_checks;
mod plant_edits;
mod problem;
mod routes;
mod rules;
mod sampling;
mod schedule;
mod specification;
mod variants;
mod weights;

pub(crate) use choices::common_multiple;
pub(crate) use classes::Classes;
pub use compensator::{Compensator, Discretisation, StateSpace};
pub use connection::{Connection, OnLoss, Role};
pub use continuous_model::ContinuousModel;
pub use gain::Gain;
pub(crate) use gain::Gains;
pub use hop::{Hop, HopLoss};
pub use loss::Loss;
pub(crate) use mesh::Mesh;
pub(crate) use necklaces::{Necklaces, binomial};
pub(crate) use pattern::Pattern;
pub use pid::{Pid, Terms};
pub(crate) use plant::{GivenWeights, Model, Spec};
pub use plant::{LoopKind, Plant};
pub use plant_builder::PlantBuilder;
pub(crate) use plant_checks::conflict;
pub use problem::{GainKind, Objective, Problem, ProblemBuilder};
pub(crate) use routes::{Crossing, Routes};
pub use schedule::{Schedule, Transmission};
pub use specification::{Form, Limit, LimitProof, Load, Signal, Variant};

/// Gives an enum the words that files use for it: `as_str`, `Display`, and `FromStr` in any letter case.
macro_rules! option_words {
    ($name:ident, $key:literal, $allowed:literal: $($variant:ident = $word:literal),+) => {
        impl $name {
            /// The word that problem and result files use.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text.trim().to_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Error::new(
                        $key,
                        $crate::ErrorKind::UnknownOption { key: $key, found: text.to_owned(), allowed: $allowed },
                    )),
                }
            }
        }
    };
}
pub(crate) use option_words;
