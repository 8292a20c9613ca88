//! What a run concludes, with the evidence for it.

use std::ops::Deref;

use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::proof::{Accepted, Certificate};
use crate::{Error, ErrorKind, Gain, LimitProof, Matrix, Pid, Plant, Problem, Sample, Schedule, Witness};

/// A verdict that this library reached and proved itself. It cannot be built from parts.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome(Claim);

impl Outcome {
    /// The checker judges the schedule's rules here.
    pub(crate) fn stable(
        problem: Problem,
        solution: Solution,
        certificates: Vec<Certificate>,
    ) -> Result<Self, Error> {
        problem.check_schedule(&solution.schedule)?;
        let (found, plants) = (certificates.len(), problem.plants().len());
        if found != plants {
            return Err(Error::new("plants", ErrorKind::ControllerCount { found, plants }));
        }
        let certificates = certificates.into_iter().map(Certificate::into_forms).collect();
        Ok(Self(Claim::new(problem, Verdict::Stable { solution, certificates })))
    }

    pub(crate) fn impossible(problem: Problem, explanation: Explanation, proof: Accepted) -> Self {
        Self(Claim::new(problem, Verdict::Impossible { explanation, witness: proof.into_witness() }))
    }

    pub(crate) fn unstable(problem: Problem, solution: Solution, explanation: Explanation) -> Self {
        Self(Claim::new(problem, Verdict::Unstable { solution, explanation }))
    }

    pub(crate) fn undecided(problem: Problem, explanation: Explanation, closest: Option<Solution>) -> Self {
        Self(Claim::new(problem, Verdict::Undecided { explanation, closest }))
    }

    /// A no to stability alone, as the no to a problem that only adds limits and variants, or another objective.
    pub(crate) fn asking_more(self, problem: &Problem) -> Option<Self> {
        let Verdict::Impossible { mut explanation, witness } = self.0.verdict else { return None };
        if problem.plants().iter().any(Plant::has_specification) {
            explanation.reason += " So not even stability can be had, whatever the limits and variants.";
        }
        Some(Self(Claim::new(problem.clone(), Verdict::Impossible { explanation, witness })))
    }

    /// Gives up the guarantee, for data that can be changed.
    pub fn into_claim(self) -> Claim {
        self.0
    }
}

impl Deref for Outcome {
    type Target = Claim;

    fn deref(&self) -> &Claim {
        &self.0
    }
}

/// A problem and a verdict on it, as a result file holds them. [`verify`](crate::verify) says
/// whether it is true.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// The problem. A plant without a gain here had its gain designed.
    pub problem: Problem,
    /// The answer.
    pub verdict: Verdict,
}

impl Claim {
    /// Pairs a problem with a verdict, checking nothing.
    pub fn new(problem: Problem, verdict: Verdict) -> Self {
        Self { problem, verdict }
    }

    /// The verdict as one word.
    pub fn status(&self) -> Status {
        match self.verdict {
            Verdict::Stable { .. } => Status::Stable,
            Verdict::Unstable { .. } => Status::Unstable,
            Verdict::Impossible { .. } => Status::Impossible,
            Verdict::Undecided { .. } => Status::Undecided,
        }
    }

    /// Whether every loop is stable, and some limit is proved to be broken. The verdict is then [`Verdict::Unstable`].
    pub fn is_unmet(&self) -> bool {
        matches!(&self.verdict, Verdict::Unstable { solution, .. } if solution.is_unmet)
    }

