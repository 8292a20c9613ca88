//! How a plant's packets are lost: a Markov chain with a loss probability per state.

use crate::linalg::Dense;
use crate::{Error, ErrorKind, Matrix, limits};

/// Rows written with nine digits, such as three times 0.333333333, still count as summing to 1.
const ROW_SUM_TOLERANCE: f64 = 2e-9;

/// How a link loses packets. Its chain steps once per slot, whether or not the link is served.
/// Independent loss is the chain with one state.
#[derive(Clone, Debug, PartialEq)]
pub struct Loss {
    transition: Matrix,
    drop: Vec<f64>,
}

impl Loss {
    /// Loses each packet with probability `loss`, independently of the others.
    pub fn independent(loss: f64) -> Result<Self, Error> {
        require_probability("loss", loss)?;
        Ok(Self { transition: Matrix::identity(1), drop: vec![loss] })
    }

    /// Loses nothing.
    pub fn perfect() -> Self {
        Self { transition: Matrix::identity(1), drop: vec![0.0] }
    }

    /// A good state that delivers and a bad one that loses. The mean loss is `rate`, and a stay in
    /// the bad state lasts `burst` slots on average.
    pub fn bursty(rate: f64, burst: f64) -> Result<Self, Error> {
        require_probability("rate", rate)?;
        if rate == 1.0 {
            return Err(Error::range("rate", rate, "below 1 for bursts to end"));
        }
        if !(burst >= 1.0 && burst.is_finite()) {
            return Err(Error::range("burst", burst, "a mean length of at least 1 slot"));
        }
        let recover = 1.0 / burst;
        let fail = recover * rate / (1.0 - rate);
        if fail > 1.0 + 1e-12 {
            return Err(Error::new(
                "burst",
                ErrorKind::NoSuchChain { rate, burst, least: rate / (1.0 - rate) },
            ));
        }
        let fail = fail.min(1.0);
        Ok(Self { transition: [[1.0 - fail, fail], [recover, 1.0 - recover]].into(), drop: vec![0.0, 1.0] })
    }

    /// Any chain: it moves from state j to state k with probability `transition[(j, k)]`, and loses
    /// a packet sent in state j with probability `drop[j]`.
    pub fn markov(mut transition: Matrix, drop: Vec<f64>) -> Result<Self, Error> {
        let (rows, cols) = transition.shape();
        if rows == 0 {
            return Err(Error::new("transition", ErrorKind::Empty { matrix: "transition" }));
        }
        if rows != cols {
            return Err(Error::new("transition", ErrorKind::NotSquare { matrix: "transition", rows, cols }));
        }
        Error::limit("transition", "the number of link states", rows, limits::LINK_STATES)?;
        if drop.len() != rows {
            return Err(Error::new("drop", ErrorKind::DropCount { found: drop.len(), states: rows }));
        }
        drop.iter().try_for_each(|&loss| require_probability("drop", loss))?;
        transition.require_finite("transition")?;
        if let Some(&entry) = transition.as_slice().iter().find(|&&entry| entry < 0.0) {
            return Err(Error::range("transition", entry, "made of probabilities from 0 to 1"));
        }
        for (row, entries) in transition.as_mut_slice().chunks_mut(cols).enumerate() {
            let sum: f64 = entries.iter().sum();
            if (sum - 1.0).abs() > ROW_SUM_TOLERANCE {
                return Err(Error::new("transition", ErrorKind::RowSum { row: row + 1, sum }));
            }
            // A short row would leak probability and flatter the rate. A mended row is left alone when read back.
            if (sum - 1.0).abs() > 1e-14 || rows == 1 {
                entries.iter_mut().for_each(|entry| *entry /= sum);
            }
        }
        Ok(Self { transition, drop })
    }

    /// The number of states in the chain.
    pub fn states(&self) -> usize {
        self.drop.len()
    }

    /// The chain's transition matrix; each row sums to 1.
    pub fn transition(&self) -> &Matrix {
        &self.transition
    }

    /// The loss probability in each state.
    pub fn drop(&self) -> &[f64] {
        &self.drop
    }

    /// The loss probability, if the chain has one state.
    pub fn independent_loss(&self) -> Option<f64> {
        (self.states() == 1).then(|| self.drop[0])
    }

    /// The long-run share of time in each state. A chain with several closed classes starts evenly spread.
    pub fn stationary(&self) -> Vec<f64> {
        let states = self.states();
        if states == 1 {
            return vec![1.0];
        }
        if let &[_, leave, enter, _] = self.transition.as_slice()
            && leave + enter > 0.0
        {
            return vec![enter / (leave + enter), leave / (leave + enter)];
        }
        // The lazy chain has the same limit and cannot cycle; squaring reaches it however slowly it mixes.
        let mut power = self.transition.plus(&Matrix::identity(states)).scaled(0.5);
        for _ in 0..80 {
            power = power.times(&power);
            for row in power.as_mut_slice().chunks_mut(states) {
                let sum: f64 = row.iter().sum();
                row.iter_mut().for_each(|entry| *entry /= sum);
            }
        }
        (0..states).map(|to| (0..states).map(|from| power[(from, to)]).sum::<f64>() / states as f64).collect()
    }

    /// The same chain with other valid loss probabilities.
    pub(super) fn with_drop(&self, drop: Vec<f64>) -> Self {
        Self { transition: self.transition.clone(), drop }
    }

    /// The same chain, with each packet also lost independently with this valid chance.
    pub(crate) fn with_extra_loss(&self, extra: f64) -> Self {
        self.with_drop(
            self.drop
                .iter()
                .map(|&drop| slotloop_check::impossible::traffic::with_extra_loss(drop, extra))
                .collect(),
        )
    }

    /// The same link with time running backward: `T'[j][k] = π[k] T[k][j] / π[j]`.
    pub(crate) fn reversed(&self) -> Self {
        // A chain of two states is its own reverse.
        if self.states() <= 2 {
            return self.clone();
        }
        let shares = self.stationary();
        // A state that the chain leaves for good has no past in the long run, and keeps its row.
        let entry = |from: usize, to: usize| match shares[from] {
            share if share > 0.0 => shares[to] * self.transition[(to, from)] / share,
            _ => self.transition[(from, to)],
        };
        Self { transition: Matrix::from_fn(self.states(), self.states(), entry), drop: self.drop.clone() }
    }

    /// The long-run share of packets lost.
    pub fn mean_loss(&self) -> f64 {
        self.stationary().iter().zip(&self.drop).map(|(share, loss)| share * loss).sum::<f64>().min(1.0)
    }
}

pub(super) fn require_probability(key: &'static str, found: f64) -> Result<(), Error> {
    if (0.0..=1.0).contains(&found) {
        Ok(())
    } else if found > 1.0 && found <= 100.0 {
        Err(Error::new(key, ErrorKind::Percentage { key, found }))
    } else {
        Err(Error::range(key, found, "a probability from 0 to 1"))
    }
}
