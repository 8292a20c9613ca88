//! Exact rank tests: which modes of `z⁺ = F z + G v` can inputs in given slots never move?
//!
//! Over a period, `z⁺ = F^ℓ z + H v`. The states that inputs reach form the least subspace that holds
//! H's columns and is closed under F^ℓ. On the quotient, no gain changes anything.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::dyadic::{Dyadic, log_abs};
use super::spectrum::{log_radius, lowered};
use crate::Matrix;
use crate::model::Pattern;
use crate::settings::Deadline;

/// A rank modulo a prime is never above the true rank, and shows at little cost that all is reached.
const PRIME: u64 = (1 << 61) - 1;
/// Exact elimination is not tried if its entries would pass this many bits.
const MOST_BITS: usize = 120_000;

/// A lower bound on the logarithm of the rate that unreached modes force on every gain; −∞ if there are none.
pub(super) fn log_unreached_rate(
    drift: &Matrix,
    entry: &Matrix,
    pattern: &Pattern,
    deadline: &Deadline,
) -> f64 {
    let (feeds, size) = (drift.feeds(), drift.rows());
    let driven: Vec<bool> = (0..size).map(|j| entry.row(j).iter().any(|&value| value != 0.0)).collect();
    let (wired, cut_off): (Vec<usize>, Vec<usize>) =
        (0..size).partition(|&i| (0..size).any(|j| feeds[i][j] && driven[j]));
    let by_wiring = log_radius(&Dyadic::of(&drift.select(&cut_off, &cut_off)), deadline);

    let inputs: Vec<_> = (0..entry.cols()).collect();
    let (drift, entry) =
        (Dyadic::of(&drift.select(&wired, &wired)), Dyadic::of(&entry.select(&wired, &inputs)));
    let by_cancelling =
        log_quotient_radius(&drift, &entry, &pattern.primitive(), deadline).unwrap_or(f64::NEG_INFINITY);
    2.0 * by_wiring.max(by_cancelling)
}

/// For each set of inputs short of all, F and G of the states that no other input is wired to. No other
/// state moves these, so they are a plant of their own.
pub(super) fn parts_with_fewer_inputs(drift: &Matrix, entry: &Matrix) -> Vec<(Matrix, Matrix)> {
    let (size, inputs) = (drift.rows(), (0..entry.cols()).collect::<Vec<_>>());
    let wired = |feeds: &Vec<bool>| {
        inputs
            .iter()
            .copied()
            .filter(|&input| (0..size).any(|j| feeds[j] && entry[(j, input)] != 0.0))
            .collect()
    };
    let wired: Vec<BTreeSet<usize>> = drift.feeds().iter().map(wired).collect();
    let part = |set: &BTreeSet<usize>| {
        let states: Vec<_> = (0..size).filter(|&i| wired[i].is_subset(set)).collect();
        (states.len() < size).then(|| (drift.select(&states, &states), entry.select(&states, &inputs)))
    };
    BTreeSet::from_iter(&wired).into_iter().filter_map(part).collect()
}

/// A largest set of linearly independent columns.
pub(super) fn independent_columns(matrix: &Matrix) -> Vec<usize> {
    let (columns, mut echelon) = (Dyadic::of(&matrix.transposed()), Echelon::default());
    (0..columns.rows)
        .filter(|&col| echelon.insert(&columns.entries[col * columns.cols..][..columns.cols]))
        .collect()
}

fn log_quotient_radius(
    drift: &Dyadic,
    entry: &Dyadic,
    pattern: &Pattern,
    deadline: &Deadline,
) -> Option<f64> {
    let (size, period) = (drift.rows, pattern.period());
    if size * size * period * drift.bits().max(1) / 2 > MOST_BITS
        || reached(drift, entry, pattern, Some(PRIME.into()), deadline)?.rows.len() == size
    {
        return None;
    }
    let echelon = reached(drift, entry, pattern, None, deadline)?;
    let free: Vec<_> = (0..size).filter(|col| echelon.rows.iter().all(|(pivot, _)| pivot != col)).collect();
    let columns = drift.power(period).transposed();
    let images: Vec<_> =
        free.iter().map(|&col| echelon.reduced(&columns.entries[col * size..][..size])).collect();
    let quotient =
        Dyadic::from_fn(free.len(), free.len(), columns.exponent, |i, j| images[j][free[i]].clone());
    let log_scale = echelon.rows.last().map_or(0.0, |(pivot, row)| log_abs(&row[*pivot], 0));
    Some(lowered((log_radius(&quotient, deadline) + lowered(-log_scale) - 1e-13) / period as f64))
}

/// A basis of the states reached at slot 0. Scaling a vector changes no span, so exponents are dropped.
fn reached(
    drift: &Dyadic,
    entry: &Dyadic,
    pattern: &Pattern,
    modulus: Option<IBig>,
    deadline: &Deadline,
) -> Option<Echelon> {
    let (size, period) = (drift.rows, pattern.period());
    let mut echelon = Echelon { rows: Vec::new(), modulus };
    let columns = entry.transposed();
    for (&slot, input) in
        pattern.slots().iter().flat_map(|slot| (0..entry.cols).map(move |input| (slot, input)))
    {
        let (mut vector, mut steps) = (columns.entries[input * size..][..size].to_vec(), period - 1 - slot);
        while echelon.rows.len() < size {
            for _ in 0..std::mem::replace(&mut steps, period) {
                let image = |i| (0..size).map(|j| drift.at(i, j) * &vector[j]).sum();
                vector = (0..size).map(|i| echelon.wrapped(image(i))).collect();
            }
            if deadline.has_passed() {
                return None;
            }
            if !echelon.insert(&vector) {
                break;
            }
        }
    }
    Some(echelon)
}

/// Independent vectors, each zero at the pivots of those before it.
#[derive(Default)]
struct Echelon {
    rows: Vec<(usize, Vec<IBig>)>,
    modulus: Option<IBig>,
}

impl Echelon {
    fn wrapped(&self, value: IBig) -> IBig {
        if let Some(modulus) = &self.modulus { value % modulus } else { value }
    }

    /// The vector times the last pivot, less the combination of rows that clears it at every pivot.
    fn reduced(&self, vector: &[IBig]) -> Vec<IBig> {
        let (mut vector, mut previous) = (vector.to_vec(), &IBig::ONE);
        for (pivot, row) in &self.rows {
            let factor = vector[*pivot].clone();
            for (entry, other) in vector.iter_mut().zip(row) {
                let minor = &*entry * &row[*pivot] - &factor * other;
                *entry = if self.modulus.is_some() { self.wrapped(minor) } else { minor / previous };
            }
            previous = &row[*pivot];
        }
        vector.into_iter().map(|entry| self.wrapped(entry)).collect()
    }

    /// Whether the vector was independent of the rows, and has joined them.
    fn insert(&mut self, vector: &[IBig]) -> bool {
        let reduced = self.reduced(vector);
        let pivot = reduced.iter().position(|entry| !entry.is_zero());
        self.rows.extend(pivot.map(|pivot| (pivot, reduced)));
        pivot.is_some()
    }
}
