//! Decides `rate^ℓ · V − L(V) ≻ 0` in integer arithmetic, where floating point leaves it open.
//!
//! Exact entries gain a hundred bits a slot. So L(V) is bracketed from above and below with a fixed
//! number of bits, which grows until one side decides. With enough bits nothing is rounded at all.

use dashu_int::IBig;

use super::ball::Ball;
use super::dyadic::{Dyadic, Side};
use super::spectrum;
use super::subject::Subject;
use crate::linalg::with_square_type;
use crate::settings::Deadline;
use crate::{Link, Matrix};

pub(super) const PRECISIONS: [usize; 3] = [256, 1536, 9216];
/// The largest L that is formed exactly, and the most slots that it may span.
const FORMED_DIMENSION: usize = 30;
const FORMED_SLOTS: usize = 600;

/// For a finite symmetric matrix.
pub(super) fn is_positive_definite(form: &Matrix) -> bool {
    (0..form.rows()).all(|i| form[(i, i)] > 0.0)
        && (with_square_type!(M of form.rows() => Ball::<M>::exact(form).is_positive_definite())
            || Dyadic::of(form).eliminated(form.rows(), || false).is_some())
}

pub(super) fn is_definite(form: &Dyadic, deadline: &Deadline) -> bool {
    <Ball>::around(&form.to_unit_doubles(), 2.0 * f64::EPSILON).is_positive_definite()
        || form.eliminated(form.rows, || deadline.has_passed()).is_some()
}

/// The forms must fit the subject.
pub(super) fn shrinks(subject: &Subject<'_>, forms: &[Matrix], rate: f64, deadline: &Deadline) -> bool {
    let start: Vec<_> = forms.iter().map(Dyadic::of).collect();
    let growth = Dyadic::number(rate).power(subject.pattern.period());
    let holds_for = |bits: usize, side: Side| {
        let other = if side == Side::Above { Side::Below } else { Side::Above };
        take_back(subject, start.clone(), bits, side, deadline).is_some_and(|bounds| {
            let margin =
                |(form, bound): (&Dyadic, &Dyadic)| form.scaled(&growth).minus(bound).bounded(bits, other);
            start.iter().zip(&bounds).map(margin).all(|margin| is_definite(&margin, deadline))
        })
    };
    for bits in PRECISIONS {
        if holds_for(bits, Side::Above) {
            return true;
        }
        if !holds_for(bits, Side::Below) {
            break;
        }
    }
    false
}

/// `Σₖ transition[state][k] · forms[k]`.
pub(super) fn mixed(link: &Link, state: usize, forms: &[Dyadic]) -> Dyadic {
    let term = |to: usize| forms[to].scaled(&Dyadic::number(link.transition()[(state, to)]));
    (1..forms.len()).fold(term(0), |sum, to| sum.plus(&term(to)))
}

/// A bound on L(forms) from one side.
fn take_back(
    subject: &Subject<'_>,
    mut forms: Vec<Dyadic>,
    bits: usize,
    side: Side,
    deadline: &Deadline,
) -> Option<Vec<Dyadic>> {
    let lost = Dyadic::mode(&subject.lost);
    let delivered: Vec<_> = subject.delivered.iter().map(Dyadic::mode).collect();
    for slot in (0..subject.pattern.period()).rev() {
        if deadline.has_passed() {
            return None;
        }
        let service = subject.pattern.slots().binary_search(&slot).ok();
        let through = |(state, &loss): (usize, &f64)| {
            let ahead = mixed(subject.link, state, &forms);
            let Some(service) = service else { return ahead.pulled_back(&lost) };
            let (loss, delivery) = (Dyadic::number(loss), Dyadic::number(1.0).minus(&Dyadic::number(loss)));
            let on_delivery = ahead.scaled(&delivery).pulled_back(&delivered[service % delivered.len()]);
            on_delivery.plus(&ahead.scaled(&loss).pulled_back(&lost))
        };
        forms = subject
            .link
            .drop()
            .iter()
            .enumerate()
            .map(through)
            .map(|form| form.bounded(bits, side))
            .collect();
    }
    Some(forms)
}

/// Whether `ρ(L) ≥ rate^ℓ`, from the exact matrix of a small L. This copes with repeated
/// eigenvalues on the boundary, for which no V can be written in doubles.
pub(super) fn radius_reaches(subject: &Subject<'_>, rate: f64, deadline: &Deadline) -> bool {
    let (dimension, period) = (subject.dimension(), subject.pattern.period());
    if dimension > FORMED_DIMENSION || dimension * period > FORMED_SLOTS {
        return false;
    }
    let Some(lifted) = lifted(subject, deadline) else { return false };
    if dimension == 1 {
        return *lifted.minus(&Dyadic::number(rate).power(period)).at(0, 0) >= IBig::ZERO;
    }
    spectrum::exceeds(spectrum::log_radius(&lifted, deadline), period as f64 * rate.ln())
}

/// The matrix of L on upper triangles.
pub(super) fn lifted(subject: &Subject<'_>, deadline: &Deadline) -> Option<Dyadic> {
    let (size, states) = (subject.size(), subject.link.states());
    let basis: Vec<_> = (0..states)
        .flat_map(|state| (0..size).flat_map(move |i| (i..size).map(move |j| (state, i, j))))
        .collect();
    let mut lifted = Dyadic::from_fn(basis.len(), basis.len(), 0, |_, _| IBig::ZERO);
    for (col, &(state, i, j)) in basis.iter().enumerate() {
        let unit = |k| {
            Dyadic::from_fn(size, size, 0, |a, b| u8::from((k, a.min(b), a.max(b)) == (state, i, j)).into())
        };
        let images =
            take_back(subject, (0..states).map(unit).collect(), usize::MAX >> 2, Side::Above, deadline)?;
        for (k, image) in images.iter().enumerate() {
            lifted = lifted.plus(&Dyadic::from_fn(basis.len(), basis.len(), image.exponent, |row, at| {
                let (state, a, b) = basis[row];
                if (at, state) == (col, k) { image.at(a, b).clone() } else { IBig::ZERO }
            }));
        }
    }
    Some(lifted)
}
