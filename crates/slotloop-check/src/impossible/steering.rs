//! One side of a loop, run by a controller with more freedom than any real one.
//!
//! That controller sees the whole state and the links' states, has no delay, and may do anything in each
//! sample. It steers `z⁺ = F z + G v`, where the columns of G on a link that fails are 0. One sample
//! back, the least that it can make of forms V is the Schur complement that eliminates v from
//!
//! ```text
//! Σ over outcomes  [G F]ᵀ (Σₖ T[j][k] V[k]) [G F],     provided that the block of v is positive definite.
//! ```
//!
//! If a period of this takes P above `rate^ℓ · P`, and −P is not positive definite, then from a state
//! with P(z) ≥ 0 the mean of P(z) grows at that rate under every controller. P may be negative on the
//! stable modes, which lets it be written in doubles.
//!
//! An observer's error follows `e⁺ = A (I − L C) e` on the rows that arrive. Its second moments go forward
//! in time as forms go back under F = Aᵀ and G = Cᵀ, with each T transposed. So the same test, on the samples
//! in reverse, covers every observer whose gain depends on the slot and not on past losses.

use std::collections::{BTreeMap, BTreeSet};

use super::member::{Member, Side};
use super::reach::{independent_columns, log_unreached};
use crate::Stop;
use crate::spectrum::exceeds;
use crate::stable::dyadic::{self, Dyadic, Exact};
use crate::stable::law::{Effect, Try};
use crate::stable::matrix::{Matrix, Number};
use crate::stable::period::{Pattern, outcomes};
use crate::stable::{PRECISIONS, is_positive_definite};

/// F and G of a side, with a column for each signal, and with no signal held.
///
/// A delay only shifts time: the state that the queue will lead to follows A and B. With B_next it is
/// `x − B_next u` that does, by A and `B + A B_next`.
fn exact_model(member: &Member, side: Side) -> Option<(Matrix<Exact>, Matrix<Exact>)> {
    let exact = |matrix: &Matrix| matrix.map(|&entry| Exact::of(entry));
    let model = &member.plant()?.model;
    let a = exact(&model.a);
    Some(match (side, &model.b_next, &model.c) {
        (Side::Actuators, Some(b_next), _) if member.looped.waiting() > 0 => {
            let entry = exact(&model.b).plus_product(|i, k| a[(i, k)].clone(), &exact(b_next));
            (a, entry)
        }
        (Side::Actuators, ..) => (a, exact(&model.b)),
        (Side::Sensors, _, Some(c)) => (a.transposed(), exact(c).transposed()),
        (Side::Sensors, _, None) => (a.transposed(), Matrix::unit_rows(0, a.rows, a.rows)),
    })
}

pub(super) fn open_model(member: &Member, side: Side) -> Option<(Dyadic, Dyadic)> {
    exact_model(member, side).map(|(drift, entry)| (Dyadic::new(&drift), Dyadic::new(&entry)))
}

/// One way that a sample can go.
#[derive(Clone, Debug)]
pub struct Outcome<T> {
    /// Its T, over the joint states of the side's links.
    pub chance: Matrix<T>,
    /// The columns of G that act, ascending.
    pub columns: Vec<usize>,
}

/// A side under the shortest stretch of a pattern that repeats.
#[derive(Clone, Debug)]
pub struct Steering<T> {
    /// F.
    pub drift: Matrix<T>,
    /// G.
    pub entry: Matrix<T>,
    /// Each different sample once.
    pub samples: Vec<Vec<Outcome<T>>>,
    /// The stretch, as indices into `samples`.
    pub order: Vec<usize>,
}

impl Member {
    /// The side's free model in doubles, from which to propose forms.
    pub fn steering(&self, side: Side, pattern: &Pattern) -> Option<Steering<f64>> {
        let Steering { drift, entry, samples, order } = Steering::new(self, side, pattern)?;
        let rounded = |matrix: &Matrix<Exact>| matrix.map(Exact::approximately);
        let outcome = |outcome: &Outcome<Exact>| Outcome {
            chance: rounded(&outcome.chance),
            columns: outcome.columns.clone(),
        };
        let samples = samples.iter().map(|outcomes| outcomes.iter().map(outcome).collect()).collect();
        Some(Steering { drift: rounded(&drift), entry: rounded(&entry), samples, order })
    }
}

