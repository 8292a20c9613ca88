//! The `stable` claim. This folder is all that it rests on.
//!
//! A loop's *rate* is ρ(L)^(1/ℓ): the growth of E‖z‖² per slot, for the map L of [`period`] and a
//! period of ℓ slots. A *certificate* is one form V per joint link state, with V ≻ 0 and
//! `rate^ℓ · V − L(V) ≻ 0`. L keeps the semidefinite order, so then Lⁿ(V) shrinks faster than `rate^(nℓ)`.
//!
//! Read [`law`] for what a loop is, [`period`] for its branches, and this file for the check. It runs
//! in the doubles of [`disc`] and [`ball`], and where their rounding leaves it open, in the integers of [`dyadic`].
//! [`rules`] judges the schedule itself. On a network of nodes, [`mesh`] and [`routing`] give the chances.
//! [`mean`] bounds the mean square of a signal, for a limit.

pub(crate) mod ball;
pub(crate) mod disc;
pub(crate) mod dyadic;
pub(crate) mod law;
pub(crate) mod matrix;
pub(crate) mod mean;
pub(crate) mod mesh;
pub(crate) mod period;
pub(crate) mod routing;
pub(crate) mod rules;

use std::collections::BTreeMap;

use crate::Stop;
use ball::{Ball, Interval, power_of_two};
use disc::Disc;
use dyadic::{Dyadic, Exact, Rounding};
use law::Loop;
use matrix::{Matrix, Number, power, power_by_squares};
use period::{Branch, Pattern, Period};

/// Exact entries gain a hundred bits a sample, so L(V) is bracketed with these many bits in turn.
pub(crate) const PRECISIONS: [usize; 3] = [256, 1536, 9216];

/// With more joint link states, a power of T costs more than the steps that it saves.
const MOST_STATES_TO_LEAP: usize = 32;

/// A check in discs never asks whether to stop, so it takes only periods with so few runs of samples.
const MOST_RUNS_IN_DISCS: usize = 1000;

/// How hard a check tries. Either way, a yes is proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Doubles only, which refuse a true claim whose margin is near their rounding.
    Doubles,
    /// Doubles, and then long integers.
    Full,
}

/// A loop under a pattern: a periodic Markov jump linear system, of which rates can be claimed.
#[derive(Clone, Debug)]
pub struct System<'a> {
    looped: &'a Loop,
    pub(crate) pattern: &'a Pattern,
    /// For a diagonal block of the loop, its states.
    block: Option<Vec<usize>>,
    pub(crate) period: Period<Interval>,
}

impl<'a> System<'a> {
    /// `None` if the loop's parts do not fit each other or the pattern, or a gain that it needs is missing.
    pub fn new(looped: &'a Loop, pattern: &'a Pattern) -> Option<Self> {
        let period =
            (looped.is_well_formed() && pattern.fits(looped)).then(|| Period::new(looped, pattern))??;
        Some(Self { looped, pattern, block: None, period })
    }

    /// Whether the certificate proves the rate to be below this one.
    pub fn has_rate_below(&self, rate: f64, certificate: &[Matrix], effort: Effort, stop: Stop<'_>) -> bool {
        let holds = || {
            certificate.iter().all(|form| is_positive_definite(form, stop))
                && self.shrinks(rate, certificate, effort, stop)
        };
        self.fits(rate, certificate) && (self.plainly_holds(rate, certificate) || holds())
    }

    /// A quick yes for a small loop with one link state, of which a fleet has thousands.
    pub(crate) fn plainly_holds(&self, rate: f64, certificate: &[Matrix]) -> bool {
        let ([form], ..=MOST_RUNS_IN_DISCS) = (certificate, self.period.runs.len()) else { return false };
        let by_size = [
            Self::holds_in_discs::<1>,
            Self::holds_in_discs::<2>,
            Self::holds_in_discs::<3>,
            Self::holds_in_discs::<4>,
            Self::holds_in_discs::<5>,
            Self::holds_in_discs::<6>,
            Self::holds_in_discs::<7>,
            Self::holds_in_discs::<8>,
        ];
        by_size.get(form.rows - 1).is_some_and(|holds| holds(self, rate, form))
    }

