//! Verdicts, costs and rates over a grid of losses, capacities, periods, delays, sample lengths and radios.

mod variation;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::{Counter, limits};
use crate::model::conflict;
use crate::solve::design_without_advice;
use crate::{Error, ErrorKind, Loss, Objective, Phase, Plant, Problem, Schedule, Settings, Status, check};

/// What to sweep. An axis left empty keeps the problem's own value. With all of them empty, the
/// losses are 0, 0.1, … 0.9 and the capacities lie within two of the problem's.
///
/// A network of nodes that gives its schedule keeps it, so there only the loss and the delay can vary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Mean losses. Every link, or every hop, is brought to each, as its [`Scaling`](super::Scaling) says.
    pub losses: Vec<f64>,
    /// Capacities.
    pub capacities: Vec<usize>,
    /// Periods.
    pub periods: Vec<usize>,
    /// Delays in slots, for every plant. A discrete plant's can change only by whole samples.
    pub delays: Vec<usize>,
    /// Slots in a sample, for every plant. The plant and a dynamic controller must be continuous. A W per
    /// sample is scaled with the sample's length, and a period is rounded up to whole samples.
    pub sample_slots: Vec<usize>,
    /// A node, and the numbers of radios to give it.
    pub radios: Option<(String, Vec<usize>)>,
    /// What each cell optimises. Default: [`Objective::Feasible`], the quickest way to a verdict.
    pub objective: Objective,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self {
            losses: Vec::new(),
            capacities: Vec::new(),
            periods: Vec::new(),
            delays: Vec::new(),
            sample_slots: Vec::new(),
            radios: None,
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
    /// The periods. A lone `None` stands for the shortest that works, or for the best.
    pub periods: Vec<Option<usize>>,
    /// Whether that is the [best](Problem::best_period) period.
    pub best_period: bool,
    /// The delays. A lone `None` stands for each plant's own.
    pub delays: Vec<Option<usize>>,
    /// The slots in a sample. A lone `None` stands for each plant's own.
    pub sample_slots: Vec<Option<usize>>,
    /// The node whose radios vary.
    pub node: Option<String>,
    /// Its numbers of radios. A lone `None` if there is no such node.
    pub radios: Vec<Option<usize>>,
    /// Whether each cell judged the problem's own schedule, as on a network of nodes that gives one.
    pub given_schedule: bool,
    /// What each cell optimised.
    pub objective: Objective,
    /// One per combination: the loss changes fastest, then the capacity, the period, the delay, the sample
    /// and the radios.
    pub cells: Vec<Cell>,
    /// Whether a cancellation left cells undecided.
    pub cut_short: bool,
    /// Whether some plant's cost is taken only at its samples, and not under continuous weights.
    pub has_sample_weights: bool,
    /// Whether some plant has limits or variants, which a stable cell keeps too.
    pub has_specification: bool,
}

/// The verdict of [`design`](crate::design), or of [`check`], on one variation of the problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// As in [`Sweep::losses`].
    pub loss: Option<f64>,
    /// The capacity.
    pub capacity: usize,
    /// As in [`Sweep::periods`].
    pub period: Option<usize>,
    /// As in [`Sweep::delays`].
    pub delay: Option<usize>,
    /// As in [`Sweep::sample_slots`].
    pub sample_slots: Option<usize>,
    /// As in [`Sweep::radios`].
    pub radios: Option<usize>,
    /// The verdict, proved unless it is `undecided`.
    pub status: Status,
    /// Whether a status of `unstable` stands for [`unmet`](crate::Claim::is_unmet).
    pub is_unmet: bool,
    /// If stable, the period of the schedule that was found.
    pub found_period: Option<usize>,
    /// If stable, the highest rate under that schedule.
    pub worst_rate: Option<f64>,
    /// If stable, the sum of the plants' [costs](crate::SolvedLoop::cost) under that schedule.
    pub cost: Option<f64>,
    /// If stable under the objective `slots`, the transmissions per slot in that schedule.
    pub transmissions: Option<f64>,
    /// If not stable, why.
    pub reason: Option<String>,
}

impl Cell {
    /// The status as files give it, which is `unmet` where that is so.
    pub fn status_word(&self) -> &'static str {
        if self.is_unmet { "unmet" } else { self.status.as_str() }
    }

    /// The period that was searched: the one asked for, rounded up to whole samples where those are swept.
    pub fn period_searched(&self) -> Option<usize> {
        let slots = self.sample_slots.unwrap_or(1);
        self.period.map(|period| period.checked_next_multiple_of(slots).unwrap_or(period))
    }
}

