//! The chance T of each outcome of a sample. Links are independent of one another, so T is the
//! Kronecker product of their own chances, the first link most significant.

use super::timing::{LinkSet, Tries};
use crate::linalg::{Dense, Scaled};
use crate::{Link, Matrix, Plant};

/// The chance of an outcome, by the joint link states before and after it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Chance {
    /// No link has memory, so there is one state.
    Plain(f64),
    Chain(Matrix),
}

impl Chance {
    pub fn at(&self, from: usize, to: usize) -> f64 {
        match self {
            Self::Plain(chance) => *chance,
            Self::Chain(chances) => chances[(from, to)],
        }
    }

    /// The chance from this state, wherever the links end.
    pub fn starting_in(&self, state: usize) -> f64 {
        match self {
            Self::Plain(chance) => *chance,
            Self::Chain(chances) => chances.row(state).iter().sum(),
        }
    }

    /// The chance with the links in these proportions.
    pub fn overall(&self, shares: &[f64]) -> f64 {
        shares.iter().enumerate().map(|(state, share)| share * self.starting_in(state)).sum()
    }

    /// This outcome and then another.
    pub fn then(&self, later: &Self) -> Self {
        match (self, later) {
            (Self::Chain(first), Self::Chain(second)) => Self::Chain(first.times(second)),
            (Self::Plain(_), _) | (_, Self::Plain(_)) => self.beside(later),
        }
    }

    /// This outcome so many times in a row, at least once.
    pub fn repeated(&self, times: usize) -> Self {
        match self {
            Self::Plain(chance) => Self::Plain(chance.powi(times as i32)),
            Self::Chain(chances) => Self::Chain(power(chances, times)),
        }
    }

    /// This outcome on some links, and another on later ones.
    fn beside(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Plain(first), Self::Plain(second)) => Self::Plain(first * second),
            (Self::Plain(factor), Self::Chain(chances)) | (Self::Chain(chances), Self::Plain(factor)) => {
                Self::Chain(chances.scaled(*factor))
            }
            (Self::Chain(outer), Self::Chain(inner)) => {
                let mut joint = Matrix::zeros(outer.rows() * inner.rows(), outer.rows() * inner.rows());
                joint.add_kronecker(outer, inner);
                Self::Chain(joint)
            }
        }
    }

    fn is_possible(&self) -> bool {
        match self {
            Self::Plain(chance) => *chance > 0.0,
            Self::Chain(chances) => chances.max_abs() > 0.0,
        }
    }
}

fn power(matrix: &Matrix, times: usize) -> Matrix {
    Scaled::new(matrix.clone(), 0).power(times).over_power_of_two(0)
}

/// Each set of links that can deliver in a sample with these tries, and its chance.
pub(super) fn outcomes(plant: &Plant, tries: &Tries) -> Vec<(LinkSet, Chance)> {
    let mut outcomes = vec![(LinkSet::NONE, Chance::Plain(1.0))];
    for (index, connection) in plant.links().iter().enumerate() {
        let [missed, arrived] = of_link(connection.link(), tries.offsets(index), plant.sample_slots());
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
fn of_link(link: &Link, offsets: impl Iterator<Item = usize>, slots: usize) -> [Chance; 2] {
    if let Some(loss) = link.independent_loss() {
        let after_try = |[missed, arrived]: [f64; 2], _| [missed * loss, arrived + missed * (1.0 - loss)];
        return offsets.fold([1.0, 0.0], after_try).map(Chance::Plain);
    }
    let states = link.states();
    let moved = |chances: [Matrix; 2], slots: usize| {
        let moves = (slots > 0).then(|| power(link.transition(), slots));
        chances.map(|chance| moves.as_ref().map(|moves| chance.times(moves)).unwrap_or(chance))
    };
    let (mut chances, mut time) = ([Matrix::identity(states), Matrix::zeros(states, states)], 0);
    for offset in offsets {
        let [missed, arrived] = moved(chances, offset - time);
        let drop = link.drop();
        chances = [
            Matrix::from_fn(states, states, |i, j| missed[(i, j)] * drop[j]),
            Matrix::from_fn(states, states, |i, j| arrived[(i, j)] + missed[(i, j)] * (1.0 - drop[j])),
        ];
        time = offset;
    }
    moved(chances, slots - time).map(Chance::Chain)
}

/// The long-run share of time in each joint link state.
pub(super) fn stationary(plant: &Plant) -> Vec<f64> {
    let with_memory =
        plant.links().iter().map(|connection| connection.link()).filter(|link| link.states() > 1);
    with_memory.fold(vec![1.0], |shares, link| {
        let own = link.stationary();
        shares.iter().flat_map(|share| own.iter().map(move |own| share * own)).collect()
    })
}
