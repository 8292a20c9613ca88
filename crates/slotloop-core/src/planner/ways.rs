//! The ways to carry one link's packet through one sample, from the cheapest to the surest.

use std::ops::Range;
use std::sync::Arc;

use super::graph::{Graph, MOST_TRIES, SPACINGS};
use super::paths::Path;

/// A way that misses this seldom gets no further try.
const SURE: f64 = 1e-6;

/// Some tries on one edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stage {
    pub edge: usize,
    pub tries: usize,
}

/// Two branches side by side: the stages from `start` to `middle`, and from there to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fork {
    pub start: usize,
    pub middle: usize,
    pub end: usize,
}

/// A stage's tries all come before those of the next, so each can count.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Way {
    pub stages: Vec<Stage>,
    pub fork: Option<Fork>,
    /// Tries on an edge with bursts stand 2 to this power slots apart.
    pub spacing: usize,
    /// The chance that the packet does not arrive.
    pub miss: f64,
}

impl Way {
    /// The link is not served.
    const NONE: Self = Self { stages: Vec::new(), fork: None, spacing: 0, miss: 1.0 };

    /// The same tries on every edge of a path, in consecutive slots.
    fn even(graph: &Graph<'_>, path: &[usize], tries: usize) -> Self {
        let mut way = Self { stages: path.iter().map(|&edge| Stage { edge, tries }).collect(), ..Self::NONE };
        way.spread(graph, 0);
        way
    }

    /// For each link, so many tries on every edge of its first path, if it has one.
    pub fn on_first_paths(graph: &Graph<'_>, paths: &[Vec<Path>], tries: usize) -> Vec<Arc<Self>> {
        let ways =
            paths.iter().map(|own| own.first().map_or(Self::NONE, |path| Self::even(graph, path, tries)));
        ways.map(Arc::new).collect()
    }

    /// One try on every edge of two paths; `None` unless they part once, and share no chain while apart.
    fn forked(graph: &Graph<'_>, first: &[usize], second: &[usize]) -> Option<Self> {
        let start = first.iter().zip(second).take_while(|(a, b)| a == b).count();
        let shared_end = first.iter().rev().zip(second.iter().rev()).take_while(|(a, b)| a == b).count();
        let [one, other] = [first, second].map(|path| path.get(start..path.len() - shared_end));
        let (one, other) = (one?, other?);
        let meet = |&a: &usize| other.iter().any(|&b| graph.edges[a].chain == graph.edges[b].chain);
        let (middle, end) = (start + one.len(), start + one.len() + other.len());
        let path = [&first[..middle], &second[start..]].concat();
        (!one.iter().any(meet))
            .then(|| Self { fork: Some(Fork { start, middle, end }), ..Self::even(graph, &path, 1) })
    }

    /// Joins a figure of each stage: `then` along a path, and `beside` over the branches.
    fn joined<T: Default>(
        &self,
        of: impl Fn(usize) -> T,
        then: impl Fn(T, T) -> T,
        beside: impl Fn(T, T) -> T,
    ) -> T {
        let along = |stages: Range<usize>| stages.map(&of).fold(T::default(), &then);
        let Some(Fork { start, middle, end }) = self.fork else { return along(0..self.stages.len()) };
        let branches = beside(along(start..middle), along(middle..end));
        then(then(along(0..start), branches), along(end..self.stages.len()))
    }

    /// The chance that the packet does not arrive, from that of each stage.
    pub fn miss_with(&self, of_stage: impl Fn(usize) -> f64) -> f64 {
        if self.stages.is_empty() {
            1.0
        } else {
            self.joined(of_stage, |a, b| a + (1.0 - a) * b, |a, b| a * b)
        }
    }

    /// From what it misses, what it would if each try were also lost with this chance.
    pub fn with_extra_loss(&self, graph: &Graph<'_>, miss: f64, extra: f64) -> f64 {
        let of_stage = |stage: usize| {
            let Stage { edge, tries } = self.stages[stage];
            let each = graph.miss(edge, tries, self.spacing).powf(1.0 / tries as f64);
            (each + (1.0 - each) * extra).powi(tries as i32)
        };
        if extra == 0.0 { miss } else { self.miss_with(of_stage) + (miss - self.miss).max(0.0) }
    }

