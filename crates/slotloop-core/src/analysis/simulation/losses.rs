//! The links of many runs, with one bit of a word for each run.

use rand::RngCore;

use crate::law::Branch;

/// Runs in one word.
pub(super) const WORD: usize = u64::BITS as usize;

/// A chance in units of 2⁻⁶⁴. The largest value stands for certainty.
#[derive(Clone, Copy)]
pub(super) struct Threshold(u64);

impl Threshold {
    pub fn new(chance: f64) -> Self {
        Self((chance * 2.0_f64.powi(64)) as u64)
    }

    /// Picks each of `runs` independently with this chance.
    ///
    /// Every run compares a random number with the chance, from the top bit down. Each word of
    /// random bits settles half of the runs, so about seven words serve all 64.
    #[inline(always)]
    pub fn pick(self, runs: u64, rng: &mut impl RngCore) -> u64 {
        if self.0 == u64::MAX {
            return runs;
        }
        let (mut digits, mut open, mut picked) = (self.0, runs, 0);
        while open != 0 && digits != 0 {
            let settled = open & rng.next_u64();
            picked |= if digits >> 63 == 1 { settled } else { 0 };
            (digits, open) = (digits << 1, open & !settled);
        }
        picked
    }
}

/// One way for a sample to go from a given joint link state.
struct Outcome {
    /// Its chance, given that none of the outcomes before it happened.
    threshold: Threshold,
    branch: usize,
    end: usize,
}

/// From `(chance, branch, end)` triples.
fn in_turn(outcomes: impl DoubleEndedIterator<Item = (f64, usize, usize)>) -> Vec<Outcome> {
    let mut remaining = 0.0;
    let outcome = |(chance, branch, end)| {
        remaining += chance;
        Outcome { threshold: Threshold::new(chance / remaining), branch, end }
    };
    let mut outcomes: Vec<_> = outcomes.rev().filter(|&(chance, ..)| chance > 0.0).map(outcome).collect();
    outcomes.reverse();
    outcomes
}

/// Adds each of `runs` to one of the `branches`, and to one of the link states that they `end` in.
#[inline(always)]
fn deal(outcomes: &[Outcome], mut runs: u64, branches: &mut [u64], ends: &mut [u64], rng: &mut impl RngCore) {
    for outcome in outcomes {
        if runs == 0 {
            break;
        }
        let picked = outcome.threshold.pick(runs, rng);
        branches[outcome.branch] |= picked;
        ends[outcome.end] |= picked;
        runs &= !picked;
    }
}

/// The chance of each state of a chain.
pub(super) struct Shares(Vec<Outcome>);

impl Shares {
    pub fn new(shares: &[f64]) -> Self {
        Self(in_turn(shares.iter().enumerate().map(|(state, &share)| (share, 0, state))))
    }

    /// Adds each of `runs` to one of the `states`.
    pub fn deal(&self, runs: u64, states: &mut [u64], rng: &mut impl RngCore) {
        deal(&self.0, runs, &mut [0], states, rng);
    }
}

/// The outcomes of one sample from each joint link state.
pub(super) struct Odds {
    by_state: Vec<Vec<Outcome>>,
    branches: usize,
}

impl Odds {
    pub fn new(branches: &[Branch], states: usize) -> Self {
        let from = |state: usize| {
            let ends = |index: usize| {
                (0..states).map(move |end| (branches[index].chance.at(state, end), index, end))
            };
            in_turn((0..branches.len()).flat_map(ends))
        };
        Self { by_state: (0..states).map(from).collect(), branches: branches.len() }
    }
}

/// Independent copies of a loop's links.
pub(super) struct Links {
    /// For each word of runs and each joint link state, the runs that are in it.
    occupants: Vec<u64>,
    next: Vec<u64>,
    /// For each word of runs and each branch of the latest sample, the runs that took it.
    taken: Vec<u64>,
    words: usize,
}

impl Links {
    /// At least this many copies, whose states have these shares.
    pub fn start(shares: &[f64], runs: usize, rng: &mut impl RngCore) -> Self {
        let start = Shares::new(shares);
        let words = runs.div_ceil(WORD);
        let mut occupants = vec![0; words * shares.len()];
        occupants.chunks_mut(shares.len()).for_each(|word| start.deal(u64::MAX, word, rng));
        Self { next: occupants.clone(), occupants, taken: Vec::new(), words }
    }

    /// Takes every copy through a sample. Returns, for each word of runs and each branch, the runs that took it.
    pub fn draw(&mut self, odds: &Odds, rng: &mut impl RngCore) -> &[u64] {
        let states = odds.by_state.len();
        self.taken.clear();
        if (states, odds.branches) == (1, 1) {
            self.taken.resize(self.words, u64::MAX);
            return &self.taken;
        }
        self.taken.resize(self.words * odds.branches, 0);
        self.next.fill(0);
        let words = self.occupants.chunks_exact(states).zip(self.next.chunks_exact_mut(states));
        for ((word, next), taken) in words.zip(self.taken.chunks_exact_mut(odds.branches)) {
            for (&runs, outcomes) in word.iter().zip(&odds.by_state) {
                deal(outcomes, runs, taken, next, rng);
            }
        }
        std::mem::swap(&mut self.occupants, &mut self.next);
        &self.taken
    }
}
