//! The keys that speak of nodes: a network's hops, radios, wires and channels, and a link's way through them.

use super::{Reader, keys};
use crate::files::fields::{Field, Table};
use crate::files::limits::TOTAL_ENTRIES;
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Value;
use crate::{Hop, HopLoss, ProblemBuilder};

/// The nodes of a link, or of a plant that lists no links.
pub(super) enum Way {
    Ends([String; 2]),
    Route(Vec<String>),
}

impl Way {
    /// `from` and `to` may stand beside a `route` whose ends they are.
    pub fn of(table: Table) -> Result<Option<Self>, Fault> {
        let (from, to) = (table.optional("from", node)?, table.optional("to", node)?);
        if let Some(route) = table.optional("route", |route| nodes(route, "an array of nodes' names"))? {
            for (key, given, end) in [("from", from, route.first()), ("to", to, route.last())] {
                if let Some(given) = given.filter(|given| Some(given) != end) {
                    let message = format!(
                        "{key} is `{}`, which is not that end of the route; give the route alone",
                        excerpt(&given)
                    );
                    return Err(table.fault(key, message));
                }
            }
            return Ok(Some(Self::Route(route)));
        }
        match (from, to) {
            (Some(from), Some(to)) => Ok(Some(Self::Ends([from, to]))),
            (Some(_), None) => Err(table.fault("from", "to is missing; give both from and to, or a route")),
            (None, Some(_)) => Err(table.fault("to", "from is missing; give both from and to, or a route")),
            (None, None) => Ok(None),
        }
    }

    pub fn nodes(&self) -> &[String] {
        match self {
            Self::Ends(ends) => ends,
            Self::Route(nodes) => nodes,
        }
    }
}

impl Reader {
    /// Gives a problem what `[network]` says of nodes.
    pub(super) fn mesh(&mut self, problem: ProblemBuilder, network: Table) -> Result<ProblemBuilder, Fault> {
        let channels = network.optional("channels", channels)?.unwrap_or_default();
        let hops = network.optional("hops", |hops| self.hops(hops, network, &channels))?.unwrap_or_default();
        Ok(problem
            .hops(hops)
            .channels(channels)
            .radios(network.optional("radios", radios)?.unwrap_or_default())
            .wired(network.optional("wired", wired)?.unwrap_or_default()))
    }

    fn hops(&mut self, hops: Field, network: Table, channels: &[usize]) -> Result<Vec<Hop>, Fault> {
        let usual_loss = network.optional("loss", |loss| self.hop_loss(loss))?;
        if matches!(hops.node.value, Value::Table(_)) {
            let measured = self.hops_in_file(hops, channels)?;
            measured.iter().try_for_each(|hop| self.count_hop(hop, hops))?;
            return Ok(measured);
        }
        let needed =
            "an array of tables, such as [{ between = [\"tank\", \"gateway\"] }], or { file = \"…\" }";
        let tables = hops.tables().map_err(|_| hops.mismatch(needed))?;
        if tables.is_empty() {
            return Err(hops.fault("hops is empty; leave it out, and each link is one hop of its own"));
        }
        let read = |table: Table| {
            let hop = self.hop(table, usual_loss.as_ref())?;
            self.count_hop(&hop, hops)?;
            Ok(hop)
        };
        tables.into_iter().map(read).collect()
    }

    fn hop(&mut self, table: Table, usual_loss: Option<&HopLoss>) -> Result<Hop, Fault> {
        self.check_keys(&keys::HOP, table)?;
        let hop = lossless_hop(table)?;
        let unset = || Fault::new(table.at, "loss is missing; set it in [network] or for this hop");
        let own_loss = table.optional("loss", |loss| self.hop_loss(loss));
        match own_loss.and_then(|own| own.or_else(|| usual_loss.cloned()).ok_or_else(unset)) {
            Ok(loss) => Ok(hop.with_loss(loss)),
            Err(fault) => Err(fault.within(&format!("hop `{}`", excerpt(&hop.label())))),
        }
    }

