//! An observer's loop as two plants.
//!
//! Its rate is the larger of its regulator's and its estimator's. Where a sample is one slot, each of
//! those **halves** depends on its own links alone, so their patterns can be found and placed apart.

use crate::law::Part;
use crate::{Plant, Problem};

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
            let mut add = |own: &Plant, links, runs_backward| {
                plants.push(own.renamed(plants.len().to_string()));
                origins.push(Origin { plant, links, runs_backward });
            };
            match parts {
                Some(parts) => {
                    parts.iter().for_each(|part| add(&part.plant, part.origins(whole), part.runs_backward()))
                }
                None => add(whole, (0..whole.links().len()).collect(), false),
            }
        }
        Some(Self { problem: problem.to_builder().plants(plants).build().ok()?, origins })
    }
}
