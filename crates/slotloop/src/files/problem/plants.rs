//! One entry of `plants`, and the settings that it may take from the network.

use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::Fault;
use crate::files::syntax::Value;
use crate::{Link, OnLoss, Plant, PlantBuilder};

/// What `[network]` says for all plants.
pub(super) struct Network<'a> {
    pub table: Table<'a>,
    pub link: Option<Link>,
    pub slot_time: Option<f64>,
    pub on_loss: OnLoss,
    pub delay: usize,
}

impl Reader {
    pub(super) fn network<'a>(&mut self, table: Table<'a>) -> Result<Network<'a>, Fault> {
        Ok(Network {
            table,
            link: table.optional("loss", |loss| self.link(loss))?,
            slot_time: table.optional("slot_time", Field::number)?,
            on_loss: table.optional("on_loss", Field::word)?.unwrap_or_default(),
            delay: table.optional("delay", Field::whole)?.unwrap_or(0),
        })
    }

    pub(super) fn plant(&mut self, name: &str, table: Table, network: &Network) -> Result<Plant, Fault> {
        let builder = self.plant_settings(name, table, network).map_err(|fault| fault.in_plant(name))?;
        builder.build().map_err(|error| {
            let at = table.find(error.key()).or_else(|| network.table.find(error.key()));
            Fault::new(at.unwrap_or(table.at), error)
        })
    }

    fn plant_settings(&mut self, name: &str, table: Table, network: &Network) -> Result<PlantBuilder, Fault> {
        self.check_keys(&keys::PLANT, table)?;
        let a = table.required("A", |a| self.matrices.matrix(a, Shape::Square))?;
        let b = table.required("B", |b| self.matrices.matrix(b, Shape::Wide { rows: a.rows(), cols: 1 }))?;
        let (states, inputs) = (a.rows(), b.cols());
        let link = table.optional("loss", |loss| self.link(loss))?.or_else(|| network.link.clone());
        let link = link
            .ok_or_else(|| Fault::new(table.at, "loss is missing; set it in [network] or for this plant"))?;
        let negative = table.optional("feedback", |sign| sign.is_word("negative", "positive"))?;
        let mut plant = Plant::builder(name, a, b, link)
            .negative_feedback(negative.unwrap_or(false))
            .on_loss(table.optional("on_loss", Field::word)?.unwrap_or(network.on_loss))
            .delay(table.optional("delay", Field::whole)?.unwrap_or(network.delay))
            .max_rate(table.optional("max_rate", Field::number)?.unwrap_or(Plant::MAX_RATE));
        if let Some(max_gap) = table.optional("max_gap", Field::whole)? {
            plant = plant.max_gap(max_gap);
        }
        if table.optional("time", |time| time.is_word("continuous", "discrete"))? == Some(true) {
            let missing =
                || table.fault("time", "a continuous plant needs slot_time, in seconds, in [network]");
            plant = plant.continuous(network.slot_time.ok_or_else(missing)?);
        }
        // In a result, a designed K is part of the answer and not of the problem.
        if let Some(gain) = table.get("K")?
            && !table.flag("designed")?
        {
            plant = plant.gain(self.matrices.matrix(gain, Shape::Wide { rows: inputs, cols: states })?);
        }
        let weights: [(_, _, fn(_, crate::Matrix) -> _); 3] =
            [("Q", states, PlantBuilder::q), ("R", inputs, PlantBuilder::r), ("W", states, PlantBuilder::w)];
        for (key, size, set) in weights {
            if let Some(weight) = table.get(key)? {
                plant = set(plant, self.matrices.matrix(weight, Shape::Weight(size))?);
            }
        }
        Ok(plant)
    }

    fn link(&mut self, loss: Field) -> Result<Link, Fault> {
        const FORMS: &str = "a probability such as 0.2, { rate, burst } or { transition, drop }";
        let table = match loss.node.value {
            Value::Number(number) => return Link::independent(number).map_err(|error| loss.fault(error)),
            Value::Table(_) => loss.table()?,
            _ => return Err(loss.mismatch(FORMS)),
        };
        self.check_keys(&keys::LINK, table)?;
        let link = match (
            table.get("rate")?,
            table.get("burst")?,
            table.get("transition")?,
            table.get("drop")?,
        ) {
            (Some(rate), Some(burst), None, None) => Link::bursty(rate.number()?, burst.number()?),
            (None, None, Some(transition), Some(drop)) => {
                Link::markov(self.matrices.matrix(transition, Shape::Square)?, self.matrices.vector(drop)?)
            }
            _ => return Err(loss.fault("loss needs both rate and burst, or else both transition and drop")),
        };
        link.map_err(|error| table.fault(error.key(), error))
    }
}
