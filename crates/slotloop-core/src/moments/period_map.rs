//! The map L over one period, in balanced units: applied in n³ per leg, or formed when it is small.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use super::basis::Basis;
use super::stage::Stage;
use super::{Dynamics, branches};
use crate::Matrix;
use crate::law::{Leg, Sequence};
use crate::linalg::{Dense, Scaled, exponent_of, irreducible_blocks, power_of_two, triangle};
use crate::settings::Deadline;

/// A walk through the period looks at the clock after so many stages, so a short one always ends.
const STAGES_PER_LOOK_AT_CLOCK: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    /// L itself, on quadratic forms.
    Backward,
    /// Its adjoint, on second moments.
    Forward,
}

impl Direction {
    /// A form taken back through a map of the state, or a moment taken forward.
    pub(super) fn carry(self, matrix: &Matrix, map: &Matrix) -> Matrix {
        if self == Self::Backward { matrix.pulled_back(map) } else { matrix.pushed_forward(map) }
    }

    /// The upper triangles in a row. Moments count each off-diagonal pair twice, so that the dot
    /// product of a packed form and a packed moment is their expected value.
    pub(super) fn pack<M: Dense>(self, matrices: &[M]) -> Vec<M::Number> {
        triangle::pack(matrices, if self == Self::Forward { 1.0 } else { 0.5 })
    }

