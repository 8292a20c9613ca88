//! The slots that a plant needs whatever their places: proved by the checker, or quickly estimated.

use std::ops::Deref;
use std::sync::Arc;

use slotloop_check::impossible::{self, Cause, Escape, Family, Growth, Lines, Member, Obstacle};

use super::certificate::find_growth;
use super::claims::{member_of, pattern_of};
use crate::law::ClosedLoop;
use crate::linalg::{Dense, balancing_scale};
use crate::model::Pattern;
use crate::moments::rate_before;
use crate::settings::Deadline;
use crate::{Gain, Loss, Plant};

/// With more states, the characteristic polynomial of A may not be ready in time.
const LARGE: usize = 40;
/// How near to its estimate a large plant's growth is claimed, relatively.
const GROWTH_MARGIN: f64 = 1e-6;
/// Of `ln ρ(A)`, in an estimate.
const RADIUS_TOLERANCE: f64 = 5e-4;

static NO_LINES: Lines = Lines::NONE;

/// One plant's proved bounds. A plant that the checker cannot take has none.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    checked: Option<Arc<impossible::Bounds>>,
    /// What a witness must carry, if they rest on more than the plant.
    pub(super) family: Option<Arc<Family>>,
}

/// Quick, and good for guiding a search, but no proof.
#[derive(Clone, Debug)]
pub(crate) struct Estimate(Lines);

impl Deref for Bounds {
    type Target = Lines;

    fn deref(&self) -> &Lines {
        self.checked().map_or(&NO_LINES, Deref::deref)
    }
}

impl Deref for Estimate {
    type Target = Lines;

    fn deref(&self) -> &Lines {
        &self.0
    }
}

impl Bounds {
    /// Past the deadline they are weaker, never wrong.
    pub fn proved(plant: &Plant, deadline: &Deadline) -> Self {
        let bounds = |member| Arc::new(impossible::Bounds::new(member, &|| deadline.has_passed()));
        Self { checked: informed_member(plant, deadline).map(bounds), family: None }
    }

    pub(super) fn checked(&self) -> Option<&impossible::Bounds> {
        self.checked.as_deref()
    }

    /// With the share that a family proves, if the checker agrees. It must be larger than any earlier family's.
    pub fn raised_by(&self, family: Family, deadline: &Deadline) -> Option<Self> {
        let raised = self.checked()?.with_family(&family, &|| deadline.has_passed())?;
        Some(Self { checked: Some(Arc::new(raised)), family: Some(Arc::new(family)) })
    }

    /// Why the plant fails under this pattern, from its phase, if a bound on the tries that count says so.
    pub fn excludes_pattern(&self, plant: &Plant, pattern: &Pattern) -> Option<Cause> {
        self.checked()?.excludes_pattern(&pattern_of(plant, pattern))
    }
}

impl Estimate {
    pub fn of(plant: &Plant) -> Self {
        Self(
            member_of(plant)
                .map_or(Lines::NONE, |member| Lines::of_growth(&member, &estimated_growth(plant))),
        )
    }
}

fn estimated_growth(plant: &Plant) -> Growth {
    let a = plant.a();
    // The search lives on this for a plant with a controller, so that gets the cheap half only.
    if !plant.needs_design() || plant.states() == 1 {
        let log_radius = a.in_units(&balancing_scale(&a.abs())).log_spectral_radius(RADIUS_TOLERANCE);
        let error = if plant.states() == 1 { 0.0 } else { RADIUS_TOLERANCE };
        return Growth { log_radius: log_radius - error, modes: 0, log_volume: 0.0 };
    }
    let threshold = 0.5 * plant.sample_slots() as f64 * plant.max_rate().ln();
    let logs: Vec<_> = a.eigenvalue_moduli().unwrap_or_default().into_iter().map(f64::ln).collect();
    let fast = &logs[..logs.partition_point(|&log| log > threshold)];
    let log_radius = logs.first().copied().unwrap_or(f64::NEG_INFINITY);
    Growth { log_radius, modes: fast.len(), log_volume: fast.iter().sum() }
}

/// The plant for the checker, with a proof of its growth if it is large.
pub(super) fn informed_member(plant: &Plant, deadline: &Deadline) -> Option<Member> {
    let member = member_of(plant)?;
    Some(match (plant.states() > LARGE).then(|| escape(plant, deadline)).flatten() {
        Some(escape) => member.with_escape(escape, &|| deadline.has_passed()),
        None => member,
    })
}

fn escape(plant: &Plant, deadline: &Deadline) -> Option<Escape> {
    let open = Plant::builder("", plant.a().clone(), plant.b().clone(), Loss::perfect()).build().ok()?;
    let closed = ClosedLoop::new(&open, &Gain::Periodic(vec![None]), Pattern::even(1, 0));
    let estimate = rate_before(&closed, deadline);
    let threshold = estimate * (1.0 - GROWTH_MARGIN);
    let grows = threshold >= plant.max_rate().powf(plant.sample_slots() as f64);
    let Obstacle::Growth { rate, states, mut forms, .. } =
        grows.then(|| find_growth(&closed, estimate, threshold, deadline))??
    else {
        return None;
    };
    Some(Escape { states, rate, form: forms.pop()? })
}
