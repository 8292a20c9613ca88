//! Proofs that a given controller fails under one pattern: some version of its loop is unstable, or breaks a limit.

use serde::{Deserialize, Serialize};

use super::carried::{Carried, JOINT_LEAK, Need};
use crate::impossible::member::Member;
use crate::impossible::obstacle::Obstacle;
use crate::{Body, Loop, Matrix, Noises, Pattern, Quantity, Routing, Stop, System, Value};

/// With more, a need gets no loop of its own, whose modes double with each.
const MOST_LINKS_FOR_NEEDS: usize = 8;

/// The nominal loop or a variant, with what is asked of it besides stability.
#[derive(Clone, Debug)]
pub struct Version {
    /// With its own links, and no routing.
    pub looped: Loop,
    /// Every hop also loses a packet with this chance. The links' own chains have it already.
    pub extra_loss: f64,
    /// What drives it.
    pub noises: Noises,
    /// Each limit's RMS, and the square of its signal.
    pub limits: Vec<(f64, Quantity)>,
}

/// A pattern under which a given controller fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    /// By position.
    pub plant: usize,
    /// Its number in the plant's [`Catalogue`](super::Catalogue) or [`Tally`](super::Tally).
    pub pattern: usize,
    /// By position; `None` for the nominal plant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<usize>,
    /// Why it fails.
    #[serde(flatten)]
    pub flaw: Flaw,
}

/// Why one version of a loop fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flaw {
    /// Its rate is at least `max_rate`.
    Obstacle(Obstacle),
    /// If it is stable, it breaks a limit.
    Excess {
        /// By position.
        limit: usize,
        /// Of the V that [`System::has_rms_above`] takes.
        forms: Vec<Matrix>,
        /// Of that V.
        offsets: Vec<f64>,
    },
}

/// The chance of a loss when a packet that would arrive is also lost with the chance `extra`.
pub fn with_extra_loss(drop: f64, extra: f64) -> f64 {
    (drop + (1.0 - drop) * extra).min(1.0)
}

/// A loop under one pattern.
pub struct Trial<'a> {
    pub(super) carried: &'a Carried,
    pub(super) routing: Option<Routing>,
    /// From slot 0. Every try counts.
    pub(super) pattern: Pattern,
}

impl Trial<'_> {
    /// The rate from which it fails. With nodes, `max_rate` is raised by what the chains of the hops that were struck may lose.
    pub fn threshold(&self) -> f64 {
        self.carried.member.max_rate * if self.routing.is_some() { 1.0 + JOINT_LEAK } else { 1.0 }
    }

    fn member(&self, looped: &Loop, extra_loss: f64) -> Member {
        let mut routing = self.routing.clone();
        let drops =
            routing.iter_mut().flat_map(|routing| &mut routing.crossings).flat_map(|own| &mut own.drop);
        drops.for_each(|drop| *drop = with_extra_loss(*drop, extra_loss));
        Member {
            looped: Loop { routing, ..looped.clone() },
            max_rate: self.threshold(),
            ..self.carried.member
        }
    }

    /// Whether the traces of the nominal loop with its given controller prove at least this rate.
    pub fn has_rate_at_least(&self, rate: f64) -> bool {
        let by_traces = |block: &System<'_>| block.has_traces_at_least(rate) == Some(true);
        let given =
            |own: &Version| self.member(&own.looped, 0.0).any_given_block(None, &self.pattern, by_traces);
        rate <= 0.0 || self.carried.versions.first().is_some_and(given)
    }

    /// Whether a need, or those traces, prove that it fails.
    pub fn fails_plainly(&self) -> bool {
        let is_unmet =
            |need| is_unmet(need, &self.member(&self.carried.member.looped, 0.0).looped, &self.pattern);
        self.has_rate_at_least(self.threshold()) || self.carried.needs().iter().any(is_unmet)
    }

    /// Whether the failure's proof holds of it.
    pub(super) fn fails_by(&self, Failure { variant, flaw, .. }: &Failure, stop: Stop<'_>) -> bool {
        let version = self.carried.versions.get(variant.map_or(0, |variant| variant.saturating_add(1)));
        let Some(version) = version else { return false };
        let member = self.member(&version.looped, version.extra_loss);
        match flaw {
            Flaw::Obstacle(obstacle) => {
                obstacle.side().is_none() && obstacle.holds(&member, &self.pattern, stop)
            }
            // The bound holds of a stable loop, and any other misses a `max_rate` of at most 1.
            Flaw::Excess { limit, forms, offsets } => {
                let value = Value { forms: forms.clone(), offsets: offsets.clone() };
                let system = System::new(&member.looped, &self.pattern);
                self.carried.member.max_rate <= 1.0
                    && system.zip(version.limits.get(*limit)).is_some_and(|(system, (rms, square))| {
                        system.has_rms_above(*rms, square, &version.noises, &value, stop)
                    })
            }
        }
    }
}

/// Whether the chance that a need's links lose everything falls too slowly. Every try of the pattern must count.
fn is_unmet(need: &Need, looped: &Loop, pattern: &Pattern) -> bool {
    if looped.links.len() > MOST_LINKS_FOR_NEEDS {
        return false;
    }
    // This loop's rate is that at which the chance falls.
    let mode = |arrived: usize| {
        Matrix::new(1, 1, vec![f64::from(need.links.iter().all(|link| arrived >> link & 1 == 0))])
    };
    let losing = Loop {
        body: Body::Modes((0..1 << looped.links.len()).map(mode).collect()),
        links: looped.links.clone(),
        routing: looped.routing.clone(),
        ..*looped
    };
    let enough = ((-need.growth).exp() * (1.0 + 1e-14)).max(f64::MIN_POSITIVE);
    System::new(&losing, pattern).is_some_and(|system| system.has_traces_at_least(enough) == Some(true))
}
