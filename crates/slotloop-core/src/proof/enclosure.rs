//! Proves `rate^ℓ · V − L(V) ≻ 0` in floating point, from an upper bound on L(V).
//!
//! L keeps the semidefinite order, so an upper bound after one slot gives one after the next.

use super::ball::{Ball, Squares};
use super::subject::Subject;
use crate::Matrix;
use crate::linalg::{Dense, with_square_type};
use crate::model::Factors;
use crate::settings::Deadline;

/// `false` only means that rounding left it open. The forms must fit the subject.
pub(super) fn shrinks(subject: &Subject<'_>, forms: &[Matrix], rate: f64, deadline: &Deadline) -> bool {
    // Leaping over an idle run is quicker; stepping through it loses less.
    let has_runs = subject.pattern.period() > subject.pattern.count() + 1;
    let in_leaps = |longest| with_square_type!(M of subject.size() => shrinks_in_leaps::<M>(subject, forms, rate, longest, deadline));
    in_leaps(usize::MAX) || (has_runs && in_leaps(1))
}

fn shrinks_in_leaps<M: Dense>(
    subject: &Subject<'_>,
    forms: &[Matrix],
    rate: f64,
    longest: usize,
    deadline: &Deadline,
) -> bool {
    let (link, pattern) = (subject.link, subject.pattern);
    let units: Vec<f64> = (0..subject.size())
        .map(|i| forms.iter().map(|form| form[(i, i)].abs()).fold(1e-200, f64::max).sqrt())
        .collect();
    let ends = pattern.slots().iter().copied().chain([pattern.period()]);
    let starts = [0].into_iter().chain(pattern.slots().iter().map(|slot| slot + 1));
    let longest = ends.zip(starts).map(|(end, start)| end - start).fold(1, usize::max).min(longest);
    let idle_runs = Squares::new(mode::<M>(&subject.lost), longest);
    let lost = idle_runs.power(1);
    let delivered: Vec<_> = subject.delivered.iter().map(mode::<M>).collect();
    let transition = (link.states() > 1).then(|| Squares::new(Ball::exact(link.transition()), longest));
    let chances =
        Matrix::from_fn(link.states(), 2, |state, col| [link.drop()[state], 1.0 - link.drop()[state]][col]);
    let chances = Ball::around(&chances, f64::EPSILON);

    let start: Vec<_> = forms.iter().map(Ball::exact).collect();
    let mut bounds = start.clone();
    let (mut time, mut services) = (pattern.period(), pattern.count());
    while time > 0 {
        let idle = time - if services > 0 { pattern.slots()[services - 1] + 1 } else { 0 };
        let slots = idle.clamp(1, longest);
        let ahead = match &transition {
            Some(transition) => mixed(&bounds, &transition.power(slots)),
            None => bounds,
        };
        bounds = if idle > 0 {
            let run = idle_runs.power(slots);
            ahead.iter().map(|form| form.pulled_back(&run).upper_bound(&units)).collect()
        } else {
            services -= 1;
            let delivered = &delivered[services % delivered.len()];
            let through = |(state, form): (usize, &Ball<M>)| match link.drop()[state] {
                0.0 => form.pulled_back(delivered),
                1.0 => form.pulled_back(&lost),
                _ => (form.pulled_back(&lost).scaled_by(&chances, (state, 0)))
                    .plus(&form.pulled_back(delivered).scaled_by(&chances, (state, 1))),
            };
            ahead.iter().enumerate().map(through).map(|form| form.upper_bound(&units)).collect()
        };
        time -= slots;
        if (time % 64 == 63 || subject.size() > 32) && deadline.has_passed() {
            return false;
        }
    }
    let growth = Ball::power_of(rate, pattern.period());
    let margin = |(form, bound): (Ball<M>, Ball<M>)| form.scaled_by(&growth, (0, 0)).plus(&bound.negated());
    start.into_iter().zip(bounds).map(margin).all(|margin| margin.is_positive_definite())
}

fn mode<M: Dense>(factors: &Factors) -> Ball<M> {
    let drift = Ball::exact(&factors.drift);
    if factors.sent.max_abs() == 0.0 {
        return drift;
    }
    drift.plus(&Ball::of_product(&factors.entry, &factors.sent))
}

fn mixed<M: Dense>(forms: &[Ball<M>], transition: &Ball) -> Vec<Ball<M>> {
    let term = |from: usize, to: usize| forms[to].clone().scaled_by(transition, (from, to));
    (0..forms.len())
        .map(|from| (1..forms.len()).fold(term(from, 0), |sum, to| sum.plus(&term(from, to))))
        .collect()
}
