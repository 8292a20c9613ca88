//! A plant with its gain, queue and actuator, as two matrices: `z⁺ = S z` when the packet is
//! delivered and `z⁺ = U z` when it is not.
//!
//! The loop's state z is x, then the queue, oldest first (or the held input), then x̂ for `predict`.

use super::Pattern;
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Link, Matrix, OnLoss, Plant};

/// A feedback gain for `u = K x`. With a delay, further columns may act on the queue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// The same gain in every slot.
    Static(Matrix),
    /// One entry per slot of the period, `None` where the plant is not served.
    Periodic(Vec<Option<Matrix>>),
}

impl Gain {
    /// The gain at this time, which may lie in any period.
    pub fn at(&self, time: usize) -> Option<&Matrix> {
        match self {
            Self::Static(gain) => Some(gain),
            Self::Periodic(gains) => gains.get(time.checked_rem(gains.len())?)?.as_ref(),
        }
    }
}

/// What one slot does to the loop's state z.
#[derive(Clone, Debug)]
pub(crate) struct Mode {
    /// `z⁺ = next · z`.
    pub next: Matrix,
    /// The input that drives the plant in this slot is `applied · z`.
    pub applied: Matrix,
}

/// Where each part of the loop's state lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub states: usize,
    pub inputs: usize,
    pub delay: usize,
    pub on_loss: OnLoss,
}

impl Layout {
    /// A `hold` plant that is never served holds 0, so it is judged as `zero`.
    pub fn of(plant: &Plant, ever_served: bool) -> Self {
        let on_loss =
            if plant.on_loss() == OnLoss::Hold && !ever_served { OnLoss::Zero } else { plant.on_loss() };
        Self { states: plant.states(), inputs: plant.inputs(), delay: plant.delay(), on_loss }
    }

    /// Entries in the queue, or in the held input.
    pub fn stored(&self) -> usize {
        self.inputs * self.delay.max(usize::from(self.on_loss == OnLoss::Hold))
    }

    pub fn size(&self) -> usize {
        self.states + self.stored() + if self.on_loss == OnLoss::Predict { self.states } else { 0 }
    }

    /// The factors of a slot's mode. `gain` is unused if the packet is lost and the actuator does not predict.
    pub fn factors(&self, plant: &Plant, gain: &Matrix, delivered: bool) -> Factors {
        let Self { states, inputs, delay, on_loss } = *self;
        let (stored, size) = (self.stored(), self.size());
        if size == states {
            let sent =
                if delivered && gain.cols() == size { gain.clone() } else { Matrix::zeros(inputs, size) };
            return Factors { drift: plant.a().clone(), entry: plant.b().clone(), sent };
        }
        let predicts = on_loss == OnLoss::Predict;
        let seen = if predicts && !delivered { states + stored } else { 0 };
        let newest = (states + stored).saturating_sub(inputs);

        let mut sent = Matrix::zeros(inputs, size);
        if delivered || predicts {
            for (row, col) in (0..inputs).flat_map(|row| (0..gain.cols()).map(move |col| (row, col))) {
                sent[(row, if col < states { seen + col } else { col })] = gain[(row, col)];
            }
        } else if on_loss == OnLoss::Hold {
            (0..inputs).for_each(|row| sent[(row, newest + row)] = 1.0);
        }

        let (mut drift, mut entry) = (Matrix::zeros(size, size), Matrix::zeros(size, inputs));
        for (top, source) in std::iter::once((0, 0)).chain(predicts.then_some((states + stored, seen))) {
            drift.set_block(top, source, plant.a());
            if delay > 0 {
                drift.set_block(top, states, plant.b())
            } else {
                entry.set_block(top, 0, plant.b())
            }
        }
        if stored > 0 {
            (states..newest).for_each(|row| drift[(row, row + inputs)] = 1.0);
            (0..inputs).for_each(|input| entry[(newest + input, input)] = 1.0);
        }
        Factors { drift, entry, sent }
    }

    pub fn mode(&self, plant: &Plant, gain: &Matrix, delivered: bool) -> Mode {
        let Factors { drift: mut next, entry, sent } = self.factors(plant, gain, delivered);
        if delivered || self.on_loss != OnLoss::Zero {
            next.add_scaled(1.0, &entry.times(&sent));
        }
        let oldest = |row: usize, col: usize| f64::from(col == self.states + row);
        let applied = if self.delay > 0 { Matrix::from_fn(self.inputs, self.size(), oldest) } else { sent };
        Mode { next, applied }
    }
}

/// A mode as `drift + entry · sent`. The factors only copy entries of A, B and K, so they hold no rounding.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    pub drift: Matrix,
    /// How the value v that enters the queue moves z.
    pub entry: Matrix,
    /// `v = sent · z`.
    pub sent: Matrix,
}

/// One plant's loop under a pattern.
#[derive(Clone, Debug)]
pub(crate) struct ClosedLoop {
    pub plant: Plant,
    pub gain: Gain,
    pub pattern: Pattern,
    pub lost: Mode,
    /// One mode for a static gain, else one per served slot.
    pub delivered: Vec<Mode>,
}

impl ClosedLoop {
    /// The gain must fit the plant and the pattern.
    pub fn new(plant: &Plant, gain: &Gain, pattern: Pattern) -> Self {
        let layout = Layout::of(plant, pattern.count() > 0);
        let (lost, delivered) = match gain {
            Gain::Static(gain) => (layout.mode(plant, gain, false), vec![layout.mode(plant, gain, true)]),
            Gain::Periodic(gains) => (
                layout.mode(plant, &Matrix::zeros(0, 0), false),
                gains.iter().flatten().map(|gain| layout.mode(plant, gain, true)).collect(),
            ),
        };
        Self { plant: plant.clone(), gain: gain.clone(), pattern, lost, delivered }
    }

    /// As [`new`](Self::new), for a gain from outside.
    pub fn checked(plant: &Plant, gain: &Gain, pattern: Pattern) -> Result<Self, Error> {
        if plant.is_unsampled() {
            return Err(Error::new("A", ErrorKind::Unsampled));
        }
        match gain {
            Gain::Static(gain) => plant.check_gain(gain)?,
            Gain::Periodic(_) if plant.on_loss() == OnLoss::Predict => {
                return Err(Error::new("K_by_slot", ErrorKind::GainNotStatic));
            }
            Gain::Periodic(gains) => {
                let placed =
                    gains.iter().enumerate().all(|(slot, gain)| gain.is_some() == pattern.serves(slot));
                if gains.len() != pattern.period() || !placed {
                    return Err(Error::new("K_by_slot", ErrorKind::GainSlots));
                }
                gains.iter().flatten().try_for_each(|gain| plant.check_gain(gain))?;
            }
        }
        Ok(Self::new(plant, gain, pattern))
    }

    /// The same loop over another link.
    pub fn with_link(&self, link: Link) -> Self {
        Self { plant: self.plant.with_link(link), ..self.clone() }
    }

    pub fn link(&self) -> &Link {
        self.plant.link()
    }

    pub fn layout(&self) -> Layout {
        Layout::of(&self.plant, self.pattern.count() > 0)
    }

    /// The number of states in z.
    pub fn size(&self) -> usize {
        self.lost.next.rows()
    }

    /// The mode of a delivery at this time, which may lie in any period; `None` if the plant is not served.
    pub fn delivered_at(&self, time: usize) -> Option<&Mode> {
        let service = self.pattern.slots().binary_search(&(time % self.pattern.period())).ok()?;
        Some(&self.delivered[service % self.delivered.len()])
    }
}