    fn holds_in_discs<const N: usize>(&self, rate: f64, form: &Matrix) -> bool {
        let modes: Vec<_> = self.period.modes.iter().map(|mode| Disc::of(mode, |&entry| entry)).collect();
        let start = Disc::<N>::of(form, |&entry| Interval::of(entry));
        let (mut bound, mut squares) = (start.clone(), vec![Vec::new(); modes.len()]);
        for &(sample, repeats) in self.period.runs.iter().rev() {
            let earlier = match &self.period.samples[sample][..] {
                &[Branch { ref chance, mode }] if chance[(0, 0)].is_one() => {
                    let leap = power_by_squares(&modes[mode], &mut squares[mode], repeats, Disc::times);
                    bound.pulled_back(&leap)
                }
                branches if repeats == 1 => branches.iter().fold(Disc::ZERO, |sum, branch| {
                    sum.with(branch.chance[(0, 0)], &bound.pulled_back(&modes[branch.mode]))
                }),
                _ => return false,
            };
            bound = earlier.upper_bound();
        }
        // With V ≻ 0, a smaller factor only asks more, so the exponent may be cut to the range of doubles.
        let (near_one, exponent) = Interval::power_of(rate, self.pattern.period);
        let mut factor = Interval::of(0.0);
        factor.add_product(&near_one, &Interval::of(-power_of_two(exponent.min(1023))));
        Disc::ZERO.with(Interval::of(-1.0), &start).proves_negative()
            && bound.with(factor, &start).proves_negative()
    }

    pub(crate) fn fits(&self, rate: f64, forms: &[Matrix]) -> bool {
        let (link_states, size) = self.period.shape();
        rate > 0.0
            && rate.is_finite()
            && forms.len() == link_states
            && forms.iter().all(|form| form.is_form(size))
    }

    /// Whether `rate^ℓ · V − L(V) ≻ 0` is proved, for forms that fit.
    pub(crate) fn shrinks(&self, rate: f64, forms: &[Matrix], effort: Effort, stop: Stop<'_>) -> bool {
        // Leaping over a run of idle samples is quicker; stepping through it loses less.
        let has_runs = self.period.runs.iter().any(|&(_, repeats)| repeats > 1);
        let leaps = forms.len() <= MOST_STATES_TO_LEAP;
        self.shrinks_in_doubles(rate, forms, leaps, stop)
            || (has_runs && leaps && self.shrinks_in_doubles(rate, forms, false, stop))
            || (effort == Effort::Full && !stop() && self.shrinks_in_integers(rate, forms, stop))
    }

    /// An upper bound after one sample gives one after the next, since L keeps the order.
    fn shrinks_in_doubles(&self, rate: f64, forms: &[Matrix], leaps: bool, stop: Stop<'_>) -> bool {
        let unit = |i: usize| forms.iter().map(|form| form[(i, i)].abs()).fold(1e-200, f64::max).sqrt();
        let units: Vec<f64> = (0..forms[0].rows).map(unit).collect();
        let modes: Vec<_> = self.period.modes.iter().map(|mode| Ball::of(mode, |&entry| entry)).collect();
        let start: Vec<_> = forms.iter().map(Ball::exact).collect();
        let leaps = if leaps { self.leaps(&modes) } else { BTreeMap::new() };
        let (mut bounds, mut earlier, mut branches) = (Vec::new(), Vec::new(), Vec::new());
        let mut watch = Watch { stop, work: 0 };
        for &(sample, repeats) in self.period.runs.iter().rev() {
            let leap = leaps.get(&(sample, repeats));
            branches.clear();
            match leap {
                Some((chance, mode)) => branches.push((chance, mode)),
                None => branches.extend(
                    self.period.samples[sample].iter().map(|branch| (&branch.chance, &modes[branch.mode])),
                ),
            }
            for _ in 0..if leap.is_some() { 1 } else { repeats } {
                let later = if bounds.is_empty() { &start } else { &bounds };
                earlier.clear();
                earlier.extend(
                    (0..forms.len())
                        .map_while(|from| Some(taken_back(later, &branches, from)?.upper_bound(&units))),
                );
                if earlier.len() < forms.len()
                    || watch.stops_after(branches.len() * forms.len() * units.len().pow(3))
                {
                    return false;
                }
                std::mem::swap(&mut bounds, &mut earlier);
            }
        }
        let (factor, exponent) = Interval::power_of(rate, self.pattern.period);
        (0..forms.len()).all(|state| {
            let (form, bound) = (&start[state], &bounds[state]);
            let terms = [(factor, exponent, form), (Interval::of(-1.0), 0, bound)];
            Ball::sum(terms.into_iter()).is_some_and(Ball::proves_definite)
        })
    }

    /// T and M over each run of a sample that has one branch. The runs of a sample share its repeated squares.
    fn leaps(&self, modes: &[Ball]) -> BTreeMap<(usize, usize), (Matrix<Interval>, Ball)> {
        let (mut leaps, mut squares) = (BTreeMap::new(), vec![Vec::new(); self.period.samples.len()]);
        for &(sample, repeats) in self.period.runs.iter().filter(|run| run.1 > 1) {
            let [Branch { chance, mode }] = &self.period.samples[sample][..] else { continue };
            leaps.entry((sample, repeats)).or_insert_with(|| {
                let is_certain = matches!(chance.entries[..], [only] if only.is_one());
                let chance = if is_certain { chance.clone() } else { power(chance, repeats, Matrix::times) };
                (chance, power_by_squares(&modes[*mode], &mut squares[sample], repeats, Ball::times))
            });
        }
        leaps
    }

