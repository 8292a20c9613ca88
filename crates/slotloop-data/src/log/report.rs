//! A fitted link, for a person and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use slotloop_core::Loss;
use slotloop_core::fit::{LossFit, fit_counts, fit_loss};

use super::fault::LogFault;
use super::packet_log::PacketLog;
use super::reading::{Fates, Reading};
use crate::DataError;

/// With fewer bursts than this, neither the intervals nor the test can be relied on.
const TELLING_BURSTS: usize = 10;

/// What `slotloop fit-loss` prints: it displays as the summary, and serialises as the JSON document.
#[derive(Clone, Debug, Serialize)]
pub struct LossReport {
    #[serde(flatten)]
    figures: Figures,
    /// The value of `loss` for a problem file.
    loss: LossValue,
    #[serde(flatten)]
    reading: Reading,
    /// The line that says how the log was read.
    read: String,
    warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Figures {
    OfFates(LossFit),
    #[serde(serialize_with = "without_bursts")]
    OfCounts(LossFit),
}

/// The same keys, with `null` for all that counts cannot tell.
fn without_bursts<S: Serializer>(fit: &LossFit, serializer: S) -> Result<S::Ok, S::Error> {
    const UNKNOWN: [&str; 7] = [
        "burst",
        "burst_interval",
        "independent",
        "p_value",
        "bursts",
        "longest_burst",
        "longest_burst_fits",
    ];
    let mut keys = serde_json::to_value(fit).map_err(serde::ser::Error::custom)?;
    for key in UNKNOWN {
        keys[key] = serde_json::Value::Null;
    }
    keys.serialize(serializer)
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum LossValue {
    Independent(f64),
    Bursty { rate: f64, burst: f64 },
}

impl LossReport {
    /// Fits a link to `log`. The times are in seconds; without them, the log has one packet per slot.
    pub fn new(
        log: &PacketLog,
        packet_interval: Option<f64>,
        slot_time: Option<f64>,
    ) -> Result<Self, DataError> {
        Self::fitted(log, packet_interval, slot_time).map_err(DataError::new)
    }

    fn fitted(
        log: &PacketLog,
        packet_interval: Option<f64>,
        slot_time: Option<f64>,
    ) -> Result<Self, LogFault> {
        let seconds = |what, found: f64| {
            if found > 0.0 && found.is_finite() { Ok(found) } else { Err(LogFault::Timing { what, found }) }
        };
        let slots_per_packet = match (packet_interval, slot_time) {
            (Some(interval), Some(slot)) => {
                seconds("packet interval", interval)? / seconds("slot time", slot)?
            }
            (None, None) => 1.0,
            _ => return Err(LogFault::HalfTiming),
        };
        let (packets, lost) = log.counts();
        if log.reading.flags.is_some() && lost == packets {
            return Err(LogFault::AllLost(log.to_string()));
        }
        let mut all_warnings = log.reading.warnings.clone();
        let (figures, loss) = match &log.fates {
            Fates::Each(lost) => {
                let fit = fit_loss(lost, slots_per_packet).map_err(LogFault::Fit)?;
                let LossFit { rate, burst, .. } = fit;
                let loss = if fit.is_bursty() {
                    LossValue::Bursty { rate, burst }
                } else {
                    LossValue::Independent(rate)
                };
                all_warnings.extend(warnings(&fit));
                (Figures::OfFates(fit), loss)
            }
            Fates::Counts { .. } => {
                let fit = fit_counts(packets, lost).map_err(LogFault::Fit)?;
                let loss = LossValue::Independent(fit.rate);
                all_warnings.push(
                    "the log has only counts, so its bursts are unknown; the interval and the model assume \
                     independent loss, and a link with bursts is worse"
                        .to_owned(),
                );
                (Figures::OfCounts(fit), loss)
            }
        };
        Ok(Self {
            figures,
            loss,
            reading: log.reading.clone(),
            read: log.to_string(),
            warnings: all_warnings,
        })
    }

    /// The estimates. For a log with only counts, they are those of [`fit_counts`].
    pub fn fit(&self) -> &LossFit {
        let (Figures::OfFates(fit) | Figures::OfCounts(fit)) = &self.figures;
        fit
    }

    /// Reasons to doubt them. These are not part of the summary.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn warnings(fit: &LossFit) -> Vec<String> {
    let LossFit { bursts, longest_burst, slots_per_packet, rate_interval: [_, highest], .. } = *fit;
    let mut warnings = Vec::new();
    if bursts == 0 {
        warnings.push(format!(
            "no packet was lost, but a log this short allows a rate of up to {}",
            figure(highest)
        ));
    } else if bursts < TELLING_BURSTS {
        warnings.push(format!("the log has fewer than {TELLING_BURSTS} bursts, so the estimates are rough"));
    }
    if !fit.longest_burst_fits {
        warnings.push(format!(
            "a burst of {longest_burst} packets is too long for this model, so the link is worse than the model says"
        ));
    }
    if slots_per_packet > 1.0 && bursts > 0 {
        warnings.push(format!(
            "the log has one packet every {} slots, so the burst is extrapolated and shorter fades go unseen",
            figure(slots_per_packet)
        ));
    }
    warnings
}

/// Four significant digits.
pub(super) fn figure(number: f64) -> f64 {
    format!("{number:.3e}").parse().unwrap_or(number)
}

impl fmt::Display for LossValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Independent(rate) => write!(f, "{}", figure(rate)),
            // Near the shortest burst that a rate allows, rounding can leave a pair that no chain has.
            Self::Bursty { rate, burst } if Loss::bursty(figure(rate), figure(burst)).is_err() => {
                write!(f, "{{ rate = {rate}, burst = {burst} }}")
            }
            Self::Bursty { rate, burst } => {
                write!(f, "{{ rate = {}, burst = {} }}", figure(rate), figure(burst))
            }
        }
    }
}

