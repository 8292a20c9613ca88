//! From a transfer function's coefficients to well-conditioned matrices, and what looks amiss in them.

mod entries;
mod polynomial;
mod roots;
mod sections;

use faer::c64;

use crate::linalg::Number;
use crate::{Error, ErrorKind, Matrix, StateSpace, limits};
pub(super) use entries::entries_of_plant;
use polynomial::{Polynomial, Reading};
use roots::{Wide, roots};

/// A zero nearly cancels a pole within this share of the pole's distance from the edge of stability, since
/// the pair then changes no gain by more.
const IDLE_PAIR: f64 = 1e-3;
/// So does one within this distance per sample, which is how far rounding can split a repeated root.
const SPLIT_ROOT: f64 = 5e-6;
/// A leading coefficient below this share of one of the next few, per sample, gives a root that no model means.
const ROUNDED_LEAD: f64 = 1e-9;
/// Further coefficients can dwarf the first in any filter of high order.
const NEXT_FEW: usize = 3;

/// The variable of a transfer function.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    S,
    Z,
}

impl Domain {
    fn letter(self) -> char {
        match self {
            Self::S => 's',
            Self::Z => 'z',
        }
    }

    /// An integrator's pole.
    fn rest(self) -> f64 {
        match self {
            Self::S => 0.0,
            Self::Z => 1.0,
        }
    }

    fn distance_from_edge(self, root: c64) -> f64 {
        match self {
            Self::S => root.re.abs(),
            Self::Z => (root.norm() - 1.0).abs(),
        }
    }
}

/// A proper transfer function's matrices, in its own domain.
pub(super) struct Realisation {
    pub system: StateSpace,
    /// What was cancelled and what looks like a mistake, each as a clause.
    pub remarks: Vec<String>,
}

impl Realisation {
    /// Coefficients come highest power first. The sample time only says what is slow or small.
    pub fn of(num: &[f64], den: &[f64], domain: Domain, sample_time: Option<f64>) -> Result<Self, Error> {
        let step = sample_time.filter(|_| matches!(domain, Domain::S)).unwrap_or(1.0);
        let (num, den) = (trimmed("num", num)?, trimmed("den", den)?);
        check_degrees(num, den, step)?;
        if num.is_empty() || den.len() == 1 {
            let gain = num.first().map_or(0.0, |lead| lead / den[0]);
            let remark = (den.len() > 1)
                .then(|| "num is 0, so all of den is a common factor, and was cancelled".into());
            return Ok(Self { system: StateSpace::gain(gain), remarks: Vec::from_iter(remark) });
        }
        let (common, [above, below]) = without_common_factor(num, den);
        let found =
            |key, polynomial| roots(polynomial).ok_or_else(|| Error::new(key, ErrorKind::NoRoots { key }));
        let (cancelled, zeros, poles) =
            (found("den", &common)?, found("num", &above)?, found("den", &below)?);
        let gain = Wide::of_whole(&above.0[0]).over(&Wide::of_whole(&below.0[0]));

        let mut remarks = Vec::new();
        if !cancelled.is_empty() {
            remarks.push(format!(
                "num and den have a common factor, at {}, which was cancelled: the answer is for the controller without it",
                listed(&cancelled, domain)
            ));
        }
        let is_idle = |pole: &c64| {
            let reach = (IDLE_PAIR * domain.distance_from_edge(*pole)).max(SPLIT_ROOT / step);
            zeros.iter().any(|zero| (zero - pole).norm() <= reach)
        };
        let idle: Vec<_> = poles.iter().copied().filter(is_idle).collect();
        if !idle.is_empty() {
            remarks.push(format!(
                "num and den nearly have a common factor, at {}, which was kept: feedback can hardly move that pole, and it counts in the rate; if it should cancel, divide it out of both",
                listed(&idle, domain)
            ));
        }
        for (key, list) in [("num", num), ("den", den)] {
            remarks.extend(rounded_lead(key, list, step).map(|fault| fault.to_string()));
        }
        Ok(Self { system: sections::chain(&gain, &zeros, &poles, domain, SPLIT_ROOT / step), remarks })
    }
}

fn trimmed<'a>(key: &'static str, all: &'a [f64]) -> Result<&'a [f64], Error> {
    Matrix::from_fn(1, all.len(), |_, col| all[col]).require_finite(key)?;
    Ok(&all[all.iter().take_while(|&&value| value == 0.0).count()..])
}

fn check_degrees(num: &[f64], den: &[f64], step: f64) -> Result<(), Error> {
    let order = den.len().checked_sub(1).ok_or_else(|| Error::new("den", ErrorKind::ZeroDenominator))?;
    Error::limit("den", "the transfer function's order", order, limits::STATES)?;
    if num.len() <= den.len() {
        return Ok(());
    }
    let improper = ErrorKind::Improper { num: num.len() - 1, den: order };
    Err(Error::new("num", rounded_lead("num", num, step).unwrap_or(improper)))
}

fn rounded_lead(key: &'static str, list: &[f64], step: f64) -> Option<ErrorKind> {
    let dwarfs = |(next, power): (&f64, i32)| list[0].abs() < ROUNDED_LEAD * next.abs() * step.powi(power);
    let is_rounding = list[1..].iter().take(NEXT_FEW).zip(1..).any(dwarfs);
    is_rounding.then_some(ErrorKind::RoundedLead { key, value: list[0] })
}

/// The factor that is exactly common, in doubles or in the decimals that were typed; and both without it.
fn without_common_factor(num: &[f64], den: &[f64]) -> (Polynomial, [Polynomial; 2]) {
    let [binary, decimal] = [Reading::Binary, Reading::Decimal].map(|reading| {
        let [above, below] = Polynomial::pair([num, den], reading);
        (below.common_factor(&above), [above, below])
    });
    let (common, both) = if decimal.0.degree() > binary.0.degree() { decimal } else { binary };
    let reduced = both.map(|polynomial| polynomial.over(&common));
    (common, reduced)
}

/// Such as `z = 1 and z = 0.5 ± 0.25i`.
fn listed(roots: &[c64], domain: Domain) -> String {
    let short = |value: f64| format!("{value:.5e}").parse::<f64>().map_or(value, |rounded| rounded + 0.0);
    let mut places: Vec<String> = Vec::new();
    for root in roots {
        let pair = if root.im == 0.0 { String::new() } else { format!(" ± {}i", short(root.im)) };
        let place = format!("{} = {}{pair}", domain.letter(), short(root.re));
        if !places.contains(&place) {
            places.push(place);
        }
    }
    places.join(" and ")
}
