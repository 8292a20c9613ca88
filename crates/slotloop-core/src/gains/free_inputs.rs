//! Whether a singular R leaves the cheapest gain open.

use crate::linalg::Dense;
use crate::{Matrix, Plant};

/// `R + BᵀPB` counts as singular if an eigenvalue is below this, in the units of its terms.
const SINGULAR: f64 = 1e-13;

/// Whether `R + BᵀPB` is singular: some combination of inputs costs nothing, now or later.
///
/// P only grows under the Riccati recursion, and its rank is final after as many steps as there are states.
pub(crate) fn has_free_inputs(plant: &Plant) -> bool {
    let Some(input) = plant.r().filter(|_| plant.needs_design() && plant.gain().is_none()) else {
        return false;
    };
    let delivery = 1.0 - plant.worst_input_loss();
    let (a, state) = (plant.a(), plant.state_weight());
    let b: Matrix = plant.whole_entry();
    let mut to_go = Matrix::zeros(plant.states(), plant.states());
    for _ in 0..=plant.states() {
        let (curvature, terms) =
            (to_go.pulled_back(&b).plus(input), to_go.abs().pulled_back(&b.abs()).plus(input));
        let units: Vec<_> =
            terms.diagonal_entries().map(|size| if size > 0.0 { 1.0 / size.sqrt() } else { 1.0 }).collect();
        let least = curvature.scaled_both_sides(&units).symmetrised().least_symmetric_eigenvalue();
        let mut coupling = b.transposed_times(&to_go.times(a));
        plant.n().iter().for_each(|cross| coupling.add_scaled(1.0, &cross.transposed()));
        let Some(gain) = curvature.solve_semidefinite(&coupling).filter(|_| least <= SINGULAR) else {
            return false;
        };
        to_go = to_go
            .pulled_back(a)
            .plus(&state)
            .minus(&coupling.transposed_times(&gain).scaled(delivery))
            .symmetrised();
    }
    true
}
