//! A network's nodes, hops and channels: as they are given, checked, and in the checker's form.

use std::collections::{HashMap, HashSet};

use slotloop_check as check;

use super::conflict;
use crate::{Connection, Error, ErrorKind, Hop, HopLoss, Loss, Plant, Role, limits, probably_meant};

/// The keys of `[network]` that speak of nodes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct MeshKeys {
    pub hops: Vec<Hop>,
    pub radios: Vec<(String, usize)>,
    pub wired: Vec<Vec<String>>,
    pub channels: Vec<usize>,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Mesh {
    /// In the order in which the hops, the wired groups and the links first name them.
    pub nodes: Vec<String>,
    positions: HashMap<String, usize>,
    /// Each hop's, or in a network without hops each link's that has nodes.
    pub chains: Vec<Loss>,
    pub checked: check::Mesh,
}

impl Mesh {
    /// `None` if nothing speaks of nodes.
    pub(super) fn of(keys: &MeshKeys, plants: &[Plant]) -> Result<Option<Self>, Error> {
        if *keys == MeshKeys::default() && !plants.iter().any(Plant::has_nodes) {
            return Ok(None);
        }
        let mut mesh = Self::default();
        mesh.add_channels(&keys.channels)?;
        Error::limit("hops", "the number of hops", keys.hops.len(), limits::HOPS)?;
        keys.hops.iter().try_for_each(|hop| mesh.add_hop(hop))?;
        mesh.add_wires(&keys.wired)?;
        for (index, plant) in plants.iter().enumerate() {
            mesh.add_plant(plant, keys).map_err(|error| error.in_plant(Some(index), plant.name()))?;
        }
        let mut seen = HashSet::new();
        for (name, count) in &keys.radios {
            let node = mesh.node("radios", name)?;
            if *count == 0 || !seen.insert(node) {
                return Err(Error::new("radios", ErrorKind::Radios { node: name.clone() }));
            }
            mesh.checked.radios[node] = *count;
        }
        Ok(Some(mesh))
    }

    /// The position of a node, or an error with the name that was probably meant.
    pub fn node(&self, key: &'static str, name: &str) -> Result<usize, Error> {
        self.positions.get(name).copied().ok_or_else(|| {
            let (node, meant) = (name.to_owned(), probably_meant(name, &self.nodes).cloned());
            Error::new(key, ErrorKind::UnknownNode { node, meant })
        })
    }

    fn add_node(&mut self, key: &'static str, name: &str) -> Result<usize, Error> {
        if let Some(&known) = self.positions.get(name) {
            return Ok(known);
        }
        if name.is_empty() || name.contains([':', '>', '@']) {
            return Err(Error::new(key, ErrorKind::NodeName { node: name.to_owned() }));
        }
        let node = self.nodes.len();
        Error::limit(key, "the number of nodes", node + 1, limits::NODES)?;
        self.nodes.push(name.to_owned());
        self.positions.insert(name.to_owned(), node);
        self.checked.radios.push(1);
        self.checked.groups.push(node);
        Ok(node)
    }

    fn add_channels(&mut self, channels: &[usize]) -> Result<(), Error> {
        Error::limit("channels", "the number of channels", channels.len(), limits::CHANNELS)?;
        self.checked.channels = channels.len();
        match (0..channels.len()).find(|&at| channels[..at].contains(&channels[at])) {
            Some(at) => Err(Error::new("channels", ErrorKind::RepeatedChannel { channel: channels[at] })),
            None => Ok(()),
        }
    }

    /// Returns its position.
    fn add_chain(&mut self, loss: &HopLoss) -> Result<usize, Error> {
        let (chain, channels) = (loss.chain(), self.checked.channels);
        let drops = match loss {
            HopLoss::Chain(chain) => vec![chain.drop().to_vec()],
            HopLoss::ByChannel(losses) if losses.len() == channels && channels > 0 => {
                losses.iter().map(|&loss| vec![loss]).collect()
            }
            HopLoss::ByChannel(losses) => {
                return Err(Error::new(
                    "by_channel",
                    ErrorKind::ChannelCount { found: losses.len(), channels },
                ));
            }
        };
        let chain = chain?;
        self.checked.chains.push(check::Chain { transition: chain.transition().to_checker(), drops });
        self.chains.push(chain);
        Ok(self.chains.len() - 1)
    }

