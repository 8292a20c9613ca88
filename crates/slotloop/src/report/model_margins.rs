//! Shows each plant's gain margin and delay margin.

use super::csv::number_cell;
use super::markup::{Entry, Table};
use super::text::{brief, label, significant, time_span};
use crate::analysis::{DelayMargin, GainMargin, Margin, Margins};
use crate::files::{Keys, Object, object};

pub(super) const CSV_COLUMNS: &str = ",gain_up,gain_down,delay_at_least,delay_at_most";

pub(super) fn keys(margin: &Margin) -> Object<impl Keys> {
    let gain = |gain: GainMargin| object().key("up", gain.up).key("down", gain.down);
    let delay = |delay: DelayMargin| object().key("at_least", delay.at_least).key("at_most", delay.at_most);
    object()
        .key("gain_margin", margin.gain_margin.map(gain))
        .key("delay_margin", margin.delay_margin.map(delay))
}

/// The cells under [`CSV_COLUMNS`], each after its comma.
pub(super) fn csv_cells(Margin { gain_margin: gain, delay_margin: delay, .. }: &Margin) -> String {
    let (up, down) = gain.map_or((None, None), |gain| (gain.up, gain.down));
    let cells = [up, down, delay.map(|delay| delay.at_least), delay.and_then(|delay| delay.at_most)];
    cells.map(|cell| format!(",{}", number_cell(cell))).concat()
}

/// Whether its bounds print alike.
fn is_exact(delay: DelayMargin) -> bool {
    delay.at_most.is_some_and(|most| most - delay.at_least <= 1e-6 * most)
}

/// Those of these plants that have such margins; `None` if none has.
pub(super) fn table<'a>(plants: impl Iterator<Item = &'a Margin>, slot_time: Option<f64>) -> Option<Table> {
    let decibels = |by: f64| format!("×{} ({:+.1} dB)", significant(by, 4), 20.0 * by.log10());
    let factor = |factor| Entry::number_or("none", factor, decibels);
    let span = |time| time_span(time, slot_time);
    let row = |plant: &Margin| {
        let (gain, delay) = plant.gain_margin.zip(plant.delay_margin)?;
        let range = |least| match delay.at_most {
            None if least == 0.0 => "not found".into(),
            None => format!("over {}", span(least)),
            Some(_) if is_exact(delay) => span(least),
            Some(most) if least == 0.0 => format!("under {}", span(most)),
            Some(most) => format!("{} to {}", span(least), span(most)),
        };
        let name = Entry::text(label(&plant.name));
        Some(vec![name, factor(gain.up), factor(gain.down), Entry::number(delay.at_least, range)])
    };
    let rows: Vec<_> = plants.filter_map(row).collect();
    let columns = vec!["Plant", "Gain margin up", "Gain margin down", "Delay margin"];
    (!rows.is_empty()).then_some(Table { columns, rows, of_plants: true })
}

/// `None` if no plant has such margins.
pub(super) fn note(margins: &Margins) -> Option<String> {
    let delays = || margins.plants.iter().filter_map(|plant| plant.delay_margin);
    delays().next()?;
    let mut note = format!(
        "At the stated loss, a plant turns unstable when the gain of all its inputs is multiplied by a gain margin \
         (none: not within a factor of {}), or their dead time grows by the delay margin. Its controller stays, and \
         keeps the nominal model.",
        brief(GainMargin::RANGE, 6)
    );
    if delays().any(|delay| delay.at_most.is_some() && !is_exact(delay)) {
        note += " A delay margin is in whole samples unless the plant has continuous weights.";
    }
    Some(note)
}
