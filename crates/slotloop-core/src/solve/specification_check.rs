//! Holds a result's variants and limits against their proofs.

use rayon::prelude::*;

use super::figure_check::{check_version, disagrees, misstated};
use super::specification::Means;
use super::words::counted;
use crate::law::ClosedLoop;
use crate::proof::{certificate_holds, limit_proof_holds};
use crate::settings::Deadline;
use crate::{Solution, SolvedLoop};

/// What a result claims of every loop.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claimed {
    /// Each variant is stable, and each limit kept.
    Everything,
    /// The plant and each variant are stable, by the certificates among their figures.
    Stability,
    FiguresOnly,
}

/// What was proved, as a sentence that starts with a space; or what is wrong. Every proof that is there must hold.
pub(super) fn check_specifications(
    loops: &[ClosedLoop],
    solution: &Solution,
    claimed: Claimed,
) -> Result<String, String> {
    let found: Vec<_> = loops
        .par_iter()
        .zip(&solution.controllers)
        .map(|(closed, stated)| check_plant(closed, stated, claimed))
        .collect();
    found.into_iter().collect::<Result<(), _>>()?;
    let total =
        |count: fn(&crate::Plant) -> usize| loops.iter().map(|closed| count(&closed.plant)).sum::<usize>();
    let proved = match (claimed, total(|plant| plant.limits().len()), total(|plant| plant.variants().len())) {
        (Claimed::FiguresOnly, ..) | (Claimed::Everything, 0, 0) | (Claimed::Stability, _, 0) => {
            String::new()
        }
        (Claimed::Everything, 0, variants) | (Claimed::Stability, _, variants) => {
            format!(" That is also proved of {}.", counted(variants, "variant"))
        }
        (Claimed::Everything, limits, 0) => format!(" They are proved to keep {}.", counted(limits, "limit")),
        (Claimed::Everything, limits, variants) => format!(
            " They are proved to keep {}, and all that under {} too.",
            counted(limits, "limit"),
            counted(variants, "variant")
        ),
    };
    // The forms of a continuous plant's signals are not kept in a result.
    let is_unchecked = |(closed, stated): (&ClosedLoop, &SolvedLoop)| {
        stated.rms.is_some() && closed.plant.signal_forms().is_none()
    };
    let unchecked = loops.iter().zip(&solution.controllers).any(is_unchecked);
    Ok(proved
        + if unchecked {
            " Under continuous weights, the RMS of a signal without a limit was not checked."
        } else {
            ""
        })
}

fn check_plant(nominal: &ClosedLoop, stated: &SolvedLoop, claimed: Claimed) -> Result<(), String> {
    let plant = &nominal.plant;
    if stated.variants.len() != plant.variants().len()
        || stated.versions().any(|own| own.limits.len() != plant.limits().len())
    {
        return Err(format!(
            "The result does not have figures for each variant and limit of `{}`.",
            plant.name()
        ));
    }
    let versions = Vec::from_iter(nominal.versions().zip(stated.versions()).enumerate());
    let check = |(index, (closed, own)): &(usize, (std::borrow::Cow<'_, ClosedLoop>, &SolvedLoop))| {
        let variant = index
            .checked_sub(1)
            .map(|variant| format!("` under the variant `{}", plant.variants()[variant].name));
        let name = format!("{}{}", plant.name(), variant.unwrap_or_default());
        let is_stable = |forms: &Vec<_>| certificate_holds(closed, forms, &Deadline::never());
        let needs_certificate =
            claimed == Claimed::Stability || (claimed == Claimed::Everything && *index > 0);
        if !own.certificate.as_ref().map_or(!needs_certificate, is_stable) {
            return Err(format!(
                "The certificate of `{name}` does not prove it stable with this gain, loss and schedule."
            ));
        }
        if *index > 0 {
            check_version(closed, own, &name)?;
        }
        check_limits(closed, own, &name, claimed)
    };
    versions.par_iter().map(check).collect::<Vec<_>>().into_iter().collect()
}

fn check_limits(
    closed: &ClosedLoop,
    stated: &SolvedLoop,
    name: &str,
    claimed: Claimed,
) -> Result<(), String> {
    let (limits, never) = (closed.plant.limits(), &Deadline::never());
    let has_values = stated.rms.is_some() || stated.limits.iter().any(|reached| reached.value.is_some());
    let means = has_values.then(|| Means::of(closed, stated.cost, never));
    for (limit, reached) in limits.iter().zip(&stated.limits) {
        let holds = reached.proof.as_ref().is_none_or(|proof| limit_proof_holds(closed, limit, proof));
        if !holds || (claimed == Claimed::Everything && !reached.is_kept()) {
            let what = if reached.is_broken() && !holds { "broken" } else { "kept" };
            return Err(format!(
                "The result does not prove that the limit `{}` of `{name}` is {what}.",
                limit.name
            ));
        }
        let found = means.as_ref().and_then(|means| means.rms(limit.square()));
        if let Some((value, found)) =
            reached.value.and_then(|value| Some((value, disagrees(value, reached.bracket, found)?)))
        {
            return Err(misstated(&format!("RMS for the limit `{}`", limit.name), name, value, found));
        }
    }
    let Some(told) = &stated.rms else { return Ok(()) };
    let Some(forms) = closed.plant.signal_forms() else { return Ok(()) };
    let wrong = |(&value, form)| {
        Some(misstated("RMS of a signal", name, value, disagrees(value, None, means.as_ref()?.rms(form))?))
    };
    told.outputs.iter().chain(&told.inputs).zip(&forms).find_map(wrong).map_or(Ok(()), Err)
}
