//! Which node stands at each end of each link, and which runs each controller.

use std::collections::{HashMap, HashSet};

use super::slotframe::Cell;
use crate::Role;
use crate::export::law::Law;
use crate::export::proved::Proved;
use crate::export::{Address, ExportError, Nodes};

pub(super) struct Places<'a> {
    nodes: &'a Nodes,
    /// By plant. There is none if it has nothing to do, or if any of the `senders` may stand in.
    pub controllers: Vec<Option<&'a Address>>,
}

impl<'a> Places<'a> {
    pub fn new(proved: &Proved, nodes: &'a Nodes) -> Result<Self, ExportError> {
        check_names(proved, nodes)?;
        let controllers = proved.laws.iter().map(|law| controller(law, nodes)).collect::<Result<_, _>>()?;
        Ok(Self { nodes, controllers })
    }

    /// `None` leaves the choice among `senders` to each slot.
    pub fn sender(&self, law: &Law, place: usize) -> Result<Option<&'a Address>, ExportError> {
        let link = law.plant.link_name(place);
        let own = self.nodes.own_senders.get(&*link);
        match law.plant.links()[place].role() {
            Role::Actuator => Ok(self.controllers[law.position]),
            Role::Sensor if own.is_none() => {
                Err(ExportError::NoLinkEnd { link: link.into(), table: "own_senders" })
            }
            _ => Ok(own),
        }
    }

    pub fn receiver(&self, law: &Law, place: usize) -> Result<&'a Address, ExportError> {
        let (link, name) = (&law.plant.links()[place], law.plant.link_name(place));
        let controller = self.controllers[law.position].filter(|_| link.role() == Role::Sensor);
        controller.or(self.nodes.receivers.get(&*name)).ok_or_else(|| match link.name() {
            Some(_) => ExportError::NoLinkEnd { link: name.into(), table: "receivers" },
            None => ExportError::NoReceiver { plant: name.into() },
        })
    }
}

/// A loss was stated for two named nodes, so it holds only if each of them is one address of its own.
pub(super) fn check_addresses(proved: &Proved, cells: &[Cell]) -> Result<(), ExportError> {
    let (mut address_of, mut node_at) = (HashMap::new(), HashMap::new());
    for cell in cells {
        let (law, place) = proved.owner_of(cell.link);
        let ends = law.plant.links()[place].ends().into_iter().flatten();
        for (node, address) in ends.zip([cell.sender, cell.receiver]) {
            let cause =
                match (*address_of.entry(node).or_insert(address), *node_at.entry(address).or_insert(node)) {
                    (first, _) if first != address => {
                        format!("node `{node}` would be both {first} and {address}")
                    }
                    (_, first) if first != node => {
                        format!("{address} would be both node `{first}` and node `{node}`")
                    }
                    _ => continue,
                };
            let remedy = "give each node of the problem one address of its own, and each controller one node";
            return Err(ExportError::NotAsProved { cause: format!("{cause}: {remedy}") });
        }
    }
    Ok(())
}

fn check_names(proved: &Proved, nodes: &Nodes) -> Result<(), ExportError> {
    let problem = proved.problem;
    let plants: HashSet<&str> = problem.plants().iter().map(|plant| plant.name()).collect();
    if let Some(name) = nodes.controllers.keys().find(|name| !plants.contains(name.as_str())) {
        return Err(ExportError::UnknownPlant { table: "controllers", name: name.clone() });
    }
    let links: HashSet<_> = (0..problem.link_count()).map(|link| problem.link_name(link)).collect();
    for (table, addresses) in [("receivers", &nodes.receivers), ("own_senders", &nodes.own_senders)] {
        if let Some(name) = addresses.keys().find(|name| !links.contains(name.as_str())).cloned() {
            return Err(match problem.plants().iter().find(|plant| plant.name() == name) {
                Some(plant) => {
                    ExportError::PlantForLink { table, link: plant.link_name(0).into(), plant: name }
                }
                None => ExportError::UnknownPlant { table, name },
            });
        }
    }
    Ok(())
}

/// The controller is named outright, or as the near end of any of its links.
fn controller<'a>(law: &Law, nodes: &'a Nodes) -> Result<Option<&'a Address>, ExportError> {
    let plant = law.plant;
    let is_idle = law.tries.iter().all(Vec::is_empty) && law.wired(Role::Actuator).is_empty();
    if is_idle || !law.has_controller() {
        return Ok(None);
    }
    let near_ends = plant.links().iter().enumerate().filter_map(|(place, link)| {
        let table = if link.role() == Role::Sensor { &nodes.receivers } else { &nodes.own_senders };
        table.get(&*plant.link_name(place))
    });
    let mut named = nodes.controllers.get(plant.name()).into_iter().chain(near_ends);
    let Some(first) = named.next() else {
        return if law.is_memoryless() {
            Ok(None)
        } else {
            Err(ExportError::NoController { plant: plant.name().into() })
        };
    };
    match named.find(|&other| other != first) {
        Some(other) => Err(ExportError::TwoControllers {
            plant: plant.name().into(),
            first: first.clone(),
            other: other.clone(),
        }),
        None => Ok(Some(first)),
    }
}
