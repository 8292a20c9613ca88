//! What a loop asks of any network, whatever its routes.

use super::failure::Version;
use crate::Stop;
use crate::impossible::lines::{Cause, Lines, Links, excess};
use crate::impossible::losses::LEAK;
use crate::impossible::member::{Member, Side};
use crate::spectrum::log_radius;
use crate::stable::dyadic::Dyadic;
use crate::stable::law::{Body, Loop};
use crate::stable::matrix::Matrix;
use crate::stable::routing::MOST_JOINT_STATES;

/// What all of a loop's chains together may lose in a slot, since their rows sum to 1 only nearly.
pub(super) const JOINT_LEAK: f64 = MOST_JOINT_STATES.ilog2() as f64 * LEAK;

/// While none of some links delivers, the loop outgrows its `max_rate`. So the chance of that must fall faster.
#[derive(Clone, Debug)]
pub struct Need {
    /// By their positions in the loop: one, or all of a side, or all of a loop of modes. With none, nothing helps.
    pub links: Vec<usize>,
    /// Per slot, a positive lower bound on the logarithm of that excess.
    pub growth: f64,
    /// What grows.
    pub cause: Cause,
}

/// A loop without its routes, with its proved needs.
#[derive(Clone, Debug)]
pub struct Carried {
    pub(super) member: Member,
    needs: Vec<Need>,
    /// The nominal one first. There are none if its controller is not given.
    pub(super) versions: Vec<Version>,
}

impl Carried {
    /// As [`Member::new`], but the controller need not know its plant or its inputs. If it is stopped, it has fewer needs.
    pub fn new(looped: Loop, max_rate: f64, phase: Option<usize>, stop: Stop<'_>) -> Option<Self> {
        looped.is_well_formed().then_some(())?;
        // A controller at rest stays so while it sees nothing, and cannot move what no input reaches. Neither
        // depends on what it believes. And on links that lose everything, a line's part per slot is the growth alone.
        let mut bare = looped.clone();
        if let Body::Plant(plant) = &mut bare.body {
            (plant.believed, plant.acknowledged) = (None, true);
        }
        for link in &mut bare.links {
            (link.transition, link.drop) = (Matrix::new(1, 1, vec![1.0]), vec![1.0]);
        }
        let bare = Member::new(bare, max_rate, None, phase)?;
        let mut needs = needs_of(&bare, stop);
        needs.iter_mut().for_each(|need| need.growth -= JOINT_LEAK);
        needs.retain(|need| need.growth > 0.0);
        Some(Self { member: Member { looped, ..bare }, needs, versions: Vec::new() })
    }

    /// Holds it to its controller, in each of these versions. Until then only its needs can rule out a pattern.
    /// `None` if a version has other links or timing.
    pub fn with_versions(self, versions: Vec<Version>) -> Option<Self> {
        let shape = |looped: &Loop| {
            let links =
                looped.links.iter().map(|link| (link.outputs.clone(), link.inputs.clone(), link.drop.len()));
            (Vec::from_iter(links), looped.sample_slots, looped.delay, matches!(looped.body, Body::Plant(_)))
        };
        let fits = |own: &Version| {
            shape(&own.looped) == shape(&self.member.looped)
                && own.looped.is_well_formed()
                && own.looped.gain_tables().next().is_none()
                && (0.0..=1.0).contains(&own.extra_loss)
        };
        versions.iter().all(fits).then_some(Self { versions, ..self })
    }

    /// Those with several links share none.
    pub fn needs(&self) -> &[Need] {
        &self.needs
    }

    pub(super) fn links(&self) -> usize {
        self.member.looped.links.len()
    }

    pub(super) fn sample_slots(&self) -> usize {
        self.member.looped.sample_slots
    }

    /// Between nodes, a try must have ended when the input is due.
    pub(super) fn window(&self, has_nodes: bool) -> usize {
        let looped = &self.member.looped;
        match &looped.body {
            Body::Plant(_) if has_nodes && looped.sample_slots > 1 => looped.delay.min(looped.sample_slots),
            _ => self.member.window(),
        }
    }
}

fn needs_of(bare: &Member, stop: Stop<'_>) -> Vec<Need> {
    let every = Vec::from_iter(0..bare.looped.links.len());
    if let Body::Modes(modes) = &bare.looped.body {
        let log = log_radius(&Dyadic::of(&modes[0]), stop);
        let links = if every.len() == 1 { Links::One(0) } else { Links::Every };
        let cause = Cause::AllLost { radius: log.exp(), links };
        return vec![Need { links: every, growth: excess(bare, log, 1), cause }];
    }
    let mut lines = Lines::new(bare);
    if let Some(growth) = bare.growth(stop) {
        [Side::Actuators, Side::Sensors]
            .into_iter()
            .for_each(|side| lines.add_side(bare, side, &growth, stop));
    }
    let need = |(cause, growth)| {
        let links = match cause {
            Cause::AllLost { links: Links::One(link), .. } => vec![link],
            Cause::AllLost { links: Links::All(side), .. } => bare.links_of(side),
            Cause::Unreachable { .. } | Cause::Unobservable { .. } => Vec::new(),
            _ => return None,
        };
        Some(Need { links, growth, cause })
    };
    let mut needs: Vec<_> = lines.growths().filter_map(need).collect();
    needs.dedup_by(|later, earlier| later.cause == earlier.cause);
    needs
}
