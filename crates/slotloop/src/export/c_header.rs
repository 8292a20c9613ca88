//! The slot table, the gains and the control law as a C99 header.

use serde::Serialize;

use super::c_syntax::{double, identifiers, render, string};
use super::{ExportError, Proved, gain_columns, matrices, padded};
use crate::{Claim, Controller, Gain, Matrix, OnLoss, Plant};

/// A C99 header with the slot table, the gains at full precision, and `slotloop_step`, which runs
/// one slot of the proved control law: periodic gains, the delay queue, hold and predict included.
pub fn c_header(claim: &Claim) -> Result<String, ExportError> {
    let proved = Proved::new(claim)?;
    proved.check_slot_table()?;
    let (plants, controllers) = (proved.problem.plants(), &proved.solution.controllers);
    let (period, channels) = (proved.slots().len(), proved.channels());
    let identifiers = identifiers(plants);
    let served = proved.solution.schedule.slots_by_plant(plants.len());
    let row = |members: &Vec<usize>| {
        let entry =
            |channel: usize| members.get(channel).map_or("SLOTLOOP_IDLE", |&plant| &identifiers[plant]);
        (0..channels).map(entry).collect::<Vec<_>>().join(", ")
    };
    let entry = |(position, plant): (usize, &Plant)| {
        Entry::new(plant, &identifiers[position], &controllers[position], &served[position], period)
    };
    let header = Header {
        period,
        channels,
        slot_time: proved.problem.slot_time().map(double),
        slots: proved.slots().iter().map(row).collect(),
        plants: plants.iter().enumerate().map(entry).collect(),
    };
    Ok(render(include_str!("templates/schedule.h.jinja"), &header))
}

#[derive(Serialize)]
struct Header<'a> {
    period: usize,
    channels: usize,
    slot_time: Option<String>,
    slots: Vec<String>,
    plants: Vec<Entry<'a>>,
}

/// One plant, with its matrices as rows of C literals.
#[derive(Serialize)]
struct Entry<'a> {
    identifier: &'a str,
    name: String,
    states: usize,
    inputs: usize,
    delay: usize,
    on_loss: &'static str,
    memory: usize,
    rate: String,
    served: &'a [usize],
    periodic: bool,
    gain_columns: usize,
    gain: Vec<String>,
    a: Vec<String>,
    b: Vec<String>,
}

impl<'a> Entry<'a> {
    fn new(
        plant: &Plant,
        identifier: &'a str,
        controller: &Controller,
        served: &'a [usize],
        period: usize,
    ) -> Self {
        let (states, inputs, delay) = (plant.states(), plant.inputs(), plant.delay());
        let gain_columns = gain_columns(&controller.gain, period, states);
        let stored = inputs * delay.max(usize::from(plant.on_loss() == OnLoss::Hold));
        Self {
            identifier,
            name: string(plant.name()),
            states,
            inputs,
            delay,
            on_loss: plant.on_loss().as_str(),
            memory: stored + if plant.on_loss() == OnLoss::Predict { states } else { 0 },
            rate: double(controller.rate),
            served,
            periodic: matches!(controller.gain, Gain::Periodic(_)),
            gain_columns,
            gain: matrices(&controller.gain, period)
                .iter()
                .flat_map(|gain| rows(gain, gain_columns))
                .collect(),
            a: rows(plant.a(), states),
            b: rows(plant.b(), inputs),
        }
    }
}

fn rows(matrix: &Matrix, columns: usize) -> Vec<String> {
    let row = |row| (0..columns).map(|col| double(padded(matrix, row, col))).collect::<Vec<_>>().join(", ");
    (0..matrix.rows()).map(row).collect()
}
