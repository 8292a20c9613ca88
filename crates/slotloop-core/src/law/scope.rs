//! The loops that the law covers, and how large they are.

use super::Layout;
use crate::model::conflict;
use crate::{
    Connection, Error, ErrorKind, LoopKind, Matrix, OnLoss, Plant, PlantBuilder, Role, StateSpace, limits,
};

impl PlantBuilder {
    /// Checks every setting, and samples what is continuous.
    pub fn build(self) -> Result<Plant, Error> {
        self.built_for_each_sample(|builder| {
            let plant = builder.settled()?;
            check_loop(&plant).map_err(|error| error.in_plant(None, plant.name()))?;
            Ok(plant)
        })
    }
}

impl Plant {
    /// The most states that its loop can have.
    pub(crate) fn loop_states(&self) -> usize {
        Layout::widest(self).size()
    }

    /// About how many numbers a result holds for its matrices, its gains and its certificate.
    #[doc(hidden)] // It serves a limit on files in the crate `slotloop`, and is no promise.
    pub fn entries_in_result(&self) -> usize {
        let (size, link_states) = (self.loop_states(), self.link_states());
        let order = self.compensator().map_or(0, StateSpace::order);
        let optional = [self.b_next(), self.c(), self.q(), self.r(), self.n(), self.w(), self.v()];
        let given = optional.into_iter().flatten().chain([self.a(), self.b()]).chain(self.modes());
        let gains = self.inputs() * size + order * (order + self.outputs());
        let forms = (self.limits().len() + usize::from(self.stage().is_some()))
            * (self.states() + 2 * self.inputs()).pow(2);
        let proofs = (1 + self.limits().len()) * link_states * size * size;
        let of_version = given.map(|matrix| matrix.as_slice().len()).sum::<usize>() + forms + proofs;
        (1 + self.variants().len()) * of_version
            + gains
            + self.links().iter().map(|link| link.loss().states().pow(2)).sum::<usize>()
    }
}

fn check_loop(plant: &Plant) -> Result<(), Error> {
    if plant.on_loss() == OnLoss::Skip {
        return conflict("on_loss", "skip is a rule for a sensor link; an input is zero, hold or predict");
    }
    plant.links().iter().try_for_each(|link| check_rule(plant, link))?;
    let linked: usize = plant.links_for(Role::Actuator).map(|link| link.signals().len()).sum();
    if plant.on_loss() == OnLoss::Predict && linked < plant.inputs() {
        return conflict("on_loss", "predict needs one link that carries all the inputs, and some are wired");
    }
    let what = "the number of states in the loop with its queue";
    Error::limit("delay", what, plant.loop_states(), limits::LOOP_STATES)?;
    for variant in plant.variants() {
        Error::limit("variants", what, plant.under(variant).loop_states(), limits::LOOP_STATES)?;
    }
    plant.gain().map(|gain| plant.check_gain(gain)).transpose()?;
    plant.observer_gain().map(|gain| plant.check_observer_gain(gain)).transpose().map(drop)
}

fn check_rule(plant: &Plant, link: &Connection) -> Result<(), Error> {
    let has_observer = plant.kind() == LoopKind::Observer;
    let knows_state = || {
        let measures_state = plant.c().is_none_or(|c| *c == Matrix::identity(plant.states()));
        let is_static = plant.kind() == LoopKind::StaticGain;
        has_observer || (is_static && measures_state && !plant.has_links_of(Role::Sensor))
    };
    let why = match (link.role(), link.on_loss()) {
        (Role::Sensor, OnLoss::Predict) if !has_observer => "only an observer can predict an output",
        (Role::Sensor, OnLoss::Zero | OnLoss::Hold | OnLoss::Skip) if has_observer => {
            "an observer always predicts a lost output"
        }
        (Role::Actuator | Role::Switch, OnLoss::Skip) => "skip is a rule for a sensor link",
        (Role::Actuator, OnLoss::Predict) if link.signals().len() < plant.inputs() => {
            "predict needs one link that carries all the inputs"
        }
        (Role::Actuator, OnLoss::Predict) if !knows_state() => {
            "predict needs an observer, or K on a state that is wired to the controller"
        }
        (Role::Sensor | Role::Actuator | Role::Switch, _) => return Ok(()),
    };
    match link.name() {
        Some(_) => {
            let kind = ErrorKind::WrongRule { link: link.label(), rule: link.on_loss().as_str(), why };
            Err(Error::new("links", kind))
        }
        None => conflict("on_loss", why),
    }
}
