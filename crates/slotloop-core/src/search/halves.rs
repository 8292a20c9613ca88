//! An observer's loop as two plants.
//!
//! Its rate is the larger of its regulator's and its estimator's. Where a sample is one slot, each of
//! those **halves** depends on its own links alone, so their patterns can be found and placed apart.

use crate::law::{Part, Side};
use crate::{LoopKind, Plant, Problem, Role};

/// The problem with every loop that separates split in two.
pub(super) struct Halves {
    pub problem: Problem,
    /// One for each of its plants.
    pub origins: Vec<Origin>,
}

/// What a plant of the split problem stands for.
pub(super) struct Origin {
    pub plant: usize,
    /// The position of each of its links among those of that plant.
    pub links: Vec<usize>,
    /// An estimator is rated as a regulator that runs backward in time.
    pub runs_backward: bool,
}

impl Halves {
    /// `None` if no loop separates.
    pub fn of(problem: &Problem) -> Option<Self> {
        if !problem.plants().iter().any(splits) {
            return None;
        }
        let (mut plants, mut origins) = (Vec::new(), Vec::new());
        for (index, whole) in problem.plants().iter().enumerate() {
            let sides =
                if splits(whole) { &[Some(Side::Actuators), Some(Side::Sensors)][..] } else { &[None] };
            for &side in sides {
                let is_own =
                    |&link: &usize| side.is_none_or(|side| whole.links()[link].role() == Role::from(side));
                let links = (0..whole.links().len()).filter(is_own).collect();
                let name = plants.len().to_string();
                plants.push(
                    side.map_or_else(
                        || whole.renamed(&name),
                        |side| Part::of(whole, side).plant.renamed(&name),
                    ),
                );
                origins.push(Origin { plant: index, links, runs_backward: side == Some(Side::Sensors) });
            }
        }
        Some(Self { problem: problem.to_builder().plants(plants).build().ok()?, origins })
    }
}

/// A wired signal would need a link of its own in its half, so such a loop stays whole.
fn splits(plant: &Plant) -> bool {
    let carried = |side: Side| -> usize {
        plant
            .links()
            .iter()
            .filter(|link| link.role() == Role::from(side))
            .map(|link| link.signals().len())
            .sum()
    };
    plant.kind() == LoopKind::Observer
        && plant.separates()
        && plant.sample_slots() == 1
        && carried(Side::Actuators) == plant.inputs()
        && carried(Side::Sensors) == plant.outputs()
}
