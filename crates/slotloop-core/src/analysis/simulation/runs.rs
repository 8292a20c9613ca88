//! Monte Carlo runs, in blocks. A block has its own random numbers and blocks are summed in order,
//! so the threads change nothing. Only a few blocks exist at a time, however many runs there are.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;

use super::kernel::{LANES, Lanes, Modes, SparseRow, aligned, flush, squared_norms, sum_and_max};
use super::losses::{Links, Odds, WORD};
use super::packets::{Network, Packets};
use super::system::{Move, System};
use super::{Experiment, Simulation, gaussian};
use crate::Matrix;
use crate::analysis::Counter;
use crate::law::Unrolled;

/// Runs in each block but the first, which holds all that the quantiles need.
const BLOCK: usize = 512;
/// Each thread takes blocks of about this many samples in all before their sums are collected.
const SAMPLES_PER_THREAD: usize = 16_384;
/// Samples between looks at the clock, and between flushes of vanishing states.
const CHORE_SAMPLES: usize = 16;

/// ‖x(t)‖² over some runs, at each sample.
#[derive(Default)]
pub(super) struct Statistics {
    pub sum: Vec<f64>,
    pub max: Vec<f64>,
    /// 5%, 50% and 95%.
    pub quantiles: [Vec<f64>; 3],
    pub paths: Vec<Vec<f64>>,
    /// For each signal, its values in the first few runs.
    pub signals: Vec<Vec<Vec<f64>>>,
}

pub(super) fn gather(experiment: &Experiment, system: &System, finished: &Counter) -> Option<Statistics> {
    let model = Model::of(experiment, system);
    let runs = experiment.options.runs;
    let first_run =
        |index: usize| if index == 0 { 0 } else { Simulation::QUANTILE_RUNS + (index - 1) * BLOCK };
    let run_block = |index: usize| {
        let count = first_run(index + 1).min(runs) - first_run(index);
        let part = Arch::new().dispatch(Block { experiment, system, model: &model, index, count });
        finished.add(count);
        part
    };
    let blocks = 1 + runs.saturating_sub(Simulation::QUANTILE_RUNS).div_ceil(BLOCK);
    let at_once = rayon::current_num_threads() * SAMPLES_PER_THREAD.div_ceil(experiment.clock.samples + 1);
    let mut whole: Option<Statistics> = None;
    for start in (0..blocks).step_by(at_once) {
        let indices = (start..blocks.min(start + at_once)).into_par_iter().with_max_len(1);
        for part in indices.map(run_block).collect::<Option<Vec<_>>>()? {
            match &mut whole {
                Some(whole) => whole.absorb(&part),
                None => whole = Some(part),
            }
        }
    }
    whole
}

impl Statistics {
    fn absorb(&mut self, part: &Self) {
        self.sum.iter_mut().zip(&part.sum).for_each(|(sum, part)| *sum += part);
        self.max.iter_mut().zip(&part.max).for_each(|(max, part)| *max = max.max(*part));
    }

    /// Records what only the first block keeps. It reorders `squares`.
    fn record_spread(&mut self, squares: &mut [f64]) {
        self.paths.iter_mut().zip(&*squares).for_each(|(path, &square)| path.push(square));
        // Non-negative doubles are in the order of their bits.
        let ranked = |values: &mut [f64], rank| *values.select_nth_unstable_by_key(rank, |v| v.to_bits()).1;
        let [low, middle, high] = [5, 50, 95].map(|percent| (squares.len() * percent).div_ceil(100) - 1);
        self.quantiles[1].push(ranked(squares, middle));
        self.quantiles[2].push(ranked(&mut squares[middle..], high - middle));
        self.quantiles[0].push(ranked(&mut squares[..=middle], low));
    }

    /// `loops` holds `width` entries for one group of lanes after another.
    fn record_signals(&mut self, rows: &Matrix, loops: &[Lanes], width: usize) {
        for (signal, paths) in self.signals.iter_mut().enumerate() {
            for (run, path) in paths.iter_mut().enumerate() {
                let terms = rows.row(signal).iter().zip(&loops[run / LANES * width..]);
                let used = terms.filter(|(weight, _)| **weight != 0.0);
                path.push(used.fold(0.0, |sum, (weight, entry)| sum + weight * entry[run % LANES]));
            }
        }
    }
}

/// A loop, laid out for the kernel.
struct Model {
    modes: Modes,
    chances: Chances,
    /// The entries of z, and the draws of measurement noise that follow them.
    width: usize,
    /// The rows of the process noise's factor, and its number of columns.
    noise: Option<(Vec<SparseRow>, usize)>,
}

/// Where a run's losses come from.
enum Chances {
    /// One for each of the system's samples.
    Odds(Vec<Odds>),
    Network(Network),
}