    fn add_hop(&mut self, hop: &Hop) -> Result<(), Error> {
        let fault = |cause| Error::new("hops", ErrorKind::InHop { hop: hop.label(), cause: Box::new(cause) });
        let (from, to) = (self.add_node("hops", hop.nodes()[0])?, self.add_node("hops", hop.nodes()[1])?);
        if from == to {
            return Err(fault(ErrorKind::HopToItself));
        }
        let chain = self.add_chain(hop.loss()).map_err(|error| fault(error.kind().clone()))?;
        for pair in [[from, to], [to, from]].into_iter().take(1 + usize::from(hop.is_both_ways())) {
            if self.checked.hops.insert(pair, chain).is_some() {
                return Err(fault(ErrorKind::RepeatedHop {
                    nodes: pair.map(|node| self.nodes[node].clone()),
                }));
            }
        }
        Ok(())
    }

    fn add_wires(&mut self, groups: &[Vec<String>]) -> Result<(), Error> {
        let mut seen = HashSet::new();
        for group in groups {
            for name in group {
                let node = self.add_node("wired", name)?;
                if !seen.insert(node) {
                    return Err(Error::new("wired", ErrorKind::WiredTwice { node: name.clone() }));
                }
                self.checked.groups[node] = self.positions[&group[0]];
            }
        }
        Ok(())
    }

    fn add_plant(&mut self, plant: &Plant, keys: &MeshKeys) -> Result<(), Error> {
        let needed_by = [("hops", !keys.hops.is_empty()), ("channels", !keys.channels.is_empty())];
        let mut controller = None;
        for link in plant.links() {
            let Some(path) = self.path_of(link, !keys.hops.is_empty())? else {
                if let Some((key, _)) = needed_by.into_iter().find(|(_, is_given)| *is_given) {
                    return Err(Error::new("from", ErrorKind::NoNodes { key }));
                }
                self.checked.paths.push(None);
                continue;
            };
            let near = match link.role() {
                Role::Sensor => Some(path.ends[1]),
                Role::Actuator => Some(path.ends[0]),
                Role::Switch => None,
            };
            controller = controller.or(near);
            if let Some((one, other)) =
                controller.zip(near).filter(|&(one, other)| !self.are_wired(one, other))
            {
                let nodes = [one, other].map(|node| self.nodes[node].clone());
                return Err(Error::new("links", ErrorKind::TwoControllers { nodes }));
            }
            self.checked.paths.push(Some(path));
        }
        Ok(())
    }

    fn are_wired(&self, one: usize, other: usize) -> bool {
        self.checked.groups[one] == self.checked.groups[other]
    }

    /// `None` for a link without nodes.
    fn path_of(&mut self, link: &Connection, has_hops: bool) -> Result<Option<check::Path>, Error> {
        let Some(names) = link.nodes() else { return Ok(None) };
        let is_route = link.route().is_some();
        let mut nodes = Vec::new();
        for name in names {
            let key = if is_route {
                "route"
            } else if nodes.is_empty() {
                "from"
            } else {
                "to"
            };
            nodes.push(if has_hops { self.node(key, name)? } else { self.add_node(key, name)? });
        }
        let ends = [nodes[0], nodes[nodes.len() - 1]];
        let named = |pair: [usize; 2]| pair.map(|node| self.nodes[node].clone());
        if self.are_wired(ends[0], ends[1]) {
            return Err(Error::new(
                if is_route { "route" } else { "to" },
                ErrorKind::EndsTogether { nodes: named(ends) },
            ));
        }
        if !has_hops {
            if nodes.len() > 2 {
                return conflict("route", "it has a relay, and the network has no hops");
            }
            let own_chain = Some(self.add_chain(&link.loss().clone().into())?);
            return Ok(Some(check::Path { ends, route: None, own_chain }));
        }
        if *link.loss() != Loss::perfect() {
            return conflict("loss", "in a network with hops, loss belongs to the hops");
        }
        let is_open =
            |step: &[usize; 2]| !self.checked.hops.contains_key(step) && !self.are_wired(step[0], step[1]);
        if let Some(step) = nodes.windows(2).map(|step| [step[0], step[1]]).filter(|_| is_route).find(is_open)
        {
            return Err(Error::new("route", ErrorKind::RouteGap { nodes: named(step) }));
        }
        Ok(Some(check::Path { ends, route: is_route.then_some(nodes), own_chain: None }))
    }
}
