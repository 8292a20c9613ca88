//! The problem that one cell of a sweep stands for.

use super::Cell;
use crate::analysis::scaling::LossPath;
use crate::model::conflict;
use crate::{Error, LoopKind, Plant, Problem};

/// Without a period of its own, the cell keeps the problem's way of choosing one.
pub(super) fn of_cell(base: &Problem, cell: &Cell) -> Result<Problem, Error> {
    let plants = each_changed(base.plants(), |plant| {
        let plant = retimed(plant, cell.sample_slots, cell.delay)?;
        let at_loss = |loss| plant.with_losses(|_, own| LossPath::through(own).at(loss));
        Ok(cell.loss.map(at_loss).unwrap_or(plant))
    })?;
    let problem = base.to_builder().plants(plants).capacity(cell.capacity);
    match cell.period_searched() {
        Some(period) => problem.period(period).build(),
        None => problem.build(),
    }
}

/// Copies of a plant go on sharing their matrices.
fn each_changed(
    plants: &[Plant],
    change: impl Fn(&Plant) -> Result<Plant, Error>,
) -> Result<Vec<Plant>, Error> {
    let mut all = Vec::with_capacity(plants.len());
    for twins in plants.chunk_by(Plant::is_twin_of) {
        let changed = change(&twins[0]).map_err(|error| error.in_plant(Some(all.len()), twins[0].name()))?;
        all.extend(twins.iter().map(|plant| changed.renamed(plant.name())));
    }
    Ok(all)
}

/// The plant with another sample or delay. W grows with the sample, so that the noise per second stays.
fn retimed(plant: &Plant, sample_slots: Option<usize>, delay: Option<usize>) -> Result<Plant, Error> {
    let sample_slots = sample_slots.filter(|&slots| slots != plant.sample_slots());
    if sample_slots.is_none() && delay.is_none_or(|delay| delay == plant.delay()) {
        return Ok(plant.clone());
    }
    let mut changed = plant.to_builder();
    if let Some(slots) = sample_slots {
        check_can_resample(plant)?;
        let noise = plant.noise().scaled(slots as f64 / plant.sample_slots() as f64);
        changed = changed.sample_slots(slots).w(noise).phase(plant.phase().map(|phase| phase % slots));
    }
    if let Some(delay) = delay {
        check_can_delay(plant, delay)?;
        changed = changed.delay(delay);
    }
    changed.build()
}

fn check_can_resample(plant: &Plant) -> Result<(), Error> {
    if !plant.was_continuous() {
        conflict("sample_slots", "a discrete plant cannot change its sample time; give it in continuous time")
    } else if plant.has_discrete_controller() {
        conflict(
            "sample_slots",
            "a discrete controller cannot change its sample time; give it in continuous time",
        )
    } else {
        Ok(())
    }
}

fn check_can_delay(plant: &Plant, delay: usize) -> Result<(), Error> {
    let slots = plant.sample_slots();
    if plant.kind() == LoopKind::Modes {
        conflict("delay", "modes are the whole closed loop, with its delay")
    } else if !plant.was_continuous() && delay % slots != plant.delay() % slots {
        conflict(
            "delay",
            "a discrete plant's delay can change only by whole samples; give it in continuous time",
        )
    } else {
        Ok(())
    }
}
