//! The gate that every export passes: a claim whose proof has just been checked.

use super::float_run::restless;
use super::law::Law;
use super::{ExportError, Precision};
use crate::traffic::{Cell, wired_groups};
use crate::{
    Claim, Error, Plant, Problem, Schedule, Verdict, Verification, unproved_in_single_precision, verify,
};

/// The most entries in one exported table. Tables are rectangular, so a sparse schedule or a
/// rarely used periodic gain can make one far larger than the result.
const TABLE_ENTRIES: usize = 20_000_000;

/// A problem and a solution whose certificates have just been checked.
pub(super) struct Proved<'a> {
    pub problem: &'a Problem,
    schedule: &'a Schedule,
    /// One per plant.
    pub laws: Vec<Law<'a>>,
}

impl<'a> Proved<'a> {
    pub fn new(claim: &'a Claim) -> Result<Self, ExportError> {
        let Verdict::Stable { solution, .. } = &claim.verdict else {
            return Err(if claim.is_unmet() {
                ExportError::Unmet
            } else {
                ExportError::NotStable { status: claim.status() }
            });
        };
        if let Verification::Unchecked(reason) | Verification::Rejected(reason) = verify(claim) {
            return Err(ExportError::Rejected { reason });
        }
        let laws = Law::of_each_plant(claim, solution).map_err(rejected)?;
        Ok(Self { problem: &claim.problem, schedule: &solution.schedule, laws })
    }

    /// In single precision the proof covers the coefficients
    /// as they round to float, and each loop must come to rest when it is run in floats.
    pub fn for_firmware(claim: &'a Claim, precision: Precision) -> Result<Self, ExportError> {
        let proved = Self::new(claim)?;
        if precision == Precision::Single {
            let laws = &proved.laws;
            check_floats(&claim.problem, laws)?;
            if let Some(&(plant, variant, limit)) =
                unproved_in_single_precision(claim).map_err(rejected)?.first()
            {
                return Err(lost_in_rounding(laws[plant].plant, variant, limit));
            }
            if let Some(law) = restless(&proved) {
                return Err(ExportError::RestlessInFloats { plant: law.plant.name().to_owned() });
            }
        }
        Ok(proved)
    }

    pub fn has_nodes(&self) -> bool {
        !self.problem.nodes().is_empty()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        Cell::all(self.problem, self.schedule)
    }

    /// Those that come in time to count.
    pub fn counted_cells(&self) -> impl Iterator<Item = Cell> {
        self.cells().filter(|cell| {
            let (law, place) = self.owner_of(cell.link);
            law.tries[place].binary_search(&cell.slot).is_ok()
        })
    }

    /// For each node, the first of its wired group, or else itself.
    pub fn groups(&self) -> Vec<usize> {
        let mut groups = Vec::from_iter(0..self.problem.nodes().len());
        for nodes in wired_groups(self.problem) {
            nodes.iter().for_each(|&node| groups[node] = nodes[0]);
        }
        groups
    }

    /// The links in each slot.
    pub fn slots(&self) -> &'a [Vec<usize>] {
        self.schedule.slots()
    }

    /// The channels in use, and at least one. A link's channel is its position in its slot.
    pub fn channels(&self) -> usize {
        self.slots().iter().map(Vec::len).max().unwrap_or(0).max(1)
    }

    /// Whether every loop is the paper's, so that links and plants are the same thing.
    pub fn is_state_feedback(&self) -> bool {
        self.problem.plants().iter().all(Plant::is_state_feedback)
    }

    /// The law that a link belongs to, and the link's place among that plant's own.
    pub fn owner_of(&self, link: usize) -> (&Law<'a>, usize) {
        let (plant, place) = self.problem.owner_of(link);
        (&self.laws[plant], place)
    }

    pub fn check_slot_table(&self) -> Result<(), ExportError> {
        check_table("slot table", self.slots().len().saturating_mul(self.channels()))
    }
}

fn lost_in_rounding(plant: &Plant, variant: Option<usize>, limit: Option<usize>) -> ExportError {
    let variant = variant.map(|variant| format!(" under its variant `{}`", plant.variants()[variant].name));
    let what = match limit {
        Some(limit) => format!("within its limit `{}`", plant.limits()[limit].name),
        None if variant.is_some() => "stable".into(),
        None => return ExportError::LostInRounding { plant: plant.name().into() },
    };
    ExportError::UnmetInRounding { plant: plant.name().into(), what: what + &variant.unwrap_or_default() }
}

fn rejected(error: Error) -> ExportError {
    ExportError::Rejected { reason: error.to_string() }
}

pub(super) fn check_table(table: &'static str, entries: usize) -> Result<(), ExportError> {
    if entries > TABLE_ENTRIES {
        return Err(ExportError::TooLarge { table, entries, limit: TABLE_ENTRIES });
    }
    Ok(())
}

fn check_floats(problem: &Problem, laws: &[Law]) -> Result<(), ExportError> {
    let overflows = |value: &f64| (*value as f32).is_infinite();
    if let Some(value) = problem.slot_time().filter(overflows) {
        return Err(ExportError::BeyondFloat { what: "slot_time".into(), value });
    }
    for law in laws {
        if let Some(value) = law.coefficients().find(overflows) {
            let what = format!("plant `{}`: the coefficient", law.plant.name());
            return Err(ExportError::BeyondFloat { what, value });
        }
    }
    Ok(())
}