    /// Bounds L(V) from above to say yes, and from below to see that more bits would not help.
    fn shrinks_in_integers(&self, rate: f64, forms: &[Matrix], stop: Stop<'_>) -> bool {
        let Some(period) = self.exact_period() else { return false };
        let modes: Vec<_> = period.modes.iter().map(Dyadic::new).collect();
        let start: Vec<_> = forms.iter().map(Dyadic::of).collect();
        let (growth, one, minus_one) =
            (Exact::of(rate).power(self.pattern.period), Exact::of(1.0), Exact::of(-1.0));
        let holds_with = |bits: usize, rounding: Rounding, opposite: Rounding| {
            let mut bounds = start.clone();
            for sample in
                period.runs.iter().rev().flat_map(|&(sample, repeats)| std::iter::repeat_n(sample, repeats))
            {
                let earlier = |from: usize| {
                    let through = |Branch { chance, mode }: &Branch<Exact>| {
                        (!stop()).then(|| {
                            Dyadic::sum(chance.row(from).iter().zip(&bounds)).pulled_back(&modes[*mode])
                        })
                    };
                    let terms: Vec<_> = period.samples[sample].iter().map(through).collect::<Option<_>>()?;
                    Some(Dyadic::sum(terms.iter().map(|term| (&one, term))).bounded(bits, rounding))
                };
                let Some(earlier) = (0..forms.len()).map(earlier).collect() else { return false };
                bounds = earlier;
            }
            start.iter().zip(&bounds).all(|(form, bound)| {
                let margin = Dyadic::sum([(&growth, form), (&minus_one, bound)].into_iter());
                margin.bounded(bits, opposite).is_positive_definite(stop)
            })
        };
        for bits in PRECISIONS {
            if holds_with(bits, Rounding::Above, Rounding::Below) {
                return true;
            }
            if !holds_with(bits, Rounding::Below, Rounding::Above) {
                break;
            }
        }
        false
    }

    pub(crate) fn exact_period(&self) -> Option<Period<Exact>> {
        let mut period = Period::new(self.looped, self.pattern)?;
        if let Some(states) = &self.block {
            period.modes.iter_mut().for_each(|mode| *mode = mode.select(states, states));
        }
        Some(period)
    }

    /// The system on some of the states of a whole one.
    pub(crate) fn restricted(&self, states: Vec<usize>) -> Self {
        let mut period = self.period.clone();
        period.modes.iter_mut().for_each(|mode| *mode = mode.select(&states, &states));
        let block = Some(states.iter().map(|&i| self.block.as_ref().map_or(i, |whole| whole[i])).collect());
        Self { block, period, ..*self }
    }
}

/// `Σ over branches Mᵀ (Σₖ T[from][k] V[k]) M`.
pub(crate) fn taken_back(
    forms: &[Ball],
    branches: &[(&Matrix<Interval>, &Ball)],
    from: usize,
) -> Option<Ball> {
    let through = |(chance, mode): &(&Matrix<Interval>, &Ball)| {
        let terms = chance.row(from).iter().zip(forms).filter(|(chance, _)| !chance.is_zero());
        let mut terms = terms.map(|(&chance, form)| (chance, 0, form));
        // A lone chance can wait for the sum over the branches.
        let (chance, _, form) = match terms.clone().count() {
            1 => terms.next()?,
            _ => (Interval::of(1.0), 0, &Ball::sum(terms)?),
        };
        Some((chance, form.pulled_back(mode)))
    };
    let mut terms: Vec<_> = branches.iter().filter_map(through).collect();
    match terms[..] {
        [(chance, _)] if chance.is_one() => terms.pop().map(|(_, term)| term),
        _ => Ball::sum(terms.iter().map(|(chance, term)| (*chance, 0, term))),
    }
}

/// For a finite symmetric matrix. Exact, unless it is stopped.
pub(crate) fn is_positive_definite(form: &Matrix, stop: Stop<'_>) -> bool {
    (0..form.rows).all(|i| form[(i, i)] > 0.0)
        && (Ball::exact(form).proves_definite() || Dyadic::of(form).eliminated(form.rows, stop).is_some())
}

/// Asks whether to stop only after enough arithmetic to dwarf the asking.
struct Watch<'a> {
    stop: Stop<'a>,
    work: usize,
}

impl Watch<'_> {
    fn stops_after(&mut self, multiplications: usize) -> bool {
        const BETWEEN_LOOKS: usize = 10_000;
        self.work += multiplications;
        self.work > BETWEEN_LOOKS && std::mem::take(&mut self.work) > 0 && (self.stop)()
    }
}
