//! Groups of identical plants, which share all their work.

use std::collections::HashMap;

use crate::{Connection, Plant};

#[derive(Clone, Debug)]
pub(crate) struct Classes {
    of_plant: Vec<usize>,
    leaders: Vec<usize>,
}

impl Classes {
    pub fn of(plants: &[Plant]) -> Self {
        let mut by_digest: HashMap<u64, usize> = HashMap::with_capacity(plants.len());
        let mut leaders: Vec<usize> = Vec::new();
        let mut of_plant = Vec::with_capacity(plants.len());
        for (index, plant) in plants.iter().enumerate() {
            // Classes that share a digest take the numbers after it.
            let mut key = digest(plant);
            of_plant.push(loop {
                let class = *by_digest.entry(key).or_insert_with(|| {
                    leaders.push(index);
                    leaders.len() - 1
                });
                if plants[leaders[class]].is_twin_of(plant) {
                    break class;
                }
                key = key.wrapping_add(1);
            });
        }
        Self { of_plant, leaders }
    }

    /// Each plant's class.
    pub fn of_plant(&self) -> &[usize] {
        &self.of_plant
    }

    /// The first plant of each class.
    pub fn leaders(&self) -> &[usize] {
        &self.leaders
    }
}

fn digest(plant: &Plant) -> u64 {
    let optional =
        [plant.gain(), plant.observer_gain(), plant.c(), plant.q(), plant.r(), plant.w(), plant.v()];
    let controller = plant.compensator().into_iter().flat_map(|system| [&system.c, &system.d]);
    let matrices = [plant.a(), plant.b()].into_iter().chain(optional.into_iter().flatten()).chain(controller);
    let chains = plant.links().iter().map(Connection::loss);
    let losses = chains.flat_map(|chain| chain.transition().as_slice().iter().chain(chain.drop()));
    let counts = [plant.max_gap(), plant.phase(), Some(plant.delay())];
    let settings = counts.map(|count| count.unwrap_or(0) as f64 + plant.max_rate());
    let numbers =
        matrices.chain(plant.modes()).flat_map(|matrix| matrix.as_slice()).chain(losses).chain(&settings);
    numbers.fold(0, |digest: u64, number| {
        (digest.rotate_left(23) ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}
