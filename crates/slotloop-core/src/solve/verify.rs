//! Re-checks a stored claim.

use rayon::prelude::*;

use super::check::is_unstable;
use super::figure_check::check_figures;
use super::specification_check::{Claimed, check_specifications};
use super::words::{counted, name, periods_asked};
use crate::law::ClosedLoop;
use crate::model::Gains;
use crate::moments;
use crate::proof::{Scope, Witness, certificate_holds};
use crate::settings::Deadline;
use crate::{Claim, Error, ErrorKind, Gain, GainKind, Matrix, Problem, Settings, Solution, Verdict};

/// What [`verify`] found. Each variant says so in a sentence or two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verification {
    /// The claim's status is proved.
    Confirmed(String),
    /// There is no proof to check: the claim is `undecided`, or a no whose proof was too long to store.
    Unchecked(String),
    /// The claim does not follow from what it holds.
    Rejected(String),
}

/// Re-checks a claim's proof and its schedule's rules, trusting nothing in it and without searching.
///
/// Stated rates are bounded by proofs, and costs are worked out again. A figure that is shown to be wrong
/// rejects the claim, and one that cannot be confirmed is only named. `optimal` rests on a search, so it
/// is not checked, and nor is a `shortest` that comes without its witness.
pub fn verify(claim: &Claim) -> Verification {
    let work = || {
        let checked = match &claim.verdict {
            Verdict::Stable { solution, certificates } => stable(claim, solution, certificates),
            Verdict::Unstable { solution, explanation } if solution.is_unmet => {
                unmet(claim, solution, &explanation.blame)
            }
            Verdict::Unstable { solution, explanation } => unstable(claim, solution, &explanation.blame),
            Verdict::Impossible { witness, .. } if witness.scope() != Scope::ExhaustiveSearch => {
                impossible(&claim.problem, witness)
            }
            Verdict::Impossible { .. } => {
                return Verification::Unchecked(
                    "The result does not hold the proof of this no. Run design on the problem to have it found and checked again.".into(),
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

fn broken(error: Error) -> String {
    format!("The result breaks its own problem: {error}.")
}

/// The loops, once the schedule keeps every rule and the gains are those that the problem gives or allows.
fn loops_of(claim: &Claim, solution: &Solution) -> Result<Vec<ClosedLoop>, String> {
    let problem = &claim.problem;

    problem.check_schedule(&solution.schedule).map_err(broken)?;
    if problem.schedule().is_some_and(|given| !given.is_like(&solution.schedule)) {
        return Err("The schedule is not the one that the problem gives.".into());
    }
    let loops = claim.closed_loops().map_err(broken)?;
    for (index, closed) in loops.iter().enumerate() {
        let (Gains { gain, observer_gain }, plant) = (&closed.gains, &closed.plant);
        let sides = [
            ("K_by_slot", Some(gain), plant.gain()),
            ("L_by_slot", observer_gain.as_ref(), plant.observer_gain()),
        ];
        for (key, gain, given) in sides {
            let fault = |kind| Err(broken(Error::new(key, kind).in_plant(Some(index), plant.name())));
            if matches!(gain, Some(Gain::Periodic(_))) && problem.gains() == GainKind::Static {
                return fault(ErrorKind::GainNotStatic);
            }
            if matches!(gain, Some(Gain::Periodic(by_slot)) if by_slot.len() != solution.schedule.period()) {
                return fault(ErrorKind::GainSamples { key });
            }
            if given.is_some_and(|given| gain != Some(&Gain::Static(given.clone()))) {
                return Err(format!(
                    "The gain of {} is not the one that the problem gives.",
                    name(problem, index)
                ));
            }
        }
    }
    Ok(loops)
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
    let (problem, period) = (&claim.problem, solution.schedule.period());
    let figures = check_specifications(&loops, solution, Claimed::Everything)?
        + &check_figures(problem, &loops, solution)?;
    let says_shortest = solution.shortest == Some(true) && period > problem.common_sample();
    let shortest = match solution.shortest_witness.as_ref().filter(|_| says_shortest) {
        Some(witness) if witness.rules_out_shorter(problem, period) => {
            " It is also proved that no shorter period works."
        }
        Some(_) => {
            return Err(
                "The result says that no period is shorter, but its witness does not prove that.".into()
            );
        }
        None if says_shortest => " That no period is shorter rests on the search, and was not checked again.",
        None => "",
    };
    let optimal = if solution.optimal {
        " That no schedule is better rests on the search, and was not checked again."
    } else {
        ""
    };
    Ok(format!(
        "The schedule keeps every rule, and the certificates prove {} stable.{figures}{shortest}{optimal}",
        counted(loops.len(), "plant")
    ))
}

/// The first plant that is blamed, if all of those fail; or without any, the first of all that fails.
fn first_guilty(
    blame: &[usize],
    plants: usize,
    fails: impl Fn(&usize) -> bool + Sync + Send,
) -> Option<usize> {
    match blame.first() {
        Some(&first) => blame.par_iter().all(fails).then_some(first),
        None => (0..plants).into_par_iter().find_first(fails),
    }
}

fn unstable(claim: &Claim, solution: &Solution, blame: &[usize]) -> Result<String, String> {
    let loops = loops_of(claim, solution)?;
    let fails = |&plant: &usize| {
        let mut versions = loops.get(plant).into_iter().flat_map(ClosedLoop::versions);
        versions.any(|closed| is_unstable(&closed, moments::rate(&closed), &Deadline::never()))
    };
    let plant = first_guilty(blame, loops.len(), fails)
        .ok_or("The result says unstable, but that could not be proved of the plants that it blames.")?;
    let figures = check_specifications(&loops, solution, Claimed::FiguresOnly)?
        + &check_figures(&claim.problem, &loops, solution)?;
    let or_variant =
        if loops[plant].plant.variants().is_empty() { "" } else { ", or of one of its variants," };
    Ok(format!(
        "Under this schedule and gain, the rate of {}{or_variant} is proved to be at least its max_rate.{figures}",
        name(&claim.problem, plant)
    ))
}

fn unmet(claim: &Claim, solution: &Solution, blame: &[usize]) -> Result<String, String> {
    let (problem, loops) = (&claim.problem, loops_of(claim, solution)?);
    let figures = check_specifications(&loops, solution, Claimed::Stability)?
        + &check_figures(problem, &loops, solution)?;
    let breaks = |plant: &usize| {
        *plant < loops.len()
            && !problem.plants()[*plant].has_free_gains()
            && solution.controllers[*plant].breaks_a_limit()
    };
    let plant = first_guilty(blame, loops.len(), breaks)
        .ok_or("The result says unmet, but it does not prove a limit broken, with given gains, for each plant that it blames.")?;
    Ok(format!(
        "Under this schedule it is proved that {} breaks a limit, and that every loop is stable.{figures}",
        name(problem, plant)
    ))
}

fn impossible(problem: &Problem, witness: &Witness) -> Result<String, String> {
    problem.schedule().map(|given| problem.check_schedule(given)).transpose().map_err(broken)?;
    if !witness.holds(problem) {
        return Err(
            "The result says impossible, but neither its witness nor the bounds prove that for these plants."
                .into(),
        );
    }
    let periods = periods_asked(problem);
    Ok(match witness.scope() {
        Scope::GivenSchedule => {
            "It is proved that no gain stabilises some plant under the given schedule.".into()
        }
        Scope::Gaps => "It is proved that no schedule of any period keeps every max_gap.".into(),
        Scope::Cases => {
            format!("The witness rules out every case, which proves that no schedule of {periods} works.")
        }
        Scope::Traffic if problem.plants().iter().any(crate::Plant::has_specification) => format!(
            "The witness rules out every way to share the slots, which proves that no schedule of {periods} keeps the loops stable and within their limits, under every variant."
        ),
        Scope::Traffic => {
            format!(
                "The witness rules out every route that the links may take, which proves that no schedule of {periods} works."
            )
        }
        Scope::Counting | Scope::ExhaustiveSearch => {
            format!("Counting slots again proves that no schedule of {periods} works.")
        }
    })
}
