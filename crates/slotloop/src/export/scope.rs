//! What one C header holds: the whole network, or one node's part in it.

use std::collections::BTreeSet;

use super::ExportError;
use super::law::Law;
use super::proved::Proved;
use crate::Role;
use crate::traffic::Cell;

pub(super) struct Scope {
    /// `None` for the whole network.
    pub node: Option<usize>,
    /// Positions in the problem, ascending. The header numbers them afresh.
    pub plants: Vec<usize>,
    /// Likewise, every link of those plants.
    pub links: Vec<usize>,
    /// Those that come in time to count, in the schedule's order. There are none without nodes.
    pub cells: Vec<Cell>,
}

impl Scope {
    fn whole(proved: &Proved) -> Self {
        Self {
            node: None,
            plants: Vec::from_iter(0..proved.laws.len()),
            links: Vec::from_iter(0..proved.problem.link_count()),
            cells: if proved.has_nodes() { proved.counted_cells().collect() } else { Vec::new() },
        }
    }

    /// The part of the node of this name, or without one the whole.
    pub fn new(proved: &Proved, name: Option<&str>) -> Result<Self, ExportError> {
        let (problem, whole) = (proved.problem, Self::whole(proved));
        let Some(name) = name else { return Ok(whole) };
        let refusal = |cause: String| ExportError::NoNodeHeader { node: name.to_owned(), cause };
        if !proved.has_nodes() {
            return Err(refusal("the result has no nodes, so one header serves the whole network".into()));
        }
        let node = problem.node_named(name).map_err(|error| refusal(error.kind().to_string()))?;
        let is_own = |cell: &Cell| cell.nodes.is_some_and(|nodes| nodes.contains(&node));
        let cells = Vec::from_iter(whole.cells.into_iter().filter(is_own));
        let ends_here = proved.laws.iter().filter(|law| law.ends.as_flattened().contains(&node));
        let plants = BTreeSet::from_iter(
            cells.iter().map(|cell| problem.owner_of(cell.link).0).chain(ends_here.map(|law| law.position)),
        );
        if plants.is_empty() {
            return Err(refusal("it sends nothing, receives nothing and is at no link's end".into()));
        }
        let links = plants.iter().flat_map(|&plant| problem.links_of(plant)).collect();
        Ok(Self { node: Some(node), plants: Vec::from_iter(plants), links, cells })
    }

    /// A plant's position in the header.
    pub fn plant_at(&self, plant: usize) -> usize {
        self.plants.partition_point(|&other| other < plant)
    }

    /// A link's position in the header.
    pub fn link_at(&self, link: usize) -> usize {
        self.links.partition_point(|&other| other < link)
    }

    /// Whether the header needs a loop's matrices. A sensor and a relay do not.
    pub fn runs(&self, law: &Law) -> bool {
        let mut links = law.plant.links().iter().zip(&law.ends);
        self.node.is_none_or(|node| {
            law.controller_node() == Some(node)
                || links.any(|(link, [_, to])| link.role() == Role::Actuator && *to == node)
        })
    }
}
