//! Monte Carlo runs, in blocks. A block has its own random numbers and blocks are summed in order,
//! so the threads change nothing. Only a few blocks exist at a time, however many runs there are.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;

use super::kernel::{LANES, Lanes, SparseRow, Step, squared_norms, sum_and_max};
use super::{Experiment, Simulation, gaussian};
use crate::Link;
use crate::analysis::Tally;

/// Runs in each block but the first, which holds all that the quantiles need.
const BLOCK: usize = 1024;
/// Blocks in flight at once, for each thread.
const BLOCKS_PER_THREAD: usize = 16;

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
    let at_once = rayon::current_num_threads() * BLOCKS_PER_THREAD;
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
    chain: Chain,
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
            chain: Chain::of(closed.link()),
            noise: factor.map(|factor| (SparseRow::all_of(&factor), factor.cols())),
        }
    }
}

/// A link's probabilities in units of 2⁻³², so that 32 random bits below one make its event happen.
struct Chain {
    drop: Vec<u64>,
    /// For each state, the cumulative chances of moving to each state but the last.
    moves: Vec<Vec<u64>>,
    /// The same for the first state.
    start: Vec<u64>,
}

impl Chain {
    fn of(link: &Link) -> Self {
        let units = |chance: f64| (chance * 2.0_f64.powi(32)).round() as u64;
        let cumulative =
            |chances: &[f64]| (1..chances.len()).map(|count| units(chances[..count].iter().sum())).collect();
        Self {
            drop: link.drop().iter().map(|&chance| units(chance)).collect(),
            moves: (0..link.states()).map(|state| cumulative(link.transition().row(state))).collect(),
            start: cumulative(&link.stationary()),
        }
    }

    #[inline(always)]
    fn pick(cumulative: &[u64], draw: u64) -> u8 {
        cumulative.iter().map(|&bound| u8::from(draw >= bound)).sum()
    }

    /// Draws each lane's loss in this slot, and moves its link on.
    #[inline(always)]
    fn step(&self, rng: &mut impl RngCore, served: bool, states: &mut Lanes<u8>, is_lost: &mut Lanes<bool>) {
        let halves = |bits: u64| [bits >> 32, bits & u64::from(u32::MAX)];
        if let [drop] = self.drop[..] {
            if served {
                for pair in is_lost.as_chunks_mut::<2>().0 {
                    *pair = halves(rng.next_u64()).map(|draw| draw < drop);
                }
            }
            return;
        }
        for (state, is_lost) in states.iter_mut().zip(is_lost) {
            let [for_loss, for_move] = halves(rng.next_u64());
            *is_lost = for_loss < self.drop[usize::from(*state)];
            *state = Self::pick(&self.moves[usize::from(*state)], for_move);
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

    /// Each group of lanes' loop state, one after another, and its link states.
    fn start(&self, rng: &mut Xoshiro256PlusPlus) -> (Vec<Lanes>, Vec<Lanes<u8>>) {
        let Experiment { closed, options, .. } = self.experiment;
        let groups = self.count.div_ceil(LANES);
        let mut loops = vec![[0.0; LANES]; groups * closed.size()];
        for z in loops.chunks_mut(closed.size()) {
            for (row, entry) in z[..closed.plant.states()].iter_mut().enumerate() {
                let given = options.initial_state.as_ref().map(|x| x[row]);
                entry.fill_with(|| given.unwrap_or_else(|| 2.0 * rng.random::<f64>() - 1.0));
            }
        }
        let mut links = vec![[0; LANES]; groups];
        links.as_flattened_mut().fill_with(|| Chain::pick(&self.model.chain.start, rng.next_u32().into()));
        (loops, links)
    }
}

impl WithSimd for Block<'_> {
    type Output = Option<Sample>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Option<Sample> {
        let Experiment { closed, options, steps, deadline, .. } = *self.experiment;
        let (model, size, states) = (self.model, closed.size(), closed.plant.states());
        let mut rng = self.rng();
        let (mut loops, mut links) = self.start(&mut rng);
        let mut next = loops.clone();
        let mut squares: Vec<_> = loops.chunks(size).map(|z| squared_norms(&z[..states])).collect();
        let mut draws = vec![[0.0; LANES]; model.noise.as_ref().map_or(0, |noise| noise.1)];
        let mut sample = Sample { paths: vec![Vec::new(); options.paths], ..Sample::default() };
        for time in 0..=steps {
            let counted = &mut squares.as_flattened_mut()[..self.count];
            let (sum, max) = sum_and_max(counted);
            sample.sum.push(sum);
            sample.max.push(max);
            if self.index == 0 {
                sample.record_spread(counted);
            }
            if time == steps {
                break;
            }
            if time % 16 == 0 && deadline.has_passed() {
                return None;
            }
            let service = closed.pattern.slots().binary_search(&(time % closed.pattern.period())).ok();
            let step = service.map_or(&model.idle, |service| &model.served[service % model.served.len()]);
            let logged = options.replay.as_ref().map(|lost| lost[time]);
            let mut is_lost = [logged.unwrap_or(true); LANES];
            let groups = loops.chunks(size).zip(next.chunks_mut(size));
            for ((z, next), (link, squares)) in groups.zip(links.iter_mut().zip(&mut squares)) {
                if logged.is_none() {
                    model.chain.step(&mut rng, service.is_some(), link, &mut is_lost);
                }
                step.advance(z, &is_lost, next);
                if let Some((factor, _)) = &model.noise {
                    gaussian::fill_normal(&mut rng, draws.as_flattened_mut());
                    for (row, entry) in factor.iter().zip(&mut *next) {
                        *entry = row.add_product(&draws, *entry);
                    }
                }
                *squares = squared_norms(&next[..states]);
            }
            std::mem::swap(&mut loops, &mut next);
        }
        Some(sample)
    }
}