impl Exact {
    fn approximately(&self) -> f64 {
        let dropped = dyadic::bit_length(&self.integer).saturating_sub(64);
        let half = (self.exponent + dropped as i64) as f64 / 2.0;
        (&self.integer >> dropped).to_f64().value() * half.floor().exp2() * half.ceil().exp2()
    }
}

impl Steering<Exact> {
    /// `None` where the model does not cover the loop: an actuator that predicts, or outputs without an observer.
    pub(super) fn new(member: &Member, side: Side, pattern: &Pattern) -> Option<Self> {
        let is_covered = if side == Side::Sensors { member.observes() } else { !member.actuator_predicts() };
        let (a, b) = exact_model(member, side).filter(|_| is_covered && pattern.fits(&member.looped))?;
        let (looped, positions, carriers) = (&member.looped, member.links_of(side), member.carriers(side));
        let mut tries: Vec<Vec<Try>> = vec![Vec::new(); pattern.period / looped.sample_slots];
        for (place, (counted, _)) in pattern.samples(looped) {
            let of_side = |&(offset, link): &Try| Some((offset, positions.binary_search(&link).ok()?));
            tries[place] = counted.iter().filter_map(of_side).collect();
        }
        let repeats_after = |length: &usize| {
            tries.len().is_multiple_of(*length)
                && tries.iter().eq(tries[..*length].iter().cycle().take(tries.len()))
        };
        let length = (1..=tries.len()).find(repeats_after)?;
        tries.truncate(length);

        // A link that never delivers moves nothing, and holds nothing.
        let delivers = |link: usize| tries.iter().flatten().any(|&(_, other)| positions[other] == link);
        let (whole, acting) =
            (Dyadic::new(&b), carriers.iter().filter(|carrier| carrier.is_none_or(delivers)));
        let independent = |&carrier: &Option<usize>| {
            independent_columns(&whole, (0..b.cols).filter(|&i| carriers[i] == carrier))
        };
        let signals: Vec<_> = BTreeSet::from_iter(acting).into_iter().flat_map(independent).collect();
        // z also has each input that is held, and v is then the change in it.
        let is_held = |signal: &usize| {
            carriers[*signal].is_some_and(|link| looped.links[link].on_loss.effect() == Effect::Stays)
        };
        let (held, states): (Vec<_>, _) = (signals.iter().copied().filter(is_held).collect(), a.rows);
        let column = |i: usize, signal: usize| match i.checked_sub(states) {
            None => b[(i, signal)].clone(),
            Some(place) => Exact::of(f64::from(held[place] == signal)),
        };
        let size = states + held.len();
        let entry = Matrix::from_fn(size, signals.len(), |i, j| column(i, signals[j]));
        let drift = Matrix::from_fn(size, size, |i, j| match j.checked_sub(states) {
            Some(place) => column(i, held[place]),
            None if i < states => a[(i, j)].clone(),
            None => Exact::of(0.0),
        });

        let links: Vec<_> = positions.iter().map(|&link| looped.links[link].clone()).collect();
        let outcome = |(arrived, chance): (usize, Matrix<Exact>)| {
            let has_arrived =
                |link: usize| positions.binary_search(&link).is_ok_and(|bit| arrived >> bit & 1 == 1);
            let columns =
                (0..signals.len()).filter(|&j| carriers[signals[j]].is_none_or(has_arrived)).collect();
            Outcome { chance: if side == Side::Sensors { chance.transposed() } else { chance }, columns }
        };
        let (mut samples, mut known) = (Vec::new(), BTreeMap::new());
        let index_of = |tries: Vec<Try>| {
            *known.entry(tries).or_insert_with_key(|tries| {
                samples.push(outcomes(&links, looped.sample_slots, tries).into_iter().map(outcome).collect());
                samples.len() - 1
            })
        };
        let mut order: Vec<_> = tries.into_iter().map(index_of).collect();
        if side == Side::Sensors {
            order.reverse();
        }
        Some(Self { drift, entry, samples, order })
    }

