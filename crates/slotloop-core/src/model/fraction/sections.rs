//! Poles and zeros as a chain of sections of order 1 and 2, ordered and scaled so that every state and
//! every signal between two sections is about as large as the input.

use std::f64::consts::PI;

use faer::c64;

use super::Domain;
use super::roots::{Wide, degree_of};
use crate::linalg::{Dense, exponent_of, power_of_two};
use crate::precise::Real;
use crate::{Matrix, StateSpace};

/// Gains are probed this share of their frequency outside the edge of stability, on which a root may lie.
const CLEARANCE: f64 = 0.01;

/// `∏ (x − zero) / ∏ (x − pole)`. Here a complex root is listed with its conjugate.
struct Section {
    poles: Vec<c64>,
    zeros: Vec<c64>,
}

/// The proper function `gain · ∏ (x − zero) / ∏ (x − pole)`, where a complex root stands for its pair.
/// A root that is no faster than `still` is scaled as an integrator's.
pub(super) fn chain(gain: &Wide, zeros: &[c64], poles: &[c64], domain: Domain, still: f64) -> StateSpace {
    let probes = probes(zeros.iter().chain(poles), domain, still);
    let mut whole = StateSpace::gain(1.0);
    let mut exponent = 0;
    for (section, peak) in ordered(paired(zeros, poles), &probes) {
        whole = whole.followed_by(&section.matrices(domain, still).amplified(power_of_two(exponent - peak)));
        exponent = peak;
    }
    whole.amplified(gain.shifted(exponent).rounded())
}

fn with_conjugate(root: c64) -> Vec<c64> {
    [root, root.conj()][..degree_of(&root)].to_vec()
}

/// Gives each zero to the nearest pole that has room. Complex zeros choose first, since they need two poles.
fn paired(zeros: &[c64], poles: &[c64]) -> Vec<Section> {
    let mut sections: Vec<_> =
        poles.iter().map(|&pole| Section { poles: with_conjugate(pole), zeros: Vec::new() }).collect();
    let gap = |zero: &c64| poles.iter().map(|pole| (pole - zero).norm()).fold(f64::INFINITY, f64::min);
    let mut zeros = zeros.to_vec();
    zeros.sort_by(|a, b| degree_of(b).cmp(&degree_of(a)).then(gap(a).total_cmp(&gap(b))));
    for zero in zeros {
        let distance = |section: &Section| (section.poles[0] - zero).norm();
        sections.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let room = |at: usize| sections[at].poles.len() - sections[at].zeros.len();
        let fitting = (0..sections.len()).find(|&at| room(at) >= degree_of(&zero));
        let mut singles = (0..sections.len()).filter(|&at| room(at) == 1);
        let home = match (singles.next(), singles.next()) {
            (Some(first), Some(second)) if fitting.is_none_or(|at| first < at) => {
                let second = sections.remove(second);
                sections[first].poles.extend(second.poles);
                first
            }
            _ => fitting.expect("a proper function has a pole for each zero"),
        };
        sections[home].zeros.extend(with_conjugate(zero));
    }
    sections
}

/// A point at each root's frequency, which is where a gain can turn.
fn probes<'a>(roots: impl Iterator<Item = &'a c64>, domain: Domain, still: f64) -> Vec<c64> {
    let frequency = |root: &c64| match domain {
        Domain::S => root.norm(),
        Domain::Z => root.ln().norm().min(PI),
    };
    let mut frequencies: Vec<_> = roots.map(frequency).filter(|&frequency| frequency > still).collect();
    if frequencies.is_empty() {
        frequencies.push(1.0);
    }
    let point = |frequency: f64| match domain {
        Domain::S => c64::new(CLEARANCE, 1.0) * frequency,
        Domain::Z => (c64::new(CLEARANCE, 1.0) * frequency).exp(),
    };
    frequencies.into_iter().map(point).collect()
}

