//! What is free in a loop's controller: the K and L that its plant leaves out, or the tuned terms of its PIDs.

use super::descent::Point;
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::model::Gains;
use crate::{Gain, Matrix, Pid, Plant};

/// In the logarithm of a filter's time constant. The matrices are linear in the other terms, so any step is exact there.
const DIFFERENCE: f64 = 1e-5;

pub(super) enum Parameters<'a> {
    /// Each by the position of its matrix in the controller.
    Gains { start: &'a Gains, free: Vec<usize> },
    /// One column of logarithms, so that each term keeps its sign. Each is a PID and the position of its term.
    Pids { plant: &'a Plant, free: Vec<(usize, usize)> },
}

impl<'a> Parameters<'a> {
    /// `None` if nothing is free.
    pub fn of(ClosedLoop { plant, gains, .. }: &'a ClosedLoop) -> Option<Self> {
        if plant.is_tuned() {
            let terms = plant
                .pids()
                .iter()
                .enumerate()
                .flat_map(|(index, pid)| pid.tuned_terms().map(move |term| (index, term)));
            return Some(Self::Pids { plant, free: terms.collect() });
        }
        let is_free =
            [plant.gain().is_none(), plant.observer_gain().is_none() && gains.observer_gain.is_some()];
        (plant.needs_design() && !gains.are_periodic())
            .then(|| Self::Gains { start: gains, free: (0..2).filter(|&side| is_free[side]).collect() })
    }

    pub fn start(&self) -> Vec<Matrix> {
        match self {
            Self::Gains { start, free } => {
                free.iter().filter_map(|&side| start.at(0)[side].cloned()).collect()
            }
            Self::Pids { free, .. } => vec![Matrix::zeros(free.len(), 1)],
        }
    }

    /// Other places to start from, when the loop is unstable. A PID's gains are most often too high or too low together.
    pub fn other_starts(&self) -> Vec<Vec<Matrix>> {
        let Self::Pids { free, .. } = self else { return Vec::new() };
        let start = |doublings: i32, slower: f64| {
            let change = |term: usize| {
                f64::from(doublings) * std::f64::consts::LN_2
                    + if term == Pid::INTEGRAL { slower } else { 0.0 }
            };
            vec![Matrix::from_fn(free.len(), 1, |at, _| {
                if free[at].1 == Pid::FILTER { 0.0 } else { change(free[at].1) }
            })]
        };
        let doublings = [0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, -7, 7, -9, -11, 10, -14];
        doublings
            .into_iter()
            .flat_map(|doublings| [0.0, -2.5].map(|slower| start(doublings, slower)))
            .collect()
    }

    fn pids_at(plant: &Plant, free: &[(usize, usize)], logarithms: &Matrix) -> Vec<Pid> {
        let mut pids = plant.pids().to_vec();
        free.iter()
            .zip(logarithms.as_slice())
            .for_each(|(&(index, term), log)| *pids[index].term(term) *= log.exp());
        pids
    }

    /// A version of the loop with these parameters; `None` if its PIDs then have no discrete form.
    pub fn applied(&self, version: &ClosedLoop, at: &[Matrix]) -> Option<ClosedLoop> {
        match self {
            Self::Gains { start, free } => {
                let mut gains = Gains::clone(start);
                for (&side, gain) in free.iter().zip(at) {
                    *(if side == 0 { &mut gains.gain } else { gains.observer_gain.as_mut()? }) =
                        Gain::Static(gain.clone());
                }
                Some(ClosedLoop::with_gains(&version.plant, gains, version.pattern.clone()))
            }
            Self::Pids { plant, free } => {
                Some(version.for_plant(&version.plant.with_pids(Self::pids_at(plant, free, &at[0]))?))
            }
        }
    }

    /// From the derivatives in the [controller's matrices](ClosedLoop::controller_matrices), those in the parameters.
    pub fn chained(&self, at: &[Matrix], point: Point) -> Option<Point> {
        match self {
            Self::Gains { free, .. } => Some(Point {
                gradient: free.iter().map(|&side| point.gradient[side].clone()).collect(),
                curvature: free.iter().map(|&side| point.curvature[side].clone()).collect(),
                ..point
            }),
            Self::Pids { plant, free } => {
                let pids = Self::pids_at(plant, free, &at[0]);
                let along = |(index, term): (usize, usize), factor: f64| {
                    let mut pids = pids.clone();
                    *pids[index].term(term) *= factor;
                    Some(plant.discrete_form_of(&pids)?.stacked().dot(&point.gradient[0]))
                };
                let here = along(free[0], 1.0)?;
                let slope = |&own: &(usize, usize)| match own.1 {
                    Pid::FILTER => Some(
                        (along(own, 1.0 + DIFFERENCE)? - along(own, 1.0 - DIFFERENCE)?) / (2.0 * DIFFERENCE),
                    ),
                    _ => Some(along(own, 2.0)? - here),
                };
                let gradient = Matrix::holding(free.len(), 1, free.iter().map(slope).collect::<Option<_>>()?);
                Some(Point { gradient: vec![gradient], curvature: Vec::new(), ..point })
            }
        }
    }
}
