//! What a controller believes, apart from the true plant.
//!
//! An observer and a `predict` copy run a model. Where it is not the plant, the estimate's error depends
//! on the state, so the loop does not [separate](Plant::separates).

use super::ClosedLoop;
use crate::model::{Gains, Model};
use crate::{Gain, GainKind, LoopKind, Matrix, Plant};

impl Plant {
    /// Whether its controller reads the queue, and without acknowledgements keeps its own copy of that.
    pub(crate) fn keeps_own_queue(&self) -> bool {
        !self.is_acknowledged()
            && match self.kind() {
                LoopKind::StaticGain => self.gain().is_none_or(|gain| gain.cols() > self.known()),
                LoopKind::Observer => true,
                LoopKind::Dynamic | LoopKind::Modes => false,
            }
    }

    /// The kind of gain to design where this one is asked for. A gain for each slot cannot follow channels that
    /// outlast the period, nor serve a controller that sends without knowing whether it is heard.
    /// Limits and variants are fitted with static gains too.
    pub(crate) fn gain_kind(&self, asked: GainKind) -> GainKind {
        let must_be_static = self.keeps_own_queue()
            || self.has_specification()
            || self.routes().is_some_and(|routes| routes.outlasts_period);
        if must_be_static { GainKind::Static } else { asked }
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
            let own = Model {
                a: spec.a.clone(),
                b: spec.b.clone(),
                b_next: spec.b_next.clone(),
                c: spec.c.clone(),
            };
            let held = spec.believed.as_deref().unwrap_or(&own);
            let [b_next, c] = [&held.b_next, &held.c].map(|matrix| matrix.as_ref().map(&change));
            let model = Model { a: change(&held.a), b: change(&held.b), b_next, c };
            spec.believed = self.plant.runs_model().then(|| Box::new(model));
        });
        Self::with_gains(&plant, gains, self.pattern.clone())
    }
}