    fn hop_loss(&mut self, loss: Field) -> Result<HopLoss, Fault> {
        let table = matches!(loss.node.value, Value::Table(_)).then(|| loss.table()).transpose()?;
        let Some(table) = table.filter(|table| table.find("by_channel").is_some()) else {
            return self.loss(loss).map(HopLoss::Chain);
        };
        self.check_keys(&keys::LINK, table)?;
        if ["rate", "burst", "transition", "drop"].into_iter().any(|key| table.find(key).is_some()) {
            return Err(loss.fault("by_channel gives independent losses, so it stands alone in loss"));
        }
        table.required("by_channel", |losses| self.matrices.vector(losses)).map(HopLoss::ByChannel)
    }

    /// A result writes out each hop's loss, which a problem may give once for all.
    fn count_hop(&mut self, hop: &Hop, hops: Field) -> Result<(), Fault> {
        /// A hop's keys and brackets take the room of this many numbers.
        const FRAME: usize = 5;
        let of_loss = match hop.loss() {
            HopLoss::Chain(chain) => chain.states() * (chain.states() + 1),
            HopLoss::ByChannel(losses) => losses.len(),
            _ => 1,
        };
        self.total_entries += FRAME + of_loss + hop.nodes().iter().map(|node| node.len() / 8).sum::<usize>();
        if self.total_entries > TOTAL_ENTRIES {
            let what = "the number of entries in all hops and plants";
            return Err(hops.fault(format_args!("{what} is over the limit of {TOTAL_ENTRIES}")));
        }
        Ok(())
    }
}

/// The nodes of one entry of `hops`.
pub(super) fn lossless_hop(table: Table) -> Result<Hop, Fault> {
    const PAIR: &str = "the names of two nodes, such as [\"tank\", \"gateway\"]";
    let loss = crate::Loss::perfect();
    match (table.get("between")?, table.optional("from", node)?, table.optional("to", node)?) {
        (Some(between), None, None) => match <[String; 2]>::try_from(nodes(between, PAIR)?) {
            Ok([one, other]) => Ok(Hop::between(one, other, loss)),
            Err(_) => Err(between.fault(format_args!("between needs {PAIR}"))),
        },
        (None, Some(from), Some(to)) => Ok(Hop::one_way(from, to, loss)),
        _ => Err(Fault::new(table.at, "a hop needs either between, for both ways, or else both from and to")),
    }
}

/// A whole number serves too, since measured networks often number their nodes.
fn node(field: Field) -> Result<String, Fault> {
    field.name().map(String::from).map_err(|_| field.mismatch("a node's name in quotes"))
}

fn nodes(field: Field, needed: &str) -> Result<Vec<String>, Fault> {
    match field.node.value {
        Value::List(_) | Value::Numbers(_) => field.each(node),
        _ => Err(field.mismatch(needed)),
    }
}

fn channels(field: Field) -> Result<Vec<usize>, Fault> {
    match &field.node.value {
        Value::List(channels) if channels.is_empty() => {
            Err(field.fault("channels is empty; give the hopping sequence, or leave it out"))
        }
        Value::List(_) | Value::Numbers(_) => field.each(|channel| channel.whole()),
        _ => Err(field.mismatch(
            "the hopping sequence, such as [15, 25, 26, 20]; the number of transmissions in a slot is `capacity`",
        )),
    }
}

fn radios(field: Field) -> Result<Vec<(String, usize)>, Fault> {
    let table = field.table().map_err(|_| field.mismatch("a table of nodes, such as { gateway = 2 }"))?;
    let counts = table.entries.iter().map(|entry| {
        let count = Field { node: &entry.node, ..field }.whole();
        let count = count.map_err(|fault| fault.within(&format!("node `{}`", excerpt(&entry.key))))?;
        Ok((entry.key.to_string(), count))
    });
    counts.collect()
}

fn wired(field: Field) -> Result<Vec<Vec<String>>, Fault> {
    field.each(|group| nodes(group, "an array of nodes for each group, as in [[\"gateway\", \"ap\"]]"))
}
