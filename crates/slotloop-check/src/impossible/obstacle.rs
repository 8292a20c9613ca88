//! Proofs that one pattern leaves a loop at or above its `max_rate`, whatever gains are left to design.

use serde::{Deserialize, Serialize};

use super::bounds::Bounds;
use super::member::{Member, Side};
use super::steering::Steering;
use crate::Stop;
use crate::spectrum::lowered;
use crate::stable::law::{Body, Effect, Loop};
use crate::stable::matrix::Matrix;
use crate::stable::period::Pattern;
use crate::stable::{Effort, System};

/// Why a pattern fails. A `rate` is at least `max_rate`, and there is one form per joint link state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum Obstacle {
    /// An exact rank test finds a growing mode that inputs in these slots cannot move.
    HiddenMode,
    /// The error of a predicting actuator grows between deliveries, and no gain touches it.
    PredictionError,
    /// The forms, over the actuator links, grow at this rate whatever the controller does.
    Loss { rate: f64, forms: Vec<Matrix> },
    /// An exact rank test finds a growing mode that outputs in these slots do not show.
    UnseenMode,
    /// The forms, over the sensor links, grow at this rate whatever the observer's gain.
    EstimationLoss { rate: f64, forms: Vec<Matrix> },
    /// The traces or the exact eigenvalues of L show that the given controller fails, or an observer's given gain on one side.
    Spectrum {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        side: Option<Side>,
    },
    /// The forms prove this rate of the given controller, or of an observer's given gain on one side, on
    /// one diagonal block of the states.
    Growth {
        rate: f64,
        states: Vec<usize>,
        forms: Vec<Matrix>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        side: Option<Side>,
    },
}

impl Obstacle {
    /// Whether it proves that the pattern fails.
    pub fn holds(&self, member: &Member, pattern: &Pattern, stop: Stop<'_>) -> bool {
        let steering = |side| Steering::new(member, side, pattern);
        let grows = |side, rate: &f64, forms| {
            steering(side).is_some_and(|side| side.always_grows(member, *rate, forms, stop))
        };
        pattern.fits(&member.looped)
            && match self {
                Self::HiddenMode => {
                    steering(Side::Actuators).is_some_and(|side| side.hides_a_mode(member, stop))
                }
                Self::UnseenMode => {
                    steering(Side::Sensors).is_some_and(|side| side.hides_a_mode(member, stop))
                }
                Self::Loss { rate, forms } => grows(Side::Actuators, rate, forms),
                Self::EstimationLoss { rate, forms } => grows(Side::Sensors, rate, forms),
                Self::PredictionError => prediction_error_grows(member, pattern, stop),
                Self::Spectrum { side } => member.any_given_block(*side, pattern, |block| {
                    block
                        .has_traces_at_least(member.max_rate)
                        .unwrap_or_else(|| block.has_radius_at_least(member.max_rate, stop))
                }),
                Self::Growth { rate, states, forms, side } => {
                    let grows = |block: System<'_>| block.has_rate_at_least(*rate, forms, Effort::Full, stop);
                    *rate >= member.max_rate
                        && member
                            .given_system(*side, pattern, |system| system.block(states).is_some_and(grows))
                }
            }
    }

    /// The side that it blames, if it is about one.
    pub fn side(&self) -> Option<Side> {
        match self {
            Self::HiddenMode | Self::PredictionError | Self::Loss { .. } => Some(Side::Actuators),
            Self::UnseenMode | Self::EstimationLoss { .. } => Some(Side::Sensors),
            Self::Spectrum { side } | Self::Growth { side, .. } => *side,
        }
    }

    /// Whether it also rules out every pattern that lacks some of the tries that count on its side.
    ///
    /// A free controller may ignore a sample, and where a link has no memory, fewer tries are the same as
    /// ignoring it by chance. But a `hold` link with no try at all holds nothing, which is another loop.
    pub(super) fn covers_fewer_tries(&self, bounds: &Bounds) -> bool {
        let (looped, Some(side)) = (&bounds.member.looped, self.side()) else { return false };
        let links = bounds.member.links_of(side);
        let keeps_its_state = |&link: &usize| {
            looped.links[link].on_loss.effect() != Effect::Stays || bounds.needs_a_counted_try(link)
        };
        links.iter().all(keeps_its_state)
            && match self {
                Self::HiddenMode | Self::UnseenMode | Self::PredictionError => true,
                Self::Loss { .. } | Self::EstimationLoss { .. } => {
                    looped.sample_slots == 1 || links.iter().all(|&link| looped.links[link].drop.len() == 1)
                }
                Self::Spectrum { .. } | Self::Growth { .. } => false,
            }
    }
}

impl Member {
    /// Whether the test holds of some diagonal block of the loop, or of an observer's half. Its gains must be given.
    pub(super) fn any_given_block(
        &self,
        side: Option<Side>,
        pattern: &Pattern,
        test: impl Fn(&System<'_>) -> bool,
    ) -> bool {
        self.given_system(side, pattern, |system| match &system.blocks()[..] {
            [_] => test(system),
            blocks => blocks.iter().any(|states| test(&system.restricted(states.clone()))),
        })
    }

    fn given_system(
        &self,
        side: Option<Side>,
        pattern: &Pattern,
        test: impl Fn(&System<'_>) -> bool,
    ) -> bool {
        let of = |looped: &Loop, pattern: &Pattern| {
            System::new(looped, pattern).is_some_and(|system| test(&system))
        };
        match side {
            None => of(&self.looped, pattern),
            Some(side) => {
                self.half(side).is_some_and(|half| of(&half, &self.counted(pattern, &self.links_of(side))))
            }
        }
    }
}

/// While every packet is lost, the actuator's error is multiplied by A in each sample.
fn prediction_error_grows(member: &Member, pattern: &Pattern, stop: Stop<'_>) -> bool {
    let Some(growth) = member.growth(stop).filter(|_| member.actuator_predicts()) else { return false };
    let (links, sample_slots) = (member.links_of(Side::Actuators), member.looped.sample_slots);
    // This loop's rate is that at which the chance of losing everything falls.
    let body = Body::Modes([1.0, 0.0].map(|mode| Matrix::new(1, 1, vec![mode])).into());
    let losing = Loop {
        body,
        links: vec![member.looped.links[links[0]].clone()],
        sample_slots,
        delay: 0,
        routing: None,
    };
    let enough =
        member.max_rate * (-lowered(2.0 * growth.log_radius / sample_slots as f64)).exp() * (1.0 + 1e-14);
    let counted = member.counted(pattern, &links);
    System::new(&losing, &counted)
        .is_some_and(|system| system.has_traces_at_least(enough.max(f64::MIN_POSITIVE)) == Some(true))
}
