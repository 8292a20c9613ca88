//! From tries to arrivals: which tries count (`timing`), the joint link states, and each outcome's chance T.
//!
//! Nothing else in the engine reads a link's chain. Links are independent of one another, so T is the
//! Kronecker product of their own chances, the first link most significant. Over hops, `holders` gives T.

mod holders;
mod memory;
mod timing;

pub use timing::Sample;
pub(crate) use timing::{LinkSet, Timing, Tries};

use super::chance::{Chance, power};
use crate::linalg::Dense;
use crate::{Connection, Loss, Matrix, Plant, Role};

/// Each set of links that can deliver in a sample with these tries, and its chance.
pub(super) fn outcomes(plant: &Plant, tries: &Tries) -> Vec<(LinkSet, Chance)> {
    if let Some(routes) = plant.routes() {
        return routes.outcomes(&tries.sent, plant.sample_slots());
    }
    let mut outcomes = Vec::with_capacity(1 << plant.links().len());
    outcomes.push((LinkSet::NONE, Chance::Plain(1.0)));
    for (index, connection) in plant.links().iter().enumerate() {
        let [missed, arrived] = of_link(connection.loss(), tries.offsets(index), plant.sample_slots());
        for at in 0..outcomes.len() {
            let (links, chance) = &mut outcomes[at];
            let with_arrival = (links.with(index), chance.beside(&arrived));
            *chance = chance.beside(&missed);
            outcomes.push(with_arrival);
        }
        outcomes.retain(|(_, chance)| chance.is_possible());
    }
    outcomes
}

/// The chances that every try fails, and that one arrives. Neither is found as a difference, which
/// would lose a small one.
fn of_link(chain: &Loss, offsets: impl Iterator<Item = usize>, slots: usize) -> [Chance; 2] {
    if let Some(loss) = chain.independent_loss() {
        let after_try = |[missed, arrived]: [f64; 2], _| [missed * loss, arrived + missed * (1.0 - loss)];
        return offsets.fold([1.0, 0.0], after_try).map(Chance::Plain);
    }
    let states = chain.states();
    let moved = |chances: [Matrix; 2], slots: usize| {
        let moves = (slots > 0).then(|| power(chain.transition(), slots));
        chances.map(|chance| moves.as_ref().map(|moves| chance.times(moves)).unwrap_or(chance))
    };
    let (mut chances, mut time) = ([Matrix::identity(states), Matrix::zeros(states, states)], 0);
    for offset in offsets {
        let [missed, arrived] = moved(chances, offset - time);
        let drop = chain.drop();
        chances = [
            Matrix::from_fn(states, states, |i, j| missed[(i, j)] * drop[j]),
            Matrix::from_fn(states, states, |i, j| arrived[(i, j)] + missed[(i, j)] * (1.0 - drop[j])),
        ];
        time = offset;
    }
    moved(chances, slots - time).map(Chance::Chain)
}

fn chains(plant: &Plant) -> impl Iterator<Item = &Loss> {
    let own = plant.links().iter().map(Connection::loss).filter(|_| plant.routes().is_none());
    own.chain(plant.routes().into_iter().flat_map(|routes| routes.hops.iter().map(|(_, chain)| chain)))
}

/// The long-run share of time in each joint link state.
pub(super) fn stationary(plant: &Plant) -> Vec<f64> {
    chains(plant).filter(|chain| chain.states() > 1).fold(vec![1.0], |shares, chain| {
        let own = chain.stationary();
        shares.iter().flat_map(|share| own.iter().map(move |own| share * own)).collect()
    })
}

/// Whether every try always goes the same way.
pub(super) fn is_certain(plant: &Plant) -> bool {
    chains(plant).all(|chain| [0.0, 1.0].iter().any(|sure| chain.drop().iter().all(|loss| loss == sure)))
}

/// The same for all tries with the same chances: without memory, only a link's number of tries matters.
pub(super) fn up_to_chance(plant: &Plant, mut tries: Tries) -> Tries {
    if plant.routes().is_some() {
        return tries;
    }
    let mut counts = [0; u16::BITS as usize];
    for (offset, link) in tries.timed.iter_mut().filter(|(_, link)| plant.links()[*link].loss().states() == 1)
    {
        *offset = counts[*link];
        counts[*link] += 1;
    }
    tries.timed.sort_unstable();
    tries
}

/// A sensor's link as an actuator's, with time running backward.
pub(super) fn reversed(sensor: &Connection) -> Connection {
    Connection::actuator(sensor.label(), sensor.signals(), sensor.loss().reversed())
}

/// Whether that is exact for a plant's sensors. It is not for a chain of several states that leaves one for good.
pub(super) fn can_reverse(plant: &Plant) -> bool {
    let is_exact = |chain: &Loss| chain.states() <= 2 || chain.stationary().iter().all(|&share| share > 0.0);
    match plant.routes() {
        Some(_) => chains(plant).all(is_exact),
        None => plant.links_for(Role::Sensor).map(Connection::loss).all(is_exact),
    }
}

/// The way in which every link of these plants loses packets, if it is the same.
pub(crate) fn common_loss(plants: &[Plant]) -> Option<&Loss> {
    let mut all = plants.iter().flat_map(chains);
    all.next().filter(|&first| all.all(|other| other == first))
}

impl Plant {
    /// The number of joint states of its links.
    pub(crate) fn link_states(&self) -> usize {
        chains(self).map(Loss::states).product()
    }

    /// Whether a sample's chances depend only on how many tries count on each link.
    pub(crate) fn counts_tries_only(&self) -> bool {
        self.link_states() == 1 && self.routes().is_none()
    }

    /// The long-run share of its tries that the worst link to its inputs loses.
    pub(crate) fn worst_input_loss(&self) -> f64 {
        self.links_for(Role::Actuator).map(|link| link.loss().mean_loss()).fold(0.0, f64::max)
    }

    /// The plant whose links lose their mean shares independently.
    pub(crate) fn without_bursts(&self) -> Self {
        self.with_losses(|_, own| Loss::independent(own.mean_loss()).unwrap_or_else(|_| Loss::perfect()))
    }

    /// The plant with every drop probability multiplied by a factor of at most 1.
    pub(crate) fn with_less_loss(&self, factor: f64) -> Self {
        self.with_losses(|_, own| {
            let fewer = own.drop().iter().map(|loss| loss * factor).collect();
            let chain = Loss::markov(own.transition().clone(), fewer);
            chain.ok().filter(|_| factor > 0.0).unwrap_or_else(Loss::perfect)
        })
    }
}
