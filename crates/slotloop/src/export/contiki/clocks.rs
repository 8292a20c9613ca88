//! Each node's time source, and the cells in which that sends its beacons.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::beacons::{Beacons, SAFE_GAP_SECONDS};
use super::slotframe::Slotframe;
use crate::export::ExportError;
use crate::export::warnings::and_more;
use crate::traffic::channels_met;
use crate::{HopLoss, Problem};

/// A beacon takes no channel that loses more than this, unless every one does.
const FAIR_LOSS: f64 = 0.3;
/// Above this, three beacons in a row are lost too often.
const POOR_LOSS: f64 = 0.5;
/// What a step costs if the problem has only the opposite hop, or none.
const REVERSED_COST: f64 = 1e3;
const UNKNOWN_COST: f64 = 1e6;

/// Nodes are positions in [`Slotframe::nodes`] throughout.
pub(super) struct Beacon {
    pub timeslot: usize,
    pub channel: usize,
    pub sender: usize,
}

pub(super) struct Clocks {
    /// For each node. The coordinator is its own.
    pub sources: Vec<usize>,
    pub beacons: Vec<Beacon>,
    pub longest_gap_seconds: f64,
    pub warnings: Vec<String>,
}

/// How a node hears its time source.
#[derive(Clone, Copy)]
struct Reach<'a> {
    source: usize,
    cost: f64,
    loss: Option<&'a HopLoss>,
}

/// A time source with the nodes that follow it.
struct Family {
    source: usize,
    members: Vec<usize>,
    /// The most that any follower loses, for each set of channels that one cell may meet.
    losses: Vec<f64>,
}

impl Family {
    fn suits(&self, slot: usize, offset: usize) -> bool {
        self.losses[(slot + offset) % self.losses.len()] <= self.least_loss().max(FAIR_LOSS)
    }

    fn least_loss(&self) -> f64 {
        self.losses.iter().copied().fold(1.0, f64::min)
    }
}

impl Clocks {
    pub fn new(problem: &Problem, frame: &Slotframe) -> Result<Self, ExportError> {
        let coordinator = frame.position(frame.coordinator);
        if problem.hops().is_empty() || frame.nodes.len() == 1 || frame.node_of(coordinator).is_none() {
            return Self::star(problem, frame, coordinator);
        }
        let tree = tree(problem, frame, coordinator);
        let families = families(problem, frame, &tree);
        let name = |node: usize| frame.node_of(node).map_or("", |node| &problem.nodes()[node]);
        let mut warnings = Vec::new();
        let mut guessed = tree.iter().filter(|(_, reach)| reach.cost >= REVERSED_COST);
        if let Some(&(node, Reach { source, .. })) = guessed.next() {
            warnings.push(format!(
                "node `{}`{} takes its beacons from `{}`, but the problem has no hop that way: see that it hears them, \
                 or add a hop to it from a node that it does hear",
                name(node),
                and_more(guessed.count()),
                name(source),
            ));
        }
        let mut poor = families.iter().filter(|family| family.least_loss() > POOR_LOSS);
        if let Some(family) = poor.next() {
            warnings.push(format!(
                "over half the beacons of `{}`{} are lost on the way to a node that keeps time by them, so that node \
                 may leave the network: give it a better hop, or with channels choose a period that shares no \
                 factor with their number",
                name(family.source),
                and_more(poor.count()),
            ));
        }
        let (beacons, longest_gap_seconds) = place(problem, frame, &families).map_err(|left_out| {
            let cause = format!(
                "node `{}`{} must send beacons at least every {SAFE_GAP_SECONDS} s, but too few timeslots are free \
                 both there and at the nodes that keep time by it: design again with {} under [schedule]",
                name(left_out[0].source),
                and_more(left_out.len() - 1),
                room_for(problem, frame, &left_out),
            );
            ExportError::NotAsProved { cause }
        })?;
        let mut sources = vec![coordinator; frame.nodes.len()];
        tree.iter().for_each(|&(node, reach)| sources[node] = reach.source);
        Ok(Self { sources, beacons, longest_gap_seconds, warnings })
    }

