//! Floating-point numbers and matrices that carry a proven bound on their own error.
//!
//! With ε = 2⁻⁵², a sum of n products, in any order and fused or not, errs by less than n·ε times the sum of their
//! magnitudes, underflow aside (Higham, *Accuracy and Stability of Numerical Algorithms*, §3.1).
//! Overflow ends in NaN or infinity, which spreads and fails every test.

use super::matrix::{Matrix, Number, power};

const EPSILON: f64 = f64::EPSILON;
/// Covers the rounding of a radius itself: under 10⁵ operations on numbers that are not negative.
pub(crate) const PADDING: f64 = 1.0 + 1e-10;
/// Covers underflow in a [`Ball`]: under 10⁵ terms, each of which loses under 2⁻¹⁰²² times two factors below 2³³.
const UNDERFLOW: f64 = 1e-280;
/// The least radius of a settled ball. It covers underflow in rescaling, and its square is still a
/// normal number, on which processors are quick.
pub(super) const FLOOR: f64 = 1e-140;
/// A ball is rescaled when its size strays further than this power of two from 1.
const DRIFT: i64 = 32;

/// The numbers within `radius` of `centre`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub centre: f64,
    pub radius: f64,
}

impl Number for Interval {
    fn of(centre: f64) -> Self {
        Self { centre, radius: 0.0 }
    }

    fn is_zero(&self) -> bool {
        self.centre == 0.0 && self.radius == 0.0
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        if self.is_zero() && b.is_one() {
            *self = *a;
        } else if !a.is_zero() && !b.is_zero() {
            *self = self.plus_product(*a, *b);
        }
    }
}

impl Interval {
    pub fn is_one(self) -> bool {
        self.centre == 1.0 && self.radius == 0.0
    }

    /// A positive, finite number to a power of at least 1, as an interval near 1 and a power of two.
    ///
    /// The factors stay from 2⁻⁵² to 4, so that a product only rounds and scaling is exact.
    pub fn power_of(number: f64, times: usize) -> (Self, i64) {
        let scaled = |Self { centre, radius }, exponent: i64| {
            let drift = ((centre.to_bits() >> 52) as i64 - 1023).clamp(-1022, 1022);
            (
                Self { centre: centre * power_of_two(-drift), radius: radius * power_of_two(-drift) },
                exponent + drift,
            )
        };
        power(&scaled(Self::of(number), 0), times, |a, b| {
            scaled(Self::of(0.0).plus_product(a.0, b.0), a.1 + b.1)
        })
    }

    /// `|ab − a₀b₀| ≤ |a₀|·r_b + r_a·(|b₀| + r_b)`. The product and the sum each round by under ε of themselves.
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        let product = a.centre * b.centre;
        let centre = self.centre + product;
        let spread = a.centre.abs() * b.radius + a.radius * (b.centre.abs() + b.radius);
        let rounding = EPSILON * (product.abs() + centre.abs()) + f64::MIN_POSITIVE;
        Self { centre, radius: (self.radius + spread + rounding) * PADDING }
    }
}

/// All square matrices within `radius` of `centre`, entry by entry, times `2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Ball {
    pub size: usize,
    /// The centre row by row, and then the radius.
    pub entries: Vec<f64>,
    pub exponent: i64,
}

/// Exact, or 0 where it would not be a normal number. The exponent is at most 1023.
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.max(-1023) + 1023) as u64) << 52)
}

