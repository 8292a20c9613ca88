//! A plant's variants: from what is given to the discrete matrices that differ, and from those to a plant.

use std::sync::Arc;

use super::conflict;
use super::loss::require_probability;
use super::plant::{Model, Spec};
use super::plant_builder::{Dynamics, Given};
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Form, LoopKind, Matrix, OnLoss, Plant, PlantBuilder, Variant};

impl PlantBuilder {
    /// Multiplies the W of each variant that has its own.
    pub(crate) fn with_noise_of_variants_scaled(mut self, factor: f64) -> Self {
        let variants = self.0.asked.variants.iter_mut().chain(&mut self.0.asked.probes);
        variants.filter_map(|variant| variant.w.as_mut()).for_each(|noise| noise.scale(factor));
        self
    }
}

impl Given {
    /// What differs from the nominal plant that these settings gave, once the variant is sampled.
    pub(super) fn settled_variant(&self, nominal: &Spec, given: &Variant) -> Result<Variant, Error> {
        let in_variant = |error: Error| {
            Error::new(
                "variants",
                ErrorKind::InVariant { variant: given.name.clone(), cause: Box::new(error.kind().clone()) },
            )
        };
        let own = self.varied(given).and_then(|varied| Box::new(varied).into_spec());
        let (own, _) = own.map_err(in_variant)?;
        let signals = |spec: &Spec| [spec.c.as_ref().unwrap_or(&spec.a).rows(), spec.b.cols()];
        if signals(&own) != signals(nominal) {
            return Err(in_variant(Error::new(
                "",
                ErrorKind::OtherSignals { found: signals(&own), needed: signals(nominal) },
            )));
        }
        if own.unsampled && !nominal.unsampled {
            return Err(in_variant(Error::new("", ErrorKind::Unsampled)));
        }
        let differing =
            |of: fn(&Spec) -> Option<&Matrix>| of(&own).filter(|&own| Some(own) != of(nominal)).cloned();
        let weight = |of| differing(of).filter(|_| own.stage.is_none());
        let forms = |spec: &Spec| Vec::from_iter(spec.limits.iter().map(|limit| limit.square().clone()));
        Ok(Variant {
            a: differing(|spec| Some(&spec.a)),
            b: differing(|spec| Some(&spec.b)),
            b_next: differing(|spec| spec.b_next.as_ref()),
            c: differing(|spec| spec.c.as_ref()),
            q: weight(|spec| spec.weights.q.as_ref()),
            n: weight(|spec| spec.weights.n.as_ref()),
            w: differing(|spec| spec.weights.w.as_ref()),
            v: differing(|spec| spec.weights.v.as_ref()),
            stage: own.stage.as_deref().filter(|_| own.stage != nominal.stage).cloned(),
            limits: Some(forms(&own)).filter(|own| *own != forms(nominal)),
            extra_loss: given.extra_loss,
            ..Variant::named(given.name.clone())
        })
    }

    /// The variant's own settings. It has no controller, which would have to fit its states.
    fn varied(&self, variant: &Variant) -> Result<Self, Error> {
        let Variant {
            a,
            b,
            b_next,
            c,
            num,
            den,
            dead_time,
            load,
            q,
            n,
            w,
            v,
            stage,
            limits,
            gain,
            extra_loss,
            name: _,
        } = variant.clone();
        extra_loss.map(|loss| require_probability("extra_loss", loss)).transpose()?;
        if (dead_time.is_some() || load.is_some()) && !self.has_continuous_weights() {
            let key = if load.is_some() { "load" } else { "dead_time" };
            return conflict(
                key,
                "only a plant whose weights are continuous may gain it; set weights = \"continuous\" on the plant",
            );
        }
        let factor = gain.unwrap_or(1.0);
        if !factor.is_finite() {
            return Err(Error::range("gain", factor, "a finite number"));
        }
        let (has_matrices, has_fractions) = (a.is_some() || b.is_some(), num.is_some() || den.is_some());
        let mut varied =
            Self { gain: None, observer_gain: None, has_observer: false, compensator: None, ..self.clone() };
        varied.dynamics = match varied.dynamics {
            Dynamics::Matrices { .. } if has_fractions => {
                return conflict("num", "the plant is given by A and B, so its variants are too");
            }
            Dynamics::Fractions { .. } if has_matrices => {
                return conflict("A", "the plant is given by num and den, so its variants are too");
            }
            Dynamics::Modes(_) if has_matrices || has_fractions || gain.is_some() => {
                return conflict(
                    "variants",
                    "of a loop that is given by modes, only W and extra_loss can vary",
                );
            }
            Dynamics::Matrices { a: own_a, b: own_b } => {
                Dynamics::Matrices { a: a.unwrap_or(own_a), b: b.unwrap_or(own_b).scaled(factor) }
            }
            Dynamics::Fractions { num: own_num, den: own_den } => {
                let mut num = num.unwrap_or(own_num);
                num.iter_mut().flatten().flatten().for_each(|coefficient| *coefficient *= factor);
                Dynamics::Fractions { num, den: den.unwrap_or(own_den) }
            }
            modes @ Dynamics::Modes(_) => modes,
        };
        varied.b_next = b_next.or(varied.b_next).map(|b_next| b_next.scaled(factor));
        let (weights, asked) = (&mut varied.weights, &mut varied.asked);
        for (own, new) in [
            (&mut varied.c, c),
            (&mut asked.dead_time, dead_time),
            (&mut weights.q, q),
            (&mut weights.n, n),
            (&mut weights.w, w),
            (&mut weights.v, v),
        ] {
            *own = new.or(own.take());
        }
        asked.model = None;
        (asked.load, asked.stage) = (load.or(asked.load), stage.or(asked.stage.take()));
        if let Some(forms) = limits {
            if forms.len() != asked.limits.len() {
                return conflict("limits", "a variant has the plant's limits, each with its own form");
            }
            asked.limits.iter_mut().zip(forms).for_each(|(limit, form)| limit.form = Some(form));
        }
        Ok(varied)
    }
}