    /// The status as files give it, which is `unmet` where [that is so](Self::is_unmet).
    pub fn status_word(&self) -> &'static str {
        if self.is_unmet() { "unmet" } else { self.status().as_str() }
    }

    /// The schedule and gains; for `undecided`, the closest attempt if there was one.
    pub fn solution(&self) -> Option<&Solution> {
        match &self.verdict {
            Verdict::Stable { solution, .. } | Verdict::Unstable { solution, .. } => Some(solution),
            Verdict::Undecided { closest, .. } => closest.as_ref(),
            Verdict::Impossible { .. } => None,
        }
    }

    /// Why the verdict is not `stable`.
    pub fn explanation(&self) -> Option<&Explanation> {
        match &self.verdict {
            Verdict::Stable { .. } => None,
            Verdict::Unstable { explanation, .. }
            | Verdict::Impossible { explanation, .. }
            | Verdict::Undecided { explanation, .. } => Some(explanation),
        }
    }

    /// Every plant's loop under the solution, or why the solution does not fit the problem.
    pub(crate) fn closed_loops(&self) -> Result<Vec<ClosedLoop>, Error> {
        let solution = self.fitting_solution()?;
        let (routed, patterns) =
            (self.problem.routed(&solution.schedule)?, self.problem.patterns(&solution.schedule));
        patterns
            .into_iter()
            .enumerate()
            .map(|(plant, pattern)| loop_under(&routed.plants()[plant], solution, plant, pattern))
            .collect()
    }

    /// As [`closed_loops`](Self::closed_loops), for one plant.
    pub(crate) fn closed_loop(&self, plant: usize) -> Result<ClosedLoop, Error> {
        let solution = self.fitting_solution()?;
        if plant >= solution.controllers.len() {
            return Err(Error::range("plant", plant as f64, "the position of a plant, counted from 0"));
        }
        if let Some((routed, pattern)) = self.problem.plant_with_routes(&solution.schedule, plant) {
            routed.check_routes(&pattern).map_err(|error| error.in_plant(Some(plant), routed.name()))?;
            return loop_under(&routed, solution, plant, pattern);
        }
        let (links, slots) = (self.problem.links_of(plant), solution.schedule.slots());
        let served = |link| (0..slots.len()).filter(|&slot| slots[slot].contains(&link)).collect();
        loop_under(
            &self.problem.plants()[plant],
            solution,
            plant,
            Pattern::of_links(slots.len(), links.map(served)),
        )
    }

    /// One plant's samples in a period of the schedule, each with the tries that count.
    ///
    /// # Errors
    ///
    /// If the claim holds no schedule and gains that fit its problem, or has no such plant.
    pub fn samples(&self, plant: usize) -> Result<Vec<Sample>, Error> {
        self.closed_loop(plant).map(|closed| closed.samples())
    }

    fn fitting_solution(&self) -> Result<&Solution, Error> {
        let status = self.status_word();
        let solution =
            self.solution().ok_or_else(|| Error::new("status", ErrorKind::NoSolution { status }))?;
        let (found, plants) = (solution.controllers.len(), self.problem.plants().len());
        if found != plants {
            return Err(Error::new("plants", ErrorKind::ControllerCount { found, plants }));
        }
        self.problem.check_entries(&solution.schedule)?;
        Ok(solution)
    }
}

fn loop_under(
    plant: &Plant,
    solution: &Solution,
    index: usize,
    pattern: Pattern,
) -> Result<ClosedLoop, Error> {
    ClosedLoop::checked(plant, solution.controllers[index].gains(), pattern)
        .map_err(|error| error.in_plant(Some(index), plant.name()))
}

/// The answer to a problem, with its proof.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// Every plant's rate is below its `max_rate`, and its limits hold, under each of its variants too.
    Stable {
        /// The schedule and gains.
        solution: Solution,
        /// For each plant, one matrix V per link state, with V ≻ 0 and `max_rate`^ℓ V − L(V) ≻ 0.
        certificates: Vec<Vec<Matrix>>,
    },
    /// Under the given schedule, some plant's rate is at least its `max_rate`; or a [limit is broken](Claim::is_unmet).
    Unstable {
        /// The schedule and gains that were judged.
        solution: Solution,
        /// Which plants, and by how much.
        explanation: Explanation,
    },
    /// No schedule, or no gain, meets the problem.
    Impossible {
        /// What was proved, and who is to blame.
        explanation: Explanation,
        /// The proof.
        witness: Witness,
    },
    /// Neither a yes nor a no was proved.
    Undecided {
        /// What was tried, and what to try next.
        explanation: Explanation,
        /// The closest attempt. It keeps the schedule's rules, but not every plant is proved stable.
        closest: Option<Solution>,
    },
}

/// A [`Verdict`] without its evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "documented on Verdict")]
pub enum Status {
    Stable,
    Unstable,
    Impossible,
    Undecided,
}

crate::model::option_words!(Status, "status", "stable, unstable, impossible or undecided":
    Stable = "stable", Unstable = "unstable", Impossible = "impossible", Undecided = "undecided");

/// A schedule and a controller for every plant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Who is served when.
    pub schedule: Schedule,
    /// One per plant, in the problem's order.
    pub controllers: Vec<SolvedLoop>,
    /// Whether it was proved that no schedule of this period does better on the objective.
    pub optimal: bool,
    /// When no period was given: whether every shorter one was proved impossible.
    pub shortest: Option<bool>,
    /// The proof of `shortest`, where it is short enough to store.
    pub shortest_witness: Option<Witness>,
    /// Whether the time limit or a cancellation ended the search before it was done.
    pub cut_short: bool,
    /// How good it is, where `design` chose it for an objective other than `feasible`.
    pub merit: Option<Merit>,
    /// See [`Claim::is_unmet`].
    pub is_unmet: bool,
}

/// The objective's value beside two yardsticks. Each figure is the worst rate, the total cost, or the
/// transmissions per slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merit {
    /// Under this schedule.
    pub value: f64,
    /// If every plant had a perfect network of its own; `None` when that is not finite.
    pub ideal: Option<f64>,
    /// The best that any period could reach on this network, as an estimate unless `bound_is_proved`;
    /// `None` if the run ended before it was found.
    pub bound: Option<f64>,
    /// Whether no schedule beats `bound`. Else it rests on the best patterns found, and bounds nothing.
    pub bound_is_proved: bool,
}

impl Merit {
    /// A value with no yardsticks.
    pub fn new(value: f64) -> Self {
        Self { value, ideal: None, bound: None, bound_is_proved: false }
    }
}

