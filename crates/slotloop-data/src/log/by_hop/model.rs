//! One hop's loss, from tries that are not evenly spaced.
//!
//! In the two-state chain with rate p and memory λ per slot, a try g slots after a loss is lost with the chance
//! p + (1 − p) λᵍ, and one after an arrival with p (1 − λᵍ). The fit takes the likeliest λ.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::rows::Try;
use crate::log::report::{LossValue, figure};

/// A normal variable exceeds this 1% of the time. A network has many hops, so 5% would find bursts in some.
const SIGNIFICANT: f64 = 2.326;
/// The memories tried lie evenly on a scale of the logarithm of 1 − λ, down to this.
const LEAST_FORGETTING: f64 = 1e-5;
const MEMORIES: i32 = 1000;
/// The likeliest memory is sought over gaps up to this, after which any of those memories has faded.
const LONGEST_GAP: u64 = 1 << 20;

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum HopValue {
    Chain(LossValue),
    ByChannel { by_channel: Vec<f64> },
}

pub(super) struct Fitted {
    pub loss: HopValue,
    pub tries: usize,
    pub lost: usize,
    /// The tries behind the least known figure of `loss`, apart from untried channels.
    pub fewest_tries: usize,
    pub has_untried_channel: bool,
    /// Whether the log shows either, but `loss` does not.
    pub hides_channels: bool,
    pub hides_bursts: bool,
}

#[derive(Clone, Copy, Default)]
struct Count {
    tries: usize,
    lost: usize,
}

impl Count {
    fn add(&mut self, is_lost: bool) {
        self.tries += 1;
        self.lost += usize::from(is_lost);
    }

    fn rate(self) -> f64 {
        self.lost as f64 / self.tries as f64
    }

    fn log_likelihood(self, chance: f64) -> f64 {
        let term = |count: usize, chance: f64| if count == 0 { 0.0 } else { count as f64 * chance.ln() };
        term(self.lost, chance) + term(self.tries - self.lost, 1.0 - chance)
    }
}

impl Fitted {
    /// There is at least one try. Without `channels`, the loss is one chain.
    pub fn of(tries: &[Try], channels: &[usize]) -> Self {
        let (mut all, mut by_channel) = (Count::default(), BTreeMap::<usize, Count>::new());
        for it in tries {
            all.add(it.is_lost);
            by_channel.entry(it.channel).or_default().add(it.is_lost);
        }
        let (differ, has_untried_channel) =
            (channels_differ(all, &by_channel), by_channel.len() < channels.len());
        let is_by_channel = has_untried_channel || (differ && !channels.is_empty());
        let is_bursty = has_bursts(tries, &by_channel);
        let loss = if is_by_channel {
            let rate = |channel| by_channel.get(channel).map_or(1.0, |count| count.rate());
            HopValue::ByChannel { by_channel: channels.iter().map(rate).collect() }
        } else if is_bursty {
            let rate = all.rate();
            HopValue::Chain(LossValue::Bursty {
                rate,
                burst: 1.0 / ((1.0 - rate) * (1.0 - memory(tries, rate))),
            })
        } else {
            HopValue::Chain(LossValue::Independent(all.rate()))
        };
        let per_figure = by_channel.values().filter(|_| is_by_channel).map(|count| count.tries);
        Self {
            loss,
            tries: all.tries,
            lost: all.lost,
            fewest_tries: per_figure.fold(all.tries, usize::min),
            has_untried_channel,
            hides_channels: differ && !is_by_channel,
            hides_bursts: is_bursty && is_by_channel,
        }
    }
}

/// The likelihood-ratio test, with Wilson and Hilferty's quantile of χ².
fn channels_differ(all: Count, by_channel: &BTreeMap<usize, Count>) -> bool {
    let freedom = by_channel.len() as f64 - 1.0;
    let apart: f64 = by_channel.values().map(|count| count.log_likelihood(count.rate())).sum();
    let spread = 2.0 / (9.0 * freedom);
    let quantile = freedom * (1.0 - spread + SIGNIFICANT * spread.sqrt()).powi(3);
    freedom > 0.0 && 2.0 * (apart - all.log_likelihood(all.rate())) > quantile
}

/// Each try with the next of its run, and the slots between them.
fn pairs(tries: &[Try]) -> impl Iterator<Item = (u64, Try, Try)> {
    let later = tries.windows(2).filter(|pair| pair[1].slot > pair[0].slot);
    later.map(|pair| ((pair[1].slot - pair[0].slot).min(LONGEST_GAP), pair[0], pair[1]))
}

/// Whether the fates of neighbouring tries go together, beyond what their channels explain. Close pairs show most.
fn has_bursts(tries: &[Try], by_channel: &BTreeMap<usize, Count>) -> bool {
    let (mut sum, mut variance) = (0.0, 0.0);
    for (gap, first, second) in pairs(tries) {
        let [(one, its_variance), (other, others_variance)] = [first, second].map(|it| {
            let rate = by_channel[&it.channel].rate();
            (f64::from(it.is_lost) - rate, rate * (1.0 - rate))
        });
        sum += one * other / gap as f64;
        variance += its_variance * others_variance / (gap as f64).powi(2);
    }
    sum > SIGNIFICANT * f64::sqrt(variance)
}

fn memory(tries: &[Try], rate: f64) -> f64 {
    let mut after = BTreeMap::<(u64, bool), Count>::new();
    pairs(tries)
        .for_each(|(gap, first, second)| after.entry((gap, first.is_lost)).or_default().add(second.is_lost));
    let log_likelihood = |memory: f64| -> f64 {
        let chance = |gap: u64, was_lost: bool| rate + (f64::from(was_lost) - rate) * memory.powi(gap as i32);
        after.iter().map(|(&(gap, was_lost), count)| count.log_likelihood(chance(gap, was_lost))).sum()
    };
    let memories =
        (0..=MEMORIES).map(|step| 1.0 - LEAST_FORGETTING.powf(f64::from(step) / f64::from(MEMORIES)));
    let rated = memories.map(|memory| (log_likelihood(memory), memory));
    rated.max_by(|one, other| one.0.total_cmp(&other.0)).map_or(0.0, |(_, memory)| memory)
}

impl fmt::Display for HopValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Chain(chain) => chain.fmt(f),
            Self::ByChannel { by_channel } => {
                write!(f, "{{ by_channel = {:?} }}", Vec::from_iter(by_channel.iter().copied().map(figure)))
            }
        }
    }
}
