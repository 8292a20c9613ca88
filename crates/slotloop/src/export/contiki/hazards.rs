//! What a slotframe can hold, but a radio would not run as it was proved.
//!
//! The slotframe of a state-feedback loop is always written, for firmware of the user's own, so its
//! hazards are warnings, and it is the runtime that refuses to compile. Other loops are refused here.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::Serialize;

use super::beacons::SAFE_GAP_SECONDS;
use super::clocks::Clocks;
use super::runtime::{PAYLOAD_BYTES, STAMP_BYTES};
use super::slotframe::Slotframe;
use crate::Role;
use crate::export::c_syntax::Dialect;
use crate::export::law::Law;
use crate::export::proved::Proved;
use crate::export::warnings::{acknowledgements, and_more, plants};
use crate::export::{ExportError, Precision};
use crate::traffic::channels_met;

/// The channels of IEEE 802.15.4 at 2.4 GHz.
const BAND: RangeInclusive<u8> = 11..=26;
/// That band, starting with the channels that Wi-Fi disturbs least.
const BEST_CHANNELS: [u8; 16] = [15, 25, 26, 20, 11, 16, 21, 14, 19, 24, 12, 17, 22, 13, 18, 23];

/// An `#error` in the runtime. Its text holds nothing that a user wrote.
#[derive(Serialize)]
pub(super) struct Refusal {
    text: String,
    /// The end of the name of a macro that overrules it.
    unless: Option<&'static str>,
}

pub(super) struct Hazards {
    pub warnings: Vec<String>,
    pub refusals: Vec<Refusal>,
}

impl Hazards {
    pub fn find(
        proved: &Proved,
        frame: &Slotframe,
        clocks: &Clocks,
        dialect: &Dialect,
    ) -> Result<Self, ExportError> {
        distant_acknowledgements(proved, frame)?;
        let mut hazards = Self { warnings: clocks.warnings.clone(), refusals: Vec::new() };
        hazards.late_inputs(proved, frame, dialect)?;
        hazards.large_packets(proved, dialect)?;
        hazards.large_states(proved, dialect);
        hazards.sparse_beacons(proved, clocks)?;
        hazards.missed_channels(proved, frame);
        hazards.foreign_channels(frame);
        hazards.warnings.extend(acknowledgements(&proved.laws));
        Ok(hazards)
    }

    fn late_inputs(
        &mut self,
        proved: &Proved,
        frame: &Slotframe,
        dialect: &Dialect,
    ) -> Result<(), ExportError> {
        let late = Vec::from_iter(proved.laws.iter().filter_map(|law| Some((law, law.instant_try()?))));
        let cause = |(law, slot): (&Law, usize), others: usize| {
            let (delay, whole) = (law.plant.delay(), law.plant.sample_slots());
            let mut remedy = format!("design with delay = {whole}");
            // A design for one slot less has all its tries before this delay is up.
            if let Some(less) = delay.checked_sub(1) {
                remedy += &format!(
                    ", or design with delay = {less} and check its slots and phases with delay = {delay}"
                );
            }
            format!(
                "{}: with delay = {delay}, the proof has a packet of slot {slot} act from the start of that slot, but \
                 it arrives milliseconds into a slot of {} ms, so the loop may diverge: {remedy}",
                plants(law, others),
                frame.stride as f64 * f64::from(frame.timeslot_micros) / 1e3,
            )
        };
        if let Some(&new) = late.iter().find(|(law, _)| frame.stride == 1 && !law.plant.is_state_feedback()) {
            return Err(ExportError::NotAsProved { cause: cause(new, 0) });
        }
        if let Some(&first) = late.first() {
            let accept = dialect.renamed("SLOTLOOP_ACCEPT_LATE_INPUTS");
            self.warnings.push(format!(
                "{}. The runtime compiles only with {accept} defined",
                cause(first, late.len() - 1)
            ));
            let text = format!(
                "an input would come later than was proved: design with a delay of one sample, or define {accept}"
            );
            self.refusals.push(Refusal { text, unless: Some("ACCEPT_LATE_INPUTS") });
        }
        Ok(())
    }

    fn large_packets(&mut self, proved: &Proved, dialect: &Dialect) -> Result<(), ExportError> {
        let mut large = Vec::new();
        for (law, place) in (0..proved.problem.link_count()).map(|link| proved.owner_of(link)) {
            let (values, name) = (law.packet_values(place), law.plant.link_name(place));
            if !fits(values, dialect) && !law.tries[place].is_empty() {
                let predicts = values != law.plant.links()[place].signals().len();
                let remedy = if predicts {
                    "use an on_loss other than predict"
                } else {
                    "split it into several links"
                };
                let cause = format!(
                    "link `{name}`: a packet of {}: {}{remedy}",
                    overflow(values, dialect),
                    floats(values, dialect)
                );
                if !law.plant.is_state_feedback() {
                    return Err(ExportError::NotAsProved { cause });
                }
                large.push(cause);
            }
        }
        if let Some(first) = large.first() {
            let others = if large.len() > 1 {
                format!(" So it is for {} more.", large.len() - 1)
            } else {
                String::new()
            };
            self.warnings.push(format!("{first}.{others} The runtime will not compile"));
            let text =
                "a packet does not fit in a frame: export with --precision single, or split its link".into();
            self.refusals.push(Refusal { text, unless: None });
        }
        Ok(())
    }

