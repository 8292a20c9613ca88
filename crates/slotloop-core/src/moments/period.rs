//! One period of a noisy loop from its first leg on, walked back or forward in any number.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::branches::{self, Chances};
use super::stage::Stage;
use super::{Span, rounding};
use crate::law::{Branch, Chance, Leg};
use crate::linalg::{Dense, Number, repeated};

/// A leg's first sample, or the idle run after it.
#[derive(Clone, Copy)]
pub(super) enum Stretch {
    First(Leg),
    Idle(Leg),
}

pub(super) struct Period<'a, M: Dense, C = Chance> {
    /// The branches of each kind of sample, the idle one first.
    samples: &'a [Arc<[Branch<C>]>],
    /// The long-run share of each link state.
    shares: &'a [f64],
    pub legs: Vec<Leg>,
    /// One for each mode.
    pub spans: Vec<Span<M>>,
    /// The idle run in each distinct length of leg; a length of 1 has none.
    idle: BTreeMap<usize, (C, Span<M>)>,
}

impl<'a, M: Dense, C: Chances<M::Number>> Period<'a, M, C> {
    pub fn new(
        samples: &'a [Arc<[Branch<C>]>],
        shares: &'a [f64],
        spans: Vec<Span<M>>,
        legs: Vec<Leg>,
    ) -> Self {
        let (mut idle, Branch { chance, mode, .. }) = (BTreeMap::new(), &samples[0][0]);
        for &Leg { length, .. } in legs.iter().filter(|leg| leg.length > 1) {
            let run = || (chance.in_a_row(length - 1), repeated(&spans[*mode], length - 1, Span::then));
            idle.entry(length).or_insert_with(run);
        }
        Self { samples, shares, legs, spans, idle }
    }

    /// In samples.
    pub fn length(&self) -> usize {
        self.legs.iter().map(|leg| leg.length).sum()
    }

    /// In the order of time.
    fn stretches(&self) -> impl DoubleEndedIterator<Item = Stretch> {
        self.legs
            .iter()
            .flat_map(|&leg| [Stretch::First(leg), Stretch::Idle(leg)].into_iter().take(leg.length))
    }

    pub fn branches(&self, stretch: Stretch) -> impl Iterator<Item = (&C, &Span<M>)> {
        let (first, idle) = match stretch {
            Stretch::First(leg) => (&self.samples[leg.sample][..], None),
            Stretch::Idle(leg) => (&[][..], self.idle.get(&leg.length)),
        };
        let first = first.iter().map(|branch| (&branch.chance, &self.spans[branch.mode]));
        first.chain(idle.map(|(chance, span)| (chance, span)))
    }

    /// A leg without its costs and noise.
    pub fn stage(&self, leg: Leg) -> Stage<M, C> {
        let maps = |stretch| self.branches(stretch).map(|(chance, span)| (chance, &span.next));
        Stage::joined(maps(Stretch::First(leg)), maps(Stretch::Idle(leg)).next())
    }

    fn zeros(&self) -> Vec<M> {
        vec![self.spans[0].next.cleared(); self.shares.len()]
    }

    /// What the period costs, as forms in the state at its start.
    pub fn own_cost(&self) -> Vec<M> {
        self.backward(self.zeros(), &mut |_, _| {}).0
    }

    /// The second moments that its noise leaves at its end.
    pub fn own_noise(&self) -> Vec<M> {
        self.forward(self.zeros(), &mut |_, _| {})
    }

    /// The cost to go at the period's start from that at its end, and what the period's noise costs.
    /// `visit` gets the cost to go after each stretch, the last first.
    pub fn backward(&self, mut to_go: Vec<M>, visit: &mut dyn FnMut(Stretch, Vec<M>)) -> (Vec<M>, M::Number) {
        let mut total = M::Number::of(0.0);
        for stretch in self.stretches().rev() {
            let before = branches::backward(self.branches(stretch), &to_go, |span, ahead, state, chance| {
                total.add_product(&chance.times(&Number::of(self.shares[state])), &span.cost_of_noise(ahead));
                span.cost_to_go(ahead)
            });
            visit(stretch, std::mem::replace(&mut to_go, before));
        }
        (to_go, total)
    }

