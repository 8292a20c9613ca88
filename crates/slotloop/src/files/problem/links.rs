//! A plant's `links`, and how each loses packets.

use super::mesh::Way;
use super::plants::Network;
use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Value;
use crate::{Connection, Loss};

impl Reader {
    /// `usual_loss` is the plant's, or else the network's.
    pub(super) fn links(
        &mut self,
        links: Field,
        usual_loss: Option<&Loss>,
        network: &Network,
    ) -> Result<Vec<Connection>, Fault> {
        let needed = "an array of tables, such as [{ name = \"up\", outputs = [0] }]";
        let tables = links.tables().map_err(|_| links.mismatch(needed))?;
        tables.into_iter().map(|table| self.connection(table, usual_loss, network)).collect()
    }

    fn connection(
        &mut self,
        table: Table,
        usual_loss: Option<&Loss>,
        network: &Network,
    ) -> Result<Connection, Fault> {
        self.check_keys(&keys::CONNECTION, table)?;
        let unnamed = || Fault::new(table.at, "a link needs a name, which slots write as plant/name");
        let name = table.optional("name", Field::text)?.ok_or_else(unnamed)?;
        let shown = excerpt(name);
        let link = self.own_loss(table, network)?.or_else(|| usual_loss.cloned());
        let link = link.ok_or_else(|| {
            let advice = "set it in [network], for this plant or for this link";
            Fault::new(table.at, format_args!("link `{shown}` has no loss; {advice}"))
        })?;
        let connection = match (table.optional("outputs", signals)?, table.optional("inputs", signals)?) {
            (Some(outputs), None) => Connection::sensor(name, outputs, link),
            (None, Some(inputs)) => Connection::actuator(name, inputs, link),
            (None, None) => Connection::switch(name, link),
            (Some(_), Some(_)) => {
                let message =
                    format!("link `{shown}` has both outputs and inputs; give each way its own link");
                return Err(table.fault("inputs", message));
            }
        };
        let connection = match Way::of(table).map_err(|fault| fault.within(&format!("link `{shown}`")))? {
            Some(Way::Ends([from, to])) => connection.with_ends(from, to),
            Some(Way::Route(nodes)) => connection.with_route(nodes),
            None => connection,
        };
        Ok(table.optional("on_loss", Field::word)?.into_iter().fold(connection, Connection::with_on_loss))
    }

    /// The `loss` that a plant or a link states.
    pub(super) fn own_loss(&mut self, table: Table, network: &Network) -> Result<Option<Loss>, Fault> {
        table.optional("loss", |loss| {
            if network.has_hops {
                return Err(loss.fault(
                    "in a network with hops, loss belongs to the hops; set it there or in [network]",
                ));
            }
            self.loss(loss)
        })
    }

    pub(super) fn loss(&mut self, loss: Field) -> Result<Loss, Fault> {
        const FORMS: &str = "a probability such as 0.2, { rate, burst } or { transition, drop }";
        let table = match loss.node.value {
            Value::Table(_) => loss.table()?,
            Value::Number(_) | Value::Text(_) if loss.is_formula() || loss.number().is_ok() => {
                return Loss::independent(loss.number()?).map_err(|error| loss.fault(error));
            }
            _ => return Err(loss.mismatch(FORMS)),
        };
        self.check_keys(&keys::LINK, table)?;
        if let Some(losses) = table.get("by_channel")? {
            return Err(losses.fault("by_channel is the loss of a hop; list hops in [network]"));
        }
        let link = match (
            table.get("rate")?,
            table.get("burst")?,
            table.get("transition")?,
            table.get("drop")?,
        ) {
            (Some(rate), Some(burst), None, None) => Loss::bursty(rate.number()?, burst.number()?),
            (None, None, Some(transition), Some(drop)) => {
                Loss::markov(self.matrices.matrix(transition, Shape::Square)?, self.matrices.vector(drop)?)
            }
            _ => return Err(loss.fault("loss needs both rate and burst, or else both transition and drop")),
        };
        link.map_err(|error| table.fault(error.key(), error))
    }
}

/// One signal may stand without brackets.
fn signals(field: Field) -> Result<Vec<usize>, Fault> {
    match field.node.value {
        Value::Number(_) => Ok(vec![field.whole()?]),
        _ => field.each(|signal| signal.whole()),
    }
}
