//! Small square matrices side by side, one in each lane of the processor's vectors.
//!
//! A row of five fills little of a vector, but the same entry of eight matrices fills all of it. No lane
//! ever reads another, so a matrix gives the same bits in any company.

use pulp::Simd;

use super::dense::carried_by_products;
use super::{Dense, Grid, Matrix, Number};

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

/// The same with `$N` as a constant for this length of row, so that the compiler unrolls the loops.
macro_rules! unrolled {
    ($simd:ident, $N:ident = $size:expr => $work:expr) => {
        unrolled!(@ $simd, $N, $size, $work, 1 2 3 4 5 6 7 8)
    };
    (@ $simd:ident, $N:ident, $size:expr, $work:expr, $($fixed:literal)*) => {
        match $size {
            $($fixed => {
                const $N: usize = $fixed;
                widely!($simd => $work)
            })*
            _ => unreachable!("only short rows are worked on in lanes"),
        }
    };
}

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

/// For entries that are about to be overwritten. Zeros would take the allocator's slower way.
const UNSET: Lanes = Lanes([f64::NAN; LANES]);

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

    fn carried<const FORWARD: bool>(
        form: &Grid<Self>,
        m: &Grid<Self>,
        base: Option<&Grid<Self>>,
    ) -> Grid<Self> {
        if m.rows != m.cols {
            return carried_by_products::<FORWARD, _>(form, m, base);
        }
        let entries = unrolled!(simd, N = m.rows => carried::<FORWARD, N>(simd, form.square(), m.square(), base.map(Grid::square)));
        Grid { entries, ..*form }
    }

    fn add_lifted(lifted: &mut [Self], weight: &Self, map: &Grid<Self>) {
        unrolled!(simd, N = map.rows => add_lifted::<N>(simd, lifted, weight, map.square()));
    }

    fn multiply(is_transposed: bool, left: &Grid<Self>, right: &Grid<Self>) -> Vec<Self> {
        let (rows, strides) =
            if is_transposed { (left.cols, [1, left.cols]) } else { (left.rows, [left.cols, 1]) };
        unrolled!(simd, N = right.cols => {
            let mut entries = vec![UNSET; rows * N];
            let product = entries.as_chunks_mut::<N>().0;
            // Constant sizes let the compiler unroll everything.
            if !is_transposed && left.shape() == (N, N) {
                combine(simd, &mut product[..N], &left.entries[..N * N], [N, 1], right.square());
            } else {
                combine(simd, product, &left.entries, strides, right.entries.as_chunks().0);
            }
            entries
        })
    }
}

impl Grid<Lanes> {
    /// From matrices of one shape.
    pub fn side_by_side(matrices: [&Matrix; LANES]) -> Self {
        let (rows, cols) = matrices[0].shape();
        let lanes = matrices.map(|matrix| &matrix.as_slice()[..rows * cols]);
        Self::from_entries(rows, cols, (0..rows * cols).map(|at| Lanes::from_fn(|lane| lanes[lane][at])))
    }

    #[inline(always)]
    fn square<const N: usize>(&self) -> &[[Lanes; N]; N] {
        self.entries.as_chunks().0.first_chunk().expect("it has N rows")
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

/// Each row of `product` becomes a combination of the `terms`, whose weights lie `strides` apart by row and by term.
#[inline(always)]
fn combine<const N: usize>(
    simd: impl Simd,
    product: &mut [[Lanes; N]],
    weights: &[Lanes],
    strides: [usize; 2],
    terms: &[[Lanes; N]],
) {
    for (row, entries) in product.iter_mut().enumerate() {
        let mut sums = [Lanes::of(0.0); N];
        for (k, term) in terms.iter().enumerate() {
            add_multiple(simd, &mut sums, weights[row * strides[0] + k * strides[1]], term);
        }
        *entries = sums;
    }
}

/// See [`Dense::carried`]. A column of the first product stays in registers, and the second needs only a triangle.
#[inline(always)]
fn carried<const FORWARD: bool, const N: usize>(
    simd: impl Simd,
    form: &[[Lanes; N]; N],
    m: &[[Lanes; N]; N],
    base: Option<&[[Lanes; N]; N]>,
) -> Vec<Lanes> {
    let (mut sum, entry) =
        (vec![UNSET; N * N], |k: usize, j: usize| if FORWARD { &m[j][k] } else { &m[k][j] });
    for j in 0..N {
        let mut column = [Lanes::of(0.0); N];
        for (k, row) in form.iter().enumerate() {
            add_multiple(simd, &mut column, *entry(k, j), row);
        }
        for i in 0..=j {
            let mut total = base.map_or(Lanes::of(0.0), |base| base[i][j]);
            for (k, term) in column.iter().enumerate() {
                total.fuse(simd, entry(k, i), term);
            }
            (sum[i * N + j], sum[j * N + i]) = (total, total);
        }
    }
    sum
}

/// As [`triangle::add_lifted`](super::triangle::add_lifted), from M itself. Its inner loops have constant bounds, to be unrolled.
#[inline(always)]
fn add_lifted<const N: usize>(simd: impl Simd, lifted: &mut [Lanes], weight: &Lanes, m: &[[Lanes; N]; N]) {
    let mut rows = lifted.chunks_exact_mut(N * (N + 1) / 2);
    for a in 0..N {
        let mut left = [Lanes::of(0.0); N];
        for (entry, row) in left.iter_mut().zip(m) {
            entry.fuse(simd, weight, &row[a]);
        }
        for (b, row) in (a..N).zip(&mut rows) {
            let mut at = 0;
            for i in 0..N {
                for j in 0..N {
                    if j >= i {
                        let mut total = row[at];
                        total.fuse(simd, &left[i], &m[j][b]);
                        if j > i {
                            total.fuse(simd, &left[j], &m[i][b]);
                        }
                        (row[at], at) = (total, at + 1);
                    }
                }
            }
        }
    }
}
