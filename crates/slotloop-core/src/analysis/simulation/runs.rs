//! Monte Carlo runs, in blocks. A block has its own random numbers and blocks are summed in order,
//! so the threads change nothing. Only a few blocks exist at a time, however many runs there are.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;

use super::kernel::{LANES, Lanes, SparseRow, Step, aligned, flush, squared_norms, sum_and_max};
use super::losses::Links;
use super::{Experiment, Simulation, gaussian};
use crate::analysis::Tally;

/// Runs in each block but the first, which holds all that the quantiles need.
const BLOCK: usize = 512;
/// Each thread takes blocks of about this many steps in all before their sums are collected.
const STEPS_PER_THREAD: usize = 16_384;
/// Slots between looks at the clock, and between flushes of vanishing states.
const CHORE_STEPS: usize = 16;

/// ‖x(t)‖² over some runs, for each t.
#[derive(Default)]
pub(super) struct Sample {
    pub sum: Vec<f64>,
    pub max: Vec<f64>,
    /// 5%, 50% and 95%.
    pub quantiles: [Vec<f64>; 3],
    pub paths: Vec<Vec<f64>>,
}

pub(super) fn sample(experiment: &Experiment, tally: &Tally) -> Option<Sample> {
    let model = Model::of(experiment);
    let runs = experiment.options.runs;
    let first_run =
        |index: usize| if index == 0 { 0 } else { Simulation::QUANTILE_RUNS + (index - 1) * BLOCK };
    let run_block = |index: usize| {
        let count = first_run(index + 1).min(runs) - first_run(index);
        let sample = Arch::new().dispatch(Block { experiment, model: &model, index, count });
        tally.add(count);
        sample
    };
    let blocks = 1 + runs.saturating_sub(Simulation::QUANTILE_RUNS).div_ceil(BLOCK);
    let at_once = rayon::current_num_threads() * STEPS_PER_THREAD.div_ceil(experiment.steps + 1);
    let mut whole: Option<Sample> = None;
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

impl Sample {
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
}

/// A loop, laid out for the kernel.
struct Model {
    idle: Step,
    /// One per delivered mode of the loop.
    served: Vec<Step>,
    /// The link's stationary distribution.
    shares: Vec<f64>,
    /// The rows of the noise's factor, and its number of columns.
    noise: Option<(Vec<SparseRow>, usize)>,
}

impl Model {
    fn of(Experiment { closed, options, .. }: &Experiment) -> Self {
        let lost = &closed.lost.next;
        let factor = options.noise.then(|| gaussian::factor(&closed.plant.noise()));
        Self {
            idle: Step::new(lost, lost),
            served: closed.delivered.iter().map(|mode| Step::new(lost, &mode.next)).collect(),
            shares: closed.link().stationary(),
            noise: factor.map(|factor| (SparseRow::all_of(&factor), factor.cols())),
        }
    }
}

/// Some runs that advance together, slot by slot.
struct Block<'a> {
    experiment: &'a Experiment<'a>,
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
        let Experiment { closed, options, .. } = self.experiment;
        for z in loops.chunks_mut(closed.size()) {
            for (row, entry) in z[..closed.plant.states()].iter_mut().enumerate() {
                let given = options.initial_state.as_ref().map(|x| x[row]);
                entry.fill_with(|| given.unwrap_or_else(|| 2.0 * rng.random::<f64>() - 1.0));
            }
        }
    }
}

impl WithSimd for Block<'_> {
    type Output = Option<Sample>;

    // Closures would be compiled without the chosen instruction set, so the hot loops have none.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Sample> {
        let Experiment { closed, options, steps, deadline, .. } = *self.experiment;
        let (model, size, states) = (self.model, closed.size(), closed.plant.states());
        let groups = self.count.div_ceil(LANES);
        let mut storage = Vec::new();
        let sources = model.noise.as_ref().map_or(0, |noise| noise.1);
        let (mut loops, rest) =
            aligned(&mut storage, groups * (2 * size + 1) + sources).split_at_mut(groups * size);
        let (mut next, rest) = rest.split_at_mut(groups * size);
        let (squares, draws) = rest.split_at_mut(groups);
        let mut losses = vec![[0; 2]; groups.div_ceil(2)];
        let mut rng = self.rng();
        self.set_initial_states(loops, &mut rng);
        let mut links = Links::start(closed.link(), &model.shares, self.count, &mut rng);
        let mut sample = Sample { paths: vec![Vec::new(); options.paths], ..Sample::default() };
        for time in 0..=steps {
            if time % CHORE_STEPS == 0 {
                flush(loops);
                if deadline.has_passed() {
                    return None;
                }
            }
            for (z, squares) in loops.chunks_exact(size).zip(&mut *squares) {
                *squares = squared_norms(simd, &z[..states]);
            }
            let counted = &mut squares.as_flattened_mut()[..self.count];
            let (sum, max) = sum_and_max(simd, counted);
            sample.sum.push(sum);
            sample.max.push(max);
            if self.index == 0 {
                sample.record_spread(counted);
            }
            if time == steps {
                break;
            }

            let service = closed.pattern.slots().binary_search(&(time % closed.pattern.period())).ok();
            let step = service.map_or(&model.idle, |service| &model.served[service % model.served.len()]);
            match &options.replay {
                Some(lost) => losses.fill([if lost[time] { u32::MAX } else { 0 }; 2]),
                None if service.is_some() => links.draw(&mut losses, &mut rng),
                None => {}
            }
            links.advance(&mut rng);
            let groups = loops.chunks_exact(size).zip(next.chunks_exact_mut(size));
            for ((z, next), &losses) in groups.zip(losses.as_flattened()) {
                step.advance(simd, z, losses, next);
                if let Some((factor, _)) = &model.noise {
                    gaussian::fill_normal(&mut rng, draws.as_flattened_mut());
                    for (row, entry) in factor.iter().zip(next) {
                        *entry = row.add_product(simd, draws, *entry);
                    }
                }
            }
            std::mem::swap(&mut loops, &mut next);
        }
        Some(sample)
    }
}
