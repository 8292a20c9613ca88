//! The entry points. Only their signatures are final so far.

use crate::{Claim, Error, Explanation, Matrix, Outcome, Problem, Settings, Verdict};

/// Finds a schedule, and the gains that the problem leaves out.
pub fn design(problem: &Problem, _settings: &Settings) -> Result<Outcome, Error> {
    let explanation = Explanation { reason: "The search is not built yet.".into(), ..Explanation::default() };
    Ok(Outcome(Claim::new(problem.clone(), Verdict::Undecided { explanation, closest: None })))
}

/// Judges the problem's own schedule, designing any missing gains for it.
pub fn check(problem: &Problem, settings: &Settings) -> Result<Outcome, Error> {
    problem.check_schedule(problem.schedule().ok_or(Error::new("slots", crate::ErrorKind::NoSchedule))?)?;
    design(problem, settings)
}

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
pub fn verify(claim: &Claim) -> Verification {
    Verification::Unchecked(format!(
        "{:?}",
        claim.closed_loops().map(|l| l.iter().map(crate::moments::rate).collect::<Vec<_>>())
    ))
}

/// Something legal that is probably not what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The plant's position in the problem.
    pub plant: usize,
    /// The problem-file key that it concerns.
    pub key: &'static str,
    /// What looks wrong and what to do, naming the plant.
    pub message: String,
}

/// Looks a problem over for likely mistakes, such as a gain written for `u = −K x`.
pub fn warnings(_problem: &Problem) -> Vec<Warning> {
    Vec::new()
}

/// The paper's matrices for one slot and link state. Its modes s and u are `delivered` and `lost`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SlotMatrices {
    /// P(s).
    pub p_delivered: Matrix,
    /// P(u).
    pub p_lost: Matrix,
    /// Q(s).
    pub q_delivered: Matrix,
    /// Q(u).
    pub q_lost: Matrix,
}

/// The paper's P and Q matrices for one plant of a stable claim, by slot and then by link state.
pub fn lyapunov_matrices(_claim: &Claim, _plant: usize) -> Result<Vec<Vec<SlotMatrices>>, Error> {
    Ok(Vec::new())
}
