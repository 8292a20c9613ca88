//! The problem that one cell of a sweep stands for.

use super::Cell;
use crate::analysis::scaling::{LossPath, moved_with_mean};
use crate::law::common_loss;
use crate::model::conflict;
use crate::{Error, Hop, HopLoss, LoopKind, Loss, Plant, Problem};

/// The mean loss of every hop, or of every link, if they all lose packets in the same way.
pub(super) fn own_loss(problem: &Problem) -> Option<f64> {
    match problem.hops() {
        [] => common_loss(problem.plants()).map(Loss::mean_loss),
        [first, others @ ..] => {
            others.iter().all(|hop| hop.loss() == first.loss()).then(|| first.loss().mean_loss())
        }
    }
}

/// Without a period of its own, the cell keeps the problem's way of choosing one. Its radios are `node`'s.
pub(super) fn of_cell(base: &Problem, node: Option<&str>, cell: &Cell) -> Result<Problem, Error> {
    let plants = each_changed(base.plants(), |plant| {
        let plant = retimed(plant, cell.sample_slots, cell.delay)?;
        let at_loss = |loss| plant.with_losses(|_, own| LossPath::through(own).at(loss));
        Ok(cell.loss.filter(|_| base.hops().is_empty()).map(at_loss).unwrap_or(plant))
    })?;
    let mut problem = base.to_builder().plants(plants).capacity(cell.capacity);
    if let Some(loss) = cell.loss {
        problem = problem.hops(Vec::from_iter(base.hops().iter().map(|hop| hop_at(hop, loss))));
    }
    if let Some((node, radios)) = node.zip(cell.radios) {
        let stated = base.radios().iter().map(|(name, count)| (name.as_str(), *count));
        problem = problem.radios(stated.filter(|&(name, _)| name != node).chain([(node, radios)]));
    }
    match cell.period_searched() {
        Some(period) => problem.period(period).build(),
        None => problem.build(),
    }
}

/// The hop with this mean loss. Its channels keep their order from best to worst.
fn hop_at(hop: &Hop, loss: f64) -> Hop {
    hop.clone().with_loss(match hop.loss() {
        HopLoss::Chain(chain) => HopLoss::Chain(LossPath::through(chain).at(loss)),
        HopLoss::ByChannel(losses) => {
            let mean = hop.loss().mean_loss();
            HopLoss::ByChannel(losses.iter().map(|&own| moved_with_mean(own, mean, loss)).collect())
        }
    })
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

/// The plant with another sample or delay. A W per sample grows with the sample, so that the noise per second stays.
fn retimed(plant: &Plant, sample_slots: Option<usize>, delay: Option<usize>) -> Result<Plant, Error> {
    // A plant with a list stands for several samples and delays, so no one value leaves it as it is.
    let is_one = plant.sample_choices().len() == 0;
    let sample_slots = sample_slots.filter(|&slots| !is_one || slots != plant.sample_slots());
    if sample_slots.is_none() && delay.is_none_or(|delay| is_one && delay == plant.delay()) {
        return Ok(plant.clone());
    }
    let mut changed = plant.to_builder();
    if let Some(slots) = sample_slots {
        check_can_resample(plant)?;
        changed = changed.sample_slots(slots).phase(plant.phase().map(|phase| phase % slots));
        if plant.stage().is_none() {
            let factor = slots as f64 / plant.sample_slots() as f64;
            changed = changed.w(plant.noise().scaled(factor)).with_noise_of_variants_scaled(factor);
        }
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
