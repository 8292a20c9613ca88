//! Small square matrices side by side, one in each lane of the processor's vectors.
//!
//! A row of five fills little of a vector, but the same entry of eight matrices fills all of it. No lane
//! ever reads another, so a matrix gives the same bits in any company.

use pulp::Simd;

use super::{Dense, Grid, Matrix, Number, triangle};

/// Evaluates an expression with `$simd` as the widest vectors that the processor has.
macro_rules! widely {
    ($simd:ident => $work:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => widely!(@ $simd, $work),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => widely!(@ $simd, $work),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => widely!(@ $simd, $work),
            _ => {
                let $simd = pulp::Scalar;
                widely!(@ $simd, $work)
            }
        }
    };
    (@ $simd:ident, $work:expr) => {
        $crate::linalg::lanes::compiled_for($simd, #[inline(always)] || $work)
    };
}

pub(super) use widely;

#[inline(always)]
pub(super) fn compiled_for<T>(simd: impl Simd, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// The matrices that are worked on at once.
pub(crate) const LANES: usize = 8;

/// One double for each lane.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn from_fn(of_lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(of_lane))
    }

    #[inline(always)]
    pub fn zip(mut self, other: &Self, combine: impl Fn(&f64, &f64) -> f64) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(&self.0[lane], &other.0[lane]);
        }
        self
    }

    /// `self += a · b`. Left to itself, the compiler would vectorise the loop around this, across entries.
    #[inline(always)]
    pub(super) fn fuse<S: Simd>(&mut self, simd: S, a: &Self, b: &Self) {
        let factors = S::as_simd_f64s(&a.0).0.iter().zip(S::as_simd_f64s(&b.0).0);
        for (sum, (&a, &b)) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().zip(factors) {
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
    }
}

impl Number for Lanes {
    const LANES: usize = LANES;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self([value; LANES])
    }

    /// The work is the same in any company.
    fn is_zero(&self) -> bool {
        false
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        self.zip(self, |value, _| value.negated())
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        self.zip(self, |value, _| value.abs())
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self.zip(other, f64::plus)
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self.zip(other, f64::times)
    }

    #[inline(always)]
    fn over(&self, divisor: &Self) -> Self {
        self.zip(divisor, f64::over)
    }

    #[inline(always)]
    fn rank(&self, lane: usize) -> i64 {
        self.0[lane].rank(0)
    }

    fn exchange(&mut self, other: &mut Self, lane: usize) {
        std::mem::swap(&mut self.0[lane], &mut other.0[lane]);
    }

    fn add_multiple(sums: &mut [Self], factor: &Self, terms: &[Self]) {
        widely!(simd => add_multiple(simd, sums, *factor, terms));
    }

    fn dot(left: &[Self], right: &[Self]) -> Self {
        widely!(simd => dot(simd, left, right))
    }

    fn add_lifted(lifted: &mut [Self], weight: &Self, columns: &Grid<Self>) {
        widely!(simd => triangle::add_lifted_by(lifted, weight, columns, #[inline(always)] |sum, [a, b, c, d]| {
            let mut total = *sum;
            total.fuse(simd, a, b);
            total.fuse(simd, c, d);
            *sum = total;
        }));
    }

    fn multiply(is_transposed: bool, left: &Grid<Self>, right: &Grid<Self>) -> Vec<Self> {
        macro_rules! by_size {
            ($($size:literal)*) => {
                match right.cols {
                    $($size => widely!(simd => multiply::<$size>(simd, is_transposed, left, &right.entries)),)*
                    _ => unreachable!("only short rows are multiplied in lanes"),
                }
            };
        }
        by_size!(1 2 3 4 5 6 7 8)
    }
}

impl Grid<Lanes> {
    /// From matrices of one shape.
    pub fn side_by_side(matrices: [&Matrix; LANES]) -> Self {
        let (rows, cols) = matrices[0].shape();
        let lanes = matrices.map(|matrix| &matrix.as_slice()[..rows * cols]);
        Self::from_entries(rows, cols, (0..rows * cols).map(|at| Lanes::from_fn(|lane| lanes[lane][at])))
    }

    pub fn lane(&self, lane: usize) -> Matrix {
        Matrix::from_entries(self.rows, self.cols, self.entries.iter().map(|lanes| lanes.0[lane]))
    }
}

#[inline(always)]
pub(super) fn add_multiple(simd: impl Simd, sums: &mut [Lanes], factor: Lanes, terms: &[Lanes]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        sum.fuse(simd, &factor, term);
    }
}

#[inline(always)]
pub(super) fn dot(simd: impl Simd, left: &[Lanes], right: &[Lanes]) -> Lanes {
    let mut sum = Lanes::of(0.0);
    for (a, b) in left.iter().zip(right) {
        sum.fuse(simd, a, b);
    }
    sum
}

#[inline(always)]
fn multiply<const N: usize>(
    simd: impl Simd,
    is_transposed: bool,
    left: &Grid<Lanes>,
    right: &[Lanes],
) -> Vec<Lanes> {
    let (right, entries) = (right.as_chunks::<N>().0, &left.entries[..]);
    // Constant sizes let the compiler unroll everything.
    match (left.shape() == (N, N), is_transposed) {
        (true, false) => combine(simd, &entries[..N * N], N, [N, 1], &right[..N]),
        (true, true) => combine(simd, &entries[..N * N], N, [1, N], &right[..N]),
        (false, false) => combine(simd, entries, left.rows, [left.cols, 1], right),
        (false, true) => combine(simd, entries, left.cols, [1, left.cols], right),
    }
}

/// So many combinations of the `terms`, whose weights lie `strides` apart by combination and by term.
#[inline(always)]
fn combine<const N: usize>(
    simd: impl Simd,
    weights: &[Lanes],
    rows: usize,
    strides: [usize; 2],
    terms: &[[Lanes; N]],
) -> Vec<Lanes> {
    let mut product = Vec::with_capacity(rows);
    for row in 0..rows {
        let mut sums = [Lanes::of(0.0); N];
        for (k, entries) in terms.iter().enumerate() {
            add_multiple(simd, &mut sums, weights[row * strides[0] + k * strides[1]], entries);
        }
        product.push(sums);
    }
    product.into_flattened()
}
