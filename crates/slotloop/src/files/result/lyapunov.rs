//! The paper's P and Q matrices, as a document of their own.

use serde::Serialize;

use crate::{Claim, Error, Matrix, lyapunov_matrices};

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: usize,
    plants: Vec<PlantMatrices<'a>>,
}

#[derive(Serialize)]
struct PlantMatrices<'a> {
    name: &'a str,
    matrices: Vec<SlotKeys>,
}

#[derive(Serialize)]
struct SlotKeys {
    slot: usize,
    link_state: usize,
    #[serde(rename = "P_delivered")]
    p_delivered: Matrix,
    #[serde(rename = "P_lost")]
    p_lost: Matrix,
    #[serde(rename = "Q_delivered")]
    q_delivered: Matrix,
    #[serde(rename = "Q_lost")]
    q_lost: Matrix,
}

pub(crate) fn lyapunov_document(claim: &Claim) -> Result<impl Serialize, Error> {
    let mut plants = Vec::new();
    for (index, plant) in claim.problem.plants().iter().enumerate() {
        let mut matrices = Vec::new();
        for (slot, link_states) in lyapunov_matrices(claim, index)?.into_iter().enumerate() {
            matrices.extend(link_states.into_iter().enumerate().map(|(link_state, found)| SlotKeys {
                slot,
                link_state,
                p_delivered: found.p_delivered,
                p_lost: found.p_lost,
                q_delivered: found.q_delivered,
                q_lost: found.q_lost,
            }));
        }
        plants.push(PlantMatrices { name: plant.name(), matrices });
    }
    Ok(Document { format: "slotloop-lyapunov", version: 1, plants })
}