impl Solution {
    /// A solution that claims nothing about being best or shortest.
    pub fn new(schedule: Schedule, controllers: Vec<SolvedLoop>) -> Self {
        Self {
            schedule,
            controllers,
            optimal: false,
            shortest: None,
            shortest_witness: None,
            merit: None,
            cut_short: false,
            is_unmet: false,
        }
    }
}

/// One plant's part of a [`Solution`]: its gains, and how the plant does with them under the schedule.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolvedLoop {
    /// K, with positive feedback, given or designed.
    pub gain: Gain,
    /// An observer's L, given or designed.
    pub observer_gain: Option<Gain>,
    /// The growth of E‖x‖² per slot. Always finite: it stops at [`f64::MAX`].
    pub rate: f64,
    /// The steady-state mean of xᵀQx + 2 xᵀNu + uᵀRu per sample; `None` when it is not finite.
    pub cost: Option<f64>,
    /// The cost on a perfect network of its own (every slot, no loss, no delay): with the given
    /// gain, or with the best one if the gain was designed. `None` when it is not finite.
    pub ideal_cost: Option<f64>,
    /// Where the rate lies, if its first six digits could not be settled. See [`Claim::warnings`].
    pub rate_bracket: Option<[f64; 2]>,
    /// The same for the cost.
    pub cost_bracket: Option<[f64; 2]>,
    /// The same for the ideal cost.
    pub ideal_cost_bracket: Option<[f64; 2]>,
    /// How far a designed gain may be from the cheapest, relative to its largest entry, if that is above 10⁻⁶.
    pub gain_error: Option<f64>,
    /// One for each of its plant's limits.
    pub limits: Vec<Reached>,
    /// One for each of its plant's variants, without gains or an ideal cost.
    pub variants: Vec<SolvedLoop>,
    /// For a variant, and for each plant of an [unmet](Claim::is_unmet) claim: as in [`Verdict::Stable`].
    pub certificate: Option<Vec<Matrix>>,
    /// For a stable plant with continuous weights, limits or variants. [`Claim::rms`] gives any other's.
    pub rms: Option<Box<SignalRms>>,
    /// If its PIDs were tuned. The plant's [controller](Plant::compensator) is the one that was found.
    pub tuning: Option<Box<Tuning>>,
    /// The [choices](Plant::sample_choices) from which its sample was taken; empty if it was given one.
    pub sample_chosen_from: Vec<usize>,
}

/// A plant's PIDs before and after tuning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// As they were given.
    pub start: Vec<Pid>,
    /// The cost with those, under the same schedule; `None` if they are not stable.
    pub start_cost: Option<f64>,
    /// With the gains that were found.
    pub found: Vec<Pid>,
}

/// How a loop does against one limit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reached {
    /// The signal's RMS; `None` unless the loop is stable.
    pub value: Option<f64>,
    /// Where that lies, if its first six digits could not be settled.
    pub bracket: Option<[f64; 2]>,
    /// `None` if it could be proved neither kept nor broken.
    pub proof: Option<LimitProof>,
}

/// The steady-state RMS of a plant's signals, as a [limit](crate::Limit) would measure it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SignalRms {
    /// Without the measurement noise.
    pub outputs: Vec<f64>,
    /// What each actuator applies.
    pub inputs: Vec<f64>,
}

impl SolvedLoop {
    /// A loop whose costs are not known.
    pub fn new(gain: Gain, rate: f64) -> Self {
        Self {
            gain,
            observer_gain: None,
            rate,
            cost: None,
            ideal_cost: None,
            rate_bracket: None,
            cost_bracket: None,
            ideal_cost_bracket: None,
            gain_error: None,
            limits: Vec::new(),
            variants: Vec::new(),
            certificate: None,
            rms: None,
            tuning: None,
            sample_chosen_from: Vec::new(),
        }
    }

    /// The nominal plant's figures, and then each variant's.
    pub fn versions(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::once(self).chain(&self.variants)
    }

    pub(crate) fn gains(&self) -> Gains {
        Gains { gain: self.gain.clone(), observer_gain: self.observer_gain.clone() }
    }
}

/// Why a verdict is not `stable`, for a person.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// What was proved or tried, for which periods and gains, in a few sentences.
    pub reason: String,
    /// The plants to blame, by position, the worst first.
    pub blame: Vec<usize>,
    /// Slots needed against slots there are, where that was worked out.
    pub demand: Option<Demand>,
    /// Sentences on what to change. For `impossible`, each change was checked to work.
    pub advice: Vec<String>,
    /// If more channels would cure it, the least capacity at which a schedule was found and proved.
    pub enough_capacity: Option<usize>,
}

/// Proved lower bounds on the service that the plants need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// The figures count slots in this period. With `None` they are shares of one channel, for any period.
    pub period: Option<usize>,
    /// What each plant needs at least. A plant that even every slot cannot hold needs more than there are.
    pub needed: Vec<f64>,
    /// What the network offers in all.
    pub available: f64,
}