    /// Firmware that calls `slotloop_step` sends the state, where the runtime sends the inputs.
    fn large_states(&mut self, proved: &Proved, dialect: &Dialect) {
        let is_large = |law: &&Law| {
            !fits(law.plant.states(), dialect)
                && fits(law.packet_values(0), dialect)
                && !law.served.is_empty()
        };
        let large = Vec::from_iter(proved.laws.iter().filter(is_large));
        if let Some(law) = large.first().filter(|_| proved.is_state_feedback()) {
            let states = law.plant.states();
            self.warnings.push(format!(
                "{}: a state of {}, so it cannot be sent to {}: {}use the runtime, which sends the inputs instead",
                plants(law, large.len() - 1),
                overflow(states, dialect),
                dialect.renamed("slotloop_step"),
                floats(states, dialect),
            ));
        }
    }

    fn sparse_beacons(&mut self, proved: &Proved, clocks: &Clocks) -> Result<(), ExportError> {
        let seconds = clocks.longest_gap_seconds;
        if seconds <= SAFE_GAP_SECONDS {
            return Ok(());
        }
        let cause = format!(
            "beacons are up to {seconds} s apart and no timeslot between is free, so a node that misses a few loses \
             synchronisation: design again with a slot in reserved at least every {SAFE_GAP_SECONDS} s"
        );
        if !proved.is_state_feedback() {
            return Err(ExportError::NotAsProved { cause });
        }
        self.warnings.push(format!("{cause}. The runtime will not compile"));
        self.refusals.push(Refusal { text: cause, unless: None });
        Ok(())
    }

    /// A cell's channel is entry (ASN + offset) mod H of the hopping sequence, and its ASN grows by the
    /// slotframe's length, so a factor common to the two keeps every cell from some channels. A proof
    /// with `channels` has counted that.
    fn missed_channels(&mut self, proved: &Proved, frame: &Slotframe) {
        let channels = frame.hopping.count;
        let links = BTreeSet::from_iter(frame.cells.iter().map(|cell| cell.link));
        let met = channels_met(frame.length, channels);
        let Some(&first) = links.first().filter(|_| met < channels && proved.problem.channels().is_empty())
        else {
            return;
        };
        let needed = frame.cells.iter().map(|cell| cell.channel + 1).fold(3, usize::max);
        let is_coprime = |&count: &usize| channels_met(frame.length, count) == count;
        let remedy = match (needed..=BEST_CHANNELS.len()).find(is_coprime) {
            Some(count) => format!("put hopping = {:?} in the nodes file", &BEST_CHANNELS[..count]),
            None => {
                format!("choose a period and slot_time that make its length share no factor with {channels}")
            }
        };
        self.warnings.push(format!(
            "link `{}`{} meets only {met} of the {channels} channels in each of its cells, so it may lose far more than \
             the mean over all channels: the slotframe's {} timeslots share a factor with {channels}; {remedy}",
            proved.problem.link_name(first),
            and_more(links.len() - 1),
            frame.length,
        ));
    }

    fn foreign_channels(&mut self, frame: &Slotframe) {
        let foreign =
            Vec::from_iter(frame.hopping.channels.iter().flatten().filter(|channel| !BAND.contains(channel)));
        if !foreign.is_empty() {
            self.warnings.push(format!(
                "hopping has the channels {foreign:?}, which a 2.4 GHz radio cannot tune to: use channels from {} to {}, \
                 unless your radio works in another band",
                BAND.start(),
                BAND.end(),
            ));
        }
    }
}

/// TSCH acknowledges one hop, which tells the controller nothing unless it is the whole way.
fn distant_acknowledgements(proved: &Proved, frame: &Slotframe) -> Result<(), ExportError> {
    for cell in &frame.cells {
        let (law, place) = proved.owner_of(cell.link);
        let is_direct =
            cell.sender == cell.ends[0] && frame.addresses.are_joined(cell.receiver, cell.ends[1]);
        if !is_direct && law.needs_acknowledgements() && law.role(place) == Role::Actuator {
            let cause = format!(
                "link `{}`: the proof has the controller learn which inputs arrived, but in slot {} they go by way of \
                 another radio, and TSCH acknowledges only one hop: design again with acknowledged = false",
                law.plant.link_name(place),
                cell.timeslot / frame.stride,
            );
            return Err(ExportError::NotAsProved { cause });
        }
    }
    Ok(())
}

fn fits(values: usize, dialect: &Dialect) -> bool {
    values * dialect.real_bytes() + STAMP_BYTES <= PAYLOAD_BYTES
}

fn overflow(values: usize, dialect: &Dialect) -> String {
    let bytes = values * dialect.real_bytes() + STAMP_BYTES;
    format!(
        "{values} numbers takes {bytes} bytes with its stamp, but a frame has {PAYLOAD_BYTES} bytes of payload"
    )
}

/// The start of a remedy, if floats would fit.
fn floats(values: usize, dialect: &Dialect) -> &'static str {
    let single = Dialect { precision: Precision::Single, ..*dialect };
    if fits(values, &single) { "export with --precision single, or " } else { "" }
}
