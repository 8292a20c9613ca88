//! Re-checks a stored claim.

use rayon::prelude::*;

use super::check::is_unstable;
use super::words::{counted, figure, name};
use crate::model::ClosedLoop;
use crate::moments;
use crate::proof::{Scope, Witness, certificate_at, certificate_holds, proves_rate_at_least};
use crate::settings::Deadline;
use crate::{
    Claim, Controller, Error, ErrorKind, Gain, GainKind, Matrix, Problem, Settings, Solution, Verdict,
};

/// Rates and costs are estimates, and the last digits differ between processors.
const RATE_TOLERANCE: f64 = 1e-4;
const COST_TOLERANCE: f64 = 1e-2;

/// What [`verify`] found. Each variant says so in a sentence or two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verification {
    /// The claim's status is proved.
    Confirmed(String),
    /// There is no proof to check: the claim is `undecided`, or a no that rests on exhaustive search.
    Unchecked(String),
    /// The claim does not follow from what it holds.
    Rejected(String),
}

/// Re-checks a claim's proof and its schedule's rules, trusting nothing in it and without searching.
///
/// Stated rates and costs are worked out again and compared. `optimal` and `shortest` rest on a
/// search, so they are not checked.
pub fn verify(claim: &Claim) -> Verification {
    let work = || {
        let checked = match &claim.verdict {
            Verdict::Stable { solution, certificates } => stable(claim, solution, certificates),
            Verdict::Unstable { solution, explanation } => unstable(claim, solution, &explanation.blame),
            Verdict::Impossible { witness, .. } if witness.scope != Scope::ExhaustiveSearch => {
                impossible(&claim.problem, witness)
            }
            Verdict::Impossible { .. } => {
                return Verification::Unchecked(
                    "This no rests on an exhaustive search, which leaves no short proof to check. Run design on the problem to repeat the search.".into(),
                );
            }
            Verdict::Undecided { .. } => {
                return Verification::Unchecked("The result is undecided, so it claims nothing.".into());
            }
        };
        checked.map_or_else(Verification::Rejected, Verification::Confirmed)
    };
    Settings::default()
        .on_threads(work)
        .unwrap_or_else(|error| Verification::Unchecked(format!("Nothing was checked: {error}.")))
}

/// The loops, once the schedule keeps every rule and the gains are those that the problem gives or allows.
fn loops_of(claim: &Claim, solution: &Solution) -> Result<Vec<ClosedLoop>, String> {
    let problem = &claim.problem;
    let broken = |error: Error| format!("The result breaks its own problem: {error}.");
    problem.check_schedule(&solution.schedule).map_err(broken)?;
    if problem.schedule().is_some_and(|given| {
        given.slots_by_plant(problem.plants().len())
            != solution.schedule.slots_by_plant(problem.plants().len())
    }) {
        return Err("The schedule is not the one that the problem gives.".into());
    }
    let loops = claim.closed_loops().map_err(broken)?;
    for (index, closed) in loops.iter().enumerate() {
        match (&closed.gain, closed.plant.gain()) {
            (Gain::Periodic(_), _) if problem.gains() == GainKind::Static => {
                return Err(broken(
                    Error::new("K_by_slot", ErrorKind::GainNotStatic)
                        .in_plant(Some(index), closed.plant.name()),
                ));
            }
            (gain, Some(given)) if *gain != Gain::Static(given.clone()) => {
                return Err(format!(
                    "The gain of {} is not the one that the problem gives.",
                    name(problem, index)
                ));
            }
            _ => {}
        }
    }
    Ok(loops)
}

