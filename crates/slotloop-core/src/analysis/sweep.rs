//! Verdicts over a grid of losses, capacities and periods.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::scaling::LinkPath;
use super::{Tally, limits};
use crate::solve::design_without_advice;
use crate::{Error, ErrorKind, Link, Objective, Phase, Plant, Problem, Settings, Status};

/// What to sweep. An axis left empty keeps the problem's own value. With all three empty, the
/// losses are 0, 0.1, … 0.9 and the capacities lie within two of the problem's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Mean losses. Every plant's link is brought to each, as its [`Scaling`](super::Scaling) says.
    pub losses: Vec<f64>,
    /// Capacities.
    pub capacities: Vec<usize>,
    /// Periods.
    pub periods: Vec<usize>,
    /// What each cell optimises. Default: [`Objective::Feasible`], the quickest way to a verdict.
    pub objective: Objective,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self {
            losses: Vec::new(),
            capacities: Vec::new(),
            periods: Vec::new(),
            objective: Objective::Feasible,
        }
    }
}

/// The verdicts of a sweep. Each axis is ascending.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// The losses. A lone `None` stands for the problem's own links, where their losses differ.
    pub losses: Vec<Option<f64>>,
    /// The capacities.
    pub capacities: Vec<usize>,
    /// The periods. A lone `None` stands for the shortest that works.
    pub periods: Vec<Option<usize>>,
    /// One per combination: the loss changes fastest, then the capacity, then the period.
    pub cells: Vec<Cell>,
    /// Whether a cancellation left cells undecided.
    pub cut_short: bool,
}

/// The verdict of [`design`](crate::design) on one variation of the problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// As in [`Sweep::losses`].
    pub loss: Option<f64>,
    /// The capacity.
    pub capacity: usize,
    /// As in [`Sweep::periods`].
    pub period: Option<usize>,
    /// The verdict, proved unless it is `undecided`.
    pub status: Status,
    /// If stable, the period of the schedule that was found.
    pub found_period: Option<usize>,
    /// If stable, the highest rate under that schedule.
    pub worst_rate: Option<f64>,
    /// If not stable, why.
    pub reason: Option<String>,
}

impl Sweep {
    /// For each loss, the least capacity at which some period is stable.
    pub fn least_capacities(&self) -> Vec<Option<usize>> {
        let least = |column| {
            let cells = self.cells.iter().skip(column).step_by(self.losses.len());
            cells.filter(|cell| cell.status == Status::Stable).map(|cell| cell.capacity).min()
        };
        (0..self.losses.len()).map(least).collect()
    }

    /// For each capacity, the greatest loss at which some period is stable.
    pub fn greatest_losses(&self) -> Vec<Option<f64>> {
        let greatest = |row| {
            let cells =
                self.cells.chunks(self.losses.len()).skip(row).step_by(self.capacities.len()).flatten();
            cells.filter(|cell| cell.status == Status::Stable).filter_map(|cell| cell.loss).reduce(f64::max)
        };
        (0..self.capacities.len()).map(greatest).collect()
    }

    fn undecided(problem: &Problem, options: &SweepOptions) -> Result<Self, Error> {
        let mut options = options.clone();
        if options.losses.is_empty() && options.capacities.is_empty() && options.periods.is_empty() {
            let capacity = problem.capacity().min(problem.plants().len());
            options.losses = (0..10).map(|tenths| f64::from(tenths) / 10.0).collect();
            options.capacities = (capacity.max(3) - 2..=(capacity + 2).min(problem.plants().len())).collect();
        }
        options.losses.iter().try_for_each(|&loss| Link::independent(loss).map(drop))?;
        let losses = axis(options.losses.into_iter().map(|loss| Some(loss.abs())), common_loss(problem));
        let capacities = axis(options.capacities.into_iter(), problem.capacity());
        let periods = axis(options.periods.into_iter().map(Some), problem.period());
        let count = losses.len().saturating_mul(capacities.len()).saturating_mul(periods.len());
        Error::limit("sweep", "the number of cells in the sweep", count, limits::CELLS)?;
        // A fault in an axis shows at one of its ends, and should not wait for the cells before it.
        for period in [periods[0], periods[periods.len() - 1]] {
            problem.to_builder().schedule(None).capacity(capacities[0]).period(period).build()?;
        }
        let cell = |index: usize| Cell {
            loss: losses[index % losses.len()],
            capacity: capacities[index / losses.len() % capacities.len()],
            period: periods[index / losses.len() / capacities.len()],
            status: Status::Undecided,
            found_period: None,
            worst_rate: None,
            reason: Some("The sweep was cancelled before it reached this cell.".into()),
        };
        let cells = (0..count).map(cell).collect();
        Ok(Self { losses, capacities, periods, cells, cut_short: false })
    }
}

