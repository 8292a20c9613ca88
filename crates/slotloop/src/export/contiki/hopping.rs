//! The hopping sequence, and the channel offsets that put each cell on its proved channel.

use std::collections::HashSet;

use crate::Problem;
use crate::export::{ExportError, Nodes};

/// Contiki-NG's hopping sequences of 4 and of 16 channels.
const SHORT_HOPPING: usize = 4;
const LONG_HOPPING: usize = 16;
/// Contiki-NG keeps a cell's channel offset in a byte.
const MOST_ENTRIES: usize = 256;

pub(super) struct Hopping {
    /// `None` for Contiki-NG's own sequence of that many channels.
    pub channels: Option<Vec<u8>>,
    pub count: usize,
    /// How often TSCH's sequence has each channel in a row. TSCH hops with each timeslot, and the proof with each slot.
    pub repeats: usize,
}

impl Hopping {
    /// The `needed` channel offsets of one timeslot get different frequencies only if there are enough, all distinct.
    pub fn new(problem: &Problem, nodes: &Nodes, stride: usize, needed: usize) -> Result<Self, ExportError> {
        if !problem.channels().is_empty() {
            return Self::proved(problem.channels(), nodes, stride);
        }
        let count = match &nodes.hopping {
            Some(channels)
                if channels.is_empty() || HashSet::<&u8>::from_iter(channels).len() < channels.len() =>
            {
                return Err(ExportError::BadHopping);
            }
            Some(channels) => channels.len(),
            None if needed <= SHORT_HOPPING => SHORT_HOPPING,
            None => LONG_HOPPING,
        };
        if count < needed {
            return Err(ExportError::TooFewChannels { needed, found: count });
        }
        Ok(Self { channels: nodes.hopping.clone(), count, repeats: 1 })
    }

    fn proved(channels: &[usize], nodes: &Nodes, stride: usize) -> Result<Self, ExportError> {
        let count = channels.len();
        let cause = match Result::<Vec<_>, _>::from_iter(channels.iter().copied().map(u8::try_from)) {
            Err(_) => format!("channels is {channels:?}, but Contiki-NG numbers its channels up to 255"),
            Ok(bytes) if nodes.hopping.as_ref().is_some_and(|given| *given != bytes) => {
                format!(
                    "the proof hops over {channels:?}, but hopping differs: take it out of the nodes file"
                )
            }
            Ok(_) if count * stride > MOST_ENTRIES => format!(
                "{count} channels, each kept for a slot of {stride} timeslots, make a hopping sequence of over \
                 {MOST_ENTRIES} entries: design with a shorter slot_time and more sample_slots, or fewer channels"
            ),
            Ok(bytes) => return Ok(Self { channels: Some(bytes), count, repeats: stride }),
        };
        Err(ExportError::NotAsProved { cause })
    }

    /// The sequence as TSCH takes it.
    pub fn sequence(&self) -> Option<Vec<u8>> {
        let channels = self.channels.as_ref()?.iter();
        Some(channels.flat_map(|&channel| std::iter::repeat_n(channel, self.repeats)).collect())
    }
}