/// What is wrong with the stated rate or cost, if anything.
fn misstatement(closed: &ClosedLoop, stated: &Controller) -> Option<String> {
    let (rate, name) = (moments::rate(closed), closed.plant.name());
    let tolerance = RATE_TOLERANCE * rate.min(stated.rate).max(1.0);
    let agrees = (stated.rate - rate).abs() <= tolerance;
    if !agrees {
        return is_proved_wrong(closed, stated.rate, rate, tolerance).then(|| {
            format!("The rate of `{name}` is stated as {}, but it is {}.", figure(stated.rate), figure(rate))
        });
    }
    let (stated, cost) = (stated.cost?, moments::cost(closed, &Deadline::never())?);
    ((stated - cost).abs() > COST_TOLERANCE * cost.abs() + 1e-300)
        .then(|| format!("The cost of `{name}` is stated as {}, but it is {}.", figure(stated), figure(cost)))
}

/// A loop with repeated eigenvalues can get another estimate on another processor, so a difference alone rejects nothing.
fn is_proved_wrong(closed: &ClosedLoop, stated: f64, estimate: f64, tolerance: f64) -> bool {
    let never = &Deadline::never();
    if !(0.0..=f64::MAX).contains(&stated) {
        true
    } else if estimate > stated {
        proves_rate_at_least(closed, estimate, stated + tolerance, never)
    } else {
        certificate_at(closed, stated - tolerance, never).is_some()
    }
}

fn check_figures(loops: &[ClosedLoop], solution: &Solution) -> Result<(), String> {
    loops
        .par_iter()
        .zip(&solution.controllers)
        .find_map_first(|(closed, stated)| misstatement(closed, stated))
        .map_or(Ok(()), Err)
}

fn stable(claim: &Claim, solution: &Solution, certificates: &[Vec<Matrix>]) -> Result<String, String> {
    let loops = loops_of(claim, solution)?;
    if certificates.len() != loops.len() {
        return Err(format!(
            "The result has {} for {}.",
            counted(certificates.len(), "certificate"),
            counted(loops.len(), "plant")
        ));
    }
    let fails = |(closed, certificate): (&ClosedLoop, &Vec<Matrix>)| {
        !certificate_holds(closed, certificate, &Deadline::never())
    };
    if let Some(plant) = loops.par_iter().zip(certificates).position_first(fails) {
        return Err(format!(
            "The certificate of {} does not prove it stable with this gain, loss and schedule.",
            name(&claim.problem, plant)
        ));
    }
    check_figures(&loops, solution)?;
    let unchecked = if solution.optimal || solution.shortest == Some(true) {
        " That none is better or shorter rests on the search, and was not checked again."
    } else {
        ""
    };
    Ok(format!(
        "The schedule keeps every rule, and the certificates prove {} stable.{unchecked}",
        counted(loops.len(), "plant")
    ))
}

fn unstable(claim: &Claim, solution: &Solution, blame: &[usize]) -> Result<String, String> {
    let loops = loops_of(claim, solution)?;
    let fails = |&plant: &usize| {
        loops.get(plant).is_some_and(|closed| is_unstable(closed, moments::rate(closed), &Deadline::never()))
    };
    let everyone: Vec<_> = (0..loops.len()).collect();
    let proved = if blame.is_empty() {
        everyone.into_par_iter().find_first(fails)
    } else {
        blame.par_iter().all(fails).then(|| blame[0])
    };
    let plant = proved
        .ok_or("The result says unstable, but that could not be proved of the plants that it blames.")?;
    check_figures(&loops, solution)?;
    Ok(format!(
        "Under this schedule and gain, the rate of {} is proved to be at least its max_rate.",
        name(&claim.problem, plant)
    ))
}

fn impossible(problem: &Problem, witness: &Witness) -> Result<String, String> {
    if !witness.holds(problem) {
        return Err(
            "The result says impossible, but neither its witness nor the bounds prove that for these plants."
                .into(),
        );
    }
    Ok(match (witness.scope, problem.period()) {
        (Scope::GivenSchedule, _) => {
            "It is proved that no gain stabilises some plant under the given schedule.".into()
        }
        (_, Some(period)) => {
            format!("Counting slots again proves that no schedule of period {period} works.")
        }
        (_, None) => format!(
            "Counting slots again proves that no schedule of any period up to {} works.",
            problem.max_period()
        ),
    })
}