/// The values in order and without repeats, or `own` if there are none.
fn axis<T: PartialOrd>(values: impl Iterator<Item = T>, own: T) -> Vec<T> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    values.dedup();
    if values.is_empty() { vec![own] } else { values }
}

/// The mean loss of the plants' link, if they all have the same.
fn common_loss(problem: &Problem) -> Option<f64> {
    let link = problem.plants()[0].link();
    problem.plants().iter().all(|plant| plant.link() == link).then(|| link.mean_loss())
}

/// Runs [`design`](crate::design) on every combination of the losses, capacities and periods, in parallel.
///
/// Given gains are kept, and the others are designed afresh for each cell. The time limit applies
/// to each cell by itself.
pub fn sweep(problem: &Problem, options: &SweepOptions, settings: &Settings) -> Result<Sweep, Error> {
    let mut sweep = Sweep::undecided(problem, options)?;
    let base = problem.to_builder().schedule(None).objective(options.objective).build()?;
    let threads = settings.on_threads(rayon::current_num_threads)?;
    let workers = threads.min(sweep.cells.len());
    let tally = Tally::start(settings, Phase::Sweeping, sweep.cells.len());
    let next = AtomicUsize::new(0);
    let per_cell = Settings { threads: None, progress: None, ..settings.clone() };
    let take_cells = || {
        let mut decided = Vec::new();
        while !settings.is_cancelled() {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(cell) = sweep.cells.get(index) else { break };
            decided.push((index, decide(&base, cell, &per_cell)?));
            tally.add(1);
        }
        Ok(decided)
    };
    // Each worker has a pool of its own. In a shared one, a cell that waits for its own subtasks
    // would start other cells meanwhile, and use up its time limit on them.
    let per_worker = Settings { threads: Some(threads / workers), ..Settings::default() };
    let decided: Result<Vec<_>, Error> = thread::scope(|scope| {
        let start = |_| thread::Builder::new().spawn_scoped(scope, || per_worker.on_threads(take_cells)?);
        let refused = |cause: std::io::Error| {
            Error::new("threads", ErrorKind::Threads { threads, cause: cause.to_string() })
        };
        let handles = (0..workers).map(start).collect::<Result<Vec<_>, _>>().map_err(refused)?;
        handles
            .into_iter()
            .map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    for (index, cell) in decided?.into_iter().flatten() {
        sweep.cells[index] = cell;
    }
    sweep.cut_short = settings.is_cancelled();
    Ok(sweep)
}

fn decide(base: &Problem, cell: &Cell, settings: &Settings) -> Result<Cell, Error> {
    let mut problem = base.to_builder().capacity(cell.capacity).period(cell.period);
    if let Some(loss) = cell.loss {
        problem = problem.plants(at_loss(base.plants(), loss));
    }
    let outcome = design_without_advice(&problem.build()?, settings)?;
    let stable = outcome.solution().filter(|_| outcome.status() == Status::Stable);
    Ok(Cell {
        status: outcome.status(),
        found_period: stable.map(|solution| solution.schedule.period()),
        worst_rate: stable.map(|solution| solution.controllers.iter().map(|c| c.rate).fold(0.0, f64::max)),
        reason: outcome.explanation().map(|explanation| explanation.reason.clone()),
        ..*cell
    })
}

/// The plants with every link at this mean loss. Copies of a plant go on sharing their matrices.
fn at_loss(plants: &[Plant], loss: f64) -> Vec<Plant> {
    let runs_of_twins = plants.chunk_by(Plant::is_twin_of);
    runs_of_twins
        .flat_map(|twins| {
            let changed = twins[0].with_link(LinkPath::through(twins[0].link()).at(loss));
            twins.iter().map(move |plant| changed.renamed(plant.name()))
        })
        .collect()
}
