//! What one loop sees of a schedule on a network of nodes.

use std::ops::Range;
use std::sync::Arc;

use super::{Mesh, Pattern};
use crate::{Loss, Plant, Problem, Schedule};

/// The hops that one loop uses. Its [`Pattern`] then lists crossings in place of links, and covers the
/// slots after which both the schedule and the channels repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Routes {
    /// For each link, the group of wired nodes that holds its packet first, and the one that must get it.
    pub ends: Vec<[usize; 2]>,
    /// Each hop's position in the network, and its chain, in the order of the joint link state.
    pub hops: Vec<(usize, Loss)>,
    pub crossings: Vec<Crossing>,
    /// Whether the channels take longer to repeat than the schedule.
    pub outlasts_period: bool,
}

/// One link's packet on one hop and channel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Crossing {
    pub link: usize,
    /// The sender and the receiver, and their groups.
    pub nodes: [usize; 2],
    pub groups: [usize; 2],
    /// By its position in [`Routes::hops`].
    pub hop: usize,
    /// That hop's chain, with this channel's loss.
    pub loss: Loss,
}

impl Routes {
    /// With each loss changed, given its hop's position in [`hops`](Self::hops).
    pub fn with_losses(&self, change: impl Fn(usize, &Loss) -> Loss) -> Self {
        let mut routes = self.clone();
        routes.hops.iter_mut().enumerate().for_each(|(hop, (_, loss))| *loss = change(hop, loss));
        routes.crossings.iter_mut().for_each(|sent| sent.loss = change(sent.hop, &sent.loss));
        routes
    }

    /// The first link that crosses a hop. One that none crosses is a link's own.
    pub fn link_on(&self, hop: usize) -> usize {
        self.crossings.iter().find(|sent| sent.hop == hop).map_or(hop, |sent| sent.link)
    }
}

impl Problem {
    /// For each of these plants that has nodes, its routes and its pattern. The schedule must have passed
    /// [`check_entries`](Self::check_entries).
    pub(super) fn routes_under(
        &self,
        mesh: &Mesh,
        schedule: &Schedule,
        plants: Range<usize>,
    ) -> Vec<Option<(Routes, Pattern)>> {
        let mut sent = vec![Vec::new(); plants.len()];
        for slot in 0..schedule.period() {
            for (link, transmission) in schedule.entries(slot) {
                let plant = self.owner_of(link).0;
                if let Some(transmission) = transmission.filter(|_| plants.contains(&plant)) {
                    sent[plant - plants.start].push((slot, link, transmission));
                }
            }
        }
        let unrolled = mesh.checked.unrolled(schedule.period());
        let of_plant = |(plant, sent): (usize, &Vec<_>)| {
            let (routing, slots) = mesh.checked.routing(self.links_of(plant), sent, schedule.period())?;
            let hops: Vec<_> = routing.hops.iter().map(|&hop| (hop, mesh.chains[hop].clone())).collect();
            let crossing = |slotloop_check::Crossing { link, nodes, groups, chain, drop }| Crossing {
                link,
                nodes,
                groups,
                hop: chain,
                loss: hops[chain].1.with_drop(drop),
            };
            let crossings = routing.crossings.into_iter().map(crossing).collect();
            let routes =
                Routes { ends: routing.ends, hops, crossings, outlasts_period: unrolled > schedule.period() };
            Some((routes, Pattern::of_links(unrolled, slots.into_iter())))
        };
        plants.zip(&sent).map(of_plant).collect()
    }

    /// One plant with its routes under this schedule, and its pattern; `None` if it has no nodes.
    pub(crate) fn plant_with_routes(&self, schedule: &Schedule, plant: usize) -> Option<(Plant, Pattern)> {
        let (routes, pattern) = self.routes_under(self.mesh()?, schedule, plant..plant + 1).pop()??;
        Some((self.plants()[plant].with_routes(routes), pattern))
    }

    /// The problem for the engine: each plant with nodes has its routes under this schedule. No result holds it.
    pub(crate) fn with_routes(&self, schedule: &Schedule) -> Option<Self> {
        let mut routes = self.routes_under(self.mesh()?, schedule, 0..self.plants().len());
        Some(self.clone().with_each_plant(|index, plant| {
            if let Some((routes, _)) = routes[index].take() {
                *plant = plant.with_routes(routes);
            }
        }))
    }
}

impl Plant {
    pub(crate) fn routes(&self) -> Option<&Routes> {
        self.spec.routes.as_deref()
    }

    fn with_routes(&self, routes: Routes) -> Self {
        self.changed(|spec| spec.routes = Some(Arc::new(routes)))
    }

    /// The link whose tries a pattern lists under this number.
    pub(crate) fn link_of(&self, listed: usize) -> usize {
        self.routes().map_or(listed, |routes| routes.crossings[listed].link)
    }

    /// How many links, or crossings, its patterns list.
    pub(crate) fn listed(&self) -> usize {
        self.routes().map_or(self.links().len(), |routes| routes.crossings.len())
    }
}