    pub(super) fn unpack<M: Dense>(self, packed: &[M::Number], size: usize) -> Vec<M> {
        triangle::unpack(packed, size, if self == Self::Forward { 0.5 } else { 1.0 })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct PeriodMap {
    stages: Vec<Stage>,
    /// Indices into `stages`, in time order from the first sample.
    order: Vec<usize>,
    /// The shortest stretch that repeats, which may be less than the period.
    pub slots: usize,
    pub size: usize,
    pub stationary: Vec<f64>,
}

impl PeriodMap {
    pub fn new(dynamics: &Dynamics, sequence: &Sequence) -> Self {
        let Sequence { lead, mut legs } = sequence.clone().primitive();
        if let Some(last) = legs.last_mut() {
            last.length -= lead;
        }
        // Without memory in the links, the idle samples before the first leg can join its stage.
        let joins =
            lead > 0 && dynamics.stationary.len() == 1 && !legs.is_empty() && !legs[1..].contains(&legs[0]);
        if lead > 0 && !joins {
            legs.insert(0, Leg { sample: 0, length: lead });
        }
        let mut map =
            Self::of_legs(&legs, &|leg| dynamics.stage(leg), dynamics.sample_slots, &dynamics.stationary);
        if joins {
            map.stages[0].start_with(&dynamics.idle_run(lead));
            map.slots += lead * dynamics.sample_slots;
        }
        map
    }

    /// From at least one leg. Equal legs share a stage.
    pub(super) fn of_legs(
        legs: &[Leg],
        stage: &dyn Fn(Leg) -> Stage,
        sample_slots: usize,
        stationary: &[f64],
    ) -> Self {
        let (mut stages, mut index_of) = (Vec::new(), BTreeMap::new());
        let mut add = |leg: Leg| {
            stages.push(stage(leg));
            stages.len() - 1
        };
        let order = match legs {
            &[only] => vec![add(only)],
            _ => legs.iter().map(|&leg| *index_of.entry(leg).or_insert_with(|| add(leg))).collect(),
        };
        let slots = legs.iter().map(|leg| leg.length * sample_slots).sum();
        Self { size: stages[0].size(), stages, order, slots, stationary: stationary.to_vec() }
    }

    pub(super) fn in_basis(&self, basis: &Basis) -> Self {
        let mut map = self.clone();
        let branches = map.stages.iter_mut().flat_map(|stage| &mut stage.branches);
        branches.for_each(|(_, matrix)| *matrix = basis.similar(matrix));
        map
    }

    /// The map on each diagonal block of its branches; none if there is only one.
    pub(super) fn blocks(&self) -> Vec<Self> {
        let mut wiring = Matrix::zeros(self.size, self.size);
        let branches = self.stages.iter().flat_map(|stage| &stage.branches);
        branches.for_each(|(_, matrix)| wiring.add_scaled(1.0, &matrix.abs()));
        let restricted = |states: &Vec<usize>| {
            let stage = |Stage { branches, exponent }: &Stage| Stage {
                branches: branches
                    .iter()
                    .map(|(chance, matrix)| (chance.clone(), matrix.select(states, states)))
                    .collect(),
                exponent: *exponent,
            };
            Self {
                stages: self.stages.iter().map(stage).collect(),
                order: self.order.clone(),
                slots: self.slots,
                size: states.len(),
                stationary: self.stationary.clone(),
            }
        };
        let blocks = irreducible_blocks(&wiring);
        blocks.iter().filter(|_| blocks.len() > 1).map(restricted).collect()
    }

    pub fn dimension(&self) -> usize {
        super::dimension(self.size, self.stationary.len())
    }

    /// Whether a walk through the period may have been given up, which leaves its result meaningless.
    pub fn is_cut_short(&self, deadline: &Deadline) -> bool {
        self.order.len() > STAGES_PER_LOOK_AT_CLOCK && deadline.has_passed()
    }

    fn steps(&self, deadline: &Deadline) -> impl Iterator<Item = usize> {
        let looks = |step: usize| step > 0 && step.is_multiple_of(STAGES_PER_LOOK_AT_CLOCK);
        (0..self.order.len()).take_while(move |&step| !(looks(step) && deadline.has_passed()))
    }

    /// The image of one matrix per link state, divided by `e^log`, unless it is [cut short](Self::is_cut_short).
    pub fn apply(
        &self,
        direction: Direction,
        mut matrices: Vec<Matrix>,
        log: f64,
        deadline: &Deadline,
    ) -> Vec<Matrix> {
        let mut exponent = 0;
        for step in self.steps(deadline) {
            let backward = direction == Direction::Backward;
            let stage = &self.stages[self.order[if backward { self.order.len() - 1 - step } else { step }]];
            let ways = stage.branches.iter().map(|(chance, matrix)| (chance, matrix));
            matrices = if backward {
                branches::backward(ways, &matrices, |matrix, form, _, _| form.pulled_back(matrix))
            } else {
                branches::forward(ways, &matrices, |matrix, moment, _| moment.pushed_forward(matrix))
            };
            exponent += 2 * stage.exponent;
            let drift = exponent_of(matrices.iter().map(Matrix::max_abs).fold(0.0, f64::max));
            if drift.abs() > 64 {
                matrices.iter_mut().for_each(|matrix| matrix.scale(power_of_two(-drift)));
                exponent += drift;
            }
        }
        let factor = (exponent as f64 * LN_2 - log).exp().min(f64::MAX);
        matrices.iter_mut().for_each(|matrix| matrix.scale(factor));
        matrices
    }

    /// The matrix of L on [packed](Direction::pack) forms, unless it is [cut short](Self::is_cut_short).
    /// Its transpose acts on packed moments.
    pub fn lifted(&self, deadline: &Deadline) -> Scaled {
        let mut lifts: Vec<_> = self.stages.iter().map(|stage| stage.lifted(self.stationary.len())).collect();
        match self.order[..] {
            [first, second, ..] => {
                self.steps(deadline).skip(2).fold(lifts[first].times(&lifts[second]), |product, step| {
                    product.times(&lifts[self.order[step]])
                })
            }
            _ => lifts.swap_remove(0),
        }
    }

    /// The matrix that advances the mean of the state by one period.
    pub fn mean(&self) -> Scaled {
        let means: Vec<_> = self.stages.iter().map(|stage| stage.mean(&self.stationary)).collect();
        self.order[1..]
            .iter()
            .fold(means[self.order[0]].clone(), |product, &next| means[next].times(&product))
    }

    pub fn identity(&self) -> Vec<Matrix> {
        vec![Matrix::identity(self.size); self.stationary.len()]
    }
}
