//! What a table or a map of a sweep shows in each cell.

use super::grid::{mark, symbol};
use crate::analysis::{Cell, Sweep};
use crate::files::format_rate;
use crate::report::text::{NO_FIGURE, significant};
use crate::{Objective, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Figure {
    Verdict,
    Cost,
    Rate,
    Transmissions,
}

impl Figure {
    /// The verdicts, and then the figures of the stable cells: first the one that they were chosen for.
    pub fn all_of(sweep: &Sweep) -> Vec<Self> {
        let mut figures = vec![Self::Verdict, Self::Cost, Self::Rate];
        match sweep.objective {
            Objective::Decay => figures.swap(1, 2),
            Objective::Slots => figures.insert(1, Self::Transmissions),
            _ => {}
        }
        let has_values = |figure: &Self| sweep.cells.iter().any(|cell| figure.value(cell).is_some());
        figures.into_iter().filter(|figure| *figure == Self::Verdict || has_values(figure)).collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Verdict => "Verdict",
            Self::Cost => "Total cost",
            Self::Rate => "Worst rate",
            Self::Transmissions => "Number of transmissions per slot",
        }
    }

    pub fn value(self, cell: &Cell) -> Option<f64> {
        match self {
            Self::Verdict => None,
            Self::Cost => cell.cost,
            Self::Rate => cell.worst_rate,
            Self::Transmissions => cell.transmissions,
        }
    }

    pub fn format(self, value: f64) -> String {
        if self == Self::Rate { format_rate(value) } else { significant(value, 4) }
    }

    pub fn text(self, cell: &Cell) -> String {
        match self.value(cell) {
            Some(value) => self.format(value),
            None if self == Self::Verdict => mark(cell),
            None if cell.status == Status::Stable => NO_FIGURE.into(),
            None => symbol(cell).into(),
        }
    }

    /// Its lowest value, and the position of the first cell that has it.
    pub fn best(self, sweep: &Sweep) -> Option<(f64, usize)> {
        let valued = sweep.cells.iter().zip(0..).filter_map(|(cell, index)| Some((self.value(cell)?, index)));
        valued.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
