//! Variations of a plant that the engine makes for itself, and the checks of gains from outside.

use std::sync::Arc;

use super::Spec;
use crate::{Connection, Error, LoopKind, Loss, Matrix, OnLoss, Plant, Role};

impl Plant {
    /// Whether the two differ in nothing but their names.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        self.phase == other.phase && (Arc::ptr_eq(&self.spec, &other.spec) || self.spec == other.spec)
    }

    /// Settles `acknowledged` for a network with or without hops.
    pub(super) fn settle_acknowledged(&mut self, has_hops: bool) -> Result<(), Error> {
        let acknowledged = self.spec.origin.acknowledged.unwrap_or(!has_hops);
        if acknowledged != self.is_acknowledged() {
            Arc::make_mut(&mut self.spec).acknowledged = acknowledged;
        }
        if !acknowledged && self.links_for(Role::Actuator).any(|link| link.on_loss() == OnLoss::Predict) {
            return super::conflict(
                "on_loss",
                "predict on an actuator link needs acknowledged = true, and with hops the default is false",
            );
        }
        Ok(())
    }

    /// The same plant with a sample starting in this slot. A sample of one slot needs no phase.
    pub(crate) fn with_phase(&self, slot: usize) -> Self {
        Self { phase: (self.sample_slots() > 1).then(|| slot % self.sample_slots()), ..self.clone() }
    }

    pub(crate) fn with_free_phase(&self) -> Self {
        Self { phase: None, ..self.clone() }
    }

    /// The same plant with each link changed, given its position. Signals and roles must stay.
    pub(crate) fn with_links(&self, change: impl Fn(usize, Connection) -> Connection) -> Self {
        self.changed(|spec| {
            let links = std::mem::take(&mut spec.links).into_iter().enumerate();
            spec.links = links.map(|(index, link)| change(index, link)).collect();
            if spec.links[0].name().is_none() {
                spec.on_loss = spec.links[0].on_loss();
            }
            if !spec.choices.is_empty() {
                let relink = |own: &mut Spec| (own.links, own.on_loss) = (spec.links.clone(), spec.on_loss);
                spec.choices = spec.choices.iter().map(|choice| choice.changed(relink)).collect();
            }
        })
    }

    /// The same plant with each link losing packets in another way, given its position and its own.
    pub(crate) fn with_losses(&self, change: impl Fn(usize, &Loss) -> Loss) -> Self {
        match self.routes() {
            Some(routes) => {
                let changed = routes.with_losses(|hop, own| change(routes.link_on(hop), own));
                self.changed(|spec| spec.routes = Some(Arc::new(changed)))
            }
            None => self.with_links(|index, link| link.with_loss(change(index, self.links()[index].loss()))),
        }
    }

    /// The same plant with every link losing packets in this way.
    pub(crate) fn with_loss(&self, loss: Loss) -> Self {
        self.with_losses(|_, _| loss.clone())
    }

    pub(crate) fn changed(&self, change: impl FnOnce(&mut Spec)) -> Self {
        self.clone().into_changed(change)
    }

    /// Its matrices are copied only if they are shared.
    pub(crate) fn into_changed(mut self, change: impl FnOnce(&mut Spec)) -> Self {
        change(Arc::make_mut(&mut self.spec));
        self
    }

    /// The entries that K acts on before any on the queue.
    pub(crate) fn known(&self) -> usize {
        if self.kind() == LoopKind::Observer { self.modelled_states() } else { self.outputs() }
    }

    /// The states of the model that its controller runs.
    pub(crate) fn modelled_states(&self) -> usize {
        self.believed().map_or(self.states(), |model| model.a.rows())
    }

    pub(crate) fn check_gain(&self, gain: &Matrix) -> Result<(), Error> {
        let (known, inputs) = (self.known(), self.inputs());
        let with_queue = known + self.queue_length() * inputs;
        if gain.rows() != inputs || (gain.cols() != known && gain.cols() != with_queue) {
            let on_outputs = self.kind() == LoopKind::StaticGain && self.c().is_some();
            let columns = if on_outputs { "outputs" } else { "states" };
            let mut needed = format!("{inputs}×{known} (inputs × {columns})");
            if self.delay() > 0 {
                needed += &format!(", or {inputs}×{with_queue} to act on the delay queue too");
            }
            return Err(gain.wrong_shape("K", needed));
        }
        gain.require_finite("K")
    }

    pub(crate) fn check_observer_gain(&self, gain: &Matrix) -> Result<(), Error> {
        gain.require_shape("L", (self.modelled_states(), self.outputs()), "states × outputs")
    }
}
