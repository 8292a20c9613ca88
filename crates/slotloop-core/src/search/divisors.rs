//! A schedule whose period divides the one asked for serves it too, repeated, and is far easier to find.

use super::packer::Placement;
use super::period::{PeriodSearch, Step};
use crate::model::Pattern;

/// The work of round 0 on all divisors together.
const WORK: f64 = 2e6;

impl PeriodSearch<'_> {
    /// Gives the shortest divisors this many rounds each, for as long as the work of this effort lasts.
    pub(super) fn repeat_shorter(&mut self, rounds: usize, effort: f64) -> Option<Vec<Placement>> {
        let (context, period) = (self.context, self.period);
        let problem = context.problem;
        // With no period given, the divisors have had their own turn.
        if problem.period() != Some(period) || problem.distinct() || !problem.reserved().is_empty() {
            return None;
        }
        let end = self.packing_work + WORK * effort;
        for divisor in (1..=period / 2).filter(|&divisor| period.is_multiple_of(divisor)) {
            if self.packing_work >= end || context.deadline.has_passed() {
                break;
            }
            let mut shorter = PeriodSearch::new(context, divisor);
            let step = (0..rounds).map(|round| shorter.round(round)).find(|step| !matches!(step, Step::Open));
            self.packing_work += shorter.work() + shorter.overhead();
            if let Some(Step::Found(placements)) = step {
                return self.repeated(&shorter, &placements);
            }
        }
        None
    }

    fn repeated(&mut self, shorter: &PeriodSearch<'_>, placements: &[Placement]) -> Option<Vec<Placement>> {
        let choices = shorter.choices(placements).into_iter().zip(self.context.classes.of_plant());
        let place = |(choice, &class): (super::Choice<'_>, &usize)| {
            let starts = (0..self.period).step_by(shorter.period);
            let slots =
                starts.flat_map(|start| choice.entry.pattern.slots().iter().map(move |slot| start + slot));
            let entry = self.pools[class].consider(Pattern::new(self.period, slots.collect())).ok()?;
            Some(Placement { entry, ..choice.placement })
        };
        choices.map(place).collect()
    }
}
