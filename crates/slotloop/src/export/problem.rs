//! A result, given back as a problem for `check`.

use super::ExportError;
use super::warnings::and_more;
use crate::files::solved_problem_to_json;
use crate::{Claim, Error, Gain, SolvedLoop, Verdict, Verification, verify};

/// A problem file that was made from a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GivenBack {
    /// The file's contents.
    pub json: String,
    /// Each names something of the result that the file could not hold.
    pub warnings: Vec<String>,
}

/// A JSON problem file with a stable or unstable result's schedule, phases and gains, which
/// [`check`](crate::check) judges alike. Any other result of `check` gives the problem that was checked.
///
/// A tuned PID is written as a PID, with the gains that were found and no `tune`.
/// A problem cannot hold a periodic gain, so `check` designs that again, and a warning says so.
pub fn problem(claim: &Claim) -> Result<GivenBack, ExportError> {
    if let Verification::Rejected(reason) = verify(claim) {
        return Err(ExportError::Rejected { reason });
    }
    let (schedule, controllers) = match &claim.verdict {
        Verdict::Stable { solution, .. } | Verdict::Unstable { solution, .. } => {
            (Some(&solution.schedule), solution.controllers.as_slice())
        }
        _ => (claim.problem.schedule(), &[][..]),
    };
    let schedule = schedule.ok_or(ExportError::NoSchedule { status: claim.status() })?;
    // Without a period, the slots can be edited to any length.
    let problem = claim.problem.to_builder().schedule(schedule.clone()).period(None).build();
    let problem = problem.map_err(|error: Error| ExportError::Rejected { reason: error.to_string() })?;

    let is_periodic = |controller: &SolvedLoop| {
        let mut gains = [&controller.gain].into_iter().chain(&controller.observer_gain);
        gains.any(|gain| matches!(gain, Gain::Periodic(_)))
    };
    let mut periodic = problem.plants().iter().zip(controllers).filter(|(_, it)| is_periodic(it));
    let warning = periodic.next().map(|(plant, _)| {
        format!(
            "plant `{}`{}: a problem cannot hold periodic gains, so they are left out, and `check` designs them \
             again for the same schedule",
            plant.name(),
            and_more(periodic.count()),
        )
    });
    Ok(GivenBack { json: solved_problem_to_json(&problem, controllers), warnings: Vec::from_iter(warning) })
}
