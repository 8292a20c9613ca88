//! How wrong the plant's model may be on this network: its gain, and its dead time. The controller stays as it is,
//! and an observer or a predictor keeps the nominal model.

use std::cell::Cell;

use super::edge::{Edge, Point, RateCurve, Stopped, blind_step_for};
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::model::GivenWeights;
use crate::settings::Deadline;
use crate::{LoopKind, Matrix, Plant, Variant, limits, moments};

/// The scan of a delay steps by this share of the way so far, once that is more than its least step.
const DELAY_GROWTH: f64 = 0.125;
/// That least step in samples, for a plant with a continuous model.
const LEAST_DELAY_STEP: f64 = 0.25;

/// That scan may always take the work of rating the nominal loop this often, which its loss margin takes too.
const LEAST_RATINGS: f64 = 50.0;

/// The factors on all of a plant's inputs together at which its loop turns unstable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GainMargin {
    /// The nearest above 1; `None` if there is none up to [`RANGE`](Self::RANGE).
    pub up: Option<f64>,
    /// The nearest below 1; `None` if there is none down to the reciprocal of that.
    pub down: Option<f64>,
}

impl GainMargin {
    /// The largest factor that is tried.
    pub const RANGE: f64 = 1000.0;
}

/// The further dead time on all of a plant's inputs at which its loop turns unstable: in seconds, or without a slot
/// time in slots. The bounds meet if the plant has its [continuous model](Plant::continuous_model), and else they
/// are whole samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DelayMargin {
    /// It is stable with this much.
    pub at_least: f64,
    /// It is unstable with this much; `None` if the scan ended first.
    pub at_most: Option<f64>,
}

pub(super) struct ModelErrors<'a> {
    closed: &'a ClosedLoop,
    /// The plant without its weights, which would not fit one with more states.
    bare: Plant,
    nominal: Point,
    /// Whether some rate was not known to six digits.
    pub is_rough: Cell<bool>,
    deadline: &'a Deadline,
}

/// The loop's rate along a family of true plants, whose parameter stands in for the loss and is 0 for the nominal one.
struct Family<'a, F>(&'a ModelErrors<'a>, F);

impl<F: Fn(f64) -> Option<Variant>> RateCurve for Family<'_, F> {
    fn point(&self, at: f64) -> Result<Point, Stopped> {
        let Self(errors, variant) = self;
        let Some(variant) = variant(at) else {
            errors.is_rough.set(true);
            return Ok(Point { loss: at, rate: f64::MAX });
        };
        let rate =
            moments::rate_estimate(&errors.closed.for_plant(&errors.bare.under(&variant)), errors.deadline);
        if errors.deadline.has_passed() {
            return Err(Stopped);
        }
        let is_clear = rate.is_settled() || (rate.value - self.max_rate()).abs() > rate.error * rate.value;
        errors.is_rough.set(errors.is_rough.get() || !is_clear);
        Ok(Point { loss: at, rate: rate.value.min(f64::MAX) })
    }

    fn max_rate(&self) -> f64 {
        self.0.bare.max_rate()
    }

    fn greatest_rise(&self, _: f64, _: f64) -> f64 {
        f64::INFINITY
    }

    fn blind_step(&self) -> f64 {
        blind_step_for(self.0.closed.size())
    }
}

impl<'a> ModelErrors<'a> {
    /// `None` for a loop that is unstable at this rate, or has no inputs.
    pub fn of(closed: &'a ClosedLoop, rate: f64, deadline: &'a Deadline) -> Option<Self> {
        (rate < closed.plant.max_rate() && closed.plant.kind() != LoopKind::Modes).then(|| Self {
            closed,
            bare: closed.plant.changed(|spec| (spec.weights, spec.stage) = (GivenWeights::default(), None)),
            nominal: Point { loss: 0.0, rate },
            is_rough: Cell::new(false),
            deadline,
        })
    }

