//! Forms V with `rate^ℓ · V − L(V) ≻ 0` that stay so when they are rounded to doubles.
//!
//! Rounding changes V by about ε times its diagonal D, and so the margin by `ε (D + L(D))`. The solution
//! V₁ of `V − L(V) = D` has only the margin D. But `2 V₁ − D` has `D + L(D)`, and the solution V₂ of
//! `V − L(V) = V₁` has V₁, which is larger still. D is not known at first, so it is refined in rounds.

use super::map::PreciseMap;
use super::{BUDGET, Longer, Source, WellConditioned};
use crate::Matrix;
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::moments::dynamics::natural_units;
use crate::moments::{Direction, Dynamics, PeriodMap, Resolvent};
use crate::precise::{Grid, Pair, Real};
use crate::settings::Deadline;

const ROUNDS: usize = 3;
/// In a well-conditioned basis the solver works in doubles, and this share of C's diagonal covers its residual.
const RESIDUAL_COVER: f64 = 1e-7;

/// The first forms that `accept` takes, for a loop on which doubles have failed. They are on `states`,
/// which must be all the loop's, or a diagonal block of every mode. They are definite if the rate is below this one.
pub(crate) fn precise_forms(
    closed: &ClosedLoop,
    states: &[usize],
    rate: f64,
    deadline: &Deadline,
    accept: impl Fn(&[Matrix]) -> bool,
) -> Option<Vec<Matrix>> {
    let rough: Vec<_> = closed.law.modes.iter().map(|mode| mode.next.select(states, states)).collect();
    let diagonal = natural_units(rough.iter()).iter().map(|unit| unit.powi(-2)).collect();
    let search = Search { source: Source::of(closed, deadline), states, rate, diagonal, accept: &accept };
    search
        .formed::<Pair>(BUDGET)
        .or_else(|| search.conditioned())
        .or_else(|| search.formed::<Longer>(0.1 * BUDGET))
}

struct Search<'a> {
    source: Source<'a>,
    states: &'a [usize],
    rate: f64,
    /// The first D.
    diagonal: Vec<f64>,
    accept: &'a dyn Fn(&[Matrix]) -> bool,
}

impl Search<'_> {
    fn formed<R: Real>(&self, budget: f64) -> Option<Vec<Matrix>> {
        if self.source.work_of_solving(self.states.len()) * R::PRICE > budget {
            return None;
        }
        let (modes, legs) = (self.source.modes::<R>(false), self.source.legs_from_start());
        let resolvent = PreciseMap::new(self.source, &modes, self.states, &legs).resolvent(self.rate)?;
        self.in_rounds(|constant| resolvent.solve(constant))
    }

    fn conditioned(&self) -> Option<Vec<Matrix>> {
        let (size, source) = (self.states.len(), self.source);
        let WellConditioned { basis, law } =
            (size == source.law.size()).then(|| WellConditioned::of(source, BUDGET))??;
        let map = PeriodMap::new(&Dynamics::in_units(&law, vec![1.0; size]), source.sequence);
        let resolvent = Resolvent::new(&map, self.rate.ln(), source.deadline);
        let entered = |form: &Grid<Pair>| {
            let mut form = form.pulled_back(&basis.back).rounded();
            (0..size).for_each(|i| form[(i, i)] *= 1.0 + RESIDUAL_COVER);
            form
        };
        self.in_rounds::<Pair>(|constant| {
            let forms =
                resolvent.solve(Direction::Backward, &constant.iter().map(entered).collect::<Vec<_>>())?;
            Some(forms.iter().map(|form| Grid::of(form).pulled_back(&basis.into).symmetrised()).collect())
        })
    }

    fn in_rounds<R: Real>(&self, solve: impl Fn(&[Grid<R>]) -> Option<Vec<Grid<R>>>) -> Option<Vec<Matrix>> {
        let mut diagonals = vec![Matrix::diagonal(&self.diagonal); self.source.law.stationary.len()];
        let accepted = |forms: Vec<Matrix>| {
            (forms.iter().all(Matrix::is_finite) && (self.accept)(&forms)).then_some(forms)
        };
        for _ in 0..ROUNDS {
            let constant: Vec<_> = diagonals.iter().map(Grid::of).collect();
            let first = solve(&constant).filter(|_| !self.source.deadline.has_passed())?;
            let doubled: Vec<_> = first
                .iter()
                .zip(&constant)
                .map(|(form, constant)| form.scaled(2.0).with(-1.0, constant).rounded())
                .collect();
            let next: Vec<_> = doubled
                .iter()
                .map(|form| form.diagonal_entries().map(f64::abs).collect::<Vec<_>>())
                .collect();
            let second = || accepted(solve(&first)?.iter().map(Grid::rounded).collect());
            if let Some(forms) = accepted(doubled).or_else(second) {
                return Some(forms);
            }
            let largest = Some(next.iter().flatten().sum::<f64>()).filter(|sum| sum.is_normal())?;
            diagonals = next.iter().map(|entries| Matrix::diagonal(entries).scaled(1.0 / largest)).collect();
        }
        None
    }
}
