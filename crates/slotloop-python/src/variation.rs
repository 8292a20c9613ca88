//! Variations of a problem that keep what was given in continuous time, which a file does not hold.

use pyo3::prelude::*;
use slotloop::{Plant, PlantBuilder};

use crate::errors::value_error;

/// New settings for every plant. `None` leaves one as it is.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Timing {
    slot_time: Option<f64>,
    sample_slots: Option<f64>,
    sample_time: Option<f64>,
    delay: Option<f64>,
    has_default_delay: bool,
}

impl Timing {
    pub fn applied_to(&self, plant: &Plant, has_slot_time: bool) -> PyResult<Plant> {
        let mut builder = self.slot_time.into_iter().fold(plant.to_builder(), PlantBuilder::slot_time);
        builder = self.sample_time.into_iter().fold(builder, PlantBuilder::sample_time);
        builder =
            whole("sample_slots", self.sample_slots)?.into_iter().fold(builder, PlantBuilder::sample_slots);
        builder = whole("delay", self.delay)?.into_iter().fold(builder, PlantBuilder::delay);
        if self.has_default_delay {
            if plant.sample_choices().len() > 0 && self.sample_slots.or(self.sample_time).is_none() {
                let name = plant.name();
                return Err(value_error(format!(
                    "plant `{name}` has a list of samples, so delay cannot go back to its default; make the problem anew"
                )));
            }
            let slots =
                builder.clone().delay(0).build().map_or(plant.sample_slots(), |new| new.sample_slots());
            builder = builder.delay(if slots > 1 { slots } else { 0 });
        }
        let new = builder.build().map_err(value_error)?;
        let early = |plant: &Plant| plant.delay() % plant.sample_slots();
        let is_resampled = new.sample_slots() != plant.sample_slots();
        let change = match (plant.was_continuous(), plant.b_next()) {
            (false, _) if is_resampled && has_slot_time => "the length of its sample",
            (false, Some(_)) if is_resampled || early(&new) != early(plant) => {
                "when in a sample its input acts"
            }
            _ => return Ok(new),
        };
        let name = plant.name();
        Err(value_error(format!(
            "plant `{name}` is already sampled, so {change} cannot change; give it in continuous time"
        )))
    }
}

fn whole(key: &str, value: Option<f64>) -> PyResult<Option<usize>> {
    match value {
        Some(number) if number < 0.0 || number.fract() != 0.0 => {
            Err(value_error(format!("{key} is {number}, but it must be a whole number that is not negative")))
        }
        _ => Ok(value.map(|number| number as usize)),
    }
}

/// `edited`, which was read from the file of `original` with other losses or rules, as a variation of it.
pub(crate) fn with_origin(edited: &Plant, original: &Plant) -> Result<Plant, slotloop::Error> {
    if edited == original {
        return Ok(original.clone());
    }
    let builder = original.to_builder().on_loss(edited.on_loss()).loss(edited.loss().clone());
    if edited.links()[0].name().is_some() { builder.links(edited.links()) } else { builder }.build()
}
