//! Changes to a network, or to its loops and their limits, for which a schedule was found and proved.

use std::cell::Cell;

use rayon::prelude::*;

use super::advice::least_that_works;
use super::explain::Nearest;
use super::planned::period_that_works;
use super::words::{counted, listed, name, names, node_names};
use crate::planner::Strain;
use crate::proof::Standing;
use crate::search::Context;
use crate::{Explanation, Objective, Phase, Plant, Problem, ProblemBuilder};

/// The most radios that a node is given.
const MOST_RADIOS: usize = 16;
/// A longer period than this is not tried for a change, unless the problem needs it.
const PERIOD_REACH: usize = 240;
/// The factors by which samples are made longer or shorter.
const FACTORS: [usize; 3] = [2, 3, 4];
/// The periods that one kind of change may plan, times the loops in them; but it always has a few periods.
const MOST_PLANNED: usize = 300;
const FEW_PERIODS: usize = 4;
/// A loop with limits or variants is planned as slowly as so many without.
const WEIGHT_OF_SPECIFICATION: usize = 30;
/// Samples that fill the period are made up to so many slots longer.
const MOST_ADDED_SLOTS: usize = 2;
/// The loops whose limits are raised one at a time, before all are.
const MOST_RAISED_ALONE: usize = 3;

struct Adviser<'a> {
    context: &'a Context<'a>,
    problem: &'a Problem,
    strain: &'a Strain,
    /// The loops that come nearest to their limits.
    nearest: &'a [Nearest],
    /// Of those that it may plan.
    periods_left: Cell<usize>,
}

/// Puts the changes before the other advice.
pub(super) fn add_changes_that_work(
    context: &Context<'_>,
    strain: &Strain,
    nearest: &[Nearest],
    explanation: &mut Explanation,
) {
    context.settings.report(Phase::Advising, context.problem.period(), 0, 0);
    let problem = context.problem;
    let weight = |plant: &Plant| if plant.has_specification() { WEIGHT_OF_SPECIFICATION } else { 1 };
    let periods = (MOST_PLANNED / problem.plants().iter().map(weight).sum::<usize>()).max(FEW_PERIODS);
    let adviser = || Adviser { context, problem, strain, nearest, periods_left: Cell::new(periods) };
    let kinds = [
        Adviser::wider_limits,
        Adviser::radios_where_short,
        Adviser::access_point,
        Adviser::other_period_or_timing,
        Adviser::fewer_loops,
    ];
    let (capacity, others) = rayon::join(
        || adviser().more_capacity(),
        || kinds.par_iter().filter_map(|kind| kind(&adviser())).collect::<Vec<_>>(),
    );
    let adviser = adviser();
    let (enough_capacity, sentence) = capacity.unzip();
    // The radios at the controller are often the next thing to run short.
    let is_stuck = strain.lacks_places && strain.nodes.is_empty();
    let sentence =
        sentence.or_else(|| is_stuck.then(|| adviser.more_radios(&adviser.nodes_at_controller()))?);
    explanation.enough_capacity = enough_capacity;
    explanation.advice.splice(0..0, sentence.into_iter().chain(others));
}

/// `None` unless the plant and its controller can take another sample time.
fn resampled(plant: &Plant, slots: usize) -> Option<Plant> {
    let is_free = plant.was_continuous() && !plant.has_discrete_controller();
    is_free.then(|| plant.to_builder().phase(None).sample_slots(slots).build().ok())?
}

/// To three digits, with room for a proof.
fn rounded_up(rms: f64) -> f64 {
    let unit = 10_f64.powf(rms.log10().floor() - 2.0);
    format!("{:.2e}", (rms * 1.0001 / unit).ceil() * unit).parse().unwrap_or(rms)
}