    /// Whether a mode that no v can move has at least the member's `max_rate`.
    pub(super) fn hides_a_mode(&self, member: &Member, stop: Stop<'_>) -> bool {
        let acting: Vec<_> = self.samples.iter().map(|outcomes| acting(outcomes.iter())).collect();
        let uses: Vec<_> = self.order.iter().map(|&sample| &acting[sample][..]).collect();
        let log = log_unreached(&Dyadic::new(&self.drift), &Dyadic::new(&self.entry), &uses, stop);
        exceeds(2.0 * log, member.looped.sample_slots as f64 * member.max_rate.ln())
    }

    /// Whether the forms prove that every controller has at least this rate, which is at least `max_rate`.
    pub(super) fn always_grows(&self, member: &Member, rate: f64, forms: &[Matrix], stop: Stop<'_>) -> bool {
        let fits = forms.len() == self.samples[0][0].chance.rows
            && forms.iter().all(|form| form.is_form(self.drift.rows));
        // Here a refusal is what proves, so this test must run to its end.
        let is_negative = |form: &Matrix| is_positive_definite(&form.map(|entry| -entry), &|| false);
        if !(fits && rate >= member.max_rate && rate.is_finite()) || forms.iter().all(is_negative) {
            return false;
        }
        let start: Vec<_> = forms.iter().map(Dyadic::of).collect();
        let border = Dyadic::new(&self.entry.transposed().above(&self.drift.transposed())).transposed();
        let earlier = |later: Vec<Dyadic>, &sample: &usize| {
            (0..forms.len())
                .map(|from| least_before(&later, &self.samples[sample], from, &border, stop))
                .collect()
        };
        let Some(bounds) = self.order.iter().rev().try_fold(start.clone(), earlier) else { return false };
        let mut shrunk = Exact::of(rate).power(self.order.len() * member.looped.sample_slots);
        shrunk.integer = -shrunk.integer;
        bounds.iter().zip(&start).all(|(bound, form)| {
            let margin = Dyadic::sum([(&Exact::of(1.0), bound), (&shrunk, form)].into_iter());
            margin.bounded(PRECISIONS[0], dyadic::Rounding::Below).is_positive_definite(stop)
        })
    }
}

/// The columns that act in any of these outcomes.
fn acting<'a>(outcomes: impl Iterator<Item = &'a Outcome<Exact>>) -> Vec<usize> {
    BTreeSet::from_iter(outcomes.flat_map(|outcome| &outcome.columns)).into_iter().copied().collect()
}

/// A lower bound on what any v makes of the forms, one sample back from this link state. `border` is `[G F]`.
fn least_before(
    later: &[Dyadic],
    outcomes: &[Outcome<Exact>],
    from: usize,
    border: &Dyadic,
    stop: Stop<'_>,
) -> Option<Dyadic> {
    let (size, width) = border.integers.shape();
    let is_possible = |outcome: &&Outcome<Exact>| !outcome.chance.row(from).iter().all(Exact::is_zero);
    let inputs = acting(outcomes.iter().filter(is_possible));
    let kept: Vec<_> = inputs.iter().copied().chain(width - size..width).collect();
    let through = |outcome: &Outcome<Exact>| {
        let mut border = border.select(&Vec::from_iter(0..size), &kept);
        for (col, _) in inputs.iter().enumerate().filter(|(_, input)| !outcome.columns.contains(input)) {
            (0..size).for_each(|row| border.integers[(row, col)] = 0.into());
        }
        Dyadic::sum(outcome.chance.row(from).iter().zip(later)).pulled_back(&border)
    };
    let (terms, one): (Vec<_>, _) = (outcomes.iter().map(through).collect(), Exact::of(1.0));
    let (determinant, least) =
        Dyadic::sum(terms.iter().map(|term| (&one, term))).eliminated(inputs.len(), stop)?;
    (!stop()).then(|| least.bounded_quotient(&determinant, PRECISIONS[0], dyadic::Rounding::Below))
}