/// Evaluates `$work` with the processor's best instructions; `$fused` says whether they round a product
/// and a sum once. `$width` is the columns that fit in registers at a time, and for small sizes `$size` is
/// that constant too.
macro_rules! specialised {
    ($size:ident, $width:ident, $fused:pat => $work:expr) => {
        specialised!($size, $width, $fused => $work, 1 2 3 4 5 6 7 8)
    };
    ($size:ident, $width:ident, $fused:pat => $work:expr, $($small:literal)*) => {
        match $size {
            $($small => vectorised(#[inline(always)] |$fused| { const $width: usize = $small; let $size = $width; $work }),)*
            ..20 => vectorised(#[inline(always)] |$fused| { const $width: usize = 8; $work }),
            _ => vectorised(#[inline(always)] |$fused| { const $width: usize = 20; $work }),
        }
    };
}

#[inline(always)]
pub(super) fn vectorised<T>(work: impl FnOnce(bool) -> T) -> T {
    struct Work<F>(F);
    impl<T, F: FnOnce(bool) -> T> pulp::WithSimd for Work<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            self.0(size_of::<S::f64s>() > size_of::<f64>())
        }
    }
    pulp::Arch::new().dispatch(Work(work))
}

/// Lends `work` this many values, which for a small size lie on the stack.
#[inline(always)]
fn with_scratch<T: Copy, R>(size: usize, blank: T, work: impl FnOnce(&mut [T]) -> R) -> R {
    let (mut small, mut large) = ([blank; 8], Vec::new());
    if size > small.len() {
        large.resize(size, blank);
    }
    work(small.get_mut(..size).unwrap_or(&mut large))
}

/// `sum + a · b`.
#[inline(always)]
pub(super) fn plus_product(fused: bool, sum: f64, a: f64, b: f64) -> f64 {
    if fused { a.mul_add(b, sum) } else { sum + a * b }
}

impl Ball {
    pub fn of<T>(matrix: &Matrix<T>, interval: impl Fn(&T) -> Interval) -> Self {
        let (size, mut entries) = (matrix.rows, Vec::with_capacity(2 * matrix.entries.len()));
        entries.extend(matrix.entries.iter().map(|entry| interval(entry).centre));
        entries.extend(matrix.entries.iter().map(|entry| interval(entry).radius));
        let mut ball = Self { size, entries, exponent: 0 };
        specialised!(size, _WIDTH, _ => ball.settle(size));
        ball
    }

    pub fn exact(matrix: &Matrix) -> Self {
        Self::of(matrix, |&entry| Interval::of(entry))
    }

    #[inline(always)]
    fn halves(&self, size: usize) -> (&[f64], &[f64]) {
        self.entries[..2 * size * size].split_at(size * size)
    }

    /// Brings the entries near 1, and covers underflow and the rounding of the radius.
    #[inline(always)]
    fn settle(&mut self, size: usize) {
        let entries = &mut self.entries[..2 * size * size];
        entries[size * size..].iter_mut().for_each(|radius| *radius += UNDERFLOW);
        // The sum of the magnitudes is at least the largest, however it rounds. Four parts fill a vector.
        let ((fours, rest), mut parts) = (entries.as_chunks::<4>(), [0.0; 4]);
        for four in fours {
            parts = [
                parts[0] + four[0].abs(),
                parts[1] + four[1].abs(),
                parts[2] + four[2].abs(),
                parts[3] + four[3].abs(),
            ];
        }
        let mut bulk = (parts[0] + parts[2]) + (parts[1] + parts[3]);
        for entry in rest {
            bulk += entry.abs();
        }
        let drift = ((bulk.abs().to_bits() >> 52) as i64 - 1023).min(1000);
        if drift.abs() > DRIFT {
            entries.iter_mut().for_each(|entry| *entry *= power_of_two(-drift));
            self.exponent += drift;
        }
        entries[size * size..].iter_mut().for_each(|radius| *radius = *radius * PADDING + FLOOR);
    }

    pub fn times(&self, right: &Self) -> Self {
        self.product::<false>(right)
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        m.product::<true>(&self.times(m))
    }

    /// As for an [`Interval`], and the sum of n products rounds by under `n·ε·|a₀||b₀|`. So a term adds
    /// `|a₀|·(r_b + n·ε·|b₀|) + r_a·(|b₀| + r_b)` to the radius.
    fn product<const IS_TRANSPOSED: bool>(&self, right: &Self) -> Self {
        let size = self.size;
        specialised!(size, WIDTH, fused => {
            // Every entry is overwritten, and a copy is quicker to get than zeros.
            let entries = right.entries[..2 * size * size].to_vec();
            let mut product = Self { size, entries, exponent: self.exponent + right.exponent };
            with_scratch(size, [[0.0; WIDTH]; 3], #[inline(always)] |rows| {
                let factors = [self.halves(size), right.halves(size)];
                multiply::<WIDTH, IS_TRANSPOSED>(fused, size, factors, rows, &mut product.entries);
            });
            product.settle(size);
            product
        })
    }

    /// `Σ factor · 2^shift · ball`, for factors below 2³³; `None` for no terms. It rounds as a product does.
    pub fn sum<'a>(terms: impl Iterator<Item = (Interval, i64, &'a Self)> + Clone) -> Option<Self> {
        let exponent = terms.clone().map(|(_, shift, ball)| ball.exponent + shift).max()?;
        let size = terms.clone().next()?.2.size;
        let (count, entries) = (terms.clone().count(), std::iter::repeat_n(0.0, 2 * size * size).collect());
        let mut sum = Self { size, entries, exponent };
        specialised!(size, _WIDTH, fused => {
            let (centres, radii) = sum.entries[..2 * size * size].split_at_mut(size * size);
            for (factor, shift, ball) in terms {
                let scale = power_of_two(ball.exponent + shift - exponent);
                let (a, r) = (factor.centre * scale, factor.radius * scale);
                let factors = [a, r + count as f64 * EPSILON * a.abs(), a.abs() + r];
                add_multiple(fused, centres, radii, factors, ball.halves(size));
            }
            sum.settle(size);
        });
        Some(sum)
    }

    /// One matrix that exceeds every symmetric member by a positive semidefinite amount.
    ///
    /// An error kept in this order travels by the loop's own map. Kept entry by entry, it would
    /// grow with |M| even where M is a rotation. `units` gives the rough size of each state.
    pub fn upper_bound(mut self, units: &[f64]) -> Self {
        let size = self.size;
        specialised!(size, _WIDTH, _ => with_scratch(size, 0.0, #[inline(always)] |weights| {
            weights.copy_from_slice(&units[..size]);
            self.absorb_radius(size, weights);
        }));
        self
    }

    /// The weights come as the units, which must be positive.
    #[inline(always)]
    fn absorb_radius(&mut self, size: usize, weights: &mut [f64]) {
        let (centre, radius) = self.entries[..2 * size * size].split_at_mut(size * size);
        // Any positive weights t give a true bound, since 2|xᵢxⱼ| ≤ xᵢ²·tᵢ/tⱼ + xⱼ²·tⱼ/tᵢ. These give a tight one.
        let root = |i: usize| centre[i * size + i].abs().sqrt();
        let largest = (0..size).fold(FLOOR, |largest, i| largest.max(root(i) / weights[i]));
        (0..size).for_each(|i| weights[i] = root(i) + 1e-4 * largest * weights[i]);
        for i in 0..size {
            for j in 0..i {
                (centre[i * size + j], radius[i * size + j]) = (centre[j * size + i], radius[j * size + i]);
            }
            let (mut spread, diagonal) = (0.0, centre[i * size + i]);
            for j in 0..size {
                spread += radius[i * size + j] * (weights[i] / weights[j]);
            }
            centre[i * size + i] = diagonal + ((spread + EPSILON * diagonal.abs()) * PADDING + FLOOR);
        }
        radius.fill(0.0);
        self.settle(size);
    }

    /// Whether every symmetric member is positive definite.
    pub fn proves_definite(mut self) -> bool {
        let size = self.size;
        specialised!(size, _WIDTH, _ => with_scratch(size, 0.0, #[inline(always)] |units| self.is_definite(size, units)))
    }

    #[inline(always)]
    fn is_definite(&mut self, size: usize, units: &mut [f64]) -> bool {
        let centre = &mut self.entries[..size * size];
        (0..size).for_each(|i| units[i] = centre[i * size + i].sqrt());
        if !units.iter().all(|&unit| unit > 0.0) {
            return false;
        }
        centre.iter_mut().for_each(|entry| *entry = -*entry);
        // The radius that is left is the floor, in every entry.
        self.absorb_radius(size, units);
        is_negative_definite(size, &mut self.entries[..size * size])
    }
}

/// Whether a symmetric matrix is negative definite, even with [`FLOOR`] added to each entry. It is overwritten.
///
/// A Cholesky factorisation that runs to its end is exact for a matrix within `(n+1)·ε·√(aᵢᵢaⱼⱼ)`
/// of the given one (Higham, Theorem 10.5), so the diagonal is first lowered by over n times that.
#[inline(always)]
pub(super) fn is_negative_definite(size: usize, factor: &mut [f64]) -> bool {
    let (lowering, floor) = ((size * (size + 2)) as f64 * EPSILON, 4.0 * size as f64 * FLOOR);
    for j in 0..size {
        let (upper, lower) = factor[..size * size].split_at_mut((j + 1) * size);
        let row = &upper[j * size..];
        let known = |other: &[f64]| row[..j].iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
        let pivot = (-row[j] - (lowering * row[j].abs() + floor) - known(row)).sqrt();
        if !(pivot > 0.0 && pivot.is_finite()) {
            return false;
        }
        lower.chunks_exact_mut(size).for_each(|other| other[j] = (-other[j] - known(other)) / pivot);
    }
    true
}

/// Each factor is a centre and a radius. `rows` is room for some columns of the right one: b₀, and what
/// |a₀| and r_a multiply.
#[inline(always)]
fn multiply<const WIDTH: usize, const IS_TRANSPOSED: bool>(
    fused: bool,
    size: usize,
    [left, right]: [(&[f64], &[f64]); 2],
    rows: &mut [[[f64; WIDTH]; 3]],
    product: &mut [f64],
) {
    let (centres, radii) = product[..2 * size * size].split_at_mut(size * size);
    // The last columns overlap those before them, which only repeats some work.
    for first in (0..size.div_ceil(WIDTH)).map(|block| (block * WIDTH).min(size - WIDTH)) {
        for (k, [centre, spread, reach]) in rows[..size].iter_mut().enumerate() {
            let (b, r) = (&right.0[k * size + first..][..WIDTH], &right.1[k * size + first..][..WIDTH]);
            for j in 0..WIDTH {
                centre[j] = b[j];
                spread[j] = plus_product(fused, r[j], size as f64 * EPSILON, b[j].abs());
                reach[j] = b[j].abs() + r[j];
            }
        }
        for i in 0..size {
            let (mut centre, mut radius) = ([0.0; WIDTH], [0.0; WIDTH]);
            for (k, [b, spread, reach]) in rows[..size].iter().enumerate() {
                let place = if IS_TRANSPOSED { k * size + i } else { i * size + k };
                let (a, r) = (left.0[place], left.1[place]);
                for j in 0..WIDTH {
                    centre[j] = plus_product(fused, centre[j], a, b[j]);
                    radius[j] =
                        plus_product(fused, plus_product(fused, radius[j], a.abs(), spread[j]), r, reach[j]);
                }
            }
            centres[i * size + first..][..WIDTH].copy_from_slice(&centre);
            radii[i * size + first..][..WIDTH].copy_from_slice(&radius);
        }
    }
}

/// The factors are the multiple's centre, and what the term's centre and radius add to the radius.
#[inline(always)]
pub(crate) fn add_multiple(
    fused: bool,
    centres: &mut [f64],
    radii: &mut [f64],
    factors: [f64; 3],
    term: (&[f64], &[f64]),
) {
    for ((centre, radius), (&b, &r)) in centres.iter_mut().zip(radii).zip(term.0.iter().zip(term.1)) {
        *centre = plus_product(fused, *centre, factors[0], b);
        *radius = plus_product(fused, plus_product(fused, *radius, factors[1], b.abs()), factors[2], r);
    }
}
