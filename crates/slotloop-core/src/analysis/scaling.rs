//! What "the same link with more loss" means. Each link lies on a path of links whose mean loss
//! runs from 0 to 1, and along which every probability moves in one direction only.

use crate::{Loss, Matrix};

/// How a link is changed to reach another mean loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Independent loss: the probability itself changes.
    Independent,
    /// A good state and a bad one: bursts keep their mean length, and come more or less often. Once
    /// a single good slot separates them, they grow longer instead.
    BurstFrequency,
    /// Any other chain: the transitions stay. For less loss every state's drop probability shrinks
    /// by one factor, and for more loss every state's delivery probability does.
    DropProbability,
    /// Several links that change together, each in its own one of these ways.
    Mixed,
}

impl Scaling {
    /// The scaling that applies to this link.
    pub fn of(chain: &Loss) -> Self {
        match bad_state(chain) {
            _ if chain.states() == 1 => Self::Independent,
            Some(_) => Self::BurstFrequency,
            None => Self::DropProbability,
        }
    }

    /// The word that JSON documents use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Independent => "independent",
            Self::BurstFrequency => "burst_frequency",
            Self::DropProbability => "drop_probability",
            Self::Mixed => "mixed",
        }
    }
}

/// The state that loses everything, if the only other one loses nothing and bursts end.
fn bad_state(chain: &Loss) -> Option<usize> {
    let bad = match chain.drop() {
        [0.0, 1.0] => 1,
        [1.0, 0.0] => 0,
        _ => return None,
    };
    (chain.transition()[(bad, 1 - bad)] > 0.0).then_some(bad)
}

/// The path of links through a stated one.
pub(super) struct LossPath<'a> {
    stated: &'a Loss,
    mean_loss: f64,
}

impl<'a> LossPath<'a> {
    pub fn through(stated: &'a Loss) -> Self {
        Self { stated, mean_loss: stated.mean_loss() }
    }

    pub fn stated_loss(&self) -> f64 {
        self.mean_loss
    }

    pub fn scaling(&self) -> Scaling {
        Scaling::of(self.stated)
    }

    /// The link as one of several, whose mean loss moves from one value to another.
    pub fn with_mean(&self, from: f64, to: f64) -> Loss {
        self.at(moved_with_mean(self.mean_loss, from, to))
    }

    /// The link with this mean loss, which must lie from 0 to 1.
    pub fn at(&self, loss: f64) -> Loss {
        if loss == self.mean_loss {
            return self.stated.clone();
        }
        let (transition, drop) = match bad_state(self.stated) {
            Some(bad) => (self.burst_transition(bad, loss), self.stated.drop().to_vec()),
            None => (self.stated.transition().clone(), self.drop_probabilities(loss)),
        };
        Loss::markov(transition, drop).expect("every entry is a probability, and every row sums to 1")
    }

    fn burst_transition(&self, bad: usize, loss: f64) -> Matrix {
        let recover = self.stated.transition()[(bad, 1 - bad)].min((1.0 - loss) / loss);
        let fail = if loss < 1.0 { (recover * loss / (1.0 - loss)).min(1.0) } else { 1.0 };
        Matrix::from_fn(2, 2, |from, to| {
            let leave = if from == bad { recover } else { fail };
            if from == to { 1.0 - leave } else { leave }
        })
    }

    fn drop_probabilities(&self, loss: f64) -> Vec<f64> {
        self.stated.drop().iter().map(|&drop| moved_with_mean(drop, self.mean_loss, loss)).collect()
    }
}

/// One of several losses, when their mean moves from one value to another. For less loss they all
/// shrink by one factor, and for more loss their chances of delivery do.
pub(super) fn moved_with_mean(own: f64, from: f64, to: f64) -> f64 {
    if to == from {
        own
    } else if own == from {
        to
    } else if to < from {
        own * (to / from)
    } else {
        1.0 - (1.0 - own) * ((1.0 - to) / (1.0 - from))
    }
}

/// A factor by which a loop's rate over `to` can at most exceed its rate over `from`, when that
/// link has this many tries per slot.
///
/// The second moment is a sum over loss histories of positive terms, so it grows by no more than
/// the probability of any one history does. A history holds the fate of every try, so retries are covered.
pub(super) fn greatest_rise(from: &Loss, to: &Loss, share: f64) -> f64 {
    let rise = |(old, new): (&f64, &f64)| if new > old { new / old } else { 1.0 };
    let moves = from.transition().as_slice().iter().zip(to.transition().as_slice()).map(rise);
    let packets = (from.drop().iter().zip(to.drop()))
        .map(|(old, new)| rise((old, new)).max(rise((&(1.0 - old), &(1.0 - new)))));
    moves.fold(1.0, f64::max) * packets.fold(1.0, f64::max).powf(share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_reaches_the_mean_loss_asked_for() {
        let chain = Matrix::from([[0.8, 0.15, 0.05], [0.3, 0.6, 0.1], [0.2, 0.3, 0.5]]);
        for link in [
            Loss::perfect(),
            Loss::independent(1.0).unwrap(),
            Loss::bursty(0.2, 3.0).unwrap(),
            Loss::bursty(0.0, 2.0).unwrap(),
            Loss::markov([[0.3, 0.7], [0.1, 0.9]].into(), vec![1.0, 0.0]).unwrap(),
            Loss::markov([[0.5, 0.5], [0.0, 1.0]].into(), vec![0.0, 1.0]).unwrap(),
            Loss::markov(chain, vec![0.01, 0.3, 1.0]).unwrap(),
        ] {
            for loss in [0.0, 1e-9, 0.1, 0.5, 0.75, 0.99, 1.0] {
                let found = LossPath::through(&link).at(loss).mean_loss();
                assert!((found - loss).abs() < 1e-12, "{link:?} at {loss} loses {found}");
            }
        }
    }

    #[test]
    fn bursts_keep_their_length_for_as_long_as_a_chain_allows() {
        let link = Loss::bursty(0.2, 3.0).unwrap();
        let burst = |loss| 1.0 / LossPath::through(&link).at(loss).transition()[(1, 0)];
        assert!((burst(0.05) - 3.0).abs() < 1e-12 && (burst(0.75) - 3.0).abs() < 1e-12);
        assert!((burst(0.9) - 9.0).abs() < 1e-12);
    }
}