impl Spec {
    /// Makes a form its cost. Q, R and N follow, for an input that does not change within the sample.
    pub(crate) fn set_stage(&mut self, stage: Form) {
        let (states, inputs) = self.b.shape();
        let folded = stage.folded(inputs);
        self.weights.q = Some(folded.block(0, 0, states, states));
        self.weights.r = (inputs > 0).then(|| folded.block(states, states, inputs, inputs));
        self.weights.n = (inputs > 0).then(|| folded.block(0, states, states, inputs));
        self.stage = Some(Box::new(stage));
    }
}

impl Plant {
    /// Its variants, each with just the discrete matrices and forms in which it differs, and its `extra_loss`.
    pub fn variants(&self) -> &[Variant] {
        &self.spec.variants
    }

    /// Whether its controller or its actuator runs a model of it.
    pub(crate) fn runs_model(&self) -> bool {
        self.kind() == LoopKind::Observer || self.links().iter().any(|link| link.on_loss() == OnLoss::Predict)
    }

    /// The true plant under one of its [`variants`](Self::variants), with this one as its controller's model.
    pub(crate) fn under(&self, variant: &Variant) -> Self {
        let Variant { a, b, b_next, c, q, n, w, v, stage, limits, extra_loss, .. } = variant.clone();
        let moves_otherwise = [&a, &b, &b_next, &c].iter().any(|matrix| matrix.is_some());
        let lossy = extra_loss.map(|extra| self.with_losses(|_, own| own.with_extra_loss(extra)));
        lossy.as_ref().unwrap_or(self).changed(|spec| {
            let Spec { a: own_a, b: own_b, b_next: own_b_next, c: own_c, .. } = self.spec();
            let model = || {
                Box::new(Model {
                    a: own_a.clone(),
                    b: own_b.clone(),
                    b_next: own_b_next.clone(),
                    c: own_c.clone(),
                })
            };
            spec.believed =
                spec.believed.take().or_else(|| (moves_otherwise && self.runs_model()).then(model));
            (spec.a, spec.b) = (a.unwrap_or_else(|| own_a.clone()), b.unwrap_or_else(|| own_b.clone()));
            let weights = &mut spec.weights;
            for (own, new) in [
                (&mut spec.b_next, b_next),
                (&mut spec.c, c),
                (&mut weights.q, q),
                (&mut weights.n, n),
                (&mut weights.w, w),
                (&mut weights.v, v),
            ] {
                *own = new.or(own.take());
            }
            stage.into_iter().for_each(|stage| spec.set_stage(stage));
            spec.limits
                .iter_mut()
                .zip(limits.into_iter().flatten())
                .for_each(|(limit, form)| limit.form = Some(form));
            (spec.variants, spec.origin.described, spec.origin.model) = (Arc::default(), None, None);
        })
    }

    /// The same plant with this form as its cost.
    pub(crate) fn costing(&self, form: &Form) -> Self {
        self.changed(|spec| spec.set_stage(form.clone()))
    }

    /// The same plant with another RMS for each limit, given its position and its own.
    pub(crate) fn with_rms(&self, rms: &dyn Fn(usize, f64) -> f64) -> Self {
        self.changed(|spec| {
            spec.limits.iter_mut().enumerate().for_each(|(index, limit)| limit.rms = rms(index, limit.rms));
            spec.choices = spec.choices.iter().map(|choice| choice.with_rms(rms)).collect();
        })
    }

    /// The same plant, of which only stability is asked.
    pub(crate) fn without_specification(&self) -> Self {
        self.changed(|spec| {
            (spec.limits, spec.variants) = (Vec::new(), Arc::default());
            spec.choices = spec.choices.iter().map(Self::without_specification).collect();
        })
    }
}
