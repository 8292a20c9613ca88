//! Polynomials with whole coefficients, in which common and repeated factors are found without rounding.

use dashu_int::IBig;
use dashu_int::ops::{Gcd, UnsignedAbs};

/// 2⁶¹ − 1, a prime above every mantissa.
const PRIME: u64 = (1 << 61) - 1;

/// What number a double stands for.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Binary,
    /// The shortest decimal that rounds to it, which is what a person typed.
    Decimal,
}

impl Reading {
    fn base(self) -> IBig {
        IBig::from(match self {
            Self::Binary => 2,
            Self::Decimal => 10,
        })
    }

    /// A whole number, and the power of the base that it is multiplied by.
    fn split(self, value: f64) -> (i64, i64) {
        let (size, exponent) = match self {
            Self::Binary => {
                let (field, fraction) = (value.to_bits() >> 52 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
                ((fraction | u64::from(field > 0) << 52) as i64, field.max(1) as i64 - 1075)
            }
            Self::Decimal => {
                let text = format!("{:e}", value.abs()).replace('.', "");
                let (digits, exponent) = text.split_once('e').expect("the format has an exponent");
                let whole = |text: &str| text.parse::<i64>().expect("a double has at most 17 digits");
                (whole(digits), whole(exponent) + 1 - digits.len() as i64)
            }
        };
        (if value < 0.0 { -size } else { size }, exponent)
    }
}

/// Highest power first, with no leading 0. The zero polynomial is empty.
#[derive(Clone)]
pub(super) struct Polynomial(pub Vec<IBig>);

impl Polynomial {
    /// Both lists of finite coefficients, times one number that makes them all whole.
    pub fn pair(lists: [&[f64]; 2], reading: Reading) -> [Self; 2] {
        let parts = lists.map(|list| Vec::from_iter(list.iter().map(|&value| reading.split(value))));
        let exponents = parts.iter().flatten().filter(|(size, _)| *size != 0).map(|&(_, exponent)| exponent);
        let least = exponents.min().unwrap_or(0);
        let whole =
            |(size, exponent): (i64, i64)| size * reading.base().pow((exponent - least).max(0) as usize);
        parts.map(|list| Self::trimmed(list.into_iter().map(whole)))
    }

    fn trimmed(coefficients: impl IntoIterator<Item = IBig>) -> Self {
        Self(coefficients.into_iter().skip_while(IBig::is_zero).collect())
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn derivative(&self) -> Self {
        Self(self.0.iter().zip((1..=self.degree()).rev()).map(|(value, power)| value * power).collect())
    }

    /// The common factor of the highest degree, in its lowest terms. This one must not be 0.
    pub fn common_factor(&self, other: &Self) -> Self {
        if self.is_plainly_coprime_to(other) {
            return Self(vec![IBig::ONE]);
        }
        let (mut first, mut second) = (self.clone().in_lowest_terms(), other.clone());
        while !second.0.is_empty() {
            second = second.in_lowest_terms();
            let rest = first.remainder(&second);
            (first, second) = (second, rest);
        }
        first
    }

    /// The quotient by a factor that is in its lowest terms.
    pub fn over(&self, factor: &Self) -> Self {
        let mut rest = self.0.clone();
        let next = |at: usize| {
            let times = &rest[at] / &factor.0[0];
            rest[at..].iter_mut().zip(&factor.0).for_each(|(value, term)| *value -= term * &times);
            times
        };
        Self((0..self.0.len().saturating_sub(factor.degree())).map(next).collect())
    }

    /// A multiple of the remainder.
    fn remainder(mut self, divisor: &Self) -> Self {
        while self.0.len() >= divisor.0.len() {
            let lead = self.0[0].clone();
            self.0.iter_mut().for_each(|value| *value *= &divisor.0[0]);
            self.0.iter_mut().zip(&divisor.0).for_each(|(value, term)| *value -= term * &lead);
            self = Self::trimmed(self.0);
        }
        self
    }

    fn in_lowest_terms(self) -> Self {
        let content = self
            .0
            .iter()
            .fold((&self.0[0]).unsigned_abs(), |content, value| content.gcd(value.unsigned_abs()));
        let content = IBig::from(content);
        Self(self.0.into_iter().map(|value| value / &content).collect())
    }

    /// Euclid's algorithm modulo a prime settles the usual case, where whole numbers would grow very long.
    fn is_plainly_coprime_to(&self, other: &Self) -> bool {
        let prime = u128::from(PRIME);
        let residues = |polynomial: &Self| -> Vec<u128> {
            let residue = |value: &IBig| (value % i128::from(PRIME)).rem_euclid(PRIME.into()) as u128;
            polynomial.0.iter().map(residue).skip_while(|&value| value == 0).collect()
        };
        let (mut first, mut second) = (residues(self), residues(other));
        if first.len() < self.0.len() {
            return false;
        }
        while !second.is_empty() {
            while first.len() >= second.len() {
                let term = |at: usize| second.get(at).map_or(0, |term| term * (prime - first[0]));
                let reduced =
                    first.iter().enumerate().map(|(at, value)| (value * second[0] + term(at)) % prime);
                first = reduced.skip_while(|&value| value == 0).collect();
            }
            std::mem::swap(&mut first, &mut second);
        }
        first.len() == 1
    }
}
