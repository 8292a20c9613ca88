//! Holds a result's rates and costs against its loops.
//!
//! A rate is bounded from both sides by forms that the checker judges. A cost is worked out again, in
//! whatever precision settles it. A figure that can be neither confirmed nor refuted is named, and no more.

use rayon::prelude::*;

use super::words::{figure, listed};
use crate::gains::ideal_cost;
use crate::law::ClosedLoop;
use crate::model::Classes;
use crate::moments::{self, Estimate, dimension};
use crate::proof::{certificate_at, proves_rate_at_least};
use crate::settings::Deadline;
use crate::{Problem, Solution, SolvedLoop};

/// About a unit in the last digit that a summary prints: absolute for a rate up to 1, and else relative.
const TOLERANCE: f64 = 1e-4;
/// Above this dimension, bounding a rate that agrees would take many times as long as the verdict's own proof.
const MOST_BOUNDED: usize = 600;

/// How far a figure that is not refuted has been confirmed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Proved,
    /// It was worked out again, with an estimate of the error.
    Agrees,
    Open,
}

/// What was found of the figures, in sentences that each start with a space; or which figure is wrong.
pub(super) fn check_figures(
    problem: &Problem,
    loops: &[ClosedLoop],
    solution: &Solution,
) -> Result<String, String> {
    let (classes, never) = (Classes::of(problem.plants()), &Deadline::never());
    let ideal_costs: Vec<_> =
        classes.leaders().par_iter().map(|&plant| ideal_cost(&problem.plants()[plant], never)).collect();
    let of_plant = |((closed, stated), &class): ((&ClosedLoop, &SolvedLoop), &usize)| {
        let (name, is_designed) = (closed.plant.name(), closed.plant.needs_design());
        let [rate, cost] = standings(closed, stated, name)?;
        let ideal = stated.ideal_cost.map(|cost| {
            cost_standing(cost, stated.ideal_cost_bracket, ideal_costs[class], is_designed)
                .map_err(|found| misstated("ideal cost", name, cost, found))
        });
        Ok([rate, cost, ideal.transpose()?])
    };
    let found: Vec<Result<_, String>> =
        loops.par_iter().zip(&solution.controllers).zip(classes.of_plant()).map(of_plant).collect();
    Ok(in_words(loops, &found.into_iter().collect::<Result<Vec<_>, _>>()?))
}

/// Of a loop's rate and its cost.
fn standings(closed: &ClosedLoop, stated: &SolvedLoop, name: &str) -> Result<[Option<Standing>; 2], String> {
    let rate = rate_standing(closed, stated, name)?;
    let cost = stated.cost.map(|cost| {
        cost_standing(cost, stated.cost_bracket, moments::cost_estimate(closed, &Deadline::never()), false)
            .map_err(|found| misstated("cost", name, cost, found))
    });
    Ok([Some(rate), cost.transpose()?])
}

/// Says which of a variant's rate and cost is wrong, if one is.
pub(super) fn check_version(closed: &ClosedLoop, stated: &SolvedLoop, name: &str) -> Result<(), String> {
    standings(closed, stated, name).map(drop)
}

/// The true figure, if it is settled and the stated one is not that.
pub(super) fn disagrees(stated: f64, bracket: Option<[f64; 2]>, found: Option<Estimate>) -> Option<f64> {
    cost_standing(stated, bracket, found, false).err()
}

/// `standings` has each plant's rate, cost and ideal cost.
fn in_words(loops: &[ClosedLoop], standings: &[[Option<Standing>; 3]]) -> String {
    let plants_with = |kind: usize, standing: Standing| {
        let chosen = loops.iter().zip(standings).filter(|(_, own)| own[kind] == Some(standing));
        let names: Vec<_> = chosen.map(|(closed, _)| format!("`{}`", closed.plant.name())).collect();
        (!names.is_empty()).then(|| listed(names))
    };
    let mut words = String::new();
    if standings.iter().all(|own| own[0] == Some(Standing::Proved)) {
        words += &format!(" Every stated rate is proved to within {TOLERANCE}.");
    }
    if let Some(plants) = plants_with(0, Standing::Agrees) {
        words += &format!(
            " The stated rate of {plants} was worked out again and agrees, but could not be bounded by a proof."
        );
    }
    let open = ["rate", "cost", "ideal cost"].into_iter().enumerate();
    let open: Vec<_> = open
        .filter_map(|(kind, name)| Some(format!("the {name} of {}", plants_with(kind, Standing::Open)?)))
        .collect();
    if standings.iter().any(|own| own[1..].contains(&Some(Standing::Agrees))) {
        let but = if open.is_empty() { "" } else { "other " };
        words += &format!(" The {but}costs were worked out again and agree.");
    }
    if !open.is_empty() {
        words += &format!(" Neither confirmed nor refuted: {}.", open.join("; "));
    }
    words
}

pub(super) fn misstated(what: &str, plant: &str, stated: f64, found: f64) -> String {
    let (stated, found) = match (figure(stated), figure(found)) {
        (first, second) if first == second => (format!("{stated:.5e}"), format!("{found:.5e}")),
        distinct => distinct,
    };
    format!("The {what} of `{plant}` is stated as {stated}, but it is {found}.")
}

/// What a stated figure claims: its bracket, which must hold it, or else itself.
fn claimed(stated: f64, bracket: Option<[f64; 2]>) -> [f64; 2] {
    bracket.filter(|[low, high]| (*low..=*high).contains(&stated)).unwrap_or([stated; 2])
}

fn rate_standing(closed: &ClosedLoop, stated: &SolvedLoop, name: &str) -> Result<Standing, String> {
    let never = &Deadline::never();
    let found = moments::rate_estimate(closed, never);
    let wrong = || Err(misstated("rate", name, stated.rate, found.value));
    if !(0.0..=f64::MAX).contains(&stated.rate) {
        return wrong();
    }
    let [low, high] = claimed(stated.rate, stated.rate_bracket);
    let (low, high) = (low - TOLERANCE * low.max(1.0), high + TOLERANCE * high.max(1.0));
    let is_below = |rate: f64| rate > f64::MAX || certificate_at(closed, rate, never).is_some();
    let is_above = |rate: f64| rate <= 0.0 || proves_rate_at_least(closed, found.value, rate, never);
    // A difference alone rejects nothing.
    if found.value < low {
        return if is_below(low) { wrong() } else { Ok(Standing::Open) };
    }
    if found.value > high {
        return if is_above(high) { wrong() } else { Ok(Standing::Open) };
    }
    let is_small = dimension(closed.size(), closed.plant.link_states()) <= MOST_BOUNDED;
    Ok(if is_small && is_below(high) && is_above(low) {
        Standing::Proved
    } else if found.is_settled() {
        Standing::Agrees
    } else {
        Standing::Open
    })
}

/// The error is the true cost. If `found` is only the lowest found, a lower stated one may yet be right.
fn cost_standing(
    stated: f64,
    bracket: Option<[f64; 2]>,
    found: Option<Estimate>,
    may_be_lower: bool,
) -> Result<Standing, f64> {
    let Some(found) = found.filter(|found| found.is_settled()) else { return Ok(Standing::Open) };
    let ([low, high], slack) = (claimed(stated, bracket), TOLERANCE * found.value.abs() + f64::MIN_POSITIVE);
    if (low - slack..=high + slack).contains(&found.value) {
        Ok(Standing::Agrees)
    } else if may_be_lower && found.value > high && high >= 0.0 {
        Ok(Standing::Open)
    } else {
        Err(found.value)
    }
}
