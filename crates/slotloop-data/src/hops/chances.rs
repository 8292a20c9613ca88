//! A column of chances, as fractions or as percentages.

use super::columns::Columns;
use super::fault::HopFault;
use crate::error::excerpt;
use crate::table::{Row, cell_number};

/// Deliveries are counted in this many parts of one. Sums then do not depend on the order of the rows, and a
/// pdr of 0.9 is a loss of 0.1 to the last bit.
const PARTS: f64 = 1e15;

/// The delivery ratios of some rows, added up.
#[derive(Clone, Copy, Default)]
pub(super) struct Deliveries {
    parts: u128,
    pub rows: usize,
}

impl Deliveries {
    pub fn of(pdr: f64) -> Self {
        Self { parts: (pdr * PARTS).round() as u128, rows: 1 }
    }

    pub fn and(self, other: Self) -> Self {
        Self { parts: self.parts + other.parts, rows: self.rows + other.rows }
    }

    /// The share that was lost of this many bursts. With none, the channel is dead.
    pub fn loss(self, bursts: usize) -> f64 {
        let sent = bursts as u128 * PARTS as u128;
        if bursts == 0 { 1.0 } else { (sent - self.parts) as f64 / sent as f64 }
    }
}

pub(super) struct Chances<'a> {
    col: usize,
    heading: &'a str,
    is_in_percent: bool,
    has_signs: bool,
    /// The first cell without a % sign, and its line. A zero needs none.
    first_bare: Option<(usize, &'a str)>,
    is_any_above_one: bool,
}

impl<'a> Chances<'a> {
    pub fn new(columns: &Columns<'a>, col: usize) -> Self {
        let (heading, is_in_percent) = (columns.heading(col), columns.is_in_percent(col));
        Self { col, heading, is_in_percent, has_signs: false, first_bare: None, is_any_above_one: false }
    }

    /// A row's chance, from 0 to 1.
    pub fn read(&mut self, row: &Row<'a>) -> Result<f64, HopFault> {
        let cell = row.cell(self.col);
        let fault = |needed| HopFault::cell(row.line, cell, self.heading, needed);
        let signed = cell.strip_suffix('%').map(str::trim_end);
        let number = cell_number(signed.unwrap_or(cell)).ok_or_else(|| fault("a number"))?.value;
        let is_percentage = signed.is_some() || self.is_in_percent;
        self.has_signs |= signed.is_some();
        self.is_any_above_one |= number > 1.0;
        if signed.is_none() && number != 0.0 {
            self.first_bare.get_or_insert((row.line, cell));
        }
        match if is_percentage { number / 100.0 } else { number } {
            chance if (0.0..=1.0).contains(&chance) => Ok(chance.abs()),
            _ if is_percentage => Err(fault("a percentage from 0 to 100")),
            1.0..=100.0 => Err(fault("from 0 to 1; if the column holds percentages, add (%) to its heading")),
            _ => Err(fault("from 0 to 1")),
        }
    }

    /// Refuses a column whose unit the whole of it leaves in doubt.
    pub fn require_one_unit(&self) -> Result<(), HopFault> {
        let Some((line, cell)) = self.first_bare else { return Ok(()) };
        let column = excerpt(self.heading);
        if self.has_signs && !self.is_in_percent {
            Err(HopFault::MixedUnits { line, cell: excerpt(cell), column })
        } else if self.is_in_percent && !self.has_signs && !self.is_any_above_one {
            // A spreadsheet that shows 5% stores 0.05.
            Err(HopFault::MayBeFractions(column))
        } else {
            Ok(())
        }
    }
}
