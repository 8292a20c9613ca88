//! The paper's P and Q matrices, as a document of their own.

use std::io::{self, Write};

use serde::{Serialize, Serializer, ser};

use crate::files::json_layout::Lazy;
use crate::files::{object, to_json, write_json};
use crate::{Claim, Error, lyapunov_matrices};

/// The [`lyapunov_matrices`] of every plant of a stable claim, as a JSON document.
pub fn lyapunov_to_json(claim: &Claim) -> Result<String, Error> {
    Ok(to_json(&document(plants(claim).collect::<Result<Vec<_>, _>>()?)))
}

/// As [`lyapunov_to_json`], holding one plant's matrices at a time: a fleet's can fill gigabytes.
pub(crate) fn write_lyapunov(out: &mut dyn Write, claim: &Claim) -> io::Result<()> {
    write_json(out, &document(Lazy(plants(claim).map(OrFail))))
}

fn document(plants: impl Serialize) -> impl Serialize {
    object().key("format", "slotloop-lyapunov").key("version", 1_u32).key("plants", plants)
}

fn plants(claim: &Claim) -> impl Iterator<Item = Result<impl Serialize, Error>> + Clone {
    claim.problem.plants().iter().enumerate().map(|(index, plant)| {
        let mut matrices = Vec::new();
        for (slot, link_states) in lyapunov_matrices(claim, index)?.into_iter().enumerate() {
            matrices.extend(link_states.into_iter().enumerate().map(|(link_state, found)| {
                object()
                    .key("slot", slot)
                    .key("link_state", link_state)
                    .key("P_delivered", found.p_delivered)
                    .key("P_lost", found.p_lost)
                    .key("Q_delivered", found.q_delivered)
                    .key("Q_lost", found.q_lost)
            }));
        }
        Ok(object().key("name", plant.name()).key("matrices", matrices))
    })
}

/// A plant's matrices, or the error that stops the writing.
struct OrFail<T>(Result<T, Error>);

impl<T: Serialize> Serialize for OrFail<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().map_err(ser::Error::custom)?.serialize(serializer)
    }
}
