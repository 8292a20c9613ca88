//! Proofs that no gain at all stabilises a plant under one pattern.
//!
//! They concern a controller with more freedom than any real one: it knows the link's state, has no
//! delay, and may change its gain in every slot. It steers `z⁺ = F z + G v`, with v = 0 on a loss.
//! One slot back, the least that it can make of a form W is
//!
//! ```text
//! Fᵀ (W − r · W G (GᵀWG)⁻¹ GᵀW) F,     provided that GᵀWG ≻ 0.
//! ```
//!
//! If a period of this takes P to more than `rate^ℓ · P`, then so does every gain's map L. Were L
//! stable at that rate, −P would be positive definite; so a P for which it is not rules out every
//! gain. P may be negative on the stable modes, which lets it be written in doubles.

use serde::{Deserialize, Serialize};

use super::candidates::proves_rate_at_least;
use super::dyadic::{Dyadic, Side};
use super::exact::{PRECISIONS, is_definite, is_positive_definite, mixed};
use super::reach::{independent_columns, log_unreached_rate};
use super::spectrum::exceeds;
use super::subject::are_forms;
use crate::linalg::Dense;
use crate::model::{ClosedLoop, Pattern};
use crate::moments::rate_before;
use crate::settings::Deadline;
use crate::{Gain, Link, Matrix, OnLoss, Plant};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub(crate) enum Obstacle {
    /// An exact rank test finds a growing mode that inputs in these slots cannot move.
    HiddenMode,
    /// The error of a predictor grows between deliveries, and no gain touches it.
    PredictionError,
    /// The forms P, one per link state, grow at this rate whatever the gain.
    Loss { rate: f64, forms: Vec<Matrix> },
}

/// F and G. They do not describe a plant that predicts, since that one acts through a loss.
pub(super) fn free_model(plant: &Plant) -> (Matrix, Matrix) {
    let (states, all) = (plant.states(), (0..plant.states()).collect::<Vec<_>>());
    let b = plant.b().select(&all, &independent_columns(plant.b()));
    let size = states + b.cols();
    match plant.on_loss() {
        OnLoss::Zero | OnLoss::Predict => (plant.a().clone(), b),
        // z holds the input too, and v is the change in it.
        OnLoss::Hold => {
            let (mut drift, mut entry) = (Matrix::identity(size), Matrix::zeros(size, b.cols()));
            drift.set_block(0, 0, plant.a());
            drift.set_block(0, states, &b);
            entry.set_block(0, 0, &b);
            entry.set_block(states, 0, &Matrix::identity(b.cols()));
            (drift, entry)
        }
    }
}

impl Obstacle {
    /// Whether it proves that every gain leaves the plant at or above its `max_rate`.
    pub fn holds(&self, plant: &Plant, pattern: &Pattern, deadline: &Deadline) -> bool {
        // A plant that is never served has no held input, and the bounds decide it.
        if pattern.count() == 0 || plant.is_unsampled() {
            return false;
        }
        if (plant.on_loss() == OnLoss::Predict) != (*self == Self::PredictionError) {
            return false;
        }
        let (drift, entry) = free_model(plant);
        match self {
            Self::PredictionError => prediction_error_grows(plant, pattern, deadline),
            Self::HiddenMode => {
                exceeds(log_unreached_rate(&drift, &entry, pattern, deadline), plant.max_rate().ln())
            }
            Self::Loss { rate, forms } => {
                *rate >= plant.max_rate()
                    && rate.is_finite()
                    && are_forms(forms, plant.link().states(), drift.rows())
                    && !forms.iter().all(|form| is_positive_definite(&form.negated()))
                    && always_grows(
                        &drift,
                        &entry,
                        plant.link(),
                        &pattern.primitive(),
                        forms,
                        *rate,
                        deadline,
                    )
            }
        }
    }
}

/// The error `x − x̂` is multiplied by A in a slot without a delivery, and by 0 in one with.
fn prediction_error_grows(plant: &Plant, pattern: &Pattern, deadline: &Deadline) -> bool {
    let error =
        Plant::builder("", plant.a().clone(), Matrix::identity(plant.states()), plant.link().clone()).build();
    error.is_ok_and(|error| {
        let closed = ClosedLoop::new(&error, &Gain::Static(plant.a().negated()), pattern.clone());
        proves_rate_at_least(&closed, rate_before(&closed, deadline), plant.max_rate(), deadline)
    })
}

fn always_grows(
    drift: &Matrix,
    entry: &Matrix,
    link: &Link,
    pattern: &Pattern,
    forms: &[Matrix],
    rate: f64,
    deadline: &Deadline,
) -> bool {
    let (size, inputs, bits) = (drift.rows(), entry.cols(), PRECISIONS[0]);
    let mut border = Matrix::zeros(size, inputs + size);
    border.set_block(0, 0, entry);
    border.set_block(0, inputs, drift);
    let (drift, border) = (Dyadic::of(drift), Dyadic::of(&border));
    let start: Vec<_> = forms.iter().map(Dyadic::of).collect();
    let mut bounds = start.clone();
    for slot in (0..pattern.period()).rev() {
        let through = |(state, &loss): (usize, &f64)| {
            let ahead = mixed(link, state, &bounds);
            let on_loss = ahead.pulled_back(&drift);
            if loss == 1.0 || !pattern.serves(slot) {
                return Some(on_loss.bounded(bits, Side::Below));
            }
            let (determinant, least) =
                ahead.pulled_back(&border).eliminated(inputs, || deadline.has_passed())?;
            let (loss, delivery) = (Dyadic::number(loss), Dyadic::number(1.0).minus(&Dyadic::number(loss)));
            let on_delivery = least.bounded_quotient(&determinant, bits, Side::Below).scaled(&delivery);
            Some(on_delivery.plus(&on_loss.scaled(&loss)).bounded(bits, Side::Below))
        };
        match link.drop().iter().enumerate().map(through).collect() {
            Some(earlier) if !deadline.has_passed() => bounds = earlier,
            _ => return false,
        }
    }
    let growth = Dyadic::number(rate).power(pattern.period());
    let margin =
        |(bound, form): (&Dyadic, &Dyadic)| bound.minus(&form.scaled(&growth)).bounded(bits, Side::Below);
    bounds.iter().zip(&start).map(margin).all(|margin| is_definite(&margin, deadline))
}
