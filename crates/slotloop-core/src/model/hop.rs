//! One hop of a network of nodes.

use super::loss::require_probability;
use crate::{Error, Loss};

/// How a hop loses packets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum HopLoss {
    /// In the same way on every channel.
    Chain(Loss),
    /// Independently, with one chance for each of the problem's [channels](crate::Problem::channels).
    ByChannel(Vec<f64>),
}

impl From<Loss> for HopLoss {
    fn from(loss: Loss) -> Self {
        Self::Chain(loss)
    }
}

impl HopLoss {
    /// The long-run share of packets lost, with every channel used alike.
    pub fn mean_loss(&self) -> f64 {
        match self {
            Self::Chain(chain) => chain.mean_loss(),
            Self::ByChannel(losses) => (losses.iter().sum::<f64>() / losses.len() as f64).min(1.0),
        }
    }

    /// Its chain, with the mean loss where the channels differ.
    pub(crate) fn chain(&self) -> Result<Loss, Error> {
        match self {
            Self::Chain(chain) => Ok(chain.clone()),
            Self::ByChannel(losses) => {
                losses.iter().try_for_each(|&loss| require_probability("by_channel", loss))?;
                Loss::independent(self.mean_loss())
            }
        }
    }
}

/// Two nodes of which one can hear the other. Every transmission on a hop sees the same chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Hop {
    nodes: [String; 2],
    is_both_ways: bool,
    loss: HopLoss,
}

impl Hop {
    /// A hop in one direction.
    pub fn one_way(from: impl Into<String>, to: impl Into<String>, loss: impl Into<HopLoss>) -> Self {
        Self { nodes: [from.into(), to.into()], is_both_ways: false, loss: loss.into() }
    }

    /// A hop in both directions, with one chain.
    pub fn between(one: impl Into<String>, other: impl Into<String>, loss: impl Into<HopLoss>) -> Self {
        Self { is_both_ways: true, ..Self::one_way(one, other, loss) }
    }

    /// The sender and the receiver, or the two nodes as they were given.
    pub fn nodes(&self) -> [&str; 2] {
        self.nodes.each_ref().map(String::as_str)
    }

    /// Whether each of its nodes can send to the other.
    pub fn is_both_ways(&self) -> bool {
        self.is_both_ways
    }

    /// How it loses packets.
    pub fn loss(&self) -> &HopLoss {
        &self.loss
    }

    /// Replaces how it loses packets.
    #[must_use]
    pub fn with_loss(self, loss: impl Into<HopLoss>) -> Self {
        Self { loss: loss.into(), ..self }
    }

    /// Its name in a message: `a>b`, or `a<>b` if it goes both ways.
    pub fn label(&self) -> String {
        self.nodes.join(if self.is_both_ways { "<>" } else { ">" })
    }
}
