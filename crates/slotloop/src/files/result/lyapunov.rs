//! The paper's P and Q matrices, as a document of their own.

use std::io::{self, Write};

use serde::{Serialize, Serializer, ser};

use crate::files::json_layout::Lazy;
use crate::files::{to_json, write_json};
use crate::{Claim, Error, Matrix, lyapunov_matrices};

/// The [`lyapunov_matrices`] of every plant of a stable claim, as a JSON document.
pub fn lyapunov_to_json(claim: &Claim) -> Result<String, Error> {
    Ok(to_json(&Document::of(plants(claim).collect::<Result<Vec<_>, _>>()?)))
}

/// As [`lyapunov_to_json`], holding one plant's matrices at a time: a fleet's can fill gigabytes.
pub(crate) fn write_lyapunov(out: &mut dyn Write, claim: &Claim) -> io::Result<()> {
    write_json(out, &Document::of(Lazy(plants(claim).map(OrFail))))
}

#[derive(Serialize)]
struct Document<Plants> {
    format: &'static str,
    version: usize,
    plants: Plants,
}

impl<Plants> Document<Plants> {
    fn of(plants: Plants) -> Self {
        Self { format: "slotloop-lyapunov", version: 1, plants }
    }
}

#[derive(Serialize)]
struct PlantKeys<'a> {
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

fn plants(claim: &Claim) -> impl Iterator<Item = Result<PlantKeys<'_>, Error>> + Clone {
    claim.problem.plants().iter().enumerate().map(|(index, plant)| {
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
        Ok(PlantKeys { name: plant.name(), matrices })
    })
}

/// A plant's matrices, or the error that stops the writing.
struct OrFail<'a>(Result<PlantKeys<'a>, Error>);

impl Serialize for OrFail<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().map_err(ser::Error::custom)?.serialize(serializer)
    }
}