    pub fn gain_margin(&self) -> Result<GainMargin, Stopped> {
        let toward = |end: f64| {
            let scaled = |at: f64| {
                let [b, b_next] = [Some(self.bare.b()), self.bare.b_next()]
                    .map(|own| own.map(|own| own.scaled(end.powf(at))));
                Some(Variant { b, b_next, ..Variant::default() })
            };
            Ok(Family(self, scaled).first_edge(self.nominal, 1.0)?.map(|edge| end.powf(edge.near.loss)))
        };
        Ok(GainMargin { up: toward(GainMargin::RANGE)?, down: toward(GainMargin::RANGE.recip())? })
    }

    /// Each sample of dead time adds states, so the scan ends once it has taken about `work` nanoseconds, or for
    /// a large loop [`LEAST_RATINGS`].
    pub fn delay_margin(&self, slot_time: Option<f64>, mut work: f64) -> Result<DelayMargin, Stopped> {
        let (plant, closed) = (&self.bare, self.closed);
        let length = slot_time.unwrap_or(1.0) * plant.sample_slots() as f64;
        let in_time = plant.slot_time_of_model(slot_time);
        let later = |samples: f64| {
            let matrices = match in_time {
                Some(slot_time) => {
                    plant.sampled_later(samples * plant.sample_slots() as f64 * slot_time, slot_time)?
                }
                None => later_by_samples(plant, samples as usize),
            };
            Some(with_more_states(plant, matrices))
        };
        let work_with = |added: usize| {
            moments::work_of_rating(
                closed.size() + added,
                closed.law.stationary.len(),
                closed.sequence.legs.len(),
            )
        };
        work = work.max(LEAST_RATINGS * work_with(0));
        let (family, mut near) = (Family(self, later), self.nominal);
        let mut far = loop {
            let step = DELAY_GROWTH * near.loss;
            let next = near.loss
                + if in_time.is_some() { step.max(LEAST_DELAY_STEP) } else { step.floor().max(1.0) };
            let added = next.ceil() as usize * plant.inputs();
            if work < 0.0 || plant.states() + added > limits::STATES {
                return Ok(DelayMargin { at_least: near.loss * length, at_most: None });
            }
            work -= work_with(added);
            let point = family.point(next)?;
            if !family.is_stable(point) {
                break point;
            }
            near = point;
        };
        if in_time.is_some() {
            Edge { near, far } = family.narrowed(Edge { near, far })?;
        }
        while far.loss - near.loss > 1.0 {
            let point = family.point(near.loss + 1.0)?;
            *(if family.is_stable(point) { &mut near } else { &mut far }) = point;
        }
        Ok(DelayMargin { at_least: near.loss * length, at_most: Some(far.loss * length) })
    }
}

/// `[A, B, B_next]` with the inputs of the last so many samples, at least one, as further states, oldest first.
fn later_by_samples(plant: &Plant, samples: usize) -> [Matrix; 3] {
    let (states, inputs) = plant.b().shape();
    let size = states + samples * inputs;
    let mut next =
        Matrix::from_fn(size, size + inputs, |row, col| f64::from(row >= states && col == row + inputs));
    next.set_block(0, 0, plant.a());
    next.set_block(0, states, plant.b());
    plant.b_next().iter().for_each(|b_next| next.set_block(0, states + inputs, b_next));
    [next.block(0, 0, size, size), next.block(0, size, size, inputs), Matrix::zeros(size, inputs)]
}

/// The sensors see none of the further states.
fn with_more_states(plant: &Plant, [a, b, b_next]: [Matrix; 3]) -> Variant {
    let mut c = Matrix::zeros(plant.outputs(), a.rows());
    c.set_block(0, 0, &plant.output_matrix());
    Variant {
        a: Some(a),
        b: Some(b),
        b_next: plant.b_next().map(|_| b_next),
        c: Some(c),
        ..Variant::default()
    }
}
