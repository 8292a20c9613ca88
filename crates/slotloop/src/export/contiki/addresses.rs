//! The radios of the nodes that a problem names.

use std::collections::HashMap;

use crate::Problem;
use crate::export::proved::Proved;
use crate::export::{Address, ExportError, Nodes};

/// A loss was stated for two named nodes, so it holds only if each of them has addresses of its own.
pub(super) struct Addresses<'a> {
    problem: &'a Problem,
    /// For each node, its own address, and then those of its further radios.
    radios: Vec<Vec<&'a Address>>,
    node_at: HashMap<&'a Address, usize>,
    /// See [`Proved::groups`].
    groups: Vec<usize>,
}

impl<'a> Addresses<'a> {
    /// From `addresses`, and from the tables that name a node by its link or its plant.
    pub fn new(proved: &Proved<'a>, nodes: &'a Nodes) -> Result<Self, ExportError> {
        let problem = proved.problem;
        let named = |table: &str, name: &str| {
            let cause = |error: crate::Error| format!("{table} names `{name}`: {}", error.kind());
            problem.node_named(name).map_err(|error| ExportError::UnreadableNodes { cause: cause(error) })
        };
        let radios = vec![Vec::new(); problem.nodes().len()];
        let mut known = Self { problem, radios, node_at: HashMap::new(), groups: proved.groups() };
        for (name, address) in &nodes.addresses {
            known.learn(named("addresses", name)?, address)?;
        }
        for law in &proved.laws {
            if let Some((node, address)) = law.controller_node().zip(nodes.controllers.get(law.plant.name()))
            {
                known.learn(node, address)?;
            }
            for (place, ends) in law.ends.iter().enumerate() {
                for (&node, table) in ends.iter().zip([&nodes.own_senders, &nodes.receivers]) {
                    if let Some(address) = table.get(&*law.plant.link_name(place)) {
                        known.learn(node, address)?;
                    }
                }
            }
        }
        for (name, further) in &nodes.radios {
            let node = named("radios", name)?;
            known.of(node)?;
            for address in further {
                known.claim(node, address)?;
                known.radios[node].push(address);
            }
        }
        Ok(known)
    }

    pub fn learn(&mut self, node: usize, address: &'a Address) -> Result<(), ExportError> {
        match self.radios[node].first() {
            None => self.radios[node].push(address),
            Some(first) if !self.radios[node].contains(&address) => {
                return Err(clash(format!("node `{}` would be both {first} and {address}", self.name(node))));
            }
            Some(_) => {}
        }
        self.claim(node, address)
    }

    fn claim(&mut self, node: usize, address: &'a Address) -> Result<(), ExportError> {
        let first = *self.node_at.entry(address).or_insert(node);
        if first == node {
            return Ok(());
        }
        Err(clash(format!(
            "{address} would be both node `{}` and node `{}`",
            self.name(first),
            self.name(node)
        )))
    }

    pub fn name(&self, node: usize) -> &'a str {
        &self.problem.nodes()[node]
    }

    /// At least one.
    pub fn of(&self, node: usize) -> Result<&[&'a Address], ExportError> {
        match &self.radios[node][..] {
            [] => Err(ExportError::NoAddress { node: self.name(node).into() }),
            radios => Ok(radios),
        }
    }

    pub fn node_at(&self, address: &Address) -> Option<usize> {
        self.node_at.get(address).copied()
    }

    /// Whether two radios are one, or share each packet at once.
    pub fn are_joined(&self, one: &Address, other: &Address) -> bool {
        one == other || self.group(one).is_some_and(|group| self.group(other) == Some(group))
    }

    pub fn group(&self, address: &Address) -> Option<usize> {
        self.node_at(address).map(|node| self.groups[node])
    }
}

fn clash(cause: String) -> ExportError {
    ExportError::NotAsProved {
        cause: format!("{cause}: give each node of the problem one address of its own"),
    }
}
