//! The links of many runs, with one bit of a word for each run.

use rand::RngCore;

use crate::Link;

/// Runs in one word.
const WORD: usize = u64::BITS as usize;

/// A chance in units of 2⁻⁶⁴. The largest value stands for certainty.
#[derive(Clone, Copy)]
struct Chance(u64);

impl Chance {
    fn new(chance: f64) -> Self {
        Self((chance * 2.0_f64.powi(64)) as u64)
    }

    /// The chance of each outcome, given that none before it happened.
    fn in_turn(chances: &[f64]) -> Vec<Self> {
        let given_none_before = |index: usize| chances[index] / chances[index..].iter().sum::<f64>();
        (0..chances.len()).map(given_none_before).map(Self::new).collect()
    }

    /// Picks each of `runs` independently with this chance.
    ///
    /// Every run compares a random number with the chance, from the top bit down. Each word of
    /// random bits settles half of the runs, so about seven words serve all 64.
    #[inline(always)]
    fn pick(self, runs: u64, rng: &mut impl RngCore) -> u64 {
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

    /// Adds each of `runs` to one of the `outcomes`, by chances from [`in_turn`](Self::in_turn).
    #[inline(always)]
    fn deal(chances: &[Self], mut runs: u64, outcomes: &mut [u64], rng: &mut impl RngCore) {
        for (chance, outcome) in chances.iter().zip(outcomes) {
            let picked = chance.pick(runs, rng);
            *outcome |= picked;
            runs &= !picked;
        }
    }
}

/// Independent copies of one link.
pub(super) struct Links {
    /// For each link state, the chance of a loss and the chances of moving on.
    chain: Vec<(Chance, Vec<Chance>)>,
    /// For each word of runs and each link state, the runs that are in it.
    occupants: Vec<u64>,
    next: Vec<u64>,
}

impl Links {
    /// At least this many copies, each in the stationary distribution.
    pub fn start(link: &Link, shares: &[f64], runs: usize, rng: &mut impl RngCore) -> Self {
        let state =
            |state: usize| (Chance::new(link.drop()[state]), Chance::in_turn(link.transition().row(state)));
        let shares = Chance::in_turn(shares);
        let mut occupants = vec![0; runs.div_ceil(WORD) * link.states()];
        occupants.chunks_mut(link.states()).for_each(|word| Chance::deal(&shares, u64::MAX, word, rng));
        Self { chain: (0..link.states()).map(state).collect(), next: occupants.clone(), occupants }
    }

    /// Sets a bit in `losses` for each run that loses a packet sent now.
    pub fn draw(&self, losses: &mut [[u32; 2]], rng: &mut impl RngCore) {
        for (word, losses) in self.occupants.chunks(self.chain.len()).zip(losses) {
            let lost =
                word.iter().zip(&self.chain).fold(0, |lost, (&runs, (drop, _))| lost | drop.pick(runs, rng));
            *losses = [lost as u32, (lost >> 32) as u32];
        }
    }

    /// Moves every chain on by one slot.
    pub fn advance(&mut self, rng: &mut impl RngCore) {
        let states = self.chain.len();
        if states == 1 {
            return;
        }
        self.next.fill(0);
        for (word, next) in self.occupants.chunks(states).zip(self.next.chunks_mut(states)) {
            for (&runs, (_, moves)) in word.iter().zip(&self.chain) {
                Chance::deal(moves, runs, next, rng);
            }
        }
        std::mem::swap(&mut self.occupants, &mut self.next);
    }
}
