//! The one step of the second-moment map, back or forward through the ways that a sample can go.

use std::borrow::Cow;

use crate::law::Chance;
use crate::linalg::{Dense, Lanes, Number};

/// The chance of a branch in the number `N`, by the joint link states before and after it.
pub(crate) trait Chances<N: Number>: Clone {
    fn between(&self, from: usize, to: usize) -> N;
    /// From this state, wherever the links end.
    fn leaving(&self, state: usize) -> N;
    /// This outcome and then another.
    fn followed_by(&self, later: &Self) -> Self;
    /// This outcome so many times in a row, at least once.
    fn in_a_row(&self, times: usize) -> Self;
}

impl<N: Number> Chances<N> for Chance {
    fn between(&self, from: usize, to: usize) -> N {
        N::of(self.at(from, to))
    }

    fn leaving(&self, state: usize) -> N {
        N::of(self.starting_in(state))
    }

    fn followed_by(&self, later: &Self) -> Self {
        self.then(later)
    }

    fn in_a_row(&self, times: usize) -> Self {
        self.repeated(times)
    }
}

/// For links without memory.
impl Chances<Lanes> for Lanes {
    fn between(&self, _: usize, _: usize) -> Self {
        *self
    }

    fn leaving(&self, _: usize) -> Self {
        *self
    }

    fn followed_by(&self, later: &Self) -> Self {
        self.times(later)
    }

    fn in_a_row(&self, times: usize) -> Self {
        Self(self.0.map(|chance| chance.powi(times as i32)))
    }
}

/// The chance of a branch from this state, and the mean of the forms over where the links then end. `None`
/// if it cannot happen.
pub(crate) fn expect<'a, M: Dense>(
    chances: &impl Chances<M::Number>,
    state: usize,
    forms: &'a [M],
) -> Option<(M::Number, Cow<'a, M>)> {
    let chance = Some(chances.leaving(state)).filter(|chance| !chance.is_zero())?;
    let shares = (0..forms.len()).map(|to| chances.between(state, to).over(&chance));
    let mean =
        if let [only] = forms { Cow::Borrowed(only) } else { Cow::Owned(M::weighted_sum(shares, forms)) };
    Some((chance, mean))
}

/// The forms before some branches, from those after them. `through` takes a form back through one branch,
/// and is told the link state that it starts in and its chance.
pub(crate) fn backward<'a, M: Dense, B>(
    branches: impl Iterator<Item = (&'a (impl Chances<M::Number> + 'a), B)>,
    after: &[M],
    mut through: impl FnMut(&B, &M, usize, &M::Number) -> M,
) -> Vec<M> {
    let mut before: Vec<_> = after.iter().map(M::cleared).collect();
    for (chances, branch) in branches {
        for (state, before) in before.iter_mut().enumerate() {
            if let Some((chance, ahead)) = expect(chances, state, after) {
                before.add_multiple(&chance, &through(&branch, &ahead, state, &chance));
            }
        }
    }
    before
}

/// The second moments after some branches, from those before them. `through` takes the moment of one link
/// state forward through one branch.
pub(crate) fn forward<'a, M: Dense, B>(
    branches: impl Iterator<Item = (&'a (impl Chances<M::Number> + 'a), B)>,
    before: &[M],
    through: impl Fn(&B, &M, usize) -> M,
) -> Vec<M> {
    let mut after: Vec<_> = before.iter().map(M::cleared).collect();
    for (chances, branch) in branches {
        for (state, moment) in
            before.iter().enumerate().filter(|(state, _)| !chances.leaving(*state).is_zero())
        {
            let moved = through(&branch, moment, state);
            for (to, after) in after.iter_mut().enumerate() {
                let chance = chances.between(state, to);
                if !chance.is_zero() {
                    after.add_multiple(&chance, &moved);
                }
            }
        }
    }
    after
}