/// Those, with the state of a block's runs.
enum Losses<'a> {
    Links(Links, &'a [Odds]),
    Packets(Packets<'a>),
}

impl Model {
    fn of(experiment: &Experiment, system: &System) -> Self {
        let width = system.size() + system.moves[0].of_draws.cols();
        let side_by_side = |Move { next, of_draws }: &Move| {
            let entry = |row, col: usize| match col.checked_sub(next.cols()) {
                Some(draw) => of_draws[(row, draw)],
                None => next[(row, col)],
            };
            Matrix::from_fn(next.rows(), width, entry)
        };
        let Unrolled { samples, stationary, .. } = &system.unrolled;
        let odds = || samples.iter().map(|branches| Odds::new(branches, stationary.len())).collect();
        // A log has settled every packet's fate already.
        let network = Network::of(experiment.closed).filter(|_| experiment.options.replay.is_none());
        let factor = system.process_noise.as_ref().map(gaussian::factor);
        Self {
            modes: Modes::new(&Vec::from_iter(system.moves.iter().map(side_by_side))),
            chances: network.map_or_else(|| Chances::Odds(odds()), Chances::Network),
            width,
            noise: factor.map(|factor| (SparseRow::all_of(&factor), factor.cols())),
        }
    }
}

/// Some runs that advance together, sample by sample.
struct Block<'a> {
    experiment: &'a Experiment<'a>,
    system: &'a System,
    model: &'a Model,
    index: usize,
    count: usize,
}

impl Block<'_> {
    fn rng(&self) -> Xoshiro256PlusPlus {
        let parts = [self.experiment.seed, self.experiment.plant as u64, self.index as u64];
        let key = parts.into_iter().fold(0, |key, part| SplitMix64::seed_from_u64(key ^ part).next_u64());
        Xoshiro256PlusPlus::seed_from_u64(key)
    }

    /// Sets x(0) in `loops`, which holds the loop's state for one group of lanes after another.
    fn set_initial_states(&self, loops: &mut [Lanes], rng: &mut Xoshiro256PlusPlus) {
        let options = self.experiment.options;
        for z in loops.chunks_mut(self.model.width) {
            for (row, entry) in z[..self.system.states].iter_mut().enumerate() {
                let given = options.initial_state.as_ref().map(|x| x[row]);
                entry.fill_with(|| given.unwrap_or_else(|| 2.0 * rng.random::<f64>() - 1.0));
            }
        }
    }
}

impl WithSimd for Block<'_> {
    type Output = Option<Statistics>;

    // Closures would be compiled without the chosen instruction set, so the hot loops have none.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Statistics> {
        let Experiment { options, clock, deadline, .. } = *self.experiment;
        let Self { system, model, .. } = self;
        let (size, width, groups) = (system.size(), model.width, self.count.div_ceil(LANES));
        let mut storage = Vec::new();
        let sources = model.noise.as_ref().map_or(0, |noise| noise.1);
        let (mut loops, rest) =
            aligned(&mut storage, groups * (2 * width + 1) + sources).split_at_mut(groups * width);
        let (mut next, rest) = rest.split_at_mut(groups * width);
        let (squares, draws) = rest.split_at_mut(groups);
        let mut rng = self.rng();
        self.set_initial_states(loops, &mut rng);
        let mut losses = match &model.chances {
            Chances::Odds(odds) => {
                Losses::Links(Links::start(&system.unrolled.stationary, self.count, &mut rng), odds)
            }
            Chances::Network(network) => Losses::Packets(Packets::start(network, self.count, &mut rng)),
        };
        let mut found = Statistics::default();
        if self.index == 0 {
            found.paths = vec![Vec::new(); options.paths];
            found.signals = vec![vec![Vec::new(); options.paths.max(1)]; system.signals.rows()];
        }
        for number in 0..=clock.samples {
            if number % CHORE_SAMPLES == 0 {
                flush(loops);
                if deadline.has_passed() {
                    return None;
                }
            }
            for (z, squares) in loops.chunks_exact(width).zip(&mut *squares) {
                *squares = squared_norms(simd, &z[..system.states]);
            }
            let counted = &mut squares.as_flattened_mut()[..self.count];
            let (sum, max) = sum_and_max(simd, counted);
            found.sum.push(sum);
            found.max.push(max);
            if self.index == 0 {
                found.record_spread(counted);
                found.record_signals(&system.signals, loops, width);
            }
            if number == clock.samples {
                break;
            }

            let sample = system.unrolled.index_of(number);
            let branches = &system.unrolled.samples[sample];
            let taken = match &mut losses {
                Losses::Links(links, odds) => links.draw(&odds[sample], &mut rng),
                Losses::Packets(packets) => packets.send(number, branches, &mut rng),
            };
            for (group, (z, next)) in
                loops.chunks_exact_mut(width).zip(next.chunks_exact_mut(width)).enumerate()
            {
                if width > size {
                    gaussian::fill_normal(&mut rng, z[size..].as_flattened_mut());
                }
                model.modes.advance(simd, z, next);
                let (word, shift) = (group * LANES / WORD, group * LANES % WORD);
                for (branch, runs) in branches.iter().zip(&taken[word * branches.len()..]) {
                    model.modes.switch(simd, branch.mode, (runs >> shift) as u32, z, next);
                }
                if let Some((factor, _)) = &model.noise {
                    gaussian::fill_normal(&mut rng, draws.as_flattened_mut());
                    for (row, entry) in factor.iter().zip(next) {
                        *entry = row.add_product(simd, draws, *entry);
                    }
                }
            }
            std::mem::swap(&mut loops, &mut next);
        }
        Some(found)
    }
}
