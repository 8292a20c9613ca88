//! What a controller believes, apart from the true plant.
//!
//! An observer and a `predict` copy run a model. Where it is not the plant, the estimate's error depends
//! on the state, so the loop does not [separate](Plant::separates).

use super::ClosedLoop;
use crate::model::{Gains, Model};
use crate::{Gain, LoopKind, Matrix, OnLoss, Plant};

impl Plant {
    /// Whether its controller or its actuator runs a model of it.
    pub(crate) fn runs_model(&self) -> bool {
        self.kind() == LoopKind::Observer || self.links().iter().any(|link| link.on_loss() == OnLoss::Predict)
    }
}

impl ClosedLoop {
    /// The same plant, with a change to each matrix that its controller and its actuator hold.
    pub fn with_coefficients(&self, change: impl Fn(&Matrix) -> Matrix) -> Self {
        let changed = |gain: &Gain| match gain {
            Gain::Static(gain) => Gain::Static(change(gain)),
            Gain::Periodic(gains) => {
                Gain::Periodic(gains.iter().map(|gain| gain.as_ref().map(&change)).collect())
            }
            Gain::Absent => Gain::Absent,
        };
        let Gains { gain, observer_gain } = &self.gains;
        let gains = Gains { gain: changed(gain), observer_gain: observer_gain.as_ref().map(changed) };
        let plant = self.plant.changed(|spec| {
            if let Some(system) = &mut spec.compensator {
                for matrix in [&mut system.a, &mut system.b, &mut system.c, &mut system.d] {
                    *matrix = change(matrix);
                }
            }
            let [b_next, c] = [&spec.b_next, &spec.c].map(|matrix| matrix.as_ref().map(&change));
            let model = Model { a: change(&spec.a), b: change(&spec.b), b_next, c };
            spec.believed = self.plant.runs_model().then(|| Box::new(model));
        });
        Self::with_gains(&plant, gains, self.pattern.clone())
    }
}
