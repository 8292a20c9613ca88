//! Warns of what a proof does not cover: the time between samples, and the truths between variants.

use rayon::prelude::*;

use super::specification::Means;
use super::words::{figure, name, names};
use crate::law::ClosedLoop;
use crate::model::Classes;
use crate::moments;
use crate::settings::Deadline;
use crate::{Claim, Plant, Problem, Settings, SolvedLoop, Status, Tuning, Variant, Warning};

/// A cost between samples that is this many times the one at them is worth a warning.
const FAR_WORSE: f64 = 3.0;
/// Tuning for the cost alone should leave this factor on the plant's gain, up and down.
const LEAST_GAIN_MARGIN: f64 = 1.5;
/// Integral action has faded once its ratio to the proportional has fallen by this factor.
const FADED: f64 = 1e-2;
/// A probe is worse than the variants if its decay or a signal's RMS is so by this share.
const WORSE: f64 = 1e-3;
/// The plants whose faults of one kind are told in full.
const MOST_TOLD: usize = 3;

/// What is wrong with a loop and its figures, if anything.
type Fault = fn(&ClosedLoop, &SolvedLoop) -> Option<String>;

/// Each after the key that it concerns.
const FAULTS: [(&str, Fault); 4] = [
    ("weights", between_samples),
    ("tolerance", between_variants),
    ("tune", little_margin),
    ("tune", lost_integral),
];

impl Claim {
    /// Of several identical plants, only the first is looked at.
    pub(super) fn beyond_the_proof(&self) -> Vec<Warning> {
        let plants = self.problem.plants();
        let is_wanted = |plant: &Plant| may_ring(plant) || plant.is_tuned() || !plant.probes().is_empty();
        let Some(solution) =
            self.solution().filter(|_| self.status() == Status::Stable && plants.iter().any(is_wanted))
        else {
            return Vec::new();
        };
        let Ok(loops) = self.closed_loops() else { return Vec::new() };
        let leaders = Vec::from_iter(
            Classes::of(plants).leaders().iter().copied().filter(|&plant| is_wanted(&plants[plant])),
        );
        let of_kind = |&(key, fault): &(&'static str, Fault)| {
            let of_plant =
                |&plant: &usize| Some((plant, fault(&loops[plant], &solution.controllers[plant])?));
            first_few(&self.problem, key, &leaders.par_iter().filter_map(of_plant).collect::<Vec<_>>())
        };
        Settings::default()
            .on_threads(|| FAULTS.par_iter().flat_map_iter(of_kind).collect())
            .unwrap_or_default()
    }
}

/// One kind of fault in a whole fleet should not bury its verdict.
fn first_few(problem: &Problem, key: &'static str, faults: &[(usize, String)]) -> Vec<Warning> {
    let (told, rest) = faults.split_at(faults.len().min(MOST_TOLD));
    let in_full =
        |(plant, fault): &(usize, String)| (*plant, format!("plant {}: {fault}", name(problem, *plant)));
    let rest = Vec::from_iter(rest.iter().map(|&(plant, _)| plant));
    let likewise = rest.first().map(|&plant| (plant, format!("the same goes for {}", names(problem, &rest))));
    told.iter().map(in_full).chain(likewise).map(|(plant, message)| Warning { plant, key, message }).collect()
}

fn may_ring(plant: &Plant) -> bool {
    plant.needs_design() && plant.was_continuous() && plant.stage().is_none()
}

fn between_samples(closed: &ClosedLoop, stated: &SolvedLoop) -> Option<String> {
    let plant = Some(&closed.plant).filter(|plant| may_ring(plant))?;
    let running = closed.for_plant(&plant.costing(&plant.stage_between_samples()?));
    let (at_samples, throughout) = (stated.cost?, moments::cost(&running, &Deadline::never())?);
    (throughout > FAR_WORSE * at_samples).then(|| {
        format!(
            "its designed gain costs {} at the samples, but {} with the same weights between them, where it rings; set weights = \"continuous\" to design for that",
            figure(at_samples),
            figure(throughout)
        )
    })
}

fn lost_integral(_: &ClosedLoop, stated: &SolvedLoop) -> Option<String> {
    let Tuning { start, found, .. } = stated.tuning.as_deref()?;
    let (_, pid) = start.iter().zip(found).find(|(start, found)| {
        found.ki / found.kp < FADED * start.ki / start.kp && start.ki / start.kp > 0.0
    })?;
    Some(format!(
        "tuning took ki down to {}, since integral action does not lower this cost; if the loop must remove an offset, give it a slow load, or leave ki out of tune",
        figure(pid.ki)
    ))
}

fn little_margin(closed: &ClosedLoop, _: &SolvedLoop) -> Option<String> {
    let plant = Some(&closed.plant).filter(|plant| plant.is_tuned() && plant.variants().is_empty())?;
    let fails_at = |factor: &f64| {
        let (b, b_next) =
            (Some(plant.b().scaled(*factor)), plant.b_next().map(|b_next| b_next.scaled(*factor)));
        moments::rate(&closed.for_plant(&plant.under(&Variant { b, b_next, ..Variant::default() })))
            >= Plant::MAX_RATE
    };
    let factor = [LEAST_GAIN_MARGIN, 1.0 / LEAST_GAIN_MARGIN].into_iter().find(fails_at)?;
    Some(format!(
        "its tuned loop has a gain margin under {LEAST_GAIN_MARGIN}: with {} times the plant's gain it is unstable; give it variants or a tolerance, such as tolerance = {{ gain = 0.5 }}, so that tuning leaves room",
        figure(factor)
    ))
}

fn between_variants(closed: &ClosedLoop, stated: &SolvedLoop) -> Option<String> {
    let (plant, never) = (&closed.plant, &Deadline::never());
    let slowest = stated.versions().map(|own| own.rate).fold(0.0, f64::max);
    // Each finding with how grave it is.
    let fault = |probe: &Variant| {
        let closed = closed.for_plant(&plant.under(probe));
        let (rate, name) = (moments::rate(&closed), &probe.name);
        if rate >= plant.max_rate() {
            return Some((f64::MAX, format!("at {name} it is not stable (rate {})", figure(rate))));
        }
        let means =
            (!plant.limits().is_empty()).then(|| Means::of(&closed, moments::cost(&closed, never), never));
        let of_limit = |(index, limit): (usize, &crate::Limit)| {
            let rms = means.as_ref()?.rms(limit.square())?.value;
            let worst = stated.versions().filter_map(|own| own.limits.get(index)?.value).fold(0.0, f64::max);
            let against = if rms > limit.rms {
                format!(", which breaks its limit of {}", limit.rms)
            } else {
                String::new()
            };
            (rms > (worst * (1.0 + WORSE)).min(limit.rms)).then(|| {
                (
                    rms / limit.rms,
                    format!(
                        "at {name} the RMS of `{}` is {} and not {}{against}",
                        limit.name,
                        figure(rms),
                        figure(worst)
                    ),
                )
            })
        };
        let slower = (rate.ln() > slowest.ln() * (1.0 - WORSE))
            .then(|| (0.0, format!("at {name} its rate is {} and not {}", figure(rate), figure(slowest))));
        closed
            .plant
            .limits()
            .iter()
            .enumerate()
            .filter_map(of_limit)
            .chain(slower)
            .max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let (_, worst) = plant.probes().par_iter().filter_map(fault).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "it does worse inside its tolerance than at any corner: {worst}; the proof covers only the variants, so add that point as one"
    ))
}
