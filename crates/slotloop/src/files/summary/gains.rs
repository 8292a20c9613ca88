//! What closes each loop, as text.

use super::figures::{columns, counted, label, matrix_rows};
use crate::{Gain, LoopKind, Matrix, Plant, SolvedLoop};

/// Periodic gains are listed up to this many.
const LISTED_GAINS: usize = 4;
/// A gain with more rows or columns than this is left to the result file.
const GAIN_SIZE: (usize, usize) = (4, 10);

/// Where every loop is `u = K x`, the title says so. Otherwise each gain is named on its line.
pub(super) fn table<'a>(loops: impl Iterator<Item = (&'a Plant, &'a SolvedLoop)> + Clone) -> String {
    if loops.clone().all(|(_, controller)| controller.gain == Gain::Absent) {
        return String::new();
    }
    let is_uniform =
        loops.clone().all(|(plant, _)| plant.kind() == LoopKind::StaticGain && plant.c().is_none());
    let title = if is_uniform { "K, for u = K x" } else { "value" };
    let mut lines = vec![["plant", "gain", "", title].map(String::from)];
    for (plant, controller) in loops {
        let law = match (plant.kind() == LoopKind::Observer, plant.c()) {
            (true, _) => "K, for u = K x̄",
            (false, Some(_)) => "K, for u = K y",
            (false, None) => "K, for u = K x",
        };
        let observer =
            controller.observer_gain.iter().map(|gain| ("L, of the observer", gain, plant.observer_gain()));
        let mut name = label(plant.name());
        for (meaning, gain, given) in std::iter::once((law, &controller.gain, plant.gain())).chain(observer) {
            let origin = if given.is_some() { "given" } else { "designed" };
            let mut lead = [origin, if is_uniform { "" } else { meaning }];
            for text in gain_lines(gain) {
                let [origin, meaning] = std::mem::take(&mut lead);
                lines.push([std::mem::take(&mut name), origin.into(), meaning.into(), text]);
            }
        }
    }
    columns(&lines)
}

fn gain_lines(gain: &Gain) -> Vec<String> {
    let Gain::Periodic(by_slot) = gain else { return gain.at(0).map(matrix_lines).unwrap_or_default() };
    let gains: Vec<_> =
        by_slot.iter().enumerate().filter_map(|(slot, gain)| Some((slot, gain.as_ref()?))).collect();
    if gains.is_empty() {
        return vec!["none, since it is never served".into()];
    }
    if gains.len() > LISTED_GAINS {
        return vec![format!("one for each of its {}, in the result file", counted(gains.len(), "slot"))];
    }
    let in_slot = |(slot, gain)| {
        let mut lines = matrix_lines(gain);
        lines.last_mut().into_iter().for_each(|last| *last += &format!(" in slot {slot}"));
        lines
    };
    gains.into_iter().flat_map(in_slot).collect()
}

fn matrix_lines(gain: &Matrix) -> Vec<String> {
    if gain.rows() > GAIN_SIZE.0 || gain.cols() > GAIN_SIZE.1 {
        return vec![format!("{}×{}, in the result file", gain.rows(), gain.cols())];
    }
    matrix_rows(gain)
}