    /// With no hops to say who hears whom, every node must hear the coordinator.
    fn star(problem: &Problem, frame: &Slotframe, sender: usize) -> Result<Self, ExportError> {
        let mut free = vec![true; frame.length];
        frame.cells.iter().for_each(|cell| free[cell.timeslot] = false);
        let reserved = problem.reserved().iter().map(|slot| slot * frame.stride).collect();
        let Beacons { timeslots, longest_gap_seconds } = Beacons::new(reserved, &free, frame.timeslot())?;
        Ok(Self {
            sources: vec![sender; frame.nodes.len()],
            beacons: timeslots.into_iter().map(|timeslot| Beacon { timeslot, channel: 0, sender }).collect(),
            longest_gap_seconds,
            warnings: Vec::new(),
        })
    }

    /// The beacons that a node sends or listens to.
    pub fn beacons_at(&self, node: usize) -> impl Iterator<Item = &Beacon> {
        self.beacons.iter().filter(move |beacon| [node, self.sources[node]].contains(&beacon.sender))
    }
}

/// Every node but the coordinator, nearest first, on the cheapest paths. A hop costs the cube of its
/// expected transmissions, since a beacon has no retry and two good hops beat a poor one.
fn tree<'a>(problem: &'a Problem, frame: &Slotframe, coordinator: usize) -> Vec<(usize, Reach<'a>)> {
    let mut hops = HashMap::new();
    for hop in problem.hops().iter().filter(|hop| hop.loss().mean_loss() < 1.0) {
        let [from, to] = hop.nodes().map(|name| problem.node_named(name).ok());
        hops.insert([from, to], hop.loss());
        if hop.is_both_ways() {
            hops.insert([to, from], hop.loss());
        }
    }
    let places = Vec::from_iter((0..frame.nodes.len()).map(|node| frame.node_of(node)));
    let reach = |source: usize, node: usize| {
        let (from, to) = (places[source], places[node]);
        let cost = |loss: &HopLoss| (1.0 - loss.mean_loss()).powi(-3).min(REVERSED_COST - 1.0);
        let (cost, loss) = match (hops.get(&[from, to]), hops.get(&[to, from])) {
            _ if from == to => (1.0, None),
            (Some(&loss), _) => (cost(loss), Some(loss)),
            (None, Some(&loss)) => (REVERSED_COST + cost(loss), Some(loss)),
            (None, None) => (UNKNOWN_COST, None),
        };
        Reach { source, cost, loss }
    };
    let others = (0..frame.nodes.len()).filter(|&node| node != coordinator);
    let mut open = Vec::from_iter(others.map(|node| {
        let first = reach(coordinator, node);
        (first.cost, node, first)
    }));
    let mut tree = Vec::new();
    while let Some(nearest) = (0..open.len()).min_by(|&a, &b| open[a].0.total_cmp(&open[b].0)) {
        let (distance, source, its_reach) = open.remove(nearest);
        tree.push((source, its_reach));
        for (best, node, chosen) in &mut open {
            let step = reach(source, *node);
            if distance + step.cost < *best {
                (*best, *chosen) = (distance + step.cost, step);
            }
        }
    }
    tree
}