impl fmt::Display for LossReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fit = self.fit();
        let LossFit { rate, burst, packets, lost, bursts, longest_burst, p_value, .. } = *fit;
        let interval = |[low, high]: [f64; 2]| format!("(95% interval {} to {})", figure(low), figure(high));
        writeln!(f, "Read         {}", self.read)?;
        let (columns, lines): (Vec<_>, Vec<_>) =
            self.reading.ignored.iter().map(String::as_str).partition(|part| part.starts_with("column "));
        let columns = (!columns.is_empty()).then(|| columns.join(", "));
        for (at, part) in columns.as_deref().into_iter().chain(lines).enumerate() {
            writeln!(f, "{:13}{part}", if at == 0 { "Ignored" } else { "" })?;
        }
        writeln!(f, "Packets      {packets}, of which {lost} lost")?;
        writeln!(f, "Loss rate    {} {}", figure(rate), interval(fit.rate_interval))?;
        if let Figures::OfCounts(_) = self.figures {
            writeln!(f, "Bursts       unknown: the log has only counts\n")?;
            return writeln!(f, "For the problem file, if losses are independent:\n\nloss = {}", self.loss);
        }
        if let Some(burst_interval) = fit.burst_interval {
            let unit = if fit.slots_per_packet == 1.0 { "packet" } else { "slot" };
            let plural = if figure(burst) == 1.0 { "" } else { "s" };
            writeln!(f, "Mean burst   {} {unit}{plural} {}", figure(burst), interval(burst_interval))?;
            writeln!(f, "Bursts       {bursts}; the longest lost {longest_burst} in a row")?;
            let verdict = if fit.independent {
                "fits"
            } else if lost as f64 * (1.0 - rate) > bursts as f64 {
                "does not fit: losses come in bursts"
            } else {
                "does not fit: losses are more evenly spread than chance"
            };
            let chance = if p_value < 0.001 { "< 0.001".to_owned() } else { format!("= {p_value:.3}") };
            writeln!(f, "\nIndependent loss {verdict} (runs test, p {chance}).")?;
        } else {
            writeln!(f)?;
        }
        let timing = if fit.slots_per_packet == 1.0 { ", if the log has one packet per slot" } else { "" };
        writeln!(f, "For the problem file{timing}:\n\nloss = {}", self.loss)
    }
}