/// The sections, each with the binary exponent of the peak gain up to its output.
///
/// Rounding between two sections is as large as the peak before it, and grows by the peak after it. So the
/// next section is always the one that keeps their product least.
fn ordered(sections: Vec<Section>, probes: &[c64]) -> Vec<(Section, i64)> {
    let with_gains =
        |section: Section| (Vec::from_iter(probes.iter().map(|&at| section.log_gain(at))), section);
    let mut left: Vec<_> = sections.into_iter().map(with_gains).collect();
    let mut before = vec![0.0; probes.len()];
    let mut after: Vec<f64> = (0..probes.len()).map(|at| left.iter().map(|(own, _)| own[at]).sum()).collect();
    let peak = |gains: &[f64], sign: f64, own: &[f64]| {
        gains.iter().zip(own).map(|(gain, own)| gain + sign * own).fold(f64::NEG_INFINITY, f64::max)
    };
    let mut chain = Vec::new();
    loop {
        let noise = left.iter().map(|(own, _)| peak(&before, 1.0, own) + peak(&after, -1.0, own));
        let Some((next, _)) = noise.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) else { return chain };
        let (own, section) = left.remove(next);
        chain.push((section, peak(&before, 1.0, &own).round() as i64));
        for (at, own) in own.into_iter().enumerate() {
            before[at] += own;
            after[at] -= own;
        }
    }
}

impl Section {
    fn log_gain(&self, at: c64) -> f64 {
        let log_product = |roots: &[c64]| -> f64 {
            roots.iter().map(|root| (at - root).norm().clamp(f64::MIN_POSITIVE, f64::MAX).log2()).sum()
        };
        log_product(&self.zeros) - log_product(&self.poles)
    }

    /// The poles' real parts stand on A's diagonal, so rounding an entry moves a pole only by as much.
    fn matrices(&self, domain: Domain, still: f64) -> StateSpace {
        // A state is fed at its pole's speed, so that it settles near its input. An integrator has none.
        let speed = |pole: &c64| {
            let mut speeds = [pole].into_iter().chain(&self.zeros).map(|root| (root - domain.rest()).norm());
            power_of_two(speeds.find(|&speed| speed > still).map_or(0, exponent_of))
        };
        let (first, last) = (self.poles[0], self.poles[self.poles.len() - 1]);
        let (feed, link) = (speed(&first), speed(&last));
        let d = [[f64::from(self.zeros.len() == self.poles.len())]].into();
        if self.poles.len() == 1 {
            let residue = self.zeros.first().map_or(1.0, |zero| first.re - zero.re);
            return StateSpace {
                a: [[first.re]].into(),
                b: [[feed]].into(),
                c: [[residue / feed]].into(),
                d,
            };
        }
        // What is left of the numerator beside D is `slope · (x − last.re) + level`.
        let (slope, level) = match self.zeros[..] {
            [one, other] => (
                (first.re - one.re) + (last.re - other.re),
                (last.re - one.re) * (last.re - other.re) + (one.im - first.im) * (one.im + first.im),
            ),
            [zero] => (1.0, last.re - zero.re),
            _ => (0.0, 1.0),
        };
        StateSpace {
            a: [[first.re, 0.0 - first.im * (first.im / link)], [link, last.re]].into(),
            b: [[feed], [0.0]].into(),
            c: [[slope / feed, level / feed / link]].into(),
            d,
        }
    }
}

impl StateSpace {
    /// `u = gain · y`.
    pub(super) fn gain(gain: f64) -> Self {
        Self { a: Matrix::zeros(0, 0), b: Matrix::zeros(0, 1), c: Matrix::zeros(1, 0), d: [[gain]].into() }
    }

    fn amplified(self, factor: f64) -> Self {
        Self { c: self.c.scaled(factor), d: self.d.scaled(factor), ..self }
    }

    /// Both have one input and one output.
    fn followed_by(&self, next: &Self) -> Self {
        let (own, order) = (self.order(), self.order() + next.order());
        let (mut a, mut b, mut c) =
            (Matrix::zeros(order, order), Matrix::zeros(order, 1), Matrix::zeros(1, order));
        if own > 0 {
            a.set_block(0, 0, &self.a);
            a.set_block(own, 0, &next.b.times(&self.c));
            b.set_block(0, 0, &self.b);
            c.set_block(0, 0, &next.d.times(&self.c));
        }
        a.set_block(own, own, &next.a);
        b.set_block(own, 0, &next.b.times(&self.d));
        c.set_block(0, own, &next.c);
        Self { a, b, c, d: next.d.times(&self.d) }
    }
}
