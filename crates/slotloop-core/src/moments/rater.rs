//! The rate `ρ(L)^(1/ℓ)` of one loop under any number of patterns.

use super::engine::Engine;
use super::lanes::{only_leg, rates_in_lanes};
use super::quick_cost::{self, QuickCost};
use super::refined::Source;
use crate::Plant;
use crate::law::{Law, LinkSet, Part, Sequence, Side, Timing};
use crate::model::{Gains, Pattern};
use crate::settings::Deadline;

/// So little [memory](Timing::memory) between samples moves a rate by less than its own error.
pub(super) const NO_MEMORY: f64 = 1e-9;
/// So little moves a cost by a small part of what losses add to it.
const FAINT_MEMORY: f64 = 2e-2;

/// Rates the patterns of a plant whose gains are all given. Each pattern's first sample starts in slot 0.
#[derive(Clone)]
pub(crate) struct Rater<'a> {
    plant: Plant,
    /// The whole loop, or an observer's two parts, which are smaller and better conditioned.
    loops: Vec<(Option<Part>, LoopRater)>,
    /// See [`foresee`](Self::foresee).
    foreseen: Vec<(Pattern, f64)>,
    deadline: &'a Deadline,
}

impl<'a> Rater<'a> {
    /// `None` if a gain is left to design.
    pub fn new(plant: &Plant, deadline: &'a Deadline) -> Option<Self> {
        let of_side = |side| {
            let part = Part::of(plant, side);
            LoopRater::new(&part.plant).map(|rater| (Some(part), rater))
        };
        let loops = if plant.separates() {
            vec![of_side(Side::Actuators)?, of_side(Side::Sensors)?]
        } else {
            vec![(None, LoopRater::new(plant)?)]
        };
        Some(Self { plant: plant.clone(), loops, foreseen: Vec::new(), deadline })
    }

    /// Rates patterns that are about to be asked for, side by side, as far as they suit that.
    pub fn foresee(mut wanted: Vec<(&mut Self, Vec<Pattern>)>) {
        let mut legs = Vec::with_capacity(wanted.iter().map(|(_, patterns)| patterns.len()).sum());
        for (index, (rater, patterns)) in wanted.iter_mut().enumerate() {
            let [(None, whole)] = &mut rater.loops[..] else { continue };
            for pattern in patterns.drain(..) {
                let (law, sequence) = whole.laid_out(&rater.plant, &pattern);
                legs.extend(only_leg(&whole.laws[law].law, &sequence).map(|leg| (index, law, leg, pattern)));
            }
        }
        let loops: Vec<_> = legs
            .iter()
            .map(|&(index, law, leg, _)| (&wanted[index].0.loops[0].1.laws[law].law, leg))
            .collect();
        for (rate, (index, _, _, pattern)) in rates_in_lanes(&loops).into_iter().zip(legs) {
            wanted[index].0.foreseen.extend(rate.map(|rate| (pattern, rate)));
        }
    }

    /// Frees the matrices that it remembers.
    pub fn forget(&mut self) {
        self.foreseen = Vec::new();
        let laws = self.loops.iter_mut().flat_map(|(_, rater)| &mut rater.laws);
        for known in laws {
            known.engine.iter_mut().for_each(Engine::forget);
            known.quick = QuickCost::default();
        }
    }

    /// Stops at [`f64::MAX`], which also stands for unknown. A rate well above `max_rate` has fewer right digits.
    pub fn rate(&mut self, pattern: &Pattern) -> f64 {
        if let Some(&(_, rate)) = self.foreseen.iter().find(|(known, _)| known == pattern) {
            return rate;
        }
        let of_loop = |(part, rater): &mut (Option<Part>, LoopRater)| match part {
            Some(part) => rater.rate(&part.plant, &part.pattern(&self.plant, pattern), self.deadline),
            None => rater.rate(&self.plant, pattern, self.deadline),
        };
        self.loops.iter_mut().map(of_loop).fold(0.0, f64::max)
    }

    /// Nearly the cost per sample, if the loop is small, plainly stable, and all but forgets between samples.
    pub fn quick_cost(&mut self, pattern: &Pattern) -> Option<f64> {
        let (plant, [(None, rater)]) = (&self.plant, &mut self.loops[..]) else { return None };
        let timing = (plant.max_rate() >= Plant::MAX_RATE).then(|| Timing::of(plant, pattern, 0))?;
        let memory = Some(timing.memory(plant)).filter(|&memory| memory <= FAINT_MEMORY)?;
        let index = rater.law(plant, timing.live_links(), true);
        let KnownLaw { law, quick, .. } = &mut rater.laws[index];
        // Without chance, feedback can cancel large entries and hide their rounding.
        if law.is_certain || law.size() > quick_cost::MOST_STATES {
            return None;
        }
        let sequence = law.sequence(plant, &rater.gains, timing, 0).primitive();
        quick.of(plant, law, &sequence, memory)
    }
}

#[derive(Clone)]
struct LoopRater {
    gains: Gains,
    /// One for each set of live links met, since a link that never delivers holds nothing.
    laws: Vec<KnownLaw>,
}

#[derive(Clone)]
struct KnownLaw {
    live: LinkSet,
    forgets: bool,
    law: Law,
    /// Balanced for the first pattern, whose modes stand for all.
    engine: Option<Engine>,
    quick: QuickCost,
}

impl LoopRater {
    fn new(plant: &Plant) -> Option<Self> {
        Some(Self { gains: Gains::given(plant)?, laws: Vec::new() })
    }

    /// The position of a law, which is added if it is new.
    fn law(&mut self, plant: &Plant, live: LinkSet, may_forget: bool) -> usize {
        let forgets = may_forget && plant.link_states() > 1;
        let index = self.laws.iter().position(|known| (known.live, known.forgets) == (live, forgets));
        index.unwrap_or_else(|| {
            let law = Law::new(plant, &self.gains, live);
            let law = if forgets { law.forgetful() } else { law };
            // Most loops of a fleet get one law, and a first push would make room for four.
            self.laws.reserve_exact(1);
            self.laws.push(KnownLaw { live, forgets, law, engine: None, quick: QuickCost::default() });
            self.laws.len() - 1
        })
    }

    /// The position of the pattern's law, and its sequence.
    fn laid_out(&mut self, plant: &Plant, pattern: &Pattern) -> (usize, Sequence) {
        let timing = Timing::of(plant, pattern, 0);
        let index = self.law(plant, timing.live_links(), timing.memory(plant) <= NO_MEMORY);
        (index, self.laws[index].law.sequence(plant, &self.gains, timing, 0).primitive())
    }

    fn rate(&mut self, plant: &Plant, pattern: &Pattern, deadline: &Deadline) -> f64 {
        let (index, ref sequence) = self.laid_out(plant, pattern);
        let KnownLaw { law, engine, .. } = &mut self.laws[index];
        let source = Source { plant, gains: &self.gains, law, sequence, deadline };
        engine.get_or_insert_with(|| Engine::new(law)).rate_in_search(source)
    }
}
