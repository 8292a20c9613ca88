//! Which node stands at each end of each link, and which runs each controller.

use std::collections::HashSet;

use super::addresses::Addresses;
use crate::Role;
use crate::export::law::Law;
use crate::export::proved::Proved;
use crate::export::{Address, ExportError, Nodes};

pub(super) struct Places<'a> {
    nodes: &'a Nodes,
    pub addresses: Addresses<'a>,
    /// By plant. There is none if it has nothing to do, or if any of the `senders` may stand in.
    pub controllers: Vec<Option<&'a Address>>,
}

impl<'a> Places<'a> {
    pub fn new(proved: &Proved<'a>, nodes: &'a Nodes) -> Result<Self, ExportError> {
        check_names(proved, nodes)?;
        let mut places = Self { nodes, addresses: Addresses::new(proved, nodes)?, controllers: Vec::new() };
        places.controllers =
            proved.laws.iter().map(|law| places.controller(law)).collect::<Result<_, _>>()?;
        Ok(places)
    }

    /// A node's own address. One that has none may still get it from a link, unless the file goes by names.
    fn named(&self, node: Option<usize>) -> Result<Option<&'a Address>, ExportError> {
        let Nodes { addresses, own_senders, receivers, controllers, .. } = self.nodes;
        let goes_by_links = addresses.is_empty()
            && [own_senders, receivers, controllers].iter().any(|table| !table.is_empty());
        match node.map(|node| self.addresses.of(node)) {
            Some(Err(_)) if goes_by_links => Ok(None),
            radios => Ok(radios.transpose()?.map(|radios| radios[0])),
        }
    }

    /// It is named outright, or as the near end of any of its links.
    fn controller(&self, law: &Law) -> Result<Option<&'a Address>, ExportError> {
        let (plant, nodes) = (law.plant, self.nodes);
        let is_idle = law.tries.iter().all(Vec::is_empty) && law.wired(Role::Actuator).is_empty();
        if is_idle || !law.has_controller() {
            return Ok(None);
        }
        if let Some(address) = self.named(law.controller_node())? {
            return Ok(Some(address));
        }
        let near_ends = plant.links().iter().enumerate().filter_map(|(place, link)| {
            let table = if link.role() == Role::Sensor { &nodes.receivers } else { &nodes.own_senders };
            table.get(&*plant.link_name(place))
        });
        let mut named = nodes.controllers.get(plant.name()).into_iter().chain(near_ends);
        let first = named.next();
        match (first, named.find(|&other| Some(other) != first)) {
            (None, _) if !law.is_memoryless() => {
                Err(ExportError::NoController { plant: plant.name().into() })
            }
            (Some(first), Some(other)) => Err(ExportError::TwoControllers {
                plant: plant.name().into(),
                first: first.clone(),
                other: other.clone(),
            }),
            _ => Ok(first),
        }
    }

    /// `None` leaves the choice among `senders` to each slot.
    pub fn sender(&self, law: &Law, place: usize) -> Result<Option<&'a Address>, ExportError> {
        let link = law.plant.link_name(place);
        let own =
            self.named(law.ends.get(place).map(|[from, _]| *from))?.or(self.nodes.own_senders.get(&*link));
        match law.role(place) {
            Role::Actuator => Ok(self.controllers[law.position].or(own)),
            Role::Sensor if own.is_none() => {
                Err(ExportError::NoLinkEnd { link: link.into(), table: "own_senders" })
            }
            _ => Ok(own),
        }
    }

    pub fn receiver(&self, law: &Law, place: usize) -> Result<&'a Address, ExportError> {
        let (link, name) = (&law.plant.links()[place], law.plant.link_name(place));
        let controller = self.controllers[law.position].filter(|_| link.role() == Role::Sensor);
        let own = self.named(law.ends.get(place).map(|[_, to]| *to))?;
        controller.or(own).or(self.nodes.receivers.get(&*name)).ok_or_else(|| match link.name() {
            Some(_) => ExportError::NoLinkEnd { link: name.into(), table: "receivers" },
            None => ExportError::NoReceiver { plant: name.into() },
        })
    }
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