impl Adviser<'_> {
    /// The end of a sentence, if the changed problem has a proved schedule.
    fn works(&self, changed: ProblemBuilder) -> Option<String> {
        self.tried(changed, false)
    }

    fn tried(&self, changed: ProblemBuilder, lifts_limits: bool) -> Option<String> {
        let changed = changed
            .objective(Objective::Feasible)
            .build()
            .ok()
            .filter(|_| self.periods_left.get() > 0 && !self.context.deadline.has_passed())?;
        let reach =
            PERIOD_REACH.max(2 * changed.link_count()).max(changed.common_sample()).min(changed.max_period());
        let nearer = changed.to_builder().max_period(reach).build().unwrap_or(changed);
        let (period, tried) = period_that_works(self.context, &nearer, lifts_limits);
        self.periods_left.set(self.periods_left.get().saturating_sub(tried));
        period.map(|period| format!("a schedule of period {period} works."))
    }

    /// Raises one loop's limits to what it can reach, or else those of all that come near.
    fn wider_limits(&self) -> Option<String> {
        let nearest = self.nearest;
        let singles = nearest.chunks(1).take(MOST_RAISED_ALONE);
        singles.chain((nearest.len() > 1).then_some(nearest)).find_map(|loops| self.with_raised_limits(loops))
    }

    fn with_raised_limits(&self, loops: &[Nearest]) -> Option<String> {
        let (mut plants, mut changes) = (self.problem.plants().to_vec(), Vec::new());
        for Nearest { plant, standing, .. } in loops {
            let Standing::Stable(readings) = standing else { return None };
            let raised = Vec::from_iter(
                readings.iter().filter(|own| own.share > 1.0).map(|own| (own.limit, rounded_up(own.rms))),
            );
            let rms_of = |limit, rms| raised.iter().find(|own| own.0 == limit).map_or(rms, |own| own.1);
            plants[*plant] = plants[*plant].with_rms(&rms_of);
            let limits = plants[*plant].limits();
            let each = listed(
                raised.iter().map(|&(limit, rms)| format!("rms = {rms} for `{}`", limits[limit].name)),
            );
            changes.push(format!("{each} of {}", name(self.problem, *plant)));
        }
        let works = self.tried(self.problem.to_builder().plants(plants), true)?;
        Some(format!("With {}, {works}", changes.join(", and ")))
    }

    fn other_period_or_timing(&self) -> Option<String> {
        self.other_period().or_else(|| self.other_timing())
    }

    /// A longer period can share its places more finely, and longer samples that fill the period give it more.
    fn other_period(&self) -> Option<String> {
        let problem = self.problem;
        let period = problem.period().filter(|_| problem.plants().iter().any(Plant::has_specification))?;
        let longer = |slots: usize| {
            let changed = |plant: &Plant| resampled(plant, slots).filter(|_| plant.sample_slots() == period);
            let plants = problem.plants().iter().map(changed).collect::<Option<_>>()?;
            let works = self.works(problem.to_builder().plants(plants).period(Some(slots)))?;
            Some(format!("With samples of {slots} slots, {works}"))
        };
        let doubled = || {
            let works = self.works(problem.to_builder().period(Some(2 * period)))?;
            Some(format!("With the same samples in a longer period, {works}"))
        };
        (period + 1..=period + MOST_ADDED_SLOTS).find_map(longer).or_else(doubled)
    }

    fn more_capacity(&self) -> Option<(usize, String)> {
        let (problem, capacity) = (self.problem, self.problem.capacity());
        let most = problem.most_entries().min(8 * capacity);
        let attempt = |capacity| self.works(problem.to_builder().capacity(capacity));
        (self.strain.lacks_places && most > capacity).then(|| attempt(most))??;
        least_that_works(capacity, 1, most, attempt)
            .map(|(capacity, works)| (capacity, format!("With capacity = {capacity}, {works}")))
    }

    /// Where the loop that is most to blame is controlled, and the other end of its first link.
    fn ends_of_heaviest(&self) -> Option<[usize; 2]> {
        let plant = *self.strain.starved.first().or(self.strain.loops.first())?;
        let ends = self.problem.mesh()?.checked.paths[self.problem.links_of(plant).start].as_ref()?.ends;
        let towards = usize::from(self.problem.plants()[plant].goes_first(0));
        Some([ends[towards], ends[1 - towards]])
    }

    fn nodes_at_controller(&self) -> Vec<usize> {
        let Some((mesh, [home, _])) = self.problem.mesh().zip(self.ends_of_heaviest()) else {
            return Vec::new();
        };
        let groups = &mesh.checked.groups;
        (0..groups.len()).filter(|&node| groups[node] == groups[home]).collect()
    }

    fn radios_where_short(&self) -> Option<String> {
        self.more_radios(&self.strain.nodes)
    }

    fn more_radios(&self, nodes: &[usize]) -> Option<String> {
        let problem = self.problem;
        let radios = &problem.mesh()?.checked.radios;
        let with = |more: usize, capacity: usize| {
            let count = |node: usize| radios[node] + if nodes.contains(&node) { more } else { 0 };
            let counts = problem.nodes().iter().enumerate().map(|(node, name)| (name.as_str(), count(node)));
            self.works(problem.to_builder().radios(counts).capacity(capacity))
        };
        let wider = |more: usize| {
            (problem.capacity() + more * nodes.len()).min(problem.most_entries()).max(problem.capacity())
        };
        let attempt = |more| {
            let also =
                || with(more, wider(more)).map(|works| format!(" and capacity = {}, {works}", wider(more)));
            with(more, problem.capacity()).map(|works| format!(", {works}")).or_else(also)
        };
        let several = || {
            with(MOST_RADIOS, wider(MOST_RADIOS))?;
            least_that_works(1, 2, MOST_RADIOS, attempt)
        };
        nodes.first()?;
        let (more, works) = attempt(1).map(|works| (1, works)).or_else(several)?;
        let names = node_names(problem, nodes);
        Some(match nodes[..] {
            [node] => format!("With {} at {names}{works}", counted(radios[node] + more, "radio")),
            _ => format!("With {} at each of {names}{works}", counted(more, "more radio")),
        })
    }

    /// Wires the full nodes, or else a neighbour of one, to where the heaviest loop is controlled.
    fn access_point(&self) -> Option<String> {
        let (problem, mesh) = (self.problem, &self.problem.mesh()?.checked);
        let [home, far] = self.ends_of_heaviest().filter(|_| !problem.hops().is_empty())?;
        let is_free = |node: &usize| {
            mesh.groups.iter().filter(|&&group| group == mesh.groups[*node]).count() == 1 && *node != home
        };
        let mut neighbours = Vec::from_iter(
            mesh.hops.keys().filter(|pair| [home, far].contains(&pair[0])).map(|pair| pair[1]),
        );
        neighbours.sort_unstable();
        let relays = Vec::from_iter(self.strain.nodes.iter().copied().filter(is_free));
        let choices =
            [relays].into_iter().chain(neighbours.into_iter().filter(is_free).take(3).map(|node| vec![node]));
        choices.filter(|nodes| !nodes.is_empty()).find_map(|nodes| {
            let (name, mut groups) = (&problem.nodes()[home], problem.wired().to_vec());
            let own = groups
                .iter()
                .position(|group| group.contains(name))
                .map_or_else(|| vec![name.clone()], |at| groups.remove(at));
            groups.push(
                own.into_iter().chain(nodes.iter().map(|&node| problem.nodes()[node].clone())).collect(),
            );
            let works = self.works(problem.to_builder().wired(groups))?;
            let what = if nodes.len() == 1 { "an access point" } else { "access points" };
            Some(format!("With {what} at {}, wired to `{name}`, {works}", node_names(problem, &nodes)))
        })
    }

    /// Longer samples ask less of the network, and leave time for more hops. Shorter ones bear more loss.
    fn other_timing(&self) -> Option<String> {
        let Strain { loops, starved, .. } = self.strain;
        let plants = self.problem.plants();
        let blamed = if starved.is_empty() { loops } else { starved };
        let attempt = |blamed: &[usize], change: &dyn Fn(&Plant) -> Option<Plant>, what: &str| {
            let (mut changed, mut which) = (plants.to_vec(), Vec::new());
            for (&plant, new) in blamed.iter().filter_map(|plant| Some((plant, change(&plants[*plant])?))) {
                changed[plant] = new;
                which.push(plant);
            }
            let changed = which.first().map(|_| self.problem.to_builder().plants(changed))?;
            let fitting = if changed.clone().build().is_ok() { changed } else { changed.period(None) };
            Some(format!("With {what} for {}, {}", names(self.problem, &which), self.works(fitting)?))
        };
        let later = |plant: &Plant| {
            let plant = Some(plant)
                .filter(|plant| plant.was_continuous() && plant.useful_slots() < plant.sample_slots())?;
            plant.to_builder().delay(plant.sample_slots()).build().ok()
        };
        let halved = |plant: &Plant| {
            plant.sample_slots().is_multiple_of(2).then(|| resampled(plant, plant.sample_slots() / 2))?
        };
        let longer = |&factor: &usize| {
            let longer = |plant: &Plant| resampled(plant, factor * plant.sample_slots());
            attempt(blamed, &longer, &format!("samples {factor} times as long"))
        };
        // A proof blames only the loops that have no hope, and the others' short delays may not do either.
        let all = Vec::from_iter(0..plants.len());
        [blamed, &all]
            .into_iter()
            .take(if blamed.len() < all.len() { 2 } else { 1 })
            .find_map(|which| attempt(which, &later, "a delay of one whole sample"))
            .or_else(|| FACTORS.iter().find_map(longer))
            .or_else(|| starved.first().and_then(|_| attempt(blamed, &halved, "samples half as long")))
    }

    fn fewer_loops(&self) -> Option<String> {
        let (Strain { loops, starved, .. }, plants) = (self.strain, self.problem.plants());
        let mut order = starved.clone();
        for plant in loops.iter().copied().chain(0..plants.len()) {
            order.extend((!order.contains(&plant)).then_some(plant));
        }
        let without = |count: usize| {
            let kept = (0..plants.len()).filter(|plant| !order[..count].contains(plant));
            let changed = self.problem.to_builder().plants(kept.map(|plant| plants[plant].clone()).collect());
            // Without hops, a node goes with its last loop.
            let nodes = changed.clone().radios(Vec::<(String, usize)>::new()).build().ok()?.nodes().to_vec();
            self.works(
                changed
                    .radios(self.problem.radios().iter().filter(|(node, _)| nodes.contains(node)).cloned()),
            )
        };
        let step = if starved.is_empty() { plants.len().div_ceil(8) } else { 1 };
        let (count, works) =
            least_that_works(starved.len().saturating_sub(1), step, plants.len() - 1, without)?;
        Some(format!("With {} moved to another network, {works}", names(self.problem, &order[..count])))
    }
}
