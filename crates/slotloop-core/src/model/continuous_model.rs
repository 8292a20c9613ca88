//! The continuous model behind a sampled plant. Sampling loses what happens within a sample, which a load that
//! skips the dead time and a delay of part of a sample both need.

use super::flow::{Continuous, Sampled};
use super::sampling::zero_order_hold;
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Matrix, Plant, PlantBuilder, limits};

/// Sampling the model again must give the plant's matrices this closely, relative to their largest entry.
const AGREEMENT: f64 = 1e-9;

/// `dx/dt = a x + Σⱼ b[·][j] · u[inputs[j]](t − dead_time[j])`, on the states that lead the sampled plant's.
/// No verdict rests on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContinuousModel {
    /// With any load's states.
    pub a: Matrix,
    /// One column for each path from an input.
    pub b: Matrix,
    /// The input of each column.
    pub inputs: Vec<usize>,
    /// The seconds of dead time of each column.
    pub dead_time: Vec<f64>,
}

impl ContinuousModel {
    /// It is checked when its plant is built.
    pub fn new(a: impl Into<Matrix>, b: impl Into<Matrix>, inputs: Vec<usize>, dead_time: Vec<f64>) -> Self {
        Self { a: a.into(), b: b.into(), inputs, dead_time }
    }

    pub(super) fn of(plant: &Continuous) -> Self {
        let (inputs, dead_time) = plant.sources.iter().copied().unzip();
        Self { a: plant.a.clone(), b: plant.paths.clone(), inputs, dead_time }
    }

    pub(super) fn check(&self, states: usize, inputs: usize) -> Result<(), Error> {
        let (own, paths) = (self.a.rows().clamp(1, states), self.inputs.len());
        self.a.require_shape("the continuous A", (own, own), "square, and no larger than the plant's")?;
        Error::limit("sampled_from", "the number of continuous paths", paths, limits::STATES.pow(2))?;
        self.b.require_shape("the continuous B", (own, paths), "its states × the entries of inputs")?;
        Matrix::holding(1, self.dead_time.len(), self.dead_time.clone()).require_shape(
            "the continuous dead_time",
            (1, paths),
            "one for each entry of inputs",
        )?;
        if let Some(&index) = self.inputs.iter().find(|&&input| input >= inputs) {
            return Err(Error::new(
                "sampled_from",
                ErrorKind::NoSuchEntry { signal: "input", index, count: inputs },
            ));
        }
        let negative = self.dead_time.iter().find(|&&seconds| seconds < 0.0);
        negative.map_or(Ok(()), |&wrong| {
            Err(Error::range("dead_time", wrong, "a number of seconds that is not negative"))
        })
    }

    fn later_by(&self, seconds: f64, inputs: usize) -> Continuous {
        let sources = self.inputs.iter().zip(&self.dead_time).map(|(&input, own)| (input, own + seconds));
        Continuous {
            a: self.a.clone(),
            paths: self.b.clone(),
            sources: sources.collect(),
            inputs,
            noise: self.a.cleared(),
        }
    }
}

impl PlantBuilder {
    /// Tells a discrete plant what it was sampled from, as a result does. See [`Plant::continuous_model`].
    pub fn continuous_model(self, model: ContinuousModel) -> Self {
        self.with(|given| given.asked.model = Some(model))
    }
}

impl Plant {
    /// Under continuous weights, what was sampled. A load step and a delay margin use it.
    pub fn continuous_model(&self) -> Option<&ContinuousModel> {
        self.spec.origin.model.as_deref()
    }

    /// `[A, B, B_next]` with so many seconds more dead time on every input. `None` without a continuous model, or if
    /// that takes too many states.
    pub(crate) fn sampled_later(&self, seconds: f64, slot_time: f64) -> Option<[Matrix; 3]> {
        let slots = self.sample_slots();
        let (step, early) = (slots as f64 * slot_time, self.spec.early_slots());
        let Sampled { a, b, b_next, .. } = (self.continuous_model()?.later_by(seconds, self.inputs()))
            .sampled(&[], step, step * (1.0 - early as f64 / slots as f64))
            .ok()?;
        Some([a, b, b_next])
    }

    /// Its own slot time or else the problem's, if it has a continuous model that then gives its matrices. An edit of
    /// a result may have parted the two.
    pub(crate) fn slot_time_of_model(&self, of_problem: Option<f64>) -> Option<f64> {
        let slot_time = self.spec.origin.slot_time.or(of_problem)?;
        let agrees = |found: &Matrix, own: &Matrix| {
            found.shape() == own.shape() && found.minus(own).max_abs() <= AGREEMENT * own.max_abs()
        };
        let [a, b, b_next] = self.sampled_later(0.0, slot_time)?;
        (agrees(&a, self.a()) && agrees(&b, self.b()) && self.b_next().is_none_or(|own| agrees(&b_next, own)))
            .then_some(slot_time)
    }

    /// How a constant that is added to the inputs, without their dead time, moves x in a sample. `None` if there is
    /// a dead time, and the continuous model does not fit the plant.
    pub(crate) fn load_entry(&self, slot_time: Option<f64>) -> Option<Matrix> {
        let has_dead_time = |model: &&ContinuousModel| model.dead_time.iter().any(|&seconds| seconds > 0.0);
        let Some(model) = self.continuous_model().filter(has_dead_time) else {
            return Some(self.b_next().map_or_else(|| self.b().clone(), |b_next| self.b().plus(b_next)));
        };
        let step = self.slot_time_of_model(slot_time)? * self.sample_slots() as f64;
        let (_, moved) = zero_order_hold(&model.a, &model.later_by(0.0, self.inputs()).entry(), step)?;
        let mut entry = self.b().cleared();
        entry.set_block(0, 0, &moved);
        Some(entry)
    }
}
