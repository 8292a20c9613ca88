//! What each kind of sample does to a quadratic form, in doubles.
//!
//! A *form* is one symmetric matrix per joint link state, each row by row, one after the other.

use slotloop_check::Matrix;
use slotloop_check::impossible::Kind;

/// The first kind is the idle sample.
#[derive(Clone, Debug)]
pub(super) struct Maps {
    pub link_states: usize,
    pub size: usize,
    pub kinds: Vec<Kind>,
    /// For each state, the power of two by which a form's row and column are multiplied in the loop's own units.
    pub units: Vec<f64>,
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn add_multiple(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub(super) fn scale(entries: &mut [f64], factor: f64) {
    entries.iter_mut().for_each(|entry| *entry *= factor);
}

/// Overwrites `sum` with a combination of terms that lie one after the other.
fn combine(sum: &mut [f64], weights: &[f64], terms: &[f64]) {
    sum.fill(0.0);
    weights
        .iter()
        .zip(terms.chunks_exact(sum.len()))
        .for_each(|(&weight, term)| add_multiple(sum, weight, term));
}

impl Maps {
    pub fn new(kinds: Vec<Kind>) -> Self {
        let (chance, mode) = &kinds[0].branches[0];
        let (link_states, size) = (chance.shape().0, mode.shape().0);
        let mut maps = Self { link_states, size, kinds, units: Vec::new() };
        maps.balance();
        maps
    }

    /// The numbers in a form.
    pub fn entries(&self) -> usize {
        self.link_states * self.size * self.size
    }

    /// The places of a form's diagonal entries.
    pub fn diagonal(&self) -> impl Iterator<Item = usize> + use<> {
        let size = self.size;
        (0..self.link_states).flat_map(move |block| (0..size).map(move |i| (block * size + i) * size + i))
    }

    /// The places of a form's upper triangles, each with its row and column.
    pub fn upper(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let size = self.size;
        (0..self.entries())
            .map(move |place| (place, place / size % size, place % size))
            .filter(|(_, row, col)| row <= col)
    }

    pub fn trace(&self, form: &[f64]) -> f64 {
        self.diagonal().map(|place| form[place]).sum()
    }

    pub fn identity(&self) -> Vec<f64> {
        let mut form = vec![0.0; self.entries()];
        self.diagonal().for_each(|place| form[place] = 1.0);
        form
    }

    /// The work of one [`back`](Self::back).
    pub fn step_work(&self) -> f64 {
        let branches = self.kinds.iter().map(|kind| kind.branches.len()).max().unwrap_or(1);
        150.0 + 2.0 * (branches * self.entries() * (self.size + self.link_states)) as f64
    }

    /// The form one sample earlier.
    pub fn back(&self, kind: usize, form: &[f64]) -> Vec<f64> {
        let (size, area) = (self.size, self.size * self.size);
        let (mut earlier, mut room) = (vec![0.0; form.len()], vec![0.0; area + size]);
        let (mean, row) = room.split_at_mut(area);
        for (chance, mode) in &self.kinds[kind].branches {
            let (chance, mode) = (chance.entries(), mode.entries());
            let blocks = earlier.chunks_exact_mut(area).zip(chance.chunks_exact(self.link_states));
            for (block, chances) in blocks.filter(|(_, chances)| chances.iter().any(|&chance| chance > 0.0)) {
                combine(mean, chances, form);
                for (weights, left) in mean.chunks_exact(size).zip(mode.chunks_exact(size)) {
                    combine(row, weights, mode);
                    block
                        .chunks_exact_mut(size)
                        .zip(left)
                        .for_each(|(sum, &left)| add_multiple(sum, left, row));
                }
            }
        }
        earlier
    }

    /// The maps that take second moments forward.
    pub fn adjoint(&self) -> Self {
        let mut adjoint = self.clone();
        for (chance, mode) in adjoint.kinds.iter_mut().flat_map(|kind| &mut kind.branches) {
            *chance = Matrix::from_fn(self.link_states, self.link_states, |i, j| chance[(j, i)]);
            *mode = Matrix::from_fn(self.size, self.size, |i, j| mode[(j, i)]);
        }
        adjoint
    }

    /// The form's upper triangles, mirrored, and rounded to so many digits in the loop's own units.
    pub fn symmetric(&self, form: &[f64], digits: Option<usize>) -> Vec<f64> {
        let mut symmetric = form.to_vec();
        for (place, row, col) in self.upper() {
            let unit = self.units[row] * self.units[col];
            let rounded =
                |digits: usize| format!("{:.*e}", digits - 1, form[place] * unit).parse::<f64>().ok();
            symmetric[place] = digits.and_then(rounded).map_or(form[place], |entry| entry / unit);
            symmetric[place + (col - row) * (self.size - 1)] = symmetric[place];
        }
        symmetric
    }

    /// Changes to units in which a typical form has a diagonal near 1.
    fn balance(&mut self) {
        let (size, mut typical) = (self.size, self.identity());
        for _ in 0..4 * size + 8 {
            let mut sum = vec![0.0; typical.len()];
            (0..self.kinds.len()).for_each(|kind| add_multiple(&mut sum, 1.0, &self.back(kind, &typical)));
            let trace = self.trace(&sum);
            add_multiple(&mut typical, 1.0 / trace, &sum);
            let trace = self.trace(&typical);
            scale(&mut typical, 1e-3 / trace);
        }
        let unit = |state: usize| {
            let weight: f64 = self.diagonal().skip(state).step_by(size).map(|place| typical[place]).sum();
            (0.5 * if weight > 1e-40 { weight } else { 1e-12 }.log2()).round().exp2()
        };
        let units: Vec<f64> = (0..size).map(unit).collect();
        for (_, mode) in self.kinds.iter_mut().flat_map(|kind| &mut kind.branches) {
            *mode = Matrix::from_fn(size, size, |i, j| mode[(i, j)] * (units[i] / units[j]));
        }
        self.units = units;
    }
}
