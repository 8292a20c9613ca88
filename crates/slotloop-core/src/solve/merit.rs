//! How good a schedule is: its objective beside what a perfect network, and this one at best, would give.

use rayon::prelude::*;

use super::certify::Judged;
use super::warnings::when_all_arrives;
use super::words::names;
use crate::law::LinkSet;
use crate::linalg::{Dense, Scaled};
use crate::model::Pattern;
use crate::moments::MOST_STATES_IN_LANES;
use crate::proof::{Bounds, Estimate, shares_exceed_capacity};
use crate::search::{Context, Entry};
use crate::{Claim, GainKind, Merit, Objective, Plant, SolvedLoop, Verdict, Warning};

/// A proved bound is this far below the estimate, relatively, to leave room for rounding.
const PROOF_MARGIN: f64 = 1e-6;
/// Bounds are seldom sharp for every one of more classes, and proving them takes time.
const MOST_PROVED: usize = 100;

/// The norm of this power bounds a spectral radius to within a few percent.
const CEILING_POWER: usize = 64;

/// `bound` is the search's estimate. `None` for `feasible`, which has no value, and where a cost is not finite.
pub(super) fn merit_of(context: &Context<'_>, bound: Option<f64>, judged: &[Judged]) -> Option<Merit> {
    let controllers = || judged.iter().map(|judged| &judged.controller);
    let (value, ideal) = match context.problem.objective() {
        Objective::Feasible => return None,
        Objective::Slots => {
            let per_slot =
                |Judged { entry, .. }: &Judged| entry.pattern.count() as f64 / entry.pattern.period() as f64;
            (judged.iter().map(per_slot).sum(), None)
        }
        Objective::Cost => {
            let total = |of: fn(&SolvedLoop) -> Option<f64>| {
                controllers().map(of).sum::<Option<f64>>().filter(|sum| sum.is_finite())
            };
            (total(|controller| controller.cost)?, total(|controller| controller.ideal_cost))
        }
        Objective::Decay => {
            (controllers().map(|controller| controller.rate).fold(0.0, f64::max), ideal_rate(context))
        }
    };
    let estimate = bound.map(|bound| bound.min(value));
    let proved = estimate.and_then(|estimate| proved_rate_bound(context, estimate * (1.0 - PROOF_MARGIN)));
    Some(Merit { value, ideal, bound: proved.or(estimate), bound_is_proved: proved.is_some() })
}

/// The worst rate when each plant has a perfect network of its own.
fn ideal_rate(context: &Context<'_>) -> Option<f64> {
    let (kind, deadline) = (GainKind::Static, context.deadline);
    let rate = |plant: &Plant| {
        let (alone, always) = (plant.alone(), Pattern::even(plant.sample_slots(), 1));
        let Entry { rate, design, .. } = Entry::rated(&alone, always.clone(), kind, deadline);
        design.map_or(rate, |design| design.cheapest(&alone, &always, kind, deadline).rate)
    };
    // Only a plant whose ceiling is above some other's rate can be the worst.
    let ceilings: Vec<_> = context.leaders().map(|plant| (ideal_rate_ceiling(plant), plant)).collect();
    let known = ceilings.iter().filter(|(ceiling, _)| ceiling.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0));
    let (top, floor) = known.map_or((None, 0.0), |&(_, plant)| (Some(plant), rate(plant)));
    let may_be_worse = |&&(ceiling, plant): &&(f64, &Plant)| {
        ceiling >= floor && top.is_none_or(|top| !std::ptr::eq(top, plant)) && !deadline.has_passed()
    };
    let worst =
        ceilings.par_iter().filter(may_be_worse).map(|(_, plant)| rate(plant)).reduce(|| floor, f64::max);
    (!deadline.has_passed()).then_some(worst)
}

/// From the norm of a power of its matrix; infinite where that is not worth finding, or not known.
fn ideal_rate_ceiling(plant: &Plant) -> f64 {
    let is_quick = plant.states() <= MOST_STATES_IN_LANES && plant.is_ideal_when(LinkSet::all_of(plant));
    let Some(closed) = is_quick.then(|| when_all_arrives(plant)).flatten() else { return f64::INFINITY };
    let power = Scaled::new(closed, 0).power(CEILING_POWER);
    let log2 = power.matrix.bulk().log2() + power.exponent as f64;
    let ceiling = (2.0 * log2 / (CEILING_POWER * plant.sample_slots()) as f64).exp2();
    if ceiling.is_nan() { f64::INFINITY } else { ceiling }
}

/// This rate, if the shares that the plants are proved to need for it exceed the capacity.
fn proved_rate_bound(context: &Context<'_>, rate: f64) -> Option<f64> {
    let (problem, classes) = (context.problem, &context.classes);
    if problem.objective() != Objective::Decay || rate <= 0.0 || classes.leaders().len() > MOST_PROVED {
        return None;
    }
    let demanding: Vec<_> =
        context.leaders().map(|plant| plant.changed(|spec| spec.max_rate = rate)).collect();
    let shares: Vec<_> = demanding.iter().map(|plant| Estimate::of(plant).share()).collect();
    let is_hopeful = classes.of_plant().iter().map(|&class| shares[class]).sum::<f64>()
        > problem.capacity() as f64
        || demanding.iter().zip(&shares).any(|(plant, &share)| share > plant.links().len() as f64);
    let bounds =
        || demanding.par_iter().map(|plant| Bounds::proved(plant, context.deadline)).collect::<Vec<_>>();
    (is_hopeful && shares_exceed_capacity(problem, classes, &bounds())).then_some(rate)
}

impl Claim {
    /// What to know of a right answer: plants that it never serves, figures whose printed digits
    /// could not be settled, and loops that do worse between their samples or their variants.
    pub fn warnings(&self) -> Vec<Warning> {
        self.never_served().into_iter().chain(self.doubts()).chain(self.beyond_the_proof()).collect()
    }

    /// The shortest period, which is the default, can leave out the plants that are stable by themselves.
    fn never_served(&self) -> Option<Warning> {
        let Verdict::Stable { solution, .. } = &self.verdict else { return None };
        let problem = &self.problem;
        let slots = solution.schedule.slots_by_plant(problem.link_count());
        let is_unserved = |&plant: &usize| slots[problem.links_of(plant)].iter().all(Vec::is_empty);
        let unserved: Vec<_> = (0..problem.plants().len()).filter(is_unserved).collect();
        unserved.first().filter(|_| solution.shortest.is_some()).map(|&plant| {
            let (which, whose) = if unserved.len() == 1 { ("is", "it runs") } else { ("are", "they run") };
            let message = format!(
                "no period was given, and the shortest ({}) never serves {}, which {which} stable without control, so {whose} open loop; \
                 for better control set period = \"best\" with objective = \"cost\", or give every plant a max_gap",
                solution.schedule.period(),
                names(problem, &unserved)
            );
            Warning { plant, key: "period", message }
        })
    }
}