/// The largest first, since they have the fewest timeslots in common.
fn families(problem: &Problem, frame: &Slotframe, tree: &[(usize, Reach)]) -> Vec<Family> {
    let channels = problem.channels().len().max(1);
    let met = channels_met(frame.length / frame.stride, channels);
    let sets = channels / met;
    let mut families = BTreeMap::new();
    for &(node, Reach { source, loss, .. }) in tree {
        let new = || Family { source, members: vec![source], losses: vec![0.0; sets] };
        let family = families.entry(source).or_insert_with(new);
        family.members.push(node);
        for (set, most) in family.losses.iter_mut().enumerate() {
            *most = most.max(match loss {
                Some(HopLoss::ByChannel(each)) => {
                    each.iter().skip(set).step_by(sets).sum::<f64>() / met as f64
                }
                other => other.map_or(0.0, HopLoss::mean_loss),
            });
        }
    }
    let mut families = Vec::from_iter(families.into_values());
    families.sort_by_key(|family| std::cmp::Reverse(family.members.len()));
    families
}

/// The beacons and their longest gap, or else the families that found no room. Reserved slots are
/// kept for those that need them.
fn place<'f>(
    problem: &Problem,
    frame: &Slotframe,
    families: &'f [Family],
) -> Result<(Vec<Beacon>, f64), Vec<&'f Family>> {
    let (mut busy, mut taken) = (vec![Vec::new(); frame.nodes.len()], HashSet::new());
    for cell in &frame.cells {
        [cell.sender, cell.receiver].iter().for_each(|node| busy[frame.position(node)].push(cell.timeslot));
        taken.insert((cell.timeslot, cell.channel));
    }
    let (mut beacons, mut longest_gap, mut left_out) = (Vec::new(), 0.0, Vec::new());
    for family in families {
        let first_free = |at: usize| {
            (0..frame.hopping.count)
                .find(|&offset| !taken.contains(&(at, offset)) && family.suits(at / frame.stride, offset))
        };
        let mut offsets = Vec::from_iter((0..frame.length).map(first_free));
        family.members.iter().flat_map(|&node| &busy[node]).for_each(|&at| offsets[at] = None);
        let found = [false, true].into_iter().find_map(|takes_reserved| {
            let is_open = |at: usize| takes_reserved || !problem.reserved().contains(&(at / frame.stride));
            let free = Vec::from_iter((0..frame.length).map(|at| offsets[at].is_some() && is_open(at)));
            let found = Beacons::new(Vec::new(), &free, frame.timeslot()).ok();
            found.filter(|found| found.longest_gap_seconds <= SAFE_GAP_SECONDS)
        });
        let Some(found) = found else {
            left_out.push(family);
            continue;
        };
        longest_gap = found.longest_gap_seconds.max(longest_gap);
        for (timeslot, channel) in found.timeslots.into_iter().filter_map(|at| Some((at, offsets[at]?))) {
            family.members.iter().for_each(|&node| busy[node].push(timeslot));
            taken.insert((timeslot, channel));
            beacons.push(Beacon { timeslot, channel, sender: family.source });
        }
    }
    if left_out.is_empty() { Ok((beacons, longest_gap)) } else { Err(left_out) }
}

/// A `reserved` key with further slots for these families. One is kept from an empty timeslot only by its source's
/// other family, or by as many beacons as it has good channels.
fn room_for(problem: &Problem, frame: &Slotframe, families: &[&Family]) -> String {
    let good = |family: &&Family| (0..frame.hopping.count).filter(|&offset| family.suits(0, offset)).count();
    let side_by_side = families.iter().map(good).min().unwrap_or(1);
    let slots = ((families.len() - 1) / side_by_side + 2).min(families.len()).div_ceil(frame.stride);
    let period = frame.length / frame.stride;
    let seconds = frame.length as f64 * frame.timeslot();
    let blocks =
        if seconds <= SAFE_GAP_SECONDS { 1 } else { (seconds / (SAFE_GAP_SECONDS - 1.0)).ceil() as usize };
    let mut reserved = BTreeSet::from_iter(problem.reserved().iter().copied());
    for block in 0..blocks {
        let further = (block * period / blocks..period).filter(|slot| !reserved.contains(slot)).take(slots);
        reserved.extend(Vec::from_iter(further));
    }
    format!("reserved = {:?}", Vec::from_iter(reserved))
}