    /// The second moments at the period's end from those at its start. `visit` gets those before each stretch.
    pub fn forward(&self, mut moments: Vec<M>, visit: &mut dyn FnMut(Stretch, Vec<M>)) -> Vec<M> {
        for stretch in self.stretches() {
            let after = branches::forward(self.branches(stretch), &moments, |span, moment, state| {
                span.moment_after(moment, self.shares[state])
            });
            visit(stretch, std::mem::replace(&mut moments, after));
        }
        moments
    }

    /// From the steady cost to go: that after each leg's first sample, and what the period's noise costs.
    pub fn costs_ahead(&self, to_go: Vec<M>) -> (Vec<Vec<M>>, M::Number) {
        let mut ahead = Vec::new();
        let (_, total) = self.backward(to_go, &mut |stretch, forms| ahead.extend(stretch.if_first(forms)));
        ahead.reverse();
        (ahead, total)
    }

    /// Walks the steady cost to go back once more, and notes its [rounding]. `also` is a span whose blur
    /// counts in every stretch, with this weight.
    pub fn retraced(&self, to_go: &[M], also: Option<(M::Number, &Span<M>)>) -> Retraced<M> {
        let (size, mut blurs) = (to_go[0].size(), Vec::new());
        let overall = |chance: &C| {
            let of_state = |(state, &share)| chance.leaving(state).times(&Number::of(share));
            self.shares.iter().enumerate().map(of_state).fold(M::Number::of(0.0), |sum, part| sum.plus(&part))
        };
        let (image, total) = self.backward(to_go.to_vec(), &mut |stretch, after| {
            let start = blurs.len();
            blurs.resize(start + size, Number::of(0.0));
            let branches = self.branches(stretch).map(|(chance, span)| (overall(chance), span));
            for (chance, span) in branches.chain(also.clone()) {
                after
                    .iter()
                    .for_each(|after| rounding::add_blur(&mut blurs[start..], &chance, &span.next, after));
            }
        });
        Retraced { image, total, blurs }
    }

    /// The absolute error of what the period's noise costs, from the steady moments. `prices` is Q's diagonal.
    pub fn error(&self, to_go: &[M], walk: &Retraced<M>, moments: Vec<M>, prices: &[M::Number]) -> M::Number {
        let (zero, epsilon) = (M::Number::of(0.0), Number::of(f64::EPSILON));
        // The cost is linear in the equation's right side, and the second moment is its slope.
        let missed = |state: usize| to_go[state].minus(&walk.image[state]).dot(&moments[state]).magnitude();
        let mut error = (0..moments.len()).fold(zero.clone(), |sum, state| sum.plus(&missed(state)));
        let mut blurs = walk.blurs.chunks(to_go[0].size()).rev();
        self.forward(moments, &mut |_, before| {
            for (i, blur) in blurs.next().into_iter().flatten().enumerate() {
                let size =
                    before.iter().fold(zero.clone(), |sum, moment| sum.plus(&moment[(i, i)].magnitude()));
                // A cross weight can cancel Q, whose rounding then stays.
                error.add_product(&blur.plus(prices.get(i).unwrap_or(&zero)).times(&epsilon), &size);
            }
        });
        error
    }
}

impl Stretch {
    pub fn if_first<T>(self, value: T) -> Option<T> {
        matches!(self, Self::First(_)).then_some(value)
    }
}

/// See [`Period::retraced`].
pub(super) struct Retraced<M: Dense> {
    /// What one period makes of the cost to go, which but for rounding is the same.
    pub image: Vec<M>,
    /// What the period's noise costs.
    pub total: M::Number,
    /// For each stretch, the last first, one for each state.
    pub blurs: Vec<M::Number>,
}
