//! The log of the Contiki-NG runtime on a network of nodes, as `hops` for a problem file.
//!
//! `rows` finds each hop's tries, `model` fits one hop, and this module words the whole.

mod model;
mod rows;

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use serde::Serialize;

use self::model::{Fitted, HopValue};
use self::rows::{HopLogFault, Tries};
use crate::DataError;
use crate::error::excerpt;

/// With fewer tries than this, a loss of a tenth is known only to within a factor of two.
const TELLING_TRIES: usize = 100;

/// What `slotloop fit-loss --hops` prints: it displays as lines for a problem's `[network]`, and serialises as the
/// JSON document.
#[derive(Clone, Debug, Serialize)]
pub struct HopReport {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    channels: Vec<usize>,
    hops: Vec<MeasuredHop>,
    /// One for each hop, as is `lost`.
    tries: Vec<usize>,
    lost: Vec<usize>,
    warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct MeasuredHop {
    from: String,
    to: String,
    loss: HopValue,
}

impl HopReport {
    /// Fits each hop that these logs name. Given a hopping sequence, a hop whose channels differ gets a loss for
    /// each, and tries on other channels are left out.
    pub fn read(logs: &[impl AsRef<Path>], channels: &[usize]) -> Result<Self, DataError> {
        if BTreeSet::from_iter(channels).len() < channels.len() {
            return Err(DataError::new(HopLogFault::RepeatedChannel));
        }
        let mut log = Tries::default();
        for path in logs.iter().map(AsRef::as_ref) {
            log.add_file(path).map_err(|fault| DataError::in_file(path, fault))?;
        }
        if !channels.is_empty() {
            log.keep_channels(channels);
        }
        if log.by_hop.is_empty() {
            return Err(DataError::new(HopLogFault::OtherChannels));
        }
        let fits = Vec::from_iter(log.by_hop.values().map(|tries| Fitted::of(tries, channels)));
        let mut warnings = log.warnings;
        warnings.extend(doubts(&Vec::from_iter(log.by_hop.keys().zip(&fits))));
        let hop =
            |([from, to], fit): ([String; 2], &Fitted)| MeasuredHop { from, to, loss: fit.loss.clone() };
        Ok(Self {
            channels: channels.to_vec(),
            hops: log.by_hop.into_keys().zip(&fits).map(hop).collect(),
            tries: fits.iter().map(|fit| fit.tries).collect(),
            lost: fits.iter().map(|fit| fit.lost).collect(),
            warnings,
        })
    }

    /// Reasons to doubt the figures. These are not part of the summary.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn doubts(hops: &[(&[String; 2], &Fitted)]) -> Vec<String> {
    let on_hops = |applies: fn(&Fitted) -> bool, doubt: &str| {
        let mut found = hops.iter().filter(|(_, fit)| applies(fit));
        let ([from, to], _) = found.next()?;
        let more = Some(found.count()).filter(|&more| more > 0).map(|more| format!(" (and {more} more)"));
        Some(format!("hop `{}>{}`{}: {doubt}", excerpt(from), excerpt(to), more.unwrap_or_default()))
    };
    let rough = format!("a figure rests on fewer than {TELLING_TRIES} tries, so it is rough");
    let doubts = [
        on_hops(|fit| fit.fewest_tries < TELLING_TRIES, &rough),
        on_hops(
            |fit| fit.has_untried_channel,
            "a channel was never tried, and is written as dead; a period that shares no factor with the number of \
             channels tries them all",
        ),
        on_hops(
            |fit| fit.hides_channels,
            "its loss differs by channel, so this mean holds only for the schedule that ran; give the hopping \
             sequence with --channels",
        ),
        on_hops(
            |fit| fit.hides_bursts,
            "its losses also come in bursts, which by_channel cannot say, so the hop is worse than its model",
        ),
    ];
    doubts.into_iter().flatten().collect()
}

/// A JSON string is one of TOML too, which also wants DEL escaped.
fn quoted(name: &str) -> String {
    serde_json::Value::from(name).to_string().replace('\u{7f}', "\\u007f")
}

impl fmt::Display for HopReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# For [network] in the problem file. A hop that the schedule did not use is not here.")?;
        if !self.channels.is_empty() {
            writeln!(f, "channels = {:?}", self.channels)?;
        }
        writeln!(f, "hops = [")?;
        for ((MeasuredHop { from, to, loss }, tries), lost) in
            self.hops.iter().zip(&self.tries).zip(&self.lost)
        {
            let (from, to) = (quoted(from), quoted(to));
            writeln!(f, "  {{ from = {from}, to = {to}, loss = {loss} }},  # {lost} of {tries} lost")?;
        }
        writeln!(f, "]")
    }
}
