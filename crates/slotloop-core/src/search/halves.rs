//! An observer's loop as two plants.
//!
//! Its rate is the larger of its regulator's and its estimator's. Where a sample is one slot, each of
//! those **halves** depends on its own links alone, so their patterns can be found and placed apart.

use crate::Problem;
use crate::law::Part;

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
        let parts: Vec<_> = problem.plants().iter().map(Part::independent).collect();
        if parts.iter().all(Option::is_none) {
            return None;
        }
        let (mut plants, mut origins) = (Vec::new(), Vec::new());
        for (plant, (whole, parts)) in problem.plants().iter().zip(&parts).enumerate() {
            for part in parts.iter().flatten() {
                plants.push(part.plant.renamed(plants.len().to_string()));
                origins.push(Origin {
                    plant,
                    links: part.origins(whole),
                    runs_backward: part.runs_backward(),
                });
            }
            if parts.is_none() {
                plants.push(whole.renamed(plants.len().to_string()));
                origins.push(Origin {
                    plant,
                    links: (0..whole.links().len()).collect(),
                    runs_backward: false,
                });
            }
        }
        Some(Self { problem: problem.to_builder().plants(plants).build().ok()?, origins })
    }
}