impl Sweep {
    /// Why the costs may mislead.
    pub fn warnings(&self) -> Vec<String> {
        let incomparable = "the costs of different sample times cannot be compared, since some plant's weights are per sample and miss what happens between samples; give it weights = \"continuous\"";
        Vec::from_iter((self.has_sample_weights && self.sample_slots.len() > 1).then(|| incomparable.into()))
    }

    /// For each loss, the least capacity at which some cell is stable.
    pub fn least_capacities(&self) -> Vec<Option<usize>> {
        self.least_by_loss(|cell| Some(cell.capacity))
    }

    /// For each loss, the fewest radios of [`node`](Self::node) with which some cell is stable.
    pub fn least_radios(&self) -> Vec<Option<usize>> {
        self.least_by_loss(|cell| cell.radios)
    }

    fn least_by_loss(&self, count: impl Fn(&Cell) -> Option<usize>) -> Vec<Option<usize>> {
        let least = |column| {
            let cells = self.cells.iter().skip(column).step_by(self.losses.len());
            cells.filter(|cell| cell.status == Status::Stable).filter_map(&count).min()
        };
        (0..self.losses.len()).map(least).collect()
    }

    /// For each capacity, the greatest loss at which some cell is stable.
    pub fn greatest_losses(&self) -> Vec<Option<f64>> {
        let greatest = |row| {
            let cells =
                self.cells.chunks(self.losses.len()).skip(row).step_by(self.capacities.len()).flatten();
            cells.filter(|cell| cell.status == Status::Stable).filter_map(|cell| cell.loss).reduce(f64::max)
        };
        (0..self.capacities.len()).map(greatest).collect()
    }

    fn undecided(problem: &Problem, options: &SweepOptions) -> Result<Self, Error> {
        let (mut options, given) = (options.clone(), given_schedule(problem, options)?);
        let (node, radios) = options.radios.take().filter(|(_, radios)| !radios.is_empty()).unzip();
        let radios = radios.unwrap_or_default();
        let counts = [&options.capacities, &options.periods, &options.delays, &options.sample_slots, &radios];
        if options.losses.is_empty() && counts.iter().all(|axis| axis.is_empty()) {
            let capacity = problem.capacity().min(problem.link_count());
            options.losses = (0..10).map(|tenths| f64::from(tenths) / 10.0).collect();
            if given.is_none() {
                options.capacities =
                    (capacity.max(3) - 2..=(capacity + 2).min(problem.link_count())).collect();
            }
        }
        options.losses.iter().try_for_each(|&loss| Loss::independent(loss).map(drop))?;
        let own_loss = variation::own_loss(problem);
        let losses = axis(options.losses.into_iter().map(|loss| Some(loss.abs())), own_loss);
        let capacities = axis(options.capacities.into_iter(), problem.capacity());
        let periods =
            axis(options.periods.into_iter().map(Some), given.map(Schedule::period).or(problem.period()));
        if options.sample_slots.contains(&0) {
            return Err(Error::range("sample_slots", 0.0, "at least 1"));
        }
        let delays = axis(options.delays.into_iter().map(Some), None);
        let sample_slots = axis(options.sample_slots.into_iter().map(Some), None);
        let radios = axis(radios.into_iter().map(Some), None);
        let lengths =
            [losses.len(), capacities.len(), periods.len(), delays.len(), sample_slots.len(), radios.len()];
        let count = lengths.into_iter().fold(1, usize::saturating_mul);
        Error::limit("sweep", "the number of cells in the sweep", count, limits::CELLS)?;
        let cell = |index: usize| {
            let place = |axis: usize| index / lengths[..axis].iter().product::<usize>() % lengths[axis];
            Cell {
                loss: losses[place(0)],
                capacity: capacities[place(1)],
                period: periods[place(2)],
                delay: delays[place(3)],
                sample_slots: sample_slots[place(4)],
                radios: radios[place(5)],
                status: Status::Undecided,
                is_unmet: false,
                found_period: None,
                worst_rate: None,
                cost: None,
                transmissions: None,
                reason: Some("The sweep was cancelled before it reached this cell.".into()),
            }
        };
        Ok(Self {
            cells: (0..count).map(cell).collect(),
            best_period: problem.best_period() && periods == [None],
            losses,
            capacities,
            periods,
            delays,
            sample_slots,
            node,
            radios,
            given_schedule: given.is_some(),
            objective: options.objective,
            cut_short: false,
            has_sample_weights: problem.plants().iter().any(|plant| plant.stage().is_none()),
            has_specification: problem.plants().iter().any(Plant::has_specification),
        })
    }