    /// The fewest slots that it takes with this spacing.
    pub fn length(&self, graph: &Graph<'_>, spacing: usize) -> usize {
        let span = |stage: usize| {
            let Stage { edge, tries } = self.stages[stage];
            1 + ((tries - 1) << if graph.has_bursts(edge) { spacing } else { 0 })
        };
        self.joined(span, |a, b| a + b, usize::max)
    }

    pub fn price(&self, graph: &Graph<'_>, prices: &[f64]) -> f64 {
        self.stages.iter().map(|stage| stage.tries as f64 * graph.price(stage.edge, prices)).sum()
    }

    /// Spaces its tries as widely as so many slots allow, and works out what it then misses.
    fn spread(&mut self, graph: &Graph<'_>, room: usize) {
        let repeats_in_bursts =
            self.stages.iter().any(|stage| stage.tries > 1 && graph.has_bursts(stage.edge));
        let spacings = 0..if repeats_in_bursts { SPACINGS } else { 1 };
        let miss =
            |spacing| self.miss_with(|at| graph.miss(self.stages[at].edge, self.stages[at].tries, spacing));
        let fitting = spacings.take_while(|&spacing| spacing == 0 || self.length(graph, spacing) <= room);
        let best = fitting.map(|spacing| (spacing, miss(spacing))).min_by(|a, b| a.1.total_cmp(&b.1));
        (self.spacing, self.miss) = best.unwrap_or((0, 1.0));
    }

    /// This way, and then each with one more try where that gains the most for its price.
    fn ladder(mut self, graph: &Graph<'_>, prices: &[f64], room: usize) -> Vec<Self> {
        let mut ladder = Vec::new();
        self.spread(graph, room);
        while self.length(graph, 0) <= room {
            ladder.push(self.clone());
            let before = self.miss;
            let gain = |stage: usize| {
                self.stages[stage].tries += 1;
                let fits = self.stages[stage].tries <= MOST_TRIES && self.length(graph, 0) <= room;
                let miss = fits.then(|| self.spread(graph, room)).map(|()| self.miss);
                self.stages[stage].tries -= 1;
                Some((stage, (before - miss?) / graph.price(self.stages[stage].edge, prices)))
            };
            let stages = 0..if before > SURE { ladder[0].stages.len() } else { 0 };
            let best = stages.filter_map(gain).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((stage, _)) = best.filter(|(_, gain)| *gain > 0.0) else { break };
            self.stages[stage].tries += 1;
            self.spread(graph, room);
        }
        ladder
    }
}

/// What a link's ways are built from.
pub(super) struct Offer<'a> {
    pub graph: &'a Graph<'a>,
    /// By resource, all positive.
    pub prices: &'a [f64],
    /// By link.
    pub paths: Vec<Vec<Path>>,
    /// By edge, for a second path.
    pub lengths: &'a [f64],
}

impl Offer<'_> {
    /// A link's ways within so many slots, each dearer and surer than the last. The first serves nothing.
    pub fn ways(&self, link: usize, room: usize) -> Vec<Arc<Way>> {
        let Self { graph, prices, .. } = *self;
        let paths = &self.paths[link];
        // Retries do as well as a second path, unless bursts take them together or there is no time for them.
        let wants_second =
            |path: &&Path| room < 3 * path.len() || path.iter().any(|&edge| graph.has_bursts(edge));
        let forked = |path: &Path| Way::forked(graph, path, &graph.path_beside(link, path, self.lengths)?);
        let single = paths.iter().map(|path| Way::even(graph, path, 1));
        let starts = single.chain(paths.iter().filter(wants_second).take(2).filter_map(forked));
        let ways = starts.flat_map(|way| way.ladder(graph, prices, room));
        let mut priced: Vec<_> = ways.map(|way| (way.price(graph, prices), way)).collect();
        priced.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.miss.total_cmp(&b.1.miss)));
        let mut kept = vec![Arc::new(Way::NONE)];
        for (_, way) in priced {
            if kept.last().is_some_and(|last| way.miss < 0.98 * last.miss) {
                kept.push(Arc::new(way));
            }
        }
        kept
    }
}
