//! A plant's transfer functions, one for each output and input, as one system.

use faer::c64;

use super::polynomial::{Polynomial, Reading};
use super::roots::{Wide, roots};
use super::{Domain, SPLIT_ROOT, check_degrees, listed, rounded_lead, sections, trimmed};
use crate::linalg::{Dense, Number};
use crate::{Error, ErrorKind, Matrix, StateSpace, limits};

/// A pole this near the edge of stability, per sample, is on it.
const ON_EDGE: f64 = 1e-12;

/// Each entry has states of its own and a column of B, row after row; and any remarks on the coefficients.
/// Nothing is cancelled, since a hidden pole of a plant is still there.
pub(in crate::model) fn entries_of_plant(
    num: &[Vec<Vec<f64>>],
    den: &[Vec<Vec<f64>>],
    domain: Domain,
    sample_time: Option<f64>,
) -> Result<(StateSpace, Vec<String>), Error> {
    let (outputs, inputs) = (num.len(), num.first().map_or(0, Vec::len));
    if inputs == 0 {
        return Err(Error::new("num", ErrorKind::Empty { matrix: "num" }));
    }
    for (key, table) in [("num", num), ("den", den)] {
        if table.len() != outputs || table.iter().any(|row| row.len() != inputs) {
            return Err(Error::new(key, ErrorKind::EntriesOfFractions { key, outputs, inputs }));
        }
    }
    Error::limit("num", "the number of outputs or inputs", outputs.max(inputs), limits::STATES)?;
    let step = sample_time.filter(|_| matches!(domain, Domain::S)).unwrap_or(1.0);
    let (mut entries, mut remarks, mut unstable) = (Vec::new(), Vec::new(), Vec::<([usize; 2], c64)>::new());
    for (at, (num, den)) in num.iter().flatten().zip(den.iter().flatten()).enumerate() {
        let place = [at / inputs, at % inputs];
        let in_entry = |error: Error| match outputs * inputs {
            1 => error,
            _ => Error::new(error.key(), ErrorKind::InEntry { place, cause: Box::new(error.kind().clone()) }),
        };
        let Some((system, poles)) = entry(num, den, domain, step, &mut remarks).map_err(in_entry)? else {
            continue;
        };
        let persists = |pole: &c64| {
            if matches!(domain, Domain::S) {
                pole.re * step >= -ON_EDGE
            } else {
                pole.norm() >= 1.0 - ON_EDGE
            }
        };
        for pole in poles.into_iter().filter(persists) {
            let is_shared = |(other, known): &&([usize; 2], c64)| {
                *other != place && (pole - known).norm() * step <= SPLIT_ROOT
            };
            if let Some(&(other, _)) = unstable.iter().find(is_shared) {
                return Err(Error::new(
                    "den",
                    ErrorKind::SharedPole { places: [other, place], pole: listed(&[pole], domain) },
                ));
            }
            unstable.push((place, pole));
        }
        entries.push((at, system));
        Error::limit(
            "den",
            "the sum of the entries' orders",
            entries.iter().map(|(_, system)| system.order()).sum(),
            limits::STATES,
        )?;
    }
    let states = entries.iter().map(|(_, system)| system.order()).sum();
    if states == 0 {
        return Err(Error::new("num", ErrorKind::ZeroPlant));
    }
    let [a, b, c, d] = [(states, states), (states, outputs * inputs), (outputs, states), (0, 0)]
        .map(|(rows, cols)| Matrix::zeros(rows, cols));
    let (mut whole, mut first) = (StateSpace { a, b, c, d }, 0);
    for (at, system) in entries {
        whole.a.set_block(first, first, &system.a);
        whole.b.set_block(first, at, &system.b);
        whole.c.set_block(at / inputs, first, &system.c);
        first += system.order();
    }
    Ok((whole, remarks))
}

/// One entry and its poles; `None` if it is 0.
fn entry(
    num: &[f64],
    den: &[f64],
    domain: Domain,
    step: f64,
    remarks: &mut Vec<String>,
) -> Result<Option<(StateSpace, Vec<c64>)>, Error> {
    let (num, den) = (trimmed("num", num)?, trimmed("den", den)?);
    if !den.is_empty() && num.len() >= den.len() {
        let improper = ErrorKind::ImproperPlant { num: num.len() - 1, den: den.len() - 1 };
        return Err(Error::new("num", rounded_lead("num", num, step).unwrap_or(improper)));
    }
    check_degrees(num, den, step)?;
    if num.is_empty() {
        return Ok(None);
    }
    let [above, below] = Polynomial::pair([num, den], Reading::Decimal);
    let found =
        |key, polynomial| roots(polynomial).ok_or_else(|| Error::new(key, ErrorKind::NoRoots { key }));
    let (zeros, poles) = (found("num", &above)?, found("den", &below)?);
    let shared = found("den", &below.common_factor(&above))?;
    if !shared.is_empty() {
        remarks.push(format!(
            "the plant's num and den have a common factor, at {}, which was kept: feedback cannot move that pole, and it counts in the rate; if it should cancel, divide it out of both",
            listed(&shared, domain)
        ));
    }
    remarks.extend(
        [("num", num), ("den", den)]
            .into_iter()
            .filter_map(|(key, list)| Some(rounded_lead(key, list, step)?.to_string())),
    );
    let gain = Wide::of_whole(&above.0[0]).over(&Wide::of_whole(&below.0[0]));
    Ok(Some((sections::chain(&gain, &zeros, &poles, domain, SPLIT_ROOT / step), poles)))
}