    /// Finds a fault in an axis now, so that it need not wait for the cells before it. The loss has none, and
    /// a capacity's shows at the least.
    fn check_axes(&self, base: &Problem) -> Result<(), Error> {
        let mut firsts = self.cells.iter().step_by(self.losses.len() * self.capacities.len());
        let node = self.node.as_deref();
        firsts.try_for_each(|cell| {
            variation::of_cell(base, node, &Cell { loss: None, ..cell.clone() }).map(drop)
        })
    }
}

/// The schedule that every cell judges, if the problem has nodes and gives one.
fn given_schedule<'a>(problem: &'a Problem, options: &SweepOptions) -> Result<Option<&'a Schedule>, Error> {
    let Some(schedule) = problem.schedule().filter(|_| problem.plants().iter().any(Plant::has_nodes)) else {
        return Ok(None);
    };
    let fixed: [(_, &[usize]); 4] = [
        ("capacity", &options.capacities),
        ("period", &options.periods),
        ("sample_slots", &options.sample_slots),
        ("radios", options.radios.as_ref().map_or(&[], |(_, radios)| radios)),
    ];
    if let Some((key, _)) = fixed.into_iter().find(|(_, axis)| !axis.is_empty()) {
        return conflict(
            key,
            "on a network of nodes a sweep keeps the given schedule, so it can vary only the loss and the delay; \
             leave out schedule.slots to design each cell",
        );
    }
    problem.check_schedule(schedule)?;
    Ok(Some(schedule))
}

/// The values in order and without repeats, or `own` if there are none.
fn axis<T: PartialOrd>(values: impl Iterator<Item = T>, own: T) -> Vec<T> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    values.dedup();
    if values.is_empty() { vec![own] } else { values }
}

/// Runs [`design`](crate::design) on every combination of the axes' values, in parallel.
///
/// Given gains are kept, and the others are designed afresh for each cell. The time limit applies
/// to each cell by itself. If a network of nodes gives its schedule, each cell runs [`check`] on that.
pub fn sweep(problem: &Problem, options: &SweepOptions, settings: &Settings) -> Result<Sweep, Error> {
    let mut sweep = Sweep::undecided(problem, options)?;
    let schedule = problem.schedule().filter(|_| sweep.given_schedule).cloned();
    let base = problem.to_builder().schedule(schedule).objective(options.objective).build()?;
    sweep.check_axes(&base)?;
    let threads = settings.on_threads(rayon::current_num_threads)?;
    let workers = threads.min(sweep.cells.len());
    let finished = Counter::start(settings, Phase::Sweeping, sweep.cells.len());
    let next = AtomicUsize::new(0);
    let per_cell = Settings { threads: None, progress: None, ..settings.clone() };
    let take_cells = || {
        let mut decided = Vec::new();
        while !settings.is_cancelled() {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(cell) = sweep.cells.get(index) else { break };
            decided.push((index, decide(&base, sweep.node.as_deref(), cell, &per_cell)?));
            finished.add(1);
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

fn decide(base: &Problem, node: Option<&str>, cell: &Cell, settings: &Settings) -> Result<Cell, Error> {
    let judge = if base.schedule().is_some() { check } else { design_without_advice };
    let outcome = judge(&variation::of_cell(base, node, cell)?, settings)?;
    let stable = outcome.solution().filter(|_| outcome.status() == Status::Stable);
    Ok(Cell {
        status: outcome.status(),
        is_unmet: outcome.is_unmet(),
        found_period: stable.map(|solution| solution.schedule.period()),
        worst_rate: stable.map(|solution| solution.controllers.iter().map(|c| c.rate).fold(0.0, f64::max)),
        cost: stable.and_then(|solution| solution.controllers.iter().map(|c| c.cost).sum()),
        transmissions: stable.filter(|_| base.objective() == Objective::Slots).map(|solution| {
            solution.schedule.slots().iter().map(Vec::len).sum::<usize>() as f64
                / solution.schedule.period() as f64
        }),
        reason: outcome.explanation().map(|explanation| explanation.reason.clone()),
        ..*cell
    })
}
